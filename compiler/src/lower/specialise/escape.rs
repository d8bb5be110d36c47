//! Makes objects real.

use o42a_bytecode::{Instruction, Kind, Ref, StringId, ToRef};

use super::code::Note;
use super::form::{Class, ClassId, Form, LayerForm, Static};
use super::known::{Backing, Layer, ObjectId, Sharing, Val};
use super::{Specialiser, register};
use crate::lower::mir::{NEXT, Reason, Remark};
use crate::stack::deeper;

/// An object that takes more than this many to make real is made so before it is shared.
const MAX_SHARED_SIZE: u32 = 48;

/// How many classes a class may know within one another.
const MAX_CLASS_DEPTH: u32 = 3;

/// The object, or what stands for it, in a register, for code that knows nothing of it.
pub fn word(cx: &mut Specialiser<'_, '_>, val: Val, reason: Reason) -> Ref {
    let val = cx.stand_in(val, reason);
    exposed(cx, val, reason)
}

/// As `word`, with the object's own layers.
pub fn exposed(cx: &mut Specialiser<'_, '_>, val: Val, reason: Reason) -> Ref {
    let (register, form) = real(cx, val, reason);
    if let Form::Class(class) = form {
        cx.code.note(Note::Exposes(class));
    }
    register
}

/// The object in a register, for an instruction that does not let it out.
pub fn receiver(cx: &mut Specialiser<'_, '_>, val: Val, reason: Reason) -> Ref {
    real(cx, val, reason).0
}

/// The very object in a register, with what is known of it there.
pub fn real(cx: &mut Specialiser<'_, '_>, val: Val, reason: Reason) -> (Ref, Form) {
    match val {
        Val::Void => (cx.code.load(|to| Instruction::Void { to }), Form::Void),
        Val::Integer(_) | Val::IntegerOrder(..) | Val::FloatOrder(..) | Val::IntegerHash(_) => {
            let from = register::scalar(cx, val, Kind::Integer);
            (cx.code.load(|to| Instruction::BoxInteger { to, from }), Form::Integer)
        }
        Val::Float(from) => (cx.code.load(|to| Instruction::BoxFloat { to, from }), Form::Float),
        Val::Text(text) => {
            (cx.code.load(|to| Instruction::String { to, text: StringId(text.0) }), Form::String)
        }
        Val::Char(code) => (register::character(cx, code), Form::String),
        Val::String(register) => (register, Form::String),
        Val::Word(register) => (register, Form::Word),
        Val::Stored(id) => (register::load_stored(cx, id), cx.stored[id].form.clone()),
        Val::Partial(id) => {
            let built = cx.invoke(id, None, NEXT);
            real(cx, built, reason)
        }
        Val::Object(id) => {
            let (register, class) = match cx.object(id).backing {
                Backing::Real(register, class) => (register, class),
                Backing::Loaded(register) => return (register, Form::Word),
                Backing::Static(object) => {
                    return (register::known_static(cx, object), Form::Static(object));
                }
                Backing::Virtual => deeper(|| cx.escape(id, reason)),
                Backing::Stateless => deeper(|| instantiate(cx, id, reason)),
            };
            (register, Form::Class(class))
        }
    }
}

/// The bare value of an object that has no other use and always has the same value.
pub fn reduced(cx: &mut Specialiser<'_, '_>, val: Val) -> Val {
    let Val::Object(id) = val else { return val };
    let traits = cx.object(id).traits;
    if !traits.hidden || !register::is_only_value(cx, id) {
        return val;
    }
    let attempt = cx.attempt(|cx, fail| cx.request(val, traits.kind, fail), |it| it.fail.is_none());
    attempt.map_or(val, |it| it.result)
}

/// The object in a form that may be used any number of times.
pub fn shared(cx: &mut Specialiser<'_, '_>, val: Val) -> Val {
    match val {
        Val::Object(id) if cx.object(id).backing == Backing::Virtual => {
            cx.state(id);
            val
        }
        Val::Object(id) if cx.size(val) <= MAX_SHARED_SIZE => {
            if let Sharing::Never = cx.object(id).sharing {
                cx.unit.objects[id].sharing = Sharing::Possible;
            }
            val
        }
        Val::Object(_) | Val::Partial(_) => {
            let val = cx.stand_in(val, Reason::Shared);
            let (register, form) = real(cx, val, Reason::Shared);
            register::adopt(cx, &form, register)
        }
        _ => val,
    }
}

/// Allocates an object with the layers of a known one, unless a constant will do.
pub fn instantiate(cx: &mut Specialiser<'_, '_>, id: ObjectId, reason: Reason) -> (Ref, ClassId) {
    let to = cx.code.reference();
    (Ref(to.0), instantiate_in(cx, to, id, reason))
}

pub fn instantiate_in(
    cx: &mut Specialiser<'_, '_>,
    to: ToRef,
    id: ObjectId,
    reason: Reason,
) -> ClassId {
    let (traits, span) = (cx.object(id).traits, cx.unit.body(cx.top(id)).span);
    let layers = cx.with_inputs_evaluated(id);
    let (mut captures, mut described, mut depth) = (Vec::new(), Vec::new(), 0);
    for layer in layers.iter() {
        let forms = cx.outgoing_captures(layer).into_iter().map(|(val, is_enclosing)| {
            let val = if is_enclosing { val } else { cx.stand_in(val, Reason::Captured) };
            let (register, mut form) = real(cx, val, Reason::Captured);
            if let Form::Class(class) = form {
                let known = &cx.unit.classes[class];
                // A class that knew its own like would have a new version for each length of a chain.
                if known.depth >= MAX_CLASS_DEPTH
                    || known.layers.last().map(|it| it.body) == layers.last().map(|it| it.body)
                {
                    cx.code.note(Note::Exposes(class));
                    form = Form::Word;
                } else {
                    depth = depth.max(known.depth + 1);
                }
            }
            captures.push(register);
            form
        });
        described.push(LayerForm { body: layer.body, captures: forms.collect() });
    }
    let mut forms = described.iter().flat_map(|it| it.captures.iter());
    let is_constant = forms.all(|it| matches!(it, Form::Void | Form::Static(_)));
    let class = cx.unit.classes.intern(Class { layers: described.into(), depth });
    if is_constant && !traits.stateful {
        let object = cx.unit.statics.intern(Static::Constant(class));
        let from = register::known_static(cx, object);
        cx.code.emit(Instruction::MoveRef { to, from });
    } else {
        let instruction = register::allocation(cx, to, class, captures.into());
        cx.code.emit_with(instruction, Some(Remark { span, reason }));
    }
    class
}

/// A new object, which is virtual.
pub fn construct(cx: &mut Specialiser<'_, '_>, layers: Vec<Layer>) -> Val {
    let id = cx.add_object(layers.into(), Backing::Stateless);
    let traits = cx.object(id).traits;
    if traits.stateful {
        cx.effects.fresh = true;
        cx.effects.makes_owner |= traits.kind != Kind::Array;
        cx.unit.objects[id].backing = Backing::Virtual;
        if cx.shares_state && (traits.once || traits.resumes) {
            cx.escape(id, Reason::Shared);
        }
    }
    Val::Object(id)
}
