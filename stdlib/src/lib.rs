//! The o42a library, as source text.
