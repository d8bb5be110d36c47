//! Finds fields, captures and methods through inline caches, and requests values.
//!
//! An outcome that must be kept is computed under a keeper: a frame of the VM's own, which stores
//! what its callee gives and then returns that.

use o42a_bytecode::{FunctionId, KeyId, Kind, LayerId, SelectorId, VOLATILE};

use super::cache::{Cache, Entry, Getter, Wanted, method};
use super::op::{At, Op};
use super::{Machine, is_allocated};
use crate::shape::Definition;
use crate::stack::CELL;
use crate::word::Word;

/// The registers of a keeper, in bytes: the slot, the object that has it, whether the outcome is
/// false whatever the callee gives, and what that gives.
const SLOT: u32 = 0;
const OBJECT: u32 = 8;
const IS_FUTILE: u32 = 16;
const OUTCOME: u32 = 24;
/// From a keeper's frame to its callee's.
pub const KEEPER_FRAME: u32 = 3 * CELL as u32;

impl Machine<'_> {
    /// `k` points to the instruction's cache. Gives nothing if memory has run out.
    pub(super) unsafe fn find(&mut self, at: At, object: Word, wanted: Wanted) -> Option<Entry> {
        // SAFETY: the cache lives as long as the code, and nothing else refers to it now.
        let (cache, shape) = unsafe { (&mut *(at.op().k as *mut Cache), self.shape_of(object)) };
        if let Some(entry) = cache.entries.iter().find(|it| std::ptr::eq(it.shape, shape)) {
            return Some(*entry);
        }
        self.watch.miss(cache.site);
        let key = (std::ptr::from_ref(shape), wanted, cache.id);
        let entry = match self.shared_cache.get(&key) {
            Some(&entry) => entry,
            None => {
                let (slot, getter, function) = match wanted {
                    Wanted::Field => (
                        shape.field_slot(KeyId(cache.id)),
                        Getter::Capture,
                        shape.builder(self.module, KeyId(cache.id)),
                    ),
                    Wanted::Method => method(self.module, shape, SelectorId(cache.id)),
                    Wanted::Capture(position) => (
                        shape.first_capture(LayerId(cache.id)).map(|it| it + position),
                        Getter::Capture,
                        None,
                    ),
                };
                let code = function.map_or(Ok(std::ptr::null()), |it| self.prepared(it)).ok()?;
                self.shapes.size += 64;
                if self.shapes.size > self.heap.limit {
                    return None;
                }
                *self.shared_cache.entry(key).or_insert(Entry {
                    shape,
                    slot: slot.unwrap_or(0),
                    getter,
                    code,
                })
            }
        };
        if let Some(free) = cache.entries.iter_mut().find(|it| it.shape.is_null()) {
            *free = entry;
        }
        Some(entry)
    }

    /// Makes a call-like instruction fail.
    pub unsafe fn fail(&mut self, at: At) -> At {
        // SAFETY: such an instruction has a result register and a label.
        unsafe {
            self.result = at.scalar(at.op().b);
            at.jump()
        }
    }

    /// Calls `code` with one object, under a keeper if there is a slot or the outcome is futile.
    unsafe fn call(
        &mut self,
        at: At,
        code: *const Op,
        object: Word,
        slot: usize,
        is_futile: bool,
    ) -> At {
        // SAFETY: both frames start at or below the limit.
        unsafe {
            let needed = (at.op().a + KEEPER_FRAME) as usize;
            if at.frame.wrapping_add(needed) > self.stack.limit {
                // The instruction starts again, and may count on the last result.
                self.result = object.0;
                return self.grow_stack(at, needed);
            }
            let mut caller = at;
            if slot != 0 || is_futile {
                caller = at.push(self.executor.keeper.as_ptr());
                caller.set_scalar(SLOT, slot as u64);
                caller.set_reference(OBJECT, object);
                caller.set_scalar(IS_FUTILE, is_futile.into());
            }
            let callee = caller.push(code);
            callee.set_reference(8, object);
            callee
        }
    }

    /// Ends a keeper whose callee has succeeded or failed.
    pub unsafe fn end_keeper(&mut self, at: At, has_succeeded: bool) -> At {
        // SAFETY: the slot is one of the object's shape, or the number of a global plus one.
        unsafe {
            let (slot, object) = (at.scalar(SLOT) as usize, at.reference(OBJECT));
            let outcome = if has_succeeded && at.scalar(IS_FUTILE) == 0 {
                at.reference(OUTCOME)
            } else {
                Word::ABSENT
            };
            match slot {
                0 => {}
                _ if object == Word::VOID => {
                    // The request that builds a global may do what no later one does.
                    self.stamps.observed |= VOLATILE;
                    if outcome == Word::ABSENT {
                        self.causes.keep_for_global(slot - 1);
                    }
                    self.globals[slot - 1] = outcome
                }
                _ => self.heap.store(object.slot(slot), outcome),
            }
            if has_succeeded {
                self.give_or_fail(at.caller(), outcome)
            } else {
                self.fail(at.caller())
            }
        }
    }

    unsafe fn give_or_fail(&mut self, at: At, outcome: Word) -> At {
        // SAFETY: the instruction is call-like.
        unsafe {
            if outcome.is_set() { self.give(at, Ok(outcome)) } else { self.fail_for_no_value(at) }
        }
    }

    unsafe fn fail_for_no_value(&mut self, at: At) -> At {
        self.causes.valueless();
        // SAFETY: the instruction is call-like.
        unsafe { self.fail(at) }
    }

    /// `c` is the number of the global.
    pub unsafe fn global(&mut self, at: At) -> At {
        // SAFETY: the instruction is call-like.
        unsafe {
            let index = at.op().c as usize;
            match self.globals[index] {
                Word::UNSET => self.call(
                    at,
                    self.code.entry(self.module.globals[index]),
                    Word::VOID,
                    index + 1,
                    false,
                ),
                Word::ABSENT => {
                    self.causes.recall_for_global(index);
                    self.fail(at)
                }
                known => self.give_or_fail(at, known),
            }
        }
    }

    pub unsafe fn request_value(&mut self, at: At) -> At {
        // SAFETY: the slots are those of the object's shape.
        unsafe {
            let object = at.reference(at.op().c);
            let Some(shape) = object.shape().filter(|_| is_allocated(object)) else {
                return self.give(at, Ok(object));
            };
            let slot = shape.value_slot as usize;
            if slot != 0
                && (slot < shape.first_state as usize || object.slot(slot).read() != Word::UNSET)
            {
                return self.give_or_fail(at, object.slot(slot).read());
            }
            let mut run = |function: FunctionId, is_futile| {
                self.call(at, self.code.entry(function), object, slot, is_futile)
            };
            let outcome = match shape.definition {
                Definition::Function(function) => return run(function, false),
                Definition::Futile(function) => return run(function, true),
                Definition::Held(held) => object.slot(held as usize).read(),
                Definition::None if shape.kind == Kind::Void => Word::VOID,
                Definition::None => Word::ABSENT,
            };
            if slot != 0 {
                self.heap.store(object.slot(slot), outcome);
            }
            self.give_or_fail(at, outcome)
        }
    }

    pub unsafe fn look_up(&mut self, at: At) -> At {
        // SAFETY: the entry is for the object's shape, and a bare value has no slots.
        unsafe {
            let object = at.reference(at.op().c);
            let Some(entry) = self.find(at, object, Wanted::Field) else {
                return self.halt_full(at);
            };
            let slot = if is_allocated(object) { entry.slot as usize } else { 0 };
            match if slot == 0 { Word::UNSET } else { object.slot(slot).read() } {
                Word::UNSET if entry.code.is_null() => self.fail_for_no_value(at),
                Word::UNSET => self.call(at, entry.code, object, slot, false),
                known => self.give_or_fail(at, known),
            }
        }
    }

    pub unsafe fn capture(&mut self, at: At) -> At {
        // SAFETY: the entry is for the object's shape, and the verifier has checked the position.
        unsafe {
            let (object, position) =
                (at.reference(at.op().c), (*(at.op().k as *const Cache)).position);
            let Some(entry) = self.find(at, object, Wanted::Capture(position)) else {
                return self.halt_full(at);
            };
            let captured = match entry.slot {
                0 => Word::VOID,
                slot if is_allocated(object) => object.slot(slot as usize).read(),
                _ => object,
            };
            self.give(at, Ok(captured))
        }
    }

    /// The arguments are in place, but for the receiver in register `c`.
    pub unsafe fn invoke(&mut self, at: At) -> At {
        // SAFETY: the verifier has checked that every method has the selector's signature.
        unsafe {
            let receiver = at.reference(at.op().c);
            match self.find(at, receiver, Wanted::Method) {
                None => self.halt_full(at),
                Some(entry) if entry.code.is_null() => self.fail_for_no_value(at),
                Some(entry) => self.call(at, entry.code, receiver, 0, false),
            }
        }
    }

    /// As `invoke`, in the present frame, whose first registers have the arguments.
    pub unsafe fn tail_invoke(&mut self, at: At) -> At {
        // SAFETY: the verifier has checked that the method has the result of the present function.
        unsafe {
            match self.find(at, at.reference(8), Wanted::Method) {
                None => self.halt_full(at),
                Some(entry) if entry.code.is_null() => self.fail_for_no_value(at.caller()),
                Some(entry) => At { op: entry.code, ..at },
            }
        }
    }

    /// Register `c` has the variable, and `a` the target.
    pub unsafe fn assign(&mut self, at: At) -> At {
        // SAFETY: a variable has a slot for its value.
        unsafe {
            let variable = at.reference(at.op().c);
            if let Some(shape) = variable.shape().filter(|it| it.kind == Kind::Variable) {
                self.heap.store(variable.slot(shape.value_slot as usize), at.reference(at.op().a));
            }
        }
        at.next()
    }
}
