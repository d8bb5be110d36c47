//! Blocks, sentences and their marks. A statement that fails is passed over here.

use super::errors::expected;
use super::lints::{
    at_leading_operator, leading_operator, warn_of_detached_body, warn_of_dotted_name,
    warn_of_negation,
};
use super::lookahead::{at_block_end, at_statement_end, name_length};
use super::recovery::{end_statement, recover};
use super::section::{at_section_rule, misplaced_rule};
use super::{Parsed, Parser, Reported, literal, statement};
use crate::diagnostic::{Diagnostic, Severity};
use crate::syntax::ast::{Block, ExprKind, Mark, Name, Sentence, Statement, StatementKind};
use crate::syntax::token::Kind;

/// Reads the parentheses or braces that come next as a block.
pub(super) fn block<'a>(p: &mut Parser<'a>, imperative: bool) -> Parsed<Block<'a>> {
    let start = p.cursor.start();
    let round = p.cursor.at('(');
    let outer = std::mem::replace(&mut p.imperative, imperative);
    let sentences = p.bracketed(|p| {
        let mut sentences = Vec::new();
        read_sentences(p, &mut sentences);
        while at_section_rule(&p.cursor) {
            misplaced_rule(p, "cannot stand inside brackets");
            read_sentences(p, &mut sentences);
        }
        // The ellipsis of a sentence let a square bracket pass as the end of an interval.
        if round && p.cursor.at(']') {
            expected(p, "`)`");
        }
        Ok(p.list(&sentences))
    });
    p.imperative = outer;
    Ok(Block { sentences: sentences?, span: p.cursor.span_from(start) })
}

/// Reads up to a closing bracket, a rule between sections, or the end of the file.
pub(super) fn read_sentences<'a>(p: &mut Parser<'a>, sentences: &mut Vec<Sentence<'a>>) {
    let (mut alternatives, mut statements) = (Vec::new(), Vec::new());
    p.cursor.skip_line_break();
    while !at_block_end(&p.cursor) {
        loop {
            if !at_statement_end(&p.cursor) && !at_section_rule(&p.cursor) {
                statements.push(recovered_statement(p));
            }
            let goes_on = p.cursor.eat(',');
            if !goes_on && !statements.is_empty() {
                alternatives.push(p.list(&statements));
                statements.clear();
            }
            if !goes_on && !p.cursor.eat(';') {
                break;
            }
            p.cursor.skip_line_break();
        }
        end_sentence(p, p.list(&alternatives), sentences);
        if let Some(&[.., last]) = alternatives.pop() {
            warn_of_detached_body(p, last);
        }
        alternatives.clear();
        p.cursor.skip_line_break();
    }
}

fn recovered_statement<'a>(p: &mut Parser<'a>) -> Statement<'a> {
    let start = p.cursor.start();
    let trap = at_leading_operator(&p.cursor).then(|| leading_operator(&p.cursor));
    let earlier = p.diagnostics.len();
    let result = statement::statement(p).and_then(|statement| match end_statement(p) {
        Ok(()) => Ok(statement),
        // These are whole without what follows, and may declare something.
        Err(Reported) => match statement.kind {
            StatementKind::Clause(_) | StatementKind::Parens(_) | StatementKind::Braces(..) => {
                recover(p);
                Ok(statement)
            }
            _ => Err(Reported),
        },
    });
    if let Some(mut trap) = trap {
        // The line was not meant to stand alone, which explains whatever else is wrong with it.
        if p.diagnostics.drain(earlier..).any(|other| other.severity == Severity::Error) {
            trap.severity = Severity::Error;
        }
        p.diagnostics.push(trap);
    }
    result.unwrap_or_else(|Reported| {
        recover(p);
        let invalid = p.node(start, ExprKind::Invalid);
        Statement { kind: StatementKind::Expr(invalid), span: invalid.span }
    })
}

fn end_sentence<'a>(
    p: &mut Parser<'a>,
    mut alternatives: &'a [&'a [Statement<'a>]],
    sentences: &mut Vec<Sentence<'a>>,
) {
    let mut start = p.cursor.start();
    let is_long = p.cursor.joined(1) == Some('.')
        && p.cursor.joined(2) == Some('.')
        && p.cursor.joined(3) != Some('.');
    let mark = if p.cursor.eat_ellipsis() {
        Mark::Repeat(label(p))
    } else if p.cursor.at('.') {
        warn_of_dotted_name(p);
        p.cursor.advance();
        Mark::Period
    } else if p.cursor.at('!') {
        if alternatives.is_empty() {
            warn_of_negation(p);
        }
        p.cursor.advance_by(if is_long { 3 } else { 1 });
        Mark::Exit(if is_long { label(p) } else { None })
    } else if p.cursor.eat('?') {
        if is_long {
            let mark_span = p.cursor.span_from(start);
            sentences.push(Sentence { alternatives, mark: Mark::Question, mark_span });
            alternatives = &[];
            p.cursor.advance_by(2);
            Mark::Repeat(label(p))
        } else {
            Mark::Question
        }
    } else if alternatives.is_empty() {
        return;
    } else {
        start = p.cursor.last_end();
        if p.cursor.kind() == Kind::Word {
            p.report(
                Diagnostic::error(
                    p.cursor.token_span(),
                    "a period is missing before this declaration",
                )
                .hint("end the sentence before it with `.`, or start a new line"),
            );
        }
        Mark::Period
    };
    sentences.push(Sentence { alternatives, mark, mark_span: p.cursor.span_from(start) });
}

/// The name after a jump, unless it starts the next sentence.
fn label<'a>(p: &mut Parser<'a>) -> Option<Name<'a>> {
    let length = name_length(&p.cursor, 0)?;
    let after = p.cursor.peek(length);
    let period = after.kind == Kind::Sign('.') && p.cursor.joined(length + 1) != Some('.');
    if !period && !after.closes() && !matches!(after.kind, Kind::LineBreak | Kind::End) {
        return None;
    }
    let name = literal::optional_name(p);
    p.cursor.eat('.');
    name
}
