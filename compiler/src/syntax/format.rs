//! Lays a file out in the one style.
//!
//! It changes only blanks and empty lines, and never joins or splits a line. `spacing` reads from
//! the tree what belongs before each token, `indentation` follows the brackets and the sentences,
//! and `page` writes the lines with their comments. Blanks can carry meaning, so the result is
//! parsed again, and given out only if `likeness` finds the same tree.

mod indentation;
mod likeness;
mod page;
mod spacing;

use bumpalo::Bump;

use super::token::Kind;
use super::{lexer, parse};
use crate::diagnostic::{Diagnostic, Severity};
use crate::source::{Sources, Span, decode, encode_like};
use crate::stack::with_room;

/// Formats the bytes of a file, and keeps their encoding. It adds the file to `sources`, where the
/// syntax errors lie if there are any.
pub fn format(
    path: String,
    bytes: &[u8],
    sources: &mut Sources,
) -> Result<Vec<u8>, Vec<Diagnostic>> {
    let file = sources.load(path, bytes).map_err(|fault| vec![fault.into()])?;
    let (text, arena) = (sources.text(file), Bump::new());
    let read = |text: &str| {
        let mut errors = Vec::new();
        let tree = with_room(|| parse(&arena, file, text, &mut errors));
        errors.retain(|it| it.severity == Severity::Error);
        if errors.is_empty() { Ok(tree) } else { Err(errors) }
    };
    let tree = read(text)?;

    let lexer::Lexed { mut tokens, comments, .. } = lexer::lex(file, text, &mut Vec::new());
    tokens.retain(|token| token.kind != Kind::LineBreak);
    let places = spacing::places(&tree, text, &tokens);
    let formatted = encode_like(bytes, &page::write(text, &tokens, &places, &comments));

    let is_same = |text: String| read(&text).is_ok_and(|it| likeness::is_same(&tree, &it));
    if formatted != bytes && !decode(&formatted).is_ok_and(is_same) {
        let message = "formatting would change the meaning of this file, so it is left as it is";
        let error = Diagnostic::error(Span { file, start: 0, end: 0 }, message);
        return Err(vec![error.hint("this is a fault in the formatter, and not in the file")]);
    }
    Ok(formatted)
}
