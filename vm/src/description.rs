//! Runs an RPL description: lends the engine in `o42a-rpl` the description's objects, the host,
//! and what is left of the limits.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::rc::Rc;

use o42a_bytecode::{Function, FunctionId, Instruction, KeyId, Kind, Label, Ref, Signature, ToRef};
use o42a_rpl::{BYTES_PER_OBJECT, Limits, ObjectValue, Status};

use crate::engine::EngineHost;
use crate::host::Terminals;
use crate::interrupt;
use crate::machine::{Handle, Machine, Routine};
use crate::shape::Shape;
use crate::stop::{Limit, Stop, Trace};
use crate::value::Value;

/// The exit status after a wrong call, or a file that cannot be read or written.
const UNUSABLE: u8 = 2;

/// Carries out the host's arguments on the description whose root `entry` gives, and tells whether
/// that worked. An error in the call, the description or the data goes to standard error.
pub fn run(machine: &mut Machine, entry: FunctionId, terminals: Terminals) -> Result<bool, Stop> {
    let mut objects = Objects::new(machine, entry);
    let description = o42a_rpl::load(&mut objects);
    let copied = objects.finish()?;
    let limits = Limits {
        memory: machine.heap.limit.saturating_sub(machine.heap.size() + copied),
        time: machine.watch.deadline.map(|it| it.limit),
        started: machine.watch.deadline.map_or(machine.watch.started, |it| it.start),
    };
    // No handler is running, and the next run sets its own limit on the stack.
    let is_interrupted = &|| matches!(machine.interrupt.take(0), Some(interrupt::Request::Stop));
    let mut host = EngineHost { host: machine.host, terminals, is_interrupted };
    let limit = match o42a_rpl::run(description, &mut host, limits) {
        Ok(Status::Done) => return Ok(true),
        Ok(Status::Failed) => return Ok(false),
        Ok(Status::Unusable) => return Err(Stop::Exit(UNUSABLE)),
        Err(o42a_rpl::Stop::Output(cause)) => return Err(Stop::Output(cause)),
        Err(o42a_rpl::Stop::Limit(o42a_rpl::Limit::Interrupt)) => {
            return Err(Stop::Interrupted { trace: Trace::default() });
        }
        Err(o42a_rpl::Stop::Limit(o42a_rpl::Limit::Memory)) => Limit::Heap(machine.heap.limit),
        Err(o42a_rpl::Stop::Limit(o42a_rpl::Limit::Time(time))) => Limit::Time(time),
    };
    Err(machine.stop_for(limit, None))
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Request {
    Field(KeyId),
    Value,
    Target,
}

/// The named keys of a shape, in the order of their names.
type Names<'a> = Rc<[(&'a str, KeyId)]>;

/// Each request runs a function of one `lookup`, `value` or `deref`. Once a limit has stopped one,
/// all give `None`, and [`Objects::finish`] tells why. What is read is copied out of the heap, once
/// for each field that gives it, so it counts against the heap's limit here.
struct Objects<'m, 'a> {
    machine: &'m mut Machine<'a>,
    /// The function that gives the root.
    entry: FunctionId,
    /// The first of the handles.
    root: Option<Handle>,
    code: HashMap<Request, Routine>,
    names: HashMap<*const Shape, Names<'a>>,
    /// The bytes that have been copied.
    copied: usize,
    stop: Option<Stop>,
}

impl<'m, 'a> Objects<'m, 'a> {
    fn new(machine: &'m mut Machine<'a>, entry: FunctionId) -> Self {
        let (code, names, copied, stop) = Default::default();
        Objects { root: None, machine, entry, code, names, copied, stop }
    }

    /// Lets go of every object, and gives the bytes that were copied, unless the VM has stopped.
    fn finish(self) -> Result<usize, Stop> {
        self.root.into_iter().for_each(|it| self.machine.release(it));
        self.stop.map_or(Ok(self.copied), Err)
    }

    fn names(&mut self, owner: Handle) -> Names<'a> {
        let (shape, module) = (self.machine.shape_at(owner), self.machine.module);
        let names = self.names.entry(shape).or_insert_with(|| {
            let named =
                |key: KeyId| Some((&*module.strings[module.keys[key.index()].name?.index()], key));
            let mut names: Vec<_> = shape.keys(module).into_iter().filter_map(named).collect();
            names.sort_unstable();
            names.into()
        });
        Rc::clone(names)
    }

    fn look_up(&mut self, owner: Handle, key: KeyId) -> Option<Handle> {
        self.copy(BYTES_PER_OBJECT)?;
        self.request(owner, Request::Field(key))
    }

    fn copy(&mut self, bytes: usize) -> Option<()> {
        self.copied = self.copied.saturating_add(bytes);
        let heap = &self.machine.heap;
        if self.stop.is_none() && self.copied > heap.limit.saturating_sub(heap.size()) {
            self.stop = Some(self.machine.stop_for(Limit::Heap(heap.limit), None));
        }
        self.stop.is_none().then_some(())
    }

    fn request(&mut self, object: Handle, request: Request) -> Option<Handle> {
        if self.stop.is_some() {
            return None;
        }
        let code = match self.code.entry(request) {
            Entry::Occupied(known) => Ok(*known.get()),
            Entry::Vacant(room) => {
                self.machine.own_routine(&request.function()).map(|code| *room.insert(code))
            }
        };
        let outcome = code.and_then(|code| self.machine.execute(code, Some(object)));
        self.unless_stopped(outcome)?
    }

    fn unless_stopped<T>(&mut self, outcome: Result<T, Stop>) -> Option<T> {
        outcome.map_err(|stop| self.stop = Some(stop)).ok()
    }
}

impl<'a> o42a_rpl::Objects<'a> for Objects<'_, 'a> {
    type Object = Handle;

    fn root(&mut self) -> Option<Handle> {
        let outcome = self.machine.execute(self.machine.routine(self.entry), None);
        let root = self.unless_stopped(outcome)?;
        self.root = self.root.or(root);
        root
    }

    fn fields(&mut self, owner: Handle) -> Option<Vec<(&'a str, Handle)>> {
        let mut names = self.names(owner).to_vec();
        // Keys are numbered in the order of their declarations.
        names.sort_unstable_by_key(|it| it.1);
        self.copy(names.iter().map(|it| it.0.len()).sum())?;
        names.into_iter().map(|(name, key)| Some((name, self.look_up(owner, key)?))).collect()
    }

    fn field(&mut self, owner: Handle, name: &str) -> Option<Handle> {
        let names = self.names(owner);
        let at = names.binary_search_by_key(&name, |it| it.0).ok()?;
        self.look_up(owner, names[at].1)
    }

    fn value(&mut self, object: Handle) -> Option<ObjectValue<Handle>> {
        match self.machine.shape_at(object).kind {
            Kind::Void => Some(ObjectValue::Void),
            Kind::Link => self.request(object, Request::Target).map(ObjectValue::Link),
            _ => {
                let value = self.request(object, Request::Value)?;
                let value = self.machine.take_value(value);
                match self.unless_stopped(value)? {
                    Value::Integer(number) => Some(ObjectValue::Integer(number)),
                    Value::String(text) => {
                        self.copy(text.len()).map(|()| ObjectValue::String(text))
                    }
                    _ => None,
                }
            }
        }
    }
}

impl Request {
    fn function(self) -> Function {
        let (object, to, fail) = (Ref(0), ToRef(1), Label(2));
        let request = match self {
            Request::Field(key) => Instruction::Lookup { to, object, key, fail },
            Request::Value => Instruction::Value { to, object, fail },
            Request::Target => Instruction::Deref { to, link: object, fail },
        };
        let code = vec![request, Instruction::ReturnRef { value: Ref(to.0) }, Instruction::Fail {}];
        Function { signature: Signature::OF_OBJECT, scalars: 0, refs: 2, code }
    }
}
