//! Builds and runs hosts in C, C++ and Python, with the libraries that Cargo has just made.
#![cfg(target_os = "linux")]

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;
use std::{env, fs};

use tempfile::TempDir;
use wait_timeout::ChildExt;

const PRICES: &str = include_str!("../../examples/pricing/prices.txt");

fn in_crate(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn library(name: &str) -> PathBuf {
    env::current_exe().unwrap().with_file_name(name)
}

/// A folder with a source file compiled to `app.o42b`.
fn folder_with(source: &str) -> TempDir {
    let files = [("app.o42a", fs::read_to_string(in_crate(source)).unwrap())];
    let built = o42a_compiler::build("app.o42a", &files, &Default::default());
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("app.o42b"), built.unwrap_or_else(|it| panic!("{it}")).bytecode)
        .unwrap();
    folder
}

/// What a command prints. It must succeed.
#[track_caller]
fn run(folder: &TempDir, command: &mut Command) -> String {
    let path = folder.path().join("output");
    let output = fs::File::create(&path).unwrap();
    command.current_dir(folder).stdout(output.try_clone().unwrap()).stderr(output);
    let mut child = command.spawn().unwrap_or_else(|cause| panic!("{command:?}: {cause}"));
    let status = child.wait_timeout(Duration::from_secs(120)).unwrap();
    if status.is_none() {
        child.kill().unwrap();
    }
    let printed = fs::read_to_string(path).unwrap();
    assert!(child.wait().unwrap().success(), "{command:?}: {status:?}\n{printed}");
    printed
}

fn build_and_run(folder: &TempDir, compiler: &str, source: &str, library_name: &str) -> String {
    let mut command = Command::new(compiler);
    command.args(["-Wall", "-Wextra", "-Werror", "-pedantic", "-s", "-o", "host", "-I"]);
    command.args([in_crate("include"), in_crate(source), library(library_name)]);
    run(folder, command.args(["-lm", "-lpthread", "-ldl"]));
    run(folder, Command::new(folder.path().join("host")).arg("app.o42b"))
}

#[test]
fn the_example_in_c_links_with_the_static_library() {
    let folder = folder_with("../examples/pricing/rules.o42a");
    assert_eq!(build_and_run(&folder, "cc", "../examples/pricing/host.c", "libo42a.a"), PRICES);
}

#[test]
fn the_example_in_python_loads_the_shared_library() {
    let folder = folder_with("../examples/pricing/rules.o42a");
    let mut python = Command::new("python3");
    python.args([in_crate("../examples/pricing/host.py"), library("libo42a.so")]).arg("app.o42b");
    assert_eq!(run(&folder, &mut python), PRICES);
}

#[test]
fn each_function_works_from_cpp_and_refuses_what_is_wrong() {
    let folder = folder_with("tests/api.o42a");
    assert_eq!(build_and_run(&folder, "c++", "tests/api.cpp", "libo42a.so"), "done\n");
}
