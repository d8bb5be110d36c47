//! A *pattern* is what instances are made from. Each struct has one, under the same number. So
//! has each list, and each field that is written without braces, which from here on is no
//! different from a keystruct.

use std::collections::HashMap;
use std::rc::Rc;

use o42a_bytecode::rpl::{Key, Kind, Scalar, StructId};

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
    /// A list has the kind of a record.
    pub kind: Kind,
    pub origin: Option<StructId>,
    /// The name of the struct or the field.
    pub label: Rc<str>,
    pub placement: Placement,
    written: [Option<Written>; Key::VARIANTS],
    /// Those that it writes, in the order of their keys.
    pub quantities: Vec<Key>,
    pub members: Vec<Member>,
    pub positions: HashMap<Rc<str>, usize>,
    /// Makes it a list.
    pub element: Option<PatternId>,
    /// Of a type: the top-level structs that are cloned along with it, by position in the root.
    pub followers: Vec<usize>,
    /// Of a list: no reference can tell its elements apart, so they need not all be instances.
    pub is_packable: bool,
    pub extent: Extent,
}

/// Where the instances of a pattern are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Placement {
    /// There are none.
    Nowhere,
    Root,
    /// Each instance of the owner has one, at this position among its members.
    Member(PatternId, usize),
    /// Wherever a field uses it.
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

/// How far an instance is sure to move the cursor.
#[derive(Clone, Copy, Default)]
pub struct Extent {
    pub least: u64,
    /// It never moves it further.
    pub exact: bool,
}

impl Pattern {
    pub(super) fn new(kind: Kind, origin: Option<StructId>, label: &Rc<str>) -> Pattern {
        Pattern {
            kind,
            origin,
            label: label.clone(),
            placement: Placement::Nowhere,
            written: Default::default(),
            quantities: Vec::new(),
            members: Vec::new(),
            positions: HashMap::new(),
            element: None,
            followers: Vec::new(),
            is_packable: false,
            extent: Extent::default(),
        }
    }

    pub fn written(&self, key: Key) -> Option<&Written> {
        self.written[key as usize].as_ref()
    }

    pub fn writes(&self, key: Key) -> bool {
        self.written(key).is_some()
    }

    pub(super) fn write(&mut self, key: Key, id: ValueId, description: &Description) {
        let constant = match description.values.get(id) {
            Value::Scalar(scalar) => key.normalise(self.kind, scalar).ok(),
            _ => None,
        };
        self.written[key as usize] = Some(constant.map_or(Written::Value(id), Written::Constant));
        self.quantities = Key::QUANTITIES.into_iter().filter(|&key| self.writes(key)).collect();
    }
}
