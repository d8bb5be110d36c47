//! `o42a-compile` as a user calls it: its flags, statuses, streams and files.

mod common;

use common::Folder;

const PROGRAM: &str = "Answer := 42\n";
const BROKEN: &str = "Answer := 42\nOther := )\n";

#[test]
fn help_and_version_go_to_standard_output() {
    let folder = Folder::with(&[]);
    assert!(folder.compile("--help", 0).stdout.starts_with("Usage: o42a-compile"));
    let version = format!("o42a-compile {}\n", env!("CARGO_PKG_VERSION"));
    assert_eq!(folder.compile("--version", 0).stdout, version);
}

#[test]
fn a_wrong_call_or_a_file_out_of_reach_has_status_2() {
    let folder = Folder::with(&[("app.o42a", PROGRAM)]);
    for (arguments, cause) in [
        ("", "no source file"),
        ("app.o42a --fast", "--fast"),
        ("app.o42a more.o42a", "more.o42a"),
        ("app.o42a -o", "-o"),
        ("app.o42a --message-format xml", "xml"),
        ("app.o42a -I nowhere", "nowhere"),
        ("gone.o42a", "cannot read `gone.o42a`"),
        (".", "cannot read `.`"),
        ("app.o42a -o nowhere/app.o42b", "cannot write `nowhere/app.o42b`"),
        ("app.o42a -o .", "cannot write `.`"),
    ] {
        let outcome = folder.compile(arguments, 2);
        assert!(outcome.stdout.is_empty() && outcome.stderr.contains(cause), "{outcome}");
    }
    assert_eq!(folder.names(), ["app.o42a"]);
}

#[test]
fn the_output_is_the_only_file_written() {
    let folder = Folder::with(&[("app.o42a", PROGRAM)]);
    folder.compile("app.o42a --check", 0);
    assert_eq!(folder.names(), ["app.o42a"]);
    folder.compile("app.o42a", 0);
    folder.compile("--strip --output=small app.o42a", 0);
    assert_eq!(folder.names(), ["app.o42a", "app.o42b", "small"]);
    assert!(folder.read("small").len() < folder.read("app.o42b").len());
}

#[test]
fn the_same_source_gives_the_same_bytes_from_any_folder() {
    let folder = Folder::with(&[("app.o42a", PROGRAM), ("deep/down/app.o42a", PROGRAM)]);
    folder.compile("app.o42a", 0);
    folder.compile("./deep/down/app.o42a", 0);
    assert_eq!(folder.read("app.o42b"), folder.read("deep/down/app.o42b"));
}

#[test]
fn errors_have_status_1_and_leave_the_output_alone() {
    let folder = Folder::with(&[("src/app.o42a", BROKEN), ("src/app.o42b", "old")]);
    let outcome = folder.compile("src/app.o42a", 1);
    assert!(outcome.stderr.contains("app.o42a:2:10"), "{outcome}");
    assert!(outcome.stdout.is_empty() && !outcome.stderr.contains('\x1b'), "{outcome}");
    assert_eq!(folder.read("src/app.o42b"), b"old");
}

#[test]
fn json_is_one_object_a_line() {
    let outcome =
        Folder::with(&[("app.o42a", BROKEN)]).compile("app.o42a --message-format json", 1);
    let objects: Vec<serde_json::Value> =
        outcome.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(objects[0]["file"] == "app.o42a" && objects[0]["line"] == 2, "{outcome}");
    assert_eq!(outcome.stderr, "");
}

#[test]
fn modules_are_found_through_include_folders() {
    let folder =
        Folder::with(&[("app.o42a", "Use namespace 'Shelf'\n"), ("lib/shelf.o42a", PROGRAM)]);
    folder.compile("app.o42a", 1);
    folder.compile("app.o42a -I . -I lib", 0);
    folder.compile("-Ilib app.o42a", 0);
}

#[test]
fn no_input_is_overwritten() {
    let folder = Folder::with(&[("app.o42a", PROGRAM), ("app/part.o42a", PROGRAM)]);
    for output in ["app.o42a", "./app/../app.o42a", "app/part.o42a"] {
        let outcome = folder.compile(&format!("app.o42a -o {output}"), 2);
        assert!(outcome.stderr.contains("source file of the program"), "{outcome}");
        assert_eq!(folder.read(output), PROGRAM.as_bytes());
    }
}

#[test]
fn the_source_of_another_program_is_not_overwritten() {
    let folder = Folder::with(&[("app.o42a", PROGRAM), ("b.o42a", "old"), ("c.rpl", "old")]);
    for output in ["b.o42a", "c.rpl"] {
        let outcome = folder.compile(&format!("-o {output} app.o42a"), 2);
        assert!(outcome.stderr.contains("the name of a source file"), "{outcome}");
        assert_eq!(folder.read(output), b"old");
    }
}

#[cfg(unix)]
#[test]
fn an_output_that_is_a_symbolic_link_stays_one() {
    let folder = Folder::with(&[("app.o42a", PROGRAM)]);
    std::os::unix::fs::symlink("real", folder.path("link")).unwrap();
    // The first time, the link leads nowhere.
    for _ in 0..2 {
        folder.compile("app.o42a -o link", 0);
        assert!(folder.path("link").is_symlink() && !folder.read("real").is_empty());
    }
}

#[cfg(unix)]
#[test]
fn symbolic_links_neither_hang_the_compiler_nor_hide_an_input() {
    let folder = Folder::with(&[("app.o42a", PROGRAM), ("app/part.o42a", PROGRAM)]);
    let link = |name, target| std::os::unix::fs::symlink(target, folder.path(name)).unwrap();
    link("app/again", ".");
    link("app/up", "..");
    link("app/knot", "knot");
    link("alias", "app.o42a");
    folder.compile("app.o42a", 0);
    folder.compile("app.o42a -o alias", 2);
    link("app/broken.o42a", "gone");
    assert!(folder.compile("app.o42a", 2).stderr.contains("cannot read `app/broken.o42a`"));
}

#[test]
fn a_module_offers_its_prototypes_if_it_has_nothing_to_run_or_is_exported() {
    let rules = "Twice :=> integer (N :=< integer` link. = n * 2)\n";
    let folder = Folder::with(&[("idle.o42a", rules), ("busy.o42a", &format!("{rules}1 < 2"))]);
    for (arguments, is_offered) in
        [("idle.o42a", true), ("busy.o42a", false), ("busy.o42a --export --strip", true)]
    {
        folder.compile(&format!("{arguments} -o out.o42b"), 0);
        let listed = common::run(&mut folder.prepare(common::vm(), "--disassemble out.o42b"), "");
        assert_eq!(listed.stdout.contains("prototype \"twice\""), is_offered, "{arguments}");
    }
}

#[test]
fn a_prototype_that_only_a_host_calls_draws_warnings_too() {
    let rules = "Old :=> integer ($Count = ``1. $Before = count * 2. Count << 5. = before)";
    let folder = Folder::with(&[("rules.o42a", rules)]);
    for (flag, status) in [("", 0), ("--check", 0), ("--deny-warnings", 1)] {
        let said = folder.compile(&format!("rules.o42a {flag}"), status).stderr;
        assert!(said.contains("`Before` is worked out at each use"), "{flag}: {said}");
    }
}
