//! Steps that make objects and look into them. Register `c` has the object.

use o42a_bytecode::Kind;

use super::control::{RunThunk, enter, fail_for_no_value};
use super::slots::cached_slot;
use super::{Flow, slow, slow_steps, steps};
use crate::machine::heirs;
use crate::shape::{self, Content, Shape};
use crate::word::Word;

/// What a `new` makes.
pub struct Blueprint {
    pub shape: *const Shape,
    /// The registers that have the captures.
    pub captures: Box<[u32]>,
}

steps! {
    BoxInteger<S> |cpu, op| match Word::small_integer(S::bits(cpu, op.c) as i64) {
        Some(word) => cpu.give(word.0),
        None => slow::<BoxWideInteger>(),
    };

    BoxFloat<S> |cpu, op| match Word::small_float(S::float(cpu, op.c).to_bits()) {
        Some(word) => cpu.give(word.0),
        None => slow::<BoxWideFloat>(),
    };

    UnboxInteger<S> |cpu, op| {
        let word = S::word(cpu, op.c);
        if word.is_small_integer() {
            return cpu.give(word.as_small_integer() as u64);
        }
        std::hint::cold_path();
        cpu.give(if word.has_shape(&shape::INTEGER) { word.slot(1).read().0 } else { 0 })
    };

    UnboxFloat<S> |cpu, op| {
        let word = S::word(cpu, op.c);
        if word.is_small_float() {
            return cpu.give_float(f64::from_bits(word.as_small_float()));
        }
        std::hint::cold_path();
        cpu.give_float(f64::from_bits(if word.has_shape(&shape::FLOAT) { word.slot(1).read().0 } else { 0 }))
    };

    /// `k` is the address of the global.
    Global |cpu, op| match (op.k as *const Word).read() {
        word if word.is_set() => cpu.give(word.0),
        _ => slow::<BuildGlobal>(),
    };

    /// `k` points to a blueprint, and `a` is the size. With `CAPTURES` below 4, that is their number.
    New[CAPTURES: usize] |cpu, op| {
        let blueprint = &*(op.k as *const Blueprint);
        let Some(object) = cpu.machine().heap.bump(blueprint.shape, op.a as usize) else { return slow::<MakeRoom>() };
        let count = if CAPTURES < 4 { CAPTURES } else { blueprint.captures.len() };
        for at in 0..count {
            object.slot(1 + at).write_volatile(cpu.at.reference(*blueprint.captures.get_unchecked(at)));
        }
        for slot in 1 + count..op.a as usize {
            object.slot(slot).write_volatile(Word::UNSET);
        }
        cpu.give(object.0)
    };

    /// `k` points to a cache.
    Lookup<S> |cpu, op| {
        let object = S::word(cpu, op.c);
        match cached_slot(op.k, object) {
            slot if slot != 0 && object.slot(slot).read().is_set() => cpu.give(object.slot(slot).read().0),
            slot if slot != 0 && object.slot(slot).read() == Word::ABSENT => fail_for_no_value(cpu),
            _ => slow::<LookUpSlowly>(),
        }
    };

    /// `k` points to a cache.
    Capture<S> |cpu, op| {
        let object = S::word(cpu, op.c);
        match cached_slot(op.k, object) {
            0 => slow::<CaptureSlowly>(),
            slot => cpu.give(object.slot(slot).read().0),
        }
    };

    /// Requests the value of a number, which is nearly always bare.
    Value<S> |cpu, op| match S::word(cpu, op.c) {
        object if object.is_pointer() => slow::<Deref<super::InFrame>>(),
        bare => cpu.give(bare.0),
    };

    /// Requests any value: a target, items, a string.
    Deref<S> |cpu, op| {
        let object = S::word(cpu, op.c);
        let Some(shape) = object.shape() else { return cpu.give(object.0) };
        if shape.value_slot != 0 {
            let value = object.slot(shape.value_slot as usize).read();
            return match shape.content {
                _ if value.is_set() => cpu.give(value.0),
                Content::Thunk => slow::<RunThunk>(),
                _ if value == Word::ABSENT => fail_for_no_value(cpu),
                _ => slow::<Request>(),
            };
        }
        match shape.plain_definition {
            Some(function) => enter(cpu, cpu.machine().code.entry(function), 8, object.0),
            None if shape.content != Content::Object => cpu.give(object.0),
            None => slow::<Request>(),
        }
    };

    Peek |cpu, op| {
        let object = cpu.at.reference(op.c);
        match object.shape().filter(|it| matches!(it.content, Content::Object | Content::Thunk)).map(|it| it.value_slot as usize) {
            None => cpu.give(object.0),
            Some(slot) if slot != 0 && object.slot(slot).read().is_set() => cpu.give(object.slot(slot).read().0),
            Some(_) => cpu.jump(),
        }
    };

    /// Register `a` has the target.
    Assign<S> |cpu, op| {
        let (variable, target) = (cpu.at.reference(op.c), S::word(cpu, op.a));
        let Some(shape) = variable.shape().filter(|it| it.kind == Kind::Variable) else { return slow::<AssignSlowly>() };
        let slot = variable.slot(shape.value_slot as usize);
        if cpu.machine().heap.needs_barrier(slot, target) {
            return slow::<AssignSlowly>();
        }
        slot.write(target);
        Flow::Next
    };
}

slow_steps! {
    BoxWideInteger |machine, at| machine.box_scalar(at, &shape::INTEGER);
    BoxWideFloat |machine, at| machine.box_scalar(at, &shape::FLOAT);
    BuildGlobal |machine, at| machine.global(at);
    MakeRoom |machine, at| machine.make_room(at);
    LookUpSlowly |machine, at| machine.look_up(at);
    CaptureSlowly |machine, at| machine.capture(at);
    Request |machine, at| machine.request_value(at);
    AssignSlowly |machine, at| machine.assign(at);
    Derive |machine, at| heirs::derive(machine, at);
    Mix |machine, at| heirs::mix(machine, at);
    Field |machine, at| heirs::field(machine, at);
    Eager |machine, at| heirs::eager(machine, at);
    CheckLayer |machine, at| heirs::check_layer(machine, at);
}
