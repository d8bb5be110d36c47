//! Checks every body of the user's, used or not.

use super::Resolver;
use super::body::DeclaredBy;
use super::fault::{Fault, Memo, Res, fail};
use super::object::{ObjectId, Origin};
use super::parameter::TypeId;
use super::value::ValueId;
use crate::diagnostic::Diagnostic;
use crate::ir::{Action, BodyId, Expr, KeyId, Value};
use crate::source::Span;
use crate::syntax::ast::{self, Sign, Subject, Visibility};

impl<'a> Resolver<'a, '_> {
    /// Checks the bodies that have come up since the last call, and those that they bring up.
    pub(super) fn check_all(&mut self) {
        while let Some(body) = self.next_unchecked() {
            let (scope, span) = (&self.scopes[self.bodies[body].scope], self.bodies[body].span);
            if scope.checked && !self.modules.unused_additions.contains(&body) {
                self.reported.checking =
                    scope.blame.or(Some(span)).filter(|it| !self.modules.is_library(it.file));
                self.check_body(body);
            }
            if self.checked == self.bodies.len() && self.reported.errors() > 0 {
                self.check_abandoned_values();
            }
        }
        self.reported.checking = None;
        self.report_hidden_fields();
    }

    fn next_unchecked(&mut self) -> Option<BodyId> {
        if self.checked < self.bodies.len() {
            self.checked += 1;
            return Some(BodyId(self.checked as u32 - 1));
        }
        let unused = &mut self.modules.unused_additions;
        let used = unused.iter().position(|&it| !matches!(self.bodies[it].head, Memo::Fresh))?;
        Some(unused.remove(used))
    }

    /// Resolves the operands and arguments that an error in their expression has left unresolved.
    fn check_abandoned_values(&mut self) {
        while self.reported.values < self.values.len() {
            let value = ValueId(self.reported.values as u32);
            self.reported.values += 1;
            let scope = &self.scopes[self.values[value].scope];
            let is_users = scope.checked && !self.modules.is_library(scope.file);
            if is_users && scope.instance.is_none() && self.value_syntax(value).is_some() {
                let _reported = self.force(value);
            }
        }
    }

    fn check_body(&mut self, body: BodyId) {
        if let Some(DeclaredBy::File(tree)) = self.declared_by(body) {
            self.check_imports(body, tree.syntax.header);
        }
        let checks: &[fn(&mut Self, BodyId) -> Res<()>] = if self.is_parameter(body) {
            &[Self::check_repeated, Self::check_parameter]
        } else if self.is_transparent(body) {
            &[Self::check_sign, |this, body| this.global(KeyId(body.0)).map(drop)]
        } else {
            &[
                Self::check_sign,
                Self::check_repeated,
                Self::check_adapter,
                Self::check_upgrade,
                Self::check_arguments,
                Self::check_target_heir,
                Self::check_abstract,
                Self::check_content,
                Self::warn_of_self_reference,
                Self::warn_of_hidden_field,
            ]
        };
        for check in checks {
            let outcome = check(self, body);
            self.settle(self.bodies[body].scope, outcome);
        }
    }

    fn check_content(&mut self, body: BodyId) -> Res<()> {
        let (object, plan) = (self.home_object(body)?, self.plan(body)?);
        self.layers(object)?;
        self.check_clauses(&plan.roster.clauses);
        for &clause in &plan.roster.clauses {
            let outcome = self.make_template(clause);
            self.settle(plan.scope, outcome);
        }
        self.definition(body)?;
        self.head(body)?.samples.map_or(Ok(()), |span| self.check_conflicts(object, span))
    }

    fn check_sign(&mut self, body: BodyId) -> Res<()> {
        let (Some(syntax), Some(parent)) = (self.syntax(body), self.parent(body)) else {
            return Ok(());
        };
        let key = self.key(body)?;
        let (is_static, prototype, is_abstract) = match syntax.sign {
            Sign::New { is_static, prototype, is_abstract } => (is_static, prototype, is_abstract),
            Sign::Override { prototype, is_abstract } => (false, prototype, is_abstract),
            Sign::Short | Sign::Alias => (false, false, false),
        };
        let is_new = key.declaration() == body;
        let message = match syntax.subject {
            Subject::Adapter(_)
                if is_static
                    || prototype
                    || syntax.sign == Sign::Alias
                    || syntax.visibility.is_some() =>
            {
                "an adapter is a public field, and cannot be static, a prototype or an alias"
            }
            _ if syntax.is_macro && prototype => "a macro field cannot be a prototype",
            _ if is_static && (!self.is_static(parent) || self.is_prototype(parent)) => {
                "a static field can be declared only in a module, or in a static field that is no prototype"
            }
            _ if is_abstract && self.visibility(key) == Visibility::Private => {
                "a private field cannot be abstract"
            }
            _ if is_abstract
                && !self.is_open(parent)
                && (!is_new || prototype || self.is_inside_open(parent)) =>
            {
                "a field can be abstract only directly in a prototype or in another abstract field"
            }
            _ if is_new => return Ok(()),
            _ => return self.check_override_sign(syntax, key, prototype),
        };
        fail(syntax.span, message)
    }

    fn check_override_sign(
        &mut self,
        syntax: &ast::Declaration<'a>,
        key: KeyId,
        prototype: bool,
    ) -> Res<()> {
        let name = self.title(key.declaration());
        let error = match self.is_prototype(key.declaration()) {
            _ if syntax.visibility.is_some_and(|it| it != self.visibility(key)) => {
                Diagnostic::error(
                    syntax.span,
                    format!("an override cannot change the visibility of {name}"),
                )
            }
            is_prototype if is_prototype == prototype || syntax.sign == Sign::Short => {
                return Ok(());
            }
            true => Diagnostic::error(syntax.span, format!("{name} is a prototype"))
                .hint("override it with `=>`"),
            false => Diagnostic::error(syntax.span, format!("{name} is not a prototype"))
                .hint("override it with `=`"),
        };
        Err(error.label(self.bodies[key.declaration()].span, "declared here").into())
    }

    /// Refuses a second override of a field, or a second adapter to an interface.
    fn check_repeated(&mut self, body: BodyId) -> Res<()> {
        let (Some(syntax), Some(parent)) = (self.syntax(body), self.parent(body)) else {
            return Ok(());
        };
        let key = self.key(body)?;
        let mut first = self.member(parent, key)?.unwrap_or(body);
        if let (Subject::Adapter(_), true) = (syntax.subject, key.declaration() == body) {
            let interface = self.adapter_interface(body)?.object;
            let is_new =
                |this: &mut Self, it| this.key(it).is_ok_and(|key| key.declaration() == it);
            first = self.adapter_in(parent, interface, is_new)?.unwrap_or(body);
        }
        if first == body || self.is_template(self.bodies[body].scope) {
            return Ok(());
        }
        let verb = if key.declaration() == body { "declared" } else { "overridden" };
        let error = Diagnostic::error(syntax.span, format!("{} is {verb} twice", self.title(body)));
        Err(error.label(self.bodies[first].span, format!("first {verb} here")).into())
    }

    fn check_adapter(&mut self, body: BodyId) -> Res<()> {
        let Some(ast::Declaration { subject: Subject::Adapter(_), value, .. }) = self.syntax(body)
        else {
            return Ok(());
        };
        let key = self.key(body)?;
        let (interface, mut adapter) =
            (self.adapter_interface(body)?.object, self.home_object(body)?);
        if self.is_adapter_link(key)? {
            adapter = self.interface(adapter)?.unwrap_or(adapter);
        }
        if key.declaration() != body || self.fits(adapter, interface)? {
            return Ok(());
        }
        let name = self.describe(interface);
        let error =
            Diagnostic::error(value.span, format!("an adapter to {name} must derive from it"));
        Err(error.hint("start the expression with `*`, which stands for the interface").into())
    }

    fn check_upgrade(&mut self, body: BodyId) -> Res<()> {
        let head = self.head(body)?;
        let (Some(ancestor), Some(_)) = (head.ancestor, self.syntax(body)) else { return Ok(()) };
        if self.key(body)?.declaration() == body {
            return Ok(());
        }
        let inherited = self.implied_prefix(body, ancestor.span)?.object;
        let previous = self.shape(inherited)?.ancestor.ok_or(Fault::Reported)?;
        if self.fits(ancestor.object, previous)? {
            return Ok(());
        }
        let [new, old] = self.describe_both([ancestor.object, previous]);
        let message =
            format!("{new} does not derive from {old}, the ancestor of {}", self.title(body));
        let error = Diagnostic::error(ancestor.span, message)
            .hint("to keep the ancestor, write `*` in its place");
        Err(self.show_declaration(error, inherited).into())
    }

    fn check_parameter(&mut self, body: BodyId) -> Res<()> {
        let owner = self.parent(body).ok_or(Fault::Reported)?;
        self.head(body)?
            .arguments
            .iter()
            .try_for_each(|&(key, setting)| self.check_setting(owner, key, setting))
    }

    fn check_arguments(&mut self, body: BodyId) -> Res<()> {
        let arguments = self.head(body)?.arguments;
        arguments.iter().try_for_each(|&(key, setting)| self.check_setting(body, key, setting))?;
        if arguments.is_empty() || self.definition(body)?.is_some() || self.is_abstract(body) {
            return Ok(());
        }
        let object = self.home_object(body)?;
        self.check_inherited_target(object, self.bodies[body].span)
    }

    fn check_setting(&mut self, body: BodyId, key: KeyId, setting: TypeId) -> Res<()> {
        let (home, span) = (self.home(body)?, self.types[setting].span);
        let object = self.objects.contexts[home].object;
        let value = self.evaluate_type(setting, home)?;
        let owners = |it: &ObjectId| match self.objects.origins[*it] {
            Origin::Field { owner, .. } => Some(owner),
            _ => None,
        };
        if std::iter::successors(Some(value), owners).any(|it| it == object) {
            return fail(
                span,
                "a type cannot refer to the object that it belongs to, or to a field of that",
            );
        }
        let earlier = self.settings(object, key)?.into_iter().filter(|it| it.0.body != body);
        for earlier in earlier.take(if self.shape(object)?.mixed { usize::MAX } else { 1 }) {
            let bound = self.evaluate_setting(object, earlier)?;
            let error = if !self.fits(value, bound)? {
                let ([new, old], name) =
                    (self.describe_both([value, bound]), self.title(key.declaration()));
                Diagnostic::error(
                    span,
                    format!("{new} does not derive from {old}, the inherited {name}"),
                )
            } else if self.extends_target(body)? && !self.fits(bound, value)? {
                Diagnostic::error(span, "an heir of a link's target cannot change a type parameter")
            } else {
                continue;
            };
            return Err(error.label(self.types[earlier.1].span, "inherited from here").into());
        }
        Ok(())
    }

    /// Checks that the targets which a link's last definition gives fit its interface.
    pub(super) fn check_inherited_target(&mut self, link: ObjectId, span: Span) -> Res<()> {
        let Some(interface) = self.interface(link)? else { return Ok(()) };
        for &layer in self.layers(link)?.iter().rev() {
            let Some(definition) = self.definition(layer.body)? else { continue };
            let context = self.objects.inside(link, layer);
            let mut targets = Vec::new();
            definition.each_action(&mut |action| {
                if let Action::Return(Value::Target(target))
                | Action::Yield(Value::Target(target)) = action
                {
                    targets.push(*target);
                }
            });
            for target in targets {
                let target = self.evaluate(target, context)?;
                if !self.fits(target, interface)? {
                    let names = self.describe_both([target, interface]);
                    let message = format!(
                        "the inherited target {} does not derive from the interface {}",
                        names[0], names[1]
                    );
                    let error = Diagnostic::error(span, message)
                        .label(self.bodies[layer.body].span, "the target is given here");
                    return Err(error.hint("give the link a new target").into());
                }
            }
            break;
        }
        Ok(())
    }

    /// Whether the body is that of an heir of a link's target, or of a field within one.
    fn extends_target(&mut self, body: BodyId) -> Res<bool> {
        if self.head(body)?.ancestor.is_some_and(|it| it.target) {
            return Ok(true);
        }
        match (self.syntax(body), self.parent(body)) {
            (Some(_), Some(parent)) => self.extends_target(parent),
            _ => Ok(false),
        }
    }

    fn check_target_heir(&mut self, body: BodyId) -> Res<()> {
        let head = self.head(body)?;
        let (Some(ancestor), Some(_), Some(parent)) =
            (head.ancestor, self.syntax(body), self.parent(body))
        else {
            return Ok(());
        };
        if !self.extends_target(parent)? {
            return Ok(());
        }
        if let Some(span) = head.samples {
            return fail(span, "a field in an heir of a link's target cannot have samples");
        }
        if self.key(body)?.declaration() != body {
            let inherited = self.implied_prefix(body, ancestor.span)?.object;
            if self.shape(inherited)?.ancestor != Some(ancestor.object) {
                return fail(
                    ancestor.span,
                    "an heir of a link's target cannot give a field another ancestor",
                );
            }
        }
        Ok(())
    }

    fn check_abstract(&mut self, body: BodyId) -> Res<()> {
        let object = self.home_object(body)?;
        let layers = self.layers(object)?;
        let mut open = Vec::new();
        for (at, layer) in layers.iter().enumerate() {
            for &declared in &self.roster(layer.body)?.abstract_fields {
                let key = self.key(declared)?;
                let mut overridden = !self.is_abstract(declared);
                for later in &layers[at + 1..] {
                    overridden = overridden || self.member(later.body, key)?.is_some();
                }
                open.extend((!overridden).then_some(declared));
            }
        }
        if open.is_empty() || self.may_stay_abstract(body)? {
            return Ok(());
        }
        Err(self.undefined_fields(body, &open))
    }

    fn may_stay_abstract(&mut self, body: BodyId) -> Res<bool> {
        let scope = self.bodies[body].scope;
        if self.is_open(body)
            || self.is_template(scope)
            || self.scopes[scope].is_type
            || self.extends_target(body)?
        {
            return Ok(true);
        }
        let object = self.home_object(body)?;
        for layer in self.layers(object)?.iter().rev() {
            let Some(ancestor) = self.head(layer.body)?.ancestor else { continue };
            let mut start = ancestor.expr;
            while let Expr::Member(owner, ..) | Expr::Mix(owner, _) = self.exprs[start] {
                start = owner;
            }
            return match (self.exprs[start], self.parent(body)) {
                _ if ancestor.through_target => Ok(true),
                (Expr::This(owner), Some(parent))
                    if start != ancestor.expr || self.syntax(body).is_some() =>
                {
                    self.may_stay_abstract(if self.parent(layer.body) == Some(owner) {
                        parent
                    } else {
                        owner
                    })
                }
                _ => Ok(false),
            };
        }
        Ok(false)
    }
}
