//! Letter case and the classes of characters, as Unicode defines them.
//!
//! The standard library has the letters and their case, and `unicode-properties` the general
//! categories. A test holds both, and the manual, to one version of Unicode.

use std::sync::LazyLock;

use unicode_properties::{GeneralCategory, GeneralCategoryGroup, UnicodeGeneralCategory};

use super::{Call, End, Given, Outcome};
use crate::heap::{Text, first_eight};
use crate::memory::{self, Full};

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
const COPIES: usize = 3;

/// The punctuation that may stand within a word, by the property Word_Break.
const WITHIN_WORDS: &str = "'.:\u{b7}\u{387}\u{55f}\u{5f4}\u{2018}\u{2019}\u{2024}\u{2027}\
    \u{fe13}\u{fe52}\u{fe55}\u{ff07}\u{ff0e}\u{ff1a}";

#[inline(always)]
pub fn lower_case(call: &mut Call<'_, '_>) -> Outcome {
    change_case(call, b'A', u8::to_ascii_lowercase, lowered)
}

pub fn upper_case(call: &mut Call<'_, '_>) -> Outcome {
    change_case(call, b'a', u8::to_ascii_uppercase, raised)
}

/// `first` is the first of the 26 letters of ASCII that change.
#[inline(always)]
fn change_case(
    call: &mut Call<'_, '_>,
    first: u8,
    change_ascii: impl Fn(&u8) -> u8,
    change: fn(Text<'_>) -> Result<String, Full>,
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
fn change_by_tables(
    call: &mut Call<'_, '_>,
    change: fn(Text<'_>) -> Result<String, Full>,
) -> Outcome {
    call.reserve_copies(0, COPIES)?;
    let changed = change(call.text(0))?;
    call.string(&changed)
}

// These two give what the methods of `str` give, which abort where memory is refused.
fn raised(text: Text<'_>) -> Result<String, Full> {
    gather(text.len(), text.chars().flat_map(char::to_uppercase))
}

fn lowered(text: Text<'_>) -> Result<String, Full> {
    let lower = |(at, char): (usize, char)| match char {
        'Σ' if ends_word(text, at) => 'ς'.to_lowercase(),
        _ => char.to_lowercase(),
    };
    gather(text.len(), text.chars().enumerate().flat_map(lower))
}

fn gather(capacity: usize, mut chars: impl Iterator<Item = char>) -> Result<String, Full> {
    let mut string = memory::string(capacity)?;
    chars.try_for_each(|char| memory::push_char(&mut string, char)).map(|()| string)
}

/// Unicode's condition Final_Sigma.
fn ends_word(text: Text<'_>, at: usize) -> bool {
    let char = |at| text.get(at);
    leads_to_case((0..at).rev().map_while(char)) && !leads_to_case((at + 1..).map_while(char))
}

/// Whether the first character that is not Case_Ignorable is Cased.
fn leads_to_case(mut chars: impl Iterator<Item = char>) -> bool {
    use GeneralCategory::*;
    let is_ignorable = |char: char| match char.general_category() {
        NonspacingMark | EnclosingMark | Format | ModifierLetter | ModifierSymbol => true,
        _ => WITHIN_WORDS.contains(char),
    };
    chars.find(|&it| !is_ignorable(it)).is_some_and(|it| {
        it.is_uppercase() || it.is_lowercase() || it.general_category() == TitlecaseLetter
    })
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

    #[test]
    fn the_tables_and_the_manual_have_one_version_of_unicode() {
        let (major, minor, patch) = char::UNICODE_VERSION;
        assert_eq!(unicode_properties::UNICODE_VERSION, (major.into(), minor.into(), patch.into()));
        let version = format!("Unicode {major}.{minor}");
        assert!(include_str!("../../../docs/library.md").contains(&version));
        assert!(include_str!("../../../docs/language/syntax.md").contains(&version));
    }

    #[test]
    fn case_changes_as_in_the_standard_library_whatever_stands_by_a_sigma() {
        let is_assigned = |it: &char| {
            !matches!(
                it.general_category(),
                GeneralCategory::Unassigned | GeneralCategory::PrivateUse
            )
        };
        for char in (char::MIN..=char::MAX).filter(is_assigned) {
            let chars = [char, 'Σ', ' ', 'a', 'Σ', char, 'a'];
            let string = String::from_iter(chars);
            assert_eq!(lowered(Text::Wide(&chars)), Ok(string.to_lowercase()));
            assert_eq!(raised(Text::Wide(&[char])), Ok(char.to_string().to_uppercase()));
        }
    }
}
