//! Assignments: to variables, and through the assignment clauses of other objects.

use o42a_bytecode::Kind;
use rustc_hash::FxHashMap;

use super::table::Usage;
use super::usage;
use crate::ir::{BodyId, Expr, LocalId, Statement};
use crate::resolve::fault::{Fault, Res};
use crate::resolve::id::ScopeId;
use crate::resolve::model::{self, Prefix, Reference, Search, Source, is_path};
use crate::resolve::objects::{self, Access};
use crate::resolve::phrases::{self, Clause, ClauseKind, Part};
use crate::resolve::report::Mistake;
use crate::resolve::{Resolver, expressions, names};
use crate::source::Span;
use crate::syntax::ast::{
    self, AssignmentOperator, Binary, ClauseId, ExprKind, PartKey, Sign, Subject, Unary,
};

pub(super) fn assignment<'a>(
    cx: &mut Resolver<'a, '_>,
    syntax: &'a ast::Assignment<'a>,
    mut scope: ScopeId,
    possible_local: Option<LocalId>,
    span: Span,
) -> Res<Statement> {
    if let Some(local) = possible_local.filter(|&it| names::local_meaning(cx, it) == Some(it)) {
        cx.reports.suspect(scope, Mistake::UnmarkedLocal(syntax.destination, scope));
        return usage::declare_local(cx, local, span);
    }
    let mut steps = Vec::new();
    let mut destination =
        names::find(cx, syntax.destination, scope, Search::default())?.not_parameter(cx)?;
    let is_settled = matches!(cx.exprs[destination.expr], Expr::Local(_) | Expr::This(_));
    if syntax.local.is_some()
        || matches!(syntax.operator, AssignmentOperator::Combined(_)) && !is_settled
    {
        let value = model::known(cx, destination, scope);
        let local = model::add_local(cx, syntax.local.flatten(), value, scope);
        steps.push(usage::declare_local(cx, local, span)?);
        destination = names::local(cx, local, destination.span)?;
        if syntax.local.is_some() {
            scope = model::with_local(cx, scope, local);
        }
    }
    let is_variable = objects::kind(cx, destination.object)? == Kind::Variable;
    if is_variable {
        destination.usable(cx)?;
    }
    let binds = syntax.operator == AssignmentOperator::Bind;
    if is_variable && binds && is_operand(cx, destination, syntax.value, scope) {
        let target = objects::dereference(cx, destination)?;
        let value = model::known(cx, target, scope);
        let local = model::add_local(cx, None, value, scope);
        steps.push(usage::bind(cx, local, span)?);
        let old = names::local(cx, local, span)?;
        let replaced = &*cx.arena.alloc((destination.expr, old));
        scope = model::vary(cx, scope, |it| it.replaced = Some(replaced));
    }
    let mut value = model::written(cx, syntax.value, scope);
    if let AssignmentOperator::Combined(operator) = syntax.operator {
        let operands = [model::known(cx, destination, scope), value];
        let built = expressions::binary(
            cx,
            Binary::Arithmetic(operator),
            syntax.operator_span,
            operands,
            scope,
            span,
        )?;
        let result = phrases::finish(cx, built, scope, span)?;
        value = model::known(cx, result, scope);
    }
    if !binds {
        value = model::defer(cx, Source::Eager(value), scope, syntax.value.span);
    }
    steps.push(if is_variable {
        usage::statement_of(cx, Usage::Assign(destination), value, scope, span)?
    } else {
        let part = Part::value(PartKey::Assignment, value, syntax.operator_span);
        let built = phrases::phrase(cx, Prefix::of(destination), &[part], scope, span)?;
        let setter = phrases::finish(cx, built, scope, span)?;
        let setter = model::known(cx, setter, scope);
        usage::statement_of(cx, Usage::Test, setter, scope, span)?
    });
    Ok(Statement::all(steps))
}

/// Whether an operator in the expression has the reference as an operand.
fn is_operand<'a>(
    cx: &mut Resolver<'a, '_>,
    reference: Reference,
    expr: &'a ast::Expr<'a>,
    scope: ScopeId,
) -> bool {
    let mut pending = vec![(expr, false)];
    while let Some((expr, is_operand)) = pending.pop() {
        match expr.kind {
            ExprKind::Group(inner) => pending.push((inner, is_operand)),
            ExprKind::Unary(Unary::Plus | Unary::Minus | Unary::IsTrue | Unary::Not, operand) => {
                pending.push((operand, true))
            }
            ExprKind::Binary { left, right, .. } => pending.extend([(left, true), (right, true)]),
            _ if is_operand
                && is_path(expr)
                && names::supplied(cx, expr, scope).is_ok_and(|it| it.expr == reference.expr) =>
            {
                return true;
            }
            _ => {}
        }
    }
    false
}

/// Whether a bare name denotes something that can be assigned.
pub fn is_assignable<'a>(
    cx: &mut Resolver<'a, '_>,
    name: &'a ast::Expr<'a>,
    scope: ScopeId,
) -> Res<bool> {
    let ExprKind::Name(member) = name.kind else { return Err(Fault::Reported) };
    let Some(found) =
        names::look_up(cx, member, scope, Search::default())?.filter(|it| !it.prototype)
    else {
        return Ok(false);
    };
    Ok(objects::kind(cx, found.object)? == Kind::Variable
        || phrases::searched_prefix(cx, Prefix::of(found), PartKey::Assignment)?.1.is_some())
}

/// The input that an assignment clause of a link overrides in this setter, which lacks it.
pub(super) fn implied_input<'a>(
    cx: &mut Resolver<'a, '_>,
    setter: BodyId,
    own: &FxHashMap<&'a str, BodyId>,
) -> Res<Option<&'a ast::Declaration<'a>>> {
    let (Some(name), Some(link), Some(Sign::New { prototype: true, is_static: false, .. })) = (
        cx.bodies.name_of(setter),
        cx.bodies.parent(setter),
        cx.bodies.syntax(setter).map(|it| it.sign),
    ) else {
        return Ok(None);
    };
    let builds_setter = |clause: &&Clause<'a>| matches!(clause.kind, ClauseKind::Expression(ast::Expr { kind: ExprKind::Name(it), .. }) if it.name.canonical == name.canonical);
    let plan = objects::plan(cx, link)?;
    let clauses = plan.members.clauses.iter().map(|&it| &cx.clauses[it]).filter(builds_setter);
    let input = clauses.flat_map(|it| &it.children).find_map(|&child| match cx.clauses[child] {
        Clause { syntax, kind: ClauseKind::Overrider(declaration, _), .. }
            if syntax.id == ClauseId::Key(PartKey::Assignment) =>
        {
            Some(declaration)
        }
        _ => None,
    });
    let Some(input @ &ast::Declaration { subject: Subject::Field(name), .. }) = input else {
        return Ok(None);
    };
    let (link, ancestor) = (
        objects::home_object(cx, link)?,
        objects::head(cx, setter)?.ancestor.ok_or(Fault::Reported)?,
    );
    if own.contains_key(name.canonical)
        || !matches!(objects::kind(cx, link)?, Kind::Link | Kind::Variable)
        || objects::find_member(
            cx,
            ancestor.object,
            name.canonical,
            Access::Inside(setter),
            |_| true,
        )?
        .is_some()
    {
        return Ok(None);
    }
    let sign = Sign::New { is_static: false, prototype: false, is_abstract: true };
    Ok(Some(cx.arena.alloc(ast::Declaration { sign, visibility: None, qualifier: None, ..*input })))
}
