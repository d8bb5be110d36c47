//! The source as the queries see it: bodies, scopes, locals, waiting expressions and modules.
//!
//! It is plain data. Nothing here resolves a name.

mod body;
mod head;
mod module;
mod plan;
mod reference;
mod scope;
mod sentence;
mod value;

pub use body::{Bodies, DeclaredBy, add_body, declare};
pub use head::{Built, Head, Leaf, Piece, Prefix, leaf_head};
pub use module::{Modules, ROOT, ValueType};
pub use plan::{Members, Plan, Step};
pub use reference::Reference;
pub use scope::{
    Instance, Level, Locals, Scope, ScopeKind, Scopes, add_local, enclosing_named, enter,
    innermost, inside, is_object, is_original, levels, outward, vary, with_local, within,
};
pub use sentence::{ImportKind, check_sentences, import_kind, start, type_definition};
pub use value::{
    Search, Source, Value, Values, defer, is_path, known, operand, ungrouped, value_syntax, written,
};
