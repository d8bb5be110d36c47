//! Numbers whose digits are grouped by thousands.
//!
//! `1,000` is a thousand or one, by the writer's country. So groups are read only where the
//! program names the decimal mark, and elsewhere such text gets a warning.
//!
//! Only the native that warns is kept from running early. All other text takes one that is pure.

use super::string::string_to_float;
use super::{Call, End, Given, Outcome, number};
use crate::heap::Text;
use crate::memory;
use crate::stop::Stop;

/// Any of them that is not the decimal mark may stand between groups.
const GROUP_MARKS: [char; 8] = [',', '.', '\'', '\u{2019}', ' ', '\u{a0}', '\u{2009}', '\u{202f}'];
const SIGNS: [char; 3] = ['+', '-', '\u{2212}'];

pub fn unambiguous_float(call: &mut Call<'_, '_>) -> Outcome {
    if is_ambiguous(call.text(0)) { Err(End::False) } else { string_to_float(call) }
}

pub fn ambiguous_float(call: &mut Call<'_, '_>) -> Outcome {
    if !is_ambiguous(call.text(0)) {
        return Err(End::False);
    }
    if !std::mem::replace(&mut call.state().has_warned_of_comma, true) {
        let text = call.text(0).to_str()?;
        let value = number::format_float(number::parse_float(&text)?);
        let warning = format!(
            "warning: `parse float` reads \"{text}\" as {value}, but its comma could group thousands\n\
             help: if it does, write `parse float [s] with decimal mark [\".\"]`; \
             if not, `with decimal mark [\",\"]`\n"
        );
        call.host().print_error(&warning).map_err(Stop::Output)?;
    }
    string_to_float(call)
}

/// Whether the text is two groups with a comma between them, perhaps after a sign.
#[inline]
fn is_ambiguous(text: Text<'_>) -> bool {
    let length = text.len();
    (5..=8).contains(&length)
        && text.get(length - 4) == Some(',')
        && text.chars().skip(length - 3).all(|it| it.is_ascii_digit())
        && {
            let signs = usize::from(text.get(0).is_some_and(|it| SIGNS.contains(&it)));
            is_first_group(text.chars().take(length - 4).skip(signs))
        }
}

fn is_first_group(mut group: impl Iterator<Item = char>) -> bool {
    matches!(group.next(), Some('1'..='9'))
        && group.enumerate().all(|(at, it)| at < 2 && it.is_ascii_digit())
}

pub fn grouped_integer(call: &mut Call<'_, '_>) -> Outcome {
    ungrouped(call)?.parse().map(Given::integer).map_err(|_| End::False)
}

pub fn grouped_float(call: &mut Call<'_, '_>) -> Outcome {
    let value = ungrouped(call)?.parse().ok().filter(|it: &f64| it.is_finite());
    value.map(Given::float).ok_or(End::False)
}

/// The first argument as Rust spells numbers, unless a mark is out of place. What else makes it no
/// number is left for Rust to refuse.
fn ungrouped(call: &mut Call<'_, '_>) -> Result<String, End> {
    let decimal_mark = match (call.text(1).len(), call.text(1).get(0)) {
        (1, Some(mark @ ('.' | ','))) => mark,
        _ => return Err(End::False),
    };
    call.reserve_copies(0, 2)?;
    let text = call.text(0).to_str()?;
    let text = text.trim();
    let (whole, rest) = text.split_at(text.find([decimal_mark, 'e', 'E']).unwrap_or(text.len()));
    let digits = whole.strip_prefix(SIGNS).unwrap_or(whole);
    let group_mark = digits.chars().find(|it| !it.is_ascii_digit());
    if group_mark.is_some_and(|mark| !has_groups(digits, mark))
        || decimal_mark != '.' && rest.contains('.')
    {
        return Err(End::False);
    }
    let mut plain = memory::string(text.len())?;
    let kept = whole.chars().filter(|&it| Some(it) != group_mark).chain(rest.chars());
    plain.extend(kept.map(|it| match it {
        '\u{2212}' => '-',
        _ if it == decimal_mark => '.',
        _ => it,
    }));
    Ok(plain)
}

fn has_groups(digits: &str, mark: char) -> bool {
    let mut groups = digits.split(mark);
    GROUP_MARKS.contains(&mark)
        && groups.next().is_some_and(|first| is_first_group(first.chars()))
        && groups.all(|group| group.len() == 3 && group.bytes().all(|it| it.is_ascii_digit()))
}
