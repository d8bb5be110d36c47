//! The parts of a phrase, and the rows that share their brackets.

use super::{Parsed, Parser, Reported};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Interval, Part, PartKind};
use crate::syntax::token::{Gap, Kind, Token};

impl<'a> Parser<'a> {
    /// Reads as many parts as follow, perhaps none.
    pub(super) fn parts(&mut self) -> Parsed<&'a [Part<'a>]> {
        let mut parts = Vec::new();
        loop {
            let start = self.start();
            let kind = match self.kind() {
                Kind::Word if !self.at_new_field() => PartKind::Name(self.name()?),
                Kind::Digits => {
                    if parts.is_empty() {
                        self.warn_of_grouped_digits();
                    }
                    PartKind::Argument(Some(self.number(start, false)))
                }
                Kind::Text(_) => argument(self.text()),
                Kind::Sign('[' | '(') if self.at_interval() => PartKind::Interval(self.interval()?),
                Kind::Sign('[') => {
                    let arguments = self.bracketed(Self::arguments)?;
                    if arguments.len() > 1 {
                        parts.extend(arguments);
                        continue;
                    }
                    arguments.first().map_or(PartKind::Argument(None), |only| only.kind)
                }
                Kind::Sign('(') => PartKind::Parens(self.block(false)?),
                Kind::Sign('{') => PartKind::Braces(self.block(true)?),
                Kind::Sign('#') if self.peek(1).kind == Kind::Sign('(') => {
                    self.advance();
                    PartKind::TypeDefinition(self.block(false)?)
                }
                _ => return Ok(self.list(&parts)),
            };
            parts.push(Part { kind, span: self.span_from(start) });
        }
    }

    pub(super) fn row(&mut self) -> Parsed<&'a Expr<'a>> {
        let start = self.start();
        let mut items = Vec::new();
        for Part { kind, span } in self.bracketed(Self::arguments)? {
            match kind {
                PartKind::Argument(Some(item)) => items.push(item),
                PartKind::Quoted(text) => {
                    items.push(self.arena.alloc(Expr { kind: ExprKind::Quoted(text), span }));
                }
                PartKind::Initializer(item) => {
                    self.report(
                        Diagnostic::error(span, "an initializer cannot be an item of a row").hint(
                            "remove the `=`, or name the object to initialize before the `[`",
                        ),
                    );
                    items.push(item);
                }
                _ => {
                    let error = Diagnostic::error(span, "an item of this row is missing");
                    self.report(error.hint("write the item, or remove the extra comma"));
                }
            }
        }
        Ok(self.node(start, ExprKind::Row(self.list(&items))))
    }

    /// The content of square brackets. An omitted argument is `Argument(None)`.
    fn arguments(&mut self) -> Parsed<Vec<Part<'a>>> {
        let mut arguments = Vec::new();
        let mut comma = None;
        let omitted = |span| Part { kind: PartKind::Argument(None), span };
        while !self.token().closes() {
            if self.at(',') {
                arguments.push(omitted(self.token_span()));
            } else {
                let start = self.start();
                let kind = self.listed_argument().unwrap_or_else(|Reported| {
                    while !self.at_argument_end() {
                        self.skip();
                    }
                    argument(self.node(start, ExprKind::Invalid))
                });
                arguments.push(Part { kind, span: self.span_from(start) });
                self.skip_line_break();
            }
            comma = Some(self.token_span()).filter(|_| self.eat(','));
            self.skip_line_break();
        }
        arguments.extend(comma.map(omitted));
        Ok(arguments)
    }

    fn listed_argument(&mut self) -> Parsed<PartKind<'a>> {
        let kind = if self.eat('=') {
            self.skip_line_break();
            PartKind::Initializer(self.expression()?)
        } else {
            argument(self.expression()?)
        };
        if self.at_argument_end() { Ok(kind) } else { Err(self.expected("`,` or `]`")) }
    }

    fn at_argument_end(&self) -> bool {
        matches!(self.kind(), Kind::Sign(',') | Kind::LineBreak) || self.token().closes()
    }

    /// The token after the bracket that comes next.
    pub(super) fn after_bracket(&self) -> Token {
        self.tokens[self.token().partner as usize + 1]
    }

    /// Whether the bracket that comes next holds an ellipsis with at most one expression before
    /// it. Any other ellipsis is a sentence's mark or a clause's.
    pub(super) fn at_interval(&self) -> bool {
        if !self.token().holds_ellipsis || self.peek_past_break(1).kind == Kind::Sign('<') {
            return false;
        }
        let first = self.position + 1;
        let mut index = first;
        while index < self.token().partner as usize {
            let (token, next) = (self.tokens[index], self.tokens[index + 1]);
            match token.kind {
                _ if token.starts_ellipsis(self.text) => return true,
                _ if token.opens() => index = token.partner as usize,
                Kind::LineBreak if index == first || next.starts_ellipsis(self.text) => {}
                Kind::Sign('.' | ',') if next.kind == Kind::Digits && next.gap == Gap::None => {}
                Kind::LineBreak | Kind::Sign('.' | ',' | ';' | '?' | '!') => return false,
                _ => {}
            }
            index += 1;
        }
        false
    }

    fn interval(&mut self) -> Parsed<Interval<'a>> {
        let (left, right) = self.interval_bounds(Self::bound)?;
        Ok(Interval {
            left: left.bound,
            right: right.bound,
            left_closed: self.is_closed(&left, left.bound.is_some()),
            right_closed: self.is_closed(&right, right.bound.is_some()),
        })
    }

    /// Reads the brackets and the ellipsis of an interval, in a phrase or in a clause.
    pub(super) fn interval_bounds<T>(
        &mut self,
        bound: fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<(End<T>, End<T>)> {
        let (square, bracket) = (self.at('['), self.token_span());
        self.bracketed(|parser| {
            parser.traps.in_list = false;
            let left = End { bound: bound(parser)?, square, bracket };
            parser.skip_line_break();
            if !parser.eat_ellipsis() {
                return Err(parser.expected("`...`"));
            }
            parser.skip_line_break();
            let bound = bound(parser)?;
            parser.skip_line_break();
            Ok((left, End { bound, square: parser.at(']'), bracket: parser.token_span() }))
        })
    }

    /// Whether an end includes its bound, which it cannot if there is none.
    pub(super) fn is_closed<T>(&mut self, end: &End<T>, bounded: bool) -> bool {
        if end.square && !bounded {
            self.report(
                Diagnostic::error(
                    end.bracket,
                    "a square bracket cannot stand beside a missing bound",
                )
                .hint("an end without a bound is open: write `[a...)` or `(...b]`"),
            );
        }
        end.square && bounded
    }

    fn bound(&mut self) -> Parsed<Option<&'a Expr<'a>>> {
        let ends_bound = |token: Token| token.closes() || token.starts_ellipsis(self.text);
        if ends_bound(self.token()) {
            return Ok(None);
        }
        let is_minus = self.at('-') || self.at('−');
        if self.at('∞') || is_minus && ends_bound(self.peek_past_break(1)) {
            self.advance();
            return Ok(None);
        }
        self.expression().map(Some)
    }

    pub(super) fn stray_interval(&mut self) -> Reported {
        let start = self.start();
        self.skip();
        self.report(
            Diagnostic::error(self.span_from(start), "an interval is not a value")
                .hint("it can only be a part of a phrase, as in `text [1...3)`"),
        )
    }
}

/// One end of an interval.
pub(super) struct End<T> {
    pub bound: T,
    square: bool,
    pub bracket: Span,
}

fn argument<'a>(value: &'a Expr<'a>) -> PartKind<'a> {
    match value.kind {
        ExprKind::Quoted(text) => PartKind::Quoted(text),
        _ => PartKind::Argument(Some(value)),
    }
}
