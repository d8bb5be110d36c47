//! The words for objects: the user's own names, and types as they are written.

use o42a_bytecode::Kind;

use crate::diagnostic::Diagnostic;
use crate::ir::{BodyId, KeyId};
use crate::resolve::Resolver;
use crate::resolve::object::{ObjectId, Origin, VOID};
use crate::source::Span;
use crate::syntax::ast::Subject;

/// Type arguments are shown this far down.
const SHOWN_DEPTH: u32 = 4;
/// Source of more characters than this is not repeated in a message.
const SHOWN_TEXT: usize = 40;

/// Code within a message. Code that holds a backquote stands between double ones.
pub fn code(text: &str) -> String {
    match text.contains('`') {
        false => format!("`{text}`"),
        true if text.starts_with('`') || text.contains("``") => format!("``` {text} ```"),
        true => format!("``{text}``"),
    }
}

/// `a, b and c`
pub fn listed(items: &[String], conjunction: &str) -> String {
    match items {
        [] => String::new(),
        [only] => only.clone(),
        [first @ .., last] => format!("{} {conjunction} {last}", first.join(", ")),
    }
}

impl Resolver<'_, '_> {
    pub(super) fn text(&self, span: Span) -> &str {
        &self.project.sources.text(span.file)[span.start as usize..span.end as usize]
    }

    /// The user's own text, if it is short enough to repeat in a hint.
    pub(super) fn short_text(&self, span: Span) -> Option<&str> {
        let text = self.text(span);
        let is_short = text.len() <= SHOWN_TEXT && !text.is_empty() && !text.contains('\n');
        (is_short && !self.modules.is_library(span.file)).then_some(text)
    }

    pub(super) fn is_built_in(&self, body: BodyId) -> bool {
        self.modules.is_library(self.bodies[body].span.file)
    }

    /// The name of a body as the user spelled it, or as references to the library are written.
    pub(in crate::resolve) fn spelling(&self, body: BodyId) -> Option<String> {
        let name = match self.syntax(body)?.subject {
            Subject::Field(name) if name.spelling.is_empty() => return None,
            Subject::Field(name) => name.spelling.to_owned(),
            Subject::Adapter(interface) => format!("@{}", self.text(interface.span)),
        };
        Some(if self.is_built_in(body) { name.to_lowercase() } else { name })
    }

    pub(in crate::resolve) fn title(&self, body: BodyId) -> String {
        self.spelling(body).map_or("this object".into(), |name| code(&name))
    }

    /// An object by its name, or else by what it inherits.
    pub(in crate::resolve) fn describe(&mut self, object: ObjectId) -> String {
        let name = code(&self.type_name(object));
        let bare = self.without_arguments(object).unwrap_or(object);
        match self.nearest_field(object) {
            Some((field, key)) if field != bare && !self.is_built_in(key.declaration()) => {
                format!("an heir of {name}")
            }
            _ => name,
        }
    }

    /// Two objects in one message. Fields of the same name are told apart by their owners.
    pub(in crate::resolve) fn describe_both(&mut self, objects: [ObjectId; 2]) -> [String; 2] {
        let names = objects.map(|it| self.describe(it));
        if names[0] != names[1] {
            return names;
        }
        objects.map(|object| match self.objects.origins[object] {
            Origin::Field { owner, .. } => format!("the {} of {}", names[0], self.describe(owner)),
            Origin::Derived { body, .. }
                if let Some(text) = self.short_text(self.bodies[body].span) =>
            {
                format!("the object {}", code(text))
            }
            _ => names[0].clone(),
        })
    }

    /// Adds the type of the value to the name of a field: `` `Total` (an `integer`) ``.
    pub(super) fn describe_value(&mut self, object: ObjectId) -> String {
        let (name, value) = (self.describe(object), self.value_name(object, SHOWN_DEPTH));
        if value == "void" || name == code(&value) {
            return name;
        }
        let article = if value.to_lowercase().starts_with(['a', 'e', 'i']) { "an" } else { "a" };
        format!("{name} ({article} {})", code(&value))
    }

    /// An object as a type argument would name it.
    pub(super) fn type_name(&mut self, object: ObjectId) -> String {
        self.type_name_to_depth(object, SHOWN_DEPTH)
    }

    fn type_name_to_depth(&mut self, object: ObjectId, depth: u32) -> String {
        let Some((field, key)) = self.nearest_field(object) else {
            let is_root = matches!(self.objects.origins[object], Origin::Root(_));
            return if is_root { "//" } else { "void" }.into();
        };
        let body = key.declaration();
        let name = self.spelling(body).unwrap_or("/".into());
        let is_top = |it: &BodyId| *it == self.modules.root || self.modules.is_module(*it);
        match self.parent(body).filter(|it| self.is_built_in(body) && !is_top(it)) {
            // What an operator or an index builds is known to the user only by its value.
            Some(_) if field != object => self.value_name(object, depth),
            Some(group) if self.is_static(body) => {
                format!("{}: {name}", self.spelling(group).unwrap_or_default())
            }
            _ if field == object => name,
            _ => self.with_arguments(name, object, depth),
        }
    }

    /// The built-in type of an object's value.
    pub(super) fn value_name(&mut self, object: ObjectId, depth: u32) -> String {
        let kind = self.kind(object).unwrap_or(Kind::Void);
        let root = self.root_type(kind).unwrap_or(VOID);
        let name = self.type_name_to_depth(root, depth);
        match kind {
            Kind::Link | Kind::Variable | Kind::Row | Kind::Array => {
                let key = self.content_key(kind).ok();
                let argument = key.map(|key| self.argument_name(object, key, depth));
                format!("{}` {name}", argument.unwrap_or_default())
            }
            _ => name,
        }
    }

    fn with_arguments(&mut self, name: String, object: ObjectId, depth: u32) -> String {
        let keys = self.parameters(object).unwrap_or_default();
        let arguments: Vec<_> =
            keys.into_iter().map(|key| self.argument_name(object, key, depth)).collect();
        match &arguments[..] {
            [] => name,
            [only] => format!("{only}` {name}"),
            _ => format!("({})` {name}", arguments.join(", ")),
        }
    }

    fn argument_name(&mut self, object: ObjectId, key: KeyId, depth: u32) -> String {
        let settings = self.settings(object, key).unwrap_or_default();
        if depth == 0 || settings.iter().any(|it| self.types[it.1].is_pending()) {
            return "…".into();
        }
        self.parameter(object, key)
            .map_or("…".into(), |it| self.type_name_to_depth(it, depth - 1))
    }

    /// The object if it is a field, or else the first of its ancestors that is.
    pub(super) fn nearest_field(&self, mut object: ObjectId) -> Option<(ObjectId, KeyId)> {
        loop {
            match self.objects.origins[object] {
                Origin::Void | Origin::Root(_) => return None,
                Origin::Field { key, .. } => return Some((object, key)),
                Origin::Literal(_, ancestor)
                | Origin::Derived { ancestor, .. }
                | Origin::Mixed { ancestor, .. } => object = ancestor,
            }
        }
    }

    /// Where a message marks a body: at its name, if it has one.
    pub(in crate::resolve) fn place(&self, body: BodyId) -> Span {
        self.name_of(body).map_or(self.bodies[body].span, |name| name.span)
    }

    /// Adds a label that shows where an object, or the field that it inherits, is declared.
    pub(in crate::resolve) fn show_declaration(
        &self,
        error: Diagnostic,
        object: ObjectId,
    ) -> Diagnostic {
        match self.nearest_field(object).map(|it| it.1.declaration()) {
            Some(body) if !self.modules.is_module(body) => {
                error.label(self.place(body), format!("{} is declared here", self.title(body)))
            }
            _ => error,
        }
    }
}
