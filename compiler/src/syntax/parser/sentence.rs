//! Blocks, sentences and their marks. A statement that fails is passed over here.

use super::{Parsed, Parser, Reported};
use crate::diagnostic::{Diagnostic, Severity};
use crate::syntax::ast::{Block, ExprKind, Mark, Name, Sentence, Statement, StatementKind};
use crate::syntax::token::{Gap, Kind, Token, indentation};

pub(super) fn ends_statement(token: Token) -> bool {
    match token.kind {
        Kind::Sign(sign) => matches!(sign, ',' | ';' | '.' | '…' | '?' | '!' | ')' | ']' | '}'),
        kind => matches!(kind, Kind::LineBreak | Kind::End),
    }
}

impl<'a> Parser<'a> {
    /// Reads the parentheses or braces that come next as a block.
    pub(super) fn block(&mut self, imperative: bool) -> Parsed<Block<'a>> {
        let start = self.start();
        let round = self.at('(');
        let outer = std::mem::replace(&mut self.imperative, imperative);
        let sentences = self.bracketed(|parser| {
            let mut sentences = Vec::new();
            parser.sentences(&mut sentences);
            while parser.at_section_rule() {
                parser.misplaced_rule("cannot stand inside brackets");
                parser.sentences(&mut sentences);
            }
            // The ellipsis of a sentence let a square bracket pass as the end of an interval.
            if round && parser.at(']') {
                parser.expected("`)`");
            }
            Ok(parser.list(&sentences))
        });
        self.imperative = outer;
        Ok(Block { sentences: sentences?, span: self.span_from(start) })
    }

    /// Reads up to a closing bracket, a rule between sections, or the end of the file.
    pub(super) fn sentences(&mut self, sentences: &mut Vec<Sentence<'a>>) {
        let (mut alternatives, mut statements) = (Vec::new(), Vec::new());
        self.skip_line_break();
        while !self.at_block_end() {
            loop {
                if !self.at_statement_end() && !self.at_section_rule() {
                    statements.push(self.recovered_statement());
                }
                let goes_on = self.eat(',');
                if !goes_on && !statements.is_empty() {
                    alternatives.push(self.list(&statements));
                    statements.clear();
                }
                if !goes_on && !self.eat(';') {
                    break;
                }
                self.skip_line_break();
            }
            self.end_sentence(self.list(&alternatives), sentences);
            if let Some(&[.., last]) = alternatives.pop() {
                self.warn_of_detached_body(last);
            }
            alternatives.clear();
            self.skip_line_break();
        }
    }

    fn at_block_end(&self) -> bool {
        self.token().closes() || self.kind() == Kind::End || self.at_section_rule()
    }

    pub(super) fn at_statement_end(&self) -> bool {
        ends_statement(self.token())
    }

    /// Whether a name and `:=` come next, which can only start a sentence.
    pub(super) fn at_new_field(&self) -> bool {
        self.name_length(0).is_some_and(|length| {
            let after = &self.text[self.peek(length).start as usize..];
            after.starts_with(":=") || after.starts_with("::=")
        })
    }

    /// Checks that the statement is over. A declaration that lacks only the period before it is
    /// left to be read as the next sentence.
    pub(super) fn end_statement(&mut self) -> Parsed<()> {
        if self.at_statement_end() {
            Ok(())
        } else if !self.at_new_field() {
            Err(self.expected("the end of the statement"))
        } else if self.after_underscore(Kind::Word) {
            let span = self.span(self.last_end, self.start());
            let error = Diagnostic::error(span, "a name cannot hold an underscore");
            Err(self.report(error.hint("part its words with blanks: `Top speed := …`")))
        } else {
            Ok(())
        }
    }

    fn recovered_statement(&mut self) -> Statement<'a> {
        let start = self.start();
        let trap = self.at_leading_operator().then(|| self.leading_operator());
        let earlier = self.diagnostics.len();
        let result = self.statement().and_then(|statement| match self.end_statement() {
            Ok(()) => Ok(statement),
            // These are whole without what follows, and may declare something.
            Err(Reported) => match statement.kind {
                StatementKind::Clause(_) | StatementKind::Parens(_) | StatementKind::Braces(..) => {
                    self.recover();
                    Ok(statement)
                }
                _ => Err(Reported),
            },
        });
        if let Some(mut trap) = trap {
            // The line was not meant to stand alone, which explains whatever else is wrong with it.
            if self.diagnostics.drain(earlier..).any(|other| other.severity == Severity::Error) {
                trap.severity = Severity::Error;
            }
            self.diagnostics.push(trap);
        }
        result.unwrap_or_else(|Reported| {
            self.recover();
            let invalid = self.node(start, ExprKind::Invalid);
            Statement { kind: StatementKind::Expr(invalid), span: invalid.span }
        })
    }

    /// Passes the rest of a sentence that has failed, up to its mark or the end of its line.
    pub(super) fn recover(&mut self) {
        if self.kind() == Kind::LineBreak {
            return self.skip_indented_lines();
        }
        let mut marks_count = !self.in_foreign_comment();
        loop {
            let next = self.peek(1);
            let ends_line = matches!(next.kind, Kind::LineBreak | Kind::End);
            match self.kind() {
                Kind::LineBreak | Kind::End | Kind::Sign(')' | ']' | '}') => return,
                Kind::Sign(',' | ';') if marks_count && ends_line => return,
                Kind::Sign('.' | '?') if marks_count && (ends_line || next.gap != Gap::None) => {
                    return;
                }
                Kind::Sign('.') if self.eat_ellipsis() => continue,
                // What follows a bracket that is never closed may have been meant to lie in it.
                Kind::Invalid if self.source(self.token()).starts_with(['(', '[', '{']) => {
                    marks_count = false;
                }
                _ => {}
            }
            self.skip();
        }
    }

    /// Passes the lines that were meant to finish a sentence that broke off at a line's end.
    fn skip_indented_lines(&mut self) {
        let indent = indentation(self.text, self.last_end);
        while self.skip_line_break() {
            if self.at_block_end()
                || self.at_new_field()
                || indentation(self.text, self.start()) <= indent && self.kind() != Kind::Digits
            {
                self.position -= 1;
                return;
            }
            while !matches!(self.kind(), Kind::LineBreak | Kind::End) && !self.token().closes() {
                self.skip();
            }
        }
    }

    fn end_sentence(
        &mut self,
        mut alternatives: &'a [&'a [Statement<'a>]],
        sentences: &mut Vec<Sentence<'a>>,
    ) {
        let mut start = self.start();
        let is_long = self.joined(1) == Some('.')
            && self.joined(2) == Some('.')
            && self.joined(3) != Some('.');
        let mark = if self.eat_ellipsis() {
            Mark::Repeat(self.label())
        } else if self.at('.') {
            self.warn_of_dotted_name();
            self.advance();
            Mark::Period
        } else if self.at('!') {
            if alternatives.is_empty() {
                self.warn_of_negation();
            }
            self.advance_by(if is_long { 3 } else { 1 });
            Mark::Exit(if is_long { self.label() } else { None })
        } else if self.eat('?') {
            if is_long {
                let mark_span = self.span_from(start);
                sentences.push(Sentence { alternatives, mark: Mark::Question, mark_span });
                alternatives = &[];
                self.advance_by(2);
                Mark::Repeat(self.label())
            } else {
                Mark::Question
            }
        } else if alternatives.is_empty() {
            return;
        } else {
            start = self.last_end;
            if self.kind() == Kind::Word {
                self.report(
                    Diagnostic::error(
                        self.token_span(),
                        "a period is missing before this declaration",
                    )
                    .hint("end the sentence before it with `.`, or start a new line"),
                );
            }
            Mark::Period
        };
        sentences.push(Sentence { alternatives, mark, mark_span: self.span_from(start) });
    }

    /// The name after a jump, unless it starts the next sentence.
    fn label(&mut self) -> Option<Name<'a>> {
        let length = self.name_length(0)?;
        let after = self.peek(length);
        let period = after.kind == Kind::Sign('.') && self.joined(length + 1) != Some('.');
        if !period && !after.closes() && !matches!(after.kind, Kind::LineBreak | Kind::End) {
            return None;
        }
        let name = self.optional_name();
        self.eat('.');
        name
    }
}
