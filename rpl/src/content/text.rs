//! Text as bytes, and back.

use std::borrow::Cow;

use o42a_bytecode::rpl::Encoding;

#[derive(Clone, Copy)]
pub struct TextFormat {
    pub encoding: Encoding,
    pub padding: char,
}

impl TextFormat {
    pub fn decode(self, bytes: &[u8]) -> Result<Cow<'_, str>, String> {
        let utf16 = |unit: fn([u8; 2]) -> u16| {
            let (pairs, []) = bytes.as_chunks() else { return None };
            char::decode_utf16(pairs.iter().copied().map(unit)).map(Result::ok).collect()
        };
        let text = match self.encoding {
            Encoding::Utf8 => str::from_utf8(bytes).ok().map(Cow::Borrowed),
            Encoding::Ascii | Encoding::Latin1 if bytes.is_ascii() => {
                Some(String::from_utf8_lossy(bytes))
            }
            Encoding::Ascii => None,
            Encoding::Latin1 => Some(bytes.iter().copied().map(char::from).collect()),
            Encoding::Utf16Le => utf16(u16::from_le_bytes),
            Encoding::Utf16Be => utf16(u16::from_be_bytes),
        };
        text.ok_or_else(|| {
            format!("these bytes are not {} text; `latin1` reads any", self.encoding.word())
        })
    }

    pub fn encode(self, text: &str) -> Result<Cow<'_, [u8]>, String> {
        let narrow = |most: char| match text.chars().find(|&c| c > most) {
            Some(c) => Err(format!("{} cannot write {c:?}", self.encoding.word())),
            None => Ok(text.chars().map(|c| c as u8).collect()),
        };
        match self.encoding {
            Encoding::Utf16Le => Ok(text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
            Encoding::Utf16Be => Ok(text.encode_utf16().flat_map(u16::to_be_bytes).collect()),
            Encoding::Ascii if !text.is_ascii() => narrow('\x7f'),
            Encoding::Latin1 if !text.is_ascii() => narrow('\u{ff}'),
            _ => Ok(Cow::Borrowed(text.as_bytes())),
        }
    }

    /// The padding character as bytes.
    pub fn padding_bytes(self, buffer: &mut [u8; 4]) -> Result<Cow<'_, [u8]>, String> {
        self.encode(self.padding.encode_utf8(buffer))
    }

    /// Splits a field at its first padding character. The second part is what follows that, unless
    /// it is all padding.
    pub fn split_junk(self, bytes: &[u8]) -> Result<(&[u8], Option<&[u8]>), String> {
        let Some(size) = self.terminated_size(bytes)? else { return Ok((bytes, None)) };
        let mut buffer = [0; 4];
        let padding = self.padding_bytes(&mut buffer)?;
        let is_junk = bytes[size..].chunks(padding.len()).any(|unit| *unit != *padding);
        Ok((&bytes[..size - padding.len()], is_junk.then_some(&bytes[size..])))
    }

    /// How many bytes there are up to and including the first padding character.
    pub fn terminated_size(self, bytes: &[u8]) -> Result<Option<usize>, String> {
        let mut buffer = [0; 4];
        let padding = self.padding_bytes(&mut buffer)?;
        let unit =
            if matches!(self.encoding, Encoding::Utf16Le | Encoding::Utf16Be) { 2 } else { 1 };
        let found =
            bytes.windows(padding.len()).step_by(unit).position(|window| *window == *padding);
        Ok(found.map(|units| units * unit + padding.len()))
    }
}
