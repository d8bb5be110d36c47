//! Lets a generator keep its variables in registers, if it is never requested while it runs.
//!
//! Two such calls would each have their own copy of a register, where the language has one variable.

use o42a_bytecode::FunctionId;
use rustc_hash::FxHashSet;

use crate::lower::analysis::points_to::PointsTo;
use crate::lower::mir::{Module, Role};

/// The most functions that are searched for a way back to one generator.
const REACH: usize = 500;

/// Tells whether it has changed anything.
pub fn choose_generators(module: &mut Module<'_>, points_to: &PointsTo) -> bool {
    let mut has_changed = false;
    for (careful, quick) in std::mem::take(&mut module.generators) {
        if !points_to.outcomes[careful.index()].is_empty() && !may_reach_itself(careful, points_to)
        {
            module.functions.swap(careful.index(), quick.index());
            module.functions[careful.index()].role = Role::Generator { is_reentrant: false };
            has_changed = true;
        }
    }
    has_changed
}

fn may_reach_itself(function: FunctionId, points_to: &PointsTo) -> bool {
    let (mut pending, mut seen) = (vec![function], FxHashSet::default());
    while let Some(caller) = pending.pop() {
        let callees = points_to.outcomes[caller.index()].iter().flat_map(|it| &it.callees);
        pending.extend(callees.map(|it| it.0).filter(|&it| seen.insert(it)));
        if seen.contains(&function) || seen.len() > REACH {
            return true;
        }
    }
    false
}
