//! Warnings about text that parses, but is unlikely to mean what it seems to.
//!
//! With no keywords and few reserved signs, much that was meant otherwise is valid o42a. Each
//! warning goes by layout, such as blanks and indentation, so there is always a way to write the
//! same code without it.

use super::Parser;
use super::cursor::Cursor;
use super::errors::{CONTINUATION_HINT, MEMBER_HINT, NOT_HINT};
use super::lookahead::{after_underscore, at_dotted_name};
use super::operator::arithmetic;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{ExprKind, Scope, Sign, Statement, StatementKind};
use crate::syntax::token::{Gap, Kind, indentation, is_blank};

/// Looks at a binary operator that is about to be read.
pub(super) fn check_foreign_operator(p: &mut Parser<'_>) {
    if p.cursor.at('!') {
        let span = p.cursor.span(p.cursor.start(), p.cursor.start() + 2);
        let error = Diagnostic::error(span, "there is no `!=` operator");
        p.report(error.hint("for \"not equal\", write `<>`"));
    } else if p.cursor.at('/') {
        p.foreign_comments.note(&p.cursor);
    } else {
        warn_of_power(p);
    }
}

pub(super) fn warn_of_dotted_name(p: &mut Parser<'_>) {
    if at_dotted_name(&p.cursor) {
        p.diagnostics.push(
            Diagnostic::warning(p.cursor.token_span(), "this period ends the sentence")
                .hint(MEMBER_HINT)
                .hint("if a new sentence starts here, put a blank after the period"),
        );
    }
}

/// Whether an operator and a blank start a line that is indented under an operand.
pub(super) fn at_leading_operator(cursor: &Cursor<'_>) -> bool {
    arithmetic(cursor.kind()).is_some()
        && cursor.peek(1).gap == Gap::Blanks
        && cursor.behind(1).is_some_and(|token| token.kind == Kind::LineBreak)
        && cursor.behind(2).is_some_and(|above| {
            above.ends_operand()
                && indentation(cursor.text(), cursor.start())
                    > indentation(cursor.text(), above.start)
        })
}

pub(super) fn leading_operator(cursor: &Cursor<'_>) -> Diagnostic {
    Diagnostic::warning(cursor.token_span(), "this line does not continue the one above")
        .hint(CONTINUATION_HINT)
}

/// Looks for a bracket alone on the line below a declaration that is of no use without a body.
pub(super) fn warn_of_detached_body(p: &mut Parser<'_>, above: Statement) {
    let StatementKind::Declaration(declaration) = above.kind else { return };
    let wants_body = match (declaration.sign, declaration.value.kind) {
        (Sign::Short, ExprKind::Scope(Scope::Implied)) => true,
        (Sign::New { prototype, is_abstract: false, .. }, ExprKind::Name(ancestor)) => {
            prototype || ancestor.name.canonical == "void"
        }
        _ => false,
    };
    let bracket = p.cursor.peek(1);
    if wants_body
        && p.cursor.last_end() == above.span.end
        && p.cursor.kind() == Kind::LineBreak
        && matches!(bracket.kind, Kind::Sign('(' | '{'))
        && p.cursor.peek(2).kind == Kind::LineBreak
    {
        let message = "this block is not the body of the declaration above";
        p.diagnostics.push(
            Diagnostic::warning(p.cursor.span(bracket.start, bracket.end), message)
                .hint("a line break ends the declaration: move the bracket to the line above")
                .hint("if the block is meant to stand alone, end the declaration with `.`"),
        );
    }
}

/// Looks at a `*` that is about to be read as a multiplication.
fn warn_of_power(p: &mut Parser<'_>) {
    if p.cursor.at_signs("**") && p.cursor.peek(2).kind == Kind::Digits {
        let span = p.cursor.span(p.cursor.start(), p.cursor.start() + 2);
        let message = "`**` is not a power: it multiplies by the implied scope `*`";
        p.diagnostics.push(Diagnostic::warning(span, message).hint("`Math` has `power [a, b]`"));
    }
}

/// Looks at the `!` of a sentence with no statements.
pub(super) fn warn_of_negation(p: &mut Parser<'_>) {
    let next = p.cursor.peek(1);
    if next.gap == Gap::None && matches!(next.kind, Kind::Word | Kind::Sign('(')) {
        let message = "this `!` is a sentence of its own, which leaves the block";
        p.diagnostics.push(Diagnostic::warning(p.cursor.token_span(), message).hint(NOT_HINT));
    }
}

/// Looks at a number that is the first part of a phrase.
pub(super) fn warn_of_grouped_digits(p: &mut Parser<'_>) {
    if after_underscore(&p.cursor, Kind::Digits) {
        let span = p.cursor.span(p.cursor.last_end(), p.cursor.start());
        p.diagnostics.push(
            Diagnostic::warning(span, "this underscore ends the number")
                .hint("digits are grouped with blanks: `1 000 000`"),
        );
    }
}

pub(super) fn warn_of_decimal_comma(p: &mut Parser<'_>, span: Span, whole: &str, fraction: &str) {
    if std::mem::take(&mut p.in_list) {
        let message = format!("`{whole},{fraction}` is one float, not two numbers");
        let whole = whole.trim_end_matches(is_blank);
        p.diagnostics.push(Diagnostic::warning(span, message).hint(format!(
            "write `{whole}, {fraction}` for two numbers, or `{whole}.{fraction}` for the float"
        )));
    }
}
