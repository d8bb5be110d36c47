//! Cuts a long chain of operators into short ones.
//!
//! In `a + b + c`, each sum is an input of the next, and so captures all that those before it use.
//! That grows with the square of the length. But constructing a sum does nothing and cannot fail,
//! so every so many of them are constructed first, and kept in locals.

use std::rc::Rc;

use super::*;
use crate::stack::deeper;
use crate::table::IdSet;

const MAX_LENGTH: usize = 24;

/// It must be known which fields hold state.
pub fn cut(program: &mut Program<'_>) {
    let links: Vec<_> =
        program.bodies.iter().filter_map(|it| Some((it.0, made_by(program, it.0)?))).collect();
    if links.len() < MAX_LENGTH {
        return;
    }
    let mut is_inner = IdSet::default();
    let survey = Survey::new(program);
    for &(link, (_, made)) in &links {
        for input in inputs(program, &survey, link, made) {
            is_inner.insert(input);
        }
    }
    for (outermost, _) in links.into_iter().filter(|it| !is_inner.contains(it.0)) {
        let mut cutter = Cutter { program, survey: &survey, outermost, bindings: Vec::new() };
        cutter.visit(outermost, 0);
        let Cutter { bindings, .. } = cutter;
        if !bindings.is_empty() {
            let definition = &mut Rc::make_mut(&mut program.bodies[outermost]).definition;
            let steps = bindings.into_iter().chain(definition.as_deref().cloned());
            *definition = Some(Statement::All(steps.collect()).into());
        }
    }
}

/// The constructor that is the target of a link, and its body, if that makes an object without state.
fn made_by(program: &Program<'_>, link: BodyId) -> Option<(ExprId, BodyId)> {
    let &Statement::Act(Action::Return(Value::Target(target)), _) =
        program.bodies[link].definition.as_deref()?
    else {
        return None;
    };
    let Expr::Derive(ancestor, made) = program.exprs[target] else { return None };
    let Expr::Global(prototype) = program.exprs[ancestor] else { return None };
    let body = &program.bodies[made];
    let has_state = program.keys[prototype].remembered
        || program.remembers_fields(body)
        || body.keeps
        || body.generator;
    (is_bare_kind(body.kind) && !has_state).then_some((target, made))
}

/// The inputs of what a link makes, if their code does not name the objects that they lie in.
fn inputs(program: &Program<'_>, survey: &Survey, link: BodyId, made: BodyId) -> Vec<BodyId> {
    let is_closed = !survey.names_itself(link) && !survey.names_itself(made);
    let bodies = program.bodies[made].members.iter().filter_map(|it| it.body);
    bodies.filter(|&it| is_closed && !survey.names_itself(it)).collect()
}

struct Cutter<'p, 'a> {
    program: &'p mut Program<'a>,
    survey: &'p Survey,
    /// The link whose definition gets the locals.
    outermost: BodyId,
    bindings: Vec<Statement>,
}

impl Cutter<'_, '_> {
    fn visit(&mut self, link: BodyId, depth: usize) {
        let Some((target, made)) = made_by(self.program, link) else { return };
        for input in inputs(self.program, self.survey, link, made) {
            deeper(|| self.visit(input, depth + 1));
        }
        if depth % MAX_LENGTH == MAX_LENGTH - 1 {
            let local = self.program.locals.push(self.outermost);
            let given =
                Action::Return(Value::Target(self.program.exprs.intern(Expr::Local(local))));
            let body = Rc::make_mut(&mut self.program.bodies[link]);
            body.definition = Some(Statement::Act(given, body.span).into());
            self.bindings.push(Statement::Act(Action::Bind(local, target), body.span));
        }
    }
}
