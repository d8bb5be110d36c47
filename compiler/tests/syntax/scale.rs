//! Deep input is refused, and long input is read without recursion.
//!
//! The inputs are long enough that work quadratic in their length would not finish.

use bumpalo::Bump;
use o42a_compiler::diagnostic::to_json;
use o42a_compiler::syntax::ast::ExprKind;
use o42a_compiler::syntax::ast::StatementKind::Return;

use crate::parse;

const LIMIT: usize = 256;
const LONG: usize = 100_000;

/// The messages of the errors, from a thread with a small stack.
fn errors(source: String) -> Vec<String> {
    let read = move || {
        let arena = Bump::new();
        parse(&arena, source).errors().map(|error| error.message.clone()).collect()
    };
    std::thread::Builder::new().stack_size(256 * 1024).spawn(read).unwrap().join().unwrap()
}

#[test]
fn nesting_is_accepted_up_to_the_limit_and_refused_once_past_it() {
    let forms = [
        ("= ", "(", ")"),
        ("= ", "[", "]"),
        ("= ", "f [", "]"),
        ("= ", "f [1...", "]"),
        ("= ", "a @@(", ")"),
        ("= ", "a @", ""),
        ("= ", "a` ", ""),
        ("= ", "- ", ""),
        ("", "(", ")"),
        ("", "{", "}"),
        ("", "A := void (", ")"),
        ("", "a $ x: ", ""),
        ("", "<a> ", ""),
    ];
    for (start, open, close) in forms {
        let nested =
            |depth| errors(format!("{start}{}a{}", open.repeat(depth), close.repeat(depth)));
        assert_eq!(nested(LIMIT), [""; 0], "{open}");
        for depth in [LIMIT + 1, LONG / 10] {
            assert_eq!(nested(depth), ["this code is nested more than 256 levels deep"], "{open}");
        }
    }
}

#[test]
fn long_flat_input_is_accepted() {
    let forms = [
        ("", "A := 1\n", ""),
        ("", "a? ", ""),
        ("", "a, ", "a"),
        ("", "a; ", "a"),
        ("= ", "a * b + ", "a"),
        ("= ", "a ~ ", "a"),
        ("= ", "a & ", "a"),
        ("= a", ": b", ""),
        ("= a", "-> b", ""),
        ("= a", " @@b", ""),
        ("= a", " [1]", ""),
        ("= a", " [1]: b", ""),
        ("= a", "\n  \"text\"", ""),
        ("= a", " b", ""),
        ("= a", "bc", ""),
        ("= 0.", "12", ""),
        ("= f (", "a + ", "a...)"),
        ("", "~~ a ~~ ", ""),
        ("", "~~", ""),
        ("", "  ", ""),
        ("", "/* a\n", ""),
    ];
    for (start, item, end) in forms {
        assert_eq!(errors(format!("{start}{}{end}", item.repeat(LONG))), [""; 0], "{item}");
    }
}

#[test]
fn a_long_row_keeps_every_item() {
    let arena = Bump::new();
    let parsed = parse(&arena, format!("= [{}0]", "1, ".repeat(LONG)));
    let statement = parsed.tree.unwrap().body.sentences[0].alternatives[0][0];
    assert!(matches!(statement.kind, Return(row)
        if matches!(row.kind, ExprKind::Row(items) if items.len() == LONG + 1)));
}

#[test]
fn long_faulty_input_is_refused() {
    for item in [
        "(", ")", "(]", "[\n", "{ (\n", "%. ", "1. ", "a +\n", "\"\n", "===\n", "<", "<a\n",
        "a\"\n",
    ] {
        assert!(!errors(item.repeat(LONG)).is_empty(), "{item}");
    }
}

#[test]
fn errors_far_along_one_line_have_their_columns() {
    let arena = Bump::new();
    let parsed = parse(&arena, "é %. ".repeat(LONG));
    assert_eq!(parsed.diagnostics.len(), LONG);
    for (index, error) in parsed.diagnostics.iter().enumerate() {
        assert_eq!(parsed.sources.position(error.span), (1, 5 * index as u32 + 3));
    }
    assert!(to_json(&parsed.diagnostics[LONG - 1], &parsed.sources).contains("499998"));
}
