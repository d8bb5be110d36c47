//! What is known at each place of the user's source, whatever errors that has.

use super::model::{self, Reference};
use super::trail::Visit;
use super::{Resolver, objects};
use crate::ir::{BodyId, Expr};
use crate::source::Span;

/// A declaration, or an expression. Those within one another each have their own.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Occurrence {
    pub span: Span,
    /// The name of the field, the object or the local that it declares or denotes, if it has one.
    pub declaration: Option<Span>,
    /// The type of its value, as a type argument would name it.
    pub type_name: String,
}

/// In the order of their places.
pub fn occurrences(cx: &mut Resolver<'_, '_>, visits: &[Visit<'_>]) -> Vec<Occurrence> {
    let mut found = Vec::new();
    for body in (0..cx.bodies.len() as u32).map(BodyId) {
        found.extend(of_declaration(cx, body));
    }
    for &visit in visits {
        let Visit::Expr { scope, found: Some(reference), .. } = visit else { continue };
        if !model::is_original(cx, scope) || cx.modules.is_library(cx.scopes[scope].file) {
            continue;
        }
        let declaration = declaration_of(cx, reference);
        let type_name = objects::value_type_name(cx, reference.object);
        found.push(Occurrence { span: reference.span, declaration, type_name });
    }
    found.sort_by_key(|it| (it.span.file, it.span.start, it.span.end));
    found.dedup_by_key(|it| it.span);
    found
}

/// An override leads to the declaration that it overrides.
fn of_declaration(cx: &mut Resolver<'_, '_>, body: BodyId) -> Option<Occurrence> {
    let (span, scope) = (cx.bodies.name_of(body)?.span, &cx.scopes[cx.bodies[body].scope]);
    if scope.blame.is_some() || cx.modules.is_library(span.file) || span.start == span.end {
        return None;
    }
    let key = objects::key(cx, body).ok()?;
    let declaration = cx.bodies.name_of(key.declaration()).map(|it| it.span);
    let object = objects::home_object(cx, body).ok()?;
    Some(Occurrence { span, declaration, type_name: objects::value_type_name(cx, object) })
}

fn declaration_of(cx: &Resolver<'_, '_>, reference: Reference) -> Option<Span> {
    let mut expr = cx.exprs[reference.expr];
    while let Expr::Within(_, _, inner) = expr {
        expr = cx.exprs[inner];
    }
    let name = match expr {
        Expr::Member(_, key, _) | Expr::Global(key) => cx.bodies.name_of(key.declaration()),
        Expr::This(body) => cx.bodies.name_of(body),
        Expr::Local(local) => cx.locals[local].name,
        _ => None,
    };
    name.map(|it| it.span)
}
