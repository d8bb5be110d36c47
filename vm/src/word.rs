//! What a reference register, a capture or a slot holds: one 64-bit word.
//!
//! | Low bits | Meaning |
//! |---|---|
//! | `0` | an integer of 63 bits |
//! | `01` | the address of something on the heap, plus one |
//! | `11` | a float, rotated so that two bits of its exponent are the tag |
//!
//! The floats that fit are zero, the infinities, NaN and the magnitudes from 2^-127 to 2^129. Other
//! floats, and integers that need 64 bits, are on the heap. Three NaNs that arithmetic never gives
//! serve as marks. So all bits but those of a dangling address are a valid word, zero included.

use crate::shape::Shape;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Word(pub u64);

pub const FLOAT_BIAS: u64 = 7 << 59;

const fn rotated(bits: u64) -> u64 {
    bits.wrapping_add(FLOAT_BIAS).rotate_left(4)
}

impl Word {
    /// State that has not been worked out yet.
    pub const UNSET: Word = Word(rotated(0x7ff0_0000_0000_0002));
    /// No object: an empty slot, or state that has turned out false.
    pub const ABSENT: Word = Word(rotated(0x7ff0_0000_0000_0003));
    pub const VOID: Word = Word(rotated(0x7ff0_0000_0000_0004));

    /// Whether it is neither `UNSET` nor `ABSENT`.
    #[inline(always)]
    pub fn is_set(self) -> bool {
        self.0 | (Self::UNSET.0 ^ Self::ABSENT.0) != Self::ABSENT.0
    }

    #[inline(always)]
    pub fn small_integer(integer: i64) -> Option<Word> {
        integer.checked_add(integer).map(|it| Word(it as u64))
    }

    #[inline(always)]
    pub fn small_float(bits: u64) -> Option<Word> {
        Some(Word(rotated(bits))).filter(|it| it.is_small_float())
    }

    #[inline(always)]
    pub fn is_small_integer(self) -> bool {
        self.0 & 1 == 0
    }

    #[inline(always)]
    pub fn is_small_float(self) -> bool {
        !self.0 & 3 == 0
    }

    #[inline(always)]
    pub fn is_pointer(self) -> bool {
        self.0.wrapping_sub(1) & 3 == 0
    }

    #[inline(always)]
    pub fn as_small_integer(self) -> i64 {
        self.0 as i64 >> 1
    }

    #[inline(always)]
    pub fn as_small_float(self) -> u64 {
        self.0.rotate_right(4).wrapping_sub(FLOAT_BIAS)
    }

    #[inline(always)]
    pub fn at(address: *mut Word) -> Word {
        Word(address as u64 + 1)
    }

    /// The address of a word of what it points to. Word 0 is the header.
    #[inline(always)]
    pub fn slot(self, index: usize) -> *mut Word {
        (self.0.wrapping_sub(1) as *mut Word).wrapping_add(index)
    }

    /// The shape of what it points to, if it is a pointer.
    ///
    /// # Safety
    /// It has been read from a root or a live object since the last collection.
    #[inline(always)]
    pub unsafe fn shape<'s>(self) -> Option<&'s Shape> {
        // SAFETY: outside a collection every header is the address of a shape that outlives the heap.
        self.is_pointer().then(|| unsafe { &*self.slot(0).cast::<*const Shape>().read() })
    }

    /// Whether it points to something of that very shape. The safety rule is that of `shape`.
    #[inline(always)]
    pub unsafe fn has_shape(self, shape: &Shape) -> bool {
        // SAFETY: passed on to the caller.
        unsafe { self.shape().is_some_and(|it| std::ptr::eq(it, shape)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn everyday_floats_need_no_heap() {
        for float in [0.0, -0.0, 1.0, -2.5, 1e-38, 1e38, f64::INFINITY, f64::NAN, -f64::NAN] {
            let word = Word::small_float(float.to_bits()).unwrap();
            assert_eq!(word.as_small_float(), float.to_bits());
            assert!(word.is_set() && word != Word::VOID && !word.is_pointer());
        }
        assert_eq!(Word::small_float(1e100f64.to_bits()), None);
    }

    #[test]
    fn marks_are_no_pointers() {
        assert!([Word::UNSET, Word::ABSENT, Word::VOID].iter().all(|it| it.is_small_float()));
        assert!(!Word::UNSET.is_set() && !Word::ABSENT.is_set() && Word::VOID.is_set());
    }
}
