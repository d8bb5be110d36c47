//! Cuts a program down for as long as it keeps showing a fault.
//!
//! It knows only lines and brackets. Most cuts give a program that does not compile, and the
//! caller's test turns those down.

use std::ops::Range;

pub fn shrink(source: &str, shows_fault: impl Fn(&str) -> bool) -> String {
    let mut text = source.to_owned();
    loop {
        let before = text.len();
        // Large cuts come first, since each try costs a compilation of all that is left.
        let rounds = [2000, 400, 80, 0].into_iter().flat_map(|it| [lines, groups].map(|c| (c, it)));
        for (cuts, least) in rounds {
            // From the end, so that uses go before their declarations and offsets stay valid.
            let mut at = text.len();
            while at > 0 {
                at -= 1;
                let shorter = cuts(&text, at).into_iter().find_map(|(range, with)| {
                    (with.len() + least < range.len())
                        .then(|| [&text[..range.start], with, &text[range.end..]].concat())
                        .filter(|cut| shows_fault(cut))
                });
                text = shorter.unwrap_or(text);
            }
        }
        if text.len() == before {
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
        blocks.extend(text.get(end..next).and_then(|it| it.strip_prefix("(\n")?.strip_suffix(')')));
        end = next;
    }
    blocks.into_iter().map(|block| (at..bytes.len().min(end + 1), block)).collect()
}

/// Replaces the brackets that open here by a constant, or by something that they hold.
fn groups(text: &str, at: usize) -> Cuts<'_> {
    let bytes = text.as_bytes();
    if bytes.get(at..).is_some_and(|rest| rest.starts_with(b"; print \"!\"")) {
        return vec![(at..at + 11, "")];
    }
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
