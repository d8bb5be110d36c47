//! Decides in which form an object of a static type passes to the host, and from it.

use o42a_bytecode::{Base, Kind, ObjectType, Passed};

use super::code::Writer;
use crate::ir::{Action, BodyId, is_bare_kind};
use crate::resolve::fault::Res;
use crate::resolve::id::{ObjectId, VOID};
use crate::resolve::{objects, statements};

/// Objects nest without end, so those past this many types are all `void` to a host.
const MAX_TYPES: usize = 1000;
/// Types whose arguments differ only deeper than this count as one.
const ARGUMENT_DEPTH: u32 = 4;

/// The module and the name of each type of list, with the part of the library that makes one.
const LISTS: [(&str, &str, &str); 7] = [
    ("", "row", "taken row"),
    ("", "array", "taken array"),
    ("", "indexed", "taken row"),
    ("collections", "vector", "taken vector"),
    ("collections", "mutable list", "taken vector"),
    ("collections", "list", "taken vector"),
    ("collections", "collection", "taken vector"),
];

#[derive(Clone)]
pub enum Form {
    Value(Kind),
    Bytes,
    /// With the part of the library that makes one, and the type and the form of its elements.
    List(&'static str, ObjectId, Box<Form>),
    Object(u32),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    /// From the host. It can make no heir of a user's type, and so must hold one.
    In,
    /// To the host, as a target or an element. An heir of a user's type of list must be able to come back.
    Out,
    /// To the host, as the value of a field or of a prototype.
    Own,
}

impl Form {
    pub fn passed(&self) -> Passed {
        let base = match *self {
            Form::Value(Kind::Integer) => Base::Integer,
            Form::Value(Kind::Float) => Base::Float,
            Form::Value(Kind::String) => Base::String,
            Form::Value(_) => Base::Void,
            Form::Bytes => Base::Bytes,
            Form::Object(number) => Base::Object(number),
            Form::List(_, _, ref element) => {
                return Passed { lists: element.passed().lists + 1, ..element.passed() };
            }
        };
        Passed { base, lists: 0 }
    }
}

pub fn form(w: &mut Writer<'_, '_, '_>, object: ObjectId, way: Way) -> Res<Form> {
    let named = objects::without_arguments(w.cx, object)?;
    form_within(w, (object, named), way, 0)
}

/// The form in which the host gives an input that is no link, and so inherits what it is given.
pub fn form_of_ancestor(w: &mut Writer<'_, '_, '_>, field: ObjectId) -> Res<Form> {
    let kind = objects::kind(w.cx, field)?;
    let named = match kind {
        _ if is_bare_kind(kind) => return Ok(Form::Value(kind)),
        Kind::Row | Kind::Array => objects::root_type(w.cx, kind)?,
        _ => objects::shape(w.cx, field)?.ancestor.unwrap_or(VOID),
    };
    let bare = objects::without_arguments(w.cx, named)?;
    match form_within(w, (field, bare), Way::In, 0)? {
        Form::Object(_) => number(w, named).map(Form::Object),
        other => Ok(other),
    }
}

/// `named` is what the type is written as, but for its arguments.
fn form_within(
    w: &mut Writer<'_, '_, '_>,
    (object, named): (ObjectId, ObjectId),
    way: Way,
    lists: u8,
) -> Res<Form> {
    let kind = objects::kind(w.cx, object)?;
    if is_bare_kind(kind) && (way != Way::In || named == objects::root_type(w.cx, kind)?) {
        return Ok(Form::Value(kind));
    }
    let bytes = w.library("bytes", "bytes")?.object;
    if named == bytes || way == Way::Own && objects::derives(w.cx, object, bytes)? {
        return Ok(Form::Bytes);
    }
    for (module, name, maker) in LISTS.into_iter().filter(|_| lists < Passed::MAX_LISTS) {
        let list = match module {
            "" => objects::named_root(w.cx, name, w.span)?.object,
            _ => w.library(module, name)?.object,
        };
        // A map or a set is a collection too, but more than its elements.
        let takes_heirs = way == Way::Own && name != "collection";
        if (named == list || takes_heirs && objects::derives(w.cx, object, list)?)
            && let Some(&key) = objects::parameters(w.cx, list)?.last()
        {
            let element = objects::parameter(w.cx, object, key)?;
            let types = (element, objects::without_arguments(w.cx, element)?);
            let inner =
                form_within(w, types, if way == Way::In { way } else { Way::Out }, lists + 1);
            return Ok(Form::List(maker, element, Box::new(inner?)));
        }
    }
    number(w, object).map(Form::Object)
}

pub fn number_of_ancestor(w: &mut Writer<'_, '_, '_>, field: ObjectId) -> Res<u32> {
    let ancestor = objects::shape(w.cx, field)?.ancestor;
    number(w, ancestor.unwrap_or(VOID))
}

/// The position of an object's type among those that the host knows.
pub fn number(w: &mut Writer<'_, '_, '_>, object: ObjectId) -> Res<u32> {
    let mut layers = Vec::new();
    list_layers(w, object, ARGUMENT_DEPTH, &mut layers)?;
    if let Some(&known) = w.type_numbers.get(&layers) {
        return Ok(known);
    }
    if w.types.len() >= MAX_TYPES && !layers.is_empty() {
        return number(w, VOID);
    }
    let name = objects::type_name(w.cx, object).to_lowercase();
    w.type_numbers.insert(layers, w.types.len() as u32);
    w.types.push((object, ObjectType { name, ..ObjectType::default() }));
    Ok(w.types.len() as u32 - 1)
}

fn list_layers(
    w: &mut Writer<'_, '_, '_>,
    object: ObjectId,
    depth: u32,
    into: &mut Vec<BodyId>,
) -> Res<()> {
    into.extend(objects::layers(w.cx, object)?.iter().map(|it| it.body));
    for key in objects::parameters(w.cx, object)?.into_iter().filter(|_| depth > 0) {
        let argument = objects::parameter(w.cx, object, key)?;
        into.push(key.declaration());
        list_layers(w, argument, depth - 1, into)?;
    }
    Ok(())
}

pub fn is_generator(w: &mut Writer<'_, '_, '_>, object: ObjectId) -> Res<bool> {
    for layer in objects::layers(w.cx, object)?.iter().rev() {
        if let Some(definition) = statements::definition(w.cx, layer.body)? {
            let mut yields = false;
            definition.each_action(&mut |it| yields |= matches!(it, Action::Yield(_)));
            return Ok(yields);
        }
    }
    Ok(false)
}
