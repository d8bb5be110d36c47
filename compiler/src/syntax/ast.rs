//! The syntax tree of an o42a file.
//!
//! Nodes live in an arena and are `Copy`, so that the resolver can point into the tree from
//! its own tables, and a chain of any length is freed without recursion.

use crate::source::Span;

/// A name as the user spelled it, with the canonical form by which names compare.
#[derive(Clone, Copy, Debug)]
pub struct Name<'a> {
    pub canonical: &'a str,
    pub spelling: &'a str,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct File<'a> {
    /// What precedes the title. Empty without an underline.
    pub header: Block<'a>,
    pub title: Option<&'a Declaration<'a>>,
    /// What precedes the `###` line.
    pub type_definition: Option<Block<'a>>,
    pub body: Block<'a>,
}

#[derive(Clone, Copy, Debug)]
pub struct Block<'a> {
    pub sentences: &'a [Sentence<'a>],
    pub span: Span,
}

/// `q?..` is stored as the question `q?` followed by an empty sentence marked `...`.
#[derive(Clone, Copy, Debug)]
pub struct Sentence<'a> {
    /// No alternative is empty.
    pub alternatives: &'a [&'a [Statement<'a>]],
    pub mark: Mark<'a>,
    pub mark_span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum Mark<'a> {
    Period,
    Question,
    Exit(Option<Name<'a>>),
    Repeat(Option<Name<'a>>),
}

#[derive(Clone, Copy, Debug)]
pub struct Statement<'a> {
    pub kind: StatementKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum StatementKind<'a> {
    Expr(&'a Expr<'a>),
    Return(&'a Expr<'a>),
    Yield(&'a Expr<'a>),
    Clause(&'a Clause<'a>),
    /// A field, adapter, alias or macro. In imperative code `Name := e` is a `Local` instead.
    Declaration(&'a Declaration<'a>),
    /// `$Name = e` or `$Name := e`, and `Name := e` in imperative code (`dollar` is false).
    Local {
        name: Name<'a>,
        value: &'a Expr<'a>,
        dollar: bool,
    },
    /// `e $ name: content`; the name is missing for an anonymous local.
    LocalScope {
        value: &'a Expr<'a>,
        name: Option<Name<'a>>,
        content: &'a Statement<'a>,
    },
    Assignment(&'a Assignment<'a>),
    Parens(Block<'a>),
    Braces(Option<Name<'a>>, Block<'a>),
}

#[derive(Clone, Copy, Debug)]
pub struct Assignment<'a> {
    pub destination: &'a Expr<'a>,
    /// `Some` in the form `d $ name << e`, holding the name if there is one.
    pub local: Option<Option<Name<'a>>>,
    pub operator: AssignmentOperator,
    pub operator_span: Span,
    pub value: &'a Expr<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AssignmentOperator {
    /// `<-`
    Bind,
    /// `<<`
    Value,
    /// `=` in imperative code, which may also declare a local.
    Equals,
    /// `+<<`, `+=` and the like.
    Combined(Arithmetic),
}

#[derive(Clone, Copy, Debug)]
pub struct Declaration<'a> {
    pub subject: Subject<'a>,
    /// The ascendant after `@` in `Name @ascendant` or `@Interface @ascendant`.
    pub qualifier: Option<&'a Expr<'a>>,
    /// `None` for a member with no visibility mark.
    pub visibility: Option<Visibility>,
    /// The name is marked with `#`.
    pub is_macro: bool,
    pub sign: Sign,
    pub sign_span: Span,
    /// `X := a = b` is stored as `X := a [= b]`, and `*X parts` as the phrase `* parts`.
    pub value: &'a Expr<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum Subject<'a> {
    Field(Name<'a>),
    Adapter(&'a Expr<'a>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visibility {
    Public,
    Protected,
    Private,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    /// `:=`, `:=>`, `:=<`, `:=<>`, `::=` and `::=>`.
    New { is_static: bool, prototype: bool, is_abstract: bool },
    /// `=`, `=>`, `=<` and `=<>`.
    Override { prototype: bool, is_abstract: bool },
    /// No sign: `*Name parts` or `@Interface parts`.
    Short,
    /// `:-`
    Alias,
}

#[derive(Clone, Copy, Debug)]
pub struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum ExprKind<'a> {
    Integer(i64),
    Float(f64),
    /// Double-quoted text.
    String(&'a str),
    /// Single-quoted text as an operand. The resolver refuses it outside a phrase's brackets.
    Quoted(&'a str),
    Row(&'a [&'a Expr<'a>]),
    /// `(e)`
    Group(&'a Expr<'a>),
    /// A name alone.
    Name(Member<'a>),
    /// A scope alone. With a member, as in `/name`, it is the owner of a `Member`.
    Scope(Scope<'a>),
    /// `$name`
    Local(Name<'a>),
    /// `owner: name`, and likewise `/name`, `name:: member`, `link-> name` and `$$name`.
    Member(&'a Expr<'a>, Member<'a>),
    /// `owner @@interface [@qualifier]`
    Adapter {
        owner: &'a Expr<'a>,
        interface: &'a Expr<'a>,
        qualifier: Option<&'a Expr<'a>>,
    },
    /// `link->`
    Dereference(&'a Expr<'a>),
    /// `e>>`
    Eager(&'a Expr<'a>),
    /// Expands the macro that the operand denotes. The operand takes in all the `:` steps and
    /// the phrase that follow: `#a: m [x]` is `Expansion(a: m [x])`, `a #m` is
    /// `Expansion(a: m)`, `##m` is `Expansion(Member(Scope::Macros, m))`, and `a ##m [b]` is
    /// `Expansion(a ~ Member(Scope::Macros, m) [b])`.
    Expansion(&'a Expr<'a>),
    /// `ancestor & sample & …`
    Samples(&'a Expr<'a>, &'a [&'a Expr<'a>]),
    /// ``(a, b)` subject``. ``a` b` c`` is stored as ``(a` b)` c``.
    TypeArguments(&'a [&'a Expr<'a>], &'a Expr<'a>),
    /// A prefix and at least one part. A phrase ended by `\` is stored in a `Group`.
    Phrase(&'a Expr<'a>, &'a [Part<'a>]),
    Unary(Unary, &'a Expr<'a>),
    Binary {
        operator: Binary,
        operator_span: Span,
        left: &'a Expr<'a>,
        right: &'a Expr<'a>,
    },
    /// `value ~ prefix parts`
    Suffix {
        value: &'a Expr<'a>,
        prefix: &'a Expr<'a>,
        parts: &'a [Part<'a>],
    },
    /// Text that did not parse. It has been reported, and causes no further diagnostics.
    Invalid,
}

#[derive(Clone, Copy, Debug)]
pub struct Member<'a> {
    pub name: Name<'a>,
    pub qualifier: Option<&'a Expr<'a>>,
}

#[derive(Clone, Copy, Debug)]
pub enum Scope<'a> {
    /// `*`
    Implied,
    /// `:`
    This,
    /// `::`
    Parent,
    /// `name::`
    Named(Name<'a>),
    /// `/`
    Module,
    /// `//`
    Root,
    /// `$` and `$$`
    Anonymous,
    /// The module `Macros`, which `##` names.
    Macros,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Plus,
    Minus,
    /// `++`
    IsTrue,
    /// `--`
    Not,
    Link,
    Variable,
    /// `\`
    ValueOf,
    /// `\\`
    Keep,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Arithmetic(Arithmetic),
    /// `<=>`
    Compare,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

#[derive(Clone, Copy, Debug)]
pub struct Part<'a> {
    pub kind: PartKind<'a>,
    pub span: Span,
}

/// Brackets with several arguments are stored as one part each.
#[derive(Clone, Copy, Debug)]
pub enum PartKind<'a> {
    Name(Name<'a>),
    /// `[e]`, `"text"`, a number, or `[]`. `[[a, b]]` is an argument that is a `Row`.
    Argument(Option<&'a Expr<'a>>),
    /// `'text'` or `['text']`
    Quoted(&'a str),
    /// `[= e]`
    Initializer(&'a Expr<'a>),
    Interval(Interval<'a>),
    Parens(Block<'a>),
    Braces(Block<'a>),
    /// `#(…)`
    TypeDefinition(Block<'a>),
}

/// A missing bound is never closed.
#[derive(Clone, Copy, Debug)]
pub struct Interval<'a> {
    pub left: Option<&'a Expr<'a>>,
    pub right: Option<&'a Expr<'a>>,
    pub left_closed: bool,
    pub right_closed: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Clause<'a> {
    pub id: ClauseId<'a>,
    /// What reuse lists call the clause: its label, or the name of a name clause, an implicit
    /// clause or an internal one.
    pub label: Option<Name<'a>>,
    pub reused: &'a [Reuse<'a>],
    /// `...`
    pub needs_continuation: bool,
    /// `!`
    pub terminator: bool,
    pub content: Option<&'a Statement<'a>>,
    /// From `<` to `>`.
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClauseId<'a> {
    Key(PartKey<'a>),
    Implicit,
    Internal,
}

/// What a phrase part and a clause must share to match.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PartKey<'a> {
    /// The canonical name.
    Name(&'a str),
    Argument,
    Quoted,
    Row,
    Initializer,
    Braces,
    /// The first part of a bounded interval.
    IntervalStart {
        left_closed: bool,
        right_closed: bool,
    },
    /// The second part of a bounded interval.
    IntervalEnd {
        left_closed: bool,
        right_closed: bool,
    },
    /// An interval with a left bound only.
    From {
        closed: bool,
    },
    /// An interval with a right bound only.
    UpTo {
        closed: bool,
    },
    Unbounded,
    Plus,
    Minus,
    Arithmetic(Arithmetic),
    Equals,
    Compare,
    Suffix,
    Assignment,
}

#[derive(Clone, Copy, Debug)]
pub struct Reuse<'a> {
    pub kind: ReuseKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum ReuseKind<'a> {
    /// `name`, or `name*` with `contents`.
    Clause { name: Name<'a>, contents: bool },
    /// `$object`
    Object,
    /// `*`
    Star,
}
