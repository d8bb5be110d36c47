//! Gives the part of the program that can run, in the core language.

mod program;
mod runner;

pub use program::export;
