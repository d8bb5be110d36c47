//! The registers and labels that an instruction names.

use o42a_bytecode::{Instruction, Label, Operand, OperandMut, Ref, Scalar, ToRef, ToScalar};

/// The label of an instruction that cannot fail.
pub const NEXT: Label = Label(u32::MAX);

/// A register of either file: twice its number, and one more for a reference register.
pub type Register = usize;

pub fn scalar(number: u32) -> Register {
    number as usize * 2
}

pub fn reference(number: u32) -> Register {
    number as usize * 2 + 1
}

pub fn is_reference(register: Register) -> bool {
    register % 2 == 1
}

/// The number of a register within its file.
pub fn number(register: Register) -> u32 {
    (register / 2) as u32
}

pub fn each_read(instruction: &Instruction, mut visit: impl FnMut(Register)) {
    instruction.operands(|operand| match operand {
        Operand::Scalar(Scalar::Register(number)) => visit(scalar(number)),
        Operand::Ref(number) => visit(reference(number)),
        _ => {}
    });
}

pub fn each_write(instruction: &Instruction, mut visit: impl FnMut(Register)) {
    instruction.operands(|operand| match operand {
        Operand::ToScalar(number) => visit(scalar(number)),
        Operand::ToRef(number) => visit(reference(number)),
        _ => {}
    });
}

/// The register that an instruction writes. Only `restore` writes several, and `emit` adds that.
pub fn written(instruction: &Instruction) -> Option<Register> {
    let mut found = None;
    each_write(instruction, |register| found = Some(register));
    found
}

pub fn rename_reads(instruction: &mut Instruction, mut change: impl FnMut(Register) -> Register) {
    instruction.operands_mut(|operand| match operand {
        OperandMut::Scalar(Scalar::Register(it)) => *it = number(change(scalar(*it))),
        OperandMut::Ref(it) => *it = number(change(reference(*it))),
        _ => {}
    });
}

pub fn rename_writes(instruction: &mut Instruction, mut change: impl FnMut(Register) -> Register) {
    instruction.operands_mut(|operand| match operand {
        OperandMut::ToScalar(it) => *it = number(change(scalar(*it))),
        OperandMut::ToRef(it) => *it = number(change(reference(*it))),
        _ => {}
    });
}

/// Copies a register to another of the same file.
pub fn copy(to: Register, from: Register) -> Instruction {
    let (target, source) = (number(to), number(from));
    match is_reference(to) {
        true => Instruction::MoveRef { to: ToRef(target), from: Ref(source) },
        false => Instruction::MoveScalar { to: ToScalar(target), from: Scalar::Register(source) },
    }
}

/// Where an instruction may jump.
pub fn target(instruction: &Instruction) -> Option<usize> {
    let mut found = None;
    instruction.operands(|operand| match operand {
        Operand::Label(label) if label != NEXT.0 => found = Some(label as usize),
        _ => {}
    });
    found
}

pub fn retarget(instruction: &mut Instruction, mut change: impl FnMut(usize) -> usize) {
    instruction.operands_mut(|operand| match operand {
        OperandMut::Label(label) if *label != NEXT.0 => *label = change(*label as usize) as u32,
        _ => {}
    });
}

/// The positions that may follow the instruction at a position.
pub fn successors(instruction: &Instruction, at: usize) -> impl Iterator<Item = usize> + use<> {
    target(instruction).into_iter().chain(instruction.falls_through().then_some(at + 1))
}

/// Where a line goes that compares a scalar register with a constant, if the register has the value.
pub fn branch_outcome(
    instruction: &Instruction,
    at: usize,
    register: u32,
    value: i64,
) -> Option<usize> {
    match *instruction {
        Instruction::BranchInteger { when, left, right: Scalar::Constant(right), target }
            if left == Scalar::Register(register) =>
        {
            Some(if when.admit(Some(value.cmp(&right))) { target.index() } else { at + 1 })
        }
        _ => None,
    }
}
