//! What a host can do with a program: run it, call its prototypes, and offer it functions.

use std::rc::Rc;
use std::time::Duration;

use o42a_bytecode::{Entry, FunctionId, HostFunction, Interface, printable};

use crate::caller::{self, Caller};
use crate::error::Error;
use crate::failure::Failure;
use crate::heap::Heap;
use crate::host::{Host, Terminals};
use crate::interrupt::Interrupt;
use crate::machine::{Machine, host_functions};
use crate::names;
use crate::options::Options;
use crate::prepare::INTERPRETER;
use crate::program::Program;
use crate::report::{Profile, Statistics};
use crate::stop::{Limit, Stop, Trace};
use crate::value::{Object, Value};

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

    /// What another thread, or a signal handler, can stop this VM's present or next run with.
    pub fn interrupt(&self) -> Interrupt {
        self.machine.as_ref().map(|it| it.interrupt.clone()).unwrap_or_default()
    }

    /// Sets how long each later call, run or reading may take, and how many bytes may be live during
    /// it. The limits of the [`Options`] still hold.
    ///
    /// While there is a time, a thread of the VM's own has the clock read every 5 ms.
    pub fn limit_calls(
        &mut self,
        time: Option<Duration>,
        heap: Option<usize>,
    ) -> Result<(), Error> {
        let limit = heap.unwrap_or(usize::MAX).min(self.heap_limit);
        let machine = self.allocated()?;
        machine.heap.set_limit(limit);
        let refused = || Error::Wrong("the system has no thread to keep the time with".into());
        machine.watch.limit_calls(time, &machine.interrupt).ok_or_else(refused)
    }

    /// Offers a function, which the program declares with `Call host`. All that it declares must be
    /// bound before anything runs; one that it does not declare is ignored.
    ///
    /// The signature has the types of the inputs, in the order of their declarations, and that of the
    /// result, as in `"string, [integer] -> float"`. It is an error if the program declares others.
    /// The function gets values of just those types.
    ///
    /// If it returns [`Error::Failed`], its value is false, with that cause. Any other error stops the
    /// run. Its panic passes to the host's own call, and the VM can be used afterwards.
    pub fn bind(
        &mut self,
        name: &str,
        signature: &str,
        function: impl Fn(&mut Caller<'_, '_>, &[Value]) -> Result<Value, Error> + 'static,
    ) -> Result<(), Error> {
        let machine = self.allocated()?;
        let Some(interface) = &machine.module.interface else { return Ok(()) };
        let Some(found) = names::find(&interface.functions, name, |it| &it.name) else {
            return Ok(());
        };
        let squeezed = |text: &str| text.to_lowercase().replace(char::is_whitespace, "");
        let namesakes =
            || interface.functions.iter().enumerate().filter(|it| it.1.name == found.name);
        let mut declared = namesakes().map(|it| signature_of(it.1, interface));
        if let Some(declared) = declared.find(|it| squeezed(it) != squeezed(signature)) {
            let [name, signature] = [name, signature].map(printable);
            let text = format!("the program declares `{name}` as `{declared}`, not `{signature}`");
            return Err(Error::Wrong(text));
        }
        let function: host_functions::HostFunction = Rc::new(move |machine, declared, inputs| {
            let mut caller = Caller(machine);
            match function(&mut caller, inputs) {
                Ok(ref value) => caller.answer(declared, value),
                Err(error) => Err(Box::new(error)),
            }
        });
        namesakes().for_each(|it| machine.host_functions.bound[it.0] = Some(Rc::clone(&function)));
        Ok(())
    }

    /// Makes an heir of a public prototype of the main module, with these inputs, and gives its value.
    /// Case and spacing do not matter in the names.
    ///
    /// If the prototype is `void` or a generator, the value is the heir itself, as an [`Object`].
    #[inline(always)]
    pub fn call(&mut self, name: &str, inputs: &[(&str, Value)]) -> Result<Value, Error> {
        Caller(self.machine()?).call(name, inputs)
    }

    /// The main module, for [`get`](Vm::get) and [`set`](Vm::set).
    pub fn module(&mut self) -> Result<Object, Error> {
        Caller(self.machine()?).module()
    }

    /// The value of a public field of an object. For a link or a variable, that of its target.
    pub fn get(&mut self, object: &Object, field: &str) -> Result<Value, Error> {
        Caller(self.machine()?).get(object, field)
    }

    /// Binds a public variable of an object to a value.
    pub fn set(&mut self, object: &Object, variable: &str, value: &Value) -> Result<(), Error> {
        Caller(self.machine()?).set(object, variable, value)
    }

    /// The further values of a generator. It ends after an error, and where the generator is false:
    /// [`failure`](Vm::failure) then says why that is.
    pub fn iterate(&mut self, generator: &Object) -> impl Iterator<Item = Result<Value, Error>> {
        caller::values(self.machine().map(Caller).map_err(Error::from), generator)
    }

    /// Has the host write out what the program has printed, without which that may wait in a buffer.
    pub fn flush(&mut self) -> Result<(), Stop> {
        self.allocated()?.host.flush().map_err(Stop::Output)
    }

    pub(crate) fn into_machine(self) -> Option<Machine<'a>> {
        self.machine.map(|it| *it)
    }

    #[inline]
    pub(crate) fn allocated(&mut self) -> Result<&mut Machine<'a>, Stop> {
        self.machine.as_deref_mut().ok_or_else(|| Stop::Limit {
            limit: Limit::Heap(self.heap_limit),
            trace: Trace::default(),
        })
    }

    /// The machine, if it is ready to run.
    #[inline]
    fn machine(&mut self) -> Result<&mut Machine<'a>, Stop> {
        let machine = self.allocated()?;
        match machine.host_functions.bound.iter().position(Option::is_none) {
            Some(missing) if let Some(interface) = &machine.module.interface => {
                Err(unbound(&interface.functions[missing], interface))
            }
            _ => Ok(machine),
        }
    }

    /// Gives nothing if the function fails.
    pub(crate) fn evaluate(&mut self, function: FunctionId) -> Result<Option<Value>, Stop> {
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
            Entry::Program(entry) => Ok(self.evaluate(entry)?.is_some()),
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
        let exports = &self.machine()?.module.exports;
        let Some(export) = names::find(exports, name, |it| &it.name) else { return Ok(None) };
        Ok(Some(self.evaluate(export.function)?.unwrap_or(Value::False)))
    }

    /// Why the latest run, call or reading gave a false value. Gives `None` after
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

#[cold]
fn unbound(function: &HostFunction, within: &Interface) -> Stop {
    let (name, signature) = (printable(&function.name), signature_of(function, within));
    Stop::Binding(format!("the program needs the host function `{name}`, as `{signature}`"))
}

fn signature_of(function: &HostFunction, within: &Interface) -> String {
    let inputs = Vec::from_iter(function.inputs.iter().map(|&it| within.type_name(it)));
    format!("{} -> {}", inputs.join(", "), within.type_name(function.result)).trim().to_owned()
}
