//! Finds the errors that no query runs into. No query asks it anything.

mod all;
mod body;
mod sample;
mod type_argument;

pub use all::{Checker, check_library_file};
