//! Picks the steps for items, strings and generators.

use o42a_bytecode::Instruction;

use super::*;
use crate::interpreter::storage::*;

pub fn select(writer: &mut Writer<'_, '_>, instruction: &Instruction) {
    let on = |subject: Ref, b, (_, a, k): Input, fail| Operands {
        a,
        b,
        c: reference_register(subject.0),
        j: 0,
        k,
        label: fail,
    };
    let no_index = (Place::InFrame, 0, 0);
    match *instruction {
        Instruction::CheckPresent { object, fail } => {
            writer.test(chosen::<CheckPresent>(), on(object, 0, no_index, Some(fail)))
        }
        Instruction::Save { generator, ref scalars, ref refs } => {
            let scalars = scalars
                .iter()
                .zip(0..)
                .map(|(&it, scratch)| writer.in_register(it, false, scratch).1)
                .collect();
            writer.saved(
                chosen::<Save>(),
                generator,
                scalars,
                refs.iter().map(|it| reference_register(it.0)).collect(),
            );
        }
        Instruction::Restore { generator, ref scalars, ref refs } => {
            let scalars = scalars.iter().map(|it| scalar_register(it.0)).collect();
            writer.saved(
                chosen::<Restore>(),
                generator,
                scalars,
                refs.iter().map(|it| reference_register(it.0)).collect(),
            );
        }
        Instruction::NewItems { to, size, fill, fail } => {
            let size = writer.in_register(size, false, 0);
            writer.give(chosen::<NewItems>(), on(fill, reference_register(to.0), size, Some(fail)));
        }
        Instruction::CountItems { to, items, fail } => {
            writer.give(
                by_place!(writer.reference(items).0, CountItems),
                on(items, scalar_register(to.0), no_index, Some(fail)),
            );
        }
        Instruction::CheckIndex { items, index, fail } => {
            let index = writer.scalar(index, false);
            writer
                .test(by_place!(index.0, CheckIndex or constant), on(items, 0, index, Some(fail)));
        }
        Instruction::Item { to, items, index, fail } => {
            let index = writer.scalar(index, false);
            writer.give(
                by_place!(index.0, Item or constant),
                on(items, reference_register(to.0), index, Some(fail)),
            );
        }
        Instruction::SetItem { items, index, value, fail } => {
            let index = writer.in_register(index, false, 0);
            let (place, b, _) = writer.reference(value);
            writer.push(by_place!(place, SetItem), on(items, b, index, Some(fail)));
        }
        Instruction::Length { to, string } => {
            writer.give(
                by_place!(writer.reference(string).0, Length),
                on(string, scalar_register(to.0), no_index, None),
            );
        }
        Instruction::CodePoint { to, string, index, fail } => {
            let index = writer.scalar(index, false);
            writer.give(
                by_place!(index.0, CodePoint or constant),
                on(string, scalar_register(to.0), index, Some(fail)),
            );
        }
        _ => unreachable!("`select` passes only instructions on storage"),
    }
}
