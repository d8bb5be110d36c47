//! Source text and positions in it.
//!
//! Every stage names a place by a [`Span`] of bytes. Lines and columns are worked out only when
//! someone needs to read them.

mod encoding;

use std::ops::Range;

pub(crate) use encoding::{decode, encode_like};

/// The most bytes in a source file. It keeps every offset of the decoded text within a [`Span`].
pub(crate) const MAX_FILE_BYTES: usize = 256 << 20;

/// Identifies a file in [`Sources`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(pub u32);

/// A range of bytes in the decoded text of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn holds(self, inner: Span) -> bool {
        self.file == inner.file && self.start <= inner.start && inner.end <= self.end
    }

    /// From the start of this span to the end of `other`.
    pub fn to(self, other: Span) -> Span {
        Span { end: other.end, ..self }
    }
}

/// Where and why a file stops being text.
#[derive(Debug)]
pub struct NotText {
    pub span: Span,
    pub message: String,
    pub hint: &'static str,
}

/// The decoded text of every file in a compilation.
#[derive(Debug, Default)]
pub struct Sources {
    files: Vec<SourceFile>,
}

#[derive(Debug)]
struct SourceFile {
    path: String,
    text: String,
    /// The offset of each line. The first is 0.
    line_starts: Vec<u32>,
    /// The number of characters before each block of bytes, so that finding a column takes the
    /// same time on a line of any length.
    block_starts: Vec<u32>,
}

const BLOCK_BYTES: usize = 256;

impl SourceFile {
    fn characters_before(&self, offset: usize) -> u32 {
        let offset = self.text.floor_char_boundary(offset);
        let block = offset / BLOCK_BYTES;
        self.block_starts[block] + characters(&self.text.as_bytes()[block * BLOCK_BYTES..offset])
    }
}

/// Counts the bytes that start a character of UTF-8.
fn characters(bytes: &[u8]) -> u32 {
    bytes.iter().filter(|&byte| byte & 0xC0 != 0x80).count() as u32
}

impl Sources {
    /// Adds text whose lines end in LF, as `load` makes it.
    pub fn add(&mut self, path: String, text: String) -> FileId {
        let breaks = text.match_indices('\n').map(|(offset, _)| offset as u32 + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        let mut block_starts = vec![0];
        for (index, block) in text.as_bytes().chunks(BLOCK_BYTES).enumerate() {
            block_starts.push(block_starts[index] + characters(block));
        }
        self.files.push(SourceFile { path, text, line_starts, block_starts });
        FileId(self.files.len() as u32 - 1)
    }

    /// Decodes and adds a file. Of one that is not text, the part before the fault is added.
    pub fn load(&mut self, path: String, bytes: &[u8]) -> Result<FileId, NotText> {
        match decode(bytes) {
            Ok(text) => Ok(self.add(path, text)),
            Err(error) => {
                let message = error.to_string();
                let start = error.readable.len() as u32;
                let shown = error.readable + "\u{fffd}";
                let end = shown.len() as u32;
                let span = Span { file: self.add(path, shown), start, end };
                Err(NotText { span, message, hint: error.fault.hint() })
            }
        }
    }

    pub fn files(&self) -> impl Iterator<Item = FileId> + use<> {
        (0..self.files.len() as u32).map(FileId)
    }

    pub fn path(&self, file: FileId) -> &str {
        &self.file(file).path
    }

    pub fn text(&self, file: FileId) -> &str {
        &self.file(file).text
    }

    /// The line on which the span starts, from 1.
    pub fn line(&self, span: Span) -> u32 {
        self.file(span.file).line_starts.partition_point(|&start| start <= span.start) as u32
    }

    /// The line and column at which the span starts, from 1. Columns count characters.
    pub fn position(&self, span: Span) -> (u32, u32) {
        let line = self.line(span);
        let file = self.file(span.file);
        let start = self.line_range(span.file, line).start;
        (line, file.characters_before(span.start as usize) - file.characters_before(start) + 1)
    }

    /// The bytes of a line, without its line break.
    pub(crate) fn line_range(&self, file: FileId, line: u32) -> Range<usize> {
        let SourceFile { text, line_starts, .. } = self.file(file);
        let end = line_starts.get(line as usize).map_or(text.len(), |&next| next as usize - 1);
        line_starts[line as usize - 1] as usize..end
    }

    fn file(&self, file: FileId) -> &SourceFile {
        &self.files[file.0 as usize]
    }
}
