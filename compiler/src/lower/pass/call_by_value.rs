//! Computes the value of a thunk where the thunk would be made, if no program could tell.
//!
//! The value must stay the same for as long as the thunk is in use. Then one that is certain to be
//! needed is simply computed. Any other is computed by *speculation*, which gives up at the first
//! step that could show or take long, and makes the thunk after all.

use o42a_bytecode::{ClassId, FunctionId, Instruction, Label, Output, Ref};
use rustc_hash::FxHashMap;

use super::speculation::Speculation;
use crate::lower::analysis::effects::{Effects, UNBOUNDED};
use crate::lower::analysis::lifetime::Lifetimes;
use crate::lower::analysis::points_to::PointsTo;
use crate::lower::analysis::strictness::is_strict;
use crate::lower::mir::{Function, Module, NEXT, Rewriter};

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
        let makers = function.sole_writers();
        function.rewrite(|out, at, line| {
            let (Some(&early), Instruction::Delay { to, class, function, scalars, refs }) =
                (plan.get(&at), line.instruction.clone())
            else {
                return out.keep(line);
            };
            let callee = match early {
                Early::Certain => function,
                Early::Speculative => speculation.reserve(module, (function, Some(class))),
            };
            let (result, fail) = (Output::Ref(to), out.labels(1));
            out.emit(Instruction::Call {
                function: callee,
                result,
                scalars: scalars.clone(),
                refs: refs.clone(),
                fail,
            });
            out.emit(Instruction::Jump { target: Label(at as u32 + 1) });
            out.bind(fail);
            out.turn_cold();
            // To compute it again would double the work at each level of a recursion.
            if early == Early::Certain && !module.functions[function.index()].is_reported {
                let global = speculation.failed_thunk(module, class, line.place);
                return out.emit(Instruction::Global { to, global, fail: NEXT });
            }
            let (maker, thunk) =
                (&module.functions[id.index()], &module.functions[function.index()]);
            let refs =
                refs.iter().zip(thunk.reference_parameters()).map(
                    |(&given, parameter)| match makers[given.index()]
                        .map(|at| &maker.lines[at].instruction)
                    {
                        Some(Instruction::Link { class, captures, .. })
                            if captures.is_empty()
                                && module.layout(*class).has_state
                                && is_only_read(thunk, parameter) =>
                        {
                            copy_variable(out, given, *class)
                        }
                        _ => given,
                    },
                );
            let refs = refs.collect();
            out.emit(Instruction::Delay { to, class, function, scalars, refs });
            if early == Early::Certain {
                // It runs again only if the cause of its failure is asked for.
                let value = out.load(|to| Instruction::Absent { to });
                out.emit(Instruction::Keep { object: Ref(to.0), value });
            }
        });
        module.functions[id.index()] = function;
    }
    speculation.build(module);
}

/// Whether a function only takes the target of a link, which it always has at hand.
fn is_only_read(function: &Function, link: Ref) -> bool {
    function.readers()[link.index()].iter().map(|&at| &function.lines[at]).all(|line| {
        matches!(line.instruction, Instruction::Deref { fail: NEXT, .. }) && line.access().is_quiet
    })
}

/// A variable stays the same for a thunk that is steady. With a copy for the thunk, it need not escape.
fn copy_variable(out: &mut Rewriter, link: Ref, class: ClassId) -> Ref {
    let value = out.load(|to| Instruction::Deref { to, link, fail: NEXT });
    let object = out.load(|to| Instruction::Link { to, class, captures: Box::default() });
    out.emit(Instruction::Keep { object, value });
    object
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
