//! The objects of a description as JSON, which is how a program carries them.
//!
//! As objects they would keep the optimiser from the whole program. This reads back the forms that
//! [`description`](super::description) makes: a `void` becomes an object of its fields, and a link
//! an array of its target, of which the engine needs only the place.

use std::fmt::Write;

use o42a_bytecode::rpl::schema;
use rustc_hash::FxHashMap;

use super::builder::Node;
use crate::stack::deeper;
use crate::syntax::ast::{Block, ExprKind, Part, PartKind, Sentence, StatementKind, Subject};

/// The text is in ASCII. Gives `None` if it needs more than the room.
pub fn written(root: Block<'_>, room: usize) -> Option<String> {
    let mut writer = Writer { root, room, text: String::new(), fields: FxHashMap::default() };
    writer.object(root).map(|()| writer.text)
}

fn fields<'a>(body: Block<'a>) -> impl Iterator<Item = (&'a str, Node<'a>)> {
    body.sentences.iter().filter_map(|sentence| match sentence.alternatives[0][0].kind {
        StatementKind::Declaration(field) if let Subject::Field(name) = field.subject => {
            Some((name.canonical, field.value))
        }
        _ => None,
    })
}

fn body(object: Node<'_>) -> Option<Block<'_>> {
    match object.kind {
        ExprKind::Phrase(_, &[Part { kind: PartKind::Parens(body), .. }]) => Some(body),
        _ => None,
    }
}

struct Writer<'a> {
    root: Block<'a>,
    room: usize,
    text: String,
    /// Those of each body that a link has led into.
    fields: FxHashMap<*const Sentence<'a>, FxHashMap<&'a str, Node<'a>>>,
}

impl<'a> Writer<'a> {
    fn object(&mut self, body: Block<'a>) -> Option<()> {
        for (index, (name, value)) in fields(body).enumerate() {
            self.text.push(if index == 0 { '{' } else { ',' });
            self.string(name)?;
            self.text.push(':');
            deeper(|| self.value(value))?;
        }
        self.text.push('}');
        (self.text.len() <= self.room).then_some(())
    }

    fn value(&mut self, value: Node<'a>) -> Option<()> {
        match value.kind {
            ExprKind::Integer(number) => write!(self.text, "{number}").ok(),
            ExprKind::String(text) => self.string(text),
            ExprKind::Unary(_, path) => match self.body_at(path) {
                Some(target) => {
                    let place = self.field(target, schema::PLACE)?;
                    write!(self.text, "[{{\"{}\":", schema::PLACE).ok()?;
                    self.value(place).map(|()| self.text.push_str("}]"))
                }
                None => self.follow(path).and_then(|scalar| self.value(scalar)),
            },
            _ => self.object(body(value)?),
        }
    }

    fn string(&mut self, text: &str) -> Option<()> {
        self.text.push('"');
        for unit in text.encode_utf16() {
            match u8::try_from(unit) {
                Ok(plain @ b' '..=b'~') if !b"\"\\".contains(&plain) => {
                    self.text.push(plain.into())
                }
                _ => write!(self.text, "\\u{unit:04x}").ok()?,
            }
        }
        self.text.push('"');
        (self.text.len() <= self.room).then_some(())
    }

    fn field(&mut self, owner: Block<'a>, name: &str) -> Option<Node<'a>> {
        let known = self.fields.entry(owner.sentences.as_ptr());
        known.or_insert_with(|| fields(owner).collect()).get(name).copied()
    }

    fn follow(&mut self, path: Node<'a>) -> Option<Node<'a>> {
        let ExprKind::Member(owner, member) = path.kind else { return Some(path) };
        let owner = deeper(|| self.body_at(owner))?;
        self.field(owner, member.name.canonical)
    }

    fn body_at(&mut self, path: Node<'a>) -> Option<Block<'a>> {
        if let ExprKind::Scope(_) = path.kind { Some(self.root) } else { body(self.follow(path)?) }
    }
}
