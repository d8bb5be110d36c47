//! From the bytes of a file or a stream to text.
//!
//! Text is UTF-8, or UTF-16 with a byte order mark. Any other encoding could only be guessed, so
//! it is refused with the line that shows it.

use super::Call;
use crate::memory::{self, Full};

const REMEDY: &str = "save it as UTF-8";

/// Why some bytes are not text.
pub type Refusal = String;

/// Whether the start of some input tells that it is not in UTF-8, and so has no lines of bytes.
pub fn is_wide(start: &[u8]) -> bool {
    // In UTF-16 each ASCII character has a zero byte, always on the same side.
    let (units, _) = start[..start.len().min(512)].as_chunks::<2>();
    let zeros = |side: usize| units.iter().filter(|u| u[side] == 0 && u[1 - side] != 0).count();
    matches!(start, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [0, 0, 0xFE, 0xFF, ..])
        || zeros(0).max(zeros(1)) > (units.len() / 2).max(1)
}

/// Takes the byte order mark off the start of some input, and turns UTF-16 into UTF-8. Input that
/// `is_wide` must be whole.
pub fn unmark(
    call: &mut Call<'_, '_>,
    mut bytes: Vec<u8>,
) -> Result<Result<Vec<u8>, Refusal>, Full> {
    if is_wide(&bytes) {
        call.reserve(bytes.len().saturating_mul(2))?;
        return Ok(match &bytes[..] {
            [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
                Err(format!("it is not UTF-8, but marked as UTF-32; {REMEDY}"))
            }
            [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes)?,
            [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes)?,
            _ => Err(format!("it is not UTF-8, but looks like UTF-16 without a mark; {REMEDY}")),
        });
    }
    if bytes.starts_with(b"\xEF\xBB\xBF") {
        bytes.drain(..3);
    }
    Ok(Ok(bytes))
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Result<Vec<u8>, Refusal>, Full> {
    let broken = || Ok(Err("it is marked as UTF-16, but has half a character".to_owned()));
    let (units, []) = bytes.as_chunks::<2>() else { return broken() };
    let mut text = memory::string(units.len())?;
    for char in char::decode_utf16(units.iter().copied().map(unit)) {
        let Ok(char) = char else { return broken() };
        memory::push_char(&mut text, char)?;
    }
    Ok(Ok(text.into_bytes()))
}

/// Gives a line feed for each line end. `lines_before` have been read from the same input.
pub fn text(mut bytes: Vec<u8>, lines_before: usize) -> Result<String, Refusal> {
    if bytes.contains(&b'\r') {
        let mut previous = 0;
        bytes.retain_mut(|byte| {
            let ends_pair = std::mem::replace(&mut previous, *byte) == b'\r' && *byte == b'\n';
            if *byte == b'\r' {
                *byte = b'\n';
            }
            !ends_pair
        });
    }
    String::from_utf8(bytes).map_err(|error| {
        let (valid, rest) = error.as_bytes().split_at(error.utf8_error().valid_up_to());
        let line = lines_before + 1 + valid.iter().filter(|&&it| it == b'\n').count();
        format!("line {line} is not UTF-8: found byte 0x{:02X}; {REMEDY}", rest[0])
    })
}
