//! The o42a instruction set, file format, verifier and disassembler.
