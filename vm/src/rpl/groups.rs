//! The values of quantities. Tied quantities are a group with one value.
//!
//! The groups are a disjoint-set forest. A file has millions of quantities, and most are small
//! numbers, so a slot takes eight bytes and keeps anything larger on the side.

use std::borrow::Cow;
use std::cell::Cell;

use o42a_bytecode::rpl::{Key, Kind, Scalar, from_hex};

use super::instances::InstanceId;

/// The value of a group. Bytes are the same value as their hex in lower case.
#[derive(Clone, PartialEq)]
pub enum Datum<'a> {
    Number(i128),
    Text(Cow<'a, str>),
    Bytes(Cow<'a, [u8]>),
}

impl<'a> From<&'a Scalar> for Datum<'a> {
    fn from(scalar: &'a Scalar) -> Self {
        match scalar {
            Scalar::Number(number) => Datum::Number(*number),
            Scalar::Text(text) => Datum::Text(Cow::Borrowed(text)),
        }
    }
}

impl From<Scalar> for Datum<'_> {
    fn from(scalar: Scalar) -> Self {
        match scalar {
            Scalar::Number(number) => Datum::Number(number),
            Scalar::Text(text) => Datum::Text(Cow::Owned(text.to_string())),
        }
    }
}

impl<'a> Datum<'a> {
    pub fn scalar(&self) -> Scalar {
        match self {
            Datum::Number(number) => Scalar::Number(*number),
            Datum::Text(text) => Scalar::Text((**text).into()),
            Datum::Bytes(bytes) => Scalar::hex(bytes),
        }
    }

    /// This value as the content of a string.
    pub fn into_text(self) -> Result<Cow<'a, str>, String> {
        match self {
            Datum::Text(text) => Ok(text),
            Datum::Bytes(_) => Datum::from(self.scalar()).into_text(),
            Datum::Number(number) => Err(Key::Data.refuse(Kind::String, number)),
        }
    }

    /// This value as the content of a bin.
    pub fn into_bytes(self) -> Result<Cow<'a, [u8]>, String> {
        match self {
            Datum::Bytes(bytes) => Ok(bytes),
            Datum::Text(text) => from_hex(&text).map(Cow::Owned),
            Datum::Number(number) => Err(Key::Data.refuse(Kind::Bin, number)),
        }
    }

    fn agrees(&self, other: &Datum) -> bool {
        match (self, other) {
            (Datum::Text(text), Datum::Bytes(bytes)) | (Datum::Bytes(bytes), Datum::Text(text)) => {
                from_hex(text).is_ok_and(|decoded| decoded == **bytes)
            }
            _ => self == other,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Quantity(u32);

impl Quantity {
    const PER_INSTANCE: usize = Key::QUANTITIES.len();

    /// A list has no size, so its count takes that slot.
    pub fn of(instance: InstanceId, key: Key) -> Quantity {
        let slot = if key == Key::Count { Key::Size } else { key } as usize;
        Quantity((instance.index() * Self::PER_INSTANCE + slot) as u32)
    }
}

#[derive(Clone, Copy)]
enum Slot {
    Unknown,
    /// In the group of that quantity.
    Joined(u32),
    Natural(u32),
    Negative(i32),
    Stored(u32),
}

#[derive(Default)]
pub struct Groups<'a> {
    /// Those beyond the end are unknown.
    slots: Vec<Cell<Slot>>,
    stored: Vec<Datum<'a>>,
}

impl<'a> Groups<'a> {
    fn slot(&self, index: u32) -> Slot {
        self.slots.get(index as usize).map_or(Slot::Unknown, Cell::get)
    }

    fn fill(&mut self, index: u32, slot: Slot) {
        if index as usize >= self.slots.len() {
            self.slots.resize(index as usize + 256, Cell::new(Slot::Unknown));
        }
        self.slots[index as usize].set(slot);
    }

    /// The slot that holds the value of a group. Halves the way there.
    fn leader(&self, Quantity(mut index): Quantity) -> u32 {
        while let Slot::Joined(next) = self.slot(index) {
            let Slot::Joined(beyond) = self.slot(next) else { return next };
            self.slots[index as usize].set(Slot::Joined(beyond));
            index = beyond;
        }
        index
    }

    pub fn get(&self, quantity: Quantity) -> Option<Datum<'_>> {
        Some(match self.slot(self.leader(quantity)) {
            Slot::Unknown | Slot::Joined(_) => return None,
            Slot::Natural(number) => Datum::Number(number.into()),
            Slot::Negative(number) => Datum::Number(number.into()),
            Slot::Stored(index) => match &self.stored[index as usize] {
                Datum::Number(number) => Datum::Number(*number),
                Datum::Text(text) => Datum::Text(Cow::Borrowed(text)),
                Datum::Bytes(bytes) => Datum::Bytes(Cow::Borrowed(bytes)),
            },
        })
    }

    pub fn set(&mut self, quantity: Quantity, value: Datum<'a>) -> Result<(), String> {
        if let Some(known) = self.get(quantity) {
            return agree(&value, &known);
        }
        let small = match value {
            Datum::Number(n @ 0..) => u32::try_from(n).ok().map(Slot::Natural),
            Datum::Number(n) => i32::try_from(n).ok().map(Slot::Negative),
            _ => None,
        };
        let slot = small.unwrap_or_else(|| {
            self.stored.push(value);
            Slot::Stored(self.stored.len() as u32 - 1)
        });
        self.fill(self.leader(quantity), slot);
        Ok(())
    }

    pub fn join(&mut self, one: Quantity, other: Quantity) -> Result<(), String> {
        let (joining, leader) = match (self.get(one), self.get(other)) {
            (Some(one), Some(other)) => return agree(&one, &other),
            (Some(_), None) => (self.leader(other), self.leader(one)),
            (None, _) => (self.leader(one), self.leader(other)),
        };
        if joining != leader {
            self.fill(joining, Slot::Joined(leader));
        }
        Ok(())
    }
}

pub fn agree(value: &Datum, tied: &Datum) -> Result<(), String> {
    if value.agrees(tied) {
        return Ok(());
    }
    Err(format!("conflict: it is {}, but it is tied to {}", value.scalar(), tied.scalar()))
}
