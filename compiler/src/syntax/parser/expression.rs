//! Expressions: operands with their prefixes and postfixes, joined by binary operators.

use super::reference::{Chain, Reach};
use super::{MAX_DEPTH, Parsed, Parser};
use crate::diagnostic::{Diagnostic, Severity};
use crate::syntax::ast::{Arithmetic, Binary, Expr, ExprKind, Unary};
use crate::syntax::token::Kind;

/// The operation that a sign stands for, in any of its spellings.
pub(super) fn arithmetic(kind: Kind) -> Option<Arithmetic> {
    match kind {
        Kind::Sign('+') => Some(Arithmetic::Add),
        Kind::Sign('-' | '−') => Some(Arithmetic::Subtract),
        Kind::Sign('*' | '×' | '⋅') => Some(Arithmetic::Multiply),
        Kind::Sign('/' | '÷' | '∕') => Some(Arithmetic::Divide),
        _ => None,
    }
}

/// Higher binds tighter.
fn precedence(operator: Binary) -> u8 {
    match operator {
        Binary::Arithmetic(Arithmetic::Multiply | Arithmetic::Divide) => 3,
        Binary::Arithmetic(Arithmetic::Add | Arithmetic::Subtract) => 2,
        Binary::Compare => 1,
        _ => 0,
    }
}

impl<'a> Parser<'a> {
    pub(super) fn expression(&mut self) -> Parsed<&'a Expr<'a>> {
        self.operation(0)
    }

    /// Reads operators of at least the `lowest` precedence.
    fn operation(&mut self, lowest: u8) -> Parsed<&'a Expr<'a>> {
        let start = self.start();
        let mut left = self.suffixed()?;
        while let Some((operator, length)) = self.binary_operator()
            && precedence(operator) >= lowest
        {
            let operator_start = self.start();
            self.check_foreign_operator();
            self.advance_by(length);
            let operator_span = self.span_from(operator_start);
            let right = self.operation(precedence(operator) + 1)?;
            left = self.node(start, ExprKind::Binary { operator, operator_span, left, right });
        }
        Ok(left)
    }

    /// The operator that comes next, and the number of its tokens.
    fn binary_operator(&self) -> Option<(Binary, usize)> {
        let Kind::Sign(sign) = self.kind() else { return None };
        let second = self.joined(1);
        if let Some(operation) = arithmetic(self.kind()) {
            let assigns = matches!(second, Some('<' | '='));
            return (!assigns).then_some((Binary::Arithmetic(operation), 1));
        }
        Some(match (sign, second) {
            ('<', Some('-' | '−' | '<')) => return None,
            ('<', Some('=')) if self.joined(2) == Some('>') => (Binary::Compare, 3),
            ('<', Some('=')) => (Binary::LessOrEqual, 2),
            // `!=` is refused, but read as what it was meant to be.
            ('<', Some('>')) | ('!', Some('=')) => (Binary::NotEqual, 2),
            ('>', Some('=')) => (Binary::GreaterOrEqual, 2),
            ('=', Some('=')) => (Binary::Equal, 2),
            ('<', _) => (Binary::Less, 1),
            ('>', _) => (Binary::Greater, 1),
            ('≠', _) => (Binary::NotEqual, 1),
            ('≤', _) => (Binary::LessOrEqual, 1),
            ('≥', _) => (Binary::GreaterOrEqual, 1),
            _ => return None,
        })
    }

    /// `value ~ prefix parts` and `value ##macro parts`.
    fn suffixed(&mut self) -> Parsed<&'a Expr<'a>> {
        let start = self.start();
        let mut value = self.simple()?;
        while self.eat('~') || self.at_signs("##") {
            let right = self.simple()?;
            let (phrase, expands) = match right.kind {
                ExprKind::Expansion(phrase) => (phrase, true),
                _ => (right, false),
            };
            let (prefix, parts) = match phrase.kind {
                ExprKind::Phrase(prefix, parts) => (prefix, parts),
                _ => (phrase, &[][..]),
            };
            value = self.node(start, ExprKind::Suffix { value, prefix, parts });
            if expands {
                value = self.node(start, ExprKind::Expansion(value));
            }
        }
        Ok(value)
    }

    fn simple(&mut self) -> Parsed<&'a Expr<'a>> {
        let start = self.start();
        let Some((operator, length)) = self.prefix_operator() else { return self.operand() };
        self.advance_by(length);
        if matches!(operator, Unary::Plus | Unary::Minus) && self.kind() == Kind::Digits {
            let expr = self.number(start, operator == Unary::Minus);
            return self.postfixes(Chain { start, expr, expanding: false }, false);
        }
        let operand = self.nested(Self::simple)?;
        Ok(self.node(start, ExprKind::Unary(operator, operand)))
    }

    fn prefix_operator(&self) -> Option<(Unary, usize)> {
        let Kind::Sign(sign) = self.kind() else { return None };
        Some(match (sign, self.joined(1) == Some(sign)) {
            ('+', true) => (Unary::IsTrue, 2),
            ('+', false) => (Unary::Plus, 1),
            ('-', true) => (Unary::Not, 2),
            ('-' | '−', _) => (Unary::Minus, 1),
            ('¬', _) => (Unary::Not, 1),
            ('`', true) => (Unary::Variable, 2),
            ('`', false) => (Unary::Link, 1),
            ('\\', true) => (Unary::Keep, 2),
            ('\\', false) => (Unary::ValueOf, 1),
            _ => return None,
        })
    }

    fn operand(&mut self) -> Parsed<&'a Expr<'a>> {
        let start = self.start();
        let expr = match self.kind() {
            Kind::Digits => self.number(start, false),
            Kind::Text(_) => self.text(),
            Kind::Sign('[' | '(') if self.at_interval() => return Err(self.stray_interval()),
            Kind::Sign('[') => self.row()?,
            Kind::Sign('(') if self.after_bracket().kind == Kind::Sign('`') => {
                let arguments = self.bracketed(Self::type_list)?;
                self.type_arguments(start, arguments)?
            }
            Kind::Sign('(') => {
                let inner = self.bracketed(Self::group_content)?;
                self.node(start, ExprKind::Group(inner))
            }
            _ if self.at_reference() => {
                let chain = self.open_reference(Reach::Whole)?;
                if !self.at('&') {
                    return self.postfixes(chain, true);
                }
                self.samples(start, self.close(chain))?
            }
            _ => return Err(self.missing_operand()),
        };
        self.postfixes(Chain { start, expr, expanding: false }, false)
    }

    fn postfixes(&mut self, mut chain: Chain<'a>, mut is_reference: bool) -> Parsed<&'a Expr<'a>> {
        let start = chain.start;
        loop {
            if self.step(&mut chain, Reach::Whole)? {
                is_reference = true;
                continue;
            }
            let parts = self.parts()?;
            let expr = if !parts.is_empty() {
                let from = if chain.expanding { chain.expr.span.start } else { start };
                let expr = self.node(from, ExprKind::Phrase(chain.expr, parts));
                self.close(Chain { expr, ..chain })
            } else if self.eat('\\') {
                self.node(start, ExprKind::Group(self.close(chain)))
            } else if is_reference && self.at('`') {
                self.type_arguments(start, self.list(&[self.close(chain)]))?
            } else {
                return Ok(self.close(chain));
            };
            chain = Chain { start, expr, expanding: false };
            is_reference = false;
        }
    }

    fn group_content(&mut self) -> Parsed<&'a Expr<'a>> {
        let is_block = self.token().closes() || self.at('=') || self.at('<') || self.at('@');
        if !is_block {
            let inner = self.expression()?;
            self.skip_line_break();
            if self.token().closes() {
                return Ok(inner);
            }
            if self.at_leading_operator() {
                let error = Diagnostic { severity: Severity::Error, ..self.leading_operator() };
                return Err(self.report(error));
            }
            let after_break = self.behind(1).is_some_and(|token| token.kind == Kind::LineBreak);
            if !after_break && !self.at_statement_end() && self.definition_sign().is_none()
                || self.at_dotted_name()
            {
                return Err(self.expected("`)`"));
            }
        }
        let message = "parentheses used as a value hold exactly one expression";
        Err(self.report(
            Diagnostic::error(self.token_span(), message)
                .hint("to build an object, name its ancestor before its body: `void (…)`"),
        ))
    }

    fn samples(&mut self, start: u32, ancestor: &'a Expr<'a>) -> Parsed<&'a Expr<'a>> {
        let mut samples = Vec::new();
        while self.at('&') {
            if self.at_signs("&&") {
                return Err(self.expected("an operator"));
            }
            self.advance();
            samples.push(self.reference(Reach::Whole)?);
        }
        Ok(self.node(start, ExprKind::Samples(ancestor, self.list(&samples))))
    }

    /// The content of parentheses that hold type arguments.
    fn type_list(&mut self) -> Parsed<&'a [&'a Expr<'a>]> {
        let mut types = vec![self.expression()?];
        while self.eat(',') {
            self.skip_line_break();
            types.push(self.expression()?);
        }
        Ok(self.list(&types))
    }

    /// Reads from the first backquote on. Each type takes what precedes it as its argument.
    fn type_arguments(
        &mut self,
        start: u32,
        mut arguments: &'a [&'a Expr<'a>],
    ) -> Parsed<&'a Expr<'a>> {
        for _ in self.depth..MAX_DEPTH {
            self.advance();
            let subject_start = self.start();
            let mut has_samples = false;
            let subject = if self.at('(') {
                self.bracketed(Self::group_content)?
            } else if self.at_reference() {
                let ancestor = self.reference(Reach::Whole)?;
                has_samples = self.at('&');
                if has_samples { self.samples(subject_start, ancestor)? } else { ancestor }
            } else {
                return Err(self.expected("a type after the backquote"));
            };
            let applied = self.node(start, ExprKind::TypeArguments(arguments, subject));
            if has_samples || !self.at('`') {
                return Ok(applied);
            }
            arguments = self.list(&[applied]);
        }
        Err(self.too_deep())
    }
}
