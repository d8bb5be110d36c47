//! The parts of a phrase, and the rows that share their brackets.

use super::cursor::Cursor;
use super::errors::expected;
use super::interval::{at_interval, interval_bounds, is_closed};
use super::lints::warn_of_grouped_digits;
use super::lookahead::at_new_field;
use super::{Parsed, Parser, Reported, inner_block, inner_expression, literal};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{Expr, ExprKind, Interval, Part, PartKind};
use crate::syntax::token::{Kind, Token};

/// Reads as many parts as follow, perhaps none.
pub(super) fn parts<'a>(p: &mut Parser<'a>) -> Parsed<&'a [Part<'a>]> {
    let mut parts = Vec::new();
    loop {
        let start = p.cursor.start();
        let kind = match p.cursor.kind() {
            Kind::Word if !at_new_field(&p.cursor) => PartKind::Name(literal::name(p)?),
            Kind::Digits => {
                if parts.is_empty() {
                    warn_of_grouped_digits(p);
                }
                PartKind::Argument(Some(literal::number(p, start, false)))
            }
            Kind::Text(_) => argument(literal::text(p)),
            Kind::Sign('[' | '(') if at_interval(&p.cursor) => PartKind::Interval(interval(p)?),
            Kind::Sign('[') => {
                let arguments = p.bracketed(arguments)?;
                if arguments.len() > 1 {
                    parts.extend(arguments);
                    continue;
                }
                arguments.first().map_or(PartKind::Argument(None), |only| only.kind)
            }
            Kind::Sign('(') => PartKind::Parens(inner_block(p, false)?),
            Kind::Sign('{') => PartKind::Braces(inner_block(p, true)?),
            Kind::Sign('#') if p.cursor.peek(1).kind == Kind::Sign('(') => {
                p.cursor.advance();
                PartKind::TypeDefinition(inner_block(p, false)?)
            }
            _ => return Ok(p.list(&parts)),
        };
        parts.push(Part { kind, span: p.cursor.span_from(start) });
    }
}

pub(super) fn row<'a>(p: &mut Parser<'a>) -> Parsed<&'a Expr<'a>> {
    let start = p.cursor.start();
    let mut items = Vec::new();
    for Part { kind, span } in p.bracketed(arguments)? {
        match kind {
            PartKind::Argument(Some(item)) => items.push(item),
            PartKind::Quoted(text) => {
                items.push(p.arena.alloc(Expr { kind: ExprKind::Quoted(text), span }));
            }
            PartKind::Initializer(item) => {
                p.report(
                    Diagnostic::error(span, "an initializer cannot be an item of a row")
                        .hint("remove the `=`, or name the object to initialize before the `[`"),
                );
                items.push(item);
            }
            _ => {
                let error = Diagnostic::error(span, "an item of this row is missing");
                p.report(error.hint("write the item, or remove the extra comma"));
            }
        }
    }
    Ok(p.node(start, ExprKind::Row(p.list(&items))))
}

/// The content of square brackets. An omitted argument is `Argument(None)`.
fn arguments<'a>(p: &mut Parser<'a>) -> Parsed<Vec<Part<'a>>> {
    let mut arguments = Vec::new();
    let mut comma = None;
    let omitted = |span| Part { kind: PartKind::Argument(None), span };
    while !p.cursor.token().closes() {
        if p.cursor.at(',') {
            arguments.push(omitted(p.cursor.token_span()));
        } else {
            let start = p.cursor.start();
            let kind = listed_argument(p).unwrap_or_else(|Reported| {
                while !at_argument_end(&p.cursor) {
                    p.cursor.skip();
                }
                argument(p.node(start, ExprKind::Invalid))
            });
            arguments.push(Part { kind, span: p.cursor.span_from(start) });
            p.cursor.skip_line_break();
        }
        comma = Some(p.cursor.token_span()).filter(|_| p.cursor.eat(','));
        p.cursor.skip_line_break();
    }
    arguments.extend(comma.map(omitted));
    Ok(arguments)
}

fn listed_argument<'a>(p: &mut Parser<'a>) -> Parsed<PartKind<'a>> {
    let kind = if p.cursor.eat('=') {
        p.cursor.skip_line_break();
        PartKind::Initializer(inner_expression(p)?)
    } else {
        argument(inner_expression(p)?)
    };
    if at_argument_end(&p.cursor) { Ok(kind) } else { Err(expected(p, "`,` or `]`")) }
}

fn at_argument_end(cursor: &Cursor<'_>) -> bool {
    matches!(cursor.kind(), Kind::Sign(',') | Kind::LineBreak) || cursor.token().closes()
}

fn interval<'a>(p: &mut Parser<'a>) -> Parsed<Interval<'a>> {
    let (left, right) = interval_bounds(p, bound)?;
    Ok(Interval {
        left: left.bound,
        right: right.bound,
        left_closed: is_closed(p, &left, left.bound.is_some()),
        right_closed: is_closed(p, &right, right.bound.is_some()),
    })
}

fn bound<'a>(p: &mut Parser<'a>) -> Parsed<Option<&'a Expr<'a>>> {
    let ends_bound = |token: Token| token.closes() || token.starts_ellipsis(p.cursor.text());
    if ends_bound(p.cursor.token()) {
        return Ok(None);
    }
    let is_minus = p.cursor.at('-') || p.cursor.at('−');
    if p.cursor.at('∞') || is_minus && ends_bound(p.cursor.peek_past_break(1)) {
        p.cursor.advance();
        return Ok(None);
    }
    inner_expression(p).map(Some)
}

fn argument<'a>(value: &'a Expr<'a>) -> PartKind<'a> {
    match value.kind {
        ExprKind::Quoted(text) => PartKind::Quoted(text),
        _ => PartKind::Argument(Some(value)),
    }
}
