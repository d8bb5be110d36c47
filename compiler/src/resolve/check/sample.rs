//! Finds the fields and parameters on which the samples of an object disagree.

use super::type_argument;
use crate::diagnostic::Diagnostic;
use crate::ir::KeyId;
use crate::resolve::fault::Res;
use crate::resolve::id::ObjectId;
use crate::resolve::model::Head;
use crate::resolve::{Resolver, objects};
use crate::source::Span;

/// Conflicts are looked for this many fields deep.
const CONFLICT_DEPTH: u32 = 8;

pub(super) fn check_conflicts(cx: &mut Resolver<'_, '_>, object: ObjectId, span: Span) -> Res<()> {
    check_conflicts_to_depth(cx, object, span, CONFLICT_DEPTH)
}

fn check_conflicts_to_depth(
    cx: &mut Resolver<'_, '_>,
    object: ObjectId,
    span: Span,
    depth: u32,
) -> Res<()> {
    for key in objects::parameters(cx, object)? {
        check_settings_agree(cx, object, key, span)?;
    }
    let mut overridden = Vec::new();
    for layer in objects::layers(cx, object)? {
        for &declared in &objects::members(cx, layer.body)?.declarations {
            let key = objects::key(cx, declared)?;
            if key.declaration() != declared && !cx.bodies.is_parameter(declared) {
                overridden.push(key);
            }
        }
    }
    overridden.sort_unstable();
    for group in overridden.chunk_by(|a, b| a == b).filter(|it| it.len() > 1 && depth > 0) {
        check_ancestors_agree(cx, object, group[0], span)?;
        let field = objects::field(cx, object, group[0])?;
        check_conflicts_to_depth(cx, field, span, depth - 1)?;
        type_argument::check_inherited_target(cx, field, span)?;
    }
    Ok(())
}

fn check_settings_agree(
    cx: &mut Resolver<'_, '_>,
    object: ObjectId,
    key: KeyId,
    span: Span,
) -> Res<()> {
    let settings = objects::settings(cx, object, key)?;
    let values = settings
        .iter()
        .map(|&it| objects::evaluate_setting(cx, object, it))
        .collect::<Res<Vec<_>>>()?;
    if objects::most_derived(cx, &values)?.is_some() {
        return Ok(());
    }
    let (what, name) = (objects::title(cx, key.declaration()), objects::describe(cx, object));
    let mut error =
        Diagnostic::error(span, format!("the samples disagree about the {what} of {name}"));
    for (setting, value) in settings.iter().zip(values).take(2) {
        error = error.label(
            cx.types[setting.1].span,
            format!("here it is {}", objects::describe(cx, value)),
        );
    }
    Err(error.hint("override it with a type that derives from all of them").into())
}

fn check_ancestors_agree(
    cx: &mut Resolver<'_, '_>,
    object: ObjectId,
    key: KeyId,
    span: Span,
) -> Res<()> {
    let (mut ancestors, mut places) = (Vec::new(), Vec::new());
    for (body, context) in objects::field_bodies(cx, object, key, None)? {
        if let Head { ancestor: Some(ancestor), samples: None, .. } = objects::head(cx, body)? {
            ancestors.push(objects::evaluate(cx, ancestor.expr, context)?);
            places.push(ancestor.span);
        }
    }
    if ancestors.is_empty() || objects::most_derived(cx, &ancestors)?.is_some() {
        return Ok(());
    }
    let message = format!(
        "the samples disagree about the ancestor of {}",
        objects::title(cx, key.declaration())
    );
    let mut error = Diagnostic::error(span, message);
    for (place, ancestor) in places.into_iter().zip(ancestors).rev().take(2) {
        error = error.label(place, format!("here it is {}", objects::describe(cx, ancestor)));
    }
    Err(error.hint("override it with an ancestor that derives from all of them").into())
}
