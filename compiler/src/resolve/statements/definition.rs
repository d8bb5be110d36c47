//! Resolves the statements of a plan.

use std::rc::Rc;

use o42a_bytecode::Kind;

use super::table::Usage;
use super::{assignment, macros, usage};
use crate::ir::{Action, BodyId, Statement, Value};
use crate::resolve::fault::{Res, fail};
use crate::resolve::id::ScopeId;
use crate::resolve::memo::remembered;
use crate::resolve::model::{Leaf, ValueType};
use crate::resolve::{Resolver, objects};
use crate::source::Span;
use crate::stack::deeper;
use crate::syntax::ast::Sign;

/// What a body has to run, if anything.
pub fn definition(cx: &mut Resolver<'_, '_>, body: BodyId) -> Res<Option<Rc<Statement>>> {
    let (scope, span) = (cx.bodies[body].scope, cx.bodies[body].span);
    remembered!(
        cx,
        cx.statements.definitions[body],
        scope,
        fail(span, "this definition depends on itself"),
        { resolve_definition(cx, body) }
    )
}

fn resolve_definition(cx: &mut Resolver<'_, '_>, body: BodyId) -> Res<Option<Rc<Statement>>> {
    let (plan, object) = (objects::plan(cx, body)?, objects::home_object(cx, body)?);
    if objects::shape(cx, object)?.value_type == ValueType::Macro {
        return macros::check_macro(cx, body).map(|()| None);
    }
    let statement = step(cx, &plan.steps, plan.scope);
    Ok((!statement.is_nothing()).then(|| Rc::new(statement)))
}

fn step<'a>(cx: &mut Resolver<'a, '_>, step: &Statement<Leaf<'a>>, scope: ScopeId) -> Statement {
    let mut inner = |step| deeper(|| self::step(cx, step, scope));
    match step {
        Statement::All(all) => Statement::all(all.iter().map(inner).collect()),
        Statement::Any(any) => match any.iter().map(inner).collect::<Vec<_>>() {
            any if any.iter().all(Statement::is_nothing) => Statement::NOTHING,
            any => Statement::Any(any),
        },
        Statement::If(both) => Statement::If(Box::new([inner(&both[0]), inner(&both[1])])),
        Statement::Not(negated) => Statement::Not(Box::new(inner(negated))),
        Statement::Loop(id, content) => Statement::Loop(*id, Box::new(inner(content))),
        Statement::Repeat(id) => Statement::Repeat(*id),
        Statement::Exit(id) => Statement::Exit(*id),
        Statement::Act(leaf, span) => {
            let outcome = self::leaf(cx, *leaf, scope, *span);
            cx.reports
                .settle(leaf_scope(cx, *leaf).unwrap_or(scope), outcome)
                .unwrap_or(Statement::FAIL)
        }
    }
}

/// The scope in which a statement is written, which in a phrase is not that of its body.
fn leaf_scope<'a>(cx: &Resolver<'a, '_>, leaf: Leaf<'a>) -> Option<ScopeId> {
    match leaf {
        Leaf::Test(value) | Leaf::Return(value) | Leaf::Yield(value) => {
            Some(cx.values[value].scope)
        }
        Leaf::Bind(local) => Some(cx.values[cx.locals[local].value].scope),
        Leaf::Assign(_, scope, _) => Some(scope),
        _ => None,
    }
}

fn leaf<'a>(
    cx: &mut Resolver<'a, '_>,
    leaf: Leaf<'a>,
    scope: ScopeId,
    span: Span,
) -> Res<Statement> {
    let returned = match leaf {
        Leaf::Test(value) => return usage::statement_of(cx, Usage::Test, value, scope, span),
        Leaf::Return(value) => return usage::statement_of(cx, Usage::Return, value, scope, span),
        Leaf::Yield(value) => return usage::statement_of(cx, Usage::Yield, value, scope, span),
        Leaf::Bind(local) => return usage::declare_local(cx, local, span),
        Leaf::Assign(assignment, scope, local) => {
            return assignment::assignment(cx, assignment, scope, local, span);
        }
        Leaf::Comparison { operator, operator_span, operands } => {
            return usage::comparison(cx, operator, operator_span, operands, span);
        }
        Leaf::IsTrue(value) | Leaf::IsFalse(value) => {
            let operand = objects::force_object(cx, value)?;
            let test = usage::test(cx, operand, span)?;
            return Ok(if let Leaf::IsTrue(_) = leaf {
                test
            } else {
                Statement::Not(Box::new(test))
            });
        }
        Leaf::Target(value) => {
            let sign = cx.bodies.syntax(cx.scopes[scope].body).map(|it| it.sign);
            let is_input = matches!(
                sign,
                Some(
                    Sign::New { is_abstract: true, .. } | Sign::Override { is_abstract: true, .. }
                )
            );
            if is_input && objects::force(cx, value)?.prototype {
                return Ok(Statement::NOTHING);
            }
            Value::Target(objects::force_object(cx, value)?.expr)
        }
        Leaf::ValueOf(value) => {
            let operand = objects::force_object(cx, value)?;
            if objects::kind(cx, operand.object)? == Kind::Void {
                return usage::test(cx, operand, span);
            }
            Value::Of(operand.expr)
        }
        Leaf::Row(items) => Value::Row(
            items.iter().map(|&it| Ok(objects::force_object(cx, it)?.expr)).collect::<Res<_>>()?,
        ),
    };
    Ok(Statement::Act(Action::Return(returned), span))
}
