//! From the bytes of a file, however an editor saved them, to the text that the lexers read.

use std::fmt;

/// Why some bytes are not source text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DecodeError {
    pub fault: Fault,
    /// The text before the fault.
    pub readable: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Utf8(u8),
    Utf16,
    UnmarkedUtf16,
    Utf32,
    Bytecode,
}

impl Fault {
    fn after(self, readable: &str) -> DecodeError {
        DecodeError { fault: self, readable: normalise(readable) }
    }

    pub fn hint(self) -> &'static str {
        match self {
            Fault::Bytecode => "run it with `o42a-vm`",
            _ => "save the file as UTF-8",
        }
    }
}

impl fmt::Display for DecodeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.fault {
            Fault::Utf8(byte) => write!(f, "the file is not valid UTF-8: found byte 0x{byte:02X}"),
            Fault::Utf16 => f.write_str("the file is marked as UTF-16, but has half a character"),
            Fault::UnmarkedUtf16 => {
                f.write_str("the file is not UTF-8: it looks like UTF-16 without a byte order mark")
            }
            Fault::Utf32 => f.write_str("the file is not UTF-8: it is marked as UTF-32"),
            Fault::Bytecode => f.write_str("the file is compiled bytecode, not source"),
        }
    }
}

/// Decodes UTF-8, or UTF-16 with a byte order mark. Every line end becomes LF, and a `#!` first
/// line becomes an empty one.
pub fn decode(bytes: &[u8]) -> Result<String, DecodeError> {
    match bytes {
        _ if bytes.starts_with(&o42a_bytecode::MAGIC) => Err(Fault::Bytecode.after("")),
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => Err(Fault::Utf32.after("")),
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] => utf8(rest),
        _ if looks_like_utf16(bytes) => Err(Fault::UnmarkedUtf16.after("")),
        _ => utf8(bytes),
    }
}

/// Undoes [`decode`] for a new text: it gets the encoding, the kind of line end and the `#!` line
/// of the original.
pub fn encode_like(original: &[u8], text: &str) -> Vec<u8> {
    let wide = |read: fn([u8; 2]) -> u16, write: fn(u16) -> [u8; 2]| {
        let units: Vec<_> = original.as_chunks().0.iter().copied().map(read).collect();
        let text = dress_like(&String::from_utf16_lossy(&units), text);
        text.encode_utf16().flat_map(write).collect()
    };
    match original {
        [0xFF, 0xFE, ..] => wide(u16::from_le_bytes, u16::to_le_bytes),
        [0xFE, 0xFF, ..] => wide(u16::from_be_bytes, u16::to_be_bytes),
        _ => dress_like(&String::from_utf8_lossy(original), text).into_bytes(),
    }
}

fn dress_like(original: &str, text: &str) -> String {
    let unmarked = original.strip_prefix('\u{feff}').unwrap_or(original);
    let mark = &original[..original.len() - unmarked.len()];
    let (first, rest) = unmarked.split_at(unmarked.find(['\n', '\r']).unwrap_or(unmarked.len()));
    let end = ["\r\n", "\r"].into_iter().find(|end| rest.starts_with(end)).unwrap_or("\n");
    let mut start = String::new();
    if first.starts_with("#!") {
        let second = rest.strip_prefix(end).unwrap_or(rest).trim_start_matches([' ', '\t']);
        let is_apart = second.starts_with(['\n', '\r']) && !text.is_empty();
        start = format!("{first}{}", end.repeat(1 + usize::from(is_apart)));
    }
    format!("{mark}{start}{}", text.replace('\n', end))
}

/// In UTF-16 each ASCII character has a zero byte, always on the same side.
fn looks_like_utf16(bytes: &[u8]) -> bool {
    let (units, _) = bytes[..bytes.len().min(512)].as_chunks::<2>();
    let zeros = |side: usize| units.iter().filter(|u| u[side] == 0 && u[1 - side] != 0).count();
    zeros(0).max(zeros(1)) * 4 > units.len()
}

fn utf8(bytes: &[u8]) -> Result<String, DecodeError> {
    str::from_utf8(bytes).map(normalise).map_err(|error| {
        let (valid, rest) = bytes.split_at(error.valid_up_to());
        Fault::Utf8(rest[0]).after(&String::from_utf8_lossy(valid))
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, DecodeError> {
    let (units, odd) = bytes.as_chunks::<2>();
    let mut text = String::with_capacity(units.len());
    for decoded in char::decode_utf16(units.iter().copied().map(unit)) {
        text.push(decoded.map_err(|_| Fault::Utf16.after(&text))?);
    }
    if odd.is_empty() { Ok(normalise(&text)) } else { Err(Fault::Utf16.after(&text)) }
}

fn normalise(mut text: &str) -> String {
    if text.starts_with("#!") {
        text = &text[text.find(['\n', '\r']).unwrap_or(text.len())..];
    }
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into() }
}
