//! Makes a generator keep its registers in its object from one request to the next.

use o42a_bytecode::{Instruction, Ref, Scalar, ToRef, ToScalar};

use crate::lower::analysis::liveness::stretches;
use crate::lower::mir::Function;

/// Restores at the start, and saves at every end, the registers that are read before they are written.
pub fn keep_registers(function: &mut Function) {
    function.renumber_registers();
    let generator = Ref(0);
    let kept = stretches(function)
        .into_iter()
        .enumerate()
        .filter(|(_, stretch)| stretch.is_some_and(|it| it.start == 0));
    let (scalars, refs): (Vec<_>, Vec<_>) =
        kept.map(|it| it.0 as u32).filter(|&it| it != 1).partition(|it| it % 2 == 0);
    let (scalars, refs) = (scalars.iter().map(|it| it / 2), refs.iter().map(|it| it / 2));
    let save = Instruction::Save {
        generator,
        scalars: scalars.clone().map(Scalar::Register).collect(),
        refs: refs.clone().map(Ref).collect(),
    };
    let restore = Instruction::Restore {
        generator,
        scalars: scalars.map(ToScalar).collect(),
        refs: refs.map(ToRef).collect(),
    };
    function.rewrite(|out, _, line| {
        if let Instruction::ReturnRef { .. } | Instruction::Fail {} = line.instruction {
            out.emit(save.clone());
        }
        out.keep(line);
    });
    function.prepend(vec![restore]);
}
