//! The executed instructions, and the way from one to the next.
//!
//! Each instruction carries the address of its handler, and handlers end by jumping to the next.
//! A handler is made from a [`Step`]; steps combine into longer ones, which are superinstructions.
//! The result of a step stays in a machine register for the next, besides going to the frame.
//!
//! The jump is a call that the compiler turns into one. Rust does not promise that, so `host_stack`
//! makes a missed one harmless.
//!
//! # Safety
//! All steps and slow paths rely on the same facts. The instruction was made for that step by
//! `prepare` from verified code, so its registers lie in the frame and its label in the function.
//! The frame lies within the stack, and every reference in it is valid (see `stack`). Nothing is
//! assumed about what a register holds: a step looks at the shape before it touches a slot.

pub mod arithmetic;
pub mod control;
pub mod host_stack;
pub mod objects;
pub mod slots;
pub mod storage;
pub mod thunks;

use std::any::TypeId;
use std::marker::PhantomData;

pub use host_stack::MAX_RUN;

use crate::interrupt::Request;
use crate::machine::{At, Handler, Machine, Op, Pending, watch};
use crate::word::Word;

impl Op {
    pub const fn of<S: Step>() -> Op {
        Op { run: handler::<S>, a: 0, b: 0, c: 0, j: 0, k: 0 }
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

/// A step made of other steps.
pub trait Run: Step {
    fn steps(into: &mut Vec<TypeId>);
}

pub struct One<S>(S);

impl<S: Step> Step for One<S> {
    #[inline(always)]
    unsafe fn step(cpu: &mut Cpu) -> Flow {
        // SAFETY: passed on to the caller.
        unsafe { S::step(cpu) }
    }
}

impl<S: Step> Run for One<S> {
    fn steps(into: &mut Vec<TypeId>) {
        into.push(TypeId::of::<S>());
    }
}

impl<A: Run, B: Run> Run for Then<A, B> {
    fn steps(into: &mut Vec<TypeId>) {
        A::steps(into);
        B::steps(into);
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
pub(crate) use steps;

/// Declares steps that leave their work to the machine. They are not inlined in other handlers,
/// which so need no frame on the processor's stack.
macro_rules! slow_steps {
    ($($name:ident |$machine:ident, $at:ident| $body:expr;)*) => {
        $crate::interpreter::steps! {$(
            $name |cpu, _| {
                let ($machine, $at) = (cpu.machine(), cpu.at);
                #[inline(never)]
                unsafe fn work($machine: &mut $crate::machine::Machine<'_>, $at: $crate::machine::At) -> $crate::machine::At {
                    // SAFETY: see the comment of `interpreter`.
                    #[allow(unused_unsafe)]
                    unsafe { $body }
                }
                cpu.resume(work($machine, $at))
            };
        )*}
    };
}
use slow_steps;

#[inline(always)]
pub fn slow<S: Step>() -> Flow {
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
            Flow::Moved if host_stack::has_grown(cpu.machine().interrupt.stack_limit()) => {
                std::hint::cold_path();
                go_on(unwind, cpu);
            }
            Flow::Moved => go_on(cpu.at.op().run, cpu),
            Flow::Slow(handler) => go_on(handler, cpu),
            Flow::Halt => {}
        }
    }
}

#[inline(always)]
unsafe fn go_on(handler: Handler, cpu: Cpu) {
    let Cpu { at, machine, last, last_float } = cpu;
    // SAFETY: see the module's comment. The step has ended, and with it its reference to the machine.
    unsafe {
        match host_stack::CAN_BE_WATCHED {
            true => handler(at.op, at.frame, machine, last, last_float),
            false => (*machine).pending = Some(Pending { handler, at, last, last_float }),
        }
    }
}

/// Returns through all the handlers in progress, and lets the loop go on with the instruction.
#[inline(never)]
unsafe fn unwind(
    op: *const Op,
    frame: *mut u8,
    machine: *mut Machine<'static>,
    last: u64,
    last_float: f64,
) {
    // SAFETY: see the module's comment.
    unsafe {
        (*machine).pending =
            Some(Pending { handler: (*op).run, at: At { op, frame }, last, last_float })
    }
}

/// Runs until an instruction halts.
pub unsafe fn run(machine: &mut Machine<'_>, at: At) {
    machine.host_limit = host_stack::limit();
    // SAFETY: passed on to the caller.
    unsafe { run_on(machine, at) }
}

/// As `run`, within the room that the host's stack has been given. The first instruction must not
/// count on the last result.
#[inline(always)]
pub unsafe fn run_on(machine: &mut Machine<'_>, at: At) {
    let machine = std::ptr::from_mut(machine).cast::<Machine<'static>>();
    // SAFETY: no step keeps the machine, so its true lifetime is not outlived.
    unsafe {
        (*machine).pending = Some(Pending { handler: at.op().run, at, last: 0, last_float: 0.0 });
        while let Some(Pending { mut handler, mut at, last, last_float }) =
            (*machine).pending.take()
        {
            let halt = match (*machine).interrupt.take((*machine).host_limit) {
                None => None,
                Some(_) if (*machine).is_halting(at) => None,
                Some(Request::Stop) => Some((*machine).halt_interrupted(at)),
                Some(Request::Tick) => watch::read_clock(&mut *machine, at),
            };
            if let Some(halt) = halt {
                (at, handler) = (halt, halt.op().run);
            }
            handler(at.op, at.frame, machine, last, last_float);
        }
    }
}
