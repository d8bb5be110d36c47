//! An executed instruction, and the frame in which it runs.
//!
//! # Safety
//! The instruction was made by `prepare` from verified code, so its registers lie in the frame and
//! its label in the function. The frame lies within the stack, and every reference in it is valid.

use super::Machine;
use crate::stack::CELL;
use crate::word::Word;

pub type Handler = unsafe fn(*const Op, *mut u8, *mut Machine<'static>, u64, f64);

/// By custom `b` is the register written, `a` and `c` are those read, `j` is the distance in bytes
/// to the label, and `k` is a constant or an address. An instruction that may call has the distance
/// to its callee's frame in `a`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Op {
    pub run: Handler,
    pub a: u32,
    pub b: u32,
    pub c: u32,
    pub j: i32,
    pub k: u64,
}

/// An instruction, and the frame in which it runs.
#[derive(Clone, Copy)]
pub struct At {
    pub op: *const Op,
    pub frame: *mut u8,
}

// SAFETY, for each block below: see the module's comment.
impl At {
    #[inline(always)]
    pub unsafe fn op<'c>(self) -> &'c Op {
        unsafe { &*self.op }
    }

    #[inline(always)]
    pub unsafe fn scalar(self, register: u32) -> u64 {
        unsafe { self.frame.add(register as usize).cast::<u64>().read() }
    }

    #[inline(always)]
    pub unsafe fn set_scalar(self, register: u32, bits: u64) {
        unsafe { self.frame.add(register as usize).cast::<u64>().write(bits) }
    }

    #[inline(always)]
    pub unsafe fn reference(self, register: u32) -> Word {
        Word(unsafe { self.scalar(register) })
    }

    #[inline(always)]
    pub unsafe fn set_reference(self, register: u32, word: Word) {
        unsafe { self.set_scalar(register, word.0) }
    }

    #[inline(always)]
    pub fn next(self) -> At {
        At { op: self.op.wrapping_add(1), ..self }
    }

    #[inline(always)]
    pub unsafe fn jump(self) -> At {
        At { op: unsafe { self.op.byte_offset(self.op().j as isize) }, ..self }
    }

    /// Starts a frame, which must lie at or below the stack's limit.
    #[inline(always)]
    pub unsafe fn push(self, entry: *const Op) -> At {
        unsafe {
            let frame = self.frame.add(self.op().a as usize);
            frame.sub(CELL).cast::<*const Op>().write(self.op);
            At { op: entry, frame }
        }
    }

    /// The instruction that made this frame.
    #[inline(always)]
    pub unsafe fn caller(self) -> At {
        unsafe {
            let op = self.frame.sub(CELL).cast::<*const Op>().read();
            At { op, frame: self.frame.sub((*op).a as usize) }
        }
    }
}

/// The arguments of a handler that is to run next.
pub struct Pending {
    pub handler: Handler,
    pub at: At,
    pub last: u64,
    pub last_float: f64,
}
