//! The one place where the steps of the specialiser call back up.
//!
//! It is an interpreter, so they need one another: to store an object may take its value, which takes
//! its definition, which stores objects. Every other call goes to a module that comes earlier.

use std::rc::Rc;

use o42a_bytecode::{Kind, Label, Ref};

use super::code::SpliceId;
use super::form::{ClassId, Static, StaticId};
use super::known::{Base, Layer, ObjectId, PartialId, Val};
use super::{Specialiser, call, escape, field, inline, input, sharing, state, statics};
use crate::ir::{BodyId, KeyId};
use crate::lower::mir::Reason;

impl Specialiser<'_, '_> {
    /// An object, or what stands for it, in a register.
    pub fn word(&mut self, val: Val, reason: Reason) -> Ref {
        escape::word(self, val, reason)
    }

    /// A field of an object.
    pub fn member(
        &mut self,
        owner: Val,
        key: KeyId,
        kind: Kind,
        as_ancestor: bool,
        fail: Label,
    ) -> Option<Base> {
        field::member(self, owner, key, kind, as_ancestor, fail)
    }

    /// Makes real an object with state.
    pub fn escape(&mut self, id: ObjectId, reason: Reason) -> (Ref, ClassId) {
        state::escape(self, id, reason)
    }

    /// Code for both fates of an object that may yet escape.
    pub fn either(
        &mut self,
        id: ObjectId,
        kind: Kind,
        if_virtual: impl FnOnce(&mut Specialiser<'_, '_>) -> Option<Val>,
        if_real: impl FnOnce(&mut Specialiser<'_, '_>, Val) -> Option<Val>,
    ) -> Option<Val> {
        state::either(self, id, kind, if_virtual, if_real)
    }

    /// A field or an heir of an unknown object, or its value.
    pub fn invoke(&mut self, id: PartialId, request: Option<Kind>, fail: Label) -> Val {
        call::invoke(self, id, request, fail)
    }

    /// Such an object, to be inherited.
    pub fn invoke_ancestor(&mut self, id: PartialId) -> Val {
        call::invoke_ancestor(self, id)
    }

    /// Lets a method give only the value of an eager object.
    pub fn offer_request(
        &mut self,
        start: usize,
        eager: Ref,
        value: Val,
        kind: Kind,
        fail: Label,
    ) -> Option<Val> {
        call::offer_request(self, start, eager, value, kind, fail)
    }

    /// What may stand for an object that is passed or stored.
    pub fn stand_in(&mut self, val: Val, reason: Reason) -> Val {
        sharing::stand_in(self, val, reason)
    }

    /// Gives new objects the birth of one that keeps them.
    pub fn adopt_children(&mut self, parent: ObjectId, born: (ObjectId, SpliceId), child: Val) {
        sharing::adopt_children(self, parent, born, child)
    }

    /// The layers of an object, with its inputs taken out.
    pub fn with_inputs_evaluated(&mut self, id: ObjectId) -> Rc<[Layer]> {
        input::with_inputs_evaluated(self, id)
    }

    /// What a layer takes with it out of the function.
    pub fn outgoing_captures(&mut self, layer: &Layer) -> Vec<(Val, bool)> {
        input::outgoing_captures(self, layer)
    }

    /// What can be known of an object that exists once. It takes a specialiser of its own.
    pub fn work_out(&mut self, id: StaticId) -> Option<Val> {
        statics::work_out(self, id)
    }

    /// An object that exists once.
    pub fn static_value(&mut self, object: Static, fail: Label) -> Option<Val> {
        statics::static_value(self, object, fail)
    }

    /// The value of an object.
    pub fn request(&mut self, object: Val, kind: Kind, fail: Label) -> Option<Val> {
        inline::request(self, object, kind, fail)
    }

    /// The value of an object of which nothing is known.
    pub fn request_word(&mut self, object: Ref, kind: Kind, fail: Label) -> Ref {
        inline::request_word(self, object, kind, fail)
    }

    /// Whether a definition is to be inlined here.
    pub fn may_inline(&mut self, id: ObjectId, definition: BodyId) -> bool {
        inline::may_inline(self, id, definition)
    }

    /// The code of a definition, in place.
    pub fn inline(
        &mut self,
        id: ObjectId,
        resume: Option<o42a_bytecode::ToScalar>,
        fail: Label,
    ) -> Option<Val> {
        inline::inline(self, id, resume, fail)
    }

    /// The value of a known object, by its definition.
    pub fn evaluate(&mut self, id: ObjectId, fail: Label) -> Option<Val> {
        inline::evaluate(self, id, fail)
    }
}
