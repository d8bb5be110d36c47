//! Runs definitions. Every branch is taken, one after the other, and each loop makes one pass.
//!
//! An action that fails counts as having done nothing.

use o42a_bytecode::Kind;

use super::record::{Binding, Formula};
use super::{Rehearsal, object, state};
use crate::ir::{self, Action, Expr, ExprId, LocalId, LoopId, Statement};
use crate::laziness::term::Term;
use crate::laziness::timeline::{Event, Moment};
use crate::laziness::world::{Frame, FrameId, ObjectId, Value};
use crate::source::Span;
use crate::stack::deeper;

/// How often one of the user's definitions runs in all, and within itself.
const MAX_RUNS: (u32, u32) = (24, 2);
const MAX_DEPTH: u32 = 400;

struct Run {
    frame: FrameId,
    exits: Vec<(Moment, Value)>,
    /// Each enclosing loop, with the moments that repeat it and those that leave it.
    loops: Vec<(LoopId, Vec<Moment>, Vec<Moment>)>,
}

pub fn define(cx: &mut Rehearsal<'_, '_>, this: ObjectId) -> Option<Value> {
    let unknown = |cx: &mut Rehearsal<'_, '_>| Some(Value::Plain(cx.record.world.terms.unknown()));
    let Some(layer) = object::definer(cx, this).filter(|_| cx.depth < MAX_DEPTH) else {
        return unknown(cx);
    };
    let body = &cx.program.bodies[layer.body];
    let is_users = cx.is_users(body.span);
    if is_users {
        // A link that only passes an object on may be part of any number of uses.
        let is_forwarder = matches!(
            body.definition.as_deref(),
            Some(Statement::Act(Action::Return(ir::Value::Target(_)), _))
        );
        let (runs, open) = cx.runs.entry(layer.body).or_default();
        if !is_forwarder && *runs >= MAX_RUNS.0 || *open >= MAX_RUNS.1 {
            return unknown(cx);
        }
        (*runs, *open) = (*runs + 1, *open + 1);
    }
    let (frame, first) = (cx.record.world.frames.push(Frame { this, layer }), cx.reads.len());
    let mut run = Run { frame, exits: Vec::new(), loops: Vec::new() };
    cx.depth += 1;
    statement(cx, body.definition.as_ref()?, &mut run, &mut Vec::new());
    cx.depth -= 1;
    cx.runs.entry(layer.body).and_modify(|it| it.1 -= 1);
    let end = cx.record.timeline.now.filter(|_| body.kind == Kind::Void);
    run.exits.extend(end.map(|it| (it, Value::Plain(Term::constant(0)))));
    cx.record.timeline.join(run.exits.iter().map(|it| it.0).collect());
    let value = one_of(cx, &run.exits)?;
    if let (Value::Target(found), false) = (value, is_users) {
        state::forget_search(cx, first, found);
    }
    Some(value)
}

/// One value that stands for those of all the exits.
fn one_of(cx: &mut Rehearsal<'_, '_>, exits: &[(Moment, Value)]) -> Option<Value> {
    let world = &mut cx.record.world;
    let terms =
        exits.iter().filter_map(|it| if let Value::Plain(term) = it.1 { Some(term) } else { None });
    let terms: Vec<_> = terms.collect();
    if terms.len() > 1 && terms.len() == exits.len() {
        return Some(Value::Plain(world.terms.result("any", &terms)));
    }
    let is_known = |it: &&(Moment, Value)| match it.1 {
        Value::Target(target) => !world.objects[target].layers.is_empty(),
        other => matches!(other, Value::Items(_)),
    };
    exits.iter().find(is_known).or(exits.first()).map(|it| it.1)
}

/// Adds to `failed` the moments at which it may fail.
fn statement(
    cx: &mut Rehearsal<'_, '_>,
    statement: &Statement,
    run: &mut Run,
    failed: &mut Vec<Moment>,
) {
    let Some(now) = cx.record.timeline.now else { return };
    let inner = |cx: &mut Rehearsal<'_, '_>, it, run: &mut Run, failed: &mut Vec<Moment>| {
        deeper(|| self::statement(cx, it, run, failed));
        cx.record.timeline.now
    };
    match statement {
        Statement::Act(Action::Expand(site), _) => {
            let variants = &cx.program.sites[*site].variants;
            let mut applies = |conditions: &[(ExprId, ir::BodyId)]| {
                conditions.iter().all(|&(expr, body)| {
                    let object = cx.aside(|cx| cx.resolve(expr, Some(run.frame))).0;
                    object.is_some_and(|it| {
                        cx.record.world.objects[it].layers.iter().any(|it| it.body == body)
                    })
                })
            };
            if let Some(variant) = variants.iter().find(|it| applies(&it.conditions)) {
                inner(cx, &variant.statement, run, failed);
            }
        }
        Statement::Act(act, span) => {
            if !matches!(act, Action::Assign { .. }) {
                failed.push(now);
            }
            let (is_users, first) = (cx.is_users(*span), cx.reads.len());
            if is_users {
                let start = cx.add(Event::None);
                cx.actions.push((*span, start));
            }
            if action(cx, act, *span, run).is_none() {
                cx.record.timeline.now = None;
                cx.reads.truncate(first);
            }
            if is_users {
                cx.actions.pop();
                cx.reads[first..].iter_mut().for_each(|it| it.is_telling = true);
            }
        }
        Statement::All(all) => all.iter().for_each(|it| _ = inner(cx, it, run, failed)),
        Statement::Any(any) => {
            let (mut ends, mut left) = (Vec::new(), vec![now]);
            for alternative in any {
                cx.record.timeline.join(std::mem::take(&mut left));
                ends.extend(inner(cx, alternative, run, &mut left));
            }
            failed.append(&mut left);
            cx.record.timeline.join(ends);
        }
        Statement::If(both) => {
            let mut ends = Vec::new();
            inner(cx, &both[0], run, &mut ends);
            ends.extend(inner(cx, &both[1], run, failed));
            cx.record.timeline.join(ends);
        }
        Statement::Not(negated) => {
            let mut ends = Vec::new();
            failed.extend(inner(cx, negated, run, &mut ends));
            cx.record.timeline.join(ends);
        }
        Statement::Loop(id, body) => {
            let head = cx.record.timeline.open_loop(cx.actions.last().map(|it| it.0));
            run.loops.push((*id, Vec::new(), Vec::new()));
            let end = inner(cx, body, run, failed);
            let Some((_, repeats, mut ends)) = run.loops.pop() else { return };
            if !repeats.is_empty() {
                state::forget_passes(cx, head);
            }

            cx.record.timeline.close_loop(repeats);
            ends.extend(end);
            cx.record.timeline.join(ends);
        }
        Statement::Repeat(id) | Statement::Exit(id) => {
            if let Some((_, repeats, ends)) = run.loops.iter_mut().rfind(|it| it.0 == *id) {
                if matches!(statement, Statement::Repeat(_)) { repeats } else { ends }.push(now);
            }
            cx.record.timeline.now = None;
        }
    }
}

fn action(cx: &mut Rehearsal<'_, '_>, action: &Action, span: Span, run: &mut Run) -> Option<()> {
    let frame = Some(run.frame);
    match *action {
        Action::Test(expr, _) if cx.program.is_falsehood(expr) => {
            return None;
        }
        Action::Test(expr, _) | Action::Sign(expr, _) => {
            let object = cx.resolve(expr, frame)?;
            cx.request(object)?;
        }
        Action::Perform(ref call) => _ = state::perform(cx, call, frame)?,
        Action::Bind(local, expr) => {
            let object = bind(cx, local, expr, span, frame)?;
            cx.record.world.locals.insert((run.frame, local), object);
        }
        Action::Assign { variable, target } => {
            let variable = cx.resolve(variable, frame)?;
            let written = cx.program.wording.assigned.get(&span).copied().unwrap_or(span);
            let target = hand_over(cx, target, written, frame)?;
            state::assign(cx, variable, target);
        }
        Action::Return(ref given) | Action::Yield(ref given) => {
            let value = value(cx, given, span, frame)?;
            run.exits.push((cx.record.timeline.now?, value));
            if matches!(action, Action::Return(_)) {
                cx.record.timeline.now = None;
            }
        }
        Action::Expand(_) => {}
    }
    Some(())
}

fn value(
    cx: &mut Rehearsal<'_, '_>,
    value: &ir::Value,
    span: Span,
    frame: Option<FrameId>,
) -> Option<Value> {
    Some(match *value {
        ir::Value::Void => Value::Plain(Term::constant(0)),
        ir::Value::Of(expr) => {
            let object = cx.resolve(expr, frame)?;
            cx.request(object)?
        }
        ir::Value::Target(expr) => Value::Target(hand_over(cx, expr, span, frame)?),
        ir::Value::Row(ref items) => {
            let listed: Vec<_> = items
                .iter()
                .take(state::MAX_LISTED)
                .map(|&it| cx.resolve(it, frame))
                .collect::<Option<_>>()?;
            let items = state::new_items(cx, listed.first().copied());
            cx.record.world.states[items.state].listed = listed;
            Value::Items(items)
        }
        ir::Value::Call(ref call) => state::perform(cx, call, frame)?,
    })
}

/// Resolves an expression whose object is passed on, and notes how the user has worded that.
fn hand_over(
    cx: &mut Rehearsal<'_, '_>,
    expr: ExprId,
    span: Span,
    frame: Option<FrameId>,
) -> Option<ObjectId> {
    let object = cx.resolve(expr, frame)?;
    if cx.is_users(span) {
        let (is_link, kind) = (
            matches!(cx.program.exprs[expr], Expr::Deref(..)),
            cx.record.world.objects[object].kind,
        );
        cx.handed.insert(object, (Formula { span, is_link, kind, holder: None }, cx.next()));
    }
    Some(object)
}

/// Gives the object of a local, which records its uses if that may matter.
fn bind(
    cx: &mut Rehearsal<'_, '_>,
    local: LocalId,
    expr: ExprId,
    statement: Span,
    frame: Option<FrameId>,
) -> Option<ObjectId> {
    let written = cx
        .program
        .wording
        .locals
        .get(&statement)
        .filter(|_| cx.is_users(statement) && !cx.is_probing);
    let Some(&(_, span)) = written else { return cx.resolve(expr, frame) };
    let start = cx.add(Event::None);
    let object = cx.resolve(expr, frame)?;
    let world = &cx.record.world;
    let (kind, is_own) = (world.objects[object].kind, world.born(object) >= start);
    if world.term(object).is_some() || is_own && object::is_generator(cx, object) {
        return Some(object);
    }
    let unused = (!cx.mentioned.contains(local)).then(|| cx.probe(|cx| cx.request(object)).1);
    let formula =
        Formula { span, is_link: matches!(kind, Kind::Link | Kind::Variable), kind, holder: None };
    let (end, is_variable) = (cx.add(Event::None), is_own && kind == Kind::Variable);
    let binding = Binding {
        statement,
        object,
        is_variable,
        start,
        end,
        formula,
        uses: Vec::new(),
        is_alias: false,
        unused,
    };
    let binding = cx.record.bindings.push(binding);
    Some(object::named(cx, binding, object))
}
