//! The parts of a phrase, and the tree of the clauses that they use.

use crate::ir::BodyId;
use crate::resolve::Resolver;
use crate::resolve::id::{ClauseId, NodeId, ScopeId, ValueId, owned_table};
use crate::resolve::model::Reference;
use crate::source::Span;
use crate::syntax::ast::{self, PartKey};

#[derive(Clone, Copy)]
pub struct Part<'a> {
    /// A block in parentheses and a type definition have none.
    pub key: Option<PartKey<'a>>,
    pub supply: Option<Supply<'a>>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum Supply<'a> {
    Value(ValueId),
    Sentences(ast::Block<'a>),
    Braces(ast::Block<'a>),
    TypeDefinition(ast::Block<'a>),
}

impl<'a> Part<'a> {
    pub fn value(key: PartKey<'a>, value: ValueId, span: Span) -> Self {
        Part { key: Some(key), supply: Some(Supply::Value(value)), span }
    }

    pub fn bare(key: PartKey<'a>, span: Span) -> Self {
        Part { key: Some(key), supply: None, span }
    }
}

#[derive(Clone, Copy)]
pub struct Phrase {
    /// Missing if it is implied.
    pub prefix: Option<Reference>,
    pub site: ScopeId,
    pub span: Span,
    /// It is no phrase of the source, but uses each clause of a declaration once.
    pub is_template: bool,
}

/// One use of a clause, or the root that stands for the phrase.
pub struct Node<'a> {
    pub phrase: Phrase,
    pub clause: Option<ClauseId>,
    pub parent: Option<NodeId>,
    pub children: Vec<NodeId>,
    pub given: Vec<Supply<'a>>,
    pub made: Option<Made>,
}

/// What a use has become.
#[derive(Clone, Copy)]
pub enum Made {
    Body(BodyId),
    Value(ValueId),
}

owned_table! { Nodes<'a>: NodeId => Node<'a> }

impl Nodes<'_> {
    pub fn set_made(&mut self, node: NodeId, made: Made) {
        self.0[node].made = Some(made);
    }
}

pub(super) fn add_node(
    cx: &mut Resolver<'_, '_>,
    phrase: Phrase,
    clause: Option<ClauseId>,
    parent: Option<NodeId>,
) -> NodeId {
    let node = cx.nodes.0.push(Node {
        phrase,
        clause,
        parent,
        children: Vec::new(),
        given: Vec::new(),
        made: None,
    });
    if let Some(parent) = parent {
        cx.nodes.0[parent].children.push(node);
    }
    node
}
