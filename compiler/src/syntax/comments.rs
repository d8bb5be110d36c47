//! Finds the comment that describes a declaration.

use std::ops::Range;

use super::lexer;
use super::token::{Kind, is_blank};
use crate::source::FileId;

/// The comments of one text.
pub struct Comments<'t> {
    text: &'t str,
    comments: Vec<Range<usize>>,
    /// Where the first code is, and where the title is if there is one.
    starts: (usize, Option<usize>),
}

impl<'t> Comments<'t> {
    pub fn new(text: &'t str) -> Self {
        let lexer::Lexed { tokens, comments, .. } = lexer::lex(FileId(0), text, &mut Vec::new());
        let title = tokens.windows(3).find(|it| it[2].kind == Kind::Underline);
        let starts = (tokens[0].start as usize, title.map(|it| it[0].start as usize));
        Comments { text, comments, starts }
    }

    fn line_start(&self, offset: usize) -> usize {
        self.text[..offset].rfind('\n').map_or(0, |at| at + 1)
    }

    /// The words of the comment directly above a declaration that starts its line, or else at the
    /// end of that line. A file and its title also have the comment that opens the file.
    pub fn of(&self, name: Range<usize>) -> Option<String> {
        let line = self.line_start(name.start);
        let is_first =
            self.text[line..name.start].chars().all(|c| is_blank(c) || ":#$@*<".contains(c));
        let is_title = self.starts.1.is_some_and(|it| self.line_start(it) == line);
        let opening = || self.joined(&self.comments[..self.before(self.starts.0)]);
        match (name.is_empty(), is_first) {
            (true, _) => opening(),
            (_, true) if is_title => self.above(line).or_else(opening),
            (_, true) => self.above(line).or_else(|| self.after(name.end)),
            _ => None,
        }
    }

    fn before(&self, offset: usize) -> usize {
        self.comments.partition_point(|it| it.start < offset)
    }

    fn above(&self, mut line: usize) -> Option<String> {
        let earlier = &self.comments[..self.before(line)];
        let adjacent = earlier.iter().rev().take_while(|comment| {
            let is_next =
                self.text[comment.end.min(line)..line].trim_start_matches(is_blank) == "\n";
            line = self.line_start(comment.start);
            is_next && self.text[line..comment.start].chars().all(is_blank)
        });
        self.joined(&earlier[earlier.len() - adjacent.count()..])
    }

    fn after(&self, offset: usize) -> Option<String> {
        let next = self.comments.get(self.before(offset))?;
        let is_on_line = !self.text[offset..next.start].contains('\n');
        self.joined(std::slice::from_ref(next)).filter(|_| is_on_line)
    }

    fn joined(&self, comments: &[Range<usize>]) -> Option<String> {
        let words = comments.iter().map(|it| self.text[it.clone()].trim().trim_matches('~').trim());
        Some(words.collect::<Vec<_>>().join("\n")).filter(|it| !it.trim().is_empty())
    }
}
