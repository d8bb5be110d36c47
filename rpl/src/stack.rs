//! Room on the stack, for recursion.

const PIECE: usize = 2 << 20;

/// Runs a whole stage on a stack of its own, so that the size of the caller's does not matter. That
/// also covers what recurses without [`deeper`], such as dropping a tree of bounded depth.
pub fn with_room<T>(stage: impl FnOnce() -> T) -> T {
    stacker::grow(PIECE, stage)
}

/// Runs one level of a recursion whose depth the description or the data decides.
pub fn deeper<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, PIECE, level)
}
