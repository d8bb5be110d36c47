//! Cuts lines into the cells of a row.
//!
//! `csv_core` reads the quoting, and accepts anything. So its result is checked against the length of
//! what it has read, and a row that it could only guess at is refused. Blanks around a cell are no
//! part of it, unless they are within its quotes.

use csv_core::{ReadFieldResult, Reader, ReaderBuilder, Terminator};

use crate::data::lines::Lines;
use crate::data::{Fault, World, packed_number};

/// A row that is longer than this asks for its room.
const LONG: usize = 16 << 10;

pub struct Records {
    /// Where the latest row starts.
    pub line: u64,
    reader: Reader,
    separator: char,
    /// The cells, one after another.
    text: String,
    ends: Vec<u32>,
    /// The length so far, as it is written, of a cell whose quote is open at the end of a line.
    open: Option<usize>,
    scratch: Vec<u8>,
}

impl Records {
    pub fn new(separator: u8) -> Self {
        let reader =
            ReaderBuilder::new().delimiter(separator).terminator(Terminator::Any(b'\n')).build();
        let (line, text, ends, open, scratch) = Default::default();
        Records { line, reader, separator: separator.into(), text, ends, open, scratch }
    }

    /// Reads the next row that has anything in it. Tells whether there is one.
    #[inline]
    pub fn read(&mut self, world: &mut dyn World, lines: &mut Lines) -> Result<bool, Fault> {
        loop {
            let number = lines.number + 1;
            let Some(line) = lines.next(world)? else {
                return match self.open {
                    Some(_) => Err(format!("row {} has a quote that is never closed", self.line))?,
                    None => Ok(false),
                };
            };
            if line.len() + self.text.len() > LONG {
                world.make_room(10 * line.len() + 2 * self.text.len() + 8 * self.ends.len())?;
            }
            if self.feed(&line, number)? && !self.text.is_empty() {
                return Ok(true);
            }
        }
    }

    /// Takes the next line, and tells whether that ends a row.
    #[inline]
    pub fn feed(&mut self, line: &str, number: u64) -> Result<bool, String> {
        if self.open.is_none() {
            self.line = number;
            self.text.clear();
            self.ends.clear();
            if memchr::memchr(b'"', line.as_bytes()).is_none() {
                let separator = self.separator as u8;
                let mut start = 0;
                for cell in line.as_bytes().split(|&it| it == separator) {
                    self.text += line[start..start + cell.len()].trim();
                    self.ends.push(self.text.len() as u32);
                    start += cell.len() + 1;
                }
                return Ok(true);
            }
        }
        self.feed_quoted(line)
    }

    fn feed_quoted(&mut self, mut rest: &str) -> Result<bool, String> {
        self.scratch.resize(rest.len() + 1, 0);
        loop {
            let before = self.open.take();
            if before.is_none() {
                rest =
                    rest.trim_start_matches(|it: char| it.is_whitespace() && it != self.separator);
            }
            let is_quoted = before.is_some() || rest.starts_with('"');
            let (written, is_last) = match self.pass(rest) {
                Some(taken) => {
                    let written = &rest[..taken - 1];
                    rest = &rest[taken..];
                    (written, false)
                }
                None if self.pass("\n").is_some() => (rest, true),
                None => {
                    self.open = Some(before.unwrap_or(0) + rest.len() + 1);
                    return Ok(false);
                }
            };
            let trimmed = written.trim_end();
            self.text.truncate(self.text.len().saturating_sub(written.len() - trimmed.len()));
            let cell = &self.text[self.ends.last().map_or(0, |&it| it as usize)..];
            let quoted_length = || cell.len() + cell.bytes().filter(|&it| it == b'"').count() + 2;
            if is_quoted
                && !(trimmed.ends_with('"')
                    && before.unwrap_or(0) + trimmed.len() == quoted_length())
            {
                self.reader.reset();
                return Err(format!(
                    "row {} has text after the closing quote of cell {}; \
                     a quote within quotes must be doubled",
                    self.line,
                    self.ends.len() + 1
                ));
            }
            self.ends.push(self.text.len() as u32);
            if is_last {
                return Ok(true);
            }
        }
    }

    /// Gives the reader some input. If a cell ends in it, tells how much that has taken.
    fn pass(&mut self, input: &str) -> Option<usize> {
        // To the reader, nothing is the end of the file.
        if input.is_empty() {
            return None;
        }
        let (result, taken, made) = self.reader.read_field(input.as_bytes(), &mut self.scratch);
        self.text += &String::from_utf8_lossy(&self.scratch[..made]);
        matches!(result, ReadFieldResult::Field { .. }).then_some(taken)
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        let starts = [0].into_iter().chain(self.ends.iter().copied());
        starts.zip(&self.ends).map(|(start, &end)| &self.text[start as usize..end as usize])
    }

    /// The number of cells, up to the last that is not empty.
    pub fn extent(&self) -> usize {
        let length = self.text.len() as u32;
        self.ends.partition_point(|&it| it < length) + usize::from(length > 0)
    }

    /// The row as a [`Row`] reads it.
    pub fn packed(&mut self) -> &[u8] {
        self.scratch.clear();
        self.scratch.extend(self.line.to_le_bytes());
        self.scratch.extend((self.ends.len() as u32).to_le_bytes());
        self.scratch.extend(0u32.to_le_bytes());
        self.ends.iter().for_each(|it| self.scratch.extend(it.to_le_bytes()));
        self.scratch.extend(self.text.as_bytes());
        &self.scratch
    }
}

/// The line, the number of cells, their bounds and their text.
#[derive(Clone, Copy)]
pub struct Row<'r>(pub &'r [u8]);

impl<'r> Row<'r> {
    pub fn line(self) -> u64 {
        self.0.first_chunk().map_or(0, |it| u64::from_le_bytes(*it))
    }

    pub fn size(self) -> usize {
        packed_number(self.0, 8).unwrap_or(0)
    }

    #[inline]
    pub fn cell(self, column: usize) -> Option<&'r str> {
        if column >= self.size() {
            return None;
        }
        let bound = |at| packed_number(self.0, 12 + 4 * at);
        let text = self.0.get(16 + 4 * self.size()..)?;
        str::from_utf8(text.get(bound(column)?..bound(column + 1)?)?).ok()
    }
}
