//! What machine code calls for work that needs no frame, and neither collects nor halts.
//!
//! # Safety
//! Each word is valid, and each slot belongs to something live.

use o42a_bytecode::{FunctionId, KeyId, LayerId, SelectorId, UnaryOp};

use super::backend::ARGUMENTS;

use crate::heap::Heap;
use crate::machine::memos::{Memo, pass_thunk_arguments};
use crate::machine::{At, Machine, is_allocated, watch};
use crate::program::Site;
use crate::shape::{self, Content, Definition, Shape, THUNK_MEMO, THUNK_VALUE};
use crate::word::Word;

/// What [`find`] is asked, in the high half of a question whose low half is an index.
pub const METHOD: u64 = 0;
pub const FIELD: u64 = 1 << 32;
pub const CAPTURES: u64 = 2 << 32;

/// The most words of a thunk whose arguments [`pass_arguments`] passes.
pub const MAX_PASSED: u32 = 24;

/// What that gives when a memo has the value, which it passes instead.
pub const RECALLED: u64 = u64::MAX;

/// The latest answers of [`find`], each after its shape and its question.
pub type Answers = [(usize, u64, u64); 512];

/// The outcome that a slot has, or `UNSET`.
pub unsafe extern "sysv64" fn recall(machine: &mut Machine<'_>, content: Word) -> Word {
    // SAFETY: see the module's comment.
    unsafe { machine.stamps.recall(content) }.unwrap_or(Word::UNSET)
}

/// Keeps a value in the memo of a slot. Gives 0 if a new memo would need a collection.
pub unsafe extern "sysv64" fn memoize(
    machine: &mut Machine<'_>,
    slot: *mut Word,
    value: Word,
) -> u64 {
    if machine.stamps.is_volatile() {
        return 1;
    }
    // SAFETY: see the module's comment. A new memo is filled at once.
    unsafe {
        let memo = Memo::of(slot.read()).or_else(|| {
            let block = machine.heap.bump(&shape::SAVED, Memo::WORDS)?;
            let memo = Memo::new(block);
            memo.outcome().write(Word::VOID);
            machine.heap.store(slot, block);
            Some(memo)
        });
        let Some(memo) = memo else { return 0 };
        machine.stamps.stamp(memo);
        machine.heap.store(memo.outcome(), value);
    }
    1
}

/// The number of a method's function plus one, or the slot of a field or of a layer's first capture.
/// Gives 0 if there is none.
pub unsafe extern "sysv64" fn find(
    machine: &Machine<'_>,
    object: Word,
    question: u64,
    answers: &mut Answers,
) -> u64 {
    // SAFETY: see the module's comment.
    let (shape, has_slots): (&Shape, _) =
        unsafe { (machine.shape_of(object), is_allocated(object)) };
    if !has_slots && question >= FIELD {
        return 0;
    }
    let address = std::ptr::from_ref(shape) as usize;
    let known = &mut answers
        [((address as u64 ^ question).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 55) as usize];
    if (known.0, known.1) != (address, question) {
        let answer = match (question & !u64::from(u32::MAX), question as u32) {
            (METHOD, id) => shape.method(machine.module, SelectorId(id)).map(|it| it.0 + 1),
            (FIELD, id) => shape.field_slot(KeyId(id)),
            (_, id) => shape.first_capture(LayerId(id)),
        };
        *known = (address, question, answer.unwrap_or(0).into());
    }
    known.2
}

/// Puts in a frame, and the first of them in `passed`, the arguments of the function that gives the
/// value of a thunk or an object. Gives its number plus one, or 0 if there is more to do than to call it.
pub unsafe extern "sysv64" fn pass_arguments(
    machine: &mut Machine<'_>,
    object: Word,
    frame: *mut u8,
    passed: &mut [u64; ARGUMENTS],
) -> u64 {
    // SAFETY: see the module's comment. The frame has room for `MAX_PASSED` cells.
    unsafe {
        let Some(shape) = object.shape() else { return 0 };
        if let Some(function) = shape.plain_definition {
            passed[0] = object.0;
            return u64::from(function.0) + 1;
        }
        let is_open =
            shape.content == Content::Thunk && object.slot(THUNK_VALUE).read() == Word::UNSET;
        let (Definition::Function(function), true) =
            (shape.definition, is_open && shape.words <= MAX_PASSED)
        else {
            return 0;
        };
        if let Some(outcome) = machine.stamps.recall(object.slot(THUNK_MEMO).read()) {
            passed[0] = outcome.0;
            return if outcome.is_set() { RECALLED } else { 0 };
        }
        let refs = machine.module.functions[function.index()].signature.refs as usize;
        let callee = At { op: std::ptr::null(), frame };
        pass_thunk_arguments(object, shape, callee);
        // In the order of `flow::parameters`. What follows those is not looked at.
        for (index, to) in passed.iter_mut().enumerate() {
            let register = if index < refs { 2 * index + 1 } else { 2 * (index - refs) };
            *to = callee.scalar(8 * register as u32);
        }
        u64::from(function.0) + 1
    }
}

pub extern "sysv64" fn suspect_method(machine: &mut Machine<'_>, function: u32, receiver: Word) {
    machine.causes.suspect_method(FunctionId(function), receiver);
}

/// New items, or 0 unless they are small and the nursery has room.
pub unsafe extern "sysv64" fn new_items(
    machine: &mut Machine<'_>,
    count: usize,
    fill: Word,
) -> Word {
    let is_small = !Heap::is_large(count.saturating_add(2));
    let Some(items) = is_small.then(|| machine.heap.bump(&shape::ITEMS, count + 2)).flatten()
    else {
        return Word(0);
    };
    // SAFETY: they have so many slots after their count.
    unsafe {
        items.slot(1).write(Word(count as u64));
        (0..count).for_each(|index| items.slot(2 + index).write(fill));
    }
    items
}

pub extern "sysv64" fn round(bits: i64) -> i64 {
    UnaryOp::Round.apply(bits)
}

pub extern "sysv64" fn count(machine: &mut Machine<'_>, function: u32, instruction: u32) {
    watch::count_site(machine, Site { function, instruction });
}

/// Gives 1 if a new frame is within the limit of depth.
pub extern "sysv64" fn check_depth(machine: &mut Machine<'_>, frame: *mut u8) -> u64 {
    watch::note_frame(machine, frame).is_some_and(|it| Some(it) <= machine.watch.max_depth).into()
}
