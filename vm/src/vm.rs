//! What a host can do with a program: run it, and read the fields of its main module.

use o42a_bytecode::{Entry, FunctionId};

use crate::failure::Failure;
use crate::heap::Heap;
use crate::host::{Host, Terminals};
use crate::interrupt::Interrupt;
use crate::machine::Machine;
use crate::options::Options;
use crate::prepare::INTERPRETER;
use crate::program::Program;
use crate::report::{Profile, Statistics};
use crate::stop::{Limit, Stop, Trace};
use crate::value::Value;

/// One run of a program, with its own heap and state. It belongs to the thread that made it.
pub struct Vm<'a> {
    /// Missing if the system had no memory for it.
    machine: Option<Box<Machine<'a>>>,
    heap_limit: usize,
    terminals: Terminals,
}

impl<'a> Vm<'a> {
    /// Nothing runs yet. A time limit counts from now.
    pub fn new(program: &'a Program, options: &Options, host: &'a mut dyn Host) -> Self {
        let machine = Machine::new(program, &options.defined(), host, &INTERPRETER).map(Box::new);
        #[cfg(all(feature = "jit", target_arch = "x86_64"))]
        let machine = machine.map(|it| crate::tier::attach(it, options));
        Vm { machine, heap_limit: Heap::limit_for(options), terminals: Terminals::default() }
    }

    /// Says which of the host's streams a person is watching, so that long work on an RPL
    /// description can show its progress. By default, none.
    #[doc(hidden)]
    pub fn set_terminals(&mut self, terminals: Terminals) {
        self.terminals = terminals;
    }

    /// What another thread, or a signal handler, can stop this VM with.
    #[doc(hidden)]
    pub fn interrupt(&self) -> Interrupt {
        self.machine.as_ref().map(|it| it.interrupt.clone()).unwrap_or_default()
    }

    fn machine(&mut self) -> Result<&mut Machine<'a>, Stop> {
        self.machine.as_deref_mut().ok_or_else(|| Stop::Limit {
            limit: Limit::Heap(self.heap_limit),
            trace: Trace::default(),
        })
    }

    /// Gives nothing if the function fails.
    fn call(&mut self, function: FunctionId) -> Result<Option<Value>, Stop> {
        let machine = self.machine()?;
        let result = machine.execute(machine.routine(function), None)?;
        result.map(|it| machine.take_value(it)).transpose()
    }

    /// Evaluates the program, and tells whether its value is true. Variables keep their targets
    /// from one call to the next.
    ///
    /// An RPL description carries out the command in [`Host::arguments`], such as `export FILE`,
    /// with the host's files and streams. It is false after an error in the description or the
    /// data. A wrong command, or a file that cannot be read or written, gives [`Stop::Exit`] with
    /// the status 2. Either way the message goes to [`Host::print_error`].
    pub fn run(&mut self) -> Result<bool, Stop> {
        match self.machine()?.module.entry {
            Entry::Program(entry) => Ok(self.call(entry)?.is_some()),
            #[cfg(feature = "rpl")]
            Entry::Description(entry) => {
                let terminals = self.terminals;
                crate::description::run(self.machine()?, entry, terminals)
            }
            #[cfg(not(feature = "rpl"))]
            Entry::Description(_) => unreachable!("`Program::load` refuses a description"),
        }
    }

    /// Evaluates a public field of the main module that is a number or a string, or a link or
    /// variable with such an interface. Gives `None` if there is no such field. The case of the name
    /// and its spacing do not matter, except to tell `ab` from `a b` where the module has both.
    pub fn field(&mut self, name: &str) -> Result<Option<Value>, Stop> {
        // The compiler lowers each letter on its own, which differs from `str` for a final sigma.
        let name: String = name.chars().flat_map(char::to_lowercase).collect();
        let (exports, words) = (&self.machine()?.module.exports, name.split_whitespace());
        let squeezed: String = words.clone().collect();
        let exact = exports.iter().find(|it| it.name.split(' ').eq(words.clone()));
        let loose = || exports.iter().find(|it| it.name.replace(' ', "") == squeezed);
        let Some(export) = exact.or_else(loose) else { return Ok(None) };
        let function = export.function;
        Ok(Some(self.call(function)?.unwrap_or(Value::False)))
    }

    /// Why the latest [`run`](Vm::run) or [`field`](Vm::field) gave a false value. Gives `None` after
    /// any other outcome, for an RPL description, and for a file of format version 1.
    pub fn failure(&self) -> Option<&Failure> {
        self.machine.as_ref()?.causes.report.as_ref()
    }

    /// What has been counted, if [`Options::stats`] is set.
    pub fn statistics(&self) -> Option<Statistics> {
        self.machine.as_ref()?.watch.statistics.clone()
    }

    /// What has been sampled, if [`Options::profile`] is set.
    pub fn profile(&self) -> Option<Profile> {
        self.machine.as_ref()?.watch.profile.clone()
    }
}
