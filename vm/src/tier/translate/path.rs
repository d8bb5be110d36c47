//! One way through the code so far: where it ends, where each register is, and what is known of it.

use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, Type, Value};

use super::clif::Clif;
use crate::shape::Content;
use crate::tier::feedback::Sort;
use crate::tier::flow::Register;

#[derive(Clone, Copy, PartialEq)]
pub enum Held {
    /// It is only in the frame.
    Not,
    Constant(i64),
    Value(Value),
}

#[derive(Clone, Copy, PartialEq)]
pub struct Slot {
    pub held: Held,
    /// The frame has it.
    pub is_saved: bool,
    pub sort: Option<Sort>,
    /// That is known, if not its shape.
    pub is_pointer: bool,
    /// The integer or the float that it was boxed from.
    pub number: Option<Value>,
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
}

/// A block to which paths jump, with what it expects of the registers. Its values are parameters.
#[derive(Clone)]
pub struct Join {
    pub block: Block,
    pub slots: Vec<(Register, Slot)>,
    pub parameters: Vec<(Register, Type)>,
    /// It is the head of a loop that makes at most one pass for each element of something.
    pub is_bounded: bool,
}

impl Slot {
    pub const IN_FRAME: Slot =
        Slot { held: Held::Not, is_saved: true, sort: None, is_pointer: false, number: None };

    pub fn of(value: Value) -> Self {
        Slot { held: Held::Value(value), is_saved: false, ..Self::IN_FRAME }
    }

    pub fn constant(bits: i64) -> Self {
        Slot { held: Held::Constant(bits), is_saved: false, ..Self::IN_FRAME }
    }

    pub fn with_sort(self, sort: Sort) -> Self {
        Slot { sort: Some(sort), ..self }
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
        let copies =
            self.slots.iter_mut().filter(|it| it.1.held == slot.held && slot.held != Held::Not);
        copies.filter(|it| it.0 % 2 == 1).for_each(|it| it.1.sort = Some(sort));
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
            slot.is_pointer = false;
            (slot.sort, slot.number) =
                (slot.sort.filter(|it| it.content() != Some(Content::Thunk)), None);
        }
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
        let mut join = Join {
            block: clif.block(is_cold),
            slots: Vec::new(),
            parameters: Vec::new(),
            is_bounded: false,
        };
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
            join.slots.push((register, Slot { held, is_saved, sort, is_pointer: false, number }));
        }
        let is_long = paths.iter().any(|it| it.is_long);
        let touched = paths.iter().fold(-1, |all, it| all & it.touched);
        let unpolled = paths.iter().map(|it| it.unpolled).max().unwrap_or(0);
        paths.into_iter().for_each(|it| it.jump(clif, &join));
        Path {
            block: join.block,
            slots: join.slots,
            exit: None,
            is_cold,
            is_long,
            touched,
            unpolled,
        }
    }
}
