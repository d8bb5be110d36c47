//! What the parser says when the text is wrong.
//!
//! Most mistakes are habits from other languages, so a message looks at the signs around the
//! fault and names the o42a way to write them.

use super::lookahead::at_statement_end;
use super::operator::definition_sign;
use super::{Parser, Reported};
use crate::diagnostic::Diagnostic;
use crate::syntax::lexer::COMMENT_HINT;
use crate::syntax::token::{Gap, Kind, Token};

pub(super) const MEMBER_HINT: &str = "a field is reached with a colon: `owner: field`";
pub(super) const NOT_HINT: &str = "for \"not\", write `--` before the condition";
pub(super) const CONTINUATION_HINT: &str =
    "a line break ends the statement; to continue it, start the next line with `_`";

/// Signs that mean something elsewhere, each before those that it starts with.
const FOREIGN_SIGNS: [(&str, &str); 14] = [
    ("&&", "for \"and\", put a comma between the conditions: `a, b`"),
    ("||", "for \"or\", put a semicolon between the conditions: `a; b`"),
    ("|", "there is no `|` operator; for \"or\", write `a; b`"),
    ("&", "`&` joins references only, as in `ancestor & sample`; for \"and\", write `a, b`"),
    ("%", "there is no `%` operator; `Math` has `remainder [a, b]` and `modulo [a, b]`"),
    ("^", "there is no `^` operator; `Math` has `power [a, b]` and `bit xor [a, b]`"),
    ("!", NOT_HINT),
    ("#", COMMENT_HINT),
    ("`", "type arguments are references, as in ``integer` row``; a link is written `` `target ``"),
    ("“", "write a string between straight quotes: `\"text\"`"),
    ("”", "write a string between straight quotes: `\"text\"`"),
    ("‘", "write a string between straight quotes: `'text'`"),
    ("’", "write a string between straight quotes: `'text'`"),
    ("–", "this is a dash; subtract with `-`"),
];

/// Reports that the next token is not `wanted`.
pub(super) fn expected(p: &mut Parser<'_>, wanted: &str) -> Reported {
    unexpected(p, wanted, foreign_syntax_hint(p))
}

pub(super) fn expected_with(p: &mut Parser<'_>, wanted: &str, hint: &str) -> Reported {
    unexpected(p, wanted, Some(hint))
}

fn unexpected(p: &mut Parser<'_>, wanted: &str, hint: Option<&str>) -> Reported {
    let token = p.cursor.token();
    let mut span = p.cursor.token_span();
    let found = match token.kind {
        Kind::Invalid => return Reported,
        // A bracket with no width was supplied for one that is reported as missing.
        Kind::Sign(_) if token.start == token.end => return Reported,
        Kind::LineBreak | Kind::End => {
            span = p.cursor.span(p.cursor.last_end(), p.cursor.last_end());
            "the end of the line".to_owned()
        }
        Kind::Word => "a name".to_owned(),
        Kind::Digits => "a number".to_owned(),
        Kind::Text(_) => "a string".to_owned(),
        Kind::Underline => "an underline".to_owned(),
        Kind::Sign('`') => "a backquote".to_owned(),
        Kind::Sign(sign) if sign.is_ascii_graphic() => {
            let signs = definition_sign(&p.cursor).map(|(text, _)| text);
            let signs =
                ["&&", "||", "==", "..."].into_iter().find(|s| p.cursor.at_signs(s)).or(signs);
            let signs = signs.unwrap_or(p.cursor.source(token));
            span.end = span.start + signs.len() as u32;
            format!("`{signs}`")
        }
        Kind::Sign(sign) if sign.escape_debug().len() == 1 => {
            format!("`{sign}` (U+{:04X})", sign as u32)
        }
        Kind::Sign(sign) => format!("the character U+{:04X}", sign as u32),
    };
    let mut error = Diagnostic::error(span, format!("expected {wanted}, found {found}"));
    error.hints.extend(hint.map(str::to_owned));
    p.report(error)
}

fn foreign_syntax_hint(p: &Parser<'_>) -> Option<&'static str> {
    let Kind::Sign(sign) = p.cursor.kind() else { return None };
    let rest = p.cursor.rest();
    Some(match sign {
        '.' if p.cursor.peek(1).kind == Kind::Word && p.cursor.peek(1).gap == Gap::None => {
            MEMBER_HINT
        }
        '.' if rest.starts_with("..") && !rest.starts_with("...") => {
            "an interval has three periods: `[1...3)`"
        }
        ';' if p.in_list => "items and arguments are separated by commas",
        ':' | '=' if p.in_list && definition_sign(&p.cursor).is_some() => {
            "fields are set in parentheses, as in `point (X = 1)`; to compare, write `==`"
        }
        ':' if definition_sign(&p.cursor).is_some() => {
            if p.cursor.behind(1).is_some_and(Token::ends_operand) {
                "a declaration is a sentence of its own: end the one before with `.`"
            } else {
                "a declaration starts with a name, on the same line: `Name := value`"
            }
        }
        ':' if p.cursor.peek(1).kind == Kind::Sign('=') => "write `:=` without a blank inside it",
        ':' => "a colon is followed by the name of a field; a block is written `(…)` or `{…}`",
        _ => FOREIGN_SIGNS.iter().find(|(signs, _)| rest.starts_with(signs))?.1,
    })
}

pub(super) fn missing_operand(p: &mut Parser<'_>) -> Reported {
    let before = &p.cursor.text()[..p.cursor.last_end() as usize];
    let hint = match p.cursor.kind() {
        _ if at_statement_end(&p.cursor) && (before.ends_with("++") || before.ends_with("--")) => {
            "to step a variable, write `n += 1` or `n -= 1`"
        }
        Kind::LineBreak if p.cursor.peek(1).kind != Kind::End && !p.cursor.peek(1).closes() => {
            CONTINUATION_HINT
        }
        Kind::Sign('.')
            if p.cursor.peek(1).kind == Kind::Digits && p.cursor.peek(1).gap == Gap::None =>
        {
            "a float starts with a digit: `0.5`"
        }
        Kind::Sign('=') if before.ends_with("==") => "to compare, write `==`",
        Kind::Sign('=') if before.ends_with(":=") => "to declare, write `:=` with one `=`",
        Kind::Sign('<' | '>') if before.ends_with('=') => "to compare, write `<=` or `>=`",
        Kind::Sign('~') => COMMENT_HINT,
        Kind::Sign('{') => {
            "braces need an object to belong to, as in `void {…}`; a row is written `[a, b]`"
        }
        _ => return expected(p, "an expression"),
    };
    expected_with(p, "an expression", hint)
}
