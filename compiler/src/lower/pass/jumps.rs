//! Straightens the flow of control.
//!
//! Afterwards every line can be reached, and only the end of a loop jumps back.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use o42a_bytecode::{Instruction, Label, Ref, Scalar};

use crate::lower::analysis::dominators::Blocks;
use crate::lower::mir::{Function, Line, retarget};

/// Each round shortens what the one before has exposed.
const MAX_ROUNDS: usize = 8;

pub fn straighten(function: &mut Function) {
    function.compact();
    for _ in 0..MAX_ROUNDS {
        thread(function);
        let blocks = Blocks::new(function);
        let order = forward_order(function, &blocks);
        arrange(function, &blocks, &order);
        if !shorten(function) {
            break;
        }
    }
}

fn thread(function: &mut Function) {
    let lines = &mut function.lines;
    let mut ends: Vec<_> = (0..lines.len()).collect();
    for at in (0..ends.len()).rev() {
        if let Instruction::Jump { target } = lines[at].instruction {
            ends[at] = ends[target.index()];
        }
    }
    for at in 0..ends.len() {
        retarget(&mut lines[at].instruction, |to| ends[to]);
        if let Instruction::Jump { target } = lines[at].instruction
            && let end = &lines[target.index()].instruction
            && !end.falls_through()
            && !matches!(end, Instruction::Jump { .. })
        {
            lines[at].instruction = end.clone();
        }
    }
}

/// The blocks that can be reached, each after all that lead to it other than round a loop. They
/// stay in their present order as far as that allows.
fn forward_order(function: &Function, blocks: &Blocks) -> Vec<usize> {
    #[derive(Clone, Copy, PartialEq)]
    enum Seen {
        Not,
        OnPath,
        Done,
    }
    let (mut seen, mut waiting) = (vec![Seen::Not; blocks.len()], vec![0u32; blocks.len()]);
    let mut forward: Vec<_> = (0..blocks.len()).map(|it| blocks.successors(function, it)).collect();
    let mut path = vec![(0, 2)];
    seen[0] = Seen::OnPath;
    while let Some((block, rest)) = path.last_mut() {
        if *rest == 0 {
            seen[*block] = Seen::Done;
            path.pop();
            continue;
        }
        *rest -= 1;
        let edge = &mut forward[*block][*rest];
        let Some(next) = *edge else { continue };
        if seen[next] == Seen::OnPath {
            *edge = None;
            continue;
        }
        waiting[next] += 1;
        if seen[next] == Seen::Not {
            seen[next] = Seen::OnPath;
            path.push((next, 2));
        }
    }
    let (mut order, mut ready, mut chosen) = (Vec::new(), BinaryHeap::new(), Some(0));
    while let Some(block) = chosen.take().or_else(|| ready.pop().map(|Reverse(it)| it)) {
        order.push(block);
        let only = match blocks.successors(function, block) {
            [Some(only), None] | [_, Some(only)] => Some(only),
            _ => None,
        };
        for next in forward[block].into_iter().flatten() {
            waiting[next] -= 1;
            match waiting[next] {
                0 if Some(next) == only => chosen = only,
                0 => ready.push(Reverse(next)),
                _ => {}
            }
        }
    }
    order
}

/// Puts the blocks in an order, and drops those that are not in it.
pub fn arrange(function: &mut Function, blocks: &Blocks, order: &[usize]) {
    if order.iter().copied().eq(0..blocks.len()) {
        return;
    }
    let mut old: Vec<_> = function.lines.drain(..).map(Some).collect();
    let (lines, mut positions) = (&mut function.lines, vec![0; old.len()]);
    for (index, &block) in order.iter().enumerate() {
        let range = blocks.lines(block);
        positions[range.start] = lines.len();
        lines.extend(old[range.clone()].iter_mut().filter_map(Option::take));
        if let Some(last) = lines.last().filter(|it| it.instruction.falls_through())
            && order.get(index + 1) != Some(&(block + 1))
        {
            let jump = Instruction::Jump { target: Label(range.end as u32) };
            lines.push(Line { is_cold: last.is_cold, ..Line::new(jump, last.place) });
        }
    }
    lines.iter_mut().for_each(|it| retarget(&mut it.instruction, |at| positions[at]));
}

/// Tells whether it has changed anything.
pub fn shorten(function: &mut Function) -> bool {
    use Instruction::*;
    let (joins, size, mut returns) = (function.joins(), function.lines.len(), false);
    for at in 0..size - 1 {
        let (next, after) = (Label(at as u32 + 1), Label(at as u32 + 2));
        let [first, second] = &mut function.lines[at..at + 2] else { continue };
        let returned = match (&mut first.instruction, &mut second.instruction) {
            (Jump { target } | BranchInteger { target, .. } | BranchFloat { target, .. }, _)
                if *target == next =>
            {
                first.remove();
                continue;
            }
            (
                BranchInteger { when, target, .. } | BranchFloat { when, target, .. },
                Jump { target: other },
            ) if *target == after && !joins[at + 1] => {
                (*when, *target) = (when.complement(), *other);
                second.remove();
                continue;
            }
            (MoveScalar { to, from }, ReturnScalar { value })
                if *value == Scalar::Register(to.0) =>
            {
                ReturnScalar { value: *from }
            }
            (MoveRef { to, from }, ReturnRef { value }) if *value == Ref(to.0) => {
                ReturnRef { value: *from }
            }
            _ => continue,
        };
        first.replace(returned);
        returns = true;
    }
    function.compact();
    returns || function.lines.len() < size
}
