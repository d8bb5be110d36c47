//! The values of string literals and text blocks.
//!
//! Escapes are read while lexing because they decide where a literal ends: the quote in `"\e9\"`
//! follows a backslash and still closes it.

use std::borrow::Cow;

use super::token::{find_fence, is_blank, is_line_break, split_line};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// Reads the literal whose opening quote is at `open`. Gives its value and the offset of its end,
/// or nothing if the line ends first. Bad escapes are reported only in a literal that closes.
pub fn literal<'a>(
    text: &'a str,
    open: Span,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<(Cow<'a, str>, usize)> {
    let quote = char::from(text.as_bytes()[open.start as usize]);
    let mut value = Cow::Borrowed("");
    let mut faults = Vec::new();
    let mut at = open.end as usize;
    loop {
        let stop = at + text[at..].find(|c| c == quote || c == '\\' || is_line_break(c))?;
        value += &text[at..stop];
        if text[stop..].starts_with(quote) {
            diagnostics.append(&mut faults);
            return Some((value, stop + 1));
        }
        let (length, escaped) = escape(text[stop..].strip_prefix('\\')?)?;
        at = stop + 1 + length;
        match escaped {
            Ok(c) => value.to_mut().push(c),
            Err(fault) => {
                let span = Span { start: stop as u32, end: at as u32, ..open };
                faults.push(fault.describe(span, &text[stop..at]));
            }
        }
    }
}

enum BadEscape {
    Unknown,
    Unclosed,
    NoCharacter,
}

/// Reads what follows a backslash, giving its length. Nothing follows at the end of a line.
fn escape(rest: &str) -> Option<(usize, Result<char, BadEscape>)> {
    let digits = rest.bytes().take_while(u8::is_ascii_hexdigit).count();
    Some(match rest.chars().next().filter(|&c| !is_line_break(c))? {
        'n' => (1, Ok('\n')),
        'r' => (1, Ok('\r')),
        't' => (1, Ok('\t')),
        c @ ('"' | '\'' | '\\') => (1, Ok(c)),
        c if digits == 0 => (c.len_utf8(), Err(BadEscape::Unknown)),
        _ if !rest[digits..].starts_with('\\') => (digits, Err(BadEscape::Unclosed)),
        _ => {
            let code = u32::from_str_radix(&rest[..digits], 16).ok();
            (digits + 1, code.and_then(char::from_u32).ok_or(BadEscape::NoCharacter))
        }
    })
}

impl BadEscape {
    fn describe(self, span: Span, written: &str) -> Diagnostic {
        match self {
            BadEscape::Unknown => Diagnostic::error(span, format!("unknown escape `{written}`"))
                .hint(match written {
                    r"\u" | r"\U" | r"\x" => {
                        r"a code point stands between backslashes: `\e9\` is é"
                    }
                    _ => r#"the escapes are \n \r \t \" \' \\ and a code point such as \e9\"#,
                }),
            BadEscape::Unclosed => {
                Diagnostic::error(span, "this code point has no closing backslash")
                    .hint(format!(r"write `{written}\`, or `\\` for a backslash itself"))
            }
            BadEscape::NoCharacter => {
                Diagnostic::error(span, format!("`{written}` is not a Unicode character"))
                    .hint("code points run from 0 to 10FFFF, except for D800 to DFFF")
            }
        }
    }
}

/// Reads the text block whose opening fence starts `text`. Gives its value and its length up to
/// the end of the closing fence, or nothing if it is never closed.
pub fn block(text: &str, quote: char) -> Option<(String, usize)> {
    let (_, content) = split_line(text);
    let (fence_start, fence_end) = find_fence(content, quote)?;
    let mut lines = Vec::new();
    let mut rest = &content[..fence_start];
    while !rest.is_empty() {
        let (line, after) = split_line(rest);
        lines.push(line.trim_end_matches(is_blank));
        rest = after;
    }
    Some((lines.join("\n"), text.len() - content.len() + fence_end))
}
