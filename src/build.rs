//! `o42a build`, and the start of an executable that it has made.

use std::env;
use std::path::Path;
use std::process::ExitCode;

use argh::ArgsInfo;
use o42a_compiler::command as compiler;
use o42a_vm::Program;
use o42a_vm::command::{self as vm, Flag, Words};

use crate::{NAME, executable, tools};

/// Reads the word `build`, unless that is the name of a file to run.
pub fn is_asked(words: &mut Words) -> bool {
    words.next_is("build") && !tools::is_file(Path::new("build")) && words.subcommand("build")
}

/// The flags for running are kept in the executable.
pub fn build(
    compiling: compiler::Flags,
    running: &[Flag],
    mut rest: Words,
) -> Result<ExitCode, String> {
    if let Some(word) = rest.next() {
        return Err(vm::wrong(NAME, &format!("`build` takes one file, and {word:?} is a second")));
    }
    Flag::parse::<vm::Flags>(NAME, running, &[])?.check_for_running()?;
    let flags: Vec<_> = running.iter().flat_map(Flag::words).map(str::to_owned).collect();
    let assemble = |bytecode: &[u8]| {
        executable::assemble(bytecode, &flags)
            .map_err(|cause| format!("cannot copy the executable of `{NAME}`: {cause}"))
    };
    let built = compiler::build_executable(compiling, assemble);
    Ok(built.map_or_else(compiler::Failure::exit, |()| ExitCode::SUCCESS))
}

/// Runs the program that this executable holds, with all the arguments.
pub fn run_own_program() -> Result<ExitCode, String> {
    let unloadable = |why: String| format!("cannot load the program of this executable: {why}");
    let payload = executable::payload().map_err(|why| unloadable(why.to_string()))?;
    let program = Program::load(&payload.bytecode).map_err(|why| unloadable(why.to_string()))?;
    drop(payload.bytecode);
    let mut flags = Words::new(payload.flags.into_iter().map(Into::into))?;
    let flags = Flag::parse(NAME, &flags.flags(&[vm::Flags::get_args_info().flags]), &[])?;
    let own = executable::own_path().ok();
    vm::run(&program, &flags, Words::new(env::args_os().skip(1))?.collect(), own.as_slice(), false)
}
