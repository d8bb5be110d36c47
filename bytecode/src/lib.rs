//! The o42a instruction set, file format, verifier and disassembler.
//!
//! This crate is the contract between the compiler and the VM. The stable interface is the file
//! format, and [`LoadError`], which is a part of the API of `o42a-vm`. The hidden items are public
//! only for those two crates, and may change with any release.

mod disassemble;
mod error;
mod file;
mod instruction;
mod interface;
#[doc(hidden)]
pub mod layering;
mod module;
mod native;
mod operand;
mod operator;
mod printable;
#[doc(hidden)]
pub mod rpl;
mod verify;

pub use error::LoadError;
#[doc(hidden)]
pub use {
    disassemble::disassemble,
    file::{FORMAT_VERSION, MAGIC, OPCODE_COUNTS, decode, encode},
    instruction::*,
    interface::*,
    module::*,
    native::*,
    operand::*,
    operator::*,
    printable::*,
    verify::{MAX_CAPTURES, MAX_REGISTERS, verify},
};
