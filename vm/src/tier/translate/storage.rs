//! Items, strings, and what generators save.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use o42a_bytecode::{Instruction, Ref, Scalar};

use super::clif::TRUSTED;
use super::context::Translation;
use super::guards::{self, by_sort};
use super::path::{Path, Slot};
use super::slots;
use crate::shape::{self, Content};
use crate::tier::feedback::Sort;
use crate::tier::services;
use crate::word::Word;

/// The most slots of items that code makes.
const MAX_ITEMS: i64 = 16;

pub fn translate(cx: &mut Translation<'_, '_>, instruction: &Instruction) {
    use Instruction::*;
    match *instruction {
        NewItems { size, fill, .. } => {
            let Some(count @ 0..=MAX_ITEMS) = cx.known_constant(size) else {
                cx.scope().takes_steps = true;
                let arguments = [cx.machine_address(), cx.scalar(size, I64), cx.word(fill)];
                let items = cx.service(services::new_items as *const (), &arguments);
                cx.require(items);
                return cx.give(Slot::of(items).with_sort(Sort::Shape(&shape::ITEMS)));
            };
            let mut words = vec![cx.word(fill); 1 + count as usize];
            words[0] = cx.constant(count);
            let items = guards::allocate(cx, &shape::ITEMS, &words);
            cx.give(items);
        }
        CountItems { items, .. } => with_items(cx, items, |cx| {
            let count = slots::read_any(cx, items, 1);
            cx.give(count);
        }),
        CheckIndex { items, index, .. } => with_items(cx, items, |cx| {
            shifted(cx, items, index);
            cx.next();
        }),
        Item { items, index, .. } => with_items(cx, items, |cx| {
            let shifted = shifted(cx, items, index);
            let item = cx.load(shifted, 2);
            let item = guards::require_usual(cx, Slot::of(item)).unwrap_or_else(|| {
                let is_present = guards::is_not(cx, item, Word::ABSENT);
                cx.fail_unless(is_present);
                Slot::of(item)
            });
            cx.give(item);
        }),
        SetItem { items, index, value, .. } => with_items(cx, items, |cx| {
            let shifted = shifted(cx, items, index);
            slots::store(cx, Some(items), (shifted, 2), value);
            cx.next();
        }),
        Length { string, .. } => {
            with_string(cx, string, |cx, _, length, _| cx.give(Slot::of(length)))
        }
        CodePoint { string, index, .. } => {
            with_string(cx, string, |cx, mut string, length, content| {
                if content == Content::Prefix {
                    string = cx.load(string, 2);
                    let header = cx.load(string, 0);
                    let is_narrow =
                        cx.ins().icmp_imm_s(IntCC::Equal, header, &raw const shape::NARROW as i64);
                    cx.require(is_narrow);
                }
                let index = checked(cx, index, length);
                let offset =
                    if content == Content::Wide { cx.ins().ishl_imm_s(index, 2) } else { index };
                let (address, flags) =
                    (cx.ins().iadd(string, offset), MemFlagsData::new().with_notrap());
                let code = match content {
                    Content::Wide => cx.ins().uload32(flags, address, 15),
                    _ => cx.ins().uload8(I64, flags, address, 15),
                };
                cx.give(Slot::of(code));
            })
        }
        Save { generator, ref scalars, ref refs } => with_block(cx, generator, |cx, block| {
            test_block(cx, block, (scalars.len(), refs.len()), Translation::require);
            for (&scalar, slot) in scalars.iter().zip(2..) {
                let scalar = cx.scalar(scalar, I64);
                cx.ins().store(TRUSTED, scalar, block, 8 * slot - 1);
            }
            refs.iter()
                .zip(2 + scalars.len() as u32..)
                .for_each(|(&it, slot)| slots::store(cx, None, (block, slot), it));
            cx.path.exit = None;
            cx.next();
        }),
        Restore { generator, ref scalars, ref refs } => with_block(cx, generator, |cx, block| {
            let registers = scalars
                .iter()
                .map(|it| cx.register(2 * it.0))
                .chain(refs.iter().map(|it| cx.register(2 * it.0 + 1)));
            let (registers, next): (Vec<_>, _) = (registers.collect(), cx.site().instruction + 1);
            let empty = cx.clif.block(cx.path.is_cold);
            let mut path = Path { block: empty, ..cx.path.clone() };
            test_block(cx, block, (scalars.len(), refs.len()), |cx, holds| cx.unless(holds, empty));
            for (&register, slot) in registers.iter().zip(2..) {
                let kind = if cx.is_float(next, register) { F64 } else { I64 };
                let value = cx.ins().load(kind, TRUSTED, block, 8 * slot - 1);
                cx.path.set(register, Slot::of(value));
                path.set(register, Slot::constant(0));
            }
            cx.next();
            cx.path = path;
            cx.next();
        }),
        _ => cx.leave_to_interpreter(),
    }
}

fn with_items(cx: &mut Translation<'_, '_>, items: Ref, arm: impl Fn(&mut Translation<'_, '_>)) {
    let sort = Sort::Shape(&shape::ITEMS);
    by_sort(cx, items, &[sort], |_, it| (it == sort).then_some(()), |cx, ()| arm(cx));
}

/// The index, if it is below the count. Otherwise the instruction fails.
fn checked(cx: &mut Translation<'_, '_>, index: Scalar, count: Value) -> Value {
    let index = cx.scalar(index, I64);
    let is_within = cx.ins().icmp(IntCC::UnsignedLessThan, index, count);
    cx.fail_unless(is_within);
    index
}

/// The pointer whose first item would be that at the index.
fn shifted(cx: &mut Translation<'_, '_>, items: Ref, index: Scalar) -> Value {
    let count = slots::read_any(cx, items, 1);
    let (items, count) = (cx.word(items), cx.word_of(count));
    let index = checked(cx, index, count);
    let offset = cx.ins().ishl_imm_s(index, 3);
    cx.ins().iadd(items, offset)
}

/// The arm gets the string, its length and its content.
fn with_string(
    cx: &mut Translation<'_, '_>,
    string: Ref,
    arm: impl Fn(&mut Translation<'_, '_>, Value, Value, Content),
) {
    let plan = |_: &mut Translation<'_, '_>, sort: Sort| {
        sort.content().filter(|it| matches!(it, Content::Narrow | Content::Wide | Content::Prefix))
    };
    by_sort(cx, string, &[Sort::Shape(&shape::NARROW)], plan, |cx, content| {
        let string = cx.word(string);
        let length = cx.ins().uload32(TRUSTED, string, 7);
        arm(cx, string, length, content);
    });
}

/// The arm gets what a generator has in the slot for its block.
fn with_block(
    cx: &mut Translation<'_, '_>,
    generator: Ref,
    arm: impl Fn(&mut Translation<'_, '_>, Value),
) {
    let plan = |_: &mut Translation<'_, '_>, sort: Sort| {
        sort.shape().map(|it| it.saved_slot).filter(|&it| it != 0)
    };
    by_sort(cx, generator, &[], plan, |cx, slot| {
        let generator = cx.word(generator);
        let block = cx.load(generator, slot);
        arm(cx, block);
    });
}

/// Gives `check` each condition for a block of so many scalars and references.
fn test_block<'m, 'a>(
    cx: &mut Translation<'m, 'a>,
    block: Value,
    (scalars, refs): (usize, usize),
    check: impl Fn(&mut Translation<'m, 'a>, Value),
) {
    cx.test_sort(block, Sort::Shape(&shape::SAVED), &check);
    let counts = cx.load(block, 1);
    let holds = cx.ins().icmp_imm_s(IntCC::Equal, counts, scalars as i64 | (refs as i64) << 32);
    check(cx, holds);
}
