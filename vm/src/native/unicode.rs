//! Letter case and the classes of characters, as Unicode defines them.

use std::sync::LazyLock;

use unicode_properties::{GeneralCategory, GeneralCategoryGroup, UnicodeGeneralCategory};

use super::{Call, End, Given, Outcome};
use crate::heap::{Text, first_eight};

// Each character is of exactly one class, so a set of classes has a complement.
const UPPER_CASE: u8 = 1;
const LOWER_CASE: u8 = 2;
const OTHER_LETTER: u8 = 4;
const DIGIT: u8 = 8;
const SPACE: u8 = 16;
const MARK: u8 = 32;
const PUNCTUATION: u8 = 64;
const OTHER: u8 = 128;

static NARROW_CLASSES: LazyLock<[u8; 256]> =
    LazyLock::new(|| std::array::from_fn(|code| class_by_tables(char::from(code as u8))));

/// A change of case makes UTF-8 at most three times as long.
const COPIES: usize = 4;

#[inline(always)]
pub fn lower_case(call: &mut Call<'_, '_>) -> Outcome {
    change_case(call, b'A', u8::to_ascii_lowercase, str::to_lowercase)
}

pub fn upper_case(call: &mut Call<'_, '_>) -> Outcome {
    change_case(call, b'a', u8::to_ascii_uppercase, str::to_uppercase)
}

/// `first` is the first of the 26 letters of ASCII that change.
#[inline(always)]
fn change_case(
    call: &mut Call<'_, '_>,
    first: u8,
    change_ascii: impl Fn(&u8) -> u8,
    change: fn(&str) -> String,
) -> Outcome {
    const ONES: u64 = u64::from_ne_bytes([1; 8]);
    const TOPS: u64 = ONES << 7;
    if let Text::Narrow(bytes) = call.text(0) {
        // Adding 128 - n to a byte of ASCII sets its top bit if the byte is n or more.
        let at_least = |eight: u64, least: u8| eight.wrapping_add(ONES * u64::from(128 - least));
        let (mut all, mut letters) = (0, 0);
        each_eight(bytes, |eight| {
            all |= eight;
            letters |= at_least(eight, first) & !at_least(eight, first + 26);
        });
        match (all & TOPS, letters & TOPS) {
            (0, 0) => return call.unchanged(0),
            (0, _) => return call.translated(0, change_ascii),
            _ => {}
        }
    }
    change_by_tables(call, change)
}

/// Visits every byte, in groups of eight that may overlap or be filled with zeros.
#[inline(always)]
fn each_eight(bytes: &[u8], mut visit: impl FnMut(u64)) {
    if let Some(last) = bytes.last_chunk() {
        bytes.as_chunks().0.iter().chain([last]).for_each(|it| visit(u64::from_ne_bytes(*it)));
    } else {
        visit(first_eight(bytes));
    }
}

#[inline(never)]
fn change_by_tables(call: &mut Call<'_, '_>, change: fn(&str) -> String) -> Outcome {
    call.reserve_copies(0, COPIES)?;
    let changed = change(&call.text(0).to_str());
    call.string(&changed)
}

pub fn character_class(call: &mut Call<'_, '_>) -> Outcome {
    let char = u32::try_from(call.integer(0)).ok().and_then(char::from_u32);
    Ok(Given::integer(char.map_or(OTHER, class).into()))
}

#[inline(always)]
pub fn skip_classes(call: &mut Call<'_, '_>) -> Outcome {
    let (text, from, classes) = (call.text(0), call.index(0)?, call.integer(1) as u8);
    let skipped = match text.part(from..text.len()).ok_or(End::False)? {
        Text::Narrow(bytes) => {
            let table = &*NARROW_CLASSES;
            bytes.iter().take_while(|&&it| table[usize::from(it)] & classes != 0).count()
        }
        Text::Wide(chars) => chars.iter().take_while(|&&it| class(it) & classes != 0).count(),
    };
    Ok(Given::integer((from + skipped) as i64))
}

#[inline]
fn class(char: char) -> u8 {
    NARROW_CLASSES.get(char as usize).copied().unwrap_or_else(|| class_by_tables(char))
}

fn class_by_tables(char: char) -> u8 {
    match char {
        _ if char.is_uppercase() => UPPER_CASE,
        _ if char.is_lowercase() => LOWER_CASE,
        _ if char.is_alphabetic() => OTHER_LETTER,
        _ if char.is_whitespace() => SPACE,
        _ if char.general_category() == GeneralCategory::DecimalNumber => DIGIT,
        _ => match char.general_category_group() {
            GeneralCategoryGroup::Mark => MARK,
            GeneralCategoryGroup::Punctuation => PUNCTUATION,
            _ => OTHER,
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn classes_reach_beyond_ascii() {
        let chars = ['Ж', 'ß', '語', '٣', '\u{a0}', '\u{301}', '«', '½'];
        assert_eq!(chars.map(class), [1, 2, 4, 8, 16, 32, 64, 128]);
    }
}
