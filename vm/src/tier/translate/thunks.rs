//! Requests values, puts calls off, and keeps what has been computed.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use o42a_bytecode::{FunctionId, Instruction, KeyId, Kind, Ref, Scalar};

use super::calls::{self, Callee};
use super::clif::TRUSTED;
use super::context::Translation;
use super::guards::{self, MAX_WORDS, by_sort};
use super::objects::give_copy;
use super::path::{Known, Slot};
use super::slots;
use crate::shape::{self, Content, Definition, Shape, THUNK_ARGUMENTS, THUNK_MEMO, THUNK_VALUE};
use crate::tier::feedback::Sort;
use crate::tier::services;
use crate::word::Word;

/// One touch stands for those of so many instructions that follow it.
const TOUCH_REACH: usize = 100;
/// A request that meets more shapes than this gets code that takes any.
const MAX_ARMS: usize = 2;

/// How a value is got from a subject of some sort.
#[derive(Clone, Copy)]
enum Request {
    Itself,
    Slot(&'static Shape),
    Call(FunctionId),
    Succeed,
    Fail,
}

pub fn translate(cx: &mut Translation<'_, '_>, instruction: &Instruction) {
    use Instruction::*;
    let observed = &raw const cx.machine.stamps.observed;
    match *instruction {
        Value { object, .. } | Deref { link: object, .. } => request(cx, object, false, true),
        Peek { object, .. } => request(cx, object, false, false),
        Force { object, .. } => request(cx, object, true, true),
        PeekTarget { object, .. } => request(cx, object, true, false),
        Delay { class, function, ref scalars, ref refs, .. }
            if refs.len() + scalars.len() < MAX_WORDS as usize / 2 =>
        {
            let shape =
                std::ptr::from_ref(cx.machine.shapes.of_thunk(class, function, refs.len() as u32));
            let mut words = vec![cx.constant(Word::UNSET.0 as i64); THUNK_ARGUMENTS - 1];
            words.extend(refs.iter().map(|&it| cx.word(it)));
            words.extend(scalars.iter().map(|&it| cx.scalar(it, I64)));
            let thunk = guards::allocate(cx, shape, &words);
            cx.give(thunk);
        }
        Keep { object, value } => {
            let has_slot = |it: &&Shape| {
                it.content == Content::Thunk || it.value_slot >= it.first_state.max(1)
            };
            by_sort(
                cx,
                object,
                &[],
                |_, sort| Some(sort.shape().filter(has_slot)),
                |cx, shape| {
                    shape.into_iter().for_each(|it| slots::write(cx, object, it.value_slot, value));
                    cx.next();
                },
            );
        }
        Remember { object, key, value } => with_memo_slot(cx, object, key, |cx, shape, slot| {
            remember(cx, object, shape, slot, value);
            cx.next();
        }),
        Memoize { object, key, value, outer } => {
            with_memo_slot(cx, object, key, |cx, shape, slot| {
                let (stores, outer) = (cx.read(observed), cx.scalar(outer, I64));
                if cx.seen().events.has_memo {
                    cx.when(stores, false, |cx| {
                        slots::note_change(cx, object, slot);
                        let object = cx.word(object);
                        let arguments = [
                            cx.machine_address(),
                            cx.ins().iadd_imm_s(object, 8 * i64::from(slot) - 1),
                            cx.word(value),
                        ];
                        cx.path.touched = 0;
                        let is_done = cx.service(services::memoize as *const (), &arguments);
                        cx.require(is_done);
                        let all = cx.ins().bor(stores, outer);
                        cx.write(observed, all);
                        cx.next();
                    });
                } else {
                    let has_none = cx.ins().icmp_imm_s(IntCC::Equal, stores, 0);
                    cx.require(has_none);
                }
                remember(cx, object, shape, slot, value);
                cx.write(observed, outer);
                cx.next();
            })
        }
        Recall { object, key, .. } => with_memo_slot(cx, object, key, |cx, _, slot| {
            let object = cx.word(object);
            let content = cx.load(object, slot);
            if let Some(usual) = guards::require_usual(cx, Slot::of(content)) {
                return cx.give(usual);
            }
            let outcome = recalled(cx, content);
            let is_known = guards::is_not(cx, outcome, Word::UNSET);
            cx.fail_unless(is_known);
            let is_present = guards::is_not(cx, outcome, Word::ABSENT);
            cx.require(is_present);
            cx.give(Slot::of(outcome));
        }),
        Observe { stores, .. } => {
            let (outer, stores) = (cx.read(observed), cx.scalar(stores, I64));
            cx.write(observed, stores);
            cx.give(Slot::of(outer));
        }
        Depend { stores } => add_stores(cx, observed, stores),
        Touch { stores: Scalar::Constant(stores) } if stores & !cx.path.touched == 0 => cx.next(),
        Touch { mut stores } => {
            // To touch a store early only puts a memo out of date early.
            if let Scalar::Constant(bits) = &mut stores {
                let ahead = cx
                    .function()
                    .code
                    .iter()
                    .skip(cx.site().instruction as usize)
                    .take(TOUCH_REACH);
                for instruction in ahead.take_while(|it| {
                    !matches!(it, Jump { .. } | BranchInteger { .. } | BranchFloat { .. })
                }) {
                    *bits |= if let Touch { stores: Scalar::Constant(more) } = instruction {
                        *more
                    } else {
                        0
                    };
                }
                cx.path.touched |= *bits;
            }
            add_stores(cx, &raw const cx.machine.stamps.just_touched, stores);
        }
        _ => cx.leave_to_interpreter(),
    }
}

fn add_stores(cx: &mut Translation<'_, '_>, set: *const u64, stores: Scalar) {
    let (address, stores) = (cx.constant(set as i64), cx.scalar(stores, I64));
    let before = cx.ins().load(I64, TRUSTED, address, 0);
    let all = cx.ins().bor(before, stores);
    cx.ins().store(TRUSTED, all, address, 0);
    cx.path.exit = None;
    cx.next();
}

/// With `only_targets`, all but the thunk of a target gives itself. Without `runs`, the instruction
/// fails where a function would have to.
fn request(cx: &mut Translation<'_, '_>, object: Ref, only_targets: bool, runs: bool) {
    let plan = |_: &mut Translation<'_, '_>, sort: Sort| {
        let has_value = |it: &&Shape| {
            matches!(it.content, Content::Object | Content::Thunk)
                && (!only_targets || sort.is_target_thunk())
        };
        let Some(shape) = sort.shape().filter(has_value) else { return Some(Request::Itself) };
        match (shape.plain_definition, shape.definition) {
            _ if shape.value_slot != 0 => Some(Request::Slot(shape)),
            _ if !runs => Some(Request::Fail),
            (Some(function), _) => Some(Request::Call(function)),
            (_, Definition::None) if shape.kind == Kind::Void => Some(Request::Succeed),
            _ => None,
        }
    };
    let seen = cx.seen();
    let shapes = seen.sorts.iter().filter(|it| it.0.shape().is_some()).count();
    let is_open = seen.events.has_many_sorts || shapes > MAX_ARMS;
    if is_open && cx.path.slot(cx.reference(object)).sort.is_none() {
        return request_of_any(cx, object, only_targets, runs);
    }
    by_sort(cx, object, &[Sort::Integer, Sort::Float], plan, |cx, plan| match plan {
        Request::Itself => give_copy(cx, object),
        Request::Succeed => cx.give_constant(Word::VOID),
        Request::Fail => cx.go(cx.label()),
        Request::Call(function) => {
            let arguments = [vec![cx.copy_reference(object)], Vec::new()];
            calls::call(cx, Callee::Known(function), arguments);
        }
        Request::Slot(shape) => {
            let (is_run, events) = (runs && shape.content == Content::Thunk, cx.seen().events);
            if !events.has_missed || runs && !is_run {
                let value = slots::read(cx, object, shape.value_slot, guards::require_set);
                return cx.give(value);
            }
            let word = cx.word(object);
            let value = cx.load(word, shape.value_slot);
            if events.has_found || !is_run {
                let is_set = guards::is_set(cx, value);
                cx.when(is_set, false, |cx| cx.give(Slot::of(value).with(Known::Set)));
            }
            if is_run { run_thunk(cx, object, shape, value) } else { cx.go(cx.label()) }
        }
    });
}

/// As `request`, whatever the shape.
fn request_of_any(cx: &mut Translation<'_, '_>, object: Ref, only_targets: bool, runs: bool) {
    let word = cx.word(object);
    let shape = guards::shape_of(cx, word);
    let differs = |cx: &mut Translation<'_, '_>, offset: usize, byte: u8| {
        let found = cx.ins().uload8(I64, TRUSTED, shape, offset as i32);
        cx.ins().icmp_imm_s(IntCC::NotEqual, found, i64::from(byte))
    };
    let no_thunk = differs(cx, offset_of!(Shape, content), Content::Thunk as u8);
    let is_itself = if only_targets {
        let no_link = differs(cx, offset_of!(Shape, kind), Kind::Link as u8);
        cx.ins().bor(no_thunk, no_link)
    } else {
        let no_object = differs(cx, offset_of!(Shape, content), Content::Object as u8);
        cx.ins().band(no_thunk, no_object)
    };
    cx.when(is_itself, false, |cx| give_copy(cx, object));
    // Without a slot this reads the header, which is then not used.
    let slot = cx.ins().uload32(TRUSTED, shape, offset_of!(Shape, value_slot) as i32);
    let offset = cx.ins().ishl_imm_s(slot, 3);
    let address = cx.ins().iadd(word, offset);
    let (found, unset) = (cx.load(address, 0), cx.constant(Word::UNSET.0 as i64));
    let value = cx.ins().select(slot, found, unset);
    let is_set = guards::is_set(cx, value);
    if !runs {
        cx.fail_unless(is_set);
        return cx.give(Slot::of(value));
    }
    cx.when(is_set, false, |cx| cx.give(Slot::of(value)));
    calls::call_definition(cx, word);
}

/// For a thunk whose value is expected to be a mark.
fn run_thunk(cx: &mut Translation<'_, '_>, object: Ref, shape: &Shape, value: Value) {
    let Definition::Function(function) = shape.definition else { return cx.leave_to_interpreter() };
    let (thunk, is_unset) = (cx.word(object), guards::is(cx, value, Word::UNSET));
    cx.require(is_unset);
    let mut outcome = cx.load(thunk, THUNK_MEMO as u32);
    if cx.seen().events.has_memo {
        outcome = recalled(cx, outcome);
        let is_set = guards::is_set(cx, outcome);
        cx.when(is_set, false, |cx| cx.give(Slot::of(outcome)));
    }
    let is_unset = guards::is(cx, outcome, Word::UNSET);
    cx.require(is_unset);
    let slots = [THUNK_ARGUMENTS as u32..shape.first_state, shape.first_state..shape.words];
    let mut arguments =
        slots.map(|it| it.map(|slot| Slot::of(cx.load(thunk, slot))).collect::<Vec<_>>());
    if cx.machine.module.functions[function.index()].signature.refs as usize > arguments[0].len() {
        arguments[0].push(cx.copy_reference(object));
    }
    calls::call(cx, Callee::Known(function), arguments);
}

/// The outcome in the content of a slot that may have a memo, or `UNSET`.
fn recalled(cx: &mut Translation<'_, '_>, content: Value) -> Value {
    if cx.seen().events.has_memo {
        let arguments = [cx.machine_address(), content];
        return cx.service(services::recall as *const (), &arguments);
    }
    let shape = guards::shape_of(cx, content);
    let is_plain = cx.ins().icmp_imm_s(IntCC::NotEqual, shape, &raw const shape::SAVED as i64);
    cx.require(is_plain);
    content
}

/// The arm gets the shape of a thunk or of an object that remembers the key, and the slot for its memo.
fn with_memo_slot(
    cx: &mut Translation<'_, '_>,
    object: Ref,
    key: KeyId,
    arm: impl Fn(&mut Translation<'_, '_>, &Shape, u32),
) {
    let plan = |_: &mut Translation<'_, '_>, sort: Sort| {
        let shape: &'static Shape = sort.shape()?;
        Some((
            shape,
            if shape.content == Content::Thunk {
                THUNK_MEMO as u32
            } else {
                shape.field_slot(key)?
            },
        ))
    };
    by_sort(cx, object, &[], plan, |cx, (shape, slot)| arm(cx, shape, slot));
}

fn remember(cx: &mut Translation<'_, '_>, object: Ref, shape: &Shape, slot: u32, value: Ref) {
    if shape.content != Content::Thunk {
        return slots::write(cx, object, slot, value);
    }
    // One that has failed keeps its arguments.
    if !cx.path.slot(cx.reference(value)).is_set() {
        let value = cx.word(value);
        let is_set = guards::is_set(cx, value);
        cx.require(is_set);
    }
    slots::write(cx, object, THUNK_VALUE as u32, value);
    let (object, void) = (cx.word(object), cx.constant(Word::VOID.0 as i64));
    for slot in THUNK_ARGUMENTS as i32..shape.first_state as i32 {
        cx.ins().store(TRUSTED, void, object, 8 * slot - 1);
    }
}
