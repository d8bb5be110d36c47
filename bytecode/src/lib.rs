//! The o42a instruction set, file format, verifier and disassembler.
//!
//! This crate is the contract between the compiler and the VM. The stable interface is the file
//! format; the Rust types here may change with any release, apart from [`LoadError`], which is a
//! part of the API of `o42a-vm`.

mod disassemble;
mod error;
mod file;
mod instruction;
pub mod layering;
mod module;
mod native;
mod operand;
mod operator;
pub mod rpl;
mod verify;

pub use disassemble::disassemble;
pub use error::LoadError;
pub use file::{FORMAT_VERSION, MAGIC, decode, encode};
pub use instruction::*;
pub use module::*;
pub use native::*;
pub use operand::*;
pub use operator::*;
pub use verify::{MAX_CAPTURES, MAX_REGISTERS, verify};
