//! Scopes: what surrounds a piece of code.
//!
//! The content of a clause is resolved again for each phrase. Its scope has the names of the place
//! where the clause is declared, and denotes the objects of the place where it lands.

use std::rc::Rc;

use rpds::HashTrieMap;

use super::Resolver;
use super::fault::{Memo, Res};
use super::object::ContextId;
use super::phrase::NodeId;
use super::reference::Reference;
use super::value::ValueId;
use crate::ir::{BodyId, Expr, ExprId, KeyId, LocalId};
use crate::source::{FileId, Span};
use crate::syntax::ast;
use crate::table::ids;

ids! { ScopeId }

#[derive(Clone)]
pub struct Scope<'a> {
    pub kind: ScopeKind<'a>,
    pub parent: Option<ScopeId>,
    /// By canonical name. That of an anonymous local is empty.
    pub locals: Option<Rc<HashTrieMap<&'a str, LocalId>>>,
    /// The body that the code is part of.
    pub body: BodyId,
    /// The heir that the code is resolved for, if not the body's own object.
    pub view: Option<ContextId>,
    /// Where the code is written.
    pub file: FileId,
    /// Whether the code is the user's, or comes from a phrase of the user's.
    pub checked: bool,
    /// Whether the code only names a type.
    pub is_type: bool,
    /// The phrase that answers for mistakes in a clause's content.
    pub blame: Option<Span>,
    pub instance: Option<Instance>,
    /// An operand equal to the first stands for the second.
    pub replaced: Option<&'a (ExprId, Reference)>,
}

#[derive(Clone, Copy)]
pub enum ScopeKind<'a> {
    /// Inside an object, whose names are those that `declared` sees.
    Object { declared: BodyId, is_clause: bool },
    /// Inside the type definition of an object.
    TypeDefinition { declared: BodyId },
    /// Inside the owner of a clause, for which another object stands.
    Moved { owner: BodyId, object: &'a Reference },
    /// Around the top object of a file.
    File { top: BodyId },
}

/// The use of a clause whose content the code is.
#[derive(Clone, Copy)]
pub struct Instance {
    pub node: NodeId,
    /// The scope for the blocks of the phrase.
    pub landing: ScopeId,
}

pub struct Local<'a> {
    pub name: Option<ast::Name<'a>>,
    pub body: BodyId,
    pub value: ValueId,
    /// For `name = value` in braces, which may assign instead: the name, and the scope before it.
    pub unless_assignable: Option<(&'a ast::Expr<'a>, ScopeId)>,
    /// The local that the name denotes afterwards.
    pub meaning: Memo<Option<LocalId>>,
}

/// One step of a walk outward through the scopes.
#[derive(Clone, Copy)]
pub struct Level {
    pub scope: ScopeId,
    /// The body whose members and name count here. For a file, that of its top object.
    pub declared: BodyId,
    /// Beyond the owner of a clause: what stands for the owner, and the owner.
    moved: Option<(ExprId, BodyId)>,
    /// Beyond a static field, where no heir can take an object's place.
    fixed: bool,
}

impl<'a> Resolver<'a, '_> {
    /// A scope just inside another.
    pub(super) fn enter(&mut self, outer: ScopeId, kind: ScopeKind<'a>, body: BodyId) -> ScopeId {
        let base = &self.scopes[outer];
        let view = base.view.filter(|_| base.body == body);
        let scope =
            Scope { kind, parent: Some(outer), locals: None, body, view, replaced: None, ..*base };
        self.scopes.push(scope)
    }

    /// A changed copy of a scope.
    pub(super) fn vary(&mut self, scope: ScopeId, change: impl FnOnce(&mut Scope<'a>)) -> ScopeId {
        let mut copy = self.scopes[scope].clone();
        change(&mut copy);
        self.scopes.push(copy)
    }

    pub(super) fn add_local(
        &mut self,
        name: Option<ast::Name<'a>>,
        value: ValueId,
        scope: ScopeId,
    ) -> LocalId {
        let body = self.scopes[scope].body;
        self.locals.push(Local { name, body, value, unless_assignable: None, meaning: Memo::Fresh })
    }

    pub(super) fn with_local(&mut self, scope: ScopeId, local: LocalId) -> ScopeId {
        let name = self.locals[local].name.map_or("", |name| name.canonical);
        self.vary(scope, |it| {
            Rc::make_mut(it.locals.get_or_insert_default()).insert_mut(name, local)
        })
    }

    /// The local of that name among those of the scope's own object.
    pub(super) fn own_local(&mut self, scope: ScopeId, name: &str) -> Option<LocalId> {
        let local = *self.scopes[scope].locals.as_ref()?.get(name)?;
        self.local_meaning(local)
    }

    pub(super) fn context_of(&mut self, scope: ScopeId) -> Res<ContextId> {
        match self.scopes[scope] {
            Scope { view: Some(view), .. } => Ok(view),
            Scope { body, .. } => self.home(body),
        }
    }

    pub(super) fn innermost(&self, scope: ScopeId) -> Level {
        let (ScopeKind::Object { declared, .. }
        | ScopeKind::TypeDefinition { declared }
        | ScopeKind::Moved { owner: declared, .. }
        | ScopeKind::File { top: declared }) = self.scopes[scope].kind;
        Level { scope, declared, moved: None, fixed: false }
    }

    pub(super) fn outward(&self, level: Level) -> Option<Level> {
        let scope = &self.scopes[level.scope];
        let moved = match scope.kind {
            ScopeKind::Moved { owner, object } => Some((object.expr, owner)),
            _ => level.moved,
        };
        let fixed = level.fixed || self.is_object(level) && self.is_static(level.declared);
        Some(Level { moved, fixed, ..self.innermost(scope.parent?) })
    }

    pub(super) fn levels(&self, scope: ScopeId) -> impl Iterator<Item = Level> {
        std::iter::successors(Some(self.innermost(scope)), |level| self.outward(*level))
    }

    pub(super) fn is_object(&self, level: Level) -> bool {
        !matches!(self.scopes[level.scope].kind, ScopeKind::File { .. })
    }

    pub(super) fn enclosing_named(&self, name: &str, scope: ScopeId) -> Option<Level> {
        let named =
            |level: &Level| self.name_of(level.declared).is_some_and(|it| it.canonical == name);
        self.levels(scope).find(|level| self.is_object(*level) && named(level))
    }

    /// The object of a level, as code in `scope` denotes it.
    pub(super) fn level_object(
        &mut self,
        level: Level,
        scope: ScopeId,
        span: Span,
    ) -> Res<Reference> {
        let expr = match self.scopes[level.scope].kind {
            ScopeKind::Moved { object, .. } => {
                return Ok(Reference {
                    prototype: false,
                    enclosing: false,
                    eager: false,
                    span,
                    ..*object
                });
            }
            _ if level.fixed && self.is_static(level.declared) => {
                Expr::Global(KeyId(level.declared.0))
            }
            _ => Expr::This(self.scopes[level.scope].body),
        };
        let expr = self.exprs.intern(expr);
        let expr = self.bring(level, expr);
        Ok(Reference { enclosing: level.moved.is_none(), ..self.refer(expr, scope, span)? })
    }

    /// Carries an expression from a level to where the walk began.
    pub(super) fn bring(&mut self, level: Level, expr: ExprId) -> ExprId {
        level.moved.map_or(expr, |(object, owner)| self.within(object, owner, expr))
    }

    pub(super) fn within(&mut self, object: ExprId, layer: BodyId, expr: ExprId) -> ExprId {
        let mut start = expr;
        while let Expr::Member(inner, ..) | Expr::Deref(inner, _) = self.exprs[start] {
            start = inner;
        }
        match self.exprs[start] {
            Expr::Void | Expr::Integer(_) | Expr::Float(_) | Expr::String(_) | Expr::Global(_) => {
                expr
            }
            _ if self.exprs[object] == Expr::This(layer) => expr,
            _ if self.exprs[expr] == Expr::This(layer) => object,
            _ => self.exprs.intern(Expr::Within(object, layer, expr)),
        }
    }
}
