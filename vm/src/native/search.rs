//! Finds one string in another, in time that is linear whatever they hold.

use super::{Call, End, Given, Outcome};
use crate::heap::Text;
use crate::memory::{self, Full};

/// Up to this length, comparing the pattern at every index is quicker than preparing it.
const SHORT: usize = 16;

pub fn find(call: &mut Call<'_, '_>) -> Outcome {
    let from = call.index(0)?;
    if call.text(1).len() > SHORT {
        call.reserve(call.text(1).len().saturating_mul(size_of::<u32>()))?;
    }
    let text = call.text(0).part(from..call.text(0).len()).ok_or(End::False)?;
    let found = match (text, call.text(1)) {
        (Text::Narrow(text), Text::Narrow(&[byte])) => memchr::memchr(byte, text),
        (Text::Narrow(text), Text::Narrow(pattern)) => memchr::memmem::find(text, pattern),
        (Text::Narrow(text), Text::Wide(pattern)) => position(text, pattern)?,
        (Text::Wide(text), Text::Narrow(pattern)) => position(text, pattern)?,
        (Text::Wide(text), Text::Wide(pattern)) => position(text, pattern)?,
    };
    Ok(Given::integer((from + found.ok_or(End::False)?) as i64))
}

/// A long pattern is found by the method of Knuth, Morris and Pratt.
fn position<T: Copy + Into<char>, P: Copy + Into<char>>(
    text: &[T],
    pattern: &[P],
) -> Result<Option<usize>, Full> {
    if pattern.len() <= SHORT {
        let matches =
            |&at: &usize| pattern.iter().zip(&text[at..]).all(|(&p, &t)| p.into() == t.into());
        return Ok((0..(text.len() + 1).saturating_sub(pattern.len())).find(matches));
    }
    // For each prefix of the pattern, the length of the longest shorter one that it ends with.
    let mut borders = memory::vector(pattern.len())?;
    borders.resize(pattern.len(), 0);
    let extended = |borders: &[u32], mut matched: usize, next: char| {
        while matched > 0 && pattern[matched].into() != next {
            matched = borders[matched - 1] as usize;
        }
        matched + usize::from(pattern[matched].into() == next)
    };
    for at in 1..pattern.len() {
        borders[at] = extended(&borders, borders[at - 1] as usize, pattern[at].into()) as u32;
    }
    let mut matched = 0;
    let last = text.iter().position(|&next| {
        matched = extended(&borders, matched, next.into());
        matched == pattern.len()
    });
    Ok(last.map(|last| last + 1 - pattern.len()))
}

#[cfg(test)]
mod tests {
    use super::position;

    #[test]
    fn patterns_of_every_length_are_found_where_the_standard_library_finds_them() {
        // A Fibonacci word is full of near matches.
        let (mut text, mut before) = ("ab".to_owned(), "a".to_owned());
        while text.len() < 200 {
            (text, before) = (format!("{text}{before}"), text);
        }
        for (start, length) in (0..100).flat_map(|start| (0..60).map(move |it| (start, it))) {
            for end in ["", "a", "b"] {
                let pattern = format!("{}{end}", &text[start..start + length]);
                assert_eq!(position(text.as_bytes(), pattern.as_bytes()), Ok(text.find(&pattern)));
                assert_eq!(position(pattern.as_bytes(), text.as_bytes()), Ok(None));
            }
        }
    }
}
