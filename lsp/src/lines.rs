//! Between offsets in a text, and the lines and columns of the protocol.

use std::ops;

use lsp_types::{Position, PositionEncodingKind, Range};

/// What a column counts.
#[derive(Clone, Copy)]
pub enum Encoding {
    Utf8,
    Utf16,
    Utf32,
}

impl Encoding {
    /// The first that the client offers. All clients know UTF-16.
    pub fn agreed(offers: &[PositionEncodingKind]) -> Self {
        let all = [Encoding::Utf8, Encoding::Utf16, Encoding::Utf32];
        let known = offers.iter().find_map(|it| all.into_iter().find(|own| own.kind() == *it));
        known.unwrap_or(Encoding::Utf16)
    }

    pub fn kind(self) -> PositionEncodingKind {
        match self {
            Encoding::Utf8 => PositionEncodingKind::UTF8,
            Encoding::Utf16 => PositionEncodingKind::UTF16,
            Encoding::Utf32 => PositionEncodingKind::UTF32,
        }
    }

    fn width(self, character: char) -> usize {
        match self {
            Encoding::Utf8 => character.len_utf8(),
            Encoding::Utf16 => character.len_utf16(),
            Encoding::Utf32 => 1,
        }
    }
}

pub const BYTE_ORDER_MARK: char = '\u{feff}';

/// The lines of one text.
pub struct Lines {
    encoding: Encoding,
    starts: Vec<usize>,
    /// The end of each character beyond ASCII, with how many more bytes than columns lie before it.
    wide: Vec<(usize, usize)>,
    /// The columns that the editor's first line has before this text starts.
    margin: usize,
}

impl Lines {
    pub fn new(text: &str, encoding: Encoding) -> Self {
        let (mut starts, mut wide, mut surplus) = (vec![0], Vec::new(), 0);
        for (at, character) in text.char_indices() {
            let end = at + character.len_utf8();
            if character == '\n' || character == '\r' && !text[end..].starts_with('\n') {
                starts.push(end);
            } else if !character.is_ascii() {
                surplus += character.len_utf8() - encoding.width(character);
                wide.push((end, surplus));
            }
        }
        Lines { encoding, starts, wide, margin: 0 }
    }

    /// For the compiler's text, which lacks the byte order mark that the editor's may have.
    pub fn within(self, shown: &str) -> Self {
        let is_marked = shown.starts_with(BYTE_ORDER_MARK);
        Lines { margin: if is_marked { self.encoding.width(BYTE_ORDER_MARK) } else { 0 }, ..self }
    }

    fn columns_before(&self, offset: usize) -> usize {
        let earlier = &self.wide[..self.wide.partition_point(|it| it.0 <= offset)];
        offset - earlier.last().map_or(0, |it| it.1)
    }

    pub fn position(&self, offset: usize) -> Position {
        let line = self.starts.partition_point(|&start| start <= offset) - 1;
        let column = self.columns_before(offset) - self.columns_before(self.starts[line]);
        Position::new(line as u32, (column + if line == 0 { self.margin } else { 0 }) as u32)
    }

    pub fn range(&self, range: ops::Range<usize>) -> Range {
        Range::new(self.position(range.start), self.position(range.end))
    }

    /// A position beyond a line or the text is at its end, and one within a character before it.
    pub fn offset(&self, text: &str, position: Position) -> usize {
        let Some(&start) = self.starts.get(position.line as usize) else { return text.len() };
        let margin = if position.line == 0 { self.margin } else { 0 };
        let (wanted, mut column) = ((position.character as usize).saturating_sub(margin), 0);
        let length = text[start..].find(|character| {
            column += self.encoding.width(character);
            column > wanted || matches!(character, '\n' | '\r')
        });
        length.map_or(text.len(), |length| start + length)
    }
}
