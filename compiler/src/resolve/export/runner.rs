//! The program that `o42a test` runs in place of a module: each of its tests, whatever the others do.
//!
//! The counting and the wording are in the library, in `runner` of the module `Test`.

use o42a_bytecode::Kind;

use crate::ir::{Action, BodyId, Call, Expr, ExprId, Primitive, Statement};
use crate::resolve::fault::{Fault, Res};
use crate::resolve::model::{self, Head, Reference};
use crate::resolve::objects::{self, Access};
use crate::resolve::{Resolver, names, statements};

/// A void object that is true if every test of the module passes.
pub(super) fn test_runner(
    cx: &mut Resolver<'_, '_>,
    module: Reference,
    main: BodyId,
) -> Res<ExprId> {
    let span = module.span;
    let library = names::library_module(cx, "test").ok_or(Fault::Reported)?;
    let library = objects::global_reference(cx, library, span)?;
    let runner = named_member(cx, library, "runner")?;
    let mut step =
        |name| named_member(cx, runner, name).and_then(|it| statements::test(cx, it, span));
    let (start, passed, failed) = (step("start")?, step("passed")?, step("failed")?);
    let summary = step("summary")?;

    let mut steps = Vec::new();
    for (field, test) in statements::tests(cx, main, span)? {
        let perform = |name| {
            let call = Call {
                primitive: Primitive::named(name).ok_or(Fault::Reported)?,
                arguments: Vec::new(),
            };
            Ok::<_, Fault>(Statement::Act(Action::Perform(call), span))
        };
        let reported =
            Statement::All(vec![perform("explain")?, perform("print_report")?, Statement::FAIL]);
        let tested =
            Statement::Any(vec![statements::test(cx, test, objects::place(cx, field))?, reported]);
        let run = Statement::All(vec![start.clone(), tested, passed.clone()]);
        steps.push(Statement::Any(vec![run, failed.clone()]));
        let line = cx.arena.alloc_str(&(objects::spelling(cx, field).unwrap_or_default() + "\n"));
        let call = Call {
            primitive: Primitive::named("print").ok_or(Fault::Reported)?,
            arguments: vec![(cx.exprs.intern(Expr::String(line)), Some(Kind::String))],
        };
        steps.push(Statement::Act(Action::Perform(call), span));
    }
    steps.push(summary);

    let head = Head { ancestor: Some(objects::void(cx, span)), ..Head::default() };
    let scope = objects::plan(cx, main)?.scope;
    let object = objects::construct(cx, head, scope, span)?.expr;
    if let Expr::Derive(_, body) = cx.exprs[object] {
        cx.statements.define(body, Statement::All(steps));
    }
    Ok(model::within(cx, module.expr, main, object))
}

fn named_member(cx: &mut Resolver<'_, '_>, owner: Reference, name: &str) -> Res<Reference> {
    let key = objects::find_member(cx, owner.object, name, Access::All, |_| true)?;
    objects::member_of(cx, owner, key.ok_or(Fault::Reported)?, owner.span)
}
