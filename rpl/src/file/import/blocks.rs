//! Finds new offsets for the parts of a file that offsets point to.
//!
//! A *block* starts wherever the walk jumps, and has all that then follows the cursor. The blocks
//! and the filler keep the order that their old offsets give them, and close up. So a file that has
//! not been edited keeps every offset, and an edit moves only what comes after it.

use rustc_hash::FxHashMap;

use crate::layout::PatternId;
use crate::solve::InstanceId;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// A tie has said where it is.
    Fixed,
    /// It may move. The JSON had it at this offset, if at any.
    Free(Option<u64>),
}

pub struct Block {
    /// The instance that starts it.
    pub id: InstanceId,
    pub start: u64,
    size: u64,
    pub origin: Origin,
    /// Blocks lie in the order of this.
    rank: (u64, i64),
}

pub struct Blocks {
    pub all: Vec<Block>,
    /// The one that the cursor is in, after those that the walk will come back to.
    open: Vec<usize>,
    /// The rank of the latest block of each pattern.
    latest: FxHashMap<PatternId, (u64, i64)>,
}

impl Blocks {
    pub fn new() -> Blocks {
        let first =
            Block { id: InstanceId::ROOT, start: 0, size: 0, origin: Origin::Fixed, rank: (0, 0) };
        Blocks { all: vec![first], open: vec![0], latest: FxHashMap::default() }
    }

    /// The block that the cursor is in.
    pub fn current(&self) -> usize {
        self.open.last().copied().unwrap_or(0)
    }

    /// A new block goes after the latest of its kind. The first of its kind goes after the current
    /// one, or if it is detached, before its `owner`, as content does before its directory.
    pub fn start(
        &mut self,
        id: InstanceId,
        pattern: PatternId,
        start: u64,
        origin: Origin,
        owner: Option<usize>,
    ) {
        let rank = match (origin, self.latest.get(&pattern), owner) {
            (Origin::Fixed, ..) => (start, 0),
            (Origin::Free(Some(old)), ..) => (old, 0),
            (_, Some(&rank), _) => rank,
            (_, None, Some(owner @ 1..)) => (self.all[owner].rank.0, self.all[owner].rank.1 - 1),
            (_, None, _) => self.all[owner.unwrap_or(self.current())].rank,
        };
        self.latest.insert(pattern, rank);
        if owner.is_none() {
            self.open.pop();
        }
        self.open.push(self.all.len());
        self.all.push(Block { id, start, size: 0, origin, rank });
    }

    /// After a detached instance.
    pub fn go_back(&mut self) {
        self.open.pop();
    }

    /// Adds bytes to the current block, if they go on from it.
    pub fn cover(&mut self, offset: u64, size: u64) {
        let current = self.current();
        let block = &mut self.all[current];
        if (block.start..=block.start + block.size).contains(&offset) {
            block.size = block.size.max(offset + size - block.start);
        }
    }

    /// Adds filler, which is a block that no instance starts.
    pub fn add_gap(&mut self, start: u64, size: u64, origin: Origin) {
        self.all.push(Block { id: InstanceId::ROOT, start, size, origin, rank: (start, 0) });
    }

    /// The new start of each block. With `appends`, the free ones go after all that are fixed.
    /// Two blocks that were at one offset stay together if `is_same` holds of their instances.
    pub fn arrange(
        &self,
        appends: bool,
        is_same: impl Fn(InstanceId, InstanceId) -> bool,
    ) -> Vec<u64> {
        let mut order: Vec<_> = (0..self.all.len()).collect();
        let is_new = |block: &Block| block.origin == Origin::Free(None);
        order.sort_by_key(|&index| {
            (self.all[index].rank, is_new(&self.all[index]), self.all[index].size == 0)
        });
        let (fixed, free): (Vec<_>, Vec<_>) =
            order.into_iter().partition(|&it| self.all[it].origin == Origin::Fixed);
        let mut fixed = fixed.into_iter().map(|index| &self.all[index]).peekable();
        let mut starts: Vec<_> = self.all.iter().map(|block| block.start).collect();
        let (mut cursor, mut previous) = (0u64, None::<usize>);
        for index in free {
            let block = &self.all[index];
            while let Some(passed) = fixed.next_if(|it| {
                appends || it.start <= block.rank.0 || it.start < cursor.saturating_add(block.size)
            }) {
                cursor = cursor.max(passed.start + passed.size);
            }
            let before = previous.map(|index| (&self.all[index], starts[index]));
            starts[index] = match (block.origin, before) {
                (Origin::Free(Some(old)), _) if block.size == 0 => {
                    let moved =
                        before.map_or(old, |(it, start)| start.saturating_add(old - it.rank.0));
                    moved.min(cursor)
                }
                (Origin::Free(Some(_)), Some((it, start)))
                    if (it.origin, it.size) == (block.origin, block.size)
                        && is_same(it.id, block.id) =>
                {
                    start
                }
                _ => {
                    previous = Some(index);
                    cursor = cursor.saturating_add(block.size);
                    cursor - block.size
                }
            };
        }
        starts
    }
}
