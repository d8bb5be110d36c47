//! Finds the adapter of an object to an interface.
//!
//! The adapters of a body are sorted by interface only as far as a search needs, since the
//! interface of one may be named through another.

use rustc_hash::FxHashMap;

use super::Resolver;
use super::fault::{Fault, Res, fail, remembered};
use super::name::Search;
use super::object::{ObjectId, Origin};
use super::reference::Reference;
use crate::ir::{BodyId, KeyId};
use crate::syntax::ast::Subject;

/// What tells interfaces apart. A field is the same one in every owner.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Interface {
    Field(KeyId),
    Object(ObjectId),
}

#[derive(Default)]
pub struct Adapters {
    sorted: FxHashMap<(BodyId, Interface), Vec<BodyId>>,
    /// Those that each body has left to sort, last first.
    unsorted: FxHashMap<BodyId, Vec<BodyId>>,
}

impl Resolver<'_, '_> {
    pub(super) fn adapter_interface(&mut self, body: BodyId) -> Res<Reference> {
        let scope = self.bodies[body].scope;
        let Subject::Adapter(expr) = self.declaration(body).syntax.subject else {
            return Err(Fault::Reported);
        };
        let cycle = "the interface of this adapter depends on itself";
        remembered!(self, self.declaration(body).interface, scope, fail(expr.span, cycle), {
            self.find(expr, scope, Search::default())
        })
    }

    pub(super) fn find_adapter(
        &mut self,
        object: ObjectId,
        interface: ObjectId,
    ) -> Res<Option<KeyId>> {
        self.find_adapter_outside(object, interface, None)
    }

    pub(super) fn find_adapter_outside(
        &mut self,
        object: ObjectId,
        interface: ObjectId,
        skipped: Option<BodyId>,
    ) -> Res<Option<KeyId>> {
        for layer in self.layers(object)?.iter().rev().filter(|it| Some(it.body) != skipped) {
            if let Some(adapter) = self.adapter_in(layer.body, interface, |_, _| true)? {
                return self.key(adapter).map(Some);
            }
        }
        Ok(None)
    }

    /// The override of an adapter in one body.
    pub(super) fn overriding_adapter(&mut self, body: BodyId, key: KeyId) -> Option<BodyId> {
        if self.is_pending(key.declaration()) {
            return None;
        }
        let interface = self.adapter_interface(key.declaration()).ok()?.object;
        self.adapter_in(body, interface, |this, it| this.key(it).is_ok_and(|it| it == key)).ok()?
    }

    /// The first adapter of a body to the interface that is accepted, and is not being resolved.
    pub(super) fn adapter_in(
        &mut self,
        body: BodyId,
        interface: ObjectId,
        accept: impl Fn(&mut Self, BodyId) -> bool,
    ) -> Res<Option<BodyId>> {
        let roster = self.roster(body)?;
        if roster.adapters.is_empty() {
            return Ok(None);
        }
        self.adapters
            .unsorted
            .entry(body)
            .or_insert_with(|| roster.adapters.iter().rev().copied().collect());
        let (wanted, mut tried) = ((body, self.as_interface(interface)?), 0);
        loop {
            match self.adapters.sorted.get(&wanted).and_then(|it| it.get(tried)).copied() {
                Some(found) if !self.is_pending(found) && accept(self, found) => {
                    return Ok(Some(found));
                }
                Some(_) => tried += 1,
                None if self.sort_next_adapter(body)? => {}
                None => return Ok(None),
            }
        }
    }

    /// Tells whether there was one that could be sorted now.
    fn sort_next_adapter(&mut self, body: BodyId) -> Res<bool> {
        let unsorted = &self.adapters.unsorted[&body];
        let Some(&next) = unsorted.iter().rfind(|&&it| !self.is_pending(it)) else {
            return Ok(false);
        };
        let interface = self.adapter_interface(next)?.object;
        let interface = self.as_interface(interface)?;
        let unsorted = self.adapters.unsorted.entry(body).or_default();
        if let Some(at) = unsorted.iter().rposition(|&it| it == next) {
            unsorted.remove(at);
            self.adapters.sorted.entry((body, interface)).or_default().push(next);
        }
        Ok(true)
    }

    fn as_interface(&mut self, object: ObjectId) -> Res<Interface> {
        let object = self.without_arguments(object)?;
        Ok(match self.objects.origins[object] {
            Origin::Field { key, .. } => Interface::Field(key),
            _ => Interface::Object(object),
        })
    }

    /// Whether an adapter is a link whose target serves as the adapter.
    pub(super) fn is_adapter_link(&mut self, key: KeyId) -> Res<bool> {
        let interface = self.adapter_interface(key.declaration())?.object;
        let adapter = self.global(key)?;
        Ok(self.link_depth(adapter)? == self.link_depth(interface)? + 1)
    }
}
