//! Which bytes of a file some instance covers, at one bit for each.

use std::ops::Range;

use crate::memory;
use crate::vm::Limit;

pub struct Coverage {
    words: Vec<u64>,
    length: usize,
}

/// Each word that a range touches, with the bits that it has there.
fn masks(range: Range<usize>) -> impl Iterator<Item = (usize, u64)> {
    let below = |bit: usize, word: usize| match bit.saturating_sub(word * 64) {
        64.. => u64::MAX,
        bits => (1 << bits) - 1,
    };
    (range.start / 64..range.end.div_ceil(64))
        .map(move |word| (word, below(range.end, word) & !below(range.start, word)))
}

impl Coverage {
    pub fn new(length: usize) -> Result<Coverage, Limit> {
        let mut words = memory::vector(length.div_ceil(64))?;
        words.resize(length.div_ceil(64), 0);
        Ok(Coverage { words, length })
    }

    pub fn cover(&mut self, range: Range<usize>) {
        masks(range).for_each(|(word, mask)| self.words[word] |= mask);
    }

    pub fn touches(&self, range: Range<usize>) -> bool {
        masks(range).any(|(word, mask)| self.words[word] & mask != 0)
    }

    /// The first offset from this one on that is covered, or that is not. Else the length.
    fn next(&self, from: usize, is_covered: bool) -> usize {
        let wanted = |word: usize| if is_covered { self.words[word] } else { !self.words[word] };
        let found = masks(from..self.length).find(|&(word, mask)| wanted(word) & mask != 0);
        found.map_or(self.length, |(word, mask)| {
            word * 64 + (wanted(word) & mask).trailing_zeros() as usize
        })
    }

    /// The runs of bytes that are not covered.
    pub fn gaps(&self) -> impl Iterator<Item = Range<usize>> {
        let mut end = 0;
        std::iter::from_fn(move || {
            let start = self.next(end, false);
            end = self.next(start, true);
            (start < end).then_some(start..end)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Coverage;

    #[test]
    fn every_range_covers_exactly_its_bytes() {
        for (start, end) in (0..=130).flat_map(|end| (0..=end).map(move |start| (start, end))) {
            let mut coverage = Coverage::new(130).unwrap();
            coverage.cover(start..end);
            assert!(!coverage.touches(0..start) && !coverage.touches(end..130));
            assert_eq!(coverage.touches(0..130), start < end);
            let around = if start == end { [0..130, 0..0] } else { [0..start, end..130] };
            assert!(coverage.gaps().eq(around.into_iter().filter(|gap| !gap.is_empty())));
        }
    }
}
