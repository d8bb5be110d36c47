//! Sets of stores. A *store* is the state of all the objects that one place makes.

use std::ops::{BitAnd, BitOr, BitOrAssign};

const WORDS: usize = 4;

/// In a large program several stores share a bit, which only makes a set larger.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stores([u64; WORDS]);

impl Stores {
    pub const NONE: Stores = Stores([0; WORDS]);
    pub const ALL: Stores = Stores([u64::MAX; WORDS]);
    pub const BITS: usize = 64 * WORDS;

    pub fn one(number: usize) -> Self {
        let mut stores = Self::NONE;
        stores.0[number / 64 % WORDS] = 1 << (number % 64);
        stores
    }

    pub fn is_empty(self) -> bool {
        self == Self::NONE
    }

    pub fn meets(self, other: Stores) -> bool {
        !(self & other).is_empty()
    }
}

impl BitOr for Stores {
    type Output = Stores;

    fn bitor(self, other: Stores) -> Stores {
        Stores(std::array::from_fn(|at| self.0[at] | other.0[at]))
    }
}

impl BitOrAssign for Stores {
    fn bitor_assign(&mut self, other: Stores) {
        *self = *self | other;
    }
}

impl BitAnd for Stores {
    type Output = Stores;

    fn bitand(self, other: Stores) -> Stores {
        Stores(std::array::from_fn(|at| self.0[at] & other.0[at]))
    }
}

impl FromIterator<Stores> for Stores {
    fn from_iter<S: IntoIterator<Item = Stores>>(sets: S) -> Self {
        sets.into_iter().fold(Self::NONE, BitOr::bitor)
    }
}
