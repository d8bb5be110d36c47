//! Expressions: operands with their prefixes and postfixes, joined by binary operators.

use super::errors::{expected, missing_operand};
use super::interval::{at_interval, stray_interval};
use super::lints::{at_leading_operator, check_foreign_operator, leading_operator};
use super::lookahead::{at_dotted_name, at_statement_end};
use super::operator::{binary_operator, definition_sign, precedence, prefix_operator};
use super::reference::{self, Chain, Reach};
use super::{MAX_DEPTH, Parsed, Parser, literal, phrase};
use crate::diagnostic::{Diagnostic, Severity};
use crate::syntax::ast::{Expr, ExprKind, Unary};
use crate::syntax::token::Kind;

pub(super) fn expression<'a>(p: &mut Parser<'a>) -> Parsed<&'a Expr<'a>> {
    operation(p, 0)
}

/// Reads operators of at least the `lowest` precedence.
fn operation<'a>(p: &mut Parser<'a>, lowest: u8) -> Parsed<&'a Expr<'a>> {
    let start = p.cursor.start();
    let mut left = suffixed(p)?;
    while let Some((operator, length)) = binary_operator(&p.cursor)
        && precedence(operator) >= lowest
    {
        let operator_start = p.cursor.start();
        check_foreign_operator(p);
        p.cursor.advance_by(length);
        let operator_span = p.cursor.span_from(operator_start);
        let right = operation(p, precedence(operator) + 1)?;
        left = p.node(start, ExprKind::Binary { operator, operator_span, left, right });
    }
    Ok(left)
}

/// `value ~ prefix parts` and `value ##macro parts`.
fn suffixed<'a>(p: &mut Parser<'a>) -> Parsed<&'a Expr<'a>> {
    let start = p.cursor.start();
    let mut value = simple(p)?;
    while p.cursor.eat('~') || p.cursor.at_signs("##") {
        let right = simple(p)?;
        let (phrase, expands) = match right.kind {
            ExprKind::Expansion(phrase) => (phrase, true),
            _ => (right, false),
        };
        let (prefix, parts) = match phrase.kind {
            ExprKind::Phrase(prefix, parts) => (prefix, parts),
            _ => (phrase, &[][..]),
        };
        value = p.node(start, ExprKind::Suffix { value, prefix, parts });
        if expands {
            value = p.node(start, ExprKind::Expansion(value));
        }
    }
    Ok(value)
}

fn simple<'a>(p: &mut Parser<'a>) -> Parsed<&'a Expr<'a>> {
    let start = p.cursor.start();
    let Some((operator, length)) = prefix_operator(&p.cursor) else { return operand(p) };
    p.cursor.advance_by(length);
    if matches!(operator, Unary::Plus | Unary::Minus) && p.cursor.kind() == Kind::Digits {
        let expr = literal::number(p, start, operator == Unary::Minus);
        return postfixes(p, Chain { start, expr, expanding: false }, false);
    }
    let operand = p.nested(simple)?;
    Ok(p.node(start, ExprKind::Unary(operator, operand)))
}

fn operand<'a>(p: &mut Parser<'a>) -> Parsed<&'a Expr<'a>> {
    let start = p.cursor.start();
    let expr = match p.cursor.kind() {
        Kind::Digits => literal::number(p, start, false),
        Kind::Text(_) => literal::text(p),
        Kind::Sign('[' | '(') if at_interval(&p.cursor) => return Err(stray_interval(p)),
        Kind::Sign('[') => phrase::row(p)?,
        Kind::Sign('(') if p.cursor.after_bracket().kind == Kind::Sign('`') => {
            let arguments = p.bracketed(type_list)?;
            type_arguments(p, start, arguments)?
        }
        Kind::Sign('(') => {
            let inner = p.bracketed(group_content)?;
            p.node(start, ExprKind::Group(inner))
        }
        _ if reference::at_reference(&p.cursor) => {
            let chain = reference::open_reference(p, Reach::Whole)?;
            if !p.cursor.at('&') {
                return postfixes(p, chain, true);
            }
            samples(p, start, reference::close(p, chain))?
        }
        _ => return Err(missing_operand(p)),
    };
    postfixes(p, Chain { start, expr, expanding: false }, false)
}

fn postfixes<'a>(
    p: &mut Parser<'a>,
    mut chain: Chain<'a>,
    mut is_reference: bool,
) -> Parsed<&'a Expr<'a>> {
    let start = chain.start;
    loop {
        if reference::step(p, &mut chain, Reach::Whole)? {
            is_reference = true;
            continue;
        }
        let parts = phrase::parts(p)?;
        let expr = if !parts.is_empty() {
            let from = if chain.expanding { chain.expr.span.start } else { start };
            let expr = p.node(from, ExprKind::Phrase(chain.expr, parts));
            reference::close(p, Chain { expr, ..chain })
        } else if p.cursor.eat('\\') {
            p.node(start, ExprKind::Group(reference::close(p, chain)))
        } else if is_reference && p.cursor.at('`') {
            type_arguments(p, start, p.list(&[reference::close(p, chain)]))?
        } else {
            return Ok(reference::close(p, chain));
        };
        chain = Chain { start, expr, expanding: false };
        is_reference = false;
    }
}

fn group_content<'a>(p: &mut Parser<'a>) -> Parsed<&'a Expr<'a>> {
    let is_block =
        p.cursor.token().closes() || p.cursor.at('=') || p.cursor.at('<') || p.cursor.at('@');
    if !is_block {
        let inner = expression(p)?;
        p.cursor.skip_line_break();
        if p.cursor.token().closes() {
            return Ok(inner);
        }
        if at_leading_operator(&p.cursor) {
            let error = Diagnostic { severity: Severity::Error, ..leading_operator(&p.cursor) };
            return Err(p.report(error));
        }
        let after_break = p.cursor.behind(1).is_some_and(|token| token.kind == Kind::LineBreak);
        if !after_break && !at_statement_end(&p.cursor) && definition_sign(&p.cursor).is_none()
            || at_dotted_name(&p.cursor)
        {
            return Err(expected(p, "`)`"));
        }
    }
    let message = "parentheses used as a value hold exactly one expression";
    Err(p.report(
        Diagnostic::error(p.cursor.token_span(), message)
            .hint("to build an object, name its ancestor before its body: `void (…)`"),
    ))
}

fn samples<'a>(p: &mut Parser<'a>, start: u32, ancestor: &'a Expr<'a>) -> Parsed<&'a Expr<'a>> {
    let mut samples = Vec::new();
    while p.cursor.at('&') {
        if p.cursor.at_signs("&&") {
            return Err(expected(p, "an operator"));
        }
        p.cursor.advance();
        samples.push(reference::reference(p, Reach::Whole)?);
    }
    Ok(p.node(start, ExprKind::Samples(ancestor, p.list(&samples))))
}

/// The content of parentheses that hold type arguments.
fn type_list<'a>(p: &mut Parser<'a>) -> Parsed<&'a [&'a Expr<'a>]> {
    let mut types = vec![expression(p)?];
    while p.cursor.eat(',') {
        p.cursor.skip_line_break();
        types.push(expression(p)?);
    }
    Ok(p.list(&types))
}

/// Reads from the first backquote on. Each type takes what precedes it as its argument.
fn type_arguments<'a>(
    p: &mut Parser<'a>,
    start: u32,
    mut arguments: &'a [&'a Expr<'a>],
) -> Parsed<&'a Expr<'a>> {
    for _ in p.depth..MAX_DEPTH {
        p.cursor.advance();
        let subject_start = p.cursor.start();
        let mut has_samples = false;
        let subject = if p.cursor.at('(') {
            p.bracketed(group_content)?
        } else if reference::at_reference(&p.cursor) {
            let ancestor = reference::reference(p, Reach::Whole)?;
            has_samples = p.cursor.at('&');
            if has_samples { samples(p, subject_start, ancestor)? } else { ancestor }
        } else {
            return Err(expected(p, "a type after the backquote"));
        };
        let applied = p.node(start, ExprKind::TypeArguments(arguments, subject));
        if has_samples || !p.cursor.at('`') {
            return Ok(applied);
        }
        arguments = p.list(&[applied]);
    }
    Err(p.too_deep())
}
