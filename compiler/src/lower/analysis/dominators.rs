//! The basic blocks of a function, and which must run before which.

use std::ops::Range;

use crate::lower::mir::{Function, successors, target};

/// Runs of lines that are entered only at their start and left only at their end.
pub struct Blocks {
    starts: Vec<usize>,
    /// By position.
    pub block_of: Vec<usize>,
    /// In rising order.
    pub predecessors: Vec<Vec<usize>>,
}

impl Blocks {
    pub fn new(function: &Function) -> Self {
        let mut is_start = function.joins();
        for (at, instruction) in function.instructions() {
            is_start[at + 1] |= target(instruction).is_some() || !instruction.falls_through();
        }
        is_start[0] = true;
        let (mut starts, mut block_of) = (Vec::new(), Vec::new());
        for (at, &is_start) in is_start[..function.lines.len()].iter().enumerate() {
            starts.extend(is_start.then_some(at));
            block_of.push(starts.len() - 1);
        }
        let predecessors = vec![Vec::new(); starts.len()];
        starts.push(function.lines.len());
        let mut blocks = Blocks { starts, block_of, predecessors };
        for block in 0..blocks.len() {
            for next in blocks.successors(function, block).into_iter().flatten() {
                blocks.predecessors[next].push(block);
            }
        }
        blocks
    }

    pub fn len(&self) -> usize {
        self.predecessors.len()
    }

    pub fn lines(&self, block: usize) -> Range<usize> {
        self.starts[block]..self.starts[block + 1]
    }

    /// The block that it may jump to comes before the one that it may fall into.
    pub fn successors(&self, function: &Function, block: usize) -> [Option<usize>; 2] {
        let last = self.starts[block + 1] - 1;
        let mut all = successors(&function.lines[last].instruction, last);
        [all.next(), all.next()].map(|it| it.map(|at| self.block_of[at]))
    }
}

/// The function must be in the order that `pass::jumps` gives: each block but the first has a
/// predecessor before it.
pub struct Dominators {
    /// The nearest other block that always runs before each. That of the first is itself.
    pub parents: Vec<usize>,
    /// The blocks, each before those that it dominates.
    pub order: Vec<usize>,
    /// The part of `order` that each block dominates.
    spans: Vec<Range<usize>>,
}

impl Dominators {
    /// By the method of Cooper, Harvey and Kennedy.
    pub fn new(blocks: &Blocks) -> Self {
        const UNKNOWN: usize = usize::MAX;
        let mut parents = vec![UNKNOWN; blocks.len()];
        parents[0] = 0;
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for block in 1..blocks.len() {
                // From the last on, so that a block which many others fail to takes linear time.
                let known = blocks.predecessors[block].iter().rev().copied();
                let common =
                    known.filter(|&it| parents[it] != UNKNOWN).reduce(|mut one, mut other| {
                        while one != other {
                            let later = if one > other { &mut one } else { &mut other };
                            *later = parents[*later];
                        }
                        one
                    });
                let common = common.unwrap_or(0);
                has_changed |= std::mem::replace(&mut parents[block], common) != common;
            }
        }
        let mut sizes = vec![1; blocks.len()];
        (1..blocks.len()).rev().for_each(|block| sizes[parents[block]] += sizes[block]);
        let (mut spans, mut free) = (vec![0..blocks.len(); blocks.len()], vec![1; blocks.len()]);
        let mut order = vec![0; blocks.len()];
        for block in 1..blocks.len() {
            let start = free[parents[block]];
            free[parents[block]] += sizes[block];
            (spans[block], free[block], order[start]) =
                (start..start + sizes[block], start + 1, block);
        }
        Dominators { parents, order, spans }
    }

    /// A block dominates itself.
    pub fn dominates(&self, block: usize, other: usize) -> bool {
        self.spans[block].contains(&self.spans[other].start)
    }
}
