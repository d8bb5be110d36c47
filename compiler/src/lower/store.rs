//! Tells apart the things on the heap that code reads and changes.

use o42a_bytecode::{Kind, Ref};

use super::code::Note;
use super::function::{Lowering, Reads};
use super::known::ObjectId;
use super::statics::{Static, StaticId};
use crate::ir::{BodyId, Expr, ExprId, KeyId};

/// How many bodies of a field, and how many of its ancestors, are looked at.
const REACH: usize = 8;

/// The targets of variables, or the slots of arrays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Store {
    pub is_items: bool,
    /// The declaration or constructor that makes them. Without one they may be any of their sort.
    pub maker: Option<BodyId>,
}

impl Lowering<'_, '_> {
    pub fn read_store(&mut self, store: Store) {
        self.effects.read(Reads::Heap);
        self.code.note(Note::Reads(store));
    }

    pub fn variable_store(&self, variable: Ref) -> Store {
        Store { is_items: false, maker: self.makers.get(&variable.0).copied() }
    }

    pub fn items_store(&self, items: Ref) -> Store {
        Store { is_items: true, ..self.variable_store(items) }
    }

    /// Notes that a register holds the value of an object.
    pub fn note_value(&mut self, value: Ref, object: Ref, kind: Kind) {
        if let (Kind::Array, Some(&maker)) = (kind, self.makers.get(&object.0)) {
            self.makers.insert(value.0, maker);
        }
    }

    pub fn note_field(&mut self, object: Ref, key: KeyId) {
        let program = &self.unit.program;
        let is_own = |body: Option<BodyId>, ancestor: Option<ExprId>| {
            // An alias or an eager field has no body, and may be any object.
            body.is_some() && ancestor.is_none_or(|it| self.is_never_eager(it))
        };
        let is_own = match program.globals.get(key) {
            Some(global) => is_own(global.body, Some(global.ancestor)),
            None => {
                let holders = &program.keys[key].holders;
                let mut members = holders.iter().filter_map(|&it| self.unit.body(it).member(key));
                holders.len() <= REACH && members.all(|it| is_own(it.body, it.ancestor))
            }
        };
        self.makers.extend(is_own.then_some((object.0, key.declaration())));
    }

    /// An heir of an eager array shares its slots.
    fn is_never_eager(&self, mut ancestor: ExprId) -> bool {
        let program = &self.unit.program;
        for _ in 0..REACH {
            ancestor = match program.exprs[ancestor] {
                Expr::Void => return true,
                Expr::Derive(inner, _) => inner,
                Expr::Global(key) => program.globals[key].ancestor,
                _ => break,
            };
        }
        false
    }

    pub fn note_static(&mut self, register: Ref, id: StaticId) {
        match self.unit.statics[id] {
            Static::Key(key) | Static::Field(_, key) => self.note_field(register, key),
            Static::Value(array, Kind::Array) => self.note_static(register, array),
            _ => {}
        }
    }

    pub fn note_real(&mut self, object: Ref, id: ObjectId) {
        let (top, program) = (self.top(id), &self.unit.program);
        let is_field =
            self.unit.body(top).owner.is_some() || program.globals.contains(KeyId(top.0));
        if !is_field && self.object(id).traits.definition != Some(program.held) {
            self.makers.insert(object.0, top);
        }
    }
}
