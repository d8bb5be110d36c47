//! Decides when a function is recorded, compiled, and compiled again.
//!
//! Each stage waits until the one before has cost about as much as it will. The figures here are
//! measured: an instruction takes the interpreter about 1.3 ns, and Cranelift 1.5 µs for each of its own.
//!
//! # Safety
//! The tier is attached to the machine.

use std::time::{Duration, Instant};

use o42a_bytecode::FunctionId;

use super::books::{self, ENTRY, Exit, Phase, Reason, Record, Unit, WARM, Watched, tier};
use super::install::install;
use super::translate::{self, SMALL};
use crate::machine::{Machine, Op};
use crate::options::Jit;
use crate::program::Site;
use crate::report::Compiled;

/// The twin runs so many instructions; so many more for each that is new; and at least so many for
/// each of the latest code's.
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
/// A call from one tier to the other takes as long as interpreting so many instructions.
const CROSSING: u64 = 25;
/// Of a function that has run more instructions than this, a loop is compiled by itself if it makes
/// so many passes at a time.
const LARGE: (u64, u64) = (300, 30);
/// How often the code of one function is replaced for its exits.
const MAX_REPLACEMENTS: u32 = 16;
/// Compiling may take so long, and one part in so many of the run.
const TIME_BUDGET: (Duration, u32) = (Duration::from_millis(100), 3);
/// Cranelift gets a stack of its own, of the second size, unless the host's has the first left.
const COMPILER_STACK: (usize, usize) = (1 << 20, 4 << 20);

pub enum Way {
    /// Machine code, with the extent of its frames.
    Code(usize, usize),
    Interpreter(*const Op),
}

enum Made {
    /// With its size in bytes.
    Code(Unit, usize),
    /// When the function has run so many times as long as it has been recorded. With the heads that the
    /// code would have had, if that is known.
    Later(f64, Option<Vec<u32>>),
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
    let unit = unit_for(unsafe { tier(machine) }.watched(FunctionId(head.a))?, head.j)?;
    Some(Way::Code(unit.code, unit.extent))
}

#[inline(always)]
fn unit_for(watched: &Watched, position: i32) -> Option<&Unit> {
    let is_open = |it: &&Unit| {
        if position == ENTRY { it.is_callable } else { it.heads.contains(&(position as u32)) }
    };
    watched.units.iter().rfind(is_open)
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
            watched.record.clone().filter(|_| watched.phase != Phase::Refused && !is_closed);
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
        let (progress, known) = (&record.progress, watched.units.last().map_or(0, |it| it.size));
        let (passes, work) = match mode {
            Jit::Always => (0, 0),
            Jit::Soon => (1, 2 * progress.fresh.get()),
            _ => (PASSES, (RECORDED.0 + RECORDED.1 * progress.fresh.get()).max(RECORDED.2 * known)),
        };
        let is_recording = watched.phase == Phase::Recording;
        if record.seen(site.instruction).count < passes
            || is_recording && progress.work.get() < work
        {
            // While the rest of the function waits, only this head is recorded.
            return Way::Interpreter(record.resumes[site.instruction as usize]);
        }
        let is_inlined =
            watched.heads.is_empty() && progress.size.get() <= SMALL && watched.units.is_empty();
        if is_recording && is_inlined && mode != Jit::Always {
            set_counts(watched, Phase::Waiting, |_, _| if mode == Jit::Soon { 4 } else { WAIT });
            return Way::Interpreter(mark.add(1));
        }
        let has_paid =
            mode != Jit::Auto || !is_recording && watched.unpaid.contains(&site.instruction);
        compile(machine, site, true, has_paid);
        code_for(machine, *head).unwrap_or(Way::Interpreter(mark.add(1)))
    }
}

/// Starts a phase, with the count of each head and of the entry that has no code, by its position
/// and what is left of its count.
fn set_counts(watched: &mut Watched, phase: Phase, count: impl Fn(u32, u32) -> u32) {
    watched.phase = phase;
    for &mark in &watched.marks {
        // SAFETY: the marks lie in writable code.
        let mark = unsafe { &mut *mark };
        mark.c = match unit_for(watched, mark.j) {
            Some(unit) if unit.is_avoided => u32::MAX,
            Some(_) => 0,
            None => count(mark.j.max(0) as u32, mark.c),
        };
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
    unsafe { charge(machine, exit.outermost, Some(exit.unit), exit.reason == Reason::Hoisted) };
}

/// Counts one thing that some code of a function, by default the latest, has left to the
/// interpreter. Tells whether the function has new code because of it.
pub unsafe fn charge(
    machine: &mut Machine<'_>,
    site: Site,
    index: Option<usize>,
    is_hoisted: bool,
) -> bool {
    // SAFETY: see the module's comment.
    let tier = unsafe { tier(machine) };
    let (mode, Some(watched)) = (tier.mode, tier.watched(FunctionId(site.function))) else {
        return false;
    };
    let index = index.unwrap_or(watched.units.len().wrapping_sub(1));
    let is_open = watched.phase != Phase::Refused && watched.replacements < MAX_REPLACEMENTS;
    let Some(unit) = watched.units.get_mut(index).filter(|_| is_open) else { return false };
    (unit.exits, unit.hoisted_exits) = (unit.exits + 1, unit.hoisted_exits + u64::from(is_hoisted));
    if unit.exits
        < if mode == Jit::Soon { 2 } else { (COST.1 * unit.cost) << (watched.replacements / 2) }
    {
        return false;
    }
    let is_stale = unit.sources.iter().any(|it| it.0.changes.get() != it.1);
    let is_hoisted_badly = !is_stale && unit.hoisted_exits * 2 >= unit.exits;
    (unit.exits, unit.hoisted_exits) = (0, 0);
    if !is_stale && !is_hoisted_badly {
        return false;
    }
    let hoists = unit.hoists && !is_hoisted_badly;
    (unit.heads, unit.sources, watched.replacements) =
        (Vec::new(), Vec::new(), watched.replacements + 1);
    // SAFETY: see the module's comment.
    unsafe { compile(machine, site, hoists, true) }
}

/// Compiles what has run of a function and can be reached from a position or from its entry. Unless it
/// has paid, it first waits until the interpreter has spent on it what that will cost.
unsafe fn compile(machine: &mut Machine<'_>, site: Site, hoists: bool, has_paid: bool) -> bool {
    let started = Instant::now();
    // SAFETY: see the module's comment.
    let made = stacker::maybe_grow(COMPILER_STACK.0, COMPILER_STACK.1, || unsafe {
        make(machine, site, hoists, has_paid)
    });
    let (tier, time) = (unsafe { tier(machine) }, started.elapsed());
    tier.time_spent += time;
    let Some(watched) = tier.watched(FunctionId(site.function)) else { return false };
    let Some(record) = watched.record.clone() else { return false };
    match made {
        None => watched.phase = Phase::Refused,
        Some(Made::Later(times, heads)) => {
            put_off(watched, &record, site.instruction, (times, heads))
        }
        Some(Made::Code(unit, bytes)) => {
            [&record.progress.work, &record.progress.fresh].into_iter().for_each(|it| it.set(0));
            watched.units.push(unit);
            set_counts(watched, Phase::Recording, |_, _| 0);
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

/// Lets the heads of code that has not paid yet count on. Other heads keep their own counts.
fn put_off(
    watched: &mut Watched,
    record: &Record,
    position: u32,
    (times, heads): (f64, Option<Vec<u32>>),
) {
    let count = |it| (record.seen(it).count as f64 * times) as u32;
    let is_part = |&it: &u32| match &heads {
        Some(heads) => heads.contains(&it),
        None => [position, it].iter().all(|&it| loop_alone(record, it).is_none()),
    };
    let all = watched.heads.iter().copied().chain([0]);
    let parts =
        Vec::from_iter(all.filter(|it| *it == position || count(*it) > WARM && is_part(it)));
    let was_waiting = watched.phase == Phase::Waiting;
    watched.unpaid.retain(|it| was_waiting && !parts.contains(it));
    watched.unpaid.extend(&parts);
    set_counts(watched, Phase::Waiting, |it, left| match parts.contains(&it) {
        true => count(it).max(WARM / 10),
        false if was_waiting && left > 0 => left,
        false => WARM,
    });
}

/// The positions of the loop at a head, in rising order, if it is to be compiled without the rest.
fn loop_alone(record: &Record, head: u32) -> Option<Vec<u32>> {
    if record.progress.size.get() <= LARGE.0 {
        return None;
    }
    let body = record.flow.body(head, |it| record.seen(it).count > 0);
    let entered =
        record.flow.predecessors(head).iter().filter(|it| body.binary_search(it).is_err());
    let entries = entered.map(|&it| record.seen(it).count).sum::<u64>();
    (body.len() > 1 && record.seen(head).count >= LARGE.1 * entries).then_some(body)
}

/// Gives nothing if the function cannot be compiled.
unsafe fn make(
    machine: &mut Machine<'_>,
    site: Site,
    hoists: bool,
    has_paid: bool,
) -> Option<Made> {
    // SAFETY: see the module's comment.
    let (id, tier) = (FunctionId(site.function), unsafe { tier(machine) });
    let (record, is_auto) = (tier.record(id)?, tier.mode == Jit::Auto);
    if is_auto && tier.time_spent > TIME_BUDGET.0 + machine.watch.started.elapsed() / TIME_BUDGET.1
    {
        return Some(Made::Later(COST.0, None));
    }
    let is_first = tier.watched(id)?.units.is_empty();
    let region = loop_alone(&record, site.instruction).filter(|_| tier.mode != Jit::Always);
    // Machine code waits for each call that is interpreted.
    let (is_awaited, passes) =
        (tier.crossing.awaited != 0, record.seen(site.instruction).count.max(1));
    let crossings = if is_awaited { (CROSSING * record.seen(0).count) as f64 } else { 0.0 };
    // A twin is about four times as slow, and the function has run before it was recorded.
    let missing = |size, cost, work: f64| {
        price(size, cost) / (work + crossings).max(1.0) - 4.0 - f64::from(WARM) / passes as f64
    };
    if let (false, None, size @ 1000..) = (has_paid, &region, record.progress.size.get()) {
        // Even to translate it would cost much.
        let work = (0..record.resumes.len() as u32).map(|it| record.seen(it).count).sum::<u64>();
        let missing = missing(size, 12 * size, work as f64);
        if missing > 1.0 {
            return Some(Made::Later(missing, None));
        }
    }
    // SAFETY: see the module's comment.
    let mut translated = unsafe { translate::translate(machine, site, region, hoists) }?;
    let unit = &mut translated.unit;
    unit.is_avoided = is_auto && unit.size < CROSSING && unit.heads.is_empty() && !unit.has_calls;
    if unit.is_avoided && !is_awaited && is_first {
        return Some(Made::Later(COST.0, None));
    }
    // What has code already earns nothing, but for the ways out of that and back.
    let uncompiled = if is_first {
        f64::MAX
    } else {
        (record.progress.work.get() + 4 * CROSSING * passes) as f64
    };
    let missing = missing(unit.size, unit.cost, translated.work.min(uncompiled));
    if !has_paid && missing > 1.0 {
        let entry = unit.is_callable.then_some(0);
        return Some(Made::Later(missing, Some(unit.heads.iter().copied().chain(entry).collect())));
    }
    // SAFETY: see the module's comment.
    unsafe { install(machine, site, translated) }.map(|(unit, bytes)| Made::Code(unit, bytes))
}

/// How many instructions must have been interpreted for some code to be worth its cost.
fn price(size: u64, cost: u64) -> f64 {
    let bulk = (cost as f64 / (LEAN * size.max(1)) as f64).clamp(1.0, 2.0);
    (FIXED_COST + cost + cost * cost / RISKY_COST) as f64 * COST.0 * bulk * bulk
}
