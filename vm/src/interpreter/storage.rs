//! Steps on items, strings and what generators save. Register `c` has those, and `a` the index.

use super::{Flow, slow, slow_steps, steps};
use crate::heap::text_of;
use crate::machine::{SavedRegisters, generators};
use crate::shape;
use crate::word::Word;

/// The slot at an index, if the word is items that have one.
#[inline(always)]
unsafe fn item_slot(items: Word, index: u64) -> Option<*mut Word> {
    // SAFETY: items have their count in the second word.
    unsafe {
        (items.has_shape(&shape::ITEMS) && index < items.slot(1).read().0)
            .then(|| items.slot(2).add(index as usize))
    }
}

steps! {
    CheckPresent |cpu, op| {
        if cpu.at.reference(op.c).is_set() {
            return Flow::Next;
        }
        cpu.machine().causes.absent();
        cpu.jump()
    };

    /// Register `a` has the size, and `c` what to fill the slots with.
    NewItems |cpu, op| {
        let count @ ..64 = cpu.at.scalar(op.a) as usize else { return slow::<NewItemsSlowly>() };
        let Some(items) = cpu.machine().heap.bump(&shape::ITEMS, 2 + count) else { return slow::<NewItemsSlowly>() };
        items.slot(1).write(Word(count as u64));
        (0..count).for_each(|index| items.slot(2 + index).write_volatile(cpu.at.reference(op.c)));
        cpu.give(items.0)
    };

    CountItems<S> |cpu, op| match S::word(cpu, op.c) {
        items if items.has_shape(&shape::ITEMS) => cpu.give(items.slot(1).read().0),
        _ => cpu.jump(),
    };

    CheckIndex<I> |cpu, op| match item_slot(cpu.at.reference(op.c), I::bits(cpu, op.a)) {
        Some(_) => Flow::Next,
        None => cpu.jump(),
    };

    Item<I> |cpu, op| match item_slot(cpu.at.reference(op.c), I::bits(cpu, op.a)) {
        Some(slot) if slot.read() != Word::ABSENT => cpu.give(slot.read().0),
        _ => cpu.jump(),
    };

    /// Register `b` has the object.
    SetItem<S> |cpu, op| {
        let value = S::word(cpu, op.b);
        let Some(slot) = item_slot(cpu.at.reference(op.c), cpu.at.scalar(op.a)) else { return cpu.jump() };
        if cpu.machine().heap.needs_barrier(slot, value) {
            return slow::<SetOldItem>();
        }
        slot.write(value);
        Flow::Next
    };

    Length<S> |cpu, op| cpu.give(text_of(S::word(cpu, op.c)).len() as u64);

    CodePoint<I> |cpu, op| match text_of(cpu.at.reference(op.c)).get(I::bits(cpu, op.a) as usize) {
        Some(char) => cpu.give(char.into()),
        None => cpu.jump(),
    };

    /// `k` points to the registers.
    Save |cpu, op| {
        let registers = &*(op.k as *const SavedRegisters);
        let Some(block) = registers.block_in(cpu.at.reference(op.c)) else { return slow::<SaveSlowly>() };
        let mut slot = block.slot(2);
        for &register in &registers.scalars {
            slot.write_volatile(Word(cpu.at.scalar(register)));
            slot = slot.add(1);
        }
        for &register in &registers.refs {
            let word = cpu.at.reference(register);
            if word != slot.read() && cpu.machine().heap.needs_barrier(slot, word) {
                return slow::<SaveSlowly>();
            }
            slot.write(word);
            slot = slot.add(1);
        }
        Flow::Next
    };

    /// `k` points to the registers.
    Restore |cpu, op| {
        let registers = &*(op.k as *const SavedRegisters);
        let Some(block) = registers.block_in(cpu.at.reference(op.c)) else { return slow::<RestoreZeros>() };
        let mut slot = block.slot(2);
        for list in [&registers.scalars, &registers.refs] {
            for &register in list {
                cpu.at.set_scalar(register, slot.read_volatile().0);
                slot = slot.add(1);
            }
        }
        Flow::Next
    };
}

slow_steps! {
    NewItemsSlowly |machine, at| machine.new_items(at);
    SaveSlowly |machine, at| generators::save(machine, at);
    SetOldItem |machine, at| {
        if let Some(slot) = item_slot(at.reference(at.op().c), at.scalar(at.op().a)) {
            machine.heap.store(slot, at.reference(at.op().b));
        }
        at.next()
    };
    RestoreZeros |_machine, at| {
        let registers = &*(at.op().k as *const SavedRegisters);
        registers.scalars.iter().chain(&registers.refs).for_each(|&it| at.set_scalar(it, 0));
        at.next()
    };
}
