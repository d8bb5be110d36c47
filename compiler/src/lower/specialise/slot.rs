//! Writes the registers that are written in several places.

use o42a_bytecode::{Instruction, Kind, ToRef, ToScalar};

use super::known::{Slot, Sort, Val};
use super::{Specialiser, escape, register};
use crate::lower::mir::Reason;

pub fn write_slot(
    cx: &mut Specialiser<'_, '_>,
    Slot(sort, register): Slot,
    value: Val,
    reason: Reason,
) {
    let to = ToScalar(register);
    let instruction = match sort {
        Sort::Integer => {
            Instruction::MoveScalar { to, from: register::scalar(cx, value, Kind::Integer) }
        }
        Sort::Float => {
            Instruction::MoveScalar { to, from: register::scalar(cx, value, Kind::Float) }
        }
        Sort::String | Sort::Word => {
            Instruction::MoveRef { to: ToRef(register), from: escape::word(cx, value, reason) }
        }
    };
    cx.code.emit(instruction);
}

/// Gives a slot some content, so that no path reads it unwritten.
pub fn clear_slot(cx: &mut Specialiser<'_, '_>, slot: Slot) {
    match slot {
        Slot(Sort::Integer | Sort::Float, register) => cx.code.set(ToScalar(register), 0),
        Slot(_, register) => cx.code.emit(Instruction::Absent { to: ToRef(register) }),
    }
}
