//! What the generator knows of the objects that it declares.
//!
//! It never narrows an interface, because a store through a wider view has no specified outcome.

use std::ops::{Index, IndexMut};

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Void,
    Integer,
    Float,
    String,
    Class(usize),
    Link(Box<Type>),
    Variable(Box<Type>),
    Row(Box<Type>),
    Array(Box<Type>),
}

/// A prototype that the program declares.
#[derive(Clone)]
pub struct Class {
    /// Missing if it is a member of another prototype, and so cannot be an interface.
    pub path: Option<String>,
    /// The built-in object that it derives from.
    pub base: Type,
    /// Its ancestor, then its samples.
    pub parents: Vec<usize>,
    pub fields: Vec<Name>,
}

/// A field or a local.
#[derive(Clone)]
pub struct Name {
    pub text: String,
    /// The place in the order of declarations. An override names only fields of a lower rank.
    pub rank: usize,
    pub kind: Type,
    pub role: Role,
    /// The name of the enclosing object, by which a hidden field is reached.
    pub owner: Option<String>,
}

#[derive(Clone, PartialEq)]
pub enum Role {
    Plain,
    /// Cannot be inherited or overridden.
    Eager,
    /// Cannot be overridden.
    Alias,
    Prototype,
    /// The input that a recursion counts down.
    Countdown,
    /// A prototype within its own definition, with the reference to its countdown.
    Recursion(String),
}

impl Name {
    pub fn new(text: String, rank: usize, kind: Type) -> Self {
        Name { text, rank, kind, role: Role::Plain, owner: None }
    }
}

impl Type {
    pub fn link(self) -> Type {
        Type::Link(Box::new(self))
    }
}

/// The prototypes declared so far, by the index in [`Type::Class`].
#[derive(Default)]
pub struct Classes(Vec<Class>);

impl Index<usize> for Classes {
    type Output = Class;

    fn index(&self, class: usize) -> &Class {
        &self.0[class]
    }
}

impl IndexMut<usize> for Classes {
    fn index_mut(&mut self, class: usize) -> &mut Class {
        &mut self.0[class]
    }
}

impl Classes {
    pub fn add(&mut self, class: Class) -> usize {
        self.0.push(class);
        self.0.len() - 1
    }

    pub fn base(&self, kind: &Type) -> Type {
        match kind {
            Type::Class(class) => self.0[*class].base.clone(),
            _ => kind.clone(),
        }
    }

    pub fn interface(&self, kind: &Type) -> Option<Type> {
        match self.base(kind) {
            Type::Link(target) | Type::Variable(target) => Some(*target),
            _ => None,
        }
    }

    pub fn derives(&self, kind: &Type, from: &Type) -> bool {
        let Type::Class(class) = kind else { return kind == from };
        let Class { base, parents, .. } = &self.0[*class];
        kind == from
            || base == from
            || parents.iter().any(|parent| self.derives(&Type::Class(*parent), from))
    }

    pub fn converts(&self, kind: &Type, to: &Type) -> bool {
        self.derives(kind, to) || self.interface(kind).is_some_and(|it| self.derives(&it, to))
    }

    pub fn spell(&self, kind: &Type) -> String {
        match kind {
            Type::Void => "void".into(),
            Type::Integer => "integer".into(),
            Type::Float => "float".into(),
            Type::String => "string".into(),
            Type::Class(class) => self.0[*class].path.clone().expect("a module's prototype"),
            Type::Link(of) => format!("{}` link", self.spell(of)),
            Type::Variable(of) => format!("{}` variable", self.spell(of)),
            Type::Row(of) => format!("{}` row", self.spell(of)),
            Type::Array(of) => format!("{}` array", self.spell(of)),
        }
    }

    /// The module's finished prototypes that are no links.
    pub fn interfaces(&self) -> Vec<usize> {
        let usable = |it: &Class| it.path.is_some() && self.interface(&it.base).is_none();
        (0..self.0.len()).filter(|&class| usable(&self.0[class])).collect()
    }
}
