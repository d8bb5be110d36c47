//! Members that an object does not have, or does not show.

use super::{search, spelling};
use crate::diagnostic::Diagnostic;
use crate::ir::{BodyId, KeyId};
use crate::resolve::Resolver;
use crate::resolve::fault::Fault;
use crate::resolve::id::ObjectId;
use crate::resolve::model::Reference;
use crate::resolve::objects::{self, Access, code, listed};
use crate::source::Span;
use crate::syntax::ast::{self, Name, Visibility};

/// The members of an object are listed if there are at most this many.
const LISTED_MEMBERS: usize = 10;

/// Links are followed this far, to see whether `->` would help.
const FOLLOWED_LINKS: usize = 6;

pub(super) fn unknown_member<'a, 'p>(
    cx: &mut Resolver<'a, 'p>,
    owner: Reference,
    member: ast::Member<'a>,
) -> Fault {
    let name = member.name;
    let chain = link_chain(cx, owner.object);
    let searched = &chain[..chain.len().min(2)];
    for &object in searched {
        let layers = objects::layers(cx, object).unwrap_or_default();
        if layers.iter().any(|it| has_failed_override(cx, it.body, name.canonical)) {
            return Fault::Reported;
        }
    }
    let described = objects::describe_value(cx, owner.object);
    let written = member.qualifier.map_or(name.span, |it| name.span.to(it.span));
    let shown = member.qualifier.map_or(name.spelling, |_| objects::text(cx, written));
    let error = Diagnostic::error(name.span, format!("{described} has no member {}", code(shown)));
    if member.qualifier.is_some() || !search::may_search(cx) {
        return objects::show_declaration(cx, error, owner.object).into();
    }
    if let Some(key) = searched.iter().find_map(|&it| hidden_member(cx, it, name.canonical)) {
        let message = format!("the member `{}` of {described} is not visible here", name.spelling);
        return show_visibility(cx, Diagnostic { message, ..error }, key).into();
    }
    let has_member = |cx: &mut Resolver<'a, 'p>, object| {
        objects::find_member(cx, object, name.canonical, Access::Public, |_| true)
            .is_ok_and(|it| it.is_some())
    };
    if let Some(hint) = dereference_hint(cx, owner.object, Some(owner.span), has_member) {
        return objects::show_declaration(cx, error, owner.object).hint(hint).into();
    }
    // The interface is what the user means; the members of the link itself are seldom wanted.
    let object = searched[searched.len() - 1];
    let names = search::member_names(cx, object, Access::Public);
    let cut = spelling::cut(name.spelling, |name| names.iter().any(|it| it.canonical == name));
    match (cut, spelling::nearest(name.canonical, &names)) {
        (Some(cut), _) if cut.at_hyphen => error.hint(cut.subtraction_hint()),
        (cut, Some(near)) if cut.as_ref().is_none_or(|it| it.canonical != near.canonical) => {
            search::show_similar(error, name, near)
        }
        (Some(cut), _) => {
            let rest = match cut.rest_is_number() {
                true => format!("[{}]", cut.rest),
                false => format!("_{}", cut.rest),
            };
            let mended = format!("{} {rest}", cut.start);
            search::respelled(error.hint(spelling::parting_hint(&mended)), name, &mended)
        }
        _ => {
            let mut error = objects::show_declaration(cx, error, object);
            if object != owner.object {
                let interface = objects::describe(cx, object);
                error = error
                    .hint(format!("a link shows only the members of its interface, {interface}"));
            }
            error.hints.extend(member_list("the members are", &names));
            error
        }
    }
    .into()
}

pub(super) fn member_list(start: &str, names: &[Name<'_>]) -> Option<String> {
    let shown: Vec<_> = names.iter().take(LISTED_MEMBERS + 1).map(|it| code(it.spelling)).collect();
    (1..=LISTED_MEMBERS)
        .contains(&shown.len())
        .then(|| format!("{start}: {}", listed(&shown, "and")))
}

/// A private or protected member of that name.
pub(super) fn hidden_member(
    cx: &mut Resolver<'_, '_>,
    object: ObjectId,
    name: &str,
) -> Option<KeyId> {
    let key = objects::find_member(cx, object, name, Access::All, |_| true).ok()??;
    (cx.bodies.visibility(key) != Visibility::Public).then_some(key)
}

pub(super) fn show_visibility(cx: &Resolver<'_, '_>, error: Diagnostic, key: KeyId) -> Diagnostic {
    let (mark, hint) = match cx.bodies.visibility(key) {
        Visibility::Private => (
            "private",
            "a private field is not seen in heirs or through links, nor from other files",
        ),
        _ => (
            "protected",
            "a protected field is seen by its owner's heirs and in its file, but not through links",
        ),
    };
    error.label(objects::place(cx, key.declaration()), format!("declared {mark} here")).hint(hint)
}

/// Whether the body has a refused override of that name, which may have been meant to declare it.
pub(super) fn has_failed_override(cx: &mut Resolver<'_, '_>, body: BodyId, name: &str) -> bool {
    if !search::may_search(cx) {
        return false;
    }
    let Ok(plan) = objects::plan(cx, body) else { return false };
    let has_failed = plan.members.overrides.iter().any(|&it| {
        cx.bodies.name_of(it).is_some_and(|it| it.canonical == name)
            && objects::key(cx, it).is_err()
    });
    // The one failure cannot follow from itself.
    has_failed && cx.reports.failures() > 1
}

/// The object, its interface if it is a link, the interface of that, and so on.
pub(super) fn link_chain(cx: &mut Resolver<'_, '_>, object: ObjectId) -> Vec<ObjectId> {
    let mut chain = vec![object];
    while chain.len() <= FOLLOWED_LINKS
        && let Ok(Some(interface)) = objects::interface(cx, chain[chain.len() - 1])
    {
        chain.push(interface);
    }
    chain
}

/// Says how many `->` lead to an object that `suits`, if that lies behind more than one link.
pub(super) fn dereference_hint<'a, 'p>(
    cx: &mut Resolver<'a, 'p>,
    link: ObjectId,
    written: Option<Span>,
    mut suits: impl FnMut(&mut Resolver<'a, 'p>, ObjectId) -> bool,
) -> Option<String> {
    let behind = link_chain(cx, link).into_iter().skip(2).position(|it| suits(cx, it))?;
    let arrows = "->".repeat(behind + 1);
    let mend = match written.and_then(|it| objects::short_text(cx, it)) {
        Some(text) => format!("write {}", code(&format!("{text}{arrows}"))),
        None => format!("add `{arrows}` after it"),
    };
    Some(format!("this is a link to a link, and only one is followed without `->`: {mend}"))
}
