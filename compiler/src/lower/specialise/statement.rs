//! Lowers the statements of a definition. Failure is a jump.

use o42a_bytecode::{Cause, ExcerptRole, Instruction, Kind, Label, LayerId, Ref, Scalar, ToScalar};

use super::cause;
use super::code::SpliceId;
use super::form::Static;
use super::known::{Env, Sort, Val};
use super::{Specialiser, escape, expression, primitive, register, slot, state};
use crate::ir::{
    Action, BodyId, Call, Expansion, ExprId, LoopId, Primitive, Statement, Value, Variant,
};
use crate::lower::mir::{NEXT, PlaceId, Reason};
use crate::source::Span;
use crate::stack::deeper;

/// One run of a definition.
struct Run {
    env: Env,
    kind: Kind,
    /// The place from which the definition was entered.
    caller: PlaceId,
    /// Each return and yield, with the gap for the code that passes on its value.
    exits: Vec<(SpliceId, Val)>,
    end: Label,
    /// The start and the end of each enclosing loop.
    loops: Vec<(LoopId, Label, Label)>,
    /// The register that tells where a generator goes on.
    resume: Option<ToScalar>,
    resume_points: Vec<Label>,
    /// The present statement is the last of its definition, and a loop repeats right after it.
    is_last: bool,
    ends_loop: bool,
}

/// Runs the definition that a layer gives to an object of the kind, and gives the value.
pub fn run(
    cx: &mut Specialiser<'_, '_>,
    object: Val,
    layer: BodyId,
    kind: Kind,
    resume: Option<ToScalar>,
    fail: Label,
) -> Option<Val> {
    if layer == cx.unit.program.held {
        let value = expression::capture(cx, object, layer, 0);
        return Some(match register::loaded(cx, value) {
            Val::Word(word) => register::unboxed(cx, word, kind),
            value => value,
        });
    }
    if cx.unit.synthetic.is_thunk(layer) {
        let thunk = expression::capture(cx, object, cx.unit.program.held, 0);
        return cx.request(thunk, kind, fail);
    }
    let body = cx.unit.body(layer).clone();
    let (caller, end) = (cx.code.place, cx.code.label());
    let (exits, loops, resume_points) = Default::default();
    let mut run = Run {
        env: Env::new(object, layer),
        kind: body.kind,
        caller,
        exits,
        end,
        loops,
        resume,
        resume_points,
        is_last: true,
        ends_loop: false,
    };
    let (outer, otherwise) = (cx.code.excerpt, fail);
    let fail = blame_heir(cx, object, layer, fail);
    let dispatch = resume.map(|register| (register, cx.code.splice()));
    if statement(cx, body.definition.as_ref()?, &mut run, fail).is_some() {
        match body.kind {
            Kind::Void => leave(cx, Val::Void, &mut run),
            _ => {
                let fail = cause::of_end(cx, layer, fail);
                cx.code.jump(fail)
            }
        };
    }
    if let Some((register, splice)) = dispatch {
        cx.in_splice(splice, |cx| {
            for (&target, point) in run.resume_points.iter().zip(1..) {
                cx.code.branch_on(register, point, target);
            }
        });
    }
    let value = join(cx, &run.exits);
    cx.code.bind(end, false);
    (cx.code.place, cx.code.excerpt) = (caller, outer);
    if body.kind == Kind::Void && kind != Kind::Void {
        cause::fail_for(cx, Cause::Valueless, otherwise)
    } else {
        value
    }
}

/// Where a definition of the library fails, the user's expression that has inherited it is to blame.
fn blame_heir(cx: &mut Specialiser<'_, '_>, object: Val, layer: BodyId, fail: Label) -> Label {
    if cx.unit.is_synthetic(layer) || !cx.unit.places.is_library(cx.unit.body(layer).span) {
        return fail;
    }
    let Some(layers) = cx.layers(object) else {
        let Val::Word(object) = object else { return fail };
        return cx.code.noting(Instruction::BlameObject { object }, fail);
    };
    let mut spans = layers.iter().map(|it| (it.body, cx.unit.body(it.body).span));
    if let Some((heir, span)) = spans.rfind(|it| cx.unit.is_users(it.0, it.1)) {
        cause::enter(cx, heir, span, ExcerptRole::default());
    }
    fail
}

fn leave(cx: &mut Specialiser<'_, '_>, value: Val, run: &mut Run) -> Option<()> {
    if cx.code.live {
        run.exits.push((cx.code.splice(), value));
    }
    cx.code.jump(run.end)
}

/// One value that stands for those of all the exits.
fn join(cx: &mut Specialiser<'_, '_>, exits: &[(SpliceId, Val)]) -> Option<Val> {
    let &(_, first) = exits.first()?;
    if exits.iter().all(|it| it.1 == first) {
        return Some(first);
    }
    let values: Vec<_> = exits
        .iter()
        .map(|&(splice, value)| cx.in_splice(splice, |cx| escape::reduced(cx, value)))
        .collect();
    let sort = Sort::of(values[0]);
    let slot =
        cx.slot(if values.iter().all(|&it| Sort::of(it) == sort) { sort } else { Sort::Word });
    for (&(splice, _), value) in exits.iter().zip(values) {
        cx.in_splice(splice, |cx| slot::write_slot(cx, slot, value, Reason::Returned));
    }
    Some(slot.content())
}

/// Gives nothing if the statement cannot succeed.
fn statement(
    cx: &mut Specialiser<'_, '_>,
    statement: &Statement,
    run: &mut Run,
    fail: Label,
) -> Option<()> {
    if !cx.code.live {
        return None;
    }
    match statement {
        Statement::Act(action, span) => {
            move_to(cx, *span, run);
            let outer = cx.code.excerpt;
            enter_action(cx, action, *span, run);
            let outcome = self::action(cx, action, *span, run, fail);
            cx.code.excerpt = outer;
            outcome?;
        }
        Statement::All(all) => {
            let (is_last, ends_loop) = (run.is_last, run.ends_loop);
            for (at, each) in all.iter().enumerate() {
                (run.is_last, run.ends_loop) = match all.get(at + 1) {
                    Some(next) => (false, matches!(next, Statement::Repeat(_))),
                    None => (is_last, ends_loop),
                };
                deeper(|| self::statement(cx, each, run, fail))?;
            }
        }
        Statement::Any(any) if any.is_empty() => return cause::fail_for(cx, Cause::Untrue, fail),
        Statement::Any(any) => {
            let (end, place) = (cx.code.label(), (run.is_last, run.ends_loop));
            for alternative in any {
                (run.is_last, run.ends_loop) = place;
                let next = cx.code.label();
                self::statement(cx, alternative, run, next);
                cx.code.jump::<()>(end);
                cx.code.bind(next, false);
            }
            cx.code.jump::<()>(fail);
            cx.code.bind(end, false);
        }
        Statement::If(both) => {
            let (skip, place) = (cx.code.label(), (run.is_last, run.ends_loop));
            if self::statement(cx, &both[0], run, skip).is_some() {
                (run.is_last, run.ends_loop) = place;
                self::statement(cx, &both[1], run, fail);
            }
            cx.code.bind(skip, false);
        }
        Statement::Not(negated) => {
            let end = cx.code.label();
            cx.sides = None;
            self::statement(cx, negated, run, end);
            let fail = refuted(cx, negated, run, fail);
            cx.code.jump::<()>(fail);
            cx.code.bind(end, false);
        }
        Statement::Loop(id, content) => {
            let (start, end) = (cx.code.label(), cx.code.label());
            cx.code.bind(start, true);
            run.loops.push((*id, start, end));
            cx.loops += 1;
            self::statement(cx, content, run, fail);
            cx.loops -= 1;
            run.loops.pop();
            cx.code.bind(end, false);
        }
        Statement::Repeat(id) | Statement::Exit(id) => {
            let &(_, start, end) = run.loops.iter().rfind(|it| it.0 == *id)?;
            let repeats = matches!(statement, Statement::Repeat(_));
            cx.effects.impure |= repeats;
            cx.effects.is_heavy |= repeats;
            return cx.code.jump(if repeats { start } else { end });
        }
    }
    cx.code.live.then_some(())
}

fn enter_action(cx: &mut Specialiser<'_, '_>, action: &Action, span: Span, run: &Run) {
    let is_last =
        matches!(action, Action::Return(_)) || run.is_last && matches!(action, Action::Test(..));
    let role = ExcerptRole {
        definition: Some(run.env.layer.0),
        is_last,
        ends_loop: run.ends_loop,
        is_comparison: false,
    };
    cause::enter(cx, run.env.layer, span, role);
}

/// A label that leads to `fail` because a statement has succeeded.
fn refuted(cx: &mut Specialiser<'_, '_>, statement: &Statement, run: &Run, fail: Label) -> Label {
    let Statement::Act(action, span) = statement else {
        return cause::simple(cx, Cause::Untrue, fail);
    };
    let outer = cx.code.excerpt;
    enter_action(cx, action, *span, run);
    let label = untrue(cx, *span, fail);
    cx.code.excerpt = outer;
    label
}

/// For a condition that has been worked out in full, and does not hold.
fn untrue(cx: &mut Specialiser<'_, '_>, span: Span, fail: Label) -> Label {
    match cx.unit.program.comparisons.contains_key(&span) {
        true => cause::of_comparison(cx, fail),
        false => cause::simple(cx, Cause::Untrue, fail),
    }
}

/// Charges the code that follows to a statement. That of the library goes to its user.
fn move_to(cx: &mut Specialiser<'_, '_>, span: Span, run: &Run) {
    let (from, places) = (cx.unit.places.all[run.caller], &cx.unit.places);
    if places.is_library(span) && !places.is_library(from.span) {
        return cx.code.place = run.caller;
    }
    let is_same = from.name == cx.unit.name(run.env.layer) || cx.active.len() <= 1;
    let caller = if is_same { from.caller } else { Some(run.caller) };
    cx.code.place = cx.unit.place(run.env.layer, span, caller);
}

fn action(
    cx: &mut Specialiser<'_, '_>,
    action: &Action,
    span: Span,
    run: &mut Run,
    fail: Label,
) -> Option<()> {
    match *action {
        Action::Test(expr, _)
            if cx.unit.program.is_falsehood(expr) && cx.unit.is_users(run.env.layer, span) =>
        {
            return cause::fail_for(cx, Cause::Chosen, fail);
        }
        Action::Test(expr, kind) => drop(expression::value_of(cx, expr, kind, &run.env, fail)?),
        Action::Sign(expr, outcomes) => {
            cx.sides = None;
            let order = expression::value_of(cx, expr, Kind::Integer, &run.env, fail)?;
            let fail = untrue(cx, span, fail);
            primitive::require_sign(cx, order, outcomes, fail)?;
        }
        Action::Perform(Call { primitive: Primitive::Explain, .. }) => explain(cx, run),
        Action::Perform(ref call) => drop(primitive::primitive(cx, call, &run.env, fail)?),
        Action::Bind(local, expr) => {
            let object = expression::expr(cx, expr, &run.env, fail)?;
            run.env.locals.insert(local, escape::shared(cx, object));
        }
        Action::Assign { variable, target } => {
            let variable = expression::expr(cx, variable, &run.env, fail)?;
            let variable = escape::shared(cx, variable);
            let target = expression::expr(cx, target, &run.env, fail)?;
            state::assign(cx, variable, target);
        }
        Action::Return(ref value) | Action::Yield(ref value) => {
            let value = returned(cx, value, run, fail)?;
            let (Action::Yield(_), Some(register)) = (action, run.resume) else {
                return leave(cx, value, run);
            };
            let point = cx.code.label();
            run.resume_points.push(point);
            cx.code.set(register, run.resume_points.len() as i64);
            leave(cx, value, run);
            cx.code.bind(point, true);
        }
        Action::Expand(site) => expansion(cx, &cx.unit.program.sites[site].clone(), run, fail),
    }
    Some(())
}

/// The report also names the object whose definition asks for it, as an assertion's does.
fn explain(cx: &mut Specialiser<'_, '_>, run: &Run) {
    let here = cx.code.label();
    let way = match run.env.this {
        Val::Word(object) => cx.code.noting(Instruction::BlameObject { object }, here),
        this => {
            let outer = cx.code.excerpt.take();
            blame_heir(cx, this, run.env.layer, here);
            let way = cx.code.blaming(here);
            cx.code.excerpt = outer;
            way
        }
    };
    let is_library = cx.unit.places.is_library(cx.unit.body(run.env.layer).span);
    cx.code.jump::<()>(if is_library { way } else { here });
    cx.code.bind(here, false);
    cx.emit_impure(Instruction::Explain {});
}

fn returned(cx: &mut Specialiser<'_, '_>, value: &Value, run: &Run, fail: Label) -> Option<Val> {
    match *value {
        Value::Void => Some(Val::Void),
        Value::Of(expr) => expression::value_of(cx, expr, run.kind, &run.env, fail),
        Value::Target(expr) => expression::expr(cx, expr, &run.env, fail),
        Value::Call(ref call) => primitive::primitive(cx, call, &run.env, fail),
        Value::Row(ref exprs) => {
            let is_literal = |it: &ExprId| cx.unit.program.exprs[*it].is_literal();
            if !cx.unit.optimize || run.kind != Kind::Row || !exprs.iter().all(is_literal) {
                let items = new_row(cx, exprs, &run.env, fail)?;
                cx.effects.is_heavy |= run.kind == Kind::Row;
                cx.constant_items
                    .extend((run.kind == Kind::Row).then_some((items.0, exprs.is_empty())));
                return Some(Val::Word(items));
            }
            let row = Static::Row(cx.unit.rows.intern(exprs[..].into()));
            let row = cx.unit.statics.intern(row);
            let items = register::known_static(cx, row);
            cx.constant_items.insert(items.0, exprs.is_empty());
            Some(Val::Word(items))
        }
    }
}

pub fn new_row(
    cx: &mut Specialiser<'_, '_>,
    exprs: &[ExprId],
    env: &Env,
    fail: Label,
) -> Option<Ref> {
    let fill = cx.code.load(|to| Instruction::Absent { to });
    let items = register::new_items(cx, Scalar::Constant(exprs.len() as i64), fill, fail);
    for (&expr, index) in exprs.iter().zip(0..) {
        let item = expression::expr(cx, expr, env, fail)?;
        let (index, value) = (Scalar::Constant(index), escape::word(cx, item, Reason::Stored));
        cx.code.emit(Instruction::SetItem { items, index, value, fail: NEXT });
    }
    Some(items)
}

fn expansion(cx: &mut Specialiser<'_, '_>, expansion: &Expansion, run: &mut Run, fail: Label) {
    let end = cx.code.label();
    for variant in possible_variants(cx, expansion, &run.env, fail) {
        let next = cx.code.label();
        if cx.code.live
            && variant.conditions.iter().all(|&it| require_layer(cx, it, &run.env, next).is_some())
        {
            statement(cx, &variant.statement, run, fail);
            cx.code.jump::<()>(end);
        }
        cx.code.bind(next, false);
    }
    cx.code.bind(end, false);
}

/// The variants that the known layers do not rule out, in their order.
fn possible_variants<'e>(
    cx: &mut Specialiser<'_, '_>,
    expansion: &'e Expansion,
    env: &Env,
    fail: Label,
) -> Vec<&'e Variant> {
    let (mut possible, mut pending) = (Vec::<usize>::new(), vec![(&expansion.by_layers[..], 0)]);
    while let Some((run, depth)) = pending.pop() {
        let (met, rest) = run.split_at(expansion.with_layer(run, depth, None).len());
        possible.extend(met);
        let Some(&first) = rest.first() else { continue };
        let object = expression::expr(cx, expansion.variants[first].conditions[depth].0, env, fail);
        match object.and_then(|it| cx.layers(it)) {
            Some(layers) => pending.extend(
                layers
                    .iter()
                    .map(|it| (expansion.with_layer(rest, depth, Some(it.body)), depth + 1)),
            ),
            None => possible.extend(rest),
        }
    }
    possible.sort_unstable();
    possible.into_iter().map(|at| &expansion.variants[at]).collect()
}

fn require_layer(
    cx: &mut Specialiser<'_, '_>,
    (expr, layer): (ExprId, BodyId),
    env: &Env,
    fail: Label,
) -> Option<()> {
    let object = expression::expr(cx, expr, env, fail)?;
    match cx.layers(object) {
        Some(layers) if layers.iter().any(|it| it.body == layer) => {}
        Some(_) => return cx.code.jump(fail),
        None => {
            let object = escape::word(cx, object, Reason::Shared);
            cx.code.emit(Instruction::CheckLayer { object, layer: LayerId(layer.0), fail });
        }
    }
    Some(())
}
