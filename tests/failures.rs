//! The report of a program that ends false.
//!
//! For each program in `failures`, it must name the line with `expect cause:` and hold the words after that.

mod common;

use std::fs;

use common::{Folder, in_repository};

#[test]
fn each_failure_names_its_line_and_its_cause() {
    for entry in fs::read_dir(in_repository("tests/failures")).unwrap() {
        let text = fs::read_to_string(entry.unwrap().path()).unwrap();
        let marked = text
            .lines()
            .zip(1..)
            .find_map(|(it, line)| Some((line, it.split_once("expect cause: ")?.1)));
        let ((line, words), folder) = (marked.unwrap(), Folder::with(&[("app.o42a", &text)]));
        let report = folder.o42a("app.o42a", 1).stderr;
        let [cause, place, ..] = report.lines().collect::<Vec<_>>()[..] else {
            panic!("{text}\n{report}")
        };
        assert!(
            cause.contains(words) && place.contains(&format!("(app.o42a:{line})")),
            "{text}\n{report}"
        );
        assert_eq!(folder.o42a("--no-optimize app.o42a", 1).stderr, report);
    }
}

#[test]
fn a_stripped_file_keeps_the_cause_and_quiet_drops_it() {
    let folder = Folder::with(&[("app.o42a", "$Days = [1, 2]\nDays [2]")]);
    assert_eq!(folder.o42a("--strip app.o42a", 1).stderr, "error: index 2 is outside a row of 2\n");
    assert_eq!(folder.o42a("--quiet app.o42a", 1).stderr, "");
}

#[test]
fn a_program_that_chooses_to_fail_stays_quiet() {
    for source in ["1 / 0; false", "Use namespace 'System'\n1 / 0; exit [1]"] {
        assert_eq!(Folder::with(&[("app.o42a", source)]).o42a("app.o42a", 1).stderr, "");
    }
}

#[test]
fn a_false_test_and_a_failed_assertion_say_why() {
    let source =
        "Use namespace 'Test'\nAdds := test (Assert [(1 + 1) == 3])\nDivides := test (1 / 0)";
    let said = Folder::with(&[("app.o42a", source)]).o42a("test app.o42a", 1).stderr;
    for words in [
        "`(1 + 1) == 3` does not hold: the left side is 2, and the right 3",
        "app.o42a:2",
        "division by zero",
        "app.o42a:3",
    ] {
        assert!(said.contains(words), "{said}");
    }
}

#[test]
fn a_host_can_ask_for_the_report() {
    let folder = Folder::with(&[("app.o42a", "Size := 0\n12 / size")]);
    folder.compile("app.o42a", 0);
    let (program, mut host) =
        (o42a_vm::Program::load(&folder.read("app.o42b")).unwrap(), o42a_vm::MemoryHost::default());
    let mut vm = o42a_vm::Vm::new(&program, &Default::default(), &mut host);
    assert!(!vm.run().unwrap());
    let failure = vm.failure().unwrap();
    assert_eq!(
        (failure.cause(), failure.place()),
        ("division by zero: 12 is divided by 0", Some(("app.o42a", 2)))
    );
    vm.field("size").unwrap();
    assert_eq!(vm.failure(), None);
}
