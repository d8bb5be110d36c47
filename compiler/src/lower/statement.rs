//! Lowers the statements of a definition. Failure is a jump.

use o42a_bytecode::{Instruction, Kind, Label, Outcomes, Ref, Scalar, ToRef, ToScalar};

use super::cell::Sort;
use super::code::{Place, PlaceId, Reason, SpliceId};
use super::expression::Env;
use super::function::{Lowering, Reads};
use super::known::Val;
use super::statics::Static;
use crate::ir::{Action, BodyId, Expansion, ExprId, LoopId, Statement, Value};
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
}

impl Lowering<'_, '_> {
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
        // A callee that is given what the heap held does not change it, nor do its own callees.
        self.effects.read(if self.unit.made.volatile(layer).is_some() {
            Reads::Inputs
        } else {
            Reads::Nothing
        });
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
                    let (left, right) = (Scalar::Register(register.0), Scalar::Constant(point));
                    this.code.emit(Instruction::BranchInteger {
                        when: Outcomes::EQUAL,
                        left,
                        right,
                        target,
                    });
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
                self.statement(content, run, fail);
                run.loops.pop();
                self.code.bind(end, false);
            }
            Statement::Repeat(id) | Statement::Exit(id) => {
                let &(_, start, end) = run.loops.iter().rfind(|it| it.0 == *id)?;
                let repeats = matches!(statement, Statement::Repeat(_));
                self.effects.impure |= repeats;
                return self.code.jump(if repeats { start } else { end });
            }
        }
        self.code.live.then_some(())
    }

    /// Charges the code that follows to a statement. That of the library goes to its user.
    fn move_to(&mut self, span: Span, run: &Run) {
        let (from, library) = (self.unit.places[run.caller], &self.unit.program.library);
        if library.contains(&span.file) && !library.contains(&from.span.file) {
            return self.code.place = run.caller;
        }
        let body = run.env.layer;
        let is_same =
            self.unit.body(from.body).name == self.unit.body(body).name || self.active.len() <= 1;
        let caller = if is_same { from.caller } else { Some(run.caller) };
        self.code.place = self.unit.places.intern(Place { body, span, caller });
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
                    return self.new_row(exprs, &run.env, fail).map(Val::Word);
                }
                let row = Static::Row(self.unit.rows.intern(exprs[..].into()));
                let row = self.unit.statics.intern(row);
                Some(Val::Word(self.known_static(row)))
            }
        }
    }

    pub fn new_row(&mut self, exprs: &[ExprId], env: &Env, fail: Label) -> Option<Ref> {
        let fill = self.code.load(|to| Instruction::Absent { to });
        let items = self.new_items(Scalar::Constant(exprs.len() as i64), fill, fail);
        for (&expr, index) in exprs.iter().zip(0..) {
            let item = self.expr(expr, env, fail)?;
            let (index, value) = (Scalar::Constant(index), self.word(item, Reason::Stored));
            self.code.emit(Instruction::SetItem { items, index, value, fail });
        }
        Some(items)
    }

    pub fn new_items(&mut self, size: Scalar, fill: Ref, fail: Label) -> Ref {
        self.effects.fresh = true;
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
}
