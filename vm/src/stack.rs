//! The VM's own stack, so that the depth of a recursion is a limit that we choose.
//!
//! It is a row of cells, each a scalar register and a reference register. A frame is one cell
//! whose scalar is the address of the calling instruction, and then the function's registers. So
//! the collector needs no maps: every second word is a reference.
//!
//! Registers start with what earlier frames left. That is safe because every reference below
//! `limit` plus [`SLACK`] is valid and all beyond it are zero; a collection clears what it skips.

use crate::heap::Block;
use crate::word::Word;

/// The size of a cell in bytes. Registers are addressed in bytes from the start of their frame.
pub const CELL: usize = 16;
/// A frame that starts at or below the limit may use this many bytes without a further check.
pub const SLACK: usize = 1024;
/// The limit moves in steps of this many bytes.
const STEP: usize = 16 << 10;
const FIRST_SIZE: usize = 64 << 10;
const MAX_SIZE: usize = 512 << 20;

pub struct Stack {
    pub limit: *mut u8,
    block: Block,
}

impl Stack {
    pub fn new() -> Option<Self> {
        let block = Block::zeroed(FIRST_SIZE)?;
        Some(Stack { limit: block.start.wrapping_add(STEP), block })
    }

    pub fn base(&self) -> *mut u8 {
        self.block.start
    }

    /// Raises the limit to at least `needed` bytes past a frame. Gives the frame's new address.
    pub fn grow(&mut self, frame: *mut u8, needed: usize) -> Option<*mut u8> {
        let (offset, used) =
            (frame as usize - self.base() as usize, self.limit as usize - self.base() as usize);
        let limit = used.max(offset + needed + STEP);
        if limit + SLACK > self.block.size {
            let size = (limit + SLACK).next_power_of_two();
            let block = Block::zeroed(Some(size).filter(|&it| it <= MAX_SIZE)?)?;
            // SAFETY: both blocks are longer than the part in use.
            unsafe { block.start.copy_from_nonoverlapping(self.base(), used + SLACK) };
            self.block = block;
        }
        self.limit = self.base().wrapping_add(limit);
        Some(self.base().wrapping_add(offset))
    }

    /// Clears everything from `top` on, and gives the references below it. No frame in progress
    /// reaches more than `reach` bytes past `top`.
    pub fn roots(&mut self, top: *mut u8, reach: usize) -> impl Iterator<Item = *mut Word> + use<> {
        let (base, end) = (self.base(), self.limit.wrapping_add(SLACK));
        let top = top.min(end);
        // SAFETY: the block holds the slack past the limit.
        unsafe { top.write_bytes(0, end as usize - top as usize) };
        self.limit = self.limit.min(top.wrapping_add(reach + SLACK));
        (0..(top as usize - base as usize) / CELL)
            .map(move |cell| base.wrapping_add(cell * CELL + 8).cast())
    }
}
