//! Warnings about valid code that seldom means what its writer thinks.

use super::search;
use crate::diagnostic::Diagnostic;
use crate::ir::{BodyId, KeyId};
use crate::project::SourceTree;
use crate::resolve::fault::Res;
use crate::resolve::id::ScopeId;
use crate::resolve::model::{self, DeclaredBy, Search, ValueType};
use crate::resolve::objects::{self, Access, Origin};
use crate::resolve::{Resolver, names};
use crate::syntax::ast::{self, ExprKind, Name, PartKind, Sign};

/// Where an expression uses the name as itself, as an operand or as an argument.
fn mention<'a>(expr: &'a ast::Expr<'a>, name: &str) -> Option<ast::Member<'a>> {
    let mut pending = vec![expr];
    while let Some(expr) = pending.pop() {
        match expr.kind {
            ExprKind::Name(member) if member.name.canonical == name => return Some(member),
            ExprKind::Group(inner)
            | ExprKind::Unary(_, inner)
            | ExprKind::Dereference(inner)
            | ExprKind::Eager(inner) => pending.push(inner),
            ExprKind::Binary { left, right, .. } => pending.extend([right, left]),
            ExprKind::Phrase(_, parts) => {
                pending.extend(parts.iter().filter_map(|it| match it.kind {
                    PartKind::Argument(argument) => argument,
                    PartKind::Initializer(value) => Some(value),
                    _ => None,
                }))
            }
            _ => {}
        }
    }
    None
}

/// A field that the user has written as a statement, with its name and its owner.
fn written_field<'a>(
    cx: &Resolver<'a, '_>,
    body: BodyId,
) -> Option<(&'a ast::Declaration<'a>, Name<'a>, BodyId)> {
    let is_written = matches!(cx.bodies.declared_by(body), Some(DeclaredBy::Statement))
        && cx.scopes[cx.bodies[body].scope].instance.is_none();
    Some((
        cx.bodies.syntax(body).filter(|_| is_written)?,
        cx.bodies.name_of(body)?,
        cx.bodies.parent(body)?,
    ))
}

/// `p (N = n)`, where `n` finds the very field that it defines.
pub fn warn_of_self_reference(cx: &mut Resolver<'_, '_>, body: BodyId) -> Res<()> {
    let Some((syntax, name, _)) = written_field(cx, body) else { return Ok(()) };
    let (scope, key) = (cx.bodies[body].scope, objects::key(cx, body)?);
    let Some(used) = mention(syntax.value, name.canonical).filter(|_| key.declaration() != body)
    else {
        return Ok(());
    };
    let object = objects::home_object(cx, body)?;
    let found = names::look_up(cx, used, scope, Search::default())?;
    if found.is_none_or(|it| it.object != object)
        || objects::shape(cx, object)?.value_type == ValueType::Macro
    {
        return Ok(());
    }
    let spelled = used.name.spelling;
    let message =
        format!("`{spelled}` refers to the field that it defines, so it recurses without end");
    let hint = match outer_reference(cx, used.name, scope)? {
        Some(outer) => format!("for the `{spelled}` outside this object, write `{outer}`"),
        None => {
            format!(
                "an override replaces the inherited value; to build on that, write `owner: {spelled}`"
            )
        }
    };
    let warning = Diagnostic::warning(used.name.span, message).label(name.span, "it finds this");
    cx.reports.report(scope, warning.hint(hint));
    Ok(())
}

/// How to reach what the name means outside the innermost object.
fn outer_reference<'a>(
    cx: &mut Resolver<'a, '_>,
    name: Name<'a>,
    scope: ScopeId,
) -> Res<Option<String>> {
    let levels: Vec<_> =
        model::levels(cx, scope).filter(|it| model::is_object(cx, *it)).skip(1).collect();
    for level in levels {
        if names::own_local(cx, level.scope, name.canonical).is_some() {
            return Ok(Some(format!("${}", name.spelling)));
        }
        let (object, access) =
            (objects::home_object(cx, level.declared)?, Access::Inside(level.declared));
        if objects::find_member(cx, object, name.canonical, access, |_| true)?.is_some() {
            return Ok(match cx.bodies.name_of(level.declared) {
                _ if cx.modules.is_module(level.declared) => Some(format!("/{}", name.spelling)),
                owner => {
                    owner.map(|it| format!("{}:: {}", it.spelling.to_lowercase(), name.spelling))
                }
            });
        }
    }
    Ok(None)
}

/// `p (N := 1)`, which leaves the `N` of `p` as it was.
pub fn warn_of_hidden_field(cx: &mut Resolver<'_, '_>, body: BodyId) -> Res<()> {
    const PLAIN: Sign = Sign::New { is_static: false, prototype: false, is_abstract: false };
    let Some((syntax, name, owner)) = written_field(cx, body) else { return Ok(()) };
    if syntax.sign != PLAIN || syntax.visibility.is_some() || syntax.qualifier.is_some() {
        return Ok(());
    }
    let object = objects::home_object(cx, owner)?;
    let inherited = |it: (KeyId, Option<BodyId>)| it.1 != Some(owner);
    let Some(key) = objects::find_member(cx, object, name.canonical, Access::Public, inherited)?
    else {
        return Ok(());
    };
    let hidden = key.declaration();
    // An abstract field that stays undefined is an error, which says the same.
    if cx.bodies.is_static(hidden)
        || cx.bodies.is_transparent(hidden)
        || cx.bodies.is_parameter(hidden)
        || objects::is_abstract(cx, hidden) && !objects::is_open(cx, owner)
        || objects::is_prototype(cx, hidden)
    {
        return Ok(());
    }
    let spelled = name.spelling;
    let message = format!("this declares a new field `{spelled}`, which hides the inherited one");
    let warning = Diagnostic::warning(syntax.sign_span, message)
        .label(objects::place(cx, hidden), "inherited code still uses this field")
        .hint(format!("to override the field, write `{spelled} = …`"));
    cx.messages.suspects.push((key, cx.bodies[body].scope, warning));
    Ok(())
}

/// Hiding is deliberate if a qualifier reaches the hidden field, which is known only at the end.
pub fn report_hidden_fields(cx: &mut Resolver<'_, '_>) {
    for (key, scope, warning) in std::mem::take(&mut cx.messages.suspects) {
        if !cx.objects.is_qualified(key) {
            cx.reports.report(scope, warning);
        }
    }
}

/// `name = value` in braces, where the name finds nothing that can be assigned.
pub(super) fn unmarked_local<'a>(
    cx: &mut Resolver<'a, '_>,
    destination: &'a ast::Expr<'a>,
    scope: ScopeId,
) -> Option<Diagnostic> {
    let ExprKind::Name(member) = destination.kind else { return None };
    let spelled = member.name.spelling;
    let message = format!("there is no variable `{spelled}` to assign, so this declares a local");
    let mut warning = Diagnostic::warning(destination.span, message);
    if let Ok(Some(found)) = names::look_up(cx, member, scope, Search::default())
        && let Origin::Field { key, .. } = cx.objects[found.object]
    {
        warning = warning.label(objects::place(cx, key.declaration()), "this is no variable");
    }
    let warning = warning
        .hint(format!("a variable is declared with two backquotes: ``` {spelled} := ``0 ```"))
        .hint(format!("to declare a local, write `${spelled}`"));
    Some(warning)
}

/// A name that finds a file, such as `string.o42a`, in place of the built-in object.
pub(super) fn hiding_file<'a>(
    cx: &mut Resolver<'a, '_>,
    name: Name<'a>,
    tree: &SourceTree<'a>,
) -> Option<Diagnostic> {
    let is_its_name = tree.name.is_some_and(|it| it.canonical == name.canonical);
    if !is_its_name || !search::is_root_name(cx, name.canonical) {
        return None;
    }
    let path = cx.project.portable_path(tree.file);
    let spelled = name.spelling;
    let message = format!("the file `{path}` hides the built-in `{}`", name.canonical);
    let hint =
        format!("a file gives its name to its object; rename the file, or write `//{spelled}`");
    cx.messages
        .is_first(tree.span, &message)
        .then(|| Diagnostic::warning(name.span, message).hint(hint))
}
