//! Makes objects and boxes, and looks into them.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use o42a_bytecode::{FunctionId, Instruction, KeyId, Kind, LayerId, Ref, Scalar};

use super::calls::{self, Callee};
use super::context::Translation;
use super::guards::{self, MAX_WORDS, allocate, by_sort};
use super::path::{Known, Slot};
use super::slots;
use crate::shape::{self, Change, Content, Origin, Shape};
use crate::tier::feedback::Sort;
use crate::tier::services;
use crate::word::{FLOAT_BIAS, Word};

pub fn translate(cx: &mut Translation<'_, '_>, instruction: &Instruction) {
    use Instruction::*;
    match *instruction {
        MoveRef { from, .. } => give_copy(cx, from),
        Void { .. } => cx.give_constant(Word::VOID),
        Absent { .. } => cx.give_constant(Word::ABSENT),
        String { text, .. } => match cx.machine.code.strings[text.index()] {
            Some(string) => cx.give_constant(string),
            None => cx.leave_to_interpreter(),
        },
        BoxInteger { from, .. } => box_integer(cx, from),
        BoxFloat { from, .. } => box_float(cx, from),
        UnboxInteger { from, .. } => unbox(cx, from, Sort::Integer, &shape::INTEGER),
        UnboxFloat { from, .. } => unbox(cx, from, Sort::Float, &shape::FLOAT),
        Global { global, .. } | PeekGlobal { global, .. } => {
            let (known, address) =
                (cx.machine.globals[global.index()], &raw const cx.machine.globals[global.index()]);
            if known.is_set() && !known.is_pointer() {
                return cx.give_constant(known);
            }
            // SAFETY: a global is a root.
            let (word, sort) = (cx.read(address), Some(unsafe { Sort::of(known) }));
            if known.is_set() {
                let global = Slot::of(word).with(Known::Set);
                let sort = sort.filter(|it| it.content() != Some(Content::Thunk));
                return cx.give(sort.map_or(global, |it| global.with_sort(it)));
            }
            cx.scope().takes_steps = true;
            let is_set = guards::is_set(cx, word);
            if matches!(instruction, Global { .. }) {
                cx.require(is_set)
            } else {
                cx.fail_unless(is_set)
            }
            cx.give(Slot::of(word));
        }
        New { class, ref captures, .. } | Link { class, ref captures, .. } => {
            let shape = std::ptr::from_ref(cx.machine.shapes.of_class(class));
            let captures = captures.iter().map(|&it| cx.word(it)).collect();
            construct(cx, shape, captures);
        }
        Derive { ancestor, layer, ref captures, .. } => {
            derive(cx, ancestor, layer, captures, false)
        }
        Eager { object, layer, value, .. } => derive(cx, object, layer, &[value], true),
        CheckLayer { object, layer, .. } => {
            let plan = |cx: &mut Translation<'_, '_>, sort: Sort| {
                Some(sort.class(cx.machine)?.first_capture(layer).is_some())
            };
            by_sort(
                cx,
                object,
                &[],
                plan,
                |cx, has_layer| if has_layer { cx.next() } else { cx.go(cx.label()) },
            );
        }
        CheckPresent { object, .. } => check_present(cx, object),
        Lookup { object, key, .. } => look_up(cx, object, key),
        Capture { object, layer, position, .. } => capture(cx, object, layer, position),
        Assign { variable, target } => {
            let plan = |_: &mut Translation<'_, '_>, sort: Sort| {
                sort.shape().filter(|it| it.kind == Kind::Variable).map(|it| it.value_slot)
            };
            by_sort(cx, variable, &[], plan, |cx, slot| {
                slots::write(cx, variable, slot, target);
                cx.next();
            });
        }
        _ => cx.leave_to_interpreter(),
    }
}

pub fn give_copy(cx: &mut Translation<'_, '_>, from: Ref) {
    let copy = cx.copy_reference(from);
    cx.give(copy);
}

fn box_integer(cx: &mut Translation<'_, '_>, from: Scalar) {
    if let Some(word) = cx.known_constant(from).and_then(Word::small_integer) {
        return cx.give_constant(word);
    }
    let integer = cx.scalar(from, I64);
    let word = cx.ins().iadd(integer, integer);
    let signs = cx.ins().bxor(word, integer);
    let fits = cx.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, signs, 0);
    give_boxed(
        cx,
        Slot { number: Some(integer), ..Slot::of(word).with_sort(Sort::Integer) },
        fits,
        &shape::INTEGER,
    );
}

fn box_float(cx: &mut Translation<'_, '_>, from: Scalar) {
    if let Some(word) = cx.known_constant(from).and_then(|it| Word::small_float(it as u64)) {
        return cx.give_constant(word);
    }
    let (float, bits) = (cx.scalar(from, F64), cx.scalar(from, I64));
    let bias = cx.lasting_constant(FLOAT_BIAS as i64, I64);
    let biased = cx.ins().iadd(bits, bias);
    let word = cx.ins().rotl_imm_s(biased, 4);
    let fits = cx.has_tag(word, Sort::Float);
    give_boxed(
        cx,
        Slot { number: Some(float), ..Slot::of(word).with_sort(Sort::Float) },
        fits,
        &shape::FLOAT,
    );
}

/// Gives a small number if it fits, and otherwise a box of that shape.
fn give_boxed(cx: &mut Translation<'_, '_>, small: Slot, fits: Value, shape: &Shape) {
    if !cx.seen().events.has_missed {
        cx.require(fits);
        return cx.give(small);
    }
    cx.when(fits, false, |cx| cx.give(small));
    let boxed = allocate(cx, shape, small.number.as_slice());
    cx.give(Slot { number: small.number, ..boxed });
}

fn unbox(cx: &mut Translation<'_, '_>, from: Ref, small: Sort, boxed: &Shape) {
    let kind = if small == Sort::Float { F64 } else { I64 };
    if let Some(number) =
        cx.path.slot(cx.reference(from)).number.filter(|&it| cx.clif.type_of(it) == kind)
    {
        return cx.give(Slot::of(number));
    }
    by_sort(
        cx,
        from,
        &[small],
        |_, sort| Some(sort),
        |cx, sort| {
            let word = cx.word(from);
            let bits = match sort {
                _ if sort == Sort::Shape(boxed) => cx.load(word, 1),
                _ if sort != small => return cx.give(Slot::constant(0)),
                Sort::Integer => cx.ins().sshr_imm_s(word, 1),
                _ => guards::float_of(cx, word),
            };
            let number = cx.clif.cast(cx.path.block, bits, kind);
            cx.give(Slot::of(number));
        },
    );
}

/// Gives a new object with its captures, and its state unset.
fn construct(cx: &mut Translation<'_, '_>, shape: *const Shape, mut words: Vec<Value>) {
    let size = Sort::Shape(shape).shape().map_or(u32::MAX, |it| it.words);
    if size > MAX_WORDS {
        return cx.leave_to_interpreter();
    }
    let unset = cx.constant(Word::UNSET.0 as i64);
    words.resize(size as usize - 1, unset);
    let object = allocate(cx, shape, &words);
    cx.give(object);
}

fn derive(
    cx: &mut Translation<'_, '_>,
    ancestor: Ref,
    layer: LayerId,
    captures: &[Ref],
    is_eager: bool,
) {
    let plan = |cx: &mut Translation<'_, '_>, sort: Sort| {
        let class = sort.class(cx.machine)?;
        let transition = (!is_eager || !class.is_hidden)
            .then(|| cx.machine.shapes.transition(class, Change::Layer(layer)));
        Some((transition, sort.content() == Some(Content::Object)))
            .filter(|it| it.0.as_ref().is_none_or(|it| it.captures.len() < MAX_WORDS as usize))
    };
    by_sort(cx, ancestor, &[], plan, |cx, (transition, has_slots)| {
        let Some(transition) = transition else { return give_copy(cx, captures[0]) };
        let ancestor = cx.word(ancestor);
        let words = transition.captures.iter().map(|origin| match *origin {
            Origin::Ancestor(slot) if has_slots => cx.load(ancestor, slot),
            Origin::Ancestor(_) => ancestor,
            Origin::Other(index) => cx.word(captures[index as usize]),
        });
        let words = words.collect();
        construct(cx, transition.shape, words);
    });
}

fn check_present(cx: &mut Translation<'_, '_>, object: Ref) {
    if cx.path.slot(cx.reference(object)).is_set() {
        return cx.next();
    }
    let word = cx.word(object);
    let is_set = guards::is_set(cx, word);
    if !cx.has_run(cx.label()) {
        cx.fail_unless(is_set);
        return cx.next();
    }
    cx.when(is_set, false, Translation::next);
    // What `Causes::absent` does: 2 becomes 0, and the rest 1.
    let latest = &raw const cx.machine.causes.latest;
    let before = cx.read(latest);
    let half = cx.ins().ushr_imm_s(before, 1);
    let after = cx.ins().bxor_imm_s(half, 1);
    cx.write(latest, after);
    cx.go(cx.label());
}

/// Whether the subject has had too many sorts for an arm each.
fn is_open(cx: &Translation<'_, '_>, subject: Ref) -> bool {
    cx.path.slot(cx.reference(subject)).sort.is_none() && cx.seen().events.has_many_sorts
}

/// The word in the slot that the VM finds, or so many after that.
fn found_slot(cx: &mut Translation<'_, '_>, object: Ref, question: u64, after: u32) -> Value {
    let (slot, word) = (guards::find(cx, object, question), cx.word(object));
    let offset = cx.ins().ishl_imm_s(slot, 3);
    let address = cx.ins().iadd(word, offset);
    cx.load(address, after)
}

fn look_up(cx: &mut Translation<'_, '_>, object: Ref, key: KeyId) {
    let give = |cx: &mut Translation<'_, '_>, field| {
        if cx.seen().events.has_missed {
            let is_absent = guards::is(cx, field, Word::ABSENT);
            cx.when(is_absent, false, guards::fail_for_no_value);
        }
        let field = guards::require_set(cx, Slot::of(field));
        cx.give(field);
    };
    if is_open(cx, object) {
        let field = found_slot(cx, object, services::FIELD | u64::from(key.0), 0);
        return give(cx, field);
    }
    let plan =
        |cx: &mut Translation<'_, '_>, sort: Sort| -> Option<Result<u32, Option<FunctionId>>> {
            let class = sort.class(cx.machine)?;
            let slot = class.field_slot(key).filter(|_| sort.content() == Some(Content::Object));
            Some(slot.ok_or_else(|| class.builder(cx.machine.module, key)))
        };
    by_sort(cx, object, &[], plan, |cx, plan| match plan {
        Ok(slot) if !cx.seen().events.has_missed => {
            let field = slots::read(cx, object, slot, guards::require_set);
            cx.give(field);
        }
        Ok(slot) => {
            let object = cx.word(object);
            let field = cx.load(object, slot);
            give(cx, field);
        }
        Err(Some(builder)) => {
            let arguments = [vec![cx.copy_reference(object)], Vec::new()];
            calls::call(cx, Callee::Known(builder), arguments);
        }
        Err(None) => guards::fail_for_no_value(cx),
    });
}

fn capture(cx: &mut Translation<'_, '_>, object: Ref, layer: LayerId, position: u32) {
    if is_open(cx, object) && position < MAX_WORDS {
        let captured = found_slot(cx, object, services::CAPTURES | u64::from(layer.0), position);
        return cx.give(Slot::of(captured));
    }
    let plan = |cx: &mut Translation<'_, '_>, sort: Sort| {
        Some((sort.class(cx.machine)?.first_capture(layer), sort.content()))
    };
    by_sort(cx, object, &[], plan, |cx, plan| match plan {
        (None, _) => cx.give_constant(Word::VOID),
        (Some(first), Some(Content::Object)) => {
            let captured = slots::read_any(cx, object, first + position);
            cx.give(captured);
        }
        _ => give_copy(cx, object),
    });
}
