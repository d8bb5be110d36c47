//! Reads and writes variables and slots, and looks into the formulas that are stored in them.

use o42a_bytecode::{IntegerOp, Kind, Native, NativeEffect, NativeType};

use super::record::{Formula, Read, Store};
use super::{Rehearsal, object};
use crate::ir::{Call, Primitive, Statement, is_bare_kind};
use crate::laziness::term::Term;
use crate::laziness::timeline::{Channel, Event, Moment, Part, Place};
use crate::laziness::world::{FrameId, ObjectId, Value};

/// How many objects of a row are looked at.
pub const MAX_LISTED: usize = 8;
/// Within how many stored objects a formula is looked for.
const MAX_NESTING: u32 = 3;

fn read(
    cx: &mut Rehearsal<'_, '_>,
    place: Place,
    part: Part,
    found: Option<ObjectId>,
    is_telling: bool,
) {
    cx.reads.push(Read { place, part, found, is_telling, is_once: false });
}

/// Of what the library has read to find an object, keeps only the slot that has it. Adding a key to a
/// map changes none of its other values.
pub fn forget_search(cx: &mut Rehearsal<'_, '_>, first: usize, found: ObjectId) {
    let recent = cx.reads.split_off(first);
    cx.reads.extend(recent.into_iter().filter(|it| it.is_telling || it.found == Some(found)));
}

/// After a loop, nothing is known of the numbers that it has assigned.
pub fn forget_passes(cx: &mut Rehearsal<'_, '_>, head: Moment) {
    let (world, end) = (&mut cx.record.world, cx.record.timeline.next());
    cx.fuel = cx.fuel.saturating_sub((end.0 - head.0) as usize / 16);
    for moment in (head.0..end.0).map(Moment) {
        if let Event::Write(Place { state, .. }, Part::Whole) =
            cx.record.timeline.nodes[moment].event
            && let (Some(Value::Target(target)), false) =
                (world.states[state].content, world.states[state].is_internal)
        {
            let term = world.terms.unknown();
            world.states[state].content = Some(Value::Target(world.with_term(target, term)));
        }
    }
}

/// Gives a variable its first target, as a part of the present request.
pub fn initialise(cx: &mut Rehearsal<'_, '_>, variable: ObjectId) {
    let state = cx.record.world.objects[variable].place.state;
    if cx.record.world.states[state].content.is_none() {
        let (now, variable) = (cx.record.timeline.now, cx.record.world.unnamed(variable));
        let first = cx.define(variable);
        cx.record.timeline.now = cx.record.timeline.now.or(now);
        if let Some(first) = first.filter(|_| !cx.is_probing) {
            let born = cx.record.world.born(variable);
            cx.record.world.age(first, born);
            cx.record.world.states[state].content = Some(first);
        }
    }
}

pub fn read_variable(cx: &mut Rehearsal<'_, '_>, variable: ObjectId) -> ObjectId {
    let place = cx.record.world.objects[variable].place;
    let is_first = cx.record.world.states[place.state].content.is_none();
    let mut target = match object::kept(cx, variable) {
        Value::Target(target) => target,
        _ => object::unknown(cx),
    };
    let world = &mut cx.record.world;
    let is_internal = world.states[place.state].is_internal;
    if is_first && is_internal {
        let count = world.terms.count();
        target = world.with_term(target, count);
        world.states[place.state].content = Some(Value::Target(target));
    }
    let (kind, is_one_of_many) =
        (world.objects[target].kind, cx.record.timeline.is_in_past_loop(world.born(target)));
    if let Some(mut term) = world.term(target) {
        term.source = Some(place.state);
        target = world.with_term(target, term);
    } else if !is_bare_kind(kind)
        && (place.way != 0 || is_one_of_many && world.objects[target].place.way == 0)
    {
        target = world.reached(target, place, None);
    }
    // A collection that moves to larger slots stays the same.
    if !is_internal || kind != Kind::Array {
        cx.add(Event::Read(place));
        read(cx, place, Part::Whole, Some(target), !is_internal);
    }
    target
}

pub fn assign(cx: &mut Rehearsal<'_, '_>, mut variable: ObjectId, mut target: ObjectId) {
    let world = &mut cx.record.world;
    while let Some((binding, inner)) = world.objects[variable].named {
        cx.record.bindings[binding].is_alias |= !cx.record.bindings[binding].is_variable;
        variable = inner;
    }
    let place = world.objects[variable].place;
    if world.states[place.state].is_internal {
        if world.objects[target].kind == Kind::Array {
            return;
        }
        let count = world.terms.count();
        target = world.with_term(target, count);
    }
    write(cx, place, Part::Whole, target);
}

fn write(cx: &mut Rehearsal<'_, '_>, place: Place, part: Part, object: ObjectId) {
    let moment = cx.add(Event::Write(place, part));
    if cx.is_probing {
        return;
    }
    note_store(cx, moment, place, matches!(part, Part::Slot(_)), object);
    let world = &mut cx.record.world;
    let is_known = !world.objects[object].layers.is_empty();
    let state = &mut world.states[place.state];
    state.is_assigned = true;
    if is_known || matches!(part, Part::Whole) {
        state.content = Some(Value::Target(object));
    }
}

/// Records each formula that the user's present statement stores.
fn note_store(
    cx: &mut Rehearsal<'_, '_>,
    moment: Moment,
    place: Place,
    is_element: bool,
    object: ObjectId,
) {
    let (Some(&(statement, start)), Some(&(formula, handed))) =
        (cx.actions.last(), cx.handed.get(&object))
    else {
        return;
    };
    let is_made_here = cx.record.world.born(object) >= start;
    if handed < start || object::is_generator(cx, object) && (is_made_here || !is_element) {
        return;
    }
    // A collection may store one object in several ways.
    cx.handed.remove(&object);
    let mut pending = vec![(object, formula, 0)];
    while let Some((object, formula, depth)) = pending.pop() {
        let (kind, held) =
            (cx.record.world.objects[object].kind, cx.record.world.objects[object].held);
        let add = |cx: &mut Rehearsal<'_, '_>, formula, request| {
            cx.record.stores.push(Store { moment, statement, place, is_element, formula, request });
        };
        if held.is_some() && kind != Kind::Void {
            continue;
        }
        if is_bare_kind(kind) || kind == Kind::Row {
            let request = cx.probe(|cx| use_fully(cx, object)).1;
            add(cx, formula, request);
        }
        let layers = cx.record.world.objects[object].layers.clone();
        let constructors =
            layers.iter().map(|it| &cx.program.bodies[it.body]).filter(|it| it.owner.is_none());
        for (constructor, key) in
            constructors.flat_map(|body| body.members.iter().map(move |it| (body, it.key)))
        {
            let Some(body) = object::input_of(cx, object, key)
                .filter(|&it| constructor.member(key).is_some_and(|own| own.body == Some(it)))
            else {
                continue;
            };
            let Some(Statement::Act(_, span)) = cx.program.bodies[body].definition.as_deref()
            else {
                continue;
            };
            let (input, first) = (object::member(cx, object, key), cx.next());
            let (found, request) = cx.probe(|cx| use_input(cx, input));
            let Some(found) = found else { continue };
            let kind = cx.record.world.objects[found].kind;
            let written = cx.handed.get(&found).map(|it| it.0).filter(|it| it.span == *span);
            let formula =
                written.unwrap_or(Formula { span: *span, is_link: false, kind, holder: None });
            add(cx, Formula { holder: Some(constructor.span), ..formula }, request);
            if !is_bare_kind(kind) && depth < MAX_NESTING && cx.record.world.born(found) >= first {
                pending.push((found, formula, depth + 1));
            }
        }
    }
}

/// Works out an input of an object, and gives what it leads to.
fn use_input(cx: &mut Rehearsal<'_, '_>, input: ObjectId) -> Option<ObjectId> {
    let input = cx.record.world.unnamed(input);
    let (kind, place) = (cx.record.world.objects[input].kind, cx.record.world.objects[input].place);
    let target = match kind {
        Kind::Variable if cx.record.world.states[place.state].content.is_some() => return None,
        Kind::Array => return None,
        Kind::Variable | Kind::Link => match cx.define(input)? {
            Value::Target(target) => target,
            _ => return None,
        },
        _ => input,
    };
    if is_bare_kind(cx.record.world.objects[target].kind) && !object::is_generator(cx, target) {
        cx.request(target)?;
    }
    Some(target)
}

/// Requests the value of an object, and those of the numbers and strings in it if it is a row.
fn use_fully(cx: &mut Rehearsal<'_, '_>, object: ObjectId) -> Option<()> {
    if let Value::Items(items) = cx.request(object)? {
        for listed in cx.record.world.states[items.state].listed.clone() {
            if is_bare_kind(cx.record.world.objects[listed].kind) {
                cx.request(listed)?;
            }
        }
    }
    Some(())
}

pub fn new_items(cx: &mut Rehearsal<'_, '_>, content: Option<ObjectId>) -> Place {
    let place = cx.record.world.place(cx.birth());
    cx.record.world.states[place.state].content = content.map(Value::Target);
    place
}

fn item(cx: &mut Rehearsal<'_, '_>, items: Place, index: Term) -> ObjectId {
    let world = &mut cx.record.world;
    let slot = Term::constant(world.way(items, Some(index)).into());
    let term = world.terms.result("item", &[slot, index]);
    let found = match world.states[items.state].content {
        Some(Value::Target(object)) if world.term(object).is_some() => {
            world.with_term(object, term)
        }
        Some(Value::Target(object)) => world.reached(object, items, Some(index)),
        _ => object::eager(cx, Kind::Integer, Value::Plain(term)),
    };
    read(cx, items, Part::Slot(index), Some(found), false);
    found
}

pub fn perform(cx: &mut Rehearsal<'_, '_>, call: &Call, frame: Option<FrameId>) -> Option<Value> {
    let (mut terms, mut items, mut objects) = (Vec::new(), Vec::new(), Vec::new());
    for (&(expr, kind), &expected) in
        call.arguments.iter().zip(call.primitive.signature().parameters)
    {
        let object = cx.resolve(expr, frame)?;
        match (kind.map_or(Some(Value::Target(object)), |_| cx.request(object))?, expected) {
            (_, NativeType::Object) => objects.push(object),
            (Value::Items(place), NativeType::Items) => items.push(place),
            (_, NativeType::Items) => items.push(cx.record.world.objects[object].place),
            (Value::Plain(term), _) => terms.push(term),
            _ => terms.push(cx.record.world.terms.unknown()),
        }
    }
    let known = &mut cx.record.world.terms;
    Some(match (call.primitive, &terms[..], &items[..], &objects[..]) {
        (Primitive::FailBecause | Primitive::GiveUp, ..) => return None,
        (Primitive::Integer(IntegerOp::Add), &[left, right], ..) => {
            Value::Plain(known.sum(left, 1, right))
        }
        (Primitive::Integer(IntegerOp::Subtract), &[left, right], ..) => {
            Value::Plain(known.sum(left, -1, right))
        }
        (Primitive::SharedItems, _, &[items], _) => Value::Items(items),
        (Primitive::BareItems, _, &[items], _) => {
            Value::Target(object::eager(cx, Kind::Array, Value::Items(items)))
        }
        (Primitive::AsObject, &[term], ..) => {
            Value::Target(object::eager(cx, Kind::Integer, Value::Plain(term)))
        }
        (Primitive::CountItems, _, &[items], _) => {
            Value::Plain(known.result("count", &[Term::constant(items.state.0.into())]))
        }
        (Primitive::FilledItems | Primitive::EmptyItems, ..) => {
            Value::Items(new_items(cx, objects.first().copied()))
        }
        (Primitive::Item, &[index], &[items], _) => Value::Target(item(cx, items, index)),
        (Primitive::SetItem, &[index], &[items], &[object]) => {
            write(cx, items, Part::Slot(index), object);
            Value::Plain(index)
        }
        (Primitive::Native(native), ..) => return self::native(cx, native, &terms, &items),
        (other, ..) => Value::Plain(known.result(&format!("{other:?}"), &terms)),
    })
}

fn native(
    cx: &mut Rehearsal<'_, '_>,
    native: &Native,
    terms: &[Term],
    items: &[Place],
) -> Option<Value> {
    let content = items.first().and_then(|it| cx.record.world.states[it.state].content);
    let event = match (native.name, terms, items) {
        ("exit", ..) => return None,
        ("clock", ..) => Event::Act(Channel::Clock),
        ("read_line" | "read_input" | "next_line" | "next_bytes" | "csv_next", ..) => {
            Event::Act(Channel::Input)
        }
        ("print" | "print_error" | "print_bytes" | "run_program" | "sleep", ..) => {
            Event::Act(Channel::Output)
        }
        (
            "write_file" | "append_file" | "write_bytes" | "make_folder" | "rename_path"
            | "remove_file" | "remove_folder",
            &[path, ..],
            _,
        ) => Event::Write(cx.record.files?, Part::Slot(path)),
        (
            "read_file" | "encoding_read_file" | "read_bytes" | "json_read" | "path_kind"
            | "file_size" | "modified_time",
            &[path, ..],
            _,
        ) => {
            read(cx, cx.record.files?, Part::Slot(path), None, true);
            Event::None
        }
        ("clone_items", ..) => {
            let copy = new_items(cx, None);
            cx.record.world.states[copy.state].content = content;
            return Some(Value::Items(copy));
        }
        ("copy_items", &[_, _, start], &[_, to]) => {
            let held = &mut cx.record.world.states[to.state].content;
            *held = held.or(content);
            Event::Write(to, Part::From(start))
        }
        _ => Event::None,
    };
    let known = &mut cx.record.world.terms;
    let is_pure = !matches!(native.effect, NativeEffect::Host | NativeEffect::CallsBack);
    let term = if is_pure { known.result(native.name, terms) } else { known.unknown() };
    if !matches!(event, Event::None) {
        cx.add(event);
    }
    Some(Value::Plain(term))
}
