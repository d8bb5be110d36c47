//! What the front ends can tell an editor about the places of a source. It is plain data.

use crate::source::Span;

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Module,
    Field,
    Prototype,
    Adapter,
    Macro,
    TypeParameter,
    Clause,
    /// The name of braces.
    Block,
    Local,
    /// Of RPL.
    Struct,
    /// Of RPL.
    Key,
}

/// When the value of a local is computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Evaluation {
    AtEachUse,
    /// Never: it is a literal.
    Constant,
    /// Where it is declared, by `>>`.
    Once,
    /// By `\\`.
    AtFirstUse,
    /// It is a variable or an array, and each use finds what it then holds.
    Stored,
    /// Its object is built once, and the definition of that runs at each use.
    Object,
    /// The target of a link is found once, and the value of that is computed at each use.
    Target,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Declares,
    /// An override counts as a use.
    Uses,
    /// An operator or a bracket, which uses a clause without naming it.
    Matches,
}

/// A place that declares something, or refers to a declaration.
#[derive(Clone, Debug)]
pub struct Mention {
    pub span: Span,
    pub role: Role,
    pub sort: Sort,
    /// The name that it repeats. For an import with `as` that is the new name.
    pub declaration: Span,
    /// The name of what it stands for in the end. Empty if a file gives that name.
    pub definition: Span,
    pub description: Description,
}

/// Each part is missing where it does not apply, or an error hides it.
#[derive(Clone, Debug, Default)]
pub struct Description {
    pub type_name: Option<String>,
    pub ancestor: Option<String>,
    pub evaluation: Option<Evaluation>,
}

/// An entry of the outline of a file.
#[derive(Clone, Debug)]
pub struct Symbol {
    pub name: String,
    pub sort: Sort,
    pub name_span: Span,
    /// It holds the spans of the symbols within it, which come after it.
    pub span: Span,
}

/// A name that may be written at some place.
#[derive(Clone, Debug)]
pub struct Suggestion {
    /// As it is declared.
    pub name: String,
    pub sort: Sort,
    pub usage: Usage,
    pub definition: Span,
    pub type_name: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Usage {
    Reference,
    /// A reference that starts a statement.
    Statement,
    /// The name of an override whose sign is written already.
    Overridden,
    /// The start of an override, which needs this sign.
    Override(&'static str),
    /// The next word of a phrase.
    Word,
}
