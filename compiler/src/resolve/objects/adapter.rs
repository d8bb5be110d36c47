//! Finds the adapter of an object to an interface.
//!
//! The adapters of a body are sorted by interface only as far as a search needs, since the
//! interface of one may be named through another.

use super::table::{Interface, Origin};
use super::{body, derivation, object, parameter};
use crate::ir::{BodyId, KeyId};
use crate::resolve::Resolver;
use crate::resolve::fault::{Fault, Res, fail};
use crate::resolve::id::ObjectId;
use crate::resolve::memo::remembered;
use crate::resolve::model::{Reference, Search};
use crate::syntax::ast::Subject;

pub fn adapter_interface(cx: &mut Resolver<'_, '_>, body: BodyId) -> Res<Reference> {
    let scope = cx.bodies[body].scope;
    let Subject::Adapter(expr) = cx.bodies.declaration(body).syntax.subject else {
        return Err(Fault::Reported);
    };
    let cycle = "the interface of this adapter depends on itself";
    remembered!(cx, cx.objects.interfaces[body], scope, fail(expr.span, cycle), {
        cx.find(expr, scope, Search::default())
    })
}

pub fn find_adapter(
    cx: &mut Resolver<'_, '_>,
    object: ObjectId,
    interface: ObjectId,
) -> Res<Option<KeyId>> {
    find_adapter_outside(cx, object, interface, None)
}

pub(super) fn find_adapter_outside(
    cx: &mut Resolver<'_, '_>,
    object: ObjectId,
    interface: ObjectId,
    skipped: Option<BodyId>,
) -> Res<Option<KeyId>> {
    for layer in object::layers(cx, object)?.iter().rev().filter(|it| Some(it.body) != skipped) {
        if let Some(adapter) = adapter_in(cx, layer.body, interface, |_, _| true)? {
            return cx.key(adapter).map(Some);
        }
    }
    Ok(None)
}

/// The override of an adapter in one body.
pub(super) fn overriding_adapter(
    cx: &mut Resolver<'_, '_>,
    body: BodyId,
    key: KeyId,
) -> Option<BodyId> {
    if body::is_pending(cx, key.declaration()) {
        return None;
    }
    let interface = adapter_interface(cx, key.declaration()).ok()?.object;
    adapter_in(cx, body, interface, |cx, it| cx.key(it).is_ok_and(|it| it == key)).ok()?
}

/// The first adapter of a body to the interface that is accepted, and is not being resolved.
pub fn adapter_in(
    cx: &mut Resolver<'_, '_>,
    body: BodyId,
    interface: ObjectId,
    accept: impl Fn(&mut Resolver<'_, '_>, BodyId) -> bool,
) -> Res<Option<BodyId>> {
    let members = body::members(cx, body)?;
    if members.adapters.is_empty() {
        return Ok(None);
    }
    cx.objects
        .adapters
        .unsorted
        .entry(body)
        .or_insert_with(|| members.adapters.iter().rev().copied().collect());
    let (wanted, mut tried) = ((body, as_interface(cx, interface)?), 0);
    loop {
        match cx.objects.adapters.sorted.get(&wanted).and_then(|it| it.get(tried)).copied() {
            Some(found) if !body::is_pending(cx, found) && accept(cx, found) => {
                return Ok(Some(found));
            }
            Some(_) => tried += 1,
            None if sort_next_adapter(cx, body)? => {}
            None => return Ok(None),
        }
    }
}

/// Tells whether there was one that could be sorted now.
fn sort_next_adapter(cx: &mut Resolver<'_, '_>, body: BodyId) -> Res<bool> {
    let unsorted = &cx.objects.adapters.unsorted[&body];
    let Some(&next) = unsorted.iter().rfind(|&&it| !body::is_pending(cx, it)) else {
        return Ok(false);
    };
    let interface = adapter_interface(cx, next)?.object;
    let interface = as_interface(cx, interface)?;
    let unsorted = cx.objects.adapters.unsorted.entry(body).or_default();
    if let Some(at) = unsorted.iter().rposition(|&it| it == next) {
        unsorted.remove(at);
        cx.objects.adapters.sorted.entry((body, interface)).or_default().push(next);
    }
    Ok(true)
}

fn as_interface(cx: &mut Resolver<'_, '_>, object: ObjectId) -> Res<Interface> {
    let object = derivation::without_arguments(cx, object)?;
    Ok(match cx.objects[object] {
        Origin::Field { key, .. } => Interface::Field(key),
        _ => Interface::Object(object),
    })
}

/// Whether an adapter is a link whose target serves as the adapter.
pub fn is_adapter_link(cx: &mut Resolver<'_, '_>, key: KeyId) -> Res<bool> {
    let interface = adapter_interface(cx, key.declaration())?.object;
    let adapter = object::global(cx, key)?;
    Ok(parameter::link_depth(cx, adapter)? == parameter::link_depth(cx, interface)? + 1)
}
