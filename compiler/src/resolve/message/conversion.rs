//! Objects that do not convert to what is wanted.

use o42a_bytecode::Kind;

use super::member;
use crate::diagnostic::Diagnostic;
use crate::resolve::Resolver;
use crate::resolve::fault::Fault;
use crate::resolve::id::ObjectId;
use crate::resolve::model::{Reference, ValueType};
use crate::resolve::objects::{self, Origin, TypeSource, code};
use crate::source::Span;

/// `taker` is the object that is to get the value, the target or the items.
pub(super) fn no_conversion(
    cx: &mut Resolver<'_, '_>,
    given: Reference,
    wanted: ObjectId,
    taker: ObjectId,
) -> Fault {
    let [mut given_name, mut wanted_name] = objects::describe_both(cx, [given.object, wanted]);
    if given_name == objects::describe(cx, given.object) {
        given_name = objects::describe_value(cx, given.object);
    }
    if wanted == taker {
        wanted_name = code(&objects::value_name(cx, wanted, 2));
    }
    let message = format!("{given_name} does not convert to {wanted_name}");
    let mut error = Diagnostic::error(given.span, message);
    let inferred = wanting_place(cx, taker).map(|(span, is_inferred)| {
        let verb = if is_inferred { "inferred from this" } else { "required here" };
        error.labels.push((span, format!("{wanted_name} is {verb}")));
        is_inferred
    });
    let converts = |cx: &mut Resolver<'_, '_>, object| {
        objects::fits(cx, object, wanted).unwrap_or(false)
            || objects::find_adapter(cx, object, wanted).is_ok_and(|it| it.is_some())
    };
    let hint = member::dereference_hint(cx, given.object, Some(given.span), converts)
        .or_else(|| conversion_hint(cx, given, wanted, taker, inferred == Some(true)));
    error.hints.extend(hint);
    if objects::kind(cx, given.object).is_ok_and(|it| it == Kind::Void) {
        error = objects::show_declaration(cx, error, given.object);
    }
    error.into()
}

/// The code that gives an object its type, and whether the type is inferred from it.
fn wanting_place(cx: &mut Resolver<'_, '_>, taker: ObjectId) -> Option<(Span, bool)> {
    let kind = objects::kind(cx, taker).ok()?;
    if let Kind::Link | Kind::Variable | Kind::Row | Kind::Array = kind {
        let key = objects::content_key(cx, kind).ok()?;
        let setting = objects::settings(cx, taker, key).ok()?.first()?.1;
        let setting = &cx.types[setting];
        return Some((setting.span, matches!(setting.source, TypeSource::Inferred(_))));
    }
    let layers = objects::layers(cx, taker).ok()?;
    let first = layers.iter().find(|it| !objects::is_built_in(cx, it.body))?;
    Some((objects::head(cx, first.body).ok()?.ancestor?.span, false))
}

fn conversion_hint(
    cx: &mut Resolver<'_, '_>,
    given: Reference,
    wanted: ObjectId,
    taker: ObjectId,
    is_inferred: bool,
) -> Option<String> {
    if objects::shape(cx, given.object).ok()?.value_type == ValueType::Macro {
        return Some("put `#` before a macro to expand it".into());
    }
    let chain = member::link_chain(cx, given.object);
    let value = chain[chain.len() - 1];
    let (from, to) = (objects::kind(cx, value).ok()?, objects::kind(cx, wanted).ok()?);
    let text = objects::short_text(cx, given.span).unwrap_or("…").to_owned();
    let is_root = objects::root_type(cx, to).ok()? == wanted;
    Some(match (from, to) {
        (_, Kind::Link | Kind::Variable) if chain.len() == 1 => {
            "the target must itself be a link here: put a backquote before it".into()
        }
        _ if is_inferred && from == to && !is_root => {
            let (value, holder) =
                (objects::value_name(cx, wanted, 2), objects::kind(cx, taker).ok()?);
            let holder = objects::root_type(cx, holder).ok()?;
            let declared = code(&format!("{value}` {} = …", objects::type_name(cx, holder)));
            format!(
                "an inferred interface admits only its own heirs; to admit more, write {declared}"
            )
        }
        _ if !is_root => return None,
        (Kind::Float, Kind::Integer) if is_integer_operand(cx, taker) => {
            "the left operand chooses the operation, so make it a float: `1.0` for `1`, \
             or `(n @@float)` for `n`"
                .into()
        }
        (Kind::String, Kind::Integer) if is_integer_operand(cx, taker) => {
            "the left operand chooses the operation; to join text, start with a string: \
             `\"\" + n + text`"
                .into()
        }
        (Kind::Float, Kind::Integer) if is_inferred => {
            "to hold fractions, start with a float, such as `0.0`".into()
        }
        (Kind::Float, Kind::Integer) => "a float never becomes an integer by itself".into(),
        (Kind::String, Kind::Integer | Kind::Float) => {
            let group = if to == Kind::Integer { "integers" } else { "floats" };
            format!(
                "to read a number from text, write {}",
                code(&format!("{group}: by string (Input = {text})"))
            )
        }
        (Kind::Row | Kind::Array, _) => {
            format!("take one item at a time, as in {}", code(&format!("{text} [0]")))
        }
        (Kind::Void, _) => format!(
            "a `void` object is only true or false; one with a value inherits its type, \
             as in `{} (= …)`",
            objects::type_name(cx, wanted)
        ),
        _ => return None,
    })
}

/// Whether the object is a field of one of the operations on integers.
fn is_integer_operand(cx: &Resolver<'_, '_>, taker: ObjectId) -> bool {
    let Origin::Field { key, .. } = cx.objects[taker] else { return false };
    let group =
        cx.bodies.parent(key.declaration()).and_then(|operation| cx.bodies.parent(operation));
    group.is_some_and(|it| {
        objects::is_built_in(cx, it)
            && cx.bodies.name_of(it).is_some_and(|it| it.canonical == "integers")
    })
}
