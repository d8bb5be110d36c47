//! What the expression of a declaration or an override makes of the field.

use o42a_bytecode::Kind;

use super::Resolver;
use super::body::{DeclaredBy, Head};
use super::expression::{Built, Prefix};
use super::fault::{Fault, Res, fail};
use super::name::Search;
use super::object::{ObjectId, ValueType};
use super::parameter::{Type, TypeSource};
use super::plan::Leaf;
use super::scope::ScopeId;
use super::value::ungrouped;
use crate::diagnostic::Diagnostic;
use crate::ir::{BodyId, Expr};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind, PartKind, Sign, Unary};

/// Whether an expression starts with the `*` that stands for the field.
pub fn is_implied(expr: &ast::Expr<'_>) -> bool {
    match expr.kind {
        ExprKind::Scope(ast::Scope::Implied) => true,
        ExprKind::TypeArguments(_, start)
        | ExprKind::Samples(start, _)
        | ExprKind::Group(start) => is_implied(start),
        ExprKind::Phrase(prefix, _) => {
            !matches!(prefix.kind, ExprKind::Group(_)) && is_implied(prefix)
        }
        _ => false,
    }
}

/// Whether an expression has the form `A (body)`.
fn is_constructor(expr: &ast::Expr<'_>) -> bool {
    match expr.kind {
        ExprKind::Samples(..) => true,
        ExprKind::Phrase(_, parts) => parts
            .iter()
            .all(|part| matches!(part.kind, PartKind::Parens(_) | PartKind::TypeDefinition(_))),
        _ => false,
    }
}

impl<'a> Resolver<'a, '_> {
    pub(super) fn field_head(&mut self, body: BodyId) -> Res<Head<'a>> {
        let (scope, span) = (self.bodies[body].scope, self.bodies[body].span);
        let syntax = self.syntax(body).ok_or(Fault::Reported)?;
        let key = self.key(body)?;
        match self.declared_by(body) {
            Some(DeclaredBy::TypeDefinition) => {
                let value =
                    self.add_type(TypeSource::Written(syntax.value), scope, syntax.value.span);
                return Ok(Head { arguments: self.arena.alloc([(key, value)]), ..Head::default() });
            }
            Some(DeclaredBy::Setter) => return self.setter_input(body),
            Some(DeclaredBy::Clause(node)) => {
                if let Some(built) = self.build_overrider(node, body)? {
                    let inherited = self.implied_prefix(body, span)?.object;
                    return self.overriding_head(body, inherited, built, true);
                }
            }
            _ => {}
        }
        if key.declaration() == body {
            self.new_field(body, syntax)
        } else {
            self.overriding_field(body, syntax)
        }
    }

    fn new_field(&mut self, body: BodyId, syntax: &'a ast::Declaration<'a>) -> Res<Head<'a>> {
        let (scope, value) = (self.bodies[body].scope, syntax.value);
        if self.is_transparent(body) {
            let denoted = self.find(value, scope, Search::default())?.not_parameter(self)?;
            return Ok(Head { ancestor: Some(denoted), transparent: true, ..Head::default() });
        }
        let ancestor = match (syntax.sign, ungrouped(value).kind) {
            _ if syntax.is_macro => self.named_root("macro", value.span)?,
            (_, ExprKind::Expansion(_)) => self.void(value.span),
            (Sign::New { prototype: true, .. }, ExprKind::Scope(ast::Scope::Named(_))) => {
                return Ok(Prefix::of(self.find(value, scope, Search::default())?).head);
            }
            _ => {
                let built = self.build(value, scope, Some(body))?;
                return self.own_head(built, scope);
            }
        };
        let value_id = self.written(value, scope);
        Ok(self.leaf_head(Some(ancestor), Leaf::Return(value_id), value.span))
    }

    fn overriding_field(
        &mut self,
        body: BodyId,
        syntax: &'a ast::Declaration<'a>,
    ) -> Res<Head<'a>> {
        let scope = self.bodies[body].scope;
        let inherited = self.implied_prefix(body, syntax.span)?.object;
        let value_type = self.shape(inherited)?.value_type;
        if syntax.is_macro && value_type != ValueType::Macro {
            let error =
                Diagnostic::error(syntax.span, format!("{} is not a macro", self.title(body)));
            return Err(self.show_declaration(error.hint("leave out the `#`"), inherited).into());
        }
        let is_link = self.interface_kind(inherited)?.is_some();
        let (value, keeps) = match syntax.value.kind {
            ExprKind::Unary(Unary::Keep, kept) if !is_link => (kept, true),
            _ => (syntax.value, false),
        };
        if matches!(ungrouped(value).kind, ExprKind::Eager(_))
            && !is_link
            && !keeps
            && value_type != ValueType::Macro
        {
            let error = Diagnostic::error(
                value.span,
                "only a link can be overridden by an eager reference",
            );
            return Err(error.hint("`\\\\` before the expression keeps its value").into());
        }
        let retypes = matches!(
            value.kind,
            ExprKind::Unary(Unary::Link | Unary::Variable, _)
                | ExprKind::TypeArguments(..)
                | ExprKind::Phrase(ast::Expr { kind: ExprKind::TypeArguments(..), .. }, _)
        );
        let upgrades = is_constructor(value) && !is_link && value_type != ValueType::Macro;
        let head = if is_implied(value) || upgrades || is_link && retypes {
            let built = self.build(value, scope, Some(body))?;
            self.overriding_head(body, inherited, built, is_constructor(value))?
        } else {
            let value_id = match self.phrase_prefix(value, scope)? {
                Some(prefix) => self.known(prefix, scope),
                None => self.written(value, scope),
            };
            self.leaf_head(None, Leaf::Return(value_id), value.span)
        };
        Ok(Head { keeps, ..head })
    }

    /// Decides whether a new object gives the field a body, or only its value.
    fn overriding_head(
        &mut self,
        body: BodyId,
        inherited: ObjectId,
        built: Built<'a>,
        is_constructor: bool,
    ) -> Res<Head<'a>> {
        let scope = self.bodies[body].scope;
        let value = self.syntax(body).ok_or(Fault::Reported)?.value;
        if let Built::New(head) = built {
            let Some(ancestor) =
                head.ancestor.filter(|_| !(head.samples.is_some() && is_implied(value)))
            else {
                return Ok(head);
            };
            match (self.interface_kind(inherited)?, self.interface_kind(ancestor.object)?) {
                (None, None) if is_constructor => return Ok(head),
                (Some(old), Some(new)) if self.is_same_link(head, inherited, scope)? => {
                    return match old == new {
                        true => Ok(Head { ancestor: None, ..head }),
                        false => self.link_kind_changed(body, inherited, old, value.span),
                    };
                }
                _ => {}
            }
        }
        let reference = self.finish(built, scope, value.span)?;
        let value_id = self.known(reference, scope);
        Ok(self.leaf_head(None, Leaf::Return(value_id), value.span))
    }

    fn link_kind_changed(
        &mut self,
        body: BodyId,
        inherited: ObjectId,
        old: Kind,
        span: Span,
    ) -> Res<Head<'a>> {
        let (old, new) =
            if old == Kind::Link { ("link", "variable") } else { ("variable", "link") };
        let message =
            format!("{} is a {old}, so it cannot be overridden as a {new}", self.title(body));
        Err(self.show_declaration(Diagnostic::error(span, message), inherited).into())
    }

    fn interface_kind(&mut self, object: ObjectId) -> Res<Option<Kind>> {
        Ok(Some(self.kind(object)?).filter(|kind| matches!(kind, Kind::Link | Kind::Variable)))
    }

    /// Whether a head is that of a built-in link or variable as deep as the inherited field.
    fn is_same_link(&mut self, head: Head<'a>, inherited: ObjectId, scope: ScopeId) -> Res<bool> {
        let (Some(ancestor), &[(_, interface)]) = (head.ancestor, head.arguments) else {
            return Ok(false);
        };
        let kind = self.kind(ancestor.object)?;
        if ancestor.object != self.root_type(kind)? {
            return Ok(false);
        }
        let context = self.context_of(scope)?;
        let interface = self.evaluate_type(interface, context)?;
        Ok(self.link_depth(interface)? + 1 == self.link_depth(inherited)?)
    }

    /// A link with the interface of the link whose setter holds the field.
    fn setter_input(&mut self, body: BodyId) -> Res<Head<'a>> {
        let (scope, span) = (self.bodies[body].scope, self.bodies[body].span);
        let Some(link) = self.parent(body).and_then(|setter| self.parent(setter)) else {
            return fail(span, "a setter belongs to a link");
        };
        let object = self.home_object(link)?;
        let kind = self.kind(object)?;
        let interface =
            Type::Parameter(self.exprs.intern(Expr::This(link)), self.content_key(kind)?);
        self.typed_head(Kind::Link, TypeSource::Known(interface), scope, span)
    }
}
