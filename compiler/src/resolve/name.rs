//! What a name denotes: the search outward through locals, members and imports.

use super::Resolver;
use super::fault::{Res, fail, remembered};
use super::member::Access;
use super::object::ObjectId;
use super::reference::Reference;
use super::scope::{Level, ScopeId, ScopeKind};
use super::value::ungrouped;
use crate::ir::{Expr, KeyId, LocalId};
use crate::source::Span;
use crate::syntax::ast;

/// The circumstances of a search.
#[derive(Clone, Copy, Default)]
pub struct Search {
    /// A type sees no locals and no members of a link's interface.
    pub in_type: bool,
    /// A field that does not hide the type that it inherits.
    pub skipped: Option<KeyId>,
    /// The name starts a phrase, or takes type arguments.
    pub is_prefix: bool,
}

impl Search {
    pub const PREFIX: Search = Search { in_type: false, skipped: None, is_prefix: true };
}

/// A member to look for.
#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    pub name: ast::Name<'a>,
    pub qualifier: Option<ObjectId>,
    pub skipped: Option<KeyId>,
}

/// Whether an imported namespace gives the objects that the library has added to one of its first
/// modules. They are looked for last, so that they change the meaning of no older program.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Additions {
    Hidden,
    Seen,
}

/// The keys that lead to a member: perhaps an adapter, then the member itself.
pub type Route = (Option<KeyId>, KeyId);

impl<'a> Resolver<'a, '_> {
    pub(super) fn wanted(&mut self, member: ast::Member<'a>, scope: ScopeId) -> Res<Wanted<'a>> {
        let qualifier = member.qualifier.map(|it| self.ascendant(it, scope)).transpose()?;
        Ok(Wanted { name: member.name, qualifier, skipped: None })
    }

    /// The object of a qualifier. In a clause the owner's name means the owner as it is declared,
    /// and not the heir or prefix that stands for it.
    pub(super) fn ascendant(&mut self, expr: &'a ast::Expr<'a>, scope: ScopeId) -> Res<ObjectId> {
        let found = self.find(expr, scope, Search::default())?;
        if let ast::ExprKind::Name(ast::Member { name, .. })
        | ast::ExprKind::Scope(ast::Scope::Named(name)) = ungrouped(expr).kind
            && let Some(level) = self.enclosing_named(name.canonical, scope)
            && self.scopes[scope].instance.is_some()
            && self.level_object(level, scope, expr.span)?.expr == found.expr
        {
            return self.home_object(level.declared);
        }
        Ok(found.object)
    }

    pub(super) fn look_up(
        &mut self,
        member: ast::Member<'a>,
        scope: ScopeId,
        search: Search,
    ) -> Res<Option<Reference>> {
        let wanted = Wanted { skipped: search.skipped, ..self.wanted(member, scope)? };
        match self.look_outward(wanted, scope, search, Additions::Hidden)? {
            // A program may be named after an addition, since its own name would be of no use here.
            Some(found) if search.is_prefix && self.is_plain_module(found)? => {
                self.look_outward(wanted, scope, search, Additions::Seen)
            }
            Some(found) => Ok(Some(found)),
            None if member.name.canonical == "void" && member.qualifier.is_none() => {
                Ok(Some(self.void(member.name.span)))
            }
            None => self.look_outward(wanted, scope, search, Additions::Seen),
        }
    }

    /// Whether it is the enclosing module, and has no clause that a phrase could match.
    fn is_plain_module(&mut self, found: Reference) -> Res<bool> {
        if !found.enclosing {
            return Ok(false);
        }
        Ok(match self.layers(found.object)? {
            [only] => {
                self.modules.is_module(only.body) && self.roster(only.body)?.clauses.is_empty()
            }
            _ => false,
        })
    }

    fn look_outward(
        &mut self,
        wanted: Wanted<'a>,
        scope: ScopeId,
        search: Search,
        additions: Additions,
    ) -> Res<Option<Reference>> {
        let mut level = Some(self.innermost(scope));
        let mut inside = false;
        while let Some(here) = level {
            let found = match self.scopes[here.scope].kind {
                ScopeKind::File { .. } => {
                    self.look_in_file(here, wanted, scope, inside, additions)?
                }
                _ => self.look_in_object(here, wanted, scope, search)?,
            };
            if found.is_some() {
                return Ok(found);
            }
            inside = self.is_object(here);
            level = self.outward(here);
        }
        Ok(None)
    }

    fn look_in_object(
        &mut self,
        level: Level,
        wanted: Wanted<'a>,
        scope: ScopeId,
        search: Search,
    ) -> Res<Option<Reference>> {
        let ast::Name { canonical: name, span, .. } = wanted.name;
        if wanted.qualifier.is_none()
            && !search.in_type
            && let Some(local) = self.own_local(level.scope, name)
        {
            return self.local_at(level, local, scope, span).map(Some);
        }
        let object = self.home_object(level.declared)?;
        let is_outsider = level.declared == self.modules.root
            && !self.modules.is_library(self.scopes[scope].file);
        let access = if is_outsider { Access::Public } else { Access::Inside(level.declared) };
        if let Some(route) = self.route(object, wanted, access)? {
            // A type definition sees only the parameters of its object.
            if !self.is_type_definition(level) || self.is_parameter(route.1.declaration()) {
                let owner = self.level_object(level, scope, span)?;
                return self.follow(owner, route, span).map(Some);
            }
        }
        let is_field =
            self.parent(level.declared).is_some_and(|_| !self.modules.is_module(level.declared));
        if is_field && self.name_of(level.declared).is_some_and(|it| it.canonical == name) {
            let owner = self.parent(level.declared).map(|it| self.home_object(it)).transpose()?;
            let qualified = match wanted.qualifier.zip(owner) {
                Some((ascendant, owner)) => self.derives(owner, ascendant)?,
                None => true,
            };
            if qualified && wanted.skipped.is_none_or(|it| it.declaration() != level.declared) {
                return self.level_object(level, scope, span).map(Some);
            }
        }
        if search.in_type || !self.may_have_interface(object)? {
            return Ok(None);
        }
        let Some(interface) = self.interface(object)? else { return Ok(None) };
        let Some(route) = self.route(interface, wanted, Access::Public)? else { return Ok(None) };
        let link = self.level_object(level, scope, span)?;
        let target = self.dereference(link)?;
        self.follow(target, route, span).map(Some)
    }

    /// Whether the object is a link whose interface can be asked for now. The interface may be
    /// inferred from the very expression that is being resolved.
    fn may_have_interface(&mut self, object: ObjectId) -> Res<bool> {
        let kind = self.kind(object)?;
        if !matches!(kind, o42a_bytecode::Kind::Link | o42a_bytecode::Kind::Variable) {
            return Ok(false);
        }
        let key = self.content_key(kind)?;
        Ok(self.settings(object, key)?.first().is_none_or(|it| !self.types[it.1].is_pending()))
    }

    fn is_type_definition(&self, level: Level) -> bool {
        matches!(self.scopes[level.scope].kind, ScopeKind::TypeDefinition { .. })
    }

    fn look_in_file(
        &mut self,
        level: Level,
        wanted: Wanted<'a>,
        scope: ScopeId,
        inside: bool,
        additions: Additions,
    ) -> Res<Option<Reference>> {
        let span = wanted.name.span;
        if self.scopes[level.scope].file == self.scopes[scope].file
            && let Some(found) = self.imported(level.declared, wanted, inside, additions)?
        {
            let expr = self.bring(level, found.expr);
            return Ok(Some(Reference {
                expr,
                object: self.refer(expr, scope, span)?.object,
                span,
                ..found
            }));
        }
        let named =
            self.name_of(level.declared).is_some_and(|it| it.canonical == wanted.name.canonical);
        if !(named
            && inside
            && wanted.qualifier.is_none()
            && self.modules.is_module(level.declared))
        {
            return Ok(None);
        }
        let top = self.top_of_file(level, scope);
        self.level_object(top, scope, span).map(Some)
    }

    /// The level of the object just inside a file's level.
    fn top_of_file(&self, file: Level, scope: ScopeId) -> Level {
        self.levels(scope).take_while(|level| level.scope != file.scope).last().unwrap_or(file)
    }

    /// How to reach a member of an object itself, not of its interface.
    pub(super) fn route(
        &mut self,
        object: ObjectId,
        wanted: Wanted<'a>,
        access: Access,
    ) -> Res<Option<Route>> {
        let name = wanted.name.canonical;
        let Some(ascendant) = wanted.qualifier else {
            let key = self.find_member(object, name, access, |it| Some(it.0) != wanted.skipped)?;
            return Ok(key.map(|key| (None, key)));
        };
        let base = self.without_arguments(ascendant)?;
        if self.derives(object, base)?
            && let Some(key) = self.find_member(ascendant, name, Access::All, |_| true)?
            && self.is_visible(object, key, access)?
        {
            self.reported.hidden.qualified.insert(key);
            return Ok(Some((None, key)));
        }
        let Some(adapter) = self.find_adapter(object, ascendant)? else { return Ok(None) };
        let mut holder = self.field(object, adapter)?;
        if self.is_adapter_link(adapter)? {
            holder = self.interface(holder)?.unwrap_or(holder);
        }
        let key = self.find_member(holder, name, Access::Public, |_| true)?;
        Ok(key.map(|key| (Some(adapter), key)))
    }

    pub(super) fn follow(
        &mut self,
        mut owner: Reference,
        (adapter, key): Route,
        span: Span,
    ) -> Res<Reference> {
        if let Some(adapter) = adapter {
            owner = self.adapter_of(owner, adapter)?;
        }
        self.member_of(owner, key, span)
    }

    /// `$name`, or with an empty name `$`.
    pub(super) fn look_up_local(
        &mut self,
        name: &str,
        scope: ScopeId,
        span: Span,
    ) -> Res<Option<Reference>> {
        let mut level = Some(self.innermost(scope));
        while let Some(here) = level {
            if let Some(local) = self.own_local(here.scope, name) {
                return self.local_at(here, local, scope, span).map(Some);
            }
            level = self.outward(here);
        }
        Ok(None)
    }

    fn local_at(
        &mut self,
        level: Level,
        local: LocalId,
        scope: ScopeId,
        span: Span,
    ) -> Res<Reference> {
        let found = self.local(local, span)?;
        let expr = self.bring(level, found.expr);
        if expr == found.expr && self.scopes[scope].view.is_none() {
            return Ok(found);
        }
        Ok(Reference { expr, object: self.refer(expr, scope, span)?.object, ..found })
    }

    pub(super) fn local(&mut self, local: LocalId, span: Span) -> Res<Reference> {
        let value = self.force(self.locals[local].value)?;
        if value.expands || value.prototype {
            return Err(super::fault::Fault::Reported);
        }
        Ok(Reference { expr: self.exprs.intern(Expr::Local(local)), span, ..value })
    }

    /// The local that a declaration leaves under its name. `name = value` in braces declares one
    /// only if it cannot assign.
    pub(super) fn local_meaning(&mut self, local: LocalId) -> Option<LocalId> {
        let Some((name, before)) = self.locals[local].unless_assignable else { return Some(local) };
        let cycle = "the meaning of this name depends on itself";
        let meaning =
            remembered!(self, self.locals[local].meaning, before, fail(name.span, cycle), {
                let canonical = self.locals[local].name.map_or("", |it| it.canonical);
                self.is_assignable(name, before).map(|assigns| {
                    if assigns { self.own_local(before, canonical) } else { Some(local) }
                })
            });
        meaning.ok().flatten()
    }
}
