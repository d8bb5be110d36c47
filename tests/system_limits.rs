//! The commands within what the system allows: little address space, and a small stack.

#![cfg(target_os = "linux")]

mod common;

use std::os::unix::process::CommandExt;
use std::process::Command;

use rlimit::Resource;

use common::{Folder, Outcome};

const IMPORTS: &str = "Use namespace 'Console'. Use namespace 'Test'. Use namespace 'Text'";
/// A debug build of the VM starts in less than this, and each case needs more.
const MEMORY: u64 = 80 << 20;
const STACK: u64 = 64 << 10;

fn run(folder: &Folder, command: Command, arguments: &str, kind: Resource, cap: u64) -> Outcome {
    let mut command = folder.prepare(command, arguments);
    // SAFETY: between fork and exec the closure only calls `setrlimit`.
    unsafe { command.pre_exec(move || kind.set(cap, cap)) };
    common::run(&mut command, "")
}

fn in_little_memory(folder: &Folder, source: &str, arguments: &str) -> Outcome {
    folder.compile(&format!("{source} -o app.o42b"), 0);
    run(folder, common::vm(), arguments, Resource::AS, MEMORY)
}

fn program(source: &str, flags: &str) -> Outcome {
    let folder = Folder::with(&[("app.o42a", &format!("{IMPORTS}\n{source}\n"))]);
    in_little_memory(&folder, "app.o42a", &format!("{flags} app.o42b"))
}

#[track_caller]
fn assert_stopped(outcome: Outcome, parts: &[&str]) {
    let has_parts = parts.iter().all(|part| outcome.stderr.contains(part));
    assert!(outcome.code() == Some(3) && has_parts, "{outcome}");
}

#[test]
fn a_native_that_is_refused_memory_stops_with_a_trace() {
    let source = "``\"ÿ\" $ text {Text +<< text, upper case [text]: length > 0...}";
    assert_stopped(program(source, ""), &["out of memory", "app.o42a:2"]);
}

#[test]
fn a_long_string_is_printed_in_pieces() {
    let folder =
        Folder::with(&[("app.o42a", &format!("{IMPORTS}\nPrint [repeat [\"aé→\", 20000]]"))]);
    assert!(folder.o42a("app.o42a", 0).stdout == "aé→".repeat(20_000));
}

#[test]
fn a_recursion_that_is_refused_memory_stops_with_a_trace() {
    let source = "A := integer` link = b. B := integer` link = a. Print [a]";
    for flags in ["", "--max-depth 100000000"] {
        assert_stopped(program(source, flags), &["app.o42a:2"]);
    }
}

#[test]
fn a_description_that_is_refused_memory_stops() {
    let folder = Folder::with(&[
        ("records.rpl", "data D { xs: [@E, expand] } data E { xa: [number, 1] }"),
        ("far.rpl", "bin B { base: 500000000, data: ff }"),
        ("wide.json", &format!("{{\"D\": {{\"xs\": [{}[]]}}}}", "[],".repeat(3_000_000))),
        ("empty.json", "{}"),
    ]);
    for (source, arguments) in [
        ("records.rpl", "import wide.json out"),
        ("records.rpl", "export wide.json"),
        ("far.rpl", "import empty.json out"),
    ] {
        let outcome = in_little_memory(&folder, source, &format!("app.o42b {arguments}"));
        assert_stopped(outcome, &["out of memory"]);
    }
}

#[test]
fn the_greatest_cap_that_is_too_small_gives_a_clear_stop() {
    let folder = Folder::with(&[("small.rpl", "static A { k: 1 }")]);
    folder.compile("small.rpl", 0);
    let within = |cap| run(&folder, common::vm(), "small.o42b", Resource::AS, cap << 20);
    let first_refused = (1..MEMORY >> 20).rev().map(within).find(|it| it.code() != Some(0));
    assert_stopped(first_refused.unwrap(), &["out of memory"]);
}

#[test]
fn nesting_up_to_the_limit_needs_little_stack() {
    let nested = |open: &str, core: &str, close: &str| open.repeat(250) + core + &close.repeat(250);
    let folder = Folder::with(&[
        ("lists.rpl", &format!("static A {{ k: {} }}", nested("[", "1", "]"))),
        ("structs.rpl", &nested("static {", "k: 1", "}")),
        ("sums.o42a", &nested("(1 + ", "1", ")")),
        ("blocks.o42a", &nested("{", "void", "}")),
        ("flat.rpl", "data D { xa: [number, 1] }"),
        ("deep.json", &format!("{{\"D\": {}}}", nested("[[[", "null", "]]]"))),
    ]);
    for (arguments, status) in [
        ("lists.rpl", 0),
        ("structs.rpl", 0),
        ("sums.o42a", 0),
        ("blocks.o42a", 0),
        ("flat.rpl import deep.json out", 1),
    ] {
        let outcome = run(&folder, common::o42a(), arguments, Resource::STACK, STACK);
        assert_eq!(outcome.code(), Some(status), "{arguments}: {outcome}");
    }
}
