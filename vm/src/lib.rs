//! Runs o42a bytecode.
