//! From the text of an o42a file to its syntax tree.
//!
//! The `lexer` cuts the text into words, digit runs, strings and one-character signs. `brackets`
//! pairs the brackets, mending those that do not balance. The `parser` joins tokens into names,
//! numbers and operators as their context demands, and builds the [`ast`].

pub mod ast;
mod brackets;
mod lexer;
mod parser;
mod strings;
mod token;

use bumpalo::Bump;

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};
use parser::Parser;

/// Parses a file. There is always a tree: what did not parse is reported, in source order, and
/// stands in it as [`ast::ExprKind::Invalid`].
pub fn parse<'a>(
    arena: &'a Bump,
    file: FileId,
    text: &str,
    diagnostics: &mut Vec<Diagnostic>,
) -> ast::File<'a> {
    let mut parser = Parser::new(arena, file, text);
    let tree = parser.file();
    diagnostics.extend(parser.into_diagnostics());
    tree
}

/// Parses a reference that was written inside a string, giving every node the string's `span`.
pub fn parse_reference<'a>(arena: &'a Bump, text: &str, span: Span) -> Option<&'a ast::Expr<'a>> {
    Parser::new(arena, span.file, text).whole_reference(span)
}

/// The form by which a name compares, if the whole text is one name.
pub fn canonical_name(text: &str) -> Option<String> {
    let arena = Bump::new();
    Parser::new(&arena, FileId(0), text).whole_name().map(|name| name.canonical.to_owned())
}
