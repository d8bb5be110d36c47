//! Encodings other than Unicode's own, by their names, and the guess where none is named.
//!
//! The guess is between UTF-8 and Windows-1252. The first line beyond ASCII decides, and a line that
//! speaks against that is refused, so that no text is quietly garbled.

use std::borrow::Cow;

use encoding_rs::{EncoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Fault, REMEDY, quoted};
use crate::memory;

const NAME_IT: &str = "or name its encoding, as by `in encoding [\"windows-1251\"]` after the path";

#[derive(Clone, Copy)]
pub enum Legacy {
    Named(&'static Encoding),
    /// All has been ASCII so far.
    Undecided,
    /// With the line that has decided it.
    Utf8Since(u64),
    WindowsSince(u64),
}

pub fn named(name: &str) -> Result<&'static Encoding, String> {
    Encoding::for_label_no_replacement(name.as_bytes()).ok_or_else(|| {
        let known = "\"utf-8\", \"utf-16le\", \"windows-1252\" or \"shift_jis\"";
        format!("{} is not the name of an encoding, such as {known}", quoted(name))
    })
}

/// "utf-16" names no order, so it alone is written with a mark.
pub fn encode(text: &str, name: &str) -> Result<Vec<u8>, Fault> {
    let encoding = named(name)?;
    if encoding == UTF_16LE || encoding == UTF_16BE {
        let mark = name.trim().eq_ignore_ascii_case("utf-16").then_some(0xFEFF);
        let bytes_of = if encoding == UTF_16BE { u16::to_be_bytes } else { u16::to_le_bytes };
        let mut bytes = memory::vector(2 * text.len() + 2)?;
        bytes.extend(mark.into_iter().chain(text.encode_utf16()).flat_map(bytes_of));
        return Ok(bytes);
    }
    let mut encoder = encoding.new_encoder();
    let most = encoder.max_buffer_length_from_utf8_without_replacement(text.len());
    let mut bytes = memory::vector(most.ok_or(Fault::Full)?)?;
    match encoder.encode_from_utf8_to_vec_without_replacement(text, &mut bytes, true).0 {
        EncoderResult::InputEmpty => Ok(bytes),
        EncoderResult::OutputFull => Err(Fault::Full),
        EncoderResult::Unmappable(char) => {
            Err(format!("{} has no {char:?} (U+{:04X})", encoding.name(), u32::from(char)).into())
        }
    }
}

impl Legacy {
    /// Whether the start of some input has zero bytes that are no stray characters of a text.
    pub fn is_binary(start: &[u8]) -> bool {
        let start = &start[..start.len().min(4096)];
        let is_broken = || str::from_utf8(start).is_err_and(|it| it.error_len().is_some());
        start.contains(&0) && (is_broken() || start.windows(2).any(|it| it == [0, 0]))
    }

    #[inline]
    pub fn decode<'b>(&mut self, line: &'b [u8], number: u64) -> Result<Cow<'b, str>, String> {
        let strictly = |it: &'static Encoding| {
            it.decode_without_bom_handling_and_without_replacement(line)
                .ok_or_else(|| format!("line {number} is not {}", it.name()))
        };
        if let Legacy::Named(encoding) = *self {
            return strictly(encoding);
        }
        let mixed = |utf8, other| {
            format!("it mixes encodings: line {utf8} is UTF-8, and line {other} is not; {REMEDY}")
        };
        match (strictly(UTF_8), *self) {
            (Ok(text), Legacy::Utf8Since(_)) => Ok(text),
            (Ok(text), _) if text.is_ascii() => Ok(text),
            (Ok(_), Legacy::WindowsSince(first)) => Err(mixed(number, first)),
            (Ok(text), _) => {
                *self = Legacy::Utf8Since(number);
                Ok(text)
            }
            (Err(_), Legacy::Utf8Since(first)) => Err(mixed(first, number)),
            (Err(_), _) if !is_western(line) => Err(format!(
                "line {number} is not UTF-8, and does not look like Windows-1252; {REMEDY}, {NAME_IT}"
            )),
            (Err(_), earlier) => {
                if matches!(earlier, Legacy::Undecided) {
                    *self = Legacy::WindowsSince(number);
                }
                strictly(WINDOWS_1252)
            }
        }
    }
}

/// Western words have few accents in a row, where other scripts have nothing but high bytes.
fn is_western(line: &[u8]) -> bool {
    let is_foreign = |run: &[u8]| run.len() >= 4 && run.iter().any(|&it| it != run[0]);
    !line.iter().any(|it| matches!(it, 0x81 | 0x8D | 0x8F | 0x90 | 0x9D))
        && !line.split(|&it| it.is_ascii() || it == 0xA0).any(is_foreign)
}
