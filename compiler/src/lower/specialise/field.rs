//! Finds and builds fields.
//!
//! A field without state is built anew at each access, virtually. One with state exists once for
//! each owner: a virtual owner builds it where it is constructed itself, and a real one remembers it.

use o42a_bytecode as bytecode;
use o42a_bytecode::layering::add_field_layers;
use o42a_bytecode::{Cause, Instruction, Kind, Label, Ref};

use super::cause;
use super::form::Static;
use super::known::{Backing, Base, Env, Layer, ObjectId, Step, Val};
use super::unit::Synthetic;
use super::{Specialiser, escape, expression, register};
use crate::ir::{BodyId, KeyId};
use crate::lower::mir::Reason;

/// How many fields may be being built for the ancestors of one another.
const MAX_NESTED_FIELDS: u32 = 40;

/// Within how many owners, and up to how many fields of each, are built before they are needed.
const AHEAD: (u32, usize) = (3, 16);

/// A field. An ancestor need not be the very field that its owner remembers.
pub fn member(
    cx: &mut Specialiser<'_, '_>,
    owner: Val,
    key: KeyId,
    kind: Kind,
    as_ancestor: bool,
    fail: Label,
) -> Option<Base> {
    let facts = &cx.unit.program.keys[key];
    if !cx.unit.optimize {
        return Some(Base::Existing(look_up(cx, owner, key, fail)));
    }
    if facts.remembered && (facts.varies || !as_ancestor) {
        return remembered_field(cx, owner, key, kind, fail).map(Base::Existing);
    }
    let Some(holders) = register::known_holders(cx, owner, key, kind) else {
        return Some(Base::Existing(expression::partial(cx, owner, Step::Member(key, kind))));
    };
    match owner {
        Val::Object(id) if !as_ancestor => {
            stateless_field(cx, id, key, &holders, fail).map(Base::Existing)
        }
        _ => build_field(cx, owner, key, &holders, fail),
    }
}

/// The same object at each access, where that takes no code, so that its value can be shared.
fn stateless_field(
    cx: &mut Specialiser<'_, '_>,
    owner: ObjectId,
    key: KeyId,
    holders: &[BodyId],
    fail: Label,
) -> Option<Val> {
    if let Some(known) = cx.object(owner).field(key) {
        return Some(Val::Object(known));
    }
    // An input that has been taken out has its value or its thunk already.
    if let Some(twin) = cx.object(owner).evaluated.filter(|_| !cx.object(owner).traits.stateful)
        && let Some(others) =
            register::holders(cx, Val::Object(twin), key).filter(|it| it != holders)
    {
        return stateless_field(cx, twin, key, &others, fail);
    }
    let (count, born) = (cx.code.count, (cx.next_object(), cx.code.next_splice()));
    let (field, effects) = cx.observe(|cx| {
        let field = build_field(cx, Val::Object(owner), key, holders, fail)?;
        Some(expression::existing(cx, field))
    });
    if let Some(field @ Val::Object(id)) = field
        && cx.code.count == count
        && !effects.fresh
    {
        cx.adopt_children(owner, born, field);
        if cx.object(owner).birth.is_some() {
            cx.unit.objects[owner].fields.push((key, id));
        }
    }
    field
}

pub fn look_up(cx: &mut Specialiser<'_, '_>, owner: Val, key: KeyId, fail: Label) -> Val {
    let (object, to) = (escape::receiver(cx, owner, Reason::Shared), cx.code.reference());
    cx.emit_impure(Instruction::Lookup { to, object, key: bytecode::KeyId(key.0), fail });
    Val::Word(Ref(to.0))
}

fn remembered_field(
    cx: &mut Specialiser<'_, '_>,
    owner: Val,
    key: KeyId,
    kind: Kind,
    fail: Label,
) -> Option<Val> {
    let id = match owner {
        Val::Object(id) if cx.object(id).backing == Backing::Virtual => id,
        Val::Object(id) if let Backing::Static(owner) = cx.object(id).backing => {
            return cx.static_value(Static::Field(owner, key), fail);
        }
        _ => return Some(real_field(cx, owner, key, kind, fail)),
    };
    if let Some(field) = field_at_birth(cx, id, key, |_, _| true) {
        return Some(field);
    }
    if !cx.has_escaped(id)
        && let Some(link) = denoting_link(cx, id, key)
    {
        let if_virtual =
            |cx: &mut Specialiser<'_, '_>| cx.request(Val::Object(link), Kind::Link, fail);
        return cx
            .either(id, Kind::Link, if_virtual, |cx, owner| Some(look_up(cx, owner, key, fail)));
    }
    Some(real_field(cx, owner, key, kind, fail))
}

/// Looks up a field with state. Its layers are known, if all such fields have the same.
fn real_field(
    cx: &mut Specialiser<'_, '_>,
    owner: Val,
    key: KeyId,
    kind: Kind,
    fail: Label,
) -> Val {
    let owner = if let Val::Partial(_) = owner { escape::shared(cx, owner) } else { owner };
    let holders =
        register::known_holders(cx, owner, key, kind).filter(|_| !cx.unit.program.keys[key].varies);
    let count = cx.code.count;
    let build =
        |cx: &mut Specialiser<'_, '_>, fail| match build_field(cx, owner, key, &holders?, fail)? {
            Base::Layers(layers) if cx.code.count == count => Some(layers),
            _ => None,
        };
    let layers = cx.attempt(build, |it| it.fail.is_none() && !it.effects.fresh);
    match (look_up(cx, owner, key, fail), layers) {
        (Val::Word(field), Some(layers)) => {
            Val::Object(cx.add_object(layers.result.into(), Backing::Loaded(field)))
        }
        (field, _) => field,
    }
}

/// A remembered field of a virtual object, if it can be built where that is constructed.
fn field_at_birth(
    cx: &mut Specialiser<'_, '_>,
    id: ObjectId,
    key: KeyId,
    is_wanted: impl FnOnce(&Specialiser<'_, '_>, Val) -> bool,
) -> Option<Val> {
    let state = cx.state(id);
    if let Some(known) = state.fields.iter().find(|it| it.0 == key) {
        return Some(known.1);
    }
    if state.is_filled || state.links.contains_key(&key) {
        return None;
    }
    let (depth, holders) = (state.depth + 1, register::holders(cx, Val::Object(id), key)?);
    let build = |cx: &mut Specialiser<'_, '_>, fail| {
        let first = cx.next_object();
        let field = build_field(cx, Val::Object(id), key, &holders, fail)?;
        let field = expression::existing(cx, field);
        let field = escape::shared(cx, field);
        if let Val::Object(new) = field
            && new >= first
            && cx.object(new).backing == Backing::Virtual
        {
            cx.state(new).depth = depth;
        }
        is_wanted(cx, field).then_some(field)
    };
    let built = cx.at_birth(id, |cx| cx.attempt(build, |it| it.fail.is_none()))?;
    cx.state(id).fields.push((key, built.result, built.effects.fresh));
    Some(built.result)
}

fn remembered_keys(cx: &Specialiser<'_, '_>, id: ObjectId) -> Vec<KeyId> {
    let bodies = cx.object(id).layers.iter().filter(|it| cx.unit.has_stateful_field(it.body));
    let keys = bodies.flat_map(|it| &cx.unit.body(it.body).members).map(|it| it.key);
    let mut keys: Vec<_> = keys.filter(|&it| cx.unit.program.keys[it].remembered).collect();
    keys.sort_unstable();
    keys.dedup();
    keys
}

/// Builds the variables and the other fields with state of an object that escapes.
pub fn build_fields_ahead(cx: &mut Specialiser<'_, '_>, id: ObjectId) {
    let keys = remembered_keys(cx, id);
    if cx.state(id).depth >= AHEAD.0 || keys.len() > AHEAD.1 || cx.unit.fuel == 0 {
        return;
    }
    for key in keys {
        let facts = &cx.unit.program.keys[key];
        let (declarer, varies) = (facts.declarer, facts.varies);
        // A field that is like its owner would have such a field too, and so on.
        let is_wanted = |cx: &Specialiser<'_, '_>, field| {
            matches!(field, Val::Object(id) if cx.object(id).backing == Backing::Virtual
                && cx.object(id).layers.iter().all(|it| it.body != declarer))
        };
        if !varies && cx.unit.survey.is_accessed(key) {
            field_at_birth(cx, id, key, is_wanted);
        }
    }
}

/// Whether no program could tell an object from another with its layers. That holds even of one
/// that remembers aliases, if those are the same whenever they are evaluated.
pub fn may_be_copied(cx: &mut Specialiser<'_, '_>, id: ObjectId) -> bool {
    let (traits, backing) = (cx.object(id).traits, cx.object(id).backing);
    if backing != Backing::Virtual || traits.once || traits.resumes {
        return backing == Backing::Stateless;
    }
    remembered_keys(cx, id).into_iter().all(|key| {
        let declarer = cx.unit.body(cx.unit.program.keys[key].declarer);
        declarer.member(key).is_some_and(|it| it.body.is_none())
            && field_at_birth(cx, id, key, |_, _| true).is_some()
            && cx.state(id).fields.iter().any(|it| it.0 == key && !it.2)
    })
}

/// A virtual kept link whose target is an alias or an eager field, which is so evaluated at its
/// first access.
fn denoting_link(cx: &mut Specialiser<'_, '_>, id: ObjectId, key: KeyId) -> Option<ObjectId> {
    if let Some(&link) = cx.state(id).links.get(&key) {
        return Some(link);
    }
    let owner = cx.unit.program.keys[key].declarer;
    let target = cx
        .unit
        .body(owner)
        .member(key)
        .filter(|it| it.body.is_none() && !cx.shares_state)?
        .ancestor?;
    let body = cx.unit.make(Synthetic::Denoted(owner, target), owner);
    let link = cx
        .add_object([Layer { body, captures: [Val::Object(id)].into() }].into(), Backing::Virtual);
    cx.unit.objects[link].birth = cx.object(id).birth;
    cx.state(id).links.insert(key, link);
    Some(link)
}

/// Builds a field anew from the layers that hold its key.
pub fn build_field(
    cx: &mut Specialiser<'_, '_>,
    owner: Val,
    key: KeyId,
    holders: &[BodyId],
    fail: Label,
) -> Option<Base> {
    let members: Vec<_> =
        holders.iter().filter_map(|&it| Some((it, cx.unit.body(it).member(key)?))).collect();
    let Some(last) = members.iter().rposition(|it| it.1.ancestor.is_some()) else {
        return cause::fail_for(cx, Cause::Valueless, fail);
    };
    let (holder, member) = members[last];
    if let Val::Object(id) = owner
        && cx.object(id).backing == Backing::Virtual
    {
        cx.state(id);
    }
    if cx.building > MAX_NESTED_FIELDS {
        return Some(Base::Existing(look_up(cx, owner, key, fail)));
    }
    let env = Env::new(owner, holder);
    cx.building += 1;
    let base = match member.body {
        Some(_) => expression::ancestor(cx, member.ancestor?, &env, fail),
        None => expression::expr(cx, member.ancestor?, &env, fail).map(Base::Existing),
    };
    cx.building -= 1;
    let mut layers = match base? {
        base if member.body.is_none() => return Some(base),
        Base::Layers(layers) => layers,
        base => return Some(Base::Existing(field_really(cx, base, owner, key))),
    };
    let bodies = members.iter().enumerate().filter_map(|(at, it)| {
        let body = it.1.body?;
        let captures = cx.unit.body(body).captures.iter().map(|_| owner).collect();
        Some((Layer { body, captures }, at < last))
    });
    add_field_layers(&mut layers, bodies, Layer::id);
    Some(Base::Layers(layers))
}

pub fn field_really(cx: &mut Specialiser<'_, '_>, base: Base, owner: Val, key: KeyId) -> Val {
    // The VM takes the bodies from the owner, so that must have its own layers.
    let (ancestor, owner) =
        (expression::real_base(cx, base), escape::exposed(cx, owner, Reason::Captured));
    cx.effects.fresh = true;
    Val::Word(cx.code.load(|to| Instruction::Field {
        to,
        ancestor,
        owner,
        key: bytecode::KeyId(key.0),
    }))
}
