//! What an instruction comes to by arithmetic, or by how its operands were made.

use o42a_bytecode::{DivideOp, Instruction, IntegerOp, Scalar};

use super::Known;
use super::values::{self, Values};
use crate::lower::mir::NEXT;

pub fn simplified(key: &Instruction, values: &Values) -> Option<Known> {
    use Instruction::*;
    use Scalar::Constant;
    let same = |value: values::Value| Some(Known::Value(value));
    match *key {
        Integer { op, left: Constant(left), right: Constant(right), .. } => {
            same(values::Value::Constant(op.apply(left, right)))
        }
        Integer { op: IntegerOp::Add | IntegerOp::Subtract, left, right: Constant(0), .. }
        | Integer { op: IntegerOp::Multiply, left, right: Constant(1), .. } => same(left.into()),
        Integer { op: IntegerOp::Subtract, to, left, right } => {
            // `x - x / c * c` is one instruction.
            let &Integer {
                op: IntegerOp::Multiply, left: quotient, right: by @ Constant(1..), ..
            } = values.origin(right)?
            else {
                return None;
            };
            let is_quotient = matches!(
                *values.origin(quotient)?,
                Divide { op: DivideOp::Quotient, left: x, right: c, .. } if (x, c) == (left, by)
            );
            let remainder = Divide { op: DivideOp::Remainder, to, left, right: by, fail: NEXT };
            is_quotient.then_some(Known::Instead(remainder))
        }
        Divide { op, left: Constant(left), right: Constant(right), .. } => Some(
            op.apply(left, right)
                .map_or(Known::Jumps, |it| Known::Value(values::Value::Constant(it))),
        ),
        Unary { op, from: Constant(bits), .. } => same(values::Value::Constant(op.apply(bits))),
        BranchInteger { when, left: Constant(left), right: Constant(right), .. } => {
            Some(if when.admit(Some(left.cmp(&right))) { Known::Jumps } else { Known::Nothing })
        }
        BranchInteger { when, left, right, .. } if left == right => {
            Some(if when.admit(Some(std::cmp::Ordering::Equal)) {
                Known::Jumps
            } else {
                Known::Nothing
            })
        }
        Force { object, .. } | PeekTarget { object, .. }
            if matches!(values.origin(object), Some(Force { .. } | PeekTarget { .. })) =>
        {
            same(object.into())
        }
        Deref { link: object, .. }
        | Force { object, .. }
        | Peek { object, .. }
        | PeekTarget { object, .. } => {
            let is_bare = matches!(
                values.origin(object)?,
                BoxInteger { .. } | BoxFloat { .. } | String { .. }
            );
            same(object.into()).filter(|_| is_bare)
        }
        UnboxInteger { from, .. } if let BoxInteger { from, .. } = *values.origin(from)? => {
            same(from.into())
        }
        UnboxFloat { from, .. } if let BoxFloat { from, .. } = *values.origin(from)? => {
            same(from.into())
        }
        BoxInteger { from, .. } if let UnboxInteger { from, .. } = *values.origin(from)? => {
            same(from.into())
        }
        BoxFloat { from, .. } if let UnboxFloat { from, .. } = *values.origin(from)? => {
            same(from.into())
        }
        _ => None,
    }
}
