//! The small spellings of RPL: names, numbers, ranges, size text and hex.

use std::borrow::Cow;

/// As much of a name or a word as a message shows. Many messages may repeat one.
pub(super) fn brief(text: &str) -> Cow<'_, str> {
    text.char_indices()
        .nth(60)
        .map_or(text.into(), |(cut, _)| format!("{}...", &text[..cut]).into())
}

/// The name that the text starts with, if it does.
pub fn leading_name(text: &str) -> Option<&str> {
    let rest = text.strip_prefix(char::is_alphabetic)?;
    let rest =
        rest.trim_start_matches(|c: char| c.is_alphabetic() || c.is_ascii_digit() || c == '_');
    Some(&text[..text.len() - rest.len()])
}

pub fn is_name(text: &str) -> bool {
    leading_name(text) == Some(text)
}

/// Whether the text is spelled as a Number, however large.
pub fn is_numeral(text: &str) -> bool {
    let (digits, radix) = match text.strip_prefix('$') {
        Some(digits) => (digits, 16),
        None => (text.strip_prefix('-').unwrap_or(text), 10),
    };
    !digits.is_empty() && digits.chars().all(|c| c.is_digit(radix))
}

/// The value of a Number that fits 64 signed bits.
pub fn parse_number(text: &str) -> Option<i64> {
    if !is_numeral(text) {
        return None;
    }
    match text.strip_prefix('$') {
        Some(digits) => i64::from_str_radix(digits, 16).ok(),
        None => text.parse().ok(),
    }
}

/// A list of evenly spaced numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    pub first: i64,
    pub step: i64,
    pub count: u32,
}

impl Range {
    pub const MAX_COUNT: u32 = 65536;

    pub fn get(self, index: u32) -> i128 {
        i128::from(self.first) + i128::from(self.step) * i128::from(index)
    }

    pub fn elements(self) -> impl Iterator<Item = i128> {
        (0..self.count).map(move |index| self.get(index))
    }
}

/// The position that an index names in a list of that length, or why it names none.
pub fn element_index(index: i128, length: usize) -> Result<usize, String> {
    let position = usize::try_from(index).ok().filter(|&position| position < length);
    position.ok_or_else(|| format!("the index {index} is outside a list of {length}"))
}

/// The bytes that size text stands for.
pub fn parse_size(text: &str) -> Result<i64, String> {
    let (amount, unit) = match text {
        "byte" => return Ok(1),
        "short" => return Ok(2),
        "long" => return Ok(4),
        "double" => return Ok(8),
        _ => text.split_once(char::is_whitespace).unwrap_or((text, "B")),
    };
    let text = brief(text);
    if !is_numeral(amount) {
        return Err(format!(
            "`{text}` is not a size: write a number, a number and a unit as in `2 KiB`, \
             or byte, short, long or double"
        ));
    }
    if amount.starts_with('-') {
        return Err(format!("the size `{text}` is negative"));
    }
    let too_large = || format!("the size `{text}` does not fit 64 signed bits");
    let amount = parse_number(amount).ok_or_else(too_large)?;
    let factor = match unit.trim_start() {
        "bit" | "bits" if amount % 8 == 0 => return Ok(amount / 8),
        "bit" | "bits" => return Err(format!("`{text}` is not a whole number of bytes")),
        "B" | "byte" | "bytes" => 1,
        "kB" => 1_000,
        "MB" => 1_000_000,
        "GB" => 1_000_000_000,
        "KiB" => 1 << 10,
        "MiB" => 1 << 20,
        "GiB" => 1 << 30,
        unit => {
            let unit = brief(unit);
            return Err(format!(
                "`{unit}` is not a unit of size: use bytes, B, bits, kB, MB, GB, KiB, MiB or GiB"
            ));
        }
    };
    amount.checked_mul(factor).ok_or_else(too_large)
}

/// Pairs of hex digits in either case, with nothing between them. Nearly all hex is such, and
/// is checked and decoded without a branch for each digit.
#[derive(Clone, Copy, Debug)]
pub struct Hex<'t>(&'t str);

impl<'t> Hex<'t> {
    pub fn new(text: &'t str) -> Option<Self> {
        let is_digit = |c: u8| (c.wrapping_sub(b'0') < 10) | ((c | 0x20).wrapping_sub(b'a') < 6);
        let all_digits = text.as_bytes().iter().fold(true, |all, &c| all & is_digit(c));
        (all_digits && text.len().is_multiple_of(2)).then_some(Hex(text))
    }

    pub fn digits(self) -> &'t str {
        self.0
    }

    #[inline]
    pub fn bytes(self) -> impl ExactSizeIterator<Item = u8> {
        self.0.as_bytes().as_chunks().0.iter().map(|&pair| {
            // Only a letter has bit 6, and its low bits are 9 less than its value.
            let pair = u16::from_le_bytes(pair);
            let values = (pair & 0x0f0f) + 9 * (pair >> 6 & 0x0101);
            (values << 4 | values >> 8) as u8
        })
    }
}

/// The bytes of hex digits in either case, with any spaces between them.
pub fn from_hex(text: &str) -> Result<Vec<u8>, String> {
    if let Some(hex) = Hex::new(text) {
        return Ok(hex.bytes().collect());
    }
    let mut bytes = Vec::with_capacity(text.len() / 2);
    let mut high = None;
    for c in text.chars().filter(|c| !c.is_whitespace()) {
        let digit = c.to_digit(16).ok_or_else(|| format!("{c:?} is not a hex digit"))? as u8;
        match high.take() {
            Some(high) => bytes.push(high << 4 | digit),
            None => high = Some(digit),
        }
    }
    match high {
        Some(_) => Err("hex needs two digits for each byte, and one is left over".to_owned()),
        None => Ok(bytes),
    }
}

/// Appends two lower-case ASCII digits for each byte.
pub fn push_hex(bytes: &[u8], out: &mut Vec<u8>) {
    let digit = |n: u8| if n < 10 { b'0' + n } else { b'a' - 10 + n };
    out.extend(bytes.iter().flat_map(|byte| [digit(byte >> 4), digit(byte & 15)]));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_fit_64_signed_bits() {
        assert_eq!(parse_number("-9223372036854775808"), Some(i64::MIN));
        assert_eq!(parse_number("$7fffFFFFffffFFFF"), Some(i64::MAX));
        for text in ["9223372036854775808", "$8000000000000000", "+1", "-$1", "$", "-", "1 "] {
            assert_eq!(parse_number(text), None, "{text}");
        }
    }

    #[test]
    fn size_text_takes_a_unit_after_a_space() {
        assert_eq!(parse_size("$10 bits"), Ok(2));
        assert_eq!(parse_size("3 GiB"), Ok(3 << 30));
        for text in ["2kB", "12 bits", "-1", "2 kb", "", "9999999999999 GB"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn hex_may_have_spaces_and_capitals() {
        assert_eq!(from_hex("0aFf 1 0"), Ok(vec![10, 255, 16]));
        assert_eq!(from_hex("09afAF"), Ok(vec![9, 0xaf, 0xaf]));
        for text in ["/0", ":0", "@0", "`0", "G0", "abc", "0g", "00é0"] {
            assert!(from_hex(text).is_err(), "{text}");
        }
    }
}
