//! Assignments: to variables, and through the assignment clauses of other objects.

use o42a_bytecode::Kind;
use rustc_hash::FxHashMap;

use super::Resolver;
use super::clause::{Clause, ClauseKind};
use super::definition::Usage;
use super::expression::Prefix;
use super::fault::{Fault, Res};
use super::member::Access;
use super::name::Search;
use super::phrase::Part;
use super::reference::Reference;
use super::scope::ScopeId;
use super::value::{Source, is_path};

use crate::ir::{BodyId, Expr, LocalId, Statement};
use crate::source::Span;
use crate::syntax::ast::{
    self, AssignmentOperator, Binary, ClauseId, ExprKind, PartKey, Sign, Subject, Unary,
};

impl<'a> Resolver<'a, '_> {
    pub(super) fn assignment(
        &mut self,
        syntax: &'a ast::Assignment<'a>,
        mut scope: ScopeId,
        possible_local: Option<LocalId>,
        span: Span,
    ) -> Res<Statement> {
        if let Some(local) = possible_local.filter(|&it| self.local_meaning(it) == Some(it)) {
            self.warn_of_unmarked_local(syntax.destination, scope)?;
            return self.declare_local(local, span);
        }
        let mut steps = Vec::new();
        let mut destination =
            self.find(syntax.destination, scope, Search::default())?.not_parameter(self)?;
        let is_settled = matches!(self.exprs[destination.expr], Expr::Local(_) | Expr::This(_));
        if syntax.local.is_some()
            || matches!(syntax.operator, AssignmentOperator::Combined(_)) && !is_settled
        {
            let value = self.known(destination, scope);
            let local = self.add_local(syntax.local.flatten(), value, scope);
            steps.push(self.declare_local(local, span)?);
            destination = self.local(local, destination.span)?;
            if syntax.local.is_some() {
                scope = self.with_local(scope, local);
            }
        }
        let is_variable = self.kind(destination.object)? == Kind::Variable;
        if is_variable {
            destination.usable(self)?;
        }
        let binds = syntax.operator == AssignmentOperator::Bind;
        if is_variable && binds && self.is_operand(destination, syntax.value, scope) {
            let target = self.dereference(destination)?;
            let value = self.known(target, scope);
            let local = self.add_local(None, value, scope);
            steps.push(self.bind(local, span)?);
            let old = self.local(local, span)?;
            let replaced = &*self.arena.alloc((destination.expr, old));
            scope = self.vary(scope, |it| it.replaced = Some(replaced));
        }
        let mut value = self.written(syntax.value, scope);
        if let AssignmentOperator::Combined(operator) = syntax.operator {
            let operands = [self.known(destination, scope), value];
            let built = self.binary(
                Binary::Arithmetic(operator),
                syntax.operator_span,
                operands,
                scope,
                span,
            )?;
            let result = self.finish(built, scope, span)?;
            value = self.known(result, scope);
        }
        if !binds {
            value = self.defer(Source::Eager(value), scope, syntax.value.span);
        }
        steps.push(if is_variable {
            self.statement_of(Usage::Assign(destination), value, scope, span)?
        } else {
            let part = Part::value(PartKey::Assignment, value, syntax.operator_span);
            let built = self.phrase(Prefix::of(destination), &[part], scope, span)?;
            let setter = self.finish(built, scope, span)?;
            let setter = self.known(setter, scope);
            self.statement_of(Usage::Test, setter, scope, span)?
        });
        Ok(Statement::all(steps))
    }

    /// Whether an operator in the expression has the reference as an operand.
    fn is_operand(
        &mut self,
        reference: Reference,
        expr: &'a ast::Expr<'a>,
        scope: ScopeId,
    ) -> bool {
        let mut pending = vec![(expr, false)];
        while let Some((expr, is_operand)) = pending.pop() {
            match expr.kind {
                ExprKind::Group(inner) => pending.push((inner, is_operand)),
                ExprKind::Unary(
                    Unary::Plus | Unary::Minus | Unary::IsTrue | Unary::Not,
                    operand,
                ) => pending.push((operand, true)),
                ExprKind::Binary { left, right, .. } => {
                    pending.extend([(left, true), (right, true)])
                }
                _ if is_operand
                    && is_path(expr)
                    && self.supplied(expr, scope).is_ok_and(|it| it.expr == reference.expr) =>
                {
                    return true;
                }
                _ => {}
            }
        }
        false
    }

    /// Whether a bare name denotes something that can be assigned.
    pub(super) fn is_assignable(&mut self, name: &'a ast::Expr<'a>, scope: ScopeId) -> Res<bool> {
        let ExprKind::Name(member) = name.kind else { return Err(Fault::Reported) };
        let Some(found) =
            self.look_up(member, scope, Search::default())?.filter(|it| !it.prototype)
        else {
            return Ok(false);
        };
        Ok(self.kind(found.object)? == Kind::Variable
            || self.searched_prefix(Prefix::of(found), PartKey::Assignment)?.1.is_some())
    }

    /// The input that an assignment clause of a link overrides in this setter, which lacks it.
    pub(super) fn implied_input(
        &mut self,
        setter: BodyId,
        own: &FxHashMap<&'a str, BodyId>,
    ) -> Res<Option<&'a ast::Declaration<'a>>> {
        let (Some(name), Some(link), Some(Sign::New { prototype: true, is_static: false, .. })) =
            (self.name_of(setter), self.parent(setter), self.syntax(setter).map(|it| it.sign))
        else {
            return Ok(None);
        };
        let builds_setter = |clause: &&Clause<'a>| matches!(clause.kind, ClauseKind::Expression(ast::Expr { kind: ExprKind::Name(it), .. }) if it.name.canonical == name.canonical);
        let plan = self.plan(link)?;
        let clauses = plan.roster.clauses.iter().map(|&it| &self.clauses[it]).filter(builds_setter);
        let input =
            clauses.flat_map(|it| &it.children).find_map(|&child| match self.clauses[child] {
                Clause { syntax, kind: ClauseKind::Overrider(declaration, _), .. }
                    if syntax.id == ClauseId::Key(PartKey::Assignment) =>
                {
                    Some(declaration)
                }
                _ => None,
            });
        let Some(input @ &ast::Declaration { subject: Subject::Field(name), .. }) = input else {
            return Ok(None);
        };
        let (link, ancestor) =
            (self.home_object(link)?, self.head(setter)?.ancestor.ok_or(Fault::Reported)?);
        if own.contains_key(name.canonical)
            || !matches!(self.kind(link)?, Kind::Link | Kind::Variable)
            || self
                .find_member(ancestor.object, name.canonical, Access::Inside(setter), |_| true)?
                .is_some()
        {
            return Ok(None);
        }
        let sign = Sign::New { is_static: false, prototype: false, is_abstract: true };
        Ok(Some(self.arena.alloc(ast::Declaration {
            sign,
            visibility: None,
            qualifier: None,
            ..*input
        })))
    }
}
