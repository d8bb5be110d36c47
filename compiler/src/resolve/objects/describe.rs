//! The words for objects: the user's own names, and types as they are written.

use o42a_bytecode::Kind;

use super::table::Origin;
use super::{derivation, object, parameter};
use crate::diagnostic::Diagnostic;
use crate::ir::{BodyId, KeyId};
use crate::resolve::Resolver;
use crate::resolve::id::{ObjectId, VOID};
use crate::resolve::model::ROOT;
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

pub fn text<'r>(cx: &'r Resolver<'_, '_>, span: Span) -> &'r str {
    &cx.project.sources.text(span.file)[span.start as usize..span.end as usize]
}

/// The user's own text, if it is short enough to repeat in a hint.
pub fn short_text<'r>(cx: &'r Resolver<'_, '_>, span: Span) -> Option<&'r str> {
    let text = self::text(cx, span);
    let is_short = text.len() <= SHOWN_TEXT && !text.is_empty() && !text.contains('\n');
    (is_short && !cx.modules.is_library(span.file)).then_some(text)
}

pub fn is_built_in(cx: &Resolver<'_, '_>, body: BodyId) -> bool {
    cx.modules.is_library(cx.bodies[body].span.file)
}

/// The name of a body as the user spelled it, or as references to the library are written.
pub fn spelling(cx: &Resolver<'_, '_>, body: BodyId) -> Option<String> {
    let name = match cx.bodies.syntax(body)?.subject {
        Subject::Field(name) if name.spelling.is_empty() => return None,
        Subject::Field(name) => name.spelling.to_owned(),
        Subject::Adapter(interface) => format!("@{}", text(cx, interface.span)),
    };
    Some(if is_built_in(cx, body) { name.to_lowercase() } else { name })
}

pub fn title(cx: &Resolver<'_, '_>, body: BodyId) -> String {
    spelling(cx, body).map_or("this object".into(), |name| code(&name))
}

/// An object by its name, or else by what it inherits.
pub fn describe(cx: &mut Resolver<'_, '_>, object: ObjectId) -> String {
    let name = code(&type_name(cx, object));
    let bare = derivation::without_arguments(cx, object).unwrap_or(object);
    match nearest_field(cx, object) {
        Some((field, key)) if field != bare && !is_built_in(cx, key.declaration()) => {
            format!("an heir of {name}")
        }
        _ => name,
    }
}

/// Two objects in one message. Fields of the same name are told apart by their owners.
pub fn describe_both(cx: &mut Resolver<'_, '_>, objects: [ObjectId; 2]) -> [String; 2] {
    let names = objects.map(|it| describe(cx, it));
    if names[0] != names[1] {
        return names;
    }
    objects.map(|object| match cx.objects[object] {
        Origin::Field { owner, .. } => format!("the {} of {}", names[0], describe(cx, owner)),
        Origin::Derived { body, .. } if let Some(text) = short_text(cx, cx.bodies[body].span) => {
            format!("the object {}", code(text))
        }
        _ => names[0].clone(),
    })
}

/// Adds the type of the value to the name of a field: `` `Total` (an `integer`) ``.
pub fn describe_value<'a>(cx: &mut Resolver<'a, '_>, object: ObjectId) -> String {
    let (name, value) = (describe(cx, object), value_name(cx, object, SHOWN_DEPTH));
    if value == "void" || name == code(&value) {
        return name;
    }
    let article = if value.to_lowercase().starts_with(['a', 'e', 'i']) { "an" } else { "a" };
    format!("{name} ({article} {})", code(&value))
}

/// An object as a type argument would name it.
pub fn type_name(cx: &mut Resolver<'_, '_>, object: ObjectId) -> String {
    type_name_to_depth(cx, object, SHOWN_DEPTH)
}

fn type_name_to_depth(cx: &mut Resolver<'_, '_>, object: ObjectId, depth: u32) -> String {
    let Some((field, key)) = nearest_field(cx, object) else {
        let is_root = matches!(cx.objects[object], Origin::Root(_));
        return if is_root { "//" } else { "void" }.into();
    };
    let body = key.declaration();
    let name = spelling(cx, body).unwrap_or("/".into());
    let is_top = |it: &BodyId| *it == ROOT || cx.modules.is_module(*it);
    match cx.bodies.parent(body).filter(|it| is_built_in(cx, body) && !is_top(it)) {
        // What an operator or an index builds is known to the user only by its value.
        Some(_) if field != object => value_name(cx, object, depth),
        Some(group) if cx.bodies.is_static(body) => {
            format!("{}: {name}", spelling(cx, group).unwrap_or_default())
        }
        _ if field == object => name,
        _ => with_arguments(cx, name, (field, object), depth),
    }
}

/// The built-in type of an object's value.
pub fn value_name(cx: &mut Resolver<'_, '_>, object: ObjectId, depth: u32) -> String {
    let kind = object::kind(cx, object).unwrap_or(Kind::Void);
    let root = object::root_type(cx, kind).unwrap_or(VOID);
    let name = type_name_to_depth(cx, root, depth);
    match kind {
        Kind::Link | Kind::Variable | Kind::Row | Kind::Array => {
            let key = parameter::content_key(cx, kind).ok();
            let argument = key.map(|key| argument_name(cx, object, key, depth));
            format!("{}` {name}", argument.unwrap_or_default())
        }
        _ => name,
    }
}

/// Arguments at the end that the named field has settled are left out, as they are in the source.
fn with_arguments(
    cx: &mut Resolver<'_, '_>,
    name: String,
    (field, object): (ObjectId, ObjectId),
    depth: u32,
) -> String {
    let mut keys = parameter::parameters(cx, object).unwrap_or_default();
    let mut count = |of, key| parameter::settings(cx, of, key).map_or(0, |it| it.len());
    while keys.pop_if(|key| (2..=count(field, *key)).contains(&count(object, *key))).is_some() {}
    let arguments: Vec<_> =
        keys.into_iter().map(|key| argument_name(cx, object, key, depth)).collect();
    match &arguments[..] {
        [] => name,
        [only] => format!("{only}` {name}"),
        _ => format!("({})` {name}", arguments.join(", ")),
    }
}

fn argument_name(cx: &mut Resolver<'_, '_>, object: ObjectId, key: KeyId, depth: u32) -> String {
    let settings = parameter::settings(cx, object, key).unwrap_or_default();
    if depth == 0 || settings.iter().any(|it| cx.types[it.1].is_pending()) {
        return "…".into();
    }
    parameter::parameter(cx, object, key)
        .map_or("…".into(), |it| type_name_to_depth(cx, it, depth - 1))
}

/// The object if it is a field, or else the first of its ancestors that is.
pub fn nearest_field(cx: &Resolver<'_, '_>, mut object: ObjectId) -> Option<(ObjectId, KeyId)> {
    loop {
        match cx.objects[object] {
            Origin::Void | Origin::Root(_) => return None,
            Origin::Field { key, .. } => return Some((object, key)),
            Origin::Literal(_, ancestor)
            | Origin::Derived { ancestor, .. }
            | Origin::Mixed { ancestor, .. } => object = ancestor,
        }
    }
}

/// Where a message marks a body: at its name, if it has one.
pub fn place(cx: &Resolver<'_, '_>, body: BodyId) -> Span {
    cx.bodies.name_of(body).map_or(cx.bodies[body].span, |name| name.span)
}

/// Adds a label that shows where an object, or the field that it inherits, is declared.
pub fn show_declaration(cx: &Resolver<'_, '_>, error: Diagnostic, object: ObjectId) -> Diagnostic {
    match nearest_field(cx, object).map(|it| it.1.declaration()) {
        Some(body) if !cx.modules.is_module(body) => {
            error.label(place(cx, body), format!("{} is declared here", title(cx, body)))
        }
        _ => error,
    }
}

/// The built-in type of an object's value, or else what it inherits.
pub fn value_type_name(cx: &mut Resolver<'_, '_>, object: ObjectId) -> String {
    match value_name(cx, object, SHOWN_DEPTH) {
        name if name == "void" => type_name(cx, object),
        name => name,
    }
}
