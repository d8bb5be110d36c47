//! Finds, over the whole program, which objects each register may hold and which code can run.
//!
//! An *atom* stands for many objects: those that one instruction makes, or those of one class if
//! they have no state. The analysis starts from the belief that nothing runs and nothing is held,
//! and adds what it must. So it proves, for instance, that a recursion passes only plain numbers.

mod graph;
mod solver;

use o42a_bytecode::{ClassId, Entry, FunctionId, Kind, Ref};

use graph::{Graph, Node};

use crate::lower::mir::{Layout, Module};

pub type Atom = u32;

pub const VOID: Atom = 0;
pub const INTEGER: Atom = 1;
pub const FLOAT: Atom = 2;
pub const STRING: Atom = 3;
/// All the objects that get their layers at run time.
pub const HEIR: Atom = 4;

/// The work that the analysis may do: a fixed amount, and more for each line of the program.
const BUDGET: (usize, usize) = (20_000_000, 400);

#[derive(Clone, Copy)]
pub enum Origin {
    Bare(ClassId),
    Heir,
    Object(ClassId),
    Items,
    Thunk(ClassId, FunctionId),
}

/// How an instruction comes to run a function.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Edge {
    Always,
    /// At most once for an object.
    Initializer,
    /// At most once in a run.
    Global,
    /// It is that of a thunk.
    Forced,
}

/// What an instruction may do.
#[derive(Clone, Default)]
pub struct Outcome {
    pub is_reached: bool,
    pub succeeds: bool,
    pub fails: bool,
    /// It may fail because an object has no such method.
    pub lacks_method: bool,
    pub callees: Vec<(FunctionId, Edge)>,
}

pub struct PointsTo {
    graph: Graph,
    /// By atom.
    pub origins: Vec<Origin>,
    /// By class.
    pub layouts: Vec<Layout>,
    /// By function and position. Empty for a function that never runs.
    pub outcomes: Vec<Vec<Outcome>>,
}

impl PointsTo {
    /// Gives nothing if that takes too long, or if a host may look into any object.
    pub fn new(module: &Module<'_>) -> Option<Self> {
        match module.entry {
            Entry::Program(_) => solver::solve(module, BUDGET.0 + BUDGET.1 * module.size()),
            Entry::Description(_) => None,
        }
    }

    pub fn held(&self, function: FunctionId, register: Ref) -> &[Atom] {
        self.graph.atoms(Node::Register(function, register))
    }

    pub fn results(&self, function: FunctionId) -> &[Atom] {
        self.graph.atoms(Node::Result(function))
    }

    /// Each atom with some that its objects may refer to. A thunk's arguments are not among them.
    pub fn contents(&self) -> impl Iterator<Item = (Atom, &[Atom])> {
        self.graph.contents()
    }

    pub fn origin(&self, atom: Atom) -> Origin {
        self.origins[atom as usize]
    }

    pub fn is_variable(&self, atom: Atom) -> bool {
        match self.origin(atom) {
            Origin::Object(class) => self.layouts[class.index()].kind == Kind::Variable,
            origin => matches!(origin, Origin::Heir),
        }
    }

    /// Whether thunks of the class stand for the target of a link.
    pub fn is_target(&self, class: ClassId) -> bool {
        self.layouts[class.index()].kind == Kind::Link
    }
}
