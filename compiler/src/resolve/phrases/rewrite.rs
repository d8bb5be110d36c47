//! Turns the uses of clauses into objects.
//!
//! Each clause also has a template: a use that stands for its declaration. Names in the clause's
//! content bind as they do in the template, so no field of an heir or a phrase can capture them.

use super::clause::{self, Clause, ClauseKind};
use super::node::{self, Made, Node, Phrase, Supply};
use super::prefix;
use crate::ir::{BodyId, Expr};
use crate::resolve::fault::{Fault, Res, fail};
use crate::resolve::id::{ClauseId, NodeId, ScopeId, ValueId};
use crate::resolve::model::{
    self, Built, Head, Instance, Piece, Prefix, Reference, Scope, ScopeKind, Source, ValueType,
    is_path,
};
use crate::resolve::{Resolver, names, objects};
use crate::stack::deeper;
use crate::syntax::ast::{self, ExprKind};

/// The scope for the content of a top-level clause, with `object` in place of its owner.
pub fn content_scope(
    cx: &mut Resolver<'_, '_>,
    clause: ClauseId,
    root: NodeId,
    object: Reference,
    landing: ScopeId,
) -> ScopeId {
    let Clause { owner, scope, .. } = cx.clauses[clause];
    let phrase = cx.nodes[root].phrase;
    let (declared, site) = (&cx.scopes[scope], &cx.scopes[landing]);
    cx.scopes.add(Scope {
        kind: ScopeKind::Moved { owner, object: cx.arena.alloc(object) },
        parent: declared.parent,
        locals: None,
        file: declared.file,
        blame: site.blame.or(Some(phrase.span).filter(|_| !phrase.is_template)),
        instance: Some(Instance { node: root, landing }),
        replaced: None,
        ..*site
    })
}

pub fn is_template(cx: &Resolver<'_, '_>, scope: ScopeId) -> bool {
    cx.scopes[scope].instance.is_some_and(|it| cx.nodes[it.node].phrase.is_template)
}

/// The prefix of the phrase, if the expression is `$prefix` and no local has that name.
pub fn phrase_prefix(
    cx: &mut Resolver<'_, '_>,
    expr: &ast::Expr<'_>,
    scope: ScopeId,
) -> Res<Option<Reference>> {
    let (ExprKind::Local(ast::Name { canonical: "prefix", .. }), Some(instance)) =
        (expr.kind, cx.scopes[scope].instance)
    else {
        return Ok(None);
    };
    if names::look_up_local(cx, "prefix", scope, expr.span)?.is_some() {
        return Ok(None);
    }
    match cx.nodes[instance.node].phrase.prefix {
        Some(prefix) => Ok(Some(Reference { span: expr.span, ..prefix })),
        None => {
            fail(expr.span, "the clause uses `$prefix`, but the prefix of this phrase is implied")
        }
    }
}

/// The value that a substitution stands for. A template has none.
pub fn substituted(cx: &Resolver<'_, '_>, node: NodeId) -> Res<Option<ValueId>> {
    let Node { phrase, ref given, .. } = cx.nodes[node];
    match given[..] {
        _ if phrase.is_template => Ok(None),
        [Supply::Value(value)] => Ok(Some(value)),
        [] => fail(phrase.span, "this phrase needs a value between its brackets"),
        _ => fail(phrase.span, "this clause stands for its value, so it takes no block"),
    }
}

/// The object of an expression, return or substitution clause.
pub fn build_node<'a>(cx: &mut Resolver<'a, '_>, node: NodeId, scope: ScopeId) -> Res<Built<'a>> {
    let clause = cx.nodes[node].clause.ok_or(Fault::Reported)?;
    let outcome = match cx.clauses[clause].kind {
        ClauseKind::Expression(expr) | ClauseKind::Return(expr) => {
            build_content(cx, node, clause, expr, scope)
        }
        ClauseKind::Substitution => {
            let value = substituted(cx, node)?.ok_or(Fault::Reported)?;
            objects::force(cx, value).map(Built::Existing)
        }
        _ => Err(Fault::Reported),
    };
    cx.reports.settle(scope, outcome).ok_or(Fault::Reported)
}

fn build_content<'a>(
    cx: &mut Resolver<'a, '_>,
    node: NodeId,
    clause: ClauseId,
    expr: &'a ast::Expr<'a>,
    outer: ScopeId,
) -> Res<Built<'a>> {
    let scope = at_node(cx, outer, node);
    if cx.clauses[clause].block.is_none()
        && let Some(prefix) = phrase_prefix(cx, expr, scope)?
    {
        return Ok(Built::Existing(prefix));
    }
    let prefix = prefix::prefix(cx, expr, scope, None)?;
    node_head(cx, prefix, node, outer).map(Built::New)
}

/// The expression of an overrider with its body, unless that is empty.
pub fn build_overrider<'a>(
    cx: &mut Resolver<'a, '_>,
    node: NodeId,
    field: BodyId,
) -> Res<Option<Built<'a>>> {
    let clause = &cx.clauses[cx.nodes[node].clause.ok_or(Fault::Reported)?];
    let ClauseKind::Overrider(_, expr) = clause.kind else { return Err(Fault::Reported) };
    let scope = cx.bodies[field].scope;
    if clause.block.is_none() && cx.nodes[node].given.is_empty() && !awaits_body(cx, expr, field)? {
        return Ok(None);
    }
    let prefix = prefix::prefix(cx, expr, scope, Some(field))?;
    node_head(cx, prefix, node, scope).map(|head| Some(Built::New(head)))
}

/// Whether a template overrides a field by a prototype, which only a use with a body can do.
fn awaits_body<'a>(cx: &mut Resolver<'a, '_>, expr: &'a ast::Expr<'a>, field: BodyId) -> Res<bool> {
    let scope = cx.bodies[field].scope;
    if !is_template(cx, scope) || !is_path(expr) {
        return Ok(false);
    }
    let inherited = prefix::implied_prefix(cx, field, expr.span)?.object;
    Ok(objects::shape(cx, inherited)?.value_type != ValueType::Macro
        && names::supplied(cx, expr, scope).is_ok_and(|it| it.prototype))
}

fn node_head<'a>(
    cx: &mut Resolver<'a, '_>,
    prefix: Prefix<'a>,
    node: NodeId,
    outer: ScopeId,
) -> Res<Head<'a>> {
    Ok(Head { pieces: cx.arena.alloc([Piece::Node(node, outer)]), ..prefix::heir_of(cx, prefix)? })
}

pub fn at_node(cx: &mut Resolver<'_, '_>, scope: ScopeId, node: NodeId) -> ScopeId {
    match cx.scopes[scope].instance {
        Some(instance) if instance.node != node => {
            model::vary(cx, scope, |it| it.instance = Some(Instance { node, ..instance }))
        }
        _ => scope,
    }
}

/// The body whose names the content of a use sees, if the use is no template itself.
pub fn template_body(cx: &mut Resolver<'_, '_>, node: NodeId) -> Option<BodyId> {
    let Node { phrase, clause, .. } = cx.nodes[node];
    let clause = clause.filter(|&it| !phrase.is_template && cx.clauses[it].block.is_some())?;
    make_template(cx, clause::top_clause(cx, clause)).ok()?;
    realise(cx, cx.clauses[clause].template?)
}

fn realise(cx: &mut Resolver<'_, '_>, node: NodeId) -> Option<BodyId> {
    if cx.nodes[node].made.is_none() {
        let holder = deeper(|| realise(cx, cx.nodes[node].parent?))?;
        objects::plan(cx, holder).ok()?;
        if let ClauseKind::Group | ClauseKind::Braces(_) = cx.clauses[cx.nodes[node].clause?].kind {
            return Some(holder);
        }
    }
    match cx.nodes[node].made? {
        Made::Body(body) => Some(body),
        Made::Value(value) => match objects::force(cx, value).map(|it| cx.exprs[it.expr]) {
            Ok(Expr::Derive(_, body)) => Some(body),
            _ => None,
        },
    }
}

/// Makes the template of a top-level clause and of all within it.
pub fn make_template(cx: &mut Resolver<'_, '_>, top: ClauseId) -> Res<()> {
    let Clause { owner, scope, syntax, template: None, .. } = cx.clauses[top] else {
        return Ok(());
    };
    let this = cx.exprs.intern(Expr::This(owner));
    let this = objects::refer(cx, this, scope, syntax.span)?;
    let phrase = Phrase { prefix: Some(this), site: scope, span: syntax.span, is_template: true };
    let root = node::add_node(cx, phrase, None, None);
    let mut pending = vec![(top, root)];
    while let Some((clause, parent)) = pending.pop() {
        let node = node::add_node(cx, phrase, Some(clause), Some(parent));
        cx.clauses.0[clause].template = Some(node);
        pending.extend(cx.clauses[clause].children.iter().rev().map(|&child| (child, node)));
    }
    let node = cx.nodes[root].children[0];
    let content = content_scope(cx, top, root, this, scope);
    if cx.clauses[top].stands_alone() {
        let value = model::defer(cx, Source::Node(node), content, syntax.span);
        cx.nodes.set_made(node, Made::Value(value));
        return objects::force(cx, value).map(drop);
    }
    let head = Head {
        ancestor: Some(this),
        pieces: cx.arena.alloc([Piece::Root(root)]),
        ..Head::default()
    };
    let heir = objects::construct(cx, head, content, syntax.span)?;
    if let Expr::Derive(_, body) = cx.exprs[heir.expr] {
        cx.nodes.set_made(root, Made::Body(body));
    }
    Ok(())
}
