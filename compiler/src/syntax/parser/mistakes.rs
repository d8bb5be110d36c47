//! What the parser says when the text is wrong.
//!
//! Most mistakes are habits from other languages, so a message looks at the signs around the
//! fault and names the o42a way to write them.

use super::{MAX_DEPTH, Parser, Reported};
use crate::diagnostic::Diagnostic;
use crate::syntax::lexer::COMMENT_HINT;
use crate::syntax::token::{Gap, Kind, Token};

pub(super) const MEMBER_HINT: &str = "a field is reached with a colon: `owner: field`";
pub(super) const NOT_HINT: &str = "for \"not\", write `--` before the condition";
pub(super) const CONTINUATION_HINT: &str =
    "a line break ends the statement; to continue it, start the next line with `_`";

/// Signs that mean something elsewhere, each before those that it starts with.
const HABITS: [(&str, &str); 14] = [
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

impl Parser<'_> {
    pub(super) fn report(&mut self, error: Diagnostic) -> Reported {
        self.diagnostics.push(error);
        Reported
    }

    pub(super) fn too_deep(&mut self) -> Reported {
        if !std::mem::replace(&mut self.reported_depth, true) {
            let message = format!("this code is nested more than {MAX_DEPTH} levels deep");
            let hint = "move the inner part to a field or a local, and use its name";
            self.diagnostics.push(Diagnostic::error(self.token_span(), message).hint(hint));
        }
        Reported
    }

    /// Reports that the next token is not `wanted`.
    pub(super) fn expected(&mut self, wanted: &str) -> Reported {
        self.unexpected(wanted, self.habit())
    }

    pub(super) fn expected_with(&mut self, wanted: &str, hint: &str) -> Reported {
        self.unexpected(wanted, Some(hint))
    }

    fn unexpected(&mut self, wanted: &str, hint: Option<&str>) -> Reported {
        let token = self.token();
        let mut span = self.token_span();
        let found = match token.kind {
            Kind::Invalid => return Reported,
            // A bracket with no width was supplied for one that is reported as missing.
            Kind::Sign(_) if token.start == token.end => return Reported,
            Kind::LineBreak | Kind::End => {
                span = self.span(self.last_end, self.last_end);
                "the end of the line".to_owned()
            }
            Kind::Word => "a name".to_owned(),
            Kind::Digits => "a number".to_owned(),
            Kind::Text(_) => "a string".to_owned(),
            Kind::Underline => "an underline".to_owned(),
            Kind::Sign('`') => "a backquote".to_owned(),
            Kind::Sign(sign) if sign.is_ascii_graphic() => {
                let signs = self.definition_sign().map(|(text, _)| text);
                let signs =
                    ["&&", "||", "==", "..."].into_iter().find(|s| self.at_signs(s)).or(signs);
                let signs = signs.unwrap_or(self.source(token));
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
        self.report(error)
    }

    fn habit(&self) -> Option<&'static str> {
        let Kind::Sign(sign) = self.kind() else { return None };
        let rest = &self.text[self.start() as usize..];
        Some(match sign {
            '.' if self.peek(1).kind == Kind::Word && self.peek(1).gap == Gap::None => MEMBER_HINT,
            '.' if rest.starts_with("..") && !rest.starts_with("...") => {
                "an interval has three periods: `[1...3)`"
            }
            ';' if self.traps.in_list => "items and arguments are separated by commas",
            ':' | '=' if self.traps.in_list && self.definition_sign().is_some() => {
                "fields are set in parentheses, as in `point (X = 1)`; to compare, write `==`"
            }
            ':' if self.definition_sign().is_some() => {
                if self.behind(1).is_some_and(Token::ends_operand) {
                    "a declaration is a sentence of its own: end the one before with `.`"
                } else {
                    "a declaration starts with a name, on the same line: `Name := value`"
                }
            }
            ':' if self.peek(1).kind == Kind::Sign('=') => "write `:=` without a blank inside it",
            ':' => "a colon is followed by the name of a field; a block is written `(…)` or `{…}`",
            _ => HABITS.iter().find(|(signs, _)| rest.starts_with(signs))?.1,
        })
    }

    pub(super) fn missing_operand(&mut self) -> Reported {
        let before = &self.text[..self.last_end as usize];
        let hint = match self.kind() {
            _ if self.at_statement_end() && (before.ends_with("++") || before.ends_with("--")) => {
                "to step a variable, write `n += 1` or `n -= 1`"
            }
            Kind::LineBreak if self.peek(1).kind != Kind::End && !self.peek(1).closes() => {
                CONTINUATION_HINT
            }
            Kind::Sign('.')
                if self.peek(1).kind == Kind::Digits && self.peek(1).gap == Gap::None =>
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
            _ => return self.expected("an expression"),
        };
        self.expected_with("an expression", hint)
    }

    /// Looks at a binary operator that is about to be read.
    pub(super) fn check_foreign_operator(&mut self) {
        if self.at('!') {
            let span = self.span(self.start(), self.start() + 2);
            let error = Diagnostic::error(span, "there is no `!=` operator");
            self.report(error.hint("for \"not equal\", write `<>`"));
        } else if self.at('/') {
            self.warn_of_foreign_comment();
        } else {
            self.warn_of_power();
        }
    }
}
