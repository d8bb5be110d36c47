//! A *pattern* is what instances are made from. Each struct has one, under the same number. So
//! has each field that is written without braces, which from here on is no different from a
//! keystruct.

use std::ops::Range;
use std::rc::Rc;

use o42a_bytecode::rpl::{Key, Kind, Scalar, StructId};
use rustc_hash::FxHashMap;

use super::tags::{Cases, Names};
use crate::description::{Description, Value, ValueId};

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct PatternId(pub(super) u32);

impl PatternId {
    pub const ROOT: PatternId = PatternId(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl From<StructId> for PatternId {
    fn from(id: StructId) -> PatternId {
        PatternId(id.index() as u32)
    }
}

pub struct Pattern {
    pub kind: Kind,
    pub origin: Option<StructId>,
    /// The name of the struct or the field.
    pub label: Rc<str>,
    pub placement: Placement,
    /// A bit for each key that it writes.
    keys: u32,
    /// In the order of those bits.
    written: Vec<Written>,
    /// Those that it writes, in the order of their keys.
    pub quantities: Vec<Key>,
    /// Of a record, or the cases of a choice.
    pub members: Vec<Member>,
    pub positions: FxHashMap<Rc<str>, usize>,
    /// Of a record: its members again, under their conditions.
    pub parts: Vec<Part>,
    pub cases: Cases,
    pub names: Option<Rc<Names>>,
    /// Of a list.
    pub element: Option<PatternId>,
    /// Of a record: the type whose clones hold its bytes.
    pub source: Option<PatternId>,
    /// Of a type: how many fields use it.
    pub(super) uses: usize,
    /// Of a type: the top-level structs that are cloned along with it, by position in the root.
    pub followers: Vec<usize>,
    /// Of a type: a follower, a `last` or a `source` needs the list of its clones.
    pub keeps_clones: bool,
    /// Of a list: it has all the clones of its type.
    pub is_sole_list: bool,
    /// Of a list: no reference can tell its elements apart, so they need not all be instances.
    pub is_packable: bool,
    /// A tie may give its data, or may give that of something in it.
    pub is_tied: bool,
    pub extent: Extent,
}

/// Where the instances of a pattern are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Placement {
    /// There are none.
    Nowhere,
    Root,
    /// An instance of the owner may have one, at this position among its members.
    Member(PatternId, usize),
    /// Wherever a field or a list uses it.
    Type,
    /// In the list at this position in the root.
    Follower(usize),
}

pub enum Written {
    /// Valid, and in its normal form.
    Constant(Scalar),
    Value(ValueId),
}

pub struct Member {
    pub name: Rc<str>,
    pub pattern: PatternId,
    pub is_field: bool,
}

pub enum Part {
    /// By position.
    Member(usize),
    If {
        condition: ValueId,
        then: Branch,
        otherwise: Branch,
    },
}

#[derive(Default)]
pub struct Branch {
    pub parts: Vec<Part>,
    /// The positions of all the members in it.
    pub members: Range<usize>,
}

/// How far an instance is sure to move the cursor.
#[derive(Clone, Copy, Default)]
pub struct Extent {
    pub least: u64,
    /// It never moves it further.
    pub exact: bool,
}

const _: () = assert!(Key::VARIANTS <= u32::BITS as usize);

impl Pattern {
    pub(super) fn new(kind: Kind, origin: Option<StructId>, label: &Rc<str>) -> Pattern {
        Pattern {
            kind,
            origin,
            label: label.clone(),
            placement: Placement::Nowhere,
            keys: 0,
            written: Vec::new(),
            quantities: Vec::new(),
            members: Vec::new(),
            positions: FxHashMap::default(),
            parts: Vec::new(),
            cases: Cases::default(),
            names: None,
            element: None,
            source: None,
            uses: 0,
            followers: Vec::new(),
            keeps_clones: false,
            is_sole_list: false,
            is_packable: false,
            is_tied: false,
            extent: Extent::default(),
        }
    }

    #[inline(always)]
    fn rank(&self, key: Key) -> usize {
        (self.keys & ((1 << key as u32) - 1)).count_ones() as usize
    }

    #[inline(always)]
    pub fn written(&self, key: Key) -> Option<&Written> {
        self.writes(key).then(|| &self.written[self.rank(key)])
    }

    #[inline(always)]
    pub fn writes(&self, key: Key) -> bool {
        self.keys & 1 << key as u32 != 0
    }

    #[inline(always)]
    pub fn writes_any<const N: usize>(&self, keys: [Key; N]) -> bool {
        self.keys & keys.into_iter().fold(0, |all, key| all | 1 << key as u32) != 0
    }

    /// Whether it lies apart from the flow of its record, and leaves the cursor alone.
    #[inline(always)]
    pub fn is_detached(&self) -> bool {
        self.writes_any([Key::At, Key::View])
    }

    /// The number that stands for no value.
    #[inline(always)]
    pub fn unset(&self) -> Option<i128> {
        match self.written(Key::Unset)? {
            &Written::Constant(Scalar::Number(number)) => Some(number),
            _ => None,
        }
    }

    pub fn is_varint(&self) -> bool {
        matches!(self.written(Key::Size), Some(Written::Constant(size)) if size.is("varint"))
    }

    /// The key that gives a number once the whole file is known, and that need not hold.
    pub fn loose_tie(&self) -> Option<Key> {
        let is_formula = matches!(self.written(Key::Default), Some(Written::Value(_)));
        let default = (is_formula && self.kind == Kind::Number).then_some(Key::Default);
        self.writes(Key::Expect).then_some(Key::Expect).or(default)
    }

    /// Whether a program holds it in a record, with its name or as either a number or text.
    #[inline]
    pub fn is_wrapped(&self, is_element: bool) -> bool {
        self.writes(Key::Name) || is_element && self.kind == Kind::Value
    }

    /// The JSON member for what its value does not show of its bytes, if there can be such.
    pub fn extra(&self) -> Option<&'static str> {
        match self.kind {
            Kind::Number if self.is_varint() => Some("$size"),
            Kind::String if self.writes(Key::Terminated) => Some("$junk"),
            Kind::Data if self.writes(Key::Compression) => Some("$stream"),
            _ => None,
        }
    }

    pub(super) fn write(&mut self, key: Key, id: ValueId, description: &Description) {
        if key == Key::At {
            self.write(Key::Base, id, description);
        }
        let constant = match description.values.get(id) {
            Value::Scalar(scalar) => key.normalise(self.kind, scalar).ok(),
            _ => None,
        };
        let (rank, written) =
            (self.rank(key), constant.map_or(Written::Value(id), Written::Constant));
        match self.writes(key) {
            true => self.written[rank] = written,
            false => self.written.insert(rank, written),
        }
        self.keys |= 1 << key as u32;
        self.quantities = Key::QUANTITIES.into_iter().filter(|&key| self.writes(key)).collect();
    }
}
