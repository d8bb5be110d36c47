//! A parsed description: its structs, without the `meta` ones, and their values.

use std::rc::Rc;

use o42a_bytecode::rpl::{Operator, Outline, Range, Scalar, Special, StructId};
use rustc_hash::FxHashMap;

use crate::source::Span;

#[derive(Clone, Copy, Debug)]
pub struct Word<'s> {
    pub text: &'s str,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ValueId(pub u32);

pub struct Tree<'s> {
    pub outline: Outline,
    /// In the order of the outline.
    pub structs: Vec<Struct<'s>>,
    pub values: Vec<Value<'s>>,
}

pub struct Struct<'s> {
    /// The type word. A struct of an unknown type is a static in the outline.
    pub word: Word<'s>,
    /// The name, or the type word if there is none.
    pub span: Span,
    pub entries: Vec<Entry<'s>>,
    pub keys: FxHashMap<&'s str, ValueId>,
}

#[derive(Clone, Copy)]
pub enum Entry<'s> {
    Key(Word<'s>, ValueId),
    Substruct(StructId),
    /// The tags that choose the next key of a choice.
    Case(ValueId),
    /// A condition for the entries up to the matching `Else` or `End`.
    If(ValueId),
    Else,
    End,
}

pub struct Value<'s> {
    pub form: Form<'s>,
    pub span: Span,
    /// The struct whose braces most closely surround it.
    pub this: StructId,
}

pub enum Form<'s> {
    Scalar(Scalar),
    Range(Range),
    List(Vec<ValueId>),
    Keystruct(StructId),
    Reference(Reference<'s>),
    Formula(Formula),
    /// A reference that lacks a part: what it lacks, and how to mend it.
    Malformed(&'static str, &'static str),
    /// Text that did not parse. It has been reported.
    Invalid,
}

pub struct Reference<'s> {
    /// As written, on one line, and cut short if it is very long.
    pub text: Rc<str>,
    pub head: Head<'s>,
    pub steps: Vec<Step<'s>>,
}

pub struct Formula {
    /// As for a reference.
    pub text: Rc<str>,
    pub operator: Operator,
    pub operands: Vec<ValueId>,
}

#[derive(Clone, Copy)]
pub enum Head<'s> {
    /// `xname` in a formula: the nearest record that has this field, which is the first step.
    Field(&'s str),
    /// `@Name`
    Name(&'s str),
    /// `@{Name}`
    Nearest(&'s str),
    Special(Special, Word<'s>),
}

#[derive(Clone, Copy)]
pub enum Step<'s> {
    /// A special name directly after another.
    Special(Special, Word<'s>),
    Substruct(&'s str),
    Key(&'s str),
    /// A number, a reference or a formula.
    Index(ValueId),
    /// `last(Type)`
    Last,
    /// `previous` or `it`
    Previous,
}

impl<'s> Struct<'s> {
    pub fn new(word: Word<'s>, span: Span) -> Self {
        Struct { word, span, entries: Vec::new(), keys: FxHashMap::default() }
    }

    /// The keys, in source order.
    pub fn written_keys(&self) -> impl Iterator<Item = (Word<'s>, ValueId)> {
        self.entries.iter().filter_map(|entry| match *entry {
            Entry::Key(name, value) => Some((name, value)),
            _ => None,
        })
    }
}

impl<'s> Tree<'s> {
    pub fn get(&self, id: StructId) -> &Struct<'s> {
        &self.structs[id.index()]
    }

    pub fn value(&self, id: ValueId) -> &Value<'s> {
        &self.values[id.0 as usize]
    }

    pub fn value_ids(&self) -> impl Iterator<Item = ValueId> + use<> {
        (0..self.values.len() as u32).map(ValueId)
    }

    pub fn reference(&self, id: ValueId) -> Option<&Reference<'s>> {
        match &self.value(id).form {
            Form::Reference(reference) => Some(reference),
            _ => None,
        }
    }

    /// How a reference or a formula is written.
    pub fn text(&self, id: ValueId) -> &str {
        match &self.value(id).form {
            Form::Reference(Reference { text, .. }) | Form::Formula(Formula { text, .. }) => text,
            _ => "",
        }
    }

    /// The struct at which a reference written in `this` starts.
    pub fn head(&self, this: StructId, head: Head) -> Result<StructId, String> {
        let outline = &self.outline;
        match head {
            Head::Field(name) => (outline.lineage(this))
                .find(|&id| {
                    outline.kind(id).has_field(name) && self.get(id).keys.contains_key(name)
                })
                .ok_or_else(|| format!("no record around this formula has a field `{name}`")),
            Head::Name(name) => outline.head(name),
            Head::Nearest(name) => outline.nearest(this, name),
            Head::Special(special, _) => outline.special(this, special),
        }
    }

    /// Follows the leading part of a reference written in `this`: its head, special names and
    /// `{}` steps. Returns the struct where that ends, and how many steps it took.
    pub fn lead(&self, this: StructId, reference: &Reference) -> Result<(StructId, usize), String> {
        let outline = &self.outline;
        let mut reached = self.head(this, reference.head)?;
        for (taken, step) in reference.steps.iter().enumerate() {
            reached = match *step {
                Step::Special(special, _) => outline.special(reached, special)?,
                Step::Substruct(name) => outline.substruct(reached, name)?,
                _ => return Ok((reached, taken)),
            };
        }
        Ok((reached, reference.steps.len()))
    }

    /// The struct where the leading part of a reference ends.
    pub fn end(&self, id: ValueId) -> Option<StructId> {
        Some(self.lead(self.value(id).this, self.reference(id)?).ok()?.0)
    }

    /// The reference `@T` of a field written `@T` or `[@T, count]`.
    pub fn type_reference(&self, field: ValueId) -> Option<ValueId> {
        let first = match &self.value(field).form {
            Form::List(elements) => *elements.first()?,
            _ => field,
        };
        self.reference(first).map(|_| first)
    }
}
