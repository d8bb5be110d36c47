//! Encodes the content of each instance, and puts it in its place in the file.

use std::borrow::Cow;

use o42a_bytecode::rpl::{Key, Kind};

use super::{Piece, missing};
use crate::rpl::coverage::Coverage;
use crate::rpl::error::{At, Error, Fault, counted};
use crate::rpl::evaluate::Evaluator;
use crate::rpl::groups::Datum;
use crate::rpl::instances::InstanceId;
use crate::rpl::walk::Walk;

pub fn build(walk: &mut Walk, pieces: &[Piece], length: u64) -> Result<Vec<u8>, Error> {
    walk.console.begin("building", length);
    let mut file = File { bytes: Vec::new(), coverage: Coverage::new(length as usize) };
    let reserved = file.bytes.try_reserve_exact(length as usize);
    reserved
        .map_err(|_| Error::Failed(format!("there is no memory for a file of {length} bytes")))?;
    let mut scratch = Vec::new();
    for piece in pieces {
        let (site, size, placed) = match *piece {
            Piece::Run(site, ref bytes) => (site, bytes.len() as u64, file.put(site.offset, bytes)),
            Piece::Content(site, size) => {
                let bytes = encode(&mut walk.evaluator, site.id, size as usize, &mut scratch);
                (site, size, bytes.and_then(|bytes| file.put(site.offset, bytes)))
            }
        };
        placed.map_err(|fault| walk.error(site, fault))?;
        walk.console.advance(size);
    }
    file.bytes.resize(length as usize, 0);
    Ok(file.bytes)
}

/// Finds the faults of an instance that show while it is walked: a key that it needs is not
/// known by then, or its content is known and does not fill its size.
pub fn check(evaluator: &mut Evaluator, id: InstanceId, size: u64) -> Result<(), Fault> {
    match evaluator.instances.pattern(id).kind {
        Kind::Number => evaluator.number_format(id).map(drop),
        Kind::String => {
            let format = evaluator.text_format(id)?;
            let Some(data) = evaluator.get(id, Key::Data) else { return Ok(()) };
            let length =
                format.encode(&data.into_text().at(Key::Data)?).at(Key::Data)?.len() as u64;
            let filler = match length < size {
                true => format.filler(&mut [0; 4]).at(Key::Padding)?.len() as u64,
                false => 1,
            };
            fills(length + size.saturating_sub(length) / filler * filler, size)
        }
        _ => match evaluator.get(id, Key::Data) {
            Some(data) => fills(data.into_bytes().at(Key::Data)?.len() as u64, size),
            None => Ok(()),
        },
    }
}

fn fills(length: u64, size: u64) -> Result<(), Fault> {
    if length == size {
        return Ok(());
    }
    Err(format!("conflict: the content takes {}, but the size is {size}", counted(length, "byte")))
        .at(Key::Size)
}

fn encode<'e>(
    evaluator: &'e mut Evaluator,
    id: InstanceId,
    size: usize,
    scratch: &'e mut Vec<u8>,
) -> Result<&'e [u8], Fault> {
    scratch.clear();
    let pattern = evaluator.instances.pattern(id);
    match pattern.kind {
        Kind::Number => {
            let format = evaluator.number_format(id)?;
            match evaluator.get(id, Key::Data).ok_or_else(|| missing(Key::Data))? {
                Datum::Number(number) => format.encode(number, size, scratch),
                other => Err(Key::Data.refuse(Kind::Number, other.scalar())),
            }
            .at(Key::Data)?;
        }
        Kind::String => {
            let format = evaluator.text_format(id)?;
            let text = evaluator
                .get(id, Key::Data)
                .ok_or_else(|| missing(Key::Data))?
                .into_text()
                .at(Key::Data)?;
            scratch.extend_from_slice(&format.encode(&text).at(Key::Data)?);
            if scratch.len() < size {
                let mut buffer = [0; 4];
                let filler = format.filler(&mut buffer).at(Key::Padding)?;
                let room = (size - scratch.len()) / filler.len() * filler.len();
                scratch.extend(filler.iter().cycle().take(room));
            }
        }
        _ => match evaluator.get(id, Key::Data) {
            Some(data) => match data.into_bytes().at(Key::Data)? {
                Cow::Borrowed(bytes) => {
                    return fills(bytes.len() as u64, size as u64).map(|()| bytes);
                }
                Cow::Owned(bytes) => *scratch = bytes,
            },
            None if pattern.writes(Key::Align) => scratch.resize(size, 0),
            None => return Err(missing(Key::Data)),
        },
    }
    fills(scratch.len() as u64, size as u64).map(|()| &scratch[..])
}

struct File {
    /// Up to the furthest end so far.
    bytes: Vec<u8>,
    coverage: Coverage,
}

impl File {
    fn put(&mut self, offset: u64, content: &[u8]) -> Result<(), Fault> {
        let range = offset as usize..offset as usize + content.len();
        if range.start == self.bytes.len() {
            self.bytes.extend_from_slice(content);
        } else {
            self.bytes.resize(self.bytes.len().max(range.end), 0);
            let differs = |&(at, new): &(usize, &u8)| {
                self.bytes[at] != *new && self.coverage.touches(at..at + 1)
            };
            if self.coverage.touches(range.clone())
                && let Some((at, new)) = range.clone().zip(content).find(differs)
            {
                let old = self.bytes[at];
                return Err(format!("conflict: it puts {new:02x} at offset {at}, where another struct has put {old:02x}")).at(Key::Data);
            }
            self.bytes[range.clone()].copy_from_slice(content);
        }
        self.coverage.cover(range);
        Ok(())
    }
}
