//! Pairs each opening bracket with the one that closes it.
//!
//! With the pairs known, the parser can look past a bracket or give up on it in one step. Brackets
//! that do not balance are reported and mended here, so one missing `)` is one error. Indentation
//! tells which bracket is at fault, and is consulted only when some bracket is.

use super::token::{Gap, Kind, Token, indentation};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};

const OPENING: [char; 3] = ['(', '[', '{'];
const CLOSING: [char; 3] = [')', ']', '}'];

/// Gives the faults. Afterwards the brackets nest properly, and each opening one knows its partner.
pub fn pair(file: FileId, text: &str, tokens: &mut Vec<Token>) -> Vec<Diagnostic> {
    if link(text, tokens) {
        return Vec::new();
    }
    // The first run only counts the faults, which bounds the guesses of the second.
    let faults = Repair::new(file, text, Faults::default()).run(tokens).found;
    let repair = Repair::new(file, text, faults).run(tokens);
    *tokens = repair.mended;
    link(text, tokens);
    repair.diagnostics
}

/// Sets the partners, and tells whether the brackets balance.
fn link(text: &str, tokens: &mut [Token]) -> bool {
    let mut open = Vec::new();
    let mut balanced = true;
    for index in 0..tokens.len() {
        let token = tokens[index];
        if token.opens() {
            open.push(index);
        } else if token.closes() {
            match open.pop() {
                Some(opener) => {
                    balanced &= fits(tokens[opener], token);
                    tokens[opener].partner = index as u32;
                }
                None => balanced = false,
            }
        } else if token.starts_ellipsis(text)
            && let Some(&opener) = open.last()
        {
            tokens[opener].holds_ellipsis = true;
        }
    }
    balanced && open.is_empty()
}

/// The index of a bracket in `OPENING` or `CLOSING`.
fn shape(token: Token) -> usize {
    match token.kind {
        Kind::Sign('(' | ')') => 0,
        Kind::Sign('[' | ']') => 1,
        _ => 2,
    }
}

/// An interval may mix round and square brackets.
fn fits(opener: Token, closer: Token) -> bool {
    let shapes = (shape(opener), shape(closer));
    shapes.0 == shapes.1 || opener.holds_ellipsis && matches!(shapes, (0, 1) | (1, 0))
}

/// Counts of brackets without a partner, by shape.
#[derive(Clone, Copy, Default)]
struct Faults {
    unclosed: [usize; 3],
    stray: [usize; 3],
}

/// Lowers a count, unless it is zero.
fn take_one(count: &mut usize) -> bool {
    count.checked_sub(1).map(|rest| *count = rest).is_some()
}

#[derive(Clone, Copy, Default)]
struct Line {
    /// The index of its first token among the mended ones.
    first_token: usize,
    indent: usize,
}

struct Repair<'t> {
    file: FileId,
    text: &'t str,
    mended: Vec<Token>,
    /// The index and the line of each bracket that is still open.
    open: Vec<(usize, Line)>,
    /// The indices in `open`, by shape.
    open_by_shape: [Vec<usize>; 3],
    line: Line,
    /// How many more faults indentation may explain.
    expected: Faults,
    found: Faults,
    /// The last open string, which may have swallowed closing brackets.
    last_open_string: Option<usize>,
    /// The last open string that holds a closing bracket, by shape.
    last_swallower: [Option<usize>; 3],
    /// How many opening brackets lie in open strings and are not closed there, by shape.
    swallowed_openers: [usize; 3],
    diagnostics: Vec<Diagnostic>,
}

impl<'t> Repair<'t> {
    fn new(file: FileId, text: &'t str, expected: Faults) -> Self {
        Repair {
            file,
            text,
            mended: Vec::new(),
            open: Vec::new(),
            open_by_shape: Default::default(),
            line: Line::default(),
            expected,
            found: Faults::default(),
            last_open_string: None,
            last_swallower: [None; 3],
            swallowed_openers: [0; 3],
            diagnostics: Vec::new(),
        }
    }

    fn run(mut self, tokens: &[Token]) -> Self {
        self.line.indent = indentation(self.text, tokens[0].start);
        for (index, &token) in tokens.iter().enumerate() {
            let mut token = Token { holds_ellipsis: false, ..token };
            match token.kind {
                Kind::LineBreak => self.end_line(token, tokens[index + 1]),
                Kind::End => {
                    while !self.open.is_empty() {
                        self.abandon(token);
                    }
                }
                Kind::Invalid => self.open_string(token),
                _ if token.opens() => {
                    self.open_by_shape[shape(token)].push(self.open.len());
                    self.open.push((self.mended.len(), self.line));
                }
                _ if token.closes() => token.kind = self.close(token),
                _ => {
                    if token.starts_ellipsis(self.text)
                        && let Some(&(opener, _)) = self.open.last()
                    {
                        self.mended[opener].holds_ellipsis = true;
                    }
                }
            }
            self.mended.push(token);
        }
        self
    }

    fn open_string(&mut self, string: Token) {
        self.last_open_string = Some(self.mended.len());
        let content = &self.text[string.start as usize..string.end as usize];
        for shape in 0..OPENING.len() {
            let closers = content.matches(CLOSING[shape]).count();
            if closers > 0 {
                self.last_swallower[shape] = self.last_open_string;
            }
            let openers = content.matches(OPENING[shape]).count();
            self.swallowed_openers[shape] += openers.saturating_sub(closers);
        }
    }

    fn span(&self, token: Token) -> Span {
        Span { file: self.file, start: token.start, end: token.end }
    }

    fn pop(&mut self) -> Option<usize> {
        let (index, _) = self.open.pop()?;
        self.open_by_shape[shape(self.mended[index])].pop();
        Some(index)
    }

    /// Gives up the brackets that the next line is not indented under.
    fn end_line(&mut self, line_break: Token, next: Token) {
        let indent = indentation(self.text, next.start);
        while let Some(&(index, line)) = self.open.last() {
            let opener = self.mended[index];
            let closes = next.closes() && fits(opener, next);
            let inside = indent > line.indent || indent == line.indent && closes;
            let expected = &mut self.expected.unclosed[shape(opener)];
            if next.kind != Kind::End && (inside || *expected == 0) {
                break;
            }
            *expected = expected.saturating_sub(1);
            self.abandon(line_break);
        }
        self.line = Line { first_token: self.mended.len() + 1, indent };
    }

    /// Reports the innermost bracket as unclosed. A block of several lines is closed before
    /// `next`, so that its content is still read; anything else is given up.
    fn abandon(&mut self, next: Token) {
        let Some(index) = self.pop() else { return };
        let opener = self.mended[index];
        let shape = shape(opener);
        self.found.unclosed[shape] += 1;
        let on_this_line = index >= self.line.first_token;
        let swallowed = self.last_open_string.is_some_and(|string| {
            string > index && (on_this_line || self.mended[string].end as usize == self.text.len())
        }) || self.last_swallower[shape] > Some(index);
        if !swallowed {
            let end = self.mended.last().map_or(opener.end, |last| last.end);
            let bracket = format!("`{}`", OPENING[shape]);
            let label = format!("`{}` may be missing here", CLOSING[shape]);
            let place = Span { file: self.file, start: end, end };
            self.diagnostics
                .push(Diagnostic::unclosed(self.span(opener), &bracket).label(place, label));
        }
        if on_this_line {
            self.mended[index].kind = Kind::Invalid;
        } else {
            let closer = Kind::Sign(CLOSING[shape]);
            self.mended.push(Token::new(closer, Gap::Break, next.start, next.start));
        }
    }

    /// Pairs a closing bracket, and gives the kind that it has from now on.
    fn close(&mut self, closer: Token) -> Kind {
        let Some(&(index, line)) = self.open.last() else { return self.stray(closer) };
        let opener = self.mended[index];
        let line_start = self.line.first_token;
        if fits(opener, closer) {
            let ends_deeper_line = self.line.indent > line.indent && self.mended.len() > line_start;
            if ends_deeper_line && take_one(&mut self.expected.stray[shape(closer)]) {
                return self.stray(closer);
            }
            self.pop();
            return closer.kind;
        }

        let outer = self.open_by_shape[shape(closer)].last().copied();
        let same_line = index >= line_start && outer.is_none_or(|at| self.open[at].0 < line_start);
        let aligned = self.mended.len() == line_start && self.line.indent == line.indent;
        // A wrong bracket in place of the right one leaves no other bracket over.
        if (same_line || aligned)
            && !(outer.is_some() && take_one(&mut self.expected.unclosed[shape(closer)]))
        {
            return if same_line && take_one(&mut self.expected.stray[shape(opener)]) {
                self.stray(closer)
            } else {
                self.mismatch(opener, closer)
            };
        }
        let Some(outer) = outer else { return self.stray(closer) };
        while self.open.len() > outer + 1 {
            self.abandon(closer);
        }
        self.pop();
        closer.kind
    }

    fn mismatch(&mut self, opener: Token, closer: Token) -> Kind {
        let wanted = CLOSING[shape(opener)];
        let message = format!("expected `{wanted}`, found `{}`", CLOSING[shape(closer)]);
        self.diagnostics.push(
            Diagnostic::error(self.span(closer), message)
                .label(self.span(opener), "to close this bracket"),
        );
        self.pop();
        Kind::Sign(wanted)
    }

    fn stray(&mut self, closer: Token) -> Kind {
        if take_one(&mut self.swallowed_openers[shape(closer)]) {
            return Kind::Invalid;
        }
        self.found.stray[shape(closer)] += 1;
        let (opening, closing) = (OPENING[shape(closer)], CLOSING[shape(closer)]);
        self.diagnostics.push(
            Diagnostic::error(self.span(closer), format!("this `{closing}` closes nothing"))
                .hint(format!("remove it, or add the `{opening}` that it belongs to")),
        );
        Kind::Invalid
    }
}
