//! Decides when a function is recorded, compiled, and compiled again.
//!
//! Each stage waits until the one before has cost about as much as it will.
//!
//! # Safety
//! The tier is attached to the machine.

use std::time::{Duration, Instant};

use o42a_bytecode::{FunctionId, printable};

use super::backend::Backend;
use super::books::{self, ENTRY, Exit, Phase, Reason, Runtime, Unit, tier};
use super::translate::{self, SMALL};
use crate::machine::ticker::Ticker;
use crate::machine::{Machine, Op};
use crate::options::Jit;
use crate::program::Site;
use crate::report::Compiled;

/// How often the twin runs each new instruction, on average, and each of the present code's.
const RECORDED: (u64, u64) = (400, 200);
/// How many more calls a small function waits for its callers to be compiled.
const WAIT: u32 = 20_000;
/// The exits, for each instruction of some code, that make it worth replacing.
const EXITS: u64 = 12;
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
        let (progress, known) = (&record.progress, watched.unit.as_ref().map_or(0, |it| it.size));
        let needed = match mode {
            Jit::Always => 0,
            Jit::Soon => 2 * progress.fresh.get().max(1),
            _ => (RECORDED.0 * progress.fresh.get().max(1)).max(RECORDED.1 * known),
        };
        if watched.phase == Phase::Recording && progress.work.get() < needed {
            return Way::Interpreter(record.resumes[position.max(0) as usize]);
        }
        let is_inlined =
            watched.heads.is_empty() && progress.size.get() <= SMALL && watched.generation == 0;
        if watched.phase == Phase::Recording && is_inlined && mode != Jit::Always {
            (watched.phase, (*mark).c) = (Phase::Waiting, if mode == Jit::Soon { 4 } else { WAIT });
            return Way::Interpreter(mark.add(1));
        }
        compile(machine, Site { function: id.0, instruction: position.max(0) as u32 }, true);
        code_for(machine, *head).unwrap_or(Way::Interpreter(mark.add(1)))
    }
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
    if unit.exits < if mode == Jit::Soon { 2 } else { EXITS * unit.size } {
        return false;
    }
    let is_stale = unit.sources.iter().any(|it| it.0.changes.get() != it.1);
    let hoists = is_stale || unit.hoisted_exits * 2 < unit.exits;
    (unit.exits, unit.hoisted_exits) = (0, 0);
    // SAFETY: see the module's comment.
    (is_stale || !hoists) && unsafe { compile(machine, site, hoists) }
}

/// Compiles what has run of a function and can be reached from a position or from its entry.
unsafe fn compile(machine: &mut Machine<'_>, site: Site, hoists: bool) -> bool {
    let (id, started) = (FunctionId(site.function), Instant::now());
    // SAFETY: see the module's comment.
    let tier = unsafe { tier(machine) };
    let is_in_budget = tier.mode != Jit::Auto
        || tier.time_spent < TIME_BUDGET.0 + machine.watch.started.elapsed() / TIME_BUDGET.1;
    let Some(watched) = tier.watched(id) else { return false };
    let Some(record) = watched.record.clone() else { return false };
    record.progress.work.set(0);
    if !is_in_budget {
        // SAFETY: the marks lie in writable code.
        watched.marks.iter().for_each(|&it| unsafe { (*it).c = WAIT });
        return false;
    }
    record.progress.fresh.set(0);
    watched.generation += 1;
    let hoists = hoists && watched.unit.as_ref().is_none_or(|it| it.hoists);
    let is_allowed = watched.generation <= MAX_GENERATIONS;
    // SAFETY: see the module's comment.
    let made = is_allowed.then(|| {
        stacker::maybe_grow(COMPILER_STACK.0, COMPILER_STACK.1, || unsafe {
            make(machine, site, hoists)
        })
    });
    // SAFETY: see the module's comment.
    let (tier, time) = (unsafe { books::tier(machine) }, started.elapsed());
    tier.time_spent += time;
    let Some(watched) = tier.watched(id) else { return false };
    let Some((unit, bytes)) = made.flatten() else {
        watched.phase = Phase::Refused;
        return false;
    };
    if std::env::var_os("JLOG").is_some() {
        eprintln!(
            "compiled F{} at {} gen {} size {} bytes {bytes} {time:?} at {:?}",
            site.function,
            site.instruction,
            watched.generation,
            unit.size,
            machine.watch.started.elapsed()
        );
    }
    // SAFETY: the marks lie in writable code.
    watched.marks.iter().for_each(|&it| unsafe { (*it).c = 0 });
    (watched.phase, watched.unit) = (Phase::Recording, Some(unit));
    machine
        .watch
        .statistics
        .iter_mut()
        .for_each(|it| it.compiled.push(Compiled { site, bytes, time }));
    true
}

unsafe fn make(machine: &mut Machine<'_>, site: Site, hoists: bool) -> Option<(Unit, usize)> {
    // SAFETY: see the module's comment.
    unsafe {
        if tier(machine).runtime.is_none() {
            tier(machine).runtime = start(machine);
            tier(machine).is_closed = tier(machine).runtime.is_none();
        }
        tier(machine).runtime.as_ref()?;
        let (function, mut unit, mut exits) = translate::translate(machine, site, hoists)?;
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
            runtime.entries[site.function as usize] = code;
        }
        machine.code.max_extent = machine.code.max_extent.max(unit.extent);
        unit.code = code;
        Some((unit, bytes))
    }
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
    let entries = vec![stub; machine.module.functions.len()];
    Some(Box::new(Runtime {
        backend,
        enter,
        entries,
        answers: [Default::default(); _],
        exits: Vec::new(),
    }))
}
