//! Decides when a function is recorded, compiled, and compiled again.
//!
//! Each stage waits until the one before has cost about as much as it will. `price` has the figures.
//!
//! # Safety
//! The tier is attached to the machine.

use std::time::Instant;

use o42a_bytecode::FunctionId;

use super::books::{self, ENTRY, Exit, Phase, Reason, Record, Unit, Watched, tier};
use super::install::install;
use super::price::{self, Times};
use super::translate::{self, SMALL};
use crate::machine::{Machine, Op};
use crate::options::Jit;
use crate::program::Site;
use crate::report::Compiled;

/// The twin runs so many instructions; so many more for each that is new, up to a large function's; and
/// at least so many for each of the latest code's.
const RECORDED: (u64, u64, u64) = (4000, 100, 200);
/// How often a head or an entry is recorded before code is made for it.
const PASSES: u64 = 50;
/// A head that is not about to get code is looked at again after so many passes.
const RECHECK: u32 = 4000;
/// How many more calls a small function waits for its callers to be compiled.
const WAIT: u32 = 20_000;
/// What is not worth compiling now waits so many times as long as it has been recorded.
const LONG: f64 = 1200.0;
/// A call from one tier to the other takes as long as interpreting so many instructions.
const CROSSING: u64 = 25;
/// Of a function that has run more instructions than this, a loop is compiled by itself if it makes
/// so many passes at a time.
const LARGE: (u64, u64) = (300, 30);
/// How often the code of one function is replaced for its exits.
const MAX_REPLACEMENTS: u32 = 16;
/// Cranelift gets a stack of its own, of the second size, unless the host's has the first left.
const COMPILER_STACK: (usize, usize) = (1 << 20, 4 << 20);

pub enum Way {
    /// Machine code, with the extent of its frames.
    Code(usize, usize),
    Interpreter(*const Op),
}

/// What is to be compiled: all that has run of a function and can be reached from a position or its entry.
#[derive(Clone, Copy)]
struct Order {
    site: Site,
    /// It is only the loop at that position.
    is_alone: bool,
    hoists: bool,
    /// The cost that has been earned already.
    earned: Option<u64>,
    /// The unit whose place it takes.
    replaces: Option<usize>,
}

enum Made {
    /// With its size in bytes.
    Code(Unit, usize),
    Later(Delay),
}

/// Until the function has run so many times as long as it has been recorded.
struct Delay {
    times: f64,
    /// That earns this cost.
    cost: u64,
    /// Those that the code would have had, if that is known.
    heads: Option<Vec<u32>>,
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
            _ => (
                PASSES,
                (RECORDED.0 + RECORDED.1 * progress.fresh.get().min(LARGE.0))
                    .max(RECORDED.2 * known),
            ),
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
        let earned = match mode {
            Jit::Auto => watched
                .unpaid
                .iter()
                .find(|it| it.0 == site.instruction && !is_recording)
                .map(|it| it.1),
            _ => Some(u64::MAX),
        };
        let is_alone = mode != Jit::Always && is_loop_alone(&record, site.instruction);
        let order = Order { site, is_alone, hoists: true, earned, replaces: None };
        if let (Some(delay), Some(watched)) = (compile(machine, order), tier(machine).watched(id)) {
            put_off(watched, &record, site.instruction, delay);
        }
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

/// Machine code calls a function that has none. That costs too, so the function's turn comes sooner.
#[inline]
pub unsafe fn note_crossing(machine: &Machine<'_>, function: FunctionId) {
    // SAFETY: see the module's comment. The marks lie in writable code, and that of the entry is first.
    unsafe {
        if let Some(Watched { phase: Phase::Waiting, record: Some(record), marks, .. }) =
            tier(machine).watched(function)
        {
            let calls = CROSSING as u32 / (record.progress.size.get() as u32).max(1);
            (*marks[0]).c = (*marks[0]).c.saturating_sub(calls);
        }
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
    let most = if mode == Jit::Soon {
        2
    } else {
        price::in_exits(unit.cost) << (watched.replacements / 2)
    };
    if unit.exits < most {
        return false;
    }
    let is_stale = unit.sources.iter().any(|it| it.0.changes.get() != it.1);
    let is_hoisted_badly = !is_stale && unit.hoisted_exits * 2 >= unit.exits;
    (unit.exits, unit.hoisted_exits) = (0, 0);
    if !is_stale && !is_hoisted_badly {
        return false;
    }
    let order = Order {
        site: Site { instruction: unit.alone.unwrap_or(site.instruction), ..site },
        is_alone: unit.alone.is_some(),
        hoists: unit.hoists && !is_hoisted_badly,
        earned: Some(if mode == Jit::Auto { unit.cost } else { u64::MAX }),
        replaces: Some(index),
    };
    // SAFETY: see the module's comment.
    let (delay, tier) = unsafe { (compile(machine, order), books::tier(machine)) };
    let Some(watched) = tier.watched(FunctionId(site.function)) else { return false };
    if let Some(delay) = &delay {
        watched.units[index].cost = delay.cost;
    }
    delay.is_none() && watched.phase != Phase::Refused
}

/// Gives a delay if the code has not been earned yet.
unsafe fn compile(machine: &mut Machine<'_>, order: Order) -> Option<Delay> {
    let site = order.site;
    let started = Instant::now();
    // SAFETY: see the module's comment.
    let made =
        stacker::maybe_grow(COMPILER_STACK.0, COMPILER_STACK.1, || unsafe { make(machine, order) });
    let (tier, time) = (unsafe { tier(machine) }, started.elapsed());
    tier.time_spent += time;
    let watched = tier.watched(FunctionId(site.function))?;
    let record = watched.record.clone()?;
    match made {
        None => watched.phase = Phase::Refused,
        Some(Made::Later(delay)) => return Some(delay),
        Some(Made::Code(unit, bytes)) => {
            [&record.progress.work, &record.progress.fresh].into_iter().for_each(|it| it.set(0));
            if let Some(old) = order.replaces.map(|it| &mut watched.units[it]) {
                (old.heads, old.sources) = Default::default();
                watched.replacements += 1;
            }
            watched.units.push(unit);
            set_counts(watched, Phase::Recording, |_, _| 0);
            machine
                .watch
                .statistics
                .iter_mut()
                .for_each(|it| it.compiled.push(Compiled { site, bytes, time }));
        }
    }
    None
}

/// Lets the heads of code that has not paid yet count on. Other heads keep their own counts.
fn put_off(
    watched: &mut Watched,
    record: &Record,
    position: u32,
    Delay { times, cost, heads }: Delay,
) {
    let count = |it| (record.seen(it).count as f64 * times) as u32;
    let is_part = |&it: &u32| match &heads {
        Some(heads) => heads.contains(&it),
        None => [position, it].iter().all(|&it| !is_loop_alone(record, it)),
    };
    let all = watched.heads.iter().copied().chain([0]);
    let parts =
        Vec::from_iter(all.filter(|it| *it == position || count(*it) > RECHECK && is_part(it)));
    let was_waiting = watched.phase == Phase::Waiting;
    watched.unpaid.retain(|it| was_waiting && !parts.contains(&it.0));
    watched.unpaid.extend(parts.iter().map(|&it| (it, cost)));
    set_counts(watched, Phase::Waiting, |it, left| match parts.contains(&it) {
        true => count(it).max(RECHECK / 10),
        false if was_waiting && left > 0 => left,
        false => RECHECK,
    });
}

/// The positions that have run of the loop at a head, in rising order.
fn loop_at(record: &Record, head: u32) -> Vec<u32> {
    record.flow.body(head, |it| record.seen(it).count > 0)
}

/// Whether the loop at a head is to be compiled without the rest.
fn is_loop_alone(record: &Record, head: u32) -> bool {
    if record.progress.size.get() <= LARGE.0 {
        return false;
    }
    let body = loop_at(record, head);
    let entered = record.flow.predecessors(head).filter(|it| body.binary_search(it).is_err());
    let entries = entered.map(|it| record.seen(it).count).sum::<u64>();
    body.len() > 1 && record.seen(head).count >= LARGE.1 * entries
}

/// Gives nothing if the function cannot be compiled.
unsafe fn make(machine: &mut Machine<'_>, order: Order) -> Option<Made> {
    let Order { site, earned, .. } = order;
    // SAFETY: see the module's comment.
    let (id, tier) = (FunctionId(site.function), unsafe { tier(machine) });
    let (record, is_auto) = (tier.record(id)?, tier.mode == Jit::Auto);
    let clock = Times { elapsed: machine.watch.started.elapsed(), spent: tier.time_spent };
    let later = |times, cost, heads| Some(Made::Later(Delay { times, cost, heads }));
    if is_auto && clock.is_over_budget() {
        return later(LONG, earned.unwrap_or(0), None);
    }
    let is_first = tier.watched(id)?.units.is_empty();
    // Machine code waits for each call that is interpreted.
    let (is_awaited, passes) =
        (tier.crossing.awaited != 0, record.seen(site.instruction).count.max(1));
    let crossings = if is_awaited { (CROSSING * record.seen(0).count) as f64 } else { 0.0 };
    // A twin is about four times as slow, and the function has run before it was recorded.
    let done = 4.0 + f64::from(books::warm(&machine.module.functions[id.index()])) / passes as f64;
    let missing = |size, cost, work: f64| {
        let missing = clock.price(size, cost) / (work + crossings).max(1.0) - done;
        Some(missing).filter(|&it| it > 1.0 && !price::covers(earned, cost))
    };
    if let (false, size @ 1000..) = (order.is_alone, record.progress.size.get()) {
        // Even to translate it would cost much.
        let work = (0..record.resumes.len() as u32).map(|it| record.seen(it).count).sum::<u64>();
        if let Some(times) = missing(size, 12 * size, work as f64) {
            return later(times, 12 * size, None);
        }
    }
    let region = order.is_alone.then(|| loop_at(&record, site.instruction));
    // SAFETY: see the module's comment.
    let mut translated = unsafe { translate::translate(machine, site, region, order.hoists) }?;
    let unit = &mut translated.unit;
    unit.is_avoided = is_auto && unit.size < CROSSING && unit.heads.is_empty() && !unit.has_calls;
    if unit.is_avoided && !is_awaited && is_first {
        return later(LONG, unit.cost, None);
    }
    // What has code already earns nothing, but for the ways out of that and back.
    let uncompiled = if is_first {
        f64::MAX
    } else {
        (record.progress.work.get() + 4 * CROSSING * passes) as f64
    };
    if let Some(times) = missing(unit.size, unit.cost, translated.work.min(uncompiled)) {
        let entry = unit.is_callable.then_some(0);
        return later(times, unit.cost, Some(unit.heads.iter().copied().chain(entry).collect()));
    }
    // SAFETY: see the module's comment.
    unsafe { install(machine, site, translated) }.map(|(unit, bytes)| Made::Code(unit, bytes))
}
