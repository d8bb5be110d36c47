//! A command's way to the host: its files, its output, its messages and its line of progress.

mod budget;

use std::io;
use std::path::Path;
use std::time::Duration;

use o42a_bytecode::{printable, printable_lines};

pub use budget::Budget;

use crate::error::Error;
use crate::vm::{Host, Limit, Limits};

/// Quicker work shows no progress.
const PROGRESS_DELAY: Duration = Duration::from_millis(500);
const REFRESH: Duration = Duration::from_millis(100);
/// How much must be done between two looks at the clock, in bytes.
const POLL_INTERVAL: u64 = 1 << 18;
/// What a step counts for besides its bytes, since it may have none.
const STEP_COST: u64 = 16;
const ERASE_LINE: &str = "\r\x1b[K";

pub struct Console<'h> {
    host: &'h mut dyn Host,
    may_show_progress: bool,
    pub budget: Budget,
    stage: &'static str,
    total: u64,
    done: u64,
    /// Since the last look at the clock.
    work: u64,
    due: Duration,
    showing: bool,
}

impl<'h> Console<'h> {
    pub fn new(host: &'h mut dyn Host, limits: Limits) -> Self {
        let due = host.clock() + PROGRESS_DELAY;
        Console {
            may_show_progress: host.error_is_terminal(),
            host,
            budget: Budget::new(limits),
            stage: "",
            total: 0,
            done: 0,
            work: 0,
            due,
            showing: false,
        }
    }

    pub fn host(&self) -> &dyn Host {
        self.host
    }

    /// The name `-` stands for standard input.
    pub fn read(&mut self, name: &str) -> Result<Vec<u8>, Error> {
        let limit = self.budget.room().saturating_add(1);
        let read = match name {
            "-" => self.host.read_input(limit),
            _ => self.host.read_file(Path::new(name), limit),
        };
        self.check_interrupt()?;
        let bytes = read.map_err(|cause| match cause.kind() {
            io::ErrorKind::OutOfMemory => Error::Limit(Limit::Memory),
            _ => Error::Unusable(format!("cannot read {}: {cause}", printable(name))),
        })?;
        self.budget.take(bytes.len())?;
        Ok(bytes)
    }

    /// The name `-` stands for standard output.
    pub fn write(&mut self, name: &str, bytes: &[u8]) -> Result<(), Error> {
        self.check_interrupt()?;
        let written = match name {
            "-" => self.host.print_bytes(bytes),
            _ => self.host.write_file(Path::new(name), bytes),
        };
        written
            .map_err(|cause| Error::Unusable(format!("cannot write {}: {cause}", printable(name))))
    }

    fn check_interrupt(&mut self) -> Result<(), Limit> {
        if self.host.take_interrupt() { Err(Limit::Interrupt) } else { Ok(()) }
    }

    /// Lets the budget know of the time and of an interrupt.
    pub fn update_budget(&mut self) {
        self.budget.read_clock();
        if self.host.take_interrupt() {
            self.budget.interrupt();
        }
    }

    pub fn print(&mut self, text: &str) -> io::Result<()> {
        if self.host.output_is_terminal() {
            // The output shows the progress itself from now on.
            self.erase()?;
            self.may_show_progress = false;
        }
        self.host.print(text)
    }

    pub fn report(&mut self, severity: &str, message: &str) -> io::Result<()> {
        self.erase()?;
        self.host.print_error(&format!("{severity}: {}\n", printable_lines(message)))
    }

    pub fn finish(&mut self) -> io::Result<()> {
        self.erase()?;
        self.host.flush()
    }

    fn erase(&mut self) -> io::Result<()> {
        if std::mem::take(&mut self.showing) { self.host.print_error(ERASE_LINE) } else { Ok(()) }
    }

    /// Starts a stage that will advance by about `total`.
    pub fn begin(&mut self, stage: &'static str, total: u64) {
        (self.stage, self.total, self.done) = (stage, total, 0);
    }

    /// The stage and how far it has come, if one has begun.
    pub fn progress(&self) -> Option<String> {
        let percent = (self.done.saturating_mul(100) / self.total.max(1)).min(100);
        (!self.stage.is_empty()).then(|| format!("{} {percent}%", self.stage))
    }

    pub fn advance(&mut self, amount: u64) {
        self.done += amount;
        self.work += amount + STEP_COST;
        if self.work >= POLL_INTERVAL {
            self.poll();
        }
    }

    #[cold]
    fn poll(&mut self) {
        self.work = 0;
        self.update_budget();
        let now = self.host.clock();
        if self.may_show_progress && now >= self.due {
            self.due = now + REFRESH;
            let Some(progress) = self.progress() else { return };
            // Progress is not worth stopping for.
            self.showing = self.host.print_error(&format!("{ERASE_LINE}{progress}")).is_ok();
        }
    }
}
