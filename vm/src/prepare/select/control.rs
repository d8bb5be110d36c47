//! Picks the steps for calls and returns.

use o42a_bytecode::{Instruction, Output, Scalar};

use super::*;
use crate::interpreter::control::*;

pub fn select(writer: &mut Writer<'_, '_>, instruction: &Instruction) {
    let (step, operands, result) = match *instruction {
        Instruction::Call { function, result, ref scalars, ref refs, fail } => {
            // The call itself passes one argument.
            let (step, c) = match (scalars.first(), refs.first()) {
                (Some(&first @ Scalar::Register(_)), _) => {
                    writer.pass(scalars, refs, (1, 0));
                    let (place, c, _) = writer.scalar(first, false);
                    (by_place!(place, Call[0]), c)
                }
                (_, Some(&first)) => {
                    writer.pass(scalars, refs, (0, 1));
                    let (place, c, _) = writer.reference(first);
                    (by_place!(place, Call[8]), c)
                }
                _ => {
                    (
                        writer.pass(scalars, refs, (0, 0)),
                        (chosen::<Call<0, InFrame>>(), writer.callee),
                    )
                        .1
                }
            };
            (
                step,
                writer.calling(result, c, writer.machine.code.entry(function) as u64, fail),
                result,
            )
        }
        Instruction::Invoke { selector, result, ref scalars, ref refs, fail } => {
            writer.pass(scalars, refs, (0, 1));
            let ((place, c, _), cache) = (writer.reference(refs[0]), writer.cache(selector.0, 0));
            (by_place!(place, Invoke), writer.calling(result, c, cache, fail), result)
        }
        Instruction::Native { native, result, ref scalars, ref refs, fail } => {
            writer.pass(scalars, refs, (0, 0));
            let native = crate::native::named(&writer.machine.module.natives[native.index()]);
            (
                chosen::<CallNative>(),
                writer.calling(result, 0, native as usize as u64, fail),
                result,
            )
        }
        Instruction::TailCall { function, ref scalars, ref refs } => {
            pass_in_place(writer, scalars, refs);
            let operands = Operands { c: function.0, ..Operands::default() };
            return writer.push(chosen::<TailCall>(), operands);
        }
        Instruction::TailInvoke { selector, ref scalars, ref refs } => {
            pass_in_place(writer, scalars, refs);
            let operands = Operands { k: writer.cache(selector.0, 0), ..Operands::default() };
            return writer.push(chosen::<TailInvoke>(), operands);
        }
        Instruction::ReturnScalar { value } => return writer.finish(writer.scalar(value, false)),
        Instruction::ReturnRef { value } => return writer.finish(writer.reference(value)),
        Instruction::Return {} => return writer.push(chosen::<Return>(), Operands::default()),
        _ => return writer.push(chosen::<Fail>(), Operands::default()),
    };
    if result == Output::None { writer.push(step, operands) } else { writer.give(step, operands) }
}

/// Puts the arguments of a tail call in the first registers of the present frame.
fn pass_in_place(writer: &mut Writer<'_, '_>, scalars: &[Scalar], refs: &[Ref]) {
    // An argument is safe if its register is not written before it is read, or only with itself.
    let is_safe = |from: u32, to: usize| from as usize >= to;
    let scalars_are_safe = scalars.iter().enumerate().all(|(to, it)| match *it {
        Scalar::Register(from) => is_safe(from, to),
        Scalar::Constant(_) => true,
    });
    if !scalars_are_safe || !refs.iter().enumerate().all(|(to, it)| is_safe(it.0, to)) {
        writer.pass(scalars, refs, (0, 0));
        let (a, c) = (writer.callee, scalars.len().max(refs.len()) as u32);
        return writer.push(chosen::<Shift>(), Operands { a, c, ..Operands::default() });
    }
    for (&scalar, to) in scalars.iter().zip(0..).filter(|it| *it.0 != Scalar::Register(it.1)) {
        writer.copy(scalar_register(to), writer.scalar(scalar, false));
    }
    for (&reference, to) in refs.iter().zip(0..).filter(|it| it.0.0 != it.1) {
        writer.copy(reference_register(to), writer.reference(reference));
    }
}
