//! Takes the groups of thousands out of a number whose decimal mark is known.

use crate::memory::{self, Full};

/// Any of them that is not the decimal mark may stand between groups.
const GROUP_MARKS: [char; 8] = [',', '.', '\'', '\u{2019}', ' ', '\u{a0}', '\u{2009}', '\u{202f}'];
pub const SIGNS: [char; 3] = ['+', '-', '\u{2212}'];

/// The text as Rust spells numbers, unless a mark is out of place. What else makes it no number is
/// left for Rust to refuse.
pub fn ungrouped(text: &str, decimal_mark: char) -> Result<Option<String>, Full> {
    let text = text.trim();
    let (whole, rest) = text.split_at(text.find([decimal_mark, 'e', 'E']).unwrap_or(text.len()));
    let digits = whole.strip_prefix(SIGNS).unwrap_or(whole);
    let group_mark = digits.chars().find(|it| !it.is_ascii_digit());
    if group_mark.is_some_and(|mark| !has_groups(digits, mark))
        || decimal_mark != '.' && rest.contains('.')
    {
        return Ok(None);
    }
    let mut plain = memory::string(text.len())?;
    let kept = whole.chars().filter(|&it| Some(it) != group_mark).chain(rest.chars());
    plain.extend(kept.map(|it| match it {
        '\u{2212}' => '-',
        _ if it == decimal_mark => '.',
        _ => it,
    }));
    Ok(Some(plain))
}

fn has_groups(digits: &str, mark: char) -> bool {
    let mut groups = digits.split(mark);
    GROUP_MARKS.contains(&mark)
        && groups.next().is_some_and(|first| is_first_group(first.chars()))
        && groups.all(|group| group.len() == 3 && group.bytes().all(|it| it.is_ascii_digit()))
}

pub fn is_first_group(mut group: impl Iterator<Item = char>) -> bool {
    matches!(group.next(), Some('1'..='9'))
        && group.enumerate().all(|(at, it)| at < 2 && it.is_ascii_digit())
}
