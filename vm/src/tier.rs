//! The second tier: it compiles hot functions to machine code, with Cranelift.
//!
//! A function that the interpreter finds hot runs for a while as a *twin*, which records what each
//! instruction meets. `translate` then writes code for just that, with small callees inlined. What
//! was not met is an *exit*: the code stores its live registers in the frames, as the interpreter
//! would have them, and the twin goes on from there. Many exits make for new code.
//!
//! Machine code calls machine code on the host's stack. But it stores its frame before each call, so
//! the host's frames can be dropped at any time, and the interpreter then takes over the rest. That
//! is how a recursion gets deeper than the host's stack, and why the collector and traces need not
//! know of this tier.
//!
//! # Safety
//! The rules are those of `interpreter`. Feedback only chooses which guards are written.

mod backend;
mod books;
mod crossing;
mod feedback;
mod flow;
mod install;
mod policy;
mod price;
mod services;
mod translate;

use std::cell::UnsafeCell;
use std::rc::Rc;

use books::{Hooks, Tier};

use crate::machine::{Executor, Machine, Op};
use crate::options::{Jit, Options};
use crate::prepare::INTERPRETER;

static TIERED: Executor = Executor {
    prepare: books::prepare,
    run: crossing::run,
    before_collection: books::clear_dead_registers,
    ..INTERPRETER
};

static HOOKS: Hooks = Hooks {
    head: Op::of::<crossing::Head>(),
    count: Op::of::<crossing::Count>(),
    observe: Op::of::<crossing::Observe>(),
    ends: [Op::of::<crossing::End<true>>(), Op::of::<crossing::End<false>>()],
    leave: crossing::leave,
    interpret: crossing::interpret,
    step: crossing::step,
    native: crossing::native,
};

/// The machine is boxed because the code has its address.
pub fn attach<'a>(mut machine: Box<Machine<'a>>, options: &Options) -> Box<Machine<'a>> {
    if options.jit != Jit::Off {
        let tier = Tier::new(machine.module, options, &HOOKS);
        machine.executors_own = Some(Rc::new(UnsafeCell::new(tier)));
        machine.executor = &TIERED;
    }
    machine
}
