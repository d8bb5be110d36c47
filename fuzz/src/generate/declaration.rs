//! Fields, prototypes, samples, and the bodies of heirs with their overrides.

use super::Writer;
use super::types::{Class, Name, Role, Type};

impl Writer {
    pub(super) fn module_member(&mut self) -> String {
        if self.random.usize(..5) < 3 {
            return self.prototype(true);
        }
        let sign = self.pick(&["::=", ":="]);
        self.field(sign, None)
    }

    /// A variable or an array that all later code can read and write, such as an input and the
    /// definition that it is given to.
    pub(super) fn shared_state(&mut self) -> String {
        let (kind, text) = match self.random.bool() {
            true => (Type::Variable(Box::new(Type::Integer)), "``1"),
            false => (Type::Array(Box::new(Type::Integer)), "integer` array [[1, 2]]"),
        };
        let name = self.fresh("s", kind);
        let text = format!("{} ::= {text}\n", name.text);
        self.scope.extend([name.clone(), name]);
        text
    }

    /// Declares a field, and brings it into scope.
    fn field(&mut self, sign: &str, owner: Option<&str>) -> String {
        let (text, kind, role) = self.object();
        let is_alias = if role == Role::Eager { !text.ends_with(">>") } else { self.one_in(10) };
        let mut name = self.fresh("f", kind);
        name.role = if is_alias && role == Role::Plain { Role::Alias } else { role };
        name.owner = owner.map(Into::into);
        let text = format!("{} {} {text}\n", name.text, if is_alias { ":-" } else { sign });
        self.scope.push(name);
        text
    }

    /// Declares a prototype, and brings it into scope.
    fn prototype(&mut self, in_module: bool) -> String {
        let (ancestor, class) = self.ascendants(in_module);
        let index = self.classes.add(class);
        let mut name = self.fresh("p", Type::Class(index));
        let body = self.nested(|this| this.prototype_body(index, &name, in_module));
        let text = format!(
            "{} {} {ancestor} (\n{body})\n",
            name.text,
            if in_module { "::=>" } else { ":=>" }
        );
        self.classes[index].path = in_module.then(|| name.text.clone());
        name.role = Role::Prototype;
        self.scope.push(name);
        text
    }

    fn ascendants(&mut self, in_module: bool) -> (String, Class) {
        let interfaces = self.classes.interfaces();
        if interfaces.is_empty() || !in_module || self.one_in(3) {
            let base = match self.random.usize(..6) {
                0 => Type::Void,
                1 => self.object_type().link(),
                _ => self.scalar_type(),
            };
            let text = self.classes.spell(&base);
            return (text, Class { path: None, base, parents: Vec::new(), fields: Vec::new() });
        }
        let ancestor = self.pick(&interfaces);
        let mut parents = vec![ancestor];
        for sample in interfaces {
            let Class { parents: above, base, .. } = self.classes[sample].clone();
            let above = above.first().map_or(base, |it| Type::Class(*it));
            if sample != ancestor
                && self.classes.derives(&Type::Class(ancestor), &above)
                && self.one_in(2)
            {
                parents.push(sample);
            }
        }
        let names: Vec<_> =
            parents.iter().map(|it| self.classes.spell(&Type::Class(*it))).collect();
        let mut fields: Vec<_> =
            parents.iter().flat_map(|it| self.classes[*it].fields.clone()).collect();
        fields.sort_by_key(|it| it.rank);
        fields.dedup_by_key(|it| it.rank);
        let base = self.classes[ancestor].base.clone();
        (names.join(" & "), Class { path: None, base, parents, fields })
    }

    fn prototype_body(&mut self, class: usize, own: &Name, in_module: bool) -> String {
        let owner = Some(own.text.clone());
        self.classes[class].fields.iter_mut().for_each(|it| it.owner = owner.clone());
        let inherited = self.classes[class].fields.clone();
        let mut text = self.overrides(&inherited, None);
        let first = self.scope.len();
        for _ in 0..self.random.usize(..if in_module { 5 } else { 3 }) {
            text += &match self.random.usize(..8) {
                0 if in_module => self.prototype(false),
                1..4 => self.input(&own.text),
                _ => self.field(":=", Some(&own.text)),
            };
        }
        self.classes[class].fields.extend_from_slice(&self.scope[first..]);
        if in_module && self.random.bool() {
            text += &self.recursion(class, own);
        } else if !inherited.is_empty() && self.random.bool() {
            return text;
        }
        text + &self.definition(&Type::Class(class))
    }

    fn input(&mut self, owner: &str) -> String {
        let of = Box::new(self.object_type());
        let target = match self.random.u8(..12) {
            0 => Type::Variable(of),
            1 => Type::Array(of),
            _ => *of,
        };
        let default = self.expression(&target);
        let name = Name { owner: Some(owner.into()), ..self.fresh("a", target.link()) };
        let text = format!("{} := {} = {default}\n", name.text, self.classes.spell(&name.kind));
        self.scope.push(name);
        text
    }

    /// Declares a countdown and the sentence that ends at zero. The rest may call the prototype.
    fn recursion(&mut self, class: usize, own: &Name) -> String {
        let mut count = self.fresh("n", Type::Integer.link());
        count.role = Role::Countdown;
        let base = self.classes[class].base.clone();
        let result = self.classes.interface(&base).unwrap_or(base);
        let (name, last) = (count.text.clone(), self.expression(&result));
        self.classes[class].fields.push(count.clone());
        self.scope.push(Name { owner: Some(own.text.clone()), ..count });
        let countdown = format!("{}:: {name}", own.text);
        let role = Role::Recursion(countdown.clone());
        let call = Name { text: format!("/{}", own.text), role, ..own.clone() };
        let mut text = format!("{name} := integer` link = 2\n{name} <= 0? = {last}\n");
        if self.random.bool() {
            let body = self.heir_body(&own.kind, Some(countdown));
            text += &format!("{}; void\n{} {body}; void\n", self.assignment(), call.text);
        }
        self.scope.extend([call.clone(), call]);
        text
    }

    /// The parentheses that make an heir of the type.
    pub(super) fn heir_body(&mut self, kind: &Type, countdown: Option<String>) -> String {
        let Type::Class(class) = kind else { return "()".into() };
        let mut fields = self.classes[*class].fields.clone();
        fields.iter_mut().for_each(|it| it.owner = None);
        self.nested(|this| {
            let mut text = this.overrides(&fields, countdown);
            if !this.is_deep() && this.one_in(5) {
                text += &this.definition(kind);
            }
            if text.is_empty() { "()".into() } else { format!("(\n{text})") }
        })
    }

    /// Overrides some of the inherited fields, and brings them all into scope.
    fn overrides(&mut self, fields: &[Name], countdown: Option<String>) -> String {
        self.scope.retain_mut(|name| {
            if !fields.iter().any(|field| field.text == name.text) {
                return true;
            }
            name.owner.take().map(|owner| name.text = format!("{owner}:: {}", name.text)).is_some()
        });
        let mut text = String::new();
        for field in fields {
            let name = &field.text;
            let is_wanted = self.depth <= self.max_depth + 1 && self.one_in(2);
            match (&field.role, &countdown) {
                (Role::Countdown, Some(count)) if count.ends_with(name) => {
                    text += &format!("{name} = {count} - 1\n");
                }
                (Role::Countdown, _) if is_wanted => {
                    text += &format!("{name} = rt-integer '{}'\n", self.random.u8(..4));
                }
                (Role::Plain | Role::Prototype, _) if is_wanted => text += &self.overriding(field),
                _ => {}
            }
            self.scope.push(field.clone());
        }
        text
    }

    fn overriding(&mut self, field: &Name) -> String {
        let (name, kind) = (&field.text, &field.kind);
        match (kind, self.random.usize(..6)) {
            (Type::Class(_), _) => format!("*{name} {}\n", self.heir_body(kind, None)),
            (Type::Link(target) | Type::Variable(target), 1..) => {
                format!("{name} = ({})\n", self.expression(target))
            }
            _ => format!("*{name} (\n{})\n", self.nested(|this| this.definition(kind))),
        }
    }
}
