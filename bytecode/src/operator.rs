//! The operators of the arithmetic and branch instructions, with their meaning.
//!
//! The compiler folds constants with the same functions that the VM runs, so the two agree.
//! A file stores an operator by its position: add new ones at the end.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use crate::operand::{Operand, Operands};

macro_rules! operators {
    ($($(#[$doc:meta])* $name:ident { $($(#[$inner:meta])* $variant:ident $text:literal,)* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub enum $name {
            $($(#[$inner])* $variant,)*
        }

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $text,)*
                }
            }
        }

        impl Operands for $name {
            fn visit(&self, visit: &mut impl FnMut(Operand)) {
                visit(Operand::Operator(self.name()));
            }
        }
    )*};
}

operators! {
    /// Why something is false.
    Cause {
        /// The text says why.
        Stated "stated",
        /// A condition does not hold.
        Untrue "untrue",
        /// The program has said `false`.
        Chosen "chosen",
        /// An object has no value.
        Valueless "valueless",
        /// A definition has reached its end without giving a value.
        Unfinished "unfinished",
        /// A comparison does not hold. The text tells its sides.
        Sides "sides",
        /// As `sides`, with the text and the operands of the latest `compared`.
        Compared "compared",
        /// The items have nothing at the index. The text says whose they are.
        Slot "slot",
    }

    /// Operations on two integers. All of them wrap.
    IntegerOp {
        Add "add",
        Subtract "subtract",
        Multiply "multiply",
        And "and",
        Or "or",
        Xor "xor",
        /// A count outside 0 to 63 shifts every bit out.
        ShiftLeft "shift_left",
        /// Fills with the sign. A count outside 0 to 63 shifts every bit out.
        ShiftRight "shift_right",
        Minimum "minimum",
        Maximum "maximum",
        /// -1, 0 or 1.
        Compare "compare",
    }
    /// Operations on two integers that fail when the second is zero.
    DivideOp {
        /// Truncates towards zero.
        Quotient "quotient",
        /// Has the sign of the dividend.
        Remainder "remainder",
        /// Rounds towards minus infinity.
        FloorQuotient "floor_quotient",
        /// Has the sign of the divisor.
        Modulo "modulo",
    }
    /// Operations on two floats, as IEEE 754 defines them.
    FloatOp {
        Add "add",
        Subtract "subtract",
        Multiply "multiply",
        Divide "divide",
        /// The second if it is less than the first, else the first.
        Minimum "minimum",
        /// The second if it is greater than the first, else the first.
        Maximum "maximum",
    }
    /// Operations on one scalar. All but the two conversions take and give a float.
    UnaryOp {
        ToFloat "to_float",
        /// Truncates towards zero and saturates. NaN gives 0.
        ToInteger "to_integer",
        Negate "negate",
        Absolute "absolute",
        SquareRoot "square_root",
        Floor "floor",
        Ceiling "ceiling",
        /// Halves go away from zero.
        Round "round",
    }
}

impl IntegerOp {
    #[inline(always)]
    pub fn apply(self, left: i64, right: i64) -> i64 {
        match self {
            Self::Add => left.wrapping_add(right),
            Self::Subtract => left.wrapping_sub(right),
            Self::Multiply => left.wrapping_mul(right),
            Self::And => left & right,
            Self::Or => left | right,
            Self::Xor => left ^ right,
            Self::ShiftLeft if (0..64).contains(&right) => left << right,
            Self::ShiftLeft => 0,
            Self::ShiftRight => left >> (right as u64).min(63),
            Self::Minimum => left.min(right),
            Self::Maximum => left.max(right),
            Self::Compare => left.cmp(&right) as i64,
        }
    }

    pub fn commutes(self) -> bool {
        !matches!(self, Self::Subtract | Self::ShiftLeft | Self::ShiftRight | Self::Compare)
    }
}

impl DivideOp {
    #[inline(always)]
    pub fn apply(self, left: i64, right: i64) -> Option<i64> {
        if right == 0 {
            return None;
        }
        let (quotient, remainder) = (left.wrapping_div(right), left.wrapping_rem(right));
        let rounded_up = remainder != 0 && (remainder ^ right) < 0;
        Some(match self {
            Self::Quotient => quotient,
            Self::Remainder => remainder,
            Self::FloorQuotient => quotient - i64::from(rounded_up),
            Self::Modulo if rounded_up => remainder + right,
            Self::Modulo => remainder,
        })
    }
}

impl FloatOp {
    #[inline(always)]
    pub fn apply(self, left: f64, right: f64) -> f64 {
        match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            Self::Minimum | Self::Maximum if right.is_nan() => right,
            Self::Minimum if right < left => right,
            Self::Maximum if right > left => right,
            Self::Minimum | Self::Maximum => left,
        }
    }

    pub fn commutes(self) -> bool {
        matches!(self, Self::Add | Self::Multiply)
    }
}

impl UnaryOp {
    /// Takes and gives the bits of a scalar.
    #[inline(always)]
    pub fn apply(self, bits: i64) -> i64 {
        let float = f64::from_bits(bits as u64);
        let result = match self {
            Self::ToFloat => bits as f64,
            Self::ToInteger => return float as i64,
            Self::Negate => -float,
            Self::Absolute => float.abs(),
            Self::SquareRoot => float.sqrt(),
            Self::Floor => float.floor(),
            Self::Ceiling => float.ceil(),
            Self::Round => float.round(),
        };
        result.to_bits() as i64
    }
}

/// A set of the outcomes of a comparison, one bit each. Only the low four bits may be set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Outcomes(pub u8);

impl Outcomes {
    pub const LESS: Self = Self(1);
    pub const EQUAL: Self = Self(2);
    pub const GREATER: Self = Self(4);
    /// One of two floats is NaN.
    pub const UNORDERED: Self = Self(8);

    pub const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub const fn includes(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    pub const fn complement(self) -> Self {
        Self(!self.0 & 15)
    }

    /// The same test with the operands exchanged.
    pub const fn swapped(self) -> Self {
        Self(self.0 & 10 | (self.0 & 1) << 2 | (self.0 & 4) >> 2)
    }

    pub fn admit(self, ordering: Option<Ordering>) -> bool {
        self.includes(match ordering {
            Some(Ordering::Less) => Self::LESS,
            Some(Ordering::Equal) => Self::EQUAL,
            Some(Ordering::Greater) => Self::GREATER,
            None => Self::UNORDERED,
        })
    }
}

impl Operands for Outcomes {
    fn visit(&self, visit: &mut impl FnMut(Operand)) {
        const NAMES: [&str; 16] = [
            "never",
            "<",
            "==",
            "<=",
            ">",
            "<>",
            ">=",
            "ordered",
            "unordered",
            "not>=",
            "not<>",
            "not>",
            "not<=",
            "not==",
            "not<",
            "always",
        ];
        visit(Operand::Operator(NAMES[usize::from(self.0 & 15)]));
    }
}
