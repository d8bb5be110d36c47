//! Cuts a program down for as long as it keeps showing a fault.
//!
//! It knows only lines, brackets, separators and the names that the generator gives out.
//! Most cuts give a program that does not compile, and the caller's test turns those down.

use std::ops::Range;

pub fn shrink(source: &str, shows_fault: impl Fn(&str) -> bool) -> String {
    let mut text = source.to_owned();
    loop {
        let before = text.clone();
        // Large cuts come first, since each try costs a compilation of all that is left.
        let rounds = [2000, 400, 80, 1].into_iter().flat_map(|it| [lines, groups].map(|c| (c, it)));
        for (cuts, least) in rounds.chain([parts, names].map(|it| (it, 0))) {
            // From the end, so that uses go before their declarations and offsets stay valid.
            let mut at = text.len();
            while at > 0 {
                at -= 1;
                let shorter = cuts(&text, at).into_iter().find_map(|(range, with)| {
                    (least == 0 || with.len() + least <= range.len())
                        .then(|| [&text[..range.start], with, &text[range.end..]].concat())
                        .filter(|cut| shows_fault(cut))
                });
                text = shorter.unwrap_or(text);
            }
        }
        if text == before {
            return text;
        }
    }
}

type Cuts<'a> = Vec<(Range<usize>, &'a str)>;

/// Drops the statement that starts here, or puts one of its blocks in its place.
fn lines(text: &str, at: usize) -> Cuts<'_> {
    let bytes = text.as_bytes();
    if at >= bytes.len() || at > 0 && bytes[at - 1] != b'\n' || b")}".contains(&bytes[at]) {
        return Vec::new();
    }
    let (mut end, mut blocks) = (at, vec![""]);
    while end < bytes.len() && bytes[end] != b'\n' {
        let next = group_end(bytes, end).unwrap_or(end + 1);
        blocks
            .extend(text.get(end..next).and_then(|it| it.get(1..it.len() - 1)?.strip_prefix('\n')));
        end = next;
    }
    blocks.into_iter().map(|block| (at..bytes.len().min(end + 1), block)).collect()
}

/// Replaces the brackets that open here by a constant, or by something that they hold.
fn groups(text: &str, at: usize) -> Cuts<'_> {
    let bytes = text.as_bytes();
    let Some(end) = group_end(bytes, at) else { return Vec::new() };
    let constants: &[_] = match bytes[at] {
        b'(' => &["1", "()", "1.5", "\"a\"", "void"],
        _ => &["[1]"],
    };
    let content = text.get(at + 1..end - 1).unwrap_or("");
    let operands = [" + ", " - ", " * ", " / "].into_iter().filter_map(|it| content.split_once(it));
    let inner = (at + 1..end).filter_map(|start| text.get(start..group_end(bytes, start)?));
    let choices = constants.iter().copied().chain(operands.flat_map(<[_; 2]>::from));
    choices.chain(inner.take(4)).chain([content]).map(|with| (at..end, with)).collect()
}

/// Drops the statement, alternative or guard that ends here, or the one that starts here.
fn parts(text: &str, at: usize) -> Cuts<'_> {
    let bytes = text.as_bytes();
    let is_separator = |at: usize| matches!(bytes[at..], [b',' | b';' | b'.' | b'?', b' ', ..]);
    let part_end = |mut end: usize| {
        while end < bytes.len() && !is_separator(end) && !b")]}\n".contains(&bytes[end]) {
            end = group_end(bytes, end).unwrap_or(end + 1);
        }
        end
    };
    if at >= bytes.len() {
        Vec::new()
    } else if is_separator(at) {
        vec![(at..part_end(at + 2), "")]
    } else if at > 0 && b"([{\n".contains(&bytes[at - 1]) && is_separator(part_end(at)) {
        vec![(at..part_end(at) + 2, "")]
    } else {
        Vec::new()
    }
}

/// Replaces the name that starts here by a constant, or by one that its declaration leads to. That
/// one was declared earlier, so these cuts come to an end though they may be no shorter.
fn names(text: &str, at: usize) -> Cuts<'_> {
    let Some(name) = name_at(text, at) else { return Vec::new() };
    let first = |name| (0..text.len()).find(|&it| name_at(text, it) == Some(name));
    let Some(declared) = first(name).filter(|&it| it < at) else { return Vec::new() };
    let line = declared..text[declared..].find('\n').map_or(text.len(), |it| declared + it);
    let earlier = line.filter_map(|it| name_at(text, it)).filter(|it| first(it) < Some(declared));
    let end = at + name.len();
    let ends = text[end..].starts_with("->").then_some(end + 2).into_iter().chain([end]);
    let choices = ["1"].into_iter().chain(earlier.take(3));
    choices.flat_map(|with| ends.clone().map(move |end| (at..end, with))).collect()
}

/// Letters and then digits.
fn name_at(text: &str, at: usize) -> Option<&str> {
    let rest = text.get(at..).filter(|_| !text[..at].ends_with(char::is_alphanumeric))?;
    let word = rest.split(|it: char| !it.is_ascii_alphanumeric()).next()?;
    Some(word).filter(|it| it.starts_with(char::is_alphabetic) && it.ends_with(char::is_numeric))
}

/// The offset after the bracket that closes the one here. Any kind closes any, as in `[1...)`.
fn group_end(bytes: &[u8], at: usize) -> Option<usize> {
    bytes.get(at).filter(|byte| b"([{".contains(byte))?;
    let mut depth = 0;
    let length = bytes[at..].iter().position(|byte| {
        depth += i32::from(b"([{".contains(byte)) - i32::from(b")]}".contains(byte));
        depth == 0
    })?;
    Some(at + length + 1)
}
