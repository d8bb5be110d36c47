//! The core language, in which both front ends end.
//!
//! Phrases, operators, macros, conversions and names are gone. What is left is bodies, each of
//! which is one layer of an object, and paths of keys between objects. Failure is a branch.

mod captures;
mod chains;
mod expansion;
mod primitive;
mod state;
mod survey;
mod variants;

use std::rc::Rc;

use o42a_bytecode::{Interface, Kind, Outcomes};
use rustc_hash::{FxHashMap, FxHashSet};

pub use expansion::{Expansion, Variant};
pub use primitive::Primitive;
pub use survey::Survey;

use crate::source::{FileId, Span};
use crate::table::{IdMap, Interner, Table, ids};

ids! {
    BodyId,
    /// The identity of a field. It has the number of the body that declares the field.
    KeyId,
    ExprId,
    LocalId,
    LoopId,
    SiteId,
}

impl KeyId {
    pub fn declaration(self) -> BodyId {
        BodyId(self.0)
    }
}

/// Finds or constructs an object, without requesting its value. A `Kind` is that of the operand,
/// as far as the compiler knows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Expr<'a> {
    Void,
    Integer(i64),
    Float(u64),
    String(&'a str),
    /// The root, a module or a static field.
    Global(KeyId),
    /// The running object of a body that encloses the expression.
    This(BodyId),
    Local(LocalId),
    Member(ExprId, KeyId, Kind),
    /// A new heir with one more layer.
    Derive(ExprId, BodyId),
    /// A new heir of the first object, with the layers of the second that it lacks.
    Mix(ExprId, ExprId),
    Deref(ExprId, Kind),
    Eager(ExprId, Kind),
    /// An eager number or string, where code sees only the members of the built-in type.
    Plain(ExprId, Kind),
    /// The second expression as code in the given layer of the first would evaluate it.
    Within(ExprId, BodyId, ExprId),
}

/// What a definition ends with.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Void,
    /// The value of an object of the same kind.
    Of(ExprId),
    /// The object itself, as the value of a link or variable.
    Target(ExprId),
    /// New slots that hold the objects.
    Row(Vec<ExprId>),
    Call(Call),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Call {
    pub primitive: Primitive,
    /// Each with the kind of the value to request, or `None` to pass the object.
    pub arguments: Vec<(ExprId, Option<Kind>)>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    Test(ExprId, Kind),
    /// Succeeds if comparing the integer with zero has one of the outcomes.
    Sign(ExprId, Outcomes),
    Perform(Call),
    Bind(LocalId, ExprId),
    Assign {
        variable: ExprId,
        target: ExprId,
    },
    Return(Value),
    Yield(Value),
    /// A macro expansion, which differs between heirs.
    Expand(SiteId),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Statement<A = Action> {
    Act(A, Span),
    /// Fails at the first that fails.
    All(Vec<Self>),
    /// Succeeds at the first that succeeds.
    Any(Vec<Self>),
    /// Runs the second if the first succeeds, and otherwise succeeds.
    If(Box<[Self; 2]>),
    Not(Box<Self>),
    Loop(LoopId, Box<Self>),
    Repeat(LoopId),
    Exit(LoopId),
}

impl<A> Statement<A> {
    pub const NOTHING: Self = Self::All(Vec::new());
    pub const FAIL: Self = Self::Any(Vec::new());

    pub fn is_nothing(&self) -> bool {
        matches!(self, Self::All(all) if all.is_empty())
    }

    pub fn all(mut statements: Vec<Self>) -> Self {
        statements.retain(|each| !each.is_nothing());
        if statements.len() == 1 { statements.remove(0) } else { Self::All(statements) }
    }

    pub fn each_action<'s>(&'s self, visit: &mut impl FnMut(&'s A)) {
        match self {
            Self::Act(action, _) => visit(action),
            Self::All(all) | Self::Any(all) => all.iter().for_each(|it| it.each_action(visit)),
            Self::If(both) => both.iter().for_each(|it| it.each_action(visit)),
            Self::Not(inner) | Self::Loop(_, inner) => inner.each_action(visit),
            Self::Repeat(_) | Self::Exit(_) => {}
        }
    }
}

impl Action {
    pub fn call(&self) -> Option<&Call> {
        match self {
            Self::Perform(call)
            | Self::Return(Value::Call(call))
            | Self::Yield(Value::Call(call)) => Some(call),
            _ => None,
        }
    }

    /// Visits the expressions of the action, but not those of an expansion's variants.
    pub fn each_expr(&self, visit: &mut impl FnMut(ExprId)) {
        self.call().iter().flat_map(|it| &it.arguments).for_each(|(expr, _)| visit(*expr));
        match self {
            Self::Test(expr, _) | Self::Sign(expr, _) | Self::Bind(_, expr) => visit(*expr),
            Self::Assign { variable, target } => [*variable, *target].into_iter().for_each(visit),
            Self::Return(value) | Self::Yield(value) => match value {
                Value::Of(expr) | Value::Target(expr) => visit(*expr),
                Value::Row(items) => items.iter().copied().for_each(visit),
                Value::Void | Value::Call(_) => {}
            },
            Self::Perform(_) | Self::Expand(_) => {}
        }
    }
}

/// Something that code takes from its surroundings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Variable {
    This(BodyId),
    Local(LocalId),
    /// The value that an eager object holds.
    Held,
}

#[derive(Clone, Debug)]
pub struct Body {
    pub name: Rc<str>,
    pub span: Span,
    /// The body that holds it as a field. Such a body captures its owner or nothing.
    pub owner: Option<BodyId>,
    pub kind: Kind,
    pub keeps: bool,
    pub generator: bool,
    /// No code can tell an eager object with this layer from one without it.
    pub hidden: bool,
    /// Code outside the object enters the layer, or tests for it.
    pub entered: bool,
    /// A layer that every ancestor has.
    pub base: Option<BodyId>,
    pub definition: Option<Rc<Statement>>,
    /// In rising order of keys.
    pub members: Vec<Member>,
    pub captures: Vec<Variable>,
    /// What it and its fields take from the surroundings.
    pub uses: Vec<Variable>,
    /// The part of that which is not taken by the body of a field.
    pub direct_uses: Vec<Variable>,
}

/// What one body says about one field. An alias or eager field is its ancestor, with no body.
#[derive(Clone, Copy, Debug)]
pub struct Member {
    pub key: KeyId,
    pub ancestor: Option<ExprId>,
    pub body: Option<BodyId>,
}

#[derive(Clone, Debug)]
pub struct Key {
    pub name: Rc<str>,
    /// The canonical name, if a host may look the field up.
    pub exposed: Option<String>,
    /// Whether a field may hold state, so that its owner must keep it.
    pub remembered: bool,
    /// Whether building a field again might give other layers, fail, or have an effect.
    pub varies: bool,
    /// The body that declares it.
    pub declarer: BodyId,
    /// The bodies that declare or override it.
    pub holders: Vec<BodyId>,
}

#[derive(Clone, Copy, Debug)]
pub struct Global {
    /// The global in whose body the ancestor is evaluated. Only the root has none.
    pub owner: Option<KeyId>,
    pub ancestor: ExprId,
    pub body: Option<BodyId>,
}

#[derive(Clone, Copy, Debug)]
pub enum Entry {
    Program(ExprId, Kind),
    /// Gives the root of an RPL description.
    Description(ExprId),
}

/// Where the parts of statements stand in the source, so that a warning can reword them.
#[derive(Debug, Default)]
pub struct Wording {
    /// Every statement that runs, other than a block.
    pub statements: Vec<Span>,
    /// By declaration of a local: its name and its expression.
    pub locals: FxHashMap<Span, (Span, Span)>,
    /// By assignment, its right side.
    pub assigned: FxHashMap<Span, Span>,
}

/// The part of a program that can run.
#[derive(Debug)]
pub struct Program<'a> {
    pub exprs: Interner<ExprId, Expr<'a>>,
    pub bodies: IdMap<BodyId, Rc<Body>>,
    pub keys: IdMap<KeyId, Box<Key>>,
    pub globals: IdMap<KeyId, Global>,
    /// The body that declares each local.
    pub locals: Table<LocalId, BodyId>,
    pub sites: IdMap<SiteId, Rc<Expansion>>,
    /// By kind, the layers of the built-in object of that kind.
    pub roots: [Vec<BodyId>; 8],
    /// The layer that makes an object eager. It has the highest number.
    pub held: BodyId,
    pub entry: Entry,
    /// The files of the standard library.
    pub library: FxHashSet<FileId>,
    /// Where numbers or strings are compared by the built-in rules, each with their kind.
    pub comparisons: FxHashMap<Span, Kind>,
    pub wording: Wording,
    /// The field `false` of the root.
    pub falsehood: KeyId,
    /// The body of the main module.
    pub main: BodyId,
    /// The routines of the interface, then the fields whose value a host may read, by canonical name.
    pub exports: Vec<(String, ExprId, Kind)>,
    pub interface: Option<Interface>,
    /// Its objects will live on in a larger program, so each layer must be whole, and keep its captures.
    pub is_open: bool,
}

pub const KINDS: [Kind; 8] = [
    Kind::Void,
    Kind::Integer,
    Kind::Float,
    Kind::String,
    Kind::Link,
    Kind::Variable,
    Kind::Row,
    Kind::Array,
];

/// Whether a value of the kind can stand for its object.
pub fn is_bare_kind(kind: Kind) -> bool {
    matches!(kind, Kind::Integer | Kind::Float | Kind::String)
}

impl Expr<'_> {
    pub fn each_operand(self, mut visit: impl FnMut(ExprId)) {
        match self {
            Expr::Member(only, ..)
            | Expr::Derive(only, _)
            | Expr::Deref(only, _)
            | Expr::Eager(only, _)
            | Expr::Plain(only, _) => visit(only),
            Expr::Mix(first, second) | Expr::Within(first, _, second) => {
                [first, second].into_iter().for_each(visit)
            }
            _ => {}
        }
    }

    pub fn is_literal(self) -> bool {
        matches!(self, Expr::Integer(_) | Expr::Float(_) | Expr::String(_))
    }
}

impl Body {
    /// A body with nothing in it.
    pub fn new(name: Rc<str>, span: Span, kind: Kind) -> Self {
        Body {
            name,
            span,
            owner: None,
            kind,
            keeps: false,
            generator: false,
            hidden: true,
            entered: false,
            base: None,
            definition: None,
            members: Vec::new(),
            captures: Vec::new(),
            uses: Vec::new(),
            direct_uses: Vec::new(),
        }
    }

    pub fn member(&self, key: KeyId) -> Option<Member> {
        self.members.binary_search_by_key(&key, |it| it.key).ok().map(|at| self.members[at])
    }
}

impl Program<'_> {
    /// Works out what each body captures and which fields hold state. The error is the place of a
    /// body whose captures take the program past its limit.
    pub fn analyse(&mut self, optimize: bool) -> Result<(), Span> {
        if optimize {
            variants::merge(self);
        }
        state::find(self);
        chains::cut(self);
        captures::find(self)
    }

    /// Whether an expression is `false`, or a static field that is no more than an heir of that.
    pub fn is_falsehood(&self, mut expr: ExprId) -> bool {
        while let Expr::Global(key) = self.exprs[expr]
            && let Some(global) = self.globals.get(key)
        {
            if key == self.falsehood
                || global.body.is_some_and(|it| self.bodies[it].definition.is_some())
            {
                return key == self.falsehood;
            }
            expr = global.ancestor;
        }
        false
    }

    pub fn remembers_fields(&self, body: &Body) -> bool {
        body.members.iter().any(|it| self.keys[it.key].remembered)
    }

    /// Visits the actions of a statement and of all the variants of its expansions.
    pub fn each_action<'s>(&'s self, statement: &'s Statement, visit: &mut impl FnMut(&'s Action)) {
        statement.each_action(&mut |action| match action {
            Action::Expand(site) => {
                self.sites[*site]
                    .variants
                    .iter()
                    .for_each(|variant| variant.statement.each_action(visit));
            }
            _ => visit(action),
        });
    }

    /// Visits the outermost expressions of a statement.
    pub fn each_expr(&self, statement: &Statement, visit: &mut impl FnMut(ExprId)) {
        self.each_action(statement, &mut |action| action.each_expr(visit));
        statement.each_action(&mut |action| {
            if let Action::Expand(site) = action {
                let conditions = self.sites[*site].variants.iter().flat_map(|it| &it.conditions);
                conditions.for_each(|(expr, _)| visit(*expr));
            }
        });
    }
}
