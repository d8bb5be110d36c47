//! Answers an editor from the trail that the queries have left. It searches as they do, so what
//! it offers is what a name would find.

mod describe;
mod mention;
mod suggestion;

pub use mention::mentions;
pub use suggestion::suggestions;
