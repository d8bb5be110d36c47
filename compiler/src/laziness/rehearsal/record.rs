//! What a rehearsal leaves for the checks.

use o42a_bytecode::Kind;

use crate::laziness::timeline::{Moment, Part, Place, Timeline};
use crate::laziness::world::{BindingId, ObjectId, World};
use crate::source::Span;
use crate::table::Table;

#[derive(Default)]
pub struct Record {
    pub world: World,
    pub timeline: Timeline,
    pub bindings: Table<BindingId, Binding>,
    pub stores: Vec<Store>,
    /// Stands for the content of all files.
    pub files: Option<Place>,
}

#[derive(Clone, Copy)]
pub struct Read {
    pub place: Place,
    pub part: Part,
    /// The object that it has found.
    pub(super) found: Option<ObjectId>,
    /// It is no mere means by which the library finds an element.
    pub(super) is_telling: bool,
    /// Only the first request makes it.
    pub is_once: bool,
}

/// One request of a value.
pub struct Request {
    pub start: Moment,
    pub end: Moment,
    pub reads: Vec<Read>,
    pub span: Option<Span>,
}

/// An expression of the user's that is worked out at each use.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Formula {
    pub span: Span,
    /// It is a link or a variable, whose target is what counts.
    pub is_link: bool,
    /// That of the target, if it is.
    pub kind: Kind,
    /// The constructor of the object that holds it, where `>>` would itself run late.
    pub holder: Option<Span>,
}

/// One run of the declaration of a local that is not fixed.
pub struct Binding {
    pub statement: Span,
    pub(super) object: ObjectId,
    /// It makes a variable.
    pub(super) is_variable: bool,
    /// State that is born from then on is the local's own.
    pub start: Moment,
    pub end: Moment,
    pub formula: Formula,
    /// Each with the part of the local that it is for.
    pub uses: Vec<(Request, Formula)>,
    /// Code assigns through it, so it is another name for a variable or a slot.
    pub is_alias: bool,
    /// What it would do, if no code names it.
    pub unused: Option<Request>,
}

/// A formula that is put in a variable or a slot.
pub struct Store {
    pub moment: Moment,
    pub statement: Span,
    pub place: Place,
    pub is_element: bool,
    pub formula: Formula,
    /// What a use of it would do.
    pub request: Request,
}
