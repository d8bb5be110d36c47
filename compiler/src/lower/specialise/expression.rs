//! Lowers expressions: finds or constructs objects, virtually where it can.

use o42a_bytecode::layering::{add_layer, add_sample_layers};
use o42a_bytecode::{Instruction, Kind, Label, LayerId, Ref, Scalar};

use super::form::Static;
use super::known::{Backing, Base, Env, Layer, Partial, Step, Val};
use super::{Specialiser, escape, register};
use crate::ir::{BodyId, Expr, ExprId, Variable, is_bare_kind};
use crate::lower::mir::{Reason, Remark};
use crate::stack::deeper;

pub fn expr(cx: &mut Specialiser<'_, '_>, expr: ExprId, env: &Env, fail: Label) -> Option<Val> {
    let base = self::base(cx, expr, env, false, fail)?;
    Some(existing(cx, base))
}

pub fn existing(cx: &mut Specialiser<'_, '_>, base: Base) -> Val {
    match base {
        Base::Layers(layers) => escape::construct(cx, layers),
        Base::Existing(val) => val,
    }
}

/// Evaluates an ancestor, as far as that has effects or is needed to know its layers.
pub fn ancestor(
    cx: &mut Specialiser<'_, '_>,
    expr: ExprId,
    env: &Env,
    fail: Label,
) -> Option<Base> {
    let base = self::base(cx, expr, env, true, fail)?;
    Some(opened(cx, base))
}

pub fn opened(cx: &mut Specialiser<'_, '_>, base: Base) -> Base {
    match base {
        Base::Existing(val) if cx.unit.optimize => {
            cx.layers(val).map_or(Base::Existing(val), |it| Base::Layers(it.to_vec()))
        }
        _ => base,
    }
}

fn base(
    cx: &mut Specialiser<'_, '_>,
    expr: ExprId,
    env: &Env,
    as_ancestor: bool,
    fail: Label,
) -> Option<Base> {
    let val = match cx.unit.program.exprs[expr] {
        Expr::Void => Val::Void,
        Expr::Integer(integer) => Val::Integer(Scalar::Constant(integer)),
        Expr::Float(bits) => Val::Float(Scalar::Constant(bits as i64)),
        Expr::String(text) => Val::Text(cx.unit.texts.intern(text)),
        Expr::Global(key) => cx.static_value(Static::Key(key), fail)?,
        Expr::This(body) => variable(cx, env, Variable::This(body)),
        Expr::Local(local) => variable(cx, env, Variable::Local(local)),
        Expr::Member(owner, key, kind) => {
            let owner = deeper(|| self::expr(cx, owner, env, fail))?;
            return cx.member(owner, key, kind, as_ancestor, fail);
        }
        Expr::Derive(ancestor, body) => {
            let base = deeper(|| self::ancestor(cx, ancestor, env, fail))?;
            let variables = cx.unit.body(body).clone();
            let captures = variables.captures.iter().map(|&it| captured(cx, env, it)).collect();
            return Some(derive(cx, base, Layer { body, captures }));
        }
        Expr::Mix(ancestor, sample) => {
            let base = deeper(|| self::ancestor(cx, ancestor, env, fail))?;
            let sample = self::ancestor(cx, sample, env, fail)?;
            return Some(mix(cx, base, sample));
        }
        Expr::Deref(link, kind) => deeper(|| value_of(cx, link, kind, env, fail))?,
        Expr::Eager(operand, kind) => {
            let operand = deeper(|| self::expr(cx, operand, env, fail))?;
            return self::eager(cx, operand, kind, fail);
        }
        Expr::Plain(eager, kind) if cx.unit.optimize && cx.unit.is_always_plain(kind) => {
            deeper(|| value_of(cx, eager, kind, env, fail))?
        }
        Expr::Plain(eager, _) => return deeper(|| self::base(cx, eager, env, as_ancestor, fail)),
        Expr::Within(object, layer, inner) => {
            let object = deeper(|| self::expr(cx, object, env, fail))?;
            let object = escape::shared(cx, object);
            return deeper(|| self::base(cx, inner, &Env::new(object, layer), as_ancestor, fail));
        }
    };
    Some(Base::Existing(val))
}

/// An eager number or string is its bare value if no code can tell.
fn eager(cx: &mut Specialiser<'_, '_>, operand: Val, kind: Kind, fail: Label) -> Option<Base> {
    if cx.unit.optimize {
        if let Val::Object(id) = operand {
            let traits = cx.object(id).traits;
            let value = cx.request(operand, traits.kind, fail)?;
            if traits.hidden {
                return Some(Base::Existing(value));
            }
            let mut layers = cx.object(id).layers.to_vec();
            let held =
                Layer { body: cx.unit.program.held, captures: [escape::shared(cx, value)].into() };
            add_layer(&mut layers, held, Layer::id);
            return Some(Base::Layers(layers));
        }
        if is_bare_kind(kind) && cx.unit.is_always_hidden(kind) || cx.layers(operand).is_some() {
            return cx.request(operand, kind, fail).map(Base::Existing);
        }
    }
    let object = escape::word(cx, operand, Reason::UnknownAncestor);
    let is_call = matches!(operand, Val::Partial(_)) && is_bare_kind(kind) && kind != Kind::Void;
    let call = cx.code.items.len().checked_sub(1).filter(|_| is_call);
    let (value, layer) = (cx.request_word(object, kind, fail), LayerId(cx.unit.program.held.0));
    cx.effects.fresh = true;
    let eager = cx.code.load(|to| Instruction::Eager { to, object, layer, value });
    // If only its value is asked for, the object itself is never made.
    if cx.unit.optimize && kind != Kind::Variable && kind != Kind::Void {
        let value = register::unboxed(cx, value, kind);
        let value =
            call.and_then(|at| cx.offer_request(at, eager, value, kind, fail)).unwrap_or(value);
        cx.held.insert(eager.0, value);
    }
    Some(Base::Existing(Val::Word(eager)))
}

/// Evaluates an expression and requests its value.
pub fn value_of(
    cx: &mut Specialiser<'_, '_>,
    mut expr: ExprId,
    kind: Kind,
    env: &Env,
    fail: Label,
) -> Option<Val> {
    while let (Expr::Eager(operand, _) | Expr::Plain(operand, _), true) =
        (cx.unit.program.exprs[expr], cx.unit.optimize)
    {
        expr = operand;
    }
    let object = self::expr(cx, expr, env, fail)?;
    cx.request(object, kind, fail)
}

fn variable(cx: &mut Specialiser<'_, '_>, env: &Env, variable: Variable) -> Val {
    let val = captured(cx, env, variable);
    register::loaded(cx, val)
}

/// An enclosing object or a local, perhaps not loaded yet.
fn captured(cx: &mut Specialiser<'_, '_>, env: &Env, variable: Variable) -> Val {
    if let Variable::Local(local) = variable
        && let Some(&val) = env.locals.get(&local)
    {
        return val;
    }
    let (mut this, mut layer) = (env.this, env.layer);
    while variable != Variable::This(layer) {
        let body = cx.unit.body(layer).clone();
        let wanted = body.owner.map_or(variable, Variable::This);
        let Ok(position) = body.captures.binary_search(&wanted) else { return Val::Void };
        this = capture(cx, this, layer, position);
        let Some(owner) = body.owner else { break };
        layer = owner;
    }
    this
}

pub fn capture(cx: &mut Specialiser<'_, '_>, object: Val, layer: BodyId, position: usize) -> Val {
    let object = register::loaded(cx, object);
    if let Some(layers) = cx.layers(object) {
        return layers
            .iter()
            .rfind(|it| it.body == layer)
            .map_or(Val::Void, |it| it.captures[position]);
    }
    let (object, layer, position) =
        (escape::word(cx, object, Reason::Captured), LayerId(layer.0), position as u32);
    Val::Word(cx.code.load(|to| Instruction::Capture { to, object, layer, position }))
}

pub fn derive(cx: &mut Specialiser<'_, '_>, base: Base, layer: Layer) -> Base {
    match base {
        Base::Layers(mut layers) => {
            add_layer(&mut layers, layer, Layer::id);
            Base::Layers(layers)
        }
        Base::Existing(base) => Base::Existing(partial(cx, base, Step::Derive(layer))),
    }
}

pub fn partial(cx: &mut Specialiser<'_, '_>, base: Val, step: Step) -> Val {
    match step {
        Step::Derive(layer) if !cx.unit.optimize => derive_really(cx, base, &layer),
        step => Val::Partial(cx.partials.push(Partial { base, step })),
    }
}

pub fn derive_really(cx: &mut Specialiser<'_, '_>, base: Val, layer: &Layer) -> Val {
    let ancestor = escape::word(cx, base, Reason::UnknownAncestor);
    let captures = cx.outgoing_captures(layer).into_iter();
    let captures = captures.map(|(val, is_enclosing)| match is_enclosing {
        true => escape::exposed(cx, val, Reason::Captured),
        false => escape::word(cx, val, Reason::Captured),
    });
    let (captures, to) = (captures.collect(), cx.code.reference());
    let remark = Remark { span: cx.unit.body(layer.body).span, reason: Reason::UnknownAncestor };
    cx.effects.fresh = true;
    cx.code.emit_with(
        Instruction::Derive { to, ancestor, layer: LayerId(layer.body.0), captures },
        Some(remark),
    );
    Val::Word(Ref(to.0))
}

fn mix(cx: &mut Specialiser<'_, '_>, base: Base, sample: Base) -> Base {
    match (base, sample) {
        (Base::Layers(mut layers), Base::Layers(added)) => {
            add_sample_layers(&mut layers, added, Layer::id);
            Base::Layers(layers)
        }
        (base, sample) => {
            let [ancestor, sample] = [base, sample].map(|it| real_base(cx, it));
            cx.effects.fresh = true;
            Base::Existing(Val::Word(cx.code.load(|to| Instruction::Mix { to, ancestor, sample })))
        }
    }
}

pub fn real_base(cx: &mut Specialiser<'_, '_>, base: Base) -> Ref {
    match base {
        Base::Layers(layers) if layers.is_empty() => {
            escape::word(cx, Val::Void, Reason::UnknownAncestor)
        }
        Base::Layers(layers) => {
            let id = cx.add_object(layers.into(), Backing::Stateless);
            escape::instantiate(cx, id, Reason::UnknownAncestor).0
        }
        Base::Existing(Val::Partial(id)) => {
            let ancestor = cx.invoke_ancestor(id);
            escape::word(cx, ancestor, Reason::UnknownAncestor)
        }
        Base::Existing(val) => escape::word(cx, val, Reason::UnknownAncestor),
    }
}
