//! Writes the executed instructions of a function one after another.

use std::any::{Any, TypeId};
use std::cell::UnsafeCell;
use std::rc::Rc;

use o42a_bytecode::{FunctionId, Instruction, Label, Scalar};

use super::fuse::fuse;
use crate::heap::Full;
use crate::interpreter::control::{Count, Pause, Poll, ReadClock};
use crate::interpreter::{MAX_RUN, Step};
use crate::machine::{Machine, Op, Prepared};
use crate::program::Site;
use crate::stack::CELL;

/// A step, chosen for an instruction.
#[derive(Clone, Copy)]
pub struct Chosen(pub TypeId, pub Op);

pub fn chosen<S: Step>() -> Chosen {
    Chosen(TypeId::of::<S>(), Op::of::<S>())
}

/// The operands of an executed instruction.
#[derive(Clone, Copy, Default)]
pub struct Operands {
    pub a: u32,
    pub b: u32,
    pub c: u32,
    pub j: i32,
    pub k: u64,
    pub label: Option<Label>,
}

/// Which register the last step has also left in the processor.
#[derive(Clone, Copy, PartialEq)]
pub enum Left {
    Nothing,
    Bits(u32),
    Float(u32),
}

pub struct Writer<'m, 'a> {
    pub machine: &'m mut Machine<'a>,
    /// The distance to a callee's frame. The registers from there on also serve as scratch.
    pub callee: u32,
    pub left: Left,
    pub site: Option<Site>,
    /// Whether the next instruction reads a number from a reference.
    pub is_before_unbox: bool,
    pub position: u32,
    /// How many steps in a row may each go on to the next.
    run: usize,
    steps: Vec<TypeId>,
    ops: Vec<Op>,
    sources: Vec<u32>,
    labels: Vec<(usize, Label)>,
    attachments: Vec<Rc<dyn Any>>,
}

pub fn scalar_register(number: u32) -> u32 {
    number * CELL as u32
}

pub fn reference_register(number: u32) -> u32 {
    number * CELL as u32 + 8
}

/// A constant divisor with which dividing cannot fail and needs no division.
pub fn easy_divisor(right: Scalar) -> Option<u32> {
    match right {
        Scalar::Constant(divisor) => u32::try_from(divisor).ok().filter(|&it| it > 1),
        Scalar::Register(_) => None,
    }
}

impl<'m, 'a> Writer<'m, 'a> {
    pub fn new(machine: &'m mut Machine<'a>, callee: u32) -> Self {
        let (site, is_before_unbox, position, run, steps, ops, sources, labels, attachments) =
            Default::default();
        Writer {
            machine,
            callee,
            left: Left::Nothing,
            site,
            is_before_unbox,
            position,
            run,
            steps,
            ops,
            sources,
            labels,
            attachments,
        }
    }

    pub fn len(&self) -> usize {
        self.ops.len()
    }

    /// Notes that the last step never goes on to the next.
    pub fn end_run(&mut self) {
        self.run = 0;
    }

    /// `starts` has the first step of each stored instruction.
    pub fn end(
        mut self,
        function: Option<FunctionId>,
        starts: &[usize],
        extent: usize,
    ) -> Result<Prepared, Full> {
        for (at, label) in self.labels {
            let distance = (starts[label.index()] as i64 - at as i64) * size_of::<Op>() as i64;
            self.ops[at].j = i32::try_from(distance).map_err(|_| Full)?;
        }
        fuse(&self.steps, &mut self.ops);
        Ok(Prepared {
            function,
            ops: self.ops,
            sources: self.sources,
            extent,
            _attachments: self.attachments,
        })
    }
    /// Adds a step, which leaves nothing in the processor unless the caller then says so.
    pub fn push(&mut self, Chosen(step, op): Chosen, Operands { a, b, c, j, k, label }: Operands) {
        self.run += 1;
        if self.run > MAX_RUN {
            self.end_run();
            self.push(chosen::<Pause>(), Operands::default());
        }
        self.labels.extend(label.map(|label| (self.ops.len(), label)));
        self.steps.push(step);
        self.ops.push(Op { a, b, c, j, k, ..op });
        self.sources.push(self.position);
        self.left = Left::Nothing;
    }

    /// Keeps something for as long as the code, and gives its address.
    pub fn attach<T: 'static>(&mut self, attachment: T) -> u64 {
        let attachment = Rc::new(UnsafeCell::new(attachment));
        let address = attachment.get() as u64;
        self.attachments.push(attachment);
        address
    }

    /// Adds what the host's options need before the present instruction.
    pub fn watch(&mut self, instruction: &Instruction, may_repeat: bool) {
        let watch = &self.machine.watch;
        let counts = watch.statistics.is_some();
        // A native may take as long as the heap is large. Returns count as calls do, or the work
        // after each call of a deep recursion would go unwatched.
        let is_long = matches!(instruction, Instruction::Native { .. });
        let returns =
            !instruction.falls_through() && !matches!(instruction, Instruction::Jump { .. });
        if watch.time_limit.is_some() && is_long {
            self.push(chosen::<ReadClock>(), Operands::default());
        } else if watch.time_limit.is_some() && (may_repeat || returns) {
            self.push(chosen::<Poll>(), Operands::default());
        }
        if let Some(site) = self.site.filter(|_| counts) {
            self.push(
                chosen::<Count>(),
                Operands { a: site.function, c: site.instruction, ..Operands::default() },
            );
        }
    }
}
