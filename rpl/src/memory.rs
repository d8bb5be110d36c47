//! Room that the system may refuse, for the tables that grow with a file or its JSON.

use crate::vm::Limit;

/// Makes room for at least so many more items.
#[inline]
pub fn reserve<T>(vector: &mut Vec<T>, more: usize) -> Result<(), Limit> {
    vector.try_reserve(more).map_err(|_| Limit::Memory)
}

/// An empty vector with room for just so many items.
pub fn vector<T>(capacity: usize) -> Result<Vec<T>, Limit> {
    let mut vector = Vec::new();
    vector.try_reserve_exact(capacity).map(|()| vector).map_err(|_| Limit::Memory)
}
