//! Resolves an expression that has waited until something needs it.

use crate::resolve::fault::Res;
use crate::resolve::id::ValueId;
use crate::resolve::model::{self, Reference, Source, Value};
use crate::resolve::{Resolver, names, objects, phrases};

pub fn resolve_value(cx: &mut Resolver<'_, '_>, value: ValueId) -> Res<Reference> {
    let Value { source, scope, span } = cx.values[value];
    match source {
        Source::Written(expr) => names::supplied(cx, expr, scope),
        Source::Operand(expr) => {
            names::supplied(cx, expr, scope).map(|it| model::operand(cx, it, scope))
        }
        Source::Known(reference) => Ok(reference),
        Source::Eager(inner) => objects::force(cx, inner).and_then(|it| match it.expands {
            true => Ok(Reference { eager: true, ..it }),
            false => objects::fixed(cx, it),
        }),
        Source::Node(node) => phrases::build_node(cx, node, scope)
            .and_then(|built| phrases::finish(cx, built, scope, span)),
    }
}
