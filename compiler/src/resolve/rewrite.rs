//! Turns the uses of clauses into objects.
//!
//! Each clause also has a template: a use that stands for its declaration. Names in the clause's
//! content bind as they do in the template, so no field of an heir or a phrase can capture them.

use super::Resolver;
use super::body::{Head, Piece};
use super::clause::{Clause, ClauseId, ClauseKind};
use super::expression::{Built, Prefix};
use super::fault::{Fault, Res, fail};
use super::object::ValueType;
use super::phrase::{Made, Node, NodeId, Phrase, Supply};
use super::reference::Reference;
use super::scope::{Instance, Scope, ScopeId, ScopeKind};
use super::value::{Source, ValueId, is_path};
use crate::ir::{BodyId, Expr};
use crate::stack::deeper;
use crate::syntax::ast::{self, ExprKind};

impl<'a> Resolver<'a, '_> {
    /// The scope for the content of a top-level clause, with `object` in place of its owner.
    pub(super) fn content_scope(
        &mut self,
        clause: ClauseId,
        root: NodeId,
        object: Reference,
        landing: ScopeId,
    ) -> ScopeId {
        let Clause { owner, scope, .. } = self.clauses[clause];
        let phrase = self.nodes[root].phrase;
        let (declared, site) = (&self.scopes[scope], &self.scopes[landing]);
        self.scopes.push(Scope {
            kind: ScopeKind::Moved { owner, object: self.arena.alloc(object) },
            parent: declared.parent,
            locals: None,
            file: declared.file,
            blame: site.blame.or(Some(phrase.span).filter(|_| !phrase.is_template)),
            instance: Some(Instance { node: root, landing }),
            replaced: None,
            ..*site
        })
    }

    pub(super) fn is_template(&self, scope: ScopeId) -> bool {
        self.scopes[scope].instance.is_some_and(|it| self.nodes[it.node].phrase.is_template)
    }

    /// The prefix of the phrase, if the expression is `$prefix` and no local has that name.
    pub(super) fn phrase_prefix(
        &mut self,
        expr: &ast::Expr<'_>,
        scope: ScopeId,
    ) -> Res<Option<Reference>> {
        let (ExprKind::Local(ast::Name { canonical: "prefix", .. }), Some(instance)) =
            (expr.kind, self.scopes[scope].instance)
        else {
            return Ok(None);
        };
        if self.look_up_local("prefix", scope, expr.span)?.is_some() {
            return Ok(None);
        }
        match self.nodes[instance.node].phrase.prefix {
            Some(prefix) => Ok(Some(Reference { span: expr.span, ..prefix })),
            None => fail(
                expr.span,
                "the clause uses `$prefix`, but the prefix of this phrase is implied",
            ),
        }
    }

    /// The value that a substitution stands for. A template has none.
    pub(super) fn substituted(&self, node: NodeId) -> Res<Option<ValueId>> {
        let Node { phrase, ref given, .. } = self.nodes[node];
        match given[..] {
            _ if phrase.is_template => Ok(None),
            [Supply::Value(value)] => Ok(Some(value)),
            [] => fail(phrase.span, "this phrase needs a value between its brackets"),
            _ => fail(phrase.span, "this clause stands for its value, so it takes no block"),
        }
    }

    /// The object of an expression, return or substitution clause.
    pub(super) fn build_node(&mut self, node: NodeId, scope: ScopeId) -> Res<Built<'a>> {
        let clause = self.nodes[node].clause.ok_or(Fault::Reported)?;
        let outcome = match self.clauses[clause].kind {
            ClauseKind::Expression(expr) | ClauseKind::Return(expr) => {
                self.build_content(node, clause, expr, scope)
            }
            ClauseKind::Substitution => {
                let value = self.substituted(node)?.ok_or(Fault::Reported)?;
                self.force(value).map(Built::Existing)
            }
            _ => Err(Fault::Reported),
        };
        self.settle(scope, outcome).ok_or(Fault::Reported)
    }

    fn build_content(
        &mut self,
        node: NodeId,
        clause: ClauseId,
        expr: &'a ast::Expr<'a>,
        outer: ScopeId,
    ) -> Res<Built<'a>> {
        let scope = self.at_node(outer, node);
        if self.clauses[clause].block.is_none()
            && let Some(prefix) = self.phrase_prefix(expr, scope)?
        {
            return Ok(Built::Existing(prefix));
        }
        let prefix = self.prefix(expr, scope, None)?;
        self.node_head(prefix, node, outer).map(Built::New)
    }

    /// The expression of an overrider with its body, unless that is empty.
    pub(super) fn build_overrider(
        &mut self,
        node: NodeId,
        field: BodyId,
    ) -> Res<Option<Built<'a>>> {
        let clause = &self.clauses[self.nodes[node].clause.ok_or(Fault::Reported)?];
        let ClauseKind::Overrider(_, expr) = clause.kind else { return Err(Fault::Reported) };
        let scope = self.bodies[field].scope;
        if clause.block.is_none()
            && self.nodes[node].given.is_empty()
            && !self.awaits_body(expr, field)?
        {
            return Ok(None);
        }
        let prefix = self.prefix(expr, scope, Some(field))?;
        self.node_head(prefix, node, scope).map(|head| Some(Built::New(head)))
    }

    /// Whether a template overrides a field by a prototype, which only a use with a body can do.
    fn awaits_body(&mut self, expr: &'a ast::Expr<'a>, field: BodyId) -> Res<bool> {
        let scope = self.bodies[field].scope;
        if !self.is_template(scope) || !is_path(expr) {
            return Ok(false);
        }
        let inherited = self.implied_prefix(field, expr.span)?.object;
        Ok(self.shape(inherited)?.value_type != ValueType::Macro
            && self.supplied(expr, scope).is_ok_and(|it| it.prototype))
    }

    fn node_head(&mut self, prefix: Prefix<'a>, node: NodeId, outer: ScopeId) -> Res<Head<'a>> {
        Ok(Head { pieces: self.arena.alloc([Piece::Node(node, outer)]), ..self.heir_of(prefix)? })
    }

    pub(super) fn at_node(&mut self, scope: ScopeId, node: NodeId) -> ScopeId {
        match self.scopes[scope].instance {
            Some(instance) if instance.node != node => {
                self.vary(scope, |it| it.instance = Some(Instance { node, ..instance }))
            }
            _ => scope,
        }
    }

    /// The body whose names the content of a use sees, if the use is no template itself.
    pub(super) fn template_body(&mut self, node: NodeId) -> Option<BodyId> {
        let Node { phrase, clause, .. } = self.nodes[node];
        let clause =
            clause.filter(|&it| !phrase.is_template && self.clauses[it].block.is_some())?;
        self.make_template(self.top_clause(clause)).ok()?;
        self.realise(self.clauses[clause].template?)
    }

    fn realise(&mut self, node: NodeId) -> Option<BodyId> {
        if self.nodes[node].made.is_none() {
            let holder = deeper(|| self.realise(self.nodes[node].parent?))?;
            self.plan(holder).ok()?;
            if let ClauseKind::Group | ClauseKind::Braces(_) =
                self.clauses[self.nodes[node].clause?].kind
            {
                return Some(holder);
            }
        }
        match self.nodes[node].made? {
            Made::Body(body) => Some(body),
            Made::Value(value) => match self.force(value).map(|it| self.exprs[it.expr]) {
                Ok(Expr::Derive(_, body)) => Some(body),
                _ => None,
            },
        }
    }

    /// Makes the template of a top-level clause and of all within it.
    pub(super) fn make_template(&mut self, top: ClauseId) -> Res<()> {
        let Clause { owner, scope, syntax, template: None, .. } = self.clauses[top] else {
            return Ok(());
        };
        let this = self.exprs.intern(Expr::This(owner));
        let this = self.refer(this, scope, syntax.span)?;
        let phrase =
            Phrase { prefix: Some(this), site: scope, span: syntax.span, is_template: true };
        let root = self.add_node(phrase, None, None);
        let mut pending = vec![(top, root)];
        while let Some((clause, parent)) = pending.pop() {
            let node = self.add_node(phrase, Some(clause), Some(parent));
            self.clauses[clause].template = Some(node);
            pending.extend(self.clauses[clause].children.iter().rev().map(|&child| (child, node)));
        }
        let node = self.nodes[root].children[0];
        let content = self.content_scope(top, root, this, scope);
        if self.clauses[top].stands_alone() {
            let value = self.defer(Source::Node(node), content, syntax.span);
            self.nodes[node].made = Some(Made::Value(value));
            return self.force(value).map(drop);
        }
        let head = Head {
            ancestor: Some(this),
            pieces: self.arena.alloc([Piece::Root(root)]),
            ..Head::default()
        };
        let heir = self.construct(head, content, syntax.span)?;
        if let Expr::Derive(_, body) = self.exprs[heir.expr] {
            self.nodes[root].made = Some(Made::Body(body));
        }
        Ok(())
    }
}
