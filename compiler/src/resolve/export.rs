//! Gives the part of the program that can run, in the core language.

pub mod hosting;
mod program;
mod runner;

pub use program::{Exporter, export, is_idle};
