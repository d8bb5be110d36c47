//! The functions of a program, and which of them are needed.
//!
//! Each is lowered when code that is kept turns out to need it. Code for single layers is needed
//! only if some object gets its layers at run time, and so has no class.

mod schedule;

use o42a_bytecode::{Instruction, Kind, Label, Ref, RegisterFile, Signature, ToScalar};

pub use schedule::{Lowered, Schedule};

use super::call::result_file;
use super::code::{Item, Reason};
use super::expression::Env;
use super::form::{ClassId, Form, Parameters, Selector, SelectorId, StepForm};
use super::function::{Facts, Lowering};
use super::known::Val;
use super::statics::{Static, StaticId};
use super::unit::Unit;
use crate::ir::{BodyId, Entry, KeyId};
use crate::source::Span;
use crate::table::ids;

ids! { JobId }

/// After so many passes over a function, it is lowered without assumptions.
const MAX_PASSES: usize = 12;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Job {
    Entry,
    Export(usize),
    Static(StaticId),
    /// Runs the definition, in the given layer, of an object of the form and the kind.
    Value(Form, BodyId, Kind),
    LayerDefinition(BodyId),
    LayerBuilder(BodyId, KeyId),
    ClassDefinition(ClassId),
    ClassBuilder(ClassId, KeyId),
    /// Without a class, the fallback.
    Method(SelectorId, Option<ClassId>),
}

/// A function with unlimited registers.
pub struct Draft {
    pub signature: Signature,
    pub items: Vec<Item>,
    pub scalars: u32,
    pub refs: u32,
    /// It keeps its registers in its object from one call to the next.
    pub is_generator: bool,
}

impl Selector {
    pub fn signature(&self) -> Signature {
        let mut count = Parameters { scalars: 0, refs: 1 };
        for step in self.steps.iter() {
            if let StepForm::Derive(layer) = step {
                count.count_layer(layer);
            }
        }
        Signature { scalars: count.scalars, refs: count.refs, result: result_file(self.request) }
    }
}

impl Unit<'_> {
    fn signature(&self, job: &Job) -> Signature {
        match job {
            Job::Entry => match self.program.entry {
                Entry::Program(..) => Signature::PROGRAM,
                Entry::Description(_) => Signature::SOURCE,
            },
            Job::Export(_) | Job::Static(_) => Signature::SOURCE,
            Job::Value(form, _, kind) => {
                let mut count = Parameters::default();
                count.count(form);
                Signature {
                    scalars: count.scalars,
                    refs: count.refs,
                    result: result_file(Some(*kind)),
                }
            }
            Job::Method(selector, _) => self.selectors[*selector].signature(),
            _ => Signature::OF_OBJECT,
        }
    }

    /// The body that a function is named after, and where that is written.
    pub fn subject(&self, job: &Job) -> (BodyId, Span) {
        let top = |class: ClassId| {
            self.classes[class].layers.iter().map(|it| it.body).rfind(|&it| it != self.program.held)
        };
        let field = |key: KeyId| self.has_body(key.declaration()).then_some(key.declaration());
        let body = match *job {
            Job::Entry | Job::Export(_) => None,
            Job::Static(object) => match self.statics[object] {
                Static::Key(key) | Static::Field(_, key) => field(key),
                Static::Value(object, _) => return self.subject(&Job::Static(object)),
                Static::Constant(class) => top(class),
                Static::Row(_) | Static::Parsed(..) => None,
            },
            Job::Value(_, body, _) | Job::LayerDefinition(body) => Some(body),
            Job::LayerBuilder(_, key) | Job::ClassBuilder(_, key) => field(key),
            Job::ClassDefinition(class) => top(class),
            Job::Method(selector, _) => match self.selectors[selector].steps.last() {
                Some(StepForm::Member(key, _)) => field(*key),
                Some(StepForm::Derive(layer)) => Some(layer.body),
                None => None,
            },
        };
        let body = body.unwrap_or(self.program.main);
        (body, self.body(body).span)
    }

    pub fn draft(&mut self, id: JobId) -> Draft {
        let job = self.jobs[id].clone();
        let (signature, (body, span)) = (self.signature(&job), self.subject(&job));
        let mut facts = Facts::default();
        for pass in 1.. {
            facts.wary = pass > MAX_PASSES;
            let (fuel, recursive) = (self.fuel, self.recursive.len());
            let mut lowering = Lowering::new(self, &facts, body, span);
            (lowering.code.scalars, lowering.code.refs) = (signature.scalars, signature.refs);
            let is_generator = lowering.function(&job, signature);
            let (items, scalars, refs) =
                (lowering.code.flatten(), lowering.code.scalars, lowering.code.refs);
            self.objects.truncate(self.lasting_objects);
            let found_recursion = self.recursive.len() > recursive && !facts.wary;
            // What a pass assumed of a recursion that it inlined says nothing about the next.
            if !found_recursion && (facts.wary || !facts.learn(&items)) {
                return Draft { signature, items, scalars, refs, is_generator };
            }
            self.fuel = fuel;
        }
        unreachable!("a wary pass is the last")
    }
}

impl Lowering<'_, '_> {
    /// Lowers a whole function, and tells whether it is a generator.
    fn function(&mut self, job: &Job, signature: Signature) -> bool {
        let fail = self.code.label();
        let definition = match *job {
            Job::LayerDefinition(body) => self.unit.body(body).generator,
            Job::ClassDefinition(class) => self.unit.class_traits(class).resumes,
            _ => false,
        };
        let resume = definition.then(|| self.code.scalar());
        if let Some(value) = self.result(job, resume, fail) {
            let kind = if matches!(value, Val::Float(_)) { Kind::Float } else { Kind::Integer };
            let instruction = match signature.result {
                None => Instruction::Return {},
                Some(RegisterFile::Scalar) => {
                    Instruction::ReturnScalar { value: self.scalar(value, kind) }
                }
                Some(RegisterFile::Ref) => {
                    Instruction::ReturnRef { value: self.word(value, Reason::Returned) }
                }
            };
            self.code.emit(instruction);
        }
        self.code.bind(fail, true);
        self.code.emit(Instruction::Fail {});
        resume.is_some()
    }

    fn result(&mut self, job: &Job, resume: Option<ToScalar>, fail: Label) -> Option<Val> {
        let (this, outside) = (Ref(0), Env::new(Val::Void, self.unit.program.held));
        match *job {
            Job::Entry => match self.unit.program.entry {
                Entry::Program(expr, kind) => self.value_of(expr, kind, &outside, fail),
                Entry::Description(expr) => self.expr(expr, &outside, fail),
            },
            Job::Export(index) => {
                let (_, expr, kind) = self.unit.program.exports[index];
                self.value_of(expr, kind, &outside, fail)
            }
            Job::Static(object) => self.build_static(object, fail).map(Val::Word),
            Job::Value(ref form, ..) => {
                let object = self.receive(form, &mut Parameters::default());
                self.define(object, None, fail)
            }
            Job::LayerDefinition(body) => {
                self.active.push((body, body));
                self.run(Val::Word(this), body, self.unit.body(body).kind, resume, fail)
            }
            Job::LayerBuilder(body, key) => {
                let (member, env) =
                    (self.unit.body(body).member(key)?, Env::new(Val::Word(this), body));
                if member.body.is_none() {
                    return self.expr(member.ancestor?, &env, fail);
                }
                let base = self.ancestor(member.ancestor?, &env, fail)?;
                Some(self.field_really(base, Val::Word(this), key))
            }
            Job::ClassDefinition(class) => {
                let object = self.adopt(&Form::Class(class), this);
                self.define(object, resume, fail)
            }
            Job::ClassBuilder(class, key) => {
                let owner = self.adopt(&Form::Class(class), this);
                let field = self.build_field(owner, key, &self.holders(owner, key)?, fail)?;
                Some(Val::Word(self.built(field)))
            }
            Job::Method(selector, class) => {
                let object = self.adopt(&class.map_or(Form::Word, Form::Class), this);
                self.method(&self.unit.selectors[selector].clone(), object, fail)
            }
        }
    }

    fn define(&mut self, object: Val, resume: Option<ToScalar>, fail: Label) -> Option<Val> {
        match object {
            Val::Object(id) => self.inline(id, resume, fail),
            _ => Some(object),
        }
    }
}
