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
    /// Instances are numbered as they are added. A list has no data, so its count takes that slot.
    pub fn of(instance: usize, key: Key) -> Quantity {
        let slot = if key == Key::Count { Key::Data } else { key } as usize;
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
    /// Unknown, but there is more to say of it.
    Open(u32),
}

/// A number that is offered for a group, and that a tie may overrule.
#[derive(Clone, Copy)]
pub struct Guess {
    pub number: i128,
    /// It is a mere default, or a copy of something else. It yields to any other.
    pub is_weak: bool,
}

#[derive(Default)]
struct Open {
    guess: Option<Guess>,
    is_relied_on: bool,
    /// A formula or a checksum is to give its value.
    is_defined: bool,
    /// The equations that wait for it.
    watchers: Vec<u32>,
}

#[derive(Default)]
pub struct Groups<'a> {
    /// By instance.
    slots: Paged<[Cell<Slot>; PER_INSTANCE]>,
    stored: Paged<Option<Datum<'a>>>,
    /// What `stored` takes, with the text and bytes that it does not borrow.
    stored_bytes: usize,
    open: Paged<Open>,
    /// The equations that have something new to go on.
    pub woken: Vec<u32>,
    /// Each guess that has been used in place of a value.
    relied_on: Vec<(Quantity, i128)>,
}

impl<'a> Groups<'a> {
    /// Makes room for the quantities of the next instance, each a group of its own.
    pub fn add_instance(&mut self) {
        self.slots.push(Default::default());
    }

    /// How many bytes they take.
    pub fn footprint(&self) -> usize {
        self.slots.len() * size_of::<[Slot; PER_INSTANCE]>()
            + self.stored_bytes
            + self.open.len() * 2 * size_of::<Open>()
    }

    /// Counts something that is kept elsewhere for the sake of the groups.
    pub fn charge(&mut self, bytes: usize) {
        self.stored_bytes += bytes;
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
            Slot::Unknown | Slot::Open(_) | Slot::Parent(_) => return None,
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
        self.wake(slot);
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
            ((child, Slot::Open(one)), (root, Slot::Open(other))) => {
                let one = std::mem::take(&mut self.open[one as usize]);
                self.open[other as usize].absorb(one);
                self.cell(child).set(Slot::Parent(root));
            }
            ((child, slot @ Slot::Open(_)), (root, _))
            | ((root, _), (child, slot @ Slot::Open(_))) => {
                self.wake(slot);
                self.cell(child).set(Slot::Parent(root));
            }
            ((_, one), (_, other)) => {
                let values = self.value(one).zip(self.value(other));
                return values.map_or(Ok(()), |(one, other)| one.agree(&other));
            }
        }
        Ok(())
    }

    #[inline]
    fn wake(&mut self, slot: Slot) {
        if let Slot::Open(index) = slot {
            self.woken.extend(std::mem::take(&mut self.open[index as usize].watchers));
        }
    }

    /// Changes what is said of a group, unless its value is known.
    fn note(&mut self, quantity: Quantity, change: impl FnOnce(&mut Open)) {
        let index = match self.find(quantity) {
            (_, Slot::Open(index)) => index as usize,
            (root, Slot::Unknown) => {
                let index = self.open.push(Open::default());
                self.cell(root).set(Slot::Open(index as u32));
                index
            }
            _ => return,
        };
        change(&mut self.open[index]);
    }

    fn noted(&self, quantity: Quantity) -> Option<&Open> {
        let Slot::Open(index) = self.find(quantity).1 else { return None };
        Some(&self.open[index as usize])
    }

    pub fn watch(&mut self, quantity: Quantity, equation: u32) {
        self.note(quantity, |open| open.watchers.push(equation));
    }

    pub fn define(&mut self, quantity: Quantity) {
        self.note(quantity, |open| open.is_defined = true);
    }

    /// Whether it is unknown, and a formula or a checksum is to give it.
    pub fn is_defined(&self, quantity: Quantity) -> bool {
        self.noted(quantity).is_some_and(|open| open.is_defined)
    }

    pub fn offer(&mut self, quantity: Quantity, guess: Guess) {
        self.note(quantity, |open| open.absorb(Open { guess: Some(guess), ..Open::default() }));
    }

    pub fn guess(&self, quantity: Quantity) -> Option<Guess> {
        self.noted(quantity)?.guess
    }

    pub fn rely_on_guess(&mut self, quantity: Quantity) {
        if let Some(&Open { guess: Some(guess), is_relied_on: false, .. }) = self.noted(quantity) {
            self.relied_on.push((quantity, guess.number));
            self.note(quantity, |open| open.is_relied_on = true);
        }
    }

    /// Whether a tie has overruled a guess that was relied on.
    pub fn has_wrong_guess(&self) -> bool {
        self.relied_on.iter().any(|&(quantity, guess)| {
            self.get(quantity).is_some_and(|known| known.agree(&Datum::Number(guess)).is_err())
        })
    }
}

impl Open {
    fn absorb(&mut self, mut other: Open) {
        if other.guess.is_some_and(|new| self.guess.is_none_or(|old| old.is_weak && !new.is_weak)) {
            (self.guess, self.is_relied_on) = (other.guess, other.is_relied_on);
        }
        self.is_defined |= other.is_defined;
        if other.watchers.len() > self.watchers.len() {
            std::mem::swap(&mut self.watchers, &mut other.watchers);
        }
        self.watchers.extend(other.watchers);
    }
}
