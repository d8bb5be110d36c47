//! `o42a-vm` as a user calls it: its flags, statuses, streams and files.

mod common;

use std::fs::{self, File};
use std::io::Read;
use std::process::Stdio;

use common::Folder;

const HELLO: &str = "@Main (Print \"hello\" nl)";
const ENDLESS_OUTPUT: &str = "@Main (``0 $ round { Print \"line\" nl... })";
const ENDLESS_LOOP: &str = "@Main (``0 $ round {\n  Round +<< 1\n  Round > 0?..\n})";
const ENDLESS_RECURSION: &str = "\
Down ::=> integer (N :=< integer` link. = /down (N = (down:: n + 1)>>) + 1)
@Main (Print \"start\" nl. Print [down (N = 0)] nl)";

/// A folder with `app.o42b`, compiled from `source` on the second line of `app.o42a`.
fn compiled(source: &str) -> Folder {
    let text = format!("Use namespace 'Console'. Use namespace 'Test'\n{source}\n");
    let folder = Folder::with(&[("app.o42a", &text)]);
    folder.compile("app.o42a", 0);
    folder
}

#[test]
fn help_and_version_go_to_standard_output() {
    let folder = Folder::with(&[]);
    let help = folder.vm("--help", 0).stdout;
    assert!(help.starts_with("Usage: o42a-vm") && help.contains("--max-heap SIZE"), "{help}");
    let version = format!("o42a-vm {}\n", env!("CARGO_PKG_VERSION"));
    assert_eq!(folder.vm("--version", 0).stdout, version);
}

#[test]
fn a_wrong_call_or_a_file_that_cannot_be_loaded_has_status_2() {
    let folder = compiled(HELLO);
    let bytes = folder.read("app.o42b");
    fs::write(folder.path("cut.o42b"), &bytes[..bytes.len() - 1]).unwrap();
    for (arguments, cause) in [
        ("", "no bytecode file"),
        ("--fast app.o42b", "--fast"),
        ("--max-depth", "--max-depth"),
        ("--max-heap lots app.o42b", "64M"),
        ("--time-limit=-1 app.o42b", "seconds"),
        ("--heap-growth 1 app.o42b", "above 1"),
        ("gone.o42b", "cannot load `gone.o42b`"),
        ("-- --stats", "cannot load `--stats`"),
        (".", "cannot load `.`"),
        ("app.o42a", "compile it first"),
        ("--verify cut.o42b", "truncated"),
        ("--profile nowhere/out app.o42b", "cannot write `nowhere/out`"),
        ("--profile ./app.o42b app.o42b", "a file of the program"),
        ("--profile app.o42a app.o42b", "the name of source or bytecode"),
        ("--profile cut.o42b app.o42b", "the name of source or bytecode"),
    ] {
        let outcome = folder.vm(arguments, 2);
        assert!(outcome.stdout.is_empty() && outcome.stderr.contains(cause), "{outcome}");
    }
    assert_eq!(folder.read("app.o42b"), bytes);
}

#[test]
fn the_status_is_the_value_and_no_source_is_needed() {
    for (source, status) in [(HELLO, 0), ("@Main (Print \"hello\" nl. Rt-false)", 1)] {
        let folder = compiled(source);
        fs::remove_file(folder.path("app.o42a")).unwrap();
        let outcome = folder.vm("--nursery 64K --heap-growth=1.5 --sandbox app.o42b", status);
        assert_eq!((&*outcome.stdout, &*outcome.stderr), ("hello\n", ""));
    }
}

#[test]
fn all_after_the_file_belongs_to_the_program() {
    let outcome = compiled(HELLO).vm("app.o42b --help --stats --fast", 0);
    assert_eq!((&*outcome.stdout, &*outcome.stderr), ("hello\n", ""));
}

#[test]
fn listing_and_verifying_run_nothing() {
    let folder = compiled(ENDLESS_OUTPUT);
    assert!(folder.vm("--disassemble app.o42b", 0).stdout.contains("app.o42a:2"));
    assert_eq!(folder.vm("--verify app.o42b", 0).stdout, "The bytecode is valid.\n");
}

#[test]
fn a_second_file_does_not_seem_to_be_verified() {
    let folder = compiled(HELLO);
    assert_eq!(folder.vm("--verify app.o42b", 0).stderr, "");
    assert!(folder.vm("--verify app.o42b b.o42b", 0).stderr.contains("`b.o42b` is not looked at"));
}

#[test]
fn the_two_streams_keep_their_order() {
    let folder = compiled("@Main (Print \"a\". Print error \"b\". Print \"c\" nl \"d\")");
    let both = File::create(folder.path("both")).unwrap();
    let mut vm = folder.prepare(common::vm(), "app.o42b");
    let mut child = vm.stdout(both.try_clone().unwrap()).stderr(both).spawn().unwrap();
    assert!(common::wait(&mut child).unwrap().success());
    assert_eq!(folder.read("both"), b"abc\nd");
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = compiled(ENDLESS_OUTPUT);
    let mut vm = folder.prepare(common::vm(), "app.o42b");
    let errors = File::create(folder.path("errors")).unwrap();
    let mut child = vm.stdout(Stdio::piped()).stderr(errors).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 5]).unwrap();
    assert!(common::wait(&mut child).unwrap().success());
    assert_eq!(folder.read("errors"), b"");
}

#[test]
fn the_time_limit_holds_while_nobody_reads_the_output() {
    let folder = compiled(ENDLESS_OUTPUT);
    let mut vm = folder.prepare(common::vm(), "--time-limit 0.5 app.o42b");
    let mut child = vm.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    assert_eq!(common::wait(&mut child).unwrap().code(), Some(3));
}

#[test]
fn endless_recursion_has_status_3_and_a_short_trace() {
    let folder = compiled(ENDLESS_RECURSION);
    for (flag, limit) in [("", "depth limit"), ("--max-depth 1000", "depth limit of 1000")] {
        let outcome = folder.vm(&format!("{flag} app.o42b"), 3);
        let shown = [limit, "app.o42a:2", "repeated"].map(|text| outcome.stderr.contains(text));
        assert!(shown == [true; 3] && outcome.stderr.lines().count() < 60, "{outcome}");
        assert_eq!(outcome.stdout, "start\n");
    }
}

#[test]
fn one_huge_array_passes_the_heap_limit() {
    let source = "@Main (\n  $Size = rt-integer '100000000'>>\n  \
        $All = (size~integer` duplicates _of [1])>>\n  Print [all [rt-integer '5']] nl\n)";
    let outcome = compiled(source).vm("--max-heap 8M app.o42b", 3);
    assert!(outcome.stderr.contains("heap limit is 8 MiB"), "{outcome}");
}

#[test]
fn statistics_go_to_standard_error() {
    let outcome = compiled(HELLO).vm("--stats app.o42b", 0);
    assert_eq!(outcome.stdout, "hello\n");
    for part in ["Instructions", "native", "app.o42a:2", "Inline caches", "Collections"] {
        assert!(outcome.stderr.contains(part), "{outcome}");
    }
}

#[test]
fn a_run_that_the_time_limit_stops_still_leaves_its_profile() {
    let folder = compiled(ENDLESS_LOOP);
    for (file, sign) in [("stacks.txt", "(app.o42a:"), ("flames.svg", "<svg")] {
        let outcome = folder.vm(&format!("--time-limit 0.3 --profile {file} app.o42b"), 3);
        assert!(outcome.stderr.contains("time limit of 0.3 s"), "{outcome}");
        assert!(String::from_utf8(folder.read(file)).unwrap().contains(sign), "{file}");
    }
}
