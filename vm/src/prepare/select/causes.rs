//! Picks the steps that say why something fails.

use o42a_bytecode::{Cause, Instruction, StringId};

use super::*;
use crate::interpreter::control::{Because, Blame, BlameObject, Compared, Explain};
use crate::machine::causes::Note;

pub fn select(writer: &mut Writer<'_, '_>, instruction: &Instruction) {
    let none = Operands::default();
    let (step, operands) = match *instruction {
        Instruction::Because { cause, text, ref scalars, ref refs } => {
            (chosen::<Because>(), Operands { k: note(writer, cause, text, scalars, refs), ..none })
        }
        Instruction::Compared { text, ref scalars, ref refs } => (
            chosen::<Compared>(),
            Operands { k: note(writer, Cause::Sides, text, scalars, refs), ..none },
        ),
        Instruction::Blame { excerpt } => (chosen::<Blame>(), Operands { c: excerpt.0, ..none }),
        Instruction::BlameObject { object } => {
            (chosen::<BlameObject>(), Operands { c: reference_register(object.0), ..none })
        }
        // What it calls may give a reference or a scalar, and a scalar register takes either.
        _ => (chosen::<Explain>(), Operands { a: writer.callee, b: writer.callee, ..none }),
    };
    writer.push(step, operands);
}

fn note(
    writer: &mut Writer<'_, '_>,
    cause: Cause,
    text: StringId,
    scalars: &[Scalar],
    refs: &[Ref],
) -> u64 {
    let scalars = scalars
        .iter()
        .zip(0..)
        .map(|(&it, scratch)| writer.in_register(it, false, scratch).1)
        .collect();
    writer.attach(Note {
        cause,
        text,
        scalars,
        refs: refs.iter().map(|it| reference_register(it.0)).collect(),
    })
}
