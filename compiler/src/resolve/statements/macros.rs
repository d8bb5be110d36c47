//! Macros: their expressions, and the places where they are expanded.

use rustc_hash::FxHashMap;

use super::table::{Site, Usage};
use crate::diagnostic::Diagnostic;
use crate::ir::{Action, BodyId, Expr, ExprId, KeyId, SiteId, Statement};
use crate::resolve::Resolver;
use crate::resolve::fault::{Fault, Res, fail};
use crate::resolve::id::{ScopeId, ValueId};
use crate::resolve::model::{self, DeclaredBy, Leaf, Prefix, Reference, ValueType};
use crate::resolve::objects::{self, Access, Origin, Type};
use crate::source::Span;
use crate::stack::deeper;
use crate::syntax::ast::Binary;

/// The built-in macros, with the name of the second operand.
const COMPARISONS: [(&str, &str, Binary); 6] = [
    ("eq", "to", Binary::Equal),
    ("ne", "to", Binary::NotEqual),
    ("lt", "than", Binary::Less),
    ("le", "than", Binary::LessOrEqual),
    ("gt", "than", Binary::Greater),
    ("ge", "than", Binary::GreaterOrEqual),
];

/// The expression that a body gives to a macro, if it has a definition.
fn macro_value(cx: &mut Resolver<'_, '_>, body: BodyId, span: Span) -> Res<Option<ValueId>> {
    match objects::plan(cx, body)?.steps {
        Statement::Act(Leaf::Return(value), _) => Ok(Some(value)),
        ref steps if steps.is_nothing() => Ok(None),
        _ => Err(Diagnostic::error(
            span,
            "the expression of this macro is not known at compile time",
        )
        .label(cx.bodies[body].span, "it must be defined by one `=`")
        .into()),
    }
}

pub(super) fn check_macro(cx: &mut Resolver<'_, '_>, body: BodyId) -> Res<()> {
    let plan = objects::plan(cx, body)?;
    let mut values = Vec::new();
    plan.steps.each_action(&mut |leaf| {
        if let Leaf::Return(value) | Leaf::Test(value) | Leaf::Yield(value) = leaf {
            values.push(*value);
        }
    });
    for value in values {
        let found = objects::force(cx, value)?;
        // A phrase may be given an expansion, wherever that lands.
        if found.expands && !matches!(cx.bodies.declared_by(body), Some(DeclaredBy::Clause(_))) {
            let error = Diagnostic::error(found.span, "a macro cannot be defined by an expansion");
            return Err(error.hint("leave out the `#` to copy the other macro").into());
        }
    }
    Ok(())
}

/// Refuses a macro whose expression expands that macro, directly or through others.
pub(super) fn check_macro_cycles(cx: &mut Resolver<'_, '_>) {
    let mut sites: Vec<_> =
        cx.statements.sites.ids().map(|it| (cx.statements.sites[it].found.span, it)).collect();
    sites.sort_unstable();
    // For each expression that has been reached, whether it is still being followed.
    let mut open = FxHashMap::default();
    for &(_, site) in &sites {
        follow_expansion(cx, site, &sites, &mut open);
    }
}

fn follow_expansion(
    cx: &mut Resolver<'_, '_>,
    site: SiteId,
    sites: &[(Span, SiteId)],
    open: &mut FxHashMap<Span, bool>,
) {
    let Site { found, scope, .. } = cx.statements.sites[site];
    let layers = objects::layers(cx, found.object).unwrap_or_default();
    let value = layers.iter().rev().find_map(|it| macro_value(cx, it.body, found.span).ok()?);
    let Some(span) = value.map(|it| cx.values[it].span) else { return };
    match open.get(&span) {
        Some(false) => return,
        Some(true) => {
            let message = format!(
                "the macro {} expands itself without end",
                objects::describe(cx, found.object)
            );
            let hint = "put the recursion in a prototype";
            return cx.reports.report(scope, Diagnostic::error(found.span, message).hint(hint));
        }
        None => open.insert(span, true),
    };
    let first = sites.partition_point(|it| (it.0.file, it.0.start) < (span.file, span.start));
    for &(_, inner) in
        sites[first..].iter().take_while(|it| it.0.file == span.file && it.0.start < span.end)
    {
        deeper(|| follow_expansion(cx, inner, sites, open));
    }
    open.insert(span, false);
}

/// The expression of a macro, reached through the macro's object.
pub fn expand(cx: &mut Resolver<'_, '_>, found: Reference, scope: ScopeId) -> Res<Reference> {
    if let Some((owner, key)) = objects::as_parameter(cx, found.expr) {
        return expand_parameter(cx, owner, key, scope, found.span);
    }
    for layer in objects::layers(cx, found.object)?.iter().rev() {
        if let Some(value) = macro_value(cx, layer.body, found.span)? {
            let inner = objects::force(cx, value)?;
            if inner.expands
                && !matches!(cx.bodies.declared_by(layer.body), Some(DeclaredBy::Clause(_)))
            {
                return Err(Fault::Reported);
            }
            let (start, step) = objects::as_parameter(cx, inner.expr)
                .map_or((inner.expr, None), |it| (it.0, Some(it.1)));
            let expr = model::within(cx, found.expr, layer.body, start);
            if let Some(key) = step {
                return expand_parameter(cx, expr, key, scope, found.span);
            }
            let object = objects::refer(cx, expr, scope, found.span)?.object;
            let result = Reference {
                expr,
                object,
                span: found.span,
                enclosing: false,
                expands: false,
                ..inner
            };
            return match objects::shape(cx, object)?.value_type {
                ValueType::Macro => {
                    objects::guarded(cx, layer.body, |cx| expand(cx, result, scope))
                }
                _ => Ok(result),
            };
        }
        if let Some(result) = expand_comparison(cx, layer.body, found, scope)? {
            return Ok(result);
        }
    }
    fail(found.span, format!("the macro {} has no expression", objects::describe(cx, found.object)))
}

fn expand_parameter(
    cx: &mut Resolver<'_, '_>,
    owner: ExprId,
    key: KeyId,
    scope: ScopeId,
    span: Span,
) -> Res<Reference> {
    let object = objects::refer(cx, owner, scope, span)?.object;
    let &(layer, setting) = objects::settings(cx, object, key)?.first().ok_or(Fault::Reported)?;
    let setting = objects::force_type(cx, setting)?;
    objects::guarded(cx, layer.body, |cx| match setting {
        Type::Object(expr) => {
            let expr = model::within(cx, owner, layer.body, expr);
            let found = objects::refer(cx, expr, scope, span)?;
            let prototype = match cx.objects[found.object] {
                Origin::Field { key, .. } => objects::is_prototype(cx, key.declaration()),
                _ => false,
            };
            Ok(Reference { prototype, ..found })
        }
        Type::Parameter(inner, key) => {
            let inner = model::within(cx, owner, layer.body, inner);
            expand_parameter(cx, inner, key, scope, span)
        }
        Type::Expansion(expr) => {
            let expr = model::within(cx, owner, layer.body, expr);
            let found = objects::refer(cx, expr, scope, span)?;
            expand(cx, found, scope)
        }
        Type::Common(_) | Type::Fixed(_) => {
            fail(span, "this type is inferred, so it has no expression")
        }
    })
}

fn expand_comparison(
    cx: &mut Resolver<'_, '_>,
    body: BodyId,
    found: Reference,
    scope: ScopeId,
) -> Res<Option<Reference>> {
    let name = cx.bodies.name_of(body).filter(|_| cx.modules.is_library(cx.bodies[body].span.file));
    let Some(&(_, second, operator)) =
        COMPARISONS.iter().find(|it| name.is_some_and(|name| name.canonical == it.0))
    else {
        return Ok(None);
    };
    let mut operand = |name| {
        let key = objects::find_member(cx, found.object, name, Access::Public, |_| true)?
            .ok_or(Fault::Reported)?;
        let field = objects::member_of(cx, found, key, found.span)?;
        let operand = objects::guarded(cx, body, |cx| expand(cx, field, scope))?;
        Ok::<_, Fault>(model::known(cx, operand, scope))
    };
    let operands = [operand("what")?, operand(second)?];
    let statement = cx.comparison(operator, found.span, operands, found.span)?;
    let head = Prefix::of(objects::void(cx, found.span)).head;
    let result = objects::construct(cx, head, scope, found.span)?;
    if let Expr::Derive(_, body) = cx.exprs[result.expr] {
        cx.statements.define(body, statement);
    }
    Ok(Some(result))
}

pub(super) fn expansion_site(
    cx: &mut Resolver<'_, '_>,
    usage: Usage,
    found: Reference,
    scope: ScopeId,
    span: Span,
) -> Res<Statement> {
    let home = match expanded_statement(cx, usage, found, scope, span) {
        Err(Fault::New(_)) if objects::is_inside_open(cx, cx.scopes[scope].body) => Statement::FAIL,
        outcome => outcome?,
    };
    let site =
        cx.statements.sites.push(Site { usage, found, scope, span, home, variants: Vec::new() });
    Ok(Statement::Act(Action::Expand(site), span))
}

pub(super) fn expanded_statement(
    cx: &mut Resolver<'_, '_>,
    usage: Usage,
    found: Reference,
    scope: ScopeId,
    span: Span,
) -> Res<Statement> {
    let object = match objects::as_parameter(cx, found.expr) {
        Some(_) => found.object,
        None => objects::refer(cx, found.expr, scope, found.span)?.object,
    };
    let mut expansion =
        expand(cx, Reference { object, expands: false, eager: false, ..found }, scope)?;
    if found.eager {
        expansion = objects::fixed(cx, expansion)?;
    }
    cx.use_object(usage, expansion, scope, span)
}
