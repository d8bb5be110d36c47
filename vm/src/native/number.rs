//! Numbers to text and back.
//!
//! A scanner checks the language's grammar and leaves the number in Rust's, so that the standard
//! library does the rounding.

use super::End;
use crate::memory::{self, Full};

/// Why there is no number.
#[derive(Debug, PartialEq)]
pub enum Fault {
    /// The message that says why the text is none.
    Spelling(String),
    Full,
}

impl From<String> for Fault {
    fn from(message: String) -> Self {
        Fault::Spelling(message)
    }
}

impl From<Fault> for End {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::Spelling(_) => End::False,
            Fault::Full => End::Full,
        }
    }
}

/// The fewest digits that read back as the same float.
pub fn format_float(value: f64) -> String {
    if value.is_infinite() {
        if value > 0.0 { "Infinity" } else { "-Infinity" }.to_owned()
    } else if value == 0.0 || (1e-6..1e21).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

/// Gives nothing for more decimals than any float has.
pub fn format_fixed(value: f64, decimals: usize) -> Option<String> {
    const MOST_DECIMALS: usize = 1074;
    match decimals {
        0..=MOST_DECIMALS if value.is_finite() => Some(format!("{value:.decimals$}")),
        0..=MOST_DECIMALS => Some(format_float(value)),
        _ => None,
    }
}

pub fn parse_integer(text: &str) -> Result<i64, Fault> {
    // What Rust reads is a part of the language's grammar.
    if let Ok(value) = text.parse() {
        return Ok(value);
    }
    let mut scanner = Scanner::new(text, "integer", "integer")?;
    scanner.sign();
    let complete = scanner.digits()?;
    scanner.finish(complete)?.parse().map_err(|_| "Integer overflow".to_owned().into())
}

pub fn parse_float(text: &str) -> Result<f64, Fault> {
    let mut scanner = Scanner::new(text, "float", "floating-point number")?;
    scanner.sign();
    let mut complete = scanner.digits()?;
    if scanner.take(&['.', ','], '.') {
        complete |= scanner.digits()?;
    }
    if complete && scanner.take(&['e', 'E'], 'e') {
        scanner.sign();
        complete = scanner.digits()?;
    }
    let value = scanner.finish(complete)?.parse().ok().filter(|value: &f64| value.is_finite());
    value.ok_or_else(|| "Floating point number overflow".to_owned().into())
}

struct Scanner<'a> {
    text: &'a str,
    rest: &'a str,
    /// What has been read, as Rust spells it.
    plain: String,
    noun: &'static str,
}

impl<'a> Scanner<'a> {
    fn new(text: &'a str, kind: &str, noun: &'static str) -> Result<Self, Fault> {
        if text.is_empty() {
            return Err(format!("Empty string can not be converted to {kind}").into());
        }
        let plain = memory::string(text.len()).map_err(|Full| Fault::Full)?;
        Ok(Scanner { text, rest: text, plain, noun })
    }

    fn take(&mut self, spellings: &[char], plain: char) -> bool {
        let Some(rest) = self.rest.strip_prefix(spellings) else { return false };
        self.rest = rest;
        self.plain.push(plain);
        true
    }

    fn sign(&mut self) {
        if !self.take(&['+'], '+') {
            self.take(&['-', '\u{2212}'], '-');
        }
    }

    /// Reads groups of digits with single spaces between them, and tells whether there were any.
    fn digits(&mut self) -> Result<bool, String> {
        let is_digit = |each: char| each.is_ascii_digit();
        if !self.rest.starts_with(is_digit) {
            return Ok(false);
        }
        loop {
            let rest = self.rest.trim_start_matches(is_digit);
            self.plain.push_str(&self.rest[..self.rest.len() - rest.len()]);
            self.rest = rest;
            let Some(group) = rest.strip_prefix(' ').filter(|group| !group.is_empty()) else {
                return Ok(true);
            };
            self.rest = group;
            if group.starts_with(' ') {
                return Err(self.at_position("Two subsequent spaces"));
            } else if !group.starts_with(is_digit) {
                return Err(self.at_position("Illegal character"));
            }
        }
    }

    /// `complete` tells whether what has been read is a number.
    fn finish(self, complete: bool) -> Result<String, String> {
        match self.rest {
            "" if complete => Ok(self.plain),
            "" => Err(format!("Unexpected end of {} input", self.noun)),
            " " if complete => Err("Unexpected space after number".to_owned()),
            _ => Err(self.at_position("Illegal character")),
        }
    }

    fn at_position(&self, fault: &str) -> String {
        let position = self.text[..self.text.len() - self.rest.len()].chars().count();
        format!("{fault} in number at position {position}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn floats_take_an_exponent_only_when_very_small_or_large() {
        let values = [2.0, -0.25, -0.0, 1e-6, 1.5e-7, 1e20, -1e21, 5e-324, 0.1 + 0.2];
        assert_eq!(
            values.map(format_float).join(" "),
            "2 -0.25 -0 0.000001 1.5e-7 100000000000000000000 -1e21 5e-324 0.30000000000000004"
        );
        let values = [f64::INFINITY, f64::NEG_INFINITY, f64::NAN, -f64::NAN];
        assert_eq!(values.map(format_float), ["Infinity", "-Infinity", "NaN", "NaN"]);
    }

    #[test]
    fn every_finite_float_reads_back() {
        let patterns = (0..20_000u64).map(|step| step.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        for value in patterns.map(f64::from_bits).filter(|value| value.is_finite()) {
            assert_eq!(parse_float(&format_float(value)).map(f64::to_bits), Ok(value.to_bits()));
        }
    }

    #[test]
    fn numbers_have_several_spellings() {
        let texts = ["+007", "1 000 000", "\u{2212}9 223 372 036 854 775 808"];
        assert_eq!(texts.map(parse_integer), [7, 1_000_000, i64::MIN].map(Ok));
        let texts = ["1 0,2 5", ".5", "5.", "5.E+1", "\u{2212}1e\u{2212}1 0", "1e-999"];
        assert_eq!(texts.map(parse_float), [10.25, 0.5, 5.0, 50.0, -1e-10, 0.0].map(Ok));
    }

    #[test]
    fn each_fault_has_its_message() {
        for (text, message) in [
            ("", "Empty string can not be converted to integer"),
            ("1  2", "Two subsequent spaces in number at position 2"),
            ("12 ", "Unexpected space after number"),
            ("-", "Unexpected end of integer input"),
            ("9223372036854775808", "Integer overflow"),
            ("1.5", "Illegal character in number at position 1"),
        ] {
            assert_eq!(parse_integer(text), Err(message.to_owned().into()));
        }
        for (text, message) in [
            ("", "Empty string can not be converted to float"),
            ("1. ", "Unexpected space after number"),
            (".", "Unexpected end of floating-point number input"),
            ("1e+", "Unexpected end of floating-point number input"),
            ("-1e99999999999999999999", "Floating point number overflow"),
        ] {
            assert_eq!(parse_float(text), Err(message.to_owned().into()));
        }
    }

    #[test]
    fn an_illegal_character_is_the_first_that_no_number_goes_on_with() {
        let faults = [(" 1", 0), ("NaN", 0), ("+-1", 1), (".e1", 1), ("1 .5", 2), ("1. 5", 2)];
        for (text, position) in faults.into_iter().chain([("\u{2212}4k", 2), ("1.2.3", 3)]) {
            let message = format!("Illegal character in number at position {position}");
            assert_eq!(parse_float(text), Err(message.into()), "{text}");
        }
    }
}
