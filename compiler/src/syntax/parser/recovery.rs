//! Where a statement must end, and where reading resumes after one that has failed.

use super::errors::expected;
use super::lookahead::{after_underscore, at_block_end, at_new_field, at_statement_end};
use super::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::syntax::token::{Gap, Kind, indentation};

/// Checks that the statement is over. A declaration that lacks only the period before it is
/// left to be read as the next sentence.
pub(super) fn end_statement(p: &mut Parser<'_>) -> Parsed<()> {
    if at_statement_end(&p.cursor) {
        Ok(())
    } else if !at_new_field(&p.cursor) {
        Err(expected(p, "the end of the statement"))
    } else if after_underscore(&p.cursor, Kind::Word) {
        let span = p.cursor.span(p.cursor.last_end(), p.cursor.start());
        let error = Diagnostic::error(span, "a name cannot hold an underscore");
        Err(p.report(error.hint("part its words with blanks: `Top speed := …`")))
    } else {
        Ok(())
    }
}

/// Passes the rest of a sentence that has failed, up to its mark or the end of its line.
pub(super) fn recover(p: &mut Parser<'_>) {
    if p.cursor.kind() == Kind::LineBreak {
        return skip_indented_lines(p);
    }
    let mut marks_count = !p.foreign_comments.cover(p.cursor.start());
    loop {
        let next = p.cursor.peek(1);
        let ends_line = matches!(next.kind, Kind::LineBreak | Kind::End);
        match p.cursor.kind() {
            Kind::LineBreak | Kind::End | Kind::Sign(')' | ']' | '}') => return,
            Kind::Sign(',' | ';') if marks_count && ends_line => return,
            Kind::Sign('.' | '?') if marks_count && (ends_line || next.gap != Gap::None) => {
                return;
            }
            Kind::Sign('.') if p.cursor.eat_ellipsis() => continue,
            // What follows a bracket that is never closed may have been meant to lie in it.
            Kind::Invalid if p.cursor.source(p.cursor.token()).starts_with(['(', '[', '{']) => {
                marks_count = false;
            }
            _ => {}
        }
        p.cursor.skip();
    }
}

/// Passes the lines that were meant to finish a sentence that broke off at a line's end.
fn skip_indented_lines(p: &mut Parser<'_>) {
    let indent = indentation(p.cursor.text(), p.cursor.last_end());
    while p.cursor.skip_line_break() {
        if at_block_end(&p.cursor)
            || at_new_field(&p.cursor)
            || indentation(p.cursor.text(), p.cursor.start()) <= indent
                && p.cursor.kind() != Kind::Digits
        {
            p.cursor.seek(p.cursor.position() - 1);
            return;
        }
        while !matches!(p.cursor.kind(), Kind::LineBreak | Kind::End) && !p.cursor.token().closes()
        {
            p.cursor.skip();
        }
    }
}
