//! References: a head, and the steps that follow it or any other operand.

use super::{Parsed, Parser};
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Member, Scope};
use crate::syntax::token::Kind;

/// An operand whose steps are being read.
#[derive(Clone, Copy)]
pub(super) struct Chain<'a> {
    pub start: u32,
    pub expr: &'a Expr<'a>,
    /// A `#` has been read. Its expansion takes in the members and the phrase that follow.
    pub expanding: bool,
}

/// Whether `@` and `@@` belong to the reference being read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    Whole,
    /// The interface after `@@`, which leaves them to the adapter.
    Interface,
}

impl<'a> Parser<'a> {
    pub fn whole_reference(mut self, span: Span) -> Option<&'a Expr<'a>> {
        self.fixed_span = Some(span);
        let reference = self.reference(Reach::Whole).ok()?;
        self.skip_line_break();
        (self.kind() == Kind::End && self.diagnostics.is_empty()).then_some(reference)
    }

    pub(super) fn at_reference(&self) -> bool {
        match self.kind() {
            Kind::Word | Kind::Sign('*' | '/' | '$' | '#') => true,
            Kind::Sign(':') => !self.at_signs(":=") && !self.at_signs("::="),
            _ => false,
        }
    }

    pub(super) fn reference(&mut self, reach: Reach) -> Parsed<&'a Expr<'a>> {
        let chain = self.open_reference(reach)?;
        Ok(self.close(chain))
    }

    pub(super) fn open_reference(&mut self, reach: Reach) -> Parsed<Chain<'a>> {
        if !self.at_reference() {
            return Err(self.expected("a name"));
        }
        let mut chain = self.head(reach)?;
        while self.step(&mut chain, reach)? {}
        Ok(chain)
    }

    /// The chain's expression, with the expansion that was waiting for its end.
    pub(super) fn close(&self, chain: Chain<'a>) -> &'a Expr<'a> {
        if !chain.expanding {
            return chain.expr;
        }
        let span = self.span(chain.start, chain.expr.span.end);
        self.arena.alloc(Expr { kind: ExprKind::Expansion(chain.expr), span })
    }

    fn head(&mut self, reach: Reach) -> Parsed<Chain<'a>> {
        let start = self.start();
        let chain = |expr, expanding| Ok(Chain { start, expr, expanding });
        let scope = if let Some(name) = self.optional_name() {
            if self.at_signs("::=") || !self.eat_signs("::") {
                let member = Member { name, qualifier: self.qualifier(reach)? };
                return chain(self.node(start, ExprKind::Name(member)), false);
            }
            Scope::Named(name)
        } else {
            self.warn_of_foreign_comment();
            if self.eat_signs("##") {
                let owner = self.node(start, ExprKind::Scope(Scope::Macros));
                return chain(self.member_of(start, owner, reach)?, true);
            } else if self.eat('#') {
                let (name_start, member) = (self.start(), self.member(reach)?);
                return chain(self.node(name_start, ExprKind::Name(member)), true);
            } else if self.eat_signs("$$") {
                Scope::Anonymous
            } else if self.eat('$') {
                match self.optional_name() {
                    Some(name) => return chain(self.node(start, ExprKind::Local(name)), false),
                    None => Scope::Anonymous,
                }
            } else if self.eat_signs("::") {
                Scope::Parent
            } else if self.eat(':') {
                Scope::This
            } else if self.eat_signs("//") {
                Scope::Root
            } else if self.eat('/') {
                Scope::Module
            } else {
                self.advance();
                Scope::Implied
            }
        };
        let owner = self.node(start, ExprKind::Scope(scope));
        chain(
            if self.kind() == Kind::Word { self.member_of(start, owner, reach)? } else { owner },
            false,
        )
    }

    /// Reads one step, if one follows.
    pub(super) fn step(&mut self, chain: &mut Chain<'a>, reach: Reach) -> Parsed<bool> {
        let Kind::Sign(sign) = self.kind() else { return Ok(false) };
        let start = if chain.expanding { chain.expr.span.start } else { chain.start };
        let name_at = |ahead| self.peek(ahead).kind == Kind::Word;
        match (sign, self.joined(1)) {
            (':', _) if name_at(1) => {
                self.advance();
                chain.expr = self.member_of(start, chain.expr, reach)?;
            }
            ('#', _) if name_at(1) => {
                self.warn_of_foreign_comment();
                self.advance();
                chain.expr = self.member_of(chain.start, self.close(*chain), reach)?;
                chain.expanding = true;
            }
            ('-' | '>', Some('>')) => {
                let kind = if sign == '-' { ExprKind::Dereference } else { ExprKind::Eager };
                let has_member = name_at(2);
                self.advance_by(2);
                if has_member {
                    let owner = self.node(start, kind(chain.expr));
                    chain.expr = self.member_of(start, owner, reach)?;
                } else {
                    chain.expr = self.node(chain.start, kind(self.close(*chain)));
                    chain.expanding = false;
                }
            }
            ('@', Some('@')) if reach == Reach::Whole => {
                self.advance_by(2);
                let interface = self.type_reference(Reach::Interface)?;
                let qualifier = self.qualifier(reach)?;
                let adapter = ExprKind::Adapter { owner: chain.expr, interface, qualifier };
                chain.expr = self.node(start, adapter);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn member_of(&mut self, start: u32, owner: &'a Expr<'a>, reach: Reach) -> Parsed<&'a Expr<'a>> {
        let member = self.member(reach)?;
        Ok(self.node(start, ExprKind::Member(owner, member)))
    }

    pub(super) fn member(&mut self, reach: Reach) -> Parsed<Member<'a>> {
        Ok(Member { name: self.name()?, qualifier: self.qualifier(reach)? })
    }

    fn qualifier(&mut self, reach: Reach) -> Parsed<Option<&'a Expr<'a>>> {
        if reach == Reach::Interface || self.at_signs("@@") || !self.eat('@') {
            return Ok(None);
        }
        self.type_reference(Reach::Whole).map(Some)
    }

    fn type_reference(&mut self, reach: Reach) -> Parsed<&'a Expr<'a>> {
        if self.at('(') {
            self.bracketed(|parser| parser.reference(Reach::Whole))
        } else {
            self.nested(|parser| parser.reference(reach))
        }
    }
}
