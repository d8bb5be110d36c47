//! Keyed hashes. Input cannot be made to collide without the key, which is drawn for each run.
//!
//! A hash has two halves of 31 bits. An index files it under a *code*, which is the
//! low half, unmasked by a function of the high one. The hash of an integer is made so that it looks
//! random, as the hashes that programs combine must, while neighbouring integers have neighbouring
//! codes, and so share the processor's cache. That of a small integer can be turned back into it, so
//! that a map may use it as the number of a slot.

use std::hash::{BuildHasher, Hasher};

use ahash::RandomState;
use o42a_bytecode::SMALL_INTEGER_BITS;

use crate::heap::Text;

pub const CODE_BITS: u32 = 31;
pub const CODE_MASK: u64 = (1 << CODE_BITS) - 1;

/// Integers that differ only in so many low bits are neighbours. An index of 64 positions or more
/// keeps them all apart, and a smaller one has at most eight of them in a chain.
const NEIGHBOUR_BITS: u32 = 6;

/// The bit of the high half that only the hash of a small integer has. Those are below it.
const SMALL: u64 = 1 << SMALL_INTEGER_BITS;

/// Text is hashed in blocks of this many characters.
const BLOCK: usize = 256;

pub struct Key {
    values: RandomState,
    neighbourhoods: RandomState,
    masks: RandomState,
}

impl Default for Key {
    fn default() -> Self {
        let source = std::hash::RandomState::new();
        let [values, neighbourhoods, masks] = [0u8, 1, 2].map(|purpose| {
            let secret = |number: u8| source.hash_one((purpose, number));
            RandomState::with_seeds(secret(0), secret(1), secret(2), secret(3))
        });
        Key { values, neighbourhoods, masks }
    }
}

impl Key {
    #[inline]
    pub fn code(&self, hash: u64) -> u64 {
        (hash ^ self.mask(hash >> CODE_BITS)) & CODE_MASK
    }

    /// This must not be linear, or the masks would cancel in a sum of hashes.
    #[inline]
    fn mask(&self, high: u64) -> u64 {
        self.masks.hash_one(high)
    }

    #[inline]
    pub fn of_integer(&self, integer: i64) -> u64 {
        let start = self.neighbourhoods.hash_one(integer >> NEIGHBOUR_BITS);
        let code = start.wrapping_add(integer as u64) & CODE_MASK;
        let high = match integer as u64 {
            small if small < SMALL => SMALL | small ^ self.cover(code),
            _ => self.values.hash_one(integer) % SMALL,
        };
        high << CODE_BITS | (code ^ self.mask(high)) & CODE_MASK
    }

    /// What hides a small integer in the high half of its hash.
    #[inline]
    fn cover(&self, code: u64) -> u64 {
        self.values.hash_one(code) % SMALL
    }

    #[inline]
    pub fn small_integer(&self, hash: u64) -> Option<i64> {
        let high = Some(hash >> CODE_BITS).filter(|it| it & SMALL != 0)?;
        let small = ((high ^ self.cover(self.code(hash))) % SMALL) as i64;
        (self.of_integer(small) == hash).then_some(small)
    }

    /// Equal strings have one hash, whether they lie on the heap narrow or wide.
    #[inline]
    pub fn of_text(&self, text: Text<'_>) -> u64 {
        match text {
            Text::Narrow(bytes) if bytes.len() <= BLOCK => self.of_block(bytes),
            _ => self.of_any_text(text),
        }
    }

    #[inline]
    fn of_block(&self, bytes: &[u8]) -> u64 {
        let mut hasher = self.values.build_hasher();
        hasher.write(bytes);
        finished(hasher)
    }

    #[inline(never)]
    fn of_any_text(&self, text: Text<'_>) -> u64 {
        let mut hasher = self.values.build_hasher();
        match text {
            Text::Narrow(bytes) => bytes.chunks(BLOCK).for_each(|block| hasher.write(block)),
            Text::Wide([]) => hasher.write(&[]),
            Text::Wide(chars) if chars.iter().all(|&it| it <= '\u{ff}') => {
                for block in chars.chunks(BLOCK) {
                    let mut bytes = [0; BLOCK];
                    bytes.iter_mut().zip(block).for_each(|(byte, &char)| *byte = char as u8);
                    hasher.write(&bytes[..block.len()]);
                }
            }
            Text::Wide(chars) => {
                for block in chars.chunks(BLOCK / 4) {
                    let mut bytes = [[0; 4]; BLOCK / 4];
                    for (bytes, &char) in bytes.iter_mut().zip(block) {
                        *bytes = u32::from(char).to_le_bytes();
                    }
                    hasher.write(bytes[..block.len()].as_flattened());
                }
                hasher.write_usize(chars.len());
            }
        }
        finished(hasher)
    }
}

/// It has no more bits than lie below the mark of a small integer.
#[inline]
fn finished(hasher: impl Hasher) -> u64 {
    hasher.finish() >> (64 - CODE_BITS - SMALL_INTEGER_BITS)
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn a_string_has_one_hash_in_both_widths() {
        let key = Key::default();
        for length in [0, 1, 9, BLOCK - 1, BLOCK, BLOCK + 1, 3 * BLOCK] {
            let bytes: Vec<_> = (0..length).map(|it| (it * 7) as u8).collect();
            let chars: Vec<_> = bytes.iter().copied().map(char::from).collect();
            assert_eq!(key.of_text(Text::Narrow(&bytes)), key.of_text(Text::Wide(&chars)));
        }
    }

    #[test]
    fn only_the_hash_of_a_small_integer_gives_it_back() {
        let (key, last) = (Key::default(), SMALL as i64 - 1);
        for integer in (0..1000).chain([last]) {
            assert_eq!(key.small_integer(key.of_integer(integer)), Some(integer));
        }
        for integer in (-1000..0).chain([last + 1, i64::MIN, i64::MAX]) {
            assert_eq!(key.small_integer(key.of_integer(integer)), None);
            assert_eq!(key.small_integer(key.of_text(Text::Narrow(&integer.to_le_bytes()))), None);
        }
    }

    #[test]
    fn neighbours_have_successive_codes() {
        let key = Key::default();
        let code = |integer| key.code(key.of_integer(integer));
        assert!((-128..-65).all(|it| code(it + 1) == (code(it) + 1) & CODE_MASK));
    }

    /// Of 4096 keys in as many chains, chance leaves about 2600 first in theirs.
    #[test]
    fn regular_integers_and_their_combinations_spread_over_the_chains() {
        let key = Key::default();
        let spread = |hash: &dyn Fn(i64) -> u64| {
            (0..4096).map(|it| key.code(hash(it)) % 4096).collect::<HashSet<_>>().len()
        };
        for shift in 0..52 {
            assert!(spread(&|it| key.of_integer(it << shift)) > 1800, "{shift}");
        }
        let parts = |it: i64| (key.of_integer(it / 64), key.of_integer(64 + it % 64));
        assert!(spread(&|it| parts(it).0.wrapping_add(parts(it).1)) > 1800);
        assert!(spread(&|it| parts(it).0 ^ parts(it).1) > 1800);
    }
}
