//! The library reaches files, programs and time only as far as its host and the limits allow.

mod common;

use common::{Folder, Outcome};

const IMPORTS: [&str; 7] = ["Bytes", "Collections", "Console", "Csv", "Json", "System", "Text"];

fn folder(code: &str) -> Folder {
    let imports = IMPORTS.map(|it| format!("Use namespace '{it}'\n")).concat();
    Folder::with(&[("app.o42a", &(imports + code)), ("d/f", "1\n2\n")])
}

#[track_caller]
fn run(flags: &str, code: &str, status: i32) -> Outcome {
    folder(code).o42a(&format!("{flags} app.o42a"), status)
}

#[test]
fn the_sandbox_denies_every_use_of_a_file() {
    let uses = [
        "Read json [\"d/f\"]",
        "Read csv [\"d/f\"]",
        "Read bytes [\"d/f\"]",
        "Byte reader [\"d/f\"]",
        "Read file [\"d/f\"] in any encoding",
        "File lines [\"d/f\"]",
        "List folder [\"d\"]",
        "Files under [\"d\"]",
        "Exists [\"d\"]",
        "File size [\"d/f\"]",
        "Modified time [\"d/f\"]",
        "Make folder [\"e\"]",
        "Write bytes [from hex [\"\"]] to [\"g\"]",
        "Rename [\"d\"] to [\"e\"]",
        "Remove file [\"d/f\"]",
        "Remove folder [\"d\"] with content",
    ];
    let folder = folder(&uses.map(|it| format!("{it}; print [failure reason] nl\n")).concat());
    let outcome = folder.o42a("--sandbox app.o42a", 0);
    assert_eq!(
        outcome.stdout.matches(": file access is denied\n").count(),
        uses.len(),
        "{outcome}"
    );
    assert_eq!(
        (folder.names(), folder.read("d/f")),
        (vec!["app.o42a".into(), "d".into()], b"1\n2\n".into())
    );
}

#[test]
fn standard_input_needs_no_grant() {
    let folder = folder("Input csv {Print [it: number [\"b\"]] \";\"}");
    let mut command = folder.prepare(common::o42a(), "--sandbox app.o42a");
    assert_eq!(common::run(&mut command, b"a;b\r\n\xE9;1.000\r\nx;2,5\r\n").stdout, "1000;2.5;");
}

#[cfg(unix)]
#[test]
fn a_program_runs_only_if_that_is_granted() {
    let folder = folder(
        "$Ran = run program [\"sh\"] with [[\"-c\", \"cat; printf %s \\\"$0\\\" >&2; exit 3\", \"2:é $HOME;\"]]
          _given [\"in\"]
        Print [ran: status] \" \" [ran: output] \" \" [ran: errors] nl
        Run program [\"./d/none\"]; print [failure reason]",
    );
    folder.compile("app.o42a", 0);
    let granted = folder.vm("--allow-run app.o42b", 0).stdout;
    assert_eq!(granted, "3 in 2:é $HOME;\ncannot run ./d/none: no such file or folder");
    let denied = folder.vm("app.o42b", 1).stderr;
    assert!(denied.contains("cannot run sh: running programs is denied; the option `--allow-run`"));
    assert!(folder.vm("--allow-run --sandbox app.o42b", 2).stderr.contains("cannot go with"));
}

#[cfg(unix)]
#[test]
fn waiting_and_reading_keep_the_limits() {
    let folder = folder(
        "$Case = arguments [0]->
        Case == \"sleep\"? Sleep [1000]
        Case == \"slow\"? Run program [\"sleep\"] with [[\"1000\"]]
        Case == \"loud\"? Run program [\"yes\"]
        Case == \"line\"? File lines [\"/dev/zero\"] count
        Case == \"bytes\"? Byte reader [\"/dev/zero\"]: take [1 000 000 000]
        Case == \"json\"? Parse json [\"[\" + repeat [\"1,\", 200 000] + \"1]\"]
        Case == \"indent\"? Parse json [\"[[1]]\"]: indented [1 000 000 000]",
    );
    folder.compile("app.o42a", 0);
    for case in ["sleep", "slow"] {
        let outcome = folder.vm(&format!("--allow-run --time-limit 0.1 app.o42b {case}"), 3);
        assert!(
            outcome.stderr.starts_with("error: the time limit of 0.1 s has passed\n  at "),
            "{outcome}"
        );
    }
    for case in ["loud", "line", "bytes", "json", "indent"] {
        let outcome = folder.vm(&format!("--allow-run --max-heap 3M app.o42b {case}"), 3);
        assert!(outcome.stderr.contains("the heap limit is 3 MiB"), "{outcome}");
    }
}

#[test]
fn files_that_are_left_open_are_put_aside_and_taken_up_again() {
    let code = "$Kept = file lines [\"d/f\"]: each ()
        $Changed = file lines [\"app.o42a\"]: each ()
        Print [kept], changed
        Range [0...2000) {File lines [\"d/f\"] any {Void}}
        Append [\"\\n\"] to [\"app.o42a\"]
        Print [kept], changed; print [failure reason]";
    let outcome = run("--max-heap 4M", code, 0);
    assert_eq!(outcome.stdout, "12cannot read app.o42a: it has changed while it was read");
}
