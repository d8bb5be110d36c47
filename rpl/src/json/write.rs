//! Prints JSON as it is produced, laid out for a person to edit.

use std::io;

use o42a_bytecode::rpl::push_hex;

use crate::console::Console;
use crate::content::Datum;
use crate::error::Error;

const CHUNK: usize = 64 << 10;

/// How the items of an array or object are put on lines.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LineStyle {
    /// All on the line of the brackets. So is everything inside them.
    Inline,
    Lines,
    /// As many on each line as fit.
    Filled,
}

struct Level {
    style: LineStyle,
    closer: u8,
    is_empty: bool,
}

pub struct Printer<'c, 'h> {
    pub console: &'c mut Console<'h>,
    /// Whole characters only.
    buffer: Vec<u8>,
    /// How many bytes have left the buffer, and how many there were before this line.
    flushed: u64,
    line_start: u64,
    levels: Vec<Level>,
}

impl<'c, 'h> Printer<'c, 'h> {
    pub fn new(console: &'c mut Console<'h>) -> Self {
        Printer { console, buffer: Vec::new(), flushed: 0, line_start: 0, levels: Vec::new() }
    }

    pub fn open_array(&mut self, style: LineStyle) {
        self.open(b'[', b']', style);
    }

    pub fn open_object(&mut self, style: LineStyle) {
        self.open(b'{', b'}', style);
    }

    fn open(&mut self, opener: u8, closer: u8, style: LineStyle) {
        let outer = self.levels.last().map(|level| level.style);
        let style = outer.filter(|&outer| outer == LineStyle::Inline).unwrap_or(style);
        self.buffer.push(opener);
        self.levels.push(Level { style, closer, is_empty: true });
    }

    pub fn close(&mut self) {
        let Some(level) = self.levels.pop() else { return };
        if level.style != LineStyle::Inline && !level.is_empty {
            self.new_line();
        }
        self.buffer.push(level.closer);
    }

    fn length(&self) -> u64 {
        self.flushed + self.buffer.len() as u64
    }

    fn new_line(&mut self) {
        self.buffer.push(b'\n');
        self.line_start = self.length();
        self.buffer.resize(self.buffer.len() + 2 * self.levels.len(), b' ');
    }

    /// Comes before each element of an array.
    pub fn item(&mut self) -> Result<(), Error> {
        self.flush_if_full()?;
        let is_long = self.length() - self.line_start >= 90;
        let Some(level) = self.levels.last_mut() else { return Ok(()) };
        let is_first = std::mem::take(&mut level.is_empty);
        self.buffer.extend((!is_first).then_some(b','));
        match level.style {
            LineStyle::Lines => self.new_line(),
            LineStyle::Filled if is_first || is_long => self.new_line(),
            _ => self.buffer.extend((!is_first).then_some(b' ')),
        }
        Ok(())
    }

    /// Comes before each value of an object.
    pub fn key(&mut self, name: &str) -> Result<(), Error> {
        self.item()?;
        self.text(name)?;
        self.buffer.extend_from_slice(b": ");
        Ok(())
    }

    /// The same for a name that needs no escapes, as that of any member that the
    /// compiler has let through.
    #[inline]
    pub fn plain_key(&mut self, name: &str) -> Result<(), Error> {
        self.item()?;
        self.buffer.reserve(name.len() + 4);
        self.buffer.push(b'"');
        self.buffer.extend_from_slice(name.as_bytes());
        self.buffer.extend_from_slice(b"\": ");
        Ok(())
    }

    pub fn null(&mut self) {
        self.buffer.extend_from_slice(b"null");
    }

    pub fn value(&mut self, value: &Datum) -> Result<(), Error> {
        match value {
            &Datum::Number(number) => match i64::try_from(number) {
                Ok(narrow) => {
                    serde_json::to_writer(&mut self.buffer, &narrow).map_err(io::Error::from)?
                }
                Err(_) => {
                    serde_json::to_writer(&mut self.buffer, &number).map_err(io::Error::from)?
                }
            },
            Datum::Float(float) => float.push_json(&mut self.buffer).map_err(io::Error::from)?,
            Datum::Text(text) => self.text(text)?,
            Datum::Bytes(_) | Datum::Hex(_) => {
                self.hex(&value.bytes().map_err(io::Error::other)?)?
            }
        }
        Ok(())
    }

    pub fn text(&mut self, mut text: &str) -> Result<(), Error> {
        self.buffer.push(b'"');
        while text.len() > CHUNK {
            let chunk;
            (chunk, text) = text.split_at(text.floor_char_boundary(CHUNK));
            self.escaped(chunk)?;
            self.flush()?;
        }
        self.escaped(text)?;
        self.buffer.push(b'"');
        Ok(())
    }

    fn escaped(&mut self, text: &str) -> io::Result<()> {
        if text.bytes().any(|byte| byte < b' ' || byte == b'"' || byte == b'\\') {
            let quoted = serde_json::to_vec(text)?;
            self.buffer.extend_from_slice(&quoted[1..quoted.len() - 1]);
        } else {
            self.buffer.extend_from_slice(text.as_bytes());
        }
        Ok(())
    }

    /// Counts the bytes as progress, since they may be most of a file.
    pub fn hex(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.buffer.push(b'"');
        for chunk in bytes.chunks(CHUNK / 2) {
            push_hex(chunk, &mut self.buffer);
            self.console.advance(chunk.len() as u64);
            self.flush_if_full()?;
        }
        self.buffer.push(b'"');
        Ok(())
    }

    fn flush_if_full(&mut self) -> Result<(), Error> {
        if self.buffer.len() >= CHUNK { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<(), Error> {
        self.console.update_budget();
        self.console.budget.check(0)?;
        self.console.print(str::from_utf8(&self.buffer).map_err(io::Error::other)?)?;
        self.flushed = self.length();
        self.buffer.clear();
        Ok(())
    }

    pub fn finish(&mut self) -> Result<(), Error> {
        self.buffer.push(b'\n');
        self.flush()
    }
}
