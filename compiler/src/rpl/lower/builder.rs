//! The few forms of o42a that RPL is lowered to.
//!
//! Built-in objects are always reached from the root, so no key can hide them.
//!
//! A few bytes of RPL can stand for much: a range for its elements, a reference for a long path
//! or text. So the builder counts what it makes, and lowering gives up once that is too much.

use std::cell::Cell;

use bumpalo::Bump;
use o42a_bytecode::rpl::Scalar;

use crate::source::Span;
use crate::syntax::ast::{
    Block, Declaration, Expr, ExprKind, Mark, Member, Name, Part, PartKind, Scope, Sentence, Sign,
    Statement, StatementKind, Subject, Unary,
};

pub type Node<'a> = &'a Expr<'a>;

/// The bytes of syntax that any file may be lowered to, and those that each of its own adds.
const ROOM: (usize, usize) = (64 << 20, 512);

/// Makes nodes that all have one span.
#[derive(Clone, Copy)]
pub struct Builder<'a> {
    arena: &'a Bump,
    span: Span,
    /// The bytes that may still be made, by this builder and its copies.
    room: &'a Cell<usize>,
}

impl<'a> Builder<'a> {
    pub fn new(arena: &'a Bump, span: Span, source_length: usize) -> Self {
        let room = source_length.saturating_mul(ROOM.1).saturating_add(ROOM.0);
        Builder { arena, span, room: arena.alloc(Cell::new(room)) }
    }

    pub fn room(self) -> usize {
        self.room.get()
    }

    pub fn is_spent(self) -> bool {
        self.room.get() == 0
    }

    fn spend(self, bytes: usize) {
        self.room.set(self.room.get().saturating_sub(bytes));
    }

    fn text(self, text: &str) -> &'a str {
        self.spend(text.len());
        self.arena.alloc_str(text)
    }

    pub fn at(self, span: Span) -> Self {
        Builder { span, ..self }
    }

    fn node(self, kind: ExprKind<'a>) -> Node<'a> {
        self.spend(size_of::<Expr>());
        self.arena.alloc(Expr { kind, span: self.span })
    }

    fn name(self, canonical: &str) -> Name<'a> {
        let canonical = self.text(canonical);
        Name { canonical, spelling: canonical, span: self.span }
    }

    fn phrase(self, prefix: Node<'a>, kind: PartKind<'a>) -> Node<'a> {
        self.node(ExprKind::Phrase(prefix, self.arena.alloc([Part { kind, span: self.span }])))
    }

    pub fn invalid(self) -> Node<'a> {
        self.node(ExprKind::Invalid)
    }

    pub fn integer(self, number: i64) -> Node<'a> {
        self.node(ExprKind::Integer(number))
    }

    pub fn string(self, text: &str) -> Node<'a> {
        self.node(ExprKind::String(self.text(text)))
    }

    /// Numbers in source fit 64 signed bits.
    pub fn scalar(self, scalar: &Scalar) -> Node<'a> {
        match scalar {
            Scalar::Number(number) => self.integer(*number as i64),
            Scalar::Text(text) => self.string(text),
        }
    }

    /// `/`
    pub fn module(self) -> Node<'a> {
        self.node(ExprKind::Scope(Scope::Module))
    }

    /// `:`
    pub fn this(self) -> Node<'a> {
        self.node(ExprKind::Scope(Scope::This))
    }

    /// `//name`
    pub fn built_in(self, name: &str) -> Node<'a> {
        self.member(self.node(ExprKind::Scope(Scope::Root)), name)
    }

    /// `owner: name`
    pub fn member(self, owner: Node<'a>, name: &str) -> Node<'a> {
        self.node(ExprKind::Member(owner, Member { name: self.name(name), qualifier: None }))
    }

    /// `link->`
    pub fn dereference(self, link: Node<'a>) -> Node<'a> {
        self.node(ExprKind::Dereference(link))
    }

    /// `(row [index])->`
    pub fn item(self, row: Node<'a>, index: Node<'a>) -> Node<'a> {
        let item = self.phrase(row, PartKind::Argument(Some(index)));
        self.dereference(self.node(ExprKind::Group(item)))
    }

    /// `` `target ``
    pub fn link(self, target: Node<'a>) -> Node<'a> {
        self.node(ExprKind::Unary(Unary::Link, target))
    }

    /// ``argument` //name``
    pub fn applied(self, argument: Node<'a>, name: &str) -> Node<'a> {
        self.node(ExprKind::TypeArguments(self.arena.alloc([argument]), self.built_in(name)))
    }

    /// ``interface` //link [= target]``
    pub fn typed_link(self, interface: Node<'a>, target: Node<'a>) -> Node<'a> {
        self.phrase(self.applied(interface, "link"), PartKind::Initializer(target))
    }

    /// `row_type [[items]]`
    pub fn row(self, row_type: Node<'a>, items: &[Node<'a>]) -> Node<'a> {
        let items = self.node(ExprKind::Row(self.arena.alloc_slice_copy(items)));
        self.phrase(row_type, PartKind::Argument(Some(items)))
    }

    /// `//void (fields)`
    pub fn object(self, fields: &[Sentence<'a>]) -> Node<'a> {
        self.phrase(self.built_in("void"), PartKind::Parens(self.block(fields)))
    }

    pub fn block(self, fields: &[Sentence<'a>]) -> Block<'a> {
        Block { sentences: self.arena.alloc_slice_copy(fields), span: self.span }
    }

    /// `name := value.`
    pub fn field(self, name: &str, value: Node<'a>) -> Sentence<'a> {
        let span = self.span;
        let declaration = self.arena.alloc(Declaration {
            subject: Subject::Field(self.name(name)),
            qualifier: None,
            visibility: None,
            is_macro: false,
            sign: Sign::New { is_static: false, prototype: false, is_abstract: false },
            sign_span: span,
            value,
            span,
        });
        let statement = Statement { kind: StatementKind::Declaration(declaration), span };
        let alternative: &[Statement] = self.arena.alloc([statement]);
        Sentence {
            alternatives: self.arena.alloc([alternative]),
            mark: Mark::Period,
            mark_span: span,
        }
    }
}
