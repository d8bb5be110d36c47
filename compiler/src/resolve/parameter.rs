//! Type parameters and the types that they are set to.
//!
//! A type is an expression, evaluated again in each heir, so a field typed by a parameter changes
//! with it.

use o42a_bytecode::Kind;
use rustc_hash::FxHashSet;

use super::Resolver;
use super::body::Head;
use super::fault::{Memo, Res, fail, remembered};
use super::name::Search;
use super::object::{ContextId, Layer, ObjectId, VOID};
use super::scope::ScopeId;
use super::value::{ValueId, ungrouped};
use crate::diagnostic::Diagnostic;
use crate::ir::{BodyId, Expr, ExprId, KeyId};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind};
use crate::table::ids;

ids! { TypeId }

/// Links of a greater depth count as having this one.
const MAX_LINK_DEPTH: u32 = 256;

#[derive(Clone, Copy)]
pub enum Type<'a> {
    Object(ExprId),
    /// What a parameter of the object is set to.
    Parameter(ExprId, KeyId),
    /// The expression of the macro.
    Expansion(ExprId),
    /// What all the objects derive from.
    Common(&'a [ExprId]),
    /// The same object in every heir.
    Fixed(ObjectId),
}

#[derive(Clone, Copy)]
pub enum TypeSource<'a> {
    Written(&'a ast::Expr<'a>),
    Known(Type<'a>),
    /// What the interfaces inferred from the values have in common.
    Inferred(&'a [ValueId]),
}

pub struct LazyType<'a> {
    pub source: TypeSource<'a>,
    scope: ScopeId,
    pub span: Span,
    resolved: Memo<Type<'a>>,
}

impl LazyType<'_> {
    pub fn is_pending(&self) -> bool {
        self.resolved.is_running()
    }
}

impl<'a> Resolver<'a, '_> {
    pub(super) fn add_type(
        &mut self,
        source: TypeSource<'a>,
        scope: ScopeId,
        span: Span,
    ) -> TypeId {
        self.types.push(LazyType { source, scope, span, resolved: Memo::Fresh })
    }

    pub(super) fn force_type(&mut self, id: TypeId) -> Res<Type<'a>> {
        let LazyType { source, scope, span, .. } = self.types[id];
        let cycle = "this type depends on itself";
        remembered!(
            self,
            self.types[id].resolved,
            scope,
            fail(span, cycle),
            match source {
                TypeSource::Written(expr) => self.written_type(expr, scope),
                TypeSource::Known(known) => Ok(known),
                TypeSource::Inferred(values) => self.inferred_type(values),
            }
        )
    }

    fn written_type(&mut self, expr: &'a ast::Expr<'a>, scope: ScopeId) -> Res<Type<'a>> {
        let search = Search { in_type: true, ..Search::default() };
        let scope = self.vary(scope, |it| it.is_type = true);
        match ungrouped(expr).kind {
            ExprKind::Expansion(inner) => {
                let found = self.find(inner, scope, search)?;
                match self.exprs[found.expr] {
                    Expr::Member(owner, key, _) if self.is_parameter(key.declaration()) => {
                        Ok(Type::Parameter(owner, key))
                    }
                    _ => self.require_macro(found).map(|()| Type::Expansion(found.expr)),
                }
            }
            _ => Ok(Type::Object(self.find(expr, scope, search)?.not_parameter(self)?.expr)),
        }
    }

    fn inferred_type(&mut self, values: &[ValueId]) -> Res<Type<'a>> {
        let mut seen = FxHashSet::default();
        let mut interfaces = Vec::new();
        for &value in values {
            let interface = self.inferred_interface(value)?;
            interfaces.extend(seen.insert(interface).then_some(interface));
        }
        Ok(match interfaces[..] {
            [only] => Type::Object(only),
            _ => Type::Common(self.arena.alloc_slice_copy(&interfaces)),
        })
    }

    fn inferred_interface(&mut self, value: ValueId) -> Res<ExprId> {
        let found = self.force(value)?.unexpanded()?;
        let (mut ancestor, body) = match self.exprs[found.expr] {
            Expr::Integer(_) | Expr::Float(_) | Expr::String(_) => {
                let kind = self.kind(found.object)?;
                return Ok(self.root_reference(kind, found.span)?.expr);
            }
            Expr::Derive(ancestor, body) => (ancestor, body),
            _ => return Ok(found.expr),
        };
        while let Expr::Mix(base, _) = self.exprs[ancestor] {
            ancestor = base;
        }
        let mut arguments = self.head(body)?.arguments.to_vec();
        for &declared in &self.roster(body)?.parameters {
            if self.key(declared)?.declaration() != declared {
                arguments.extend(self.head(declared)?.arguments);
            }
        }
        if arguments.is_empty() {
            return Ok(ancestor);
        }
        let scope = self.bodies[body].scope;
        let ancestor = Some(self.refer(ancestor, scope, found.span)?);
        let arguments = self.arena.alloc_slice_copy(&arguments);
        let scope = self.vary(scope, |it| it.checked = false);
        Ok(self.construct(Head { ancestor, arguments, ..Head::default() }, scope, found.span)?.expr)
    }

    pub(super) fn evaluate_type(&mut self, id: TypeId, context: ContextId) -> Res<ObjectId> {
        match self.force_type(id)? {
            Type::Object(expr) => self.evaluate(expr, context),
            Type::Fixed(object) => Ok(object),
            Type::Parameter(owner, key) => {
                let owner = self.evaluate(owner, context)?;
                self.parameter(owner, key)
            }
            Type::Expansion(expr) => {
                let (scope, span) = (self.types[id].scope, self.types[id].span);
                let scope = self.vary(scope, |it| it.view = Some(context));
                let found = self.refer(expr, scope, span)?;
                Ok(self.expand(found, scope)?.object)
            }
            Type::Common(exprs) => {
                let objects: Res<Vec<_>> =
                    exprs.iter().map(|&it| self.evaluate(it, context)).collect();
                self.common_ascendant(&objects?)
            }
        }
    }

    /// The type that a body sets a parameter to.
    pub(super) fn setting(&mut self, body: BodyId, key: KeyId) -> Res<Option<TypeId>> {
        let head = match self.member(body, key)? {
            Some(declared) => self.head(declared)?,
            None => self.head(body)?,
        };
        Ok(head.arguments.iter().find(|it| it.0 == key).map(|it| it.1))
    }

    /// Each setting of a parameter among the layers of an object, last first.
    pub(super) fn settings(&mut self, object: ObjectId, key: KeyId) -> Res<Vec<(Layer, TypeId)>> {
        let mut settings = Vec::new();
        for &layer in self.layers(object)?.iter().rev() {
            settings.extend(self.setting(layer.body, key)?.map(|it| (layer, it)));
        }
        Ok(settings)
    }

    pub(super) fn evaluate_setting(
        &mut self,
        object: ObjectId,
        (layer, id): (Layer, TypeId),
    ) -> Res<ObjectId> {
        let context = self.objects.inside(object, layer);
        self.guarded(layer.body, |this| this.evaluate_type(id, context))
    }

    pub(super) fn parameter(&mut self, object: ObjectId, key: KeyId) -> Res<ObjectId> {
        if let Some(&known) = self.objects.parameters.get(&(object, key)) {
            return Ok(known);
        }
        let mut settings = self.settings(object, key)?;
        if !self.shape(object)?.mixed {
            settings.truncate(1);
        }
        let values = settings.into_iter().map(|it| self.evaluate_setting(object, it));
        let values = values.collect::<Res<Vec<_>>>()?;
        // Comparing the values may ask for this very parameter, which meanwhile is the last of them.
        self.objects.parameters.insert((object, key), values.first().copied().unwrap_or(VOID));
        let chosen =
            self.guarded(key.declaration(), |this| this.most_derived(&values))?.unwrap_or(0);
        let value = values.get(chosen).copied().unwrap_or(VOID);
        self.objects.parameters.insert((object, key), value);
        Ok(value)
    }

    /// The parameters of an object, in the order in which arguments set them.
    pub(super) fn parameters(&mut self, object: ObjectId) -> Res<Vec<KeyId>> {
        let mut keys = Vec::new();
        for layer in self.layers(object)?.iter().rev() {
            for &declared in &self.roster(layer.body)?.parameters {
                let key = self.key(declared)?;
                if !keys.contains(&key) {
                    keys.push(key);
                }
            }
        }
        Ok(keys)
    }

    pub(super) fn type_arguments(
        &mut self,
        arguments: &[&'a ast::Expr<'a>],
        object: ObjectId,
        scope: ScopeId,
    ) -> Res<&'a [(KeyId, TypeId)]> {
        let keys = self.parameters(object)?;
        if let Some(extra) = arguments.get(keys.len()) {
            let count = match keys.len() {
                0 => "no type parameters".into(),
                1 => "only one type parameter".into(),
                count => format!("only {count} type parameters"),
            };
            let error =
                Diagnostic::error(extra.span, format!("{} has {count}", self.describe(object)));
            return Err(self.show_declaration(error, object).into());
        }
        let arena = self.arena;
        Ok(arena.alloc_slice_fill_iter(keys.into_iter().zip(arguments).map(|(key, argument)| {
            (key, self.add_type(TypeSource::Written(argument), scope, argument.span))
        })))
    }

    /// The head of a built-in link, variable, row or array with the given type argument.
    pub(super) fn typed_head(
        &mut self,
        kind: Kind,
        source: TypeSource<'a>,
        scope: ScopeId,
        span: Span,
    ) -> Res<Head<'a>> {
        let ancestor = Some(self.root_reference(kind, span)?);
        let argument = (self.content_key(kind)?, self.add_type(source, scope, span));
        Ok(Head { ancestor, arguments: self.arena.alloc([argument]), ..Head::default() })
    }

    /// The parameter that holds the interface of a link or variable, or the item type.
    pub(super) fn content_key(&mut self, kind: Kind) -> Res<KeyId> {
        let owner = self.root_key(match kind {
            Kind::Link => "link",
            Kind::Variable => "variable",
            _ => "indexed",
        })?;
        Ok(KeyId(self.roster(owner.declaration())?.parameters[0].0))
    }

    /// The interface of a link or variable.
    pub(super) fn interface(&mut self, object: ObjectId) -> Res<Option<ObjectId>> {
        self.content_type(object, [Kind::Link, Kind::Variable])
    }

    /// The item type of a row or array.
    pub(super) fn item_type(&mut self, object: ObjectId) -> Res<Option<ObjectId>> {
        self.content_type(object, [Kind::Row, Kind::Array])
    }

    fn content_type(&mut self, object: ObjectId, kinds: [Kind; 2]) -> Res<Option<ObjectId>> {
        let kind = self.kind(object)?;
        if !kinds.contains(&kind) {
            return Ok(None);
        }
        let key = self.content_key(kind)?;
        self.parameter(object, key).map(Some)
    }

    pub(super) fn link_depth(&mut self, mut object: ObjectId) -> Res<u32> {
        for depth in 0..MAX_LINK_DEPTH {
            match self.interface(object)? {
                Some(interface) => object = interface,
                None => return Ok(depth),
            }
        }
        Ok(MAX_LINK_DEPTH)
    }
}
