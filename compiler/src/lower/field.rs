//! Finds and builds fields.
//!
//! A field without state is built anew at each access, virtually. One with state exists once for
//! each owner: a virtual owner builds it where it is constructed itself, and a real one remembers it.

use o42a_bytecode::layering::add_field_layers;
use o42a_bytecode::{self as bytecode, Instruction, Kind, Label, Ref};

use super::code::{Reason, SpliceId};
use super::expression::{Base, Env};
use super::function::Lowering;
use super::known::{Backing, Layer, ObjectId, Step, Val};
use super::made::Made;
use super::statics::Static;
use crate::ir::{BodyId, KeyId};

/// How many fields may be being built for the ancestors of one another.
const MAX_NESTED_FIELDS: u32 = 40;

impl Lowering<'_, '_> {
    /// A field. An ancestor need not be the very field that its owner remembers.
    pub fn member(
        &mut self,
        owner: Val,
        key: KeyId,
        kind: Kind,
        as_ancestor: bool,
        fail: Label,
    ) -> Option<Base> {
        let declarer = self.unit.program.keys[key].declarer;
        let is_built_in = self.unit.program.roots[kind as usize].contains(&declarer);
        let owner = if is_built_in { owner } else { self.transparent(owner) };
        let facts = &self.unit.program.keys[key];
        if !self.unit.optimize {
            return Some(Base::Existing(self.look_up(owner, key, fail)));
        }
        if facts.remembered && (facts.varies || !as_ancestor) {
            return self.remembered_field(owner, key, fail).map(Base::Existing);
        }
        let holders = match (self.holders(owner, key), owner) {
            (None, Val::Word(_)) => self.unit.certain_holders(key, kind),
            (holders, _) => holders,
        };
        match holders {
            Some(holders) => self.build_field(owner, key, &holders, fail),
            None => Some(Base::Existing(self.partial(owner, Step::Member(key, kind)))),
        }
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
        self.effects.impure |= self.peeking.is_none() || self.unit.program.keys[key].varies;
        self.code.emit(Instruction::Lookup { to, object, key: bytecode::KeyId(key.0), fail });
        self.note_field(Ref(to.0), key);
        Val::Word(Ref(to.0))
    }

    fn remembered_field(&mut self, owner: Val, key: KeyId, fail: Label) -> Option<Val> {
        let Val::Object(id) = owner else { return Some(self.look_up(owner, key, fail)) };
        let birth = match self.object(id).backing {
            Backing::Virtual(birth) => birth,
            Backing::Static(owner) => return self.static_value(Static::Field(owner, key), fail),
            Backing::Real(..) | Backing::Stateless => return Some(self.look_up(owner, key, fail)),
        };
        if let Some(&field) = self.state(id).fields.get(&key) {
            return Some(field);
        }
        if let Some(&link) = self.state(id).links.get(&key) {
            return self.request(Val::Object(link), Kind::Link, fail);
        }
        let holders = self.holders(owner, key)?;
        let build = |this: &mut Self, fail| {
            let field = this.build_field(owner, key, &holders, fail)?;
            let field = this.existing(field);
            Some(this.shared(field))
        };
        let built = self.at_birth(birth, |this| {
            this.attempt(build, |it| it.fail.is_none() && it.effects.is_steady_in_call())
        });
        let Some(field) = built.and_then(|it| it.result) else {
            return self.denoted_later(id, key, birth, fail);
        };
        self.state(id).fields.insert(key, field);
        Some(field)
    }

    /// An alias or an eager field that cannot be evaluated before its first access. It is the
    /// target of a virtual kept link. Any other such field needs a real owner.
    fn denoted_later(
        &mut self,
        owner: ObjectId,
        key: KeyId,
        birth: SpliceId,
        fail: Label,
    ) -> Option<Val> {
        let Some(body) = self.denoting_link(key).filter(|&it| !self.facts.escapes(it)) else {
            return Some(self.give_up(owner));
        };
        let link = self.add_object(
            [Layer { body, captures: [Val::Object(owner)].into() }].into(),
            Backing::Virtual(birth),
        );
        self.state(owner).links.insert(key, link);
        self.request(Val::Object(link), Kind::Link, fail)
    }

    fn denoting_link(&mut self, key: KeyId) -> Option<BodyId> {
        let owner = self.unit.program.keys[key].declarer;
        let target = self.unit.body(owner).member(key).filter(|it| it.body.is_none())?.ancestor?;
        Some(self.unit.make(Made::Denoted(owner, target), owner))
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
            && let Backing::Virtual(_) = self.object(id).backing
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
        let owner = self.unreduced(owner);
        let (ancestor, owner) = (self.real_base(base), self.word(owner, Reason::Captured));
        self.effects.fresh = true;
        Val::Word(self.code.load(|to| Instruction::Field {
            to,
            ancestor,
            owner,
            key: bytecode::KeyId(key.0),
        }))
    }
}
