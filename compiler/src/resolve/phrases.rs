//! Matches phrases with clauses, and turns their uses into bodies.

mod clause;
mod node;
mod phrase;
mod prefix;
mod rewrite;

pub use clause::{
    Clause, ClauseKind, Clauses, check_clauses, continuations, declare_clause, search,
};
pub use node::{Made, Nodes, Part, Supply};
pub use phrase::{as_text, phrase, searched_prefix, written_parts};
pub use prefix::{finish, heir_of, implied_prefix, is_implied, own_head, prefix, with_leaf};
pub use rewrite::{
    at_node, build_node, build_overrider, content_scope, is_template, make_template, phrase_prefix,
    substituted, template_body,
};
