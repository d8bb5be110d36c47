//! What a generator saves from one request to the next.

use super::Machine;
use super::op::At;
use crate::shape;
use crate::word::Word;

/// The registers of a `save` or a `restore`.
pub struct SavedRegisters {
    pub scalars: Box<[u32]>,
    pub refs: Box<[u32]>,
    /// The second word of a block for them.
    pub counts: u64,
}

impl SavedRegisters {
    /// The block of a generator, if it has one of this size.
    #[inline(always)]
    pub unsafe fn block_in(&self, generator: Word) -> Option<Word> {
        // SAFETY: the slot is one of the generator's shape.
        unsafe {
            let slot = generator.shape().map(|it| it.saved_slot).filter(|&it| it != 0)?;
            Some(generator.slot(slot as usize).read())
                .filter(|it| it.has_shape(&shape::SAVED) && it.slot(1).read().0 == self.counts)
        }
    }
}

/// Stores registers in the generator in register `c`, with the barrier and a new block if need be.
pub unsafe fn save(machine: &mut Machine<'_>, at: At) -> At {
    // SAFETY: `k` points to the list of registers, and a block with its counts has room for them.
    unsafe {
        let registers = &*(at.op().k as *const SavedRegisters);
        let generator = at.reference(at.op().c);
        let Some(slot) = generator.shape().map(|it| it.saved_slot as usize).filter(|&it| it != 0)
        else {
            return at.next();
        };
        if registers.block_in(generator).is_none() {
            let words = 2 + registers.scalars.len() + registers.refs.len();
            let Ok(block) = machine.allocate(at, &shape::SAVED, words) else {
                return machine.halt_full(at);
            };
            block.slot(1).write(Word(registers.counts));
            block.slot(2).write_bytes(0, words - 2);
            machine.heap.store(at.reference(at.op().c).slot(slot), block);
        }
        let first = at.reference(at.op().c).slot(slot).read().slot(2);
        registers
            .scalars
            .iter()
            .enumerate()
            .for_each(|(index, &it)| first.add(index).write(Word(at.scalar(it))));
        let first = first.add(registers.scalars.len());
        registers
            .refs
            .iter()
            .enumerate()
            .for_each(|(index, &it)| machine.heap.store(first.add(index), at.reference(it)));
        at.next()
    }
}
