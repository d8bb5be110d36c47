//! Tables of separated values, as people save them.
//!
//! `layout` finds the separator and the header, `record` cuts rows into cells, and `amount` tells
//! what a number shows of its decimal mark. A row lives on the heap, and may outlast the reading. So
//! what is known of its table stays for the whole run.

mod amount;
mod layout;
mod record;
pub mod writing;

use std::borrow::Cow;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use amount::Spelling;
use layout::Layout;
pub use layout::Request;
use record::Records;
pub use record::Row;

use super::decoder::Decoder;
use super::lines::Lines;
use super::{Fault, Source, World, quoted};

/// By the handles of their streams.
#[derive(Default)]
pub struct Tables {
    by_handle: FxHashMap<i64, Table>,
    /// Those whose rows are still being read.
    readers: FxHashMap<i64, Records>,
    memory: usize,
}

pub struct Table {
    name: String,
    layout: Layout,
    /// The columns of the names that have been asked for.
    asked: BTreeMap<String, usize>,
    /// The decimal mark that the program has named for all columns.
    named_mark: Option<char>,
    /// By column, the decimal mark and the row that has shown it.
    marks: Vec<Option<(char, u64)>>,
    /// How to read the file again, unless all that it shows of marks is known.
    again: Option<Decoder>,
}

impl Tables {
    /// Reads a stream up to the end of its header.
    pub fn open(
        &mut self,
        world: &mut dyn World,
        (handle, lines): (i64, &mut Lines),
        request: &Request,
    ) -> Result<(), Fault> {
        let again = lines.source.is_file().then_some(lines.decoder);
        let layout = lines.look_ahead(world, |lines, world| layout::find(world, lines, request))?;
        let (name, named_mark) = (lines.source.name.clone(), request.decimal_mark);
        let mut table =
            Table { name, layout, asked: BTreeMap::new(), named_mark, marks: Vec::new(), again };
        for name in &request.columns {
            table.layout.column(name)?;
        }
        table.pass_header(world, lines)?;
        if again.is_none() {
            let last = if lines.source.is_whole() { u64::MAX } else { table.layout.sampled };
            lines.look_ahead(world, |lines, world| table.survey(world, lines, last, None))?;
        }
        self.memory += size_of::<Table>() + table.name.len() + table.layout.memory();
        self.readers.insert(handle, Records::new(table.layout.separator));
        self.by_handle.insert(handle, table);
        Ok(world.make_room(self.memory + self.readers.len() * size_of::<Records>())?)
    }

    /// The next row that is not empty, packed.
    pub fn next_row(
        &mut self,
        world: &mut dyn World,
        handle: i64,
        lines: &mut Lines,
    ) -> Result<Option<&[u8]>, Fault> {
        let (Some(table), Some(records)) =
            (self.by_handle.get(&handle), self.readers.get_mut(&handle))
        else {
            return Ok(None);
        };
        if !records.read(world, lines)? {
            return Ok(None);
        }
        table.layout.check_width(records)?;
        Ok(Some(records.packed()))
    }

    pub fn close(&mut self, handle: i64) {
        self.readers.remove(&handle);
    }

    pub fn get(&mut self, handle: i64) -> Option<&mut Table> {
        self.by_handle.get_mut(&handle)
    }
}

impl Table {
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn column_name(&self, column: usize) -> Option<&str> {
        self.layout.names().get(column).map(String::as_str)
    }

    /// The column of a name, and its cell in a row.
    #[inline]
    pub fn cell<'r>(&mut self, row: Row<'r>, name: &str) -> Result<(usize, &'r str), String> {
        let column = match self.asked.get(name) {
            Some(&column) => column,
            None => {
                let column = self.layout.column(name)?;
                if self.asked.len() < self.layout.names().len() + 16 && name.len() < 256 {
                    self.asked.insert(name.to_owned(), column);
                }
                column
            }
        };
        row.cell(column)
            .map(|cell| (column, cell))
            .ok_or_else(|| format!("row {} ends before the column {}", row.line(), quoted(name)))
    }

    /// A cell as Rust spells numbers, unless it is none.
    #[inline]
    pub fn number<'c>(
        &mut self,
        world: &mut dyn World,
        (row, column): (u64, usize),
        cell: &'c str,
    ) -> Result<Cow<'c, str>, Fault> {
        let refuse = |why: &str| Err(Fault::Refused(why.to_owned()));
        let (mark, spelled) = match (amount::spelling(cell)?, self.named_mark) {
            (Spelling::None, _) => return refuse("is not a number"),
            (Spelling::Unmarked(spelled), _) => return Ok(spelled),
            (Spelling::Marked(mark, spelled), _) => (mark, spelled),
            (Spelling::Either { point, comma }, named) => {
                match named.map_or_else(|| self.mark_of(world, column), |it| Ok(Some(it)))? {
                    Some(',') => (',', comma.into()),
                    Some(_) => ('.', point.into()),
                    // Where a point groups thousands, cells are separated by semicolons.
                    None if self.layout.separator != b';' && cell.contains('.') => {
                        ('.', point.into())
                    }
                    None => {
                        return refuse(&format!(
                            "may be {point} or {comma}, and no other cell shows the decimal mark; \
                             name it by `with decimal mark [\".\"]` or `[\",\"]`"
                        ));
                    }
                }
            }
        };
        match (self.named_mark, self.learn(column, mark, row)) {
            (Some(named), _) if named != mark => {
                refuse(&format!("is not a number with the decimal mark \"{named}\""))
            }
            (None, (known, there)) if known != mark => {
                refuse(&format!("has the decimal mark \"{mark}\", but row {there} has \"{known}\""))
            }
            _ => Ok(spelled),
        }
    }

    /// Gives what is known of a column's mark, which is this unless another came first.
    fn learn(&mut self, column: usize, mark: char, row: u64) -> (char, u64) {
        if self.marks.len() <= column {
            self.marks.resize(column + 1, None);
        }
        *self.marks[column].get_or_insert((mark, row))
    }

    fn known_mark(&self, column: usize) -> Option<char> {
        Some((*self.marks.get(column)?)?.0)
    }

    /// Reads the file a second time, if need be, as far as the first cell of the column that shows
    /// its mark. If none does, the other columns decide, as long as they agree.
    fn mark_of(&mut self, world: &mut dyn World, column: usize) -> Result<Option<char>, Fault> {
        if let (None, Some(decoder)) = (self.known_mark(column), self.again) {
            let mut lines = Lines::new(Source::file(world, &self.name)?);
            lines.decoder = decoder;
            self.pass_header(world, &mut lines)?;
            self.survey(world, &mut lines, u64::MAX, Some(column))?;
            self.again = self.known_mark(column).and(self.again);
        }
        let mut shown = self.marks.iter().flatten().map(|it| it.0);
        Ok(self
            .known_mark(column)
            .or_else(|| shown.next().filter(|&it| shown.all(|mark| mark == it))))
    }

    fn pass_header(&self, world: &mut dyn World, lines: &mut Lines) -> Result<(), Fault> {
        while lines.number < self.layout.last_line && lines.next(world)?.is_some() {}
        Ok(())
    }

    /// Learns the marks from the rows up to a line, or until a column has shown its own. A fault of a
    /// row is left for the reading itself to meet.
    fn survey(
        &mut self,
        world: &mut dyn World,
        lines: &mut Lines,
        last_line: u64,
        until: Option<usize>,
    ) -> Result<(), Fault> {
        let mut records = Records::new(self.layout.separator);
        while lines.number < last_line && until.is_none_or(|it| self.known_mark(it).is_none()) {
            match records.read(world, lines) {
                Ok(true) => {}
                Err(fault) if fault == Fault::Full || world.must_stop() => return Err(fault),
                _ => break,
            }
            for (column, cell) in records.cells().enumerate() {
                if self.known_mark(column).is_none()
                    && cell.contains(['.', ','])
                    && let Spelling::Marked(mark, _) = amount::spelling(cell)?
                {
                    self.learn(column, mark, records.line);
                }
            }
        }
        Ok(())
    }
}
