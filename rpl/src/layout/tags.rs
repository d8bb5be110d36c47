//! The names of a number's values, and the tags that choose the case of a choice.

use std::ops::RangeInclusive;
use std::rc::Rc;

use o42a_bytecode::rpl::{Scalar, StructId};
use rustc_hash::FxHashMap;

use crate::description::{Description, Entry, Value, ValueId};
use crate::error::listed;

/// The keys of a static that hold numbers.
pub struct Names {
    /// In source order.
    all: Vec<Rc<str>>,
    numbers: FxHashMap<Rc<str>, i128>,
    /// The first name of each number.
    names: FxHashMap<i128, Rc<str>>,
}

impl Names {
    pub(super) fn new(description: &Description, id: StructId) -> Names {
        let mut table =
            Names { all: vec![], numbers: Default::default(), names: Default::default() };
        for entry in &description.get(id).entries {
            if let Entry::Key(name, value) = entry
                && let &Value::Scalar(Scalar::Number(number)) = description.values.get(*value)
            {
                table.all.push(name.clone());
                table.numbers.insert(name.clone(), number);
                table.names.entry(number).or_insert_with(|| name.clone());
            }
        }
        table
    }

    pub fn name(&self, number: i128) -> Option<&str> {
        self.names.get(&number).map(|name| &**name)
    }

    pub fn number(&self, name: &str) -> Result<i128, String> {
        let unknown = || {
            let all = listed(self.all.iter().map(|name| &**name));
            format!("{} names no value here: the names are {all}", Scalar::Text(name.into()))
        };
        self.numbers.get(name).copied().ok_or_else(unknown)
    }
}

enum Tag {
    Numbers(RangeInclusive<i128>),
    Text(Rc<str>),
}

/// The cases of a choice, by their positions among its members.
#[derive(Default)]
pub struct Cases {
    tagged: Vec<(Tag, usize)>,
    pub(super) otherwise: Option<usize>,
}

impl Cases {
    /// Fails on what the compiler would have refused.
    pub(super) fn add(
        &mut self,
        tags: ValueId,
        case: usize,
        description: &Description,
    ) -> Option<()> {
        let tags = match description.values.get(tags) {
            Value::List(elements) => &elements[..],
            _ => &[tags],
        };
        for &tag in tags {
            let tag = match description.values.get(tag) {
                &Value::Scalar(Scalar::Number(number)) => Tag::Numbers(number..=number),
                Value::Scalar(Scalar::Text(text)) => Tag::Text(text.clone()),
                Value::Range(range) if range.count == 0 => continue,
                Value::Range(range) => {
                    let (first, last) = (range.get(0), range.get(range.count - 1));
                    Tag::Numbers(first.min(last)..=first.max(last))
                }
                _ => return None,
            };
            self.tagged.push((tag, case));
        }
        Some(())
    }

    pub(super) fn are_within(&self, members: usize) -> bool {
        self.tagged.iter().all(|&(_, case)| case < members)
    }

    /// The first case that has this tag. `names` are those of the number that gave it.
    pub fn choose(&self, found: &Scalar, names: Option<&Names>) -> Option<usize> {
        let matches = |(tag, _): &&(Tag, usize)| match (tag, found) {
            (Tag::Numbers(numbers), Scalar::Number(number)) => numbers.contains(number),
            (Tag::Text(tag), Scalar::Text(text)) => tag == text,
            (Tag::Text(name), Scalar::Number(number)) => {
                names.is_some_and(|names| names.numbers.get(name) == Some(number))
            }
            (Tag::Numbers(_), Scalar::Text(_)) => false,
        };
        self.tagged.iter().find(matches).map(|&(_, case)| case).or(self.otherwise)
    }
}
