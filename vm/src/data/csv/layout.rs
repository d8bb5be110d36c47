//! Finds the separator and the header of a table from its first lines.
//!
//! The lines are read under each separator. The one wins under which the most rows are as wide as
//! their header, and a draw is refused. What stands above the header is a title.

use std::collections::BTreeMap;

use unicode_normalization::UnicodeNormalization;

use super::amount::is_number;
use super::record::Records;
use crate::data::lines::Lines;
use crate::data::{Fault, World, quoted};

const SEPARATORS: [u8; 4] = [b',', b';', b'\t', b'|'];
/// The most lines with text that are looked at, and the bytes after which no more are.
const SAMPLE: (usize, usize) = (200, 64 << 10);

/// What the program knows of its table.
pub struct Request {
    /// Names that the header must have.
    pub columns: Vec<String>,
    pub separator: Option<u8>,
    pub decimal_mark: Option<char>,
    pub has_header: bool,
}

pub struct Layout {
    pub separator: u8,
    /// The last line before the rows.
    pub last_line: u64,
    /// The last line that has been looked at.
    pub sampled: u64,
    header: Option<Sampled>,
    /// The names of the header, as they are compared.
    keys: Vec<String>,
}

/// A row among the first.
#[derive(Clone)]
struct Sampled {
    first_line: u64,
    last_line: u64,
    cells: Vec<String>,
    /// The number of cells, up to the last that is not empty.
    extent: usize,
}

/// The first lines under one separator.
struct Reading {
    separator: u8,
    header: Sampled,
    /// Whether the header has the names that are asked for, and more than one; how many rows are as
    /// wide as it is; and how wide that is.
    merit: (bool, bool, usize, usize),
}

/// Names are the same whatever their case, their blanks and the coding of their accents.
fn key(name: &str) -> String {
    name.nfc().filter(|it| !it.is_whitespace()).flat_map(char::to_lowercase).collect()
}

pub fn find(world: &mut dyn World, lines: &mut Lines, request: &Request) -> Result<Layout, Fault> {
    let (mut sample, mut size, mut cells, mut stated) = (Vec::new(), 0, 0, None);
    while sample.len() < SAMPLE.0 && (size < SAMPLE.1 || sample.len() < 8) {
        let number = lines.number + 1;
        let Some(line) = lines.next(world)? else { break };
        // Excel reads and writes this first line.
        if let (1, [b's', b'e', b'p', b'=', separator]) =
            (number, line.trim_matches('"').as_bytes())
        {
            stated = Some(*separator).filter(|it| it.is_ascii());
        } else if !line.trim().is_empty() {
            size += line.len();
            cells +=
                line.bytes().filter(u8::is_ascii_punctuation).count() + line.matches('\t').count();
            world.make_room(4 * (size + cells * size_of::<String>()))?;
            sample.push((number, line.into_owned()));
        }
    }
    let separators = request.separator.or(stated).map_or(SEPARATORS.to_vec(), |it| vec![it]);
    let wanted: Vec<_> = request.columns.iter().map(|it| key(it)).collect();
    let mut readings: Vec<_> =
        separators.iter().filter_map(|&it| reading(&sample, it, &wanted)).collect();
    readings.sort_by_key(|it| std::cmp::Reverse(it.merit));
    if let [best, next, ..] = &readings[..]
        && best.merit == next.merit
        && best.header.cells.len() > 1
    {
        let [one, other] = [best, next].map(|it| quoted(&char::from(it.separator).to_string()));
        Err(format!(
            "row {} and those below it could be separated by {one} or by {other}; \
             name the separator, as by `separated by [{one}]`",
            best.header.first_line
        ))?;
    }
    let best = readings.into_iter().next();
    let separator = best.as_ref().map_or(separators[0], |it| it.separator);
    let header = best.map(|it| it.header).filter(|_| request.has_header);
    if header.is_none() && request.has_header {
        // A row that cannot be read is the better cause.
        let mut records = Records::new(separator);
        let mut is_whole = true;
        for (number, line) in &sample {
            is_whole = records.feed(line, *number)?;
        }
        Err(match is_whole {
            true => "it is empty".to_owned(),
            false => format!("row {} has a quote that is never closed", records.line),
        })?;
    }
    let keys = header.iter().flat_map(|it| &it.cells).map(|it| key(it)).collect();
    let last_line = header.as_ref().map_or(stated.is_some().into(), |it| it.last_line);
    Ok(Layout { separator, last_line, sampled: lines.number, header, keys })
}

fn reading(sample: &[(u64, String)], separator: u8, wanted: &[String]) -> Option<Reading> {
    let (mut records, mut rows) = (Records::new(separator), Vec::new());
    for &(last_line, ref line) in sample {
        if records.feed(line, last_line) == Ok(true) && records.extent() > 0 {
            let cells = records.cells().map(str::to_owned).collect();
            rows.push(Sampled {
                first_line: records.line,
                last_line,
                cells,
                extent: records.extent(),
            });
        }
    }
    let has_names = |row: &Sampled| {
        let keys: Vec<_> = row.cells.iter().map(|it| key(it)).collect();
        wanted.iter().all(|it| keys.contains(it))
    };
    let likely = likely_header(&rows)?;
    let named = [likely].into_iter().chain(0..rows.len()).find(|&it| has_names(&rows[it]));
    let below = &rows[named.unwrap_or(likely)..];
    let width = below[0].cells.len();
    let fitting = below
        .iter()
        .filter(|it| (below[0].extent..=width).contains(&it.cells.len()) || it.extent == width);
    let merit = (named.is_some(), below[0].extent > 1, fitting.count(), width);
    Some(Reading { separator, header: below[0].clone(), merit })
}

/// The first row that reaches as far as most do, unless that looks more like data than one above it.
fn likely_header(rows: &[Sampled]) -> Option<usize> {
    let mut counts = BTreeMap::<_, usize>::new();
    rows.iter().for_each(|it| *counts.entry(it.extent).or_default() += 1);
    let (&usual, _) = counts.iter().max_by_key(|it| it.1)?;
    let reaching = |extent| {
        rows.iter().position(|it: &Sampled| it.extent >= extent && !it.cells[0].ends_with(':'))
    };
    let first = reaching(usual).unwrap_or(0);
    let filled = || rows[first].cells.iter().filter(|it| !it.is_empty());
    Some(match reaching(2).filter(|&it| it < first) {
        Some(above) if filled().any(|it| is_number(it)) => above,
        _ if filled().all(|it| is_number(it)) => 0,
        _ => first,
    })
}

impl Layout {
    /// The names of the columns, up to the last that has one.
    pub fn names(&self) -> &[String] {
        self.header.as_ref().map_or(&[], |it| &it.cells[..it.extent])
    }

    pub fn memory(&self) -> usize {
        self.keys.iter().map(|it| 3 * (size_of::<String>() + it.len())).sum()
    }

    /// Without a header, the names are the indexes.
    pub fn column(&self, name: &str) -> Result<usize, String> {
        let Some(header) = &self.header else {
            return name.parse().map_err(|_| {
                format!("it is read without a header, so {} must be an index", quoted(name))
            });
        };
        let places = |names: &[String], name: &str| -> Vec<_> {
            (0..names.len()).filter(|&it| names[it] == name).take(2).collect()
        };
        let exact = places(&header.cells, name);
        let found = if exact.is_empty() { places(&self.keys, &key(name)) } else { exact };
        let (name, row) = (quoted(name), header.first_line);
        match found[..] {
            [column] => Ok(column),
            [one, other] => Err(format!(
                "row {row} has the name {name} twice, in cells {} and {}",
                one + 1,
                other + 1
            )),
            _ => {
                let mut names: Vec<_> = self.names().iter().take(20).map(|it| quoted(it)).collect();
                names.extend((self.names().len() > 20).then(|| "…".to_owned()));
                Err(format!(
                    "it has no column {name}; the header in row {row} has {}",
                    names.join(", ")
                ))
            }
        }
    }

    /// A cell beyond the header most likely comes from a separator that lacks its quotes.
    #[inline]
    pub fn check_width(&self, records: &Records) -> Result<(), String> {
        match &self.header {
            Some(header) if records.extent() > header.cells.len() => Err(format!(
                "row {} has {} cells, but the header in row {} has {}; \
                 a cell that holds {} must be in quotes",
                records.line,
                records.extent(),
                header.first_line,
                header.cells.len(),
                quoted(&char::from(self.separator).to_string())
            )),
            _ => Ok(()),
        }
    }
}
