//! The tokens of RPL.
//!
//! Bare text is not made of tokens: `it's 5 to 6` is one value. So the parser holds a [`Cursor`]
//! and asks for a token or for bare text, as the grammar needs. Copying the cursor looks ahead.

use logos::Logos;

use crate::source::{FileId, Span};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\t\x0B\x0C\p{Zs}]+")]
#[logos(skip r"#[^\r\n]*")]
pub enum Token {
    #[regex(r"\p{Alphabetic}[\p{Alphabetic}0-9_]*")]
    Name,
    #[regex(r"-?[0-9]+|\$[0-9a-fA-F]+")]
    Number,
    #[token("\"")]
    Quote,
    #[regex(r"\r\n?|\n")]
    LineBreak,
    #[token("@")]
    At,
    #[regex(r"->|\.|-|─")]
    Separator,
    #[token(":")]
    Colon,
    #[token(",")]
    Comma,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    #[token("(")]
    OpenParen,
    #[token(")")]
    CloseParen,
    /// A character that starts no token.
    Other,
    End,
}

#[derive(Clone, Copy)]
pub struct Lexeme<'s> {
    pub token: Token,
    pub text: &'s str,
    pub span: Span,
}

impl Lexeme<'_> {
    /// The token as messages name it.
    pub fn describe(&self) -> String {
        match self.token {
            Token::End => "the end of the file".to_owned(),
            Token::LineBreak => "the end of the line".to_owned(),
            _ if self.text.starts_with(|c: char| c.is_control() || c == '\u{feff}') => {
                format!("`{}`", self.text.escape_unicode())
            }
            _ => format!("`{}`", self.text),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Cursor<'s> {
    file: FileId,
    text: &'s str,
    offset: usize,
}

impl<'s> Cursor<'s> {
    pub fn new(file: FileId, text: &'s str) -> Self {
        Cursor { file, text, offset: 0 }
    }

    pub fn span(&self, start: usize, end: usize) -> Span {
        Span { file: self.file, start: start as u32, end: end as u32 }
    }

    /// From the start of `first` to here.
    pub fn since(&self, first: Span) -> Span {
        self.span(first.start as usize, self.offset)
    }

    pub fn slice(&self, span: Span) -> &'s str {
        &self.text[span.start as usize..span.end as usize]
    }

    pub fn offset(&self) -> usize {
        self.offset
    }

    pub fn rest(&self) -> &'s str {
        &self.text[self.offset..]
    }

    pub fn move_to(&mut self, offset: usize) {
        self.offset = offset;
    }

    pub fn peek(&self) -> Lexeme<'s> {
        let mut lexer = Token::lexer(self.rest());
        let token = lexer.next();
        let start = self.offset + lexer.span().start;
        let (token, start, end) = match token {
            Some(Ok(token)) => (token, start, self.offset + lexer.span().end),
            Some(Err(())) => (Token::Other, start, self.text.ceil_char_boundary(start + 1)),
            None => (Token::End, self.text.len(), self.text.len()),
        };
        Lexeme { token, text: &self.text[start..end], span: self.span(start, end) }
    }

    pub fn advance(&mut self) -> Lexeme<'s> {
        let lexeme = self.peek();
        self.offset = lexeme.span.end as usize;
        lexeme
    }

    pub fn eat(&mut self, token: Token) -> Option<Lexeme<'s>> {
        let lexeme = Some(self.peek()).filter(|lexeme| lexeme.token == token)?;
        self.offset = lexeme.span.end as usize;
        Some(lexeme)
    }

    /// A cursor past any line breaks.
    pub fn beyond_lines(mut self) -> Self {
        while self.eat(Token::LineBreak).is_some() {}
        self
    }

    /// Takes the token and the line breaks before it, or nothing.
    pub fn eat_beyond_lines(&mut self, token: Token) -> Option<Lexeme<'s>> {
        let mut ahead = self.beyond_lines();
        let lexeme = ahead.eat(token)?;
        *self = ahead;
        Some(lexeme)
    }

    /// Whether `Name :` comes next.
    pub fn at_key(mut self) -> bool {
        self.eat(Token::Name).is_some() && self.eat_beyond_lines(Token::Colon).is_some()
    }

    /// Takes bare text, up to what ends it or may not be in it. Returns it trimmed.
    pub fn bare(&mut self) -> (&'s str, Span) {
        let rest = self.rest();
        let ends = [',', ']', '}', '#', '\r', '\n', '{', '[', '(', ')', ':'];
        let text = rest[..rest.find(ends).unwrap_or(rest.len())].trim_end();
        self.offset += text.len();
        let text = text.trim_start();
        (text, self.span(self.offset - text.len(), self.offset))
    }
}
