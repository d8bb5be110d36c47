//! Statistics, profiles, and the limits of depth and time.
//!
//! Counts and limits need instructions of their own, which are put into the code only when they are
//! asked for. So a run without them pays nothing. Samples are taken when a ticker asks.

use std::time::{Duration, Instant};

use o42a_bytecode::Instruction;

use super::Machine;
use super::op::At;
use super::ticker::Ticker;
use crate::heap::Pause;
use crate::interrupt::Interrupt;
use crate::memory;
use crate::options::Options;
use crate::program::{Program, Site};
use crate::report::{Profile, Statistics};
use crate::stop::Limit;

/// The clock is read at one poll in about so many. A prime, so as not to keep step with a loop.
const POLLS: u32 = 211;
const SAMPLE_INTERVAL: Duration = Duration::from_millis(1);
/// How often the clock is read while each call has a limit.
const CALL_TICK: Duration = Duration::from_millis(5);

/// So long from then on.
#[derive(Clone, Copy)]
pub struct Deadline {
    pub start: Instant,
    pub limit: Duration,
}

pub struct Watch {
    pub max_depth: Option<usize>,
    pub time_limit: Option<Duration>,
    /// The end of that or of the present call's time, whichever comes first.
    pub deadline: Option<Deadline>,
    /// How long each call of the host's may take. Code is not prepared for that, so it needs a ticker.
    call_limit: Option<(Duration, Ticker)>,
    pub statistics: Option<Statistics>,
    pub profile: Option<Profile>,
    /// The polls left until the clock is read.
    pub countdown: u32,
    pub started: Instant,
    _ticker: Option<Ticker>,
    next_sample: Duration,
    /// Where each frame in progress starts, and perhaps some that have ended.
    frames: Vec<usize>,
    /// The last instruction counted, with the bytes allocated before it.
    last: Option<(Site, u64)>,
}

impl Watch {
    pub fn new(program: &Program, options: &Options, interrupt: &Interrupt) -> Self {
        let ticker = options.profile.then(|| {
            interrupt.tick();
            Ticker::start(interrupt, SAMPLE_INTERVAL, SAMPLE_INTERVAL)
        });
        let started = Instant::now();
        Watch {
            deadline: options.time_limit.map(|limit| Deadline { start: started, limit }),
            call_limit: None,
            _ticker: ticker.flatten(),
            max_depth: options.max_depth,
            time_limit: options.time_limit,
            statistics: options.stats.then(|| Statistics::new(program)),
            profile: options.profile.then(Profile::default),
            countdown: 1,
            started,
            next_sample: Duration::ZERO,
            frames: Vec::new(),
            last: None,
        }
    }

    /// Fails if the system has no thread for that.
    pub fn limit_calls(&mut self, limit: Option<Duration>, interrupt: &Interrupt) -> Option<()> {
        self.call_limit = match (limit, self.call_limit.take()) {
            (None, _) => None,
            (Some(limit), Some((_, ticker))) => Some((limit, ticker)),
            (Some(limit), None) => Some((limit, Ticker::start(interrupt, CALL_TICK, CALL_TICK)?)),
        };
        self.deadline = self.time_limit.map(|limit| Deadline { start: self.started, limit });
        Some(())
    }

    #[inline]
    pub fn start_call(&mut self) {
        if let Some((limit, _)) = self.call_limit {
            let start = Instant::now();
            let is_sooner = |whole: &Duration| whole.saturating_sub(start - self.started) < limit;
            self.deadline = Some(match self.time_limit.filter(is_sooner) {
                Some(limit) => Deadline { start: self.started, limit },
                None => Deadline { start, limit },
            });
        }
    }

    /// Has the clock read when the time is up. Fails if the system has no thread for that.
    #[cfg(all(feature = "jit", target_arch = "x86_64"))]
    pub fn tick_at_limit(&mut self, interrupt: &Interrupt) -> Option<()> {
        if let (Some(limit), None) = (self.time_limit, &self._ticker) {
            let left = limit.saturating_sub(self.started.elapsed());
            self._ticker = Some(Ticker::start(interrupt, left, Duration::from_millis(10))?);
        }
        Some(())
    }

    pub fn record(&mut self, pause: Pause) {
        // Work that allocates much may be long, however few its instructions.
        self.countdown = 1;
        if let Some(statistics) = &mut self.statistics {
            if pause.is_major { &mut statistics.major } else { &mut statistics.minor }
                .record(pause.length);
        }
    }

    pub fn miss(&mut self, site: Option<Site>) {
        if let Some((statistics, site)) = self.statistics.as_mut().zip(site) {
            statistics[site].misses += 1;
            statistics[site].hits = statistics[site].hits.saturating_sub(1);
        }
    }

    /// Charges what has been allocated to the last instruction counted.
    #[inline]
    pub fn finish(&mut self, allocated: u64) {
        if let Some(statistics) = &mut self.statistics
            && let Some((site, before)) = self.last.take()
        {
            statistics[site].objects += u64::from(allocated > before);
            statistics[site].bytes += allocated - before;
        }
    }
}

/// Counts instruction `c` of function `a`.
pub unsafe fn count(machine: &mut Machine<'_>, at: At) -> At {
    // SAFETY: the machine is at an instruction.
    count_site(machine, unsafe { Site { function: at.op().a, instruction: at.op().c } });
    at.next()
}

pub fn count_site(machine: &mut Machine<'_>, site: Site) {
    let allocated = machine.heap.allocated();
    machine.watch.finish(allocated);
    machine.watch.last = Some((site, allocated));
    let instruction =
        &machine.module.functions[site.function as usize].code[site.instruction as usize];
    if let Some(statistics) = &mut machine.watch.statistics {
        statistics[site].executions += 1;
        statistics[site].hits += u64::from(matches!(
            instruction,
            Instruction::Lookup { .. }
                | Instruction::Invoke { .. }
                | Instruction::TailInvoke { .. }
                | Instruction::Capture { .. }
        ));
    }
}

pub unsafe fn check_depth(machine: &mut Machine<'_>, at: At) -> At {
    match (note_frame(machine, at.frame), machine.watch.max_depth) {
        (None, _) => machine.halt_full(at),
        (Some(depth), Some(limit)) if depth > limit => {
            machine.halt_at_limit(at, Limit::Depth(limit))
        }
        _ => at.next(),
    }
}

/// Notes that a frame has started, and gives how many are in progress, unless memory has run out.
pub fn note_frame(machine: &mut Machine<'_>, frame: *mut u8) -> Option<usize> {
    let (frame, frames) =
        (frame as usize - machine.stack.base() as usize, &mut machine.watch.frames);
    while frames.pop_if(|it| *it >= frame).is_some() {}
    memory::push(frames, frame).ok().map(|()| frames.len())
}

/// Takes a sample if one is due. Gives where to halt if the time is up.
pub fn read_clock(machine: &mut Machine<'_>, at: At) -> Option<At> {
    machine.watch.countdown = POLLS;
    let now = Instant::now();
    let elapsed = now - machine.watch.started;
    if elapsed >= machine.watch.next_sample
        && let Some(mut profile) = machine.watch.profile.take()
    {
        let samples = 1
            + ((elapsed - machine.watch.next_sample).as_micros() / SAMPLE_INTERVAL.as_micros())
                as u32;
        profile.record(machine.sites(at), samples.into());
        machine.watch.next_sample += SAMPLE_INTERVAL * samples;
        machine.watch.profile = Some(profile);
    }
    let Deadline { limit, .. } = machine.watch.deadline.filter(|it| now - it.start > it.limit)?;
    Some(machine.halt_at_limit(at, Limit::Time(limit)))
}
