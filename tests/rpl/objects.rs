//! Stands in for the resolver and the VM: it reads the objects of a description straight off the
//! syntax tree that the front end makes.

use std::collections::HashMap;

use o42a_compiler::syntax::ast::{
    Block, Expr, ExprKind, File, PartKind, Scope, StatementKind, Subject, Unary,
};
use o42a_vm::rpl::{Content, Objects};

#[derive(Clone, Copy)]
pub enum Object<'a> {
    Body(Block<'a>),
    Value(&'a Expr<'a>),
}

pub struct TreeObjects<'a> {
    module: Block<'a>,
    /// By the address of a body's sentences.
    indexes: HashMap<usize, HashMap<&'a str, &'a Expr<'a>>>,
}

fn declarations<'a>(body: Block<'a>) -> impl Iterator<Item = (&'a str, &'a Expr<'a>)> {
    body.sentences.iter().map(|sentence| match sentence.alternatives[0][0].kind {
        StatementKind::Declaration(field) => match field.subject {
            Subject::Field(name) => (name.canonical, field.value),
            Subject::Adapter(_) => panic!("a description has no adapters"),
        },
        other => panic!("a description holds only fields: {other:?}"),
    })
}

impl<'a> TreeObjects<'a> {
    pub fn new(file: File<'a>) -> Self {
        TreeObjects { module: file.body, indexes: HashMap::new() }
    }

    fn resolve(&mut self, expr: &'a Expr<'a>) -> Object<'a> {
        match expr.kind {
            ExprKind::Scope(Scope::Module) => Object::Body(self.module),
            ExprKind::Member(owner, member) => {
                let owner = self.resolve(owner);
                self.field(&owner, member.name.canonical).expect("every path leads to a field")
            }
            ExprKind::Phrase(_, [part]) => match part.kind {
                PartKind::Parens(body) => Object::Body(body),
                other => panic!("not an object: {other:?}"),
            },
            _ => Object::Value(expr),
        }
    }
}

impl<'a> Objects for TreeObjects<'a> {
    type Object = Object<'a>;

    fn root(&mut self) -> Option<Object<'a>> {
        Some(Object::Body(self.module))
    }

    fn fields(&mut self, owner: &Object<'a>) -> Option<Vec<(String, Object<'a>)>> {
        let Object::Body(body) = *owner else { return Some(Vec::new()) };
        Some(declarations(body).map(|(name, it)| (name.to_owned(), self.resolve(it))).collect())
    }

    fn field(&mut self, owner: &Object<'a>, name: &str) -> Option<Object<'a>> {
        let Object::Body(body) = *owner else { return None };
        let index = self.indexes.entry(body.sentences.as_ptr().addr());
        let value = *index.or_insert_with(|| declarations(body).collect()).get(name)?;
        Some(self.resolve(value))
    }

    fn content(&mut self, object: &Object<'a>) -> Option<Content<Object<'a>>> {
        let Object::Value(expr) = object else { return Some(Content::Void) };
        Some(match expr.kind {
            ExprKind::Integer(number) => Content::Integer(number),
            ExprKind::String(text) => Content::String(text.to_owned()),
            ExprKind::Unary(Unary::Link, target) => Content::Link(self.resolve(target)),
            other => panic!("not a value of a description: {other:?}"),
        })
    }
}
