//! The reference that `get` is given.
//!
//! It never passed through the compiler, so its leading part is followed here, and the rest
//! becomes an open reference like those of the description.

use std::rc::Rc;

use o42a_bytecode::rpl::{MAX_DEPTH, Scalar, Special, StructId, leading_name, parse_number};

use super::model::{Description, Open, Step, Value, ValueId};
use crate::error::{Error, Failure};
use crate::stack::deeper;

pub fn parse_query(description: &mut Description, text: &str) -> Result<ValueId, Error> {
    let mut parser = Parser { description, rest: text };
    let parsed = parser.reference(0).and_then(|reference| match parser.next().is_empty() {
        true => Ok(reference),
        false => Err(format!("`{}` is no step", parser.rest)),
    });
    parsed.map_err(|lack| Error::Failed(format!("`{text}` is malformed: {lack}")))
}

struct Parser<'d, 't> {
    description: &'d mut Description,
    rest: &'t str,
}

impl<'t> Parser<'_, 't> {
    /// The text from the next token on.
    fn next(&mut self) -> &'t str {
        self.rest = self.rest.trim_start();
        while self.rest.starts_with('#') {
            self.rest = self.rest.trim_start_matches(|c| c != '\n' && c != '\r').trim_start();
        }
        self.rest
    }

    fn eat(&mut self, sign: &str) -> bool {
        self.next().strip_prefix(sign).inspect(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, sign: &str) -> Result<(), String> {
        self.eat(sign).then_some(()).ok_or_else(|| format!("it lacks a `{sign}`"))
    }

    fn take(&mut self, belongs: impl Fn(char) -> bool) -> &'t str {
        let text = self.next();
        self.rest = text.trim_start_matches(belongs);
        &text[..text.len() - self.rest.len()]
    }

    fn name(&mut self) -> Option<&'t str> {
        leading_name(self.next()).inspect(|name| self.rest = &self.rest[name.len()..])
    }

    fn separator(&mut self) -> bool {
        ["->", ".", "-", "─"].into_iter().any(|sign| self.eat(sign))
    }

    /// After a `{`.
    fn substruct_name(&mut self) -> Result<&'t str, String> {
        let name = self.name().ok_or("it has no substruct name in `{}`")?;
        self.expect("}").map(|()| name)
    }

    fn reference(&mut self, depth: usize) -> Result<ValueId, String> {
        let start = self.next();
        if depth > MAX_DEPTH {
            return Err(format!("it is nested more than {MAX_DEPTH} deep"));
        }
        if !self.eat("@") {
            return Err("a reference starts with `@`, as in `@Name.key`".to_owned());
        }
        let closer = [("(", ")"), ("[", "]")].into_iter().find(|(opener, _)| self.eat(opener));
        let (mut reached, mut after_special) = self.head()?;
        let mut steps = Vec::new();
        while let Some(step) = self.step(depth)? {
            let special = match &step {
                Step::Key(name) if after_special => Special::parse(name),
                _ => None,
            };
            after_special = special.is_some();
            match special {
                Some(special) => {
                    reached =
                        reached.and_then(|from| self.description.outline.special(from, special));
                }
                None => steps.push(step),
            }
        }
        closer.map_or(Ok(()), |(_, closer)| self.expect(closer))?;
        let text: Rc<str> = start[..start.len() - self.rest.len()].trim_end().into();
        let values = &mut self.description.values;
        let value = match reached {
            Ok(id) => Value::Open(Open { text, from: values.add(Value::Struct(id)), steps }),
            Err(reason) => Value::Failure(Failure::from(reason).within(&text)),
        };
        Ok(values.add(value))
    }

    /// Where the head leads, or why it fails, and whether it is a special name.
    fn head(&mut self) -> Result<(Result<StructId, String>, bool), String> {
        if let Some(name) = self.name() {
            let outline = &self.description.outline;
            return Ok(match Special::parse(name) {
                Some(special) => (outline.special(StructId::ROOT, special), true),
                None => (outline.head(name), false),
            });
        }
        if self.eat("{") {
            let name = self.substruct_name()?;
            return Ok((self.description.outline.nearest(StructId::ROOT, name), false));
        }
        let lack = match self.next().chars().next() {
            None | Some(')' | ']') => "empty reference",
            Some('[') => "it starts with an index, and has no struct name",
            _ if self.separator() => "it starts with a key, and has no struct name",
            _ => "it has no struct name",
        };
        Err(lack.to_owned())
    }

    fn step(&mut self, depth: usize) -> Result<Option<Step>, String> {
        Ok(Some(if self.separator() {
            Step::Key(self.name().ok_or("it has no key name after a separator")?.into())
        } else if self.eat("{") {
            Step::Substruct(self.substruct_name()?.into())
        } else if self.eat("[") {
            let index = self.index(depth)?;
            self.expect("]")?;
            Step::Index(index)
        } else {
            return Ok(None);
        }))
    }

    fn index(&mut self, depth: usize) -> Result<ValueId, String> {
        match self.next().chars().next() {
            Some('@') => deeper(|| self.reference(depth + 1)),
            Some(']') => Err("it has an empty index".to_owned()),
            _ => {
                let number = parse_number(self.take(|c| c.is_alphanumeric() || "-$".contains(c)));
                let number =
                    number.ok_or("it needs one number or reference between `[` and `]`")?;
                Ok(self.description.values.add(Value::Scalar(Scalar::Number(number.into()))))
            }
        }
    }
}
