//! References: paths from a scope to an object that exists.

use o42a_bytecode::Kind;

use super::Resolver;
use super::fault::{Fault, Res, fail};
use super::member::Access;
use super::name::{Search, Wanted};
use super::object::{ObjectId, VOID};
use super::scope::{ScopeId, ScopeKind};
use crate::diagnostic::Diagnostic;
use crate::ir::{Expr, ExprId, KeyId};
use crate::source::Span;
use crate::stack::deeper;
use crate::syntax::ast::{self, ExprKind};

/// A resolved expression, with what the way to it forbids.
#[derive(Clone, Copy)]
pub struct Reference {
    pub expr: ExprId,
    pub object: ObjectId,
    pub span: Span,
    /// A prototype reached as a member.
    pub prototype: bool,
    /// An enclosing object denoted as such.
    pub enclosing: bool,
    pub eager: bool,
    /// The target of a link.
    pub target: bool,
    /// A target, or a member of one.
    pub through_target: bool,
    /// A macro that is to be expanded. With `eager`, the expansion is made eager.
    pub expands: bool,
}

impl Reference {
    pub fn new(expr: ExprId, object: ObjectId, span: Span) -> Self {
        Reference {
            expr,
            object,
            span,
            prototype: false,
            enclosing: false,
            eager: false,
            target: false,
            through_target: false,
            expands: false,
        }
    }

    pub fn unexpanded(self) -> Res<Self> {
        if !self.expands {
            return Ok(self);
        }
        let hint = "an expansion may be a statement, a returned value, an argument, a right operand, \
                    a type or the whole of a field";
        Err(Diagnostic::error(self.span, "a macro cannot be expanded here").hint(hint).into())
    }

    /// Refuses a prototype, which is only for inheriting.
    pub(super) fn usable(self, resolver: &mut Resolver<'_, '_>) -> Res<Self> {
        if !self.prototype {
            return self.not_parameter(resolver);
        }
        let message = format!(
            "{} is a prototype, which is only for inheriting",
            resolver.describe(self.object)
        );
        let error =
            Diagnostic::error(self.span, message).hint("add `()` to construct an object from it");
        Err(resolver.show_declaration(error, self.object).into())
    }

    pub(super) fn not_parameter(self, resolver: &Resolver<'_, '_>) -> Res<Self> {
        match resolver.exprs[self.expr] {
            Expr::Member(_, key, _)
                if !self.expands && resolver.is_parameter(key.declaration()) =>
            {
                let message = format!("{} is a type parameter", resolver.title(key.declaration()));
                Err(Diagnostic::error(self.span, message)
                    .hint("put `#` before it to get its type")
                    .into())
            }
            _ => Ok(self),
        }
    }
}

impl<'a> Resolver<'a, '_> {
    pub(super) fn refer(&mut self, expr: ExprId, scope: ScopeId, span: Span) -> Res<Reference> {
        let context = self.context_of(scope)?;
        Ok(Reference::new(expr, self.evaluate(expr, context)?, span))
    }

    pub(super) fn void(&mut self, span: Span) -> Reference {
        Reference::new(self.exprs.intern(Expr::Void), VOID, span)
    }

    pub(super) fn global_reference(&mut self, key: KeyId, span: Span) -> Res<Reference> {
        Ok(Reference::new(self.exprs.intern(Expr::Global(key)), self.global(key)?, span))
    }

    /// Resolves an expression that is no macro expansion.
    pub(super) fn find(
        &mut self,
        expr: &'a ast::Expr<'a>,
        scope: ScopeId,
        search: Search,
    ) -> Res<Reference> {
        let found = deeper(|| self.find_anywhere(expr, scope, search))?;
        Reference { span: expr.span, ..found }.unexpanded()
    }

    /// Resolves an expression that may be a macro expansion.
    pub(super) fn supplied(&mut self, expr: &'a ast::Expr<'a>, scope: ScopeId) -> Res<Reference> {
        let found = deeper(|| self.find_anywhere(expr, scope, Search::default()))?;
        Ok(Reference { span: expr.span, ..found })
    }

    fn find_anywhere(
        &mut self,
        expr: &'a ast::Expr<'a>,
        scope: ScopeId,
        search: Search,
    ) -> Res<Reference> {
        let span = expr.span;
        let inner = Search { skipped: None, ..search };
        let constant = match expr.kind {
            ExprKind::Integer(integer) => Expr::Integer(integer),
            ExprKind::Float(float) => Expr::Float(float.to_bits()),
            ExprKind::String(text) => Expr::String(text),
            ExprKind::Invalid => return Err(Fault::Reported),
            ExprKind::Quoted(_) => {
                let error =
                    Diagnostic::error(span, "single-quoted text can only be part of a phrase");
                return Err(error.hint("a string is written in double quotes").into());
            }
            ExprKind::Group(grouped) => {
                return deeper(|| self.find_anywhere(grouped, scope, search));
            }
            ExprKind::Name(member) => {
                let found = self.look_up(member, scope, search)?;
                let found = found.ok_or_else(|| self.unknown_name(member, scope))?;
                self.warn_of_hiding_file(member.name, found, scope);
                return Ok(found);
            }
            ExprKind::Scope(which) => return self.scope_reference(which, scope, span),
            ExprKind::Local(name) => {
                return match self.look_up_local(name.canonical, scope, span)? {
                    Some(local) => Ok(local),
                    None if name.canonical == "prefix" && self.scopes[scope].instance.is_some() => {
                        fail(
                            span,
                            "`$prefix` can only stand alone, as the content of a clause or in an override",
                        )
                    }
                    None => Err(self.unknown_local(name, scope, span)),
                };
            }
            ExprKind::Member(owner, member) => {
                return self.member_reference(owner, member, scope, inner);
            }
            ExprKind::Adapter { owner, interface, qualifier } => {
                let owner = self.find(owner, scope, inner)?.usable(self)?;
                return self.adapter_reference(owner, interface, qualifier, scope);
            }
            ExprKind::Dereference(link) => {
                let link = self.find(link, scope, inner)?.usable(self)?;
                return self.dereference(link);
            }
            ExprKind::Eager(operand) => {
                let operand = self.find(operand, scope, inner)?;
                if operand.eager {
                    let error = Diagnostic::error(span, "this object is eager already");
                    return Err(error.hint("leave out the `>>`").into());
                }
                return self.fixed(operand);
            }
            ExprKind::Expansion(operand) => {
                let found = self.find(operand, scope, inner)?;
                self.require_macro(found)?;
                return Ok(Reference { expands: true, eager: false, ..found });
            }
            _ => {
                let built = self.build(expr, scope, None)?;
                return self.finish(built, scope, span);
            }
        };
        let constant = self.exprs.intern(constant);
        self.refer(constant, scope, span)
    }

    fn scope_reference(
        &mut self,
        which: ast::Scope<'a>,
        scope: ScopeId,
        span: Span,
    ) -> Res<Reference> {
        let objects = || self.levels(scope).filter(|level| self.is_object(*level));
        let level = match which {
            ast::Scope::Implied => {
                return fail(
                    span,
                    "`*` stands for an ancestor only at the start of a field's expression",
                );
            }
            ast::Scope::Anonymous => {
                let found = self.look_up_local("", scope, span)?;
                return found.map_or_else(|| fail(span, "there is no anonymous local here"), Ok);
            }
            ast::Scope::Root => return self.global_reference(KeyId(self.modules.root.0), span),
            ast::Scope::Macros => {
                let module = self.library_module("macros").ok_or(Fault::Reported)?;
                return self.global_reference(module, span);
            }
            ast::Scope::Module => {
                let module =
                    self.levels(scope).map(|it| it.declared).find(|&it| self.modules.is_module(it));
                let module =
                    self.global_reference(KeyId(module.unwrap_or(self.modules.root).0), span)?;
                return Ok(Reference { enclosing: true, ..module });
            }
            ast::Scope::This => objects().next(),
            ast::Scope::Parent => objects().find(|level| {
                let is_clause = matches!(
                    self.scopes[level.scope].kind,
                    ScopeKind::Object { is_clause: true, .. }
                );
                is_clause || self.syntax(level.declared).is_some()
            }),
            ast::Scope::Named(name) => match self.enclosing_named(name.canonical, scope) {
                None => {
                    let message = format!("no enclosing object is named `{}`", name.spelling);
                    let hint = format!(
                        "a member of another object is written `{}: member`",
                        name.spelling
                    );
                    return Err(Diagnostic::error(span, message).hint(hint).into());
                }
                found => found,
            },
        };
        self.level_object(level.ok_or(Fault::Reported)?, scope, span)
    }

    fn member_reference(
        &mut self,
        owner_syntax: &'a ast::Expr<'a>,
        member: ast::Member<'a>,
        scope: ScopeId,
        search: Search,
    ) -> Res<Reference> {
        let owner = self.find(owner_syntax, scope, search)?.not_parameter(self)?;
        if matches!(owner_syntax.kind, ExprKind::Scope(ast::Scope::Root))
            && member.name.canonical == "void"
        {
            return Ok(self.void(member.name.span));
        }
        let wanted = self.wanted(member, scope)?;
        let access = match self.exprs[owner.expr] {
            Expr::This(body) if self.scopes[scope].instance.is_none() => Access::Inside(body),
            _ => Access::From(scope),
        };
        let found = self.member_by_name(owner, wanted, access)?;
        let found = found.ok_or_else(|| self.unknown_member(owner, member))?;
        if !matches!(self.exprs[found.expr], Expr::Member(_, key, _) if self.is_parameter(key.declaration()))
        {
            owner.usable(self)?;
        }
        Ok(found)
    }

    /// A member of an object, or else of its interface.
    pub(super) fn member_by_name(
        &mut self,
        owner: Reference,
        wanted: Wanted<'a>,
        access: Access,
    ) -> Res<Option<Reference>> {
        let span = wanted.name.span;
        if let Some(route) = self.route(owner.object, wanted, access)? {
            return self.follow(owner, route, span).map(Some);
        }
        let Some(interface) = self.interface(owner.object)? else { return Ok(None) };
        let Some(route) = self.route(interface, wanted, Access::Public)? else { return Ok(None) };
        let target = self.dereference(owner)?;
        self.follow(target, route, span).map(Some)
    }

    pub(super) fn adapter_reference(
        &mut self,
        mut owner: Reference,
        interface: &'a ast::Expr<'a>,
        qualifier: Option<&'a ast::Expr<'a>>,
        scope: ScopeId,
    ) -> Res<Reference> {
        let interface = self.find(interface, scope, Search::default())?;
        let qualifier = qualifier.map(|it| self.find(it, scope, Search::default())).transpose()?;
        let named = owner;
        for _ in 0..2 {
            let mut holder = Some(owner);
            let mut searched = owner.object;
            if let Some(ascendant) = qualifier {
                searched = ascendant.object;
                if !self.derives(owner.object, searched)? {
                    let adapter = self.find_adapter(owner.object, searched)?;
                    holder = adapter.map(|key| self.adapter_of(owner, key)).transpose()?;
                    searched = holder.map_or(searched, |it| it.object);
                }
            }
            if let Some(holder) = holder
                && let Some(key) = self.find_adapter(searched, interface.object)?
            {
                return self.member_of(holder, key, interface.span);
            }
            if self.interface(owner.object)?.is_none() {
                break;
            }
            owner = self.dereference(owner)?;
        }
        let message = format!(
            "{} has no adapter to {}",
            self.describe(named.object),
            self.describe(interface.object)
        );
        Err(self.show_declaration(Diagnostic::error(interface.span, message), named.object).into())
    }

    pub(super) fn member_of(&mut self, owner: Reference, key: KeyId, span: Span) -> Res<Reference> {
        let declaration = key.declaration();
        let mut found = if self.is_static(declaration) {
            let mut global = self.global_reference(key, span)?;
            if owner.through_target
                && let Some(holder) = self.parent(declaration)
            {
                global.expr = self.exprs.intern(Expr::Within(owner.expr, holder, global.expr));
            }
            global
        } else {
            let expr = Expr::Member(owner.expr, key, self.kind(owner.object)?);
            let object = match self.is_parameter(declaration) {
                true => VOID,
                false => self.field(owner.object, key)?,
            };
            Reference {
                through_target: owner.through_target,
                ..Reference::new(self.exprs.intern(expr), object, span)
            }
        };
        match self.denoted(key)? {
            Some(denoted) => {
                let through_target = found.through_target || denoted.through_target;
                found = Reference {
                    expr: found.expr,
                    object: found.object,
                    span,
                    through_target,
                    ..denoted
                };
                found.enclosing &= owner.enclosing;
            }
            None => found.prototype = self.is_prototype(declaration),
        }
        Ok(found)
    }

    /// The object that serves as an adapter: the field, or the target of an adapter link.
    pub(super) fn adapter_of(&mut self, owner: Reference, key: KeyId) -> Res<Reference> {
        let adapter = self.member_of(owner, key, owner.span)?;
        if self.is_adapter_link(key)? { self.dereference(adapter) } else { Ok(adapter) }
    }

    pub(super) fn dereference(&mut self, link: Reference) -> Res<Reference> {
        let Some(interface) = self.interface(link.object)? else {
            let message =
                format!("{} is not a link, so it has no target", self.describe(link.object));
            let error = Diagnostic::error(link.span, message).hint("leave out the `->`");
            return Err(self.show_declaration(error, link.object).into());
        };
        let kind: Kind = self.kind(link.object)?;
        let target =
            Reference::new(self.exprs.intern(Expr::Deref(link.expr, kind)), interface, link.span);
        Ok(Reference { target: true, through_target: true, ..target })
    }

    /// `operand>>`, or the operand if it is eager.
    pub(super) fn fixed(&mut self, operand: Reference) -> Res<Reference> {
        if operand.usable(self)?.eager {
            return Ok(operand);
        }
        let expr = Expr::Eager(operand.expr, self.kind(operand.object)?);
        let eager = Reference::new(self.exprs.intern(expr), operand.object, operand.span);
        Ok(Reference { eager: true, through_target: operand.through_target, ..eager })
    }
}
