//! Declarations and overrides that do not agree with what the object inherits.

use super::{member, phrase, search, spelling};
use crate::diagnostic::Diagnostic;
use crate::ir::BodyId;
use crate::resolve::fault::Fault;
use crate::resolve::id::{ObjectId, ScopeId};
use crate::resolve::objects::{self, Access, code, listed};
use crate::resolve::{Resolver, model};
use crate::syntax::ast::{self, Name, Sign};

pub(super) fn ancestor_cycle(cx: &mut Resolver<'_, '_>, body: BodyId) -> Fault {
    let message = format!("{} depends on itself", objects::title(cx, body));
    let error = Diagnostic::error(objects::place(cx, body), message);
    match cx.bodies.name_of(body) {
        Some(name) if search::is_root_name(cx, name.canonical) => error.hint(format!(
            "this field hides the built-in object of its name, which is `//{}`",
            name.canonical
        )),
        Some(_) => error.hint(
            "its expression needs the field's own type, directly or through other fields; \
             a field is visible in its own declaration",
        ),
        None => error,
    }
    .into()
}

/// Says how to name an enclosing object so that it can be inherited.
pub(super) fn with_path_hint(
    cx: &mut Resolver<'_, '_>,
    error: Diagnostic,
    object: ObjectId,
) -> Diagnostic {
    let Some((_, key)) = objects::nearest_field(cx, object).filter(|it| it.0 == object) else {
        return error;
    };
    let body = key.declaration();
    let Some(name) = cx.bodies.name_of(body) else { return error };
    let spelled = name.spelling.to_lowercase();
    let path = match cx.bodies.parent(body) {
        _ if search::is_root_name(cx, name.canonical) => {
            return error.hint(format!("it hides the built-in object, which is `//{spelled}`"));
        }
        _ if cx.modules.is_module(body) => {
            return error.hint("this is the module, which its file or title names");
        }
        Some(owner) if cx.modules.is_module(owner) => format!("/{spelled}"),
        owner => match owner.and_then(|it| cx.bodies.name_of(it)) {
            Some(owner) => format!("{}:: {spelled}", owner.spelling.to_lowercase()),
            None => return error,
        },
    };
    error.hint(format!(
        "inside its body the name means the running object; for a new one, write `{path}`"
    ))
}

/// `object` is the one whose inherited members have been searched.
pub(super) fn nothing_to_override<'a>(
    cx: &mut Resolver<'a, '_>,
    object: ObjectId,
    name: Name<'a>,
    syntax: &ast::Declaration<'a>,
    scope: ScopeId,
) -> Diagnostic {
    let spelled = name.spelling;
    let message = format!("there is no inherited field `{spelled}` to override");
    let error = Diagnostic::error(name.span, message);
    if !search::may_search(cx) {
        return error;
    }
    let own = cx.scopes[scope].body;
    let mut inherited = search::member_names(cx, object, Access::Inside(own));
    if let Ok(plan) = objects::plan(cx, own) {
        inherited.retain(|it| !plan.members.names.contains_key(it.canonical));
    }
    if let Some(near) = spelling::nearest(name.canonical, &inherited) {
        return search::show_similar(error, name, near);
    }
    if let Some(key) = member::hidden_member(cx, object, name.canonical)
        && cx.bodies.parent(key.declaration()) != Some(own)
    {
        return member::show_visibility(cx, error, key);
    }
    let declare = match syntax.sign {
        Sign::Short => {
            format!("`*{spelled}` overrides; to declare a new field, write `{spelled} := …`")
        }
        _ => {
            let sign = objects::text(cx, syntax.sign_span);
            format!("`{sign}` overrides; to declare a new field, write `{spelled} :{sign} …`")
        }
    };
    let existing = model::levels(cx, scope).map(|it| it.declared).collect::<Vec<_>>().into_iter();
    let existing = existing
        .filter_map(|it| objects::members(cx, it).ok()?.names.get(name.canonical).copied())
        .next()
        .filter(|&it| !objects::is_built_in(cx, it));
    let Some(field) = existing else {
        let mut error = error.hint(declare);
        let is_users = |it: &Name<'a>| !cx.modules.is_library(it.span.file);
        if inherited.iter().any(is_users) {
            error.hints.extend(member::member_list("the inherited fields are", &inherited));
        }
        return error;
    };
    let error = error.label(objects::place(cx, field), "this field is not inherited");
    if looks_variable(cx, field) {
        return error
            .hint(format!("outside braces `=` overrides; to assign, write `{spelled} << …`"));
    }
    let variable = code(&format!("{spelled} := ``…"));
    let error = if cx.bodies.parent(field) == Some(own) { error } else { error.hint(declare) };
    error.hint(format!(
        "a field never changes; declare a variable by {variable}, and assign it by `{spelled} << …`"
    ))
}

/// Tells by the form of a field, since its type may depend on the override that has failed.
fn looks_variable(cx: &Resolver<'_, '_>, field: BodyId) -> bool {
    let Some(mut value) = cx.bodies.syntax(field).map(|it| it.value) else { return false };
    while let ast::ExprKind::Phrase(inner, _) | ast::ExprKind::TypeArguments(_, inner) = value.kind
    {
        value = inner;
    }
    match value.kind {
        ast::ExprKind::Name(member) => member.name.canonical == "variable",
        kind => matches!(kind, ast::ExprKind::Unary(ast::Unary::Variable, _)),
    }
}

/// `open` holds the declarations of the abstract fields that the body's object still has.
pub fn undefined_fields(cx: &mut Resolver<'_, '_>, body: BodyId, open: &[BodyId]) -> Fault {
    let (Ok(plan), Ok(object)) = (objects::plan(cx, body), objects::home_object(cx, body)) else {
        return Fault::Reported;
    };
    // A refused override was most likely meant for one of these fields.
    if plan.members.declarations.iter().any(|&it| objects::key(cx, it).is_err()) {
        return Fault::Reported;
    }
    let names: Vec<_> = open.iter().map(|&it| objects::title(cx, it)).collect();
    let fields = if names.len() == 1 { "field" } else { "fields" };
    let subject = objects::title(cx, body);
    let message =
        format!("{subject} leaves the abstract {fields} {} undefined", listed(&names, "and"));
    let mut error = Diagnostic::error(cx.bodies[body].span, message);
    for &field in open {
        error = error.label(objects::place(cx, field), "declared abstract here");
    }
    let redeclared = open.iter().find_map(|&it| {
        plan.members.names.get(cx.bodies.name_of(it)?.canonical).copied().filter(|&own| own != it)
    });
    if let Some(own) = redeclared {
        let name = objects::spelling(cx, own).unwrap_or_default();
        return error
            .label(objects::place(cx, own), "this declares a new field of the same name")
            .hint(format!("`:=` declares; to override the field, write `{name} = …`"))
            .into();
    }
    let name = cx.bodies.name_of(open[0]).map(|it| it.spelling.to_owned());
    let name = name.or(objects::spelling(cx, open[0])).unwrap_or_default();
    let sign = if objects::is_prototype(cx, open[0]) { "=>" } else { "=" };
    error = error.hint(format!("override it in the object's body: `({name} {sign} …)`"));
    let forms = phrase::next_parts(cx, object, None, false);
    if !forms.is_empty() {
        error =
            error.hint(format!("a phrase on this object may start with {}", listed(&forms, "or")));
    }
    if cx.bodies.name_of(body).is_some() {
        error = error.hint("to leave it to heirs, make this a prototype with `:=>`");
    }
    error.into()
}
