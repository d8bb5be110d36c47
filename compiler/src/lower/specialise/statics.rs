//! Objects that exist once: modules, static fields, and the fields that those remember.
//!
//! If building one has no effect, its layers are known at compile time, and the object itself is
//! needed only for its state. Each has a global, which is built at the first access.

use o42a_bytecode::{Instruction, Label, Ref};

use super::code::{Item, Note};
use super::form::{Form, Static, StaticId};
use super::known::{Backing, Base, Env, Layer, Val};
use super::{Specialiser, escape, expression, field, primitive, register, sharing, statement};
use crate::ir::KeyId;
use crate::lower::mir::{Reason, Remark};

/// How many remembered fields deep an object may still count as static.
const MAX_FIELD_DEPTH: usize = 16;

pub fn static_value(cx: &mut Specialiser<'_, '_>, object: Static, fail: Label) -> Option<Val> {
    let id = cx.unit.statics.intern(object);
    if cx.unit.optimize
        && let Some(val) = register::known_value(cx, id)
    {
        return Some(val);
    }
    Some(Val::Word(register::load_static(cx, object, fail)))
}

pub fn work_out(cx: &mut Specialiser<'_, '_>, id: StaticId) -> Option<Val> {
    let owners = std::iter::successors(Some(id), |&it| match cx.unit.statics[it] {
        Static::Field(owner, _) => Some(owner),
        _ => None,
    });
    if owners.count() > MAX_FIELD_DEPTH {
        return None;
    }
    let build = |cx: &mut Specialiser<'_, '_>, fail| match cx.unit.statics[id] {
        Static::Key(key) => build_global(cx, key, fail),
        Static::Field(owner, key) => {
            let owner = register::known_value(cx, owner)?;
            field::build_field(cx, owner, key, &register::holders(cx, owner, key)?, fail)
        }
        _ => None,
    };
    let base = cx.attempt(build, |it| it.fail.is_none())?.result;
    let is_work = |it: &Item| matches!(it, Item::Line(line) if !matches!(line.instruction, Instruction::Jump { .. }));
    if cx.code.flatten().iter().any(is_work) {
        return None;
    }
    match base {
        Base::Existing(val) => register::is_constant(cx, val).then_some(val),
        Base::Layers(layers) => register::captures_constants(cx, &layers)
            .then(|| Val::Object(cx.add_object(layers.into(), Backing::Static(id)))),
    }
}

fn build_global(cx: &mut Specialiser<'_, '_>, key: KeyId, fail: Label) -> Option<Base> {
    let global = cx.unit.program.globals[key];
    let owner =
        global.owner.map_or(Some(Val::Void), |it| static_value(cx, Static::Key(it), fail))?;
    let env = Env::new(owner, global.owner.unwrap_or(key).declaration());
    let Some(body) = global.body else {
        return expression::expr(cx, global.ancestor, &env, fail).map(Base::Existing);
    };
    let base = expression::ancestor(cx, global.ancestor, &env, fail)?;
    let captures = cx.unit.body(body).captures.iter().map(|_| owner).collect();
    Some(expression::derive(cx, base, Layer { body, captures }))
}

/// The code of a global.
pub fn build_static(cx: &mut Specialiser<'_, '_>, id: StaticId, fail: Label) -> Option<Ref> {
    Some(match cx.unit.statics[id] {
        Static::Key(key) => {
            let base = build_global(cx, key, fail)?;
            built(cx, base)
        }
        Static::Field(owner, key) => {
            let owner = Val::Word(register::known_static(cx, owner));
            let field = field::look_up(cx, owner, key, fail);
            escape::word(cx, field, Reason::Shared)
        }
        Static::Value(object, kind) => {
            let object = register::known_static(cx, object);
            cx.request_word(object, kind, fail)
        }
        Static::Row(row) => {
            let env = Env::new(Val::Void, cx.unit.program.held);
            statement::new_row(cx, &cx.unit.rows[row].clone(), &env, fail)?
        }
        Static::Parsed(text, kind) => {
            let number = primitive::parse(cx, text, kind);
            escape::word(cx, number, Reason::Shared)
        }
        Static::Constant(class) => {
            let forms: Vec<_> =
                cx.unit.classes[class].layers.iter().flat_map(|it| it.captures.to_vec()).collect();
            let captures = forms.into_iter().map(|form| match form {
                Form::Static(object) => register::known_static(cx, object),
                _ => escape::word(cx, Val::Void, Reason::Captured),
            });
            let captures = captures.collect();
            let to = cx.code.reference();
            cx.code.emit(register::allocation(cx, to, class, captures));
            Ref(to.0)
        }
        Static::Thunk(job) => {
            let to = cx.code.reference();
            let instruction = sharing::delay_job(cx, to, job, Box::default(), Box::default());
            let remark =
                Remark { span: cx.unit.subject(&cx.unit.jobs[job]).1, reason: Reason::Shared };
            cx.code.emit_with(instruction, Some(remark));
            Ref(to.0)
        }
    })
}

/// A global or a field as its builder gives it: a real object with all its layers.
pub fn built(cx: &mut Specialiser<'_, '_>, base: Base) -> Ref {
    let Base::Layers(layers) = base else {
        let val = expression::existing(cx, base);
        return escape::word(cx, val, Reason::Shared);
    };
    let id = cx.add_object(layers.into(), Backing::Stateless);
    let (object, class) = escape::instantiate(cx, id, Reason::Shared);
    cx.code.note(Note::Exposes(class));
    object
}
