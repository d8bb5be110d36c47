//! Conversions: from the object that is given to the one that is wanted.

use o42a_bytecode::{Kind, Native};

use super::Resolver;
use super::body::Piece;
use super::fault::{Fault, Res};
use super::object::ObjectId;
use super::parameter::{Type, TypeSource};
use super::plan::Leaf;
use super::reference::Reference;
use super::scope::ScopeId;
use super::value::ValueId;
use crate::ir::{Call, Expr, Primitive, Value, is_bare_kind};

impl<'a> Resolver<'a, '_> {
    /// The value that the object of `scope` gets from `= given`.
    pub(super) fn returned(&mut self, given: Reference, scope: ScopeId) -> Res<Value> {
        let context = self.context_of(scope)?;
        let object = self.objects.contexts[context].object;
        Ok(match self.kind(object)? {
            Kind::Void => Value::Void,
            kind @ (Kind::Integer | Kind::Float | Kind::String) => {
                let wanted = self.root_type(kind)?;
                Value::Of(self.adapt(given, wanted, object, scope)?.expr)
            }
            Kind::Link | Kind::Variable => {
                let interface = self.interface(object)?.ok_or(Fault::Reported)?;
                Value::Target(self.target(given, interface, object, scope)?.expr)
            }
            kind @ (Kind::Row | Kind::Array) => self.returned_items(given, object, kind, scope)?,
        })
    }

    fn returned_items(
        &mut self,
        given: Reference,
        object: ObjectId,
        kind: Kind,
        scope: ScopeId,
    ) -> Res<Value> {
        let item_type = self.item_type(object)?.ok_or(Fault::Reported)?;
        if let Some(items) = self.written_items(given)? {
            let mut converted = Vec::with_capacity(items.len());
            for &item in items {
                let item = self.force_object(item)?;
                converted.push(self.target(item, item_type, object, scope)?.expr);
            }
            return Ok(Value::Row(converted));
        }
        if let Some(items) = self.items_of(given)?
            && let Some(given_type) = self.item_type(items.object)?
            && self.fits(given_type, item_type)?
        {
            let given_kind = self.kind(items.object)?;
            if kind == Kind::Row && given_kind == Kind::Row {
                return Ok(Value::Of(items.expr));
            }
            let primitive = Primitive::Native(Native::named("clone_items").ok_or(Fault::Reported)?);
            return Ok(Value::Call(Call {
                primitive,
                arguments: vec![(items.expr, Some(given_kind))],
            }));
        }
        Err(self.no_conversion(given, object, object))
    }

    /// The items of a row constructor.
    fn written_items(&mut self, given: Reference) -> Res<Option<&'a [ValueId]>> {
        let Expr::Derive(_, body) = self.exprs[given.expr] else { return Ok(None) };
        Ok(match self.head(body)?.pieces {
            [Piece::Leaf(Leaf::Row(items), _)] => Some(items),
            _ => None,
        })
    }

    /// The object if it is a row or an array, or its target if that is.
    pub(super) fn items_of(&mut self, mut given: Reference) -> Res<Option<Reference>> {
        if self.interface(given.object)?.is_some() {
            given = self.dereference(given)?;
        }
        Ok(self.item_type(given.object)?.map(|_| given))
    }

    /// The target that a link with the interface gets from an object. `taker` is that link.
    fn target(
        &mut self,
        given: Reference,
        interface: ObjectId,
        taker: ObjectId,
        scope: ScopeId,
    ) -> Res<Reference> {
        match self.interface(given.object)? {
            Some(own) if self.fits(own, interface)? => self.dereference(given),
            _ => self.adapt(given, interface, taker, scope),
        }
    }

    /// An object derived from `wanted`, for the use of `taker`.
    pub(super) fn adapt(
        &mut self,
        given: Reference,
        wanted: ObjectId,
        taker: ObjectId,
        scope: ScopeId,
    ) -> Res<Reference> {
        if let Some(adapted) = self.adapt_directly(given, wanted, scope)? {
            return Ok(adapted);
        }
        if self.interface(given.object)?.is_some() {
            let target = self.dereference(given)?;
            if let Some(adapted) = self.adapt_directly(target, wanted, scope)? {
                return Ok(adapted);
            }
        }
        Err(self.no_conversion(given, wanted, taker))
    }

    /// The same object for code that knows it only as `view`. That may let it shed its layers.
    pub(super) fn seen_as(&mut self, given: Reference, view: ObjectId) -> Res<Reference> {
        let kind = self.kind(view)?;
        if !(given.eager && is_bare_kind(kind) && view == self.root_type(kind)?) {
            return Ok(given);
        }
        Ok(Reference { expr: self.exprs.intern(Expr::Plain(given.expr, kind)), ..given })
    }

    pub(super) fn adapt_directly(
        &mut self,
        given: Reference,
        wanted: ObjectId,
        scope: ScopeId,
    ) -> Res<Option<Reference>> {
        if self.fits(given.object, wanted)? {
            return self.seen_as(given, wanted).map(Some);
        }
        if let Some(key) = self.find_adapter(given.object, wanted)? {
            let adapter = self.adapter_of(given, key)?;
            if self.fits(adapter.object, wanted)? {
                return Ok(Some(adapter));
            }
        }
        let (Some(item_type), Some(given_type)) =
            (self.item_type(wanted)?, self.item_type(given.object)?)
        else {
            return Ok(None);
        };
        let kind = self.kind(wanted)?;
        let copies = kind != self.kind(given.object)? && self.fits(given_type, item_type)?;
        if self.without_arguments(wanted)? != self.root_type(kind)?
            || !(copies || self.written_items(given)?.is_some())
        {
            return Ok(None);
        }
        let head =
            self.typed_head(kind, TypeSource::Known(Type::Fixed(item_type)), scope, given.span)?;
        let value = self.known(given, scope);
        self.construct(self.with_leaf(head, Leaf::Return(value), given.span), scope, given.span)
            .map(Some)
    }
}
