//! Computes the value of a thunk where the thunk would be made, if no program could tell.
//!
//! The value must stay the same for as long as the thunk is in use. Then one that is certain to be
//! needed is simply computed. Any other is computed by *speculation*, which gives up at the first
//! step that could show or take long, and makes the thunk after all.

use o42a_bytecode::{FunctionId, Instruction, Label, Output};
use rustc_hash::FxHashMap;

use super::speculation::Speculation;
use crate::lower::analysis::effects::{Effects, UNBOUNDED};
use crate::lower::analysis::lifetime::Lifetimes;
use crate::lower::analysis::points_to::PointsTo;
use crate::lower::analysis::strictness::is_strict;
use crate::lower::mir::{Function, Line, Module, NEXT};

#[derive(Clone, Copy, PartialEq)]
enum Early {
    Certain,
    Speculative,
}

/// The lines of the module must have their accesses.
pub fn evaluate_early(module: &mut Module<'_>, points_to: &PointsTo, effects: &Effects) {
    let mut plans = plan(module, points_to, effects);
    let mut speculation = Speculation::new(module);

    for id in (0..plans.len() as u32).map(FunctionId) {
        let plan = std::mem::take(&mut plans[id.index()]);
        if plan.is_empty() {
            continue;
        }
        let mut function = module.functions[id.index()].clone();
        function.rewrite(|out, at, line| {
            let (Some(&early), Instruction::Delay { to, class, function, scalars, refs }) =
                (plan.get(&at), line.instruction.clone())
            else {
                return out.keep(line);
            };
            let (function, otherwise) = match early {
                // To compute it again would double the work at each level of a recursion.
                Early::Certain => {
                    let global = speculation.failed_thunk(module, class, line.place);
                    (function, Instruction::Global { to, global, fail: NEXT })
                }
                Early::Speculative => {
                    (speculation.reserve(module, (function, Some(class))), line.instruction.clone())
                }
            };
            let fail = out.labels(1);
            out.emit(Instruction::Call { function, result: Output::Ref(to), scalars, refs, fail });
            out.emit(Instruction::Jump { target: Label(at as u32 + 1) });
            out.bind(fail);
            out.keep(Line { is_cold: true, ..Line::new(otherwise, line.place) });
        });
        module.functions[id.index()] = function;
    }
    speculation.build(module);
}

/// By function and position.
fn plan(
    module: &Module<'_>,
    points_to: &PointsTo,
    effects: &Effects,
) -> Vec<FxHashMap<usize, Early>> {
    let mut lifetimes = Lifetimes::new(module, points_to);
    let mut decide = |id: FunctionId, at: usize, instruction: &Instruction| {
        let &Instruction::Delay { function, .. } = instruction else { return None };
        let thunk = effects[function];
        if !thunk.is_shareable || points_to.outcomes[function.index()].is_empty() {
            return None;
        }
        if thunk.all.is_silent()
            && lifetimes.is_steady(id, at, thunk.all.reads)
            && is_strict(module, points_to, id, at)
        {
            return Some(Early::Certain);
        }
        (thunk.own_cost < UNBOUNDED
            && !thunk.own.has_effect()
            && lifetimes.is_steady(id, at, thunk.own.reads))
        .then_some(Early::Speculative)
    };
    let functions = module.functions.iter().zip((0..).map(FunctionId));
    functions
        .map(|(function, id)| {
            let too_soon = holders_of_unfilled(function);
            let others = function.instructions().filter(|it| !too_soon[it.0]);
            others.filter_map(|(at, it)| Some((at, decide(id, at, it)?))).collect()
        })
        .collect()
}

/// Whether each line may hold an object that has yet to get the state that it starts with.
fn holders_of_unfilled(function: &Function) -> Vec<bool> {
    let (writers, mut holds) = (function.sole_writers(), vec![false; function.lines.len()]);
    // The first allocation that a later line fills.
    let mut unfilled = usize::MAX;
    for (at, instruction) in function.instructions().rev() {
        match instruction {
            Instruction::Keep { object, .. } | Instruction::Remember { object, .. } => {
                let made = writers[object.index()].unwrap_or(0);
                unfilled = if unfilled < at { unfilled.min(made) } else { made };
            }
            Instruction::Delay { refs, .. } if unfilled < at => {
                holds[at] =
                    refs.iter().any(|it| writers[it.index()].is_none_or(|it| it >= unfilled))
            }
            _ => {}
        }
    }
    holds
}
