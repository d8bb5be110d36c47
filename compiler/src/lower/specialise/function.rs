//! Writes the function of a job.
//!
//! Each is lowered when code that is kept turns out to need it. Code for single layers is needed
//! only if some object gets its layers at run time, and so has no class.

use o42a_bytecode::{Instruction, Kind, Label, Ref, RegisterFile, Signature, ToScalar};

use super::code::{Item, Note};
use super::form::{Form, Job, JobId, Parameters};
use super::known::{Env, ObjectId, Val};
use super::unit::Unit;
use super::{
    Specialiser, arguments, call, escape, expression, field, generator, inline, register, state,
    statement, statics,
};
use crate::ir::Entry;
use crate::lower::mir::{Function, Reason, Role, retarget};

/// Writes a function, and tells what it needs.
pub fn write(unit: &mut Unit<'_>, id: JobId) -> (Function, Vec<Note>) {
    let (role, job) = (unit.role(&unit.jobs[id]), unit.jobs[id].clone());
    let (signature, (body, span)) = (unit.signature(&job), unit.subject(&job));
    let mut function = Function { role, ..Function::new(unit.name(body), signature) };
    let cx = &mut Specialiser::new(unit, body, span);
    (cx.code.scalars, cx.code.refs) = (signature.scalars, signature.refs);
    cx.shares_state = role == Role::Generator { is_reentrant: true };
    self::function(cx, &job, signature, function.is_generator());
    state::fill_objects(cx, ObjectId(0));
    let items = generator::flatten(cx);
    let (mut positions, mut notes) = (vec![0; cx.code.label_count()], Vec::new());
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
    (function.scalars, function.refs) = (cx.code.scalars, cx.code.refs);
    unit.objects.truncate(unit.lasting_objects);
    (function, notes)
}

fn function(cx: &mut Specialiser<'_, '_>, job: &Job, signature: Signature, is_generator: bool) {
    let fail = cx.code.label();
    let resume = is_generator.then(|| cx.code.scalar());
    if let Some(value) = result(cx, job, resume, fail) {
        let kind = if matches!(value, Val::Float(_)) { Kind::Float } else { Kind::Integer };
        let instruction = match signature.result {
            None => Instruction::Return {},
            Some(RegisterFile::Scalar) => {
                Instruction::ReturnScalar { value: register::scalar(cx, value, kind) }
            }
            Some(RegisterFile::Ref) => {
                Instruction::ReturnRef { value: escape::word(cx, value, Reason::Returned) }
            }
        };
        cx.code.emit(instruction);
    }
    cx.code.bind(fail, true);
    if matches!(job, Job::Entry | Job::Export(_)) {
        cx.code.emit_note(Instruction::Explain {});
    }
    cx.code.emit(Instruction::Fail {});
}

fn result(
    cx: &mut Specialiser<'_, '_>,
    job: &Job,
    resume: Option<ToScalar>,
    fail: Label,
) -> Option<Val> {
    let (this, outside) = (Ref(0), Env::new(Val::Void, cx.unit.program.held));
    match *job {
        Job::Entry => match cx.unit.program.entry {
            Entry::Program(expr, kind) => expression::value_of(cx, expr, kind, &outside, fail),
            Entry::Description(expr) => expression::expr(cx, expr, &outside, fail),
        },
        Job::Export(index) => {
            let (_, expr, kind) = cx.unit.program.exports[index];
            expression::value_of(cx, expr, kind, &outside, fail)
        }
        Job::Static(object) => statics::build_static(cx, object, fail).map(Val::Word),
        Job::Value(ref form, ..) | Job::Thunk(ref form, ..) => {
            let object = arguments::receive(cx, form, &mut Parameters::default());
            define(cx, object, None, fail)
        }
        Job::LayerDefinition(body) => {
            cx.active.push((body, body));
            statement::run(cx, Val::Word(this), body, cx.unit.body(body).kind, resume, fail)
        }
        Job::LayerBuilder(body, key) => {
            let (member, env) = (cx.unit.body(body).member(key)?, Env::new(Val::Word(this), body));
            if member.body.is_none() {
                return expression::expr(cx, member.ancestor?, &env, fail);
            }
            let base = expression::ancestor(cx, member.ancestor?, &env, fail)?;
            Some(field::field_really(cx, base, Val::Word(this), key))
        }
        Job::ClassDefinition(class) => {
            let object = register::adopt(cx, &Form::Class(class), this);
            define(cx, object, resume, fail)
        }
        Job::ClassBuilder(class, key) => {
            let owner = register::adopt(cx, &Form::Class(class), this);
            let field =
                field::build_field(cx, owner, key, &register::holders(cx, owner, key)?, fail)?;
            Some(Val::Word(statics::built(cx, field)))
        }
        Job::Quick(job) => result(cx, &cx.unit.jobs[job].clone(), resume, fail),
        Job::Method(selector, class) => {
            let object = register::adopt(cx, &class.map_or(Form::Word, Form::Class), this);
            call::method(cx, &cx.unit.selectors[selector].clone(), object, fail)
        }
    }
}

fn define(
    cx: &mut Specialiser<'_, '_>,
    object: Val,
    resume: Option<ToScalar>,
    fail: Label,
) -> Option<Val> {
    match object {
        Val::Object(id) => inline::inline(cx, id, resume, fail),
        _ => Some(object),
    }
}
