//! Checks one body: its declaration, its ancestor, its abstract fields and its content.

use super::{sample, type_argument};
use crate::diagnostic::Diagnostic;
use crate::ir::{BodyId, Expr, KeyId};
use crate::resolve::fault::{Fault, Res, fail};
use crate::resolve::model::DeclaredBy;
use crate::resolve::{Resolver, message, names, objects, phrases, statements};
use crate::syntax::ast::{self, Sign, Subject, Visibility};

pub(super) fn check_body(cx: &mut Resolver<'_, '_>, body: BodyId) {
    if let Some(DeclaredBy::File(tree)) = cx.bodies.declared_by(body) {
        names::check_imports(cx, body, tree.syntax.header);
    }
    let checks: &[fn(&mut Resolver<'_, '_>, BodyId) -> Res<()>] = if cx.bodies.is_parameter(body) {
        &[check_repeated, type_argument::check_parameter]
    } else if cx.bodies.is_transparent(body) {
        &[check_sign, |cx, body| objects::global(cx, KeyId(body.0)).map(drop)]
    } else {
        &[
            check_sign,
            check_repeated,
            check_adapter,
            check_upgrade,
            type_argument::check_arguments,
            type_argument::check_target_heir,
            check_abstract,
            check_content,
            message::warn_of_self_reference,
            message::warn_of_hidden_field,
        ]
    };
    for check in checks {
        let outcome = check(cx, body);
        cx.reports.settle(cx.bodies[body].scope, outcome);
    }
}

fn check_content(cx: &mut Resolver<'_, '_>, body: BodyId) -> Res<()> {
    let (object, plan) = (objects::home_object(cx, body)?, objects::plan(cx, body)?);
    objects::layers(cx, object)?;
    phrases::check_clauses(cx, &plan.members.clauses);
    for &clause in &plan.members.clauses {
        let outcome = phrases::make_template(cx, clause);
        cx.reports.settle(plan.scope, outcome);
    }
    statements::definition(cx, body)?;
    objects::head(cx, body)?
        .samples
        .map_or(Ok(()), |span| sample::check_conflicts(cx, object, span))
}

fn check_sign(cx: &mut Resolver<'_, '_>, body: BodyId) -> Res<()> {
    let (Some(syntax), Some(parent)) = (cx.bodies.syntax(body), cx.bodies.parent(body)) else {
        return Ok(());
    };
    let key = objects::key(cx, body)?;
    let (is_static, prototype, is_abstract) = match syntax.sign {
        Sign::New { is_static, prototype, is_abstract } => (is_static, prototype, is_abstract),
        Sign::Override { prototype, is_abstract } => (false, prototype, is_abstract),
        Sign::Short | Sign::Alias => (false, false, false),
    };
    let is_new = key.declaration() == body;
    let message = match syntax.subject {
        Subject::Adapter(_)
            if is_static
                || prototype
                || syntax.sign == Sign::Alias
                || syntax.visibility.is_some() =>
        {
            "an adapter is a public field, and cannot be static, a prototype or an alias"
        }
        _ if syntax.is_macro && prototype => "a macro field cannot be a prototype",
        _ if is_static && (!cx.bodies.is_static(parent) || objects::is_prototype(cx, parent)) => {
            "a static field can be declared only in a module, or in a static field that is no prototype"
        }
        _ if is_abstract && cx.bodies.visibility(key) == Visibility::Private => {
            "a private field cannot be abstract"
        }
        _ if is_abstract
            && !objects::is_open(cx, parent)
            && (!is_new || prototype || objects::is_inside_open(cx, parent)) =>
        {
            "a field can be abstract only directly in a prototype or in another abstract field"
        }
        _ if is_new => return Ok(()),
        _ => return check_override_sign(cx, syntax, key, prototype),
    };
    fail(syntax.span, message)
}

fn check_override_sign<'a>(
    cx: &mut Resolver<'a, '_>,
    syntax: &ast::Declaration<'a>,
    key: KeyId,
    prototype: bool,
) -> Res<()> {
    let name = objects::title(cx, key.declaration());
    let error = match objects::is_prototype(cx, key.declaration()) {
        _ if syntax.visibility.is_some_and(|it| it != cx.bodies.visibility(key)) => {
            Diagnostic::error(
                syntax.span,
                format!("an override cannot change the visibility of {name}"),
            )
        }
        is_prototype if is_prototype == prototype || syntax.sign == Sign::Short => {
            return Ok(());
        }
        true => Diagnostic::error(syntax.span, format!("{name} is a prototype"))
            .hint("override it with `=>`"),
        false => Diagnostic::error(syntax.span, format!("{name} is not a prototype"))
            .hint("override it with `=`"),
    };
    Err(error.label(cx.bodies[key.declaration()].span, "declared here").into())
}

/// Refuses a second override of a field, or a second adapter to an interface.
fn check_repeated(cx: &mut Resolver<'_, '_>, body: BodyId) -> Res<()> {
    let (Some(syntax), Some(parent)) = (cx.bodies.syntax(body), cx.bodies.parent(body)) else {
        return Ok(());
    };
    let key = objects::key(cx, body)?;
    let mut first = objects::member(cx, parent, key)?.unwrap_or(body);
    if let (Subject::Adapter(_), true) = (syntax.subject, key.declaration() == body) {
        let interface = objects::adapter_interface(cx, body)?.object;
        let is_new = |cx: &mut Resolver<'_, '_>, it| {
            objects::key(cx, it).is_ok_and(|key| key.declaration() == it)
        };
        first = objects::adapter_in(cx, parent, interface, is_new)?.unwrap_or(body);
    }
    if first == body || phrases::is_template(cx, cx.bodies[body].scope) {
        return Ok(());
    }
    let verb = if key.declaration() == body { "declared" } else { "overridden" };
    let error =
        Diagnostic::error(syntax.span, format!("{} is {verb} twice", objects::title(cx, body)));
    Err(error.label(cx.bodies[first].span, format!("first {verb} here")).into())
}

fn check_adapter(cx: &mut Resolver<'_, '_>, body: BodyId) -> Res<()> {
    let Some(ast::Declaration { subject: Subject::Adapter(_), value, .. }) = cx.bodies.syntax(body)
    else {
        return Ok(());
    };
    let key = objects::key(cx, body)?;
    let (interface, mut adapter) =
        (objects::adapter_interface(cx, body)?.object, objects::home_object(cx, body)?);
    if objects::is_adapter_link(cx, key)? {
        adapter = objects::interface(cx, adapter)?.unwrap_or(adapter);
    }
    if key.declaration() != body || objects::fits(cx, adapter, interface)? {
        return Ok(());
    }
    let name = objects::describe(cx, interface);
    let error = Diagnostic::error(value.span, format!("an adapter to {name} must derive from it"));
    Err(error.hint("start the expression with `*`, which stands for the interface").into())
}

fn check_upgrade(cx: &mut Resolver<'_, '_>, body: BodyId) -> Res<()> {
    let head = objects::head(cx, body)?;
    let (Some(ancestor), Some(_)) = (head.ancestor, cx.bodies.syntax(body)) else {
        return Ok(());
    };
    if objects::key(cx, body)?.declaration() == body {
        return Ok(());
    }
    let inherited = phrases::implied_prefix(cx, body, ancestor.span)?.object;
    let previous = objects::shape(cx, inherited)?.ancestor.ok_or(Fault::Reported)?;
    if objects::fits(cx, ancestor.object, previous)? {
        return Ok(());
    }
    let [new, old] = objects::describe_both(cx, [ancestor.object, previous]);
    let message =
        format!("{new} does not derive from {old}, the ancestor of {}", objects::title(cx, body));
    let error = Diagnostic::error(ancestor.span, message)
        .hint("to keep the ancestor, write `*` in its place");
    Err(objects::show_declaration(cx, error, inherited).into())
}

fn check_abstract(cx: &mut Resolver<'_, '_>, body: BodyId) -> Res<()> {
    let object = objects::home_object(cx, body)?;
    let layers = objects::layers(cx, object)?;
    let mut open = Vec::new();
    for (at, layer) in layers.iter().enumerate() {
        for &declared in &objects::members(cx, layer.body)?.abstract_fields {
            let key = objects::key(cx, declared)?;
            let mut overridden = !objects::is_abstract(cx, declared);
            for later in &layers[at + 1..] {
                overridden = overridden || objects::member(cx, later.body, key)?.is_some();
            }
            open.extend((!overridden).then_some(declared));
        }
    }
    if open.is_empty() || may_stay_abstract(cx, body)? {
        return Ok(());
    }
    Err(message::undefined_fields(cx, body, &open))
}

fn may_stay_abstract(cx: &mut Resolver<'_, '_>, body: BodyId) -> Res<bool> {
    let scope = cx.bodies[body].scope;
    if objects::is_open(cx, body)
        || phrases::is_template(cx, scope)
        || cx.scopes[scope].is_type
        || type_argument::extends_target(cx, body)?
    {
        return Ok(true);
    }
    let object = objects::home_object(cx, body)?;
    for layer in objects::layers(cx, object)?.iter().rev() {
        let Some(ancestor) = objects::head(cx, layer.body)?.ancestor else { continue };
        let mut start = ancestor.expr;
        while let Expr::Member(owner, ..) | Expr::Mix(owner, _) = cx.exprs[start] {
            start = owner;
        }
        return match (cx.exprs[start], cx.bodies.parent(body)) {
            _ if ancestor.through_target => Ok(true),
            (Expr::This(owner), Some(parent))
                if start != ancestor.expr || cx.bodies.syntax(body).is_some() =>
            {
                may_stay_abstract(
                    cx,
                    if cx.bodies.parent(layer.body) == Some(owner) { parent } else { owner },
                )
            }
            _ => Ok(false),
        };
    }
    Ok(false)
}
