//! Reads and writes the slots of objects, and reads none again whose content is at hand.
//!
//! What a loop reads of an object that stays the same is read and checked once, in its preamble. A
//! pass that may have changed any of that goes back to the preamble, and not to the head.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use o42a_bytecode::Ref;

use super::clif::TRUSTED;
use super::context::Translation;
use super::path::{Held, Known, Place, Slot};
use crate::heap::SlotBuffer;
use crate::tier::feedback::POINTERS;

/// The most that a preamble reads. Each takes a register of the processor for the whole loop.
const MAX_HOISTED: usize = 10;

fn place(cx: &Translation<'_, '_>, object: Ref, slot: u32) -> Place {
    Place { sort: cx.path.slot(cx.reference(object)).sort, slot }
}

/// The content of a slot of an object whose sort is known, once it has passed the guards of `check`.
pub fn read(
    cx: &mut Translation<'_, '_>,
    object: Ref,
    slot: u32,
    check: impl FnOnce(&mut Translation<'_, '_>, Slot) -> Slot,
) -> Slot {
    let (place, object) = (place(cx, object, slot), cx.word(object));
    let is_hoisted = cx.preamble().is_some_and(|(preamble, pass)| {
        let before = &preamble.path;
        before.holder(object).is_some_and(|it| it.sort == place.sort)
            && !pass.stored.iter().chain(&preamble.stored).any(|&it| it == place)
            && (before.loads.len() < MAX_HOISTED || before.loaded(object, place).is_some())
    });
    let work = |cx: &mut Translation<'_, '_>| {
        let known = cx.path.loaded(object, place);
        let content = known.unwrap_or_else(|| Slot::of(cx.load(object, slot)));
        let content = check(cx, content);
        cx.path.note_load(object, place, content);
        content
    };
    if is_hoisted { cx.in_preamble(work) } else { work(cx) }
}

/// Likewise, whatever it holds.
pub fn read_any(cx: &mut Translation<'_, '_>, object: Ref, slot: u32) -> Slot {
    read(cx, object, slot, |_, content| content)
}

/// Writes a register to a slot of an object whose sort is known.
pub fn write(cx: &mut Translation<'_, '_>, object: Ref, slot: u32, value: Ref) {
    let word = cx.word(object);
    store(cx, Some(object), (word, slot), value);
    note_change(cx, object, slot);
    let (place, content) = (place(cx, object, slot), cx.copy_reference(value));
    cx.path.note_load(word, place, content);
}

/// Forgets what a slot has had, in every object of that sort.
pub fn note_change(cx: &mut Translation<'_, '_>, object: Ref, slot: u32) {
    let place = place(cx, object, slot);
    cx.path.note_store(place);
}

/// Writes a register to the word that lies so many past a pointer, with the barrier. `owner` is what
/// that word belongs to, if a register has it. `read` must never be asked for that word.
pub fn store(
    cx: &mut Translation<'_, '_>,
    owner: Option<Ref>,
    (object, slot): (Value, u32),
    reference: Ref,
) {
    let (content, value, offset) =
        (cx.path.slot(cx.reference(reference)), cx.word(reference), 8 * slot as i32 - 1);
    let words = cx.seen().events.words;
    if matches!(content.held, Held::Constant(_))
        || content.sort.is_some_and(|it| it.shape().is_none())
        || owner.is_some_and(|it| cx.path.slot(cx.reference(it)).known == Known::Young)
    {
        // It needs none.
    } else if words != 0 && words & POINTERS == 0 {
        let untagged = cx.ins().iadd_imm_s(value, -1);
        let is_no_pointer = cx.ins().band_imm_s(untagged, 3);
        cx.require(is_no_pointer);
    } else {
        barrier(cx, (object, offset), Some(value).filter(|_| content.known != Known::Young));
    }
    cx.ins().store(TRUSTED, value, object, offset);
    cx.path.exit = None;
}

/// Remembers a slot if it must be, before it gets a value. That is left out if it is known to be young.
fn barrier(cx: &mut Translation<'_, '_>, (object, offset): (Value, i32), value: Option<Value>) {
    let is_cold = cx.path.is_cold;
    let [new, end] = [true, is_cold].map(|it| cx.clif.block(it));
    let nursery = &cx.machine.heap.nursery;
    let (start, size) = (&raw const nursery.start, &raw const nursery.size);
    let base = cx.constant(start as i64);
    let [start, size] =
        [0, size as i64 - start as i64].map(|it| cx.ins().load(I64, TRUSTED, base, it as i32));
    let compare = |cx: &mut Translation<'_, '_>, word, code| {
        let distance = cx.ins().isub(word, start);
        cx.ins().icmp(code, distance, size)
    };
    // A number that looks like a young address only gets a slot remembered that need not be.
    if let Some(value) = value {
        let is_young = compare(cx, value, IntCC::UnsignedLessThan);
        cx.unless(is_young, end);
    }
    let is_old = compare(cx, object, IntCC::UnsignedGreaterThanOrEqual);
    cx.unless(is_old, end);
    // A slot that has a young pointer has been remembered. Any other tag puts the word out of range.
    let before = cx.ins().load(I64, TRUSTED, object, offset);
    let untagged = cx.ins().iadd_imm_s(before, -1);
    let tag = cx.ins().ishl_imm_s(untagged, 62);
    let pointer = cx.ins().bor(before, tag);
    let is_remembered = compare(cx, pointer, IntCC::UnsignedLessThan);
    cx.ins().brif(is_remembered, end, &[], new, &[]);
    (cx.path.block, cx.path.is_cold) = (new, true);
    let address = cx.ins().iadd_imm_s(object, i64::from(offset));
    remember(cx, address);
    cx.ins().jump(end, &[]);
    (cx.path.block, cx.path.is_cold) = (end, is_cold);
}

/// Where the buffer is full, the interpreter does the store, and empties it.
fn remember(cx: &mut Translation<'_, '_>, slot: Value) {
    let buffer = cx.constant(&raw const *cx.machine.heap.just_remembered as i64);
    let count = cx.ins().load(I64, TRUSTED, buffer, 0);
    let has_room = cx.ins().icmp_imm_s(IntCC::UnsignedLessThan, count, SlotBuffer::SIZE as i64);
    cx.require(has_room);
    let (offset, more) = (cx.ins().ishl_imm_s(count, 3), cx.ins().iadd_imm_s(count, 1));
    let place = cx.ins().iadd(buffer, offset);
    cx.ins().store(TRUSTED, slot, place, 8);
    cx.ins().store(TRUSTED, more, buffer, 0);
}
