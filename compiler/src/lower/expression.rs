//! Lowers expressions: finds or constructs objects, virtually where it can.

use o42a_bytecode::{self as bytecode, Instruction, Kind, Label, LayerId, Ref, Scalar};
use rustc_hash::FxHashMap;

use super::code::{Note, Reason};
use super::function::Lowering;
use super::known::{Backing, Layer, Partial, Step, Val, add_layer};
use super::statics::Static;
use crate::ir::{BodyId, Expr, ExprId, KeyId, LocalId, Variable};
use crate::stack::deeper;

/// How many fields may be being built for the ancestors of one another.
const MAX_NESTED_FIELDS: u32 = 40;

/// The surroundings of code: an object, the layer that holds the code, and its locals.
pub struct Env {
    pub this: Val,
    pub layer: BodyId,
    pub locals: FxHashMap<LocalId, Val>,
}

impl Env {
    pub fn new(this: Val, layer: BodyId) -> Self {
        Env { this, layer, locals: FxHashMap::default() }
    }
}

/// An object of which only the layers matter, or one that exists.
pub enum Base {
    Layers(Vec<Layer>),
    Existing(Val),
}

impl Lowering<'_, '_> {
    pub fn expr(&mut self, expr: ExprId, env: &Env, fail: Label) -> Option<Val> {
        let base = self.base(expr, env, false, fail)?;
        Some(self.existing(base))
    }

    pub fn existing(&mut self, base: Base) -> Val {
        match base {
            Base::Layers(layers) => self.construct(layers),
            Base::Existing(val) => val,
        }
    }

    /// Evaluates an ancestor, as far as that has effects or is needed to know its layers.
    pub fn ancestor(&mut self, expr: ExprId, env: &Env, fail: Label) -> Option<Base> {
        let base = self.base(expr, env, true, fail)?;
        Some(self.opened(base))
    }

    pub fn opened(&mut self, base: Base) -> Base {
        match base {
            Base::Existing(val) if self.unit.optimize => {
                let val = self.transparent(val);
                self.layers(val).map_or(Base::Existing(val), |it| Base::Layers(it.to_vec()))
            }
            _ => base,
        }
    }

    fn base(&mut self, expr: ExprId, env: &Env, as_ancestor: bool, fail: Label) -> Option<Base> {
        let val = match self.unit.program.exprs[expr] {
            Expr::Void => Val::Void,
            Expr::Integer(integer) => Val::Integer(Scalar::Constant(integer)),
            Expr::Float(bits) => Val::Float(Scalar::Constant(bits as i64)),
            Expr::String(text) => Val::Text(self.unit.texts.intern(text)),
            Expr::Global(key) => self.static_value(Static::Key(key), fail)?,
            Expr::This(body) => self.variable(env, Variable::This(body)),
            Expr::Local(local) => self.variable(env, Variable::Local(local)),
            Expr::Member(owner, key, kind) => {
                let owner = deeper(|| self.expr(owner, env, fail))?;
                return self.member(owner, key, kind, as_ancestor, fail);
            }
            Expr::Derive(ancestor, body) => {
                let base = deeper(|| self.ancestor(ancestor, env, fail))?;
                let variables = self.unit.body(body).clone();
                let captures =
                    variables.captures.iter().map(|&it| self.captured(env, it)).collect();
                return Some(self.derive(base, Layer { body, captures }));
            }
            Expr::Mix(ancestor, sample) => {
                let base = deeper(|| self.ancestor(ancestor, env, fail))?;
                let sample = self.ancestor(sample, env, fail)?;
                return Some(self.mix(base, sample));
            }
            Expr::Deref(link, kind) => deeper(|| self.value_of(link, kind, env, fail))?,
            Expr::Eager(operand, kind) => {
                let operand = deeper(|| self.expr(operand, env, fail))?;
                return self.eager(expr, operand, kind, fail);
            }
            Expr::Plain(eager, kind) if self.unit.optimize && self.unit.is_always_plain(kind) => {
                deeper(|| self.value_of(eager, kind, env, fail))?
            }
            Expr::Plain(eager, _) => return deeper(|| self.base(eager, env, as_ancestor, fail)),
            Expr::Within(object, layer, inner) => {
                let object = deeper(|| self.expr(object, env, fail))?;
                let object = self.shared(object);
                let object = self.transparent(object);
                return deeper(|| self.base(inner, &Env::new(object, layer), as_ancestor, fail));
            }
        };
        Some(Base::Existing(val))
    }

    /// Evaluates an expression and requests its value.
    pub fn value_of(
        &mut self,
        mut expr: ExprId,
        kind: Kind,
        env: &Env,
        fail: Label,
    ) -> Option<Val> {
        while let (Expr::Eager(operand, _) | Expr::Plain(operand, _), true) =
            (self.unit.program.exprs[expr], self.unit.optimize)
        {
            expr = operand;
        }
        let object = self.expr(expr, env, fail)?;
        self.request(object, kind, fail)
    }

    fn variable(&mut self, env: &Env, variable: Variable) -> Val {
        let val = self.captured(env, variable);
        self.loaded(val)
    }

    /// An enclosing object or a local, perhaps not loaded yet.
    fn captured(&mut self, env: &Env, variable: Variable) -> Val {
        if let Variable::Local(local) = variable
            && let Some(&val) = env.locals.get(&local)
        {
            return val;
        }
        let (mut this, mut layer) = (env.this, env.layer);
        while variable != Variable::This(layer) {
            let body = self.unit.body(layer).clone();
            let wanted = body.owner.map_or(variable, Variable::This);
            let Ok(position) = body.captures.binary_search(&wanted) else { return Val::Void };
            this = self.capture(this, layer, position);
            let Some(owner) = body.owner else { break };
            layer = owner;
        }
        this
    }

    pub fn capture(&mut self, object: Val, layer: BodyId, position: usize) -> Val {
        let object = self.loaded(object);
        if let Some(layers) = self.layers(object) {
            return layers
                .iter()
                .rfind(|it| it.body == layer)
                .map_or(Val::Void, |it| it.captures[position]);
        }
        let (object, layer, position) =
            (self.word(object, Reason::Captured), LayerId(layer.0), position as u32);
        Val::Word(self.code.load(|to| Instruction::Capture { to, object, layer, position }))
    }

    pub fn derive(&mut self, base: Base, layer: Layer) -> Base {
        match base {
            Base::Layers(mut layers) => {
                add_layer(&mut layers, layer);
                Base::Layers(layers)
            }
            Base::Existing(base) => Base::Existing(self.partial(base, Step::Derive(layer))),
        }
    }

    fn partial(&mut self, base: Val, step: Step) -> Val {
        match step {
            Step::Derive(layer) if !self.unit.optimize => self.derive_really(base, &layer),
            step => Val::Partial(self.partials.push(Partial { base, step })),
        }
    }

    pub fn derive_really(&mut self, base: Val, layer: &Layer) -> Val {
        let ancestor = self.word(base, Reason::UnknownAncestor);
        self.refuse_volatile(layer.body);
        let captures = self
            .outgoing_captures(layer)
            .into_iter()
            .map(|it| self.word(it, Reason::Captured))
            .collect();
        self.effects.fresh = true;
        self.code.note(Note::Explains(self.unit.body(layer.body).span, Reason::UnknownAncestor));
        Val::Word(self.code.load(|to| Instruction::Derive {
            to,
            ancestor,
            layer: LayerId(layer.body.0),
            captures,
        }))
    }

    fn mix(&mut self, base: Base, sample: Base) -> Base {
        match (base, sample) {
            (Base::Layers(mut layers), Base::Layers(mut added)) => {
                added.retain(|layer| layers.iter().all(|it| it.body != layer.body));
                layers.extend(added);
                Base::Layers(layers)
            }
            (base, sample) => {
                let [ancestor, sample] = [base, sample].map(|it| self.real_base(it));
                self.effects.fresh = true;
                Base::Existing(Val::Word(self.code.load(|to| Instruction::Mix {
                    to,
                    ancestor,
                    sample,
                })))
            }
        }
    }

    pub fn real_base(&mut self, base: Base) -> Ref {
        match base {
            Base::Layers(layers) if layers.is_empty() => {
                self.word(Val::Void, Reason::UnknownAncestor)
            }
            Base::Layers(layers) => {
                let id = self.add_object(layers.into(), Backing::Stateless);
                self.instantiate(id, Reason::UnknownAncestor).0
            }
            Base::Existing(val) => self.word(val, Reason::UnknownAncestor),
        }
    }

    /// A field. An ancestor need not be the very field that its owner remembers.
    pub fn member(
        &mut self,
        owner: Val,
        key: KeyId,
        kind: Kind,
        as_ancestor: bool,
        fail: Label,
    ) -> Option<Base> {
        let declarer = self.unit.program.keys[&key].declarer;
        let is_built_in = self.unit.program.roots[kind as usize].contains(&declarer);
        let owner = if is_built_in { owner } else { self.transparent(owner) };
        let facts = &self.unit.program.keys[&key];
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
        self.effects.impure |= self.peeking.is_none() || self.unit.program.keys[&key].varies;
        self.code.emit(Instruction::Lookup { to, object, key: bytecode::KeyId(key.0), fail });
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
        let holders = self.holders(owner, key)?;
        let build = |this: &mut Self, fail| {
            let field = this.build_field(owner, key, &holders, fail)?;
            let field = this.existing(field);
            Some(this.shared(field))
        };
        let built = self.at_birth(birth, |this| {
            this.attempt(build, |it| it.fail.is_none() && it.effects.is_steady())
        });
        let Some(field) = built.and_then(|it| it.result) else { return Some(self.give_up(id)) };
        self.state(id).fields.insert(key, field);
        Some(field)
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
        for (at, body) in members.iter().enumerate().filter_map(|(at, it)| Some((at, it.1.body?))) {
            let layer = Layer {
                body,
                captures: self.unit.body(body).captures.iter().map(|_| owner).collect(),
            };
            match layers.iter_mut().find(|it| it.body == body) {
                Some(present) if at < last => *present = layer,
                _ => add_layer(&mut layers, layer),
            }
        }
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
