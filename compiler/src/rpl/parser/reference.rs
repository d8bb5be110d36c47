//! References, and where an unbracketed one ends.
//!
//! A reference that lacks a part is no syntax error. It becomes [`Form::Malformed`], which says
//! what is missing, and the checks report it.

use o42a_bytecode::rpl::{Special, StructId};

use super::Parser;
use crate::diagnostic::Diagnostic;
use crate::rpl::lexer::Token;
use crate::rpl::tree::{Form, Head, Reference, Step, Word};

/// Why a part of a reference could not be read.
enum Fault {
    Malformed(&'static str, &'static str),
    Reported,
}

const START: &str = "a reference starts with a struct: `@Name.key`, `@this.key` or `@{Name}`";
const INDEX: &str = "an index is a number or a reference: `[0]`, `[@this.n]`";
const SUBSTRUCT: &str = "name one substruct: `{Name}`";

impl<'s> Parser<'s, '_> {
    pub(super) fn reference(&mut self) -> Form<'s> {
        let at = self.cursor.advance().span;
        let closer = if self.cursor.eat_beyond_lines(Token::OpenParen).is_some() {
            Some(Token::CloseParen)
        } else {
            self.cursor.eat_beyond_lines(Token::OpenBracket).map(|_| Token::CloseBracket)
        };
        let mut body = self.reference_body(closer.is_some());
        if let Some(closer) = closer
            && !self.close(closer)
            && body.is_ok()
        {
            let sign = if closer == Token::CloseParen { ')' } else { ']' };
            let message = format!("expected a step or `{sign}` in this reference");
            self.report(Diagnostic::error(at, message));
            body = Err(Fault::Reported);
        }
        match body {
            Ok((head, steps)) => {
                let text = one_line(self.cursor.slice(self.cursor.since(at))).into();
                Form::Reference(Reference { text, head, steps })
            }
            Err(Fault::Malformed(lack, hint)) => Form::Malformed(lack, hint),
            Err(Fault::Reported) => Form::Invalid,
        }
    }

    /// Reads every step, even after a fault, and returns the first fault.
    fn reference_body(&mut self, bracketed: bool) -> Result<(Head<'s>, Vec<Step<'s>>), Fault> {
        let head = self.head(bracketed);
        let mut after_special = matches!(head, Ok(Head::Special(..)));
        let mut body = head.map(|head| (head, Vec::new()));
        loop {
            let ahead = self.cursor.beyond_lines();
            let opener = ahead.peek().token;
            if !matches!(opener, Token::Separator | Token::OpenBracket | Token::OpenBrace) {
                return body;
            }
            let step = if bracketed || self.cursor.peek().token == opener {
                self.step(after_special, true)
            } else {
                let Some(step) = self.whole_step(after_special) else { return body };
                Ok(Some(step))
            };
            after_special = matches!(step, Ok(Some(Step::Special(..))));
            body = body.and_then(|(head, mut steps)| {
                steps.extend(step?);
                Ok((head, steps))
            });
        }
    }

    fn head(&mut self, bracketed: bool) -> Result<Head<'s>, Fault> {
        if let Some(name) = self.name() {
            return Ok(match Special::parse(name.text) {
                Some(special) => Head::Special(special, name),
                None => Head::Name(name.text),
            });
        }
        if self.cursor.eat_beyond_lines(Token::OpenBrace).is_some() {
            return self.substruct_name().map(Head::Nearest);
        }
        let next = if bracketed { self.cursor.beyond_lines() } else { self.cursor };
        let lack = match next.peek().token {
            Token::Separator => "this reference starts with a key, and has no struct name",
            Token::OpenBracket => "this reference starts with an index, and has no struct name",
            Token::Number | Token::Quote | Token::At | Token::Other => {
                "this reference has no struct name"
            }
            _ => "empty reference",
        };
        Err(Fault::Malformed(lack, START))
    }

    /// A name, unless it starts the next entry.
    fn name(&mut self) -> Option<Word<'s>> {
        let mut ahead = self.cursor.beyond_lines();
        let on_later_line = ahead.offset() != self.cursor.offset();
        if ahead.at_key() {
            return None;
        }
        let name = ahead.eat(Token::Name)?;
        if on_later_line && ahead.peek().token == Token::Name {
            return None;
        }
        self.cursor = ahead;
        Some(name.into())
    }

    /// A step on a later line counts only if all of it is well-formed.
    fn whole_step(&mut self, after_special: bool) -> Option<Step<'s>> {
        let (cursor, values) = (self.cursor, self.tree.values.len());
        let reported = self.diagnostics.len();
        // Inside `meta` no value is stored, so a malformed index would go unseen.
        let this = self.this;
        self.this = this.or(Some(StructId::ROOT));
        let step = self.step(after_special, false).ok().flatten();
        self.this = this;
        let parts = &self.tree.values[values..];
        let step = step.filter(|_| !parts.iter().any(|v| matches!(v.form, Form::Malformed(..))));
        if step.is_none() || this.is_none() {
            self.tree.values.truncate(values);
        }
        if step.is_none() && !self.too_deep {
            self.cursor = cursor;
            self.diagnostics.truncate(reported);
        }
        step
    }

    /// `None` is an index inside `meta`. On a later line, `[xa]` is a list and no index.
    fn step(&mut self, after_special: bool, is_certain: bool) -> Result<Option<Step<'s>>, Fault> {
        self.cursor = self.cursor.beyond_lines();
        let opener = self.cursor.advance();
        match opener.token {
            Token::OpenBrace => Ok(Some(Step::Substruct(self.substruct_name()?))),
            Token::OpenBracket => self
                .nested(opener.span, |parser| parser.index(is_certain))
                .unwrap_or(Err(Fault::Reported)),
            _ => {
                let lack = "this reference has no key name after a separator";
                let name = self.name().ok_or(Fault::Malformed(lack, "name a key: `@Name.key`"))?;
                Ok(Some(match Special::parse(name.text).filter(|_| after_special) {
                    Some(special) => Step::Special(special, name),
                    None => Step::Key(name.text),
                }))
            }
        }
    }

    /// After a `[`.
    fn index(&mut self, is_certain: bool) -> Result<Option<Step<'s>>, Fault> {
        if self.cursor.eat_beyond_lines(Token::CloseBracket).is_some() {
            return Err(Fault::Malformed("this reference has an empty index", INDEX));
        }
        let ahead = self.cursor.beyond_lines();
        let first = ahead.peek();
        let form = match first.token {
            _ if is_certain && let Some(formula) = self.index_formula() => Some(formula),
            Token::Number => {
                self.cursor.eat_beyond_lines(Token::Number);
                Some(self.number(first.text, first.span))
            }
            Token::At => {
                self.cursor = ahead;
                Some(self.reference())
            }
            _ => None,
        };
        let end = self.cursor;
        match (form, self.close(Token::CloseBracket)) {
            (Some(Form::Invalid), _) => Err(Fault::Reported),
            (Some(form), true) => Ok(self.add_value(form, end.since(first.span)).map(Step::Index)),
            _ => {
                let lack = "this reference needs one number or reference between `[` and `]`";
                Err(Fault::Malformed(lack, INDEX))
            }
        }
    }

    /// After a `{`.
    fn substruct_name(&mut self) -> Result<&'s str, Fault> {
        match (self.name(), self.close(Token::CloseBrace)) {
            (Some(name), true) => Ok(name.text),
            (None, true) => {
                Err(Fault::Malformed("this reference has no substruct name in `{}`", SUBSTRUCT))
            }
            _ => {
                let lack = "this reference needs one substruct name between `{` and `}`";
                Err(Fault::Malformed(lack, SUBSTRUCT))
            }
        }
    }

    /// Whether `closer` comes next. If it does not, skips to it, as long as it is on this line.
    fn close(&mut self, closer: Token) -> bool {
        if self.cursor.eat_beyond_lines(closer).is_some() {
            return true;
        }
        let mut open = 0usize;
        loop {
            match self.cursor.peek().token {
                Token::End | Token::LineBreak => return false,
                Token::Name if self.cursor.at_key() => return false,
                Token::OpenBrace | Token::OpenBracket | Token::OpenParen => open += 1,
                Token::CloseBrace | Token::CloseBracket | Token::CloseParen if open == 0 => {
                    self.cursor.eat(closer);
                    return false;
                }
                Token::CloseBrace | Token::CloseBracket | Token::CloseParen => open -= 1,
                _ => {}
            }
            self.cursor.advance();
        }
    }
}

/// A reference without its line breaks and comments, cut short if it is very long.
pub(super) fn one_line(text: &str) -> String {
    const MAX_BYTES: usize = 400;
    let (kept, cut) = text.split_at(text.floor_char_boundary(MAX_BYTES));
    let lines = kept.split(['\r', '\n']).map(|line| line.split('#').next().unwrap_or(line).trim());
    lines.chain((!cut.is_empty()).then_some("...")).collect()
}
