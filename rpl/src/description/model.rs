//! The structs and values of a description, as its objects gave them.

use std::collections::HashMap;
use std::rc::Rc;

use o42a_bytecode::rpl::{Operator, Outline, Range, Scalar, StructId};

use crate::error::Failure;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ValueId(usize);

impl ValueId {
    pub fn index(self) -> usize {
        self.0
    }
}

pub struct Description {
    pub outline: Outline,
    /// In the order of the outline.
    pub structs: Vec<Struct>,
    pub values: Values,
    pub defs: StructId,
}

#[derive(Default)]
pub struct Struct {
    /// In source order.
    pub entries: Vec<Entry>,
    pub keys: HashMap<Rc<str>, ValueId>,
    /// The types that it is cloned along with.
    pub follows: Vec<StructId>,
}

pub enum Entry {
    Key(Rc<str>, ValueId),
    Substruct(StructId),
    /// The tags that choose the next key of a choice.
    Case(ValueId),
    /// A condition for the entries up to the matching `Else` or `End`.
    If(ValueId),
    Else,
    End,
}

pub enum Value {
    Scalar(Scalar),
    Range(Range),
    List(Vec<ValueId>),
    Keystruct(StructId),
    /// A link to a struct.
    Struct(StructId),
    /// A link to a list, a range, a formula or an open reference.
    Link(ValueId),
    Open(Open),
    Formula(Formula),
    Failure(Failure),
}

pub struct Formula {
    pub text: Rc<str>,
    pub operator: Operator,
    /// As many as the operator takes.
    pub operands: Vec<ValueId>,
}

/// A reference whose last steps depend on the command line or on a file.
pub struct Open {
    pub text: Rc<str>,
    pub from: ValueId,
    pub steps: Vec<Step>,
}

pub enum Step {
    Key(Rc<str>),
    Substruct(Rc<str>),
    Index(ValueId),
    /// From a type to its latest clone.
    Last,
    /// To the latest element of the innermost list, before the reader.
    Previous,
}

#[derive(Default)]
pub struct Values(Vec<Value>);

impl Values {
    pub fn add(&mut self, value: Value) -> ValueId {
        self.0.push(value);
        ValueId(self.0.len() - 1)
    }

    pub fn get(&self, id: ValueId) -> &Value {
        &self.0[id.0]
    }

    pub fn set(&mut self, id: ValueId, value: Value) {
        self.0[id.0] = value;
    }

    pub fn iter(&self) -> impl Iterator<Item = &Value> {
        self.0.iter()
    }
}

impl Struct {
    pub fn add_key(&mut self, name: Rc<str>, value: ValueId) {
        self.keys.insert(name.clone(), value);
        self.entries.push(Entry::Key(name, value));
    }
}

impl Description {
    pub fn get(&self, id: StructId) -> &Struct {
        &self.structs[id.index()]
    }

    /// How a formula or an open reference is written.
    pub fn text(&self, id: ValueId) -> Rc<str> {
        match self.values.get(id) {
            Value::Open(Open { text, .. }) | Value::Formula(Formula { text, .. }) => text.clone(),
            Value::Scalar(scalar) => scalar.to_string().into(),
            &Value::Struct(target) => self.outline.path(target).into(),
            &Value::Link(target) => self.text(target),
            _ => "...".into(),
        }
    }

    /// Replaces or adds a key of `Defs`. Every reference into `Defs` is open, so all will see it.
    pub fn define(&mut self, name: &str, value: Scalar) {
        let defs = &mut self.structs[self.defs.index()];
        match defs.keys.get(name) {
            Some(&id) => self.values.set(id, Value::Scalar(value)),
            None => defs.add_key(name.into(), self.values.add(Value::Scalar(value))),
        }
    }
}
