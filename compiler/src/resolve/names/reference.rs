//! References: paths from a scope to an object that exists.

use super::{level, member, module, name};
use crate::diagnostic::Diagnostic;
use crate::ir::{Expr, KeyId};
use crate::resolve::Resolver;
use crate::resolve::fault::{Fault, Res, fail};
use crate::resolve::id::ScopeId;
use crate::resolve::model::{self, DeclaredBy, ROOT, Reference, ScopeKind, Search};
use crate::resolve::objects::{self, Access, Origin};
use crate::resolve::report::Mistake;
use crate::resolve::trail::Visit;
use crate::source::Span;
use crate::stack::deeper;
use crate::syntax::ast::{self, ExprKind};

/// Resolves an expression that is no macro expansion.
pub fn find<'a>(
    cx: &mut Resolver<'a, '_>,
    expr: &'a ast::Expr<'a>,
    scope: ScopeId,
    search: Search,
) -> Res<Reference> {
    find_noting(cx, expr, scope, search)?.unexpanded()
}

/// Resolves an expression that may be a macro expansion.
pub fn supplied<'a>(
    cx: &mut Resolver<'a, '_>,
    expr: &'a ast::Expr<'a>,
    scope: ScopeId,
) -> Res<Reference> {
    find_noting(cx, expr, scope, Search::default())
}

fn find_noting<'a>(
    cx: &mut Resolver<'a, '_>,
    expr: &'a ast::Expr<'a>,
    scope: ScopeId,
    search: Search,
) -> Res<Reference> {
    let found = deeper(|| find_anywhere(cx, expr, scope, search));
    let found = found.map(|found| Reference { span: expr.span, ..found });
    cx.names.trail.note(Visit::Expr { expr, scope, found: found.as_ref().ok().copied() });
    found
}

fn find_anywhere<'a>(
    cx: &mut Resolver<'a, '_>,
    expr: &'a ast::Expr<'a>,
    scope: ScopeId,
    search: Search,
) -> Res<Reference> {
    let span = expr.span;
    let inner = Search { skipped: None, ..search };
    let constant = match expr.kind {
        ExprKind::Integer(integer) => Expr::Integer(integer),
        ExprKind::Float(float) => Expr::Float(float.to_bits()),
        ExprKind::String(text) => Expr::String(text),
        ExprKind::Invalid => return Err(Fault::Reported),
        ExprKind::Quoted(_) => {
            let error = Diagnostic::error(span, "single-quoted text can only be part of a phrase");
            return Err(error.hint("a string is written in double quotes").into());
        }
        ExprKind::Group(grouped) => {
            return deeper(|| self::find_anywhere(cx, grouped, scope, search));
        }
        ExprKind::Name(member) => {
            let found = name::look_up(cx, member, scope, search)?;
            let found = match found {
                Some(found) => found,
                None if cx.names.broken_imports.contains(&cx.scopes[scope].file) => {
                    return Err(Fault::Reported);
                }
                None => return Err(cx.reports.fault(Mistake::UnknownName(member, scope))),
            };
            if let Origin::Field { key, .. } = cx.objects[found.object]
                && let Some(DeclaredBy::File(tree)) = cx.bodies.declared_by(key.declaration())
                && tree.syntax.title.is_none()
                && !tree.library
            {
                cx.reports.suspect(scope, Mistake::UntitledFile(member.name, tree));
            }
            return Ok(found);
        }
        ExprKind::Scope(which) => return scope_reference(cx, which, scope, span),
        ExprKind::Local(name) => {
            return match name::look_up_local(cx, name.canonical, scope, span)? {
                Some(local) => Ok(local),
                None if name.canonical == "prefix" && cx.scopes[scope].instance.is_some() => fail(
                    span,
                    "`$prefix` can only stand alone, as the content of a clause or in an override",
                ),
                None => Err(cx.reports.fault(Mistake::UnknownLocal(name, scope, span))),
            };
        }
        ExprKind::Member(owner, member) => {
            return member_reference(cx, owner, member, scope, inner);
        }
        ExprKind::Adapter { owner, interface, qualifier } => {
            let owner = find(cx, owner, scope, inner)?.usable(cx)?;
            return member::adapter_reference(cx, owner, interface, qualifier, scope);
        }
        ExprKind::Dereference(link) => {
            let link = find(cx, link, scope, inner)?.usable(cx)?;
            return objects::dereference(cx, link);
        }
        ExprKind::Eager(operand) => {
            let operand = find(cx, operand, scope, inner)?;
            if operand.eager {
                let error = Diagnostic::error(span, "this object is eager already");
                return Err(error.hint("leave out the `>>`").into());
            }
            return objects::fixed(cx, operand);
        }
        ExprKind::Expansion(operand) => {
            let found = find(cx, operand, scope, inner)?;
            objects::require_macro(cx, found)?;
            return Ok(Reference { expands: true, eager: false, ..found });
        }
        _ => {
            return cx.constructed(expr, scope);
        }
    };
    let constant = cx.exprs.intern(constant);
    objects::refer(cx, constant, scope, span)
}

fn scope_reference<'a>(
    cx: &mut Resolver<'a, '_>,
    which: ast::Scope<'a>,
    scope: ScopeId,
    span: Span,
) -> Res<Reference> {
    let objects = || model::levels(cx, scope).filter(|level| model::is_object(cx, *level));
    let level = match which {
        ast::Scope::Implied => {
            return fail(
                span,
                "`*` stands for an ancestor only at the start of a field's expression",
            );
        }
        ast::Scope::Anonymous => {
            let found = name::look_up_local(cx, "", scope, span)?;
            return found.map_or_else(|| fail(span, "there is no anonymous local here"), Ok);
        }
        ast::Scope::Root => return objects::global_reference(cx, KeyId(ROOT.0), span),
        ast::Scope::Macros => {
            let module = module::library_module(cx, "macros").ok_or(Fault::Reported)?;
            return objects::global_reference(cx, module, span);
        }
        ast::Scope::Module => {
            let module =
                model::levels(cx, scope).map(|it| it.declared).find(|&it| cx.modules.is_module(it));
            let module = objects::global_reference(cx, KeyId(module.unwrap_or(ROOT).0), span)?;
            return Ok(Reference { enclosing: true, ..module });
        }
        ast::Scope::This => objects().next(),
        ast::Scope::Parent => objects().find(|level| {
            let is_clause =
                matches!(cx.scopes[level.scope].kind, ScopeKind::Object { is_clause: true, .. });
            is_clause || cx.bodies.syntax(level.declared).is_some()
        }),
        ast::Scope::Named(name) => match model::enclosing_named(cx, name.canonical, scope) {
            None => {
                let message = format!("no enclosing object is named `{}`", name.spelling);
                let hint =
                    format!("a member of another object is written `{}: member`", name.spelling);
                return Err(Diagnostic::error(span, message).hint(hint).into());
            }
            found => found,
        },
    };
    level::level_object(cx, level.ok_or(Fault::Reported)?, scope, span)
}

fn member_reference<'a>(
    cx: &mut Resolver<'a, '_>,
    owner_syntax: &'a ast::Expr<'a>,
    member: ast::Member<'a>,
    scope: ScopeId,
    search: Search,
) -> Res<Reference> {
    let owner = find(cx, owner_syntax, scope, search)?.not_parameter(cx)?;
    if matches!(owner_syntax.kind, ExprKind::Scope(ast::Scope::Root))
        && member.name.canonical == "void"
    {
        return Ok(objects::void(cx, member.name.span));
    }
    let wanted = member::wanted(cx, member, scope)?;
    let access = match cx.exprs[owner.expr] {
        Expr::This(body) if cx.scopes[scope].instance.is_none() => Access::Inside(body),
        _ => Access::From(scope),
    };
    let mut found = member::member_by_name(cx, owner, wanted, access)?;
    if found.is_none()
        && matches!(owner_syntax.kind, ExprKind::Scope(ast::Scope::Module))
        && let Some(module) = objects::layers(cx, owner.object)?.last()
    {
        found = super::prompt::declared(cx, module.body, wanted, false)?;
    }
    let found = found.ok_or_else(|| cx.reports.fault(Mistake::UnknownMember(owner, member)))?;
    if !matches!(cx.exprs[found.expr], Expr::Member(_, key, _) if cx.bodies.is_parameter(key.declaration()))
    {
        owner.usable(cx)?;
    }
    Ok(found)
}
