//! From the bytes of a file or a stream to text.
//!
//! Text is UTF-8, or UTF-16 with a byte order mark. Any other encoding could only be guessed, so
//! it is refused with the line that shows it, and with the phrase by which a program can name it.

use super::Call;
use crate::data::decoder::{Decoder, Order, not_utf8};
use crate::memory::Full;

/// Why some bytes are not text.
pub type Refusal = String;

/// Whether the start of some input tells that it is not in UTF-8, and so has no lines of bytes.
pub fn is_wide(start: &[u8]) -> bool {
    matches!(start, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [0, 0, 0xFE, 0xFF, ..])
        || Order::of_unmarked(start).is_some()
}

/// Takes the byte order mark off the start of some input, and turns UTF-16 into UTF-8. Input that
/// `is_wide` must be whole.
pub fn unmark(
    call: &mut Call<'_, '_>,
    mut bytes: Vec<u8>,
) -> Result<Result<Vec<u8>, Refusal>, Full> {
    let mut decoder = Decoder::Utf8;
    let mark = match decoder.start(&bytes) {
        Ok(mark) => mark,
        Err(refusal) => return Ok(Err(refusal)),
    };
    if let Decoder::Utf16(order) = decoder {
        call.reserve(bytes.len().saturating_mul(2))?;
        let broken = || "it is marked as UTF-16, but has half a character".to_owned();
        return Ok(order.decode(&bytes[mark..])?.map(String::into_bytes).ok_or_else(broken));
    }
    bytes.drain(..mark);
    Ok(Ok(bytes))
}

/// Gives a line feed for each line end. `lines_before` have been read from the same input, and
/// `phrase` would read it in another encoding.
pub fn text(mut bytes: Vec<u8>, lines_before: usize, phrase: &str) -> Result<String, Refusal> {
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
        not_utf8(&format!("line {line}"), rest[0], phrase)
    })
}
