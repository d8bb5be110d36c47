//! Steps on scalars. An operator is given by its position in its table.

use o42a_bytecode::{DivideOp, FloatOp, IntegerOp, UnaryOp};

use super::{Flow, steps};

/// Whether comparing has one of the outcomes, given as the bits of `Outcomes`.
#[inline(always)]
#[allow(clippy::neg_cmp_op_on_partial_ord, reason = "the negations are what admits NaN")]
fn admits<T: PartialOrd>(outcomes: u8, left: T, right: T) -> bool {
    match outcomes {
        0 => false,
        1 => left < right,
        2 => left == right,
        3 => left <= right,
        4 => left > right,
        5 => left.partial_cmp(&right).is_some_and(|it| it.is_ne()),
        6 => left >= right,
        7 => left.partial_cmp(&right).is_some(),
        8 => left.partial_cmp(&right).is_none(),
        9 => !(left >= right),
        10 => left.partial_cmp(&right).is_none_or(|it| it.is_eq()),
        11 => !(left > right),
        12 => !(left <= right),
        13 => left != right,
        14 => !(left < right),
        _ => true,
    }
}

/// The multiplier and shift that stand for dividing by a constant above 1, after Granlund and Montgomery.
pub fn reciprocal(divisor: u32) -> (u64, u32) {
    let bits = 32 - (divisor - 1).leading_zeros();
    (((1u128 << (63 + bits)) / u128::from(divisor) + 1) as u64, bits - 1)
}

#[inline(always)]
fn divide_by_constant(
    op: DivideOp,
    left: i64,
    divisor: i64,
    (multiplier, shift): (u64, u32),
) -> i64 {
    let high = ((i128::from(left) * i128::from(multiplier as i64)) >> 64) as i64;
    let quotient = (high.wrapping_add(left) >> (shift & 63)).wrapping_sub(left >> 63);
    let remainder = left.wrapping_sub(quotient.wrapping_mul(divisor));
    match op {
        DivideOp::Quotient => quotient,
        DivideOp::Remainder => remainder,
        DivideOp::FloorQuotient => quotient.wrapping_add(remainder >> 63),
        DivideOp::Modulo => remainder.wrapping_add(divisor & (remainder >> 63)),
    }
}

steps! {
    /// Copies a scalar or a reference.
    Move<S> |cpu, op| cpu.give(S::bits(cpu, op.c));

    Integer[OP: usize]<L, R> |cpu, op| {
        cpu.give(IntegerOp::ALL[OP].apply(L::bits(cpu, op.a) as i64, R::bits(cpu, op.c) as i64) as u64)
    };

    Divide[OP: usize]<L, R> |cpu, op| match DivideOp::ALL[OP].apply(L::bits(cpu, op.a) as i64, R::bits(cpu, op.c) as i64) {
        Some(result) => cpu.give(result as u64),
        None => cpu.jump(),
    };

    /// `c` is the divisor, and `k` and `j` its reciprocal.
    DivideByConstant[OP: usize]<L> |cpu, op| {
        cpu.give(divide_by_constant(DivideOp::ALL[OP], L::bits(cpu, op.a) as i64, op.c.into(), (op.k, op.j as u32)) as u64)
    };

    Float[OP: usize]<L, R> |cpu, op| cpu.give_float(FloatOp::ALL[OP].apply(L::float(cpu, op.a), R::float(cpu, op.c)));

    Unary[OP: usize]<S> |cpu, op| match UnaryOp::ALL[OP] {
        UnaryOp::ToFloat => cpu.give_float(S::bits(cpu, op.c) as i64 as f64),
        UnaryOp::ToInteger => cpu.give(S::float(cpu, op.c) as i64 as u64),
        other => cpu.give_float(f64::from_bits(other.apply(S::float(cpu, op.c).to_bits() as i64) as u64)),
    };

    BranchInteger[WHEN: usize]<L, R> |cpu, op| {
        if admits(WHEN as u8, L::bits(cpu, op.a) as i64, R::bits(cpu, op.c) as i64) { cpu.branch() } else { Flow::Next }
    };

    BranchFloat[WHEN: usize]<L, R> |cpu, op| {
        if admits(WHEN as u8, L::float(cpu, op.a), R::float(cpu, op.c)) { cpu.branch() } else { Flow::Next }
    };
}

#[cfg(test)]
mod tests {
    use o42a_bytecode::Outcomes;

    use super::*;

    #[test]
    fn dividing_by_a_reciprocal_is_exact() {
        let lefts = [
            i64::MIN,
            i64::MIN + 1,
            -1_000_003,
            -8,
            -7,
            -1,
            0,
            1,
            6,
            7,
            1 << 40,
            i64::MAX - 1,
            i64::MAX,
        ];
        for divisor in (2..300).chain([1_000_003, 1 << 31, u32::MAX]) {
            for (&op, left) in DivideOp::ALL.iter().flat_map(|op| lefts.map(|left| (op, left))) {
                let found = divide_by_constant(op, left, divisor.into(), reciprocal(divisor));
                assert_eq!(Some(found), op.apply(left, divisor.into()), "{left} {op:?} {divisor}");
            }
        }
    }

    #[test]
    fn branches_agree_with_the_format() {
        for outcomes in 0..16 {
            for left in [0.0, 1.0, 2.0, f64::NAN] {
                assert_eq!(
                    admits(outcomes, left, 1.0),
                    Outcomes(outcomes).admit(left.partial_cmp(&1.0))
                );
            }
        }
    }
}
