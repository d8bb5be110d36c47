//! Values that stand for themselves: strings, bare text, numbers, ranges and sizes.

use o42a_bytecode::rpl::{Range, Scalar, is_numeral, parse_number, parse_size};

use super::Parser;
use crate::diagnostic::Diagnostic;
use crate::rpl::lexer::Token;
use crate::rpl::tree::Form;
use crate::source::Span;

impl<'s> Parser<'s, '_> {
    fn refuse(&mut self, error: Diagnostic) -> Form<'s> {
        self.report(error);
        Form::Invalid
    }

    pub(super) fn string(&mut self) -> Form<'s> {
        let open = self.cursor.advance().span;
        let mut text = String::new();
        let mut valid = true;
        loop {
            let (start, rest) = (self.cursor.offset(), self.cursor.rest());
            let plain = rest.find(['"', '$', '\r', '\n']).unwrap_or(rest.len());
            text.push_str(&rest[..plain]);
            let (start, rest) = (start + plain, &rest[plain..]);
            if rest.starts_with('"') {
                self.cursor.move_to(start + 1);
                return if valid { Form::Scalar(Scalar::Text(text.into())) } else { Form::Invalid };
            }
            if !rest.starts_with('$') {
                self.close_open_string(open, start);
                let error = Diagnostic::error(open, "this string is not closed on its line");
                return self.refuse(error.hint("end it with `\"`; a line break in it is `$n`"));
            }
            let (length, escaped) = escape(rest);
            self.cursor.move_to(start + length);
            match escaped {
                Ok(c) => text.push(c),
                Err(message) => {
                    valid = false;
                    let error = Diagnostic::error(self.cursor.span(start, start + length), message);
                    self.report(error.hint(
                        "the escapes are `$$`, `$\"`, `$n`, `$r`, `$t`, `$z`, `$hh` and `$(h...)`",
                    ));
                }
            }
        }
    }

    /// Moves to the end of an unclosed string, before any brackets that end its line: those were
    /// meant to come after it.
    fn close_open_string(&mut self, open: Span, line_end: usize) {
        let line = self.cursor.slice(self.cursor.span(open.end as usize, line_end));
        let code = line.split(" #").next().unwrap_or(line);
        let content = code.trim_end_matches([' ', '\t', ']', '}']);
        let closes = !content.contains(['[', '{']);
        self.cursor.move_to(if closes { open.end as usize + content.len() } else { line_end });
    }

    /// From the `(` of `size(...)`.
    pub(super) fn size(&mut self) -> Form<'s> {
        let open = self.cursor.advance().span;
        let (text, span) = self.cursor.bare();
        if self.cursor.eat(Token::CloseParen).is_none() {
            return self.refuse(self.expected("`)` after the size"));
        }
        if text.is_empty() {
            let error = Diagnostic::error(self.cursor.since(open), "`size()` holds no size");
            return self.refuse(error.hint("write one as in `size(10 bytes)`"));
        }
        match parse_size(text) {
            Ok(size) => Form::Scalar(Scalar::Number(size.into())),
            Err(message) => self.refuse(Diagnostic::error(span, message)),
        }
    }

    pub(super) fn bare(&mut self) -> Form<'s> {
        let (text, span) = self.cursor.bare();
        let next = self.cursor.peek();
        let hint = match next.token {
            Token::OpenBrace if text.is_empty() => "a keystruct starts with its type: `data {`",
            Token::OpenBrace => "a struct that is a key's value has no name; text may be quoted",
            Token::OpenParen if text == "size" => "write `size(` with no space",
            Token::Colon => "put a comma before another key, or put the text in double quotes",
            Token::OpenBracket | Token::OpenParen | Token::CloseParen => {
                "put the text in double quotes; a reference starts with `@`"
            }
            _ if text.is_empty() => return self.refuse(self.expected("a value")),
            _ => return self.classify(text, span),
        };
        let message = format!("text without quotes may not hold {}", next.describe());
        self.refuse(Diagnostic::error(next.span, message).hint(hint))
    }

    pub(super) fn classify(&mut self, text: &str, span: Span) -> Form<'s> {
        if is_numeral(text) {
            return self.number(text, span);
        }
        let bounds = text.split_once(['-', '~', '*', '+']).filter(|(left, right)| {
            is_numeral(left) && is_numeral(right) && !right.starts_with('-')
        });
        let Some((left, right)) = bounds else { return Form::Scalar(Scalar::Text(text.into())) };
        match range(left, text.as_bytes()[left.len()], right) {
            Ok(range) => Form::Range(range),
            Err(fault) => {
                let error = Diagnostic::error(span, format!("the range `{text}` {fault}"));
                self.refuse(error.hint("if it is meant as text, put it in double quotes"))
            }
        }
    }

    pub(super) fn number(&mut self, text: &str, span: Span) -> Form<'s> {
        match parse_number(text) {
            Some(number) => Form::Scalar(Scalar::Number(number.into())),
            None => {
                let error = Diagnostic::error(span, "this number does not fit 64 signed bits");
                self.refuse(error.hint("if it is meant as text, put it in double quotes"))
            }
        }
    }
}

fn range(left: &str, sign: u8, right: &str) -> Result<Range, String> {
    let too_large = || "has a number that does not fit 64 signed bits".to_owned();
    let (first, second) = parse_number(left).zip(parse_number(right)).ok_or_else(too_large)?;
    let (step, count) = match sign {
        b'*' => (0, second.unsigned_abs()),
        b'+' => (1, second.unsigned_abs()),
        _ => ((second - first).signum(), first.abs_diff(second) + 1),
    };
    if count > Range::MAX_COUNT.into() {
        return Err(format!("has {count} elements, and the most is {}", Range::MAX_COUNT));
    }
    first.checked_add(step * count.saturating_sub(1) as i64).ok_or_else(too_large)?;
    Ok(Range { first, step, count: count as u32 })
}

/// The length and meaning of the escape that starts `text`.
fn escape(text: &str) -> (usize, Result<char, &'static str>) {
    let hex = |from: usize| text[from..].bytes().take_while(u8::is_ascii_hexdigit).count();
    let code_point = |digits| {
        let code = u32::from_str_radix(digits, 16).ok();
        code.and_then(char::from_u32).ok_or("this code point is no Unicode character")
    };
    match text.as_bytes().get(1) {
        Some(b'$') => (2, Ok('$')),
        Some(b'"') => (2, Ok('"')),
        Some(b'n') => (2, Ok('\n')),
        Some(b'r') => (2, Ok('\r')),
        Some(b't') => (2, Ok('\t')),
        Some(b'z') => (2, Ok('\0')),
        Some(b'(') => match 2 + hex(2) {
            end if end > 2 && text[end..].starts_with(')') => (end + 1, code_point(&text[2..end])),
            end => (end, Err("expected hex digits and `)` after `$(`")),
        },
        _ if hex(1) >= 2 => (3, code_point(&text[1..3])),
        _ => (1, Err("this `$` starts no escape")),
    }
}
