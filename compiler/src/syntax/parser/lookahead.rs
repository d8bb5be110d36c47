//! Tests of what comes next that several parts of the grammar share. None reads a token.

use super::cursor::Cursor;
use super::section::at_section_rule;
use crate::syntax::token::{Gap, Kind, Token};

pub(super) fn ends_statement(token: Token) -> bool {
    match token.kind {
        Kind::Sign(sign) => matches!(sign, ',' | ';' | '.' | '…' | '?' | '!' | ')' | ']' | '}'),
        kind => matches!(kind, Kind::LineBreak | Kind::End),
    }
}

pub(super) fn at_statement_end(cursor: &Cursor<'_>) -> bool {
    ends_statement(cursor.token())
}

pub(super) fn at_block_end(cursor: &Cursor<'_>) -> bool {
    cursor.token().closes() || cursor.kind() == Kind::End || at_section_rule(cursor)
}

/// The number of tokens in the name that starts `ahead` tokens on, if one does.
pub(super) fn name_length(cursor: &Cursor<'_>, ahead: usize) -> Option<usize> {
    let is_piece =
        |token: Token| matches!(token.kind, Kind::Word | Kind::Digits) && token.gap < Gap::Break;
    let is_hyphen = |token: Token| match token.kind {
        Kind::Sign('-') => token.gap == Gap::None,
        Kind::Sign('\u{2010}' | '\u{2011}') => token.gap < Gap::Break,
        _ => false,
    };
    if cursor.peek(ahead).kind != Kind::Word {
        return None;
    }
    let mut length = 1;
    loop {
        let next = cursor.peek(ahead + length);
        if is_piece(next) {
            length += 1;
        } else if is_hyphen(next) && is_piece(cursor.peek(ahead + length + 1)) {
            length += 2;
        } else {
            return Some(length);
        }
    }
}

/// Whether a name and `:=` come next, which can only start a sentence.
pub(super) fn at_new_field(cursor: &Cursor<'_>) -> bool {
    name_length(cursor, 0).is_some_and(|length| {
        let after = &cursor.text()[cursor.peek(length).start as usize..];
        after.starts_with(":=") || after.starts_with("::=")
    })
}

/// Whether only an underscore parts the next token from a token of the `previous` kind.
pub(super) fn after_underscore(cursor: &Cursor<'_>, previous: Kind) -> bool {
    cursor.behind(1).is_some_and(|token| {
        token.kind == previous && cursor.text()[token.end as usize..cursor.start() as usize] == *"_"
    })
}

/// Whether the next token is the period of `a.b`.
pub(super) fn at_dotted_name(cursor: &Cursor<'_>) -> bool {
    let touches = |token: Token, kind| token.kind == kind && token.gap == Gap::None;
    touches(cursor.token(), Kind::Sign('.'))
        && touches(cursor.peek(1), Kind::Word)
        && cursor.behind(1).is_some_and(|token| token.kind == Kind::Word)
}
