//! The objects of a description, as the VM's own instructions find and evaluate them.
//!
//! Each request runs a function of one `lookup`, `value` or `deref`. A request that fails gives
//! `None`. So does one that a limit stops, and every one after it; [`Objects::finish`] tells which.
//! What is read is copied out of the heap, once for each field that gives it, so it counts against
//! the heap's limit here.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::rc::Rc;

use o42a_bytecode::{Function, FunctionId, Instruction, KeyId, Kind, Label, Ref, Signature, ToRef};

use crate::interpreter::Op;
use crate::machine::Machine;
use crate::shape::Shape;
use crate::stop::{Limit, Stop};
use crate::vm::{Value, bare_value};
use crate::word::Word;

/// About what the engine makes of one object, apart from its text.
const BYTES_PER_OBJECT: usize = 64;

/// The position of an object among the machine's handles, which the collector keeps up to date.
#[derive(Clone, Copy)]
pub struct Object(usize);

/// The value of an object.
pub enum Content {
    Void,
    Integer(i64),
    String(String),
    /// It is a link with this target.
    Link(Object),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Request {
    Field(KeyId),
    Value,
    Target,
}

/// The named keys of a shape, in the order of their names.
type Names<'a> = Rc<[(&'a str, KeyId)]>;

pub struct Objects<'m, 'a> {
    machine: &'m mut Machine<'a>,
    /// The handles before this one are somebody else's.
    first_handle: usize,
    code: HashMap<Request, *const Op>,
    names: HashMap<*const Shape, Names<'a>>,
    /// The bytes that have been copied.
    copied: usize,
    stop: Option<Stop>,
}

impl<'m, 'a> Objects<'m, 'a> {
    pub fn new(machine: &'m mut Machine<'a>) -> Self {
        let (code, names, copied, stop) = Default::default();
        Objects { first_handle: machine.handles.len(), machine, code, names, copied, stop }
    }

    /// Lets go of every object, and gives the bytes that were copied, unless the VM has stopped.
    pub fn finish(self) -> Result<usize, Stop> {
        self.machine.handles.truncate(self.first_handle);
        self.stop.map_or(Ok(self.copied), Err)
    }

    pub fn root(&mut self, entry: FunctionId) -> Option<Object> {
        let outcome = self.machine.execute(self.machine.code.entry(entry), Word::VOID);
        self.unless_stopped(outcome)?.map(|root| self.hold(root))
    }

    /// The named fields, in the order of their declarations, which is that of their keys.
    pub fn fields(&mut self, owner: Object) -> Option<Vec<(&'a str, Object)>> {
        let mut names = self.names(owner).to_vec();
        names.sort_unstable_by_key(|it| it.1);
        self.copy(names.iter().map(|it| it.0.len()).sum())?;
        names.into_iter().map(|(name, key)| Some((name, self.look_up(owner, key)?))).collect()
    }

    pub fn field(&mut self, owner: Object, name: &str) -> Option<Object> {
        let names = self.names(owner);
        let at = names.binary_search_by_key(&name, |it| it.0).ok()?;
        self.look_up(owner, names[at].1)
    }

    pub fn content(&mut self, object: Object) -> Option<Content> {
        match self.shape(object).kind {
            Kind::Void => Some(Content::Void),
            Kind::Link => {
                self.request(object, Request::Target).map(|it| Content::Link(self.hold(it)))
            }
            // SAFETY: nothing is allocated between the return and the reading.
            _ => match unsafe { bare_value(self.request(object, Request::Value)?) } {
                Value::Integer(number) => Some(Content::Integer(number)),
                Value::String(text) => self.copy(text.len()).map(|()| Content::String(text)),
                _ => None,
            },
        }
    }

    fn shape(&self, object: Object) -> &'a Shape {
        // SAFETY: a handle is a root.
        unsafe { self.machine.shape_of(self.machine.handles[object.0]) }
    }

    fn names(&mut self, owner: Object) -> Names<'a> {
        let (shape, module) = (self.shape(owner), self.machine.module);
        let names = self.names.entry(shape).or_insert_with(|| {
            let named =
                |key: KeyId| Some((&*module.strings[module.keys[key.index()].name?.index()], key));
            let mut names: Vec<_> = shape.keys(module).into_iter().filter_map(named).collect();
            names.sort_unstable();
            names.into()
        });
        Rc::clone(names)
    }

    fn look_up(&mut self, owner: Object, key: KeyId) -> Option<Object> {
        self.copy(BYTES_PER_OBJECT)?;
        self.request(owner, Request::Field(key)).map(|field| self.hold(field))
    }

    fn copy(&mut self, bytes: usize) -> Option<()> {
        self.copied = self.copied.saturating_add(bytes);
        let heap = &self.machine.heap;
        if self.stop.is_none() && self.copied > heap.limit.saturating_sub(heap.size()) {
            self.stop = Some(self.machine.stop_for(Limit::Heap(heap.limit), None));
        }
        self.stop.is_none().then_some(())
    }

    fn hold(&mut self, word: Word) -> Object {
        self.machine.handles.push(word);
        Object(self.machine.handles.len() - 1)
    }

    fn request(&mut self, object: Object, request: Request) -> Option<Word> {
        if self.stop.is_some() {
            return None;
        }
        let code = match self.code.entry(request) {
            Entry::Occupied(known) => Ok(*known.get()),
            Entry::Vacant(room) => {
                self.machine.prepare_own(&request.function()).map(|code| *room.insert(code))
            }
        };
        let outcome =
            code.and_then(|code| self.machine.execute(code, self.machine.handles[object.0]));
        self.unless_stopped(outcome)?
    }

    fn unless_stopped<T>(&mut self, outcome: Result<T, Stop>) -> Option<T> {
        outcome.map_err(|stop| self.stop = Some(stop)).ok()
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
