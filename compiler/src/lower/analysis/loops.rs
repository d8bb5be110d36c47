//! The loops of a function.

use super::dominators::{Blocks, Dominators};

/// The most blocks that are looked at, for each block of a function.
const REACH: usize = 24;

pub struct Loop {
    pub header: usize,
    /// In rising order.
    pub blocks: Vec<usize>,
}

/// The loops that have one way in, the outer ones first.
pub fn loops(blocks: &Blocks, dominators: &Dominators) -> Vec<Loop> {
    let (mut loops, mut seen, mut budget) =
        (Vec::new(), vec![usize::MAX; blocks.len()], REACH * blocks.len());
    for header in 0..blocks.len() {
        let mut pending = blocks.predecessors[header].clone();
        pending.retain(|&it| dominators.dominates(header, it));
        if pending.is_empty() {
            continue;
        }
        let mut inside = vec![header];
        seen[header] = header;
        while let Some(block) = pending.pop() {
            if std::mem::replace(&mut seen[block], header) != header {
                inside.push(block);
                pending.extend(&blocks.predecessors[block]);
            }
        }
        let Some(rest) = budget.checked_sub(inside.len()) else { break };
        inside.sort_unstable();
        loops.push(Loop { header, blocks: inside });
        budget = rest;
    }
    loops
}
