//! Names, numbers and texts, each of which may be made of several tokens.

use std::borrow::Cow;

use super::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{Expr, ExprKind, Name};
use crate::syntax::token::{Gap, Kind, Token, is_blank};

impl<'a> Parser<'a> {
    pub fn whole_name(mut self) -> Option<Name<'a>> {
        self.optional_name().filter(|name| name.spelling.len() == self.text.len())
    }

    pub(super) fn name(&mut self) -> Parsed<Name<'a>> {
        self.optional_name().ok_or_else(|| self.expected("a name"))
    }

    pub(super) fn optional_name(&mut self) -> Option<Name<'a>> {
        let length = self.name_length(0)?;
        let start = self.start();
        self.scratch.clear();
        let mut previous = Kind::End;
        for _ in 0..length {
            let token = self.token();
            let piece = self.source(token);
            if token.kind == previous {
                self.scratch.push(' ');
            }
            match token.kind {
                Kind::Sign(_) => self.scratch.push('-'),
                _ if piece.is_ascii() => self.scratch.push_str(piece),
                _ => self.scratch.extend(piece.chars().flat_map(char::to_lowercase)),
            }
            previous = token.kind;
            self.advance();
        }
        self.scratch.make_ascii_lowercase();
        let spelling = &self.text[start as usize..self.last_end as usize];
        let canonical =
            if self.scratch == spelling { spelling } else { self.arena.alloc_str(&self.scratch) };
        Some(Name { canonical, spelling, span: self.span_from(start) })
    }

    /// The number of tokens in the name that starts `ahead` tokens on, if one does.
    pub(super) fn name_length(&self, ahead: usize) -> Option<usize> {
        let is_piece = |token: Token| {
            matches!(token.kind, Kind::Word | Kind::Digits) && token.gap < Gap::Break
        };
        let is_hyphen = |token: Token| match token.kind {
            Kind::Sign('-') => token.gap == Gap::None,
            Kind::Sign('\u{2010}' | '\u{2011}') => token.gap < Gap::Break,
            _ => false,
        };
        if self.peek(ahead).kind != Kind::Word {
            return None;
        }
        let mut length = 1;
        loop {
            let next = self.peek(ahead + length);
            if is_piece(next) {
                length += 1;
            } else if is_hyphen(next) && is_piece(self.peek(ahead + length + 1)) {
                length += 2;
            } else {
                return Some(length);
            }
        }
    }

    /// Reads the digits of a number that starts, with its sign if it has one, at `start`.
    ///
    /// Tokens do not follow a number's own divisions (`0xa1` is `0`, `xa` and `1`), so this reads
    /// the text and then lets the tokens catch up.
    pub(super) fn number(&mut self, start: u32, negative: bool) -> &'a Expr<'a> {
        let text = &self.text[self.start() as usize..];
        self.scratch.clear();
        if negative {
            self.scratch.push('-');
        }
        let number = scan_number(text, &mut self.scratch);
        self.advance_to(self.start() + number.length as u32);

        let span = self.span_from(start);
        let value = match number.form {
            Form::Float { comma } => {
                if let Some(offset) = comma {
                    self.warn_of_decimal_comma(
                        span,
                        &text[..offset],
                        &text[offset + 1..number.length],
                    );
                }
                Ok(self.scratch.parse().map_or(ExprKind::Invalid, ExprKind::Float))
            }
            Form::Integer { radix: 2 }
                if self.kind() == Kind::Digits && self.token().gap == Gap::None =>
            {
                let fault = self.token_span();
                self.advance();
                Err(Diagnostic::error(fault, "a binary number has only the digits 0 and 1"))
            }
            Form::Integer { .. } if self.scratch.len() == usize::from(negative) => {
                Err(Diagnostic::error(span, format!("`{}` has no digits after it", &text[..2]))
                    .hint("write a hexadecimal number as `0xff`, and a binary one as `0b101`"))
            }
            Form::Integer { radix } => {
                i64::from_str_radix(&self.scratch, radix).map(ExprKind::Integer).map_err(|_| {
                    Diagnostic::error(span, "this integer does not fit in 64 bits")
                        .hint(format!("integers run from {} to {}", i64::MIN, i64::MAX))
                        .hint("a number with a fraction or an exponent, like `1e20`, is a float")
                })
            }
        };
        let kind = value.unwrap_or_else(|error| {
            self.report(error);
            ExprKind::Invalid
        });
        self.node(start, kind)
    }

    /// Moves to an offset, shortening the token that it falls in.
    fn advance_to(&mut self, offset: u32) {
        while self.kind() != Kind::End && self.token().end <= offset && self.start() < offset {
            self.advance();
        }
        let token = &mut self.tokens[self.position];
        if token.start < offset {
            (token.start, token.gap) = (offset, Gap::None);
        }
        self.last_end = offset;
    }

    /// Reads adjacent string literals as one text, which is quoted as the first of them is.
    pub(super) fn text(&mut self) -> &'a Expr<'a> {
        let start = self.start();
        let single = self.source(self.token()).starts_with('\'');
        let mut value = Cow::Borrowed("");
        while let Kind::Text(index) = self.kind() {
            value += std::mem::take(&mut self.texts[index as usize]);
            self.advance();
        }
        let value = match value {
            Cow::Borrowed(value) => value,
            Cow::Owned(value) => self.arena.alloc_str(&value),
        };
        self.node(start, if single { ExprKind::Quoted(value) } else { ExprKind::String(value) })
    }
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
