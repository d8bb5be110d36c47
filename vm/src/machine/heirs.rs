//! Makes the objects whose layers are known only at run time.
//!
//! Each instruction here has the ancestor in register `c`. What the heir adds is in the registers
//! from `a` on, one to a cell, and `k` is the layer or the key.

use o42a_bytecode::{KeyId, LayerId};

use super::op::At;
use super::{Machine, is_allocated};
use crate::heap::Full;
use crate::shape::{self, Change, Origin, Shape};
use crate::stack::CELL;
use crate::word::Word;

/// A capture of an object. The one capture of a bare value is the value.
unsafe fn capture(object: Word, slot: u32) -> Word {
    // SAFETY: the slot is one of the object's shape.
    unsafe { if is_allocated(object) { object.slot(slot as usize).read() } else { object } }
}

/// The layers that an heir inherits.
unsafe fn inherited<'s>(machine: &Machine<'_>, object: Word) -> &'s Shape {
    // SAFETY: the word is from a register.
    if object == Word::VOID { &shape::NOTHING } else { unsafe { machine.shape_of(object) } }
}

unsafe fn heir(machine: &mut Machine<'_>, at: At, change: Change) -> At {
    // SAFETY: the transition is for the shapes of these very registers, which a collection keeps.
    unsafe {
        let (ancestor, other) = (at.op().c, at.op().a);
        let transition =
            machine.shapes.transition(inherited(machine, at.reference(ancestor)), change);
        let shape = &*transition.shape;
        let fits = machine.shapes.size <= machine.heap.limit && shape.words < u32::MAX;
        let heir = if fits { machine.allocate(at, shape, shape.words as usize) } else { Err(Full) };
        if let Ok(heir) = heir {
            for (&origin, slot) in transition.captures.iter().zip(1..) {
                heir.slot(slot).write(match (origin, change) {
                    (Origin::Ancestor(slot), _) => capture(at.reference(ancestor), slot),
                    (Origin::Other(slot), Change::Sample(_)) => capture(at.reference(other), slot),
                    (Origin::Other(index), _) => at.reference(other + index * CELL as u32),
                });
            }
            (shape.first_state..shape.words)
                .for_each(|slot| heir.slot(slot as usize).write(Word::UNSET));
        }
        machine.give(at, heir)
    }
}

pub unsafe fn derive(machine: &mut Machine<'_>, at: At) -> At {
    // SAFETY: the verifier has checked the number of captures.
    unsafe { heir(machine, at, Change::Layer(LayerId(at.op().k as u32))) }
}

pub unsafe fn mix(machine: &mut Machine<'_>, at: At) -> At {
    // SAFETY: the registers hold valid words.
    unsafe { heir(machine, at, Change::Sample(inherited(machine, at.reference(at.op().a)))) }
}

pub unsafe fn field(machine: &mut Machine<'_>, at: At) -> At {
    // SAFETY: the verifier has checked that the body of a field has at most one capture.
    unsafe {
        heir(
            machine,
            at,
            Change::Field {
                owner: machine.shape_of(at.reference(at.op().a)),
                key: KeyId(at.op().k as u32),
            },
        )
    }
}

pub unsafe fn eager(machine: &mut Machine<'_>, at: At) -> At {
    // SAFETY: the verifier has checked that the layer has one capture.
    unsafe {
        match machine.shape_of(at.reference(at.op().c)).is_hidden {
            true => machine.give(at, Ok(at.reference(at.op().a))),
            false => derive(machine, at),
        }
    }
}

pub unsafe fn check_layer(machine: &mut Machine<'_>, at: At) -> At {
    // SAFETY: the register holds a valid word.
    let (shape, layer) =
        unsafe { (machine.shape_of(at.reference(at.op().c)), LayerId(at.op().k as u32)) };
    // SAFETY: the instruction has a label.
    if shape.first_capture(layer).is_some() { at.next() } else { unsafe { at.jump() } }
}
