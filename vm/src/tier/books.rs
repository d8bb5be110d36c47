//! What the tier keeps of each function, and the versions of it that the interpreter runs.

use std::any::Any;
use std::cell::{Cell, UnsafeCell};
use std::rc::Rc;
use std::time::Duration;

use o42a_bytecode::{Function, FunctionId, Module};
use rustc_hash::FxHashMap;

use super::backend::{ARGUMENTS, Backend, Enter};
use super::feedback::{Seen, is_observed};
use super::flow::{self, Flow, Register};
use super::services::Answers;
use crate::heap::Full;
use crate::machine::{At, Machine, Op, Prepared};
use crate::options::{Jit, Options};
use crate::prepare::{self, alone};
use crate::program::Site;
use crate::word::Word;

/// How often the interpreter passes a head or an entry before it records the function, and how much
/// more often for each of its instructions. Less would record what is far from earning its code.
const WARM: (u32, u32) = (32_000, 16);
/// In a head's `j`, the entry of the function.
pub const ENTRY: i32 = -1;
/// Only so many of the innermost frames have their dead registers cleared.
const CLEARED_FRAMES: usize = 200;

/// The steps and functions by which the interpreter and machine code reach one another.
pub struct Hooks {
    /// At a head or an entry. `a` is the function, `j` the position, and `c` counts down.
    pub head: Op,
    /// Before an instruction of a twin: `a` is the function, `c` the position, and `k` its feedback.
    pub count: Op,
    pub observe: Op,
    /// After the success and the failure of what machine code waits for. If it no longer does, `k` goes on.
    pub ends: [Op; 2],
    pub leave: unsafe extern "sysv64" fn(&mut Machine<'_>, &Exit, *mut u8) -> u64,
    pub interpret: unsafe extern "sysv64" fn(&mut Machine<'_>, *mut u8) -> u64,
    pub step: unsafe extern "sysv64" fn(&mut Machine<'_>, *const Op, *mut u8, u32) -> u64,
    pub native: unsafe extern "sysv64" fn(&mut Machine<'_>, *const Op, *mut u8) -> u64,
}

pub struct Tier {
    pub mode: Jit,
    pub wants_perf_map: bool,
    pub hooks: &'static Hooks,
    /// Those that have been prepared.
    functions: Vec<Option<Box<Watched>>>,
    /// Made for the first piece of code.
    pub runtime: Option<Box<Runtime>>,
    /// By function, the code that a call enters. Never resized, since code points into it.
    pub entries: Vec<usize>,
    pub answers: Option<Box<Answers>>,
    /// Nothing more will be compiled.
    pub is_closed: bool,
    pub time_spent: Duration,
    pub crossing: Crossing,
    /// By call: its copy, to which an interpreted callee returns while machine code waits.
    gates: FxHashMap<*const Op, *const Op>,
    /// By instruction: its copy, for machine code that leaves it to the interpreter.
    steps: FxHashMap<Site, *const Op>,
}

pub struct Runtime {
    pub backend: Backend,
    pub enter: Enter,
    /// Code points to these.
    pub exits: Vec<Rc<Exit>>,
}

/// Who waits for whom. A frame is given by its distance from the base of the stack, and 0 is none.
#[derive(Default)]
pub struct Crossing {
    pub arguments: [u64; ARGUMENTS],
    /// The frame in which the interpreter has last entered machine code.
    pub entered: usize,
    /// The frame in which machine code waits for the interpreter.
    pub awaited: usize,
    /// How that wait has ended, and where the interpreter would go on.
    pub ended: Option<(u64, At)>,
    /// Where the interpreter goes on, once machine code has returned.
    pub resume: Option<At>,
    /// That is only when all of it has.
    pub is_unwinding: bool,
    /// The host's stack has been measured for this run.
    pub has_room: bool,
    /// A panic of the host's, on its way past machine code.
    pub panic: Option<Box<dyn Any + Send>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Phase {
    Cold,
    Recording,
    /// It is recorded, but compiling it would not pay yet.
    Waiting,
    Refused,
}

pub struct Watched {
    pub phase: Phase,
    pub heads: Vec<u32>,
    /// The steps at its entry and its heads, in the version that calls enter.
    pub marks: Vec<*mut Op>,
    /// By position, the last step in that version.
    pub last_steps: Vec<*const Op>,
    pub record: Option<Rc<Record>>,
    /// A later one takes the place of an earlier, where both can be entered.
    pub units: Vec<Unit>,
    /// How many of them have been replaced for their exits.
    pub replacements: u32,
    /// The positions whose present counts earn code, each with the cost of that.
    pub unpaid: Vec<(u32, u64)>,
}

pub struct Record {
    pub flow: Flow,
    pub extent: usize,
    /// By position: its feedback, which the twin points to, and where the twin goes on.
    seen: Rc<[UnsafeCell<Noted>]>,
    pub resumes: Vec<*const Op>,
    pub progress: Rc<Progress>,
}

pub struct Noted {
    pub seen: Seen,
    pub progress: Rc<Progress>,
}

#[derive(Default)]
pub struct Progress {
    /// The instructions that the twin has run since the function was last compiled, and how many
    /// of those for the first time.
    pub work: Cell<u64>,
    pub fresh: Cell<u64>,
    /// How many positions have run at all, and how often anything was new.
    pub size: Cell<u64>,
    pub changes: Cell<u64>,
}

/// Machine code for a function, or for one of its loops.
pub struct Unit {
    pub code: usize,
    pub is_callable: bool,
    /// The head of its loop, if it has nothing else.
    pub alone: Option<u32>,
    pub has_calls: bool,
    /// The interpreter runs the function sooner than it could enter this.
    pub is_avoided: bool,
    /// Those at which it can be entered.
    pub heads: Vec<u32>,
    /// The bytes that its frames use.
    pub extent: usize,
    /// The instructions in it.
    pub size: u64,
    /// Those in Cranelift's form, to which the time to compile it is proportional. Those that watch the
    /// run are left out, so that a profile shows the same tiers as a run without one.
    pub cost: u64,
    /// Of each function in it, with the changes that it had.
    pub sources: Vec<(Rc<Progress>, u64)>,
    /// How often it has left something to the interpreter, and how often for a guard before a loop.
    pub exits: u64,
    pub hoisted_exits: u64,
    pub hoists: bool,
}

/// A place where machine code hands its frames to the interpreter.
pub struct Exit {
    pub reason: Reason,
    /// In the innermost frame, which lies so many bytes past that of the code.
    pub site: Site,
    pub offset: usize,
    pub resume: *const Op,
    /// In the function of the code.
    pub outermost: Site,
    pub unit: usize,
    /// What the code has not stored in its registers.
    pub constants: Box<[(Register, u64)]>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Reason {
    Guard,
    /// A guard that has been moved before a loop.
    Hoisted,
    /// A request from another thread.
    Poll,
    /// That, or one of the stacks is full.
    Room,
}

/// # Safety
/// The tier is attached, and the result is not used after something else has changed the tier.
#[inline(always)]
pub unsafe fn tier<'t>(machine: &Machine<'_>) -> &'t mut Tier {
    // SAFETY: `attach` has put a cell with the tier there.
    unsafe {
        &mut *Rc::as_ptr(machine.executors_own.as_ref().unwrap_unchecked())
            .cast::<Tier>()
            .cast_mut()
    }
}

impl Tier {
    pub fn new(module: &Module, options: &Options, hooks: &'static Hooks) -> Self {
        let functions = module.functions.iter().map(|_| None).collect();
        let (runtime, is_closed, time_spent, crossing, gates, steps) = Default::default();
        let (mode, wants_perf_map) = (options.jit, options.perf_map);
        Tier {
            mode,
            wants_perf_map,
            hooks,
            functions,
            runtime,
            entries: vec![0; module.functions.len()],
            answers: None,
            is_closed,
            time_spent,
            crossing,
            gates,
            steps,
        }
    }

    pub fn watched(&mut self, function: FunctionId) -> Option<&mut Watched> {
        self.functions[function.index()].as_deref_mut()
    }

    pub fn heads(&self, function: FunctionId) -> &[u32] {
        self.functions[function.index()].as_ref().map_or(&[], |it| &it.heads)
    }

    pub fn record(&self, function: FunctionId) -> Option<Rc<Record>> {
        self.functions[function.index()].as_ref()?.record.clone()
    }
}

impl Record {
    /// The twin must not run while the result is in use.
    pub fn seen(&self, position: u32) -> &Seen {
        // SAFETY: only the twin writes it.
        unsafe { &(*self.seen[position as usize].get()).seen }
    }

    fn note(&self, hooks: &Hooks, function: &Function, site: Site) -> Op {
        let step = if is_observed(&function.code[site.instruction as usize]) {
            hooks.observe
        } else {
            hooks.count
        };
        Op {
            a: site.function,
            c: site.instruction,
            k: self.seen[site.instruction as usize].get() as u64,
            ..step
        }
    }
}

pub fn warm(function: &Function) -> u32 {
    WARM.1.saturating_mul(function.code.len() as u32).saturating_add(WARM.0)
}

/// Prepares the version of a function that calls enter, which counts at its entry and its heads.
pub fn prepare(
    machine: &mut Machine<'_>,
    function: &Function,
    id: Option<FunctionId>,
) -> Result<Prepared, Full> {
    let Some(id) = id else { return prepare::prepare(machine, function, None, |_, _| {}) };
    // SAFETY: only the tier's executor has this function.
    let tier = unsafe { tier(machine) };
    let loops =
        function.code.iter().zip(0..).any(|(it, at)| flow::label(it).is_some_and(|to| to <= at));
    let heads = if loops { flow::search(&function.code).1 } else { Vec::new() };
    let c = match tier.mode {
        Jit::Always => 0,
        Jit::Soon => 1,
        _ => warm(function),
    };
    let mut marks = Vec::new();
    let mut prepared = prepare::prepare(machine, function, Some(id), |writer, position| {
        if position.is_none_or(|it| heads.binary_search(&it).is_ok()) {
            marks.push(writer.push_op(Op {
                a: id.0,
                c,
                j: position.map_or(ENTRY, |it| it as i32),
                ..tier.hooks.head
            }));
        }
    })?;
    let first = prepared.ops.as_mut_ptr();
    let marks = marks.into_iter().map(|it| first.wrapping_add(it)).collect();
    let mut last_steps = vec![std::ptr::null(); function.code.len()];
    for (index, &position) in prepared.sources.iter().enumerate() {
        last_steps[position as usize] = first.wrapping_add(index).cast_const();
    }
    let watched = Watched {
        phase: Phase::Cold,
        heads,
        marks,
        last_steps,
        record: None,
        units: Vec::new(),
        replacements: 0,
        unpaid: Vec::new(),
    };
    tier.functions[id.index()] = Some(Box::new(watched));
    Ok(prepared)
}

/// Makes the twin of a function that is cold, and sends the interpreter there.
///
/// # Safety
/// The tier is attached.
pub unsafe fn start_recording(machine: &mut Machine<'_>, id: FunctionId) -> Option<()> {
    machine.prepared(id).ok()?;
    // SAFETY: passed on to the caller.
    let (tier, function) = (unsafe { tier(machine) }, &machine.module.functions[id.index()]);
    let hooks = tier.hooks;
    let watched = tier.watched(id).filter(|it| it.phase == Phase::Cold)?;
    watched.phase = Phase::Refused;
    let progress = Rc::new(Progress::default());
    let noted = |_| Noted { seen: Seen::default(), progress: Rc::clone(&progress) }.into();
    let (flow, seen) = (Flow::new(function)?, function.code.iter().map(noted).collect());
    let mut record =
        Record { flow, extent: prepare::extent(function), seen, resumes: Vec::new(), progress };
    let mut notes = Vec::new();
    let twin = prepare::prepare(machine, function, Some(id), |writer, position| {
        let Some(instruction) = position else { return };
        if watched.heads.binary_search(&instruction).is_ok() {
            writer.push_op(Op { a: id.0, j: instruction as i32, ..hooks.head });
        }
        notes.push(writer.push_op(record.note(
            hooks,
            function,
            Site { function: id.0, instruction },
        )));
    });
    let first = machine.code.keep(twin.ok()?);
    record.resumes = notes.into_iter().map(|it| first.wrapping_add(it)).collect();
    (watched.phase, watched.record) = (Phase::Recording, Some(Rc::new(record)));
    // SAFETY: the marks lie in writable code.
    watched.marks.iter().for_each(|&it| unsafe { (*it).c = 0 });
    Some(())
}

/// The steps after which an instruction of a recorded function has succeeded and failed.
fn ends(machine: &Machine<'_>, hooks: &Hooks, record: &Record, site: Site) -> [Op; 2] {
    let instruction =
        &machine.module.functions[site.function as usize].code[site.instruction as usize];
    let positions = [site.instruction + 1, flow::label(instruction).unwrap_or(0)];
    [0, 1].map(|it| Op { k: record.resumes[positions[it] as usize] as u64, ..hooks.ends[it] })
}

/// The copy of an instruction that falls through. The safety rule is that of `start_recording`.
pub unsafe fn step(machine: &mut Machine<'_>, site: Site) -> Option<*const Op> {
    // SAFETY: passed on to the caller.
    let (tier, function) =
        (unsafe { tier(machine) }, &machine.module.functions[site.function as usize]);
    if let Some(&known) = tier.steps.get(&site) {
        return Some(known);
    }
    let record = tier.record(FunctionId(site.function))?;
    let (note, ends) =
        (record.note(tier.hooks, function, site), ends(machine, tier.hooks, &record, site));
    let prepared =
        alone::prepare(machine, site, note, ends, (prepare::frame_size(function), record.extent))
            .ok()?;
    Some(*tier.steps.entry(site).or_insert(machine.code.keep(prepared)))
}

/// The copy of a call that machine code has made. The safety rule is that of `start_recording`.
pub unsafe fn gate(machine: &mut Machine<'_>, call: *const Op) -> Option<*const Op> {
    // SAFETY: passed on to the caller.
    let tier = unsafe { tier(machine) };
    if let Some(&known) = tier.gates.get(&call) {
        return Some(known);
    }
    let site = machine.code.site(call)?;
    let (function, record) =
        (Some(FunctionId(site.function)), tier.record(FunctionId(site.function))?);
    let [success, failure] = ends(machine, tier.hooks, &record, site);
    // SAFETY: the call lies in prepared code. The copy never runs: it only tells where to return.
    let ops =
        vec![Op { j: 2 * size_of::<Op>() as i32, k: 0, ..unsafe { *call } }, success, failure];
    let prepared = Prepared {
        function,
        ops,
        sources: vec![site.instruction; 3],
        extent: record.extent,
        _attachments: Vec::new(),
    };
    Some(*tier.gates.entry(call).or_insert(machine.code.keep(prepared)))
}

/// Machine code leaves dead registers as they were, where the interpreter would soon overwrite them.
/// One that held the start of a long list would keep all of it alive.
///
/// # Safety
/// The tier is attached, and the machine is at `at`.
pub unsafe fn clear_dead_registers(machine: &mut Machine<'_>, at: At) {
    // SAFETY: passed on to the caller.
    let tier = unsafe { tier(machine) };
    for at in machine.frames(at).take(if tier.runtime.is_some() { CLEARED_FRAMES } else { 0 }) {
        let Some(site) = machine.code.site(at.op) else { continue };
        let Some(record) = tier.record(FunctionId(site.function)) else { continue };
        let registers =
            (0..machine.module.functions[site.function as usize].refs).map(|it| 2 * it + 1);
        for dead in registers.filter(|&it| !record.flow.is_live(site.instruction, it)) {
            // SAFETY: the register lies in the frame.
            unsafe { at.set_reference(8 * dead, Word(0)) };
        }
    }
}
