//! A position among the tokens of a text. It knows nothing of the grammar, and reports nothing.

use crate::source::{FileId, Span};
use crate::syntax::token::{Gap, Kind, Token};

pub(super) struct Cursor<'a> {
    file: FileId,
    text: &'a str,
    tokens: Vec<Token>,
    /// The index of the next token. It never passes `End`.
    position: usize,
    last_end: u32,
    /// The span of every node, when the text is not a file's.
    fixed_span: Option<Span>,
}

impl<'a> Cursor<'a> {
    /// The brackets among the tokens must have been paired.
    pub fn new(file: FileId, text: &'a str, tokens: Vec<Token>) -> Self {
        Cursor { file, text, tokens, position: 0, last_end: 0, fixed_span: None }
    }

    pub fn fix_span(&mut self, span: Span) {
        self.fixed_span = Some(span);
    }

    pub fn has_fixed_span(&self) -> bool {
        self.fixed_span.is_some()
    }

    pub fn text(&self) -> &'a str {
        self.text
    }

    /// The text from the next token on.
    pub fn rest(&self) -> &'a str {
        &self.text[self.start() as usize..]
    }

    /// The end of the last thing read, line breaks aside.
    pub fn last_end(&self) -> u32 {
        self.last_end
    }

    pub fn position(&self) -> usize {
        self.position
    }

    /// Moves to a token. What lies between does not count as read.
    pub fn seek(&mut self, position: usize) {
        self.position = position;
    }

    pub fn token_at(&self, position: usize) -> Token {
        self.tokens[position]
    }

    pub fn token(&self) -> Token {
        self.tokens[self.position]
    }

    pub fn kind(&self) -> Kind {
        self.tokens[self.position].kind
    }

    pub fn start(&self) -> u32 {
        self.tokens[self.position].start
    }

    pub fn peek(&self, ahead: usize) -> Token {
        self.tokens[(self.position + ahead).min(self.tokens.len() - 1)]
    }

    /// The first token from `ahead` on that is not a line break.
    pub fn peek_past_break(&self, ahead: usize) -> Token {
        self.peek(ahead + usize::from(self.peek(ahead).kind == Kind::LineBreak))
    }

    /// The token `back` places before the next one.
    pub fn behind(&self, back: usize) -> Option<Token> {
        self.position.checked_sub(back).map(|index| self.tokens[index])
    }

    /// The token after the bracket that comes next.
    pub fn after_bracket(&self) -> Token {
        self.tokens[self.token().partner as usize + 1]
    }

    pub fn source(&self, token: Token) -> &'a str {
        &self.text[token.start as usize..token.end as usize]
    }

    pub fn advance(&mut self) {
        let token = self.token();
        match token.kind {
            Kind::End => return,
            Kind::LineBreak => {}
            _ => self.last_end = token.end,
        }
        self.position += 1;
    }

    pub fn advance_by(&mut self, count: usize) {
        (0..count).for_each(|_| self.advance());
    }

    /// Moves to an offset, shortening the token that it falls in.
    pub fn advance_to(&mut self, offset: u32) {
        while self.kind() != Kind::End && self.token().end <= offset && self.start() < offset {
            self.advance();
        }
        let token = &mut self.tokens[self.position];
        if token.start < offset {
            (token.start, token.gap) = (offset, Gap::None);
        }
        self.last_end = offset;
    }

    /// Passes one token, or a whole bracket.
    pub fn skip(&mut self) {
        if self.token().opens() {
            self.position = self.token().partner as usize;
        }
        self.advance();
    }

    pub fn skip_line_break(&mut self) -> bool {
        let found = self.kind() == Kind::LineBreak;
        self.position += usize::from(found);
        found
    }

    pub fn at(&self, sign: char) -> bool {
        self.kind() == Kind::Sign(sign)
    }

    pub fn eat(&mut self, sign: char) -> bool {
        let found = self.at(sign);
        if found {
            self.advance();
        }
        found
    }

    pub fn eat_past_break(&mut self, sign: char) -> bool {
        if self.peek_past_break(0).kind == Kind::Sign(sign) {
            self.skip_line_break();
        }
        self.eat(sign)
    }

    /// The sign `ahead` tokens on, if no gap precedes it.
    pub fn joined(&self, ahead: usize) -> Option<char> {
        match self.peek(ahead) {
            Token { kind: Kind::Sign(sign), gap: Gap::None, .. } => Some(sign),
            _ => None,
        }
    }

    /// Whether these ASCII signs come next, with no gap between them.
    pub fn at_signs(&self, signs: &str) -> bool {
        self.at(signs.as_bytes()[0].into()) && self.rest().starts_with(signs)
    }

    pub fn eat_signs(&mut self, signs: &str) -> bool {
        let found = self.at_signs(signs);
        if found {
            self.advance_by(signs.len());
        }
        found
    }

    pub fn eat_ellipsis(&mut self) -> bool {
        self.eat('…') || self.eat_signs("...")
    }

    /// Reads a sign of `length` tokens.
    pub fn take_sign(&mut self, length: usize) -> Span {
        let start = self.start();
        self.advance_by(length);
        self.span_from(start)
    }

    pub fn span(&self, start: u32, end: u32) -> Span {
        self.fixed_span.unwrap_or(Span { file: self.file, start, end })
    }

    /// From `start` to the end of what has been read.
    pub fn span_from(&self, start: u32) -> Span {
        self.span(start, self.last_end.max(start))
    }

    pub fn token_span(&self) -> Span {
        self.span(self.start(), self.token().end)
    }
}
