//! The members of static objects: which key a declaration has, and which key a name finds.

use super::{adapter, body, derivation, describe, object};
use crate::diagnostic::Diagnostic;
use crate::ir::{BodyId, KeyId};
use crate::resolve::Resolver;
use crate::resolve::fault::{Res, fail};
use crate::resolve::id::{ObjectId, ScopeId};
use crate::resolve::memo::remembered;
use crate::resolve::model::{self, ROOT, ungrouped};
use crate::resolve::report::Mistake;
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

/// The key of the field that a declaration introduces or overrides.
pub fn key(cx: &mut Resolver<'_, '_>, body: BodyId) -> Res<KeyId> {
    let (scope, span) = (cx.bodies[body].scope, cx.bodies[body].span);
    let cycle = "what this declaration overrides depends on itself";
    remembered!(cx, cx.objects.keys[body], scope, fail(span, cycle), find_key(cx, body))
}

fn find_key(cx: &mut Resolver<'_, '_>, body: BodyId) -> Res<KeyId> {
    let (scope, syntax) = (cx.bodies[body].scope, cx.bodies.declaration(body).syntax);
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
    let level = model::levels(cx, scope).find(|level| model::is_object(cx, *level));
    let declared = level.map_or(ROOT, |level| level.declared);
    let own = cx.bodies.parent(body);
    let mut object = object::home_object(cx, declared)?;
    if let Some(qualifier) = syntax.qualifier {
        let ascendant = cx.ascendant(qualifier, scope)?;
        if !derivation::derives(cx, object, ascendant)? {
            let message =
                format!("{} is not an ascendant of this object", describe::describe(cx, ascendant));
            return fail(qualifier.span, message);
        }
        object = ascendant;
    }
    let found = match syntax.subject {
        Subject::Field(name) => {
            let access = Access::Inside(declared);
            match find_member(cx, object, name.canonical, access, |it| it.1 != own)? {
                Some(key) => aliased(cx, object, key)?,
                None => {
                    return Err(cx
                        .reports
                        .fault(Mistake::NothingToOverride(object, name, syntax, scope)));
                }
            }
        }
        Subject::Adapter(_) => {
            let interface = adapter::adapter_interface(cx, body)?;
            match adapter::find_adapter_outside(cx, object, interface.object, own)? {
                Some(key) => key,
                None if syntax.sign == Sign::Short && syntax.qualifier.is_none() => KeyId(body.0),
                None => {
                    let name = describe::describe(cx, interface.object);
                    let error = Diagnostic::error(
                        interface.span,
                        format!("there is no adapter to {name} to override"),
                    );
                    return Err(error.hint("to declare one, write `:=` for `=`").into());
                }
            }
        }
    };
    cx.objects.qualified.extend(syntax.qualifier.map(|_| found));
    check_overridable(cx, body, found).map(|()| found)
}

/// The field that an alias is a second name for, or else the key itself.
fn aliased(cx: &mut Resolver<'_, '_>, object: ObjectId, mut key: KeyId) -> Res<KeyId> {
    let mut seen = Vec::new();
    while let Some(syntax) = cx.bodies.syntax(key.declaration()).filter(|it| it.sign == Sign::Alias)
    {
        let member = match ungrouped(syntax.value).kind {
            ExprKind::Name(member) => member,
            ExprKind::Member(ast::Expr { kind: ExprKind::Scope(ast::Scope::This), .. }, member) => {
                member
            }
            _ => break,
        };
        let Some(holder) = cx.bodies.parent(key.declaration()) else { break };
        let owner = object::home_object(cx, holder).unwrap_or(object);
        seen.push(key);
        match find_member(cx, owner, member.name.canonical, Access::Inside(holder), |_| true)? {
            Some(next) if !seen.contains(&next) => key = next,
            _ => break,
        }
    }
    Ok(key)
}

fn check_overridable(cx: &mut Resolver<'_, '_>, body: BodyId, key: KeyId) -> Res<()> {
    let declaration = key.declaration();
    let what = match cx.bodies.is_parameter(declaration) {
        _ if declaration == body => return Ok(()),
        true if cx.bodies.is_parameter(body) => return Ok(()),
        true => "a type parameter, which only a type argument or a type definition can set",
        false if cx.bodies.is_parameter(body) => "a field, not a type parameter",
        false if cx.bodies.is_static(declaration) => "static, so it cannot be overridden",
        false if cx.bodies.declaration(declaration).syntax.sign == Sign::Alias => {
            "an alias, so it cannot be overridden"
        }
        false if cx.bodies.is_transparent(declaration) => "eager, so it cannot be overridden",
        false => return Ok(()),
    };
    let error = Diagnostic::error(
        cx.bodies[body].span,
        format!("{} is {what}", describe::title(cx, declaration)),
    );
    Err(error.label(cx.bodies[declaration].span, "declared here").into())
}

/// The declaration or override of a key in one body.
pub fn member(cx: &mut Resolver<'_, '_>, body: BodyId, key: KeyId) -> Res<Option<BodyId>> {
    let declaration = key.declaration();
    if cx.bodies.parent(declaration) == Some(body) {
        return Ok(Some(declaration));
    }
    let members = body::members(cx, body)?;
    if members.declarations.is_empty() {
        return Ok(None);
    }
    let Some(name) = cx.bodies.name_of(declaration) else {
        return Ok(members
            .overrides_adapter
            .then(|| adapter::overriding_adapter(cx, body, key))
            .flatten());
    };
    if let Some(found) = plain_override(cx, body, key)? {
        return Ok(Some(found));
    }
    // These have expressions to resolve, which may need other members of the same body.
    let mut qualified = members.qualified.get(name.canonical).into_iter().flatten().copied();
    Ok(qualified
        .find(|&it| !body::is_pending(cx, it) && self::key(cx, it).is_ok_and(|it| it == key)))
}

fn plain_override(cx: &mut Resolver<'_, '_>, body: BodyId, key: KeyId) -> Res<Option<BodyId>> {
    let scope = cx.bodies[body].scope;
    let overrides = remembered!(cx, cx.objects.overrides[body], scope, Ok(&[][..]), {
        let members = body::members(cx, body)?;
        let keyed = members.overrides.iter().filter_map(|&it| Some((self::key(cx, it).ok()?, it)));
        let mut keyed: Vec<_> = keyed.collect();
        keyed.sort_unstable();
        Ok::<_, Fault>(&*cx.arena.alloc_slice_copy(&keyed))
    })?;
    let first = overrides.get(overrides.partition_point(|it| it.0 < key));
    Ok(first.filter(|it| it.0 == key).map(|it| it.1))
}

/// The visible member of that name in the latest layer. `accept` sees its key and that layer.
pub fn find_member(
    cx: &mut Resolver<'_, '_>,
    object: ObjectId,
    name: &str,
    access: Access,
    accept: impl Fn((KeyId, Option<BodyId>)) -> bool,
) -> Res<Option<KeyId>> {
    for layer in object::layers(cx, object)?.iter().rev() {
        if let Some(&declared) = body::members(cx, layer.body)?.names.get(name) {
            let key = KeyId(declared.0);
            if accept((key, Some(layer.body))) && is_visible(cx, object, key, access)? {
                return Ok(Some(key));
            }
        }
    }
    Ok(None)
}

pub fn is_visible(
    cx: &mut Resolver<'_, '_>,
    object: ObjectId,
    key: KeyId,
    access: Access,
) -> Res<bool> {
    let holder = cx.bodies.parent(key.declaration());
    let visibility = cx.bodies.visibility(key);
    let scope = match (visibility, access) {
        (Visibility::Public, _) | (_, Access::All) => return Ok(true),
        (_, Access::Public) => return Ok(false),
        (Visibility::Protected, Access::Inside(_)) => return Ok(true),
        (Visibility::Private, Access::Inside(body)) => return Ok(holder == Some(body)),
        (_, Access::From(scope)) => scope,
    };
    let layers = object::layers(cx, object)?;
    let own = layers.last().map(|layer| layer.body);
    if visibility == Visibility::Private && own != holder {
        return Ok(false);
    }
    let is_inside = model::levels(cx, scope)
        .any(|level| model::is_object(cx, level) && Some(level.declared) == own);
    if is_inside && own != Some(ROOT) {
        return Ok(true);
    }
    for layer in layers {
        let member = self::member(cx, layer.body, key)?;
        if member.is_some_and(|it| cx.bodies[it].span.file == cx.scopes[scope].file) {
            return Ok(true);
        }
    }
    Ok(false)
}
