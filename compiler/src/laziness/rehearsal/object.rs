//! Finds and constructs objects, and requests their values.

use std::rc::Rc;

use o42a_bytecode::Kind;
use o42a_bytecode::layering::{add_field_layers, add_layer, add_sample_layers};

use super::record::Formula;
use super::{Rehearsal, Request};
use crate::ir::{Action, BodyId, Expr, ExprId, KeyId, Statement, is_bare_kind};
use crate::laziness::term::Term;
use crate::laziness::timeline::{Event, Moment, Part, Place};
use crate::laziness::world::{BindingId, Frame, FrameId, Layer, ObjectId, Value};

pub fn resolve(
    cx: &mut Rehearsal<'_, '_>,
    expr: ExprId,
    frame: Option<FrameId>,
) -> Option<ObjectId> {
    cx.fuel = cx.fuel.checked_sub(1)?;
    let world = &mut cx.record.world;
    Some(match cx.program.exprs[expr] {
        Expr::Void => eager(cx, Kind::Void, Value::Plain(Term::constant(0))),
        Expr::Integer(integer) => eager(cx, Kind::Integer, Value::Plain(Term::constant(integer))),
        Expr::Float(bits) => eager(cx, Kind::Float, Value::Plain(Term::constant(bits as i64))),
        Expr::String(text) => {
            let term = world.terms.result(text, &[]);
            eager(cx, Kind::String, Value::Plain(term))
        }
        Expr::Global(key) => global(cx, key),
        Expr::This(body) => {
            let found = world
                .frames_from(frame)
                .map(|it| world.frames[it])
                .find(|it| it.layer.body == body);
            found.map_or_else(|| unknown(cx), |it| it.this)
        }
        Expr::Local(local) => {
            let found =
                world.frames_from(frame).find_map(|it| world.locals.get(&(it, local))).copied();
            found.unwrap_or_else(|| unknown(cx))
        }
        Expr::Member(owner, key, _) => {
            let owner = cx.resolve(owner, frame)?;
            member(cx, owner, key)
        }
        Expr::Derive(ancestor, body) => {
            let ancestor = cx.resolve(ancestor, frame)?;
            let mut layers = cx.record.world.objects[ancestor].layers.to_vec();
            add_layer(&mut layers, Layer { body, outer: frame }, |it| it.body.0);
            heir(cx, ancestor, layers, None)
        }
        Expr::Mix(ancestor, sample) => {
            let (ancestor, sample) = (cx.resolve(ancestor, frame)?, cx.resolve(sample, frame)?);
            let objects = &cx.record.world.objects;
            let mut layers = objects[ancestor].layers.to_vec();
            add_sample_layers(&mut layers, objects[sample].layers.iter().copied(), |it| it.body.0);
            heir(cx, ancestor, layers, None)
        }
        Expr::Deref(link, _) => {
            let link = cx.resolve(link, frame)?;
            target(cx, link)?
        }
        Expr::Eager(operand, _) => {
            let operand = cx.resolve(operand, frame)?;
            let value = cx.request(operand)?;
            let place = cx.record.world.place(cx.birth());
            let world = &mut cx.record.world;
            let is_variable = world.objects[operand].kind == Kind::Variable;
            world.states[place.state].content = is_variable.then_some(value);
            let held = (!is_variable).then_some(value);
            world.changed(operand, |it| (it.place, it.held, it.named) = (place, held, None))
        }
        Expr::Plain(eager, _) => cx.resolve(eager, frame)?,
        Expr::Within(object, body, inner) => {
            let this = cx.resolve(object, frame)?;
            let frame = frame_of(cx, this, body);
            cx.resolve(inner, Some(frame))?
        }
    })
}

pub fn unknown(cx: &mut Rehearsal<'_, '_>) -> ObjectId {
    cx.record.world.unknown(Kind::Void, cx.birth())
}

/// An heir of the built-in object of a kind, which has a value.
pub fn eager(cx: &mut Rehearsal<'_, '_>, kind: Kind, value: Value) -> ObjectId {
    let layers = cx.program.roots[kind as usize].iter().map(|&body| Layer { body, outer: None });
    let place = cx.record.world.place(cx.birth());
    let object = cx.record.world.object(kind, layers.collect(), place);
    cx.record.world.objects[object].held = Some(value);
    object
}

pub fn target(cx: &mut Rehearsal<'_, '_>, link: ObjectId) -> Option<ObjectId> {
    Some(match cx.request(link)? {
        Value::Target(target) => target,
        _ => unknown(cx),
    })
}

fn frame_of(cx: &mut Rehearsal<'_, '_>, this: ObjectId, body: BodyId) -> FrameId {
    let world = &mut cx.record.world;
    let layer = world.objects[this].layers.iter().copied().rfind(|it| it.body == body);
    world.frames.push(Frame { this, layer: layer.unwrap_or(Layer { body, outer: None }) })
}

fn heir(
    cx: &mut Rehearsal<'_, '_>,
    ancestor: ObjectId,
    layers: Vec<Layer>,
    place: Option<Place>,
) -> ObjectId {
    cx.fuel = cx.fuel.saturating_sub(layers.len() / 16);
    let kind =
        layers.iter().map(|it| cx.program.bodies[it.body].kind).rfind(|&it| it != Kind::Void);
    let place = place.unwrap_or_else(|| cx.record.world.place(cx.birth()));
    let world = &mut cx.record.world;
    let defines = layers.iter().any(|it| cx.program.bodies[it.body].definition.is_some());
    let object = world.object(kind.unwrap_or(world.objects[ancestor].kind), layers.into(), place);
    world.objects[object].held = world.objects[ancestor].held.filter(|_| !defines);
    object
}

fn global(cx: &mut Rehearsal<'_, '_>, key: KeyId) -> ObjectId {
    if let Some(&known) = cx.record.world.globals.get(&key) {
        return known;
    }
    let (global, meanwhile) = (cx.program.globals[key], unknown(cx));
    cx.record.world.globals.insert(key, meanwhile);
    let build = |cx: &mut Rehearsal<'_, '_>| {
        let outer = global.owner.map(|it| {
            let owner = self::global(cx, it);
            frame_of(cx, owner, it.declaration())
        });
        let ancestor = cx.resolve(global.ancestor, outer)?;
        let Some(body) = global.body else { return Some(ancestor) };
        let mut layers = cx.record.world.objects[ancestor].layers.to_vec();
        add_layer(&mut layers, Layer { body, outer }, |it| it.body.0);
        Some(heir(cx, ancestor, layers, None))
    };
    let object = cx.aside(build).0.unwrap_or(meanwhile);
    cx.record.world.age(Value::Target(object), Moment(0));
    cx.record.world.globals.insert(key, object);
    object
}

pub fn member(cx: &mut Rehearsal<'_, '_>, owner: ObjectId, key: KeyId) -> ObjectId {
    let Some((binding, inner)) = cx.record.world.objects[owner].named else {
        return field(cx, owner, key);
    };
    let declarer = &cx.program.bodies[cx.program.keys[key].declarer];
    if is_bare_kind(cx.record.world.objects[owner].kind) && !cx.is_users(declarer.span) {
        // Such a field, as `length` or an adapter, uses the local.
        let place = cx.record.world.place(cx.birth());
        let owner = cx.record.world.changed(owner, |it| it.place = place);
        return field(cx, owner, key);
    }
    let member = member(cx, inner, key);
    let (written, kind) =
        (cx.record.bindings[binding].formula.span, cx.record.world.objects[owner].kind);
    cx.record.bindings[binding].is_alias |= kind == Kind::Link;
    let is_in_local = |body: BodyId| written.holds(cx.program.bodies[body].span);
    match input_of(cx, inner, key) {
        Some(body) if is_in_local(body) => named(cx, binding, member),
        _ => member,
    }
}

pub fn named(cx: &mut Rehearsal<'_, '_>, binding: BindingId, object: ObjectId) -> ObjectId {
    cx.record.world.changed(object, |it| it.named = Some((binding, object)))
}

fn field(cx: &mut Rehearsal<'_, '_>, owner: ObjectId, key: KeyId) -> ObjectId {
    let world = &mut cx.record.world;
    let (holder, layers) = (world.objects[owner].place, Rc::clone(&world.objects[owner].layers));
    if let Some(&known) = world.fields.get(&(holder, key)) {
        return known;
    }
    let place = world.field_place(holder, key);
    let meanwhile = world.object(Kind::Void, Rc::new([]), place);
    world.fields.insert((holder, key), meanwhile);
    let members =
        layers.iter().filter_map(|&it| Some((it, cx.program.bodies[it.body].member(key)?)));
    let members: Vec<_> =
        members.map(|(layer, it)| (world.frames.push(Frame { this: owner, layer }), it)).collect();
    let Some(last) = members.iter().rposition(|it| it.1.ancestor.is_some()) else {
        return meanwhile;
    };
    let (frame, member) = members[last];
    let Some(ancestor) = cx.aside(|cx| cx.resolve(member.ancestor?, Some(frame))).0 else {
        return meanwhile;
    };
    let object = if member.body.is_some() {
        let mut layers = cx.record.world.objects[ancestor].layers.to_vec();
        let bodies = members.iter().enumerate();
        let bodies = bodies.filter_map(|(at, it)| {
            Some((Layer { body: it.1.body?, outer: Some(it.0) }, at < last))
        });
        add_field_layers(&mut layers, bodies, |it| it.body.0);
        let is_internal = layers.iter().all(|it| !cx.is_users(cx.program.bodies[it.body].span));
        cx.record.world.states[place.state].is_internal = is_internal;
        heir(cx, ancestor, layers, Some(place))
    } else {
        let born = cx.record.world.born(owner);
        cx.record.world.age(Value::Target(ancestor), born);
        ancestor
    };
    cx.record.world.fields.insert((holder, key), object);
    object
}

pub fn request(cx: &mut Rehearsal<'_, '_>, id: ObjectId) -> Option<Value> {
    let object = cx.record.world.objects[id].clone();
    if let Some((binding, inner)) = object.named {
        return use_local(cx, binding, inner);
    }
    let bodies = || object.layers.iter().map(|it| &*cx.program.bodies[it.body]);
    let is_users = bodies().next_back().is_some_and(|it| cx.is_users(it.span));
    let first = cx.reads.len();
    let value = match object.held {
        Some(held) => held,
        None if object.kind == Kind::Variable => Value::Target(cx.read_variable(id)),
        None if object.layers.is_empty()
            || object.kind == Kind::Array
            || bodies().any(|it| it.keeps) =>
        {
            kept(cx, id)
        }
        None => {
            if is_generator(cx, id) {
                cx.add(Event::Write(object.place, Part::Whole));
            }
            cx.define(id)?
        }
    };
    if is_users {
        cx.reads[first..].iter_mut().for_each(|it| it.is_telling = true);
    }
    Some(match value {
        Value::Items(items) if object.place.way != 0 => {
            Value::Items(Place { way: object.place.way, ..items })
        }
        _ => value,
    })
}

pub fn is_generator(cx: &Rehearsal<'_, '_>, object: ObjectId) -> bool {
    definer(cx, object).is_some_and(|it| cx.program.bodies[it.body].generator)
}

/// The value of an object whose definition runs only once.
pub fn kept(cx: &mut Rehearsal<'_, '_>, object: ObjectId) -> Value {
    let (state, born) = (cx.record.world.objects[object].place.state, cx.record.world.born(object));
    if let Some(known) = cx.record.world.states[state].content {
        return known;
    }
    let meanwhile = Value::Plain(cx.record.world.terms.unknown());
    cx.record.world.states[state].content = Some(meanwhile);
    let value = cx.aside(|cx| cx.define(object)).0.unwrap_or(meanwhile);
    cx.record.world.age(value, born);
    *cx.record.world.states[state].content.insert(value)
}

/// Requests the value of a local, or of a part of it, and records that.
fn use_local(cx: &mut Rehearsal<'_, '_>, binding: BindingId, object: ObjectId) -> Option<Value> {
    let (kind, place) =
        (cx.record.world.objects[object].kind, cx.record.world.objects[object].place);
    let (statement, whole) =
        (cx.record.bindings[binding].statement, cx.record.bindings[binding].formula);
    let is_own = cx.record.world.born(object) >= cx.record.bindings[binding].start;
    // Of a variable that the local makes, only the first target is the local's formula.
    let is_new_variable = is_own && kind == Kind::Variable;
    if is_new_variable && cx.record.world.states[place.state].is_assigned {
        return cx.request(object);
    }
    let span = cx.actions.iter().map(|it| it.0).rfind(|&it| !statement.holds(it));
    let (start, first) = (cx.add(Event::None), cx.reads.len());
    if is_new_variable {
        cx.initialise(object);
    }
    let mut value = cx.request(object)?;
    let mut formula = cx.parts.get(&object).copied().unwrap_or(whole);
    if let Value::Target(target) = value {
        let target_kind = cx.record.world.objects[target].kind;
        let is_whole = object == cx.record.bindings[binding].object && !is_new_variable;
        formula = match cx.handed.get(&target) {
            Some(&(part, _)) if !is_whole && whole.span.holds(part.span) => {
                Formula { holder: Some(whole.span), ..part }
            }
            _ => Formula { kind: target_kind, ..formula },
        };
        if is_bare_kind(target_kind) && cx.record.world.term(target).is_none() {
            cx.parts.insert(target, formula);
            value = Value::Target(named(cx, binding, target));
        }
    }
    let mut reads = cx.reads[first..].to_vec();
    reads.iter_mut().for_each(|it| it.is_once = cx.record.bindings[binding].is_variable);
    let request = Request { start, end: cx.add(Event::None), reads, span };
    cx.record.bindings[binding].uses.push((request, formula));
    Some(value)
}

/// The last layer that has a definition.
pub fn definer(cx: &Rehearsal<'_, '_>, object: ObjectId) -> Option<Layer> {
    let mut layers = cx.record.world.objects[object].layers.iter().copied();
    layers.rfind(|it| cx.program.bodies[it.body].definition.is_some())
}

/// The body that gives a field of the user's own one expression, as `Id = next` does.
pub fn input_of(cx: &Rehearsal<'_, '_>, owner: ObjectId, key: KeyId) -> Option<BodyId> {
    let bodies = &cx.program.bodies;
    let layers = cx.record.world.objects[owner].layers.iter();
    let body = layers.rev().find_map(|it| bodies[it.body].member(key))?.body?;
    let is_expression =
        matches!(bodies[body].definition.as_deref(), Some(Statement::Act(Action::Return(_), _)));
    let is_users = cx.is_users(bodies[cx.program.keys[key].declarer].span);
    (is_expression && is_users && body != key.declaration() && bodies[body].kind != Kind::Void)
        .then_some(body)
}
