//! Turns a stored function into the instructions that the interpreter executes, at its first call.
//!
//! `select` picks the step for each instruction and its operands, and `fuse` joins common runs of
//! steps. None of this shows in the format, so it can change with any release.

#[cfg(all(feature = "jit", target_arch = "x86_64"))]
pub mod alone;
mod fuse;
mod select;
mod writer;

use o42a_bytecode::{Function, FunctionId, Instruction, Operand};

use writer::{Left, Operands, chosen, scalar_register};
pub use writer::{Writer, easy_divisor};

use crate::heap::Full;
use crate::interpreter::control::{CheckDepth, Enter, HALTS, KEEPER, Prepare};
use crate::machine::{Executor, Machine, Op, Prepared};
use crate::program::Site;
use crate::stack::{CELL, SLACK};

pub static INTERPRETER: Executor = Executor {
    prepare: |machine, function, id| prepare(machine, function, id, |_, _| {}),
    run: crate::interpreter::run,
    before_collection: |_, _| {},
    stub: Op::of::<Prepare>(),
    halts: &HALTS,
    keeper: &KEEPER,
};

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

/// The bytes from the start of a function's frame to that of its callee's.
pub fn frame_size(function: &Function) -> u32 {
    scalar_register(function.scalars.max(function.refs) + 1)
}

/// The bytes that a frame uses, the arguments of its calls included.
pub fn extent(function: &Function) -> usize {
    let most_operands = function.code.iter().map(|instruction| {
        let mut count = 0;
        instruction.operands(|_| count += 1);
        count
    });
    frame_size(function) as usize + CELL * most_operands.max().unwrap_or(0).max(2)
}

/// `mark` may add steps of its own before each position, and without one at the entry.
pub fn prepare(
    machine: &mut Machine<'_>,
    function: &Function,
    id: Option<FunctionId>,
    mut mark: impl FnMut(&mut Writer<'_, '_>, Option<u32>),
) -> Result<Prepared, Full> {
    let extent = Some(extent(function)).filter(|&it| it <= i32::MAX as usize).ok_or(Full)?;
    let mut writer = Writer::new(machine, frame_size(function));
    if extent > SLACK {
        writer.push(chosen::<Enter>(), Operands { k: extent as u64, ..Operands::default() });
    }
    if writer.machine.watch.max_depth.is_some() {
        writer.push(chosen::<CheckDepth>(), Operands::default());
    }
    mark(&mut writer, None);
    let mut starts = Vec::with_capacity(function.code.len());
    for ((instruction, (is_join, is_loop)), position) in
        function.code.iter().zip(joins(&function.code)).zip(0..)
    {
        starts.push(writer.len());
        (writer.position, writer.site) =
            (position, id.map(|it| Site { function: it.0, instruction: position }));
        let next = function.code.get(position as usize + 1);
        writer.is_before_unbox =
            matches!(next, Some(Instruction::UnboxInteger { .. } | Instruction::UnboxFloat { .. }));
        if is_join {
            writer.left = Left::Nothing;
        }
        mark(&mut writer, Some(position));
        writer.watch(instruction, is_loop || position == 0);
        select::select(&mut writer, instruction)?;
        if !instruction.falls_through() {
            writer.end_run();
        }
    }
    writer.end(id, &starts, extent)
}
