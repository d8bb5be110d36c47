//! Scopes: what surrounds a piece of code.
//!
//! The content of a clause is resolved again for each phrase. Its scope has the names of the place
//! where the clause is declared, and denotes the objects of the place where it lands.

use std::rc::Rc;

use rpds::HashTrieMap;

use super::reference::Reference;
use crate::ir::{BodyId, Expr, ExprId, LocalId};
use crate::resolve::Resolver;
use crate::resolve::id::{ContextId, NodeId, ScopeId, ValueId, owned_table};
use crate::source::{FileId, Span};
use crate::syntax::ast;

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
}

/// One step of a walk outward through the scopes.
#[derive(Clone, Copy)]
pub struct Level {
    pub scope: ScopeId,
    /// The body whose members and name count here. For a file, that of its top object.
    pub declared: BodyId,
    /// Beyond the owner of a clause: what stands for the owner, and the owner.
    pub moved: Option<(ExprId, BodyId)>,
    /// Beyond a static field, where no heir can take an object's place.
    pub fixed: bool,
}

owned_table! { Scopes<'a>: ScopeId => Scope<'a> }

impl<'a> Scopes<'a> {
    pub fn add(&mut self, scope: Scope<'a>) -> ScopeId {
        self.0.push(scope)
    }
}

owned_table! { Locals<'a>: LocalId => Local<'a> }

impl<'a> Locals<'a> {
    pub fn ids(&self) -> impl Iterator<Item = LocalId> + use<'a> {
        self.0.ids()
    }

    /// Makes it a local only if the name, in the scope before it, is nothing to assign.
    pub fn unless_assignable(&mut self, local: LocalId, name: &'a ast::Expr<'a>, before: ScopeId) {
        self.0[local].unless_assignable = Some((name, before));
    }
}

/// A scope just inside another.
pub fn enter<'a>(
    cx: &mut Resolver<'a, '_>,
    outer: ScopeId,
    kind: ScopeKind<'a>,
    body: BodyId,
) -> ScopeId {
    let base = &cx.scopes[outer];
    let view = base.view.filter(|_| base.body == body);
    let scope =
        Scope { kind, parent: Some(outer), locals: None, body, view, replaced: None, ..*base };
    cx.scopes.0.push(scope)
}

/// A changed copy of a scope.
pub fn vary<'a>(
    cx: &mut Resolver<'a, '_>,
    scope: ScopeId,
    change: impl FnOnce(&mut Scope<'a>),
) -> ScopeId {
    let mut copy = cx.scopes[scope].clone();
    change(&mut copy);
    cx.scopes.0.push(copy)
}

pub fn add_local<'a>(
    cx: &mut Resolver<'a, '_>,
    name: Option<ast::Name<'a>>,
    value: ValueId,
    scope: ScopeId,
) -> LocalId {
    let body = cx.scopes[scope].body;
    cx.locals.0.push(Local { name, body, value, unless_assignable: None })
}

pub fn with_local(cx: &mut Resolver<'_, '_>, scope: ScopeId, local: LocalId) -> ScopeId {
    let name = cx.locals[local].name.map_or("", |name| name.canonical);
    vary(cx, scope, |it| Rc::make_mut(it.locals.get_or_insert_default()).insert_mut(name, local))
}

pub fn innermost(cx: &Resolver<'_, '_>, scope: ScopeId) -> Level {
    let (ScopeKind::Object { declared, .. }
    | ScopeKind::TypeDefinition { declared }
    | ScopeKind::Moved { owner: declared, .. }
    | ScopeKind::File { top: declared }) = cx.scopes[scope].kind;
    Level { scope, declared, moved: None, fixed: false }
}

pub fn outward(cx: &Resolver<'_, '_>, level: Level) -> Option<Level> {
    let scope = &cx.scopes[level.scope];
    let moved = match scope.kind {
        ScopeKind::Moved { owner, object } => Some((object.expr, owner)),
        _ => level.moved,
    };
    let fixed = level.fixed || is_object(cx, level) && cx.bodies.is_static(level.declared);
    Some(Level { moved, fixed, ..innermost(cx, scope.parent?) })
}

pub fn levels(cx: &Resolver<'_, '_>, scope: ScopeId) -> impl Iterator<Item = Level> {
    std::iter::successors(Some(innermost(cx, scope)), |level| outward(cx, *level))
}

pub fn is_object(cx: &Resolver<'_, '_>, level: Level) -> bool {
    !matches!(cx.scopes[level.scope].kind, ScopeKind::File { .. })
}

/// Whether code is resolved as it is written, and not again for a phrase or an heir.
pub fn is_original(cx: &Resolver<'_, '_>, scope: ScopeId) -> bool {
    matches!(cx.scopes[scope], Scope { blame: None, view: None, .. })
}

pub fn enclosing_named(cx: &Resolver<'_, '_>, name: &str, scope: ScopeId) -> Option<Level> {
    let named =
        |level: &Level| cx.bodies.name_of(level.declared).is_some_and(|it| it.canonical == name);
    levels(cx, scope).find(|level| is_object(cx, *level) && named(level))
}

pub fn within(cx: &mut Resolver<'_, '_>, object: ExprId, layer: BodyId, expr: ExprId) -> ExprId {
    let mut start = expr;
    while let Expr::Member(inner, ..) | Expr::Deref(inner, _) = cx.exprs[start] {
        start = inner;
    }
    match cx.exprs[start] {
        Expr::Void | Expr::Integer(_) | Expr::Float(_) | Expr::String(_) | Expr::Global(_) => expr,
        _ if cx.exprs[object] == Expr::This(layer) => expr,
        _ if cx.exprs[expr] == Expr::This(layer) => object,
        _ => cx.exprs.intern(Expr::Within(object, layer, expr)),
    }
}

/// The scope inside a body. In a clause's content, the blocks of the phrase get one too.
pub fn inside(
    cx: &mut Resolver<'_, '_>,
    outer: ScopeId,
    body: BodyId,
    declared: BodyId,
    is_clause: bool,
) -> ScopeId {
    let scope = enter(cx, outer, ScopeKind::Object { declared, is_clause }, body);
    if let Some(instance) = cx.scopes[scope].instance {
        let landing = enter(
            cx,
            instance.landing,
            ScopeKind::Object { declared: body, is_clause: false },
            body,
        );
        cx.scopes.0[scope].instance = Some(Instance { landing, ..instance });
    }
    scope
}
