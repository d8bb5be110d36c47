//! The data of a file as a program holds it, in strings of bytes that the collector frees.
//!
//! A *document* is what has been read, and can be entered anywhere. A *tape* is what a program
//! writes from start to end, to have it built. Both are made of the same leaves. Bytecode may pass
//! any string for either, so nothing in them is trusted.
//!
//! Records, choices and structs with a `name` are all *tables* of numbered slots. A table has
//! *notes*: what its values do not show of the bytes. A program only passes them on.

use crate::memory;
use crate::vm::Limit;

/// The tags below these are the sizes of integers, in bytes.
const FLOAT: u8 = b'f';
const TEXT: u8 = b't';
const BYTES: u8 = b'b';
/// In a document: the place of the notes, the first slot, the count, and the place of each value.
const TABLE: u8 = b'{';
/// In a document: the count and the size of leaves that follow one another.
const RUN: u8 = b'[';
/// On a tape: the end of a table or of a list.
pub const END: u8 = b']';

/// The slots of a struct that has a `name`, or of a `value` in a list.
pub const NAME_SLOT: usize = 0;
pub const DATA_SLOT: usize = 1;
/// In the path of a note, it stands before the offset of bytes that nothing covers.
pub const GAP: u32 = u32::MAX;

/// A value that has no parts.
#[derive(Clone, Copy)]
pub enum Leaf<'p> {
    /// Of a number from 2^63 on, its 64 bits.
    Integer(i64),
    /// A narrower float is widened.
    Float(f64),
    /// Text of any encoding.
    Text(&'p str),
    /// The content of a bin.
    Bytes(&'p [u8]),
}

impl<'p> Leaf<'p> {
    /// Takes a leaf off the start of the bytes.
    #[inline]
    pub(crate) fn take(rest: &mut &'p [u8]) -> Option<Self> {
        let tag = *rest.split_off_first()?;
        let mut counted = || take_word(rest).and_then(|length| rest.split_off(..length));
        Some(match tag {
            TEXT => Leaf::Text(str::from_utf8(counted()?).ok()?),
            BYTES => Leaf::Bytes(counted()?),
            FLOAT => Leaf::Float(f64::from_le_bytes(rest.split_off(..8)?.try_into().ok()?)),
            1..=8 => {
                let (&top, lower) = rest.split_off(..tag.into())?.split_last()?;
                let push = |number: i64, &byte: &u8| number << 8 | i64::from(byte);
                Leaf::Integer(lower.iter().rfold((top as i8).into(), push))
            }
            _ => return None,
        })
    }

    /// Gives its bytes in three pieces, and so needs no memory.
    #[inline]
    pub fn with_pieces<T>(self, take: impl FnOnce([&[u8]; 3]) -> T) -> T {
        let length = |bytes: &[u8]| (bytes.len() as u32).to_le_bytes();
        match self {
            Leaf::Integer(number) => {
                let size = integer_size(number);
                take([&[size], &number.to_le_bytes()[..size.into()], &[]])
            }
            Leaf::Float(number) => take([&[FLOAT], &number.to_le_bytes(), &[]]),
            Leaf::Text(text) => take([&[TEXT], &length(text.as_bytes()), text.as_bytes()]),
            Leaf::Bytes(bytes) => take([&[BYTES], &length(bytes), bytes]),
        }
    }
}

#[inline]
fn integer_size(number: i64) -> u8 {
    (65 - (number ^ number >> 63).leading_zeros()).div_ceil(8) as u8
}

#[inline]
fn take_word(rest: &mut &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(rest.split_off(..4)?.try_into().ok()?) as usize)
}

/// A value in a document. That of the whole file is at the place 0.
#[derive(Clone, Copy)]
pub struct Spot<'p> {
    /// As reading has given it.
    pub document: &'p [u8],
    /// The offset of the value.
    pub place: usize,
}

impl<'p> Spot<'p> {
    #[inline]
    fn word(self, index: usize) -> Option<usize> {
        take_word(&mut self.document.get(self.place + 1..)?.get(index.checked_mul(4)?..)?)
    }

    /// Of a table, this gives the notes.
    #[inline]
    pub fn leaf(self) -> Option<Leaf<'p>> {
        let place = match *self.document.get(self.place)? {
            TABLE if self.word(0)? == 0 => return Some(Leaf::Bytes(&[])),
            TABLE => self.word(0)?,
            _ => self.place,
        };
        Leaf::take(&mut self.document.get(place..)?)
    }

    /// The number of elements of a list.
    #[inline]
    pub fn count(self) -> Option<usize> {
        match *self.document.get(self.place)? {
            TABLE => self.word(2),
            RUN => self.word(0),
            _ => None,
        }
    }

    /// The place of what a slot holds, or of an element.
    #[inline]
    pub fn part(self, index: usize) -> Option<usize> {
        let count = self.count()?;
        if self.document[self.place] == RUN {
            let distance = Some(index).filter(|&it| it < count)?.checked_mul(self.word(1)?)?;
            return distance.checked_add(self.place + 9);
        }
        let slot = index.checked_sub(self.word(1)?).filter(|&it| it < count)?;
        self.word(slot.checked_add(3)?).filter(|&place| place > 0)
    }
}

/// Writes a document or notes, and stays within some room.
pub struct Packer {
    pub bytes: Vec<u8>,
    room: usize,
}

impl Packer {
    pub fn new(room: usize) -> Self {
        Packer { bytes: Vec::new(), room: room.min(u32::MAX as usize) }
    }

    pub fn place(&self) -> usize {
        self.bytes.len()
    }

    pub fn room(&self) -> usize {
        self.room - self.place()
    }

    #[inline]
    fn reserve(&mut self, size: usize) -> Result<(), Limit> {
        if size > self.room() { Err(Limit::Memory) } else { memory::reserve(&mut self.bytes, size) }
    }

    #[inline]
    pub fn leaf(&mut self, leaf: Leaf) -> Result<(), Limit> {
        leaf.with_pieces(|pieces| {
            self.reserve(pieces.iter().map(|piece| piece.len()).sum())?;
            pieces.into_iter().for_each(|piece| self.bytes.extend_from_slice(piece));
            Ok(())
        })
    }

    /// Starts a table, whose slots are empty, and gives its place.
    pub fn table(&mut self, first: usize, count: usize) -> Result<usize, Limit> {
        let table = self.head(TABLE, count.saturating_add(3))?;
        self.set(table, 1, first);
        self.set(table, 2, count);
        Ok(table)
    }

    /// Has a slot, counted from the table's first, hold what is written next.
    pub fn fill(&mut self, table: usize, slot: usize) {
        self.set(table, 3 + slot, self.place());
    }

    pub fn notes(&mut self, table: usize, notes: &[u8]) -> Result<(), Limit> {
        if notes.is_empty() {
            return Ok(());
        }
        self.set(table, 0, self.place());
        self.leaf(Leaf::Bytes(notes))
    }

    /// Starts a list of so many leaves, each of which is padded to the size.
    pub fn run(&mut self, count: usize, size: usize) -> Result<(), Limit> {
        let run = self.head(RUN, 2)?;
        self.set(run, 0, count);
        self.set(run, 1, size);
        self.reserve(count.saturating_mul(size))
    }

    #[inline]
    pub fn leaf_of_run(&mut self, leaf: Leaf, size: usize) -> Result<(), Limit> {
        let end = self.place() + size;
        self.leaf(leaf).map(|()| self.bytes.resize(end, 0))
    }

    fn head(&mut self, tag: u8, words: usize) -> Result<usize, Limit> {
        let place = self.place();
        self.reserve(words.saturating_mul(4).saturating_add(1))?;
        self.bytes.push(tag);
        self.bytes.resize(self.place() + 4 * words, 0);
        Ok(place)
    }

    fn set(&mut self, head: usize, word: usize, number: usize) {
        self.bytes[head + 1 + 4 * word..][..4].copy_from_slice(&(number as u32).to_le_bytes());
    }
}
