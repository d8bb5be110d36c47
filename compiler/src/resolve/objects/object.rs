//! The object that an expression denotes, and its layers.
//!
//! The type of an inherited expression in an heir is that expression evaluated again in the heir's context.

use o42a_bytecode::Kind;
use o42a_bytecode::layering::{add_field_layers, add_layer, add_sample_layers};

use super::body;
use super::table::{Layer, Origin, Shape};
use crate::ir::{BodyId, Expr, ExprId, KeyId};
use crate::resolve::Resolver;
use crate::resolve::fault::{Fault, Res, fail};
use crate::resolve::id::{ContextId, ObjectId, VOID};
use crate::resolve::memo::remembered;
use crate::resolve::model::{ROOT, ValueType};
use crate::resolve::report::Mistake;
use crate::stack::deeper;
use crate::syntax::ast::Sign;

/// The most layers of one object.
const MAX_LAYERS: usize = 2_000;

/// How often working out a field may need the same field of another owner.
const MAX_REENTRIES: u32 = 100;

#[derive(Default)]
struct Draft {
    layers: Vec<Layer>,
    ancestor: Option<ObjectId>,
    mixed: bool,
}

impl Draft {
    fn of(ancestor: ObjectId, shape: Shape<'_>) -> Self {
        Draft { layers: shape.layers.to_vec(), ancestor: Some(ancestor), mixed: shape.mixed }
    }
}

pub fn evaluate(cx: &mut Resolver<'_, '_>, expr: ExprId, context: ContextId) -> Res<ObjectId> {
    match cx.exprs[expr] {
        Expr::Void => return Ok(VOID),
        Expr::This(body) => {
            return enclosing(cx, context, body).map(|it| cx.objects[it].object);
        }
        Expr::Global(key) => return global(cx, key),
        _ => {}
    }
    if let Some(&object) = cx.objects.evaluated.get(&(expr, context)) {
        return Ok(object);
    }
    let object = deeper(|| evaluate_anew(cx, expr, context))?;
    cx.objects.evaluated.insert((expr, context), object);
    Ok(object)
}

fn evaluate_anew(cx: &mut Resolver<'_, '_>, expr: ExprId, context: ContextId) -> Res<ObjectId> {
    let origin = match cx.exprs[expr] {
        Expr::Void | Expr::This(_) | Expr::Global(_) => return evaluate(cx, expr, context),
        Expr::Integer(_) => Origin::Literal(expr, root_type(cx, Kind::Integer)?),
        Expr::Float(_) => Origin::Literal(expr, root_type(cx, Kind::Float)?),
        Expr::String(_) => Origin::Literal(expr, root_type(cx, Kind::String)?),
        Expr::Local(local) => {
            let context = enclosing(cx, context, cx.locals[local].body)?;
            let value = body::force(cx, cx.locals[local].value)?;
            return evaluate(cx, value.expr, context);
        }
        Expr::Member(owner, key, _) => {
            let owner = evaluate(cx, owner, context)?;
            return field(cx, owner, key);
        }
        Expr::Derive(ancestor, body) => {
            let outer = enclosing(cx, context, cx.bodies.parent(body).unwrap_or(body))?;
            Origin::Derived { ancestor: evaluate(cx, ancestor, context)?, body, outer }
        }
        Expr::Mix(ancestor, sample) => Origin::Mixed {
            ancestor: evaluate(cx, ancestor, context)?,
            sample: evaluate(cx, sample, context)?,
        },
        Expr::Deref(link, _) => {
            let link = evaluate(cx, link, context)?;
            return Ok(cx.interface(link)?.unwrap_or(VOID));
        }
        Expr::Eager(inner, _) | Expr::Plain(inner, _) => return evaluate(cx, inner, context),
        Expr::Within(object, layer, inner) => {
            let object = evaluate(cx, object, context)?;
            let context = context_in(cx, object, layer)?;
            return evaluate(cx, inner, context);
        }
    };
    Ok(cx.objects.intern(origin))
}

/// The context of a body that encloses the given one.
fn enclosing(cx: &mut Resolver<'_, '_>, context: ContextId, body: BodyId) -> Res<ContextId> {
    let contexts = &cx.objects.contexts;
    let mut outward = std::iter::successors(Some(context), |it| contexts[*it].outer);
    match outward.find(|it| contexts[*it].body == body) {
        Some(found) => Ok(found),
        None => body::home(cx, body),
    }
}

/// The context of a layer of an object. One that lacks the layer stands for the layer's own.
fn context_in(cx: &mut Resolver<'_, '_>, object: ObjectId, body: BodyId) -> Res<ContextId> {
    match layers(cx, object)?.iter().rfind(|layer| layer.body == body) {
        Some(&layer) => Ok(cx.objects.inside(object, layer)),
        None => body::home(cx, body),
    }
}

pub fn home_object(cx: &mut Resolver<'_, '_>, body: BodyId) -> Res<ObjectId> {
    body::home(cx, body).map(|home| cx.objects[home].object)
}

pub fn global(cx: &mut Resolver<'_, '_>, key: KeyId) -> Res<ObjectId> {
    match body::denoted(cx, key)? {
        Some(denoted) => Ok(denoted.object),
        None => home_object(cx, key.declaration()),
    }
}

pub fn field(cx: &mut Resolver<'_, '_>, owner: ObjectId, key: KeyId) -> Res<ObjectId> {
    let Some(denoted) = body::denoted(cx, key)? else {
        return Ok(cx.objects.intern(Origin::Field { owner, key, before: None }));
    };
    let body = key.declaration();
    let context = context_in(cx, owner, cx.bodies.parent(body).unwrap_or(body))?;
    guarded(cx, body, |cx| evaluate(cx, denoted.expr, context))
}

/// Runs a step that may need itself for ever new objects.
pub fn guarded<T>(
    cx: &mut Resolver<'_, '_>,
    body: BodyId,
    step: impl FnOnce(&mut Resolver<'_, '_>) -> Res<T>,
) -> Res<T> {
    let count = cx.objects.reentries.or_default(body);
    if *count >= MAX_REENTRIES {
        return Err(cx.reports.fault(Mistake::AncestorCycle(body)));
    }
    *count += 1;
    let outcome = deeper(|| step(cx));
    cx.objects.reentries[body] -= 1;
    outcome
}

pub fn layers<'a>(cx: &mut Resolver<'a, '_>, object: ObjectId) -> Res<&'a [Layer]> {
    Ok(shape(cx, object)?.layers)
}

/// The last layer that every heir of an object is sure to have. An override will not do: if it is an
/// input, another layer may take its place.
pub fn base(cx: &mut Resolver<'_, '_>, object: ObjectId) -> Res<Option<BodyId>> {
    let bodies = layers(cx, object)?.iter().map(|it| it.body);
    let is_new = |it| cx.bodies.syntax(it).is_some_and(|it| matches!(it.sign, Sign::New { .. }));
    Ok(bodies.rev().find(|&it| is_new(it)))
}

pub fn kind(cx: &mut Resolver<'_, '_>, object: ObjectId) -> Res<Kind> {
    Ok(shape(cx, object)?.value_type.kind())
}

pub fn shape<'a>(cx: &mut Resolver<'a, '_>, object: ObjectId) -> Res<Shape<'a>> {
    if let Some(shape) = cx.objects.known_shape(object) {
        return Ok(shape);
    }
    let body = match cx.objects[object] {
        Origin::Field { key, .. } => key.declaration(),
        Origin::Derived { body, .. } => body,
        _ => ROOT,
    };
    let scope = cx.bodies[body].scope;
    remembered!(
        cx,
        cx.objects.shapes[object],
        scope,
        Err(cx.reports.fault(Mistake::AncestorCycle(body))),
        { list_layers(cx, object, body) }
    )
}

fn list_layers<'a>(cx: &mut Resolver<'a, '_>, object: ObjectId, body: BodyId) -> Res<Shape<'a>> {
    let mut draft = Draft::default();
    match cx.objects[object] {
        Origin::Void => {}
        Origin::Root(body) => draft.layers.push(Layer { body, outer: None }),
        Origin::Literal(_, base) => {
            return Ok(Shape { ancestor: Some(base), ..shape(cx, base)? });
        }
        Origin::Derived { ancestor, body, outer } => {
            draft = Draft::of(ancestor, shape(cx, ancestor)?);
            add_layer(&mut draft.layers, Layer { body, outer: Some(outer) }, Layer::id);
        }
        Origin::Mixed { ancestor, sample } => {
            draft = Draft { mixed: true, ..Draft::of(ancestor, shape(cx, ancestor)?) };
            let added = self::layers(cx, sample)?.iter().copied();
            add_sample_layers(&mut draft.layers, added, Layer::id);
        }
        Origin::Field { owner, key, before } => {
            draft = guarded(cx, body, |cx| field_layers(cx, owner, key, before))?;
        }
    }
    if draft.layers.len() > MAX_LAYERS {
        let message = format!("inheritance is nested more than {MAX_LAYERS} deep");
        return fail(cx.bodies[body].span, message);
    }
    let value_type = draft.layers.iter().find_map(|layer| cx.modules.introduced_type(layer.body));
    Ok(Shape {
        layers: cx.arena.alloc_slice_copy(&draft.layers),
        value_type: value_type.unwrap_or(ValueType::VOID),
        ancestor: draft.ancestor,
        mixed: draft.mixed,
    })
}

/// The bodies that an owner's layers give to a field, each with the context that holds it.
pub fn field_bodies(
    cx: &mut Resolver<'_, '_>,
    owner: ObjectId,
    key: KeyId,
    before: Option<BodyId>,
) -> Res<Vec<(BodyId, ContextId)>> {
    let declaration = key.declaration();
    let mut bodies = Vec::new();
    if !cx.bodies.is_static(declaration) {
        for &layer in layers(cx, owner)?.iter().take_while(|it| Some(it.body) != before) {
            if let Some(body) = cx.member(layer.body, key)? {
                bodies.push((body, cx.objects.inside(owner, layer)));
            }
        }
    }
    if bodies.first().is_none_or(|&(first, _)| first != declaration) {
        bodies.insert(0, (declaration, body::context_of(cx, cx.bodies[declaration].scope)?));
    }
    Ok(bodies)
}

fn field_layers(
    cx: &mut Resolver<'_, '_>,
    owner: ObjectId,
    key: KeyId,
    before: Option<BodyId>,
) -> Res<Draft> {
    let bodies = field_bodies(cx, owner, key, before)?;
    let mut last = None;
    for (at, &(body, context)) in bodies.iter().enumerate() {
        last = body::head(cx, body)?.ancestor.map(|it| (at, it.expr, context)).or(last);
    }
    let (upgraded, ancestor, context) = last.ok_or(Fault::Reported)?;
    let ancestor = evaluate(cx, ancestor, context)?;
    let mut draft = Draft::of(ancestor, shape(cx, ancestor)?);
    draft.mixed |= shape(cx, owner)?.mixed;
    let bodies = bodies.iter().enumerate();
    let bodies =
        bodies.map(|(at, &(body, outer))| (Layer { body, outer: Some(outer) }, at < upgraded));
    add_field_layers(&mut draft.layers, bodies, Layer::id);
    Ok(draft)
}

/// A field of a built-in module, if anything has imported that.
pub fn loaded_member(cx: &mut Resolver<'_, '_>, module: &str, name: &str) -> Res<Option<ObjectId>> {
    let Some(module) = cx.modules.built_in(module) else { return Ok(None) };
    let field = body::members(cx, module)?.names.get(name).copied();
    field.map(|it| global(cx, KeyId(it.0))).transpose()
}

pub fn root_key(cx: &mut Resolver<'_, '_>, name: &str) -> Res<KeyId> {
    body::members(cx, ROOT)?.names.get(name).map(|it| KeyId(it.0)).ok_or(Fault::Reported)
}

/// The built-in object that introduces a kind.
pub fn root_type(cx: &mut Resolver<'_, '_>, kind: Kind) -> Res<ObjectId> {
    cx.modules.type_key(kind).map_or(Ok(VOID), |key| global(cx, key))
}
