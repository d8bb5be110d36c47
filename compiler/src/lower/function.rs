//! The state of lowering one function, and the means to try something and take it back.

use o42a_bytecode::{Instruction, Label};
use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Code, Item, Note, Place, SpliceId};
use super::form::Selector;
use super::known::{Partial, PartialId, Stored, StoredId};
use super::unit::Unit;
use crate::ir::BodyId;
use crate::source::Span;
use crate::table::Table;

/// The most items of code that an attempt may make, and the most attempts within one another.
const MAX_ATTEMPT: (usize, u32) = (300, 6);

/// What earlier passes over the function have found.
#[derive(Default)]
pub struct Facts {
    notes: FxHashSet<Note>,
    /// Nothing is assumed.
    pub wary: bool,
}

impl Facts {
    pub fn escapes(&self, body: BodyId) -> bool {
        self.wary || self.notes.contains(&Note::Escapes(body))
    }

    pub fn is_mixed(&self, body: BodyId) -> bool {
        self.notes.contains(&Note::Mixed(body))
    }

    /// Tells whether the code broke an assumption.
    pub fn learn(&mut self, items: &[Item]) -> bool {
        let mut broken = false;
        for item in items {
            if let Item::Note(note @ (Note::Escapes(_) | Note::Mixed(_))) = item {
                self.notes.insert(*note);
                broken = true;
            }
        }
        broken
    }
}

/// What code reads that may change, from the least to the most.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Reads {
    #[default]
    Nothing,
    /// Inputs that stay the same until the present call returns.
    Inputs,
    /// Variables that are registers.
    Registers,
    /// Real variables, or items.
    Heap,
}

/// What makes the time at which code runs matter.
#[derive(Clone, Copy, Default)]
pub struct Effects {
    /// It has an effect, may run unknown code, or may not end.
    pub impure: bool,
    pub reads: Reads,
    /// It may give up, by a jump to the label of [`Lowering::peeking`].
    pub peeks: bool,
    /// It makes something with state.
    pub fresh: bool,
}

impl Effects {
    pub fn read(&mut self, reads: Reads) {
        self.reads = self.reads.max(reads);
    }

    /// Whether it gives the same whenever it runs.
    pub fn is_steady(self) -> bool {
        self.reads == Reads::Nothing
    }

    /// Whether it gives the same for as long as a virtual object lives.
    pub fn is_steady_in_call(self) -> bool {
        self.reads <= Reads::Inputs
    }
}

/// Code that has been lowered ahead of its time.
pub struct Attempt<T> {
    /// Missing if the code always fails.
    pub result: Option<T>,
    /// Where it jumps on failure, if it can fail. The caller must bind that.
    pub fail: Option<Label>,
    pub effects: Effects,
}

pub struct Lowering<'u, 'a> {
    pub unit: &'u mut Unit<'a>,
    pub facts: &'u Facts,
    pub code: Code,
    pub effects: Effects,
    pub stored: Table<StoredId, Stored>,
    pub partials: Table<PartialId, Partial>,
    /// The definitions being inlined, each with the last layer of its object.
    pub active: Vec<(BodyId, BodyId)>,
    /// The weight of the copies of each definition.
    pub inlined: FxHashMap<(BodyId, BodyId), u32>,
    /// While inputs are evaluated on the chance that unknown values are ready: where to go if not.
    pub peeking: Option<Label>,
    /// Whether the arguments are being passed for the case that they were not ready.
    pub in_rare_call: bool,
    /// By register, the body that has made the object there, where that is known.
    pub makers: FxHashMap<u32, BodyId>,
    /// The selector, if the function is a method.
    pub selector: Option<Selector>,
    /// How many fields are being built for the ancestors of one another.
    pub building: u32,
    /// Where the code of the innermost attempt starts, and how many attempts there are.
    attempt: Option<(usize, u32)>,
}

impl<'u, 'a> Lowering<'u, 'a> {
    pub fn new(unit: &'u mut Unit<'a>, facts: &'u Facts, body: BodyId, span: Span) -> Self {
        let place = unit.places.intern(Place { body, span, caller: None });
        Lowering {
            unit,
            facts,
            code: Code::new(place),
            effects: Effects::default(),
            stored: Table::default(),
            partials: Table::default(),
            active: Vec::new(),
            inlined: FxHashMap::default(),
            peeking: None,
            in_rare_call: false,
            makers: FxHashMap::default(),
            selector: None,
            building: 0,
            attempt: None,
        }
    }

    pub fn emit_impure(&mut self, instruction: Instruction) {
        self.effects.impure = true;
        self.code.emit(instruction);
    }

    /// Whether the present attempt has failed already, so that no more of it is worth lowering.
    pub fn is_doomed(&mut self) -> bool {
        let Some((start, _)) = self.attempt else { return false };
        self.effects.impure |= self.code.items.len() > start + MAX_ATTEMPT.0;
        self.code.live &= !self.effects.impure;
        self.effects.impure
    }

    /// Lowers something, and keeps the code only if it is pure and `accept` agrees.
    pub fn attempt<T>(
        &mut self,
        lower: impl FnOnce(&mut Self, Label) -> Option<T>,
        accept: impl FnOnce(&Attempt<T>) -> bool,
    ) -> Option<Attempt<T>> {
        let depth = self.attempt.map_or(0, |it| it.1);
        if depth >= MAX_ATTEMPT.1 || !self.code.live || self.is_doomed() {
            return None;
        }
        let (start, fail) = (self.code.items.len(), self.code.label());
        let outer = (self.attempt.replace((start, depth + 1)), std::mem::take(&mut self.effects));
        let result = lower(self, fail);
        let fail = self.code.is_used(fail).then_some(fail);
        let attempt = Attempt { result, fail, effects: self.effects };
        (self.attempt, self.effects) = outer;
        if attempt.effects.impure || !accept(&attempt) {
            self.code.items.truncate(start);
            self.code.live = true;
            return None;
        }
        self.effects.read(attempt.effects.reads);
        self.effects.peeks |= attempt.effects.peeks;
        self.effects.fresh |= attempt.effects.fresh;
        Some(attempt)
    }

    /// Lowers something into a splice.
    pub fn in_splice<T>(&mut self, splice: SpliceId, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.code.begin_splice();
        let attempt = self.attempt;
        self.attempt = attempt.map(|(_, depth)| (0, depth));
        let result = lower(self);
        self.attempt = attempt;
        self.code.end_splice(splice, outer);
        result
    }

    /// Lowers something where an object was constructed. That is no part of the present attempt.
    ///
    /// For a field, the place is the end of its owner's splice: the code may use fields that were
    /// built there after this one.
    pub fn at_birth<T>(&mut self, mut birth: SpliceId, lower: impl FnOnce(&mut Self) -> T) -> T {
        while let Some(&owner) = self.code.enclosing.get(&birth) {
            birth = owner;
        }
        let outer = (std::mem::take(&mut self.effects), self.peeking.take());
        let in_rare_call = std::mem::take(&mut self.in_rare_call);
        let result = self.in_splice(birth, lower);
        ((self.effects, self.peeking), self.in_rare_call) = (outer, in_rare_call);
        result
    }
}
