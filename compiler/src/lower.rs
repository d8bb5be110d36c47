//! From the core language to functions, removing the objects that nobody can observe.
//!
//! While it lowers a function, the specialiser holds objects *virtually*: it knows their layers
//! and captures, and has emitted nothing. The value of such an object is its definition, inlined,
//! and a virtual variable is a register. An object becomes real only when it escapes.
//!
//! It starts from hopeful assumptions, such as that a variable never escapes and always holds an
//! integer. Code that breaks one leaves a [`code::Note`], and the function is lowered again
//! without it. Budgets keep the time linear; running out makes slower code, never wrong code.
//!
//! Without `optimize` nothing is virtual, and each form of the core language is one instruction.

mod call;
mod cell;
pub mod code;
mod eager;
mod escape;
mod expression;
mod field;
pub mod form;
pub mod function;
mod inline;
mod input;
pub mod job;
mod known;
mod made;
mod method;
mod peek;
mod primitive;
mod statement;
pub mod statics;
mod store;
pub mod unit;
mod variant;
mod writes;

use crate::ir::Program;
use job::{Lowered, Schedule};
use unit::Unit;

/// How often to start again because an input must stay lazy, before all such inputs do.
const MAX_RESTARTS: usize = 6;

pub fn lower(program: Program<'_>, optimize: bool) -> (Unit<'_>, Lowered) {
    let mut unit = Unit::new(program, optimize);
    let mut restarts = 0;
    loop {
        let lazy_inputs = unit.lazy_inputs.len();
        let lowered = Schedule::run(&mut unit);
        unit.lazy_inputs.extend(writes::betrayed_inputs(&unit, &lowered));
        if unit.lazy_inputs.len() == lazy_inputs {
            return (unit, lowered);
        }
        restarts += 1;
        unit.restart(restarts < MAX_RESTARTS);
    }
}
