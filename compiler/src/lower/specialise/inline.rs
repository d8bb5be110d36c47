//! Requests the value of an object, and decides whether its definition is inlined.

use o42a_bytecode::{Cause, Instruction, Kind, Label, Ref};

use super::cause;
use super::code::Note;
use super::form::Static;
use super::known::{Backing, ObjectId, Val};
use super::unit::LIGHT;
use super::{Specialiser, call, escape, generator, register, sharing, state, statement};
use crate::ir::BodyId;
use crate::lower::mir::Reason;
use crate::stack::deeper;

/// How many definitions may be inlined within one another, with fuel and without.
const MAX_DEPTH: (usize, usize) = (200, 6);

/// How often a light definition may come up within itself before it counts as recursive. It may
/// only be working through a chain of lazy objects that one place has made.
const LIGHT_REPEATS: usize = 2;

/// The weight of all the copies of a definition in one function, after the first.
const MAX_COPIES: u32 = 600;

/// The value of an object: a bare value, a target or items. `kind` is its static kind.
pub fn request(cx: &mut Specialiser<'_, '_>, object: Val, kind: Kind, fail: Label) -> Option<Val> {
    if cx.is_doomed() {
        return None;
    }
    match register::loaded(cx, object) {
        Val::Object(id) => deeper(|| request_known(cx, id, fail)),
        Val::Partial(id) => Some(call::invoke(cx, id, Some(kind), fail)),
        Val::Word(word) if let Some(&value) = cx.held.get(&word.0) => {
            Some(if kind == Kind::Void { Val::Void } else { value })
        }
        Val::Word(word) => {
            let value = request_word(cx, word, kind, fail);
            Some(register::unboxed(cx, value, kind))
        }
        bare => Some(bare),
    }
}

pub fn request_word(cx: &mut Specialiser<'_, '_>, object: Ref, kind: Kind, fail: Label) -> Ref {
    let to = cx.code.reference();
    cx.code.note(Note::Requests(kind));
    cx.emit_impure(match kind {
        Kind::Link | Kind::Variable => Instruction::Deref { to, link: object, fail },
        _ => Instruction::Value { to, object, fail },
    });
    Ref(to.0)
}

fn request_known(cx: &mut Specialiser<'_, '_>, id: ObjectId, fail: Label) -> Option<Val> {
    let (traits, backing) = (cx.object(id).traits, cx.object(id).backing);
    match (backing, traits.definition) {
        (Backing::Virtual, _) if traits.once => state::read_cell(cx, id, fail),
        (Backing::Virtual, Some(definition)) if traits.resumes => {
            generator::resume(cx, id, definition, fail)
        }
        (Backing::Static(object), _) if traits.once && traits.kind != Kind::Variable => {
            let value = register::load_static(cx, Static::Value(object, traits.kind), fail);
            Some(register::unboxed(cx, value, traits.kind))
        }
        _ if traits.once || traits.resumes => {
            let word = escape::exposed(cx, Val::Object(id), Reason::Shared);
            request(cx, Val::Word(word), traits.kind, fail)
        }
        _ => sharing::shared_value(cx, id, fail),
    }
}

/// Inlines or calls the definition of an object that stores no value.
pub fn evaluate(cx: &mut Specialiser<'_, '_>, id: ObjectId, fail: Label) -> Option<Val> {
    let definition = cx.object(id).traits.definition;
    match definition {
        Some(definition) if !may_inline(cx, id, definition) => call::call(cx, id, definition, fail),
        _ => inline(cx, id, None, fail),
    }
}

/// Runs the definition of a known object here, whatever state the object has.
pub fn inline(
    cx: &mut Specialiser<'_, '_>,
    id: ObjectId,
    resume: Option<o42a_bytecode::ToScalar>,
    fail: Label,
) -> Option<Val> {
    let traits = cx.object(id).traits;
    let Some(definition) = traits.definition else {
        return if traits.kind == Kind::Void {
            Some(Val::Void)
        } else {
            cause::fail_for(cx, Cause::Valueless, fail)
        };
    };
    if cx.object(id).backing == Backing::Virtual {
        cx.state(id);
    }
    cx.active.push((definition, cx.top(id)));
    let value = statement::run(cx, Val::Object(id), definition, traits.kind, resume, fail);
    cx.active.pop();
    value
}

pub fn may_inline(cx: &mut Specialiser<'_, '_>, id: ObjectId, definition: BodyId) -> bool {
    if cx.unit.is_synthetic(definition) {
        return true;
    }
    let site = (definition, cx.top(id));
    let weight = cx.unit.weight(definition);
    if finds_recursion(cx, site, weight) {
        return false;
    }
    let max_depth = if cx.unit.fuel > 0 { MAX_DEPTH.0 } else { MAX_DEPTH.1 };
    if cx.unit.recursive.contains(&definition) || cx.active.len() >= max_depth {
        return false;
    }
    let copies =
        cx.inlined.entry(if weight > LIGHT { (definition, definition) } else { site }).or_default();
    if *copies > 0 && copies.saturating_add(weight) > MAX_COPIES
        || cx.unit.fuel == 0 && weight > LIGHT
    {
        return false;
    }
    *copies = copies.saturating_add(weight);
    cx.unit.fuel = cx.unit.fuel.saturating_sub(1);
    true
}

/// Whether a definition has come up within itself, for an object from the same place.
fn finds_recursion(cx: &mut Specialiser<'_, '_>, site: (BodyId, BodyId), weight: u32) -> bool {
    let mut repeats = (0..cx.active.len()).rev().filter(|&at| cx.active[at] == site);
    let Some(start) = repeats.nth(if weight > LIGHT { 0 } else { LIGHT_REPEATS }) else {
        return false;
    };
    // The heaviest definition of a cycle holds the others. The operators are never to blame.
    let unit = &mut *cx.unit;
    let weighed = cx.active[start..].iter().rev().filter_map(|&(body, _)| {
        let (weight, span) = (unit.weight(body), unit.body(body).span);
        (weight > LIGHT || !unit.places.is_library(span) && !unit.is_synthetic(body))
            .then_some((weight, body))
    });
    let heaviest = weighed
        .max_by_key(|it| it.0)
        .filter(|_| weight > LIGHT || !unit.places.is_library(unit.body(site.0).span));
    unit.recursive.extend(heaviest.map(|it| it.1));
    heaviest.is_some()
}
