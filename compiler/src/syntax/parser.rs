//! A recursive-descent parser. This file holds its state; each submodule reads one part of the
//! grammar, by plain functions.
//!
//! The parts are in layers, from `cursor` up through `literal`, `reference`, `phrase`, `expression`,
//! `statement` and `sentence` to `file`. The grammar leads back up in two ways only, which are
//! `inner_expression` and `inner_block`.
//!
//! Nothing longer than a name is read twice: brackets are paired beforehand, so a look at what
//! follows one settles what it is. Chains are read in loops, and all recursion goes through
//! `nested`, which bounds it.

mod clause;
mod cursor;
mod element_loop;
mod errors;
mod expression;
mod file;
mod foreign_comments;
mod interval;
mod lints;
mod literal;
mod lookahead;
mod operator;
mod phrase;
mod recovery;
mod reference;
mod section;
mod sentence;
mod statement;

use std::borrow::Cow;
use std::ops::Range;

use bumpalo::Bump;
use rustc_hash::FxHashSet;

use super::ast::{Block, Expr, ExprKind, File, Name};
use super::token::{Kind, Token, is_line_break};
use super::{brackets, lexer};
use crate::diagnostic::{Diagnostic, Severity};
use crate::source::{FileId, Span};
use crate::stack::deeper;
use cursor::Cursor;
use foreign_comments::ForeignComments;
use reference::Reach;

const MAX_DEPTH: usize = 256;

/// Parses a file. There is always a tree: what did not parse is reported, in source order, and
/// stands in it as [`ExprKind::Invalid`].
pub fn parse<'a>(
    arena: &'a Bump,
    file: FileId,
    text: &str,
    diagnostics: &mut Vec<Diagnostic>,
) -> File<'a> {
    whole(Parser::new(arena, file, text), diagnostics)
}

/// As `parse`, for what is typed at a prompt. That may end in a literal, whose value is wanted.
pub fn parse_entry<'a>(
    arena: &'a Bump,
    file: FileId,
    text: &str,
    diagnostics: &mut Vec<Diagnostic>,
) -> File<'a> {
    whole(Parser { is_entry: true, ..Parser::new(arena, file, text) }, diagnostics)
}

fn whole<'a>(mut p: Parser<'a>, diagnostics: &mut Vec<Diagnostic>) -> File<'a> {
    let tree = file::file(&mut p);
    diagnostics.extend(p.into_diagnostics());
    tree
}

/// Parses a reference that was written inside a string, giving every node the string's `span`.
pub fn parse_reference<'a>(arena: &'a Bump, text: &str, span: Span) -> Option<&'a Expr<'a>> {
    let mut p = Parser::new(arena, span.file, text);
    p.cursor.fix_span(span);
    let reference = reference::reference(&mut p, Reach::Whole).ok()?;
    p.cursor.skip_line_break();
    (p.cursor.kind() == Kind::End && p.diagnostics.is_empty()).then_some(reference)
}

/// The form by which a name compares, if the whole text is one name.
pub fn canonical_name(text: &str) -> Option<String> {
    whole_name(&Bump::new(), FileId(0), text).map(|name| name.canonical.to_owned())
}

/// Where the names of a text are, whether or not it parses.
pub fn names(text: &str) -> Vec<Range<usize>> {
    let arena = Bump::new();
    let (mut p, mut found) = (Parser::new(&arena, FileId(0), text), Vec::new());
    while p.cursor.kind() != Kind::End {
        match literal::optional_name(&mut p) {
            Some(name) => found.push(name.span.start as usize..name.span.end as usize),
            None => p.cursor.advance(),
        }
    }
    found
}

fn whole_name<'a>(arena: &'a Bump, file: FileId, text: &str) -> Option<Name<'a>> {
    let name = literal::optional_name(&mut Parser::new(arena, file, text));
    name.filter(|name| name.spelling.len() == text.len())
}

/// An argument or a bound, inside the brackets of a phrase.
fn inner_expression<'a>(p: &mut Parser<'a>) -> Parsed<&'a Expr<'a>> {
    expression::expression(p)
}

/// A block that is a part of a phrase or of a statement.
fn inner_block<'a>(p: &mut Parser<'a>, imperative: bool) -> Parsed<Block<'a>> {
    sentence::block(p, imperative)
}

/// A failure that has been reported.
struct Reported;

type Parsed<T> = Result<T, Reported>;

struct Parser<'a> {
    arena: &'a Bump,
    cursor: Cursor<'a>,
    /// The value of each string token, until it is read.
    texts: Vec<Cow<'a, str>>,
    depth: usize,
    reported_depth: bool,
    imperative: bool,
    is_entry: bool,
    /// The innermost bracket is square, and no decimal comma in it has been pointed out.
    in_list: bool,
    /// Where names and numbers are put together.
    scratch: String,
    foreign_comments: ForeignComments,
    /// Where a bracket or a quote is reported to have no partner.
    unpaired: FxHashSet<Span>,
    diagnostics: Vec<Diagnostic>,
}

impl<'a> Parser<'a> {
    fn new(arena: &'a Bump, file: FileId, text: &str) -> Self {
        // The tree borrows names and strings from this copy.
        let text = &*arena.alloc_str(text);
        let mut diagnostics = Vec::new();
        let lexer::Lexed { mut tokens, texts, .. } = lexer::lex(file, text, &mut diagnostics);
        let open_strings = tokens.iter().filter(|token| token.kind == Kind::Invalid);
        let mut unpaired: FxHashSet<_> =
            open_strings.map(|&Token { start, end, .. }| Span { file, start, end }).collect();
        let bracket_faults = brackets::pair(file, text, &mut tokens);
        unpaired.extend(bracket_faults.iter().map(|fault| fault.span));
        diagnostics.extend(bracket_faults);
        Parser {
            arena,
            cursor: Cursor::new(file, text, tokens),
            texts,
            depth: 0,
            reported_depth: false,
            imperative: false,
            is_entry: false,
            in_list: false,
            scratch: String::new(),
            foreign_comments: ForeignComments::default(),
            unpaired,
            diagnostics,
        }
    }

    /// A bracket or a quote without a partner changes how its whole line reads, so it is all that
    /// is reported there.
    fn into_diagnostics(mut self) -> Vec<Diagnostic> {
        self.foreign_comments.settle(&mut self.diagnostics);
        self.diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
        let share_line = |a: &Diagnostic, b: &Diagnostic| {
            !self.cursor.text()[a.span.start as usize..b.span.start as usize]
                .contains(is_line_break)
        };
        let lines = self.diagnostics.chunk_by(share_line).map(|line| {
            let cause = line.iter().find(|diagnostic| {
                diagnostic.severity == Severity::Error && self.unpaired.contains(&diagnostic.span)
            });
            cause.map_or(line, std::slice::from_ref)
        });
        lines.flatten().cloned().collect()
    }

    fn report(&mut self, error: Diagnostic) -> Reported {
        self.diagnostics.push(error);
        Reported
    }

    fn too_deep(&mut self) -> Reported {
        if !std::mem::replace(&mut self.reported_depth, true) {
            let message = format!("this code is nested more than {MAX_DEPTH} levels deep");
            let hint = "move the inner part to a field or a local, and use its name";
            self.diagnostics.push(Diagnostic::error(self.cursor.token_span(), message).hint(hint));
        }
        Reported
    }

    /// An expression from `start` to the end of what has been read.
    fn node(&self, start: u32, kind: ExprKind<'a>) -> &'a Expr<'a> {
        self.arena.alloc(Expr { kind, span: self.cursor.span_from(start) })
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
        let opener = self.cursor.token();
        let in_list = std::mem::replace(&mut self.in_list, opener.kind == Kind::Sign('['));
        let result = self.nested(|p| {
            p.cursor.advance();
            p.cursor.skip_line_break();
            let content = read(p)?;
            p.cursor.skip_line_break();
            if p.cursor.position() != opener.partner as usize {
                return Err(errors::expected(p, "a closing bracket"));
            }
            Ok(content)
        });
        self.in_list = in_list;
        self.cursor.seek(opener.partner as usize);
        self.cursor.advance();
        result
    }
}
