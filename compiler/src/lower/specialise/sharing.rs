//! Puts off the value of an object as a thunk, so that all who need it can share one result.
//!
//! A thunk stands for a lazy number or string that is passed or stored. It also takes the place of
//! a heavy definition that a function would otherwise inline twice, or inline in a loop, and of one
//! that is the same in the whole program. Whether it may keep its value is for later passes to say.

use o42a_bytecode as bytecode;
use o42a_bytecode::{FunctionId, Instruction, Kind, Label, Ref, ToRef};

use super::code::{Note, SpliceId};
use super::form::{Arguments, Form, Job, JobId, Static};
use super::known::{Backing, Layer, ObjectId, Sharing, Sort, Val};
use super::unit::Synthetic;
use super::{Specialiser, arguments, call, escape, register, slot};
use crate::ir::{BodyId, is_bare_kind};
use crate::lower::mir::{Reason, Remark};

/// A definition that comes to more instructions than this is heavy, whatever they are.
const MAX_LIGHT: usize = 80;

/// The value of a known object that stores none.
pub fn shared_value(cx: &mut Specialiser<'_, '_>, id: ObjectId, fail: Label) -> Option<Val> {
    let object = cx.object(id);
    let (kind, sharing) = (object.traits.kind, object.sharing);
    let definition = object.traits.definition.filter(|&it| !cx.unit.is_synthetic(it));
    let Some(definition) = definition.filter(|_| cx.unit.makes_thunks) else {
        return cx.evaluate(id, fail);
    };
    let site = (definition, cx.top(id));
    let is_lasting = kind != Kind::Void
        && (object.is_lasting || kind == Kind::Row)
        && register::is_constant(cx, Val::Object(id));
    match sharing {
        Sharing::Target(target) => return Some(target),
        Sharing::Inlined(..) | Sharing::Thunk { is_heavy: true, .. } => {
            let thunk = thunk_at_birth(cx, id, Reason::Shared);
            return Some(register::force(cx, thunk, kind, fail));
        }
        _ if is_lasting
            && cx.unit.lasting_thunks.contains(&site)
            && let Some(thunk) = lasting_thunk(cx, id, fail) =>
        {
            return Some(register::force(cx, thunk, kind, fail));
        }
        Sharing::Never if !is_lasting => return cx.evaluate(id, fail),
        _ => {}
    }
    let (start, count, first) = (cx.code.items.len(), cx.code.count, cx.next_object());
    let born = (first, cx.code.next_splice());
    let (value, effects) = cx.observe(|cx| cx.evaluate(id, fail));
    let value = value?;
    if kind == Kind::Link
        && cx.code.count == count
        && !effects.fresh
        && !effects.impure
        && !matches!(value, Val::Partial(_))
    {
        adopt_children(cx, id, born, value);
        if cx.object(id).birth.is_some() {
            cx.unit.objects[id].sharing = Sharing::Target(value);
        }
        return Some(value);
    }
    let is_heavy = effects.is_heavy || cx.code.count > count + MAX_LIGHT;
    // Of anything else more is known than a register could hold.
    let fits_register = !matches!(
        value,
        Val::Object(_)
            | Val::Partial(_)
            | Val::IntegerOrder(..)
            | Val::FloatOrder(..)
            | Val::IntegerHash(_)
    );
    if !is_heavy || !fits_register || effects.changes.is_some_and(|it| it < first) {
        return Some(value);
    }
    if is_lasting {
        let inlined = cx.code.items.split_off(start);
        if let Some(thunk) = lasting_thunk(cx, id, fail) {
            cx.unit.lasting_thunks.insert(site);
            return Some(register::force(cx, thunk, kind, fail));
        }
        cx.code.items.extend(inlined);
    }
    match cx.object(id).birth {
        Some(birth) if cx.attempt.is_none() && !cx.object(id).traits.stateful => {
            let value = offer_thunk(cx, id, start, value, fail);
            if cx.loops > birth.loops {
                thunk_at_birth(cx, id, Reason::Shared);
            }
            Some(value)
        }
        _ => Some(value),
    }
}

/// Lets a switch put the object's thunk in the place of the code from `start` on.
fn offer_thunk(
    cx: &mut Specialiser<'_, '_>,
    id: ObjectId,
    start: usize,
    value: Val,
    fail: Label,
) -> Val {
    let (kind, sharing) = (cx.object(id).traits.kind, cx.object(id).sharing);
    let (slot, switch) = (cx.slot(Sort::of_value(kind)), cx.code.switches.push(false));
    cx.unit.objects[id].sharing = match sharing {
        Sharing::Thunk { thunk, .. } => Sharing::Thunk { thunk, is_heavy: true },
        Sharing::Possible | Sharing::Never => Sharing::Inlined(Ref(cx.code.reference().0), switch),
        // The definition has come to request its own object.
        Sharing::Inlined(..) | Sharing::Target(_) => return value,
    };
    let (Sharing::Thunk { thunk, .. } | Sharing::Inlined(thunk, _)) = cx.object(id).sharing else {
        return value;
    };
    cx.code.switches[switch] = matches!(sharing, Sharing::Thunk { .. });
    slot::write_slot(cx, slot, value, Reason::Returned);
    let middle = cx.code.items.len();
    let forced = register::force(cx, thunk, kind, fail);
    slot::write_slot(cx, slot, forced, Reason::Returned);
    cx.code.choose(switch, start, middle);
    slot.value(kind)
}

/// Gives the objects that have been born since some point the birth of one that keeps them.
pub fn adopt_children(
    cx: &mut Specialiser<'_, '_>,
    parent: ObjectId,
    (first, start): (ObjectId, SpliceId),
    child: Val,
) {
    let (birth, is_lasting) = (cx.object(parent).birth, cx.object(parent).is_lasting);
    for id in (first.0..cx.next_object().0).map(ObjectId) {
        let object = &mut cx.unit.objects[id];
        if object.backing == Backing::Stateless
            && object.birth.is_some_and(|it| it.splice >= start && cx.code.is_here(it.splice))
        {
            object.birth = birth.or(object.birth);
            // What it has at its old birth may not be there at the new one.
            (object.sharing, object.evaluated) = (Sharing::Possible, None);
            object.is_lasting = is_lasting && child == Val::Object(id);
        }
    }
}

/// What may stand for an object that is passed or stored: its bare value, a thunk, or itself.
pub fn stand_in(cx: &mut Specialiser<'_, '_>, val: Val, reason: Reason) -> Val {
    let val = escape::reduced(cx, val);
    let Val::Object(id) = val else { return val };
    let (traits, sharing) = (cx.object(id).traits, cx.object(id).sharing);
    let Some(definition) =
        traits.definition.filter(|_| cx.unit.makes_thunks && register::is_only_value(cx, id))
    else {
        return val;
    };
    let is_own = !cx.unit.is_synthetic(definition);
    let (given, forces) = match traits.kind {
        // Nothing is gained by sharing a light formula, and it is best made only where it is needed.
        kind if is_bare_kind(kind) && (is_own || cx.unit.body(definition).owner.is_some()) => {
            let class = cx.unit.thunk_class(kind);
            cx.code.note(Note::Exposes(class));
            return Val::Word(match sharing {
                Sharing::Possible if cx.unit.is_formula(cx.top(id)) => thunk_here(cx, id, reason),
                _ => thunk_at_birth(cx, id, reason),
            });
        }
        Kind::Row if is_own && !register::is_constant(cx, val) => {
            (Val::Word(thunk_at_birth(cx, id, reason)), false)
        }
        Kind::Link
            if (is_own || cx.unit.body(definition).owner.is_some())
                && !register::is_constant(cx, val) =>
        {
            let Some(given) = value_or_thunk(cx, id, reason) else { return val };
            given
        }
        _ => return val,
    };
    let body = cx.unit.make(Synthetic::Giving { kind: traits.kind, forces }, cx.top(id));
    let layers =
        cx.root_layers(traits.kind).chain([Layer { body, captures: [given].into() }]).collect();
    escape::construct(cx, layers)
}

/// What may stand for the value of an object, or for its target, and whether that is a thunk.
pub fn value_or_thunk(
    cx: &mut Specialiser<'_, '_>,
    id: ObjectId,
    reason: Reason,
) -> Option<(Val, bool)> {
    let steady = match cx.object(id).sharing {
        Sharing::Target(target) => Some(target),
        Sharing::Inlined(..) | Sharing::Thunk { .. } => None,
        Sharing::Never | Sharing::Possible => {
            let resolve = |cx: &mut Specialiser<'_, '_>, fail| match shared_value(cx, id, fail)? {
                Val::Partial(_) => None,
                value => Some(value),
            };
            cx.attempt(resolve, |it| it.fail.is_none() && !it.effects.fresh).map(|it| it.result)
        }
    };
    match steady {
        Some(value) => Some((crate::stack::deeper(|| stand_in(cx, value, reason)), false)),
        None => cx.unit.makes_thunks.then(|| (Val::Word(thunk_at_birth(cx, id, reason)), true)),
    }
}

fn thunk_here(cx: &mut Specialiser<'_, '_>, id: ObjectId, reason: Reason) -> Ref {
    let to = cx.code.reference();
    delay(cx, to, id, reason);
    Ref(to.0)
}

fn thunk_at_birth(cx: &mut Specialiser<'_, '_>, id: ObjectId, reason: Reason) -> Ref {
    let (thunk, is_heavy) = match cx.object(id).sharing {
        Sharing::Thunk { thunk, .. } => return thunk,
        Sharing::Never | Sharing::Target(_) => return thunk_here(cx, id, reason),
        _ if cx.object(id).birth.is_none() => return thunk_here(cx, id, reason),
        Sharing::Possible => (Ref(cx.code.reference().0), false),
        Sharing::Inlined(thunk, switch) => {
            cx.code.switches[switch] = true;
            (thunk, true)
        }
    };
    cx.at_birth(id, |cx| delay(cx, ToRef(thunk.0), id, reason));
    cx.unit.objects[id].sharing = Sharing::Thunk { thunk, is_heavy };
    thunk
}

fn delay(cx: &mut Specialiser<'_, '_>, to: ToRef, id: ObjectId, reason: Reason) {
    let (job, Arguments { scalars, refs, .. }) = thunk_job(cx, id);
    let remark = Remark { span: cx.unit.body(cx.top(id)).span, reason };
    let instruction = delay_job(cx, to, job, scalars.into(), refs.into());
    cx.code.emit_with(instruction, Some(remark));
}

pub fn delay_job(
    cx: &mut Specialiser<'_, '_>,
    to: ToRef,
    job: JobId,
    scalars: Box<[bytecode::Scalar]>,
    refs: Box<[Ref]>,
) -> Instruction {
    let kind = if let Job::Thunk(.., kind) = cx.unit.jobs[job] { kind } else { Kind::Void };
    let class = bytecode::ClassId(cx.unit.thunk_class(kind).0);
    Instruction::Delay { to, class, function: FunctionId(job.0), scalars, refs }
}

/// The function that gives the value of an object, and its arguments.
fn thunk_job(cx: &mut Specialiser<'_, '_>, id: ObjectId) -> (JobId, Arguments) {
    let (object, top) = (cx.object(id), cx.top(id));
    let (kind, backing) = (object.traits.kind, object.backing);
    let definition: BodyId = object.traits.definition.unwrap_or(top);
    // A definition that does not look at its object needs only its own layer, unless the user's is to blame.
    let is_alone = cx.unit.is_users(definition, cx.unit.body(definition).span)
        && !cx.unit.survey.names_itself(definition)
        && cx.unit.body(definition).kind == kind;
    let layers: Vec<_> =
        object.layers.iter().filter(|it| !is_alone || it.body == definition).cloned().collect();
    let mut arguments = call::arguments(cx, top, None);
    let form = match backing {
        Backing::Static(object) => Form::Static(object),
        Backing::Real(register, class) => {
            arguments.refs.push(register);
            Form::Class(class)
        }
        _ => Form::Virtual(arguments::pass_layers(cx, &layers, &mut arguments)),
    };
    let kind = if kind == Kind::Variable { Kind::Link } else { kind };
    (cx.unit.add_version(top, Job::Thunk(form, definition, kind)), arguments)
}

/// Loads the one thunk of an object that is the same in the whole program.
fn lasting_thunk(cx: &mut Specialiser<'_, '_>, id: ObjectId, fail: Label) -> Option<Ref> {
    let (job, Arguments { scalars, refs, .. }) = thunk_job(cx, id);
    (scalars.is_empty() && refs.is_empty())
        .then(|| register::load_static(cx, Static::Thunk(job), fail))
}
