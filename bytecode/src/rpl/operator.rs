//! The operators and functions of formulas, and the arithmetic that they stand for.

use std::ops::RangeInclusive;

/// The numbers that a file can hold, signed or not. Any other result is an overflow.
const NUMBERS: RangeInclusive<i128> = i64::MIN as i128..=u64::MAX as i128;

/// How an operator is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// Parentheses, and `a ? b : c`.
    Own,
    Prefix,
    /// A higher level binds tighter.
    Infix(u8),
    /// With the least and the most operands. If it may have none, it needs no parentheses.
    Function(usize, usize),
}

macro_rules! operators {
    ($($name:ident $word:literal $notation:expr;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Operator { $($name),* }

        /// Where one sign starts another, the longer comes first.
        const OPERATORS: &[(Operator, &str, Notation)] = {
            use Notation::*;
            &[$((Operator::$name, $word, $notation)),*]
        };
    };
}

operators! {
    Group "()" Own;
    Select "?" Own;
    Negate "-" Prefix;
    Not "!" Prefix;
    Complement "~" Prefix;
    Or "||" Infix(1);
    And "&&" Infix(2);
    ShiftLeft "<<" Infix(7);
    ShiftRight ">>" Infix(7);
    Equal "==" Infix(3);
    Unequal "!=" Infix(3);
    AtMost "<=" Infix(3);
    AtLeast ">=" Infix(3);
    Less "<" Infix(3);
    Greater ">" Infix(3);
    BitOr "|" Infix(4);
    BitXor "^" Infix(5);
    BitAnd "&" Infix(6);
    Add "+" Infix(8);
    Subtract "-" Infix(8);
    Multiply "*" Infix(9);
    Divide "/" Infix(9);
    Remainder "%" Infix(9);
    Abs "abs" Function(1, 1);
    Min "min" Function(2, 2);
    Max "max" Function(2, 2);
    RoundUp "round_up" Function(2, 2);
    Exists "exists" Function(1, 1);
    Index "index" Function(0, 0);
    Offset "offset" Function(0, 0);
    Rest "rest" Function(0, 0);
    Peek "peek" Function(0, 2);
    FindLast "find_last" Function(1, 1);
    Crc32 "crc32" Function(1, usize::MAX);
    Adler32 "adler32" Function(1, usize::MAX);
    Sum "sum" Function(1, usize::MAX);
}

impl Operator {
    pub fn all() -> impl Iterator<Item = Operator> {
        OPERATORS.iter().map(|row| row.0)
    }

    pub fn word(self) -> &'static str {
        OPERATORS[self as usize].1
    }

    pub fn notation(self) -> Notation {
        OPERATORS[self as usize].2
    }

    /// Whether it can have so many operands.
    pub fn takes(self, count: usize) -> bool {
        match self.notation() {
            Notation::Own if self == Operator::Select => count == 3,
            Notation::Own | Notation::Prefix => count == 1,
            Notation::Infix(_) => count == 2,
            Notation::Function(least, most) => (least..=most).contains(&count),
        }
    }

    pub fn is_checksum(self) -> bool {
        matches!(self, Operator::Crc32 | Operator::Adler32 | Operator::Sum)
    }

    /// The result for these numbers, or `None` if it depends on more than numbers.
    #[inline]
    pub fn apply(self, operands: &[i128]) -> Option<Result<i128, String>> {
        use Operator::*;
        let fault = |reason: &str| Some(Err(reason.to_owned()));
        let floor = |a: i128, b: i128| if b < 0 { (-a).div_euclid(-b) } else { a.div_euclid(b) };
        let result = match (self, operands) {
            (Divide | Remainder, [_, 0]) => return fault("division by zero"),
            (RoundUp, &[_, step]) if step < 1 => {
                return fault("`round_up` needs a step of at least 1");
            }
            (ShiftLeft | ShiftRight, &[_, count]) if count < 0 => {
                return fault("a shift by a negative count");
            }
            (Group, &[a]) => a,
            (Negate, &[a]) => -a,
            (Not, &[a]) => (a == 0).into(),
            (Complement, &[a]) => !a,
            (Abs, &[a]) => a.abs(),
            (Select, &[a, b, c]) => [c, b][usize::from(a != 0)],
            (Or, &[a, b]) => (a != 0 || b != 0).into(),
            (And, &[a, b]) => (a != 0 && b != 0).into(),
            (Equal, &[a, b]) => (a == b).into(),
            (Unequal, &[a, b]) => (a != b).into(),
            (AtMost, &[a, b]) => (a <= b).into(),
            (AtLeast, &[a, b]) => (a >= b).into(),
            (Less, &[a, b]) => (a < b).into(),
            (Greater, &[a, b]) => (a > b).into(),
            (BitOr, &[a, b]) => a | b,
            (BitXor, &[a, b]) => a ^ b,
            (BitAnd, &[a, b]) => a & b,
            (ShiftLeft, &[a, b]) => a.saturating_mul(1 << b.min(65)),
            (ShiftRight, &[a, b]) => a >> b.min(65),
            (Add, &[a, b]) => a + b,
            (Subtract, &[a, b]) => a - b,
            (Multiply, &[a, b]) => a.saturating_mul(b),
            (Divide, &[a, b]) => floor(a, b),
            (Remainder, &[a, b]) => a - floor(a, b) * b,
            (Min, &[a, b]) => a.min(b),
            (Max, &[a, b]) => a.max(b),
            (RoundUp, &[a, b]) => a + (-a).rem_euclid(b),
            _ => return None,
        };
        match NUMBERS.contains(&result) {
            true => Some(Ok(result)),
            false => fault("overflow: the result does not fit 64 bits"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Operator::*;

    #[test]
    fn division_rounds_down() {
        for (a, b, quotient, remainder) in [(7, 2, 3, 1), (-7, 2, -4, 1), (7, -2, -4, -1)] {
            assert_eq!(Divide.apply(&[a, b]), Some(Ok(quotient)));
            assert_eq!(Remainder.apply(&[a, b]), Some(Ok(remainder)));
        }
    }

    #[test]
    fn a_result_fits_64_bits_with_or_without_a_sign() {
        let most = u64::MAX.into();
        assert_eq!(Add.apply(&[most - 1, 1]), Some(Ok(most)));
        for (operator, a, b) in
            [(Add, most, 1), (Multiply, most, most), (ShiftLeft, 1, 64), (ShiftLeft, most, most)]
        {
            assert!(operator.apply(&[a, b]).unwrap().unwrap_err().starts_with("overflow"));
        }
    }
}
