//! Requests the value of an object, and decides whether its definition is inlined.

use o42a_bytecode::{Instruction, Kind, Label, Ref};

use super::Specialiser;
use super::code::Note;
use super::known::{Backing, ObjectId, Val};
use super::statics::Static;
use crate::ir::BodyId;
use crate::lower::mir::Reason;
use crate::stack::deeper;

/// How many definitions may be inlined within one another, with fuel and without.
const MAX_DEPTH: (usize, usize) = (200, 6);
/// How often a light definition may come up within itself before it counts as recursive. It may
/// only be working through a chain of lazy objects that one place has made.
const LIGHT_REPEATS: usize = 2;
/// A definition of at most this weight is charged to the place that constructs its object.
pub const LIGHT: u32 = 8;
/// The weight of all the copies of a definition in one function, after the first.
const MAX_COPIES: u32 = 600;

impl Specialiser<'_, '_> {
    /// The value of an object: a bare value, a target or items. `kind` is its static kind.
    pub fn request(&mut self, object: Val, kind: Kind, fail: Label) -> Option<Val> {
        if self.is_doomed() {
            return None;
        }
        match self.loaded(object) {
            Val::Object(id) => deeper(|| self.request_known(id, fail)),
            Val::Partial(id) => Some(self.invoke(id, Some(kind), fail)),
            Val::Word(word) if let Some(&value) = self.held.get(&word.0) => {
                Some(if kind == Kind::Void { Val::Void } else { value })
            }
            Val::Word(word) => {
                let value = self.request_word(word, kind, fail);
                Some(self.unboxed(value, kind))
            }
            bare => Some(bare),
        }
    }

    pub fn request_word(&mut self, object: Ref, kind: Kind, fail: Label) -> Ref {
        let to = self.code.reference();
        self.code.note(Note::Requests(kind));
        self.emit_impure(match kind {
            Kind::Link | Kind::Variable => Instruction::Deref { to, link: object, fail },
            _ => Instruction::Value { to, object, fail },
        });
        Ref(to.0)
    }

    fn request_known(&mut self, id: ObjectId, fail: Label) -> Option<Val> {
        let (traits, backing) = (self.object(id).traits, self.object(id).backing);
        match (backing, traits.definition) {
            (Backing::Virtual, _) if traits.once => self.read_cell(id, fail),
            (Backing::Virtual, Some(definition)) if traits.resumes => {
                self.resume(id, definition, fail)
            }
            (Backing::Static(object), _) if traits.once && traits.kind != Kind::Variable => {
                let value = self.load_static(Static::Value(object, traits.kind), fail);
                Some(self.unboxed(value, traits.kind))
            }
            _ if traits.once || traits.resumes => {
                let word = self.exposed(Val::Object(id), Reason::Shared);
                self.request(Val::Word(word), traits.kind, fail)
            }
            _ => self.shared_value(id, fail),
        }
    }

    /// Inlines or calls the definition of an object that stores no value.
    pub fn evaluate(&mut self, id: ObjectId, fail: Label) -> Option<Val> {
        let definition = self.object(id).traits.definition;
        match definition {
            Some(definition) if !self.may_inline(id, definition) => self.call(id, definition, fail),
            _ => self.inline(id, None, fail),
        }
    }

    /// Runs the definition of a known object here, whatever state the object has.
    pub fn inline(
        &mut self,
        id: ObjectId,
        resume: Option<o42a_bytecode::ToScalar>,
        fail: Label,
    ) -> Option<Val> {
        let traits = self.object(id).traits;
        let Some(definition) = traits.definition else {
            return if traits.kind == Kind::Void { Some(Val::Void) } else { self.code.jump(fail) };
        };
        if self.object(id).backing == Backing::Virtual {
            self.state(id);
        }
        self.active.push((definition, self.top(id)));
        let value = self.run(Val::Object(id), definition, traits.kind, resume, fail);
        self.active.pop();
        value
    }

    pub fn may_inline(&mut self, id: ObjectId, definition: BodyId) -> bool {
        if self.unit.is_synthetic(definition) {
            return true;
        }
        let site = (definition, self.top(id));
        let weight = self.unit.weight(definition);
        if self.finds_recursion(site, weight) {
            return false;
        }
        let max_depth = if self.unit.fuel > 0 { MAX_DEPTH.0 } else { MAX_DEPTH.1 };
        if self.unit.recursive.contains(&definition) || self.active.len() >= max_depth {
            return false;
        }
        let copies = self
            .inlined
            .entry(if weight > LIGHT { (definition, definition) } else { site })
            .or_default();
        if *copies > 0 && copies.saturating_add(weight) > MAX_COPIES
            || self.unit.fuel == 0 && weight > LIGHT
        {
            return false;
        }
        *copies = copies.saturating_add(weight);
        self.unit.fuel = self.unit.fuel.saturating_sub(1);
        true
    }

    /// Whether a definition has come up within itself, for an object from the same place.
    fn finds_recursion(&mut self, site: (BodyId, BodyId), weight: u32) -> bool {
        let mut repeats = (0..self.active.len()).rev().filter(|&at| self.active[at] == site);
        let Some(start) = repeats.nth(if weight > LIGHT { 0 } else { LIGHT_REPEATS }) else {
            return false;
        };
        // The heaviest definition of a cycle holds the others. The operators are never to blame.
        let unit = &mut *self.unit;
        let weighed = self.active[start..].iter().rev().filter_map(|&(body, _)| {
            let (weight, span) = (unit.weight(body), unit.body(body).span);
            (weight > LIGHT || !unit.places.is_library(span) && !unit.is_synthetic(body))
                .then_some((weight, body))
        });
        let heaviest = weighed
            .max_by_key(|it| it.0)
            .filter(|_| weight > LIGHT || !unit.places.is_library(unit.body(site.0).span));
        unit.recursive.extend(heaviest.map(|it| it.1));
        heaviest.is_some()
    }
}
