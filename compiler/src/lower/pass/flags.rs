//! Decides branches on flags, where a path has only one value for the flag.
//!
//! A flag is a register that is only ever set to constants: where an inlined generator goes on, or
//! whether a variable has run its initializer. Most paths know it, and need not ask.

use std::iter::successors;

use o42a_bytecode::{Instruction, Label, Outcomes, Scalar};

use crate::lower::mir::{Function, branch_outcome, each_write, retarget, scalar, target};

/// The most flags times instructions that are followed in one function.
const BUDGET: usize = 2_000_000;
/// How many branches in a row a jump may be led past.
const REACH: usize = 16;

#[derive(Clone, Copy, PartialEq)]
enum Known {
    Unreached,
    Is(i64),
    Varies,
}

/// Tells whether there are flags.
pub fn decide_branches(function: &mut Function) -> bool {
    let flags = flags(function);
    for &flag in flags.iter().take(BUDGET / function.lines.len()) {
        for (at, before) in follow(function, flag).into_iter().enumerate() {
            let Known::Is(value) = before else { continue };
            let instruction = &function.lines[at].instruction;
            let mut instruction = match branch_outcome(instruction, at, flag, value) {
                Some(next) => Instruction::Jump { target: Label(next as u32) },
                None if target(instruction).is_some() => instruction.clone(),
                None => continue,
            };
            let next =
                |&at: &usize| branch_outcome(&function.lines[at].instruction, at, flag, value);
            retarget(&mut instruction, |to| {
                successors(Some(to), next).take(REACH).last().unwrap_or(to)
            });
            function.lines[at].instruction = instruction;
        }
    }
    !flags.is_empty()
}

/// The flags that some branch reads.
fn flags(function: &Function) -> Vec<u32> {
    let mut is_flag = vec![true; function.register_count()];
    let mut tested = Vec::new();
    for (_, instruction) in function.instructions() {
        match *instruction {
            Instruction::MoveScalar { from: Scalar::Constant(_), .. } => {}
            Instruction::BranchInteger {
                left: Scalar::Register(flag),
                right: Scalar::Constant(_),
                ..
            } => tested.push(flag),
            _ => each_write(instruction, |register| is_flag[register] = false),
        }
    }
    function.parameters.iter().for_each(|&it| is_flag[it] = false);
    tested.retain(|&flag| std::mem::take(&mut is_flag[scalar(flag)]));
    tested
}

/// What is known of a flag before each instruction.
fn follow(function: &Function, flag: u32) -> Vec<Known> {
    let mut before = vec![Known::Unreached; function.lines.len()];
    let mut pending = vec![(0, Known::Varies)];
    while let Some((at, known)) = pending.pop() {
        let known =
            if [Known::Unreached, known].contains(&before[at]) { known } else { Known::Varies };
        if std::mem::replace(&mut before[at], known) == known {
            continue;
        }
        let instruction = &function.lines[at].instruction;
        if let Known::Is(value) = known
            && let Some(next) = branch_outcome(instruction, at, flag, value)
        {
            pending.push((next, known));
            continue;
        }
        let (jumped, fallen) = match *instruction {
            Instruction::MoveScalar { to, from: Scalar::Constant(value) } if to.0 == flag => {
                (known, Known::Is(value))
            }
            Instruction::BranchInteger {
                when: Outcomes::EQUAL,
                left,
                right: Scalar::Constant(value),
                ..
            } if left == Scalar::Register(flag) => (Known::Is(value), known),
            _ => (known, known),
        };
        pending.extend(target(instruction).map(|next| (next, jumped)));
        pending.extend(instruction.falls_through().then_some((at + 1, fallen)));
    }
    before
}
