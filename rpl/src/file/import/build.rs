//! Encodes the content of each instance, and puts it in its place in the file.

use std::collections::HashMap;

use o42a_bytecode::rpl::{Key, Kind};

use crate::content::Datum;
use crate::error::{At, Error, KeyFailure, counted};
use crate::file::coverage::Coverage;
use crate::file::walk::{Site, Walk, missing};
use crate::memory;
use crate::solve::{Evaluator, InstanceId};

/// `packed` has the offset and bytes of each list among the `leaves`.
pub fn build(
    walk: &mut Walk,
    leaves: &[InstanceId],
    packed: &HashMap<InstanceId, (u64, Vec<u8>)>,
    length: u64,
) -> Result<Vec<u8>, Error> {
    walk.console.begin("building", length);
    walk.console.budget.take(walk.evaluator.instances.footprint())?;
    walk.console.budget.take(length as usize)?;
    let (bytes, coverage) = (memory::vector(length as usize)?, Coverage::new(length as usize)?);
    let mut file = File { bytes, coverage, scratch: Vec::new() };
    for &id in leaves {
        let evaluator = &mut walk.evaluator;
        let packed = evaluator.instances.pattern(id).element.and_then(|_| packed.get(&id));
        let offset = packed.map_or_else(|| evaluator.walked(id, Key::Base), |(offset, _)| *offset);
        let placed = file.put(offset as usize, |out| match packed {
            Some((_, bytes)) => Datum::Bytes(bytes.into()).push_bytes(out).at(Key::Data),
            None => encode(evaluator, id, out),
        });
        let size = placed.map_err(|failure| walk.error(Site { id, offset }, failure))?;
        walk.console.advance(size as u64);
        walk.console.budget.check(0)?;
    }
    file.bytes.resize(length as usize, 0);
    Ok(file.bytes)
}

/// Finds the faults of an instance that show while it is walked: a key that it needs is not
/// known by then, or its content is known and does not fill its size.
pub fn check(evaluator: &mut Evaluator, id: InstanceId, size: u64) -> Result<(), KeyFailure> {
    match evaluator.instances.pattern(id).kind {
        Kind::Number => evaluator.number_format(id).map(drop),
        Kind::String => {
            let format = evaluator.text_format(id)?;
            let Some(data) = evaluator.get(id, Key::Data) else { return Ok(()) };
            let length =
                format.encode(&data.into_text().at(Key::Data)?).at(Key::Data)?.len() as u64;
            if length >= size {
                return fills(length, size);
            }
            let padding = format.padding_bytes(&mut [0; 4]).at(Key::Padding)?.len() as u64;
            fills(size - (size - length) % padding, size)
        }
        _ => match evaluator.get(id, Key::Data) {
            Some(data) => fills(data.byte_count().at(Key::Data)?, size),
            None => Ok(()),
        },
    }
}

fn fills(length: u64, size: u64) -> Result<(), KeyFailure> {
    if length == size {
        return Ok(());
    }
    Err(format!("conflict: the content takes {}, but the size is {size}", counted(length, "byte")))
        .at(Key::Size)
}

/// Appends the bytes of a number, string or bin.
fn encode(evaluator: &mut Evaluator, id: InstanceId, out: &mut Vec<u8>) -> Result<(), KeyFailure> {
    let pattern = evaluator.instances.pattern(id);
    let (start, size) = (out.len(), evaluator.walked(id, Key::Size) as usize);
    let lack = || missing(Key::Data);
    match pattern.kind {
        Kind::Number => {
            let format = evaluator.number_format(id)?;
            match evaluator.get(id, Key::Data).ok_or_else(lack)? {
                Datum::Number(number) => format.encode(number, size, out).at(Key::Data)?,
                other => return Err(Key::Data.refuse(Kind::Number, other.scalar())).at(Key::Data),
            }
        }
        Kind::String => {
            let format = evaluator.text_format(id)?;
            let text = evaluator.get(id, Key::Data).ok_or_else(lack)?.into_text().at(Key::Data)?;
            out.extend_from_slice(&format.encode(&text).at(Key::Data)?);
            if let room @ 1.. = (start + size).saturating_sub(out.len()) {
                let mut buffer = [0; 4];
                let padding = format.padding_bytes(&mut buffer).at(Key::Padding)?;
                out.extend(padding.iter().cycle().take(room - room % padding.len()));
            }
        }
        _ => match evaluator.get(id, Key::Data) {
            Some(data) => data.push_bytes(out).at(Key::Data)?,
            None if pattern.writes(Key::Align) => out.resize(start + size, 0),
            None => return Err(lack()),
        },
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
    /// Puts at an offset what `content` appends, and returns its size.
    fn put(
        &mut self,
        offset: usize,
        content: impl FnOnce(&mut Vec<u8>) -> Result<(), KeyFailure>,
    ) -> Result<usize, KeyFailure> {
        let end = if offset >= self.bytes.len() {
            self.bytes.resize(offset, 0);
            content(&mut self.bytes)?;
            self.bytes.len()
        } else {
            self.scratch.clear();
            content(&mut self.scratch)?;
            self.overlay(offset).at(Key::Data)?
        };
        self.coverage.cover(offset..end);
        Ok(end - offset)
    }

    /// Copies the scratch over bytes that may be covered already, and returns where it ends.
    fn overlay(&mut self, offset: usize) -> Result<usize, String> {
        let range = offset..offset + self.scratch.len();
        self.bytes.resize(self.bytes.len().max(range.end), 0);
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
