//! Tells bare values apart from objects, and from one another.

use super::{Text, text_of};
use crate::memory::Full;
use crate::shape::{self, Content};
use crate::value::Value;
use crate::word::Word;

/// # Safety
/// The word is valid.
#[inline(always)]
pub unsafe fn integer_of(word: Word) -> Option<i64> {
    if word.is_small_integer() {
        return Some(word.as_small_integer());
    }
    // SAFETY: a boxed integer has its bits in the second word.
    unsafe { word.has_shape(&shape::INTEGER).then(|| word.slot(1).read().0 as i64) }
}

/// Whether both are the same bare integer or the same bare string.
///
/// # Safety
/// The words are valid.
#[inline(always)]
pub unsafe fn is_same_value(one: Word, other: Word) -> bool {
    // SAFETY: passed on to the caller.
    unsafe {
        let is_string = |word: Word| {
            word.shape().is_some_and(|it| {
                matches!(it.content, Content::Narrow | Content::Wide | Content::Prefix)
            })
        };
        if !is_string(one) || !is_string(other) {
            return integer_of(one).is_some_and(|it| integer_of(other) == Some(it));
        }
        match (text_of(one), text_of(other)) {
            (Text::Narrow(bytes), Text::Narrow(others)) => {
                bytes.len() == others.len() && are_same_bytes(bytes, others)
            }
            (text, other) => text.compare(other).is_eq(),
        }
    }
}

/// Compares bytes of one length. Few are done with before a call of the system's comparison has begun.
#[inline(always)]
fn are_same_bytes(bytes: &[u8], others: &[u8]) -> bool {
    match (bytes.last_chunk::<8>(), others.last_chunk::<8>()) {
        (Some(last), Some(other)) if bytes.len() <= 16 => {
            last == other && bytes.first_chunk::<8>() == others.first_chunk::<8>()
        }
        (Some(_), Some(_)) => bytes == others,
        _ => super::first_eight(bytes) == super::first_eight(others),
    }
}

/// What is no bare number or string is `False`.
///
/// # Safety
/// The word is valid: nothing has been allocated since it was read.
pub unsafe fn bare_value(word: Word) -> Result<Value, Full> {
    // SAFETY: a boxed number has its bits in the second word.
    unsafe {
        Ok(match word.shape().map(|it| it.content) {
            Some(Content::Integer) => Value::Integer(word.slot(1).read().0 as i64),
            Some(Content::Float) => Value::Float(f64::from_bits(word.slot(1).read().0)),
            Some(Content::Narrow | Content::Wide | Content::Prefix) => {
                Value::String(text_of(word).to_utf8()?)
            }
            None if word.is_small_integer() => Value::Integer(word.as_small_integer()),
            None if word.is_set() && word != Word::VOID => {
                Value::Float(f64::from_bits(word.as_small_float()))
            }
            _ => Value::False,
        })
    }
}
