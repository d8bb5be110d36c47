//! The type parameters of an object, and what they are set to.
//!
//! A type is an expression, evaluated again in each heir, so a field typed by a parameter changes
//! with it.

use o42a_bytecode::Kind;

use super::table::Layer;
use super::{body, object};
use crate::ir::{BodyId, KeyId};
use crate::resolve::Resolver;
use crate::resolve::fault::Res;
use crate::resolve::id::{ObjectId, TypeId, VOID};

/// Links of a greater depth count as having this one.
const MAX_LINK_DEPTH: u32 = 256;

/// The type that a body sets a parameter to.
fn setting(cx: &mut Resolver<'_, '_>, body: BodyId, key: KeyId) -> Res<Option<TypeId>> {
    let head = match cx.member(body, key)? {
        Some(declared) => body::head(cx, declared)?,
        None => body::head(cx, body)?,
    };
    Ok(head.arguments.iter().find(|it| it.0 == key).map(|it| it.1))
}

/// Each setting of a parameter among the layers of an object, last first.
pub fn settings(
    cx: &mut Resolver<'_, '_>,
    object: ObjectId,
    key: KeyId,
) -> Res<Vec<(Layer, TypeId)>> {
    let mut settings = Vec::new();
    for &layer in object::layers(cx, object)?.iter().rev() {
        settings.extend(setting(cx, layer.body, key)?.map(|it| (layer, it)));
    }
    Ok(settings)
}

pub fn evaluate_setting(
    cx: &mut Resolver<'_, '_>,
    object: ObjectId,
    (layer, id): (Layer, TypeId),
) -> Res<ObjectId> {
    let context = cx.objects.inside(object, layer);
    object::guarded(cx, layer.body, |cx| cx.evaluate_type(id, context))
}

pub fn parameter(cx: &mut Resolver<'_, '_>, object: ObjectId, key: KeyId) -> Res<ObjectId> {
    if let Some(&known) = cx.objects.parameters.get(&(object, key)) {
        return Ok(known);
    }
    let mut settings = self::settings(cx, object, key)?;
    if !object::shape(cx, object)?.mixed {
        settings.truncate(1);
    }
    let values = settings.into_iter().map(|it| evaluate_setting(cx, object, it));
    let values = values.collect::<Res<Vec<_>>>()?;
    // Comparing the values may ask for this very parameter, which meanwhile is the last of them.
    cx.objects.parameters.insert((object, key), values.first().copied().unwrap_or(VOID));
    let chosen =
        object::guarded(cx, key.declaration(), |cx| cx.most_derived(&values))?.unwrap_or(0);
    let value = values.get(chosen).copied().unwrap_or(VOID);
    cx.objects.parameters.insert((object, key), value);
    Ok(value)
}

/// The parameters of an object, in the order in which arguments set them.
pub fn parameters(cx: &mut Resolver<'_, '_>, object: ObjectId) -> Res<Vec<KeyId>> {
    let mut keys = Vec::new();
    for layer in object::layers(cx, object)?.iter().rev() {
        for &declared in &body::members(cx, layer.body)?.parameters {
            let key = cx.key(declared)?;
            if !keys.contains(&key) {
                keys.push(key);
            }
        }
    }
    Ok(keys)
}

/// The parameter that holds the interface of a link or variable, or the item type.
pub fn content_key(cx: &mut Resolver<'_, '_>, kind: Kind) -> Res<KeyId> {
    let owner = object::root_key(
        cx,
        match kind {
            Kind::Link => "link",
            Kind::Variable => "variable",
            _ => "indexed",
        },
    )?;
    Ok(KeyId(body::members(cx, owner.declaration())?.parameters[0].0))
}

/// The interface of a link or variable.
pub fn interface(cx: &mut Resolver<'_, '_>, object: ObjectId) -> Res<Option<ObjectId>> {
    content_type(cx, object, [Kind::Link, Kind::Variable])
}

/// The item type of a row or array.
pub fn item_type(cx: &mut Resolver<'_, '_>, object: ObjectId) -> Res<Option<ObjectId>> {
    content_type(cx, object, [Kind::Row, Kind::Array])
}

fn content_type(
    cx: &mut Resolver<'_, '_>,
    object: ObjectId,
    kinds: [Kind; 2],
) -> Res<Option<ObjectId>> {
    let kind = object::kind(cx, object)?;
    if !kinds.contains(&kind) {
        return Ok(None);
    }
    let key = content_key(cx, kind)?;
    parameter(cx, object, key).map(Some)
}

pub fn link_depth(cx: &mut Resolver<'_, '_>, mut object: ObjectId) -> Res<u32> {
    for depth in 0..MAX_LINK_DEPTH {
        match self::interface(cx, object)? {
            Some(interface) => object = interface,
            None => return Ok(depth),
        }
    }
    Ok(MAX_LINK_DEPTH)
}
