//! Steps that put a call off, and that keep values and find them again. Register `c` has the object.

use super::control::RunThunk;
use super::objects::MakeRoom;
use super::slots::{cached_slot, memo_slot, target_thunk};
use super::{Flow, slow, slow_steps, steps};
use crate::machine::Machine;
use crate::machine::memos::{self, Memo, release_arguments};
use crate::shape::{Content, SAVED, THUNK_ARGUMENTS, THUNK_MEMO, THUNK_VALUE};
use crate::word::Word;

/// Keeps a value for good, unless that takes a search or the collector must be told.
#[inline(always)]
unsafe fn remember(machine: &Machine<'_>, cache: u64, object: Word, value: Word) -> bool {
    // SAFETY: the slots are those of the object's shape.
    unsafe {
        let thunk = object.shape().filter(|it| it.content == Content::Thunk);
        let slot = if thunk.is_some() { THUNK_VALUE } else { cached_slot(cache, object) };
        if slot == 0 || machine.heap.needs_barrier(object.slot(slot), value) {
            return false;
        }
        object.slot(slot).write(value);
        thunk.into_iter().for_each(|shape| release_arguments(object, shape));
        true
    }
}

/// As `remember`, in the old memo or in a new one.
#[inline(always)]
unsafe fn memoize(machine: &mut Machine<'_>, cache: u64, object: Word, value: Word) -> bool {
    // SAFETY: the slot is one of the object's shape, and a new memo is filled at once.
    unsafe {
        let slot @ 1.. = memo_slot(cache, object) else { return false };
        let slot = object.slot(slot);
        let memo = match Memo::of(slot.read()) {
            Some(old) if !machine.heap.needs_barrier(old.outcome(), value) => old,
            None if machine.heap.is_young(slot)
                && let Some(block) = machine.heap.bump(&SAVED, Memo::WORDS) =>
            {
                slot.write(block);
                Memo::new(block)
            }
            _ => return false,
        };
        machine.stamps.stamp(memo);
        memo.outcome().write(value);
        true
    }
}

steps! {
    /// `k` points to a blueprint with the references and then the scalars, and `a` is the size.
    Delay |cpu, op| {
        let blueprint = &*(op.k as *const super::objects::Blueprint);
        let Some(thunk) = cpu.machine().heap.bump(blueprint.shape, op.a as usize) else { return slow::<MakeRoom>() };
        thunk.slot(THUNK_VALUE).write(Word::UNSET);
        thunk.slot(THUNK_MEMO).write(Word::UNSET);
        for (at, &register) in blueprint.captures.iter().enumerate() {
            thunk.slot(THUNK_ARGUMENTS + at).write_volatile(cpu.at.reference(register));
        }
        cpu.give(thunk.0)
    };

    Force<S> |cpu, op| match S::word(cpu, op.c) {
        target if target_thunk(target).is_none() => cpu.give(target.0),
        thunk if thunk.slot(THUNK_VALUE).read().is_set() => cpu.give(thunk.slot(THUNK_VALUE).read().0),
        _ => slow::<RunThunk>(),
    };

    PeekTarget |cpu, op| match cpu.at.reference(op.c) {
        target if target_thunk(target).is_none() => cpu.give(target.0),
        thunk if thunk.slot(THUNK_VALUE).read().is_set() => cpu.give(thunk.slot(THUNK_VALUE).read().0),
        _ => cpu.jump(),
    };

    /// `k` is the address of the global.
    PeekGlobal |cpu, op| match (op.k as *const Word).read() {
        word if word.is_set() => cpu.give(word.0),
        _ => cpu.jump(),
    };

    /// Register `a` has the value.
    Keep |cpu, op| {
        let (object, value) = (cpu.at.reference(op.c), cpu.at.reference(op.a));
        let Some(shape) = object.shape().filter(|it| it.content == Content::Thunk || it.value_slot >= it.first_state.max(1)) else { return Flow::Next };
        let slot = object.slot(shape.value_slot as usize);
        if cpu.machine().heap.needs_barrier(slot, value) {
            return slow::<KeepInOld>();
        }
        slot.write(value);
        Flow::Next
    };

    /// `k` points to a cache, and register `a` has the value.
    Remember<S> |cpu, op| {
        let (object, value) = (cpu.at.reference(op.c), S::word(cpu, op.a));
        match cached_slot(op.k, object) {
            0 => slow::<RememberElsewhere>(),
            slot if cpu.machine().heap.needs_barrier(object.slot(slot), value) => slow::<RememberSlowly>(),
            slot => {
                object.slot(slot).write(value);
                Flow::Next
            }
        }
    };

    /// As `Remember`, for a thunk or an object that the cache has not seen.
    RememberElsewhere |cpu, op| {
        let (object, value) = (cpu.at.reference(op.c), cpu.at.reference(op.a));
        if remember(cpu.machine(), op.k, object, value) { Flow::Next } else { slow::<RememberSlowly>() }
    };

    /// `k` points to a cache.
    Recall |cpu, op| {
        let object = cpu.at.reference(op.c);
        match memo_slot(op.k, object) {
            0 => slow::<RecallSlowly>(),
            slot => match cpu.machine().stamps.recall(object.slot(slot).read()) {
                Some(Word::ABSENT) => slow::<RecallSlowly>(),
                Some(outcome) => cpu.give(outcome.0),
                None => cpu.branch(),
            },
        }
    };

    /// As `Remember`, and register `b` has the outer stores.
    Memoize |cpu, op| {
        let (object, value, machine) = (cpu.at.reference(op.c), cpu.at.reference(op.a), cpu.machine());
        let is_done = match machine.stamps.observed {
            0 => remember(machine, op.k, object, value),
            _ => machine.stamps.is_volatile() || memoize(machine, op.k, object, value),
        };
        if !is_done {
            return slow::<MemoizeSlowly>();
        }
        machine.stamps.observed |= cpu.at.scalar(op.b);
        Flow::Next
    };

    Observe<S> |cpu, op| {
        let stores = S::bits(cpu, op.c);
        let outer = std::mem::replace(&mut cpu.machine().stamps.observed, stores);
        cpu.give(outer)
    };

    Depend<S> |cpu, op| {
        let stores = S::bits(cpu, op.c);
        cpu.machine().stamps.observed |= stores;
        Flow::Next
    };

    Touch<S> |cpu, op| {
        let stores = S::bits(cpu, op.c);
        cpu.machine().stamps.touch(stores);
        Flow::Next
    };
}

slow_steps! {
    RememberSlowly |machine, at| memos::remember(machine, at);
    RecallSlowly |machine, at| memos::recall(machine, at);
    MemoizeSlowly |machine, at| memos::memoize(machine, at);
    KeepInOld |machine, at| {
        let object = at.reference(at.op().c);
        if let Some(shape) = object.shape() {
            machine.heap.store(object.slot(shape.value_slot as usize), at.reference(at.op().a));
        }
        at.next()
    };
}
