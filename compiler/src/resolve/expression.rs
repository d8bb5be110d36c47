//! Expressions that construct objects: constructors, rows and operators.

use o42a_bytecode::Kind;

use super::Resolver;
use super::body::{Head, Piece};
use super::fault::{Res, fail};
use super::name::Search;
use super::object::{ObjectId, Origin, ValueType};
use super::parameter::{Type, TypeSource};
use super::phrase::Part;
use super::plan::Leaf;
use super::reference::Reference;
use super::scope::ScopeId;
use super::value::{Source, ValueId, is_path};
use crate::diagnostic::Diagnostic;
use crate::ir::BodyId;
use crate::source::Span;
use crate::stack::deeper;
use crate::syntax::ast::{self, Binary, ExprKind, PartKey, Subject, Unary};

/// The outcome of an expression. A field that is defined by a new object takes its head.
#[derive(Clone, Copy)]
pub enum Built<'a> {
    Existing(Reference),
    New(Head<'a>),
}

/// What a constructor or phrase starts from.
#[derive(Clone, Copy)]
pub struct Prefix<'a> {
    /// The head of an heir with nothing in its body.
    pub head: Head<'a>,
    /// The object whose clauses are searched.
    pub object: ObjectId,
    /// The field that a `*` belongs to.
    pub implied: Option<BodyId>,
    pub span: Span,
}

impl<'a> Prefix<'a> {
    pub fn of(reference: Reference) -> Self {
        let head = Head { ancestor: Some(reference), ..Head::default() };
        Prefix { head, object: reference.object, implied: None, span: reference.span }
    }
}

impl<'a> Resolver<'a, '_> {
    pub(super) fn finish(
        &mut self,
        built: Built<'a>,
        scope: ScopeId,
        span: Span,
    ) -> Res<Reference> {
        match built {
            Built::Existing(reference) => Ok(reference),
            Built::New(head) => self.construct(head, scope, span),
        }
    }

    /// `field` is the field whose expression this is, or starts.
    pub(super) fn build(
        &mut self,
        expr: &'a ast::Expr<'a>,
        scope: ScopeId,
        field: Option<BodyId>,
    ) -> Res<Built<'a>> {
        deeper(|| self.build_here(expr, scope, field))
    }

    fn build_here(
        &mut self,
        expr: &'a ast::Expr<'a>,
        scope: ScopeId,
        field: Option<BodyId>,
    ) -> Res<Built<'a>> {
        let span = expr.span;
        match expr.kind {
            ExprKind::Group(inner) => self.build(inner, scope, field),
            ExprKind::Scope(ast::Scope::Implied)
            | ExprKind::TypeArguments(..)
            | ExprKind::Samples(..) => {
                let prefix = self.prefix(expr, scope, field)?;
                self.heir_of(prefix).map(Built::New)
            }
            ExprKind::Row(items) => {
                let arena = self.arena;
                let items =
                    &*arena.alloc_slice_fill_iter(items.iter().map(|it| self.written(it, scope)));
                let head = self.typed_head(Kind::Row, TypeSource::Inferred(items), scope, span)?;
                Ok(Built::New(self.with_leaf(head, Leaf::Row(items), span)))
            }
            ExprKind::Phrase(prefix, parts) => {
                let parts = self.written_parts(parts, scope);
                let prefix = self.prefix(prefix, scope, field)?;
                self.phrase(prefix, &parts, scope, span)
            }
            ExprKind::Suffix { value, prefix, parts } => {
                if let ExprKind::Eager(operand) = prefix.kind
                    && is_path(operand)
                    && self.supplied(operand, scope)?.prototype
                {
                    let error = Diagnostic::error(prefix.span, "`>>` binds tighter than `~`");
                    return Err(error
                        .hint("put parentheses around all that comes before `>>`")
                        .into());
                }
                let prefix = self.prefix(prefix, scope, None)?;
                let mut all =
                    vec![Part::value(PartKey::Suffix, self.written(value, scope), value.span)];
                all.extend(self.written_parts(parts, scope));
                self.phrase(prefix, &all, scope, span)
            }
            ExprKind::Unary(operator, operand) => self.unary(operator, operand, scope, field, span),
            ExprKind::Binary { operator, operator_span, left, right } => {
                let left = self.defer(Source::Operand(left), scope, left.span);
                let right = self.defer(Source::Operand(right), scope, right.span);
                self.binary(operator, operator_span, [left, right], scope, span)
            }
            _ => self.supplied(expr, scope).map(Built::Existing),
        }
    }

    pub(super) fn binary(
        &mut self,
        operator: Binary,
        operator_span: Span,
        [left, right]: [ValueId; 2],
        scope: ScopeId,
        span: Span,
    ) -> Res<Built<'a>> {
        let key = match operator {
            Binary::Arithmetic(operator) => PartKey::Arithmetic(operator),
            Binary::Compare => PartKey::Compare,
            _ => {
                let leaf = Leaf::Comparison { operator, operator_span, operands: [left, right] };
                return Ok(Built::New(self.condition(leaf, span)));
            }
        };
        let left = self.force(left)?.unexpanded()?;
        self.phrase(Prefix::of(left), &[Part::value(key, right, operator_span)], scope, span)
    }

    fn unary(
        &mut self,
        operator: Unary,
        operand: &'a ast::Expr<'a>,
        scope: ScopeId,
        field: Option<BodyId>,
        span: Span,
    ) -> Res<Built<'a>> {
        let value = self.defer(Source::Operand(operand), scope, operand.span);
        let head = match operator {
            Unary::Plus | Unary::Minus => {
                let key = if operator == Unary::Plus { PartKey::Plus } else { PartKey::Minus };
                let operand = self.force(value)?.unexpanded()?;
                return self.phrase(Prefix::of(operand), &[Part::bare(key, span)], scope, span);
            }
            Unary::IsTrue => self.condition(Leaf::IsTrue(value), span),
            Unary::Not => self.condition(Leaf::IsFalse(value), span),
            Unary::Link | Unary::Variable => {
                let kind = if operator == Unary::Link { Kind::Link } else { Kind::Variable };
                let source = TypeSource::Inferred(self.arena.alloc([value]));
                let head = self.typed_head(kind, source, scope, span)?;
                self.with_leaf(head, Leaf::Target(value), span)
            }
            Unary::ValueOf => self.value_of(value, scope, span)?,
            Unary::Keep => match self.build(operand, scope, field)? {
                Built::Existing(eager) if eager.eager => return Ok(Built::Existing(eager)),
                built => Head { keeps: true, ..self.own_head(built, scope)? },
            },
        };
        Ok(Built::New(head))
    }

    fn value_of(&mut self, value: ValueId, scope: ScopeId, span: Span) -> Res<Head<'a>> {
        let operand = self.force_object(value)?;
        let head = match self.shape(operand.object)?.value_type {
            ValueType::Plain(kind @ (Kind::Link | Kind::Variable | Kind::Row | Kind::Array)) => {
                let content = Type::Parameter(operand.expr, self.content_key(kind)?);
                self.typed_head(kind, TypeSource::Known(content), scope, span)?
            }
            ValueType::Plain(kind) => Prefix::of(self.root_reference(kind, span)?).head,
            ValueType::Macro => {
                let ancestor = self.named_root("macro", span)?;
                return Ok(self.leaf_head(Some(ancestor), Leaf::Return(value), span));
            }
            ValueType::Directive => Prefix::of(self.void(span)).head,
        };
        Ok(self.with_leaf(head, Leaf::ValueOf(value), span))
    }

    /// A `void` object with one statement.
    fn condition(&mut self, leaf: Leaf<'a>, span: Span) -> Head<'a> {
        let void = self.void(span);
        self.leaf_head(Some(void), leaf, span)
    }

    pub(super) fn with_leaf(&self, head: Head<'a>, leaf: Leaf<'a>, span: Span) -> Head<'a> {
        Head { pieces: self.arena.alloc([Piece::Leaf(leaf, span)]), ..head }
    }

    /// The head of the object that an expression constructs, or of an heir of what it denotes.
    pub(super) fn own_head(&mut self, built: Built<'a>, scope: ScopeId) -> Res<Head<'a>> {
        let found = match built {
            Built::New(head) => return Ok(head),
            Built::Existing(found) => found.unexpanded()?,
        };
        if self.exprs[found.expr].is_literal() {
            let kind = self.kind(found.object)?;
            let (ancestor, value) =
                (self.root_reference(kind, found.span)?, self.known(found, scope));
            return Ok(self.leaf_head(Some(ancestor), Leaf::Return(value), found.span));
        }
        self.heir_of(Prefix::of(found))
    }

    /// The head of an heir of a prefix, if it may be inherited.
    pub(super) fn heir_of(&mut self, prefix: Prefix<'a>) -> Res<Head<'a>> {
        let Some(ancestor) = prefix.head.ancestor else { return Ok(prefix.head) };
        let error = if ancestor.not_parameter(self)?.enclosing && prefix.implied.is_none() {
            let name = self.describe(ancestor.object);
            let error = Diagnostic::error(
                ancestor.span,
                format!("{name} encloses this code, so it cannot be inherited here"),
            );
            self.with_path_hint(error, ancestor.object)
        } else if ancestor.eager {
            Diagnostic::error(ancestor.span, "an eager object cannot be inherited")
                .hint("refer to it with a link (`` `name ``) or an alias (`:-`)")
        } else {
            return Ok(prefix.head);
        };
        Err(error.into())
    }

    pub(super) fn prefix(
        &mut self,
        expr: &'a ast::Expr<'a>,
        scope: ScopeId,
        field: Option<BodyId>,
    ) -> Res<Prefix<'a>> {
        match (expr.kind, field) {
            (ExprKind::Scope(ast::Scope::Implied), Some(field)) => {
                self.implied_prefix(field, expr.span)
            }
            (ExprKind::TypeArguments(arguments, subject), _) => {
                let mut prefix = match (subject.kind, field) {
                    (ExprKind::Name(_), Some(field)) => {
                        let search = Search { skipped: Some(self.key(field)?), ..Search::PREFIX };
                        Prefix::of(self.find(subject, scope, search)?)
                    }
                    _ => deeper(|| self.prefix(subject, scope, field))?,
                };
                if !prefix.head.arguments.is_empty() {
                    return fail(expr.span, "this object has type arguments already");
                }
                prefix.head.arguments = self.type_arguments(arguments, prefix.object, scope)?;
                Ok(prefix)
            }
            (ExprKind::Samples(ancestor, samples), _) => {
                self.with_samples(ancestor, samples, scope, field, expr.span)
            }
            (ExprKind::Name(_), _) => self.find(expr, scope, Search::PREFIX).map(Prefix::of),
            _ => self.find(expr, scope, Search::default()).map(Prefix::of),
        }
    }

    pub(super) fn implied_prefix(&mut self, field: BodyId, span: Span) -> Res<Prefix<'a>> {
        let key = self.key(field)?;
        let mut prefix = match self.syntax(field).map(|it| it.subject) {
            _ if key.declaration() != field => {
                let outer = self.context_of(self.bodies[field].scope)?;
                let owner = self.objects.contexts[outer];
                let origin = Origin::Field { owner: owner.object, key, before: Some(owner.body) };
                Prefix {
                    head: Head::default(),
                    object: self.objects.intern(origin),
                    implied: None,
                    span,
                }
            }
            Some(Subject::Adapter(_)) => {
                Prefix::of(Reference { span, ..self.adapter_interface(field)? })
            }
            _ => Prefix::of(self.void(span)),
        };
        prefix.implied = Some(field);
        Ok(prefix)
    }
}
