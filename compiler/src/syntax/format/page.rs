//! Writes the tokens as lines, with the comments and underscores that lie between them.

use std::ops::Range;

use super::indentation::Indentation;
use super::spacing::{Place, Space};
use crate::syntax::token::{Kind, Token, is_blank, is_fence, split_line};

const STEP: &str = "  ";

/// What stands in a gap, apart from blanks.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Piece {
    LineBreak,
    Underscore,
    Comment { start: usize, end: usize },
}

#[derive(Default)]
struct Line {
    /// A text block or a block comment is all in one.
    code: String,
    /// The comment after the code, with the column in which it was written.
    remark: Option<(usize, String)>,
}

struct Page<'t> {
    text: &'t str,
    lines: Vec<Line>,
    line: Line,
}

pub fn write(text: &str, tokens: &[Token], places: &[Place], comments: &[Range<usize>]) -> String {
    let mut page = Page { text, lines: Vec::new(), line: Line::default() };
    let (mut indentation, mut comments, mut end) = (Indentation::default(), comments, 0);
    for (&token, place) in tokens.iter().zip(places) {
        let (gap, range) = (end..token.start as usize, token.start as usize..token.end as usize);
        let is_rule = text[range.start..].starts_with("###");
        let depth = indentation.of_line(token, place.starts, is_rule);
        let pieces = pieces(text, gap.clone(), &mut comments);
        if end == 0 || pieces.contains(&Piece::LineBreak) {
            indentation.begin_line(depth);
        }
        let mut space = match place.space {
            Space::Tight => "",
            Space::AsWritten | Space::InNumber if pieces.is_empty() => &text[gap],
            _ => " ",
        };
        for (index, &piece) in pieces.iter().enumerate() {
            let rest = &pieces[index + 1..];
            match piece {
                Piece::LineBreak => page.end_line(),
                Piece::Underscore => {
                    page.put("_", space, depth);
                    space = "";
                }
                Piece::Comment { start, end } => {
                    let ends_line =
                        rest.first().map_or(token.kind == Kind::End, |it| *it == Piece::LineBreak);
                    let depth =
                        if ends_line { indentation.of_comment(token, depth) } else { depth };
                    page.comment(start..end, ends_line, depth);
                    space = " ";
                }
            }
        }
        match token.kind {
            Kind::End => page.end_line(),
            Kind::Text(_) if text[range.clone()].contains('\n') => page.keep(range.clone()),
            _ => page.put(&text[range.clone()], space, depth),
        }
        indentation.pass(token, place.starts);
        end = range.end;
    }
    page.finish()
}

/// Takes the comments of the gap from the start of `comments`.
fn pieces(text: &str, mut gap: Range<usize>, comments: &mut &[Range<usize>]) -> Vec<Piece> {
    let mut pieces = Vec::new();
    while let Some(at) = gap.next() {
        match text.as_bytes()[at] {
            b'\n' => pieces.push(Piece::LineBreak),
            b'_' => pieces.push(Piece::Underscore),
            b'~' if let Some(&Range { start, end }) = comments.split_off_first() => {
                pieces.push(Piece::Comment { start, end });
                gap.start = end;
            }
            _ => {}
        }
    }
    pieces
}

impl Page<'_> {
    fn put(&mut self, piece: &str, space: &str, depth: usize) {
        match self.line.code.is_empty() {
            true => self.line.code = STEP.repeat(depth),
            false => self.line.code += space,
        }
        self.line.code += piece;
    }

    fn line_start(&self, offset: usize) -> usize {
        self.text[..offset].rfind('\n').map_or(0, |at| at + 1)
    }

    /// Copies whole lines. What lies between two fences is not ours to indent, so they stay too.
    fn keep(&mut self, range: Range<usize>) {
        self.line.code = self.text[self.line_start(range.start)..range.end].trim_end().to_owned();
    }

    fn comment(&mut self, range: Range<usize>, ends_line: bool, depth: usize) {
        let comment = self.text[range.clone()].trim_end_matches(is_blank);
        if self.line.code.is_empty() && ends_line && is_fence(split_line(comment).0, '~') {
            self.keep(range);
        } else if self.line.code.is_empty() || !ends_line {
            self.put(comment, " ", depth);
        } else {
            let column = self.text[self.line_start(range.start)..range.start].chars().count();
            self.line.remark = Some((column, comment.to_owned()));
        }
    }

    /// Keeps one empty line of a run, and none at the start.
    fn end_line(&mut self) {
        if !self.line.code.is_empty() || self.lines.last().is_some_and(|it| !it.code.is_empty()) {
            self.lines.push(std::mem::take(&mut self.line));
        }
    }

    /// Comments that were lined up on adjacent lines still are.
    fn finish(mut self) -> String {
        self.lines.pop_if(|last| last.code.is_empty());
        let column = |line: &Line| line.remark.as_ref().map(|it| it.0);
        let mut text = String::with_capacity(self.text.len());
        for run in self.lines.chunk_by(|one, other| column(one) == column(other)) {
            let width = run.iter().map(|line| line.code.chars().count()).max().unwrap_or(0);
            for Line { code, remark } in run {
                text += code;
                if let Some((_, comment)) = remark {
                    text += &" ".repeat(width + 1 - code.chars().count());
                    text += comment;
                }
                text.push('\n');
            }
        }
        text
    }
}
