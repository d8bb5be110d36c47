//! Lays out the frame of a function, and writes its executed instructions one after another.

use std::any::{Any, TypeId};
use std::cell::UnsafeCell;
use std::rc::Rc;

use o42a_bytecode::{Function, FunctionId, Instruction, Label, Operand, Scalar};

use super::fuse::fuse;
use super::{Prepared, select};
use crate::heap::Full;
use crate::interpreter::control::{CheckDepth, Count, Enter, Poll, ReadClock};
use crate::interpreter::{Op, Step};
use crate::machine::Machine;
use crate::program::Site;
use crate::stack::{CELL, SLACK};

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
    position: u32,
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

/// Which positions can be reached other than by the success of the instruction before, and which
/// can be reached from a later one.
fn joins(code: &[Instruction]) -> Vec<(bool, bool)> {
    let mut joins = vec![(false, false); code.len()];
    for (at, instruction) in code.iter().enumerate() {
        // These leave the same in the processor whether they succeed or not.
        let is_seamless = match *instruction {
            Instruction::Divide { right, .. } => easy_divisor(right).is_some(),
            Instruction::Global { .. }
            | Instruction::Invoke { .. }
            | Instruction::Call { .. }
            | Instruction::Lookup { .. }
            | Instruction::Value { .. }
            | Instruction::Deref { .. }
            | Instruction::Force { .. }
            | Instruction::Native { .. } => true,
            _ => false,
        };
        instruction.operands(|operand| match operand {
            Operand::Label(label) if !(is_seamless && label as usize == at + 1) => {
                let join = &mut joins[label as usize];
                *join = (true, join.1 || label as usize <= at);
            }
            _ => {}
        });
    }
    joins
}

pub fn write(
    machine: &mut Machine<'_>,
    function: &Function,
    id: Option<FunctionId>,
) -> Result<Prepared, Full> {
    let callee = scalar_register(function.scalars.max(function.refs) + 1);
    let most_operands = function.code.iter().map(|instruction| {
        let mut count = 0;
        instruction.operands(|_| count += 1);
        count
    });
    let extent = callee as usize + CELL * most_operands.max().unwrap_or(0).max(2);
    if extent > i32::MAX as usize {
        return Err(Full);
    }
    let (steps, ops, sources, labels, attachments) = Default::default();
    let mut writer = Writer {
        machine,
        callee,
        left: Left::Nothing,
        site: None,
        is_before_unbox: false,
        position: 0,
        steps,
        ops,
        sources,
        labels,
        attachments,
    };
    if extent > SLACK {
        writer.push(chosen::<Enter>(), Operands { k: extent as u64, ..Operands::default() });
    }
    if writer.machine.watch.max_depth.is_some() {
        writer.push(chosen::<CheckDepth>(), Operands::default());
    }
    let mut starts = Vec::with_capacity(function.code.len());
    for ((instruction, (is_join, is_loop)), position) in
        function.code.iter().zip(joins(&function.code)).zip(0..)
    {
        starts.push(writer.ops.len());
        (writer.position, writer.site) =
            (position, id.map(|it| Site { function: it.0, instruction: position }));
        let next = function.code.get(position as usize + 1);
        writer.is_before_unbox =
            matches!(next, Some(Instruction::UnboxInteger { .. } | Instruction::UnboxFloat { .. }));
        if is_join {
            writer.left = Left::Nothing;
        }
        writer.watch(instruction, is_loop || position == 0);
        select::select(&mut writer, instruction)?;
    }
    for (at, label) in writer.labels {
        let distance = (starts[label.index()] as i64 - at as i64) * size_of::<Op>() as i64;
        writer.ops[at].j = i32::try_from(distance).map_err(|_| Full)?;
    }
    fuse(&writer.steps, &mut writer.ops);
    Ok(Prepared {
        function: id,
        ops: writer.ops,
        sources: writer.sources,
        extent,
        _attachments: writer.attachments,
    })
}

impl Writer<'_, '_> {
    /// Adds a step, which leaves nothing in the processor unless the caller then says so.
    pub fn push(&mut self, Chosen(step, op): Chosen, Operands { a, b, c, j, k, label }: Operands) {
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
    fn watch(&mut self, instruction: &Instruction, may_repeat: bool) {
        let watch = &self.machine.watch;
        let counts = watch.statistics.is_some();
        // A native may take as long as the heap is large. Returns count as calls do, or the work
        // after each call of a deep recursion would go unwatched.
        let is_long = matches!(instruction, Instruction::Native { .. });
        let returns =
            !instruction.falls_through() && !matches!(instruction, Instruction::Jump { .. });
        if watch.time_limit.is_some() && is_long {
            self.push(chosen::<ReadClock>(), Operands::default());
        } else if watch.time_limit.is_some() && (may_repeat || returns) || watch.profile.is_some() {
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
