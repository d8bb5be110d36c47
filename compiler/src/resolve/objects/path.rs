//! The steps of a path: to a member, an adapter, a target or an eager heir.

use o42a_bytecode::Kind;

use super::{adapter, body, describe, object, parameter};
use crate::diagnostic::Diagnostic;
use crate::ir::{Expr, ExprId, KeyId};
use crate::resolve::Resolver;
use crate::resolve::fault::Res;
use crate::resolve::id::{ScopeId, VOID, ValueId};
use crate::resolve::model::{Reference, ValueType};
use crate::source::Span;

impl Reference {
    /// Refuses a prototype, which is only for inheriting.
    pub(in crate::resolve) fn usable(self, cx: &mut Resolver<'_, '_>) -> Res<Self> {
        if !self.prototype {
            return self.not_parameter(cx);
        }
        let message = format!(
            "{} is a prototype, which is only for inheriting",
            describe::describe(cx, self.object)
        );
        let error =
            Diagnostic::error(self.span, message).hint("add `()` to construct an object from it");
        Err(describe::show_declaration(cx, error, self.object).into())
    }

    pub(in crate::resolve) fn not_parameter(self, cx: &Resolver<'_, '_>) -> Res<Self> {
        match cx.exprs[self.expr] {
            Expr::Member(_, key, _)
                if !self.expands && cx.bodies.is_parameter(key.declaration()) =>
            {
                let message =
                    format!("{} is a type parameter", describe::title(cx, key.declaration()));
                Err(Diagnostic::error(self.span, message)
                    .hint("put `#` before it to get its type")
                    .into())
            }
            _ => Ok(self),
        }
    }
}

pub fn as_parameter(cx: &Resolver<'_, '_>, expr: ExprId) -> Option<(ExprId, KeyId)> {
    match cx.exprs[expr] {
        Expr::Member(owner, key, _) if cx.bodies.is_parameter(key.declaration()) => {
            Some((owner, key))
        }
        _ => None,
    }
}

pub fn require_macro(cx: &mut Resolver<'_, '_>, found: Reference) -> Res<()> {
    if as_parameter(cx, found.expr).is_some() {
        return Ok(());
    }
    if object::shape(cx, found.object)?.value_type == ValueType::Macro {
        return found.usable(cx).map(drop);
    }
    let error = Diagnostic::error(
        found.span,
        format!("{} is not a macro", describe::describe(cx, found.object)),
    );
    Err(describe::show_declaration(cx, error.hint("leave out the `#`"), found.object).into())
}

pub fn named_root(cx: &mut Resolver<'_, '_>, name: &str, span: Span) -> Res<Reference> {
    let key = object::root_key(cx, name)?;
    global_reference(cx, key, span)
}

pub fn root_reference(cx: &mut Resolver<'_, '_>, kind: Kind, span: Span) -> Res<Reference> {
    match cx.modules.type_key(kind) {
        Some(key) => global_reference(cx, key, span),
        None => Ok(void(cx, span)),
    }
}

pub fn refer(
    cx: &mut Resolver<'_, '_>,
    expr: ExprId,
    scope: ScopeId,
    span: Span,
) -> Res<Reference> {
    let context = body::context_of(cx, scope)?;
    Ok(Reference::new(expr, object::evaluate(cx, expr, context)?, span))
}

pub fn void(cx: &mut Resolver<'_, '_>, span: Span) -> Reference {
    Reference::new(cx.exprs.intern(Expr::Void), VOID, span)
}

pub fn global_reference(cx: &mut Resolver<'_, '_>, key: KeyId, span: Span) -> Res<Reference> {
    Ok(Reference::new(cx.exprs.intern(Expr::Global(key)), object::global(cx, key)?, span))
}

pub fn member_of(
    cx: &mut Resolver<'_, '_>,
    owner: Reference,
    key: KeyId,
    span: Span,
) -> Res<Reference> {
    let declaration = key.declaration();
    let mut found = if cx.bodies.is_static(declaration) {
        let mut global = global_reference(cx, key, span)?;
        if owner.through_target
            && let Some(holder) = cx.bodies.parent(declaration)
        {
            global.expr = cx.exprs.intern(Expr::Within(owner.expr, holder, global.expr));
        }
        global
    } else {
        let expr = Expr::Member(owner.expr, key, object::kind(cx, owner.object)?);
        let object = match cx.bodies.is_parameter(declaration) {
            true => VOID,
            false => object::field(cx, owner.object, key)?,
        };
        Reference {
            through_target: owner.through_target,
            ..Reference::new(cx.exprs.intern(expr), object, span)
        }
    };
    match body::denoted(cx, key)? {
        Some(denoted) => {
            let through_target = found.through_target || denoted.through_target;
            found = Reference {
                expr: found.expr,
                object: found.object,
                span,
                through_target,
                ..denoted
            };
            found.enclosing &= owner.enclosing;
        }
        None => found.prototype = body::is_prototype(cx, declaration),
    }
    Ok(found)
}

/// The object that serves as an adapter: the field, or the target of an adapter link.
pub fn adapter_of(cx: &mut Resolver<'_, '_>, owner: Reference, key: KeyId) -> Res<Reference> {
    let adapter = member_of(cx, owner, key, owner.span)?;
    if adapter::is_adapter_link(cx, key)? { dereference(cx, adapter) } else { Ok(adapter) }
}

pub fn dereference(cx: &mut Resolver<'_, '_>, link: Reference) -> Res<Reference> {
    let Some(interface) = parameter::interface(cx, link.object)? else {
        let message =
            format!("{} is not a link, so it has no target", describe::describe(cx, link.object));
        let error = Diagnostic::error(link.span, message).hint("leave out the `->`");
        return Err(describe::show_declaration(cx, error, link.object).into());
    };
    let kind: Kind = object::kind(cx, link.object)?;
    let target =
        Reference::new(cx.exprs.intern(Expr::Deref(link.expr, kind)), interface, link.span);
    Ok(Reference { target: true, through_target: true, ..target })
}

/// `operand>>`, or the operand if it is eager.
pub fn fixed(cx: &mut Resolver<'_, '_>, operand: Reference) -> Res<Reference> {
    if operand.usable(cx)?.eager {
        return Ok(operand);
    }
    let expr = Expr::Eager(operand.expr, object::kind(cx, operand.object)?);
    let eager = Reference::new(cx.exprs.intern(expr), operand.object, operand.span);
    Ok(Reference { eager: true, through_target: operand.through_target, ..eager })
}

/// The object of a value that may be no expansion and no prototype.
pub fn force_object(cx: &mut Resolver<'_, '_>, value: ValueId) -> Res<Reference> {
    body::force(cx, value)?.unexpanded()?.usable(cx)
}
