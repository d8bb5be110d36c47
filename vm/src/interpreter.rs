//! The executed instructions, and the way from one to the next.
//!
//! Each instruction carries the address of its handler, and handlers end by jumping to the next.
//! A handler is made from a [`Step`]; steps combine into longer ones, which are superinstructions.
//! The result of a step stays in a machine register for the next, besides going to the frame.
//!
//! # Safety
//! All steps and slow paths rely on the same facts. The instruction was made for that step by
//! `prepare` from verified code, so its registers lie in the frame and its label in the function.
//! The frame lies within the stack, and every reference in it is valid (see `stack`). Nothing is
//! assumed about what a register holds: a step looks at the shape before it touches a slot.

pub mod arithmetic;
pub mod control;
pub mod objects;
pub mod storage;
pub mod thunks;

use std::marker::PhantomData;

pub use control::{HALTS, KEEPER};
pub use storage::SavedRegisters;

use crate::machine::Machine;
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

impl Op {
    pub const fn of<S: Step>() -> Op {
        Op { run: handler::<S>, a: 0, b: 0, c: 0, j: 0, k: 0 }
    }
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

/// What a step works on. It lives in machine registers.
pub struct Cpu {
    pub at: At,
    pub machine: *mut Machine<'static>,
    /// The last integer or reference written.
    pub last: u64,
    /// The last float written.
    pub last_float: f64,
}

impl Cpu {
    #[inline(always)]
    pub unsafe fn machine<'m>(&self) -> &'m mut Machine<'static> {
        // SAFETY: a step holds at most one such reference at a time.
        unsafe { &mut *self.machine }
    }

    /// Writes an integer or a reference to register `b`.
    #[inline(always)]
    pub unsafe fn give(&mut self, bits: u64) -> Flow {
        // SAFETY: see the module's comment.
        unsafe { self.at.set_scalar(self.at.op().b, bits) };
        self.last = bits;
        Flow::Next
    }

    #[inline(always)]
    pub unsafe fn give_float(&mut self, float: f64) -> Flow {
        // SAFETY: see the module's comment.
        unsafe { self.at.frame.add(self.at.op().b as usize).cast::<f64>().write(float) };
        self.last_float = float;
        Flow::Next
    }

    /// Goes on where the machine has said, with the result that it has left.
    #[inline(always)]
    pub unsafe fn resume(&mut self, at: At) -> Flow {
        // SAFETY: passed on to the caller.
        (self.at, self.last) = (at, unsafe { self.machine().result });
        self.last_float = f64::from_bits(self.last);
        Flow::Moved
    }

    /// Goes to the label, as an instruction seldom does that fails.
    #[inline(always)]
    pub unsafe fn jump(&mut self) -> Flow {
        std::hint::cold_path();
        // SAFETY: passed on to the caller.
        unsafe { self.branch() }
    }

    #[inline(always)]
    pub unsafe fn branch(&mut self) -> Flow {
        // The fence emits nothing. It keeps the choice a branch, which the processor can predict,
        // with a jump to the next handler on each side.
        std::sync::atomic::compiler_fence(std::sync::atomic::Ordering::SeqCst);
        // SAFETY: see the module's comment.
        self.at = unsafe { self.at.jump() };
        Flow::Moved
    }
}

pub enum Flow {
    Next,
    /// The step has set the instruction to go on with.
    Moved,
    /// Another handler takes over this instruction.
    Slow(Handler),
    Halt,
}

pub trait Step: 'static {
    unsafe fn step(cpu: &mut Cpu) -> Flow;
}

/// Two instructions in a row. The second stays in place, so that it can be jumped to.
pub struct Then<A, B>(PhantomData<(A, B)>);

impl<A: Step, B: Step> Step for Then<A, B> {
    #[inline(always)]
    unsafe fn step(cpu: &mut Cpu) -> Flow {
        // SAFETY: the next instruction was made for `B`.
        unsafe {
            match A::step(cpu) {
                Flow::Next => {
                    cpu.at = cpu.at.next();
                    B::step(cpu)
                }
                other => other,
            }
        }
    }
}

/// Where a step finds an operand.
pub trait Source: 'static {
    /// `register` is where the instruction has it, if in a register.
    unsafe fn bits(cpu: &Cpu, register: u32) -> u64;

    #[inline(always)]
    unsafe fn float(cpu: &Cpu, register: u32) -> f64 {
        // SAFETY: passed on to the caller.
        f64::from_bits(unsafe { Self::bits(cpu, register) })
    }

    #[inline(always)]
    unsafe fn word(cpu: &Cpu, register: u32) -> Word {
        // SAFETY: passed on to the caller.
        Word(unsafe { Self::bits(cpu, register) })
    }
}

pub struct InFrame;
/// The result of the step before, which is in the frame as well.
pub struct Last;
pub struct Constant;

impl Source for InFrame {
    #[inline(always)]
    unsafe fn bits(cpu: &Cpu, register: u32) -> u64 {
        // SAFETY: see the module's comment.
        unsafe { cpu.at.scalar(register) }
    }
}

impl Source for Last {
    #[inline(always)]
    unsafe fn bits(cpu: &Cpu, _: u32) -> u64 {
        cpu.last
    }

    #[inline(always)]
    unsafe fn float(cpu: &Cpu, _: u32) -> f64 {
        cpu.last_float
    }
}

impl Source for Constant {
    #[inline(always)]
    unsafe fn bits(cpu: &Cpu, _: u32) -> u64 {
        // SAFETY: see the module's comment.
        unsafe { cpu.at.op().k }
    }
}

/// Declares steps. `$cpu` and `$op` name the state and the instruction in the body.
macro_rules! steps {
    ($($(#[$doc:meta])* $name:ident $([$($constant:ident: $kind:ty),*])? $(<$($source:ident),*>)? |$cpu:ident, $op:pat_param| $body:expr;)*) => {$(
        $(#[$doc])*
        pub struct $name<$($(const $constant: $kind,)*)? $($($source,)*)?>(std::marker::PhantomData<($($($source,)*)?)>);

        impl<$($(const $constant: $kind,)*)? $($($source: $crate::interpreter::Source,)*)?> $crate::interpreter::Step
            for $name<$($($constant,)*)? $($($source,)*)?>
        {
            #[inline(always)]
            unsafe fn step($cpu: &mut $crate::interpreter::Cpu) -> $crate::interpreter::Flow {
                // SAFETY: see the comment of `interpreter`.
                unsafe {
                    let $op = $cpu.at.op();
                    $body
                }
            }
        }
    )*};
}
use steps;

/// Declares steps that leave their work to the machine. They are not inlined in other handlers,
/// which so need no frame on the processor's stack.
macro_rules! slow_steps {
    ($($name:ident |$machine:ident, $at:ident| $body:expr;)*) => {
        $crate::interpreter::steps! {$(
            $name |cpu, _| {
                let ($machine, $at) = (cpu.machine(), cpu.at);
                #[inline(never)]
                unsafe fn work($machine: &mut $crate::machine::Machine<'_>, $at: $crate::interpreter::At) -> $crate::interpreter::At {
                    // SAFETY: see the comment of `interpreter`.
                    unsafe { $body }
                }
                cpu.resume(work($machine, $at))
            };
        )*}
    };
}
use slow_steps;

#[inline(always)]
fn slow<S: Step>() -> Flow {
    std::hint::cold_path();
    Flow::Slow(handler::<S>)
}

#[inline(never)]
pub unsafe fn handler<S: Step>(
    op: *const Op,
    frame: *mut u8,
    machine: *mut Machine<'static>,
    last: u64,
    last_float: f64,
) {
    let mut cpu = Cpu { at: At { op, frame }, machine, last, last_float };
    // SAFETY: see the module's comment.
    unsafe {
        match S::step(&mut cpu) {
            Flow::Next => {
                cpu.at = cpu.at.next();
                go_on(cpu.at.op().run, cpu);
            }
            Flow::Moved => go_on(cpu.at.op().run, cpu),
            Flow::Slow(handler) => go_on(handler, cpu),
            Flow::Halt => {}
        }
    }
}

#[cfg(tail_calls)]
#[inline(always)]
unsafe fn go_on(handler: Handler, cpu: Cpu) {
    // SAFETY: see the module's comment.
    unsafe { handler(cpu.at.op, cpu.at.frame, cpu.machine, cpu.last, cpu.last_float) }
}

#[cfg(not(tail_calls))]
#[inline(always)]
unsafe fn go_on(handler: Handler, cpu: Cpu) {
    // SAFETY: the step has ended, and with it its reference to the machine.
    let machine = unsafe { cpu.machine() };
    machine.pending = Some((handler, cpu));
}

/// Runs until an instruction halts.
pub unsafe fn run(machine: &mut Machine<'_>, at: At) {
    let machine = std::ptr::from_mut(machine).cast::<Machine<'static>>();
    // SAFETY: no step keeps the machine, so its true lifetime is not outlived.
    unsafe {
        (*machine).pending = Some((at.op().run, Cpu { at, machine, last: 0, last_float: 0.0 }));
        while let Some((handler, cpu)) = (*machine).pending.take() {
            handler(cpu.at.op, cpu.at.frame, machine, cpu.last, cpu.last_float);
        }
    }
}
