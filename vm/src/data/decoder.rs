//! From the bytes of a line to its text. A byte order mark always wins over what was expected.

use std::borrow::Cow;

#[cfg(feature = "encodings")]
use super::legacy::{self, Legacy};
use super::{Fault, REMEDY};
use crate::memory;

#[derive(Clone, Copy)]
pub enum Decoder {
    Utf8,
    Utf16(Order),
    #[cfg(feature = "encodings")]
    Legacy(Legacy),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Little,
    Big,
}

impl Order {
    fn unit(self, bytes: [u8; 2]) -> u16 {
        if self == Order::Big { u16::from_be_bytes(bytes) } else { u16::from_le_bytes(bytes) }
    }

    /// The order of UTF-16 that has no mark: each ASCII character has a zero byte on the same side.
    pub fn of_unmarked(start: &[u8]) -> Option<Order> {
        let (units, _) = start[..start.len().min(512)].as_chunks::<2>();
        let zeros = |side: usize| units.iter().filter(|u| u[side] == 0 && u[1 - side] != 0).count();
        let sides = [(0, Order::Big), (1, Order::Little)];
        sides.into_iter().find(|it| zeros(it.0) > (units.len() / 2).max(1)).map(|it| it.1)
    }

    /// Gives nothing if the bytes have half a character.
    pub fn decode(self, bytes: &[u8]) -> Result<Option<String>, memory::Full> {
        let (units, []) = bytes.as_chunks::<2>() else { return Ok(None) };
        let mut text = memory::string(units.len())?;
        for char in char::decode_utf16(units.iter().map(|&it| self.unit(it))) {
            let Ok(char) = char else { return Ok(None) };
            memory::push_char(&mut text, char)?;
        }
        Ok(Some(text))
    }
}

impl Decoder {
    /// The empty name stands for a guess.
    #[cfg(feature = "encodings")]
    pub fn named(name: &str) -> Result<Self, String> {
        if name.is_empty() {
            return Ok(Decoder::Legacy(Legacy::Undecided));
        }
        Ok(match legacy::named(name)? {
            it if it == encoding_rs::UTF_16LE => Decoder::Utf16(Order::Little),
            it if it == encoding_rs::UTF_16BE => Decoder::Utf16(Order::Big),
            it => Decoder::Legacy(Legacy::Named(it)),
        })
    }

    /// Looks at the start of the input, and gives the length of its mark.
    pub fn start(&mut self, start: &[u8]) -> Result<usize, String> {
        let mark;
        (*self, mark) = match (start, *self) {
            ([0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..], _) => {
                return Err(format!("it is not UTF-8, but marked as UTF-32; {REMEDY}"));
            }
            ([0xEF, 0xBB, 0xBF, ..], _) => (Decoder::Utf8, 3),
            ([0xFF, 0xFE, ..], _) => (Decoder::Utf16(Order::Little), 2),
            ([0xFE, 0xFF, ..], _) => (Decoder::Utf16(Order::Big), 2),
            (_, Decoder::Utf8) if Order::of_unmarked(start).is_some() => {
                return Err(format!(
                    "it is not UTF-8, but looks like UTF-16 without a mark; {REMEDY}"
                ));
            }
            #[cfg(feature = "encodings")]
            (_, Decoder::Legacy(Legacy::Undecided)) => match Order::of_unmarked(start) {
                Some(order) => (Decoder::Utf16(order), 0),
                None if Legacy::is_binary(start) => return Err("it is not text".to_owned()),
                None => (*self, 0),
            },
            (_, expected) => (expected, 0),
        };
        Ok(mark)
    }

    /// The bytes of a line feed, which are as many as those of a carriage return.
    #[inline]
    pub fn line_feed(self) -> &'static [u8] {
        match self {
            Decoder::Utf16(Order::Little) => b"\n\0",
            Decoder::Utf16(Order::Big) => b"\0\n",
            _ => b"\n",
        }
    }

    #[inline]
    pub fn find_line_end(self, bytes: &[u8]) -> Option<usize> {
        let Decoder::Utf16(order) = self else { return memchr::memchr2(b'\n', b'\r', bytes) };
        let is_end = |unit: &[u8; 2]| matches!(order.unit(*unit), 0x0A | 0x0D);
        bytes.as_chunks().0.iter().position(is_end).map(|it| it * 2)
    }

    #[inline]
    pub fn decode<'b>(&mut self, line: &'b [u8], number: u64) -> Result<Cow<'b, str>, Fault> {
        match self {
            Decoder::Utf8 => str::from_utf8(line).map(Cow::Borrowed).map_err(|error| {
                let phrase = "`in encoding [\"windows-1252\"]` after the path";
                not_utf8(&format!("line {number}"), line[error.valid_up_to()], phrase).into()
            }),
            Decoder::Utf16(order) => order.decode(line)?.map(Cow::Owned).ok_or_else(|| {
                format!("line {number} is not UTF-16: it has half a character").into()
            }),
            #[cfg(feature = "encodings")]
            Decoder::Legacy(legacy) => Ok(legacy.decode(line, number)?),
        }
    }

    /// The text of a whole input, with its line ends as they are.
    #[cfg(feature = "encodings")]
    pub fn decode_all(mut self, bytes: &[u8]) -> Result<String, Fault> {
        let mut rest = &bytes[self.start(bytes)?..];
        let (mut text, mut number) = (memory::string(rest.len())?, 1);
        while !rest.is_empty() {
            let feed = self.line_feed();
            let length = self.find_line_end(rest).map_or(rest.len(), |at| at + feed.len());
            let line;
            (line, rest) = rest.split_at(length);
            let decoded = self.decode(line, number)?;
            memory::reserve(|| text.try_reserve(decoded.len()))?;
            text += &decoded;
            number += u64::from(line.ends_with(feed) || !rest.starts_with(feed));
        }
        Ok(text)
    }
}

/// `phrase` reads the input in another encoding.
pub fn not_utf8(place: &str, byte: u8, phrase: &str) -> String {
    format!(
        "{place} is not UTF-8: found byte 0x{byte:02X}; {REMEDY}, \
         or name its encoding, as by {phrase}"
    )
}
