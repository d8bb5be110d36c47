//! Forms: what is known of an object, apart from the registers that hold its parts. And the things
//! that are named by forms: classes, selectors, objects that exist once, and the jobs that make functions.

use std::rc::Rc;

use o42a_bytecode::{Kind, Ref, RegisterFile, Scalar, Signature};

use crate::ir::{BodyId, KeyId};
use crate::lower::mir::TextId;
use crate::table::ids;

ids! { ClassId, SelectorId }

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    Void,
    Integer,
    Float,
    String,
    Word,
    Static(StaticId),
    Class(ClassId),
    /// An object that is not real.
    Virtual(Rc<[LayerForm]>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct LayerForm {
    pub body: BodyId,
    pub captures: Rc<[Form]>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Class {
    pub layers: Rc<[LayerForm]>,
    /// How many classes it knows within one another.
    pub depth: u32,
}

/// Steps from an unknown object to a field or an heir of it, and what is wanted of that.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Selector {
    pub steps: Rc<[StepForm]>,
    /// The kind of the value, or `None` for the object itself.
    pub request: Option<Kind>,
    /// The object will be inherited, so its value cannot stand in for it.
    pub is_ancestor: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum StepForm {
    Member(KeyId, Kind),
    Derive(LayerForm),
}

/// The parts of objects that a call passes.
#[derive(Default)]
pub struct Arguments {
    pub scalars: Vec<Scalar>,
    pub refs: Vec<Ref>,
    /// How many more objects may stay virtual.
    pub room: usize,
    /// The definition that is called. An object with this layer is its caller in a recursion.
    pub callee: Option<BodyId>,
    /// Whether classes are forgotten, so that the function is the last version needed.
    pub plain: bool,
}

/// The next argument in each file of registers.
#[derive(Default)]
pub struct Parameters {
    pub scalars: u32,
    pub refs: u32,
}

impl Parameters {
    pub fn count(&mut self, form: &Form) {
        match form {
            Form::Void | Form::Static(_) => {}
            Form::Integer | Form::Float => self.scalars += 1,
            Form::String | Form::Word | Form::Class(_) => self.refs += 1,
            Form::Virtual(layers) => layers.iter().for_each(|it| self.count_layer(it)),
        }
    }

    pub fn count_layer(&mut self, layer: &LayerForm) {
        layer.captures.iter().for_each(|it| self.count(it));
    }
}

/// The register in which a function gives the value of an object of the kind, or the object.
pub fn result_file(request: Option<Kind>) -> Option<RegisterFile> {
    match request {
        Some(Kind::Void) => None,
        Some(Kind::Integer | Kind::Float) => Some(RegisterFile::Scalar),
        _ => Some(RegisterFile::Ref),
    }
}

ids! { JobId }

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Job {
    Entry,
    Export(usize),
    Static(StaticId),
    /// Runs the definition, in the given layer, of an object of the form and the kind.
    Value(Form, BodyId, Kind),
    /// As `Value`, with a reference as its result.
    Thunk(Form, BodyId, Kind),
    LayerDefinition(BodyId),
    LayerBuilder(BodyId, KeyId),
    ClassDefinition(ClassId),
    ClassBuilder(ClassId, KeyId),
    /// Without a class, the fallback.
    Method(SelectorId, Option<ClassId>),
    /// That generator with its variables in registers.
    Quick(JobId),
}

impl Selector {
    pub fn signature(&self) -> Signature {
        let mut count = Parameters { scalars: 0, refs: 1 };
        for step in self.steps.iter() {
            if let StepForm::Derive(layer) = step {
                count.count_layer(layer);
            }
        }
        Signature { scalars: count.scalars, refs: count.refs, result: result_file(self.request) }
    }
}

ids! { StaticId }

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Static {
    Key(KeyId),
    /// A remembered field of a static object whose layers are known.
    Field(StaticId, KeyId),
    /// The value of a static object that runs its definition once.
    Value(StaticId, Kind),
    /// An object without state that captures only static ones.
    Constant(ClassId),
    /// The slots of a row of literals, which nothing can change.
    Row(RowId),
    /// The number in a text, which is read when the program runs, but only once.
    Parsed(TextId, Kind),
    /// The thunk for a heavy value that needs nothing but static objects.
    Thunk(JobId),
}

ids! { RowId }
