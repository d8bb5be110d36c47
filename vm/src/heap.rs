//! The heap: a nursery, an old space, and large things that never move.
//!
//! Everything small is allocated by bumping a pointer in the nursery. A minor collection copies
//! what survives to the old space, and a major one copies that to a new old space. A slot outside
//! the nursery that comes to point into it is remembered, by [`Heap::store`].

mod block;
mod collect;
mod text;
mod value;

use std::time::Duration;

pub use block::Block;
pub use text::{Text, first_eight, string_words, text_of};
pub use value::{bare_value, integer_of, is_same_value};

use crate::memory;
pub use crate::memory::Full;
use crate::options::Options;
use crate::shape::Shape;
use crate::word::Word;

/// Strings and items of this many words or more have a block of their own.
const LARGE: usize = 8 << 10;
/// The nursery is at least and at most this large, in bytes.
const NURSERY: (usize, usize) = (4 << 10, 1 << 30);
/// The heap may grow by at least this many bytes between two major collections.
const LEAST_GROWTH: usize = 512 << 10;
/// The limit in bytes where the host sets none.
const DEFAULT_LIMIT: usize = 8 << 30;

pub struct Heap {
    /// The free part of the nursery.
    pub top: *mut Word,
    pub end: *mut Word,
    pub nursery: Block,
    old: Block,
    old_top: *mut Word,
    /// The last old space, if it is small. Using it again saves asking for its pages again.
    spare: Option<Block>,
    /// Each block is a word that tells whether it is marked, and then the thing itself.
    large: Vec<Block>,
    large_size: usize,
    /// Laid out like large things, but never freed. They hold no references.
    constants: Vec<Block>,
    remembered: Vec<*mut Word>,
    /// Further remembered slots, which machine code adds without a call.
    pub just_remembered: Box<SlotBuffer>,
    /// The number of remembered slots at which repeats are dropped.
    remembered_limit: usize,
    /// The size at which the next collection is a major one.
    threshold: usize,
    pub limit: usize,
    growth: f64,
    stress: bool,
    collections: u64,
    /// The bytes allocated, apart from those now in the nursery.
    allocated: u64,
}

#[repr(C)]
pub struct SlotBuffer {
    pub count: usize,
    pub slots: [*mut Word; SlotBuffer::SIZE],
}

impl SlotBuffer {
    pub const SIZE: usize = 1000;

    pub fn take(&mut self) -> &[*mut Word] {
        &self.slots[..std::mem::take(&mut self.count)]
    }
}

/// One collection, for the statistics.
pub struct Pause {
    pub is_major: bool,
    pub length: Duration,
}

impl Heap {
    pub fn limit_for(options: &Options) -> usize {
        options.max_heap.unwrap_or(DEFAULT_LIMIT)
    }

    pub fn new(options: &Options) -> Option<Self> {
        let limit = Self::limit_for(options);
        let nursery = Block::new(options.nursery.min(limit / 2).clamp(NURSERY.0, NURSERY.1) & !7)?;
        let old = Block::new(0)?;
        let top = nursery.start.cast();
        Some(Heap {
            top,
            end: if options.gc_stress { top } else { nursery.end().cast() },
            nursery,
            old_top: old.start.cast(),
            old,
            spare: None,
            large: Vec::new(),
            large_size: 0,
            constants: Vec::new(),
            remembered: Vec::new(),
            just_remembered: Box::new(SlotBuffer { count: 0, slots: [std::ptr::null_mut(); _] }),
            remembered_limit: 1 << 16,
            threshold: LEAST_GROWTH.min(limit),
            limit,
            growth: options.heap_growth.clamp(1.05, 16.0),
            stress: options.gc_stress,
            collections: 0,
            allocated: 0,
        })
    }

    pub fn set_limit(&mut self, limit: usize) {
        (self.limit, self.threshold) = (limit, self.threshold.min(limit));
    }

    /// The bytes outside the nursery, live or not.
    pub fn size(&self) -> usize {
        self.old_top as usize - self.old.start as usize + self.large_size
    }

    fn nursery_used(&self) -> usize {
        self.top as usize - self.nursery.start as usize
    }

    pub fn allocated(&self) -> u64 {
        self.allocated + self.nursery_used() as u64
    }

    /// Takes room in the nursery, if it has enough. The caller must fill it before the next collection.
    #[inline(always)]
    pub fn bump(&mut self, shape: *const Shape, words: usize) -> Option<Word> {
        let start = self.top;
        if (self.end as usize - start as usize) / 8 < words.max(1) {
            return None;
        }
        // SAFETY: the room lies within the nursery.
        unsafe {
            self.top = start.add(words);
            start.write(Word(shape as u64));
        }
        Some(Word::at(start))
    }

    pub fn is_large(words: usize) -> bool {
        words >= LARGE
    }

    /// Whether something large of this size must wait for a major collection.
    pub fn is_crowded_by(&self, words: usize) -> bool {
        self.stress || self.size().saturating_add(words.saturating_mul(8)) > self.threshold
    }

    /// Makes something large, with zeros after the header. `others` is the memory in use elsewhere.
    pub fn large(&mut self, shape: &Shape, words: usize, others: usize) -> Result<Word, Full> {
        let size = words.saturating_add(1).saturating_mul(8);
        if size.saturating_add(self.size() + others) > self.limit {
            return Err(Full);
        }
        let (block, word) = Self::apart(shape, size).ok_or(Full)?;
        self.large.push(block);
        self.large_size += size;
        self.allocated += size as u64;
        Ok(word)
    }

    /// Makes something that lives as long as the heap, with zeros after the header.
    pub fn constant(&mut self, shape: &Shape, words: usize) -> Result<Word, Full> {
        let (block, word) = Self::apart(shape, (words + 1) * 8).ok_or(Full)?;
        self.constants.push(block);
        Ok(word)
    }

    fn apart(shape: &Shape, size: usize) -> Option<(Block, Word)> {
        let block = Block::zeroed(size)?;
        let word = Word::at(block.start.wrapping_add(8).cast());
        // SAFETY: the block has room for the mark and the header.
        unsafe { word.slot(0).write(Word(std::ptr::from_ref(shape) as u64)) };
        Some((block, word))
    }

    #[inline(always)]
    pub fn is_young(&self, slot: *mut Word) -> bool {
        self.nursery.contains(slot as u64)
    }

    /// Whether storing the word in the slot must be remembered.
    #[inline(always)]
    pub fn needs_barrier(&self, slot: *mut Word, value: Word) -> bool {
        value.is_pointer() && self.nursery.contains(value.0) && !self.nursery.contains(slot as u64)
    }

    /// Writes a slot of something that may be old.
    ///
    /// # Safety
    /// The slot belongs to something live on this heap, and holds a valid word, as `value` is.
    #[inline]
    pub unsafe fn store(&mut self, slot: *mut Word, value: Word) {
        // SAFETY: passed on to the caller.
        let before = unsafe { slot.replace(value) };
        if self.needs_barrier(slot, value) && !self.needs_barrier(slot, before) {
            self.remember(slot);
        }
    }

    /// Copies slots, which may overlap. The safety rule is that of `store`, for each of them.
    pub unsafe fn copy(&mut self, from: *const Word, to: *mut Word, count: usize) {
        // SAFETY: passed on to the caller.
        unsafe {
            if self.is_young(to) || self.nursery_used() == 0 {
                return to.copy_from(from, count);
            }
            let copy = |at| self.store(to.add(at), from.add(at).read());
            if to.cast_const() > from {
                (0..count).rev().for_each(copy)
            } else {
                (0..count).for_each(copy)
            }
        }
    }

    fn remember(&mut self, slot: *mut Word) {
        let mut slots = self.just_remembered.take().iter().chain([&slot]);
        if slots.try_for_each(|&it| memory::push(&mut self.remembered, it)).is_err() {
            // This makes the next collection a major one, which needs no remembered slots.
            self.threshold = 0;
            self.remembered.clear();
        }
        if self.remembered.len() >= self.remembered_limit {
            self.remembered.sort_unstable();
            self.remembered.dedup();
            self.remembered_limit = self.remembered_limit.max(2 * self.remembered.len());
        }
    }
}
