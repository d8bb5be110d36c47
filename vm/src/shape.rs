//! Shapes: lists of layers, interned, with the layout of their objects.
//!
//! An object is a header, which is the address of its shape, and then words: the captures of its
//! layers, base first, and its state. Shapes are never freed while their heap lives.

use std::rc::Rc;

use o42a_bytecode::layering::{add_field_layers, add_layer, add_sample_layers};
use o42a_bytecode::{ClassId, FunctionId, KeyId, Kind, LayerId, Module, Renumbering, SelectorId};
use rustc_hash::FxHashMap;

/// What follows the header.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Content {
    /// Words.
    Object,
    /// The bits of an integer or float.
    Integer,
    Float,
    /// A length and a capacity of 32 bits each, then a byte or four for each code point.
    Narrow,
    Wide,
    /// A length, and a string of which this is the start.
    Prefix,
    /// A count, then so many words.
    Items,
    /// The counts of scalars and of words, 32 bits each, then those.
    Saved,
    /// Its value, its memo, the references of its call and, from `first_state` on, the scalars.
    Thunk,
}

/// The slots of a thunk: the value that holds for good, one that may go out of date, and the first
/// argument.
pub const THUNK_VALUE: usize = 1;
pub const THUNK_MEMO: usize = 2;
pub const THUNK_ARGUMENTS: usize = 3;

#[derive(Clone, Copy, PartialEq)]
pub enum Definition {
    /// Nothing to run: true for `Void`, and otherwise false.
    None,
    /// The capture in this slot.
    Held(u32),
    Function(FunctionId),
    /// That of a `Void` layer in an object of another kind. It runs, and the object is false.
    Futile(FunctionId),
}

pub struct Shape {
    pub content: Content,
    pub kind: Kind,
    /// The size of an object, with the header.
    pub words: u32,
    /// The slot that has the value once that is known, or 0.
    pub value_slot: u32,
    /// The function to call at every request, if that is all there is to do.
    pub plain_definition: Option<FunctionId>,
    pub definition: Definition,
    /// The slot for what a generator saves, or 0.
    pub saved_slot: u32,
    /// The first slot that is no capture.
    pub first_state: u32,
    pub is_hidden: bool,
    class: Option<ClassId>,
    /// Each with the slot of its first capture.
    pub layers: Vec<(LayerId, u32)>,
    /// The keys of the last slots, in rising order.
    remembered: Vec<KeyId>,
}

const fn data(content: Content) -> Shape {
    Shape {
        content,
        kind: Kind::Void,
        words: 0,
        value_slot: 0,
        plain_definition: None,
        definition: Definition::None,
        saved_slot: 0,
        first_state: 0,
        is_hidden: false,
        class: None,
        layers: Vec::new(),
        remembered: Vec::new(),
    }
}

pub static INTEGER: Shape = data(Content::Integer);
pub static FLOAT: Shape = data(Content::Float);
pub static NARROW: Shape = data(Content::Narrow);
pub static WIDE: Shape = data(Content::Wide);
pub static PREFIX: Shape = data(Content::Prefix);
pub static ITEMS: Shape = data(Content::Items);
pub static SAVED: Shape = data(Content::Saved);
/// Has no layers, as what is no object.
pub static NOTHING: Shape = data(Content::Object);

impl Shape {
    pub fn first_capture(&self, layer: LayerId) -> Option<u32> {
        self.layers.iter().rfind(|it| it.0 == layer).map(|it| it.1)
    }

    /// The slot in which an object remembers a field.
    pub fn field_slot(&self, key: KeyId) -> Option<u32> {
        let at = self.remembered.binary_search(&key).ok()?;
        Some(self.words - (self.remembered.len() - at) as u32)
    }

    pub fn builder(&self, module: &Module, key: KeyId) -> Option<FunctionId> {
        let own = self.class.and_then(|class| find(&module.classes[class.index()].builders, key));
        own.or_else(|| self.layers.iter().rev().find_map(|it| member(module, it.0, key)?.builder))
    }

    pub fn method(&self, module: &Module, selector: SelectorId) -> Option<FunctionId> {
        let own =
            self.class.and_then(|class| find(&module.classes[class.index()].methods, selector));
        own.or(module.selectors[selector.index()].fallback)
    }

    /// The keys of the fields, in rising order.
    pub fn keys(&self, module: &Module) -> Vec<KeyId> {
        let own = self
            .class
            .iter()
            .flat_map(|class| &module.classes[class.index()].builders)
            .map(|it| it.0);
        let members =
            self.layers.iter().flat_map(|it| &module.layers[it.0.index()].members).map(|it| it.key);
        let mut keys: Vec<_> = own.chain(members).collect();
        keys.sort_unstable();
        keys.dedup();
        keys
    }
}

fn find<K: Ord + Copy>(sorted: &[(K, FunctionId)], key: K) -> Option<FunctionId> {
    sorted.binary_search_by_key(&key, |it| it.0).ok().map(|at| sorted[at].1)
}

fn member(module: &Module, layer: LayerId, key: KeyId) -> Option<&o42a_bytecode::Member> {
    let members = &module.layers[layer.index()].members;
    members.binary_search_by_key(&key, |it| it.key).ok().map(|at| &members[at])
}

/// How an heir differs from its ancestor.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Change {
    Layer(LayerId),
    Sample(*const Shape),
    Field { owner: *const Shape, key: KeyId },
}

/// Where an heir gets a capture.
#[derive(Clone, Copy)]
pub enum Origin {
    /// This slot of the ancestor.
    Ancestor(u32),
    /// This capture of the new layer, this slot of the sample, or the owner.
    Other(u32),
}

/// The shape of an heir, and the origin of each of its captures.
pub struct Transition {
    pub shape: *const Shape,
    pub captures: Vec<Origin>,
}

pub struct Shapes<'m> {
    module: &'m Module,
    classes: Vec<Option<Rc<Shape>>>,
    heirs: FxHashMap<Vec<LayerId>, Rc<Shape>>,
    transitions: FxHashMap<(*const Shape, Change), Rc<Transition>>,
    thunks: FxHashMap<(ClassId, FunctionId, u32), Rc<Shape>>,
    /// Those of the objects that an earlier machine has made.
    adopted: Vec<Rc<Shape>>,
    /// What all of this takes, in bytes. It counts against the heap's limit.
    pub size: usize,
}

impl<'m> Shapes<'m> {
    pub fn new(module: &'m Module) -> Self {
        let (heirs, transitions, thunks) = Default::default();
        let classes = vec![None; module.classes.len()];
        Shapes { module, classes, heirs, transitions, thunks, adopted: Vec::new(), size: 0 }
    }

    /// All that an object may point to.
    pub fn retire(self) -> Vec<Rc<Shape>> {
        let own = self.heirs.into_values().chain(self.classes.into_iter().flatten());
        own.chain(self.thunks.into_values()).chain(self.adopted).collect()
    }

    /// Makes retired shapes speak of this module. Their layouts stay, and no new object gets one.
    pub fn adopt(&mut self, mut shapes: Vec<Rc<Shape>>, renumbering: &Renumbering) {
        for shape in &mut shapes {
            let shape = Rc::get_mut(shape).expect("only its table counts a shape");
            shape.layers.iter_mut().for_each(|it| it.0.0 = renumbering.layers[it.0.index()]);
            shape.remembered.iter_mut().for_each(|it| it.0 = renumbering.keys[it.index()]);
            let mut layers = shape.layers.iter().rev();
            let function = layers.find_map(|it| self.module.layers[it.0.index()].definition);
            shape.definition = match (shape.definition, function) {
                (Definition::Function(_), Some(function)) => Definition::Function(function),
                (Definition::Futile(_), Some(function)) => Definition::Futile(function),
                (held @ Definition::Held(_), _) => held,
                _ => Definition::None,
            };
            (shape.class, shape.plain_definition) = (None, shape.plain_definition.and(function));
        }
        self.adopted = shapes;
    }

    /// The shape of the thunks that call a function with so many references.
    pub fn of_thunk(&mut self, class: ClassId, function: FunctionId, refs: u32) -> &Shape {
        let kind = self.of_class(class).kind;
        let first_state = THUNK_ARGUMENTS as u32 + refs;
        self.thunks.entry((class, function, refs)).or_insert_with(|| {
            self.size += size_of::<Shape>();
            Rc::new(Shape {
                kind,
                words: first_state + self.module.functions[function.index()].signature.scalars,
                value_slot: THUNK_VALUE as u32,
                definition: Definition::Function(function),
                first_state,
                class: Some(class),
                ..data(Content::Thunk)
            })
        })
    }

    /// The shape of the class that a thunk acts as an object of.
    pub fn behind_thunk(&self, thunk: &Shape) -> &Shape {
        thunk.class.and_then(|it| self.classes[it.index()].as_deref()).unwrap_or(&NOTHING)
    }

    pub fn of_class(&mut self, id: ClassId) -> &Shape {
        let known = self.classes[id.index()].take();
        let shape = known
            .unwrap_or_else(|| self.lay_out(&self.module.classes[id.index()].layers, Some(id)));
        self.classes[id.index()].insert(shape)
    }

    fn lay_out(&mut self, ids: &[LayerId], class: Option<ClassId>) -> Rc<Shape> {
        let module = self.module;
        let mut shape = Shape { class, is_hidden: true, ..data(Content::Object) };
        // No heap has room for an object whose size saturates.
        let mut words = 1u32;
        let mut take = |count: u32| (words, words = words.saturating_add(count)).0;
        let (mut keeps, mut generator, mut is_void) = (false, false, false);
        for &id in ids {
            let layer = &module.layers[id.index()];
            let first = take(layer.captures);
            shape.layers.push((id, first));
            if shape.kind == Kind::Void {
                shape.kind = layer.kind;
            }
            if layer.holds {
                (shape.definition, is_void) = (Definition::Held(first), false);
            } else if let Some(function) = layer.definition {
                (shape.definition, is_void) =
                    (Definition::Function(function), layer.kind == Kind::Void);
            }
            (keeps, generator) = (keeps || layer.keeps, generator || layer.generator);
            shape.is_hidden &= layer.hidden;
        }
        shape.definition =
            match (class.and_then(|it| module.classes[it.index()].definition), shape.definition) {
                (Some(function), _) => Definition::Function(function),
                (_, Definition::Function(function)) if is_void && shape.kind != Kind::Void => {
                    Definition::Futile(function)
                }
                (_, definition) => definition,
            };
        shape.is_hidden &= matches!(shape.kind, Kind::Integer | Kind::Float | Kind::String);
        shape.first_state = take(0);
        match shape.definition {
            Definition::Held(slot) if shape.kind != Kind::Variable => shape.value_slot = slot,
            _ if keeps || matches!(shape.kind, Kind::Variable | Kind::Array) => {
                shape.value_slot = take(1)
            }
            Definition::Function(function) => shape.plain_definition = Some(function),
            _ => {}
        }
        shape.saved_slot = if generator { take(1) } else { 0 };
        shape.remembered = shape.keys(module);
        shape.remembered.retain(|key| module.keys[key.index()].remembered);
        take(shape.remembered.len() as u32);
        shape.words = take(0);
        self.size += size_of::<Shape>() + 12 * ids.len() + 4 * shape.remembered.capacity();
        Rc::new(shape)
    }

    /// The shapes in `change` must be of this heap, as `ancestor` is.
    pub fn transition(&mut self, ancestor: &Shape, change: Change) -> Rc<Transition> {
        if let Some(known) = self.transitions.get(&(ancestor, change)) {
            return Rc::clone(known);
        }
        let layers = self.heir_layers(ancestor, change);
        let ids: Vec<_> = layers.iter().map(|it| it.0).collect();
        if !self.heirs.contains_key(&ids) {
            let shape = self.lay_out(&ids, None);
            self.heirs.insert(ids.clone(), shape);
        }
        let captures = layers.iter().flat_map(|&(layer, origin)| {
            (0..self.module.layers[layer.index()].captures).map(move |at| match origin {
                Origin::Ancestor(first) => Origin::Ancestor(first + at),
                Origin::Other(first) => Origin::Other(first + at),
            })
        });
        let transition = Rc::new(Transition {
            shape: Rc::as_ptr(&self.heirs[&ids]),
            captures: captures.collect(),
        });
        self.size += 96 + 8 * transition.captures.len();
        self.transitions.insert((ancestor, change), Rc::clone(&transition));
        transition
    }

    /// Each with the origin of its first capture.
    fn heir_layers(&self, ancestor: &Shape, change: Change) -> Vec<(LayerId, Origin)> {
        let mut layers: Vec<_> =
            ancestor.layers.iter().map(|it| (it.0, Origin::Ancestor(it.1))).collect();
        let id = |layer: &(LayerId, Origin)| layer.0.0;
        match change {
            Change::Layer(layer) => add_layer(&mut layers, (layer, Origin::Other(0)), id),
            Change::Field { owner, key } => {
                // SAFETY: shapes live as long as `self`.
                let owner = unsafe { &*owner };
                let members: Vec<_> =
                    owner.layers.iter().filter_map(|it| member(self.module, it.0, key)).collect();
                let last_builder = members.iter().rposition(|it| it.builder.is_some()).unwrap_or(0);
                let bodies = members.iter().enumerate().filter_map(|(at, member)| {
                    Some(((member.body?, Origin::Other(0)), at < last_builder))
                });
                add_field_layers(&mut layers, bodies, id);
            }
            Change::Sample(sample) => {
                // SAFETY: as above.
                let sample = unsafe { &*sample }.layers.iter();
                add_sample_layers(&mut layers, sample.map(|it| (it.0, Origin::Other(it.1))), id);
            }
        }
        layers
    }
}
