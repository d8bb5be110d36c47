//! Makes the plan of a body: its members, and the control flow of its definition.
//!
//! Making a plan resolves no name. It gives each statement its scope, and puts the uses of
//! sub-clauses in place of their declarations.

use std::rc::Rc;

use super::assignment;
use crate::diagnostic::Diagnostic;
use crate::ir::{BodyId, Expr, LocalId, LoopId};
use crate::resolve::fault::Res;
use crate::resolve::id::{NodeId, ScopeId};
use crate::resolve::model::{
    self, DeclaredBy, Leaf, Members, Piece, Plan, ScopeKind, Source, Step,
};
use crate::resolve::phrases::{self, ClauseKind, Made, Supply};
use crate::resolve::{Resolver, names, objects};
use crate::stack::deeper;
use crate::syntax::ast::{self, AssignmentOperator, ExprKind, Mark, Sign, StatementKind, Subject};

struct Planner<'r, 'a, 'p> {
    cx: &'r mut Resolver<'a, 'p>,
    body: BodyId,
    /// The inside of the body.
    scope: ScopeId,
    members: Members<'a>,
    /// The braces around the present statement, with their names.
    loops: Vec<(Option<&'a str>, LoopId)>,
    loop_count: u32,
}

pub fn make_plan<'a>(cx: &mut Resolver<'a, '_>, body: BodyId) -> Res<Rc<Plan<'a>>> {
    let pieces = objects::head(cx, body)?.pieces;
    let scope = model::inside(cx, cx.bodies[body].scope, body, body, false);
    let mut planner =
        Planner { cx, body, scope, members: Members::default(), loops: Vec::new(), loop_count: 0 };
    let steps = pieces.iter().map(|&piece| planner.piece(piece)).collect::<Res<Vec<_>>>()?;
    if let Some(DeclaredBy::File(tree)) = planner.cx.bodies.declared_by(body) {
        for child in tree.children {
            let declared = names::declare_file(planner.cx, child, scope, false);
            declared.into_iter().for_each(|it| add_member(planner.cx, &mut planner.members, it));
        }
    }
    if let Some(input) = assignment::implied_input(planner.cx, body, &planner.members.names)? {
        planner.declare(input, DeclaredBy::Setter, scope);
    }
    let members = match planner.members {
        members if members.is_empty() => Rc::clone(&cx.statements.no_members),
        members => Rc::new(members),
    };
    Ok(Rc::new(Plan { scope, steps: Step::all(steps), members }))
}

impl<'a> Planner<'_, 'a, '_> {
    fn piece(&mut self, piece: Piece<'a>) -> Res<Step<'a>> {
        let scope = self.scope;
        Ok(match piece {
            Piece::Leaf(leaf, span) => Step::Act(leaf, span),
            Piece::Written(block) => self.written(block, scope, false),
            Piece::TypeDefinition(block) => {
                let outer = self.cx.bodies[self.body].scope;
                let scope = model::enter(
                    self.cx,
                    outer,
                    ScopeKind::TypeDefinition { declared: self.body },
                    self.body,
                );
                for parameter in
                    model::type_definition(block, &mut |it| self.cx.reports.report(scope, it))
                {
                    self.declare(parameter, DeclaredBy::TypeDefinition, scope);
                }
                Step::NOTHING
            }
            Piece::Root(root) => self.root(root)?,
            Piece::Node(node, outer) => {
                let declared = phrases::template_body(self.cx, node).unwrap_or(self.body);
                let scope = model::inside(self.cx, outer, self.body, declared, true);
                self.node_body(node, scope, None)
            }
        })
    }

    /// The uses of top-level clauses in the order of their declarations, then the phrase's blocks.
    fn root(&mut self, root: NodeId) -> Res<Step<'a>> {
        let cx = &mut *self.cx;
        let (scope, span) = (self.scope, cx.nodes[root].phrase.span);
        let this = cx.exprs.intern(Expr::This(self.body));
        let this = objects::refer(cx, this, scope, span)?;
        let mut uses: Vec<_> = cx.nodes[root]
            .children
            .iter()
            .filter_map(|&it| Some((cx.nodes[it].clause?, it)))
            .collect();
        if uses.len() > 1 {
            let layers = objects::layers(cx, this.object)?;
            uses.sort_by_key(|&(clause, _)| {
                (layers.iter().position(|it| it.body == cx.clauses[clause].owner), clause)
            });
        }
        let mut steps = Vec::new();
        for (clause, node) in uses {
            let content = phrases::content_scope(self.cx, clause, root, this, scope);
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
        let scope = phrases::at_node(self.cx, outer, node);
        let block = self.cx.nodes[node].clause.and_then(|it| self.cx.clauses[it].block);
        let own = match (block, braces) {
            (None, _) => Step::NOTHING,
            (Some(block), None) => self.written(block, scope, !self.loops.is_empty()),
            (Some(block), Some(name)) => {
                self.looping(name, |this| this.written(block, scope, true))
            }
        };
        let landing = self.cx.scopes[scope].instance.map_or(scope, |it| it.landing);
        Step::all(vec![own, self.given(node, landing)])
    }

    fn given(&mut self, node: NodeId, landing: ScopeId) -> Step<'a> {
        let loops = std::mem::take(&mut self.loops);
        let steps = self.cx.nodes[node].given.clone().into_iter().map(|supply| match supply {
            Supply::Value(value) => Step::Act(Leaf::Return(value), self.cx.values[value].span),
            Supply::Sentences(block) => self.written(block, landing, false),
            Supply::Braces(block) => self.looping(None, |this| this.written(block, landing, true)),
            Supply::TypeDefinition(_) => Step::NOTHING,
        });
        let steps = Step::all(steps.collect());
        self.loops = loops;
        steps
    }

    /// What a use of a clause puts in place of the clause's declaration.
    fn clause_use(&mut self, node: NodeId, scope: ScopeId) -> Option<Step<'a>> {
        let cx = &mut *self.cx;
        let clause = &cx.clauses[cx.nodes[node].clause?];
        let phrase = cx.nodes[node].phrase;
        let span = if phrase.is_template { clause.syntax.span } else { phrase.span };
        let leaf = match clause.kind {
            ClauseKind::Group => return Some(deeper(|| self.node_body(node, scope, None))),
            ClauseKind::Braces(name) => {
                return Some(deeper(|| self.node_body(node, scope, Some(name))));
            }
            ClauseKind::Overrider(declaration, _) => {
                let scope = phrases::at_node(cx, scope, node);
                let body = self.declare(declaration, DeclaredBy::Clause(node), scope);
                self.cx.nodes.set_made(node, Made::Body(body));
                return None;
            }
            ClauseKind::Substitution => {
                let value = phrases::substituted(cx, node);
                return Some(Step::Act(Leaf::Test(cx.reports.settle(scope, value)??), span));
            }
            ClauseKind::Expression(_) => Leaf::Test,
            ClauseKind::Return(_) => Leaf::Return,
            ClauseKind::Invalid => return None,
        };
        let value = model::defer(cx, Source::Node(node), scope, span);
        cx.nodes.set_made(node, Made::Value(value));
        Some(Step::Act(leaf(value), span))
    }

    fn declare(
        &mut self,
        syntax: &'a ast::Declaration<'a>,
        source: DeclaredBy<'a>,
        mut scope: ScopeId,
    ) -> BodyId {
        if self.cx.scopes[scope].locals.is_some() {
            scope = model::vary(self.cx, scope, |it| it.locals = None);
        }
        let body = model::declare(self.cx, syntax, source, scope);
        add_member(self.cx, &mut self.members, body);
        body
    }

    /// A whole block of the source, whose form is checked where it is written.
    fn written(&mut self, block: ast::Block<'a>, scope: ScopeId, imperative: bool) -> Step<'a> {
        let state = &self.cx.scopes[scope];
        if state.checked && state.blame.is_none() {
            let in_clause = state.instance.is_some();
            let labels = self.loops.iter().map(|it| it.0).collect();
            model::check_sentences(block, imperative, in_clause, labels, &mut |it| {
                self.cx.reports.report(scope, it)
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
        let cx = &mut *self.cx;
        let leaf = match statement.kind {
            StatementKind::Expr(expr) if model::import_kind(expr).is_some() => {
                names::check_import_place(cx, expr, *scope);
                return None;
            }
            StatementKind::Expr(expr) => Leaf::Test(model::written(cx, expr, *scope)),
            StatementKind::Return(expr) => Leaf::Return(model::written(cx, expr, *scope)),
            StatementKind::Yield(expr) => Leaf::Yield(model::written(cx, expr, *scope)),
            StatementKind::Declaration(declaration) => {
                if matches!(declaration.sign, Sign::New { .. } | Sign::Alias)
                    && cx.scopes[*scope].instance.is_some()
                {
                    cx.reports.report(
                        *scope,
                        Diagnostic::error(statement.span, "a clause cannot declare a new field"),
                    );
                }
                self.declare(declaration, DeclaredBy::Statement, *scope);
                return None;
            }
            StatementKind::Clause(clause) => return self.clause(clause, *scope),
            StatementKind::Local { name, value, .. } => {
                cx.statements.wording.locals.insert(statement.span, (name.span, value.span));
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
                cx.statements.wording.assigned.insert(statement.span, assignment.value.span);
                let before = *scope;
                Leaf::Assign(assignment, before, self.possible_local(assignment, scope))
            }
            StatementKind::Parens(block) => return Some(self.block(block, *scope)),
            StatementKind::Braces(name, block) => {
                return Some(self.looping(name, |this| this.block(block, *scope)));
            }
        };
        self.cx.statements.wording.statements.push(statement.span);
        Some(Step::Act(leaf, statement.span))
    }

    fn clause(&mut self, syntax: &'a ast::Clause<'a>, scope: ScopeId) -> Option<Step<'a>> {
        let cx = &mut *self.cx;
        let Some(instance) = cx.scopes[scope].instance else {
            let scope = model::vary(cx, scope, |it| it.locals = None);
            self.members.add_clause(phrases::declare_clause(cx, syntax, scope, None), syntax.id);
            return None;
        };
        let mut uses = cx.nodes[instance.node].children.clone();
        uses.retain(|&it| {
            cx.nodes[it].clause.is_some_and(|it| std::ptr::eq(cx.clauses[it].syntax, syntax))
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
        let value = model::written(self.cx, value, *scope);
        let local = model::add_local(self.cx, name, value, *scope);
        *scope = model::with_local(self.cx, *scope, local);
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
        self.cx.locals.unless_assignable(local, assignment.destination, before);
        Some(local)
    }
}

/// Adds a declaration or an override, unless it declares a name a second time.
fn add_member<'a>(cx: &mut Resolver<'a, '_>, members: &mut Members<'a>, body: BodyId) {
    let Some(syntax) = cx.bodies.syntax(body) else { return };
    let is_new = matches!(syntax.sign, Sign::New { .. } | Sign::Alias);
    match syntax.subject {
        Subject::Adapter(_) => {
            members.adapters.push(body);
            members.overrides_adapter |= !is_new;
        }
        Subject::Field(name) if is_new => {
            if let Some(&first) = members.names.get(name.canonical) {
                let message = format!("`{}` is declared twice", name.spelling);
                let error = Diagnostic::error(name.span, message)
                    .label(cx.bodies[first].span, "first declared here");
                return cx.reports.report(cx.bodies[body].scope, error);
            }
            members.names.insert(name.canonical, body);
        }
        Subject::Field(name) if syntax.qualifier.is_some() => {
            members.qualified.entry(name.canonical).or_default().push(body)
        }
        Subject::Field(_) => members.overrides.push(body),
    }
    members.declarations.push(body);
    if let Sign::New { is_abstract: true, .. } | Sign::Override { is_abstract: true, .. } =
        syntax.sign
    {
        members.abstract_fields.push(body);
    }
    if cx.bodies.is_parameter(body) {
        members.parameters.push(body);
    }
}
