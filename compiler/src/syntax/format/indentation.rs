//! How deep each line stands.
//!
//! What a bracket holds is one step deeper than the line that opens it. So is the rest of a
//! sentence that has begun on an earlier line, and the sentence that answers a question.

use super::spacing::Start;
use crate::syntax::token::{Kind, Token};

/// An open bracket, or the file. All depths are in steps.
#[derive(Clone, Copy, Default)]
struct Level {
    /// Of the closing bracket.
    outside: usize,
    inside: usize,
    /// Of the line on which the present sentence or item has begun.
    item: usize,
    /// The same for the first of the questions that lead to it.
    question: usize,
}

#[derive(Default)]
pub struct Indentation {
    level: Level,
    outer: Vec<Level>,
    /// The depth that a bracket or a sentence which starts now goes by.
    line: usize,
}

impl Indentation {
    /// The depth of a line that starts with the token. `is_rule` is for the `###` line.
    pub fn of_line(&self, token: Token, starts: Start, is_rule: bool) -> usize {
        match starts {
            _ if is_rule || token.kind == Kind::Underline => 0,
            _ if token.closes() => self.level.outside,
            _ if token.kind == Kind::End => 0,
            Start::Item => self.level.inside,
            Start::Answer => self.level.question + 1,
            Start::Nothing => self.level.item + 1,
        }
    }

    /// The depth of a comment on a line of its own, above a line of code of the given depth.
    pub fn of_comment(&self, token: Token, code: usize) -> usize {
        if token.closes() { self.level.inside } else { code }
    }

    pub fn begin_line(&mut self, depth: usize) {
        self.line = depth;
    }

    pub fn pass(&mut self, token: Token, starts: Start) {
        match starts {
            Start::Item => (self.level.item, self.level.question) = (self.line, self.line),
            Start::Answer => self.level.item = self.line,
            Start::Nothing => {}
        }
        if token.opens() {
            let line = self.line;
            let inner = Level { outside: line, inside: line + 1, item: line, question: line };
            self.outer.push(std::mem::replace(&mut self.level, inner));
        } else if token.closes() {
            self.line = self.level.outside;
            self.level = self.outer.pop().unwrap_or_default();
        }
    }
}
