//! Runs o42a bytecode.

use std::process::ExitCode;

use o42a_vm::allocator::{ExitOnRefusal, exit_on_refused_stack};

#[cfg(feature = "mimalloc")]
#[global_allocator]
static ALLOCATOR: ExitOnRefusal<mimalloc::MiMalloc> = ExitOnRefusal(mimalloc::MiMalloc);

#[cfg(not(feature = "mimalloc"))]
#[global_allocator]
static ALLOCATOR: ExitOnRefusal<std::alloc::System> = ExitOnRefusal(std::alloc::System);

fn main() -> ExitCode {
    exit_on_refused_stack();
    o42a_system::process::finish(o42a_vm::command::main(std::env::args_os().skip(1)))
}
