//! Directives: statements that act at compile time.

use super::Resolver;
use super::body::Head;
use super::fault::{Res, fail};
use super::reference::Reference;
use super::scope::ScopeId;
use crate::ir::{BodyId, Expr, KeyId, Statement};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind, Sign, Visibility};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ImportKind {
    Namespace,
    Object,
}

/// Tells an import by its form, since it must be known before any name can be looked up.
pub fn import_kind<'a>(expr: &ast::Expr<'a>) -> Option<(ImportKind, &'a [ast::Part<'a>])> {
    let ExprKind::Phrase(prefix, parts) = expr.kind else { return None };
    let (ExprKind::Name(member)
    | ExprKind::Member(ast::Expr { kind: ExprKind::Scope(ast::Scope::Root), .. }, member)) =
        prefix.kind
    else {
        return None;
    };
    match member.name.canonical {
        "use namespace" => Some((ImportKind::Namespace, parts)),
        "use object" => Some((ImportKind::Object, parts)),
        _ => None,
    }
}

impl Resolver<'_, '_> {
    pub(super) fn directive(
        &mut self,
        found: Reference,
        scope: ScopeId,
        span: Span,
    ) -> Res<Statement> {
        for name in ["use namespace", "use object"] {
            let import = self.named_root(name, span)?.object;
            if self.derives(found.object, import)? {
                return fail(span, "an import must start with `Use namespace` or `Use object`");
            }
        }
        let Some(runner) = self.loaded_member("test", "run tests")? else {
            return Ok(Statement::NOTHING);
        };
        if !self.derives(found.object, runner)? {
            return Ok(Statement::NOTHING);
        }
        let mut steps = Vec::new();
        for (_, test) in self.tests(self.scopes[scope].body, span)? {
            steps.push(self.test(test, span)?);
        }
        Ok(Statement::all(steps))
    }

    /// The tests among the fields of a body's object, as its code denotes them.
    pub(super) fn tests(&mut self, body: BodyId, span: Span) -> Res<Vec<(BodyId, Reference)>> {
        let Some(test) = self.loaded_member("test", "test")? else { return Ok(Vec::new()) };
        let scope = self.plan(body)?.scope;
        let this = self.exprs.intern(Expr::This(body));
        let this = self.refer(this, scope, span)?;
        let mut tests = Vec::new();
        for layer in self.layers(this.object)? {
            for &declared in &self.roster(layer.body)?.declarations {
                let key = KeyId(declared.0);
                let is_field = self.name_of(declared).is_some()
                    && !self.is_parameter(declared)
                    && self.syntax(declared).is_some_and(|it| it.sign != Sign::Alias);
                if !is_field
                    || self.key(declared)? != key
                    || self.visibility(key) != Visibility::Public
                {
                    continue;
                }
                let mut field = self.member_of(this, key, span)?;
                if self.derives(field.object, test)?
                    || self.find_adapter(field.object, test)?.is_some()
                {
                    if field.prototype {
                        field = self.construct(
                            Head { ancestor: Some(field), ..Head::default() },
                            scope,
                            span,
                        )?;
                    }
                    tests.push((declared, field));
                }
            }
        }
        Ok(tests)
    }
}
