//! The tree that each form of valid text gives.

use bumpalo::Bump;
use o42a_compiler::source::{FileId, Span};
use o42a_compiler::syntax::{canonical_name, parse_reference};

use crate::{EVERY_FORM, outline, parse};

#[track_caller]
fn files(cases: &[(&str, &str)]) {
    let mut wrong = Vec::new();
    for &(source, expected) in cases {
        let arena = Bump::new();
        let parsed = parse(&arena, source);
        if parsed.errors().next().is_some() || parsed.outline() != expected {
            wrong.push(format!("{source}\n{}\n{expected}\n{}", parsed.outline(), parsed.report()));
        }
    }
    assert!(wrong.is_empty(), "source, found, expected:\n{}", wrong.join("\n"));
}

#[track_caller]
fn expressions(cases: &[(&str, &str)]) {
    let whole = |&(source, tree)| (format!("= {source}"), format!("(return {tree})."));
    let cases: Vec<_> = cases.iter().map(whole).collect();
    files(&cases.iter().map(|(source, tree)| (&**source, &**tree)).collect::<Vec<_>>());
}

#[test]
fn every_form_parses_without_a_warning() {
    assert_eq!(parse(&Bump::new(), EVERY_FORM).report(), "");
}

#[test]
fn names() {
    expressions(&[
        ("Gate 4 B", "gate4b"),
        ("bay 1 2", "bay1 2"),
        ("Top \t SPEED", "top speed"),
        ("n- 1", "n-1"),
        ("a ‐ b", "a-b"),
        ("ΣΟΣ", "σοσ"),
        ("n -1", "(Subtract n 1)"),
        ("n−1", "(Subtract n 1)"),
        ("n-(1)", "(Subtract n (group 1))"),
        ("n--m", "(Subtract n (Minus m))"),
        ("n->m", "(: (-> n) m)"),
        ("Print 7", "print7"),
        ("Print _7", "(phrase print [7])"),
        ("a ~~ note ~~ b", "(phrase a b)"),
    ]);
}

#[test]
fn numbers() {
    expressions(&[
        ("12 345", "12345"),
        ("0xa b", "171"),
        ("0B 1 01", "5"),
        ("- 9223372036854775808", "-9223372036854775808"),
        ("-0x8000000000000000", "-9223372036854775808"),
        ("1e999", "inf"),
        ("125e-3", "0.125"),
        ("2e", "(phrase 2 e)"),
        ("0x1g", "(phrase 1 g)"),
        ("[1 ,5]", "(row 1.5)"),
        ("[1, 5]", "(row 1 5)"),
        ("a -2", "(Subtract a 2)"),
        ("-2: x", "(: -2 x)"),
        ("-2~x", "(~ -2 x)"),
        ("f [1...4]", "(phrase f [1...4])"),
    ]);
}

#[test]
fn strings() {
    expressions(&[
        (r#""\e9\\t\1F600\" 'b'"#, r#""é\t😀b""#),
        (r#"f 'a' "b""#, "(phrase f 'ab')"),
        ("\"~~ a\"", "\"~~ a\""),
        ("\n '''\n  a\\n  \n\n\"\"\"\n'''''", "'  a\\n\n\n\"\"\"'"),
        ("f\n\n~~ note\n  \"a\"\n  _nl", "(phrase f [\"a\"] nl)"),
    ]);
}

#[test]
fn operators() {
    expressions(&[
        ("a - b - c - d", "(Subtract (Subtract (Subtract a b) c) d)"),
        ("a == b <=> c + d * e ~ f", "(Equal a (Compare b (Add c (Multiply d (~ e f)))))"),
        ("a ≠ b × c ÷ d", "(NotEqual a (Divide (Multiply b c) d))"),
        ("-a: b [1] + c", "(Add (Minus (phrase (: a b) [1])) c)"),
        ("--a == b", "(Equal (Not a) b)"),
        ("---a", "(Not (Minus a))"),
        ("+++a", "(IsTrue (Plus a))"),
        ("```a", "(Variable (Link a))"),
        (r"\\\a", "(Keep (ValueOf a))"),
        ("a // b", "(Divide a (: Module b))"),
        ("a < -1", "(Less a -1)"),
        ("a ##m [b]", "(# (~ a (: Macros m) [b]))"),
    ]);
}

#[test]
fn references() {
    expressions(&[
        ("a:: b: c", "(: (: a:: b) c)"),
        ("::a", "(: Parent a)"),
        ("$ x", "$x"),
        ("$$x", "(: Anonymous x)"),
        ("a-> _b", "(: (-> a) b)"),
        ("a>>", "(>> a)"),
        ("a @@b: c", "(@@ a (: b c))"),
        ("a @@(b): c", "(: (@@ a b) c)"),
        ("a @@b @@c", "(@@ (@@ a b) c)"),
        ("a @@b @c", "(@@ a b@c)"),
        ("#a: m [x]", "(# (phrase (: a m) [x]))"),
        ("a #m", "(# (: a m))"),
        ("a` b` c", "(typed (typed a b) c)"),
        ("(k, v)` map", "(typed k v map)"),
        ("#t` m: list [x]", "(phrase (typed (# t) (: m list)) [x])"),
        ("`a & b (X = 1)", "(Link (phrase (& a b) {(= x 1).}))"),
    ]);
}

#[test]
fn phrases() {
    expressions(&[
        ("f [1]: x [2]", "(phrase (: (phrase f [1]) x) [2])"),
        (r"f [1]\ [2]", "(phrase (group (phrase f [1])) [2])"),
        ("f [1] -2", "(Subtract (phrase f [1]) 2)"),
        ("f [a, 'b', = c,\n]", "(phrase f [a] 'b' [= c] [])"),
        ("f [\n1\n2\n]", "(phrase f [1] [2])"),
        ("f [[1, 2]]", "(phrase f [(row 1 2)])"),
        (
            "f (x...) (...) (-...b] [-a + 1…∞)",
            "(phrase f (x...) (...) (...b] [(Add (Minus a) 1)...))",
        ),
        ("f (a. b...)", "(phrase f {a. b(repeat)})"),
        ("f #(T := a) {b}", "(phrase f #{(:= t a).} (braces {b.}))"),
    ]);
}

#[test]
fn sentences() {
    files(&[
        ("", ""),
        ("a,, b;\n c;? d", "a, b; c? d."),
        ("a\n, b", "a. b."),
        ("a?!", "a? (exit)"),
        ("a?...", "a? (repeat)"),
        ("a?.. outer", "a? (repeat outer)"),
        ("a!.. outer. b", "a(exit outer) b."),
        ("a... b [1]", "a(repeat) (phrase b [1])."),
        ("{a... b}", "(braces {a(repeat b)})."),
        ("~~~\na\n ~~~~~ \nb\n~~~\nc", "b."),
    ]);
}

#[test]
fn statements() {
    files(&[
        ("<< a", "(yield a)."),
        ("a<-1", "(Bind a 1)."),
        ("a $ x +<< x", "(Combined(Add) a $ x x)."),
        ("a ×= 2", "(Combined(Multiply) a 2)."),
        ("a $ x:\n b $ (c)", "(scope a x (scope b (parens {c.})))."),
        ("Outer:\n{}", "(braces outer {})."),
        ("(a) + b", "(Add (group a) b)."),
        (":A :=<> b. ::C ::=> d", "(:=<> Private a b). (::=> Protected c d)."),
        ("#M := a. N :- b. F @g =< h", "(:= #m a). (:- n b). (=< f@g h)."),
        ("X := a [1] = b", "(:= x (phrase (group (phrase a [1])) [= b]))."),
        ("*X [1]. @a: b @c", "(short x (phrase Implied [1])). (short @(: a b)@c Implied)."),
        ("$X = 1", "(local $x 1)."),
        ("{X := 1. (x = 2)}", "(braces {(local x 1). (parens {(Equals x 2).}).})."),
        ("{f (X = 2)}", "(braces {(phrase f {(= x 2).}).})."),
    ]);
}

#[test]
fn clauses() {
    files(&[
        ("<-*>", "(clause Key(Minus))."),
        ("<a>= 1", "(clause Key(Name(\"a\")) a (return 1))."),
        ("<* * *>", "(clause Key(Arithmetic(Multiply)))."),
        ("<V <- *> *V", "(clause Key(Assignment) v (short v Implied))."),
        ("<* <=> *!>", "(clause Key(Compare) !)."),
        ("<*A | b* | * | $object...>", "(clause Implicit a |b* |Star |Object ...)."),
        ("<:A>\nb", "(clause Internal a). b."),
        ("<[[R]]>. <[= *]>", "(clause Key(Row) r). (clause Key(Initializer))."),
        ("<'T'>. <{}>", "(clause Key(Quoted) t). (clause Key(Braces))."),
        ("<[...R)>", "(clause Key(IntervalEnd { left_closed: true, right_closed: false }) r)."),
        ("<[L...-)>", "(clause Key(From { closed: true }) l)."),
        ("<(-L...-)>", "(clause Key(Unbounded) l)."),
    ]);
}

#[test]
fn sections() {
    files(&[
        ("a\nB := c\n===\nT := d\n###\ne", "(header {a.}) (title (:= b c)) (types {(:= t d).}) e."),
        ("*Size\n  ==== ~~ note\na", "(title (short size Implied)) a."),
        ("a\n~~ note\n===\nb", "(header {a.}) b."),
    ]);
}

#[test]
fn a_name_in_a_string() {
    assert_eq!(canonical_name("My App-2").as_deref(), Some("my app-2"));
    for text in ["", "2a", "a_b", "a-", " a", "a: b"] {
        assert_eq!(canonical_name(text), None, "{text:?}");
    }
}

#[test]
fn a_reference_in_a_string() {
    let arena = Bump::new();
    let span = Span { file: FileId(3), start: 10, end: 22 };
    let reference = parse_reference(&arena, "Shelf: top", span).unwrap();
    assert_eq!((outline::expr(reference), reference.span), ("(: shelf top)".to_owned(), span));
    for text in ["", "a [1]", "a + b", "a:", "a\nb", "\"a", "a @(", "a)"] {
        assert!(parse_reference(&arena, text, span).is_none(), "{text:?}");
    }
}
