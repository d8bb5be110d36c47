//! What is known of registers and instructions at one point, with a way back to an earlier one.

use o42a_bytecode::{Instruction, OperandMut, Ref, Scalar};
use rustc_hash::FxHashMap;

use crate::lower::mir::{Function, Register, Stores, number, reference, scalar};

/// How many writes a load is checked against before it counts as out of date.
const REACH: usize = 64;

#[derive(Clone, Copy, PartialEq)]
pub enum Value {
    Numbered(u32),
    Constant(i64),
}

// In a key, the number of a register is that of a value.
impl From<Scalar> for Value {
    fn from(scalar: Scalar) -> Self {
        match scalar {
            Scalar::Register(it) => Value::Numbered(it),
            Scalar::Constant(it) => Value::Constant(it),
        }
    }
}

impl From<Ref> for Value {
    fn from(reference: Ref) -> Self {
        Value::Numbered(reference.0)
    }
}

/// Where a value can be read.
#[derive(Clone, Copy)]
pub enum Source {
    Register(Register),
    Constant(i64),
}

impl Source {
    pub fn scalar(self) -> Scalar {
        match self {
            Source::Register(it) => Scalar::Register(number(it)),
            Source::Constant(it) => Scalar::Constant(it),
        }
    }

    pub fn number(self) -> u32 {
        match self {
            Source::Register(it) => number(it),
            Source::Constant(_) => unreachable!("only scalars are constant"),
        }
    }
}

#[derive(Clone, Copy)]
struct Content {
    value: Value,
    /// The era in which it holds, or none if no path can bring another.
    era: Option<u32>,
}

#[derive(Clone, Copy)]
struct Fact {
    result: Option<Value>,
    /// How many writes came before.
    time: usize,
}

enum Change {
    Content(Register, Option<Content>),
    Holder(u32, Register),
    Fact(Instruction, Option<Fact>),
    Write,
    Era(u32),
}

pub struct Values {
    /// By register.
    contents: Vec<Option<Content>>,
    is_written_once: Vec<bool>,
    /// By value: a register that has held it, and the key of what has made it.
    holders: Vec<Register>,
    origins: Vec<Option<Instruction>>,
    facts: FxHashMap<Instruction, Fact>,
    writes: Vec<Stores>,
    /// It changes where any variable may have changed.
    era: u32,
    eras: u32,
    changes: Vec<Change>,
}

impl Values {
    pub fn new(function: &Function) -> Self {
        let (holders, origins, facts, writes, changes) = Default::default();
        let mut values = Values {
            contents: vec![None; function.register_count()],
            is_written_once: function.writes().into_iter().map(|it| it == 1).collect(),
            holders,
            origins,
            facts,
            writes,
            era: 0,
            eras: 0,
            changes,
        };
        for &parameter in &function.parameters {
            let value = values.new_value(parameter, None);
            values.set(parameter, value);
        }
        values
    }

    pub fn mark(&self) -> usize {
        self.changes.len()
    }

    pub fn undo(&mut self, mark: usize) {
        for change in self.changes.drain(mark..).rev() {
            match change {
                Change::Content(register, content) => self.contents[register] = content,
                Change::Holder(value, register) => self.holders[value as usize] = register,
                Change::Fact(key, Some(fact)) => drop(self.facts.insert(key, fact)),
                Change::Fact(key, None) => drop(self.facts.remove(&key)),
                Change::Write => drop(self.writes.pop()),
                Change::Era(era) => self.era = era,
            }
        }
    }

    fn new_value(&mut self, holder: Register, origin: Option<Instruction>) -> Value {
        self.holders.push(holder);
        self.origins.push(origin);
        Value::Numbered(self.holders.len() as u32 - 1)
    }

    fn content(&self, register: Register) -> Option<Value> {
        self.contents[register]
            .filter(|it| it.era.is_none_or(|it| it == self.era))
            .map(|it| it.value)
    }

    fn change(&mut self, register: Register, content: Option<Content>) {
        let before = std::mem::replace(&mut self.contents[register], content);
        self.changes.push(Change::Content(register, before));
    }

    /// Notes that an instruction has written a register.
    pub fn set(&mut self, register: Register, value: Value) {
        let era = (!self.is_written_once[register]).then_some(self.era);
        self.change(register, Some(Content { value, era }));
    }

    /// As `set`, with a new value.
    pub fn make(&mut self, register: Register, key: &Instruction) -> Value {
        let value = self.new_value(register, Some(key.clone()));
        self.set(register, value);
        value
    }

    pub fn forget(&mut self, register: Register) {
        if self.contents[register].is_some() {
            self.change(register, None);
        }
    }

    pub fn forget_all(&mut self) {
        self.eras += 1;
        self.changes.push(Change::Era(std::mem::replace(&mut self.era, self.eras)));
        self.write(Stores::ALL);
    }

    pub fn write(&mut self, stores: Stores) {
        if !stores.is_empty() {
            self.writes.push(stores);
            self.changes.push(Change::Write);
        }
    }

    fn value(&mut self, register: Register) -> Value {
        self.content(register).unwrap_or_else(|| {
            let value = self.new_value(register, None);
            self.change(register, Some(Content { value, era: Some(self.era) }));
            value
        })
    }

    pub fn find(&self, value: Value) -> Option<Source> {
        match value {
            Value::Constant(it) => Some(Source::Constant(it)),
            Value::Numbered(it) => Some(self.holders[it as usize])
                .filter(|&holder| self.content(holder) == Some(value))
                .map(Source::Register),
        }
    }

    /// The best place from which to read what a register holds. A variable is read as it is, so that
    /// what was copied into it is needed no longer.
    pub fn original(&mut self, register: Register) -> Source {
        let value = self.value(register);
        match (self.find(value), value) {
            (Some(Source::Register(_)), _) if !self.is_written_once[register] => {}
            (Some(source), _) => return source,
            (None, Value::Numbered(it)) => {
                let before = std::mem::replace(&mut self.holders[it as usize], register);
                self.changes.push(Change::Holder(it, before));
            }
            (None, Value::Constant(_)) => {}
        }
        Source::Register(register)
    }

    /// An instruction without its result and label, and with values in place of what it reads.
    pub fn key(&mut self, instruction: &Instruction) -> Instruction {
        let mut key = match *instruction {
            Instruction::Value { to, object, fail } => {
                Instruction::Deref { to, link: object, fail }
            }
            _ => instruction.clone(),
        };
        key.operands_mut(|operand| match operand {
            OperandMut::Scalar(read) => {
                if let Scalar::Register(it) = *read {
                    *read = match self.value(scalar(it)) {
                        Value::Numbered(value) => Scalar::Register(value),
                        Value::Constant(constant) => Scalar::Constant(constant),
                    };
                }
            }
            OperandMut::Ref(it) => {
                if let Value::Numbered(value) = self.value(reference(*it)) {
                    *it = value;
                }
            }
            OperandMut::ToScalar(it) | OperandMut::ToRef(it) | OperandMut::Label(it) => *it = 0,
            OperandMut::Index(..) => {}
        });
        key
    }

    /// The reverse of `key`, if registers still hold the values.
    pub fn instruction(&self, mut key: Instruction) -> Option<Instruction> {
        let mut is_whole = true;
        key.operands_mut(|operand| {
            if let OperandMut::Scalar(Scalar::Register(it)) | OperandMut::Ref(it) = operand {
                match self.find(Value::Numbered(*it)) {
                    Some(source) => *it = source.number(),
                    None => is_whole = false,
                }
            }
        });
        is_whole.then_some(key)
    }

    pub fn origin(&self, value: impl Into<Value>) -> Option<&Instruction> {
        let Value::Numbered(it) = value.into() else { return None };
        self.origins[it as usize].as_ref()
    }

    pub fn record(&mut self, key: Instruction, result: Option<Value>) {
        let before = self.facts.insert(key.clone(), Fact { result, time: self.writes.len() });
        self.changes.push(Change::Fact(key, before));
    }

    /// The result that has been recorded, unless what the instruction reads has been written since.
    pub fn recall(&self, key: &Instruction, reads: Stores) -> Option<Option<Value>> {
        let fact = self.facts.get(key)?;
        let since = &self.writes[fact.time..];
        let holds =
            reads.is_empty() || since.len() <= REACH && !since.iter().any(|it| it.meets(reads));
        holds.then_some(fact.result)
    }
}
