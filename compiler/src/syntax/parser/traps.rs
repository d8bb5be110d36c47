//! Warnings about text that parses, but is unlikely to mean what it seems to.
//!
//! With no keywords and few reserved signs, much that was meant otherwise is valid o42a. Each
//! warning goes by layout, such as blanks and indentation, so there is always a way to write the
//! same code without it.

use std::ops::Range;

use super::Parser;
use super::expression::arithmetic;
use super::mistakes::{CONTINUATION_HINT, MEMBER_HINT, NOT_HINT};
use crate::diagnostic::{Diagnostic, Severity};
use crate::source::Span;
use crate::syntax::ast::{ExprKind, Scope, Sign, Statement, StatementKind};
use crate::syntax::lexer::COMMENT_HINT;
use crate::syntax::token::{Gap, Kind, Token, indentation, is_blank, split_line};

/// What must be remembered to report a trap once.
#[derive(Default)]
pub(super) struct Traps {
    /// The innermost bracket is square, and no decimal comma in it has been pointed out.
    pub in_list: bool,
    /// The bytes of each comment of another language, in order, with the warning about it.
    foreign_comments: Vec<(Range<u32>, Diagnostic)>,
    /// No `*/` lies ahead.
    past_last_comment_end: bool,
}

impl Traps {
    /// Adds the diagnostic of each comment of another language, in place of all that was said
    /// about the prose in it. It becomes an error if that prose does not parse.
    pub fn settle_foreign_comments(mut self, diagnostics: &mut Vec<Diagnostic>) {
        let comments = &mut self.foreign_comments;
        diagnostics.retain(|diagnostic| {
            let at = diagnostic.span.start;
            let started = comments.partition_point(|(bytes, _)| bytes.start <= at);
            match comments[..started].last_mut() {
                Some((bytes, warning)) if at <= bytes.end => {
                    if diagnostic.severity == Severity::Error {
                        warning.severity = Severity::Error;
                    }
                    false
                }
                _ => true,
            }
        });
        diagnostics.extend(self.foreign_comments.into_iter().map(|(_, warning)| warning));
    }
}

impl Parser<'_> {
    /// `// text`, `/* text */` and `# text` are all references, and hardly ever meant as such.
    pub(super) fn warn_of_foreign_comment(&mut self) {
        let start = self.start();
        let rest = &self.text[start as usize..];
        let (signs, meaning) = match rest.as_bytes() {
            [b'/', b'/', ..] if rest[2..].starts_with(is_blank) => ("//", "the root object"),
            [b'/', b'*', b' ' | b'*' | b'\n', ..] => ("/*", "`/` and then `*`"),
            [b'#', ..] if rest[1..].starts_with(is_blank) => ("#", "a macro expansion"),
            _ => return,
        };
        // `// + 1` is a plain use of the root.
        let is_prose = signs != "//" || self.peek(2).kind == Kind::Word;
        if !is_prose || self.in_foreign_comment() || self.fixed_span.is_some() {
            return;
        }
        let mut length = None;
        if signs == "/*" && !self.traps.past_last_comment_end {
            length = rest.find("*/").map(|at| at + 2);
            self.traps.past_last_comment_end = length.is_none();
        }
        let end = start + length.unwrap_or_else(|| split_line(rest).0.len()) as u32;
        let span = self.span(start, start + signs.len() as u32);
        let message = format!("`{signs}` does not start a comment: it is {meaning}");
        let warning = Diagnostic::warning(span, message).hint(COMMENT_HINT);
        self.traps.foreign_comments.push((start..end, warning));
    }

    pub(super) fn in_foreign_comment(&self) -> bool {
        self.traps.foreign_comments.last().is_some_and(|(bytes, _)| self.start() <= bytes.end)
    }

    /// Whether the next token is the period of `a.b`.
    pub(super) fn at_dotted_name(&self) -> bool {
        let touches = |token: Token, kind| token.kind == kind && token.gap == Gap::None;
        touches(self.token(), Kind::Sign('.'))
            && touches(self.peek(1), Kind::Word)
            && self.behind(1).is_some_and(|token| token.kind == Kind::Word)
    }

    pub(super) fn warn_of_dotted_name(&mut self) {
        if self.at_dotted_name() {
            self.diagnostics.push(
                Diagnostic::warning(self.token_span(), "this period ends the sentence")
                    .hint(MEMBER_HINT)
                    .hint("if a new sentence starts here, put a blank after the period"),
            );
        }
    }

    /// Whether an operator and a blank start a line that is indented under an operand.
    pub(super) fn at_leading_operator(&self) -> bool {
        arithmetic(self.kind()).is_some()
            && self.peek(1).gap == Gap::Blanks
            && self.behind(1).is_some_and(|token| token.kind == Kind::LineBreak)
            && self.behind(2).is_some_and(|above| {
                above.ends_operand()
                    && indentation(self.text, self.start()) > indentation(self.text, above.start)
            })
    }

    pub(super) fn leading_operator(&self) -> Diagnostic {
        Diagnostic::warning(self.token_span(), "this line does not continue the one above")
            .hint(CONTINUATION_HINT)
    }

    /// Looks for a bracket alone on the line below a declaration that is of no use without a body.
    pub(super) fn warn_of_detached_body(&mut self, above: Statement) {
        let StatementKind::Declaration(declaration) = above.kind else { return };
        let wants_body = match (declaration.sign, declaration.value.kind) {
            (Sign::Short, ExprKind::Scope(Scope::Implied)) => true,
            (Sign::New { prototype, is_abstract: false, .. }, ExprKind::Name(ancestor)) => {
                prototype || ancestor.name.canonical == "void"
            }
            _ => false,
        };
        let bracket = self.peek(1);
        if wants_body
            && self.last_end == above.span.end
            && self.kind() == Kind::LineBreak
            && matches!(bracket.kind, Kind::Sign('(' | '{'))
            && self.peek(2).kind == Kind::LineBreak
        {
            let message = "this block is not the body of the declaration above";
            self.diagnostics.push(
                Diagnostic::warning(self.span(bracket.start, bracket.end), message)
                    .hint("a line break ends the declaration: move the bracket to the line above")
                    .hint("if the block is meant to stand alone, end the declaration with `.`"),
            );
        }
    }

    /// Looks at a `*` that is about to be read as a multiplication.
    pub(super) fn warn_of_power(&mut self) {
        if self.at_signs("**") && self.peek(2).kind == Kind::Digits {
            let span = self.span(self.start(), self.start() + 2);
            let message = "`**` is not a power: it multiplies by the implied scope `*`";
            self.diagnostics
                .push(Diagnostic::warning(span, message).hint("`Math` has `power [a, b]`"));
        }
    }

    /// Looks at the `!` of a sentence with no statements.
    pub(super) fn warn_of_negation(&mut self) {
        let next = self.peek(1);
        if next.gap == Gap::None && matches!(next.kind, Kind::Word | Kind::Sign('(')) {
            let message = "this `!` is a sentence of its own, which leaves the block";
            self.diagnostics.push(Diagnostic::warning(self.token_span(), message).hint(NOT_HINT));
        }
    }

    /// Whether only an underscore parts the next token from a token of the `previous` kind.
    pub(super) fn after_underscore(&self, previous: Kind) -> bool {
        self.behind(1).is_some_and(|token| {
            token.kind == previous && self.text[token.end as usize..self.start() as usize] == *"_"
        })
    }

    /// Looks at a number that is the first part of a phrase.
    pub(super) fn warn_of_grouped_digits(&mut self) {
        if self.after_underscore(Kind::Digits) {
            let span = self.span(self.last_end, self.start());
            self.diagnostics.push(
                Diagnostic::warning(span, "this underscore ends the number")
                    .hint("digits are grouped with blanks: `1 000 000`"),
            );
        }
    }

    pub(super) fn warn_of_decimal_comma(&mut self, span: Span, whole: &str, fraction: &str) {
        if std::mem::take(&mut self.traps.in_list) {
            let message = format!("`{whole},{fraction}` is one float, not two numbers");
            let whole = whole.trim_end_matches(is_blank);
            self.diagnostics.push(Diagnostic::warning(span, message).hint(format!(
                "write `{whole}, {fraction}` for two numbers, or `{whole}.{fraction}` for the float"
            )));
        }
    }
}
