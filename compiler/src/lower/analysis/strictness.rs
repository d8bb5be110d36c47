//! Finds the thunks that are certain to be forced before the program does input or output.
//!
//! Such a thunk may be computed where it is made, even if that never ends: the program would not
//! have shown anything more.

use o42a_bytecode::{FunctionId, Instruction, Ref};
use rustc_hash::FxHashSet;

use super::points_to::PointsTo;
use crate::lower::mir::{Module, reference, successors, written};

/// The most lines that are looked at for one thunk, and the most calls within one another.
const REACH: (usize, usize) = (3_000, 12);

/// A register from a position on, and whether its thunk stands for a target.
type Question = (FunctionId, usize, Ref, bool);

/// The lines of the module must have their accesses.
pub fn is_strict(
    module: &Module<'_>,
    points_to: &PointsTo,
    function: FunctionId,
    at: usize,
) -> bool {
    let delay = &module.functions[function.index()].lines[at].instruction;
    let &Instruction::Delay { to, class, .. } = delay else { return false };
    let mut search = Search { module, points_to, assumed: Vec::new(), steps: 0 };
    search.is_forced((function, at + 1, Ref(to.0), points_to.is_target(class)))
}

struct Search<'m, 'a> {
    module: &'m Module<'a>,
    points_to: &'m PointsTo,
    /// The questions that are being answered. A path that comes back to one never ends.
    assumed: Vec<Question>,
    steps: usize,
}

impl Search<'_, '_> {
    fn is_forced(&mut self, question: Question) -> bool {
        if self.assumed.contains(&question) || self.assumed.len() > REACH.1 {
            return self.assumed.contains(&question);
        }
        self.assumed.push(question);
        let is_forced = self.follow_paths(question);
        self.assumed.pop();
        is_forced
    }

    fn follow_paths(&mut self, (id, start, register, is_target): Question) -> bool {
        let lines = &self.module.functions[id.index()].lines;
        let (mut pending, mut seen) = (vec![start], FxHashSet::from_iter([start]));
        while let Some(at) = pending.pop() {
            self.steps += 1;
            if self.steps > REACH.0 {
                return false;
            }
            if self.forces(id, at, register, is_target) {
                continue;
            }
            let instruction = &lines[at].instruction;
            let mut next = successors(instruction, at).peekable();
            if next.peek().is_none()
                || lines[at].access().acts
                || written(instruction) == Some(reference(register.0))
            {
                return false;
            }
            pending.extend(next.filter(|&it| seen.insert(it)));
        }
        true
    }

    /// Whether the thunk is certain to be forced by a line, or through what that makes of it.
    fn forces(&mut self, id: FunctionId, at: usize, register: Ref, is_target: bool) -> bool {
        use Instruction::*;
        let module = self.module;
        let in_callee = |search: &mut Self, callee: FunctionId, arguments: &[Ref]| {
            let parameters = module.functions[callee.index()].reference_parameters();
            let mut taking = parameters.zip(arguments).filter(|it| *it.1 == register);
            taking.any(|it| search.is_forced((callee, 0, it.0, is_target)))
        };
        match module.functions[id.index()].lines[at].instruction {
            Value { object, .. } | Deref { link: object, .. } => object == register,
            Force { object, .. } => object == register && is_target,
            MoveRef { to, from } if from == register => {
                self.is_forced((id, at + 1, Ref(to.0), is_target))
            }
            Call { function, ref refs, .. } => in_callee(self, function, refs),
            Invoke { ref refs, .. } if refs[1..].contains(&register) => {
                let outcome = self.points_to.outcomes[id.index()].get(at);
                let callees = outcome.map_or(&[][..], |it| &it.callees);
                !callees.is_empty() && callees.iter().all(|it| in_callee(self, it.0, refs))
            }
            Delay { to, class, function, ref refs, .. } => {
                in_callee(self, function, refs)
                    && self.is_forced((id, at + 1, Ref(to.0), self.points_to.is_target(class)))
            }
            _ => false,
        }
    }
}
