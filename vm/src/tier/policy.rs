//! Decides when a function is recorded, compiled, and compiled again.
//!
//! Each stage waits until the one before has cost about as much as it will.
//!
//! # Safety
//! The tier is attached to the machine.

use std::time::{Duration, Instant};

use o42a_bytecode::{FunctionId, printable};

use super::backend::Backend;
use super::books::{self, ENTRY, Exit, Phase, Reason, Runtime, Unit, WARM, Watched, tier};
use super::translate::{self, SMALL, Translated};
use crate::machine::ticker::Ticker;
use crate::machine::{Machine, Op};
use crate::options::Jit;
use crate::program::Site;
use crate::report::Compiled;

/// The twin runs so many instructions; so many more for each that is new; and at least so many for
/// each of the present code's.
const RECORDED: (u64, u64, u64) = (4000, 100, 200);
/// How often a head or an entry is recorded before code is made for it.
const PASSES: u64 = 50;
/// How many more calls a small function waits for its callers to be compiled.
const WAIT: u32 = 20_000;
/// Compiling one instruction of Cranelift's takes as long as interpreting so many, or as so many exits.
const COST: (f64, u64) = (1200.0, 4);
/// What any piece of code costs besides, in such instructions.
const FIXED_COST: u64 = 100;
/// The run may end right after compiling. So code of this cost must have earned it twice over, and
/// larger code more.
const RISKY_COST: u64 = 3000;
/// Code that costs more than this for each stored instruction is mostly guards and calls, and gains less.
const LEAN: u64 = 8;
/// Code without a loop or a call is brief if it has fewer instructions than this.
const BRIEF: u64 = 25;
const MAX_GENERATIONS: u32 = 12;
/// Compiling may take so long, and one part in so many of the run.
const TIME_BUDGET: (Duration, u32) = (Duration::from_millis(100), 3);
/// Cranelift gets a stack of its own, of the second size, unless the host's has the first left.
const COMPILER_STACK: (usize, usize) = (1 << 20, 4 << 20);

pub enum Way {
    /// Machine code, with the extent of its frames.
    Code(usize, usize),
    Interpreter(*const Op),
}

/// Where to go on from a head or an entry whose count has run out.
#[inline(always)]
pub unsafe fn arrive(machine: &mut Machine<'_>, head: *const Op) -> Way {
    // SAFETY: see the module's comment.
    unsafe { code_for(machine, *head).unwrap_or_else(|| advance(machine, head)) }
}

#[inline(always)]
unsafe fn code_for(machine: &Machine<'_>, head: Op) -> Option<Way> {
    // SAFETY: see the module's comment.
    let unit = unsafe { tier(machine) }.watched(FunctionId(head.a))?.unit.as_ref()?;
    let is_open =
        if head.j == ENTRY { unit.is_callable } else { unit.heads.contains(&(head.j as u32)) };
    is_open.then_some(Way::Code(unit.code, unit.extent))
}

#[inline(never)]
unsafe fn advance(machine: &mut Machine<'_>, head: *const Op) -> Way {
    // SAFETY: see the module's comment. A head lies in writable code.
    unsafe {
        let (id, position, mode) = (FunctionId((*head).a), (*head).j, tier(machine).mode);
        if !tier(machine).is_closed {
            books::start_recording(machine, id);
        }
        let (is_closed, Some(watched)) = (tier(machine).is_closed, tier(machine).watched(id))
        else {
            return Way::Interpreter(head.add(1));
        };
        let record =
            watched.record.as_ref().filter(|_| watched.phase != Phase::Refused && !is_closed);
        let mark = watched
            .marks
            .iter()
            .copied()
            .find(|&it| (*it).j == position)
            .unwrap_or(head.cast_mut());
        let Some(record) = record else {
            (*mark).c = u32::MAX;
            return Way::Interpreter(mark.add(1));
        };
        if watched.phase == Phase::Waiting && (*mark).c > 0 {
            return Way::Interpreter(mark.add(1));
        }
        let site = Site { function: id.0, instruction: position.max(0) as u32 };
        let (progress, known) = (&record.progress, watched.unit.as_ref().map_or(0, |it| it.size));
        let (passes, work) = match mode {
            Jit::Always => (0, 0),
            Jit::Soon => (1, 2 * progress.fresh.get()),
            _ => (PASSES, (RECORDED.0 + RECORDED.1 * progress.fresh.get()).max(RECORDED.2 * known)),
        };
        if record.seen(site.instruction).count < passes
            || watched.phase == Phase::Recording && progress.work.get() < work
        {
            let resume = record.resumes[site.instruction as usize];
            if watched.phase == Phase::Waiting {
                set_counts(watched, Phase::Recording, |_| 0);
            }
            return Way::Interpreter(resume);
        }
        let is_inlined =
            watched.heads.is_empty() && progress.size.get() <= SMALL && watched.generation == 0;
        if watched.phase == Phase::Recording && is_inlined && mode != Jit::Always {
            set_counts(watched, Phase::Waiting, |_| if mode == Jit::Soon { 4 } else { WAIT });
            return Way::Interpreter(mark.add(1));
        }
        let must_pay = mode == Jit::Auto
            && (watched.phase == Phase::Recording || is_inlined && !watched.has_waited);
        compile(machine, site, true, must_pay);
        code_for(machine, *head).unwrap_or(Way::Interpreter(mark.add(1)))
    }
}

/// Starts a phase, with the count of each head and of the entry by its position.
fn set_counts(watched: &mut Watched, phase: Phase, count: impl Fn(u32) -> u32) {
    watched.phase = phase;
    // SAFETY: the marks lie in writable code.
    watched.marks.iter().for_each(|&it| unsafe { (*it).c = count((*it).j.max(0) as u32) });
}

/// Notes an exit, and replaces its code if that has had too many.
pub unsafe fn note_exit(machine: &mut Machine<'_>, exit: &Exit) {
    if let (Some(statistics), Reason::Guard | Reason::Hoisted) =
        (&mut machine.watch.statistics, exit.reason)
    {
        *statistics.exits.entry(exit.site).or_default() += 1;
    }
    // SAFETY: see the module's comment.
    unsafe { charge(machine, exit.outermost, exit.reason == Reason::Hoisted) };
}

/// Counts one thing that the code of a function has left to the interpreter. Tells whether the
/// function has new code because of it.
pub unsafe fn charge(machine: &mut Machine<'_>, site: Site, is_hoisted: bool) -> bool {
    // SAFETY: see the module's comment.
    let tier = unsafe { tier(machine) };
    let (mode, Some(watched)) = (tier.mode, tier.watched(FunctionId(site.function))) else {
        return false;
    };
    let Some(unit) = watched.unit.as_mut().filter(|_| watched.phase != Phase::Refused) else {
        return false;
    };
    (unit.exits, unit.hoisted_exits) = (unit.exits + 1, unit.hoisted_exits + u64::from(is_hoisted));
    if unit.exits < if mode == Jit::Soon { 2 } else { COST.1 * unit.cost } {
        return false;
    }
    let is_stale = unit.sources.iter().any(|it| it.0.changes.get() != it.1);
    let hoists = is_stale || unit.hoisted_exits * 2 < unit.exits;
    (unit.exits, unit.hoisted_exits) = (0, 0);
    // SAFETY: see the module's comment.
    (is_stale || !hoists) && unsafe { compile(machine, site, hoists, false) }
}

/// Compiles what has run of a function and can be reached from a position or from its entry. With
/// `must_pay`, it first waits until the interpreter has spent on it what that will cost.
unsafe fn compile(machine: &mut Machine<'_>, site: Site, hoists: bool, must_pay: bool) -> bool {
    let started = Instant::now();
    // SAFETY: see the module's comment.
    unsafe {
        let made = stacker::maybe_grow(COMPILER_STACK.0, COMPILER_STACK.1, || {
            make(machine, site, hoists, must_pay)
        });
        let (tier, time) = (tier(machine), started.elapsed());
        tier.time_spent += time;
        let mode = tier.mode;
        let Some(watched) = tier.watched(FunctionId(site.function)) else { return false };
        let Some(record) = watched.record.clone() else { return false };
        match made {
            None => watched.phase = Phase::Refused,
            Some(Made::Later(times)) => {
                watched.has_waited = true;
                let count = |it| (record.seen(it).count as f64 * times) as u32;
                set_counts(watched, Phase::Waiting, |it| count(it).max(WARM / 10));
            }
            Some(Made::Code(unit, bytes)) => {
                if std::env::var_os("JLOG").is_some() {
                    eprintln!(
                        "compiled F{} at {} gen {} size {} bytes {bytes} {time:?} cost {} at {:?}",
                        site.function,
                        site.instruction,
                        watched.generation,
                        unit.size,
                        unit.cost,
                        machine.watch.started.elapsed()
                    );
                }
                [&record.progress.work, &record.progress.fresh]
                    .into_iter()
                    .for_each(|it| it.set(0));
                let is_brief = is_brief(&unit) && watched.heads.is_empty() && mode == Jit::Auto;
                (watched.unit, watched.generation) = (Some(unit), watched.generation + 1);
                set_counts(watched, Phase::Recording, |_| if is_brief { u32::MAX } else { 0 });
                machine
                    .watch
                    .statistics
                    .iter_mut()
                    .for_each(|it| it.compiled.push(Compiled { site, bytes, time }));
                return true;
            }
        }
        false
    }
}

enum Made {
    /// With its size in bytes.
    Code(Unit, usize),
    /// When the function has run so many times as long as it has been recorded.
    Later(f64),
}

unsafe fn make(
    machine: &mut Machine<'_>,
    site: Site,
    hoists: bool,
    must_pay: bool,
) -> Option<Made> {
    // SAFETY: see the module's comment.
    unsafe {
        let (id, budget) = (
            FunctionId(site.function),
            TIME_BUDGET.0 + machine.watch.started.elapsed() / TIME_BUDGET.1,
        );
        if tier(machine).mode == Jit::Auto && tier(machine).time_spent > budget {
            return Some(Made::Later(COST.0));
        }
        let watched = tier(machine).watched(id).filter(|it| it.generation < MAX_GENERATIONS)?;
        let hoists = hoists && watched.unit.as_ref().is_none_or(|it| it.hoists);
        let Translated { function, mut unit, mut exits, work } =
            translate::translate(machine, site, hoists)?;
        let is_awaited = tier(machine).crossing.awaited != 0;
        if tier(machine).mode == Jit::Auto && is_brief(&unit) && !is_awaited {
            return Some(Made::Later(COST.0));
        }
        // A twin is about four times as slow, and the function has run before it was recorded.
        let passes = tier(machine).record(id)?.seen(site.instruction).count.max(1);
        let missing = price(&unit) / work.max(1.0) - 4.0 - f64::from(WARM) / passes as f64;
        if must_pay && missing > 1.0 {
            return Some(Made::Later(missing));
        }
        if tier(machine).runtime.is_none() {
            tier(machine).runtime = start(machine);
            tier(machine).is_closed = tier(machine).runtime.is_none();
        }
        let runtime = tier(machine).runtime.as_mut()?;
        let name = || {
            machine.program.frames(site).last().map_or(String::new(), |(name, place)| match place {
                Some((file, line)) => printable(format!("{name} ({file}:{line})")),
                None => printable(name),
            })
        };
        let (code, bytes) = runtime.backend.install(function, name)?;
        runtime.exits.append(&mut exits);
        if unit.is_callable {
            tier(machine).entries[id.index()] = code;
        }
        machine.code.max_extent = machine.code.max_extent.max(unit.extent);
        unit.code = code;
        Some(Made::Code(unit, bytes))
    }
}

/// Whether the interpreter runs it sooner than it could enter its code.
fn is_brief(unit: &Unit) -> bool {
    unit.size < BRIEF && unit.heads.is_empty() && !unit.has_calls
}

/// How many instructions must have been interpreted for some code to be worth its cost.
fn price(unit: &Unit) -> f64 {
    let bulk = (unit.cost as f64 / (LEAN * unit.size.max(1)) as f64).max(1.0);
    (FIXED_COST + unit.cost + unit.cost * unit.cost / RISKY_COST) as f64 * COST.0 * bulk * bulk
}

unsafe fn start(machine: &mut Machine<'_>) -> Option<Box<Runtime>> {
    // Machine code reads no clock, so it has to be told when the time is up.
    if let (Some(limit), None) = (machine.watch.time_limit, &machine.watch.ticker) {
        let left = limit.saturating_sub(machine.watch.started.elapsed());
        machine.watch.ticker =
            Some(Ticker::start(&machine.interrupt, left, Duration::from_millis(10))?);
    }
    // SAFETY: see the module's comment.
    let tier = unsafe { tier(machine) };
    let (mut backend, arguments) =
        (Backend::new(tier.wants_perf_map)?, &raw mut tier.crossing.arguments);
    let enter = backend.way_in(arguments)?;
    let stub = backend.way_out(
        arguments,
        tier.hooks.interpret as usize,
        std::ptr::from_mut(machine) as usize,
    )?;
    tier.entries.fill(stub);
    Some(Box::new(Runtime { backend, enter, exits: Vec::new() }))
}
