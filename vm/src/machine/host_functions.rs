//! Calls the functions of the host, which may run further code above the frames that wait for them.

use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;

use o42a_bytecode::{HostFunction as Declared, Module};

use super::Machine;
use super::op::{At, Op};
use crate::error::Error;
use crate::stack::CELL;
use crate::stop::{Limit, Stop};
use crate::value::Value;

/// The most host functions in progress. Each takes room on the host's stack.
const MAX_NESTING: usize = 100;

/// It takes its declaration and its inputs, and leaves its value in the exchange.
///
/// It borrows nothing, or else a host would have to drop its VM before it used its `Host` again.
pub type HostFunction = Rc<dyn Fn(&mut Machine<'_>, &Declared, &[Value]) -> Answer>;

/// It fits in a register, since it is handed up through several calls.
pub type Answer = Result<(), Box<Error>>;

pub struct HostFunctions {
    /// By their position in the interface.
    pub bound: Vec<Option<HostFunction>>,
    /// The instruction that has called each that is in progress, with the offset of its frame.
    callers: Vec<(*const Op, usize)>,
}

impl HostFunctions {
    pub fn new(module: &Module) -> Self {
        let count = module.interface.as_ref().map_or(0, |it| it.functions.len());
        HostFunctions { bound: vec![None; count], callers: Vec::new() }
    }
}

/// Gives nothing if no such function is bound. The stack may move, so `at` is brought up to date.
///
/// # Safety
/// The machine is at a native.
#[inline(always)]
pub unsafe fn call(
    machine: &mut Machine<'_>,
    at: &mut At,
    position: usize,
    inputs: &[Value],
) -> Option<Answer> {
    let declared = machine.module.interface.as_ref()?.functions.get(position)?;
    let function = machine.host_functions.bound.get(position)?.clone()?;
    let (offset, limit) = (at.frame as usize - machine.stack.base() as usize, machine.host_limit);
    if machine.host_functions.callers.len() == MAX_NESTING {
        return Some(Err(Box::new(machine.stop_for(Limit::Stack, Some(*at)).into())));
    }
    machine.host_functions.callers.push((at.op, offset));
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| function(machine, declared, inputs)));
    machine.host_functions.callers.pop();
    if machine.host_limit != limit {
        machine.interrupt.move_limit(std::mem::replace(&mut machine.host_limit, limit), limit);
    }
    at.frame = machine.stack.base().wrapping_add(offset);
    Some(outcome.unwrap_or_else(|payload| panic::resume_unwind(payload)))
}

/// The frame from which the host's next call starts. It has room for that of the callee.
#[inline(always)]
pub fn outer_frame(machine: &mut Machine<'_>) -> Result<At, Stop> {
    let (halts, base) = (machine.executor.halts.as_ptr(), machine.stack.base());
    let Some(&(op, offset)) = machine.host_functions.callers.last() else {
        return Ok(At { op: halts, frame: base });
    };
    let mut caller = At { op, frame: base.wrapping_add(offset) };
    // SAFETY: the instruction is a native, whose `a` is the distance to the frame of a callee.
    unsafe {
        let needed = caller.op().a as usize + 2 * CELL;
        if caller.frame.wrapping_add(needed) > machine.stack.limit {
            let grown = machine.stack.grow(caller.frame, needed);
            caller.frame = grown.ok_or_else(|| machine.stop_for(Limit::Stack, Some(caller)))?;
        }
        Ok(caller.push(halts.add(3)))
    }
}

/// Whether a host function is in progress.
#[inline]
pub fn is_nested(machine: &Machine<'_>) -> bool {
    !machine.host_functions.callers.is_empty()
}
