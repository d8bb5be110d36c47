//! The signature, the name and the role of the function of a job.

use o42a_bytecode as bytecode;
use o42a_bytecode::{Kind, Signature};

use super::form::{ClassId, Form, Job, Parameters, Static, StepForm, result_file};
use super::unit::Unit;
use crate::ir::{BodyId, Entry, KeyId};
use crate::lower::mir::Role;
use crate::source::Span;

impl Unit<'_> {
    pub fn signature(&self, job: &Job) -> Signature {
        match job {
            Job::Entry => match self.program.entry {
                Entry::Program(..) => Signature::PROGRAM,
                Entry::Description(_) => Signature::SOURCE,
            },
            Job::Export(_) | Job::Static(_) => Signature::SOURCE,
            Job::Value(form, _, kind) | Job::Thunk(form, _, kind) => {
                let mut count = Parameters::default();
                count.count(form);
                Signature {
                    scalars: count.scalars,
                    refs: count.refs,
                    result: result_file(matches!(job, Job::Value(..)).then_some(*kind)),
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
                Static::Thunk(job) => return self.subject(&self.jobs[job]),
                Static::Row(_) | Static::Parsed(..) => None,
            },
            Job::Quick(job) => return self.subject(&self.jobs[job]),
            // The definition of an operator would say nothing about the formula.
            Job::Thunk(Form::Virtual(ref layers), ..) => layers.last().map(|it| it.body),
            Job::Thunk(Form::Static(object), ..) => return self.subject(&Job::Static(object)),
            Job::Value(_, body, _) | Job::Thunk(_, body, _) | Job::LayerDefinition(body) => {
                Some(body)
            }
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

    pub fn role(&self, job: &Job) -> Role {
        let field = |class: ClassId, kind| Role::Field(bytecode::ClassId(class.0), kind);
        match *job {
            Job::Quick(_) => Role::Generator { is_reentrant: false },
            Job::LayerDefinition(body) if self.body(body).generator => {
                Role::Generator { is_reentrant: true }
            }
            Job::ClassDefinition(class) => match self.class_traits(class) {
                traits if traits.resumes => Role::Generator { is_reentrant: true },
                traits if traits.once => Role::Plain,
                traits => field(class, traits.kind),
            },
            Job::Method(selector, Some(class)) => match self.selectors[selector].signature() {
                Signature { scalars: 0, refs: 1, .. } => {
                    field(class, self.selectors[selector].request.unwrap_or(Kind::Link))
                }
                _ => Role::Plain,
            },
            _ => Role::Plain,
        }
    }
}
