//! The head of a clause declaration: `<identifier | reused…>`.

use super::errors::{expected, expected_with};
use super::interval::{interval_bounds, is_closed};
use super::operator::arithmetic;
use super::{Parsed, Parser, Reported, literal, whole_name};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{Arithmetic, Clause, ClauseId, ExprKind, Name, PartKey, Reuse, ReuseKind};
use crate::syntax::token::{Kind, is_blank};

type Label<'a> = Option<Name<'a>>;

/// What stands on one side of the ellipsis in an identifier.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Bound {
    /// Nothing: the side that the other clause of a pair takes.
    Omitted,
    /// `-` or `∞`
    Infinite,
    /// A label or `*`: the side that supplies the value.
    Supplied,
}

/// Reads from `<` to `>`. The clause has no content yet.
pub(super) fn recovered_head<'a>(p: &mut Parser<'a>) -> Parsed<Clause<'a>> {
    clause_head(p).inspect_err(|Reported| {
        // A `!` or `...` in the rest of the head must not pass for a sentence's mark.
        while !matches!(p.cursor.kind(), Kind::LineBreak | Kind::End | Kind::Sign('>'))
            && !p.cursor.token().closes()
        {
            p.cursor.skip();
        }
    })
}

fn clause_head<'a>(p: &mut Parser<'a>) -> Parsed<Clause<'a>> {
    let start = p.cursor.start();
    p.cursor.advance();
    p.cursor.skip_line_break();
    let (id, label) = clause_id(p)?;
    let mut reused = Vec::new();
    while p.cursor.eat_past_break('|') {
        p.cursor.skip_line_break();
        reused.push(reuse(p)?);
    }
    if !reused.is_empty() {
        p.cursor.skip_line_break();
    }
    let terminator = p.cursor.eat('!');
    let needs_continuation = !terminator && p.cursor.eat_ellipsis();
    if !p.cursor.eat_past_break('>') {
        return Err(expected(p, "`>` to close the clause"));
    }
    let (reused, span) = (p.list(&reused), p.cursor.span_from(start));
    Ok(Clause { id, label, reused, needs_continuation, terminator, content: None, span })
}

fn clause_id<'a>(p: &mut Parser<'a>) -> Parsed<(ClauseId<'a>, Label<'a>)> {
    let (key, label) = match p.cursor.kind() {
        Kind::Sign('[') if !p.cursor.token().holds_ellipsis => p.bracketed(argument_id)?,
        Kind::Sign('[' | '(') => interval_id(p)?,
        Kind::Sign('{') => (PartKey::Braces, p.bracketed(optional_label)?),
        Kind::Text(_) => (PartKey::Quoted, quoted_label(p)?),
        Kind::Sign(sign @ ('+' | '-' | '−')) => {
            p.cursor.advance();
            (if sign == '+' { PartKey::Plus } else { PartKey::Minus }, required_label(p)?)
        }
        Kind::Sign(':') => {
            p.cursor.advance();
            return Ok((ClauseId::Internal, Some(literal::name(p)?)));
        }
        Kind::Sign('*') if p.cursor.peek(1).kind == Kind::Word => {
            p.cursor.advance();
            return Ok((ClauseId::Implicit, literal::optional_name(p)));
        }
        Kind::Sign('*') | Kind::Word => {
            let label = required_label(p)?;
            match (operator_key(p)?, label) {
                (Some(key), _) => (key, label),
                (None, Some(name)) => (PartKey::Name(name.canonical), label),
                (None, None) => return Ok((ClauseId::Implicit, None)),
            }
        }
        _ => {
            let hint =
                "a clause is named for the part it matches: `<Name>`, `<[]>`, `<''>`, `<* + *>`";
            return Err(expected_with(p, "a clause identifier", hint));
        }
    };
    Ok((ClauseId::Key(key), label))
}

/// A name, or `*` for none.
fn required_label<'a>(p: &mut Parser<'a>) -> Parsed<Label<'a>> {
    if p.cursor.eat('*') {
        return Ok(None);
    }
    literal::optional_name(p).map(Some).ok_or_else(|| expected(p, "a label or `*`"))
}

fn optional_label<'a>(p: &mut Parser<'a>) -> Parsed<Label<'a>> {
    if p.cursor.token().closes() { Ok(None) } else { required_label(p) }
}

fn argument_id<'a>(p: &mut Parser<'a>) -> Parsed<(PartKey<'a>, Label<'a>)> {
    Ok(if p.cursor.at('[') {
        (PartKey::Row, p.bracketed(optional_label)?)
    } else if p.cursor.eat('=') {
        (PartKey::Initializer, required_label(p)?)
    } else {
        (PartKey::Argument, optional_label(p)?)
    })
}

fn quoted_label<'a>(p: &mut Parser<'a>) -> Parsed<Label<'a>> {
    let text = literal::text(p);
    if let ExprKind::Quoted(content) = text.kind {
        let content = content.trim_matches(is_blank);
        if content.is_empty() {
            return Ok(None);
        }
        if let Some(name) = whole_name(p.arena, text.span.file, content) {
            return Ok(Some(Name { span: text.span, ..name }));
        }
    }
    Err(p.report(
        Diagnostic::error(text.span, "this string is not a clause identifier")
            .hint("`<''>` or `<'label'>` matches single-quoted text, and `<[]>` double-quoted"),
    ))
}

/// Reads a binary operator and the `*` after it, if they follow.
fn operator_key<'a>(p: &mut Parser<'a>) -> Parsed<Option<PartKey<'a>>> {
    let key = if let Some(operation) = arithmetic(p.cursor.kind()) {
        p.cursor.advance();
        PartKey::Arithmetic(operation)
    } else if p.cursor.eat_signs("==") {
        PartKey::Equals
    } else if p.cursor.eat_signs("<=>") {
        PartKey::Compare
    } else if p.cursor.eat('~') {
        PartKey::Suffix
    } else if p.cursor.at('<') && matches!(p.cursor.joined(1), Some('-' | '−')) {
        p.cursor.advance_by(2);
        PartKey::Assignment
    } else if matches!(p.cursor.kind(), Kind::Sign('<' | '≠' | '≤' | '≥')) {
        return Err(p.report(
            Diagnostic::error(p.cursor.token_span(), "this operator has no clause of its own").hint(
                "comparisons follow from `<* == *>` and `<* <=> *>`, and assignments from `<* <- *>`",
            ),
        ));
    } else {
        return Ok(None);
    };
    if p.cursor.eat('*') { Ok(Some(key)) } else { Err(expected(p, "`*` after the operator")) }
}

fn interval_id<'a>(p: &mut Parser<'a>) -> Parsed<(PartKey<'a>, Label<'a>)> {
    let (left, right) = interval_bounds(p, bound_id)?;
    let sides = (left.bound.0, right.bound.0);
    let has_value = sides.0 == Bound::Supplied || sides.1 == Bound::Supplied;
    let left_closed = is_closed(p, &left, has_value && sides.0 != Bound::Infinite);
    let right_closed = is_closed(p, &right, has_value && sides.1 != Bound::Infinite);
    let key = match sides {
        (Bound::Supplied, Bound::Omitted) => PartKey::IntervalStart { left_closed, right_closed },
        (Bound::Omitted, Bound::Supplied) => PartKey::IntervalEnd { left_closed, right_closed },
        (Bound::Supplied, Bound::Infinite) => PartKey::From { closed: left_closed },
        (Bound::Infinite, Bound::Supplied) => PartKey::UpTo { closed: right_closed },
        (Bound::Supplied, Bound::Supplied) => {
            let span = left.bracket.to(right.bracket);
            return Err(p.report(
                Diagnostic::error(span, "a clause takes only one bound of an interval").hint(
                    "declare `<[*...)>` for the left bound, and in it `<[...*)>` for the right",
                ),
            ));
        }
        _ => PartKey::Unbounded,
    };
    Ok((key, left.bound.1.or(right.bound.1)))
}

fn bound_id<'a>(p: &mut Parser<'a>) -> Parsed<(Bound, Label<'a>)> {
    let at_label = |p: &Parser<'_>| p.cursor.at('*') || p.cursor.kind() == Kind::Word;
    Ok(if p.cursor.eat('∞') {
        (Bound::Infinite, None)
    } else if arithmetic(p.cursor.kind()) == Some(Arithmetic::Subtract) {
        p.cursor.advance();
        (Bound::Infinite, if at_label(p) { required_label(p)? } else { None })
    } else if at_label(p) {
        (Bound::Supplied, required_label(p)?)
    } else {
        (Bound::Omitted, None)
    })
}

fn reuse<'a>(p: &mut Parser<'a>) -> Parsed<Reuse<'a>> {
    let start = p.cursor.start();
    let hint = "a clause can reuse `name`, `name*`, `*` or `$object`";
    let kind = if p.cursor.eat('*') {
        ReuseKind::Star
    } else if let Some(name) = literal::optional_name(p) {
        ReuseKind::Clause { name, contents: p.cursor.eat('*') }
    } else if p.cursor.eat('$') {
        if literal::optional_name(p).is_none_or(|name| name.canonical != "object") {
            let error = Diagnostic::error(p.cursor.span_from(start), "a local cannot be reused");
            return Err(p.report(error.hint(hint)));
        }
        ReuseKind::Object
    } else {
        return Err(expected_with(p, "a clause to reuse", hint));
    };
    Ok(Reuse { kind, span: p.cursor.span_from(start) })
}
