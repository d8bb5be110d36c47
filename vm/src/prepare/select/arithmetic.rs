//! Picks the steps for arithmetic and branches.

use o42a_bytecode::{Instruction, Outcomes, UnaryOp};

use super::*;
use crate::interpreter::arithmetic::*;

pub fn select(writer: &mut Writer<'_, '_>, instruction: &Instruction) {
    let mut ordered = |left, right, commutes: bool, is_float| {
        let is_swapped = commutes && writer.is_backwards(left, right, is_float);
        let (places, operands) = if is_swapped {
            writer.pair(right, left, is_float)
        } else {
            writer.pair(left, right, is_float)
        };
        (places, operands, is_swapped)
    };
    match *instruction {
        Instruction::Integer { op, to, left, right } => {
            let (places, operands, _) = ordered(left, right, op.commutes(), false);
            let step = by_number!(by_places, places, Integer, op, 0 1 2 3 4 5 6 7 8 9; 10);
            writer.give(step, Operands { b: scalar_register(to.0), ..operands });
        }
        Instruction::Divide { op, to, left, right, fail } => {
            let b = scalar_register(to.0);
            if let Some(c) = easy_divisor(right) {
                let ((place, a, _), (k, shift)) =
                    (writer.in_register(left, false, 0), reciprocal(c));
                let step = by_number!(by_place, place, DivideByConstant, op, 0 1 2; 3);
                return writer.give(step, Operands { a, b, c, j: shift as i32, k, label: None });
            }
            let (places, operands, _) = ordered(left, right, false, false);
            writer.give(
                by_number!(by_places, places, Divide, op, 0 1 2; 3),
                Operands { b, label: Some(fail), ..operands },
            );
        }
        Instruction::Float { op, to, left, right } => {
            let (places, operands, _) = ordered(left, right, op.commutes(), true);
            let step = by_number!(by_places, places, Float, op, 0 1 2 3 4; 5);
            writer.give_float(step, Operands { b: scalar_register(to.0), ..operands });
        }
        Instruction::Unary { op, to, from } => {
            let (place, c, _) = writer.in_register(from, op != UnaryOp::ToFloat, 0);
            let step = by_number!(by_place, place, Unary, op, 0 1 2 3 4 5 6; 7);
            let operands = Operands { b: scalar_register(to.0), c, ..Operands::default() };
            if op == UnaryOp::ToInteger {
                writer.give(step, operands)
            } else {
                writer.give_float(step, operands)
            }
        }
        Instruction::BranchInteger { when, left, right, target }
        | Instruction::BranchFloat { when, left, right, target } => {
            let is_float = matches!(instruction, Instruction::BranchFloat { .. });
            let (places, operands, is_swapped) = ordered(left, right, true, is_float);
            let Outcomes(when) = if is_swapped { when.swapped() } else { when };
            let step = match is_float {
                true => {
                    by_number!(by_places, places, BranchFloat, when, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14; 15)
                }
                false => by_number!(by_places, places, BranchInteger, when & 7, 0 1 2 3 4 5 6; 7),
            };
            writer.test(step, Operands { label: Some(target), ..operands });
        }
        _ => unreachable!("`select` passes only arithmetic"),
    }
}
