//! Allocation that may collect. Each function here needs the machine to be at `at`.

use super::Machine;
use super::op::At;
use crate::heap::{Full, Heap, string_words};
use crate::shape::{self, Shape};
use crate::word::Word;

impl Machine<'_> {
    /// Collects, and leaves room in the nursery for `words`.
    pub unsafe fn collect(&mut self, at: At, words: usize, is_major: bool) -> Result<(), Full> {
        // SAFETY: passed on to the caller.
        unsafe { (self.executor.before_collection)(self, at) };
        let top = at.frame.wrapping_add(self.code.extent(at.op));
        let others = self.globals.iter_mut().chain(&mut self.handles).map(std::ptr::from_mut);
        let roots =
            self.stack.roots(top, self.code.max_extent).chain(others).chain(self.causes.roots());
        // SAFETY: these are all the words outside the heap.
        let pause = unsafe { self.heap.collect(roots, words, is_major, self.shapes.size)? };
        self.watch.record(pause);
        Ok(())
    }

    /// The caller must fill in all but the header before anything else is allocated.
    #[inline]
    pub unsafe fn allocate(&mut self, at: At, shape: &Shape, words: usize) -> Result<Word, Full> {
        if let Some(word) = self.heap.bump(shape, words) {
            return Ok(word);
        }
        // SAFETY: passed on to the caller.
        unsafe { self.collect(at, words, false)? };
        self.heap.bump(shape, words).ok_or(Full)
    }

    /// As `allocate`, for a string or items of any size. Gives the second word its value.
    #[inline(always)]
    unsafe fn allocate_any(
        &mut self,
        at: At,
        shape: &Shape,
        words: usize,
        second: u64,
    ) -> Result<Word, Full> {
        // SAFETY: passed on to the caller; strings and items have at least two words.
        unsafe {
            let word = if Heap::is_large(words) {
                // Nothing is young afterwards, so it can be filled without a barrier.
                self.collect(at, 0, self.heap.is_crowded_by(words))?;
                self.heap.large(shape, words, self.shapes.size)?
            } else {
                self.allocate(at, shape, words)?
            };
            word.slot(1).write(Word(second));
            Ok(word)
        }
    }

    /// The caller must fill the slots, with words read afterwards. That needs no barrier.
    pub unsafe fn allocate_items(&mut self, at: At, count: usize) -> Result<Word, Full> {
        // SAFETY: passed on to the caller.
        unsafe { self.allocate_any(at, &shape::ITEMS, count.saturating_add(2), count as u64) }
    }

    /// An empty string with room for so many code points.
    #[inline]
    pub unsafe fn allocate_string(
        &mut self,
        at: At,
        capacity: usize,
        is_wide: bool,
    ) -> Result<Word, Full> {
        let sizes = u64::from(u32::try_from(capacity).map_err(|_| Full)?) << 32;
        let shape = if is_wide { &shape::WIDE } else { &shape::NARROW };
        // SAFETY: passed on to the caller.
        unsafe { self.allocate_any(at, shape, string_words(capacity, is_wide), sizes) }
    }

    /// A string that lives as long as the machine.
    pub fn constant_string(&mut self, text: &str) -> Result<Word, Full> {
        let chars: Vec<_> = text.chars().collect();
        let is_wide = chars.iter().any(|&it| it > '\u{ff}');
        let sizes = u64::from(u32::try_from(chars.len()).map_err(|_| Full)?) << 32;
        let string = self.heap.constant(
            if is_wide { &shape::WIDE } else { &shape::NARROW },
            string_words(chars.len(), is_wide),
        )?;
        let bytes: Vec<_> = chars.iter().map(|&it| it as u8).collect();
        // SAFETY: the string has the capacity and the width.
        unsafe {
            string.slot(1).write(Word(sizes));
            if is_wide {
                crate::heap::Text::Wide(&chars)
            } else {
                crate::heap::Text::Narrow(&bytes)
            }
            .append_to(string);
        }
        Ok(string)
    }

    /// Ends an instruction that gives a reference.
    pub unsafe fn give(&mut self, at: At, outcome: Result<Word, Full>) -> At {
        let Ok(word) = outcome else { return self.halt_full(at) };
        self.result = word.0;
        // SAFETY: `b` is the instruction's result register.
        unsafe { at.set_reference(at.op().b, word) };
        at.next()
    }

    /// Boxes the scalar in register `c`, which does not fit in a word.
    pub unsafe fn box_scalar(&mut self, at: At, shape: &Shape) -> At {
        // SAFETY: the box has two words.
        unsafe {
            let boxed = self
                .allocate(at, shape, 2)
                .inspect(|it| it.slot(1).write(Word(at.scalar(at.op().c))));
            self.give(at, boxed)
        }
    }

    /// Makes room for the object of a `new`, and starts that again.
    pub unsafe fn make_room(&mut self, at: At) -> At {
        // SAFETY: `a` is the size of the object.
        match unsafe { self.collect(at, at.op().a as usize, false) } {
            Ok(()) => at,
            Err(Full) => self.halt_full(at),
        }
    }

    /// Register `a` has the size, and `c` what to fill the slots with.
    pub unsafe fn new_items(&mut self, at: At) -> At {
        // SAFETY: the items have as many slots as are filled.
        unsafe {
            let Ok(count) = usize::try_from(at.scalar(at.op().a) as i64) else { return at.jump() };
            let items = self.allocate_items(at, count);
            let fill = at.reference(at.op().c);
            // Large items are zero already, and cost nothing until they are used.
            if let (Ok(items), false) = (&items, fill.0 == 0 && Heap::is_large(count)) {
                (0..count).for_each(|index| items.slot(2 + index).write(fill));
            }
            self.give(at, items)
        }
    }
}
