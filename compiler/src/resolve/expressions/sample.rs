//! Samples: `ancestor & sample & …`, and the conflicts between them.

use crate::diagnostic::Diagnostic;
use crate::ir::{BodyId, Expr, ExprId};
use crate::resolve::fault::{Fault, Res, fail};
use crate::resolve::id::{ObjectId, ScopeId, VOID};
use crate::resolve::model::{self, Head, Prefix, ROOT, Reference, Search, ValueType};
use crate::resolve::objects::{self, Origin};
use crate::resolve::{Resolver, names, phrases};
use crate::source::Span;
use crate::syntax::ast;

pub fn with_samples<'a>(
    cx: &mut Resolver<'a, '_>,
    ancestor: &'a ast::Expr<'a>,
    written: &[&'a ast::Expr<'a>],
    scope: ScopeId,
    field: Option<BodyId>,
    span: Span,
) -> Res<Prefix<'a>> {
    let samples = written.iter().map(|it| self::sample(cx, it, scope)).collect::<Res<Vec<_>>>()?;
    let mut mixed = match (ancestor.kind, field) {
        (ast::ExprKind::Scope(ast::Scope::Implied), Some(field))
            if objects::key(cx, field)?.declaration() != field =>
        {
            inherited_field(cx, field, ancestor.span)?
        }
        (ast::ExprKind::Scope(ast::Scope::Implied), _) => {
            implied_ancestor(cx, &samples, scope, span)?
        }
        _ => {
            let found = names::find(cx, ancestor, scope, Search::default())?;
            phrases::heir_of(cx, Prefix::of(found)).map(|_| found)?
        }
    };
    if mixed.target {
        return fail(span, "an heir of a link's target cannot have samples");
    }
    let base = mixed.object;
    for (at, sample) in samples.iter().enumerate() {
        check_sample(cx, base, mixed.object, *sample, span)?;
        let mut needless = false;
        for (other_at, other) in samples.iter().enumerate() {
            let repeats = other.object == sample.object;
            needless |= if repeats {
                other_at < at
            } else {
                objects::derives(cx, other.object, sample.object)?
            };
        }
        if !needless {
            mixed.expr = cx.exprs.intern(Expr::Mix(mixed.expr, sample.expr));
            mixed.object =
                cx.objects.intern(Origin::Mixed { ancestor: mixed.object, sample: sample.object });
        }
    }
    let head = Head { ancestor: Some(mixed), samples: Some(span), ..Head::default() };
    Ok(Prefix { head, object: mixed.object, implied: None, span })
}

fn check_sample(
    cx: &mut Resolver<'_, '_>,
    base: ObjectId,
    mixed: ObjectId,
    sample: Reference,
    span: Span,
) -> Res<()> {
    let shape = objects::shape(cx, sample.object)?;
    let mut needed = shape.ancestor.unwrap_or(VOID);
    while let Origin::Mixed { ancestor, .. } = cx.objects[needed] {
        needed = ancestor;
    }
    let present = objects::shape(cx, mixed)?.value_type;
    let message = if !objects::fits(cx, base, needed)? {
        let names = [base, needed, sample.object].map(|it| objects::describe(cx, it));
        format!(
            "{} does not derive from {}, the ancestor of the sample {}",
            names[0], names[1], names[2]
        )
    } else if present != shape.value_type && ![present, shape.value_type].contains(&ValueType::VOID)
    {
        format!("the sample {} has another type of value", objects::describe(cx, sample.object))
    } else {
        return Ok(());
    };
    Err(objects::show_declaration(cx, Diagnostic::error(span, message), sample.object).into())
}

fn sample<'a>(
    cx: &mut Resolver<'a, '_>,
    expr: &'a ast::Expr<'a>,
    scope: ScopeId,
) -> Res<Reference> {
    let found = names::find(cx, expr, scope, Search::default())?.not_parameter(cx)?;
    let mut body = Some(cx.scopes[scope].body);
    while let Some(around) = body {
        if objects::home_object(cx, around)? == found.object {
            return fail(expr.span, "a sample cannot enclose the object that uses it");
        }
        body = cx.bodies.parent(around);
    }
    match absolute(cx, found.expr)?.filter(|_| !found.through_target && !found.eager) {
        Some(expr) => Ok(Reference { expr, ..found }),
        None => Err(Diagnostic::error(expr.span, "a sample must be static")
            .hint("name an object that is reached from a module through fields alone")
            .into()),
    }
}

/// The same path from a module, if it passes through nothing but fields.
fn absolute(cx: &mut Resolver<'_, '_>, expr: ExprId) -> Res<Option<ExprId>> {
    let (owner, key) = match cx.exprs[expr] {
        Expr::Void => return Ok(Some(expr)),
        Expr::Global(key) => (None, key),
        Expr::Member(owner, key, _) => (Some(owner), key),
        Expr::This(body) if cx.bodies.syntax(body).is_some() => {
            let owner = cx.bodies.parent(body).filter(|_| !cx.bodies.is_static(body));
            (owner.map(|it| cx.exprs.intern(Expr::This(it))), objects::key(cx, body)?)
        }
        _ => return Ok(None),
    };
    if objects::denoted(cx, key)?.is_some_and(|it| it.eager || it.through_target) {
        return Ok(None);
    }
    let Some(owner) = owner else { return Ok(Some(cx.exprs.intern(Expr::Global(key)))) };
    let Some(owner) = crate::stack::deeper(|| absolute(cx, owner))? else { return Ok(None) };
    let context = objects::home(cx, ROOT)?;
    let object = objects::evaluate(cx, owner, context)?;
    let kind = objects::kind(cx, object)?;
    Ok(Some(cx.exprs.intern(Expr::Member(owner, key, kind))))
}

/// That ancestor of a sample which derives from the ancestors of all the others.
fn implied_ancestor(
    cx: &mut Resolver<'_, '_>,
    samples: &[Reference],
    scope: ScopeId,
    span: Span,
) -> Res<Reference> {
    let mut ancestors = Vec::new();
    for sample in samples {
        let mut expr = cx.exprs.intern(Expr::Void);
        for layer in objects::layers(cx, sample.object)?.iter().rev() {
            if let Some(mut ancestor) = objects::head(cx, layer.body)?.ancestor.map(|it| it.expr) {
                while let Expr::Mix(base, _) = cx.exprs[ancestor] {
                    ancestor = base;
                }
                let holder = cx.bodies.parent(layer.body).ok_or(Fault::Reported)?;
                let this = cx.exprs.intern(Expr::This(holder));
                let owner = model::within(cx, sample.expr, layer.body, this);
                expr = model::within(cx, owner, holder, ancestor);
                break;
            }
        }
        ancestors.push(objects::refer(cx, expr, scope, span)?);
    }
    let objects: Vec<_> = ancestors.iter().map(|it| it.object).collect();
    match objects::most_derived(cx, &objects)? {
        Some(at) => Ok(ancestors[at]),
        None => Err(Diagnostic::error(span, "no ancestor of a sample derives from all the others")
            .hint("name the ancestor in place of `*`")
            .into()),
    }
}

/// An expression that builds a field as its owner inherits it.
fn inherited_field(cx: &mut Resolver<'_, '_>, field: BodyId, span: Span) -> Res<Reference> {
    let (key, scope) = (objects::key(cx, field)?, cx.bodies[field].scope);
    let owner = objects::context_of(cx, scope)?;
    let owner = cx.objects[owner];
    let this = cx.exprs.intern(Expr::This(owner.body));
    let bodies = objects::field_bodies(cx, owner.object, key, Some(owner.body))?;
    let mut expr = cx.exprs.intern(Expr::Void);
    for &(body, context) in &bodies {
        if let Some(ancestor) = objects::head(cx, body)?.ancestor {
            expr = model::within(cx, this, cx.objects[context].body, ancestor.expr);
        }
    }
    for (body, _) in bodies {
        expr = cx.exprs.intern(Expr::Derive(expr, body));
    }
    let object = phrases::implied_prefix(cx, field, span)?.object;
    Ok(Reference::new(expr, object, span))
}
