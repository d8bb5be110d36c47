//! Prepares code for an executor that leaves single instructions to the interpreter.

use std::any::TypeId;

use o42a_bytecode::{FunctionId, OperandMut};

use super::select::select;
use super::writer::{Chosen, Operands, Writer};
use crate::heap::Full;
use crate::machine::{Machine, Op, Prepared};
use crate::program::Site;

impl Writer<'_, '_> {
    /// Adds a step of another executor's, and gives its index.
    pub fn push_op(&mut self, op: Op) -> usize {
        let Op { a, b, c, j, k, .. } = op;
        self.push(Chosen(TypeId::of::<Op>(), op), Operands { a, b, c, j, k, label: None });
        self.len() - 1
    }
}

/// One instruction after a step of the caller's, and then a step for its success and one for its
/// failure. `frame` has the size and the extent of its function's.
pub fn prepare(
    machine: &mut Machine<'_>,
    site: Site,
    first: Op,
    ends: [Op; 2],
    frame: (u32, usize),
) -> Result<Prepared, Full> {
    let function = &machine.module.functions[site.function as usize];
    let mut instruction = function.code[site.instruction as usize].clone();
    instruction.operands_mut(|operand| {
        if let OperandMut::Label(label) = operand {
            *label = 0;
        }
    });
    let mut writer = Writer::new(machine, frame.0);
    (writer.position, writer.site) = (site.instruction, Some(site));
    writer.push_op(first);
    select(&mut writer, &instruction)?;
    let [_, failure] = ends.map(|it| writer.push_op(it));
    writer.end(Some(FunctionId(site.function)), &[failure], frame.1)
}
