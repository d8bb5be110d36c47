//! The specialiser: an interpreter of the core language that runs at compile time, and leaves
//! behind the instructions for what it cannot know.
//!
//! It holds objects *virtually*: it knows their layers and captures, and has emitted nothing. The
//! value of such an object is its definition, inlined. It goes over each function once:
//!
//! - What turns out to be needed of an object is added at its *birth*, a gap where it was
//!   constructed: its allocation, its fields, the thunk that shares its value.
//! - Code that depends on whether an object will escape is written both ways, as a *choice*.
//!
//! Its steps are functions of the [`Specialiser`], in layers: the data (`form` to `job`), then
//! `object`, `register` and the others up to `inline`, and last `function`, `schedule` and `tables`,
//! which drive them. Where a step needs a later one, it asks through `recursion`.
//!
//! Budgets keep the time linear; running out makes slower code, never wrong code.

mod arguments;
mod call;
mod cause;
mod code;
mod escape;
mod expression;
mod field;
mod form;
mod function;
mod generator;
mod inline;
mod input;
mod job;
mod known;
mod object;
mod primitive;
mod recursion;
mod register;
mod schedule;
mod sharing;
mod slot;
mod state;
mod statement;
mod statics;
mod synthetic;
mod tables;
mod unit;

use o42a_bytecode::{Instruction, Label, Scalar};
use rustc_hash::{FxHashMap, FxHashSet};

use code::Code;
use known::{ObjectId, Partial, PartialId, Stored, StoredId, Val};
use unit::Unit;

use super::mir::Module;
use crate::ir::{BodyId, Entry, Program};
use crate::source::Span;
use crate::table::Table;

/// The most instructions that an attempt may make, and the most attempts within one another.
const MAX_ATTEMPT: (usize, u32) = (150, 6);

pub fn specialise(program: Program<'_>, optimize: bool) -> Module<'_> {
    let mut unit = Unit::new(program, optimize);
    let lowered = schedule::Schedule::run(&mut unit);
    tables::module(unit, lowered)
}

/// What the code since some point does.
#[derive(Clone, Copy, Default)]
pub struct Effects {
    /// It has an effect, reads state, may run unknown code, or may not end.
    impure: bool,
    /// It makes something with state.
    fresh: bool,
    /// It makes an object with state that is no array.
    makes_owner: bool,
    /// It loops, calls, or makes a string or many slots.
    is_heavy: bool,
    /// The first of the known objects that it changes. Input and output count as the first of all.
    changes: Option<ObjectId>,
}

impl Effects {
    fn change(&mut self, object: ObjectId) {
        self.impure = true;
        self.changes = Some(self.changes.map_or(object, |it| it.min(object)));
    }

    fn add(&mut self, other: Effects) {
        self.impure |= other.impure;
        self.fresh |= other.fresh;
        self.makes_owner |= other.makes_owner;
        self.is_heavy |= other.is_heavy;
        other.changes.into_iter().for_each(|it| self.change(it));
    }
}

/// Code that gives the same whenever it runs, and may run ahead of its time.
struct Attempt<T> {
    result: T,
    /// Where it jumps on failure, if it can fail. The caller must bind that.
    fail: Option<Label>,
    effects: Effects,
}

pub struct Specialiser<'u, 'a> {
    unit: &'u mut Unit<'a>,
    code: Code,
    effects: Effects,
    stored: Table<StoredId, Stored>,
    partials: Table<PartialId, Partial>,
    /// The definitions being inlined, each with the last layer of its object.
    active: Vec<(BodyId, BodyId)>,
    /// The weight of the copies of each definition.
    inlined: FxHashMap<(BodyId, BodyId), u32>,
    /// By register, the value of an object whose layers are not known, if it always has that.
    held: FxHashMap<u32, Val>,
    /// The registers with items that nothing writes, each with whether those are none.
    constant_items: FxHashMap<u32, bool>,
    /// The registers with the hash of a string.
    text_hashes: FxHashSet<Scalar>,
    /// Those of the latest comparison of numbers or strings.
    sides: Option<cause::Sides>,

    /// The objects that have become real, and have yet to get their state.
    unfilled: Vec<ObjectId>,
    generators: Vec<known::Subroutine>,
    /// Whether every object with state is real from the start.
    shares_state: bool,
    /// How many loops enclose the present code.
    loops: u32,
    /// How many fields are being built for the ancestors of one another.
    building: u32,
    /// How many instructions there were when the innermost attempt began, and how many attempts
    /// there are.
    attempt: Option<usize>,
    attempts: u32,
}

impl<'u, 'a> Specialiser<'u, 'a> {
    fn new(unit: &'u mut Unit<'a>, body: BodyId, span: Span) -> Self {
        let place = unit.place(body, span, None);
        let explains = matches!(unit.program.entry, Entry::Program(..));
        Specialiser {
            unit,
            code: Code::new(place, explains),
            sides: None,
            effects: Effects::default(),
            stored: Table::default(),
            partials: Table::default(),
            active: Vec::new(),
            inlined: FxHashMap::default(),
            held: FxHashMap::default(),
            constant_items: FxHashMap::default(),
            text_hashes: FxHashSet::default(),
            unfilled: Vec::new(),
            generators: Vec::new(),
            shares_state: false,
            loops: 0,
            building: 0,
            attempt: None,
            attempts: 0,
        }
    }

    fn emit_impure(&mut self, instruction: Instruction) {
        self.effects.impure = true;
        self.code.emit(instruction);
    }

    /// Whether the present attempt has failed already, so that no more of it is worth lowering.
    fn is_doomed(&mut self) -> bool {
        let Some(start) = self.attempt else { return false };
        self.effects.impure |= self.code.count > start + MAX_ATTEMPT.0;
        self.code.live &= !self.effects.impure;
        self.effects.impure
    }

    /// Lowers something, and tells what it does besides adding that to the effects so far.
    fn observe<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> (T, Effects) {
        let outer = std::mem::take(&mut self.effects);
        let result = lower(self);
        let inner = std::mem::replace(&mut self.effects, outer);
        self.effects.add(inner);
        (result, inner)
    }

    /// Lowers something, and keeps the code only if it is pure, can succeed, and `accept` agrees.
    fn attempt<T>(
        &mut self,
        lower: impl FnOnce(&mut Self, Label) -> Option<T>,
        accept: impl FnOnce(&Attempt<T>) -> bool,
    ) -> Option<Attempt<T>> {
        if self.attempts >= MAX_ATTEMPT.1 || !self.code.live || self.is_doomed() {
            return None;
        }
        let (start, count, fail) = (self.code.items.len(), self.code.count, self.code.label());
        let outer = (self.attempt.replace(count), std::mem::take(&mut self.effects));
        self.attempts += 1;
        let result = lower(self, fail);
        self.attempts -= 1;
        let (fail, effects) = (self.code.is_used(fail).then_some(fail), self.effects);
        (self.attempt, self.effects) = outer;
        let attempt = result.map(|result| Attempt { result, fail, effects });
        let attempt = attempt.filter(|it| !effects.impure && accept(it));
        match attempt {
            Some(_) => self.effects.add(effects),
            None => {
                self.code.items.truncate(start);
                (self.code.live, self.code.count) = (true, count);
            }
        }
        attempt
    }

    /// Lowers something into a gap.
    fn in_splice<T>(&mut self, splice: code::SpliceId, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.code.begin_splice();
        let result = lower(self);
        self.code.end_splice(splice, outer);
        result
    }

    /// Lowers something where an object was constructed, or here if that was before this function.
    /// It is no part of the present attempt, and counts for nothing in the size of the present code.
    fn at_birth<T>(&mut self, id: ObjectId, lower: impl FnOnce(&mut Self) -> T) -> T {
        let Some(birth) = self.object(id).birth else { return lower(self) };
        let outer = (std::mem::take(&mut self.effects), self.attempt.take(), self.code.count);
        let loops = std::mem::replace(&mut self.loops, birth.loops);
        let (splice, first) = (self.code.outermost(birth.splice), self.next_object());
        let result = self.in_splice(splice, |this| {
            let result = lower(this);
            state::fill_objects(this, first);
            result
        });
        ((self.effects, self.attempt, self.code.count), self.loops) = (outer, loops);
        result
    }
}
