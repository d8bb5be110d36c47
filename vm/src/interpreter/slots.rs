//! Finds what an object or a thunk has at hand, without a search or a call.

use o42a_bytecode::Kind;

use crate::machine::Cache;
use crate::shape::{Content, SAVED, Shape, THUNK_MEMO, THUNK_VALUE};
use crate::word::Word;

/// The slot that a cache has for the shape of an object, or 0.
#[inline(always)]
pub unsafe fn cached_slot(cache: u64, object: Word) -> usize {
    // SAFETY: see the comment of `interpreter`.
    let (cache, shape) = unsafe { (&*(cache as *const Cache), object.shape()) };
    shape
        .and_then(|shape| cache.entries.iter().find(|it| std::ptr::eq(it.shape, shape)))
        .map_or(0, |it| it.slot as usize)
}

/// The shape of a thunk that stands for the target of a link.
#[inline(always)]
pub unsafe fn target_thunk<'s>(word: Word) -> Option<&'s Shape> {
    // SAFETY: passed on to the caller.
    unsafe { word.shape().filter(|it| it.content == Content::Thunk && it.kind == Kind::Link) }
}

/// The target that a word is or stands for. It is not set if finding it takes more than a look.
#[inline(always)]
pub unsafe fn known_target(word: Word) -> Word {
    // SAFETY: a thunk has a slot for its value.
    unsafe { if target_thunk(word).is_some() { word.slot(THUNK_VALUE).read() } else { word } }
}

/// As `known_target`, for what an object keeps for a key.
#[inline(always)]
pub unsafe fn known_outcome(word: Word) -> Word {
    // SAFETY: passed on to the caller.
    if unsafe { word.has_shape(&SAVED) } { Word::UNSET } else { word }
}

/// The slot for a memo that a thunk has, or that a cache has for an object; or 0.
#[inline(always)]
pub unsafe fn memo_slot(cache: u64, object: Word) -> usize {
    // SAFETY: passed on to the caller.
    unsafe {
        match object.shape() {
            Some(shape) if shape.content == Content::Thunk => THUNK_MEMO,
            _ => cached_slot(cache, object),
        }
    }
}
