//! Calls natives, and does the usual cases of a few without a call.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder};
use o42a_bytecode::{NativeId, Ref, Scalar};

use super::arithmetic;
use super::calls::{arguments, callee_base, check_status, frame_at, last_step, placed};
use super::clif::TRUSTED;
use super::context::{POLL_INTERVAL, Translation};
use super::path::{Held, Path, Slot};
use crate::heap::{Text, text_of};
use crate::shape;
use crate::tier::feedback::Sort;
use crate::word::Word;

/// The natives that neither collect nor halt, so that the frames need not be stored for them.
const QUICK: &[&str] = &[
    "compare_strings",
    "copy_items",
    "power",
    "exponential",
    "logarithm",
    "sine",
    "cosine",
    "tangent",
    "arc_tangent",
    "float_remainder",
    "character_class",
    "skip_classes",
    "hash_integer",
    "hash_string",
    "index_match",
    "index_next",
    "index_move",
    "bare_integer",
    "hashed_integer",
];

const NARROW: Sort = Sort::Shape(&shape::NARROW);

pub fn is_quick(cx: &Translation<'_, '_>, native: NativeId) -> bool {
    QUICK.contains(&&*cx.machine.module.natives[native.index()])
}

pub fn translate(cx: &mut Translation<'_, '_>, native: NativeId, scalars: &[Scalar], refs: &[Ref]) {
    match &*cx.machine.module.natives[native.index()] {
        _ if cx.seen().count == 0 => {}
        "bare_integer" => try_first(cx, false, |cx, other| small_integer(cx, refs[0], other)),
        "character" if !cx.machine.characters.is_empty() => {
            try_first(cx, true, |cx, other| known_character(cx, scalars[0], other))
        }
        "compare_strings" => {
            if let Some(byte) = constant_character(cx, refs[1]) {
                try_first(cx, false, |cx, other| order_of_character(cx, refs[0], byte, other))
            }
        }
        _ => {}
    }
    call(cx, native, scalars, refs);
}

/// Gives the result of `usual`, and goes on with the paths that it sends to its block instead.
fn try_first(
    cx: &mut Translation<'_, '_>,
    is_other_rare: bool,
    usual: impl FnOnce(&mut Translation<'_, '_>, Block) -> Slot,
) {
    let is_cold = is_other_rare || cx.path.is_cold;
    let other = Path { block: cx.clif.block(is_cold), is_cold, ..cx.path.clone() };
    let result = usual(cx, other.block);
    cx.give(result);
    cx.path = other;
}

fn small_integer(cx: &mut Translation<'_, '_>, from: Ref, other: Block) -> Slot {
    let word = cx.word(from);
    cx.test_sort(word, Sort::Integer, |cx, holds| cx.unless(holds, other));
    Slot::of(cx.ins().sshr_imm_s(word, 1))
}

/// The string of a character, if that has been made before.
fn known_character(cx: &mut Translation<'_, '_>, code: Scalar, other: Block) -> Slot {
    let (table, count) = (cx.machine.characters.as_ptr(), cx.machine.characters.len());
    let code = cx.scalar(code, I64);
    let is_within = cx.ins().icmp_imm_s(IntCC::UnsignedLessThan, code, count as i64);
    cx.unless(is_within, other);
    let (table, offset) = (cx.constant(table as i64), cx.ins().ishl_imm_s(code, 3));
    let address = cx.ins().iadd(table, offset);
    let string = cx.ins().load(I64, TRUSTED, address, 0);
    cx.unless(string, other);
    Slot::of(string).with_sort(NARROW)
}

fn constant_character(cx: &Translation<'_, '_>, string: Ref) -> Option<u8> {
    let Held::Constant(bits) = cx.path.slot(cx.reference(string)).held else { return None };
    // SAFETY: a constant word is always valid.
    if let Text::Narrow(&[byte]) = unsafe { text_of(Word(bits as u64)) } {
        Some(byte)
    } else {
        None
    }
}

/// How a string of one character compares with another.
fn order_of_character(cx: &mut Translation<'_, '_>, string: Ref, byte: u8, other: Block) -> Slot {
    let word = cx.word(string);
    cx.test_sort(word, NARROW, |cx, holds| cx.unless(holds, other));
    let length = cx.ins().uload32(TRUSTED, word, 7);
    let is_single = cx.ins().icmp_imm_s(IntCC::Equal, length, 1);
    cx.unless(is_single, other);
    let (own, byte) = (cx.ins().uload8(I64, TRUSTED, word, 15), cx.constant(byte.into()));
    Slot::of(arithmetic::order(cx, own, byte))
}

fn call(cx: &mut Translation<'_, '_>, native: NativeId, scalars: &[Scalar], refs: &[Ref]) {
    let (is_quick, result) = (is_quick(cx, native), cx.destination());
    for (register, slot) in placed(arguments(cx, scalars, refs), callee_base(cx)) {
        let value = if let Held::Value(value) = slot.held { value } else { cx.word_of(slot) };
        cx.clif.store_register(cx.path.block, register, value);
    }
    cx.drop_dead(None);
    cx.path.save(&mut cx.clif, |it| !is_quick || Some(it) == result);
    let (step, base) = (last_step(cx), cx.register(0));
    let arguments = [cx.machine_address(), cx.constant(step), frame_at(cx, base)];
    let status = cx.service(cx.tier.hooks.native as *const (), &arguments);
    (cx.path.exit, cx.path.is_long) = (None, true);
    if !is_quick {
        cx.path.forget();
    }
    let watch = &cx.machine.watch;
    cx.path.unpolled += match (watch.time_limit, &watch.profile) {
        (None, None) => 0,
        (None, Some(_)) if is_quick => POLL_INTERVAL / 3,
        _ => POLL_INTERVAL,
    };
    check_status(cx, status);
    cx.give(Slot::IN_FRAME);
}
