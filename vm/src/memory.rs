//! Memory outside the heap, which the system may refuse.
//!
//! Where a program or its input decides a size, the room is asked for here, so that a refusal stops
//! the run as a full heap does. Rust aborts on any other refusal, unless the process has the
//! [allocator of the commands](crate::allocator).

use std::cell::Cell;
use std::collections::TryReserveError;

/// The heap is full, or the system has no more memory.
#[derive(Debug, PartialEq)]
pub struct Full;

thread_local! {
    static IS_ASKING: Cell<bool> = const { Cell::new(false) };
}

/// Runs code that deals with a refusal itself.
#[inline]
pub fn ask<T>(allocate: impl FnOnce() -> T) -> T {
    let outer = IS_ASKING.replace(true);
    let outcome = allocate();
    IS_ASKING.set(outer);
    outcome
}

/// Whether this thread is within [`ask`].
pub fn is_asking() -> bool {
    IS_ASKING.get()
}

/// Runs a `try_reserve`.
#[inline]
pub fn reserve(attempt: impl FnOnce() -> Result<(), TryReserveError>) -> Result<(), Full> {
    ask(attempt).map_err(|_| Full)
}

/// An empty string with room for so many bytes.
#[inline]
pub fn string(capacity: usize) -> Result<String, Full> {
    let mut string = String::new();
    reserve(|| string.try_reserve_exact(capacity)).map(|()| string)
}

/// An empty vector with room for so many items.
#[inline]
pub fn vector<T>(capacity: usize) -> Result<Vec<T>, Full> {
    let mut vector = Vec::new();
    reserve(|| vector.try_reserve_exact(capacity)).map(|()| vector)
}

#[inline]
pub fn push<T>(vector: &mut Vec<T>, item: T) -> Result<(), Full> {
    if vector.len() == vector.capacity() {
        reserve(|| vector.try_reserve(1))?;
    }
    vector.push(item);
    Ok(())
}

#[inline]
pub fn push_char(string: &mut String, char: char) -> Result<(), Full> {
    if string.capacity() - string.len() < char.len_utf8() {
        reserve(|| string.try_reserve(char.len_utf8()))?;
    }
    string.push(char);
    Ok(())
}
