//! Checks type parameters, and that heirs and targets fit what those are set to.

use crate::diagnostic::Diagnostic;
use crate::ir::{Action, BodyId, KeyId, Value};
use crate::resolve::fault::{Fault, Res, fail};
use crate::resolve::id::{ObjectId, TypeId};
use crate::resolve::objects::{self, Origin};
use crate::resolve::{Resolver, phrases, statements};
use crate::source::Span;

pub(super) fn check_parameter(cx: &mut Resolver<'_, '_>, body: BodyId) -> Res<()> {
    let owner = cx.bodies.parent(body).ok_or(Fault::Reported)?;
    objects::head(cx, body)?
        .arguments
        .iter()
        .try_for_each(|&(key, setting)| check_setting(cx, owner, key, setting))
}

pub(super) fn check_arguments(cx: &mut Resolver<'_, '_>, body: BodyId) -> Res<()> {
    let arguments = objects::head(cx, body)?.arguments;
    arguments.iter().try_for_each(|&(key, setting)| check_setting(cx, body, key, setting))?;
    if arguments.is_empty()
        || statements::definition(cx, body)?.is_some()
        || objects::is_abstract(cx, body)
    {
        return Ok(());
    }
    let object = objects::home_object(cx, body)?;
    check_inherited_target(cx, object, cx.bodies[body].span)
}

fn check_setting(cx: &mut Resolver<'_, '_>, body: BodyId, key: KeyId, setting: TypeId) -> Res<()> {
    let (home, span) = (objects::home(cx, body)?, cx.types[setting].span);
    let object = cx.objects[home].object;
    let value = objects::evaluate_type(cx, setting, home)?;
    let owners = |it: &ObjectId| match cx.objects[*it] {
        Origin::Field { owner, .. } => Some(owner),
        _ => None,
    };
    if std::iter::successors(Some(value), owners).any(|it| it == object) {
        return fail(
            span,
            "a type cannot refer to the object that it belongs to, or to a field of that",
        );
    }
    let earlier = objects::settings(cx, object, key)?.into_iter().filter(|it| it.0.body != body);
    for earlier in earlier.take(if objects::shape(cx, object)?.mixed { usize::MAX } else { 1 }) {
        let bound = objects::evaluate_setting(cx, object, earlier)?;
        let error = if !objects::fits(cx, value, bound)? {
            let ([new, old], name) =
                (objects::describe_both(cx, [value, bound]), objects::title(cx, key.declaration()));
            Diagnostic::error(
                span,
                format!("{new} does not derive from {old}, the inherited {name}"),
            )
        } else if extends_target(cx, body)? && !objects::fits(cx, bound, value)? {
            Diagnostic::error(span, "an heir of a link's target cannot change a type parameter")
        } else {
            continue;
        };
        return Err(error.label(cx.types[earlier.1].span, "inherited from here").into());
    }
    Ok(())
}

/// Checks that the targets which a link's last definition gives fit its interface.
pub(super) fn check_inherited_target(
    cx: &mut Resolver<'_, '_>,
    link: ObjectId,
    span: Span,
) -> Res<()> {
    let Some(interface) = objects::interface(cx, link)? else { return Ok(()) };
    for &layer in objects::layers(cx, link)?.iter().rev() {
        let Some(definition) = statements::definition(cx, layer.body)? else { continue };
        let context = cx.objects.inside(link, layer);
        let mut targets = Vec::new();
        definition.each_action(&mut |action| {
            if let Action::Return(Value::Target(target)) | Action::Yield(Value::Target(target)) =
                action
            {
                targets.push(*target);
            }
        });
        for target in targets {
            let target = objects::evaluate(cx, target, context)?;
            if !objects::fits(cx, target, interface)? {
                let names = objects::describe_both(cx, [target, interface]);
                let message = format!(
                    "the inherited target {} does not derive from the interface {}",
                    names[0], names[1]
                );
                let error = Diagnostic::error(span, message)
                    .label(cx.bodies[layer.body].span, "the target is given here");
                return Err(error.hint("give the link a new target").into());
            }
        }
        break;
    }
    Ok(())
}

/// Whether the body is that of an heir of a link's target, or of a field within one.
pub(super) fn extends_target(cx: &mut Resolver<'_, '_>, body: BodyId) -> Res<bool> {
    if objects::head(cx, body)?.ancestor.is_some_and(|it| it.target) {
        return Ok(true);
    }
    match (cx.bodies.syntax(body), cx.bodies.parent(body)) {
        (Some(_), Some(parent)) => extends_target(cx, parent),
        _ => Ok(false),
    }
}

pub(super) fn check_target_heir(cx: &mut Resolver<'_, '_>, body: BodyId) -> Res<()> {
    let head = objects::head(cx, body)?;
    let (Some(ancestor), Some(_), Some(parent)) =
        (head.ancestor, cx.bodies.syntax(body), cx.bodies.parent(body))
    else {
        return Ok(());
    };
    if !extends_target(cx, parent)? {
        return Ok(());
    }
    if let Some(span) = head.samples {
        return fail(span, "a field in an heir of a link's target cannot have samples");
    }
    if objects::key(cx, body)?.declaration() != body {
        let inherited = phrases::implied_prefix(cx, body, ancestor.span)?.object;
        if objects::shape(cx, inherited)?.ancestor != Some(ancestor.object) {
            return fail(
                ancestor.span,
                "an heir of a link's target cannot give a field another ancestor",
            );
        }
    }
    Ok(())
}
