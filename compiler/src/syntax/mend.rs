//! Makes an unfinished line parse, so that the resolver sees what has been written of it.

use bumpalo::Bump;

use super::token::{Kind, Token};
use super::{lexer, parse};
use crate::diagnostic::Severity;
use crate::source::FileId;
use crate::stack::with_room;

/// How many of the line's own brackets may turn out to be closed on later lines.
const MAX_LEFT_OPEN: usize = 3;

/// The text with the rest of the line from `offset` on replaced by the brackets that it needs.
/// Nothing if that leaves no fewer syntax errors.
pub fn mend(text: &str, offset: usize) -> Option<String> {
    let faults = errors(text);
    if faults == 0 {
        return None;
    }
    let start = text[..offset].rfind('\n').map_or(0, |at| at + 1);
    let end = text[offset..].find('\n').map_or(text.len(), |at| offset + at);
    let (open, _) = unpaired(&text[start..offset]);
    let (opened_later, closed_later) = unpaired(&text[offset..end]);
    // These close what earlier lines have opened.
    let outer = String::from_iter(closed_later.iter().skip(open.len()));
    // Later lines close these, so a sentence of its own opens them.
    let block = Some(String::from_iter(opened_later)).filter(|it| !it.is_empty());
    let blocks = [Some(String::new()), block.map(|it| format!(". {}", it.replace('[', "x [")))];

    let endings = (0..=open.len().min(MAX_LEFT_OPEN)).flat_map(|left_open| {
        let closers = String::from_iter(open[left_open..].iter().rev().map(|&it| closer(it)));
        let ending = closers + &outer;
        blocks.iter().flatten().map(move |block| format!("{ending}{block}"))
    });
    let mended = endings.map(|ending| format!("{}{ending}{}", &text[..offset], &text[end..]));
    let best = mended.map(|text| (errors(&text), text)).min_by_key(|it| it.0);
    best.filter(|it| it.0 < faults).map(|it| it.1)
}

fn closer(opener: char) -> char {
    match opener {
        '(' => ')',
        '[' => ']',
        _ => '}',
    }
}

/// The opening and the closing brackets that have no partner in a piece of a line.
fn unpaired(piece: &str) -> (Vec<char>, Vec<char>) {
    let (mut opening, mut closing) = (Vec::new(), Vec::new());
    for token in lexer::lex(FileId(0), piece, &mut Vec::new()).tokens {
        let Token { kind: Kind::Sign(sign), .. } = token else { continue };
        if token.opens() {
            opening.push(sign);
        } else if token.closes() && opening.pop().is_none() {
            closing.push(sign);
        }
    }
    (opening, closing)
}

fn errors(text: &str) -> usize {
    let mut found = Vec::new();
    with_room(|| {
        parse(&Bump::new(), FileId(0), text, &mut found);
    });
    found.iter().filter(|it| it.severity == Severity::Error).count()
}

/// Whether the innermost bracket that is open at the end of the text is a brace.
pub fn ends_in_braces(text: &str) -> bool {
    unpaired(text).0.last() == Some(&'{')
}
