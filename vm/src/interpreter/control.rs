//! Steps that jump, call and return.

use o42a_bytecode::FunctionId;

use super::thunks::{known_outcome, known_target};
use super::{At, Cpu, Flow, Op, slow, slow_steps, steps};
use crate::machine::{Cache, Getter, KEEPER_FRAME, Machine};
use crate::stack::CELL;
use crate::word::Word;

const OP_SIZE: i32 = size_of::<Op>() as i32;

/// The caller of the outermost function, and where that goes on success and on failure.
pub static HALTS: [Op; 3] = [
    Op { a: 2 * CELL as u32, b: 8, j: 2 * OP_SIZE, ..Op::of::<Halt<false>>() },
    Op::of::<Halt<true>>(),
    Op::of::<Halt<false>>(),
];

/// The call in a keeper, and where that goes on success and on failure.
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

/// Prepares function `c` at its first call, which from then on goes straight there.
unsafe fn prepare(machine: &mut Machine<'_>, at: At) -> At {
    // SAFETY: only a call has the address of a stub in `k`, and calls lie in writable code.
    unsafe {
        let Ok(entry) = crate::prepare::entry(machine, FunctionId(at.op().c)) else {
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

    /// `k` is the callee. Register `c` goes to its register `TO`.
    Call[TO: u32]<S> |cpu, op| enter(cpu, op.k as *const Op, TO, S::bits(cpu, op.c));

    /// `k` points to a cache, and register `c` has the receiver.
    Invoke<S> |cpu, op| {
        let (receiver, cache) = (S::word(cpu, op.c), &*(op.k as *const Cache));
        if let Some(shape) = receiver.shape() {
            for entry in &cache.entries {
                if std::ptr::eq(entry.shape, shape) {
                    if entry.slot == 0 {
                        return if entry.code.is_null() { fail(cpu) } else { enter(cpu, entry.code, 8, receiver.0) };
                    }
                    if entry.getter == Getter::Nothing {
                        return Flow::Next;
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
    Count |machine, at| machine.count(at);
    CheckDepth |machine, at| machine.check_depth(at);
    ReadClock |machine, at| machine.read_clock(at);
    // The instruction starts again, and may count on the last result, which is in register `c`.
    GrowStack |machine, at| {
        machine.result = at.scalar(at.op().c);
        machine.grow_stack(at, at.op().a as usize)
    };
}
