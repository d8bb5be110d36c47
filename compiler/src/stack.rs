//! Recursion as deep as the input demands.

/// Runs `step`, on a new piece of stack if the present one is nearly full.
pub fn deeper<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 8 << 20, step)
}
