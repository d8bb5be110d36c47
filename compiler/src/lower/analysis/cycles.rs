//! Finds the functions that call one another: the strongly connected components, after Kosaraju.

use o42a_bytecode::FunctionId;

/// By function, a number that those of one cycle share.
pub fn cycles<T>(callees: &[Vec<(FunctionId, T)>]) -> Vec<usize> {
    let mut callers = vec![Vec::new(); callees.len()];
    let (mut finished, mut is_seen) = (Vec::new(), vec![false; callees.len()]);
    let mut pending: Vec<_> = (0..callees.len()).map(|it| (it, false)).collect();
    while let Some((id, has_had_callees)) = pending.pop() {
        if has_had_callees {
            finished.push(id);
        } else if !std::mem::replace(&mut is_seen[id], true) {
            pending.push((id, true));
            for (callee, _) in &callees[id] {
                callers[callee.index()].push(id);
                pending.push((callee.index(), false));
            }
        }
    }
    let mut cycles = vec![usize::MAX; callees.len()];
    for first in finished.into_iter().rev() {
        let mut pending = vec![first];
        while let Some(id) = pending.pop() {
            if cycles[id] == usize::MAX {
                cycles[id] = first;
                pending.extend(&callers[id]);
            }
        }
    }
    cycles
}
