//! Makes up inputs for the compiler and the VM, and judges what they do with them.
//!
//! The tests of this crate drive it briefly from fixed seeds. The programs in `targets` drive it
//! from libFuzzer.

pub mod bytecode;
pub mod campaign;
pub mod compare;
pub mod generate;
pub mod mutate;
pub mod shrink;
pub mod source;
