//! Definitions and their statements. Most failures are caught, so that the program goes on.

use super::Writer;
use super::types::{Role, Type};

/// Where a statement stands.
#[derive(Clone, Copy, Default)]
struct Place<'a> {
    /// What a return or a yield gives.
    result: Option<&'a Type>,
    yields: bool,
    in_loop: bool,
}

impl Writer {
    /// The statements of an object of the type.
    pub(super) fn definition(&mut self, kind: &Type) -> String {
        let result = self.classes.interface(kind).unwrap_or_else(|| self.classes.base(kind));
        let place = Place { result: Some(&result), yields: self.one_in(5), in_loop: false };
        let count = if self.depth > 1 && self.is_deep() { 0..2 } else { 0..5 };
        let count = self.random.usize(count);
        let text = self.statements(count, place);
        match result {
            Type::Void => text + &self.print() + "\n",
            _ => format!("{text}= {}\n", self.expression(&result)),
        }
    }

    pub(super) fn main_block(&mut self) -> String {
        let (scope, count) = (self.scope.len(), self.random.usize(2..9));
        let mut text = self.statements(count, Place::default());
        for _ in 0..2 {
            text += &format!("{}; print \"?\"\n", self.print());
        }
        self.scope.truncate(scope);
        format!("(\n{text})")
    }

    fn statements(&mut self, count: usize, place: Place) -> String {
        (0..count).map(|_| self.statement(place) + "\n").collect()
    }

    fn block(&mut self, place: Place) -> String {
        let count = self.random.usize(1..4);
        self.nested(|this| this.statements(count, place))
    }

    fn statement(&mut self, place: Place) -> String {
        let choices = if self.depth > 1 && self.is_deep() { 14 } else { 20 };
        let text = match (self.random.usize(..choices), place.result) {
            (0..4, _) => return self.local(),
            (4..6, Some(result)) if place.yields => format!("<< {}", self.expression(result)),
            (6, Some(result)) => format!("{}? = {}", self.condition(), self.expression(result)),
            (7, _) if place.in_loop => {
                return format!("{}?{}", self.condition(), self.pick(&["!", ".."]));
            }
            (8, _) => self.condition(),
            (9..14, _) if !self.one_in(8) => self.assignment(),
            (14, _) => format!("{}? (\n{})", self.condition(), self.block(place)),
            (15, _) => {
                let (condition, then) = (self.condition(), self.block(place));
                format!("{condition}, (\n{then}); (\n{})", self.block(place))
            }
            (16, _) => self.nested(|this| format!("{}? (\n{})", this.local(), this.block(place))),
            (17.., _) => self.counted_loop(place),
            _ => self.print(),
        };
        if self.one_in(10) && !text.ends_with("\n)") { text } else { text + "; print \"!\"" }
    }

    fn local(&mut self) -> String {
        let (text, kind, role) = self.object();
        let mut name = self.fresh("x", kind);
        name.role = role;
        let text = format!("${} = {text}", name.text);
        self.scope.push(name);
        text
    }

    /// Any object, with its exact type.
    pub(super) fn object(&mut self) -> (String, Type, Role) {
        if self.one_in(3)
            && let Some((text, end)) = self.nested(|this| this.path(|_, _| true))
        {
            return (text, end.kind, if end.is_eager { Role::Eager } else { Role::Plain });
        }
        let kind = self.any_type();
        if kind == Type::Variable(Box::new(Type::Integer)) && self.random.bool() {
            return (format!("``{}", self.random.u8(..9)), kind, Role::Plain);
        }
        let text = self.nested(|this| this.construction(&kind));
        match self.random.usize(..10) {
            0 | 1 => (format!("{text}>>"), kind, Role::Eager),
            2 => (format!("\\\\{text}"), kind, Role::Plain),
            _ => (text, kind, Role::Plain),
        }
    }

    fn print(&mut self) -> String {
        let kind = self.scalar_type();
        format!("print [{}]", self.expression(&kind))
    }

    pub(super) fn assignment(&mut self) -> String {
        let found = self.nested(|this| {
            this.path(|_, end| end.is_array_item || matches!(end.kind, Type::Variable(_)))
        });
        let Some((destination, end)) = found else { return self.print() };
        let kind = self.classes.interface(&end.kind).expect("what is assigned is a link");
        let sign = match (&kind, self.random.usize(..4)) {
            (Type::Integer | Type::Float, 0 | 1) => format!("{}<<", self.arithmetic_sign()),
            (Type::String, 0 | 1) => "+<<".into(),
            (Type::Class(_), 0) | (_, 2) => "<-".into(),
            _ => "<<".into(),
        };
        format!("{destination} {sign} {}", self.expression(&kind))
    }

    /// The body may read the counter, but it takes it for a link and so never assigns it.
    fn counted_loop(&mut self, place: Place) -> String {
        let counter = self.fresh("i", Type::Integer.link());
        let (name, passes) = (counter.text.clone(), self.random.u8(1..5));
        self.scope.push(counter);
        let body = self.block(Place { in_loop: true, ..place });
        self.scope.pop();
        format!("``(-1) $ {name} {{\n{name} +<< 1, {name} >= {passes}?!\n{body}...\n}}")
    }
}
