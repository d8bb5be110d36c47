//! Encodes the content of each instance, and puts it in its place in the bytes of its space.
//!
//! What is tied to a checksum cannot be encoded before the bytes that it sums. It is a *hole* until
//! then.

use std::collections::BTreeMap;
use std::mem::take;

use o42a_bytecode::rpl::Key;
use rustc_hash::FxHashMap;

use crate::content::{Coding, Datum, NumberFormat, TextFormat};
use crate::error::{At, Error, KeyFailure, counted};
use crate::file::checksum;
use crate::file::coverage::Coverage;
use crate::file::walk::{Walk, missing};
use crate::memory;
use crate::solve::{Blamed, Checksum, Evaluator, Flag, InstanceId, Site};

/// How the bytes of a leaf are made.
#[derive(Clone, Copy)]
pub enum Form {
    Number(NumberFormat),
    Text(TextFormat),
    Bin,
    /// They are among the runs, at this index.
    Run(u32),
}

/// Bytes that are ready: packed elements, a compressed stream or filler.
pub struct Run {
    pub offset: u64,
    pub bytes: Vec<u8>,
    /// They are bit fields, which may share their first and last byte.
    pub is_bits: bool,
}

/// All that lies in one space.
#[derive(Default)]
pub struct Contents {
    /// In layout order.
    pub leaves: Vec<(InstanceId, Form)>,
    runs: Vec<Run>,
    /// What follows the end of a string's text.
    pub junk: FxHashMap<InstanceId, Vec<u8>>,
}

impl Contents {
    pub fn add_run(&mut self, id: InstanceId, run: Run) {
        self.leaves.push((id, Form::Run(self.runs.len() as u32)));
        self.runs.push(run);
    }
}

pub struct Builder<'b> {
    space: InstanceId,
    contents: &'b Contents,
    /// The spaces that have been built, for checksums that reach into them.
    inner: &'b FxHashMap<InstanceId, Vec<u8>>,
    file: File,
    /// By offset, and place among the leaves.
    holes: BTreeMap<(usize, usize), InstanceId>,
}

impl<'b> Builder<'b> {
    pub fn new(
        walk: &mut Walk,
        space: InstanceId,
        contents: &'b Contents,
        inner: &'b FxHashMap<InstanceId, Vec<u8>>,
        length: u64,
    ) -> Result<Self, Error> {
        walk.console.budget.take(length as usize)?;
        let (bytes, coverage) = (memory::vector(length as usize)?, Coverage::new(length as usize)?);
        let file = File { bytes, coverage, scratch: Vec::new() };
        let mut builder = Builder { space, contents, inner, file, holes: BTreeMap::new() };
        for (index, &(id, _)) in contents.leaves.iter().enumerate() {
            if !builder.place(walk, index)? {
                builder.holes.insert((walk.evaluator.walked(id, Key::Base) as usize, index), id);
            }
        }
        builder.file.bytes.resize(length as usize, 0);
        Ok(builder)
    }

    /// Works out the checksums from `first` on, and fills the holes. `last_resort` may give more
    /// values once nothing else does.
    pub fn finish(
        mut self,
        walk: &mut Walk,
        first: usize,
        last_resort: impl FnOnce(&mut Evaluator) -> Blamed<()>,
    ) -> Result<Vec<u8>, Error> {
        self.resolve(walk, first)?;
        let adopted = last_resort(&mut walk.evaluator);
        walk.blame(adopted)?;
        self.resolve(walk, first)?;
        match self.holes.iter().min_by_key(|((_, index), _)| index) {
            Some((_, &id)) => Err(walk.error(walk.site(id), missing(Key::Data))),
            None => Ok(self.file.bytes),
        }
    }

    fn resolve(&mut self, walk: &mut Walk, first: usize) -> Result<(), Error> {
        loop {
            let open = (self.holes.len(), walk.evaluator.checksums.len());
            for ((offset, index), id) in take(&mut self.holes) {
                if !self.place(walk, index)? {
                    self.holes.insert((offset, index), id);
                }
            }
            for checksum in walk.evaluator.checksums.split_off(first) {
                let bytes_of = |space| match space == self.space {
                    true => Some(&self.file.bytes[..]),
                    false => self.inner.get(&space).map(Vec::as_slice),
                };
                let is_ready = self.is_ready(&walk.evaluator, &checksum);
                match is_ready.then(|| checksum::compute(walk, &checksum, bytes_of)).flatten() {
                    Some(result) => checksum::conclude(walk, &checksum, result)?,
                    None => walk.evaluator.checksums.push(checksum),
                }
            }
            if open == (self.holes.len(), walk.evaluator.checksums.len()) {
                return Ok(());
            }
        }
    }

    /// Whether its parts have no hole but the field that waits for it.
    fn is_ready(&self, evaluator: &Evaluator, checksum: &Checksum) -> bool {
        checksum.parts.iter().filter_map(|&part| checksum::extent(evaluator, part)).all(
            |(space, range)| {
                let mut holes = self.holes.range((range.start, 0)..(range.end, 0));
                space != self.space || holes.all(|(_, &id)| id == checksum.reader)
            },
        )
    }

    /// Says whether the leaf has its content by now.
    #[inline]
    fn place(&mut self, walk: &mut Walk, index: usize) -> Result<bool, Error> {
        let (id, form) = self.contents.leaves[index];
        let evaluator = &walk.evaluator;
        let (offset, placed) = if let Form::Run(index) = form {
            let run = &self.contents.runs[index as usize];
            let copy = |out: &mut Vec<u8>| {
                Datum::Bytes(run.bytes.as_slice().into()).push_bytes(out).at(Key::Data)
            };
            (run.offset, self.file.put(run.offset as usize, run.is_bits, copy))
        } else {
            let data = evaluator.shown(id);
            if data.is_none() && !evaluator.instances.has_flag(id, Flag::ZeroFiller) {
                return Ok(false);
            }
            let (is_bits, shared) = match form {
                Form::Number(it) => (matches!(it.coding, Coding::Bits { .. }), it.shared_bytes()),
                _ => (false, 0),
            };
            let offset = evaluator.walked(id, Key::Base) - shared;
            let content = |out: &mut Vec<u8>| encode(evaluator, self.contents, id, form, data, out);
            (offset, self.file.put(offset as usize, is_bits, content))
        };
        let size = placed.map_err(|failure| walk.error(Site { id, offset }, failure))?;
        walk.console.advance(size as u64);
        walk.console.budget.check(0)?;
        Ok(true)
    }
}

/// Finds the fault of a string or bin whose content is known while it is walked, and does not fill
/// its size.
pub fn check(
    evaluator: &Evaluator,
    id: InstanceId,
    form: Form,
    size: u64,
) -> Result<(), KeyFailure> {
    match (form, evaluator.get(id, Key::Data)) {
        (Form::Text(format), Some(data)) => {
            let length =
                format.encode(&data.into_text().at(Key::Data)?).at(Key::Data)?.len() as u64;
            if length >= size {
                return fills(length, size);
            }
            let padding = format.padding_bytes(&mut [0; 4]).at(Key::Padding)?.len() as u64;
            fills(size - (size - length) % padding, size)
        }
        (Form::Bin, Some(data)) => fills(data.byte_count().at(Key::Data)?, size),
        _ => Ok(()),
    }
}

fn fills(length: u64, size: u64) -> Result<(), KeyFailure> {
    if length == size {
        return Ok(());
    }
    Err(format!("conflict: the content takes {}, but the size is {size}", counted(length, "byte")))
        .at(Key::Size)
}

/// Appends the bytes of a number, string or bin. Without data, they are zeros.
#[inline]
fn encode(
    evaluator: &Evaluator,
    contents: &Contents,
    id: InstanceId,
    form: Form,
    data: Option<Datum>,
    out: &mut Vec<u8>,
) -> Result<(), KeyFailure> {
    let (start, size) = (out.len(), evaluator.walked(id, Key::Size) as usize);
    match (form, data) {
        (Form::Number(format), Some(data)) => {
            let unset = || evaluator.instances.pattern(id).unset().map(Datum::Number);
            let encoded = format.encode(&data, size, out);
            return encoded
                .or_else(|misfit| format.encode(&unset().ok_or(misfit)?, size, out))
                .at(Key::Data);
        }
        (Form::Number(format), None) => {
            return format.encode(&Datum::Number(0), size, out).at(Key::Data);
        }
        (Form::Text(format), Some(data)) => {
            out.extend_from_slice(&format.encode(&data.into_text().at(Key::Data)?).at(Key::Data)?);
            if let room @ 1.. = (start + size).saturating_sub(out.len()) {
                let mut buffer = [0; 4];
                let padding = format.padding_bytes(&mut buffer).at(Key::Padding)?;
                out.extend(padding.iter().cycle().take(room - room % padding.len()));
                // Junk stays at the end of the field, and longer text covers its start.
                let junk = contents.junk.get(&id).map_or(&[][..], Vec::as_slice);
                let (kept, end) = (junk.len().min(room.saturating_sub(padding.len())), out.len());
                out[end - kept..].copy_from_slice(&junk[junk.len() - kept..]);
            }
        }
        (_, Some(data)) => data.push_bytes(out).at(Key::Data)?,
        (_, None) => out.resize(start + size, 0),
    }
    fills((out.len() - start) as u64, size as u64)
}

struct File {
    /// Up to the furthest end so far.
    bytes: Vec<u8>,
    coverage: Coverage,
    scratch: Vec<u8>,
}

impl File {
    /// Puts at an offset what `content` appends, and returns its size. Bits join those that are there.
    #[inline]
    fn put(
        &mut self,
        offset: usize,
        is_bits: bool,
        content: impl FnOnce(&mut Vec<u8>) -> Result<(), KeyFailure>,
    ) -> Result<usize, KeyFailure> {
        let end = if offset >= self.bytes.len() {
            self.bytes.resize(offset, 0);
            content(&mut self.bytes)?;
            self.bytes.len()
        } else {
            self.scratch.clear();
            content(&mut self.scratch)?;
            self.overlay(offset, is_bits).at(Key::Data)?
        };
        self.coverage.cover(offset..end);
        Ok(end - offset)
    }

    /// Copies the scratch over bytes that may be covered already, and returns where it ends.
    fn overlay(&mut self, offset: usize, is_bits: bool) -> Result<usize, String> {
        let range = offset..offset + self.scratch.len();
        self.bytes.resize(self.bytes.len().max(range.end), 0);
        if is_bits {
            self.bytes[offset..]
                .iter_mut()
                .zip(&self.scratch)
                .for_each(|(byte, bits)| *byte |= bits);
            return Ok(range.end);
        }
        let differs =
            |&(at, new): &(usize, &u8)| self.bytes[at] != *new && self.coverage.touches(at..at + 1);
        if self.coverage.touches(range.clone())
            && let Some((at, new)) = range.clone().zip(&self.scratch).find(differs)
        {
            let old = self.bytes[at];
            return Err(format!(
                "conflict: it puts {new:02x} at offset {at}, where another struct has put {old:02x}"
            ));
        }
        self.bytes[range.clone()].copy_from_slice(&self.scratch);
        Ok(range.end)
    }
}
