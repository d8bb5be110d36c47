//! Where each reference leads.
//!
//! A reference is followed as far as the source decides. Most reach their target, and become
//! links to it. One that goes into `Defs` or into an instance is *open*: its last steps wait for
//! the command line and the file. Each reference is resolved once, and a formula of constants is
//! worked out.

use std::rc::Rc;

use o42a_bytecode::rpl::{DEFS, Key, Kind, Scalar, StructId, element_index};
use rustc_hash::FxHashMap;

use super::tree::{Form, Formula, Reference, Step, Tree, ValueId};
use crate::diagnostic::Diagnostic;
use crate::stack::deeper;

/// What an RPL file is compiled for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// It is the main file, and the VM will read all of it.
    Description,
    /// An o42a program imports its statics.
    Module,
}

#[derive(Clone, Debug)]
pub enum Target {
    Struct(StructId),
    /// A number, string, range or list, where it is written.
    Value(ValueId),
    /// A value that is written nowhere as such: an element of a range, or a normalised key.
    Constant(Scalar),
    /// Whatever this open reference ends at, or this formula gives.
    Open(ValueId),
}

impl Target {
    pub fn scalar<'v>(&'v self, tree: &'v Tree) -> Option<&'v Scalar> {
        match self {
            Target::Constant(scalar) => Some(scalar),
            Target::Value(id) => match &tree.value(*id).form {
                Form::Scalar(scalar) => Some(scalar),
                _ => None,
            },
            _ => None,
        }
    }
}

#[derive(Debug)]
pub struct Failure {
    /// The innermost reference that fails.
    pub culprit: ValueId,
    pub reason: String,
}

#[derive(Clone, Debug)]
pub enum Outcome {
    Link(Target),
    /// The steps after the first `taken` remain, and start at `from`.
    Open {
        from: Target,
        taken: usize,
    },
    Failure(Rc<Failure>),
}

/// The outcome of every value. One that is no reference leads to itself.
pub struct Resolution(Vec<Outcome>);

impl Resolution {
    /// Warns of each reference that fails by its own fault.
    pub fn new(tree: &Tree, purpose: Purpose, diagnostics: &mut Vec<Diagnostic>) -> Self {
        let states = vec![State::Fresh; tree.values.len()];
        let defs = tree.outline.named(DEFS).first().copied();
        let normal = FxHashMap::default();
        let mut resolver = Resolver { tree, purpose, defs, states, normal, diagnostics };
        Resolution(tree.value_ids().map(|id| resolver.outcome(id)).collect())
    }

    pub fn outcome(&self, id: ValueId) -> &Outcome {
        &self.0[id.0 as usize]
    }
}

#[derive(Clone)]
enum State {
    Fresh,
    Active,
    Done(Outcome),
}

/// Why a step is not taken.
enum Stop {
    /// Only the VM can take it.
    Open,
    Fails(String),
    /// It fails only because there is no file, which deserves no warning.
    NeedsFile,
    Inherits(Rc<Failure>),
}

struct Resolver<'t, 's> {
    tree: &'t Tree<'s>,
    purpose: Purpose,
    defs: Option<StructId>,
    states: Vec<State>,
    /// The normal form of each serial key that has been read. All its readers share the text.
    normal: FxHashMap<ValueId, Result<Scalar, String>>,
    diagnostics: &'t mut Vec<Diagnostic>,
}

impl Resolver<'_, '_> {
    fn outcome(&mut self, id: ValueId) -> Outcome {
        let form = &self.tree.value(id).form;
        match form {
            Form::Reference(_) | Form::Formula(_) => {}
            Form::Keystruct(inner) => return Outcome::Link(Target::Struct(*inner)),
            _ => return Outcome::Link(Target::Value(id)),
        }
        let slot = id.0 as usize;
        let outcome = match &self.states[slot] {
            State::Done(outcome) => return outcome.clone(),
            State::Active => self.fail(id, "it needs its own value, which is a cycle".to_owned()),
            State::Fresh => {
                self.states[slot] = State::Active;
                deeper(|| match form {
                    Form::Reference(reference) => self.follow(id, reference),
                    Form::Formula(formula) => self.fold(id, formula),
                    _ => unreachable!("any other value leads to itself"),
                })
            }
        };
        self.states[slot] = State::Done(outcome.clone());
        outcome
    }

    fn fail(&mut self, culprit: ValueId, reason: String) -> Outcome {
        let message = format!("this reference will fail when it is read: {reason}");
        self.diagnostics.push(Diagnostic::warning(self.tree.value(culprit).span, message));
        Outcome::Failure(Rc::new(Failure { culprit, reason }))
    }

    /// A formula that needs the command line or a file leads to itself, as an open reference does.
    fn fold(&mut self, id: ValueId, formula: &Formula) -> Outcome {
        let tree = self.tree;
        let mut number = |&operand: &ValueId| match self.target(operand).ok()?.scalar(tree)? {
            &Scalar::Number(number) => Some(number),
            Scalar::Text(_) => None,
        };
        let numbers: Option<Vec<_>> = formula.operands.iter().map(&mut number).collect();
        match numbers.and_then(|numbers| formula.operator.apply(&numbers)) {
            Some(Ok(number)) if i64::try_from(number).is_ok() => {
                Outcome::Link(Target::Constant(Scalar::Number(number)))
            }
            Some(Err(reason)) => {
                let message = format!("this formula will fail when it is read: {reason}");
                self.diagnostics.push(Diagnostic::warning(tree.value(id).span, message));
                Outcome::Failure(Rc::new(Failure { culprit: id, reason }))
            }
            _ => Outcome::Link(Target::Open(id)),
        }
    }

    fn follow(&mut self, id: ValueId, reference: &Reference) -> Outcome {
        let (start, lead) = match self.tree.lead(self.tree.value(id).this, reference) {
            Ok(found) => found,
            Err(reason) => return self.fail(id, reason),
        };
        let mut reached = Target::Struct(start);
        for (taken, &step) in reference.steps.iter().enumerate().skip(lead) {
            reached = match self.step(&reached, step) {
                Ok(next) => next,
                Err(Stop::Open) => return Outcome::Open { from: reached, taken },
                Err(Stop::Fails(reason)) => return self.fail(id, reason),
                Err(Stop::Inherits(failure)) => return Outcome::Failure(failure),
                Err(Stop::NeedsFile) => {
                    let reason = "it needs a file".to_owned();
                    return Outcome::Failure(Rc::new(Failure { culprit: id, reason }));
                }
            };
        }
        Outcome::Link(reached)
    }

    fn target(&mut self, id: ValueId) -> Result<Target, Stop> {
        match self.outcome(id) {
            Outcome::Link(target) => Ok(target),
            Outcome::Open { .. } => Ok(Target::Open(id)),
            Outcome::Failure(failure) => Err(Stop::Inherits(failure)),
        }
    }

    fn step(&mut self, from: &Target, step: Step) -> Result<Target, Stop> {
        let outline = &self.tree.outline;
        match (from, step) {
            (Target::Open(_), _) => Err(Stop::Open),
            (_, Step::Last | Step::Previous) => match self.purpose {
                Purpose::Description => Err(Stop::Open),
                Purpose::Module => Err(Stop::NeedsFile),
            },
            (_, Step::Index(index)) => self.element(from, index),
            (&Target::Struct(owner), Step::Key(name)) => self.key(owner, name),
            (&Target::Struct(owner), Step::Substruct(name)) => {
                outline.substruct(owner, name).map(Target::Struct).map_err(Stop::Fails)
            }
            (_, Step::Key(name) | Step::Substruct(name)) => {
                Err(Stop::Fails(format!("{} is no struct, and has no `{name}`", self.show(from))))
            }
            (_, Step::Special(..)) => unreachable!("special names are in the leading part"),
        }
    }

    fn key(&mut self, owner: StructId, name: &str) -> Result<Target, Stop> {
        let kind = self.tree.outline.kind(owner);
        let written = self.tree.get(owner).keys.get(name).copied();
        let serial_key = kind.key(name);
        let at_run_time = self.purpose == Purpose::Description;
        if at_run_time && Some(owner) == self.defs {
            return Err(Stop::Open);
        }
        // What a choice lacks may be a field of the case that is chosen.
        if written.is_none() && !serial_key.is_some_and(Key::is_quantity) && kind != Kind::Choice {
            return Err(Stop::Fails(self.tree.outline.no_key(owner, name)));
        }
        if at_run_time && kind.is_serial() {
            return Err(Stop::Open);
        }
        let written = written.ok_or(Stop::NeedsFile)?;
        match serial_key {
            Some(key) => self.normalised(owner, key, written).map(Target::Constant),
            None if kind.is_serial()
                && !matches!(self.tree.value(written).form, Form::Keystruct(_)) =>
            {
                Err(Stop::NeedsFile)
            }
            None => self.target(written),
        }
    }

    /// The value written for a serial key.
    fn normalised(&mut self, owner: StructId, key: Key, id: ValueId) -> Result<Scalar, Stop> {
        let kind = self.tree.outline.kind(owner);
        let target = self.target(id)?;
        let scalar = target.scalar(self.tree).ok_or(Stop::NeedsFile)?;
        let normal = self.normal.entry(id).or_insert_with(|| key.normalise(kind, scalar));
        normal.clone().map_err(Stop::Fails)
    }

    fn element(&mut self, from: &Target, index: ValueId) -> Result<Target, Stop> {
        let tree = self.tree;
        let form = if let Target::Value(id) = from { Some(&tree.value(*id).form) } else { None };
        match form {
            Some(Form::List(elements)) => {
                let index = self.index(index, elements.len())?;
                self.target(elements[index])
            }
            Some(Form::Range(range)) => {
                let index = self.index(index, range.count as usize)?;
                Ok(Target::Constant(Scalar::Number(range.get(index as u32))))
            }
            _ => Err(Stop::Fails(format!("{} is no list, and has no index", self.show(from)))),
        }
    }

    fn index(&mut self, id: ValueId, length: usize) -> Result<usize, Stop> {
        match self.target(id)? {
            Target::Open(_) => Err(Stop::Open),
            Target::Struct(id) if self.tree.outline.kind(id).has_data() => match self.purpose {
                Purpose::Description => Err(Stop::Open),
                Purpose::Module => Err(Stop::NeedsFile),
            },
            target => match target.scalar(self.tree) {
                Some(&Scalar::Number(index)) => element_index(index, length).map_err(Stop::Fails),
                _ => Err(Stop::Fails(format!("an index is a number, not {}", self.show(&target)))),
            },
        }
    }

    /// The target as messages name it.
    fn show(&self, target: &Target) -> String {
        match (target, target.scalar(self.tree)) {
            (_, Some(scalar)) => scalar.to_string(),
            (Target::Struct(id), _) => self.tree.outline.describe(*id),
            _ => "a list".to_owned(),
        }
    }
}
