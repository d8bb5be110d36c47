//! The changes that are made to the middle form. None alters what a program does.
//!
//! A pass leaves no gaps among the lines. One that is given an analysis may move lines, and so
//! uses it up, unless it says otherwise.

pub mod block_order;
pub mod call_by_value;
pub mod constants;
pub mod dead_code;
pub mod flags;
pub mod folding;
pub mod generator_inlining;
pub mod inlining;
pub mod jumps;
pub mod local_thunks;
pub mod loop_invariants;
pub mod memoization;
pub mod notes;
pub mod parameters;
pub mod path_splitting;
pub mod reentry;
pub mod request_fusion;
pub mod scalar_replacement;
mod speculation;
pub mod tail_calls;
mod touches;
pub mod unboxing;
pub mod unrolling;
pub mod unused_fields;
pub mod value_numbering;
pub mod variable_inlining;

use super::mir::Function;

/// Runs the passes that need only one function.
pub fn simplify(function: &mut Function) {
    jumps::straighten(function);
    if function.lines.len() == 1 {
        return;
    }
    if flags::decide_branches(function) {
        jumps::straighten(function);
    }
    if notes::remove_unread(function) {
        jumps::straighten(function);
    }
    dead_code::coalesce_moves(function);
    value_numbering::reuse_values(function);
    dead_code::remove_unused(function);
    jumps::straighten(function);
    function.renumber_registers();
}
