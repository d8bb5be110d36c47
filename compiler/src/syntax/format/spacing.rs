//! What belongs before each token.
//!
//! Most signs have several meanings, so the tree decides for them. Brackets and separators mean
//! the same everywhere, and have the last word. What nothing decides lies within a name, a number
//! or a sign, and stays.

use crate::source::Span;
use crate::syntax::ast::{
    Block, Clause, ClauseId, Declaration, Expr, ExprKind, File, Mark, Name, Part, PartKey,
    PartKind, ReuseKind, Scope, Sentence, Sign, Statement, StatementKind, Subject,
};
use crate::syntax::token::{Gap, Kind, Token};
use crate::syntax::walk::{Node, nodes};
use Space::{AsWritten, Blank, InNumber, Tight};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Space {
    #[default]
    AsWritten,
    /// As written, even beside a comma.
    InNumber,
    Tight,
    Blank,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Start {
    #[default]
    Nothing,
    /// A sentence, or an item in brackets.
    Item,
    /// A sentence that follows a question.
    Answer,
}

/// How one token stands to those before it.
#[derive(Clone, Copy, Default)]
pub struct Place {
    pub space: Space,
    pub starts: Start,
}

/// Signs that would read as one if the blank between them were dropped.
const JOINING: [&str; 26] = [
    "++", "--", "``", "\\\\", "::", "//", "$$", "##", "@@", "**", "..", "?.", "!.", "->", ">>",
    "<<", "<-", "<−", "<=", "<>", ">=", "=<", "=>", "==", ":=", ":-",
];

/// `tokens` has no line breaks.
pub fn places(file: &File<'_>, text: &str, tokens: &[Token]) -> Vec<Place> {
    let mut marker = Marker { text, tokens, places: vec![Place::default(); tokens.len()] };
    for (node, _) in nodes(file) {
        match node {
            Node::Block(block) => marker.block(block),
            Node::Sentence(sentence) => marker.sentence(sentence),
            Node::Statement(statement) => marker.statement(statement),
            Node::Declaration(declaration) => marker.declaration(declaration),
            Node::ElementLoop { elements, name, body } => {
                marker.local_after(elements, Some(name));
                marker.at(name.span.end, Tight);
                marker.at(body.span.start, Blank);
            }
            Node::Expr(expr) => marker.expr(expr),
            Node::Part(part) => marker.part(part),
        }
    }
    if let Some(title) = file.title {
        marker.start(title.span.start, Start::Item);
    }
    marker.punctuation();
    marker.places
}

struct Marker<'t> {
    text: &'t str,
    tokens: &'t [Token],
    places: Vec<Place>,
}

impl Marker<'_> {
    /// The first token that starts at the offset or after it.
    fn index(&self, offset: u32) -> usize {
        self.tokens.partition_point(|token| token.start < offset)
    }

    fn is(&self, index: usize, sign: char) -> bool {
        self.tokens.get(index).is_some_and(|token| token.kind == Kind::Sign(sign))
    }

    fn set(&mut self, index: usize, space: Space) {
        self.places[index].space = space;
    }

    /// Sets the gap that starts or ends at the offset. A number may end within a token.
    fn at(&mut self, offset: u32, space: Space) {
        let index = self.index(offset);
        if index == 0 || self.tokens[index - 1].end <= offset {
            self.set(index, space);
        }
    }

    fn around(&mut self, span: Span, space: Space) {
        self.at(span.start, space);
        self.at(span.end, space);
    }

    fn start(&mut self, offset: u32, starts: Start) {
        let index = self.index(offset);
        self.places[index].starts = starts;
    }

    fn block(&mut self, block: Block<'_>) {
        let mut starts = Start::Item;
        for sentence in block.sentences {
            match sentence.alternatives.first() {
                Some(statements) => {
                    self.start(statements[0].span.start, starts);
                    self.at(statements[0].span.start, Blank);
                }
                // The second half of `?..` starts nothing.
                None if self.is(self.index(sentence.mark_span.start), '?')
                    && matches!(sentence.mark, Mark::Repeat(_)) => {}
                None => self.start(sentence.mark_span.start, starts),
            }
            starts = match sentence.mark {
                Mark::Question => Start::Answer,
                _ => Start::Item,
            };
        }
    }

    fn sentence(&mut self, sentence: &Sentence<'_>) {
        let mark = sentence.mark_span;
        let index = self.index(mark.start);
        if !sentence.alternatives.is_empty() && mark.start < mark.end {
            self.set(index, Tight);
        } else if self.places[index].starts != Start::Nothing && mark.start < mark.end {
            // `a?!` reads as one mark, and `a? !` as two.
            self.set(index, if self.tokens[index].gap == Gap::None { Tight } else { Blank });
        }
        if let Mark::Exit(Some(label)) | Mark::Repeat(Some(label)) = sentence.mark {
            self.at(label.span.start, Blank);
            self.at(label.span.end, Tight);
        }
    }

    /// `value $ name`
    fn local_after(&mut self, value: &Expr<'_>, name: Option<Name<'_>>) {
        self.at(value.span.end, Blank);
        if let Some(name) = name {
            self.at(name.span.start, Blank);
        }
    }

    /// What may follow a colon.
    fn content(&mut self, start: u32) {
        let index = self.index(start);
        self.set(index, Blank);
        if self.is(index - 1, ':') {
            self.set(index - 1, Tight);
        }
    }

    fn statement(&mut self, statement: &Statement<'_>) {
        match statement.kind {
            StatementKind::Return(value) | StatementKind::Yield(value) => {
                self.at(value.span.start, Blank);
            }
            StatementKind::Clause(clause) => self.clause(clause),
            StatementKind::Local { name, value, dollar } => {
                if dollar {
                    self.at(name.span.start, Tight);
                }
                self.at(name.span.end, Blank);
                self.at(value.span.start, Blank);
            }
            StatementKind::LocalScope { value, name, content } => {
                self.local_after(value, name);
                self.content(content.span.start);
            }
            StatementKind::Assignment(assignment) => {
                self.local_after(assignment.destination, assignment.local.flatten());
                self.around(assignment.operator_span, Blank);
            }
            StatementKind::Braces(Some(_), block) => self.content(block.span.start),
            _ => {}
        }
    }

    fn declaration(&mut self, declaration: &Declaration<'_>) {
        if let Subject::Field(name) = declaration.subject
            && name.span.start > declaration.span.start
        {
            self.at(name.span.start, Tight);
        }
        if declaration.sign != Sign::Short {
            self.around(declaration.sign_span, Blank);
        }
    }

    fn clause(&mut self, clause: &Clause<'_>) {
        let (first, end) = (self.index(clause.span.start) + 1, self.index(clause.span.end));
        (first..end).for_each(|index| self.set(index, Tight));
        let reused = clause.reused.iter().filter_map(|reuse| match reuse.kind {
            ReuseKind::Clause { name, .. } => Some(name),
            _ => None,
        });
        for name in reused.chain(clause.label) {
            (self.index(name.span.start) + 1..self.index(name.span.end))
                .for_each(|index| self.set(index, AsWritten));
        }
        if let ClauseId::Key(
            PartKey::Arithmetic(_)
            | PartKey::Equals
            | PartKey::Compare
            | PartKey::Suffix
            | PartKey::Assignment,
        ) = clause.id
        {
            let operator = clause.label.map_or(first + 1, |it| self.index(it.span.end));
            self.set(operator, Blank);
            if let Some(operand) = (operator + 1..end).find(|&index| self.is(index, '*')) {
                self.set(operand, Blank);
            }
        }
        if let Some(content) = clause.content {
            self.at(content.span.start, Blank);
        }
    }

    fn expr(&mut self, expr: &Expr<'_>) {
        match expr.kind {
            ExprKind::Integer(_) | ExprKind::Float(_) => {
                let first = self.index(expr.span.start);
                (first + 1..self.index(expr.span.end)).for_each(|it| self.set(it, InNumber));
                if matches!(self.tokens[first].kind, Kind::Sign('+' | '-' | '−'))
                    && self.tokens[first].start == expr.span.start
                {
                    self.set(first + 1, Tight);
                }
            }
            ExprKind::Group(inner) if inner.span.end < expr.span.end => {
                self.at(inner.span.end, Tight);
            }
            ExprKind::Dereference(inner) | ExprKind::Eager(inner) => self.at(inner.span.end, Tight),
            ExprKind::Scope(Scope::Named(name)) => self.at(name.span.end, Tight),
            ExprKind::Local(name) => self.at(name.span.start, Tight),
            ExprKind::Member(owner, member) => self.member(owner, member.name),
            ExprKind::TypeArguments(arguments, subject) => {
                let before = &self.tokens[..self.index(subject.span.start)];
                if let Some(mark) = before.iter().rposition(|it| it.kind == Kind::Sign('`')) {
                    self.set(mark, Tight);
                    self.set(mark + 1, Blank);
                }
                arguments[1..].iter().for_each(|it| self.start(it.span.start, Start::Item));
            }
            ExprKind::Unary(_, operand) => self.at(operand.span.start, Tight),
            ExprKind::Binary { operator_span, .. } => self.around(operator_span, Blank),
            ExprKind::Suffix { value, .. } => {
                let sign = self.index(value.span.end);
                self.set(sign, if self.is(sign, '~') { Tight } else { Blank });
                self.set(sign + 1, Tight);
            }
            _ => {}
        }
    }

    fn member(&mut self, owner: &Expr<'_>, name: Name<'_>) {
        let next = self.index(owner.span.end);
        if self.is(next, ':') {
            return self.content(name.span.start);
        }
        let is_sign = matches!(owner.kind, ExprKind::Scope(it) if !matches!(it, Scope::Named(_)));
        self.set(next, if is_sign && !self.is(next, '#') { Tight } else { Blank });
    }

    fn part(&mut self, part: &Part<'_>) {
        self.at(part.span.start, Blank);
        // Each of several arguments is a part, and lies within the brackets.
        let first = self.index(part.span.start);
        if self.is(first - 1, '[') {
            self.set(first - 1, Blank);
        }
        match part.kind {
            PartKind::Initializer(value) => self.at(value.span.start, Blank),
            PartKind::Interval(interval) => {
                let after_left = interval.left.map_or(first + 1, |it| self.index(it.span.end));
                let is_ellipsis = |&at: &usize| self.tokens[at].starts_ellipsis(self.text);
                if let Some(ellipsis) = (after_left..self.tokens.len()).find(is_ellipsis) {
                    self.set(ellipsis, Tight);
                    self.set(ellipsis + if self.is(ellipsis, '.') { 3 } else { 1 }, Tight);
                }
            }
            _ => {}
        }
    }

    fn punctuation(&mut self) {
        let mut open = Vec::new();
        for index in 1..self.tokens.len() {
            let (before, token) = (self.tokens[index - 1], self.tokens[index]);
            if before.opens() {
                open.push(before.kind);
            } else if before.closes() {
                open.pop();
            }
            let is_joined = token.gap == Gap::None;
            let place = self.places[index];
            let space = match (before.kind, token.kind) {
                _ if before.opens() || token.closes() => Tight,
                _ if place.space == InNumber => InNumber,
                (_, Kind::Sign(',' | ';')) => Tight,
                (Kind::Sign('#'), _) if place.starts != Start::Nothing => Blank,
                (Kind::Sign('#' | '@'), _) => Tight,
                (Kind::Sign(',' | ';' | '&' | '|'), _) | (_, Kind::Sign('&' | '|' | '@')) => Blank,
                (Kind::Text(_), Kind::Text(_)) => Blank,
                _ => place.space,
            };
            let would_join = match (before.kind, token.kind) {
                (Kind::Sign(first), Kind::Sign(second)) if !is_joined => {
                    JOINING.iter().any(|pair| pair.chars().eq([first, second]))
                }
                _ => false,
            };
            self.set(index, if would_join && space == Tight { Blank } else { space });

            let between = &self.text[before.end as usize..token.start as usize];
            let is_broken = token.gap != Gap::Break && between.contains('\n');
            let is_listed = open.last() == Some(&Kind::Sign('['))
                && (is_broken || before.kind == Kind::Sign(','));
            if place.starts == Start::Nothing && (before.opens() || is_listed) {
                self.places[index].starts = Start::Item;
            }
        }
    }
}
