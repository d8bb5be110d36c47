//! Recursion as deep as the input demands.

const PIECE: usize = 8 << 20;

/// Runs a whole compilation, on a new stack if the caller's is small. That covers what recurses
/// without [`deeper`] because a limit bounds its depth, such as checking and dropping a tree.
pub fn with_room<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(PIECE / 2, PIECE, work)
}

/// Runs `step`, on a new piece of stack if the present one is nearly full.
pub fn deeper<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, PIECE, step)
}
