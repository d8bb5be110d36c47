//! Names, locals and modules that are not found.

use super::spelling::{self, Cut};
use super::{keyword, member, phrase, search};
use crate::diagnostic::Diagnostic;
use crate::ir::{BodyId, LocalId};
use crate::resolve::fault::Fault;
use crate::resolve::id::ScopeId;
use crate::resolve::model::{self, Level, ROOT, Search};
use crate::resolve::objects::{self, Access, code, listed};
use crate::resolve::{Resolver, names};
use crate::source::Span;
use crate::syntax::ast::{self, Name, PartKey, StatementKind, Subject};
use crate::syntax::canonical_name;

/// The modules of the library, each by its canonical name and as an import spells it.
fn library_modules() -> impl Iterator<Item = (String, String)> {
    o42a_stdlib::MODULES.iter().filter_map(|(file, _)| {
        let name = file.strip_suffix(".o42a")?.replace('_', " ");
        Some((canonical_name(&name)?, name[..1].to_uppercase() + &name[1..]))
    })
}

pub(super) fn unknown_name<'a>(
    cx: &mut Resolver<'a, '_>,
    member: ast::Member<'a>,
    scope: ScopeId,
) -> Fault {
    let name = member.name;
    let levels: Vec<_> = model::levels(cx, scope).filter(|it| model::is_object(cx, *it)).collect();
    if levels.iter().any(|it| member::has_failed_override(cx, it.declared, name.canonical)) {
        return Fault::Reported;
    }
    if let Some(qualifier) = member.qualifier {
        let written = name.span.to(qualifier.span);
        let message = format!("there is no {} here", code(objects::text(cx, written)));
        let hint =
            "an enclosing object must derive from the object after `@`, or have an adapter to it";
        return Diagnostic::error(name.span, message).hint(hint).into();
    }
    let error = Diagnostic::error(name.span, format!("there is no `{}` here", name.spelling));
    if search::may_search(cx) { explain_name(cx, error, name, &levels, scope) } else { error }
        .into()
}

fn explain_name<'a>(
    cx: &mut Resolver<'a, '_>,
    error: Diagnostic,
    name: Name<'a>,
    levels: &[Level],
    scope: ScopeId,
) -> Diagnostic {
    for level in levels.iter().filter(|it| it.declared != ROOT).collect::<Vec<_>>() {
        let object = objects::home_object(cx, level.declared).ok();
        if let Some(key) = object.and_then(|it| member::hidden_member(cx, it, name.canonical)) {
            return member::show_visibility(cx, error, key);
        }
    }
    if let Some(local) = nearest_local(cx, name) {
        return show_local(cx, error, local, scope);
    }
    if let Some(hint) = import_hint(cx, name.canonical) {
        return error.hint(hint);
    }
    if let Some((field, owner)) = field_elsewhere(cx, name) {
        let path =
            format!("{}: {}", objects::spelling(cx, owner).unwrap_or_default(), name.spelling);
        return error
            .label(
                objects::place(cx, field),
                format!("this is a member of {}", objects::title(cx, owner)),
            )
            .hint(format!("a member of another object is written `{}`", path.to_lowercase()));
    }
    let visible = search::visible_names(cx, scope);
    let is_visible = |name: &str| visible.iter().any(|it| it.canonical == name);
    let habit = keyword::hint(name.spelling);
    let cut = spelling::cut(name.spelling, |it| is_visible(it) || import_hint(cx, it).is_some());
    match (spelling::nearest(name.canonical, &visible), habit, cut) {
        (_, _, Some(cut)) if cut.at_hyphen => error.hint(cut.subtraction_hint()),
        (_, Some(habit), _) => error.hint(habit),
        (near, _, Some(cut)) if near.is_none_or(|it| it.canonical == cut.canonical) => {
            let mended = parted(cx, &cut, name, scope, &visible);
            let error =
                search::respelled(error.hint(spelling::parting_hint(&mended)), name, &mended);
            match import_hint(cx, &cut.canonical).filter(|_| !is_visible(&cut.canonical)) {
                Some(hint) => error.hint(hint),
                None => error,
            }
        }
        (Some(near), ..) => search::show_similar(error, name, near),
        _ => error,
    }
}

/// How to write the two halves of a name as the two things that they were meant to be.
fn parted<'a>(
    cx: &mut Resolver<'a, '_>,
    cut: &Cut<'a>,
    name: Name<'a>,
    scope: ScopeId,
    visible: &[Name<'a>],
) -> String {
    let Cut { start, rest, .. } = *cut;
    let first = Name { canonical: cx.arena.alloc_str(&cut.canonical), ..name };
    let found =
        names::look_up(cx, ast::Member { name: first, qualifier: None }, scope, Search::default());
    let object = found.ok().flatten().map(|it| it.object);
    let second = &*cx.arena.alloc_str(&canonical_name(rest).unwrap_or_default());
    match object {
        Some(it) if phrase::takes(cx, it, PartKey::Name(second)) => format!("{start} _{rest}"),
        Some(it)
            if search::member_names(cx, it, Access::From(scope))
                .iter()
                .any(|it| it.canonical == second) =>
        {
            format!("{start}: {rest}")
        }
        _ if cut.rest_is_number() || visible.iter().any(|it| it.canonical == second) => {
            format!("{start} [{rest}]")
        }
        _ => format!("{start} _{rest}"),
    }
}

/// The import that would give the name, if the library has it.
fn import_hint(cx: &mut Resolver<'_, '_>, name: &str) -> Option<String> {
    let mut imports = Vec::new();
    for (module, spelled) in library_modules() {
        let tree = cx.project.library(&module)?;
        let includes =
            tree.children.iter().any(|it| it.name.is_some_and(|it| it.canonical == name));
        let sentences = tree.syntax.body.sentences;
        let mut statements =
            sentences.iter().flat_map(|it| it.alternatives).flat_map(|it| it.iter());
        let declares = statements.any(|it| {
            matches!(it.kind, StatementKind::Declaration(
                ast::Declaration { subject: Subject::Field(field), visibility: None, .. }
            ) if field.canonical == name)
        });
        if declares || includes {
            imports.push(format!("`Use namespace '{spelled}'`"));
        } else if module == name {
            imports.push(format!("`Use object _from '{spelled}'`"));
        }
    }
    (!imports.is_empty()).then(|| format!("add {} at the top of this file", listed(&imports, "or")))
}

/// A field of that name in the same file, with its owner.
fn field_elsewhere<'a>(cx: &Resolver<'a, '_>, name: Name<'a>) -> Option<(BodyId, BodyId)> {
    cx.bodies.ids().find_map(|body| {
        let field = cx.bodies.name_of(body)?;
        let owner = cx.bodies.parent(body).filter(|&it| cx.bodies.name_of(it).is_some())?;
        let is_nested = owner != ROOT && !cx.modules.is_module(owner);
        (is_nested && field.canonical == name.canonical && field.span.file == name.span.file)
            .then_some((body, owner))
    })
}

/// The local of that name that is declared closest to its use.
fn nearest_local<'a>(cx: &Resolver<'a, '_>, name: Name<'a>) -> Option<LocalId> {
    let distances = cx.locals.ids().filter_map(|local| {
        let declared = cx.locals[local].name?;
        let is_same = declared.canonical == name.canonical && declared.span.file == name.span.file;
        let assigns = cx.locals[local].unless_assignable.is_some_and(|it| it.0.span == name.span);
        (is_same && !assigns).then_some((declared.span.start.abs_diff(name.span.start), local))
    });
    distances.min().map(|it| it.1)
}

fn show_local(
    cx: &mut Resolver<'_, '_>,
    error: Diagnostic,
    local: LocalId,
    scope: ScopeId,
) -> Diagnostic {
    let Some(declared) = cx.locals[local].name else { return error };
    let owner = cx.locals[local].body;
    let plan = objects::plan(cx, owner);
    let mut around = std::iter::successors(Some(cx.scopes[scope].body), |&it| cx.bodies.parent(it));
    let holds_use = |it: &BodyId| {
        (cx.bodies[*it].span.start..cx.bodies[*it].span.end).contains(&error.span.start)
    };
    let in_field = plan.is_ok_and(|it| it.members.declarations.iter().any(holds_use));
    let value = cx.values[cx.locals[local].value].span;
    let hint = if !around.any(|it| it == owner) {
        "a local is visible only in the body that declares it; make it a field with `:=`"
    } else if cx.scopes[scope].is_type {
        "a type cannot name a local"
    } else if in_field {
        "the fields of an object do not see its locals; make it a field with `:=`"
    } else if error.span.start < declared.span.start.max(value.end) {
        "a local is visible only after its declaration"
    } else {
        "a local ends with its block, or with its sentence if that is guarded or has alternatives"
    };
    error.label(declared.span, "this local is out of scope").hint(hint)
}

/// For `$name`.
pub(super) fn unknown_local<'a>(
    cx: &mut Resolver<'a, '_>,
    name: Name<'a>,
    scope: ScopeId,
    span: Span,
) -> Fault {
    let error = Diagnostic::error(span, format!("there is no local `{}` here", name.spelling));
    if !search::may_search(cx) {
        return error.into();
    }
    if let Some(local) = nearest_local(cx, name) {
        return show_local(cx, error, local, scope).into();
    }
    if let Some(field) =
        search::visible_names(cx, scope).iter().find(|it| it.canonical == name.canonical)
    {
        return error.label(field.span, "this is a field").hint("leave out the `$`").into();
    }
    let locals: Vec<_> =
        model::levels(cx, scope).flat_map(|it| search::local_names(cx, it)).collect();
    let cut = spelling::cut(name.spelling, |name| locals.iter().any(|it| it.canonical == name));
    match (cut.filter(|it| it.at_hyphen), spelling::nearest(name.canonical, &locals)) {
        (Some(cut), _) => error.hint(cut.subtraction_hint()),
        (_, Some(near)) => search::show_similar(error, name, near),
        _ => error,
    }
    .into()
}

pub(super) fn unknown_module(cx: &Resolver<'_, '_>, name: Name<'_>) -> Fault {
    let error = Diagnostic::error(name.span, format!("there is no module `{}`", name.spelling));
    let modules: Vec<_> = library_modules().collect();
    let names: Vec<_> = modules
        .iter()
        .map(|(canonical, spelling)| Name { canonical, spelling, span: name.span })
        .collect();
    if let Some(near) = spelling::nearest(name.canonical, &names) {
        let mut error = error.hint(format!("did you mean `{}`?", near.spelling));
        let quoted = objects::text(cx, name.span);
        if quoted.contains(['"', '\'']) && quoted.contains(name.spelling) {
            error = error.edit(name.span, quoted.replacen(name.spelling, near.spelling, 1));
        }
        return error.into();
    }
    let file = name.spelling.to_lowercase().replace(' ', "_");
    let built_in: Vec<_> = names.iter().map(|it| code(it.spelling)).collect();
    error
        .hint(format!(
            "there is no `{file}.o42a` beside the main file or in a folder given by `-I`"
        ))
        .hint(format!("the built-in modules are {}", listed(&built_in, "and")))
        .into()
}
