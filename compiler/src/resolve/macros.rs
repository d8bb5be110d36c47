//! Macros: their expressions, and the places where they are expanded.

use rustc_hash::FxHashMap;

use super::Resolver;
use super::body::DeclaredBy;
use super::definition::Usage;
use super::fault::{Fault, Res, fail};
use super::member::Access;
use super::object::{Origin, ValueType};
use super::parameter::Type;
use super::plan::Leaf;
use super::reference::Reference;
use super::scope::ScopeId;
use super::value::ValueId;
use crate::diagnostic::Diagnostic;
use crate::ir::{Action, BodyId, Expr, ExprId, KeyId, SiteId, Statement, Variant};
use crate::source::Span;
use crate::stack::deeper;
use crate::syntax::ast::Binary;

/// A statement that holds an expansion.
pub struct Site {
    pub usage: Usage,
    pub found: Reference,
    /// The inside of the body that runs it.
    pub scope: ScopeId,
    pub span: Span,
    /// What it means in the body's own object.
    pub home: Statement,
    /// What it means in heirs, each with a measure of how derived the heir is.
    pub variants: Vec<(Vec<usize>, Variant)>,
}

/// The built-in macros, with the name of the second operand.
const COMPARISONS: [(&str, &str, Binary); 6] = [
    ("eq", "to", Binary::Equal),
    ("ne", "to", Binary::NotEqual),
    ("lt", "than", Binary::Less),
    ("le", "than", Binary::LessOrEqual),
    ("gt", "than", Binary::Greater),
    ("ge", "than", Binary::GreaterOrEqual),
];

impl<'a> Resolver<'a, '_> {
    fn as_parameter(&self, expr: ExprId) -> Option<(ExprId, KeyId)> {
        match self.exprs[expr] {
            Expr::Member(owner, key, _) if self.is_parameter(key.declaration()) => {
                Some((owner, key))
            }
            _ => None,
        }
    }

    pub(super) fn require_macro(&mut self, found: Reference) -> Res<()> {
        if self.as_parameter(found.expr).is_some() {
            return Ok(());
        }
        if self.shape(found.object)?.value_type == ValueType::Macro {
            return found.usable(self).map(drop);
        }
        let error = Diagnostic::error(
            found.span,
            format!("{} is not a macro", self.describe(found.object)),
        );
        Err(self.show_declaration(error.hint("leave out the `#`"), found.object).into())
    }

    /// The expression that a body gives to a macro, if it has a definition.
    fn macro_value(&mut self, body: BodyId, span: Span) -> Res<Option<ValueId>> {
        match self.plan(body)?.steps {
            Statement::Act(Leaf::Return(value), _) => Ok(Some(value)),
            ref steps if steps.is_nothing() => Ok(None),
            _ => Err(Diagnostic::error(
                span,
                "the expression of this macro is not known at compile time",
            )
            .label(self.bodies[body].span, "it must be defined by one `=`")
            .into()),
        }
    }

    pub(super) fn check_macro(&mut self, body: BodyId) -> Res<()> {
        let plan = self.plan(body)?;
        let mut values = Vec::new();
        plan.steps.each_action(&mut |leaf| {
            if let Leaf::Return(value) | Leaf::Test(value) | Leaf::Yield(value) = leaf {
                values.push(*value);
            }
        });
        for value in values {
            let found = self.force(value)?;
            // A phrase may be given an expansion, wherever that lands.
            if found.expands && !matches!(self.declared_by(body), Some(DeclaredBy::Clause(_))) {
                let error =
                    Diagnostic::error(found.span, "a macro cannot be defined by an expansion");
                return Err(error.hint("leave out the `#` to copy the other macro").into());
            }
        }
        Ok(())
    }

    /// Refuses a macro whose expression expands that macro, directly or through others.
    pub(super) fn check_macro_cycles(&mut self) {
        let mut sites: Vec<_> =
            self.sites.ids().map(|it| (self.sites[it].found.span, it)).collect();
        sites.sort_unstable();
        // For each expression that has been reached, whether it is still being followed.
        let mut open = FxHashMap::default();
        for &(_, site) in &sites {
            self.follow_expansion(site, &sites, &mut open);
        }
    }

    fn follow_expansion(
        &mut self,
        site: SiteId,
        sites: &[(Span, SiteId)],
        open: &mut FxHashMap<Span, bool>,
    ) {
        let Site { found, scope, .. } = self.sites[site];
        let layers = self.layers(found.object).unwrap_or_default();
        let value =
            layers.iter().rev().find_map(|it| self.macro_value(it.body, found.span).ok()?);
        let Some(span) = value.map(|it| self.values[it].span) else { return };
        match open.get(&span) {
            Some(false) => return,
            Some(true) => {
                let message =
                    format!("the macro {} expands itself without end", self.describe(found.object));
                let hint = "put the recursion in a prototype";
                return self.report(scope, Diagnostic::error(found.span, message).hint(hint));
            }
            None => open.insert(span, true),
        };
        let first = sites.partition_point(|it| (it.0.file, it.0.start) < (span.file, span.start));
        for &(_, inner) in
            sites[first..].iter().take_while(|it| it.0.file == span.file && it.0.start < span.end)
        {
            deeper(|| self.follow_expansion(inner, sites, open));
        }
        open.insert(span, false);
    }

    /// The expression of a macro, reached through the macro's object.
    pub(super) fn expand(&mut self, found: Reference, scope: ScopeId) -> Res<Reference> {
        if let Some((owner, key)) = self.as_parameter(found.expr) {
            return self.expand_parameter(owner, key, scope, found.span);
        }
        for layer in self.layers(found.object)?.iter().rev() {
            if let Some(value) = self.macro_value(layer.body, found.span)? {
                let inner = self.force(value)?;
                if inner.expands
                    && !matches!(self.declared_by(layer.body), Some(DeclaredBy::Clause(_)))
                {
                    return Err(Fault::Reported);
                }
                let (start, step) = self
                    .as_parameter(inner.expr)
                    .map_or((inner.expr, None), |it| (it.0, Some(it.1)));
                let expr = self.within(found.expr, layer.body, start);
                if let Some(key) = step {
                    return self.expand_parameter(expr, key, scope, found.span);
                }
                let object = self.refer(expr, scope, found.span)?.object;
                let result = Reference {
                    expr,
                    object,
                    span: found.span,
                    enclosing: false,
                    expands: false,
                    ..inner
                };
                return match self.shape(object)?.value_type {
                    ValueType::Macro => self.guarded(layer.body, |this| this.expand(result, scope)),
                    _ => Ok(result),
                };
            }
            if let Some(result) = self.expand_comparison(layer.body, found, scope)? {
                return Ok(result);
            }
        }
        fail(found.span, format!("the macro {} has no expression", self.describe(found.object)))
    }

    fn expand_parameter(
        &mut self,
        owner: ExprId,
        key: KeyId,
        scope: ScopeId,
        span: Span,
    ) -> Res<Reference> {
        let object = self.refer(owner, scope, span)?.object;
        let &(layer, setting) = self.settings(object, key)?.first().ok_or(Fault::Reported)?;
        let setting = self.force_type(setting)?;
        self.guarded(layer.body, |this| match setting {
            Type::Object(expr) => {
                let expr = this.within(owner, layer.body, expr);
                let found = this.refer(expr, scope, span)?;
                let prototype = match this.objects.origins[found.object] {
                    Origin::Field { key, .. } => this.is_prototype(key.declaration()),
                    _ => false,
                };
                Ok(Reference { prototype, ..found })
            }
            Type::Parameter(inner, key) => {
                let inner = this.within(owner, layer.body, inner);
                this.expand_parameter(inner, key, scope, span)
            }
            Type::Expansion(expr) => {
                let expr = this.within(owner, layer.body, expr);
                let found = this.refer(expr, scope, span)?;
                this.expand(found, scope)
            }
            Type::Common(_) | Type::Fixed(_) => {
                fail(span, "this type is inferred, so it has no expression")
            }
        })
    }

    fn expand_comparison(
        &mut self,
        body: BodyId,
        found: Reference,
        scope: ScopeId,
    ) -> Res<Option<Reference>> {
        let name =
            self.name_of(body).filter(|_| self.modules.is_library(self.bodies[body].span.file));
        let Some(&(_, second, operator)) =
            COMPARISONS.iter().find(|it| name.is_some_and(|name| name.canonical == it.0))
        else {
            return Ok(None);
        };
        let mut operand = |name| {
            let key = self
                .find_member(found.object, name, Access::Public, |_| true)?
                .ok_or(Fault::Reported)?;
            let field = self.member_of(found, key, found.span)?;
            let operand = self.guarded(body, |this| this.expand(field, scope))?;
            Ok::<_, Fault>(self.known(operand, scope))
        };
        let operands = [operand("what")?, operand(second)?];
        let statement = self.comparison(operator, found.span, operands, found.span)?;
        let head = super::expression::Prefix::of(self.void(found.span)).head;
        let result = self.construct(head, scope, found.span)?;
        if let Expr::Derive(_, body) = self.exprs[result.expr] {
            self.bodies[body].definition = super::fault::Memo::Done(Some(statement.into()));
        }
        Ok(Some(result))
    }

    pub(super) fn expansion_site(
        &mut self,
        usage: Usage,
        found: Reference,
        scope: ScopeId,
        span: Span,
    ) -> Res<Statement> {
        let home = match self.expanded_statement(usage, found, scope, span) {
            Err(Fault::New(_)) if self.is_inside_open(self.scopes[scope].body) => Statement::FAIL,
            outcome => outcome?,
        };
        let site = self.sites.push(Site { usage, found, scope, span, home, variants: Vec::new() });
        Ok(Statement::Act(Action::Expand(site), span))
    }

    pub(super) fn expanded_statement(
        &mut self,
        usage: Usage,
        found: Reference,
        scope: ScopeId,
        span: Span,
    ) -> Res<Statement> {
        let object = match self.as_parameter(found.expr) {
            Some(_) => found.object,
            None => self.refer(found.expr, scope, found.span)?.object,
        };
        let mut expansion =
            self.expand(Reference { object, expands: false, eager: false, ..found }, scope)?;
        if found.eager {
            expansion = self.fixed(expansion)?;
        }
        self.use_object(usage, expansion, scope, span)
    }
}
