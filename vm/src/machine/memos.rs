//! Keeps computed values, and knows when they are out of date.
//!
//! The compiler divides the state that memoized code reads into at most 63 *stores*, and follows
//! each write by a `touch` of its store. A value that has observed no store is kept as it is. Any
//! other lies in a memo, with the stores and the time, and holds until one of them is touched.

use o42a_bytecode::{FunctionId, VOLATILE};

use super::cache::{Cache, Wanted};
use super::op::At;
use super::{Machine, is_allocated};
use crate::shape::{self, Content, Shape, THUNK_ARGUMENTS, THUNK_MEMO, THUNK_VALUE};
use crate::stack::CELL;
use crate::word::Word;

pub struct Stamps {
    /// The stores that the innermost memoized code has read so far.
    pub observed: u64,
    /// Later than the time of every memo.
    now: u64,
    /// The stores that have been written since the last memo, and when each was last written before.
    pub just_touched: u64,
    touched: [u64; 64],
}

/// A block with two scalars, the stores and the time, and one reference, the outcome.
#[derive(Clone, Copy)]
pub struct Memo(Word);

impl Memo {
    pub const COUNTS: Word = Word(2 | 1 << 32);
    pub const WORDS: usize = 5;

    /// # Safety
    /// The block has just been allocated with that size, and will get its stamp and its outcome.
    #[inline(always)]
    pub unsafe fn new(block: Word) -> Memo {
        // SAFETY: passed on to the caller.
        unsafe { block.slot(1).write(Self::COUNTS) };
        Memo(block)
    }

    /// # Safety
    /// The word is valid.
    #[inline(always)]
    pub unsafe fn of(word: Word) -> Option<Memo> {
        // SAFETY: a saved block has its counts in the second word.
        unsafe {
            (word.has_shape(&shape::SAVED) && word.slot(1).read() == Self::COUNTS)
                .then_some(Memo(word))
        }
    }

    #[inline(always)]
    pub fn outcome(self) -> *mut Word {
        self.0.slot(4)
    }
}

impl Stamps {
    pub fn new() -> Self {
        Stamps { observed: 0, now: 1, just_touched: 0, touched: [0; 64] }
    }

    #[inline(always)]
    pub fn is_volatile(&self) -> bool {
        self.observed & VOLATILE != 0
    }

    #[inline(always)]
    pub fn touch(&mut self, stores: u64) {
        self.just_touched |= stores;
    }

    /// Marks a memo with the observed stores and the time.
    ///
    /// # Safety
    /// Nothing has been allocated since the memo was found.
    #[inline(always)]
    pub unsafe fn stamp(&mut self, memo: Memo) {
        while self.just_touched != 0 {
            self.touched[self.just_touched.trailing_zeros() as usize] = self.now;
            self.just_touched &= self.just_touched - 1;
        }
        // SAFETY: a memo has these two scalars.
        unsafe {
            memo.0.slot(2).write(Word(self.observed));
            memo.0.slot(3).write(Word(self.now));
        }
        self.now += 1;
    }

    /// The outcome in a slot, unless there is none or it is out of date.
    ///
    /// # Safety
    /// The word is valid.
    #[inline(always)]
    pub unsafe fn recall(&mut self, content: Word) -> Option<Word> {
        // SAFETY: a memo has these three words.
        unsafe {
            let Some(memo) = Memo::of(content) else {
                return Some(content).filter(|&it| it != Word::UNSET);
            };
            let (stores, time) = (memo.0.slot(2).read().0, memo.0.slot(3).read().0);
            if stores & self.just_touched != 0 {
                return None;
            }
            let mut rest = stores;
            while rest != 0 {
                if self.touched[rest.trailing_zeros() as usize] > time {
                    return None;
                }
                rest &= rest - 1;
            }
            self.observed |= stores;
            Some(memo.outcome().read())
        }
    }
}

/// Puts the arguments of a thunk, and then the thunk itself, in the first registers of a frame.
///
/// # Safety
/// The word is a thunk of that shape, and the frame has room for as many cells as it has words.
#[inline(always)]
pub unsafe fn pass_thunk_arguments(thunk: Word, shape: &Shape, callee: At) {
    let (first_scalar, words) = (shape.first_state as usize, shape.words as usize);
    // SAFETY: passed on to the caller.
    unsafe {
        let cell = |number: usize| callee.frame.add(number * CELL).cast::<Word>();
        for slot in THUNK_ARGUMENTS..first_scalar {
            cell(slot - THUNK_ARGUMENTS).add(1).write_volatile(thunk.slot(slot).read());
        }
        cell(first_scalar - THUNK_ARGUMENTS).add(1).write(thunk);
        for slot in first_scalar..words {
            cell(slot - first_scalar).write_volatile(thunk.slot(slot).read());
        }
    }
}

/// Lets a thunk that has its value go of its arguments. One that has failed may have to say why.
///
/// # Safety
/// The word is a thunk of that shape.
#[inline(always)]
pub unsafe fn release_arguments(thunk: Word, shape: &Shape) {
    // SAFETY: passed on to the caller.
    if !unsafe { thunk.slot(THUNK_VALUE).read() }.is_set() {
        return;
    }
    for slot in THUNK_ARGUMENTS..shape.first_state as usize {
        // SAFETY: passed on to the caller.
        unsafe { thunk.slot(slot).write_volatile(Word::VOID) };
    }
}

// Each instruction below has the object in register `c`, the value in `a`, and a cache in `k`.

/// The slot for the memo, or 0. Gives nothing if memory has run out.
unsafe fn memo_slot(machine: &mut Machine<'_>, at: At) -> Option<usize> {
    // SAFETY: the entry is for the object's shape, and a bare value has no slots.
    unsafe {
        let object = at.reference(at.op().c);
        match object.shape() {
            Some(shape) if shape.content == Content::Thunk => Some(THUNK_MEMO),
            _ if is_allocated(object) => {
                Some(machine.find(at, object, Wanted::Field)?.slot as usize)
            }
            _ => Some(0),
        }
    }
}

pub unsafe fn recall(machine: &mut Machine<'_>, at: At) -> At {
    // SAFETY: the slot is one of the object's shape.
    unsafe {
        let Some(slot) = memo_slot(machine, at) else { return machine.halt_full(at) };
        let object = at.reference(at.op().c);
        let content = if slot == 0 { Word::UNSET } else { object.slot(slot).read() };
        match machine.stamps.recall(content) {
            Some(outcome) => {
                if let (Word::ABSENT, Some(site)) = (outcome, (*(at.op().k as *const Cache)).site) {
                    machine.causes.suspect_recall(FunctionId(site.function), object, slot as u32);
                }
                machine.give(at, Ok(outcome))
            }
            None => at.jump(),
        }
    }
}

pub unsafe fn remember(machine: &mut Machine<'_>, at: At) -> At {
    // SAFETY: the slots are those of the object's shape.
    unsafe {
        let (object, value) = (at.reference(at.op().c), at.reference(at.op().a));
        if let Some(thunk) = object.shape().filter(|it| it.content == Content::Thunk) {
            machine.heap.store(object.slot(THUNK_VALUE), value);
            release_arguments(object, thunk);
            return at.next();
        }
        match memo_slot(machine, at) {
            None => return machine.halt_full(at),
            Some(0) => {}
            Some(slot) => machine.heap.store(object.slot(slot), value),
        }
        at.next()
    }
}

/// Register `b` has the outer stores. Nothing volatile has been observed.
pub unsafe fn memoize(machine: &mut Machine<'_>, at: At) -> At {
    // SAFETY: the slot is one of the object's shape, and words are read after the allocation.
    unsafe {
        let outer = at.scalar(at.op().b);
        if machine.stamps.observed == 0 {
            machine.stamps.observed = outer;
            return remember(machine, at);
        }
        let Some(slot) = memo_slot(machine, at) else { return machine.halt_full(at) };
        if slot != 0 {
            let shape = at.reference(at.op().c).shape();
            let Ok(block) = machine.allocate(at, &shape::SAVED, Memo::WORDS) else {
                return machine.halt_full(at);
            };
            machine.stamps.stamp(Memo::new(block));
            Memo(block).outcome().write(at.reference(at.op().a));
            // A collection may have put the value of a thunk in its place.
            let object = at.reference(at.op().c);
            if shape.is_some_and(|it| object.has_shape(it)) {
                machine.heap.store(object.slot(slot), block);
            }
        }
        machine.stamps.observed |= outer;
        at.next()
    }
}
