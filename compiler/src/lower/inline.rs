//! Requests the value of an object, and decides whether its definition is inlined.

use o42a_bytecode::{Instruction, Kind, Label, Ref};

use super::code::{Note, Reason};
use super::function::Lowering;
use super::known::{Backing, ObjectId, Val};
use super::statics::Static;
use crate::ir::BodyId;
use crate::stack::deeper;

/// How many definitions may be inlined within one another, with fuel and without.
const MAX_DEPTH: (usize, usize) = (200, 6);
/// How often a light definition may come up within itself before it counts as recursive. It may
/// only be working through a chain of lazy objects that one place has made.
const LIGHT_REPEATS: usize = 2;
/// A definition of at most this weight is charged to the place that constructs its object.
const LIGHT: u32 = 8;
/// The weight of all the copies of a definition in one function, after the first.
const MAX_COPIES: u32 = 600;

impl Lowering<'_, '_> {
    /// The value of an object: a bare value, a target or items. `kind` is its static kind.
    pub fn request(&mut self, object: Val, kind: Kind, fail: Label) -> Option<Val> {
        if self.is_doomed() {
            return None;
        }
        match self.loaded(object) {
            Val::Object(id) => deeper(|| self.request_known(id, fail)),
            Val::Partial(id) => Some(self.invoke(id, Some(kind), fail)),
            Val::Word(word) => {
                let value = self.request_word(word, kind, fail);
                Some(self.unboxed(value, kind))
            }
            bare => Some(bare),
        }
    }

    pub fn request_word(&mut self, object: Ref, kind: Kind, fail: Label) -> Ref {
        if let Some(fail) = self.peeking {
            self.effects.peeks = true;
            if matches!(kind, Kind::Variable | Kind::Void) {
                self.read_store(self.variable_store(object));
            }
            let value = self.code.load(|to| Instruction::Peek { to, object, fail });
            self.note_value(value, object, kind);
            return value;
        }
        let to = self.code.reference();
        self.code.note(Note::Requests(kind));
        self.emit_impure(match kind {
            Kind::Link | Kind::Variable => Instruction::Deref { to, link: object, fail },
            _ => Instruction::Value { to, object, fail },
        });
        self.note_value(Ref(to.0), object, kind);
        Ref(to.0)
    }

    fn request_known(&mut self, id: ObjectId, fail: Label) -> Option<Val> {
        let (traits, backing) = (self.object(id).traits, self.object(id).backing);
        match (backing, traits.definition) {
            (Backing::Virtual(birth), _) if traits.once => self.read_cell(id, birth, fail),
            (Backing::Virtual(birth), Some(definition)) if traits.resumes => {
                self.effects.impure = true;
                if self.is_doomed() {
                    return None;
                }
                if std::mem::replace(&mut self.state(id).running, true)
                    || !self.may_inline(id, definition)
                {
                    let real = self.give_up(id);
                    return self.request(real, traits.kind, fail);
                }
                let resume = self.code.scalar();
                self.at_birth(birth, |this| this.code.set(resume, 0));
                self.inline(id, Some(resume), fail)
            }
            (Backing::Static(object), _)
                if traits.once && traits.kind != Kind::Variable && self.peeking.is_none() =>
            {
                let value = self.load_static(Static::Value(object, traits.kind), fail);
                Some(self.unboxed(value, traits.kind))
            }
            _ if traits.once || traits.resumes => {
                let word = self.word(Val::Object(id), Reason::Shared);
                self.request(Val::Word(word), traits.kind, fail)
            }
            (_, Some(definition)) if !self.may_inline(id, definition) => {
                self.call(id, definition, fail)
            }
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
        if let Backing::Virtual(_) = self.object(id).backing {
            self.state(id);
        }
        self.active.push((definition, self.top(id)));
        let value = self.run(Val::Object(id), definition, traits.kind, resume, fail);
        self.active.pop();
        value
    }

    pub fn may_inline(&mut self, id: ObjectId, definition: BodyId) -> bool {
        if self.unit.is_made(definition) {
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
            let (weight, file) = (unit.weight(body), unit.body(body).span.file);
            (weight > LIGHT || !unit.program.library.contains(&file) && !unit.is_made(body))
                .then_some((weight, body))
        });
        let heaviest = weighed.max_by_key(|it| it.0).filter(|_| {
            weight > LIGHT || !unit.program.library.contains(&unit.body(site.0).span.file)
        });
        unit.recursive.extend(heaviest.map(|it| it.1));
        heaviest.is_some()
    }
}
