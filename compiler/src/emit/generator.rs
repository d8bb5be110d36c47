//! Makes a generator keep its registers in its object from one request to the next.

use o42a_bytecode::{Instruction, Label, Outcomes, Ref, Scalar, ToRef, ToScalar};
use rustc_hash::FxHashMap;

use crate::lower::analysis::liveness::{needed_registers, stretches};
use crate::lower::mir::{Function, branch_outcome, reference, scalar, target, written};

/// A longer generator lets go of nothing.
const MAX_LINES: usize = 2000;
/// The most lines from where a generator notes its place to where it yields.
const MAX_WAY: usize = 32;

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
    let_go(function, &Vec::from_iter(refs.clone()));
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
        if is_end(&line.instruction) {
            out.emit(save.clone());
        }
        out.keep(line);
    });
    function.prepend(vec![restore]);
}

fn is_end(instruction: &Instruction) -> bool {
    matches!(instruction, Instruction::ReturnRef { .. } | Instruction::Fail {})
}

/// Makes each yield clear those of the kept registers that the next request will not need. A generator
/// of generators would otherwise keep all that have finished.
fn let_go(function: &mut Function, kept: &[u32]) {
    if kept.is_empty() || function.lines.len() > MAX_LINES {
        return;
    }
    let Some(yields) = yields(function) else { return };
    // What the next request needs, a yield needs too, as if it could jump there.
    let mut joined = function.clone();
    for (&at, &resumed) in &yields {
        let (zero, target) = (Scalar::Constant(0), Label(resumed as u32));
        joined.lines[at].instruction =
            Instruction::BranchInteger { when: Outcomes::EQUAL, left: zero, right: zero, target };
    }
    let needed = needed_registers(&joined);
    function.rewrite(|out, at, line| {
        out.keep(line);
        if yields.contains_key(&at) {
            let unneeded = kept.iter().filter(|&&it| !needed[at].contains(&reference(it)));
            unneeded.for_each(|&it| out.emit(Instruction::Void { to: ToRef(it) }));
        }
    });
}

/// Each line that sets the flag which the generator tests first, with where it then resumes. Gives
/// nothing unless that is known of all.
fn yields(function: &Function) -> Option<FxHashMap<usize, usize>> {
    let Instruction::BranchInteger { left: Scalar::Register(flag), .. } =
        function.lines[0].instruction
    else {
        return None;
    };
    function.writers()[scalar(flag)]
        .iter()
        .map(|&at| Some((at, resumption(function, at)?)))
        .collect()
}

/// If a line sets a flag and leads straight to an end: how far the branches at the start will then take
/// the next request.
fn resumption(function: &Function, setter: usize) -> Option<usize> {
    use Instruction::*;
    let instruction = |at: usize| &function.lines[at].instruction;
    let &MoveScalar { to: ToScalar(flag), from: Scalar::Constant(value) } = instruction(setter)
    else {
        return None;
    };
    let next = |&at: &usize| match instruction(at) {
        Jump { target } => Some(target.index()),
        other if target(other).is_some() || written(other) == Some(scalar(flag)) => None,
        other => other.falls_through().then_some(at + 1),
    };
    std::iter::successors(Some(setter + 1), next)
        .take(MAX_WAY)
        .find(|&at| is_end(instruction(at)))?;
    let mut at = 0;
    while let Some(next) = branch_outcome(instruction(at), at, flag, value)
        && target(instruction(at)) > Some(at)
    {
        at = next;
    }
    Some(at)
}
