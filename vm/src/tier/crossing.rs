//! The ways between the interpreter and machine code.
//!
//! Machine code that needs the interpreter runs a nested one, and waits until that reaches an end
//! that was put there for it. If the host's stack is full, the VM's has moved, or the run halts, all
//! machine code returns instead. The ends then lead on to the twins.
//!
//! # Safety
//! The rules are those of `interpreter`, and the tier is attached. Code has stored its frames.

use std::panic::{self, AssertUnwindSafe};

use o42a_bytecode::FunctionId;

use super::backend::{ARGUMENTS, FAILED, LEFT, SUCCEEDED};
use super::books::{self, ENTRY, Exit, Noted, Reason, tier};
use super::feedback::callee;
use super::flow::parameters;
use super::policy::{self, Way};
use crate::interpreter::{self, Flow, host_stack, slow, steps};
use crate::machine::{At, Machine, Op, host_functions};
use crate::options::Jit;
use crate::program::Site;
use crate::stack::CELL;

/// The most bytes of the host's stack that machine code takes, and what it takes if their number is unknown.
const ROOM: (usize, usize) = (1 << 20, 16 << 10);

steps! {
    Head |cpu, op| {
        let Some(left) = op.c.checked_sub(1) else { return slow::<Arrive>() };
        (*cpu.at.op.cast_mut()).c = left;
        Flow::Next
    };

    Arrive |cpu, _| match arrive(cpu.machine(), cpu.at) {
        Some(at) => cpu.resume(at),
        None => Flow::Halt,
    };

    Count |cpu, op| {
        count(&mut *(op.k as *mut Noted));
        Flow::Next
    };

    Observe |cpu, _| {
        observe(cpu.machine(), cpu.at);
        cpu.at = cpu.at.next();
        Flow::Moved
    };

    End[SUCCEEDS: bool] |cpu, op| {
        let (machine, next) = (cpu.machine(), At { op: op.k as *const Op, ..cpu.at });
        let crossing = &mut tier(machine).crossing;
        if crossing.awaited != offset(machine, cpu.at.frame) {
            cpu.at = next;
            return Flow::Moved;
        }
        crossing.ended = Some((if SUCCEEDS { SUCCEEDED } else { FAILED }, next));
        Flow::Halt
    };
}

fn offset(machine: &Machine<'_>, frame: *mut u8) -> usize {
    frame as usize - machine.stack.base() as usize
}

#[inline(always)]
fn count(Noted { seen, progress }: &mut Noted) {
    if seen.count == 0 {
        [&progress.fresh, &progress.size, &progress.changes]
            .into_iter()
            .for_each(|it| it.update(|it| it + 1));
    }
    seen.count += 1;
    progress.work.update(|it| it + 1);
}

#[inline(never)]
unsafe fn observe(machine: &mut Machine<'_>, at: At) {
    // SAFETY: see the module's comment.
    unsafe {
        let (op, module) = (at.op(), machine.module);
        let (noted, instruction) =
            (&mut *(op.k as *mut Noted), &module.functions[op.a as usize].code[op.c as usize]);
        count(noted);
        let (sort, is_new) = noted.seen.observe(machine, instruction, at);
        noted.progress.changes.update(|it| it + u64::from(is_new));
        // To be inlined, it must have been recorded.
        if (is_new || noted.seen.count == 1)
            && let Some(callee) = callee(machine, instruction, sort)
        {
            books::start_recording(machine, callee);
        }
    }
}

/// Gives where the interpreter goes on, or nothing if it must return too.
#[inline(never)]
unsafe fn arrive(machine: &mut Machine<'_>, at: At) -> Option<At> {
    // SAFETY: see the module's comment.
    unsafe {
        let (code, extent) = match policy::arrive(machine, at.op) {
            Way::Interpreter(op) => return Some(At { op, ..at }),
            Way::Code(code, extent) => (code, extent),
        };
        if at.frame.wrapping_add(extent) > machine.stack.limit {
            return Some(machine.grow_stack(at, extent));
        }
        if !tier(machine).crossing.has_room {
            take_room(machine);
        }
        let (signature, tier) =
            (machine.module.functions[at.op().a as usize].signature, tier(machine));
        let (enter, crossing) = (tier.runtime.as_ref()?.enter, &mut tier.crossing);
        let is_entry = at.op().j == ENTRY;
        if is_entry {
            crossing
                .arguments
                .iter_mut()
                .zip(parameters(signature))
                .for_each(|(to, it)| *to = at.scalar(8 * it));
        } else {
            crossing.arguments[0] = at.op().j as u64;
        }
        let outer = std::mem::replace(&mut crossing.entered, offset(machine, at.frame));
        // An odd frame says that the first argument is a head.
        let status = enter(code, at.frame.wrapping_add(usize::from(!is_entry)));
        let crossing = &mut books::tier(machine).crossing;
        crossing.entered = outer;
        match status {
            LEFT if crossing.is_unwinding => None,
            LEFT => crossing.resume.take(),
            FAILED => Some(machine.fail(at.caller())),
            _ => {
                let caller = at.caller();
                machine.result = crossing.arguments[0];
                signature
                    .result
                    .into_iter()
                    .for_each(|_| caller.set_scalar(caller.op().b, machine.result));
                Some(caller.next())
            }
        }
    }
}

/// Lets the run have half of what is left of the host's stack.
#[cold]
unsafe fn take_room(machine: &mut Machine<'_>) {
    let room = stacker::remaining_stack().map_or(ROOM.1, |it| (it / 2).min(ROOM.0));
    let limit = host_stack::pointer().saturating_sub(room).min(machine.host_limit);
    machine.interrupt.move_limit(std::mem::replace(&mut machine.host_limit, limit), limit);
    // SAFETY: see the module's comment.
    unsafe { tier(machine) }.crossing.has_room = true;
}

/// Runs until an instruction halts.
pub unsafe fn run(machine: &mut Machine<'_>, at: At) {
    // SAFETY: see the module's comment.
    unsafe {
        if host_functions::is_nested(machine) {
            return run_nested(machine, at);
        }
        // The last run may have ended in a panic.
        tier(machine).crossing = Default::default();
        run_to_end(machine, at);
    }
}

/// Machine code may be waiting for the host function that is in progress.
#[inline(never)]
unsafe fn run_nested(machine: &mut Machine<'_>, at: At) {
    // SAFETY: see the module's comment.
    unsafe {
        let outer = std::mem::take(&mut tier(machine).crossing);
        let ran = panic::catch_unwind(AssertUnwindSafe(|| run_to_end(machine, at)));
        tier(machine).crossing = outer;
        ran.unwrap_or_else(|payload| panic::resume_unwind(payload));
    }
}

#[inline(always)]
unsafe fn run_to_end(machine: &mut Machine<'_>, at: At) {
    // SAFETY: see the module's comment.
    unsafe {
        interpreter::run(machine, at);
        while let Some(at) = tier(machine).crossing.resume.take() {
            if let Some(payload) = tier(machine).crossing.panic.take() {
                panic::resume_unwind(payload);
            }
            tier(machine).crossing.is_unwinding = false;
            interpreter::run_on(machine, at);
        }
    }
}

/// Makes all machine code return, and the interpreter go on at `at` unless that is settled already.
#[cold]
unsafe fn unwind(machine: &mut Machine<'_>, at: At) -> u64 {
    // SAFETY: see the module's comment.
    let crossing = &mut unsafe { tier(machine) }.crossing;
    crossing.resume.get_or_insert(at);
    crossing.is_unwinding = true;
    LEFT
}

unsafe fn halting(machine: &Machine<'_>) -> At {
    At { op: &machine.executor.halts[2], frame: machine.stack.base() }
}

/// A panic, which may be the host's, cannot pass through machine code.
#[inline(always)]
unsafe fn guarded(machine: &mut Machine<'_>, work: impl FnOnce(&mut Machine<'_>) -> u64) -> u64 {
    panic::catch_unwind(AssertUnwindSafe(|| work(machine))).unwrap_or_else(|payload| {
        // SAFETY: see the module's comment.
        unsafe {
            tier(machine).crossing.panic = Some(payload);
            unwind(machine, halting(machine))
        }
    })
}

/// Runs the interpreter from `at` until it reaches an end in the frame `waiting`.
#[inline(always)]
unsafe fn wait(machine: &mut Machine<'_>, at: At, waiting: *mut u8) -> u64 {
    // SAFETY: see the module's comment.
    unsafe {
        if host_stack::has_grown(machine.host_limit) {
            return unwind(machine, at);
        }
        let (base, awaited) = (machine.stack.base(), offset(machine, waiting));
        let outer = std::mem::replace(&mut tier(machine).crossing.awaited, awaited);
        interpreter::run_on(machine, at);
        tier(machine).crossing.awaited = outer;
        match tier(machine).crossing.ended.take() {
            Some((status, _)) if machine.stack.base() == base => status,
            Some((_, next)) => unwind(machine, next),
            None => unwind(machine, halting(machine)),
        }
    }
}

/// Lets the interpreter finish, from `at` on, the function that machine code has in `frame`.
unsafe fn finish(machine: &mut Machine<'_>, at: At, frame: *mut u8) -> u64 {
    // SAFETY: see the module's comment.
    unsafe {
        if tier(machine).crossing.entered == offset(machine, frame)
            && !host_stack::has_grown(machine.host_limit)
        {
            tier(machine).crossing.resume = Some(at);
            return LEFT;
        }
        let caller = At { frame, ..at }.caller();
        let is_waiting = tier(machine).crossing.entered != offset(machine, frame);
        let Some(gate) = is_waiting.then(|| books::gate(machine, caller.op)).flatten() else {
            return unwind(machine, at);
        };
        frame.sub(CELL).cast::<*const Op>().write(gate);
        let status = wait(machine, at, caller.frame);
        if status == SUCCEEDED {
            tier(machine).crossing.arguments[0] = caller.scalar(caller.op().b);
        }
        status
    }
}

/// Takes an exit of the code that has `frame`.
pub unsafe extern "sysv64" fn leave(machine: &mut Machine<'_>, exit: &Exit, frame: *mut u8) -> u64 {
    // SAFETY: see the module's comment.
    unsafe {
        guarded(machine, |machine| {
            exit.constants.iter().for_each(|&(register, bits)| {
                frame.cast::<u64>().add(register as usize).write(bits)
            });
            let at = At { op: exit.resume, frame: frame.add(exit.offset) };
            if exit.reason == Reason::Room {
                let grown = machine.grow_stack(at, machine.code.max_extent);
                if (grown.op, grown.frame) != (at.op, at.frame) {
                    return unwind(machine, grown);
                }
            } else {
                policy::note_exit(machine, exit);
            }
            if let (Some(statistics), Reason::Guard) = (&mut machine.watch.statistics, exit.reason)
            {
                // The interpreter counts it again.
                statistics[exit.site].executions =
                    statistics[exit.site].executions.saturating_sub(1);
            }
            finish(machine, at, frame)
        })
    }
}

/// Runs a function that has no machine code. The word before its frame has twice its number.
pub unsafe extern "sysv64" fn interpret(machine: &mut Machine<'_>, frame: *mut u8) -> u64 {
    // SAFETY: see the module's comment.
    unsafe {
        guarded(machine, |machine| {
            let function = FunctionId((frame.sub(8).cast::<u64>().read() / 2) as u32);
            policy::note_crossing(machine, function);
            let at = At { op: machine.code.entry(function), frame };
            let arguments: [u64; ARGUMENTS] = tier(machine).crossing.arguments;
            let registers = parameters(machine.module.functions[function.index()].signature);
            registers.zip(arguments).for_each(|(register, it)| at.set_scalar(8 * register, it));
            finish(machine, at, frame)
        })
    }
}

/// Runs the copy of one instruction, for the code of a function.
pub unsafe extern "sysv64" fn step(
    machine: &mut Machine<'_>,
    op: *const Op,
    frame: *mut u8,
    function: u32,
) -> u64 {
    // SAFETY: see the module's comment.
    unsafe {
        guarded(machine, |machine| {
            let at = At { op, frame };
            if let Some(statistics) = &mut machine.watch.statistics
                && let Some(site) = machine.code.site(op)
            {
                *statistics.exits.entry(site).or_default() += 1;
            }
            // Code that was made before anything had run is replaced once its steps have told more.
            if tier(machine).mode == Jit::Always
                && policy::charge(machine, Site { function, instruction: 0 }, None, false)
            {
                return unwind(machine, at);
            }
            wait(machine, at, frame)
        })
    }
}

/// Runs the step that calls a native, whose arguments are in place. It leaves the result in the machine.
pub unsafe extern "sysv64" fn native(
    machine: &mut Machine<'_>,
    op: *const Op,
    frame: *mut u8,
) -> u64 {
    // SAFETY: see the module's comment.
    unsafe {
        guarded(machine, |machine| match crate::native::call(machine, At { op, frame }) {
            // A host function may have made the stack move.
            next if next.frame != frame => unwind(machine, next),
            next if next.op == op.add(1) => SUCCEEDED,
            next if machine.is_halting(next) => unwind(machine, next),
            _ => FAILED,
        })
    }
}
