//! Directives: statements that act at compile time.

use super::usage;
use crate::ir::{BodyId, Expr, KeyId, Statement};
use crate::resolve::fault::{Res, fail};
use crate::resolve::id::ScopeId;
use crate::resolve::model::{Head, Reference};
use crate::resolve::{Resolver, objects};
use crate::source::Span;
use crate::syntax::ast::{Sign, Visibility};

pub fn directive(
    cx: &mut Resolver<'_, '_>,
    found: Reference,
    scope: ScopeId,
    span: Span,
) -> Res<Statement> {
    for name in ["use namespace", "use object"] {
        let import = objects::named_root(cx, name, span)?.object;
        if objects::derives(cx, found.object, import)? {
            return fail(span, "an import must start with `Use namespace` or `Use object`");
        }
    }
    if let Some(call) = objects::loaded_member(cx, "host", "call host")?
        && objects::derives(cx, found.object, call)?
    {
        // The export puts the call in its place, when the types of all the inputs are known.
        cx.statements.host_functions.push((cx.scopes[scope].body, span));
        let void = objects::void(cx, span);
        return usage::test(cx, void, span);
    }
    let Some(runner) = objects::loaded_member(cx, "test", "run tests")? else {
        return Ok(Statement::NOTHING);
    };
    if !objects::derives(cx, found.object, runner)? {
        return Ok(Statement::NOTHING);
    }
    let mut steps = Vec::new();
    for (_, test) in tests(cx, cx.scopes[scope].body, span)? {
        steps.push(usage::test(cx, test, span)?);
    }
    Ok(Statement::all(steps))
}

/// The tests among the fields of a body's object, as its code denotes them.
pub fn tests(cx: &mut Resolver<'_, '_>, body: BodyId, span: Span) -> Res<Vec<(BodyId, Reference)>> {
    let Some(test) = objects::loaded_member(cx, "test", "test")? else { return Ok(Vec::new()) };
    let scope = objects::plan(cx, body)?.scope;
    let this = cx.exprs.intern(Expr::This(body));
    let this = objects::refer(cx, this, scope, span)?;
    let mut tests = Vec::new();
    for layer in objects::layers(cx, this.object)? {
        for &declared in &objects::members(cx, layer.body)?.declarations {
            let key = KeyId(declared.0);
            let is_field = cx.bodies.name_of(declared).is_some()
                && !cx.bodies.is_parameter(declared)
                && cx.bodies.syntax(declared).is_some_and(|it| it.sign != Sign::Alias);
            if !is_field
                || objects::key(cx, declared)? != key
                || cx.bodies.visibility(key) != Visibility::Public
            {
                continue;
            }
            let mut field = objects::member_of(cx, this, key, span)?;
            if objects::derives(cx, field.object, test)?
                || objects::find_adapter(cx, field.object, test)?.is_some()
            {
                if field.prototype {
                    field = objects::construct(
                        cx,
                        Head { ancestor: Some(field), ..Head::default() },
                        scope,
                        span,
                    )?;
                }
                tests.push((declared, field));
            }
        }
    }
    Ok(tests)
}
