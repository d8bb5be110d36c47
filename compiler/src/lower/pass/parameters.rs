//! Removes the parameters that a function does not use, with what its callers do to make them.

use o42a_bytecode::{FunctionId, Instruction};

use super::dead_code;
use crate::lower::mir::*;

/// Each round finds what was only passed on to a parameter that the one before has removed.
const MAX_ROUNDS: usize = 6;

pub fn remove_unused(module: &mut Module<'_>) {
    let references = module.references();
    let mut is_stale = vec![true; references.len()];
    for _ in 0..MAX_ROUNDS {
        let functions = module.functions.iter_mut().zip((0..).map(FunctionId));
        let used: Vec<_> = functions
            .map(|(function, id)| {
                let is_fixed = references[id.index()].in_table || function.role == Role::Memoized;
                (is_stale[id.index()] && !is_fixed).then(|| drop_unused(id, function)).flatten()
            })
            .collect();
        if used.iter().all(Option::is_none) {
            break;
        }
        for (function, is_stale) in module.functions.iter_mut().zip(&mut is_stale) {
            *is_stale = false;
            for line in &mut function.lines {
                if let Instruction::Call { function, scalars, refs, .. }
                | Instruction::Delay { function, scalars, refs, .. } = &mut line.instruction
                    && let Some([used_scalars, used_refs]) = &used[function.index()]
                {
                    *scalars = kept(scalars, used_scalars);
                    *refs = kept(refs, used_refs);
                    *is_stale = true;
                }
            }
            if *is_stale {
                dead_code::remove_unused(function);
            }
        }
    }
}

fn kept<T: Copy>(arguments: &[T], used: &[bool]) -> Box<[T]> {
    arguments.iter().zip(used).filter(|it| *it.1).map(|it| *it.0).collect()
}

/// Gives, for each file, which parameters are left, unless all are.
fn drop_unused(id: FunctionId, function: &mut Function) -> Option<[Vec<bool>; 2]> {
    let files = [false, true].map(|file| {
        let parameters = function.parameters.iter().copied();
        parameters.filter(|&it| is_reference(it) == file).collect::<Vec<_>>()
    });
    let mut is_used = vec![false; function.register_count()];
    for (_, instruction) in function.instructions() {
        let Instruction::Call { function: callee, scalars, refs, .. } = instruction else {
            each_read(instruction, |it| is_used[it] = true);
            continue;
        };
        // Passing a parameter on to itself is no use of it.
        let scalars = scalars.iter().map(|it| match *it {
            o42a_bytecode::Scalar::Register(it) => Some(scalar(it)),
            o42a_bytecode::Scalar::Constant(_) => None,
        });
        let arguments =
            scalars.enumerate().chain(refs.iter().map(|it| Some(reference(it.0))).enumerate());
        for (position, argument) in arguments.filter_map(|it| Some((it.0, it.1?))) {
            is_used[argument] |= *callee != id || files[argument % 2][position] != argument;
        }
    }
    let count = function.parameters.len();
    function.parameters.retain(|&it| is_used[it]);
    (function.parameters.len() < count)
        .then(|| files.map(|file| file.into_iter().map(|it| is_used[it]).collect()))
}
