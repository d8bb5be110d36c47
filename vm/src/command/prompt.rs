//! Runs the entries of a prompt, each in a VM of its own that takes the objects of the one before.

use std::io::{self, ErrorKind};

use o42a_bytecode::Renumbering;
use o42a_system::signal::{self, Catch};
use o42a_system::stream;

use super::Flags;
use super::run::{host_for, status};
use crate::machine::succession::{self, Estate};
use crate::{Host, Interrupt, Options, Program, StandardHost, Stop, Vm};

/// The most bytes in a line that is read from a stream.
const MAX_LINE: usize = 16 << 20;

pub struct Runner {
    host: StandardHost,
    options: Options,
    is_quiet: bool,
    /// Missing until the signals have been told of it.
    interrupt: Option<Interrupt>,
    estate: Option<Estate>,
}

/// How the run of an entry has ended.
pub enum End {
    True,
    /// It is false or has been stopped, and that has been reported.
    Reported,
    /// The prompt must end with this status.
    Exit(u8),
}

impl Runner {
    pub fn new(flags: &Flags, arguments: Vec<String>) -> Result<Self, String> {
        flags.check_for_running()?;
        let options = flags.options();
        if options.stats || options.profile || flags.disassemble || flags.verify {
            return Err("the prompt takes no option that reports on a whole program".into());
        }
        let (host, is_quiet) = (host_for(flags, arguments), flags.quiet);
        Ok(Runner { host, options, is_quiet, interrupt: None, estate: None })
    }

    /// The next line of standard input, which the entries may read too. Nothing at its end.
    pub fn read_line(&mut self) -> io::Result<Option<Vec<u8>>> {
        let mut line = Vec::new();
        match self.host.read_line(&mut line, MAX_LINE)? {
            MAX_LINE => Err(io::Error::other("a line is longer than 16 MiB")),
            length => Ok((length > 0).then_some(line)),
        }
    }

    /// Until the result is given to `listen`, Ctrl-C stops only the entry.
    pub fn guard(&mut self) -> Catch {
        let signals = signal::catch();
        self.interrupt.get_or_insert_with(|| {
            let interrupt = Interrupt::default();
            let (cell, raised) = interrupt.parts();
            signals.announce(cell, raised);
            interrupt
        });
        signals
    }

    /// Forgets a Ctrl-C. Any other signal ends the process.
    pub fn listen(&mut self, signals: Catch) {
        signals.forgive_interrupt();
        self.interrupt.iter().for_each(|it| _ = it.take(0));
    }

    /// Runs exports for as long as they are true, and then tells which of some others are.
    pub fn run(
        &mut self,
        (program, renumbering): (&Program, &Renumbering),
        runs: &[usize],
        checks: &[usize],
    ) -> Result<(End, Vec<bool>), String> {
        let mut vm = Vm::new(program, &self.options, &mut self.host);
        let machine = vm.allocated().map_err(|stop| stop.to_string())?;
        if self.estate.as_ref().is_some_and(|it| !it.fits(machine, renumbering)) {
            return Err("a fault in the compiler: the entry does not fit those before it".into());
        }
        self.estate.take().into_iter().for_each(|it| it.pass_to(machine, renumbering));
        machine.interrupt = self.interrupt.clone().unwrap_or_default();

        let mut is_true = |&export: &usize| vm.evaluate(program.module.exports[export].function);
        let mut outcomes = runs.iter().map(|it| is_true(it).map(|value| value.is_some()));
        let outcome = outcomes.find(|it| !matches!(it, Ok(true))).unwrap_or(Ok(true));
        let (failure, outcome) = (vm.failure().cloned(), vm.flush().and(outcome));

        let machine = vm.allocated().map_err(|stop| stop.to_string())?;
        (machine.interrupt, machine.watch.deadline) = (Interrupt::default(), None);
        let is_true = |&export: &usize| vm.evaluate(program.module.exports[export].function);
        let checked = checks.iter().map(is_true).map(|it| matches!(it, Ok(Some(_)))).collect();
        self.estate = vm.into_machine().map(succession::bequeath);

        let end = match outcome {
            Ok(true) => End::True,
            Err(Stop::Exit(status)) => End::Exit(status),
            Err(Stop::Output(cause)) if cause.kind() == ErrorKind::BrokenPipe => End::Exit(0),
            outcome => {
                let ends = matches!(outcome, Err(Stop::Output(_)));
                let cause = failure.filter(|_| !self.is_quiet).map(|it| it.to_string());
                for message in cause.into_iter().chain(status(outcome).err()) {
                    stream::report(&format!("error: {message}\n"));
                }
                if ends { End::Exit(2) } else { End::Reported }
            }
        };
        Ok((end, checked))
    }
}
