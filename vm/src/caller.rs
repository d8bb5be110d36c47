//! Carries out what a host asks of the program's interface: it finds the routine, checks the values
//! and runs it.

use o42a_bytecode::{Interface, ObjectField, ObjectType, RoutineId, printable};

use crate::error::Error;
use crate::exchange::Exchange;
use crate::failure::Failure;
use crate::machine::Machine;
use crate::names::{self, unknown};
use crate::value::{Object, Value};

/// What a host function calls back through. The methods are those of [`Vm`](crate::Vm).
pub struct Caller<'m, 'a>(pub(crate) &'m mut Machine<'a>);

impl<'a> Caller<'_, 'a> {
    /// See [`Vm::call`](crate::Vm::call).
    pub fn call(&mut self, name: &str, inputs: &[(&str, Value)]) -> Result<Value, Error> {
        let interface = self.start()?;
        let prototype =
            names::find(&interface.prototypes, name, |it| &it.name).ok_or_else(|| {
                let known = interface.prototypes.iter().map(|it| &*it.name);
                Error::Wrong(unknown("the program", "prototype that a host can call", name, known))
            })?;
        let title = || format!("`{}`", printable(&prototype.name));
        let position = |name| names::position(&prototype.inputs, name, |it| &it.name);
        let (exchange, mut used) = (self.exchange(), 0);
        for (at, input) in prototype.inputs.iter().enumerate() {
            let given = inputs.iter().find(|it| it.0 == input.name);
            let given = given.or_else(|| inputs.iter().find(|it| position(it.0) == Some(at)));
            if input.is_optional {
                exchange.put_word(given.is_some().into());
            }
            let mistake = match given {
                Some((_, value)) => exchange.put(value, input.passed, interface).err(),
                None if input.is_optional => {
                    exchange.put_stand_in(input.passed);
                    continue;
                }
                None if inputs.iter().any(|it| position(it.0).is_none()) => break,
                None => Some("none".into()),
            };
            if let Some(given) = mistake {
                let (name, wanted) = (printable(&input.name), interface.type_name(input.passed));
                let text = format!("the input `{name}` of {} takes `{wanted}`", title());
                return Err(Error::Wrong(format!("{text}, but was given {given}")));
            }
            used += 1;
        }
        if used == inputs.len() {
            return self.run(prototype.call);
        }
        Err(Error::Wrong(match inputs.iter().find(|it| position(it.0).is_none()) {
            Some((name, _)) => {
                unknown(&title(), "input", name, prototype.inputs.iter().map(|it| &*it.name))
            }
            None => format!("an input of {} is given twice", title()),
        }))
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
            wrong(format!("takes `{}`, but was given {given}", interface.type_name(passed)))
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

    fn exchange(&mut self) -> &mut Exchange {
        &mut self.0.natives.exchange
    }

    /// Lets go of what the host has dropped, and leaves the exchange empty.
    #[inline]
    fn start(&mut self) -> Result<&'a Interface, Error> {
        let Some(interface) = &self.0.module.interface else {
            let text = "the program offers nothing to a host: compile it with `--export`";
            return Err(Error::Wrong(text.into()));
        };
        self.0.causes.report = None;
        self.exchange().clear();
        if self.exchange().put_released() {
            self.run(interface.release)?;
            self.exchange().clear();
        }
        Ok(interface)
    }

    /// As `start`, and passes an object.
    fn start_on(&mut self, object: &Object) -> Result<(&'a Interface, &'a ObjectType), Error> {
        let interface = self.start()?;
        let foreign = || Error::Wrong("the object belongs to another VM".into());
        let number = self.exchange().type_of(object).ok_or_else(foreign)?;
        self.exchange().put_word(object.0.slot.into());
        Ok((interface, &interface.types[number as usize]))
    }

    #[inline]
    fn run(&mut self, routine: RoutineId) -> Result<Value, Error> {
        let routine = self.0.routine(self.0.module.exports[routine as usize].function);
        let Some(nothing) = self.0.execute(routine, None)? else {
            let report = self.0.causes.report.clone();
            return Err(Error::Failed(report.unwrap_or_else(|| Failure::stated("false".into()))));
        };
        self.0.release(nothing);
        Ok(self.exchange().given.pop().unwrap_or(Value::Void))
    }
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
