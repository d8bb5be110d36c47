//! The index of a map or a set, which leads from a hash to the positions of the keys that may have it.
//!
//! An index of n positions is 3n/2 slots of bare integers, all zero while it is empty. Each of the
//! first n is the entry of a position: whether it is filed, the [code](crate::hashing) of its hash, and
//! a link to the next position of its chain. Each of the rest has the links that start two of the n
//! chains. A link is a position plus one, or zero.
//!
//! Positions rise along a chain, and a walk ends where they do not. So it ends whatever the slots hold.

use super::call::Integers;

use super::{Call, End, Given, Outcome};
use crate::hashing::{CODE_BITS, CODE_MASK};

const FILED: u64 = 1 << (2 * CODE_BITS);

struct Index<'h> {
    slots: Integers<'h>,
    positions: usize,
}

/// Where a link lies: a slot, and its first bit there.
#[derive(Clone, Copy)]
struct Link(usize, u32);

impl Link {
    fn after(position: usize) -> Link {
        Link(position, 0)
    }
}

fn code_of(entry: u64) -> u64 {
    entry >> CODE_BITS & CODE_MASK
}

impl<'h> Index<'h> {
    #[inline(always)]
    fn new(slots: Integers<'h>) -> Self {
        Index { slots, positions: slots.len() / 3 * 2 }
    }

    #[inline(always)]
    fn start(&self, code: u64) -> Link {
        let chain = code as usize & self.positions.wrapping_sub(1);
        Link(self.positions + chain / 2, (chain % 2) as u32 * CODE_BITS)
    }

    /// The position that a link leads to, if that is `least` or more.
    #[inline(always)]
    fn follow(&self, Link(slot, bit): Link, least: usize) -> Option<usize> {
        let link = (self.slots.get(slot) >> bit & CODE_MASK) as usize;
        (link > least).then(|| link - 1)
    }

    #[inline(always)]
    fn lead(&self, Link(slot, bit): Link, to: Option<usize>) {
        let link = to.map_or(0, |it| it as u64 + 1) & CODE_MASK;
        self.slots.set(slot, self.slots.get(slot) & !(CODE_MASK << bit) | link << bit);
    }

    /// The first position with a code that a link leads to, from `least` on.
    #[inline(always)]
    fn search(&self, code: u64, mut link: Link, mut least: usize) -> Option<usize> {
        loop {
            let position = self.follow(link, least)?;
            if code_of(self.slots.get(position)) == code {
                return Some(position);
            }
            (link, least) = (Link::after(position), position + 1);
        }
    }

    /// The last link of a chain that does not lie at the position or beyond.
    #[inline(always)]
    fn link_before(&self, code: u64, position: usize) -> Link {
        let (mut link, mut least) = (self.start(code), 0);
        while let Some(next) = self.follow(link, least).filter(|&it| it < position) {
            (link, least) = (Link::after(next), next + 1);
        }
        link
    }

    #[inline(always)]
    fn file(&self, code: u64, position: usize, link: Link) {
        let next = self.follow(link, position + 1).map_or(0, |it| it as u64 + 1);
        self.slots.set(position, FILED | code << CODE_BITS | next);
        self.lead(link, Some(position));
    }

    fn filed_code(&self, position: usize) -> Option<u64> {
        let entry = self.slots.get(position);
        (position < self.positions && entry & FILED != 0).then(|| code_of(entry))
    }
}

#[inline(always)]
pub fn index_match(call: &mut Call<'_, '_>) -> Outcome {
    let (index, code) = (Index::new(call.integers(0)), code(call));
    Ok(Given::integer(match index.search(code, index.start(code), 0) {
        None => -1,
        Some(position) if call.has_same_value(1, position, 2) => position as i64,
        Some(position) => -2 - position as i64,
    }))
}

pub fn index_next(call: &mut Call<'_, '_>) -> Outcome {
    let (index, passed) = (Index::new(call.integers(0)), call.index(1)?);
    let position = index.search(code(call), Link::after(passed), passed + 1).ok_or(End::False)?;
    Ok(Given::integer(position as i64))
}

#[inline(always)]
pub fn bare_integer(call: &mut Call<'_, '_>) -> Outcome {
    call.bare_integer(0).map(Given::integer).ok_or(End::False)
}

#[inline(always)]
pub fn index_add(call: &mut Call<'_, '_>) -> Outcome {
    let (index, code, position) = (Index::new(call.integers(0)), code(call), call.index(1)?);
    if position >= index.positions {
        return Err(End::False);
    }
    if position as u64 >= CODE_MASK {
        return Err(End::Full);
    }
    index.file(code, position, index.link_before(code, position));
    Ok(Given::NOTHING)
}

pub fn index_move(call: &mut Call<'_, '_>) -> Outcome {
    let (index, position, to) = (Index::new(call.integers(0)), call.index(0)?, call.index(1).ok());
    let code = index.filed_code(position).filter(|_| to <= Some(position)).ok_or(End::False)?;
    let next = index.follow(Link::after(position), position + 1);
    index.lead(index.link_before(code, position), next);
    index.slots.set(position, 0);
    to.into_iter().for_each(|to| index.file(code, to, index.link_before(code, to)));
    Ok(Given::NOTHING)
}

pub fn index_copy(call: &mut Call<'_, '_>) -> Outcome {
    let [source, target] = [0, 1].map(|it| Index::new(call.integers(it)));
    // From the last to the first, each goes to the start of its chain.
    for position in (0..source.positions).rev() {
        match source.filed_code(position) {
            Some(_) if position >= target.positions => return Err(End::False),
            Some(code) => target.file(code, position, target.start(code)),
            None => {}
        }
    }
    Ok(Given::NOTHING)
}

#[inline(always)]
fn code(call: &Call<'_, '_>) -> u64 {
    call.hash_key().code(call.integer(0) as u64)
}
