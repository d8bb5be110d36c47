//! References: a head, and the steps that follow it or any other operand.

use super::cursor::Cursor;
use super::errors::expected;
use super::{Parsed, Parser, literal};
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

pub(super) fn at_reference(cursor: &Cursor<'_>) -> bool {
    match cursor.kind() {
        Kind::Word | Kind::Sign('*' | '/' | '$' | '#') => true,
        Kind::Sign(':') => !cursor.at_signs(":=") && !cursor.at_signs("::="),
        _ => false,
    }
}

pub(super) fn reference<'a>(p: &mut Parser<'a>, reach: Reach) -> Parsed<&'a Expr<'a>> {
    let chain = open_reference(p, reach)?;
    Ok(close(p, chain))
}

pub(super) fn open_reference<'a>(p: &mut Parser<'a>, reach: Reach) -> Parsed<Chain<'a>> {
    if !at_reference(&p.cursor) {
        return Err(expected(p, "a name"));
    }
    let mut chain = head(p, reach)?;
    while step(p, &mut chain, reach)? {}
    Ok(chain)
}

/// The chain's expression, with the expansion that was waiting for its end.
pub(super) fn close<'a>(p: &Parser<'a>, chain: Chain<'a>) -> &'a Expr<'a> {
    if !chain.expanding {
        return chain.expr;
    }
    let span = p.cursor.span(chain.start, chain.expr.span.end);
    p.arena.alloc(Expr { kind: ExprKind::Expansion(chain.expr), span })
}

fn head<'a>(p: &mut Parser<'a>, reach: Reach) -> Parsed<Chain<'a>> {
    let start = p.cursor.start();
    let chain = |expr, expanding| Ok(Chain { start, expr, expanding });
    let scope = if let Some(name) = literal::optional_name(p) {
        if p.cursor.at_signs("::=") || !p.cursor.eat_signs("::") {
            let member = Member { name, qualifier: qualifier(p, reach)? };
            return chain(p.node(start, ExprKind::Name(member)), false);
        }
        Scope::Named(name)
    } else {
        p.foreign_comments.note(&p.cursor);
        if p.cursor.eat_signs("##") {
            let owner = p.node(start, ExprKind::Scope(Scope::Macros));
            return chain(member_of(p, start, owner, reach)?, true);
        } else if p.cursor.eat('#') {
            let (name_start, member) = (p.cursor.start(), member(p, reach)?);
            return chain(p.node(name_start, ExprKind::Name(member)), true);
        } else if p.cursor.eat_signs("$$") {
            Scope::Anonymous
        } else if p.cursor.eat('$') {
            match literal::optional_name(p) {
                Some(name) => return chain(p.node(start, ExprKind::Local(name)), false),
                None => Scope::Anonymous,
            }
        } else if p.cursor.eat_signs("::") {
            Scope::Parent
        } else if p.cursor.eat(':') {
            Scope::This
        } else if p.cursor.eat_signs("//") {
            Scope::Root
        } else if p.cursor.eat('/') {
            Scope::Module
        } else {
            p.cursor.advance();
            Scope::Implied
        }
    };
    let owner = p.node(start, ExprKind::Scope(scope));
    chain(
        if p.cursor.kind() == Kind::Word { member_of(p, start, owner, reach)? } else { owner },
        false,
    )
}

/// Reads one step, if one follows.
pub(super) fn step<'a>(p: &mut Parser<'a>, chain: &mut Chain<'a>, reach: Reach) -> Parsed<bool> {
    let Kind::Sign(sign) = p.cursor.kind() else { return Ok(false) };
    let start = if chain.expanding { chain.expr.span.start } else { chain.start };
    let name_at = |ahead| p.cursor.peek(ahead).kind == Kind::Word;
    match (sign, p.cursor.joined(1)) {
        (':', _) if name_at(1) => {
            p.cursor.advance();
            chain.expr = member_of(p, start, chain.expr, reach)?;
        }
        ('#', _) if name_at(1) => {
            p.foreign_comments.note(&p.cursor);
            p.cursor.advance();
            chain.expr = member_of(p, chain.start, close(p, *chain), reach)?;
            chain.expanding = true;
        }
        ('-' | '>', Some('>')) => {
            let kind = if sign == '-' { ExprKind::Dereference } else { ExprKind::Eager };
            let has_member = name_at(2);
            p.cursor.advance_by(2);
            if has_member {
                let owner = p.node(start, kind(chain.expr));
                chain.expr = member_of(p, start, owner, reach)?;
            } else {
                chain.expr = p.node(chain.start, kind(close(p, *chain)));
                chain.expanding = false;
            }
        }
        ('@', Some('@')) if reach == Reach::Whole => {
            p.cursor.advance_by(2);
            let interface = type_reference(p, Reach::Interface)?;
            let qualifier = qualifier(p, reach)?;
            let adapter = ExprKind::Adapter { owner: chain.expr, interface, qualifier };
            chain.expr = p.node(start, adapter);
        }
        _ => return Ok(false),
    }
    Ok(true)
}

fn member_of<'a>(
    p: &mut Parser<'a>,
    start: u32,
    owner: &'a Expr<'a>,
    reach: Reach,
) -> Parsed<&'a Expr<'a>> {
    let member = member(p, reach)?;
    Ok(p.node(start, ExprKind::Member(owner, member)))
}

pub(super) fn member<'a>(p: &mut Parser<'a>, reach: Reach) -> Parsed<Member<'a>> {
    Ok(Member { name: literal::name(p)?, qualifier: qualifier(p, reach)? })
}

fn qualifier<'a>(p: &mut Parser<'a>, reach: Reach) -> Parsed<Option<&'a Expr<'a>>> {
    if reach == Reach::Interface || p.cursor.at_signs("@@") || !p.cursor.eat('@') {
        return Ok(None);
    }
    type_reference(p, Reach::Whole).map(Some)
}

fn type_reference<'a>(p: &mut Parser<'a>, reach: Reach) -> Parsed<&'a Expr<'a>> {
    if p.cursor.at('(') {
        p.bracketed(|p| reference(p, Reach::Whole))
    } else {
        p.nested(|p| reference(p, reach))
    }
}
