//! Clause declarations: `<identifier | reused…> content`.

use super::expression::arithmetic;
use super::{Parsed, Parser, Reported};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{Arithmetic, Clause, ClauseId, ExprKind, Name, PartKey, Reuse, ReuseKind};
use crate::syntax::token::{Kind, is_blank};

type Label<'a> = Option<Name<'a>>;

/// What stands on one side of the ellipsis in an identifier.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Bound {
    /// Nothing: the side that the other clause of a pair takes.
    Omitted,
    /// `-` or `∞`
    Infinite,
    /// A label or `*`: the side that supplies the value.
    Supplied,
}

impl<'a> Parser<'a> {
    pub(super) fn clause(&mut self) -> Parsed<&'a Clause<'a>> {
        let mut clause = self.clause_head().inspect_err(|Reported| {
            // A `!` or `...` in the rest of the head must not pass for a sentence's mark.
            while !matches!(self.kind(), Kind::LineBreak | Kind::End | Kind::Sign('>'))
                && !self.token().closes()
            {
                self.skip();
            }
        })?;
        if !self.at_statement_end() {
            let outer = std::mem::replace(&mut self.imperative, false);
            let content = self.nested(Self::statement);
            self.imperative = outer;
            clause.content = Some(self.arena.alloc(content?));
        }
        Ok(self.arena.alloc(clause))
    }

    fn clause_head(&mut self) -> Parsed<Clause<'a>> {
        let start = self.start();
        self.advance();
        self.skip_line_break();
        let (id, label) = self.clause_id()?;
        let mut reused = Vec::new();
        while self.eat_past_break('|') {
            self.skip_line_break();
            reused.push(self.reuse()?);
        }
        if !reused.is_empty() {
            self.skip_line_break();
        }
        let terminator = self.eat('!');
        let needs_continuation = !terminator && self.eat_ellipsis();
        if !self.eat_past_break('>') {
            return Err(self.expected("`>` to close the clause"));
        }
        let (reused, span) = (self.list(&reused), self.span_from(start));
        Ok(Clause { id, label, reused, needs_continuation, terminator, content: None, span })
    }

    fn eat_past_break(&mut self, sign: char) -> bool {
        if self.peek_past_break(0).kind == Kind::Sign(sign) {
            self.skip_line_break();
        }
        self.eat(sign)
    }

    fn clause_id(&mut self) -> Parsed<(ClauseId<'a>, Label<'a>)> {
        let (key, label) = match self.kind() {
            Kind::Sign('[') if !self.token().holds_ellipsis => self.bracketed(Self::argument_id)?,
            Kind::Sign('[' | '(') => self.interval_id()?,
            Kind::Sign('{') => (PartKey::Braces, self.bracketed(Self::optional_label)?),
            Kind::Text(_) => (PartKey::Quoted, self.quoted_label()?),
            Kind::Sign(sign @ ('+' | '-' | '−')) => {
                self.advance();
                (if sign == '+' { PartKey::Plus } else { PartKey::Minus }, self.required_label()?)
            }
            Kind::Sign(':') => {
                self.advance();
                return Ok((ClauseId::Internal, Some(self.name()?)));
            }
            Kind::Sign('*') if self.peek(1).kind == Kind::Word => {
                self.advance();
                return Ok((ClauseId::Implicit, self.optional_name()));
            }
            Kind::Sign('*') | Kind::Word => {
                let label = self.required_label()?;
                match (self.operator_key()?, label) {
                    (Some(key), _) => (key, label),
                    (None, Some(name)) => (PartKey::Name(name.canonical), label),
                    (None, None) => return Ok((ClauseId::Implicit, None)),
                }
            }
            _ => {
                let hint = "a clause is named for the part it matches: `<Name>`, `<[]>`, `<''>`, `<* + *>`";
                return Err(self.expected_with("a clause identifier", hint));
            }
        };
        Ok((ClauseId::Key(key), label))
    }

    /// A name, or `*` for none.
    fn required_label(&mut self) -> Parsed<Label<'a>> {
        if self.eat('*') {
            return Ok(None);
        }
        self.optional_name().map(Some).ok_or_else(|| self.expected("a label or `*`"))
    }

    fn optional_label(&mut self) -> Parsed<Label<'a>> {
        if self.token().closes() { Ok(None) } else { self.required_label() }
    }

    fn argument_id(&mut self) -> Parsed<(PartKey<'a>, Label<'a>)> {
        Ok(if self.at('[') {
            (PartKey::Row, self.bracketed(Self::optional_label)?)
        } else if self.eat('=') {
            (PartKey::Initializer, self.required_label()?)
        } else {
            (PartKey::Argument, self.optional_label()?)
        })
    }

    fn quoted_label(&mut self) -> Parsed<Label<'a>> {
        let text = self.text();
        if let ExprKind::Quoted(content) = text.kind {
            let content = content.trim_matches(is_blank);
            if content.is_empty() {
                return Ok(None);
            }
            if let Some(name) = Parser::new(self.arena, self.file, content).whole_name() {
                return Ok(Some(Name { span: text.span, ..name }));
            }
        }
        Err(self
            .report(Diagnostic::error(text.span, "this string is not a clause identifier").hint(
                "`<''>` or `<'label'>` matches single-quoted text, and `<[]>` double-quoted",
            )))
    }

    /// Reads a binary operator and the `*` after it, if they follow.
    fn operator_key(&mut self) -> Parsed<Option<PartKey<'a>>> {
        let key = if let Some(operation) = arithmetic(self.kind()) {
            self.advance();
            PartKey::Arithmetic(operation)
        } else if self.eat_signs("==") {
            PartKey::Equals
        } else if self.eat_signs("<=>") {
            PartKey::Compare
        } else if self.eat('~') {
            PartKey::Suffix
        } else if self.at('<') && matches!(self.joined(1), Some('-' | '−')) {
            self.advance_by(2);
            PartKey::Assignment
        } else if matches!(self.kind(), Kind::Sign('<' | '≠' | '≤' | '≥')) {
            return Err(self.report(
                Diagnostic::error(self.token_span(), "this operator has no clause of its own").hint(
                    "comparisons follow from `<* == *>` and `<* <=> *>`, and assignments from `<* <- *>`",
                ),
            ));
        } else {
            return Ok(None);
        };
        if self.eat('*') { Ok(Some(key)) } else { Err(self.expected("`*` after the operator")) }
    }

    fn interval_id(&mut self) -> Parsed<(PartKey<'a>, Label<'a>)> {
        let (left, right) = self.interval_bounds(Self::bound_id)?;
        let sides = (left.bound.0, right.bound.0);
        let has_value = sides.0 == Bound::Supplied || sides.1 == Bound::Supplied;
        let left_closed = self.is_closed(&left, has_value && sides.0 != Bound::Infinite);
        let right_closed = self.is_closed(&right, has_value && sides.1 != Bound::Infinite);
        let key = match sides {
            (Bound::Supplied, Bound::Omitted) => {
                PartKey::IntervalStart { left_closed, right_closed }
            }
            (Bound::Omitted, Bound::Supplied) => PartKey::IntervalEnd { left_closed, right_closed },
            (Bound::Supplied, Bound::Infinite) => PartKey::From { closed: left_closed },
            (Bound::Infinite, Bound::Supplied) => PartKey::UpTo { closed: right_closed },
            (Bound::Supplied, Bound::Supplied) => {
                let span = left.bracket.to(right.bracket);
                return Err(self.report(
                    Diagnostic::error(span, "a clause takes only one bound of an interval").hint(
                        "declare `<[*...)>` for the left bound, and in it `<[...*)>` for the right",
                    ),
                ));
            }
            _ => PartKey::Unbounded,
        };
        Ok((key, left.bound.1.or(right.bound.1)))
    }

    fn bound_id(&mut self) -> Parsed<(Bound, Label<'a>)> {
        let at_label = |parser: &Self| parser.at('*') || parser.kind() == Kind::Word;
        Ok(if self.eat('∞') {
            (Bound::Infinite, None)
        } else if arithmetic(self.kind()) == Some(Arithmetic::Subtract) {
            self.advance();
            (Bound::Infinite, if at_label(self) { self.required_label()? } else { None })
        } else if at_label(self) {
            (Bound::Supplied, self.required_label()?)
        } else {
            (Bound::Omitted, None)
        })
    }

    fn reuse(&mut self) -> Parsed<Reuse<'a>> {
        let start = self.start();
        let hint = "a clause can reuse `name`, `name*`, `*` or `$object`";
        let kind = if self.eat('*') {
            ReuseKind::Star
        } else if let Some(name) = self.optional_name() {
            ReuseKind::Clause { name, contents: self.eat('*') }
        } else if self.eat('$') {
            if self.optional_name().is_none_or(|name| name.canonical != "object") {
                let error = Diagnostic::error(self.span_from(start), "a local cannot be reused");
                return Err(self.report(error.hint(hint)));
            }
            ReuseKind::Object
        } else {
            return Err(self.expected_with("a clause to reuse", hint));
        };
        Ok(Reuse { kind, span: self.span_from(start) })
    }
}
