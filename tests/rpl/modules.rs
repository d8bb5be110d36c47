//! RPL files as the compiler finds them: as the main file, and beside a program.

use std::path::Path;

use o42a_compiler::compile::{Compilation, Options, compile};
use o42a_compiler::project::MemoryLoader;
use o42a_vm::Program;

use crate::Run;

const PROGRAM: (&str, &str) = (
    "app.o42a",
    "Use namespace 'Console'\nUse namespace 'screen'\n@Main (Print [window: width] nl)\n",
);
const SCREEN: (&str, &str) = ("screen.rpl", "static Window { width: 640, wrap: @this.width }");

/// The first file is the main one.
fn build(files: &[(&str, &str)], options: &Options) -> Compilation {
    compile(Path::new(files[0].0), options, &MemoryLoader(files)).unwrap()
}

fn output(built: Compilation, arguments: &[&str]) -> String {
    Run::new(arguments, []).of(&Program::load(&built.bytecode.unwrap()).unwrap()).output
}

fn messages(built: &Compilation) -> Vec<&str> {
    built.diagnostics.iter().map(|it| &*it.message).collect()
}

#[test]
fn an_o42a_module_comes_before_an_rpl_file_of_its_name() {
    let (other, options) = (("screen.o42a", "Window := void (Width := 80)"), Options::default());
    assert_eq!(output(build(&[PROGRAM, SCREEN], &options), &[]), "640\n");
    assert_eq!(output(build(&[PROGRAM, SCREEN, other], &options), &[]), "80\n");
}

#[test]
fn an_error_in_an_imported_file_is_not_blamed_on_the_program() {
    let broken = ("screen.rpl", "static Window { width: @() }");
    assert_eq!(messages(&build(&[PROGRAM, broken], &Options::default())), ["empty reference"]);
}

#[test]
fn a_stripped_description_keeps_its_names() {
    let built = build(&[SCREEN], &Options { strip: true, ..Options::default() });
    assert_eq!(output(built, &["get", "@Window.wrap"]), "640\n");
}

#[test]
fn the_name_of_a_description_hides_nothing() {
    for name in ["string.rpl", "void.rpl", "My Format-2.RPL"] {
        let built = build(&[(name, SCREEN.1)], &Options::default());
        assert_eq!(messages(&built), [""; 0]);
        assert_eq!(output(built, &["get", "@Window.wrap"]), "640\n");
    }
}

#[test]
fn a_description_has_no_tests() {
    let built = build(&[SCREEN], &Options { tests: true, ..Options::default() });
    assert_eq!(messages(&built), ["an RPL description has no tests"]);
}
