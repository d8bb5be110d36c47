//! Comments in the syntax of other languages.
//!
//! `// text`, `/* text */` and `# text` are all references, and hardly ever meant as such. Each gets
//! one diagnostic, whatever the parser makes of its prose.

use std::ops::Range;

use super::cursor::Cursor;
use crate::diagnostic::{Diagnostic, Severity};
use crate::syntax::lexer::COMMENT_HINT;
use crate::syntax::token::{Kind, is_blank, split_line};

#[derive(Default)]
pub(super) struct ForeignComments {
    /// The bytes of each, in order, with the warning about it.
    found: Vec<(Range<u32>, Diagnostic)>,
    /// No `*/` lies ahead.
    past_last_end: bool,
}

impl ForeignComments {
    /// Looks at the signs that come next.
    pub fn note(&mut self, cursor: &Cursor<'_>) {
        let start = cursor.start();
        let rest = cursor.rest();
        let (signs, meaning) = match rest.as_bytes() {
            [b'/', b'/', ..] if rest[2..].starts_with(is_blank) => ("//", "the root object"),
            [b'/', b'*', b' ' | b'*' | b'\n', ..] => ("/*", "`/` and then `*`"),
            [b'#', ..] if rest[1..].starts_with(is_blank) => ("#", "a macro expansion"),
            _ => return,
        };
        // `// + 1` is a plain use of the root.
        let is_prose = signs != "//" || cursor.peek(2).kind == Kind::Word;
        if !is_prose || self.cover(start) || cursor.has_fixed_span() {
            return;
        }
        let mut length = None;
        if signs == "/*" && !self.past_last_end {
            length = rest.find("*/").map(|at| at + 2);
            self.past_last_end = length.is_none();
        }
        let end = start + length.unwrap_or_else(|| split_line(rest).0.len()) as u32;
        let span = cursor.span(start, start + signs.len() as u32);
        let message = format!("`{signs}` does not start a comment: it is {meaning}");
        let warning = Diagnostic::warning(span, message).hint(COMMENT_HINT);
        self.found.push((start..end, warning));
    }

    /// Whether the last comment reaches as far as the offset.
    pub fn cover(&self, offset: u32) -> bool {
        self.found.last().is_some_and(|(bytes, _)| offset <= bytes.end)
    }

    /// Adds the diagnostic of each comment of another language, in place of all that was said
    /// about the prose in it. It becomes an error if that prose does not parse.
    pub fn settle(mut self, diagnostics: &mut Vec<Diagnostic>) {
        let comments = &mut self.found;
        diagnostics.retain(|diagnostic| {
            let at = diagnostic.span.start;
            let started = comments.partition_point(|(bytes, _)| bytes.start <= at);
            match comments[..started].last_mut() {
                Some((bytes, warning)) if at <= bytes.end => {
                    if diagnostic.severity == Severity::Error {
                        warning.severity = Severity::Error;
                    }
                    false
                }
                _ => true,
            }
        });
        diagnostics.extend(self.found.into_iter().map(|(_, warning)| warning));
    }
}
