//! Tells apart the things on the heap that code reads and changes.

use o42a_bytecode::Ref;

use super::code::Note;
use super::function::{Lowering, Reads};
use super::known::ObjectId;
use super::statics::{Static, StaticId};
use crate::ir::{BodyId, KeyId};

/// Two of these never overlap, except that `AnyVariable` overlaps every `Variables`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Store {
    /// The slots of all arrays.
    Items,
    /// The variables that one declaration or constructor makes.
    Variables(BodyId),
    AnyVariable,
}

impl Lowering<'_, '_> {
    pub fn read_store(&mut self, store: Store) {
        self.effects.read(Reads::Heap);
        self.code.note(Note::Reads(store));
    }

    /// Where the target of the object in a register is, should that be a variable.
    pub fn store_of(&self, object: Ref) -> Store {
        self.makers.get(&object.0).map_or(Store::AnyVariable, |&it| Store::Variables(it))
    }

    pub fn note_field(&mut self, object: Ref, key: KeyId) {
        let program = &self.unit.program;
        // An alias or an eager field has no body, and may be any object.
        let body = match program.globals.get(key) {
            Some(global) => global.body,
            None => self.unit.body(program.keys[key].declarer).member(key).and_then(|it| it.body),
        };
        self.makers.extend(body.map(|_| (object.0, key.declaration())));
    }

    pub fn note_static(&mut self, object: Ref, id: StaticId) {
        if let Static::Key(key) | Static::Field(_, key) = self.unit.statics[id] {
            self.note_field(object, key);
        }
    }

    pub fn note_real(&mut self, object: Ref, id: ObjectId) {
        let top = self.top(id);
        if self.unit.body(top).owner.is_none() && !self.unit.program.globals.contains(KeyId(top.0))
        {
            self.makers.insert(object.0, top);
        }
    }
}
