//! Decides branches on flags, where a path has only one value for the flag.
//!
//! A flag is a register that is only ever set to constants: where an inlined generator goes on, or
//! whether a variable has run its initializer. Most paths know it, and need not ask.

use std::iter::successors;

use o42a_bytecode::{Instruction, Label, Outcomes, Scalar};

use super::listing::{Listing, each_write, retarget, scalar, target};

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

pub fn decide_branches(listing: &mut Listing) {
    listing.compact();
    for flag in flags(listing).into_iter().take(BUDGET / listing.lines.len()) {
        for (at, before) in follow(listing, flag).into_iter().enumerate() {
            let (Known::Is(value), Some(mut instruction)) = (before, listing.lines[at].clone())
            else {
                continue;
            };
            if let Some(next) = outcome(&instruction, at, flag, value) {
                instruction = Instruction::Jump { target: Label(next as u32) };
            }
            let next = |&at: &usize| outcome(listing.lines[at].as_ref()?, at, flag, value);
            retarget(&mut instruction, |to| {
                successors(Some(to), next).take(REACH).last().unwrap_or(to)
            });
            listing.lines[at] = Some(instruction);
        }
    }
}

/// The flags that some branch reads.
fn flags(listing: &Listing) -> Vec<u32> {
    let mut is_flag = vec![true; listing.register_count()];
    let mut tested = Vec::new();
    for (_, instruction) in listing.instructions() {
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
    tested.retain(|&flag| {
        std::mem::take(&mut is_flag[scalar(flag)]) && flag >= listing.signature.scalars
    });
    tested
}

/// What is known of a flag before each instruction.
fn follow(listing: &Listing, flag: u32) -> Vec<Known> {
    let mut before = vec![Known::Unreached; listing.lines.len()];
    let mut pending = vec![(0, Known::Varies)];
    while let Some((at, known)) = pending.pop() {
        let known =
            if [Known::Unreached, known].contains(&before[at]) { known } else { Known::Varies };
        let Some(instruction) = listing.lines[at].as_ref().filter(|_| known != before[at]) else {
            continue;
        };
        before[at] = known;
        if let Known::Is(value) = known
            && let Some(next) = outcome(instruction, at, flag, value)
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

/// Where a branch on the flag goes, if the flag has the value.
fn outcome(instruction: &Instruction, at: usize, flag: u32, value: i64) -> Option<usize> {
    match *instruction {
        Instruction::BranchInteger { when, left, right: Scalar::Constant(right), target }
            if left == Scalar::Register(flag) =>
        {
            Some(if when.admit(Some(value.cmp(&right))) { target.index() } else { at + 1 })
        }
        _ => None,
    }
}
