//! The objects of a rehearsal.
//!
//! They have layers and fields as real ones do. A variable has the target that it was last given,
//! and the slots of an array have one object among them. An object without layers is unknown.

use std::rc::Rc;

use o42a_bytecode::Kind;
use rustc_hash::FxHashMap;

use super::term::{Identity, StateId, Term, Terms};
use super::timeline::{Moment, Place};
use crate::ir::{BodyId, KeyId, LocalId, is_bare_kind};
use crate::table::{Interner, Table, ids};

ids! {
    ObjectId,
    FrameId,
    /// One run of the declaration of a local.
    BindingId,
    WayId,
}

#[derive(Clone, Copy)]
pub enum Value {
    /// A number, a string, or nothing.
    Plain(Term),
    Target(ObjectId),
    Items(Place),
}

#[derive(Clone, Copy)]
pub struct Layer {
    pub body: BodyId,
    /// The code that has constructed it.
    pub outer: Option<FrameId>,
}

/// The code of one layer, as it runs for one object.
#[derive(Clone, Copy)]
pub struct Frame {
    pub this: ObjectId,
    pub layer: Layer,
}

#[derive(Clone)]
pub struct Object {
    pub kind: Kind,
    pub layers: Rc<[Layer]>,
    pub place: Place,
    /// The value of an eager one.
    pub held: Option<Value>,
    /// It stands for the other object, as a local names that.
    pub named: Option<(BindingId, ObjectId)>,
}

pub struct State {
    /// A field is as old as its owner.
    pub born: Moment,
    /// It is a field that only the library declares.
    pub is_internal: bool,
    pub is_assigned: bool,
    /// The target of a variable, the value of what is computed once, or the object in the slots.
    pub content: Option<Value>,
    /// The objects that a row starts with.
    pub listed: Vec<ObjectId>,
}

#[derive(Default)]
pub struct World {
    pub objects: Table<ObjectId, Object>,
    pub states: Table<StateId, State>,
    pub frames: Table<FrameId, Frame>,
    pub terms: Terms,
    pub locals: FxHashMap<(FrameId, LocalId), ObjectId>,
    pub globals: FxHashMap<KeyId, ObjectId>,
    pub fields: FxHashMap<(Place, KeyId), ObjectId>,
    field_states: FxHashMap<(StateId, KeyId), StateId>,
    ways: Interner<WayId, (Place, Option<Identity>)>,
}

impl World {
    pub fn place(&mut self, born: Moment) -> Place {
        let state = State {
            born,
            is_internal: false,
            is_assigned: false,
            content: None,
            listed: Vec::new(),
        };
        Place { state: self.states.push(state), way: 0 }
    }

    pub fn field_place(&mut self, owner: Place, key: KeyId) -> Place {
        let state = match self.field_states.get(&(owner.state, key)) {
            Some(&state) => state,
            None => self.place(self.states[owner.state].born).state,
        };
        self.field_states.insert((owner.state, key), state);
        Place { state, ..owner }
    }

    pub fn object(&mut self, kind: Kind, layers: Rc<[Layer]>, place: Place) -> ObjectId {
        self.objects.push(Object { kind, layers, place, held: None, named: None })
    }

    pub fn unknown(&mut self, kind: Kind, born: Moment) -> ObjectId {
        let place = self.place(born);
        self.object(kind, Rc::new([]), place)
    }

    pub fn changed(&mut self, object: ObjectId, change: impl FnOnce(&mut Object)) -> ObjectId {
        let mut object = self.objects[object].clone();
        change(&mut object);
        self.objects.push(object)
    }

    /// An eager number or string with another value. Any other object stays as it is.
    pub fn with_term(&mut self, object: ObjectId, term: Term) -> ObjectId {
        match self.term(object) {
            Some(_) => {
                self.changed(object, |it| (it.held, it.named) = (Some(Value::Plain(term)), None))
            }
            None => object,
        }
    }

    pub fn term(&self, object: ObjectId) -> Option<Term> {
        match self.objects[object] {
            Object { held: Some(Value::Plain(term)), kind, .. } if is_bare_kind(kind) => Some(term),
            _ => None,
        }
    }

    /// The object as it is found in a variable, or in a slot.
    pub fn reached(&mut self, object: ObjectId, holder: Place, index: Option<Term>) -> ObjectId {
        let way = self.way(holder, index);
        self.changed(self.unnamed(object), |it| it.place.way = way)
    }

    pub fn way(&mut self, holder: Place, index: Option<Term>) -> u32 {
        self.ways.intern((holder, index.map(Term::identity))).0 + 1
    }

    pub fn unnamed(&self, mut object: ObjectId) -> ObjectId {
        while let Some((_, inner)) = self.objects[object].named {
            object = inner;
        }
        object
    }

    pub fn born(&self, object: ObjectId) -> Moment {
        self.states[self.objects[object].place.state].born
    }

    /// What an initializer makes at the first use is as old as the object that it is for.
    pub fn age(&mut self, value: Value, born: Moment) {
        let (place, held) = match value {
            Value::Plain(_) => return,
            Value::Target(object) => (self.objects[object].place, self.objects[object].held),
            Value::Items(place) => (place, None),
        };
        let state = &mut self.states[place.state];
        state.born = state.born.min(born);
        if let Some(items @ Value::Items(_)) = held.or(state.content) {
            self.age(items, born);
        }
    }

    pub fn frames_from(&self, frame: Option<FrameId>) -> impl Iterator<Item = FrameId> {
        std::iter::successors(frame, |&it| self.frames[it].layer.outer)
    }
}
