//! The program that `o42a test` runs in place of a module: each of its tests, whatever the others do.
//!
//! The counting and the wording are in the library, in `runner` of the module `Test`.

use o42a_bytecode::Kind;

use super::Resolver;
use super::body::Head;
use super::fault::{Fault, Memo, Res};
use super::member::Access;
use super::reference::Reference;
use crate::ir::{Action, BodyId, Call, Expr, ExprId, Primitive, Statement};

impl Resolver<'_, '_> {
    /// A void object that is true if every test of the module passes.
    pub(super) fn test_runner(&mut self, module: Reference, main: BodyId) -> Res<ExprId> {
        let span = module.span;
        let library = self.library_module("test").ok_or(Fault::Reported)?;
        let library = self.global_reference(library, span)?;
        let runner = self.named_member(library, "runner")?;
        let mut step = |name| self.named_member(runner, name).and_then(|it| self.test(it, span));
        let (start, passed, failed) = (step("start")?, step("passed")?, step("failed")?);
        let summary = step("summary")?;

        let mut steps = Vec::new();
        for (field, test) in self.tests(main, span)? {
            let run = Statement::All(vec![start.clone(), self.test(test, span)?, passed.clone()]);
            steps.push(Statement::Any(vec![run, failed.clone()]));
            let line = self.arena.alloc_str(&(self.spelling(field).unwrap_or_default() + "\n"));
            let call = Call {
                primitive: Primitive::named("print").ok_or(Fault::Reported)?,
                arguments: vec![(self.exprs.intern(Expr::String(line)), Some(Kind::String))],
            };
            steps.push(Statement::Act(Action::Perform(call), span));
        }
        steps.push(summary);

        let head = Head { ancestor: Some(self.void(span)), ..Head::default() };
        let scope = self.plan(main)?.scope;
        let object = self.construct(head, scope, span)?.expr;
        if let Expr::Derive(_, body) = self.exprs[object] {
            self.bodies[body].definition = Memo::Done(Some(Statement::All(steps).into()));
        }
        Ok(self.within(module.expr, main, object))
    }

    fn named_member(&mut self, owner: Reference, name: &str) -> Res<Reference> {
        let key = self.find_member(owner.object, name, Access::All, |_| true)?;
        self.member_of(owner, key.ok_or(Fault::Reported)?, owner.span)
    }
}
