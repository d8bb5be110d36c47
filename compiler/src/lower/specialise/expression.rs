//! Lowers expressions: finds or constructs objects, virtually where it can.

use o42a_bytecode::layering::{add_layer, add_sample_layers};
use o42a_bytecode::{Instruction, Kind, Label, LayerId, Ref, Scalar};
use rustc_hash::FxHashMap;

use super::Specialiser;
use super::known::{Backing, Layer, Partial, Step, Val};
use super::statics::Static;
use crate::ir::{BodyId, Expr, ExprId, LocalId, Variable, is_bare_kind};
use crate::lower::mir::{Reason, Remark};
use crate::stack::deeper;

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

impl Specialiser<'_, '_> {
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
                return self.eager(operand, kind, fail);
            }
            Expr::Plain(eager, kind) if self.unit.optimize && self.unit.is_always_plain(kind) => {
                deeper(|| self.value_of(eager, kind, env, fail))?
            }
            Expr::Plain(eager, _) => return deeper(|| self.base(eager, env, as_ancestor, fail)),
            Expr::Within(object, layer, inner) => {
                let object = deeper(|| self.expr(object, env, fail))?;
                let object = self.shared(object);
                return deeper(|| self.base(inner, &Env::new(object, layer), as_ancestor, fail));
            }
        };
        Some(Base::Existing(val))
    }

    /// An eager number or string is its bare value if no code can tell.
    fn eager(&mut self, operand: Val, kind: Kind, fail: Label) -> Option<Base> {
        if self.unit.optimize {
            if let Val::Object(id) = operand {
                let traits = self.object(id).traits;
                let value = self.request(operand, traits.kind, fail)?;
                if traits.hidden {
                    return Some(Base::Existing(value));
                }
                let mut layers = self.object(id).layers.to_vec();
                let held =
                    Layer { body: self.unit.program.held, captures: [self.shared(value)].into() };
                add_layer(&mut layers, held, Layer::id);
                return Some(Base::Layers(layers));
            }
            if is_bare_kind(kind) && self.unit.is_always_hidden(kind)
                || self.layers(operand).is_some()
            {
                return self.request(operand, kind, fail).map(Base::Existing);
            }
        }
        let object = self.word(operand, Reason::UnknownAncestor);
        let is_call =
            matches!(operand, Val::Partial(_)) && is_bare_kind(kind) && kind != Kind::Void;
        let call = self.code.items.len().checked_sub(1).filter(|_| is_call);
        let (value, layer) =
            (self.request_word(object, kind, fail), LayerId(self.unit.program.held.0));
        self.effects.fresh = true;
        let eager = self.code.load(|to| Instruction::Eager { to, object, layer, value });
        // If only its value is asked for, the object itself is never made.
        if self.unit.optimize && kind != Kind::Variable && kind != Kind::Void {
            let value = self.unboxed(value, kind);
            let value = call
                .and_then(|at| self.offer_request(at, eager, value, kind, fail))
                .unwrap_or(value);
            self.held.insert(eager.0, value);
        }
        Some(Base::Existing(Val::Word(eager)))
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
                add_layer(&mut layers, layer, Layer::id);
                Base::Layers(layers)
            }
            Base::Existing(base) => Base::Existing(self.partial(base, Step::Derive(layer))),
        }
    }

    pub fn partial(&mut self, base: Val, step: Step) -> Val {
        match step {
            Step::Derive(layer) if !self.unit.optimize => self.derive_really(base, &layer),
            step => Val::Partial(self.partials.push(Partial { base, step })),
        }
    }

    pub fn derive_really(&mut self, base: Val, layer: &Layer) -> Val {
        let ancestor = self.word(base, Reason::UnknownAncestor);
        let captures = self.outgoing_captures(layer).into_iter();
        let captures = captures.map(|(val, is_enclosing)| match is_enclosing {
            true => self.exposed(val, Reason::Captured),
            false => self.word(val, Reason::Captured),
        });
        let (captures, to) = (captures.collect(), self.code.reference());
        let remark =
            Remark { span: self.unit.body(layer.body).span, reason: Reason::UnknownAncestor };
        self.effects.fresh = true;
        self.code.emit_with(
            Instruction::Derive { to, ancestor, layer: LayerId(layer.body.0), captures },
            Some(remark),
        );
        Val::Word(Ref(to.0))
    }

    fn mix(&mut self, base: Base, sample: Base) -> Base {
        match (base, sample) {
            (Base::Layers(mut layers), Base::Layers(added)) => {
                add_sample_layers(&mut layers, added, Layer::id);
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
}
