//! Steps that jump, call and return.

use o42a_bytecode::FunctionId;

use super::slots::{known_outcome, known_target};
use super::{Cpu, Flow, slow, slow_steps, steps};
use crate::machine::memos::pass_thunk_arguments;
use crate::machine::{At, Cache, Getter, KEEPER_FRAME, Machine, Op, causes, watch};
use crate::shape::{Definition, Shape, THUNK_MEMO, THUNK_VALUE};
use crate::stack::CELL;
use crate::word::Word;

const OP_SIZE: i32 = size_of::<Op>() as i32;

pub static HALTS: [Op; 6] = {
    let call = Op { a: 2 * CELL as u32, b: 8, j: 2 * OP_SIZE, ..Op::of::<Halt<false>>() };
    let (success, failure) = (Op::of::<Halt<true>>(), Op::of::<Halt<false>>());
    [call, success, failure, call, success, failure]
};

pub static KEEPER: [Op; 3] = [
    Op { a: KEEPER_FRAME, b: 24, j: 2 * OP_SIZE, ..Op::of::<KeeperFailed>() },
    Op::of::<KeeperSucceeded>(),
    Op::of::<KeeperFailed>(),
];

/// Calls `entry`, whose arguments are in place but for the one that goes to the given register.
#[inline(always)]
pub unsafe fn enter(cpu: &mut Cpu, entry: *const Op, register: u32, argument: u64) -> Flow {
    // SAFETY: the new frame starts at or below the limit.
    unsafe {
        if cpu.at.frame.wrapping_add(cpu.at.op().a as usize) > cpu.machine().stack.limit {
            return slow::<GrowStack>();
        }
        cpu.at = cpu.at.push(entry);
        cpu.at.set_scalar(register, argument);
    }
    Flow::Moved
}

/// Makes the present call fail.
#[inline(always)]
pub unsafe fn fail(cpu: &mut Cpu) -> Flow {
    // SAFETY: a call has a result register and a label.
    unsafe {
        // The label may be the next instruction, which counts on the last result.
        cpu.last = cpu.at.scalar(cpu.at.op().b);
        cpu.branch()
    }
}

#[inline(always)]
pub unsafe fn fail_for_no_value(cpu: &mut Cpu) -> Flow {
    // SAFETY: passed on to the caller.
    unsafe {
        cpu.machine().causes.valueless();
        fail(cpu)
    }
}

/// Prepares function `c` at its first call, which from then on goes straight there.
unsafe fn prepare(machine: &mut Machine<'_>, at: At) -> At {
    // SAFETY: only a call has the address of a stub in `k`, and calls lie in writable code.
    unsafe {
        let Ok(entry) = machine.prepared(FunctionId(at.op().c)) else {
            return machine.halt_full(at);
        };
        let caller = at.caller().op;
        if (*caller).k == at.op as u64 && machine.code.is_call(caller, machine.module) {
            (*caller.cast_mut()).k = entry as u64;
        }
        At { op: entry, ..at }
    }
}

steps! {
    Jump |cpu, _| cpu.branch();

    /// Goes on as a jump would, so that the host's stack is looked at.
    Pause |cpu, _| {
        cpu.at = cpu.at.next();
        Flow::Moved
    };

    /// `k` is the callee. Register `c` goes to its register `TO`.
    Call[TO: u32]<S> |cpu, op| enter(cpu, op.k as *const Op, TO, S::bits(cpu, op.c));

    /// `k` points to a cache, and register `c` has the receiver.
    Invoke<S> |cpu, op| {
        let (receiver, cache) = (S::word(cpu, op.c), &*(op.k as *const Cache));
        if let Some(shape) = receiver.shape() {
            for entry in &cache.entries {
                if std::ptr::eq(entry.shape, shape) {
                    if entry.slot == 0 {
                        return if entry.code.is_null() { fail_for_no_value(cpu) } else { enter(cpu, entry.code, 8, receiver.0) };
                    }
                    if entry.getter == Getter::Nothing {
                        return Flow::Next;
                    }
                    if entry.getter == Getter::Failure {
                        cpu.machine().causes.suspect_method(FunctionId(entry.slot - 1), receiver);
                        return fail(cpu);
                    }
                    let word = receiver.slot(entry.slot as usize).read();
                    if entry.getter == Getter::Capture || entry.getter == Getter::Number && !word.is_pointer() {
                        return cpu.give(word.0);
                    }
                    let known = match entry.getter {
                        Getter::Target => known_target(word),
                        Getter::Outcome => known_outcome(word),
                        _ => Word::UNSET,
                    };
                    return if known.is_set() { cpu.give(known.0) } else { enter(cpu, entry.code, 8, receiver.0) };
                }
            }
        }
        slow::<InvokeSlowly>()
    };

    /// Calls the function of a thunk that has no value. The thunk itself follows its references.
    RunThunk |cpu, op| {
        let thunk = cpu.at.reference(op.c);
        let Some(shape @ &Shape { definition: Definition::Function(function), .. }) = thunk.shape() else { return fail(cpu) };
        let known = match thunk.slot(THUNK_VALUE).read() {
            Word::ABSENT => Some(Word::ABSENT),
            _ => cpu.machine().stamps.recall(thunk.slot(THUNK_MEMO).read()),
        };
        match known {
            Some(outcome) if outcome.is_set() => return cpu.give(outcome.0),
            Some(_) => {
                cpu.machine().causes.suspect_thunk(thunk);
                return fail(cpu);
            }
            None => {}
        }
        if cpu.at.frame.wrapping_add(op.a as usize + shape.words as usize * CELL) > cpu.machine().stack.limit {
            return slow::<GrowForThunk>();
        }
        cpu.at = cpu.at.push(cpu.machine().code.entry(function));
        pass_thunk_arguments(thunk, shape, cpu.at);
        Flow::Moved
    };

    /// Moves `c` cells of arguments from `a` on to the start of the frame.
    Shift |cpu, op| {
        for at in (0..op.c * CELL as u32).step_by(8) {
            cpu.at.frame.add(at as usize).cast::<u64>().write_volatile(cpu.at.scalar(op.a + at));
        }
        Flow::Next
    };

    /// Goes on with function `c` in the present frame.
    TailCall |cpu, op| {
        cpu.at.op = cpu.machine().code.entry(FunctionId(op.c));
        Flow::Moved
    };

    /// `k` points to a cache.
    TailInvoke |cpu, op| {
        let entries = &(*(op.k as *const Cache)).entries;
        let entry = cpu.at.reference(8).shape().and_then(|shape| entries.iter().find(|it| std::ptr::eq(it.shape, shape)));
        match entry {
            Some(entry) if !entry.code.is_null() => cpu.at.op = entry.code,
            _ => return slow::<TailInvokeSlowly>(),
        }
        Flow::Moved
    };

    /// `k` is the native.
    CallNative |cpu, _| {
        let at = crate::native::call(cpu.machine(), cpu.at);
        cpu.resume(at)
    };

    /// Starts a function that needs `k` bytes, which is more than any frame may take unchecked.
    Enter |cpu, op| if cpu.at.frame.wrapping_add(op.k as usize) > cpu.machine().stack.limit { slow::<GrowFrame>() } else { Flow::Next };

    Return |cpu, _| {
        cpu.at = cpu.at.caller().next();
        Flow::Moved
    };

    /// Returns a scalar or a reference.
    ReturnValue<S> |cpu, op| {
        let bits = S::bits(cpu, op.c);
        cpu.at = cpu.at.caller();
        cpu.give(bits);
        cpu.at = cpu.at.next();
        Flow::Moved
    };

    Fail |cpu, _| {
        cpu.at = cpu.at.caller();
        fail(cpu)
    };

    Halt[SUCCEEDS: bool] |cpu, _| {
        cpu.machine().result = if SUCCEEDS { cpu.at.scalar(HALTS[0].b) } else { Word::ABSENT.0 };
        Flow::Halt
    };

    Poll |cpu, _| {
        let countdown = &mut cpu.machine().watch.countdown;
        *countdown -= 1;
        if *countdown == 0 { slow::<ReadClock>() } else { Flow::Next }
    };
}

slow_steps! {
    Prepare |machine, at| prepare(machine, at);
    InvokeSlowly |machine, at| machine.invoke(at);
    TailInvokeSlowly |machine, at| machine.tail_invoke(at);

    GrowFrame |machine, at| machine.grow_stack(at, at.op().k as usize);
    KeeperSucceeded |machine, at| machine.end_keeper(at, true);
    KeeperFailed |machine, at| machine.end_keeper(at, false);
    Because |machine, at| causes::because(machine, at);
    Compared |machine, at| causes::compared(machine, at);
    Blame |machine, at| causes::blame(machine, at);
    BlameObject |machine, at| causes::blame_object(machine, at);
    Explain |machine, at| causes::explain(machine, at);
    Count |machine, at| watch::count(machine, at);
    CheckDepth |machine, at| watch::check_depth(machine, at);
    ReadClock |machine, at| watch::read_clock(machine, at).unwrap_or(at.next());
    // The instruction starts again, and may count on the last result, which is in register `c`.
    GrowStack |machine, at| {
        machine.result = at.scalar(at.op().c);
        machine.grow_stack(at, at.op().a as usize)
    };
    // The instruction starts again, and may count on the last result, which is the thunk.
    GrowForThunk |machine, at| {
        let thunk = at.reference(at.op().c);
        machine.result = thunk.0;
        machine.grow_stack(at, at.op().a as usize + thunk.shape().map_or(0, |it| it.words as usize) * CELL)
    };
}
