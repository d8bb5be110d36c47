//! The brackets and the ellipsis of an interval, which phrases and clause identifiers share.

use super::cursor::Cursor;
use super::errors::expected;
use super::{Parsed, Parser, Reported};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::token::{Gap, Kind};

/// One end of an interval.
pub(super) struct End<T> {
    pub bound: T,
    square: bool,
    pub bracket: Span,
}

/// Whether the bracket that comes next holds an ellipsis with at most one expression before
/// it. Any other ellipsis is a sentence's mark, a clause's, or that of a loop over elements.
pub(super) fn at_interval(cursor: &Cursor<'_>) -> bool {
    if !cursor.token().holds_ellipsis || cursor.peek_past_break(1).kind == Kind::Sign('<') {
        return false;
    }
    let first = cursor.position() + 1;
    let mut index = first;
    while index < cursor.token().partner as usize {
        let (token, next) = (cursor.token_at(index), cursor.token_at(index + 1));
        match token.kind {
            _ if token.starts_ellipsis(cursor.text()) => {
                let length = if token.kind == Kind::Sign('.') { 3 } else { 1 };
                return cursor.token_at(index + length).kind != Kind::Sign('{');
            }
            _ if token.opens() => index = token.partner as usize,
            Kind::LineBreak if index == first || next.starts_ellipsis(cursor.text()) => {}
            Kind::Sign('.' | ',') if next.kind == Kind::Digits && next.gap == Gap::None => {}
            Kind::LineBreak | Kind::Sign('.' | ',' | ';' | '?' | '!') => return false,
            _ => {}
        }
        index += 1;
    }
    false
}

/// Reads the brackets and the ellipsis of an interval, in a phrase or in a clause.
pub(super) fn interval_bounds<'a, T>(
    p: &mut Parser<'a>,
    bound: fn(&mut Parser<'a>) -> Parsed<T>,
) -> Parsed<(End<T>, End<T>)> {
    let (square, bracket) = (p.cursor.at('['), p.cursor.token_span());
    p.bracketed(|p| {
        p.in_list = false;
        let left = End { bound: bound(p)?, square, bracket };
        p.cursor.skip_line_break();
        if !p.cursor.eat_ellipsis() {
            return Err(expected(p, "`...`"));
        }
        p.cursor.skip_line_break();
        let bound = bound(p)?;
        p.cursor.skip_line_break();
        Ok((left, End { bound, square: p.cursor.at(']'), bracket: p.cursor.token_span() }))
    })
}

/// Whether an end includes its bound, which it cannot if there is none.
pub(super) fn is_closed<T>(p: &mut Parser<'_>, end: &End<T>, bounded: bool) -> bool {
    if end.square && !bounded {
        p.report(
            Diagnostic::error(end.bracket, "a square bracket cannot stand beside a missing bound")
                .hint("an end without a bound is open: write `[a...)` or `(...b]`"),
        );
    }
    end.square && bounded
}

pub(super) fn stray_interval(p: &mut Parser<'_>) -> Reported {
    let start = p.cursor.start();
    p.cursor.skip();
    p.report(
        Diagnostic::error(p.cursor.span_from(start), "an interval is not a value")
            .hint("it can only be a part of a phrase, as in `text [1...3)`"),
    )
}
