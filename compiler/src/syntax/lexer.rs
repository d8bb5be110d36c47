//! Cuts text into tokens.
//!
//! What a sign means depends on whether an operand is due, so signs stay single characters, and
//! names and numbers stay in pieces. The lexer settles only what depends on lines: comments, text
//! blocks, underlines, and which line breaks a continuation cancels.

use std::borrow::Cow;
use std::ops::Range;

use logos::Logos;

use super::strings;
use super::token::{Gap, Kind, Token, find_fence, is_blank, is_fence, split_line};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};

pub const COMMENT_HINT: &str = "a comment starts with `~~`";

#[derive(Logos, Clone, Copy)]
enum Lexeme {
    #[regex("[ \t]+")]
    Blanks,
    #[regex("[a-zA-Z]+")]
    Letters,
    #[regex("[0-9]+")]
    Digits,
    #[regex("[\n\r]")]
    LineBreak,
    /// The start of a run. Unoptimised, logos would recurse once for each tilde of `~~+`.
    #[token("~~")]
    Tildes,
    #[regex("[\"']")]
    Quote,
    #[token("_")]
    Underscore,
    #[regex(".", priority = 0)]
    Other,
}

pub struct Lexed<'a> {
    /// The last one is `End`.
    pub tokens: Vec<Token>,
    /// The values of the `Text` tokens.
    pub texts: Vec<Cow<'a, str>>,
    pub comments: Vec<Range<usize>>,
}

pub fn lex<'a>(file: FileId, text: &'a str, diagnostics: &mut Vec<Diagnostic>) -> Lexed<'a> {
    let lexer = Lexer {
        file,
        text,
        lexemes: Lexeme::lexer(text),
        tokens: Vec::with_capacity(text.len() / 4),
        texts: Vec::new(),
        comments: Vec::new(),
        diagnostics,
        gap: Gap::None,
        line_start: 0,
        line_is_blank: true,
        statement: Opening::default(),
    };
    lexer.run()
}

struct Lexer<'a, 'd> {
    file: FileId,
    text: &'a str,
    lexemes: logos::Lexer<'a, Lexeme>,
    tokens: Vec<Token>,
    texts: Vec<Cow<'a, str>>,
    comments: Vec<Range<usize>>,
    diagnostics: &'d mut Vec<Diagnostic>,
    /// What has been skipped since the last token.
    gap: Gap,
    line_start: usize,
    /// Only blanks have been read on this line.
    line_is_blank: bool,
    /// The last line that began a statement or an argument.
    statement: Opening,
}

#[derive(Clone, Copy, Default)]
struct Opening {
    first_token: usize,
    indent: usize,
}

impl<'a> Lexer<'a, '_> {
    fn run(mut self) -> Lexed<'a> {
        while let Some(lexeme) = self.lexemes.next() {
            let first = self.lexemes.slice().chars().next().unwrap_or_default();
            match lexeme.unwrap_or(Lexeme::Other) {
                Lexeme::Blanks => self.gap = self.gap.max(Gap::Blanks),
                Lexeme::Other if is_blank(first) => self.gap = self.gap.max(Gap::Blanks),
                Lexeme::LineBreak => self.line_break(),
                Lexeme::Tildes => self.comment(),
                Lexeme::Quote => self.quoted(first),
                Lexeme::Underscore => {
                    if self.line_is_blank {
                        self.continue_line();
                    }
                    self.skip();
                }
                Lexeme::Digits => self.push(Kind::Digits),
                Lexeme::Letters => self.word(),
                Lexeme::Other if first.is_alphabetic() => self.word(),
                Lexeme::Other if self.line_is_blank && self.rest().starts_with("===") => {
                    self.take_while(|c| c == '=');
                    self.push(Kind::Underline);
                }
                Lexeme::Other => self.push(Kind::Sign(first)),
            }
        }
        let end = self.text.len() as u32;
        self.tokens.push(Token::new(Kind::End, Gap::Break, end, end));
        Lexed { tokens: self.tokens, texts: self.texts, comments: self.comments }
    }

    /// The text from the start of the current lexeme.
    fn rest(&self) -> &'a str {
        &self.text[self.lexemes.span().start..]
    }

    fn span(&self) -> Span {
        let range = self.lexemes.span();
        Span { file: self.file, start: range.start as u32, end: range.end as u32 }
    }

    fn indent(&self) -> usize {
        self.lexemes.span().start - self.line_start
    }

    /// Makes the current lexeme `length` bytes long.
    fn extend_to(&mut self, length: usize) {
        self.lexemes.bump(length - self.lexemes.span().len());
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) {
        let rest = self.lexemes.remainder();
        self.lexemes.bump(rest.find(|c| !wanted(c)).unwrap_or(rest.len()));
    }

    fn push(&mut self, kind: Kind) {
        if self.line_is_blank && self.tokens.last().is_none_or(|t| t.kind == Kind::LineBreak) {
            self.begin_statement();
        }
        let Span { start, end, .. } = self.span();
        self.tokens.push(Token::new(kind, self.gap, start, end));
        self.gap = Gap::None;
        self.line_is_blank = false;
    }

    fn begin_statement(&mut self) {
        self.statement = Opening { first_token: self.tokens.len(), indent: self.indent() };
    }

    fn skip(&mut self) {
        self.gap = Gap::Break;
        self.line_is_blank = false;
    }

    fn word(&mut self) {
        self.take_while(char::is_alphabetic);
        self.push(Kind::Word);
    }

    fn line_break(&mut self) {
        if self.tokens.last().is_some_and(|token| token.kind != Kind::LineBreak) {
            self.push(Kind::LineBreak);
        }
        self.gap = Gap::None;
        self.line_start = self.lexemes.span().end;
        self.line_is_blank = true;
    }

    /// Joins this line to the last line of code, if there is one that can go on.
    fn continue_line(&mut self) -> bool {
        let joins = matches!(self.tokens[..], [.., code, last]
            if last.kind == Kind::LineBreak && code.kind != Kind::Underline);
        if joins {
            self.tokens.pop();
            self.gap = Gap::Break;
        }
        joins
    }

    fn comment(&mut self) {
        self.take_while(|c| c == '~');
        let rest = self.rest();
        if self.line_is_blank
            && let (line, below) = split_line(rest)
            && is_fence(line, '~')
        {
            let hidden = find_fence(below, '~').map_or(below.len(), |(_, end)| end);
            self.extend_to(rest.len() - below.len() + hidden);
        } else {
            let body = self.lexemes.remainder().as_bytes();
            let ends = |&at: &usize| matches!(body[at..], [b'\n' | b'\r', ..] | [b'~', b'~', ..]);
            self.lexemes.bump((0..body.len()).find(ends).unwrap_or(body.len()));
            self.take_while(|c| c == '~');
        }
        self.comments.push(self.lexemes.span());
        self.skip();
    }

    fn quoted(&mut self, quote: char) {
        if self.line_is_blank {
            let line = split_line(self.rest()).0;
            let continues = self.continue_line();
            if is_fence(line, quote) {
                return self.text_block(quote, line);
            }
            if continues {
                self.check_continuation(line);
            }
        }
        let open = self.span();
        match strings::literal(self.text, open, self.diagnostics) {
            Some((value, end)) => self.push_text(value, end - open.start as usize),
            None => {
                let before = &self.text[self.line_start..open.start as usize];
                let is_apostrophe = quote == '\'' && before.ends_with(char::is_alphabetic);
                let hint = if is_apostrophe || before.contains("// ") || before.contains("# ") {
                    COMMENT_HINT.to_owned()
                } else {
                    format!(
                        "add a closing `{quote}`; text of several lines stands between two lines of `\"\"\"`"
                    )
                };
                self.extend_to(open_string_length(self.rest(), quote));
                let message = "this string is not closed on its line";
                self.diagnostics.push(Diagnostic::error(self.span(), message).hint(hint));
                self.push(Kind::Invalid);
            }
        }
    }

    fn text_block(&mut self, quote: char, fence: &str) {
        match strings::block(self.rest(), quote) {
            Some((value, length)) => self.push_text(value.into(), length),
            None => {
                self.extend_to(fence.trim_end_matches(is_blank).len());
                self.diagnostics.push(
                    Diagnostic::unclosed(self.span(), "text block").hint(format!(
                        "end it with a line that holds only `{quote}{quote}{quote}`"
                    )),
                );
                self.extend_to(self.rest().len());
                self.push(Kind::Invalid);
            }
        }
    }

    fn push_text(&mut self, value: Cow<'a, str>, length: usize) {
        self.extend_to(length);
        self.push(Kind::Text(self.texts.len() as u32));
        self.texts.push(value);
    }

    /// Warns if a line that starts with a quote is laid out as a statement or an item of its own:
    /// it is not indented, and the code above looks finished.
    fn check_continuation(&mut self, line: &str) {
        let above = &self.tokens[self.statement.first_token.min(self.tokens.len())..];
        let Some(&last) = above.last() else { return };
        match last.kind {
            Kind::Sign('(' | '[' | '{' | ',' | ';' | '.' | '?' | '!') => self.begin_statement(),
            _ if last.ends_operand() && self.indent() <= self.statement.indent => {
                // A name alone, such as `Print`, is still waiting for its phrase. A text block
                // leaves no other place for the rest of one.
                let waiting = above.iter().rev().all(|token| token.kind == Kind::Word)
                    || self.text[last.start as usize..last.end as usize].contains('\n');
                if waiting && !line.contains('?') {
                    // The author does not indent continuations, so the next are meant too.
                    self.statement.first_token = usize::MAX;
                    return;
                }
                let end = Span { file: self.file, start: last.end, end: last.end };
                let message = "this line starts with a quote, so it continues the one above";
                self.diagnostics.push(
                    Diagnostic::warning(self.span(), message)
                        .label(end, "the code goes on from here")
                        .hint("to keep them apart, end the line above with `.` (`,` in brackets)")
                        .hint("if it is meant to continue, indent it or start it with `_`"),
                );
                self.statement.first_token = usize::MAX;
            }
            _ => {}
        }
    }
}

/// An open string takes the rest of its line. If the next double quote looks like the end of a
/// string and has no partner on its own line, the string was meant to reach it.
fn open_string_length(text: &str, quote: char) -> usize {
    let (line, below) = split_line(text);
    if quote == '"'
        && let Some(at) = below.find(quote)
        && below[..at].ends_with(|c: char| !c.is_whitespace() && !"([".contains(c))
        && split_line(&below[at..]).0.matches(quote).count() % 2 == 1
    {
        return text.len() - below.len() + at + 1;
    }
    line.len()
}
