//! The style, and that formatting keeps the meaning of any text that parses.

use std::fs;
use std::path::Path;

use bumpalo::Bump;
use fastrand::Rng;
use o42a_compiler::source::Sources;
use o42a_compiler::syntax;

use crate::conformance::programs;
use crate::mutation::mutant;
use crate::{EVERY_FORM, parse};

fn format_bytes(bytes: &[u8]) -> Option<Vec<u8>> {
    syntax::format("app.o42a".into(), bytes, &mut Sources::default()).ok()
}

fn format(text: &str) -> Option<String> {
    format_bytes(text.as_bytes()).map(|bytes| String::from_utf8(bytes).unwrap())
}

#[track_caller]
fn assert_formats(text: &str, expected: &str) {
    assert_eq!(format(text).as_deref(), Some(expected), "{text}");
    assert_eq!(format(expected).as_deref(), Some(expected), "the second time");
}

/// Judges by the tests' own outline of the tree. Tells whether the text parses.
fn check(text: &str) -> bool {
    let arena = Bump::new();
    let before = parse(&arena, text);
    if before.errors().next().is_some() {
        assert_eq!(format(text), None, "{text:?} has errors");
        return false;
    }
    let formatted = format(text).unwrap_or_else(|| panic!("{text:?} is refused"));
    // The names that a loop over elements makes up hold an offset.
    let outline = |text: &str| {
        let outline = parse(&arena, text).outline().replace("whole (", "next (");
        let pieces = outline.split("next (").map(|it| it.trim_start_matches(char::is_numeric));
        pieces.collect::<String>()
    };
    assert_eq!(outline(&formatted), outline(text), "{text:?}");
    let visible = |text: &str| text.split_whitespace().collect::<String>();
    assert_eq!(visible(&formatted), visible(text));
    assert_eq!(format(&formatted).as_ref(), Some(&formatted), "{text:?} the second time");
    true
}

#[test]
fn signs_and_operators_get_their_blanks() {
    for (text, expected) in [
        ("A:=1+2*- b", "A := 1 + 2 * -b"),
        (": A::=>void( B:=<integer`link.C=2 )", ":A ::=> void (B :=< integer` link. C = 2)"),
        ("$ N=`` 0 ,n+<<1 ;n<- m", "$N = ``0, n +<< 1; n <- m"),
        ("Print[ a :b,c ->d , e -> >> ]\"x\"'y'nl", "Print [a: b, c-> d, e-> >>] \"x\" 'y' nl"),
        ("Print_nl.a ~ f[ 1 ... 3 )", "Print _nl. a~f [1...3)"),
        ("a>1 ?b ...", "a > 1? b..."),
        ("L :{a ?..l\n}", "L: {a?.. l\n}"),
        ("a$x :b.a$x{b}.c$it ...{d}", "a $ x: b. a $ x {b}. c $ it... {d}"),
        ("< [ ]|to * ! >* Value", "<[] | to*!> *Value"),
        ("<*+*>a(< * Sum|$ object ...>b)", "<* + *> a (<*Sum | $object...> b)"),
        ("<x<=>*>=1.<[=*]>", "<x <=> *> = 1. <[=*]>"),
        ("@ Main{a@@ b@ c#m##eq[1]}", "@Main {a @@b @c #m ##eq [1]}"),
        ("X:=( a,b )`map=/ y &:: z", "X := (a, b)` map = /y & ::z"),
        ("X := a :: b[=1] \\ [2]", "X := a:: b [= 1]\\ [2]"),
    ] {
        assert_formats(text, &format!("{expected}\n"));
    }
}

#[test]
fn blanks_that_mean_something_stay() {
    for text in [
        "Tax   RATE := n-1 + 1 000 + 0xff ff\n",
        "X := - -a + [1,5] + [1, 5] + ` `b\n",
        "{a?!}\n{a? !}\n{a? ...}\n",
        "X := \"a  ,b\" ~~ as  it ,was\n",
    ] {
        assert_formats(text, text);
    }
    assert_formats("X := n -1\n", "X := n - 1\n");
}

#[test]
fn lines_are_indented_by_brackets_and_sentences() {
    let expected = "\
~~ Above.
Box := void (
  Area := width
    _* height

  A > 1,
    b > 2?
    Print [
      \"one\",
      two
    ] nl;
      print \"else\"
  Each (a,
    b) {
    ~~ Within.
    C
    ~~ Last.
  }
)
";
    for indent in ["", "\t", "       "] {
        let lines = expected.lines().map(|line| format!("{indent}{}  \n", line.trim()));
        assert_formats(&format!("\n\n{}\n\n", String::from_iter(lines)), expected);
    }
    assert_formats("A\n\n\n\nB", "A\n\nB\n");
    assert_formats(" \n", "");
}

#[test]
fn fenced_text_and_sections_stay() {
    let text =
        "  A:=void\n  ===\n  T:=void\n  ###\n ~~~\n  x  \n\n\n ~~~\nV:=\n   '''\n  y\n '''\n";
    let expected =
        "A := void\n===\nT := void\n###\n ~~~\n  x  \n\n\n ~~~\nV :=\n   '''\n  y\n '''\n";
    assert_formats(text, expected);
}

#[test]
fn comments_that_were_lined_up_stay_so() {
    let text = "A:=1      ~~ a\nLong:=2   ~~ b\nC := 3~~ c ~~+1     ~~ d\n";
    assert_formats(text, "A := 1    ~~ a\nLong := 2 ~~ b\nC := 3 ~~ c ~~ + 1 ~~ d\n");
}

#[test]
fn the_encoding_the_line_ends_and_the_first_line_stay() {
    assert_formats("\u{feff}A:=1\r\nB:=2", "\u{feff}A := 1\r\nB := 2\r\n");
    assert_formats("A:=1\rB:=2", "A := 1\rB := 2\r");
    assert_formats("#!/bin/o42a  -x\n\n\nA:=1", "#!/bin/o42a  -x\n\nA := 1\n");
    assert_formats("#!/bin/o42a\nA:=1", "#!/bin/o42a\nA := 1\n");
    for unit in [u16::to_le_bytes, u16::to_be_bytes] {
        let wide = |text: &str| text.encode_utf16().flat_map(unit).collect::<Vec<_>>();
        assert_eq!(format_bytes(&wide("\u{feff}É:=1\r\n")), Some(wide("\u{feff}É := 1\r\n")));
    }
    assert_eq!(format_bytes(b"A:=\"\xe9\""), None);
}

#[test]
fn a_chain_of_any_length_is_formatted() {
    let chain = |link: &str| format!("X := 1{}\n", link.repeat(20_000));
    assert_eq!(format(&chain("+a")), Some(chain(" + a")));
}

#[test]
fn every_conformance_case_keeps_its_tree() {
    let cases = programs(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/conformance"));
    let texts = cases.iter().filter_map(|path| fs::read_to_string(path).ok());
    assert!(texts.filter(|text| check(text)).count() * 2 > cases.len());
}

#[test]
fn mutants_keep_their_trees() {
    // A short text with a zero byte passes for UTF-16 or not, by where its blanks are.
    let mutants = (0..1500).map(|seed| mutant(&mut Rng::with_seed(seed)).replace('\0', ""));
    assert!(mutants.filter(|text| check(text)).count() > 50);
}

#[test]
fn any_blanks_between_the_signs_keep_the_tree() {
    let mut rng = Rng::with_seed(1);
    let mut text = EVERY_FORM.to_owned();
    let mut parsed = 0;
    for _ in 0..300 {
        let mut changed = text.clone();
        let at = changed.floor_char_boundary(rng.usize(..changed.len()));
        match changed[at..].find(' ').filter(|_| rng.bool()) {
            Some(blank) => drop(changed.remove(at + blank)),
            None => changed.insert_str(at, [" ", " ", "\n", "\n_", "_", "~~~~ ~~"][rng.usize(..6)]),
        }
        if check(&changed) {
            (text, parsed) = (changed, parsed + 1);
        }
    }
    assert!(parsed > 100);
}
