//! Conversions: from the object that is given to the one that is wanted.

use o42a_bytecode::{Kind, Native};

use crate::ir::{Call, Expr, Primitive, Value, is_bare_kind};
use crate::resolve::fault::{Fault, Res};
use crate::resolve::id::{ObjectId, ScopeId, ValueId};
use crate::resolve::model::{self, Leaf, Piece, Reference};
use crate::resolve::objects::{self, Type, TypeSource};
use crate::resolve::report::Mistake;
use crate::resolve::{Resolver, phrases};

/// The value that the object of `scope` gets from `= given`.
pub fn returned(cx: &mut Resolver<'_, '_>, given: Reference, scope: ScopeId) -> Res<Value> {
    let context = objects::context_of(cx, scope)?;
    let object = cx.objects[context].object;
    Ok(match objects::kind(cx, object)? {
        Kind::Void => Value::Void,
        kind @ (Kind::Integer | Kind::Float | Kind::String) => {
            let wanted = objects::root_type(cx, kind)?;
            Value::Of(adapt(cx, given, wanted, object, scope)?.expr)
        }
        Kind::Link | Kind::Variable => {
            let interface = objects::interface(cx, object)?.ok_or(Fault::Reported)?;
            Value::Target(target(cx, given, interface, object, scope)?.expr)
        }
        kind @ (Kind::Row | Kind::Array) => returned_items(cx, given, object, kind, scope)?,
    })
}

fn returned_items(
    cx: &mut Resolver<'_, '_>,
    given: Reference,
    object: ObjectId,
    kind: Kind,
    scope: ScopeId,
) -> Res<Value> {
    let item_type = objects::item_type(cx, object)?.ok_or(Fault::Reported)?;
    if let Some(items) = written_items(cx, given)? {
        let mut converted = Vec::with_capacity(items.len());
        for &item in items {
            let item = objects::force_object(cx, item)?;
            converted.push(target(cx, item, item_type, object, scope)?.expr);
        }
        return Ok(Value::Row(converted));
    }
    if let Some(items) = items_of(cx, given)?
        && let Some(given_type) = objects::item_type(cx, items.object)?
        && objects::fits(cx, given_type, item_type)?
    {
        let given_kind = objects::kind(cx, items.object)?;
        if kind == Kind::Row && given_kind == Kind::Row {
            return Ok(Value::Of(items.expr));
        }
        let primitive = Primitive::Native(Native::named("clone_items").ok_or(Fault::Reported)?);
        return Ok(Value::Call(Call {
            primitive,
            arguments: vec![(items.expr, Some(given_kind))],
        }));
    }
    Err(cx.reports.fault(Mistake::NoConversion { given, wanted: object, taker: object }))
}

/// The items of a row constructor.
fn written_items<'a>(cx: &mut Resolver<'a, '_>, given: Reference) -> Res<Option<&'a [ValueId]>> {
    let Expr::Derive(_, body) = cx.exprs[given.expr] else { return Ok(None) };
    Ok(match objects::head(cx, body)?.pieces {
        [Piece::Leaf(Leaf::Row(items), _)] => Some(items),
        _ => None,
    })
}

/// The object if it is a row or an array, or its target if that is.
pub fn items_of(cx: &mut Resolver<'_, '_>, mut given: Reference) -> Res<Option<Reference>> {
    if objects::interface(cx, given.object)?.is_some() {
        given = objects::dereference(cx, given)?;
    }
    Ok(objects::item_type(cx, given.object)?.map(|_| given))
}

/// The target that a link with the interface gets from an object. `taker` is that link.
fn target(
    cx: &mut Resolver<'_, '_>,
    given: Reference,
    interface: ObjectId,
    taker: ObjectId,
    scope: ScopeId,
) -> Res<Reference> {
    match objects::interface(cx, given.object)? {
        Some(own) if objects::fits(cx, own, interface)? => objects::dereference(cx, given),
        _ => adapt(cx, given, interface, taker, scope),
    }
}

/// An object derived from `wanted`, for the use of `taker`.
pub fn adapt(
    cx: &mut Resolver<'_, '_>,
    given: Reference,
    wanted: ObjectId,
    taker: ObjectId,
    scope: ScopeId,
) -> Res<Reference> {
    if let Some(adapted) = adapt_directly(cx, given, wanted, scope)? {
        return Ok(adapted);
    }
    if objects::interface(cx, given.object)?.is_some() {
        let target = objects::dereference(cx, given)?;
        if let Some(adapted) = adapt_directly(cx, target, wanted, scope)? {
            return Ok(adapted);
        }
    }
    if wanted == objects::root_type(cx, Kind::String)?
        && let Some(text) = phrases::as_text(cx, given, scope)?
    {
        return Ok(text);
    }
    Err(cx.reports.fault(Mistake::NoConversion { given, wanted, taker }))
}

/// The same object for code that knows it only as `view`. That may let it shed its layers.
pub fn seen_as(cx: &mut Resolver<'_, '_>, given: Reference, view: ObjectId) -> Res<Reference> {
    let kind = objects::kind(cx, view)?;
    if !(given.eager && is_bare_kind(kind) && view == objects::root_type(cx, kind)?) {
        return Ok(given);
    }
    Ok(Reference { expr: cx.exprs.intern(Expr::Plain(given.expr, kind)), ..given })
}

fn adapt_directly(
    cx: &mut Resolver<'_, '_>,
    given: Reference,
    wanted: ObjectId,
    scope: ScopeId,
) -> Res<Option<Reference>> {
    if objects::fits(cx, given.object, wanted)? {
        return seen_as(cx, given, wanted).map(Some);
    }
    if let Some(key) = objects::find_adapter(cx, given.object, wanted)? {
        let adapter = objects::adapter_of(cx, given, key)?;
        if objects::fits(cx, adapter.object, wanted)? {
            return Ok(Some(adapter));
        }
    }
    let (Some(item_type), Some(given_type)) =
        (objects::item_type(cx, wanted)?, objects::item_type(cx, given.object)?)
    else {
        return Ok(None);
    };
    let kind = objects::kind(cx, wanted)?;
    let copies =
        kind != objects::kind(cx, given.object)? && objects::fits(cx, given_type, item_type)?;
    if objects::without_arguments(cx, wanted)? != objects::root_type(cx, kind)?
        || !(copies || written_items(cx, given)?.is_some())
    {
        return Ok(None);
    }
    let head = objects::typed_head(
        cx,
        kind,
        TypeSource::Known(Type::Fixed(item_type)),
        scope,
        given.span,
    )?;
    let value = model::known(cx, given, scope);
    objects::construct(
        cx,
        phrases::with_leaf(cx, head, Leaf::Return(value), given.span),
        scope,
        given.span,
    )
    .map(Some)
}
