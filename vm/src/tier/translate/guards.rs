//! Tells words apart, makes objects, and writes their slots.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use o42a_bytecode::Ref;

use super::clif::TRUSTED;
use super::context::Translation;
use super::path::{Held, Slot};
use crate::heap::SlotBuffer;
use crate::machine::causes::MISSED;
use crate::shape::Shape;
use crate::tier::feedback::{FLOATS, INTEGERS, POINTERS, Sort, subject};
use crate::tier::{flow, services};
use crate::word::{FLOAT_BIAS, Word};

/// The most words of an object that code makes or reaches into.
pub const MAX_WORDS: u32 = 256;
/// Among several sorts, one that comes once in so many times gets a step and no arm.
const RARE: u64 = 100;
/// How many instructions ahead the sort of a result is looked for.
const LOOKAHEAD: usize = 6;

/// Writes an arm for each sort that the subject has had and for which there is a plan. Each arm
/// ends its path. If the subject has had none, it is taken to have those of `guess`.
pub fn by_sort<'m, 'a, Plan>(
    cx: &mut Translation<'m, 'a>,
    subject: Ref,
    guess: &[Sort],
    plan: impl Fn(&mut Translation<'m, 'a>, Sort) -> Option<Plan>,
    arm: impl Fn(&mut Translation<'m, 'a>, Plan),
) {
    let register = cx.reference(subject);
    let (known, mut seen) = (cx.path.slot(register).sort, cx.seen().sorts.clone());
    seen.sort_by_key(|it| (it.0.shape().is_some(), std::cmp::Reverse(it.1)));
    let total = cx.seen().count;
    let sorts: Vec<_> = match known {
        Some(sort) => vec![sort],
        None if seen.is_empty() => guess.to_vec(),
        None => {
            seen.iter().filter(|it| seen.len() < 3 || it.1 * RARE >= total).map(|it| it.0).collect()
        }
    };
    let is_small = |it: &&Sort| it.shape().is_none_or(|it| it.words <= MAX_WORDS);
    let mut plans: Vec<_> =
        sorts.iter().filter(is_small).filter_map(|&it| Some((it, plan(cx, it)?))).collect();
    cx.scope().takes_steps |=
        plans.len() < sorts.len() || known.is_none() && sorts.len() < seen.len();
    let share =
        |sort| seen.iter().find(|it| it.0 == sort).map_or(1.0, |it| it.1 as f64 / total as f64);
    let Some((last, last_plan)) = plans.pop() else { return cx.leave_to_interpreter() };
    if known.is_some() {
        return arm(cx, last_plan);
    }
    let (word, mut header) = (cx.word(subject), None);
    let mut test = |cx: &mut Translation<'m, 'a>, sort| {
        let Sort::Shape(shape) = sort else { return cx.has_tag(word, sort) };
        let header = *header.get_or_insert_with(|| {
            if !cx.path.slot(register).is_pointer {
                let is_pointer = cx.has_tag(word, sort);
                cx.require(is_pointer);
            }
            cx.load(word, 0)
        });
        cx.ins().icmp_imm_s(IntCC::Equal, header, shape as i64)
    };
    for (sort, plan) in plans {
        let holds = test(cx, sort);
        cx.scope().share = share(sort);
        cx.when(holds, share(sort) < 0.05, |cx| {
            cx.path.learn(register, sort);
            arm(cx, plan);
        });
    }
    cx.scope().share = share(last);
    let holds = test(cx, last);
    cx.require(holds);
    cx.path.learn(register, last);
    arm(cx, last_plan);
}

pub fn is(cx: &mut Translation<'_, '_>, word: Value, mark: Word) -> Value {
    cx.ins().icmp_imm_s(IntCC::Equal, word, mark.0 as i64)
}

pub fn is_not(cx: &mut Translation<'_, '_>, word: Value, mark: Word) -> Value {
    cx.ins().icmp_imm_s(IntCC::NotEqual, word, mark.0 as i64)
}

pub fn is_set(cx: &mut Translation<'_, '_>, word: Value) -> Value {
    let either = cx.ins().bor_imm_s(word, (Word::UNSET.0 ^ Word::ABSENT.0) as i64);
    is_not(cx, either, Word::ABSENT)
}

/// Whether a slot is known to have no mark.
pub fn is_known_set(slot: Slot) -> bool {
    slot.is_pointer
        || slot.sort.is_some_and(|it| it != Sort::Float)
        || slot.held == Held::Constant(Word::VOID.0 as i64)
}

/// The shape of a word, without a branch. What is no pointer has that of a boxed integer.
pub fn shape_of(cx: &mut Translation<'_, '_>, word: Value) -> Value {
    static STAND_IN: &Shape = &crate::shape::INTEGER;
    let (is_pointer, other) =
        (cx.has_tag(word, Sort::Shape(STAND_IN)), cx.constant(&raw const STAND_IN as i64 + 1));
    let pointer = cx.ins().select(is_pointer, word, other);
    cx.load(pointer, 0)
}

/// The one sort that what follows has found the present instruction's result to have, if that
/// rules out the marks and a memo. A guard for it then serves for both.
pub fn expected_sort(cx: &Translation<'_, '_>) -> Option<Sort> {
    let (result, position, events) = (cx.destination()?, cx.site().instruction, cx.seen().events);
    if events.has_missed || events.is_slow || events.has_memo {
        return None;
    }
    if events.words == INTEGERS {
        return Some(Sort::Integer);
    }
    for (instruction, at) in
        cx.function().code.iter().zip(0..).skip(position as usize + 1).take(LOOKAHEAD)
    {
        if subject(instruction).is_some_and(|it| cx.reference(it) == result) {
            let is_telling =
                |it: &Sort| *it != Sort::Float && *it != Sort::Shape(&crate::shape::SAVED);
            return cx.seen_at(at).only_sort().filter(is_telling);
        }
        let mut is_lost = !instruction.falls_through();
        flow::registers(instruction, |it, is_written| {
            is_lost |= is_written && cx.register(it) == result
        });
        if is_lost || flow::label(instruction).is_some_and(|it| cx.has_run(it) && it != at + 1) {
            break;
        }
    }
    None
}

/// Gives a word that must be of the expected sort, and tells whether there is one.
pub fn give_expected(cx: &mut Translation<'_, '_>, word: Value) -> bool {
    let Some(sort) = expected_sort(cx) else {
        if cx.seen().events.words != POINTERS {
            return false;
        }
        let is_pointer = cx.has_tag(word, Sort::Shape(std::ptr::null()));
        cx.require(is_pointer);
        cx.give(Slot { is_pointer: true, ..Slot::of(word) });
        return true;
    };
    cx.test_sort(word, sort, |cx, holds| cx.require(holds));
    cx.give(Slot::of(word).with_sort(sort));
    true
}

/// Gives a word that must be set.
pub fn give_set(cx: &mut Translation<'_, '_>, word: Value) {
    if cx.seen().events.words == FLOATS {
        let is_float = cx.has_tag(word, Sort::Float);
        cx.require(is_float);
        let float = float_of(cx, word);
        let is_no_mark = cx.ins().fcmp(FloatCC::Ordered, float, float);
        cx.require(is_no_mark);
        cx.give(Slot { number: Some(float), ..Slot::of(word).with_sort(Sort::Float) });
    } else if !give_expected(cx, word) {
        let holds = is_set(cx, word);
        cx.require(holds);
        cx.give(Slot::of(word));
    }
}

/// The number that a small float stands for.
pub fn float_of(cx: &mut Translation<'_, '_>, word: Value) -> Value {
    let (biased, bias) =
        (cx.ins().rotr_imm_s(word, 4), cx.lasting_constant(FLOAT_BIAS as i64, I64));
    let bits = cx.ins().isub(biased, bias);
    cx.clif.cast(cx.path.block, bits, F64)
}

pub fn fail_for_no_value(cx: &mut Translation<'_, '_>) {
    let missed = cx.constant(MISSED as i64);
    cx.write(&raw const cx.machine.causes.latest, missed);
    cx.go(cx.label());
}

/// Makes something in the nursery from the words that follow its header. Running it again only
/// leaves garbage, so it spoils no exit.
pub fn allocate(cx: &mut Translation<'_, '_>, shape: *const Shape, words: &[Value]) -> Slot {
    let (heap, end) = (&raw const cx.machine.heap.top, &raw const cx.machine.heap.end);
    let base = cx.constant(heap as i64);
    let start = cx.ins().load(I64, TRUSTED, base, 0);
    let limit = cx.ins().load(I64, TRUSTED, base, (end as i64 - heap as i64) as i32);
    let top = cx.ins().iadd_imm_s(start, 8 + 8 * words.len() as i64);
    let fits = cx.ins().icmp(IntCC::UnsignedLessThanOrEqual, top, limit);
    cx.require(fits);
    cx.ins().store(TRUSTED, top, base, 0);
    let header = cx.constant(shape as i64);
    for (&word, slot) in [&header].into_iter().chain(words).zip(0..) {
        cx.ins().store(TRUSTED, word, start, 8 * slot);
    }
    Slot::of(cx.ins().iadd_imm_s(start, 1)).with_sort(Sort::Shape(shape))
}

/// Writes a register to the slot that lies so many words past a pointer, with the barrier.
pub fn store(cx: &mut Translation<'_, '_>, object: Value, slot: u32, reference: Ref) {
    let (known, value, offset) =
        (cx.path.slot(cx.reference(reference)), cx.word(reference), 8 * slot as i32 - 1);
    let (words, is_cold) = (cx.seen().events.words, cx.path.is_cold);
    if matches!(known.held, Held::Constant(_)) || known.sort.is_some_and(|it| it.shape().is_none())
    {
        // It needs none.
    } else if words != 0 && words & POINTERS == 0 {
        let untagged = cx.ins().iadd_imm_s(value, -1);
        let is_no_pointer = cx.ins().band_imm_s(untagged, 3);
        cx.require(is_no_pointer);
    } else {
        let [young, old, barrier, end] =
            [is_cold, is_cold, true, is_cold].map(|it| cx.clif.block(it));
        let nursery = &cx.machine.heap.nursery;
        let (start, size) = (&raw const nursery.start, &raw const nursery.size);
        let base = cx.constant(start as i64);
        let [start, size] =
            [0, size as i64 - start as i64].map(|it| cx.ins().load(I64, TRUSTED, base, it as i32));
        let branch = |cx: &mut Translation<'_, '_>, word, if_young, otherwise| {
            let distance = cx.ins().isub(word, start);
            let is_young = cx.ins().icmp(IntCC::UnsignedLessThan, distance, size);
            cx.ins().brif(is_young, if_young, &[], otherwise, &[]);
        };
        // A number that looks like a young address only gets a slot remembered that need not be.
        branch(cx, value, young, end);
        cx.path.block = young;
        branch(cx, object, end, old);
        // A slot that has a young pointer has been remembered. Any other tag puts the word out of range.
        cx.path.block = old;
        let before = cx.ins().load(I64, TRUSTED, object, offset);
        let untagged = cx.ins().iadd_imm_s(before, -1);
        let tag = cx.ins().ishl_imm_s(untagged, 62);
        let pointer = cx.ins().bor(before, tag);
        branch(cx, pointer, end, barrier);
        (cx.path.block, cx.path.is_cold) = (barrier, true);
        let address = cx.ins().iadd_imm_s(object, i64::from(offset));
        remember(cx, address);
        cx.ins().jump(end, &[]);
        (cx.path.block, cx.path.is_cold) = (end, is_cold);
    }
    cx.ins().store(TRUSTED, value, object, offset);
    cx.path.exit = None;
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

/// What [`services::find`] answers for the subject, which must not be 0.
pub fn find(cx: &mut Translation<'_, '_>, subject: Ref, question: u64) -> Value {
    let answers =
        &raw mut **cx.tier.answers.get_or_insert_with(|| Box::new([Default::default(); _])) as i64;
    let arguments = [
        cx.machine_address(),
        cx.word(subject),
        cx.constant(question as i64),
        cx.constant(answers),
    ];
    let answer = cx.service(services::find as *const (), &arguments);
    cx.require(answer);
    answer
}
