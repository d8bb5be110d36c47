//! The collector. It copies breadth first, so no chain of objects makes it recurse.

use std::ops::Range;
use std::time::Instant;

use o42a_bytecode::Kind;

use super::{Block, Full, Heap, LEAST_GROWTH, Pause, string_words};
use crate::shape::{Content, Shape, THUNK_VALUE};
use crate::word::Word;

/// In stress mode, one collection in so many is a major one.
const STRESS_MAJOR: u64 = 5;
/// An old space has at least this many bytes, and is used again if no more than so many were in use.
const SMALL_SPACE: usize = 16 << 20;
const SPARE: usize = 4 << 20;

/// The size of something in words, and which of its slots hold references.
///
/// # Safety
/// `start` is the address of something on the heap whose header is intact.
#[inline(always)]
unsafe fn measure(start: *mut Word) -> (usize, Range<usize>) {
    // SAFETY: everything but an object has a second word.
    let (shape, second) =
        unsafe { (&*start.cast::<*const Shape>().read(), || start.add(1).read().0 as usize) };
    if shape.content == Content::Object {
        return (shape.words as usize, 1..shape.words as usize);
    }
    let (low, high) = (second() & 0xffff_ffff, second() >> 32);
    match shape.content {
        Content::Object | Content::Integer | Content::Float => (2, 0..0),
        Content::Narrow => (string_words(high, false), 0..0),
        Content::Wide => (string_words(high, true), 0..0),
        Content::Prefix => (3, 2..3),
        Content::Items => (2 + second(), 2..2 + second()),
        Content::Saved => (2 + low + high, 2 + low..2 + low + high),
        Content::Thunk => (shape.words as usize, 1..shape.first_state as usize),
    }
}

struct Copier<'h> {
    nursery: &'h Block,
    /// The old space, in a major collection.
    old: Option<&'h Block>,
    to: &'h Block,
    top: *mut Word,
    /// The large things that are marked, but whose slots have not been visited.
    marked: Vec<*mut Word>,
}

/// The value that may take the place of a thunk that has yet to be copied.
///
/// # Safety
/// The word points to a header, which may have been replaced by the address of a copy.
#[inline(always)]
unsafe fn stand_in(word: Word) -> Option<Word> {
    // SAFETY: a header that is no pointer is a shape, and a thunk has a slot for its value.
    unsafe {
        let shape = Some(word).filter(|it| !it.slot(0).read().is_pointer())?.shape()?;
        let value = (shape.content == Content::Thunk).then(|| word.slot(THUNK_VALUE).read())?;
        (value.is_set() && (!value.is_pointer() || shape.kind == Kind::Link)).then_some(value)
    }
}

impl Copier<'_> {
    #[inline(always)]
    fn is_moving(&self, pointer: Word) -> bool {
        self.nursery.contains(pointer.0) || self.old.is_some_and(|it| it.contains(pointer.0))
    }
    /// # Safety
    /// The slot holds a valid word, and there is room for all that is in the spaces being emptied.
    #[inline(always)]
    unsafe fn visit(&mut self, slot: *mut Word) {
        // SAFETY: a pointer leads to a header, which is a shape or, with the tag of a pointer, the copy.
        unsafe {
            let mut word = slot.read();
            if !word.is_pointer() {
                return;
            }
            if self.is_moving(word)
                && let Some(value) = stand_in(word)
            {
                slot.write(value);
                if !value.is_pointer() {
                    return;
                }
                word = value;
            }
            let start = word.slot(0);
            if self.is_moving(word) {
                if !start.read().is_pointer() {
                    let (words, _) = measure(start);
                    for at in 0..words {
                        self.top.add(at).write_volatile(start.add(at).read());
                    }
                    start.write(Word::at(self.top));
                    self.top = self.top.add(words);
                }
                slot.write(start.read());
            } else if self.old.is_some()
                && !self.to.contains(word.0)
                && start.sub(1).replace(Word(1)).0 == 0
            {
                self.marked.push(start);
            }
        }
    }

    /// Visits all that can be reached from the copies that start at `next`.
    unsafe fn finish(&mut self, mut next: *mut Word) {
        loop {
            let start = if next < self.top {
                next
            } else if let Some(large) = self.marked.pop() {
                large
            } else {
                break;
            };
            // SAFETY: copies and large things have intact headers and valid words.
            unsafe {
                let (words, references) = measure(start);
                if start == next {
                    next = next.add(words);
                }
                references.for_each(|at| self.visit(start.add(at)));
            }
        }
    }
}

impl Heap {
    /// Empties the nursery, and leaves room in it for `words`. `others` is the memory in use
    /// elsewhere that counts against the limit.
    ///
    /// # Safety
    /// `roots` gives every word outside the heap that will be used again, and only valid ones.
    pub unsafe fn collect(
        &mut self,
        roots: impl Iterator<Item = *mut Word>,
        words: usize,
        wants_major: bool,
        others: usize,
    ) -> Result<Pause, Full> {
        let started = Instant::now();
        self.collections += 1;
        let (young, old) = (self.nursery_used(), self.size() - self.large_size);
        let is_major = wants_major
            || self.size() + others > self.threshold
            || old + young > self.old.size
            || self.stress && self.collections.is_multiple_of(STRESS_MAJOR);
        let room =
            ((old + young) as f64 * self.growth) as usize + LEAST_GROWTH + 2 * self.nursery.size;
        let new_space = match is_major {
            false => None,
            true if self.stress => Some(Block::new(old + young + 4096).ok_or(Full)?),
            true => {
                let spare = self.spare.take().filter(|it| it.size >= room);
                Some(spare.or_else(|| Block::new(room.max(SMALL_SPACE))).ok_or(Full)?)
            }
        };
        let top = new_space.as_ref().map_or(self.old_top, |it| it.start.cast());
        let to = new_space.as_ref().unwrap_or(&self.old);
        let mut copier = Copier {
            nursery: &self.nursery,
            old: is_major.then_some(&self.old),
            to,
            top,
            marked: Vec::new(),
        };
        let mut root_count = 0;
        // SAFETY: the new space, or the rest of the old one, has room for all that may be copied.
        unsafe {
            for slot in roots {
                copier.visit(slot);
                root_count += 1;
            }
            let remembered =
                self.remembered.drain(..).chain(self.just_remembered.take().iter().copied());
            remembered.filter(|_| !is_major).for_each(|slot| copier.visit(slot));
            copier.finish(top);
        }
        self.old_top = copier.top;
        self.allocated += young as u64;
        if self.stress {
            // SAFETY: nothing points into the nursery any more; a stale word will now be noticed.
            unsafe { self.nursery.start.write_bytes(0xf8, young) };
        }
        self.top = self.nursery.start.cast();
        if let Some(space) = new_space {
            let emptied = std::mem::replace(&mut self.old, space);
            self.spare = Some(emptied).filter(|_| old <= SPARE);
            self.sweep(others);
        }
        let needed = words.saturating_mul(8);
        if is_major && (self.size() + others).saturating_add(needed) > self.limit
            || needed > self.limit
        {
            return Err(Full);
        }
        // A nursery as large as the roots keeps the cost of visiting them in proportion.
        let size = needed.max(root_count * 16);
        if size > self.nursery.size {
            self.nursery = Block::new(size.next_power_of_two()).ok_or(Full)?;
            self.top = self.nursery.start.cast();
        }
        self.end =
            if self.stress { self.top.wrapping_add(words) } else { self.nursery.end().cast() };
        Ok(Pause { is_major, length: started.elapsed() })
    }

    fn sweep(&mut self, others: usize) {
        // SAFETY: each block starts with its mark.
        self.large.retain(|block| unsafe { block.start.cast::<u64>().replace(0) } != 0);
        self.large_size = self.large.iter().map(|it| it.size).sum();
        let live = self.size() + others;
        self.threshold =
            ((live as f64 * self.growth) as usize).max(live + LEAST_GROWTH).min(self.limit);
    }
}
