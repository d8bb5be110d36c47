//! Names, numbers and texts, each of which may be made of several tokens.

use std::borrow::Cow;

use super::errors::expected;
use super::lints::warn_of_decimal_comma;
use super::lookahead::name_length;
use super::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{Expr, ExprKind, Name};
use crate::syntax::token::{Gap, Kind, is_blank};

pub(super) fn name<'a>(p: &mut Parser<'a>) -> Parsed<Name<'a>> {
    optional_name(p).ok_or_else(|| expected(p, "a name"))
}

pub(super) fn optional_name<'a>(p: &mut Parser<'a>) -> Option<Name<'a>> {
    let length = name_length(&p.cursor, 0)?;
    let start = p.cursor.start();
    p.scratch.clear();
    let mut previous = Kind::End;
    for _ in 0..length {
        let token = p.cursor.token();
        let piece = p.cursor.source(token);
        if token.kind == previous {
            p.scratch.push(' ');
        }
        match token.kind {
            Kind::Sign(_) => p.scratch.push('-'),
            _ if piece.is_ascii() => p.scratch.push_str(piece),
            _ => p.scratch.extend(piece.chars().flat_map(char::to_lowercase)),
        }
        previous = token.kind;
        p.cursor.advance();
    }
    p.scratch.make_ascii_lowercase();
    let spelling = &p.cursor.text()[start as usize..p.cursor.last_end() as usize];
    let canonical = if p.scratch == spelling { spelling } else { p.arena.alloc_str(&p.scratch) };
    Some(Name { canonical, spelling, span: p.cursor.span_from(start) })
}

/// Reads the digits of a number that starts, with its sign if it has one, at `start`.
///
/// Tokens do not follow a number's own divisions (`0xa1` is `0`, `xa` and `1`), so this reads
/// the text and then lets the tokens catch up.
pub(super) fn number<'a>(p: &mut Parser<'a>, start: u32, negative: bool) -> &'a Expr<'a> {
    let text = p.cursor.rest();
    p.scratch.clear();
    if negative {
        p.scratch.push('-');
    }
    let number = scan_number(text, &mut p.scratch);
    p.cursor.advance_to(p.cursor.start() + number.length as u32);

    let span = p.cursor.span_from(start);
    let value = match number.form {
        Form::Float { comma } => {
            if let Some(offset) = comma {
                warn_of_decimal_comma(p, span, &text[..offset], &text[offset + 1..number.length]);
            }
            Ok(p.scratch.parse().map_or(ExprKind::Invalid, ExprKind::Float))
        }
        Form::Integer { radix: 2 }
            if p.cursor.kind() == Kind::Digits && p.cursor.token().gap == Gap::None =>
        {
            let fault = p.cursor.token_span();
            p.cursor.advance();
            Err(Diagnostic::error(fault, "a binary number has only the digits 0 and 1"))
        }
        Form::Integer { .. } if p.scratch.len() == usize::from(negative) => {
            Err(Diagnostic::error(span, format!("`{}` has no digits after it", &text[..2]))
                .hint("write a hexadecimal number as `0xff`, and a binary one as `0b101`"))
        }
        Form::Integer { radix } => {
            i64::from_str_radix(&p.scratch, radix).map(ExprKind::Integer).map_err(|_| {
                Diagnostic::error(span, "this integer does not fit in 64 bits")
                    .hint(format!("integers run from {} to {}", i64::MIN, i64::MAX))
                    .hint("a number with a fraction or an exponent, like `1e20`, is a float")
            })
        }
    };
    let kind = value.unwrap_or_else(|error| {
        p.report(error);
        ExprKind::Invalid
    });
    p.node(start, kind)
}

/// Reads adjacent string literals as one text, which is quoted as the first of them is.
pub(super) fn text<'a>(p: &mut Parser<'a>) -> &'a Expr<'a> {
    let start = p.cursor.start();
    let single = p.cursor.source(p.cursor.token()).starts_with('\'');
    let mut value = Cow::Borrowed("");
    while let Kind::Text(index) = p.cursor.kind() {
        value += std::mem::take(&mut p.texts[index as usize]);
        p.cursor.advance();
    }
    let value = match value {
        Cow::Borrowed(value) => value,
        Cow::Owned(value) => p.arena.alloc_str(&value),
    };
    p.node(start, if single { ExprKind::Quoted(value) } else { ExprKind::String(value) })
}

struct Number {
    form: Form,
    length: usize,
}

enum Form {
    Integer {
        radix: u32,
    },
    /// `comma` is the offset of the decimal mark, if it is a comma.
    Float {
        comma: Option<usize>,
    },
}

/// Reads the unsigned number that starts `text`, and appends it to `plain` as Rust would write it.
fn scan_number(text: &str, plain: &mut String) -> Number {
    let radix = match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => 16,
        [b'0', b'b' | b'B', ..] => 2,
        _ => 10,
    };
    let offset = |rest: &str| text.len() - rest.len();
    if radix != 10 {
        let rest = scan_digits(&text[2..], radix, plain);
        return Number { form: Form::Integer { radix }, length: offset(rest) };
    }

    let starts_with_digit = |rest: &&str| rest.starts_with(|c: char| c.is_ascii_digit());
    let mut form = Form::Integer { radix };
    let mut comma = None;
    let mut rest = scan_digits(text, radix, plain);
    let mark = rest.trim_start_matches(is_blank);
    if let Some(fraction) = mark.strip_prefix(['.', ',']).filter(starts_with_digit) {
        comma = mark.starts_with(',').then(|| offset(mark));
        form = Form::Float { comma };
        plain.push('.');
        rest = scan_digits(fraction, radix, plain);
    }
    if let Some(signed) = rest.trim_start_matches(is_blank).strip_prefix(['e', 'E'])
        && let exponent = signed.strip_prefix(['+', '-', '−']).unwrap_or(signed)
        && starts_with_digit(&exponent)
    {
        form = Form::Float { comma };
        plain.push_str(if signed.starts_with(['-', '−']) { "e-" } else { "e" });
        rest = scan_digits(exponent, radix, plain);
    }
    Number { form, length: offset(rest) }
}

/// Copies digits, skipping blanks, and gives the text after the last digit.
fn scan_digits<'t>(mut text: &'t str, radix: u32, plain: &mut String) -> &'t str {
    loop {
        let mut chars = text.trim_start_matches(is_blank).chars();
        match chars.next() {
            Some(digit) if digit.is_digit(radix) => plain.push(digit),
            _ => return text,
        }
        text = chars.as_str();
    }
}
