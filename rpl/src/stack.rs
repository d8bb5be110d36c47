//! Room on the stack, for recursion.

/// Runs one level of a recursion whose depth the description or the data decides.
pub fn deeper<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 2 << 20, level)
}
