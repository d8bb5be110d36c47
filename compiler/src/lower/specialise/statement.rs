//! Lowers the statements of a definition. Failure is a jump.

use o42a_bytecode::{Instruction, Kind, Label, LayerId, Ref, Scalar, ToRef, ToScalar};

use super::Specialiser;
use super::code::SpliceId;
use super::expression::Env;
use super::known::Val;
use super::slot::Sort;
use super::statics::Static;
use crate::ir::{Action, BodyId, Expansion, ExprId, LoopId, Statement, Value, Variant};
use crate::lower::mir::{NEXT, PlaceId, Reason};
use crate::source::Span;
use crate::stack::deeper;

/// Making more slots than this is heavy.
const FEW_SLOTS: i64 = 16;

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
}

impl Specialiser<'_, '_> {
    /// Runs the definition that a layer gives to an object of the kind, and gives the value.
    pub fn run(
        &mut self,
        this: Val,
        layer: BodyId,
        kind: Kind,
        resume: Option<ToScalar>,
        fail: Label,
    ) -> Option<Val> {
        if layer == self.unit.program.held {
            let value = self.capture(this, layer, 0);
            return Some(match self.loaded(value) {
                Val::Word(word) => self.unboxed(word, kind),
                value => value,
            });
        }
        if self.unit.synthetic.is_thunk(layer) {
            let thunk = self.capture(this, self.unit.program.held, 0);
            return self.request(thunk, kind, fail);
        }
        let body = self.unit.body(layer).clone();
        let (caller, end) = (self.code.place, self.code.label());
        let (exits, loops, resume_points) = Default::default();
        let mut run = Run {
            env: Env::new(this, layer),
            kind: body.kind,
            caller,
            exits,
            end,
            loops,
            resume,
            resume_points,
        };
        let dispatch = resume.map(|register| (register, self.code.splice()));
        if self.statement(body.definition.as_ref()?, &mut run, fail).is_some() {
            match body.kind {
                Kind::Void => self.leave(Val::Void, &mut run),
                _ => self.code.jump(fail),
            };
        }
        if let Some((register, splice)) = dispatch {
            self.in_splice(splice, |this| {
                for (&target, point) in run.resume_points.iter().zip(1..) {
                    this.code.branch_on(register, point, target);
                }
            });
        }
        let value = self.join(&run.exits);
        self.code.bind(end, false);
        self.code.place = caller;
        if body.kind == Kind::Void && kind != Kind::Void { self.code.jump(fail) } else { value }
    }

    fn leave(&mut self, value: Val, run: &mut Run) -> Option<()> {
        if self.code.live {
            run.exits.push((self.code.splice(), value));
        }
        self.code.jump(run.end)
    }

    /// One value that stands for those of all the exits.
    pub fn join(&mut self, exits: &[(SpliceId, Val)]) -> Option<Val> {
        let &(_, first) = exits.first()?;
        if exits.iter().all(|it| it.1 == first) {
            return Some(first);
        }
        let values: Vec<_> = exits
            .iter()
            .map(|&(splice, value)| self.in_splice(splice, |this| this.reduced(value)))
            .collect();
        let sort = Sort::of(values[0]);
        let slot = self.slot(if values.iter().all(|&it| Sort::of(it) == sort) {
            sort
        } else {
            Sort::Word
        });
        for (&(splice, _), value) in exits.iter().zip(values) {
            self.in_splice(splice, |this| this.write_slot(slot, value, Reason::Returned));
        }
        Some(slot.content())
    }

    /// Gives nothing if the statement cannot succeed.
    fn statement(&mut self, statement: &Statement, run: &mut Run, fail: Label) -> Option<()> {
        if !self.code.live {
            return None;
        }
        match statement {
            Statement::Act(action, span) => {
                self.move_to(*span, run);
                self.action(action, run, fail)?;
            }
            Statement::All(all) => {
                all.iter().try_for_each(|it| deeper(|| self.statement(it, run, fail)))?
            }
            Statement::Any(any) => {
                let end = self.code.label();
                for alternative in any {
                    let next = self.code.label();
                    self.statement(alternative, run, next);
                    self.code.jump::<()>(end);
                    self.code.bind(next, false);
                }
                self.code.jump::<()>(fail);
                self.code.bind(end, false);
            }
            Statement::If(both) => {
                let skip = self.code.label();
                self.statement(&both[0], run, skip)
                    .and_then(|()| self.statement(&both[1], run, fail));
                self.code.bind(skip, false);
            }
            Statement::Not(negated) => {
                let end = self.code.label();
                self.statement(negated, run, end);
                self.code.jump::<()>(fail);
                self.code.bind(end, false);
            }
            Statement::Loop(id, content) => {
                let (start, end) = (self.code.label(), self.code.label());
                self.code.bind(start, true);
                run.loops.push((*id, start, end));
                self.loops += 1;
                self.statement(content, run, fail);
                self.loops -= 1;
                run.loops.pop();
                self.code.bind(end, false);
            }
            Statement::Repeat(id) | Statement::Exit(id) => {
                let &(_, start, end) = run.loops.iter().rfind(|it| it.0 == *id)?;
                let repeats = matches!(statement, Statement::Repeat(_));
                self.effects.impure |= repeats;
                self.effects.is_heavy |= repeats;
                return self.code.jump(if repeats { start } else { end });
            }
        }
        self.code.live.then_some(())
    }

    /// Charges the code that follows to a statement. That of the library goes to its user.
    fn move_to(&mut self, span: Span, run: &Run) {
        let (from, places) = (self.unit.places.all[run.caller], &self.unit.places);
        if places.is_library(span) && !places.is_library(from.span) {
            return self.code.place = run.caller;
        }
        let is_same = from.name == self.unit.name(run.env.layer) || self.active.len() <= 1;
        let caller = if is_same { from.caller } else { Some(run.caller) };
        self.code.place = self.unit.place(run.env.layer, span, caller);
    }

    fn action(&mut self, action: &Action, run: &mut Run, fail: Label) -> Option<()> {
        match *action {
            Action::Test(expr, kind) => drop(self.value_of(expr, kind, &run.env, fail)?),
            Action::Sign(expr, outcomes) => {
                let order = self.value_of(expr, Kind::Integer, &run.env, fail)?;
                self.require_sign(order, outcomes, fail)?;
            }
            Action::Perform(ref call) => drop(self.primitive(call, &run.env, fail)?),
            Action::Bind(local, expr) => {
                let object = self.expr(expr, &run.env, fail)?;
                run.env.locals.insert(local, self.shared(object));
            }
            Action::Assign { variable, target } => {
                let variable = self.expr(variable, &run.env, fail)?;
                let variable = self.shared(variable);
                let target = self.expr(target, &run.env, fail)?;
                self.assign(variable, target);
            }
            Action::Return(ref value) | Action::Yield(ref value) => {
                let value = self.returned(value, run, fail)?;
                let (Action::Yield(_), Some(register)) = (action, run.resume) else {
                    return self.leave(value, run);
                };
                let point = self.code.label();
                run.resume_points.push(point);
                self.code.set(register, run.resume_points.len() as i64);
                self.leave(value, run);
                self.code.bind(point, true);
            }
            Action::Expand(site) => {
                self.expansion(&self.unit.program.sites[site].clone(), run, fail)
            }
        }
        Some(())
    }

    fn returned(&mut self, value: &Value, run: &Run, fail: Label) -> Option<Val> {
        match *value {
            Value::Void => Some(Val::Void),
            Value::Of(expr) => self.value_of(expr, run.kind, &run.env, fail),
            Value::Target(expr) => self.expr(expr, &run.env, fail),
            Value::Call(ref call) => self.primitive(call, &run.env, fail),
            Value::Row(ref exprs) => {
                let is_literal = |it: &ExprId| self.unit.program.exprs[*it].is_literal();
                if !self.unit.optimize || run.kind != Kind::Row || !exprs.iter().all(is_literal) {
                    let items = self.new_row(exprs, &run.env, fail)?;
                    self.effects.is_heavy |= run.kind == Kind::Row;
                    self.constant_items
                        .extend((run.kind == Kind::Row).then_some((items.0, exprs.is_empty())));
                    return Some(Val::Word(items));
                }
                let row = Static::Row(self.unit.rows.intern(exprs[..].into()));
                let row = self.unit.statics.intern(row);
                let items = self.known_static(row);
                self.constant_items.insert(items.0, exprs.is_empty());
                Some(Val::Word(items))
            }
        }
    }

    pub fn new_row(&mut self, exprs: &[ExprId], env: &Env, fail: Label) -> Option<Ref> {
        let fill = self.code.load(|to| Instruction::Absent { to });
        let items = self.new_items(Scalar::Constant(exprs.len() as i64), fill, fail);
        for (&expr, index) in exprs.iter().zip(0..) {
            let item = self.expr(expr, env, fail)?;
            let (index, value) = (Scalar::Constant(index), self.word(item, Reason::Stored));
            self.code.emit(Instruction::SetItem { items, index, value, fail: NEXT });
        }
        Some(items)
    }

    pub fn new_items(&mut self, size: Scalar, fill: Ref, fail: Label) -> Ref {
        self.effects.fresh = true;
        self.effects.is_heavy |= !matches!(size, Scalar::Constant(..=FEW_SLOTS));
        let fail = if matches!(size, Scalar::Constant(0..)) { NEXT } else { fail };
        self.code.load(|to: ToRef| Instruction::NewItems { to, size, fill, fail })
    }

    fn expansion(&mut self, expansion: &Expansion, run: &mut Run, fail: Label) {
        let end = self.code.label();
        for variant in self.possible_variants(expansion, &run.env, fail) {
            let next = self.code.label();
            if self.code.live
                && variant
                    .conditions
                    .iter()
                    .all(|&it| self.require_layer(it, &run.env, next).is_some())
            {
                self.statement(&variant.statement, run, fail);
                self.code.jump::<()>(end);
            }
            self.code.bind(next, false);
        }
        self.code.bind(end, false);
    }

    /// The variants that the known layers do not rule out, in their order.
    fn possible_variants<'e>(
        &mut self,
        expansion: &'e Expansion,
        env: &Env,
        fail: Label,
    ) -> Vec<&'e Variant> {
        let (mut possible, mut pending) =
            (Vec::<usize>::new(), vec![(&expansion.by_layers[..], 0)]);
        while let Some((run, depth)) = pending.pop() {
            let (met, rest) = run.split_at(expansion.with_layer(run, depth, None).len());
            possible.extend(met);
            let Some(&first) = rest.first() else { continue };
            let object = self.expr(expansion.variants[first].conditions[depth].0, env, fail);
            match object.and_then(|it| self.layers(it)) {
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
        &mut self,
        (expr, layer): (ExprId, BodyId),
        env: &Env,
        fail: Label,
    ) -> Option<()> {
        let object = self.expr(expr, env, fail)?;
        match self.layers(object) {
            Some(layers) if layers.iter().any(|it| it.body == layer) => {}
            Some(_) => return self.code.jump(fail),
            None => {
                let object = self.word(object, Reason::Shared);
                self.code.emit(Instruction::CheckLayer { object, layer: LayerId(layer.0), fail });
            }
        }
        Some(())
    }
}
