//! Checks the instructions of each function.
//!
//! Bounds follow from the table of instructions, so a new instruction has them checked without a
//! change here. Only a rule that ties operands to one another is written out.

use super::*;
use crate::instruction::{Instruction, MAX_DETAILS};
use crate::module::{Function, RegisterFile};
use crate::operand::{Operand, Output, Ref, Scalar};

pub(super) fn check(module: &Module, natives: &[Signature], class_captures: &[u64]) -> Checked {
    each("function", &module.functions, |function| {
        Code { module, natives, class_captures, function }.check()
    })
}

struct Code<'a> {
    module: &'a Module,
    natives: &'a [Signature],
    class_captures: &'a [u64],
    function: &'a Function,
}

impl Code<'_> {
    fn check(&self) -> Checked {
        let Function { signature, scalars, refs, code } = self.function;
        for (file, size, arguments) in
            [("scalar", *scalars, signature.scalars), ("reference", *refs, signature.refs)]
        {
            require!(size <= MAX_REGISTERS, "it has more than {MAX_REGISTERS} {file} registers");
            require!(size >= arguments, "it has fewer {file} registers than arguments");
        }
        require!(code.last().is_some_and(|last| !last.falls_through()), "it runs off its end");
        each("instruction", code, |instruction| {
            let mut bounds = Ok(());
            instruction.operands(|operand| {
                if bounds.is_ok() {
                    bounds = self.check_bounds(operand);
                }
            });
            bounds.and_then(|()| self.check_agreement(instruction)).within(instruction.name())
        })
    }

    fn check_bounds(&self, operand: Operand) -> Checked {
        match operand {
            Operand::Scalar(Scalar::Register(register)) | Operand::ToScalar(register) => {
                in_range("scalar register", register, self.function.scalars as usize)
            }
            Operand::Ref(register) | Operand::ToRef(register) => {
                in_range("reference register", register, self.function.refs as usize)
            }
            Operand::Label(label) => in_range("instruction", label, self.function.code.len()),
            Operand::Index(table, index) => in_table(self.module, table, index),
            Operand::Scalar(Scalar::Constant(_)) | Operand::Number(_) | Operand::Operator(_) => {
                Ok(())
            }
        }
    }

    /// Every index of the instruction is in range.
    fn check_agreement(&self, instruction: &Instruction) -> Checked {
        let Module { functions, selectors, layers, .. } = self.module;
        match instruction {
            Instruction::BranchInteger { when, .. } | Instruction::BranchFloat { when, .. } => {
                require!(when.0 < 16, "the outcomes {} use more than four bits", when.0);
                Ok(())
            }
            Instruction::Call { function, result, scalars, refs, .. } => {
                check_call(functions[function.index()].signature, *result, scalars, refs)
            }
            Instruction::Invoke { selector, result, scalars, refs, .. } => {
                check_call(selectors[selector.index()].signature, *result, scalars, refs)
            }
            Instruction::Native { native, result, scalars, refs, .. } => {
                check_call(self.natives[native.index()], *result, scalars, refs)
            }
            Instruction::TailCall { function, scalars, refs } => {
                self.check_tail_call(functions[function.index()].signature, scalars, refs)
            }
            Instruction::TailInvoke { selector, scalars, refs } => {
                self.check_tail_call(selectors[selector.index()].signature, scalars, refs)
            }
            Instruction::Delay { function, scalars, refs, .. } => {
                let expected = functions[function.index()].signature;
                let takes_thunk = expected.refs as usize > refs.len();
                let refs = refs.len() + usize::from(takes_thunk);
                check_signature(expected, Some(RegisterFile::Ref), scalars.len(), refs)
            }
            Instruction::Because { scalars, refs, .. }
            | Instruction::Compared { scalars, refs, .. } => {
                require!(
                    scalars.len().max(refs.len()) <= MAX_DETAILS,
                    "it has more than {MAX_DETAILS} operands of one kind"
                );
                Ok(())
            }
            Instruction::Return {} => self.check_return(None),
            Instruction::ReturnScalar { .. } => self.check_return(Some(RegisterFile::Scalar)),
            Instruction::ReturnRef { .. } => self.check_return(Some(RegisterFile::Ref)),
            Instruction::New { class, captures, .. }
            | Instruction::Link { class, captures, .. } => {
                check_captures(captures.len(), self.class_captures[class.index()])
            }
            Instruction::Derive { layer, captures, .. } => {
                check_captures(captures.len(), layers[layer.index()].captures.into())
            }
            Instruction::Eager { layer, .. } => {
                check_captures(1, layers[layer.index()].captures.into())
            }
            Instruction::Capture { layer, position, .. } => {
                in_range("capture", *position, layers[layer.index()].captures as usize)
            }
            _ => Ok(()),
        }
    }

    fn check_tail_call(&self, expected: Signature, scalars: &[Scalar], refs: &[Ref]) -> Checked {
        check_signature(expected, self.function.signature.result, scalars.len(), refs.len())
    }

    fn check_return(&self, result: Option<RegisterFile>) -> Checked {
        let signature = self.function.signature;
        require!(result == signature.result, "it does not fit the signature {signature}");
        Ok(())
    }
}

fn check_call(expected: Signature, result: Output, scalars: &[Scalar], refs: &[Ref]) -> Checked {
    let result = match result {
        Output::None => None,
        Output::Scalar(_) => Some(RegisterFile::Scalar),
        Output::Ref(_) => Some(RegisterFile::Ref),
    };
    check_signature(expected, result, scalars.len(), refs.len())
}

fn check_signature(
    expected: Signature,
    result: Option<RegisterFile>,
    scalars: usize,
    refs: usize,
) -> Checked {
    // No valid signature is this long, so a list that saturates never matches.
    let count = |length| u32::try_from(length).unwrap_or(u32::MAX);
    let given = Signature { scalars: count(scalars), refs: count(refs), result };
    require!(given == expected, "it passes {given} to the signature {expected}");
    Ok(())
}

fn check_captures(given: usize, expected: u64) -> Checked {
    require!(given as u64 == expected, "it gives {given} captures where there are {expected}");
    Ok(())
}
