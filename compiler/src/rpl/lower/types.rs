//! The o42a type of each value of an imported file.
//!
//! Types are written out in the lowered module, not left to inference. A link to a number must
//! admit any integer when it is overridden, and a list may hold itself.

use o42a_bytecode::rpl::{Scalar, StructId};

use crate::rpl::resolve::{Outcome, Resolution, Target};
use crate::rpl::tree::{Form, Tree, ValueId};
use crate::stack::deeper;

/// Lists nested deeper than this are rows of `void`.
const MAX_ROWS: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Item {
    Void,
    Integer,
    String,
    Static(StructId),
}

/// An item inside some number of rows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Type {
    pub rows: usize,
    pub item: Item,
}

impl Type {
    const VOID: Type = Type::plain(Item::Void);

    const fn plain(item: Item) -> Type {
        Type { rows: 0, item }
    }

    fn of(scalar: &Scalar) -> Type {
        Type::plain(match scalar {
            Scalar::Number(_) => Item::Integer,
            Scalar::Text(_) => Item::String,
        })
    }

    fn common(self, other: Type) -> Type {
        if self == other {
            self
        } else {
            Type { rows: self.rows.min(other.rows), item: Item::Void }
        }
    }
}

pub fn types(tree: &Tree, resolution: &Resolution) -> Vec<Type> {
    let mut typer = Typer { tree, resolution, lists: vec![None; tree.values.len()] };
    tree.value_ids().map(|id| typer.value(id)).collect()
}

struct Typer<'t, 's> {
    tree: &'t Tree<'s>,
    resolution: &'t Resolution,
    lists: Vec<Option<Type>>,
}

impl Typer<'_, '_> {
    fn value(&mut self, id: ValueId) -> Type {
        match self.resolution.outcome(id) {
            Outcome::Link(Target::Constant(scalar)) => Type::of(scalar),
            &Outcome::Link(Target::Struct(id)) if !self.tree.outline.kind(id).is_serial() => {
                Type::plain(Item::Static(id))
            }
            &Outcome::Link(Target::Value(id)) => match &self.tree.value(id).form {
                Form::Scalar(scalar) => Type::of(scalar),
                Form::List(elements) => self.list(id, elements),
                _ => Type { rows: 1, item: Item::Integer },
            },
            _ => Type::VOID,
        }
    }

    fn list(&mut self, id: ValueId, elements: &[ValueId]) -> Type {
        let slot = id.0 as usize;
        if let Some(known) = self.lists[slot] {
            return known;
        }
        // What the list is to its own elements.
        self.lists[slot] = Some(Type::VOID);
        let common =
            deeper(|| elements.iter().map(|&element| self.value(element)).reduce(Type::common));
        let common = common.filter(|common| common.rows < MAX_ROWS).unwrap_or(Type::VOID);
        *self.lists[slot].insert(Type { rows: common.rows + 1, ..common })
    }
}
