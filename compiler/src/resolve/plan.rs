//! The plan of a body: its members, and the control flow of its definition.
//!
//! Making a plan resolves no name. It gives each statement its scope, and puts the uses of
//! sub-clauses in place of their declarations.

use std::rc::Rc;

use super::Resolver;
use super::body::{DeclaredBy, Piece};
use super::clause::ClauseKind;
use super::directive;
use super::fault::{Res, remembered};
use super::form;
use super::phrase::{Made, NodeId, Supply};
use super::roster::Roster;
use super::scope::{Instance, ScopeId, ScopeKind};
use super::value::{Source, ValueId};
use crate::diagnostic::Diagnostic;
use crate::ir::{BodyId, Expr, LocalId, LoopId, Statement};
use crate::source::Span;
use crate::stack::deeper;
use crate::syntax::ast::{self, AssignmentOperator, ExprKind, Mark, Sign, StatementKind};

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

type Step<'a> = Statement<Leaf<'a>>;

pub struct Plan<'a> {
    /// The inside of the body.
    pub scope: ScopeId,
    pub steps: Step<'a>,
    pub roster: Rc<Roster<'a>>,
}

struct Planner<'r, 'a, 'p> {
    resolver: &'r mut Resolver<'a, 'p>,
    body: BodyId,
    /// The inside of the body.
    scope: ScopeId,
    roster: Roster<'a>,
    /// The braces around the present statement, with their names.
    loops: Vec<(Option<&'a str>, LoopId)>,
    loop_count: u32,
}

impl<'a> Resolver<'a, '_> {
    pub(super) fn plan(&mut self, body: BodyId) -> Res<Rc<Plan<'a>>> {
        let scope = self.bodies[body].scope;
        remembered!(
            self,
            self.bodies[body].plan,
            scope,
            Err(self.ancestor_cycle(body)),
            self.make_plan(body)
        )
    }

    fn make_plan(&mut self, body: BodyId) -> Res<Rc<Plan<'a>>> {
        let pieces = self.head(body)?.pieces;
        let scope = self.inside(self.bodies[body].scope, body, body, false);
        let mut planner = Planner {
            resolver: self,
            body,
            scope,
            roster: Roster::default(),
            loops: Vec::new(),
            loop_count: 0,
        };
        let steps = pieces.iter().map(|&piece| planner.piece(piece)).collect::<Res<Vec<_>>>()?;
        if let Some(DeclaredBy::File(tree)) = planner.resolver.declared_by(body) {
            for child in tree.children {
                let declared = planner.resolver.declare_file(child, scope, false);
                declared.into_iter().for_each(|it| planner.resolver.enrol(&mut planner.roster, it));
            }
        }
        if let Some(input) = planner.resolver.implied_input(body, &planner.roster.names)? {
            planner.declare(input, DeclaredBy::Setter, scope);
        }
        let roster = match planner.roster {
            roster if roster.is_empty() => Rc::clone(&self.empty_roster),
            roster => Rc::new(roster),
        };
        Ok(Rc::new(Plan { scope, steps: Step::all(steps), roster }))
    }

    /// The scope inside a body. In a clause's content, the blocks of the phrase get one too.
    fn inside(
        &mut self,
        outer: ScopeId,
        body: BodyId,
        declared: BodyId,
        is_clause: bool,
    ) -> ScopeId {
        let scope = self.enter(outer, ScopeKind::Object { declared, is_clause }, body);
        if let Some(instance) = self.scopes[scope].instance {
            let landing = self.enter(
                instance.landing,
                ScopeKind::Object { declared: body, is_clause: false },
                body,
            );
            self.scopes[scope].instance = Some(Instance { landing, ..instance });
        }
        scope
    }
}

impl<'a> Planner<'_, 'a, '_> {
    fn piece(&mut self, piece: Piece<'a>) -> Res<Step<'a>> {
        let scope = self.scope;
        Ok(match piece {
            Piece::Leaf(leaf, span) => Step::Act(leaf, span),
            Piece::Written(block) => self.written(block, scope, false),
            Piece::TypeDefinition(block) => {
                let outer = self.resolver.bodies[self.body].scope;
                let scope = self.resolver.enter(
                    outer,
                    ScopeKind::TypeDefinition { declared: self.body },
                    self.body,
                );
                for parameter in
                    form::type_definition(block, &mut |it| self.resolver.report(scope, it))
                {
                    self.declare(parameter, DeclaredBy::TypeDefinition, scope);
                }
                Step::NOTHING
            }
            Piece::Root(root) => self.root(root)?,
            Piece::Node(node, outer) => {
                let declared = self.resolver.template_body(node).unwrap_or(self.body);
                let scope = self.resolver.inside(outer, self.body, declared, true);
                self.node_body(node, scope, None)
            }
        })
    }

    /// The uses of top-level clauses in the order of their declarations, then the phrase's blocks.
    fn root(&mut self, root: NodeId) -> Res<Step<'a>> {
        let resolver = &mut *self.resolver;
        let (scope, span) = (self.scope, resolver.nodes[root].phrase.span);
        let this = resolver.exprs.intern(Expr::This(self.body));
        let this = resolver.refer(this, scope, span)?;
        let mut uses: Vec<_> = resolver.nodes[root]
            .children
            .iter()
            .filter_map(|&it| Some((resolver.nodes[it].clause?, it)))
            .collect();
        if uses.len() > 1 {
            let layers = resolver.layers(this.object)?;
            uses.sort_by_key(|&(clause, _)| {
                (layers.iter().position(|it| it.body == resolver.clauses[clause].owner), clause)
            });
        }
        let mut steps = Vec::new();
        for (clause, node) in uses {
            let content = self.resolver.content_scope(clause, root, this, scope);
            steps.extend(self.clause_use(node, content));
        }
        steps.push(self.given(root, scope));
        Ok(Step::all(steps))
    }

    /// The clause's block, inside the given braces if any, and then what the phrase gave the use.
    fn node_body(
        &mut self,
        node: NodeId,
        outer: ScopeId,
        braces: Option<Option<ast::Name<'a>>>,
    ) -> Step<'a> {
        let scope = self.resolver.at_node(outer, node);
        let block = self.resolver.nodes[node].clause.and_then(|it| self.resolver.clauses[it].block);
        let own = match (block, braces) {
            (None, _) => Step::NOTHING,
            (Some(block), None) => self.written(block, scope, !self.loops.is_empty()),
            (Some(block), Some(name)) => {
                self.looping(name, |this| this.written(block, scope, true))
            }
        };
        let landing = self.resolver.scopes[scope].instance.map_or(scope, |it| it.landing);
        Step::all(vec![own, self.given(node, landing)])
    }

    fn given(&mut self, node: NodeId, landing: ScopeId) -> Step<'a> {
        let loops = std::mem::take(&mut self.loops);
        let steps =
            self.resolver.nodes[node].given.clone().into_iter().map(|supply| match supply {
                Supply::Value(value) => {
                    Step::Act(Leaf::Return(value), self.resolver.values[value].span)
                }
                Supply::Sentences(block) => self.written(block, landing, false),
                Supply::Braces(block) => {
                    self.looping(None, |this| this.written(block, landing, true))
                }
                Supply::TypeDefinition(_) => Step::NOTHING,
            });
        let steps = Step::all(steps.collect());
        self.loops = loops;
        steps
    }

    /// What a use of a clause puts in place of the clause's declaration.
    fn clause_use(&mut self, node: NodeId, scope: ScopeId) -> Option<Step<'a>> {
        let resolver = &mut *self.resolver;
        let clause = &resolver.clauses[resolver.nodes[node].clause?];
        let phrase = resolver.nodes[node].phrase;
        let span = if phrase.is_template { clause.syntax.span } else { phrase.span };
        let leaf = match clause.kind {
            ClauseKind::Group => return Some(deeper(|| self.node_body(node, scope, None))),
            ClauseKind::Braces(name) => {
                return Some(deeper(|| self.node_body(node, scope, Some(name))));
            }
            ClauseKind::Overrider(declaration, _) => {
                let scope = resolver.at_node(scope, node);
                let body = self.declare(declaration, DeclaredBy::Clause(node), scope);
                self.resolver.nodes[node].made = Some(Made::Body(body));
                return None;
            }
            ClauseKind::Substitution => {
                let value = resolver.substituted(node);
                return Some(Step::Act(Leaf::Test(resolver.settle(scope, value)??), span));
            }
            ClauseKind::Expression(_) => Leaf::Test,
            ClauseKind::Return(_) => Leaf::Return,
            ClauseKind::Invalid => return None,
        };
        let value = resolver.defer(Source::Node(node), scope, span);
        resolver.nodes[node].made = Some(Made::Value(value));
        Some(Step::Act(leaf(value), span))
    }

    fn declare(
        &mut self,
        syntax: &'a ast::Declaration<'a>,
        source: DeclaredBy<'a>,
        mut scope: ScopeId,
    ) -> BodyId {
        if self.resolver.scopes[scope].locals.is_some() {
            scope = self.resolver.vary(scope, |it| it.locals = None);
        }
        let body = self.resolver.declare(syntax, source, scope);
        self.resolver.enrol(&mut self.roster, body);
        body
    }

    /// A whole block of the source, whose form is checked where it is written.
    fn written(&mut self, block: ast::Block<'a>, scope: ScopeId, imperative: bool) -> Step<'a> {
        let state = &self.resolver.scopes[scope];
        if state.checked && state.blame.is_none() {
            let in_clause = state.instance.is_some();
            let labels = self.loops.iter().map(|it| it.0).collect();
            form::check(block, imperative, in_clause, labels, &mut |it| {
                self.resolver.report(scope, it)
            });
        }
        self.block(block, scope)
    }

    fn looping(
        &mut self,
        name: Option<ast::Name<'a>>,
        content: impl FnOnce(&mut Self) -> Step<'a>,
    ) -> Step<'a> {
        let id = LoopId(self.loop_count);
        self.loop_count += 1;
        self.loops.push((name.map(|it| it.canonical), id));
        let content = content(self);
        self.loops.pop();
        if content.is_nothing() { content } else { Step::Loop(id, Box::new(content)) }
    }

    fn block(&mut self, block: ast::Block<'a>, mut scope: ScopeId) -> Step<'a> {
        let mut steps = Vec::new();
        let mut guards = Vec::new();
        let mut inner = scope;
        for sentence in block.sentences {
            let step = deeper(|| self.alternatives(sentence.alternatives, &mut inner));
            let jump = match sentence.mark {
                Mark::Question => {
                    guards.push(step);
                    continue;
                }
                Mark::Period => None,
                Mark::Exit(label) => self.target(label).map(Step::Exit),
                Mark::Repeat(label) => self.target(label).map(Step::Repeat),
            };
            let step = Step::all([step].into_iter().chain(jump).collect());
            if guards.is_empty() {
                scope = inner;
            }
            inner = scope;
            steps.push(Self::guarded(std::mem::take(&mut guards), step));
        }
        steps.push(Self::guarded(guards, Step::NOTHING));
        Step::all(steps)
    }

    fn guarded(guards: Vec<Step<'a>>, step: Step<'a>) -> Step<'a> {
        let guards = Step::all(guards);
        if guards.is_nothing() { step } else { Step::If(Box::new([guards, step])) }
    }

    fn target(&self, label: Option<ast::Name<'a>>) -> Option<LoopId> {
        let named =
            |it: &&(Option<&str>, LoopId)| label.is_none_or(|label| it.0 == Some(label.canonical));
        self.loops.iter().rfind(named).map(|it| it.1)
    }

    /// The locals of an only alternative stay in `scope`.
    fn alternatives(
        &mut self,
        alternatives: &'a [&'a [ast::Statement<'a>]],
        scope: &mut ScopeId,
    ) -> Step<'a> {
        let mut any = Vec::new();
        for &alternative in alternatives {
            let mut inner = *scope;
            let steps: Vec<_> =
                alternative.iter().filter_map(|it| self.statement(it, &mut inner)).collect();
            if !steps.is_empty() {
                any.push(Step::all(steps));
            }
            if alternatives.len() == 1 {
                *scope = inner;
            }
        }
        if any.len() > 1 { Step::Any(any) } else { Step::all(any) }
    }

    fn statement(
        &mut self,
        statement: &'a ast::Statement<'a>,
        scope: &mut ScopeId,
    ) -> Option<Step<'a>> {
        let resolver = &mut *self.resolver;
        let leaf = match statement.kind {
            StatementKind::Expr(expr) if directive::import_kind(expr).is_some() => {
                resolver.check_import_place(expr, *scope);
                return None;
            }
            StatementKind::Expr(expr) => Leaf::Test(resolver.written(expr, *scope)),
            StatementKind::Return(expr) => Leaf::Return(resolver.written(expr, *scope)),
            StatementKind::Yield(expr) => Leaf::Yield(resolver.written(expr, *scope)),
            StatementKind::Declaration(declaration) => {
                if matches!(declaration.sign, Sign::New { .. } | Sign::Alias)
                    && resolver.scopes[*scope].instance.is_some()
                {
                    resolver.report(
                        *scope,
                        Diagnostic::error(statement.span, "a clause cannot declare a new field"),
                    );
                }
                self.declare(declaration, DeclaredBy::Statement, *scope);
                return None;
            }
            StatementKind::Clause(clause) => return self.clause(clause, *scope),
            StatementKind::Local { name, value, .. } => {
                Leaf::Bind(self.local(Some(name), value, scope))
            }
            StatementKind::LocalScope { value, name, content } => {
                let mut inner = *scope;
                let bind = Step::Act(Leaf::Bind(self.local(name, value, &mut inner)), value.span);
                let content = match content.kind {
                    StatementKind::Braces(None, block) => {
                        Some(self.looping(name, |this| this.block(block, inner)))
                    }
                    _ => deeper(|| self.statement(content, &mut inner)),
                };
                return Some(Step::all([bind].into_iter().chain(content).collect()));
            }
            StatementKind::Assignment(assignment) => {
                let before = *scope;
                Leaf::Assign(assignment, before, self.possible_local(assignment, scope))
            }
            StatementKind::Parens(block) => return Some(self.block(block, *scope)),
            StatementKind::Braces(name, block) => {
                return Some(self.looping(name, |this| this.block(block, *scope)));
            }
        };
        Some(Step::Act(leaf, statement.span))
    }

    fn clause(&mut self, syntax: &'a ast::Clause<'a>, scope: ScopeId) -> Option<Step<'a>> {
        let resolver = &mut *self.resolver;
        let Some(instance) = resolver.scopes[scope].instance else {
            let scope = resolver.vary(scope, |it| it.locals = None);
            self.roster.add_clause(resolver.declare_clause(syntax, scope, None), syntax.id);
            return None;
        };
        let mut uses = resolver.nodes[instance.node].children.clone();
        uses.retain(|&it| {
            resolver.nodes[it]
                .clause
                .is_some_and(|it| std::ptr::eq(resolver.clauses[it].syntax, syntax))
        });
        let steps: Vec<_> =
            uses.into_iter().filter_map(|node| self.clause_use(node, scope)).collect();
        (!steps.is_empty()).then(|| Step::all(steps))
    }

    fn local(
        &mut self,
        name: Option<ast::Name<'a>>,
        value: &'a ast::Expr<'a>,
        scope: &mut ScopeId,
    ) -> LocalId {
        let value = self.resolver.written(value, *scope);
        let local = self.resolver.add_local(name, value, *scope);
        *scope = self.resolver.with_local(*scope, local);
        local
    }

    fn possible_local(
        &mut self,
        assignment: &'a ast::Assignment<'a>,
        scope: &mut ScopeId,
    ) -> Option<LocalId> {
        let ExprKind::Name(ast::Member { name, qualifier: None }) = assignment.destination.kind
        else {
            return None;
        };
        if assignment.operator != AssignmentOperator::Equals || assignment.local.is_some() {
            return None;
        }
        let before = *scope;
        let local = self.local(Some(name), assignment.value, scope);
        self.resolver.locals[local].unless_assignable = Some((assignment.destination, before));
        Some(local)
    }
}
