//! The state of an object that is constructed in the present function.
//!
//! The state is in registers unless the object escapes, which may show only later. So each access
//! is a choice, and an object that does escape gets at its birth what had been worked out for it.
//!
//! A definition that runs once is run at the birth too, if no program could tell. Otherwise each
//! request tests a flag, and has its own copy of the definition.

use o42a_bytecode as bytecode;
use o42a_bytecode::{Cause, Instruction, Kind, Label, NEGATIVE_SIZE, Ref, ToRef, ToScalar};

use super::cause;
use super::code::Note;
use super::form::ClassId;
use super::known::{Backing, Cell, ObjectId, Slot, Sort, State, Val};
use super::{Effects, Specialiser, escape, field, slot};
use crate::lower::mir::Reason;

/// The values of a flag.
const UNSET: i64 = 0;

const SET: i64 = 1;

const FALSE: i64 = 2;

/// Makes a virtual object real, from its birth on.
pub fn escape(cx: &mut Specialiser<'_, '_>, id: ObjectId, reason: Reason) -> (Ref, ClassId) {
    let &mut State { register, switch, class, .. } = cx.state(id);
    if let Some(class) = class {
        return (register, class);
    }
    let traits = cx.object(id).traits;
    let class = cx.at_birth(id, |cx| {
        let class = escape::instantiate_in(cx, ToRef(register.0), id, reason);
        // The VM runs its definition.
        if traits.once || traits.resumes {
            cx.code.note(Note::Exposes(class));
        }
        class
    });
    (cx.state(id).class, cx.code.switches[switch]) = (Some(class), true);
    cx.unfilled.push(id);
    (register, class)
}

/// Gives their state to the real objects from `first` on.
pub fn fill_objects(cx: &mut Specialiser<'_, '_>, first: ObjectId) {
    while let Some(at) = cx.unfilled.iter().rposition(|&it| it >= first) {
        let id = cx.unfilled.remove(at);
        cx.at_birth(id, |cx| fill(cx, id));
    }
}

/// It also builds what it is cheaper to build now than at the first access.
fn fill(cx: &mut Specialiser<'_, '_>, id: ObjectId) {
    field::build_fields_ahead(cx, id);
    if cx.object(id).traits.once && cx.state(id).cell.is_none() && !cx.state(id).running {
        cx.state(id).running = true;
        let cell = steady_cell(cx, id, |it| !it.is_heavy && !it.makes_owner);
        (cx.state(id).cell, cx.state(id).running) = (cell, false);
    }
    let state = cx.state(id);
    state.is_filled = true;
    let (object, cell) = (state.register, state.cell);
    for (key, field, _) in state.fields.clone() {
        let (key, value) = (bytecode::KeyId(key.0), escape::word(cx, field, Reason::Captured));
        cx.code.emit(Instruction::Remember { object, key, value });
    }
    let value = match cell {
        Some(Cell::Known(value)) => value,
        Some(Cell::Items(items)) => Val::Word(items),
        Some(Cell::Changing(slot, None)) => slot.content(),
        _ => return,
    };
    let value = escape::word(cx, value, Reason::Stored);
    cx.code.emit(Instruction::Keep { object, value });
}

/// Emits code for the case that an object stays virtual, and for the case that it is real. Each
/// gives the value of an object of the kind.
pub fn either(
    cx: &mut Specialiser<'_, '_>,
    id: ObjectId,
    kind: Kind,
    if_virtual: impl FnOnce(&mut Specialiser<'_, '_>) -> Option<Val>,
    if_real: impl FnOnce(&mut Specialiser<'_, '_>, Val) -> Option<Val>,
) -> Option<Val> {
    let &mut State { register, switch, .. } = cx.state(id);
    cx.effects.impure = true;
    if cx.is_doomed() || !cx.code.live {
        return None;
    }
    if cx.has_escaped(id) {
        return if_real(cx, Val::Word(register));
    }
    let (slot, start) = (cx.slot(Sort::of_value(kind)), cx.code.items.len());
    let end = |cx: &mut Specialiser<'_, '_>, value: Option<Val>| {
        if let Some(value) = value.filter(|_| kind != Kind::Void) {
            slot::write_slot(cx, slot, value, Reason::Stored);
        }
        cx.code.live = true;
    };
    let value = if_virtual(cx);
    end(cx, value);
    let (middle, count) = (cx.code.items.len(), cx.code.count);
    let value = if_real(cx, Val::Word(register));
    end(cx, value);
    cx.code.choose(switch, start, middle);
    cx.code.count = count;
    Some(slot.value(kind))
}

/// Requests the value of a virtual object as the VM does, which makes it real.
pub fn request_really(cx: &mut Specialiser<'_, '_>, id: ObjectId, fail: Label) -> Option<Val> {
    let (object, _) = escape(cx, id, Reason::Shared);
    cx.request(Val::Word(object), cx.object(id).traits.kind, fail)
}

fn cell(cx: &mut Specialiser<'_, '_>, id: ObjectId) -> Option<Cell> {
    let state = cx.state(id);
    if state.cell.is_none() && !state.is_filled && !std::mem::replace(&mut state.running, true) {
        let cell = cx
            .at_birth(id, |cx| steady_cell(cx, id, |_| true).unwrap_or_else(|| lazy_cell(cx, id)));
        (cx.state(id).cell, cx.state(id).running) = (Some(cell), false);
    }
    cx.state(id).cell
}

fn lazy_cell(cx: &mut Specialiser<'_, '_>, id: ObjectId) -> Cell {
    let (slot, flag) = (cx.slot(Sort::of_value(cx.object(id).traits.kind)), cx.code.scalar());
    slot::clear_slot(cx, slot);
    cx.code.set(flag, UNSET);
    Cell::Changing(slot, Some(flag))
}

/// Runs the definition now, if it gives the same whenever it runs.
fn steady_cell(
    cx: &mut Specialiser<'_, '_>,
    id: ObjectId,
    is_cheap: impl FnOnce(Effects) -> bool,
) -> Option<Cell> {
    let kind = cx.object(id).traits.kind;
    let define = |cx: &mut Specialiser<'_, '_>, fail| {
        let value = define_once(cx, id, fail)?;
        Some(match kind {
            Kind::Variable => Val::Word(escape::word(cx, value, Reason::Stored)),
            _ => escape::shared(cx, value),
        })
    };
    let attempt = cx
        .attempt(define, |it| (it.fail.is_none() || kind == Kind::Array) && is_cheap(it.effects))?;
    if attempt.fail.is_none() && kind != Kind::Variable {
        return Some(Cell::Known(attempt.result));
    }
    let slot = cx.slot(Sort::Word);
    slot::write_slot(cx, slot, attempt.result, Reason::Stored);
    let (Some(fail), Val::Word(items)) = (attempt.fail, slot.content()) else {
        return Some(Cell::Changing(slot, None));
    };
    let end = cx.code.label();
    cx.code.jump::<()>(end);
    cx.code.bind(fail, false);
    slot::clear_slot(cx, slot);
    cx.code.bind(end, false);
    Some(Cell::Items(items))
}

fn define_once(cx: &mut Specialiser<'_, '_>, id: ObjectId, fail: Label) -> Option<Val> {
    let definition = cx.object(id).traits.definition;
    match definition {
        Some(definition) if !cx.may_inline(id, definition) => request_really(cx, id, fail),
        _ => cx.inline(id, None, fail),
    }
}

pub fn read_cell(cx: &mut Specialiser<'_, '_>, id: ObjectId, fail: Label) -> Option<Val> {
    let (kind, cell) = (cx.object(id).traits.kind, self::cell(cx, id));
    let (slot, flag) = match cell.filter(|_| !cx.state(id).running) {
        Some(Cell::Known(value)) => return Some(value),
        Some(Cell::Items(object)) => {
            let fail = cause::detailed(cx, Cause::Stated, NEGATIVE_SIZE, (&[], &[]), fail);
            cx.code.emit(Instruction::CheckPresent { object, fail });
            return Some(Val::Word(object));
        }
        Some(Cell::Changing(slot, flag)) => (slot, flag),
        None => return request_really(cx, id, fail),
    };
    let if_virtual = |cx: &mut Specialiser<'_, '_>| {
        flag.into_iter().for_each(|flag| define_if_unset(cx, id, slot, flag, fail));
        Some(slot.content())
    };
    either(cx, id, kind, if_virtual, |cx, object| cx.request(object, kind, fail))
}

fn define_if_unset(
    cx: &mut Specialiser<'_, '_>,
    id: ObjectId,
    slot: Slot,
    flag: ToScalar,
    fail: Label,
) {
    let (ready, failed) = (cx.code.label(), cx.code.label());
    cx.code.branch_on(flag, SET, ready);
    let kept = cause::simple(cx, Cause::Valueless, fail);
    cx.code.branch_on(flag, FALSE, kept);
    cx.state(id).running = true;
    // It runs only once, so it does not make the code around it heavy.
    let (effects, count) = (cx.effects, cx.code.count);
    if let Some(value) = define_once(cx, id, failed) {
        slot::write_slot(cx, slot, value, Reason::Stored);
        cx.code.set(flag, SET);
        cx.code.jump::<()>(ready);
    }
    (cx.effects.is_heavy, cx.code.count) = (effects.is_heavy, count);
    cx.state(id).running = false;
    cx.code.bind(failed, false);
    cx.code.set(flag, FALSE);
    cx.code.jump::<()>(fail);
    cx.code.bind(ready, false);
}

pub fn assign(cx: &mut Specialiser<'_, '_>, variable: Val, target: Val) {
    cx.effects.impure = true;
    if cx.is_doomed() {
        return;
    }
    let target = escape::word(cx, target, Reason::Stored);
    let if_real = |cx: &mut Specialiser<'_, '_>, variable| {
        let variable = escape::receiver(cx, variable, Reason::Shared);
        cx.code.emit(Instruction::Assign { variable, target });
        Some(Val::Void)
    };
    if let Val::Object(id) = variable
        && cx.object(id).backing == Backing::Virtual
        && cx.object(id).traits.kind == Kind::Variable
        && let Some(Cell::Changing(slot, flag)) = cell(cx, id)
    {
        cx.effects.change(id);
        let if_virtual = |cx: &mut Specialiser<'_, '_>| {
            slot::write_slot(cx, slot, Val::Word(target), Reason::Stored);
            flag.into_iter().for_each(|flag| cx.code.set(flag, SET));
            Some(Val::Void)
        };
        either(cx, id, Kind::Void, if_virtual, if_real);
    } else {
        if_real(cx, variable);
    }
}
