//! A recursive-descent parser. This file is its cursor over the tokens; each submodule reads one
//! part of the grammar.
//!
//! Nothing longer than a name is read twice: brackets are paired beforehand, so a look at what
//! follows one settles what it is. Chains are read in loops, and all recursion goes through
//! `nested`, which bounds it.

mod clause;
mod expression;
mod file;
mod literal;
mod mistakes;
mod phrase;
mod reference;
mod sentence;
mod statement;
mod traps;

use std::borrow::Cow;

use bumpalo::Bump;
use rustc_hash::FxHashSet;

use super::ast::{Expr, ExprKind};
use super::token::{Gap, Kind, Token, is_line_break};
use super::{brackets, lexer};
use crate::diagnostic::{Diagnostic, Severity};
use crate::source::{FileId, Span};
use crate::stack::deeper;

const MAX_DEPTH: usize = 256;

/// A failure that has been reported.
struct Reported;

type Parsed<T> = Result<T, Reported>;

pub struct Parser<'a> {
    arena: &'a Bump,
    file: FileId,
    /// The arena's copy of the source, from which the tree borrows names and strings.
    text: &'a str,
    tokens: Vec<Token>,
    texts: Vec<Cow<'a, str>>,
    /// The index of the next token. It never passes `End`.
    position: usize,
    /// The end of the last thing read, line breaks aside.
    last_end: u32,
    /// The span of every node, when the text is not a file's.
    fixed_span: Option<Span>,
    depth: usize,
    reported_depth: bool,
    imperative: bool,
    /// Where names and numbers are put together.
    scratch: String,
    traps: traps::Traps,
    /// Where a bracket or a quote is reported to have no partner.
    unpaired: FxHashSet<Span>,
    diagnostics: Vec<Diagnostic>,
}

impl<'a> Parser<'a> {
    pub fn new(arena: &'a Bump, file: FileId, text: &str) -> Self {
        let text = &*arena.alloc_str(text);
        let mut diagnostics = Vec::new();
        let lexer::Lexed { mut tokens, texts } = lexer::lex(file, text, &mut diagnostics);
        let open_strings = tokens.iter().filter(|token| token.kind == Kind::Invalid);
        let mut unpaired: FxHashSet<_> =
            open_strings.map(|&Token { start, end, .. }| Span { file, start, end }).collect();
        let bracket_faults = brackets::pair(file, text, &mut tokens);
        unpaired.extend(bracket_faults.iter().map(|fault| fault.span));
        diagnostics.extend(bracket_faults);
        Parser {
            arena,
            file,
            text,
            tokens,
            texts,
            position: 0,
            last_end: 0,
            fixed_span: None,
            depth: 0,
            reported_depth: false,
            imperative: false,
            scratch: String::new(),
            traps: traps::Traps::default(),
            unpaired,
            diagnostics,
        }
    }

    /// A bracket or a quote without a partner changes how its whole line reads, so it is all that
    /// is reported there.
    pub fn into_diagnostics(mut self) -> Vec<Diagnostic> {
        self.traps.settle_foreign_comments(&mut self.diagnostics);
        self.diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
        let share_line = |a: &Diagnostic, b: &Diagnostic| {
            !self.text[a.span.start as usize..b.span.start as usize].contains(is_line_break)
        };
        let lines = self.diagnostics.chunk_by(share_line).map(|line| {
            let cause = line.iter().find(|diagnostic| {
                diagnostic.severity == Severity::Error && self.unpaired.contains(&diagnostic.span)
            });
            cause.map_or(line, std::slice::from_ref)
        });
        lines.flatten().cloned().collect()
    }

    fn token(&self) -> Token {
        self.tokens[self.position]
    }

    fn kind(&self) -> Kind {
        self.tokens[self.position].kind
    }

    fn start(&self) -> u32 {
        self.tokens[self.position].start
    }

    fn peek(&self, ahead: usize) -> Token {
        self.tokens[(self.position + ahead).min(self.tokens.len() - 1)]
    }

    /// The first token from `ahead` on that is not a line break.
    fn peek_past_break(&self, ahead: usize) -> Token {
        self.peek(ahead + usize::from(self.peek(ahead).kind == Kind::LineBreak))
    }

    /// The token `back` places before the next one.
    fn behind(&self, back: usize) -> Option<Token> {
        self.position.checked_sub(back).map(|index| self.tokens[index])
    }

    fn source(&self, token: Token) -> &'a str {
        &self.text[token.start as usize..token.end as usize]
    }

    fn advance(&mut self) {
        let token = self.token();
        match token.kind {
            Kind::End => return,
            Kind::LineBreak => {}
            _ => self.last_end = token.end,
        }
        self.position += 1;
    }

    fn advance_by(&mut self, count: usize) {
        (0..count).for_each(|_| self.advance());
    }

    fn skip_line_break(&mut self) -> bool {
        let found = self.kind() == Kind::LineBreak;
        self.position += usize::from(found);
        found
    }

    fn at(&self, sign: char) -> bool {
        self.kind() == Kind::Sign(sign)
    }

    fn eat(&mut self, sign: char) -> bool {
        let found = self.at(sign);
        if found {
            self.advance();
        }
        found
    }

    /// The sign `ahead` tokens on, if no gap precedes it.
    fn joined(&self, ahead: usize) -> Option<char> {
        match self.peek(ahead) {
            Token { kind: Kind::Sign(sign), gap: Gap::None, .. } => Some(sign),
            _ => None,
        }
    }

    /// Whether these ASCII signs come next, with no gap between them.
    fn at_signs(&self, signs: &str) -> bool {
        self.at(signs.as_bytes()[0].into()) && self.text[self.start() as usize..].starts_with(signs)
    }

    fn eat_signs(&mut self, signs: &str) -> bool {
        let found = self.at_signs(signs);
        if found {
            self.advance_by(signs.len());
        }
        found
    }

    fn eat_ellipsis(&mut self) -> bool {
        self.eat('…') || self.eat_signs("...")
    }

    fn span(&self, start: u32, end: u32) -> Span {
        self.fixed_span.unwrap_or(Span { file: self.file, start, end })
    }

    /// From `start` to the end of what has been read.
    fn span_from(&self, start: u32) -> Span {
        self.span(start, self.last_end.max(start))
    }

    fn token_span(&self) -> Span {
        self.span(self.start(), self.token().end)
    }

    /// An expression from `start` to the end of what has been read.
    fn node(&self, start: u32, kind: ExprKind<'a>) -> &'a Expr<'a> {
        self.arena.alloc(Expr { kind, span: self.span_from(start) })
    }

    fn list<T: Copy>(&self, items: &[T]) -> &'a [T] {
        self.arena.alloc_slice_copy(items)
    }

    /// Reads something one level deeper.
    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth >= MAX_DEPTH {
            return Err(self.too_deep());
        }
        self.depth += 1;
        let result = deeper(|| read(self));
        self.depth -= 1;
        result
    }

    /// Reads the content of the bracket that comes next. Whether or not that succeeds, the
    /// parser ends up after the closing bracket.
    fn bracketed<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let opener = self.token();
        let in_list = std::mem::replace(&mut self.traps.in_list, opener.kind == Kind::Sign('['));
        let result = self.nested(|parser| {
            parser.advance();
            parser.skip_line_break();
            let content = read(parser)?;
            parser.skip_line_break();
            if parser.position != opener.partner as usize {
                return Err(parser.expected("a closing bracket"));
            }
            Ok(content)
        });
        self.traps.in_list = in_list;
        self.position = opener.partner as usize;
        self.advance();
        result
    }

    /// Passes one token, or a whole bracket.
    fn skip(&mut self) {
        if self.token().opens() {
            self.position = self.token().partner as usize;
        }
        self.advance();
    }
}
