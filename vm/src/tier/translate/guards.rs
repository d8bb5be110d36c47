//! Tells words apart, and makes objects.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use o42a_bytecode::Ref;

use super::clif::TRUSTED;
use super::context::Translation;
use super::path::{Held, Known, Slot};
use crate::machine::causes::MISSED;
use crate::shape::Shape;
use crate::tier::feedback::{FLOATS, INTEGERS, PLAIN_FLOATS, POINTERS, Sort, subject};
use crate::tier::flow::{self, Register};
use crate::tier::services;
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
    mut arm: impl FnMut(&mut Translation<'m, 'a>, Plan),
) {
    let register = cx.reference(subject);
    let (known, mut seen) = (known_sort(cx, register), cx.seen().sorts.clone());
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
            if cx.path.slot(register).known < Known::Pointer {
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

/// The sort of a register, if the path knows it, or the preamble of its loop can see to that.
fn known_sort(cx: &mut Translation<'_, '_>, register: Register) -> Option<Sort> {
    let slot = cx.path.slot(register);
    let (None, Held::Value(word)) = (slot.sort, slot.held) else { return slot.sort };
    let before = cx.preamble()?.0.path.holder(word)?;
    let sort = before.sort.or(cx.seen().only_sort())?;
    cx.in_preamble(|cx| {
        require_sort(cx, before, sort);
        cx.path.learn_of(before.held, sort);
    });
    cx.path.learn(register, sort);
    Some(sort)
}

fn require_sort(cx: &mut Translation<'_, '_>, content: Slot, sort: Sort) -> Slot {
    if content.sort != Some(sort) {
        let word = cx.word_of(content);
        cx.test_sort(word, sort, |cx, holds| cx.require(holds));
    }
    content.with_sort(sort)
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

/// Requires of a word that it is like those that the present instruction has found, if that rules out
/// the marks.
pub fn require_usual(cx: &mut Translation<'_, '_>, content: Slot) -> Option<Slot> {
    if let Some(sort) = expected_sort(cx) {
        return Some(require_sort(cx, content, sort));
    }
    let word = cx.word_of(content);
    match cx.seen().events.words {
        POINTERS => {
            let is_pointer = cx.has_tag(word, Sort::Shape(std::ptr::null()));
            cx.require(is_pointer);
            Some(content.with(Known::Pointer))
        }
        FLOATS => {
            let (low, one) = (cx.ins().ireduce(I32, word), cx.ins().iconst(I32, 1));
            let (bit, endings) =
                (cx.ins().ishl(one, low), cx.ins().iconst(I32, i64::from(PLAIN_FLOATS)));
            let is_plain = cx.ins().band(endings, bit);
            cx.require(is_plain);
            let number = content.number.filter(|&it| cx.clif.type_of(it) == F64);
            let number = Some(number.unwrap_or_else(|| float_of(cx, word)));
            Some(Slot { number, ..content.with_sort(Sort::Float).with(Known::Set) })
        }
        _ => None,
    }
}

pub fn require_set(cx: &mut Translation<'_, '_>, content: Slot) -> Slot {
    if content.is_set() {
        return content;
    }
    require_usual(cx, content).unwrap_or_else(|| {
        let word = cx.word_of(content);
        let holds = is_set(cx, word);
        cx.require(holds);
        content.with(Known::Set)
    })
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
    Slot::of(cx.ins().iadd_imm_s(start, 1)).with_sort(Sort::Shape(shape)).with(Known::Young)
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
