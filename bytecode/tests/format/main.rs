//! Tests of the file format, the verifier and the disassembler, all made by altering one module.

mod allocation;
mod disassemble;
mod file;
mod specimen;
mod verify;
