//! Finds what may be written while a thunk can still be forced.
//!
//! It follows the thunk through copies, calls and the thunks that take it. If nothing that the thunk
//! reads is written on the way, its value never changes, and may be computed at any time.

use o42a_bytecode::{FunctionId, Instruction, Ref};
use rustc_hash::{FxHashMap, FxHashSet};

use super::points_to::PointsTo;
use crate::lower::mir::{Function, Module, Stores, reference, target, written};

/// The most lines that are looked at for one register, and the most registers for one thunk.
const REACH: (usize, usize) = (5_000, 200);

/// A register that holds the thunk, or another that has taken it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Holder {
    function: FunctionId,
    register: Ref,
    /// It is in the very call that has made the thunk.
    is_origin: bool,
    /// What it holds stands for a target, so `force` does not pass it on.
    is_target: bool,
}

#[derive(Default)]
struct Use {
    /// What is written while the register is needed. All stores, if the thunk escapes.
    writes: Stores,
    next: Vec<Holder>,
}

struct Survey {
    readers: Vec<Vec<usize>>,
    predecessors: Vec<Vec<usize>>,
}

/// The lines of the module must have their accesses.
pub struct Lifetimes<'m, 'a> {
    module: &'m Module<'a>,
    points_to: &'m PointsTo,
    surveys: FxHashMap<FunctionId, Survey>,
    uses: FxHashMap<Holder, Use>,
}

impl Survey {
    fn new(function: &Function) -> Self {
        Survey { readers: function.readers(), predecessors: function.predecessors() }
    }

    /// What the lines write after which the register is still needed.
    fn writes(&self, function: &Function, register: Ref, is_origin: bool) -> Stores {
        let (mut pending, mut seen) =
            (self.readers[register.index()].clone(), FxHashSet::default());
        let mut writes = Stores::NONE;
        while let Some(at) = pending.pop() {
            // Anything may happen between two calls of a generator.
            if at == 0 && function.is_generator() || seen.len() > REACH.0 {
                return Stores::ALL;
            }
            for &before in &self.predecessors[at] {
                let line = &function.lines[before];
                // A line that fails writes no register.
                let is_source = written(&line.instruction) == Some(reference(register.0))
                    && target(&line.instruction) != Some(at);
                if !is_source && seen.insert(before) {
                    let access = line.access();
                    writes |= if is_origin { access.writes } else { access.outer_writes };
                    pending.push(before);
                }
            }
        }
        writes
    }
}

impl<'m, 'a> Lifetimes<'m, 'a> {
    pub fn new(module: &'m Module<'a>, points_to: &'m PointsTo) -> Self {
        Lifetimes { module, points_to, surveys: FxHashMap::default(), uses: FxHashMap::default() }
    }

    /// Whether none of these stores is written while the thunk that a line makes is in use.
    pub fn is_steady(&mut self, function: FunctionId, at: usize, reads: Stores) -> bool {
        let delay = &self.module.functions[function.index()].lines[at].instruction;
        let &Instruction::Delay { to, class, .. } = delay else { return false };
        let is_target = self.points_to.is_target(class);
        let mut pending =
            vec![Holder { function, register: Ref(to.0), is_origin: true, is_target }];
        let mut seen: FxHashSet<_> = pending.iter().copied().collect();
        while let Some(holder) = pending.pop().filter(|_| !reads.is_empty()) {
            if !self.uses.contains_key(&holder) {
                let found = self.follow(holder);
                self.uses.insert(holder, found);
            }
            let Use { writes, next } = &self.uses[&holder];
            if writes.meets(reads) || seen.len() > REACH.1 {
                return false;
            }
            pending.extend(next.iter().filter(|&&it| seen.insert(it)));
        }
        true
    }

    fn follow(&mut self, holder: Holder) -> Use {
        use Instruction::*;
        let Holder { function: id, register, is_origin, is_target } = holder;
        let function = &self.module.functions[id.index()];
        let survey = self.surveys.entry(id).or_insert_with(|| Survey::new(function));
        let mut found =
            Use { writes: survey.writes(function, register, is_origin), next: Vec::new() };
        for &at in &survey.readers[register.index()] {
            let mut pass = |callee: FunctionId, arguments: &[Ref]| {
                let parameters = self.module.functions[callee.index()].reference_parameters();
                let taking = parameters.zip(arguments).filter(|it| *it.1 == register);
                found.next.extend(taking.map(|(register, _)| Holder {
                    function: callee,
                    register,
                    is_origin: false,
                    is_target,
                }));
            };
            match function.lines[at].instruction {
                Value { .. }
                | Deref { .. }
                | Peek { .. }
                | UnboxInteger { .. }
                | UnboxFloat { .. } => {}
                Keep { object, value } if object == register && value != register => {}
                Force { .. } | PeekTarget { .. } if is_target => {}
                MoveRef { to, .. } | Force { to, .. } | PeekTarget { to, .. } => {
                    found.next.push(Holder { register: Ref(to.0), ..holder })
                }
                Call { function, ref refs, .. } => pass(function, refs),
                Invoke { ref refs, .. } => {
                    let outcome = self.points_to.outcomes[id.index()].get(at);
                    outcome.iter().flat_map(|it| &it.callees).for_each(|it| pass(it.0, refs));
                }
                Delay { to, class, function, ref refs, .. } => {
                    pass(function, refs);
                    let is_target = self.points_to.is_target(class);
                    found.next.push(Holder { register: Ref(to.0), is_target, ..holder });
                }
                _ => found.writes = Stores::ALL,
            }
        }
        found
    }
}
