//! Matches the parts of a phrase with clauses, which gives a tree of uses.

use super::clause::{self, ClauseKind};
use super::node::{self, Node, Part, Phrase, Supply};
use super::prefix::{self, is_implied};
use super::rewrite;
use crate::diagnostic::Diagnostic;
use crate::ir::Expr;
use crate::resolve::fault::{Fault, Res, fail};
use crate::resolve::id::{ClauseId, NodeId, ScopeId};
use crate::resolve::model::{self, Built, Head, Piece, Prefix, Reference};
use crate::resolve::report::Mistake;
use crate::resolve::trail::Visit;
use crate::resolve::{Resolver, objects};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind, PartKey, PartKind};

/// Fewer parts than the whole phrase, or all of them, matched against one prefix.
struct Matched<'a> {
    prefix: Prefix<'a>,
    root: NodeId,
    used: usize,
}

pub fn written_parts<'a>(
    cx: &mut Resolver<'a, '_>,
    parts: &'a [ast::Part<'a>],
    scope: ScopeId,
) -> Vec<Part<'a>> {
    let mut all = Vec::with_capacity(parts.len());
    for &ast::Part { kind, span } in parts {
        let mut valued = |key, expr| Part::value(key, model::written(cx, expr, scope), span);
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
                let text = cx.arena.alloc(ast::Expr { kind: ExprKind::String(text), span });
                Part::value(PartKey::Quoted, model::written(cx, text, scope), span)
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
                    (None, Some(right)) => valued(PartKey::UpTo { closed: right_closed }, right),
                    (None, None) => Part::bare(PartKey::Unbounded, span),
                }
            }
            PartKind::Parens(sentences) => block(None, Supply::Sentences(sentences)),
            PartKind::Braces(sentences) => block(Some(PartKey::Braces), Supply::Braces(sentences)),
            PartKind::TypeDefinition(sentences) => block(None, Supply::TypeDefinition(sentences)),
        };
        all.push(part);
    }
    all
}

pub fn phrase<'a>(
    cx: &mut Resolver<'a, '_>,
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
        return derived(cx, prefix, parts, pieces);
    }
    refuse_endless_clause(cx, scope, span)?;
    loop {
        let matched = match_parts(cx, prefix, parts, scope, span)?;
        let built = rewrite(cx, &matched, &parts[..matched.used], scope)?;
        parts = &parts[matched.used..];
        if parts.is_empty() {
            return Ok(built);
        }
        prefix = Prefix::of(prefix::finish(cx, built, scope, span)?.unexpanded()?);
    }
}

/// `given _as text`, if that is a phrase of the library. An adapter could not serve collections: its
/// conversion of the elements would be an error in each collection whose elements have none.
pub fn as_text(
    cx: &mut Resolver<'_, '_>,
    given: Reference,
    scope: ScopeId,
) -> Res<Option<Reference>> {
    let key = PartKey::Name("as text");
    let (prefix, found) = searched_prefix(cx, Prefix::of(given), key)?;
    if !found.is_some_and(|it| cx.modules.is_library(cx.clauses[it[0]].syntax.span.file)) {
        return Ok(None);
    }
    // The elements may be collections too, so here a clause may come to itself.
    let scope = model::vary(cx, scope, |it| it.instance = None);
    let span = cx.scopes[scope].blame.unwrap_or(given.span);
    let built = phrase(cx, prefix, &[Part::bare(key, span)], scope, span)?;
    prefix::finish(cx, built, scope, span).map(Some)
}

/// An heir of the prefix, with the type definition among the parts and then the pieces.
fn derived<'a>(
    cx: &mut Resolver<'a, '_>,
    prefix: Prefix<'a>,
    parts: &[Part<'a>],
    mut pieces: Vec<Piece<'a>>,
) -> Res<Built<'a>> {
    let head = prefix::heir_of(cx, prefix)?;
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
    Ok(Built::New(Head { pieces: cx.arena.alloc_slice_copy(&pieces), ..head }))
}

fn rewrite<'a>(
    cx: &mut Resolver<'a, '_>,
    matched: &Matched<'a>,
    parts: &[Part<'a>],
    scope: ScopeId,
) -> Res<Built<'a>> {
    let Matched { prefix, root, .. } = *matched;
    let first = cx.nodes[root].children.first().map(|&node| (node, cx.nodes[node].clause));
    let Some((node, Some(clause))) =
        first.filter(|it| it.1.is_some_and(|it| cx.clauses[it].stands_alone()))
    else {
        return derived(cx, prefix, parts, vec![Piece::Root(root)]);
    };
    if !prefix.head.arguments.is_empty()
        || parts.iter().any(|it| matches!(it.supply, Some(Supply::TypeDefinition(_))))
    {
        let mut error = Diagnostic::error(
            prefix.span,
            "this phrase derives nothing from its prefix, so it takes no type arguments",
        );
        if clause::search(cx, prefix.object, None, PartKey::Row)?.is_some() {
            error = error.hint("one pair of brackets is an index; items stand in two: `[[a, b]]`");
        }
        return Err(error
            .label(cx.clauses[clause].syntax.span, "this clause builds the result")
            .into());
    }
    let object = match (prefix.head.ancestor, prefix.implied) {
        (Some(object), _) => object,
        (None, field) => {
            let field = field.ok_or(Fault::Reported)?;
            let owner = cx.exprs.intern(Expr::This(cx.scopes[scope].body));
            let (owner, key) =
                (objects::refer(cx, owner, scope, prefix.span)?, objects::key(cx, field)?);
            let expr = Expr::Member(owner.expr, key, objects::kind(cx, owner.object)?);
            Reference::new(cx.exprs.intern(expr), prefix.object, prefix.span)
        }
    };
    let content = rewrite::content_scope(cx, clause, root, object, scope);
    rewrite::build_node(cx, node, content)
}

/// The prefix in which the first part is to be searched: a link may leave that to its target.
pub fn searched_prefix<'a>(
    cx: &mut Resolver<'a, '_>,
    prefix: Prefix<'a>,
    key: PartKey<'a>,
) -> Res<(Prefix<'a>, Option<Vec<ClauseId>>)> {
    let found = clause::search(cx, prefix.object, None, key)?;
    if let (None, Some(link), None, []) =
        (&found, prefix.head.ancestor, prefix.implied, prefix.head.arguments)
        && let Some(interface) = objects::interface(cx, prefix.object)?
        && let Some(path) = clause::search(cx, interface, None, key)?
    {
        let link = link.usable(cx)?;
        return Ok((Prefix::of(objects::dereference(cx, link)?), Some(path)));
    }
    Ok((prefix, found))
}

fn match_parts<'a>(
    cx: &mut Resolver<'a, '_>,
    mut prefix: Prefix<'a>,
    parts: &[Part<'a>],
    site: ScopeId,
    span: Span,
) -> Res<Matched<'a>> {
    let root =
        node::add_node(cx, Phrase { prefix: None, site, span, is_template: false }, None, None);
    let (mut current, mut used) = (root, 0);
    while let Some(&part) = parts.get(used) {
        let Some(key) = part.key else {
            if let Some(Supply::Sentences(_)) = part.supply {
                cx.nodes.0[current].given.extend(part.supply);
            }
            used += 1;
            continue;
        };
        let clause = cx.nodes[current].clause;
        let (searched, path) = match clause {
            None => searched_prefix(cx, prefix, key)?,
            Some(_) => (prefix, clause::search(cx, prefix.object, clause, key)?),
        };
        let (after, matched) = (clause, path.as_ref().and_then(|it| it.last().copied()));
        let visit = Visit::Part { key, span: part.span, prefix: prefix.object, after, matched };
        cx.names.trail.note(visit);
        let Some(path) = path else {
            return Err(cx.reports.fault(Mistake::NoClause(
                prefix,
                clause,
                (key, part.span),
                site,
            )));
        };
        if clause.is_none() {
            if !cx.nodes[root].given.is_empty() && cx.clauses[path[0]].stands_alone() {
                break;
            }
            prefix = searched;
            cx.nodes.0[root].phrase.prefix =
                prefix.head.ancestor.filter(|_| prefix.implied.is_none());
        }
        for clause in path {
            current = enter_clause(cx, current, clause)?;
        }
        give(cx, current, part, key)?;
        used += 1;
        if cx.nodes[current].clause.is_some_and(|it| cx.clauses[it].syntax.terminator) {
            break;
        }
    }
    match cx.nodes[current].clause {
        Some(clause) if cx.clauses[clause].syntax.needs_continuation => Err(cx
            .reports
            .fault(Mistake::UnfinishedPhrase(prefix.object, clause, parts[used - 1].span))),
        _ => Ok(Matched { prefix, root, used }),
    }
}

fn enter_clause(cx: &mut Resolver<'_, '_>, mut current: NodeId, clause: ClauseId) -> Res<NodeId> {
    let enclosing = |it: &ClauseId| cx.clauses[*it].parent;
    let mut way: Vec<_> = std::iter::successors(Some(clause), enclosing).collect();
    while let (Some(here), Some(parent)) = (cx.nodes[current].clause, cx.nodes[current].parent) {
        if let Some(at) = way.iter().skip(1).position(|&it| it == here) {
            way.truncate(at + 1);
            break;
        }
        current = parent;
    }
    let phrase = cx.nodes[current].phrase;
    for clause in way.into_iter().rev() {
        match cx.clauses[clause].kind {
            ClauseKind::Invalid => return Err(Fault::Reported),
            ClauseKind::Overrider(..)
                if cx.nodes[current]
                    .children
                    .iter()
                    .any(|&it| cx.nodes[it].clause == Some(clause)) =>
            {
                let error =
                    Diagnostic::error(phrase.span, "this phrase overrides the same field twice");
                return Err(error.label(cx.clauses[clause].syntax.span, "by this clause").into());
            }
            _ => current = node::add_node(cx, phrase, Some(clause), Some(current)),
        }
    }
    Ok(current)
}

fn give<'a>(cx: &mut Resolver<'a, '_>, node: NodeId, part: Part<'a>, key: PartKey<'a>) -> Res<()> {
    let Node { phrase, clause: Some(clause), .. } = cx.nodes[node] else { return Ok(()) };
    let is_unary = matches!(key, PartKey::Plus | PartKey::Minus);
    let takes_prefix = match cx.clauses[clause].kind {
        ClauseKind::Substitution => is_unary || key == PartKey::Unbounded,
        ClauseKind::Overrider(_, expr) => {
            is_unary && is_implied(expr) && cx.clauses[clause].block.is_none()
        }
        _ => false,
    };
    let supply = match (takes_prefix, phrase.prefix) {
        (true, Some(prefix)) => Some(Supply::Value(model::known(cx, prefix, phrase.site))),
        (true, None) => {
            return fail(part.span, "this clause needs the prefix, which is implied here");
        }
        (false, _) => part.supply,
    };
    cx.nodes.0[node].given.extend(supply);
    Ok(())
}

/// Refuses a phrase in the content of a clause that has come from the content of that clause.
fn refuse_endless_clause(cx: &mut Resolver<'_, '_>, scope: ScopeId, span: Span) -> Res<()> {
    let node_of = |scope: ScopeId| cx.scopes[scope].instance.map(|it| &cx.nodes[it.node]);
    let mut uses = std::iter::successors(node_of(scope), |node| node_of(node.phrase.site));
    let Some(clause) = uses.next().and_then(|node| node.clause) else { return Ok(()) };
    if !uses.any(|node| node.clause == Some(clause)) {
        return Ok(());
    }
    cx.clauses.0[clause].kind = ClauseKind::Invalid;
    let error = Diagnostic::error(span, "this phrase uses the clause that holds it, without end");
    cx.reports.report(
        cx.clauses[clause].scope,
        error.hint("put the recursion in a prototype, and let the clause build that"),
    );
    Err(Fault::Reported)
}
