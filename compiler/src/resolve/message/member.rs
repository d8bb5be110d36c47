//! Members that an object does not have, or does not show.

use rustc_hash::FxHashSet;

use super::describe::{code, listed};
use super::spelling;
use crate::diagnostic::Diagnostic;
use crate::ir::{BodyId, KeyId};
use crate::resolve::Resolver;
use crate::resolve::fault::Fault;
use crate::resolve::member::Access;
use crate::resolve::object::ObjectId;
use crate::resolve::reference::Reference;
use crate::source::Span;
use crate::syntax::ast::{self, Name, Visibility};

/// The members of an object are listed if there are at most this many.
const LISTED_MEMBERS: usize = 10;
/// Links are followed this far, to see whether `->` would help.
const FOLLOWED_LINKS: usize = 6;

impl<'a> Resolver<'a, '_> {
    pub(in crate::resolve) fn unknown_member(
        &mut self,
        owner: Reference,
        member: ast::Member<'a>,
    ) -> Fault {
        let name = member.name;
        let chain = self.link_chain(owner.object);
        let searched = &chain[..chain.len().min(2)];
        for &object in searched {
            let layers = self.layers(object).unwrap_or_default();
            if layers.iter().any(|it| self.has_failed_override(it.body, name.canonical)) {
                return Fault::Reported;
            }
        }
        let described = self.describe_value(owner.object);
        let written = member.qualifier.map_or(name.span, |it| name.span.to(it.span));
        let shown = member.qualifier.map_or(name.spelling, |_| self.text(written));
        let error =
            Diagnostic::error(name.span, format!("{described} has no member {}", code(shown)));
        if member.qualifier.is_some() || !self.may_search() {
            return self.show_declaration(error, owner.object).into();
        }
        if let Some(key) = searched.iter().find_map(|&it| self.hidden_member(it, name.canonical)) {
            let message =
                format!("the member `{}` of {described} is not visible here", name.spelling);
            return self.show_visibility(Diagnostic { message, ..error }, key).into();
        }
        let has_member = |this: &mut Self, object| {
            this.find_member(object, name.canonical, Access::Public, |_| true)
                .is_ok_and(|it| it.is_some())
        };
        if let Some(hint) = self.dereference_hint(owner.object, Some(owner.span), has_member) {
            return self.show_declaration(error, owner.object).hint(hint).into();
        }
        // The interface is what the user means; the members of the link itself are seldom wanted.
        let object = searched[searched.len() - 1];
        let names = self.member_names(object, Access::Public);
        let cut = spelling::cut(name.spelling, |name| names.iter().any(|it| it.canonical == name));
        match (cut, spelling::nearest(name.canonical, &names)) {
            (Some(cut), _) if cut.at_hyphen => error.hint(cut.subtraction_hint()),
            (cut, Some(near)) if cut.as_ref().is_none_or(|it| it.canonical != near.canonical) => {
                self.show_similar(error, near)
            }
            (Some(cut), _) => {
                let rest = match cut.rest_is_number() {
                    true => format!("[{}]", cut.rest),
                    false => format!("_{}", cut.rest),
                };
                error.hint(format!(
                    "words and digits side by side form one name; to part them, write `{} {rest}`",
                    cut.start
                ))
            }
            _ => {
                let mut error = self.show_declaration(error, object);
                if object != owner.object {
                    let interface = self.describe(object);
                    error = error.hint(format!(
                        "a link shows only the members of its interface, {interface}"
                    ));
                }
                error.hints.extend(self.member_list("the members are", &names));
                error
            }
        }
        .into()
    }

    pub(super) fn member_list(&self, start: &str, names: &[Name<'a>]) -> Option<String> {
        let shown: Vec<_> =
            names.iter().take(LISTED_MEMBERS + 1).map(|it| code(it.spelling)).collect();
        (1..=LISTED_MEMBERS)
            .contains(&shown.len())
            .then(|| format!("{start}: {}", listed(&shown, "and")))
    }

    /// The names of the members that are visible, those of the latest layer first.
    pub(super) fn member_names(&mut self, object: ObjectId, access: Access) -> Vec<Name<'a>> {
        let mut seen = FxHashSet::default();
        let mut names = Vec::new();
        for layer in self.layers(object).unwrap_or_default().iter().rev() {
            let Ok(plan) = self.plan(layer.body) else { continue };
            for &declared in &plan.roster.declarations {
                if let Some(name) = self.name_of(declared)
                    && plan.roster.names.get(name.canonical) == Some(&declared)
                    && self.is_visible(object, KeyId(declared.0), access).unwrap_or(false)
                    && seen.insert(name.canonical)
                {
                    names.push(name);
                }
            }
        }
        names
    }

    /// A private or protected member of that name.
    pub(super) fn hidden_member(&mut self, object: ObjectId, name: &str) -> Option<KeyId> {
        let key = self.find_member(object, name, Access::All, |_| true).ok()??;
        (self.visibility(key) != Visibility::Public).then_some(key)
    }

    pub(super) fn show_visibility(&self, error: Diagnostic, key: KeyId) -> Diagnostic {
        let (mark, hint) = match self.visibility(key) {
            Visibility::Private => (
                "private",
                "a private field is not seen in heirs or through links, nor from other files",
            ),
            _ => (
                "protected",
                "a protected field is seen by its owner's heirs and in its file, but not through links",
            ),
        };
        error.label(self.place(key.declaration()), format!("declared {mark} here")).hint(hint)
    }

    /// Whether the body has a refused override of that name, which may have been meant to declare it.
    pub(super) fn has_failed_override(&mut self, body: BodyId, name: &str) -> bool {
        if !self.may_search() {
            return false;
        }
        let Ok(plan) = self.plan(body) else { return false };
        plan.roster.overrides.iter().any(|&it| {
            self.name_of(it).is_some_and(|it| it.canonical == name) && self.key(it).is_err()
        })
    }

    /// The object, its interface if it is a link, the interface of that, and so on.
    pub(super) fn link_chain(&mut self, object: ObjectId) -> Vec<ObjectId> {
        let mut chain = vec![object];
        while chain.len() <= FOLLOWED_LINKS
            && let Ok(Some(interface)) = self.interface(chain[chain.len() - 1])
        {
            chain.push(interface);
        }
        chain
    }

    /// Says how many `->` lead to an object that `suits`, if that lies behind more than one link.
    pub(super) fn dereference_hint(
        &mut self,
        link: ObjectId,
        written: Option<Span>,
        mut suits: impl FnMut(&mut Self, ObjectId) -> bool,
    ) -> Option<String> {
        let behind = self.link_chain(link).into_iter().skip(2).position(|it| suits(self, it))?;
        let arrows = "->".repeat(behind + 1);
        let mend = match written.and_then(|it| self.short_text(it)) {
            Some(text) => format!("write {}", code(&format!("{text}{arrows}"))),
            None => format!("add `{arrows}` after it"),
        };
        Some(format!("this is a link to a link, and only one is followed without `->`: {mend}"))
    }
}
