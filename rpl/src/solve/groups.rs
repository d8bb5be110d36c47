//! The values of quantities. Tied quantities are a group with one value.
//!
//! The groups are a disjoint-set forest. A file has millions of quantities, and most are small
//! numbers, so a slot takes eight bytes and keeps anything larger on the side.

use std::cell::Cell;

use o42a_bytecode::rpl::Key;

use super::paged::Paged;
use crate::content::Datum;

const PER_INSTANCE: usize = Key::QUANTITIES.len();

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Quantity(u32);

impl Quantity {
    /// Instances are numbered as they are added. A list has no size, so its count takes that slot.
    pub fn of(instance: usize, key: Key) -> Quantity {
        let slot = if key == Key::Count { Key::Size } else { key } as usize;
        Quantity((instance * PER_INSTANCE + slot) as u32)
    }
}

#[derive(Clone, Copy, Default)]
pub enum Slot {
    #[default]
    Unknown,
    /// In the group of that quantity.
    Parent(Quantity),
    Natural(u32),
    Negative(i32),
    Stored(u32),
}

#[derive(Default)]
pub struct Groups<'a> {
    /// By instance.
    slots: Paged<[Cell<Slot>; PER_INSTANCE]>,
    stored: Paged<Option<Datum<'a>>>,
    /// What `stored` takes, with the text and bytes that it does not borrow.
    stored_bytes: usize,
}

impl<'a> Groups<'a> {
    /// Makes room for the quantities of the next instance, each a group of its own.
    pub fn add_instance(&mut self) {
        self.slots.push(Default::default());
    }

    /// How many bytes they take.
    pub fn footprint(&self) -> usize {
        self.slots.len() * size_of::<[Slot; PER_INSTANCE]>() + self.stored_bytes
    }

    fn cell(&self, Quantity(index): Quantity) -> &Cell<Slot> {
        &self.slots[index as usize / PER_INSTANCE][index as usize % PER_INSTANCE]
    }

    /// The root of the group, which holds its value, and its slot.
    #[inline(always)]
    pub fn find(&self, quantity: Quantity) -> (Quantity, Slot) {
        match self.cell(quantity).get() {
            Slot::Parent(next) => self.find_beyond(quantity, next),
            slot => (quantity, slot),
        }
    }

    /// Shortens the path that it takes.
    fn find_beyond(&self, mut previous: Quantity, mut quantity: Quantity) -> (Quantity, Slot) {
        loop {
            let slot = self.cell(quantity).get();
            let Slot::Parent(next) = slot else { return (quantity, slot) };
            self.cell(previous).set(slot);
            (previous, quantity) = (quantity, next);
        }
    }

    /// Gives a number to a quantity in the commonest cases, and says whether this was one.
    #[inline(always)]
    pub fn set_natural(&mut self, quantity: Quantity, number: u64) -> bool {
        match (self.find(quantity), u32::try_from(number)) {
            ((root, Slot::Unknown), Ok(number)) => {
                self.cell(root).set(Slot::Natural(number));
                true
            }
            ((_, Slot::Natural(known)), Ok(number)) => known == number,
            _ => false,
        }
    }

    #[inline]
    fn value(&self, slot: Slot) -> Option<Datum<'_>> {
        Some(match slot {
            Slot::Unknown | Slot::Parent(_) => return None,
            Slot::Natural(number) => Datum::Number(number.into()),
            Slot::Negative(number) => Datum::Number(number.into()),
            Slot::Stored(index) => self.stored[index as usize].as_ref()?.borrow(),
        })
    }

    #[inline]
    pub fn get(&self, quantity: Quantity) -> Option<Datum<'_>> {
        self.value(self.find(quantity).1)
    }

    #[inline]
    pub fn set(&mut self, quantity: Quantity, value: Datum<'a>) -> Result<(), String> {
        let (root, slot) = self.find(quantity);
        if let Some(known) = self.value(slot) {
            return value.agree(&known);
        }
        let small = match value {
            Datum::Number(n @ 0..) => u32::try_from(n).ok().map(Slot::Natural),
            Datum::Number(n) => i32::try_from(n).ok().map(Slot::Negative),
            _ => None,
        };
        let slot = small.unwrap_or_else(|| {
            self.stored_bytes += value.footprint();
            Slot::Stored(self.stored.push(Some(value)) as u32)
        });
        self.cell(root).set(slot);
        Ok(())
    }

    pub fn union(&mut self, one: Quantity, other: Quantity) -> Result<(), String> {
        match (self.find(one), self.find(other)) {
            ((one, _), (other, _)) if one == other => {}
            ((child, Slot::Unknown), (root, _)) | ((root, _), (child, Slot::Unknown)) => {
                self.cell(child).set(Slot::Parent(root));
            }
            ((_, one), (_, other)) => {
                let values = self.value(one).zip(self.value(other));
                return values.map_or(Ok(()), |(one, other)| one.agree(&other));
            }
        }
        Ok(())
    }
}
