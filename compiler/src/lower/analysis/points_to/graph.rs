//! Sets of atoms that only grow, and the lines to look at again when one does.

use std::collections::VecDeque;

use o42a_bytecode::{FunctionId, KeyId, LayerId, Ref};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Atom;
use crate::lower::mir::Module;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Node {
    Register(FunctionId, Ref),
    Result(FunctionId),
    Capture(Atom, LayerId, u32),
    /// The stored value of an object, or the slots of items.
    Value(Atom),
    Field(Atom, KeyId),
    /// What the requests of an object that stores no value have given.
    Answer(Atom),
    /// These three are flags: they have one atom, or none.
    Returns(FunctionId),
    Fails(FunctionId),
    KeepsFailure(Atom),
    /// In place of atoms, the layers that an heir may have.
    HeirLayers,
}

/// A function, and a position in it.
pub type Task = (FunctionId, u32);

#[derive(Default)]
struct Set {
    /// In rising order.
    atoms: Vec<Atom>,
    readers: Vec<Task>,
}

pub struct Graph {
    /// The registers of all functions, and then the other nodes.
    sets: Vec<Set>,
    /// By function, the index of its first register and that of its first line; then their ends.
    firsts: Vec<(usize, usize)>,
    others: FxHashMap<Node, usize>,
    /// The readers of the sets that have many.
    crowded: FxHashSet<(usize, Task)>,
    pending: VecDeque<Task>,
    is_pending: Vec<bool>,
    pub work: usize,
}

/// A set with more readers than this finds them by hashing.
const FEW: usize = 8;

impl Graph {
    pub fn new(module: &Module<'_>) -> Self {
        let (mut firsts, mut next) = (Vec::new(), (0, 0));
        for function in &module.functions {
            firsts.push(next);
            next = (next.0 + function.refs as usize, next.1 + function.lines.len());
        }
        firsts.push(next);
        let (others, crowded, pending) = Default::default();
        let sets = std::iter::repeat_with(Set::default).take(next.0).collect();
        Graph { sets, firsts, others, crowded, pending, is_pending: vec![false; next.1], work: 0 }
    }

    fn find(&self, node: Node) -> Option<usize> {
        match node {
            // A pass may have added registers since.
            Node::Register(function, it) => Some(self.firsts[function.index()].0 + it.index())
                .filter(|&at| at < self.firsts[function.index() + 1].0),
            _ => self.others.get(&node).copied(),
        }
    }

    fn index(&mut self, node: Node) -> usize {
        self.find(node).unwrap_or_else(|| {
            self.others.insert(node, self.sets.len());
            self.sets.push(Set::default());
            self.sets.len() - 1
        })
    }

    pub fn atoms(&self, node: Node) -> &[Atom] {
        self.find(node).map_or(&[], |at| &self.sets[at].atoms)
    }

    pub fn contents(&self) -> impl Iterator<Item = (Atom, &[Atom])> {
        self.others.iter().filter_map(|(node, &at)| match *node {
            Node::Capture(atom, ..) | Node::Value(atom) | Node::Field(atom, _) => {
                Some((atom, &self.sets[at].atoms[..]))
            }
            _ => None,
        })
    }

    /// The atoms of a node. The reader is scheduled again when there are more.
    pub fn read(&mut self, node: Node, reader: Task) -> Vec<Atom> {
        let at = self.index(node);
        let set = &mut self.sets[at];
        let is_known = set.readers.iter().take(FEW).any(|&it| it == reader)
            || set.readers.len() >= FEW && !self.crowded.insert((at, reader));
        if !is_known {
            set.readers.push(reader);
        }
        self.work += 1 + set.atoms.len();
        set.atoms.clone()
    }

    pub fn add(&mut self, node: Node, atoms: &[Atom]) {
        let at = self.index(node);
        let known = &mut self.sets[at].atoms;
        let count = known.len();
        for &atom in atoms {
            if known[..count].binary_search(&atom).is_err() {
                known.push(atom);
            }
        }
        self.work += 1 + atoms.len();
        if known.len() == count {
            return;
        }
        if !known[count.saturating_sub(1)..].is_sorted() {
            known.sort();
            self.work += known.len();
        }
        for reader in 0..self.sets[at].readers.len() {
            self.schedule(self.sets[at].readers[reader]);
        }
    }

    pub fn schedule(&mut self, task: Task) {
        let line = self.firsts[task.0.index()].1 + task.1 as usize;
        self.work += 1;
        if !std::mem::replace(&mut self.is_pending[line], true) {
            self.pending.push_back(task);
        }
    }

    /// As `schedule`, ahead of all else. Following code before data visits most lines only once.
    pub fn schedule_first(&mut self, task: Task) {
        self.is_pending[self.firsts[task.0.index()].1 + task.1 as usize] = true;
        self.pending.push_front(task);
    }

    pub fn next_task(&mut self) -> Option<Task> {
        let task = self.pending.pop_front()?;
        self.is_pending[self.firsts[task.0.index()].1 + task.1 as usize] = false;
        Some(task)
    }
}
