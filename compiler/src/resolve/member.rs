//! The members of static objects: which key a declaration has, and which key a name finds.

use super::Resolver;
use super::body::Declaration;
use super::fault::{Res, fail, remembered};
use super::object::ObjectId;
use super::reference::Reference;
use super::scope::ScopeId;
use super::value::ungrouped;
use crate::diagnostic::Diagnostic;
use crate::ir::{BodyId, KeyId};
use crate::syntax::ast::{self, ExprKind, Sign, Subject, Visibility};

/// Who asks for a member, which decides what is visible.
#[derive(Clone, Copy)]
pub enum Access {
    /// Anyone, through a link.
    Public,
    /// Code in the given layer of the object.
    Inside(BodyId),
    /// Code anywhere.
    From(ScopeId),
    /// A message that explains why the member is out of reach.
    All,
}

impl<'a> Resolver<'a, '_> {
    pub(super) fn declaration(&mut self, body: BodyId) -> &mut Declaration<'a> {
        self.bodies[body].declaration.as_mut().expect("only a declaration has a key")
    }

    /// The key of the field that a declaration introduces or overrides.
    pub(super) fn key(&mut self, body: BodyId) -> Res<KeyId> {
        let (scope, span) = (self.bodies[body].scope, self.bodies[body].span);
        let cycle = "what this declaration overrides depends on itself";
        remembered!(self, self.declaration(body).key, scope, fail(span, cycle), self.find_key(body))
    }

    fn find_key(&mut self, body: BodyId) -> Res<KeyId> {
        let (scope, syntax) = (self.bodies[body].scope, self.declaration(body).syntax);
        if let Sign::New { .. } | Sign::Alias = syntax.sign {
            return match syntax.qualifier {
                Some(qualifier) => {
                    Err(Diagnostic::error(qualifier.span, "a new field takes no qualifier")
                        .hint("to override the field, write `=` for `:=`")
                        .into())
                }
                None => Ok(KeyId(body.0)),
            };
        }
        let level = self.levels(scope).find(|level| self.is_object(*level));
        let declared = level.map_or(self.modules.root, |level| level.declared);
        let own = self.parent(body);
        let mut object = self.home_object(declared)?;
        if let Some(qualifier) = syntax.qualifier {
            let ascendant = self.ascendant(qualifier, scope)?;
            if !self.derives(object, ascendant)? {
                let message =
                    format!("{} is not an ascendant of this object", self.describe(ascendant));
                return fail(qualifier.span, message);
            }
            object = ascendant;
        }
        let found = match syntax.subject {
            Subject::Field(name) => {
                let access = Access::Inside(declared);
                match self.find_member(object, name.canonical, access, |it| it.1 != own)? {
                    Some(key) => self.aliased(object, key)?,
                    None => {
                        return Err(self.nothing_to_override(object, name, syntax, scope).into());
                    }
                }
            }
            Subject::Adapter(_) => {
                let interface = self.adapter_interface(body)?;
                match self.find_adapter_outside(object, interface.object, own)? {
                    Some(key) => key,
                    None if syntax.sign == Sign::Short && syntax.qualifier.is_none() => {
                        KeyId(body.0)
                    }
                    None => {
                        let name = self.describe(interface.object);
                        let error = Diagnostic::error(
                            interface.span,
                            format!("there is no adapter to {name} to override"),
                        );
                        return Err(error.hint("to declare one, write `:=` for `=`").into());
                    }
                }
            }
        };
        self.reported.hidden.qualified.extend(syntax.qualifier.map(|_| found));
        self.check_overridable(body, found).map(|()| found)
    }

    /// The field that an alias is a second name for, or else the key itself.
    fn aliased(&mut self, object: ObjectId, mut key: KeyId) -> Res<KeyId> {
        let mut seen = Vec::new();
        while let Some(syntax) = self.syntax(key.declaration()).filter(|it| it.sign == Sign::Alias)
        {
            let member = match ungrouped(syntax.value).kind {
                ExprKind::Name(member) => member,
                ExprKind::Member(
                    ast::Expr { kind: ExprKind::Scope(ast::Scope::This), .. },
                    member,
                ) => member,
                _ => break,
            };
            let Some(holder) = self.parent(key.declaration()) else { break };
            let owner = self.home_object(holder).unwrap_or(object);
            seen.push(key);
            match self
                .find_member(owner, member.name.canonical, Access::Inside(holder), |_| true)?
            {
                Some(next) if !seen.contains(&next) => key = next,
                _ => break,
            }
        }
        Ok(key)
    }

    fn check_overridable(&mut self, body: BodyId, key: KeyId) -> Res<()> {
        let declaration = key.declaration();
        let what = match self.is_parameter(declaration) {
            _ if declaration == body => return Ok(()),
            true if self.is_parameter(body) => return Ok(()),
            true => "a type parameter, which only a type argument or a type definition can set",
            false if self.is_parameter(body) => "a field, not a type parameter",
            false if self.is_static(declaration) => "static, so it cannot be overridden",
            false if self.declaration(declaration).syntax.sign == Sign::Alias => {
                "an alias, so it cannot be overridden"
            }
            false if self.is_transparent(declaration) => "eager, so it cannot be overridden",
            false => return Ok(()),
        };
        let error = Diagnostic::error(
            self.bodies[body].span,
            format!("{} is {what}", self.title(declaration)),
        );
        Err(error.label(self.bodies[declaration].span, "declared here").into())
    }

    /// Whether the field is an alias or eager: the very object that its expression denotes.
    pub(super) fn is_transparent(&self, body: BodyId) -> bool {
        self.syntax(body).is_some_and(|syntax| match syntax.sign {
            Sign::Alias => true,
            Sign::New { .. } => {
                let value = match ungrouped(syntax.value).kind {
                    ExprKind::Unary(ast::Unary::Keep, kept) => kept,
                    _ => syntax.value,
                };
                !syntax.is_macro && matches!(ungrouped(value).kind, ExprKind::Eager(_))
            }
            _ => false,
        })
    }

    /// What an alias or an eager field denotes.
    pub(super) fn denoted(&mut self, key: KeyId) -> Res<Option<Reference>> {
        match self.is_transparent(key.declaration()) {
            true => Ok(self.head(key.declaration())?.ancestor),
            false => Ok(None),
        }
    }

    /// The declaration or override of a key in one body.
    pub(super) fn member(&mut self, body: BodyId, key: KeyId) -> Res<Option<BodyId>> {
        let declaration = key.declaration();
        if self.parent(declaration) == Some(body) {
            return Ok(Some(declaration));
        }
        let roster = self.roster(body)?;
        if roster.declarations.is_empty() {
            return Ok(None);
        }
        let Some(name) = self.name_of(declaration) else {
            return Ok(roster
                .overrides_adapter
                .then(|| self.overriding_adapter(body, key))
                .flatten());
        };
        if let Some(found) = self.plain_override(body, key)? {
            return Ok(Some(found));
        }
        // These have expressions to resolve, which may need other members of the same body.
        let mut qualified = roster.qualified.get(name.canonical).into_iter().flatten().copied();
        Ok(qualified.find(|&it| !self.is_pending(it) && self.key(it).is_ok_and(|it| it == key)))
    }

    pub(super) fn is_pending(&self, body: BodyId) -> bool {
        let declaration = self.bodies[body].declaration.as_ref();
        declaration.is_some_and(|it| it.key.is_running() || it.interface.is_running())
    }

    fn plain_override(&mut self, body: BodyId, key: KeyId) -> Res<Option<BodyId>> {
        let scope = self.bodies[body].scope;
        let overrides = remembered!(self, self.bodies[body].overrides, scope, Ok(&[][..]), {
            let roster = self.roster(body)?;
            let keyed = roster.overrides.iter().filter_map(|&it| Some((self.key(it).ok()?, it)));
            let mut keyed: Vec<_> = keyed.collect();
            keyed.sort_unstable();
            Ok::<_, Fault>(&*self.arena.alloc_slice_copy(&keyed))
        })?;
        let first = overrides.get(overrides.partition_point(|it| it.0 < key));
        Ok(first.filter(|it| it.0 == key).map(|it| it.1))
    }

    /// The visible member of that name in the latest layer. `accept` sees its key and that layer.
    pub(super) fn find_member(
        &mut self,
        object: ObjectId,
        name: &str,
        access: Access,
        accept: impl Fn((KeyId, Option<BodyId>)) -> bool,
    ) -> Res<Option<KeyId>> {
        for layer in self.layers(object)?.iter().rev() {
            if let Some(&declared) = self.roster(layer.body)?.names.get(name) {
                let key = KeyId(declared.0);
                if accept((key, Some(layer.body))) && self.is_visible(object, key, access)? {
                    return Ok(Some(key));
                }
            }
        }
        Ok(None)
    }

    pub(super) fn visibility(&self, key: KeyId) -> Visibility {
        self.syntax(key.declaration()).and_then(|it| it.visibility).unwrap_or(Visibility::Public)
    }

    pub(super) fn is_visible(&mut self, object: ObjectId, key: KeyId, access: Access) -> Res<bool> {
        let holder = self.parent(key.declaration());
        let visibility = self.visibility(key);
        let scope = match (visibility, access) {
            (Visibility::Public, _) | (_, Access::All) => return Ok(true),
            (_, Access::Public) => return Ok(false),
            (Visibility::Protected, Access::Inside(_)) => return Ok(true),
            (Visibility::Private, Access::Inside(body)) => return Ok(holder == Some(body)),
            (_, Access::From(scope)) => scope,
        };
        let layers = self.layers(object)?;
        let own = layers.last().map(|layer| layer.body);
        if visibility == Visibility::Private && own != holder {
            return Ok(false);
        }
        let is_inside =
            self.levels(scope).any(|level| self.is_object(level) && Some(level.declared) == own);
        if is_inside && own != Some(self.modules.root) {
            return Ok(true);
        }
        for layer in layers {
            let member = self.member(layer.body, key)?;
            if member.is_some_and(|it| self.bodies[it].span.file == self.scopes[scope].file) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
