//! The functions of a program, and which of them are needed.
//!
//! Each is lowered when code that is kept turns out to need it. Code for single layers is needed
//! only if some object gets its layers at run time, and so has no class.

use o42a_bytecode::{
    self as bytecode, Instruction, Kind, Label, Ref, RegisterFile, Signature, ToScalar,
};

use super::Specialiser;
use super::call::result_file;
use super::code::{Item, Note};
use super::expression::Env;
use super::form::{ClassId, Form, Parameters, Selector, SelectorId, StepForm};
use super::known::{ObjectId, Val};
use super::statics::{Static, StaticId};
use super::unit::Unit;
use crate::ir::{BodyId, Entry, KeyId};
use crate::lower::mir::{Function, Reason, Role, retarget};
use crate::source::Span;
use crate::table::ids;

ids! { JobId }

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Job {
    Entry,
    Export(usize),
    Static(StaticId),
    /// Runs the definition, in the given layer, of an object of the form and the kind.
    Value(Form, BodyId, Kind),
    /// As `Value`, with a reference as its result.
    Thunk(Form, BodyId, Kind),
    LayerDefinition(BodyId),
    LayerBuilder(BodyId, KeyId),
    ClassDefinition(ClassId),
    ClassBuilder(ClassId, KeyId),
    /// Without a class, the fallback.
    Method(SelectorId, Option<ClassId>),
    /// That generator with its variables in registers.
    Quick(JobId),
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

    fn role(&self, job: &Job) -> Role {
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

    /// Writes a function, and tells what it needs.
    pub fn write(&mut self, id: JobId) -> (Function, Vec<Note>) {
        let (role, job) = (self.role(&self.jobs[id]), self.jobs[id].clone());
        let (signature, (body, span)) = (self.signature(&job), self.subject(&job));
        let mut function = Function { role, ..Function::new(self.name(body), signature) };
        let mut specialiser = Specialiser::new(self, body, span);
        (specialiser.code.scalars, specialiser.code.refs) = (signature.scalars, signature.refs);
        specialiser.shares_state = role == Role::Generator { is_reentrant: true };
        specialiser.function(&job, signature, function.is_generator());
        specialiser.fill_objects(ObjectId(0));
        let items = specialiser.flatten();
        let (mut positions, mut notes) = (vec![0; specialiser.code.label_count()], Vec::new());
        for item in items {
            match item {
                Item::Line(line) => function.lines.push(line),
                Item::Label(label) => positions[label.index()] = function.lines.len(),
                Item::Note(note) => notes.push(note),
                Item::Splice(_) | Item::Choice(..) => {}
            }
        }
        function
            .lines
            .iter_mut()
            .for_each(|it| retarget(&mut it.instruction, |label| positions[label]));
        (function.scalars, function.refs) = (specialiser.code.scalars, specialiser.code.refs);
        self.objects.truncate(self.lasting_objects);
        (function, notes)
    }
}

impl Specialiser<'_, '_> {
    fn function(&mut self, job: &Job, signature: Signature, is_generator: bool) {
        let fail = self.code.label();
        let resume = is_generator.then(|| self.code.scalar());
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
            Job::Value(ref form, ..) | Job::Thunk(ref form, ..) => {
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
            Job::Quick(job) => self.result(&self.unit.jobs[job].clone(), resume, fail),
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
