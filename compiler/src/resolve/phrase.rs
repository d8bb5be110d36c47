//! Matches the parts of a phrase with clauses, which gives a tree of uses.

use super::Resolver;
use super::body::{Head, Piece};
use super::clause::{ClauseId, ClauseKind};
use super::expression::{Built, Prefix};
use super::fault::{Fault, Res, fail};
use super::field::is_implied;
use super::reference::Reference;
use super::scope::ScopeId;
use super::value::ValueId;
use crate::diagnostic::Diagnostic;
use crate::ir::{BodyId, Expr};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind, PartKey, PartKind};
use crate::table::ids;

ids! { NodeId }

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

/// Fewer parts than the whole phrase, or all of them, matched against one prefix.
struct Matched<'a> {
    prefix: Prefix<'a>,
    root: NodeId,
    used: usize,
}

impl<'a> Resolver<'a, '_> {
    pub(super) fn written_parts(
        &mut self,
        parts: &'a [ast::Part<'a>],
        scope: ScopeId,
    ) -> Vec<Part<'a>> {
        let mut all = Vec::with_capacity(parts.len());
        for &ast::Part { kind, span } in parts {
            let mut valued = |key, expr| Part::value(key, self.written(expr, scope), span);
            let block = |key, supply| Part { key, supply: Some(supply), span };
            let part = match kind {
                PartKind::Name(name) => Part::bare(PartKey::Name(name.canonical), span),
                PartKind::Argument(None) => Part::bare(PartKey::Argument, span),
                PartKind::Argument(Some(row @ ast::Expr { kind: ExprKind::Row(_), .. })) => {
                    valued(PartKey::Row, row)
                }
                PartKind::Argument(Some(expr)) => valued(PartKey::Argument, expr),
                PartKind::Initializer(expr) => valued(PartKey::Initializer, expr),
                PartKind::Quoted(text) => {
                    let text = self.arena.alloc(ast::Expr { kind: ExprKind::String(text), span });
                    Part::value(PartKey::Quoted, self.written(text, scope), span)
                }
                PartKind::Interval(ast::Interval { left, right, left_closed, right_closed }) => {
                    match (left, right) {
                        (Some(left), Some(right)) => {
                            all.push(valued(
                                PartKey::IntervalStart { left_closed, right_closed },
                                left,
                            ));
                            valued(PartKey::IntervalEnd { left_closed, right_closed }, right)
                        }
                        (Some(left), None) => valued(PartKey::From { closed: left_closed }, left),
                        (None, Some(right)) => {
                            valued(PartKey::UpTo { closed: right_closed }, right)
                        }
                        (None, None) => Part::bare(PartKey::Unbounded, span),
                    }
                }
                PartKind::Parens(sentences) => block(None, Supply::Sentences(sentences)),
                PartKind::Braces(sentences) => {
                    block(Some(PartKey::Braces), Supply::Braces(sentences))
                }
                PartKind::TypeDefinition(sentences) => {
                    block(None, Supply::TypeDefinition(sentences))
                }
            };
            all.push(part);
        }
        all
    }

    pub(super) fn phrase(
        &mut self,
        mut prefix: Prefix<'a>,
        mut parts: &[Part<'a>],
        scope: ScopeId,
        span: Span,
    ) -> Res<Built<'a>> {
        if parts.iter().all(|part| part.key.is_none()) {
            let pieces = parts.iter().filter_map(|part| match part.supply {
                Some(Supply::Sentences(block)) => Some(Piece::Written(block)),
                _ => None,
            });
            let pieces: Vec<_> = pieces.collect();
            return self.derived(prefix, parts, pieces);
        }
        self.refuse_endless_clause(scope, span)?;
        loop {
            let matched = self.match_parts(prefix, parts, scope, span)?;
            let built = self.rewrite(&matched, &parts[..matched.used], scope)?;
            parts = &parts[matched.used..];
            if parts.is_empty() {
                return Ok(built);
            }
            prefix = Prefix::of(self.finish(built, scope, span)?.unexpanded()?);
        }
    }

    /// An heir of the prefix, with the type definition among the parts and then the pieces.
    fn derived(
        &mut self,
        prefix: Prefix<'a>,
        parts: &[Part<'a>],
        mut pieces: Vec<Piece<'a>>,
    ) -> Res<Built<'a>> {
        let head = self.heir_of(prefix)?;
        let mut typed = !head.arguments.is_empty();
        for part in parts {
            if let Some(Supply::TypeDefinition(block)) = part.supply {
                if std::mem::replace(&mut typed, true) {
                    return fail(
                        part.span,
                        "an object takes either type arguments or one type definition",
                    );
                }
                pieces.insert(0, Piece::TypeDefinition(block));
            }
        }
        Ok(Built::New(Head { pieces: self.arena.alloc_slice_copy(&pieces), ..head }))
    }

    fn rewrite(
        &mut self,
        matched: &Matched<'a>,
        parts: &[Part<'a>],
        scope: ScopeId,
    ) -> Res<Built<'a>> {
        let Matched { prefix, root, .. } = *matched;
        let first = self.nodes[root].children.first().map(|&node| (node, self.nodes[node].clause));
        let Some((node, Some(clause))) =
            first.filter(|it| it.1.is_some_and(|it| self.clauses[it].stands_alone()))
        else {
            return self.derived(prefix, parts, vec![Piece::Root(root)]);
        };
        if !prefix.head.arguments.is_empty()
            || parts.iter().any(|it| matches!(it.supply, Some(Supply::TypeDefinition(_))))
        {
            let mut error = Diagnostic::error(
                prefix.span,
                "this phrase derives nothing from its prefix, so it takes no type arguments",
            );
            if self.search(prefix.object, None, PartKey::Row)?.is_some() {
                error =
                    error.hint("one pair of brackets is an index; items stand in two: `[[a, b]]`");
            }
            return Err(error
                .label(self.clauses[clause].syntax.span, "this clause builds the result")
                .into());
        }
        let object = match (prefix.head.ancestor, prefix.implied) {
            (Some(object), _) => object,
            (None, field) => {
                let field = field.ok_or(Fault::Reported)?;
                let owner = self.exprs.intern(Expr::This(self.scopes[scope].body));
                let (owner, key) = (self.refer(owner, scope, prefix.span)?, self.key(field)?);
                let expr = Expr::Member(owner.expr, key, self.kind(owner.object)?);
                Reference::new(self.exprs.intern(expr), prefix.object, prefix.span)
            }
        };
        let content = self.content_scope(clause, root, object, scope);
        self.build_node(node, content)
    }

    pub(super) fn add_node(
        &mut self,
        phrase: Phrase,
        clause: Option<ClauseId>,
        parent: Option<NodeId>,
    ) -> NodeId {
        let node = self.nodes.push(Node {
            phrase,
            clause,
            parent,
            children: Vec::new(),
            given: Vec::new(),
            made: None,
        });
        if let Some(parent) = parent {
            self.nodes[parent].children.push(node);
        }
        node
    }

    /// The prefix in which the first part is to be searched: a link may leave that to its target.
    pub(super) fn searched_prefix(
        &mut self,
        prefix: Prefix<'a>,
        key: PartKey<'a>,
    ) -> Res<(Prefix<'a>, Option<Vec<ClauseId>>)> {
        let found = self.search(prefix.object, None, key)?;
        if let (None, Some(link), None, []) =
            (&found, prefix.head.ancestor, prefix.implied, prefix.head.arguments)
            && let Some(interface) = self.interface(prefix.object)?
            && let Some(path) = self.search(interface, None, key)?
        {
            let link = link.usable(self)?;
            return Ok((Prefix::of(self.dereference(link)?), Some(path)));
        }
        Ok((prefix, found))
    }

    fn match_parts(
        &mut self,
        mut prefix: Prefix<'a>,
        parts: &[Part<'a>],
        site: ScopeId,
        span: Span,
    ) -> Res<Matched<'a>> {
        let root =
            self.add_node(Phrase { prefix: None, site, span, is_template: false }, None, None);
        let (mut current, mut used) = (root, 0);
        while let Some(&part) = parts.get(used) {
            let Some(key) = part.key else {
                if let Some(Supply::Sentences(_)) = part.supply {
                    self.nodes[current].given.extend(part.supply);
                }
                used += 1;
                continue;
            };
            let clause = self.nodes[current].clause;
            let (searched, path) = match clause {
                None => self.searched_prefix(prefix, key)?,
                Some(_) => (prefix, self.search(prefix.object, clause, key)?),
            };
            let Some(path) = path else {
                return Err(self.no_clause(prefix, clause, (key, part.span), site));
            };
            if clause.is_none() {
                if !self.nodes[root].given.is_empty() && self.clauses[path[0]].stands_alone() {
                    break;
                }
                prefix = searched;
                self.nodes[root].phrase.prefix =
                    prefix.head.ancestor.filter(|_| prefix.implied.is_none());
            }
            for clause in path {
                current = self.enter_clause(current, clause)?;
            }
            self.give(current, part, key)?;
            used += 1;
            if self.nodes[current].clause.is_some_and(|it| self.clauses[it].syntax.terminator) {
                break;
            }
        }
        match self.nodes[current].clause {
            Some(clause) if self.clauses[clause].syntax.needs_continuation => {
                Err(self.unfinished_phrase(prefix.object, clause, parts[used - 1].span))
            }
            _ => Ok(Matched { prefix, root, used }),
        }
    }

    fn enter_clause(&mut self, mut current: NodeId, clause: ClauseId) -> Res<NodeId> {
        let enclosing = |it: &ClauseId| self.clauses[*it].parent;
        let mut way: Vec<_> = std::iter::successors(Some(clause), enclosing).collect();
        while let (Some(here), Some(parent)) =
            (self.nodes[current].clause, self.nodes[current].parent)
        {
            if let Some(at) = way.iter().skip(1).position(|&it| it == here) {
                way.truncate(at + 1);
                break;
            }
            current = parent;
        }
        let phrase = self.nodes[current].phrase;
        for clause in way.into_iter().rev() {
            match self.clauses[clause].kind {
                ClauseKind::Invalid => return Err(Fault::Reported),
                ClauseKind::Overrider(..)
                    if self.nodes[current]
                        .children
                        .iter()
                        .any(|&it| self.nodes[it].clause == Some(clause)) =>
                {
                    let error = Diagnostic::error(
                        phrase.span,
                        "this phrase overrides the same field twice",
                    );
                    return Err(error
                        .label(self.clauses[clause].syntax.span, "by this clause")
                        .into());
                }
                _ => current = self.add_node(phrase, Some(clause), Some(current)),
            }
        }
        Ok(current)
    }

    fn give(&mut self, node: NodeId, part: Part<'a>, key: PartKey<'a>) -> Res<()> {
        let Node { phrase, clause: Some(clause), .. } = self.nodes[node] else { return Ok(()) };
        let is_unary = matches!(key, PartKey::Plus | PartKey::Minus);
        let takes_prefix = match self.clauses[clause].kind {
            ClauseKind::Substitution => is_unary || key == PartKey::Unbounded,
            ClauseKind::Overrider(_, expr) => {
                is_unary && is_implied(expr) && self.clauses[clause].block.is_none()
            }
            _ => false,
        };
        let supply = match (takes_prefix, phrase.prefix) {
            (true, Some(prefix)) => Some(Supply::Value(self.known(prefix, phrase.site))),
            (true, None) => {
                return fail(part.span, "this clause needs the prefix, which is implied here");
            }
            (false, _) => part.supply,
        };
        self.nodes[node].given.extend(supply);
        Ok(())
    }

    /// Refuses a phrase in the content of a clause that has come from the content of that clause.
    fn refuse_endless_clause(&mut self, scope: ScopeId, span: Span) -> Res<()> {
        let node_of = |scope: ScopeId| self.scopes[scope].instance.map(|it| &self.nodes[it.node]);
        let mut uses = std::iter::successors(node_of(scope), |node| node_of(node.phrase.site));
        let Some(clause) = uses.next().and_then(|node| node.clause) else { return Ok(()) };
        if !uses.any(|node| node.clause == Some(clause)) {
            return Ok(());
        }
        self.clauses[clause].kind = ClauseKind::Invalid;
        let error =
            Diagnostic::error(span, "this phrase uses the clause that holds it, without end");
        self.report(
            self.clauses[clause].scope,
            error.hint("put the recursion in a prototype, and let the clause build that"),
        );
        Err(Fault::Reported)
    }
}
