//! From the core language to a module in the middle form.
//!
//! [`specialise`] inlines definitions and drops the objects that have no state and do not escape.
//! It does no more with a lazy value than to put it off, as a *thunk*. What can then be done about
//! thunks, variables and calls depends on the whole program. The [`analysis`] modules find that out,
//! and each [`pass`] makes one kind of change with it, in the order that [`optimise`] gives.
//!
//! Without `optimize` nothing is inlined or put off, and each form of the core language is one
//! instruction. That is the reference for all the rest.

pub mod analysis;
pub mod mir;
pub mod pass;
mod specialise;
#[cfg(test)]
mod tests;

use o42a_bytecode::FunctionId;

use analysis::effects::Effects;
use analysis::points_to::PointsTo;
use mir::Module;
use pass::*;

use crate::ir::Program;

pub fn lower(program: Program<'_>, optimize: bool) -> Module<'_> {
    let mut module = specialise::specialise(program, optimize);
    if optimize {
        // Where an analysis runs out of its budget, the module stays as it is: right, and slower.
        optimise(&mut module);
        module.generators.clear();
        module.functions.iter_mut().zip(0..).for_each(|(it, id)| finish(FunctionId(id), it));
    }
    module
}

fn optimise(module: &mut Module<'_>) -> Option<()> {
    module.functions.iter_mut().for_each(simplify);
    request_fusion::fuse(module);
    parameters::remove_unused(module);
    let mut points_to = PointsTo::new(module)?;
    if reentry::choose_generators(module, &points_to) {
        points_to = PointsTo::new(module)?;
    }
    if has_thunks(module) {
        let effects = Effects::new(module, &points_to);
        if constants::build_once(module, &effects) {
            points_to = PointsTo::new(module)?;
        }
    }
    notes::find_reported(module, &points_to);
    folding::fold(module, &points_to);
    inlining::inline(module);

    if has_thunks(module) {
        parameters::remove_unused(module);
        local_thunks::skip_forwarders(module);
        module.functions.iter_mut().for_each(simplify);
        local_thunks::call_where_forced_once(module);
        tidy(module);
        let (points_to, effects) = analyse(module)?;
        call_by_value::evaluate_early(module, &points_to, &effects);
        tidy(module);
        let (_, effects) = analyse(module)?;
        local_thunks::call_where_light(module, &effects);
    }
    tidy(module);

    unused_fields::remove(module);
    let (mut points_to, effects) = analyse(module)?;
    if memoization::memoize(module, &points_to, &effects) {
        inlining::inline(module);
        (points_to, _) = analyse(module)?;
    }
    variable_inlining::inline(module, &points_to);
    unboxing::unbox(module, &points_to);
    Some(())
}

fn has_thunks(module: &mut Module<'_>) -> bool {
    module.references().iter().any(|it| it.is_thunk)
}

/// Analyses the module, writes into each line what it may do, and folds what has been proved.
fn analyse(module: &mut Module<'_>) -> Option<(PointsTo, Effects)> {
    let points_to = PointsTo::new(module)?;
    let mut effects = Effects::new(module, &points_to);
    effects.annotate(module);
    notes::find_reported(module, &points_to);
    folding::fold(module, &points_to);
    Some((points_to, effects))
}

/// Inlines what has become small, and removes the objects that this has made local.
fn tidy(module: &mut Module<'_>) {
    parameters::remove_unused(module);
    inlining::inline(module);
    generator_inlining::inline(module);
    scalar_replacement::replace(module);
}

fn finish(id: FunctionId, function: &mut mir::Function) {
    simplify(function);
    path_splitting::split_failures(function);
    tail_calls::loop_self_calls(id, function);
    simplify(function);
    block_order::mark_cold(function);
    if loop_invariants::hoist(function) {
        simplify(function);
    }
    if unrolling::unroll(function) {
        simplify(function);
    }
    dead_code::coalesce_moves(function);
    dead_code::remove_overwritten(function);
    dead_code::merge_checks(function);
    tail_calls::mark(function);
    jumps::straighten(function);
    block_order::favour_hot_paths(function);
}
