//! Samples: `ancestor & sample & …`, and the conflicts between them.

use super::Resolver;
use super::body::Head;
use super::expression::Prefix;
use super::fault::{Fault, Res, fail};
use super::name::Search;
use super::object::{ObjectId, Origin, VOID, ValueType};
use super::reference::Reference;
use super::scope::ScopeId;
use crate::diagnostic::Diagnostic;
use crate::ir::{BodyId, Expr, ExprId, KeyId};
use crate::source::Span;
use crate::syntax::ast;

/// Conflicts are looked for this many fields deep.
const CONFLICT_DEPTH: u32 = 8;

impl<'a> Resolver<'a, '_> {
    pub(super) fn with_samples(
        &mut self,
        ancestor: &'a ast::Expr<'a>,
        written: &[&'a ast::Expr<'a>],
        scope: ScopeId,
        field: Option<BodyId>,
        span: Span,
    ) -> Res<Prefix<'a>> {
        let samples = written.iter().map(|it| self.sample(it, scope)).collect::<Res<Vec<_>>>()?;
        let mut mixed = match (ancestor.kind, field) {
            (ast::ExprKind::Scope(ast::Scope::Implied), Some(field))
                if self.key(field)?.declaration() != field =>
            {
                self.inherited_field(field, ancestor.span)?
            }
            (ast::ExprKind::Scope(ast::Scope::Implied), _) => {
                self.implied_ancestor(&samples, scope, span)?
            }
            _ => {
                let found = self.find(ancestor, scope, Search::default())?;
                self.heir_of(Prefix::of(found)).map(|_| found)?
            }
        };
        if mixed.target {
            return fail(span, "an heir of a link's target cannot have samples");
        }
        let base = mixed.object;
        for (at, sample) in samples.iter().enumerate() {
            self.check_sample(base, mixed.object, *sample, span)?;
            let mut needless = false;
            for (other_at, other) in samples.iter().enumerate() {
                let repeats = other.object == sample.object;
                needless |= if repeats {
                    other_at < at
                } else {
                    self.derives(other.object, sample.object)?
                };
            }
            if !needless {
                mixed.expr = self.exprs.intern(Expr::Mix(mixed.expr, sample.expr));
                mixed.object = self
                    .objects
                    .intern(Origin::Mixed { ancestor: mixed.object, sample: sample.object });
            }
        }
        let head = Head { ancestor: Some(mixed), samples: Some(span), ..Head::default() };
        Ok(Prefix { head, object: mixed.object, implied: None, span })
    }

    fn check_sample(
        &mut self,
        base: ObjectId,
        mixed: ObjectId,
        sample: Reference,
        span: Span,
    ) -> Res<()> {
        let shape = self.shape(sample.object)?;
        let mut needed = shape.ancestor.unwrap_or(VOID);
        while let Origin::Mixed { ancestor, .. } = self.objects.origins[needed] {
            needed = ancestor;
        }
        let present = self.shape(mixed)?.value_type;
        let message = if !self.fits(base, needed)? {
            let names = [base, needed, sample.object].map(|it| self.describe(it));
            format!(
                "{} does not derive from {}, the ancestor of the sample {}",
                names[0], names[1], names[2]
            )
        } else if present != shape.value_type
            && ![present, shape.value_type].contains(&ValueType::VOID)
        {
            format!("the sample {} has another type of value", self.describe(sample.object))
        } else {
            return Ok(());
        };
        Err(self.show_declaration(Diagnostic::error(span, message), sample.object).into())
    }

    fn sample(&mut self, expr: &'a ast::Expr<'a>, scope: ScopeId) -> Res<Reference> {
        let found = self.find(expr, scope, Search::default())?.not_parameter(self)?;
        let mut body = Some(self.scopes[scope].body);
        while let Some(around) = body {
            if self.home_object(around)? == found.object {
                return fail(expr.span, "a sample cannot enclose the object that uses it");
            }
            body = self.parent(around);
        }
        match self.absolute(found.expr)?.filter(|_| !found.through_target && !found.eager) {
            Some(expr) => Ok(Reference { expr, ..found }),
            None => Err(Diagnostic::error(expr.span, "a sample must be static")
                .hint("name an object that is reached from a module through fields alone")
                .into()),
        }
    }

    /// The same path from a module, if it passes through nothing but fields.
    fn absolute(&mut self, expr: ExprId) -> Res<Option<ExprId>> {
        let (owner, key) = match self.exprs[expr] {
            Expr::Void => return Ok(Some(expr)),
            Expr::Global(key) => (None, key),
            Expr::Member(owner, key, _) => (Some(owner), key),
            Expr::This(body) if self.syntax(body).is_some() => {
                let owner = self.parent(body).filter(|_| !self.is_static(body));
                (owner.map(|it| self.exprs.intern(Expr::This(it))), self.key(body)?)
            }
            _ => return Ok(None),
        };
        if self.denoted(key)?.is_some_and(|it| it.eager || it.through_target) {
            return Ok(None);
        }
        let Some(owner) = owner else { return Ok(Some(self.exprs.intern(Expr::Global(key)))) };
        let Some(owner) = crate::stack::deeper(|| self.absolute(owner))? else { return Ok(None) };
        let context = self.home(self.modules.root)?;
        let object = self.evaluate(owner, context)?;
        let kind = self.kind(object)?;
        Ok(Some(self.exprs.intern(Expr::Member(owner, key, kind))))
    }

    /// That ancestor of a sample which derives from the ancestors of all the others.
    fn implied_ancestor(
        &mut self,
        samples: &[Reference],
        scope: ScopeId,
        span: Span,
    ) -> Res<Reference> {
        let mut ancestors = Vec::new();
        for sample in samples {
            let mut expr = self.exprs.intern(Expr::Void);
            for layer in self.layers(sample.object)?.iter().rev() {
                if let Some(mut ancestor) = self.head(layer.body)?.ancestor.map(|it| it.expr) {
                    while let Expr::Mix(base, _) = self.exprs[ancestor] {
                        ancestor = base;
                    }
                    let holder = self.parent(layer.body).ok_or(Fault::Reported)?;
                    let this = self.exprs.intern(Expr::This(holder));
                    let owner = self.within(sample.expr, layer.body, this);
                    expr = self.within(owner, holder, ancestor);
                    break;
                }
            }
            ancestors.push(self.refer(expr, scope, span)?);
        }
        let objects: Vec<_> = ancestors.iter().map(|it| it.object).collect();
        match self.most_derived(&objects)? {
            Some(at) => Ok(ancestors[at]),
            None => {
                Err(Diagnostic::error(span, "no ancestor of a sample derives from all the others")
                    .hint("name the ancestor in place of `*`")
                    .into())
            }
        }
    }

    /// An expression that builds a field as its owner inherits it.
    fn inherited_field(&mut self, field: BodyId, span: Span) -> Res<Reference> {
        let (key, scope) = (self.key(field)?, self.bodies[field].scope);
        let owner = self.context_of(scope)?;
        let owner = self.objects.contexts[owner];
        let this = self.exprs.intern(Expr::This(owner.body));
        let bodies = self.field_bodies(owner.object, key, Some(owner.body))?;
        let mut expr = self.exprs.intern(Expr::Void);
        for &(body, context) in &bodies {
            if let Some(ancestor) = self.head(body)?.ancestor {
                expr = self.within(this, self.objects.contexts[context].body, ancestor.expr);
            }
        }
        for (body, _) in bodies {
            expr = self.exprs.intern(Expr::Derive(expr, body));
        }
        let object = self.implied_prefix(field, span)?.object;
        Ok(Reference::new(expr, object, span))
    }

    pub(super) fn check_conflicts(&mut self, object: ObjectId, span: Span) -> Res<()> {
        self.check_conflicts_to_depth(object, span, CONFLICT_DEPTH)
    }

    fn check_conflicts_to_depth(&mut self, object: ObjectId, span: Span, depth: u32) -> Res<()> {
        for key in self.parameters(object)? {
            self.check_settings_agree(object, key, span)?;
        }
        let mut overridden = Vec::new();
        for layer in self.layers(object)? {
            for &declared in &self.roster(layer.body)?.declarations {
                let key = self.key(declared)?;
                if key.declaration() != declared && !self.is_parameter(declared) {
                    overridden.push(key);
                }
            }
        }
        overridden.sort_unstable();
        for group in overridden.chunk_by(|a, b| a == b).filter(|it| it.len() > 1 && depth > 0) {
            self.check_ancestors_agree(object, group[0], span)?;
            let field = self.field(object, group[0])?;
            self.check_conflicts_to_depth(field, span, depth - 1)?;
            self.check_inherited_target(field, span)?;
        }
        Ok(())
    }

    fn check_settings_agree(&mut self, object: ObjectId, key: KeyId, span: Span) -> Res<()> {
        let settings = self.settings(object, key)?;
        let values = settings
            .iter()
            .map(|&it| self.evaluate_setting(object, it))
            .collect::<Res<Vec<_>>>()?;
        if self.most_derived(&values)?.is_some() {
            return Ok(());
        }
        let (what, name) = (self.title(key.declaration()), self.describe(object));
        let mut error =
            Diagnostic::error(span, format!("the samples disagree about the {what} of {name}"));
        for (setting, value) in settings.iter().zip(values).take(2) {
            error = error
                .label(self.types[setting.1].span, format!("here it is {}", self.describe(value)));
        }
        Err(error.hint("override it with a type that derives from all of them").into())
    }

    fn check_ancestors_agree(&mut self, object: ObjectId, key: KeyId, span: Span) -> Res<()> {
        let (mut ancestors, mut places) = (Vec::new(), Vec::new());
        for (body, context) in self.field_bodies(object, key, None)? {
            if let Head { ancestor: Some(ancestor), samples: None, .. } = self.head(body)? {
                ancestors.push(self.evaluate(ancestor.expr, context)?);
                places.push(ancestor.span);
            }
        }
        if ancestors.is_empty() || self.most_derived(&ancestors)?.is_some() {
            return Ok(());
        }
        let message =
            format!("the samples disagree about the ancestor of {}", self.title(key.declaration()));
        let mut error = Diagnostic::error(span, message);
        for (place, ancestor) in places.into_iter().zip(ancestors).rev().take(2) {
            error = error.label(place, format!("here it is {}", self.describe(ancestor)));
        }
        Err(error.hint("override it with an ancestor that derives from all of them").into())
    }
}
