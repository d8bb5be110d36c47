//! Finds and builds fields.
//!
//! A field without state is built anew at each access, virtually. One with state exists once for
//! each owner: a virtual owner builds it where it is constructed itself, and a real one remembers it.

use o42a_bytecode::layering::add_field_layers;
use o42a_bytecode::{self as bytecode, Instruction, Kind, Label, Ref};

use super::Specialiser;
use super::expression::{Base, Env};
use super::known::{Backing, Layer, ObjectId, Step, Val};
use super::statics::Static;
use super::synthetic::Synthetic;
use crate::ir::{BodyId, KeyId};
use crate::lower::mir::Reason;

/// How many fields may be being built for the ancestors of one another.
const MAX_NESTED_FIELDS: u32 = 40;
/// Within how many owners, and up to how many fields of each, are built before they are needed.
const AHEAD: (u32, usize) = (3, 16);

impl Specialiser<'_, '_> {
    /// A field. An ancestor need not be the very field that its owner remembers.
    pub fn member(
        &mut self,
        owner: Val,
        key: KeyId,
        kind: Kind,
        as_ancestor: bool,
        fail: Label,
    ) -> Option<Base> {
        let facts = &self.unit.program.keys[key];
        if !self.unit.optimize {
            return Some(Base::Existing(self.look_up(owner, key, fail)));
        }
        if facts.remembered && (facts.varies || !as_ancestor) {
            return self.remembered_field(owner, key, kind, fail).map(Base::Existing);
        }
        let Some(holders) = self.known_holders(owner, key, kind) else {
            return Some(Base::Existing(self.partial(owner, Step::Member(key, kind))));
        };
        match owner {
            Val::Object(id) if !as_ancestor => {
                self.stateless_field(id, key, &holders, fail).map(Base::Existing)
            }
            _ => self.build_field(owner, key, &holders, fail),
        }
    }

    fn known_holders(&self, owner: Val, key: KeyId, kind: Kind) -> Option<Vec<BodyId>> {
        match (self.holders(owner, key), owner) {
            (None, Val::Word(_)) => self.unit.certain_holders(key, kind),
            (holders, _) => holders,
        }
    }

    /// The same object at each access, where that takes no code, so that its value can be shared.
    fn stateless_field(
        &mut self,
        owner: ObjectId,
        key: KeyId,
        holders: &[BodyId],
        fail: Label,
    ) -> Option<Val> {
        if let Some(known) = self.object(owner).field(key) {
            return Some(Val::Object(known));
        }
        // An input that has been taken out has its value or its thunk already.
        if let Some(twin) =
            self.object(owner).evaluated.filter(|_| !self.object(owner).traits.stateful)
            && let Some(others) = self.holders(Val::Object(twin), key).filter(|it| it != holders)
        {
            return self.stateless_field(twin, key, &others, fail);
        }
        let (count, born) = (self.code.count, (self.next_object(), self.code.next_splice()));
        let (field, effects) = self.observe(|this| {
            let field = this.build_field(Val::Object(owner), key, holders, fail)?;
            Some(this.existing(field))
        });
        if let Some(field @ Val::Object(id)) = field
            && self.code.count == count
            && !effects.fresh
        {
            self.adopt_children(owner, born, field);
            if self.object(owner).birth.is_some() {
                self.unit.objects[owner].fields.push((key, id));
            }
        }
        field
    }

    /// The layers of an object that declare or override a key, if they are known.
    pub fn holders(&self, owner: Val, key: KeyId) -> Option<Vec<BodyId>> {
        let layers = self.layers(owner)?;
        Some(
            layers
                .iter()
                .map(|it| it.body)
                .filter(|&it| self.unit.body(it).member(key).is_some())
                .collect(),
        )
    }

    pub fn look_up(&mut self, owner: Val, key: KeyId, fail: Label) -> Val {
        let (object, to) = (self.receiver(owner, Reason::Shared), self.code.reference());
        self.emit_impure(Instruction::Lookup { to, object, key: bytecode::KeyId(key.0), fail });
        Val::Word(Ref(to.0))
    }

    fn remembered_field(&mut self, owner: Val, key: KeyId, kind: Kind, fail: Label) -> Option<Val> {
        let id = match owner {
            Val::Object(id) if self.object(id).backing == Backing::Virtual => id,
            Val::Object(id) if let Backing::Static(owner) = self.object(id).backing => {
                return self.static_value(Static::Field(owner, key), fail);
            }
            _ => return Some(self.real_field(owner, key, kind, fail)),
        };
        if let Some(field) = self.field_at_birth(id, key, |_, _| true) {
            return Some(field);
        }
        if !self.has_escaped(id)
            && let Some(link) = self.denoting_link(id, key)
        {
            let if_virtual = |this: &mut Self| this.request(Val::Object(link), Kind::Link, fail);
            return self.either(id, Kind::Link, if_virtual, |this, owner| {
                Some(this.look_up(owner, key, fail))
            });
        }
        Some(self.real_field(owner, key, kind, fail))
    }

    /// Looks up a field with state. Its layers are known, if all such fields have the same.
    fn real_field(&mut self, owner: Val, key: KeyId, kind: Kind, fail: Label) -> Val {
        let owner = if let Val::Partial(_) = owner { self.shared(owner) } else { owner };
        let holders =
            self.known_holders(owner, key, kind).filter(|_| !self.unit.program.keys[key].varies);
        let count = self.code.count;
        let build = |this: &mut Self, fail| match this.build_field(owner, key, &holders?, fail)? {
            Base::Layers(layers) if this.code.count == count => Some(layers),
            _ => None,
        };
        let layers = self.attempt(build, |it| it.fail.is_none() && !it.effects.fresh);
        match (self.look_up(owner, key, fail), layers) {
            (Val::Word(field), Some(layers)) => {
                Val::Object(self.add_object(layers.result.into(), Backing::Loaded(field)))
            }
            (field, _) => field,
        }
    }

    /// A remembered field of a virtual object, if it can be built where that is constructed.
    fn field_at_birth(
        &mut self,
        id: ObjectId,
        key: KeyId,
        is_wanted: impl FnOnce(&Self, Val) -> bool,
    ) -> Option<Val> {
        let state = self.state(id);
        if let Some(known) = state.fields.iter().find(|it| it.0 == key) {
            return Some(known.1);
        }
        if state.is_filled || state.links.contains_key(&key) {
            return None;
        }
        let (depth, holders) = (state.depth + 1, self.holders(Val::Object(id), key)?);
        let build = |this: &mut Self, fail| {
            let first = this.next_object();
            let field = this.build_field(Val::Object(id), key, &holders, fail)?;
            let field = this.existing(field);
            let field = this.shared(field);
            if let Val::Object(new) = field
                && new >= first
                && this.object(new).backing == Backing::Virtual
            {
                this.state(new).depth = depth;
            }
            is_wanted(this, field).then_some(field)
        };
        let built = self.at_birth(id, |this| this.attempt(build, |it| it.fail.is_none()))?;
        self.state(id).fields.push((key, built.result, built.effects.fresh));
        Some(built.result)
    }

    fn remembered_keys(&self, id: ObjectId) -> Vec<KeyId> {
        let bodies =
            self.object(id).layers.iter().filter(|it| self.unit.has_stateful_field(it.body));
        let keys = bodies.flat_map(|it| &self.unit.body(it.body).members).map(|it| it.key);
        let mut keys: Vec<_> = keys.filter(|&it| self.unit.program.keys[it].remembered).collect();
        keys.sort_unstable();
        keys.dedup();
        keys
    }

    /// Builds the variables and the other fields with state of an object that escapes.
    pub fn build_fields_ahead(&mut self, id: ObjectId) {
        let keys = self.remembered_keys(id);
        if self.state(id).depth >= AHEAD.0 || keys.len() > AHEAD.1 || self.unit.fuel == 0 {
            return;
        }
        for key in keys {
            let facts = &self.unit.program.keys[key];
            let (declarer, varies) = (facts.declarer, facts.varies);
            // A field that is like its owner would have such a field too, and so on.
            let is_wanted = |this: &Self, field| {
                matches!(field, Val::Object(id) if this.object(id).backing == Backing::Virtual
                    && this.object(id).layers.iter().all(|it| it.body != declarer))
            };
            if !varies && self.unit.survey.is_accessed(key) {
                self.field_at_birth(id, key, is_wanted);
            }
        }
    }

    /// Whether no program could tell an object from another with its layers. That holds even of one
    /// that remembers aliases, if those are the same whenever they are evaluated.
    pub fn may_be_copied(&mut self, id: ObjectId) -> bool {
        let (traits, backing) = (self.object(id).traits, self.object(id).backing);
        if backing != Backing::Virtual || traits.once || traits.resumes {
            return backing == Backing::Stateless;
        }
        self.remembered_keys(id).into_iter().all(|key| {
            let declarer = self.unit.body(self.unit.program.keys[key].declarer);
            declarer.member(key).is_some_and(|it| it.body.is_none())
                && self.field_at_birth(id, key, |_, _| true).is_some()
                && self.state(id).fields.iter().any(|it| it.0 == key && !it.2)
        })
    }

    /// A virtual kept link whose target is an alias or an eager field, which is so evaluated at its
    /// first access.
    fn denoting_link(&mut self, id: ObjectId, key: KeyId) -> Option<ObjectId> {
        if let Some(&link) = self.state(id).links.get(&key) {
            return Some(link);
        }
        let owner = self.unit.program.keys[key].declarer;
        let target = self
            .unit
            .body(owner)
            .member(key)
            .filter(|it| it.body.is_none() && !self.shares_state)?
            .ancestor?;
        let body = self.unit.make(Synthetic::Denoted(owner, target), owner);
        let link = self.add_object(
            [Layer { body, captures: [Val::Object(id)].into() }].into(),
            Backing::Virtual,
        );
        self.unit.objects[link].birth = self.object(id).birth;
        self.state(id).links.insert(key, link);
        Some(link)
    }

    /// Builds a field anew from the layers that hold its key.
    pub fn build_field(
        &mut self,
        owner: Val,
        key: KeyId,
        holders: &[BodyId],
        fail: Label,
    ) -> Option<Base> {
        let members: Vec<_> =
            holders.iter().filter_map(|&it| Some((it, self.unit.body(it).member(key)?))).collect();
        let Some(last) = members.iter().rposition(|it| it.1.ancestor.is_some()) else {
            return self.code.jump(fail);
        };
        let (holder, member) = members[last];
        if let Val::Object(id) = owner
            && self.object(id).backing == Backing::Virtual
        {
            self.state(id);
        }
        if self.building > MAX_NESTED_FIELDS {
            return Some(Base::Existing(self.look_up(owner, key, fail)));
        }
        let env = Env::new(owner, holder);
        self.building += 1;
        let base = match member.body {
            Some(_) => self.ancestor(member.ancestor?, &env, fail),
            None => self.expr(member.ancestor?, &env, fail).map(Base::Existing),
        };
        self.building -= 1;
        let mut layers = match base? {
            base if member.body.is_none() => return Some(base),
            Base::Layers(layers) => layers,
            base => return Some(Base::Existing(self.field_really(base, owner, key))),
        };
        let bodies = members.iter().enumerate().filter_map(|(at, it)| {
            let body = it.1.body?;
            let captures = self.unit.body(body).captures.iter().map(|_| owner).collect();
            Some((Layer { body, captures }, at < last))
        });
        add_field_layers(&mut layers, bodies, Layer::id);
        Some(Base::Layers(layers))
    }

    pub fn field_really(&mut self, base: Base, owner: Val, key: KeyId) -> Val {
        // The VM takes the bodies from the owner, so that must have its own layers.
        let (ancestor, owner) = (self.real_base(base), self.exposed(owner, Reason::Captured));
        self.effects.fresh = true;
        Val::Word(self.code.load(|to| Instruction::Field {
            to,
            ancestor,
            owner,
            key: bytecode::KeyId(key.0),
        }))
    }
}
