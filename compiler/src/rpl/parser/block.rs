//! The entries that depend on a file: members under `if`, and the cases of a choice.

use o42a_bytecode::rpl::Kind;

use super::{Parser, Place};
use crate::rpl::lexer::Token;
use crate::rpl::tree::{Entry, Word};

impl Parser<'_, '_> {
    pub(super) fn at_condition(&self) -> bool {
        let mut ahead = self.cursor;
        ahead.advance().text == "if" && ahead.peek().token == Token::OpenParen
    }

    /// `if (condition) { ... }`, with any `else if` and `else`.
    pub(super) fn conditional(&mut self) {
        let word = self.cursor.advance().span;
        let start = self.cursor.peek().span;
        self.operators = 0;
        let condition = self.formula();
        let condition = self.add_value(condition, self.cursor.since(start));
        self.add_entry(condition.map(Entry::If));
        self.block();
        let mut ahead = self.cursor.beyond_lines();
        if !ahead.at_key() && ahead.advance().text == "else" {
            self.cursor = ahead;
            self.add_entry(Some(Entry::Else));
            match self.at_condition() {
                true => self.nested(word, Self::conditional).unwrap_or_default(),
                false => self.block(),
            }
        }
        self.add_entry(Some(Entry::End));
    }

    fn block(&mut self) {
        match self.cursor.eat_beyond_lines(Token::OpenBrace) {
            Some(open) => {
                self.nested(open.span, |parser| parser.entries(Some(open.span)));
            }
            None => {
                let hint = "write `if (condition) { members } else { members }`";
                self.report(self.expected("`{`").hint(hint));
                self.skip_entry(false);
            }
        }
    }

    /// Whether the tags of a case come next. `else` is a plain key.
    pub(super) fn at_case(&self) -> bool {
        let next = self.cursor.peek();
        self.kind == Kind::Choice
            && match next.token {
                Token::Number | Token::Quote | Token::OpenBracket => true,
                Token::Name => {
                    self.cursor.at_key() && next.text != "else" && self.kind.has_field(next.text)
                }
                _ => false,
            }
    }

    /// `tags: field`. The field is a key whose name is the text of the tags.
    pub(super) fn case(&mut self) {
        let first = self.cursor.peek();
        let tags = match first.token {
            Token::Quote => self.string(),
            Token::OpenBracket => self.list(first.into(), Place::Anywhere),
            _ => {
                let (text, span) = self.cursor.bare();
                self.classify(text, span)
            }
        };
        let span = self.cursor.since(first.span);
        if self.cursor.eat_beyond_lines(Token::Colon).is_none() {
            let hint = "a case is written `1: @Type`, or `[1, 2]: @Type` for several tags";
            self.report(self.expected("`:` after the tag").hint(hint));
            return self.skip_entry(false);
        }
        let tags = self.add_value(tags, span);
        self.add_entry(tags.map(Entry::Case));
        self.key_value(Word { text: self.cursor.slice(span), span });
    }
}
