//! Each diagnostic of the lexer and the parser, as the user sees it.

use bumpalo::Bump;

use crate::parse;

include!("mistakes.rs");

#[track_caller]
fn only_diagnostic(source: &str) -> String {
    let arena = Bump::new();
    let parsed = parse(&arena, source);
    assert_eq!(parsed.diagnostics.len(), 1, "{source}\n{}", parsed.report());
    parsed.report()
}

mistakes!(strings:
    "@Main (\n  Print \"open nl)\nB := 1",
    "A := f [\"open]\nB := 1",
    "A := void (\n  B :=\n  \"\"\"\n  text\n)",
    "A := \"one\ntwo\"\nB := 1",
    "A := \"\"\"one\ntwo\"\"\"\nB := 1",
    "a == \"open? (\n  b\n)",
    "A := \"one\"\n\"",
    r#"A := "what\?""#,
    r#"A := "\u00e9""#,
    r#"A := "C:\data""#,
    r#"A := "\d800\""#,
);

mistakes!(numbers:
    "A := 9223372036854775808",
    "A := 0x",
    "A := 0b102",
    "A := .5",
);

mistakes!(brackets:
    "A := void (\n  B := 1\nC := 2\n",
    "A := void (\n  B := f [1\n  C := 2\n)\n",
    "A := void (\n  B := f (a))\n  C := 2\n)\n",
    "@Main {\n  Print \"a\" nl\n)\n",
    "A := f [1)",
    "A := void (B := 1])",
    "A := void B := 1)",
    "@Main (\n  Print [a nl)\nB := 1",
    "A := f (a. b...]",
    "A := a @@(b c [1])",
);

mistakes!(expressions:
    "A := 1 +\n  2 +\n  3\nB := 4",
    "A := 1 +\n2",
    "A := (1\n  + 2)",
    "A := (1, 2)",
    "A := (a % b)",
    "A := {a}",
    "A := a` 1",
    "A := 1` link",
    "A := a & 1",
    "A := a @",
    "A := \u{200b}1",
    "A := [1, , 2]",
    "A := [= 1]",
    "A := [1...3)",
    "A := f [1..3]",
    "A := f [1...]",
    "A := f [a % b...c]",
    "A := f [X = 1]",
    &format!("A := {}1", "¬".repeat(257)),
);

mistakes!(statements:
    "42",
    "Print (\"hello\")",
    "[1, 2]",
    "A := void () B := void ()",
    "A := b B := 2",
    ":= 1",
    "A : = 1",
    "Loop: (a)",
    "top_speed := 1",
    "a: b := 1",
    "1 := 2",
    "2nd := 1",
    "A :== 1",
    "a [1] = 2",
    "1 =< b?",
    "a << b << c",
    "*X := 1",
    "@/ := 1",
    "$X :=> 1",
    "a $ x",
    "a $ x: = 1",
    "a $ x: << 1",
    "a $ x: B := 1",
);

mistakes!(clauses:
    "<> a",
    "<a",
    "<+> a",
    "<\"a\"> b",
    "<* <> *> a",
    "<* + > a",
    "<[a...b]> c",
    "<a | 1!> b",
    "<a | $b> c",
);

mistakes!(sections:
    "a + b\n===",
    "A := void\n=== a",
    "A := void\n===\nB := 1\n===",
    "###\n###",
    "###\nA := 1\n===",
    "A := void (\n  ===\n)",
);

mistakes!(habits_from_other_languages:
    "a && b? c",
    "a || b? c",
    "a | b? c",
    "a [1] & b? c",
    "a != b? c",
    "a === b? c",
    "A := !b",
    "A := a ^ 2",
    "A := a ** 2",
    "A := a => b",
    "A := [1; 2]",
    "A := (a.b)",
    "A := a – b",
    "A := “text”",
    "A := ‘text’",
    "n++",
    "A := 1 #",
    "A := 1 // it's one, isn't it? (2)",
    "# 1) set up",
    "-- it's set up",
    "~ set up",
    "/* first\n   second: 2 */\nA := 1",
);

mistakes!(traps:
    "A := [1,5, 2,5]",
    "Print 2.5",
    "A := 1_000_000",
    "A := point.x",
    "{ !done? a }",
    "// set up",
    "@Main\n{\n  a\n}",
    "Point :=> shape\n(\n  a\n)",
    "A := a\n  + b",
    "A := a\n  - 1",
    "A := name\n\"yes\" == answer? b",
    "A := [\n  \"a\"\n  \"b\"\n  \"c\"\n]",
);

#[test]
fn layout_that_shows_the_intent_draws_no_warning() {
    for source in [
        "A := 1,5",
        "A := [1.5, 2]",
        "Print \"a\"\n  \"b\"",
        "Print\n\"a\"\n\"b\"",
        "Print\n'''\na\n'''\n\"b\" nl",
        "a.\n\"b\" == c?",
        "a. b",
        "A := void.\n(\n  a\n)",
        "Count := start\n{\n  a\n}",
        "a\n- b",
        "A := a\n  _+ b",
        "{ a? ! b }",
        "A := //integer",
    ] {
        assert_eq!(parse(&Bump::new(), source).report(), "", "{source}");
    }
}

#[test]
fn independent_errors_are_all_reported_and_declarations_survive() {
    let source = "\
A := 1 +
B := f [1 %, 2, ^]
C := void (
  D := ). E := 5
  F := \"open
)
G := 1 % 2. H := 8
";
    let arena = Bump::new();
    let parsed = parse(&arena, source);
    let lines: Vec<_> = parsed.errors().map(|error| parsed.sources.line(error.span)).collect();
    assert_eq!(lines, [1, 2, 2, 4, 5, 7], "{}", parsed.report());
    assert_eq!(
        parsed.outline(),
        "(:= a Invalid). (:= b (phrase f [Invalid] [2] [Invalid])). \
         (:= c (phrase void {(:= d Invalid). (:= e 5). (:= f Invalid).})). \
         (:= g Invalid). (:= h 8)."
    );
}
