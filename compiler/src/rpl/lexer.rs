//! The tokens of RPL.
//!
//! Bare text is not made of tokens: `it's 5 to 6` is one value. So the parser holds a [`Cursor`]
//! and asks for a token or for bare text, as the grammar needs. Copying the cursor looks ahead.

use logos::Logos;
use o42a_bytecode::rpl::leading_name;

use crate::source::{FileId, Span};

/// Names, blanks and comments are not left to logos. Unoptimised, it would recurse once for each
/// character of a run that may go beyond ASCII.
#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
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

/// White space, but for what ends a line here or elsewhere.
fn is_blank(c: char) -> bool {
    c.is_whitespace() && !matches!(c, '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}')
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
        let mut rest = self.rest().trim_start_matches(is_blank);
        if rest.starts_with('#') {
            rest = rest.trim_start_matches(|c| c != '\r' && c != '\n');
        }
        let mut lexer = Token::lexer(rest);
        let (token, length) = match leading_name(rest) {
            Some(name) => (Token::Name, name.len()),
            None => match lexer.next() {
                Some(Ok(token)) => (token, lexer.span().end),
                Some(Err(())) => (Token::Other, rest.ceil_char_boundary(1)),
                None => (Token::End, 0),
            },
        };
        let start = self.text.len() - rest.len();
        Lexeme { token, text: &rest[..length], span: self.span(start, start + length) }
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

    pub fn at_end_of_value(&self, in_list: bool) -> bool {
        match self.peek().token {
            Token::Comma | Token::LineBreak | Token::End | Token::CloseBrace => true,
            Token::CloseBracket => in_list,
            _ => false,
        }
    }

    /// Takes these characters, if the next token starts with them.
    pub fn eat_sign(&mut self, sign: &str) -> bool {
        let start = self.peek().span.start as usize;
        let found = self.text[start..].starts_with(sign);
        self.offset = if found { start + sign.len() } else { self.offset };
        found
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
