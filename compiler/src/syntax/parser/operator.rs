//! The operators and the signs of declarations, in all their spellings.

use super::cursor::Cursor;
use crate::syntax::ast::{Arithmetic, AssignmentOperator, Binary, Sign, Unary};
use crate::syntax::token::Kind;

pub(super) const DECLARE: Sign =
    Sign::New { is_static: false, prototype: false, is_abstract: false };
pub(super) const OVERRIDE: Sign = Sign::Override { prototype: false, is_abstract: false };

/// A sign comes before those that it starts with.
const SIGNS: [(&str, Sign); 11] = [
    (":=<>", Sign::New { is_static: false, prototype: true, is_abstract: true }),
    (":=<", Sign::New { is_static: false, prototype: false, is_abstract: true }),
    (":=>", Sign::New { is_static: false, prototype: true, is_abstract: false }),
    (":=", DECLARE),
    ("::=>", Sign::New { is_static: true, prototype: true, is_abstract: false }),
    ("::=", Sign::New { is_static: true, prototype: false, is_abstract: false }),
    ("=<>", Sign::Override { prototype: true, is_abstract: true }),
    ("=<", Sign::Override { prototype: false, is_abstract: true }),
    ("=>", Sign::Override { prototype: true, is_abstract: false }),
    ("=", OVERRIDE),
    (":-", Sign::Alias),
];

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
pub(super) fn precedence(operator: Binary) -> u8 {
    match operator {
        Binary::Arithmetic(Arithmetic::Multiply | Arithmetic::Divide) => 3,
        Binary::Arithmetic(Arithmetic::Add | Arithmetic::Subtract) => 2,
        Binary::Compare => 1,
        _ => 0,
    }
}

/// The operator that comes next, and the number of its tokens.
pub(super) fn binary_operator(cursor: &Cursor<'_>) -> Option<(Binary, usize)> {
    let Kind::Sign(sign) = cursor.kind() else { return None };
    let second = cursor.joined(1);
    if let Some(operation) = arithmetic(cursor.kind()) {
        let assigns = matches!(second, Some('<' | '='));
        return (!assigns).then_some((Binary::Arithmetic(operation), 1));
    }
    Some(match (sign, second) {
        ('<', Some('-' | '−' | '<')) => return None,
        ('<', Some('=')) if cursor.joined(2) == Some('>') => (Binary::Compare, 3),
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

pub(super) fn prefix_operator(cursor: &Cursor<'_>) -> Option<(Unary, usize)> {
    let Kind::Sign(sign) = cursor.kind() else { return None };
    Some(match (sign, cursor.joined(1) == Some(sign)) {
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

/// The operator that comes next, and the number of its tokens.
pub(super) fn assignment_operator(cursor: &Cursor<'_>) -> Option<(AssignmentOperator, usize)> {
    let combined = arithmetic(cursor.kind()).map(AssignmentOperator::Combined);
    match cursor.joined(1)? {
        '-' | '−' if cursor.at('<') => Some((AssignmentOperator::Bind, 2)),
        '<' if cursor.at('<') => Some((AssignmentOperator::Value, 2)),
        '<' if cursor.joined(2) == Some('<') => Some((combined?, 3)),
        '=' => Some((combined?, 2)),
        _ => None,
    }
}

pub(super) fn definition_sign(cursor: &Cursor<'_>) -> Option<(&'static str, Sign)> {
    if !cursor.at(':') && !cursor.at('=') {
        return None;
    }
    SIGNS.into_iter().find(|(text, _)| cursor.at_signs(text))
}
