//! One way through the code so far: where it ends, where each register is, and what is known of it.

use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, Type, Value};

use super::clif::Clif;
use crate::shape::Content;
use crate::tier::feedback::Sort;
use crate::tier::flow::Register;
use crate::word::Word;

#[derive(Clone, Copy, PartialEq)]
pub enum Held {
    /// It is only in the frame.
    Not,
    Constant(i64),
    Value(Value),
}

/// The most loads that a path keeps in mind.
const MAX_LOADS: usize = 24;

/// What is known of a word, besides its sort. Each implies those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Known {
    Nothing,
    /// It is neither `UNSET` nor `ABSENT`.
    Set,
    Pointer,
    /// It points into the nursery.
    Young,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Slot {
    pub held: Held,
    /// The frame has it.
    pub is_saved: bool,
    pub sort: Option<Sort>,
    pub known: Known,
    /// The integer or the float that it was boxed from.
    pub number: Option<Value>,
}

/// One slot in the objects of a sort. Objects of different sorts share none.
#[derive(Clone, Copy, PartialEq)]
pub struct Place {
    pub sort: Option<Sort>,
    pub slot: u32,
}

/// What an object has in a slot.
#[derive(Clone, Copy, PartialEq)]
pub struct Load {
    object: Value,
    pub place: Place,
    content: Slot,
}

/// A way from the head of a loop on which nothing can have been collected.
#[derive(Clone)]
pub struct Pass {
    /// The number of the loop's preamble.
    pub preamble: usize,
    pub stored: Vec<Place>,
}

#[derive(Clone)]
pub struct Path {
    pub block: Block,
    /// Those that differ from [`Slot::IN_FRAME`], with registers counted from the outermost frame.
    pub slots: Vec<(Register, Slot)>,
    /// An exit that is still good, since nothing has been written after it, with its age.
    pub exit: Option<(Block, u32)>,
    pub is_cold: bool,
    /// Since the head of its loop it has done something that may take long.
    pub is_long: bool,
    /// The stores that it has touched since a memo may last have been made.
    pub touched: i64,
    /// The instructions since it has looked for a request from another thread.
    pub unpolled: u32,
    pub loads: Vec<Load>,
    pub pass: Option<Pass>,
}

/// A block to which paths jump, with what it expects of the registers. Its values are parameters.
#[derive(Clone)]
pub struct Join {
    pub block: Block,
    pub slots: Vec<(Register, Slot)>,
    pub parameters: Vec<(Register, Type)>,
    /// It is the head of a loop that makes at most one pass for each element of something.
    pub is_bounded: bool,
    /// It is the start of the preamble with this number.
    pub preamble: Option<usize>,
}

/// The code that a loop runs before its first pass. It grows while the loop is translated.
pub struct Preamble {
    /// Where it ends so far. The values that it has are the same in each pass.
    pub path: Path,
    /// The head itself, whose parameters are only the registers that change.
    pub head: Join,
    /// How often the head is passed.
    pub weight: f64,
    /// What most passes are expected to change.
    pub stored: Vec<Place>,
    /// The paths that have come round with a [`Pass`].
    pub returns: Vec<Path>,
}

impl Slot {
    pub const IN_FRAME: Slot =
        Slot { held: Held::Not, is_saved: true, sort: None, known: Known::Nothing, number: None };

    pub fn of(value: Value) -> Self {
        Slot { held: Held::Value(value), is_saved: false, ..Self::IN_FRAME }
    }

    pub fn constant(bits: i64) -> Self {
        Slot { held: Held::Constant(bits), is_saved: false, ..Self::IN_FRAME }
    }

    pub fn with_sort(self, sort: Sort) -> Self {
        let known = match sort {
            Sort::Float => Known::Nothing,
            Sort::Integer => Known::Set,
            Sort::Shape(_) => Known::Pointer,
        };
        Slot { sort: Some(sort), ..self.with(known) }
    }

    pub fn with(self, known: Known) -> Self {
        Slot { known: self.known.max(known), ..self }
    }

    pub fn is_set(self) -> bool {
        self.known >= Known::Set || self.held == Held::Constant(Word::VOID.0 as i64)
    }

    /// Its content, which must not be only in the frame. No content gives 0.
    pub fn word(self, clif: &mut Clif, block: Block) -> Value {
        match self.held {
            Held::Value(value) => clif.cast(block, value, I64),
            Held::Constant(bits) => clif.constant(block, bits, I64),
            Held::Not => clif.constant(block, 0, I64),
        }
    }
}

impl Join {
    pub fn new(block: Block) -> Self {
        Join { block, slots: Vec::new(), parameters: Vec::new(), is_bounded: false, preamble: None }
    }
}

impl Pass {
    /// That of a path which may be either of two.
    fn either(mut self, other: &Pass) -> Option<Pass> {
        let more = Vec::from_iter(other.stored.iter().filter(|it| !self.stored.contains(it)));
        self.stored.extend(more);
        (self.preamble == other.preamble).then_some(self)
    }
}

fn find(slots: &[(Register, Slot)], register: Register) -> Slot {
    slots.iter().find(|it| it.0 == register).map_or(Slot::IN_FRAME, |it| it.1)
}

impl Path {
    pub fn new(block: Block) -> Self {
        Path {
            block,
            slots: Vec::new(),
            exit: None,
            is_cold: false,
            is_long: true,
            touched: 0,
            unpolled: 0,
            loads: Vec::new(),
            pass: None,
        }
    }

    pub fn slot(&self, register: Register) -> Slot {
        find(&self.slots, register)
    }

    pub fn set(&mut self, register: Register, slot: Slot) {
        match self.slots.iter_mut().find(|it| it.0 == register) {
            Some(known) => known.1 = slot,
            None => self.slots.push((register, slot)),
        }
    }

    /// The content of a register, which is loaded if need be.
    pub fn value(&mut self, clif: &mut Clif, register: Register, kind: Type) -> Value {
        let slot = self.slot(register);
        match slot.held {
            Held::Constant(bits) => clif.constant(self.block, bits, kind),
            Held::Value(value) => clif.cast(self.block, value, kind),
            Held::Not => {
                let value = clif.load_register(self.block, register, kind);
                self.set(register, Slot { held: Held::Value(value), ..slot });
                value
            }
        }
    }

    /// Notes the sort of a register, and of its copies.
    pub fn learn(&mut self, register: Register, sort: Sort) {
        let slot = self.slot(register);
        self.set(register, slot.with_sort(sort));
        self.learn_of(slot.held, sort);
    }

    /// Notes the sort of a word, wherever it is.
    pub fn learn_of(&mut self, word: Held, sort: Sort) {
        let references = self.slots.iter_mut().filter(|it| it.0 % 2 == 1).map(|it| &mut it.1);
        let all = references.chain(self.loads.iter_mut().map(|it| &mut it.content));
        all.filter(|it| it.held == word && word != Held::Not)
            .for_each(|it| *it = it.with_sort(sort));
    }

    /// A reference register or a load that has a word.
    pub fn holder(&self, word: Value) -> Option<Slot> {
        let references = self.slots.iter().filter(|it| it.0 % 2 == 1).map(|it| it.1);
        references
            .chain(self.loads.iter().map(|it| it.content))
            .find(|it| it.held == Held::Value(word))
    }

    pub fn loaded(&self, object: Value, place: Place) -> Option<Slot> {
        self.loads.iter().find(|it| (it.object, it.place) == (object, place)).map(|it| it.content)
    }

    pub fn note_load(&mut self, object: Value, place: Place, content: Slot) {
        self.loads.retain(|it| (it.object, it.place) != (object, place));
        if self.loads.len() == MAX_LOADS {
            self.loads.remove(0);
        }
        self.loads.push(Load { object, place, content });
    }

    pub fn note_store(&mut self, place: Place) {
        self.loads.retain(|it| it.place != place);
        if let Some(pass) = self.pass.as_mut().filter(|it| !it.stored.contains(&place)) {
            pass.stored.push(place);
        }
    }

    /// Stores in the frame those registers that it lacks and that pass the test.
    pub fn save(&mut self, clif: &mut Clif, passes: impl Fn(Register) -> bool) {
        for (register, slot) in self.slots.iter_mut().filter(|it| !it.1.is_saved && passes(it.0)) {
            let value = match slot.held {
                Held::Value(value) => value,
                Held::Constant(bits) => clif.constant(self.block, bits, I64),
                Held::Not => continue,
            };
            clif.store_register(self.block, *register, value);
            (slot.is_saved, self.exit) = (true, None);
        }
    }

    /// After something that may collect, which also puts values in the place of thunks. All that is
    /// live must have been saved.
    pub fn forget(&mut self) {
        for (_, slot) in &mut self.slots {
            if let Held::Value(_) = slot.held {
                slot.held = Held::Not;
            }
            slot.known = slot.known.min(Known::Set);
            (slot.sort, slot.number) =
                (slot.sort.filter(|it| it.content() != Some(Content::Thunk)), None);
            *slot = slot.sort.map_or(*slot, |it| slot.with_sort(it));
        }
        (self.loads, self.pass) = Default::default();
        (self.exit, self.is_long, self.touched) = (None, true, 0);
    }

    /// Ends the path. It must know the sorts that the join expects.
    pub fn jump(mut self, clif: &mut Clif, join: &Join) {
        self.save(clif, |it| find(&join.slots, it).is_saved);
        let arguments: Vec<_> = join
            .parameters
            .iter()
            .map(|&(register, kind)| BlockArg::Value(self.value(clif, register, kind)))
            .collect();
        clif.at(self.block).jump(join.block, &arguments);
    }

    /// One path for several, which have only live registers. Where they differ, the cold ones give way.
    pub fn merge(
        clif: &mut Clif,
        mut paths: Vec<Path>,
        is_float: impl Fn(Register) -> bool,
    ) -> Path {
        if paths.len() == 1 {
            return paths.remove(0);
        }
        let is_cold = paths.iter().all(|it| it.is_cold);
        let mut registers: Vec<_> = paths.iter().flat_map(|it| &it.slots).map(|it| it.0).collect();
        registers.sort_unstable();
        registers.dedup();
        let mut join = Join::new(clif.block(is_cold));
        for register in registers {
            let all: Vec<_> =
                paths.iter().map(|it| (it.slot(register), is_cold || !it.is_cold)).collect();
            let (first, hot) = (all[0].0, || all.iter().filter(|it| it.1).map(|it| it.0));
            let is_saved = hot().all(|it| it.is_saved);
            let held = if all.iter().all(|it| it.0.held == first.held) {
                first.held
            } else if is_saved && hot().any(|it| it.held == Held::Not) {
                Held::Not
            } else {
                let has_float = hot()
                    .any(|it| matches!(it.held, Held::Value(value) if clif.type_of(value) == F64));
                let kind = if has_float || is_float(register) { F64 } else { I64 };
                join.parameters.push((register, kind));
                Held::Value(clif.parameter(join.block, kind))
            };
            let sort = first.sort.filter(|_| all.iter().all(|it| it.0.sort == first.sort));
            let number = first.number.filter(|_| all.iter().all(|it| it.0.number == first.number));
            let known = all.iter().fold(first.known, |least, it| least.min(it.0.known));
            join.slots.push((register, Slot { held, is_saved, sort, known, number }));
        }
        let is_long = paths.iter().any(|it| it.is_long);
        let touched = paths.iter().fold(-1, |all, it| all & it.touched);
        let unpolled = paths.iter().map(|it| it.unpolled).max().unwrap_or(0);
        let mut loads = paths[0].loads.clone();
        loads.retain(|load| paths[1..].iter().all(|it| it.loads.contains(load)));
        let pass =
            paths[1..].iter().fold(paths[0].pass.clone(), |all, it| all?.either(it.pass.as_ref()?));
        paths.into_iter().for_each(|it| it.jump(clif, &join));
        Path {
            block: join.block,
            slots: join.slots,
            exit: None,
            is_cold,
            is_long,
            touched,
            unpolled,
            loads,
            pass,
        }
    }
}
