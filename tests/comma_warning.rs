//! `parse float` warns of a comma that could group thousands, whatever the optimiser does.

mod common;

use common::Folder;

const IMPORTS: &str = "Use namespace 'Collections'. Use namespace 'Console'. Use namespace 'Text'";

/// Standard output and standard error, which must not depend on the optimiser.
#[track_caller]
fn run(source: &str) -> (String, String) {
    let folder = Folder::with(&[("app.o42a", &format!("{IMPORTS}\n{source}\n"))]);
    let [optimised, plain] = ["", "--no-optimize"].map(|mode| {
        let outcome = folder.o42a(&format!("{mode} app.o42a"), 0);
        (outcome.stdout, outcome.stderr)
    });
    assert_eq!(optimised, plain);
    plain
}

#[test]
fn the_first_such_text_is_quoted_with_the_fix() {
    let (output, errors) =
        run(r#"["1,5", "-12,500", "1,000", "1,000"] {Print [parse float [it]] " "}"#);
    assert_eq!(output, "1.5 -12.5 1 1 ");
    assert!(errors.contains("\"-12,500\"") && errors.contains("with decimal mark"), "{errors}");
    assert_eq!(errors.matches("warning").count(), 1, "{errors}");
}

#[test]
fn a_comma_that_cannot_group_or_is_named_gets_no_warning() {
    let source = r#"["0,125", "1234,567", "1,50", "1,5000", ",125", "1.000", "1,0e1"] {Parse float [it]}
        --Parse float ["x,000"], --parse integer ["1,000"]
        Parse float ["1,000"] with decimal mark [","]"#;
    assert_eq!(run(source).1, "");
}

#[test]
fn a_value_that_is_never_needed_gets_no_warning() {
    let source = r#"Last ::=> float (
          N :=< integer` link. Unused :=< float` link. Used :=< float` link
          N < 0? = unused. N == 0? = used
          $M = n - 1. $A = unused + 1. $B = used + 1
          = /last (N = m. Unused = a. Used = b)
        )
        $Kept = float` vector ()
        ["1,000", "2,5"] {Kept: add [parse float [it]]}
        $Lazy = parse float ["3,000"]
        Range [0...3) {It > 5? Print [lazy]}
        Print [last (N = kept: size. Unused = parse float ["4,000"]. Used = kept [1])]"#;
    assert_eq!(run(source), ("4.5".to_owned(), String::new()));
}

#[test]
fn the_text_that_is_needed_first_is_the_one_quoted() {
    let source = r#"Sum ::=> float (
          N :=< integer` link. Early :=< float` link. Late :=< float` link
          N == 0? = late + early
          $M = n - 1. $A = early + 1. $B = late + 1
          = /sum (N = m. Early = a. Late = b)
        )
        Print [sum (N = 3. Early = parse float ["1,000"]. Late = parse float ["2,000"])]"#;
    assert!(run(source).1.contains("\"2,000\""));
}
