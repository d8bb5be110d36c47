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

    /// The first byte that is not covered, and how many such there are.
    pub fn gaps(&self) -> Option<(usize, u64)> {
        let holes = || masks(0..self.length).map(|(word, mask)| (word, mask & !self.words[word]));
        let (word, bits) = holes().find(|&(_, bits)| bits != 0)?;
        let count = holes().map(|(_, bits)| u64::from(bits.count_ones())).sum();
        Some((word * 64 + bits.trailing_zeros() as usize, count))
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
            let first = if start == 0 { end } else { 0 };
            let expected = Some((first, 130 - (end - start) as u64)).filter(|gaps| gaps.1 > 0);
            assert_eq!(coverage.gaps(), expected);
        }
    }
}
