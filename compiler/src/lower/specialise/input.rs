//! Takes the inputs out of an object before it is passed to a function or made real.
//!
//! An input is an override such as `N = n - 1`. A synthetic layer that captures its value, or a
//! thunk for that, takes its place. Then the object no longer needs its caller's surroundings, and
//! all its uses of the input share one result.

use std::rc::Rc;

use o42a_bytecode::Kind;
use o42a_bytecode::layering::add_layer;

use super::known::{Backing, Layer, ObjectId, Val};
use super::unit::Synthetic;
use super::{Specialiser, field, sharing};
use crate::ir::{BodyId, Member, Variable, is_bare_kind};
use crate::lower::mir::Reason;

/// The layers of an object, with its inputs taken out.
pub fn with_inputs_evaluated(cx: &mut Specialiser<'_, '_>, id: ObjectId) -> Rc<[Layer]> {
    if let Some(twin) = cx.object(id).evaluated {
        return cx.object(twin).layers.clone();
    }
    let layers = cx.at_birth(id, |cx| evaluate_inputs(cx, id));
    if cx.object(id).birth.is_some() {
        let twin = verbatim(cx, layers.clone());
        cx.unit.objects[twin].birth = cx.object(id).birth;
        cx.unit.objects[id].evaluated = Some(twin);
    }
    layers
}

/// An object whose inputs stay as they are.
fn verbatim(cx: &mut Specialiser<'_, '_>, layers: Rc<[Layer]>) -> ObjectId {
    let id = cx.add_object(layers, Backing::Stateless);
    cx.unit.objects[id].evaluated = Some(id);
    id
}

fn evaluate_inputs(cx: &mut Specialiser<'_, '_>, id: ObjectId) -> Rc<[Layer]> {
    let (layers, mut result) = (cx.object(id).layers.clone(), Vec::new());
    for (at, layer) in layers.iter().enumerate() {
        let body = cx.unit.body(layer.body).clone();
        if cx.unit.is_synthetic(layer.body) || body.owner.is_some() {
            add_layer(&mut result, layer.clone(), Layer::id);
            continue;
        }
        let (mut evaluated, mut lazy) = (Vec::new(), Vec::new());
        for member in &body.members {
            let mut later = layers[at + 1..].iter();
            let is_last = later.all(|it| cx.unit.body(it.body).member(member.key).is_none());
            match is_last.then(|| evaluate_input(cx, id, layer, *member)).flatten() {
                Some(synthetic) => evaluated.push(synthetic),
                None => lazy.push(*member),
            }
        }
        // Arrays from different places keep different classes, so that analyses tell them apart.
        let has_more =
            body.definition.is_some() || body.keeps || body.entered || body.kind == Kind::Array;
        if has_more || !lazy.is_empty() {
            let is_used = |variable: &Variable| {
                let mut fields = lazy.iter().filter_map(|it| it.body);
                body.direct_uses.binary_search(variable).is_ok()
                    || fields.any(|it| cx.unit.body(it).uses.binary_search(variable).is_ok())
            };
            add_layer(&mut result, masked(cx, layer, is_used), Layer::id);
        }
        evaluated.into_iter().for_each(|it| add_layer(&mut result, it, Layer::id));
    }
    result.into()
}

/// The layer with only some of its captures.
fn masked(cx: &Specialiser<'_, '_>, layer: &Layer, is_used: impl Fn(&Variable) -> bool) -> Layer {
    let captures = cx.unit.body(layer.body).captures.iter().zip(layer.captures.iter());
    let captures = captures.map(|(variable, &val)| if is_used(variable) { val } else { Val::Void });
    Layer { body: layer.body, captures: captures.collect() }
}

fn evaluate_input(
    cx: &mut Specialiser<'_, '_>,
    owner: ObjectId,
    layer: &Layer,
    member: Member,
) -> Option<Layer> {
    let id = member.body.filter(|_| member.ancestor.is_none())?;
    let field = cx.unit.body(id).clone();
    let (key, kind) = (member.key, field.kind);
    let is_link = matches!(kind, Kind::Link | Kind::Variable);
    if field.definition.is_none()
        || field.generator
        || field.keeps
        || !field.members.is_empty()
        || field.entered
        || !is_link && !is_bare_kind(kind)
        || field.uses.contains(&Variable::This(layer.body))
        || cx.unit.survey.names_itself(id)
    {
        return None;
    }
    let this = match cx.object(owner).field(key) {
        Some(known) => known,
        None => {
            let owner = Val::Object(verbatim(cx, [layer.clone()].into()));
            let captures = field.captures.iter().map(|_| owner).collect();
            cx.add_object([Layer { body: id, captures }].into(), Backing::Stateless)
        }
    };
    let (given, is_thunk) = sharing::value_or_thunk(cx, this, Reason::Passed)?;
    let synthetic = Synthetic::Override { key, kind, forces: is_link && is_thunk };
    Some(Layer { body: cx.unit.make(synthetic, id), captures: [given].into() })
}

/// The captures of a layer, ready to be passed or stored, each with whether it is an enclosing
/// object. The layer's code looks into those, so they must keep the layers that it looks for.
pub fn outgoing_captures(cx: &mut Specialiser<'_, '_>, layer: &Layer) -> Vec<(Val, bool)> {
    let body = cx.unit.body(layer.body).clone();
    let mut outgoing = |(variable, &val): (&Variable, &Val)| match (variable, val) {
        (&Variable::This(outer), Val::Object(id)) => (enclosing(cx, layer.body, outer, id), true),
        _ => (val, false),
    };
    body.captures.iter().zip(layer.captures.iter()).map(&mut outgoing).collect()
}

/// As little of an enclosing object as the code of a body can tell from all of it.
fn enclosing(cx: &mut Specialiser<'_, '_>, inner: BodyId, outer: BodyId, id: ObjectId) -> Val {
    let body = cx.unit.body(inner).clone();
    let is_only_passed_through = body.owner.is_some()
        && cx.unit.body(outer).owner.is_none()
        && !cx.unit.is_synthetic(inner)
        && !body.uses.contains(&Variable::This(outer));
    if let Some(layer) =
        cx.object(id).layers.iter().find(|it| it.body == outer && is_only_passed_through)
    {
        let layer = masked(cx, layer, |it| body.uses.binary_search(it).is_ok());
        return Val::Object(verbatim(cx, [layer].into()));
    }
    let mut layers = cx.object(id).layers.iter();
    let is_only_owner =
        layers.all(|it| !cx.unit.survey.is_used_whole(it.body) && !cx.unit.body(it.body).entered);
    if !is_only_owner || cx.unit.is_synthetic(inner) || !field::may_be_copied(cx, id) {
        return Val::Object(id);
    }
    // Nothing will run its definition, so what only that needs can go.
    let layers = with_inputs_evaluated(cx, id);
    let slim = layers.iter().map(|layer| {
        let is_needed = cx.unit.is_synthetic(layer.body)
            || body.owner.is_some()
            || cx.unit.body(layer.body).members.iter().any(|member| {
                !layers.iter().any(|it| {
                    cx.unit.is_synthetic(it.body)
                        && cx.unit.body(it.body).member(member.key).is_some()
                })
            });
        masked(cx, layer, |_| is_needed)
    });
    let slim = slim.collect();
    Val::Object(verbatim(cx, slim))
}
