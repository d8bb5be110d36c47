//! What a body is made of, before any of its content is resolved.

use super::reference::Reference;
use crate::ir::{BodyId, KeyId, LocalId};
use crate::resolve::Resolver;
use crate::resolve::id::{NodeId, ObjectId, ScopeId, TypeId, ValueId};
use crate::source::Span;
use crate::syntax::ast;

/// What must be known of a body to list the layers of its object.
#[derive(Clone, Copy, Default)]
pub struct Head<'a> {
    /// Missing from an override that keeps the field's ancestor.
    pub ancestor: Option<Reference>,
    pub arguments: &'a [(KeyId, TypeId)],
    pub pieces: &'a [Piece<'a>],
    pub keeps: bool,
    /// Where the samples are written.
    pub samples: Option<Span>,
    /// The field is its ancestor, and the body is no layer: an alias or an eager field.
    pub transparent: bool,
}

/// A part of a body's content.
#[derive(Clone, Copy)]
pub enum Piece<'a> {
    Written(ast::Block<'a>),
    TypeDefinition(ast::Block<'a>),
    Leaf(Leaf<'a>, Span),
    /// The root of a phrase that derives from its prefix.
    Root(NodeId),
    /// A use of a clause, with the surroundings of the clause's content.
    Node(NodeId, ScopeId),
}

/// The outcome of an expression. A field that is defined by a new object takes its head.
#[derive(Clone, Copy)]
pub enum Built<'a> {
    Existing(Reference),
    New(Head<'a>),
}

/// What a constructor or phrase starts from.
#[derive(Clone, Copy)]
pub struct Prefix<'a> {
    /// The head of an heir with nothing in its body.
    pub head: Head<'a>,
    /// The object whose clauses are searched.
    pub object: ObjectId,
    /// The field that a `*` belongs to.
    pub implied: Option<BodyId>,
    pub span: Span,
}

impl<'a> Prefix<'a> {
    pub fn of(reference: Reference) -> Self {
        let head = Head { ancestor: Some(reference), ..Head::default() };
        Prefix { head, object: reference.object, implied: None, span: reference.span }
    }
}

/// A statement that is still to be resolved.
#[derive(Clone, Copy)]
pub enum Leaf<'a> {
    Test(ValueId),
    Return(ValueId),
    Yield(ValueId),
    Bind(LocalId),
    /// With the local that it declares if it cannot assign.
    Assign(&'a ast::Assignment<'a>, ScopeId, Option<LocalId>),
    IsTrue(ValueId),
    IsFalse(ValueId),
    Comparison {
        operator: ast::Binary,
        operator_span: Span,
        operands: [ValueId; 2],
    },
    /// Returns the object as it is, for a backquote.
    Target(ValueId),
    /// Returns the value as it is.
    ValueOf(ValueId),
    Row(&'a [ValueId]),
}

/// A head with one statement.
pub fn leaf_head<'a>(
    cx: &Resolver<'a, '_>,
    ancestor: Option<Reference>,
    leaf: Leaf<'a>,
    span: Span,
) -> Head<'a> {
    Head { ancestor, pieces: cx.arena.alloc([Piece::Leaf(leaf, span)]), ..Head::default() }
}
