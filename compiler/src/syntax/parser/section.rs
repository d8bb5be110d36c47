//! The rules that part the sections of a file: `===` and `###`.

use super::Parser;
use super::cursor::Cursor;
use crate::diagnostic::Diagnostic;
use crate::syntax::token::Kind;

pub(super) fn at_section_rule(cursor: &Cursor<'_>) -> bool {
    cursor.kind() == Kind::Underline || cursor.at_signs("###")
}

pub(super) fn skip_rule(cursor: &mut Cursor<'_>) {
    let is_hashes = cursor.at('#');
    cursor.advance();
    while is_hashes && cursor.joined(0) == Some('#') {
        cursor.advance();
    }
}

pub(super) fn misplaced_rule(p: &mut Parser<'_>, fault: &str) {
    let what = if p.cursor.at('#') { "a `###` line" } else { "an underline" };
    let start = p.cursor.start();
    skip_rule(&mut p.cursor);
    p.report(
        Diagnostic::error(p.cursor.span_from(start), format!("{what} {fault}"))
            .hint("a file is: header, title, `===`, type definition, `###`, body")
            .hint("to draw a line, make it a comment: `~~ ======`"),
    );
}
