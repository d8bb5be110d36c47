//! Arithmetic and branches.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use o42a_bytecode::{DivideOp, FloatOp, Instruction, IntegerOp, Outcomes, Scalar, UnaryOp};

use super::context::Translation;
use super::path::Slot;
use crate::interpreter::arithmetic::reciprocal;
use crate::prepare::easy_divisor;
use crate::tier::services;

pub fn translate(cx: &mut Translation<'_, '_>, instruction: &Instruction) {
    let value = match *instruction {
        Instruction::MoveScalar { from, .. } => {
            let copy = cx.copy_scalar(from);
            return cx.give(copy);
        }
        Instruction::Integer { op, left, right, .. } => {
            match cx.known_constant(left).zip(cx.known_constant(right)) {
                Some((left, right)) => return cx.give(Slot::constant(op.apply(left, right))),
                None => integer(cx, op, left, right),
            }
        }
        Instruction::Divide { op, left, right, .. } => divide(cx, op, left, right),
        Instruction::Float { op, left, right, .. } => {
            let (left, right) = (cx.scalar(left, F64), cx.scalar(right, F64));
            float(cx, op, left, right)
        }
        Instruction::Unary { op, from, .. } => unary(cx, op, from),
        Instruction::BranchInteger { when, left, right, target } => {
            if let Some((left, right)) = cx.known_constant(left).zip(cx.known_constant(right)) {
                return if when.admit(Some(left.cmp(&right))) {
                    cx.go(target.0)
                } else {
                    cx.next()
                };
            }
            let (left, right) = (cx.scalar(left, I64), cx.scalar(right, I64));
            let test = |cx: &mut Translation<'_, '_>, when: Outcomes| {
                let code = INTEGER_TESTS[usize::from(when.0 & 7) - 1];
                cx.ins().icmp(code, left, right)
            };
            return branch(cx, Outcomes(when.0 & 7), 7, test);
        }
        Instruction::BranchFloat { when, left, right, .. } => {
            let (left, right) = (cx.scalar(left, F64), cx.scalar(right, F64));
            return branch(cx, when, 15, |cx, when| {
                cx.ins().fcmp(FLOAT_TESTS[usize::from(when.0) - 1], left, right)
            });
        }
        _ => return cx.go(cx.label()),
    };
    cx.give(Slot::of(value));
}

/// By the bits of `Outcomes`, from 1 on.
const INTEGER_TESTS: [IntCC; 6] = [
    IntCC::SignedLessThan,
    IntCC::Equal,
    IntCC::SignedLessThanOrEqual,
    IntCC::SignedGreaterThan,
    IntCC::NotEqual,
    IntCC::SignedGreaterThanOrEqual,
];
const FLOAT_TESTS: [FloatCC; 14] = [
    FloatCC::LessThan,
    FloatCC::Equal,
    FloatCC::LessThanOrEqual,
    FloatCC::GreaterThan,
    FloatCC::OrderedNotEqual,
    FloatCC::GreaterThanOrEqual,
    FloatCC::Ordered,
    FloatCC::Unordered,
    FloatCC::UnorderedOrLessThan,
    FloatCC::UnorderedOrEqual,
    FloatCC::UnorderedOrLessThanOrEqual,
    FloatCC::UnorderedOrGreaterThan,
    FloatCC::NotEqual,
    FloatCC::UnorderedOrGreaterThanOrEqual,
];

/// `all` has every outcome that the comparison can have.
fn branch(
    cx: &mut Translation<'_, '_>,
    when: Outcomes,
    all: u8,
    test: impl Fn(&mut Translation<'_, '_>, Outcomes) -> Value,
) {
    let (label, next) = (cx.label(), cx.site().instruction + 1);
    if when.0 == 0 || when.0 == all {
        return cx.go(if when.0 == 0 { next } else { label });
    }
    let jumps = cx.seen_at(next).count * 2 < cx.seen().count;
    let (likely, other, when) =
        if jumps { (label, next, when) } else { (next, label, Outcomes(!when.0 & all)) };
    if cx.has_run(other) {
        // Cranelift lets the second way of a branch fall through.
        let (is_other, is_rare) = (test(cx, Outcomes(!when.0 & all)), cx.is_rare(other));
        cx.when(is_other, is_rare, |cx| cx.go(other));
    } else {
        let (holds, exit) = (test(cx, when), cx.exit());
        cx.unless(holds, exit);
    }
    cx.go(likely);
}

fn integer(cx: &mut Translation<'_, '_>, op: IntegerOp, left: Scalar, right: Scalar) -> Value {
    let is_in_range = cx.known_constant(right).is_some_and(|it| (0..64).contains(&it));
    let (left, right) = (cx.scalar(left, I64), cx.scalar(right, I64));
    match op {
        IntegerOp::Add => cx.ins().iadd(left, right),
        IntegerOp::Subtract => cx.ins().isub(left, right),
        IntegerOp::Multiply => cx.ins().imul(left, right),
        IntegerOp::And => cx.ins().band(left, right),
        IntegerOp::Or => cx.ins().bor(left, right),
        IntegerOp::Xor => cx.ins().bxor(left, right),
        IntegerOp::ShiftLeft if is_in_range => cx.ins().ishl(left, right),
        IntegerOp::ShiftRight if is_in_range => cx.ins().sshr(left, right),
        IntegerOp::ShiftLeft => {
            let (shifted, zero) = (cx.ins().ishl(left, right), cx.constant(0));
            let is_in_range = cx.ins().icmp_imm_s(IntCC::UnsignedLessThan, right, 64);
            cx.ins().select(is_in_range, shifted, zero)
        }
        IntegerOp::ShiftRight => {
            let most = cx.constant(63);
            let count = cx.ins().umin(right, most);
            cx.ins().sshr(left, count)
        }
        IntegerOp::Minimum => cx.ins().smin(left, right),
        IntegerOp::Maximum => cx.ins().smax(left, right),
        IntegerOp::Compare => order(cx, left, right),
    }
}

/// -1, 0 or 1.
pub fn order(cx: &mut Translation<'_, '_>, left: Value, right: Value) -> Value {
    let [greater, less] =
        [IntCC::SignedGreaterThan, IntCC::SignedLessThan].map(|it| cx.ins().icmp(it, left, right));
    let order = cx.ins().isub(greater, less);
    cx.ins().sextend(I64, order)
}

fn divide(cx: &mut Translation<'_, '_>, op: DivideOp, left: Scalar, right: Scalar) -> Value {
    let (known, events) = (cx.known_constant(right), cx.seen().events);
    let divisor = known.or(events.divisor.filter(|_| !events.has_missed));
    let easy = divisor.and_then(|it| easy_divisor(Scalar::Constant(it)));
    let (left, mut right) = (cx.scalar(left, I64), cx.scalar(right, I64));
    if let (None, Some(divisor)) = (known, easy) {
        let divisor = cx.constant(divisor.into());
        let is_as_ever =
            cx.ins().icmp(IntCC::Equal, std::mem::replace(&mut right, divisor), divisor);
        cx.require(is_as_ever);
    }
    let quotient = match (easy, op) {
        (Some(divisor), _) if divisor.is_power_of_two() => {
            let bits = i64::from(divisor.ilog2());
            match op {
                DivideOp::FloorQuotient => return cx.ins().sshr_imm_s(left, bits),
                DivideOp::Modulo => return cx.ins().band_imm_s(left, i64::from(divisor - 1)),
                _ => {}
            }
            let sign = if bits == 1 { left } else { cx.ins().sshr_imm_s(left, 63) };
            let bias = cx.ins().ushr_imm_s(sign, 64 - bits);
            let biased = cx.ins().iadd(left, bias);
            if op == DivideOp::Remainder {
                let multiple = cx.ins().band_imm_s(biased, -i64::from(divisor));
                return cx.ins().isub(left, multiple);
            }
            return cx.ins().sshr_imm_s(biased, bits);
        }
        (Some(divisor), _) => {
            let (multiplier, shift) = reciprocal(divisor);
            let multiplier = cx.constant(multiplier as i64);
            let high = cx.ins().smulhi(left, multiplier);
            let sum = cx.ins().iadd(high, left);
            let (shifted, sign) =
                (cx.ins().sshr_imm_s(sum, i64::from(shift)), cx.ins().sshr_imm_s(left, 63));
            cx.ins().isub(shifted, sign)
        }
        (None, _) => {
            cx.fail_unless(right);
            // The processor traps where dividing by -1 wraps.
            cx.scope().takes_steps |= known == Some(-1);
            let is_safe = cx.ins().icmp_imm_s(IntCC::NotEqual, right, -1);
            cx.require(is_safe);
            cx.ins().sdiv(left, right)
        }
    };
    let multiple = cx.ins().imul(quotient, right);
    let remainder = cx.ins().isub(left, multiple);
    // All ones where the quotient has been rounded up.
    let mut correction = || {
        if easy.is_some() {
            return cx.ins().sshr_imm_s(remainder, 63);
        }
        let signs = cx.ins().bxor(remainder, right);
        let differ = cx.ins().sshr_imm_s(signs, 63);
        cx.ins().select(remainder, differ, remainder)
    };
    match op {
        DivideOp::Quotient => quotient,
        DivideOp::Remainder => remainder,
        DivideOp::FloorQuotient => {
            let correction = correction();
            cx.ins().iadd(quotient, correction)
        }
        DivideOp::Modulo => {
            let correction = correction();
            let added = cx.ins().band(correction, right);
            cx.ins().iadd(remainder, added)
        }
    }
}

fn float(cx: &mut Translation<'_, '_>, op: FloatOp, left: Value, right: Value) -> Value {
    match op {
        FloatOp::Add => cx.ins().fadd(left, right),
        FloatOp::Subtract => cx.ins().fsub(left, right),
        FloatOp::Multiply => cx.ins().fmul(left, right),
        FloatOp::Divide => cx.ins().fdiv(left, right),
        FloatOp::Minimum | FloatOp::Maximum => {
            let code =
                if op == FloatOp::Minimum { FloatCC::LessThan } else { FloatCC::GreaterThan };
            let (wins, is_nan) =
                (cx.ins().fcmp(code, right, left), cx.ins().fcmp(FloatCC::Unordered, right, right));
            let is_taken = cx.ins().bor(wins, is_nan);
            cx.ins().select(is_taken, right, left)
        }
    }
}

fn unary(cx: &mut Translation<'_, '_>, op: UnaryOp, from: Scalar) -> Value {
    let from =
        cx.scalar(from, if matches!(op, UnaryOp::ToFloat | UnaryOp::Round) { I64 } else { F64 });
    match op {
        UnaryOp::ToFloat => cx.ins().fcvt_from_sint(F64, from),
        UnaryOp::ToInteger => cx.ins().fcvt_to_sint_sat(I64, from),
        UnaryOp::Negate => cx.ins().fneg(from),
        UnaryOp::Absolute => cx.ins().fabs(from),
        UnaryOp::SquareRoot => cx.ins().sqrt(from),
        UnaryOp::Floor => cx.ins().floor(from),
        UnaryOp::Ceiling => cx.ins().ceil(from),
        UnaryOp::Round => cx.service(services::round as *const (), &[from]),
    }
}
