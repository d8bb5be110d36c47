//! Calls the function that is made of a definition, and reaches the fields and heirs of an unknown
//! object through a method that each class has.

use o42a_bytecode as bytecode;
use o42a_bytecode::{FunctionId, Instruction, Kind, Label, Ref};

use super::code::Item;
use super::form::{Arguments, Form, Job, LayerForm, Parameters, Selector, SelectorId, StepForm};
use super::known::{Backing, Base, ObjectId, Partial, PartialId, Sort, Step, Val};
use super::unit::LIGHT;
use super::{Specialiser, arguments, escape, expression, field, register, slot};
use crate::ir::BodyId;
use crate::lower::mir::{Line, NEXT, Reason, reference};

/// How many objects may stay virtual in one call.
const ROOM: usize = 12;

/// After so many functions of one definition, further calls pass real and unknown objects.
const MAX_VERSIONS: usize = 24;

/// An empty list of arguments for a version of a body. `callee` is the definition that is called.
pub fn arguments(cx: &mut Specialiser<'_, '_>, body: BodyId, callee: Option<BodyId>) -> Arguments {
    let plain = cx.unit.versions.get(&body).is_some_and(|&it| it >= MAX_VERSIONS)
        && (callee.is_none() || cx.unit.weight(body) > LIGHT);
    let room = if plain || cx.unit.fuel == 0 { 0 } else { ROOM };
    Arguments { room, plain, callee, ..Arguments::default() }
}

pub fn call(
    cx: &mut Specialiser<'_, '_>,
    id: ObjectId,
    definition: BodyId,
    fail: Label,
) -> Option<Val> {
    (cx.effects.impure, cx.effects.is_heavy) = (true, true);
    if cx.is_doomed() {
        return None;
    }
    let mut arguments = self::arguments(cx, definition, Some(definition));
    let (object, kind) = (cx.object(id), cx.object(id).traits.kind);
    let form = match object.backing {
        // An object with state that nothing has used can be constructed by the callee.
        Backing::Stateless | Backing::Virtual if object.state.is_none() => {
            let layers = cx.with_inputs_evaluated(id);
            Form::Virtual(arguments::pass_layers(cx, &layers, &mut arguments))
        }
        Backing::Static(object) => Form::Static(object),
        Backing::Loaded(object) => return cx.request(Val::Word(object), kind, fail),
        _ => {
            let (register, form) = escape::real(cx, Val::Object(id), Reason::Passed);
            arguments.refs.push(register);
            form
        }
    };
    let function =
        FunctionId(cx.unit.add_version(definition, Job::Value(form, definition, kind)).0);
    let (result, val) = register::output(cx, Some(kind));
    let (scalars, refs) = (arguments.scalars.into(), arguments.refs.into());
    cx.code.emit(Instruction::Call { function, result, scalars, refs, fail });
    Some(val)
}

/// Gets the value of a field or an heir of an unknown object, or without a kind that object.
pub fn invoke(
    cx: &mut Specialiser<'_, '_>,
    id: PartialId,
    request: Option<Kind>,
    fail: Label,
) -> Val {
    select(cx, id, (request, false), fail)
}

/// A field or an heir of an unknown object, with all its layers.
pub fn invoke_ancestor(cx: &mut Specialiser<'_, '_>, id: PartialId) -> Val {
    select(cx, id, (None, true), NEXT)
}

fn select(
    cx: &mut Specialiser<'_, '_>,
    id: PartialId,
    (request, is_ancestor): (Option<Kind>, bool),
    fail: Label,
) -> Val {
    let (mut base, mut steps) = (Val::Partial(id), Vec::new());
    while let Val::Partial(id) = base {
        let Partial { base: inner, step } = cx.partials[id].clone();
        steps.push(step);
        base = inner;
    }
    cx.effects.impure = true;
    let (result, val) = register::output(cx, request);
    if cx.is_doomed() {
        return val;
    }
    let refs = vec![escape::word(cx, base, Reason::Passed)];
    let mut arguments = Arguments { refs, room: ROOM, ..Arguments::default() };
    let mut forms = Vec::new();
    for step in steps.into_iter().rev() {
        let layer = match step {
            Step::Derive(layer) => layer,
            Step::Member(key, kind) => {
                forms.push(StepForm::Member(key, kind));
                continue;
            }
        };
        // A method may pass its arguments on to another, so forms must not grow.
        (arguments.callee, cx.effects.is_heavy) = (Some(layer.body), true);
        let empty = LayerForm { body: layer.body, captures: [].into() };
        let added = cx.add_object([layer].into(), Backing::Stateless);
        let layers = cx.with_inputs_evaluated(added);
        match &arguments::pass_layers(cx, &layers, &mut arguments)[..] {
            [] => forms.push(StepForm::Derive(empty)),
            layers => forms.extend(layers.iter().cloned().map(StepForm::Derive)),
        }
    }
    let selector = cx.unit.selectors.intern(Selector { steps: forms.into(), request, is_ancestor });
    let (scalars, refs) = (arguments.scalars.into(), arguments.refs.into());
    let selector = bytecode::SelectorId(selector.0);
    cx.code.emit(Instruction::Invoke { selector, result, scalars, refs, fail });
    val
}

/// The `invoke` at `start` has given an object, from whose `value` the `eager` one is made. Unless
/// that is used, a method that gives only the value takes the place of all this.
pub fn offer_request(
    cx: &mut Specialiser<'_, '_>,
    start: usize,
    eager: Ref,
    value: Val,
    kind: Kind,
    fail: Label,
) -> Option<Val> {
    let Item::Line(Line {
        instruction: Instruction::Invoke { selector, scalars, refs, .. }, ..
    }) = &cx.code.items[start]
    else {
        return None;
    };
    let steps = cx.unit.selectors[SelectorId(selector.0)].steps.clone();
    let (scalars, refs) = (scalars.clone(), refs.clone());
    let (slot, switch) = (cx.slot(Sort::of_value(kind)), cx.code.switches.push(false));
    slot::write_slot(cx, slot, value, Reason::Returned);
    let whole = cx.code.items.split_off(start);

    let selector =
        cx.unit.selectors.intern(Selector { steps, request: Some(kind), is_ancestor: false });
    let (selector, (result, value)) =
        (bytecode::SelectorId(selector.0), register::output(cx, Some(kind)));
    cx.code.emit(Instruction::Invoke { selector, result, scalars, refs, fail });
    slot::write_slot(cx, slot, value, Reason::Returned);
    let middle = cx.code.items.len();
    cx.code.items.extend(whole);
    cx.code.choose(switch, start, middle);
    cx.code.demands.insert(reference(eager.0), switch);
    Some(slot.value(kind))
}

/// The code of a method. For an unknown object, each step is an instruction of its own.
pub fn method(
    cx: &mut Specialiser<'_, '_>,
    selector: &Selector,
    mut object: Val,
    fail: Label,
) -> Option<Val> {
    let is_fallback = matches!(object, Val::Word(_));
    let mut next = Parameters { scalars: 0, refs: 1 };
    let mut base = None;
    for (at, step) in selector.steps.iter().enumerate() {
        let after = selector.steps.get(at + 1);
        let inherited = after.map_or(selector.is_ancestor, |it| matches!(it, StepForm::Derive(_)));
        let present = base.take().unwrap_or(Base::Existing(object));
        base = Some(match step {
            StepForm::Member(key, kind) => {
                object = expression::existing(cx, present);
                match object {
                    Val::Word(_) if is_fallback => {
                        Base::Existing(field::look_up(cx, object, *key, fail))
                    }
                    _ => field::member(cx, object, *key, *kind, inherited, fail)?,
                }
            }
            StepForm::Derive(layer) => {
                let layer = arguments::receive_layer(cx, layer, &mut next);
                match expression::opened(cx, present) {
                    Base::Existing(ancestor) if is_fallback => {
                        Base::Existing(expression::derive_really(cx, ancestor, &layer))
                    }
                    present => expression::derive(cx, present, layer),
                }
            }
        });
    }
    if selector.is_ancestor {
        let base = expression::opened(cx, base?);
        return Some(Val::Word(expression::real_base(cx, base)));
    }
    let object = expression::existing(cx, base?);
    selector.request.map_or(Some(object), |kind| cx.request(object, kind, fail))
}
