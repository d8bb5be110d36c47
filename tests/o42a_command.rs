//! `o42a` as a user calls it: both sets of flags, and the statuses of both steps.

mod common;

use common::Folder;

const HELLO: &str = "Use namespace 'Console'\n@Main (Print \"hello\" nl)\n";

#[test]
fn the_help_lists_the_flags_of_both_steps() {
    let folder = Folder::with(&[]);
    let help = folder.o42a("--help", 0).stdout;
    for part in ["Usage: o42a ", "o42a test", "-I, --include DIR", "--max-depth N"] {
        assert!(help.contains(part), "{part} in {help}");
    }
    assert_eq!(folder.o42a("-V", 0).stdout, format!("o42a {}\n", env!("CARGO_PKG_VERSION")));
}

#[test]
fn a_program_runs_and_no_file_is_written() {
    let folder = Folder::with(&[("app.o42a", HELLO)]);
    assert_eq!(folder.o42a("app.o42a", 0).stdout, "hello\n");
    assert_eq!(folder.o42a("app.o42a --check -o out --help", 0).stdout, "hello\n");
    assert_eq!(folder.names(), ["app.o42a"]);
}

#[test]
fn flags_of_both_steps_come_in_any_order() {
    let folder = Folder::with(&[("app.o42a", HELLO)]);
    let outcome = folder.o42a("--stats -I. --nursery=64K --no-optimize -o kept app.o42a", 0);
    assert!(outcome.stdout == "hello\n" && outcome.stderr.contains("Collections"), "{outcome}");
    assert_eq!(folder.vm("kept", 0).stdout, "hello\n");
    assert_eq!(folder.o42a("--check app.o42a", 0).stdout, "");
}

#[test]
fn each_kind_of_failure_has_its_status() {
    let folder = Folder::with(&[("app.o42a", HELLO), ("broken.o42a", "Answer := )\n")]);
    for (arguments, status, cause) in [
        ("broken.o42a", 1, "broken.o42a:1:11"),
        ("", 2, "no source file"),
        ("test", 2, "no source file"),
        ("-- test", 2, "cannot read `test`"),
        ("--fast app.o42a", 2, "`o42a --help`"),
        ("--message-format xml app.o42a", 2, "xml"),
        ("--profile app.o42a app.o42a", 2, "a file of the program"),
    ] {
        let outcome = folder.o42a(arguments, status);
        assert!(outcome.stdout.is_empty() && outcome.stderr.contains(cause), "{outcome}");
    }
}

#[test]
fn test_runs_every_test_in_place_of_the_program() {
    let passing = format!("Use namespace 'Test'\n{HELLO}Sound := test (Print \"ran\" nl)\n");
    let failing = passing.replace("Sound :=", "Flawed := test (Rt-false)\nSound :=");
    let folder = Folder::with(&[("good.o42a", &passing), ("bad.o42a", &failing)]);
    for (arguments, status) in [("test good.o42a", 0), ("--sandbox test --strip bad.o42a", 1)] {
        let outcome = folder.o42a(arguments, status);
        assert!(outcome.stdout.contains("ran\n") && !outcome.stdout.contains("hello"), "{outcome}");
    }
}

#[test]
fn test_names_each_test_with_its_result() {
    let source = "Use namespace 'Test'
Is false := test (False)
Asserts := test (Assert [1 > 2] \"too small\")
Holds := test (Assert [1 < 2])
Prototype :=> test (Holds)
Adapted := void (@Test)
:Private := test (False)
";
    let folder = Folder::with(&[("app.o42a", source), ("none.o42a", HELLO)]);
    for flag in ["", "--no-optimize"] {
        let outcome = folder.o42a(&format!("test {flag} app.o42a"), 1);
        assert_eq!(
            outcome.stdout,
            "FAILED  Is false\nFAILED  Asserts\nok      Holds\nok      Prototype\nok      Adapted\n\
             3 passed, 2 failed\n"
        );
        let cause = "`1 > 2` does not hold: the left side is 1, and the right 2";
        assert_eq!(
            outcome.stderr,
            format!("ERROR: too small\n  {cause}\n  at Asserts (app.o42a:3): 1 > 2\n")
        );
    }
    assert_eq!(folder.o42a("test none.o42a", 0).stdout, "0 passed, 0 failed\n");
}

/// Runs a file of the folder.
#[cfg(unix)]
fn execute(folder: &Folder, name: &str, arguments: &str) -> common::Outcome {
    let command = std::process::Command::new(folder.path(name));
    common::run(folder.prepare(command, arguments).env_clear(), "")
}

#[test]
#[cfg(unix)]
fn build_makes_an_executable_that_has_its_flags_and_takes_all_arguments() {
    let source = "Use namespace 'Console'\nUse namespace 'System'\n\
                  Arguments {Print [it] \";\"}\nRead file [\"app\"]\n";
    let folder = Folder::with(&[("app.o42a", source), ("build/kept", "")]);
    assert_eq!(folder.o42a("build app.o42a --sandbox", 0).stdout, "");
    std::fs::remove_file(folder.path("app.o42a")).unwrap();
    let outcome = execute(&folder, "app", "--help build -V -- x");
    assert_eq!((outcome.code(), &*outcome.stdout), (Some(1), "--help;build;-V;--;x;"));
    assert!(outcome.stderr.contains("access is denied"), "{outcome}");

    // A tool that cuts the end off must not leave a compiler behind.
    // Another process cuts it, since a file that a forking thread has open cannot be run.
    let cut =
        format!("of=app bs=1 count=0 seek={}", folder.path("app").metadata().unwrap().len() - 1);
    common::run(&mut folder.prepare(std::process::Command::new("dd"), &cut), "");
    let outcome = execute(&folder, "app", "--help");
    assert!(outcome.code() == Some(2) && outcome.stderr.contains("damaged"), "{outcome}");
}

#[test]
#[cfg(unix)]
fn build_takes_a_description() {
    let folder = Folder::with(&[("word.rpl", "string Word { size: 2 }"), ("in", "hi")]);
    folder.o42a("build -o tool word.rpl", 0);
    assert_eq!(execute(&folder, "tool", "export in").stdout, "{\n  \"Word\": \"hi\"\n}\n");
}

#[test]
fn a_wrong_build_writes_nothing() {
    let folder = Folder::with(&[("app.o42a", HELLO), ("broken.o42a", "Answer := )\n")]);
    for (arguments, status, cause) in [
        ("build", 2, "no source file"),
        ("build broken.o42a", 1, "broken.o42a:1:11"),
        ("build app.o42a app", 2, "takes one file"),
        ("build app.o42a --verify", 2, "would never run"),
        ("build app.o42a --max-heap much", 2, "much"),
        ("build app.o42a -o app.o42a", 2, "a source file"),
        ("build app.o42a --check", 0, ""),
    ] {
        let outcome = folder.o42a(arguments, status);
        assert!(outcome.stderr.contains(cause), "{outcome}");
    }
    assert_eq!(folder.names(), ["app.o42a", "broken.o42a"]);
}

#[test]
fn a_file_named_build_is_run() {
    assert_eq!(
        Folder::with(&[("build", HELLO)]).o42a("build app.o42a -o app", 0).stdout,
        "hello\n"
    );
}
