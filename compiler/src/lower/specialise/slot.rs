//! Registers that are written in several places.

use o42a_bytecode::{Instruction, Kind, Ref, Scalar, ToRef, ToScalar};

use super::Specialiser;
use super::known::Val;
use crate::lower::mir::Reason;

/// How a register holds an object.
#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    Integer,
    Float,
    String,
    Word,
}

#[derive(Clone, Copy)]
pub struct Slot(Sort, u32);

impl Sort {
    pub fn of(val: Val) -> Self {
        match val {
            Val::Integer(_) | Val::IntegerOrder(..) | Val::FloatOrder(..) | Val::IntegerHash(_) => {
                Sort::Integer
            }
            Val::Float(_) => Sort::Float,
            Val::Text(_) | Val::Char(_) | Val::String(_) => Sort::String,
            _ => Sort::Word,
        }
    }

    /// That of the value of an object of the kind.
    pub fn of_value(kind: Kind) -> Self {
        match kind {
            Kind::Integer => Sort::Integer,
            Kind::Float => Sort::Float,
            Kind::String => Sort::String,
            _ => Sort::Word,
        }
    }
}

impl Slot {
    /// What the register holds now.
    pub fn content(self) -> Val {
        match self {
            Slot(Sort::Integer, register) => Val::Integer(Scalar::Register(register)),
            Slot(Sort::Float, register) => Val::Float(Scalar::Register(register)),
            Slot(Sort::String, register) => Val::String(Ref(register)),
            Slot(Sort::Word, register) => Val::Word(Ref(register)),
        }
    }

    /// As `content`, where that is the value of an object of the kind.
    pub fn value(self, kind: Kind) -> Val {
        if kind == Kind::Void { Val::Void } else { self.content() }
    }
}

impl Specialiser<'_, '_> {
    pub fn slot(&mut self, sort: Sort) -> Slot {
        match sort {
            Sort::Integer | Sort::Float => Slot(sort, self.code.scalar().0),
            Sort::String | Sort::Word => Slot(sort, self.code.reference().0),
        }
    }

    pub fn write_slot(&mut self, Slot(sort, register): Slot, value: Val, reason: Reason) {
        let to = ToScalar(register);
        let instruction = match sort {
            Sort::Integer => {
                Instruction::MoveScalar { to, from: self.scalar(value, Kind::Integer) }
            }
            Sort::Float => Instruction::MoveScalar { to, from: self.scalar(value, Kind::Float) },
            Sort::String | Sort::Word => {
                Instruction::MoveRef { to: ToRef(register), from: self.word(value, reason) }
            }
        };
        self.code.emit(instruction);
    }

    /// Gives a slot some content, so that no path reads it unwritten.
    pub fn clear_slot(&mut self, slot: Slot) {
        match slot {
            Slot(Sort::Integer | Sort::Float, register) => self.code.set(ToScalar(register), 0),
            Slot(_, register) => self.code.emit(Instruction::Absent { to: ToRef(register) }),
        }
    }
}
