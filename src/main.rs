//! Compiles and runs a program in one step.
//!
//! Each flag goes to the compiler's command or to the VM's, so it means here what it means there.

mod build;
mod executable;
mod repl;
mod tools;

use std::env;
use std::process::ExitCode;

use argh::ArgsInfo;
use o42a_compiler::command as compiler;
use o42a_vm::Program;
use o42a_vm::allocator::{ExitOnRefusal, exit_on_refused_stack};
use o42a_vm::command::{self as vm, Flag, Words};

#[global_allocator]
static ALLOCATOR: ExitOnRefusal<mimalloc::MiMalloc> = ExitOnRefusal(mimalloc::MiMalloc);

const NAME: &str = "o42a";

const INTRODUCTION: &str = "\
Usage: o42a [OPTIONS] FILE [ARGS]...
       o42a test [OPTIONS] FILE [ARGS]...
       o42a build FILE [-o OUT] [OPTIONS]
       o42a repl [OPTIONS]
       o42a fmt [--check] PATH...
       o42a lsp [-I DIR]...

Compiles and runs an o42a program or an RPL description. All that follows FILE
belongs to the program. FILE may be - for standard input. `o42a test` runs the
module's tests in its place. `o42a build` writes an executable, which keeps the
options for running. `o42a repl`, or `o42a` alone on a terminal, gives a prompt;
`o42a fmt` formats source; `o42a lsp` serves an editor. Each has its own --help.";

const STATUSES: &str = "\
Exit status:
  0  The program's value is true, or every test has passed.
  1  It is false, a test has failed, or the source has errors.
  2  The call is wrong, or a file cannot be read or written.
  3  A limit has stopped the run.";

fn main() -> ExitCode {
    exit_on_refused_stack();
    if executable::holds_program() {
        return vm::exit(build::run_own_program());
    }
    vm::exit(tools::run().unwrap_or_else(compile_and_run))
}

fn compile_and_run() -> Result<ExitCode, String> {
    let tables = [compiler::Flags::get_args_info().flags, vm::Flags::get_args_info().flags];
    let mut words = Words::new(env::args_os().skip(1))?;
    let mut given = words.flags(&tables);
    let tests = words.subcommand("test");
    let builds = !tests && build::is_asked(&mut words);
    given.extend(words.flags(&tables));
    let file = words.next();
    if builds {
        given.extend(words.flags(&tables));
    }
    let sections = [("Compiling", tables[0]), ("Running", tables[1])];
    if let Some(text) = vm::help(NAME, &given, INTRODUCTION, &sections, STATUSES) {
        return vm::print(&text);
    }

    let (compiling, kept): (Vec<_>, _) = given.into_iter().partition(|f| f.is_in(tables[0]));
    let running = Flag::parse(NAME, &kept, &[])?;
    let file = file.ok_or_else(|| vm::wrong(NAME, "no source file is given"))?;
    let compiling = Flag::parse(NAME, &compiling, &[&file])?;
    if builds {
        return build::build(compiling, &kept, words);
    }

    let (bytecode, inputs) = match compiler::build(&compiling, tests) {
        Ok(compilation) => (compilation.bytecode, compilation.inputs),
        Err(failure) => return Ok(failure.exit()),
    };
    let Some(loaded) = bytecode.map(|bytes| Program::load(&bytes)) else {
        return Ok(ExitCode::SUCCESS);
    };
    let program = loaded.map_err(|why| format!("a fault in the compiler: {why}"))?;
    vm::run(&program, &running, words.collect(), &inputs, tests)
}
