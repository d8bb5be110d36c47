//! A JSON document, packed so that a part of it is the whole and an offset.
//!
//! A node is its kind, the length of the rest, and the rest. That is the text of a string, or of a
//! number as it was written. For an array it is the count, the items and their offsets. An object has
//! a key before each item, and the offsets are those of the keys. A large one has them a second
//! time, in the order of the keys.

mod reading;
mod writing;

pub use reading::pack;
pub use writing::{quoted, written};

use super::packed_number;

/// The most arrays and objects that may lie within one another.
const MAX_DEPTH: usize = 1000;
/// An object with more members is searched by halves.
const FEW: usize = 16;
/// The bytes of the kind and the length.
const HEAD: usize = 5;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Null,
    False,
    True,
    Number,
    String,
    Array,
    Object,
}

#[derive(Clone, Copy)]
pub struct Node<'d> {
    document: &'d [u8],
    pub at: usize,
    pub kind: Kind,
    content: &'d [u8],
}

impl<'d> Node<'d> {
    #[inline]
    pub fn new(document: &'d [u8], at: usize) -> Option<Self> {
        use Kind::*;
        let kinds = [Null, False, True, Number, String, Array, Object];
        let kind = *kinds.get(usize::from(*document.get(at)?))?;
        let content = document.get(at + HEAD..)?.get(..packed_number(document, at + 1)?)?;
        Some(Node { document, at, kind, content })
    }

    /// That of a string or a number.
    #[inline]
    pub fn text(self) -> Option<&'d str> {
        str::from_utf8(self.content)
            .ok()
            .filter(|_| matches!(self.kind, Kind::Number | Kind::String))
    }

    #[inline]
    pub fn size(self) -> Option<usize> {
        packed_number(self.content, 0).filter(|_| matches!(self.kind, Kind::Array | Kind::Object))
    }

    /// The node that lies behind it.
    #[inline]
    fn next(self) -> Option<Self> {
        Node::new(self.document, self.at + HEAD + self.content.len())
    }

    /// The node at an offset of the list that is the last of the content, or of the one before.
    #[inline]
    fn listed(self, lists_back: usize, index: usize) -> Option<Self> {
        let size = self.size().filter(|&it| index < it)?;
        let list = self.content.len().checked_sub(4 * size * lists_back)?;
        Node::new(self.document, packed_number(self.content, list + 4 * index)?)
    }

    #[inline]
    pub fn key(self, index: usize) -> Option<Self> {
        let lists = if self.size()? > FEW { 2 } else { 1 };
        self.listed(lists, index).filter(|_| self.kind == Kind::Object)
    }

    #[inline]
    pub fn item(self, index: usize) -> Option<Self> {
        if self.kind == Kind::Array { self.listed(1, index) } else { self.key(index)?.next() }
    }

    /// The value of the last member with a key.
    pub fn member(self, key: &str) -> Option<Self> {
        let (size, key) = (self.size().filter(|_| self.kind == Kind::Object)?, key.as_bytes());
        if size <= FEW {
            let mut keys = (0..size).rev().filter_map(|it| self.key(it));
            return keys.find(|it| it.content == key)?.next();
        }
        let (mut low, mut high) = (0, size);
        while low < high {
            let middle = low.midpoint(high);
            if self.listed(1, middle)?.content <= key { low = middle + 1 } else { high = middle }
        }
        self.listed(1, low.checked_sub(1)?).filter(|it| it.content == key)?.next()
    }
}

/// Runs one level of a recursion whose depth the document decides.
fn deeper<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(32 << 10, 1 << 20, level)
}
