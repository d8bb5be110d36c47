//! What can be found out about the middle form. Nothing here changes code.

mod cycles;
pub mod dominators;
pub mod effects;
pub mod lifetime;
pub mod liveness;
pub mod loops;
pub mod points_to;
pub mod strictness;
