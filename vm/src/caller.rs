//! Carries out what a host asks of the program's interface: it finds the routine, checks the values
//! and runs it.

use o42a_bytecode::{
    HostFunction, Input, Interface, ObjectField, ObjectType, Prototype, RoutineId, printable,
};

use crate::error::Error;
use crate::exchange::{Exchange, expected};
use crate::failure::Failure;
use crate::machine::Machine;
use crate::machine::host_functions::Answer;
use crate::names::{self, unknown};
use crate::value::{Object, Value};

/// What a host function calls back through. The methods are those of [`Vm`](crate::Vm).
pub struct Caller<'m, 'a>(pub(crate) &'m mut Machine<'a>);

impl<'a> Caller<'_, 'a> {
    /// See [`Vm::call`](crate::Vm::call).
    #[inline(always)]
    pub fn call(&mut self, name: &str, inputs: &[(&str, Value)]) -> Result<Value, Error> {
        let interface = self.start()?;
        let prototype = names::find(&interface.prototypes, name, |it| &it.name)
            .ok_or_else(|| no_prototype(name, interface))?;
        if !put_in_order(self.exchange(), prototype, inputs, interface) {
            put_inputs(self.exchange(), prototype, inputs, interface)?;
        }
        self.run(prototype.call)
    }

    /// See [`Vm::module`](crate::Vm::module).
    pub fn module(&mut self) -> Result<Object, Error> {
        let routine = self.start()?.module;
        match self.run(routine)? {
            Value::Object(module) => Ok(module),
            _ => Err(Error::Wrong("the program gives no module".into())),
        }
    }

    /// See [`Vm::get`](crate::Vm::get).
    pub fn get(&mut self, object: &Object, field: &str) -> Result<Value, Error> {
        let routine = field_of(self.start_on(object)?.1, field)?.get;
        self.run(routine)
    }

    /// See [`Vm::set`](crate::Vm::set).
    pub fn set(&mut self, object: &Object, variable: &str, value: &Value) -> Result<(), Error> {
        let (interface, owner) = self.start_on(object)?;
        let field = field_of(owner, variable)?;
        let wrong = |text| {
            Error::Wrong(format!(
                "`{}` of `{}` {text}",
                printable(&field.name),
                printable(&owner.name)
            ))
        };
        let (routine, passed) = field.set.ok_or_else(|| wrong("is no variable".into()))?;
        self.exchange().put(value, passed, interface).map_err(|given| {
            wrong(format!("takes {}, but was given {given}", expected(passed, interface)))
        })?;
        self.run(routine).map(drop)
    }

    /// See [`Vm::iterate`](crate::Vm::iterate).
    pub fn iterate(&mut self, generator: &Object) -> impl Iterator<Item = Result<Value, Error>> {
        values(Ok(Caller(self.0)), generator)
    }

    /// See [`Vm::failure`](crate::Vm::failure).
    pub fn failure(&self) -> Option<&Failure> {
        self.0.causes.report.as_ref()
    }

    /// Leaves the value of a host function for the program to take.
    #[inline(always)]
    pub(crate) fn answer(&mut self, function: &HostFunction, value: &Value) -> Answer {
        let Some(interface) = &self.0.module.interface else { return Ok(()) };
        self.exchange().clear();
        let put = self.exchange().put(value, function.result, interface);
        put.map_err(|given| wrong_answer(function, value, &given, interface))
    }

    #[inline]
    fn exchange(&mut self) -> &mut Exchange {
        &mut self.0.natives.exchange
    }

    /// Lets go of what the host has dropped, and leaves the exchange empty.
    #[inline(always)]
    fn start(&mut self) -> Result<&'a Interface, Error> {
        let Some(interface) = &self.0.module.interface else {
            let text = "the program offers nothing to a host: compile it with `--export`";
            return Err(Error::Wrong(text.into()));
        };
        self.0.causes.drop_report();
        self.exchange().clear();
        if self.exchange().has_released() {
            self.release(interface)?;
        }
        Ok(interface)
    }

    #[inline(never)]
    fn release(&mut self, interface: &Interface) -> Result<(), Error> {
        self.exchange().put_released();
        self.run(interface.release)?;
        self.exchange().clear();
        Ok(())
    }

    /// As `start`, and passes an object.
    fn start_on(&mut self, object: &Object) -> Result<(&'a Interface, &'a ObjectType), Error> {
        let interface = self.start()?;
        let foreign = || Error::Wrong("the object belongs to another VM".into());
        let number = self.exchange().type_of(object).ok_or_else(foreign)?;
        self.exchange().put_word(object.0.slot.into());
        Ok((interface, &interface.types[number as usize]))
    }

    #[inline(always)]
    fn run(&mut self, routine: RoutineId) -> Result<Value, Error> {
        self.perform(routine).map_err(|error| *error)?;
        Ok(self.exchange().given.pop().unwrap_or(Value::Void))
    }

    fn perform(&mut self, routine: RoutineId) -> Answer {
        let routine = self.0.routine(self.0.module.exports[routine as usize].function);
        match self.0.perform(routine, None) {
            Ok(true) => Ok(()),
            Ok(false) => Err(failed(self.failure())),
            Err(stop) => Err(Box::new(stop.into())),
        }
    }
}

/// Most hosts give all the inputs, in order. Inlined where that is written, this takes few steps.
#[inline(always)]
fn put_in_order(
    exchange: &mut Exchange,
    prototype: &Prototype,
    inputs: &[(&str, Value)],
    within: &Interface,
) -> bool {
    if inputs.len() != prototype.inputs.len() {
        return false;
    }
    for ((name, value), input) in inputs.iter().zip(&prototype.inputs) {
        if !names::is_same(name, &input.name) || exchange.put_input(value, input, within).is_err() {
            return false;
        }
    }
    true
}

/// Passes inputs that come in any order and spelling, or says what is wrong with them.
fn put_inputs(
    exchange: &mut Exchange,
    prototype: &Prototype,
    inputs: &[(&str, Value)],
    within: &Interface,
) -> Result<(), Error> {
    let position = |name| names::position(&prototype.inputs, name, |it| &it.name);
    let mut used = 0;
    exchange.clear();
    for (at, input) in prototype.inputs.iter().enumerate() {
        let given = inputs.iter().find(|it| names::is_same(it.0, &input.name));
        let put = match given.or_else(|| inputs.iter().find(|it| position(it.0) == Some(at))) {
            Some((_, value)) => exchange.put_input(value, input, within),
            None if input.is_optional => {
                exchange.put_absent(input.passed);
                continue;
            }
            None if inputs.iter().any(|it| position(it.0).is_none()) => break,
            None => Err("none".into()),
        };
        put.map_err(|given| wrong_input(prototype, input, &given, within))?;
        used += 1;
    }
    if used == inputs.len() { Ok(()) } else { Err(spare_input(prototype, inputs)) }
}

#[cold]
fn failed(report: Option<&Failure>) -> Box<Error> {
    Box::new(report.cloned().map_or_else(|| "false".into(), Error::Failed))
}

#[cold]
fn no_prototype(name: &str, interface: &Interface) -> Error {
    let known = interface.prototypes.iter().map(|it| &*it.name);
    Error::Wrong(unknown("the program", "prototype that a host can call", name, known))
}

#[cold]
fn wrong_input(prototype: &Prototype, input: &Input, given: &str, within: &Interface) -> Error {
    let [name, owner] = [&input.name, &prototype.name].map(printable);
    let wanted = expected(input.passed, within);
    Error::Wrong(format!("the input `{name}` of `{owner}` takes {wanted}, but was given {given}"))
}

#[cold]
fn spare_input(prototype: &Prototype, inputs: &[(&str, Value)]) -> Error {
    let (title, known) = (format!("`{}`", printable(&prototype.name)), &prototype.inputs);
    Error::Wrong(match inputs.iter().find(|it| names::find(known, it.0, |it| &it.name).is_none()) {
        Some((name, _)) => unknown(&title, "input", name, known.iter().map(|it| &*it.name)),
        None => format!("an input of {title} is given twice"),
    })
}

#[cold]
fn wrong_answer(
    function: &HostFunction,
    value: &Value,
    given: &str,
    within: &Interface,
) -> Box<Error> {
    let (name, wanted) = (printable(&function.name), expected(function.result, within));
    Box::new(match value {
        Value::False => format!("the host's `{name}` is false").into(),
        _ => Error::Wrong(format!("the host's `{name}` must give {wanted}, but gave {given}")),
    })
}

fn field_of<'t>(owner: &'t ObjectType, name: &str) -> Result<&'t ObjectField, Error> {
    names::find(&owner.fields, name, |it| &it.name).ok_or_else(|| {
        let (title, known) = (printable(&owner.name), owner.fields.iter().map(|it| &*it.name));
        Error::Wrong(unknown(&format!("`{title}`"), "public field", name, known))
    })
}

/// The values of a generator. It ends where that is false, and after an error.
pub fn values(
    caller: Result<Caller<'_, '_>, Error>,
    generator: &Object,
) -> impl Iterator<Item = Result<Value, Error>> {
    let mut state = Some(caller);
    std::iter::from_fn(move || {
        let next = state.take()?.and_then(|mut caller| {
            let ObjectType { next, name, .. } = caller.start_on(generator)?.1;
            let wrong = || Error::Wrong(format!("`{}` is no generator", printable(name)));
            let value = caller.run(next.ok_or_else(wrong)?)?;
            state = Some(Ok(caller));
            Ok(value)
        });
        Some(next).filter(|it| !matches!(it, Err(Error::Failed(_))))
    })
}
