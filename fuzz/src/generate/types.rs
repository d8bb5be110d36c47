//! What the generator knows of the objects that it declares.
//!
//! It never narrows an interface, because a store through a wider view has no specified outcome.

use super::Writer;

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

impl Writer {
    pub(super) fn base(&self, kind: &Type) -> Type {
        match kind {
            Type::Class(class) => self.classes[*class].base.clone(),
            _ => kind.clone(),
        }
    }

    pub(super) fn interface(&self, kind: &Type) -> Option<Type> {
        match self.base(kind) {
            Type::Link(target) | Type::Variable(target) => Some(*target),
            _ => None,
        }
    }

    pub(super) fn derives(&self, kind: &Type, from: &Type) -> bool {
        let Type::Class(class) = kind else { return kind == from };
        let Class { base, parents, .. } = &self.classes[*class];
        kind == from
            || base == from
            || parents.iter().any(|parent| self.derives(&Type::Class(*parent), from))
    }

    pub(super) fn converts(&self, kind: &Type, to: &Type) -> bool {
        self.derives(kind, to) || self.interface(kind).is_some_and(|it| self.derives(&it, to))
    }

    pub(super) fn spell(&self, kind: &Type) -> String {
        match kind {
            Type::Void => "void".into(),
            Type::Integer => "integer".into(),
            Type::Float => "float".into(),
            Type::String => "string".into(),
            Type::Class(class) => self.classes[*class].path.clone().expect("a module's prototype"),
            Type::Link(of) => format!("{}` link", self.spell(of)),
            Type::Variable(of) => format!("{}` variable", self.spell(of)),
            Type::Row(of) => format!("{}` row", self.spell(of)),
            Type::Array(of) => format!("{}` array", self.spell(of)),
        }
    }

    pub(super) fn scalar_type(&mut self) -> Type {
        match self.random.usize(..10) {
            0 => Type::Float,
            1 => Type::String,
            _ => Type::Integer,
        }
    }

    /// The module's finished prototypes that are no links.
    pub(super) fn interfaces(&self) -> Vec<usize> {
        let usable = |it: &Class| it.path.is_some() && self.interface(&it.base).is_none();
        (0..self.classes.len()).filter(|&class| usable(&self.classes[class])).collect()
    }

    /// A type that is no link or array.
    pub(super) fn object_type(&mut self) -> Type {
        let interfaces = self.interfaces();
        if interfaces.is_empty() || self.random.usize(..5) < 3 {
            return self.scalar_type();
        }
        Type::Class(self.pick(&interfaces))
    }

    pub(super) fn any_type(&mut self) -> Type {
        let of = Box::new(self.object_type());
        match self.random.usize(..24) {
            0..6 => *of,
            6..11 => Type::Link(of),
            11..18 => Type::Variable(of),
            18..20 => Type::Array(of),
            20 => Type::Row(of),
            21 => Type::Variable(of).link(),
            22 => Type::Variable(Box::new(Type::Array(of))),
            _ => Type::Array(of).link(),
        }
    }
}
