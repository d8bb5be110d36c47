//! Compiles o42a and RPL source to bytecode.

use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    o42a_system::process::finish(o42a_compiler::command::main(std::env::args_os().skip(1)))
}
