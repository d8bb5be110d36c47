//! Strings as they lie on the heap: a byte for each code point if all are below 256, else four.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::ops::Range;

use crate::memory::{self, Full};
use crate::shape::Content;
use crate::word::Word;

#[derive(Clone, Copy)]
pub enum Text<'h> {
    Narrow(&'h [u8]),
    Wide(&'h [char]),
}

/// The size of a string with room for so many code points.
pub fn string_words(capacity: usize, is_wide: bool) -> usize {
    2 + (capacity << (2 * usize::from(is_wide))).div_ceil(8)
}

/// The first eight bytes, filled with zeros, as a number that sorts as they do.
#[inline(always)]
pub fn first_eight(bytes: &[u8]) -> u64 {
    let length = bytes.len();
    if let Some(eight) = bytes.first_chunk() {
        u64::from_be_bytes(*eight)
    } else if let (Some(first), Some(last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        let [first, last] = [first, last].map(|it| u64::from(u32::from_be_bytes(*it)));
        first << 32 | last << (64 - 8 * length)
    } else if length > 0 {
        let placed = |at: usize| u64::from(bytes[at]) << (56 - 8 * at);
        placed(0) | placed(length / 2) | placed(length - 1)
    } else {
        0
    }
}

/// The text of a bare string. Anything else is empty.
///
/// # Safety
/// The word is valid, and the text is not used after the next collection.
#[inline(always)]
pub unsafe fn text_of<'h>(string: Word) -> Text<'h> {
    // SAFETY: a string is followed by as many code points as its length says, and a prefix points
    // to a string that is no prefix and is at least as long.
    unsafe {
        let (content, data) = match string.shape().map(|it| it.content) {
            Some(content @ (Content::Narrow | Content::Wide)) => (content, string),
            Some(Content::Prefix) => {
                let whole = string.slot(2).read();
                (whole.shape().map_or(Content::Narrow, |it| it.content), whole)
            }
            _ => return Text::Narrow(&[]),
        };
        let length = string.slot(1).read().0 as u32 as usize;
        match content {
            Content::Wide => Text::Wide(std::slice::from_raw_parts(data.slot(2).cast(), length)),
            _ => Text::Narrow(std::slice::from_raw_parts(data.slot(2).cast(), length)),
        }
    }
}

impl<'h> Text<'h> {
    #[inline(always)]
    pub fn len(self) -> usize {
        match self {
            Text::Narrow(bytes) => bytes.len(),
            Text::Wide(chars) => chars.len(),
        }
    }

    pub fn is_wide(self) -> bool {
        matches!(self, Text::Wide(_))
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> Option<char> {
        match self {
            Text::Narrow(bytes) => bytes.get(index).map(|&it| char::from(it)),
            Text::Wide(chars) => chars.get(index).copied(),
        }
    }

    pub fn part(self, range: Range<usize>) -> Option<Self> {
        match self {
            Text::Narrow(bytes) => bytes.get(range).map(Text::Narrow),
            Text::Wide(chars) => chars.get(range).map(Text::Wide),
        }
    }

    pub fn chars(self) -> impl DoubleEndedIterator<Item = char> + Clone + 'h {
        (0..self.len()).filter_map(move |at| self.get(at))
    }

    /// The text as it lies, if that is UTF-8 too.
    #[inline]
    pub fn as_ascii(self) -> Option<&'h str> {
        match self {
            // SAFETY: ASCII is UTF-8.
            Text::Narrow(bytes) if bytes.is_ascii() => {
                Some(unsafe { str::from_utf8_unchecked(bytes) })
            }
            _ => None,
        }
    }

    pub fn utf8_len(self) -> usize {
        self.as_ascii().map_or_else(|| self.chars().map(char::len_utf8).sum(), str::len)
    }

    #[inline]
    pub fn to_str(self) -> Result<Cow<'h, str>, Full> {
        self.as_ascii().map_or_else(|| self.to_utf8().map(Cow::Owned), |it| Ok(it.into()))
    }

    pub fn to_utf8(self) -> Result<String, Full> {
        let mut string = memory::string(self.utf8_len())?;
        match self.as_ascii() {
            Some(ascii) => string.push_str(ascii),
            None => string.extend(self.chars()),
        }
        Ok(string)
    }

    pub fn compare(self, other: Text<'_>) -> Ordering {
        match (self, other) {
            // Short strings are done with before a call of the system's comparison has begun.
            (Text::Narrow(bytes), Text::Narrow(others)) if bytes.len().min(others.len()) < 16 => {
                let differing = bytes.iter().zip(others).find(|it| it.0 != it.1);
                differing.map_or(bytes.len().cmp(&others.len()), |it| it.0.cmp(it.1))
            }
            (Text::Narrow(bytes), Text::Narrow(others)) => bytes.cmp(others),
            _ => self.chars().cmp(other.chars()),
        }
    }

    /// Adds the text to the end of a string.
    ///
    /// # Safety
    /// The string is no prefix, has the capacity, and is wide if the text is.
    #[inline]
    pub unsafe fn append_to(self, string: Word) {
        // SAFETY: the code points go past the string's length, where no text can be.
        unsafe {
            let (sizes, is_wide) = (string.slot(1), text_of(string).is_wide());
            let (length, data) = (sizes.read().0 as u32 as usize, string.slot(2));
            match self {
                Text::Narrow(bytes) if !is_wide => data
                    .cast::<u8>()
                    .add(length)
                    .copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()),
                _ => self.widen(data.cast::<char>().add(length)),
            }
            (*sizes).0 += self.len() as u64;
        }
    }

    /// Writes the code points from an address on, which has room for them.
    #[inline(never)]
    unsafe fn widen(self, start: *mut char) {
        // SAFETY: passed on to the caller.
        self.chars().enumerate().for_each(|(at, char)| unsafe { start.add(at).write(char) });
    }
}
