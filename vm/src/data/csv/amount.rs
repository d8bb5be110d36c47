//! What the spelling of a number shows of its decimal mark.

use std::borrow::Cow;

use crate::data::grouping::ungrouped;
use crate::memory::Full;

/// Each reading is spelled as Rust does.
pub enum Spelling<'c> {
    None,
    /// The same number under either mark: `1234`, `1 234`.
    Unmarked(Cow<'c, str>),
    /// A number under one mark only: `1.5`, `1.234,5`, `1,234,567`.
    Marked(char, Cow<'c, str>),
    /// `1,234` and `1.234`.
    Either {
        point: String,
        comma: String,
    },
}

#[inline]
pub fn spelling(cell: &str) -> Result<Spelling<'_>, Full> {
    let digits = cell.strip_prefix('-').unwrap_or(cell).as_bytes();
    let whole = digits.iter().take_while(|it| it.is_ascii_digit()).count();
    match &digits[whole..] {
        [] if whole > 0 => return Ok(Spelling::Unmarked(cell.into())),
        [b'.', fraction @ ..]
            if !matches!((whole, fraction.len()), (_, 0) | (1..=3, 3))
                && fraction.iter().all(u8::is_ascii_digit) =>
        {
            return Ok(Spelling::Marked('.', cell.into()));
        }
        _ => {}
    }
    let read = |mark| Ok(ungrouped(cell, mark)?.filter(|it| it.parse::<f64>().is_ok()));
    Ok(match (read('.')?, read(',')?) {
        (None, None) => Spelling::None,
        (Some(point), None) => Spelling::Marked('.', point.into()),
        (None, Some(comma)) => Spelling::Marked(',', comma.into()),
        (Some(point), Some(comma)) if point == comma => Spelling::Unmarked(point.into()),
        (Some(point), Some(comma)) => Spelling::Either { point, comma },
    })
}

pub fn is_number(cell: &str) -> bool {
    !matches!(spelling(cell), Ok(Spelling::None))
}
