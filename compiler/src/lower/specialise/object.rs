//! The objects that the present function knows.

use std::rc::Rc;

use o42a_bytecode::{Kind, Ref};
use rustc_hash::FxHashMap;

use super::Specialiser;
use super::known::{Backing, Birth, Layer, Object, ObjectId, Sharing, Slot, Sort, State, Val};
use crate::ir::BodyId;

impl Specialiser<'_, '_> {
    pub fn object(&self, id: ObjectId) -> &Object {
        &self.unit.objects[id]
    }

    pub fn next_object(&self) -> ObjectId {
        ObjectId(self.unit.objects.len() as u32)
    }

    pub fn top(&self, id: ObjectId) -> BodyId {
        self.object(id).layers.last().map_or(self.unit.program.held, |it| it.body)
    }

    pub fn size(&self, val: Val) -> u32 {
        match val {
            Val::Object(id)
                if matches!(self.object(id).backing, Backing::Stateless | Backing::Virtual) =>
            {
                self.object(id).size
            }
            _ => 0,
        }
    }

    pub fn add_object(&mut self, layers: Rc<[Layer]>, backing: Backing) -> ObjectId {
        let traits = self.unit.traits(layers.iter().map(|it| it.body));
        let size = layers
            .iter()
            .flat_map(|it| it.captures.iter())
            .fold(1, |sum: u32, &it| sum.saturating_add(self.size(it)));
        self.unit.objects.push(Object {
            layers,
            traits,
            backing,
            size,
            birth: Some(Birth { splice: self.code.splice(), loops: self.loops }),
            is_lasting: matches!(backing, Backing::Static(_)),
            sharing: Sharing::Never,
            fields: Vec::new(),
            evaluated: None,
            state: None,
        })
    }

    /// The layers of an object, if they are known. The object has been loaded.
    pub fn layers(&self, val: Val) -> Option<Rc<[Layer]>> {
        let kind = match val {
            Val::Void => return Some(Rc::default()),
            Val::Object(id) => return Some(self.object(id).layers.clone()),
            Val::Integer(_) | Val::IntegerOrder(..) | Val::FloatOrder(..) | Val::IntegerHash(_) => {
                Kind::Integer
            }
            Val::Float(_) => Kind::Float,
            Val::Text(_) | Val::Char(_) | Val::String(_) => Kind::String,
            Val::Word(_) | Val::Stored(_) | Val::Partial(_) => return None,
        };
        let held = Layer { body: self.unit.program.held, captures: [val].into() };
        Some(self.root_layers(kind).chain([held]).collect())
    }

    pub fn root_layers(&self, kind: Kind) -> impl Iterator<Item = Layer> {
        self.unit.program.roots[kind as usize]
            .iter()
            .map(|&body| Layer { body, captures: Rc::default() })
    }

    pub fn slot(&mut self, sort: Sort) -> Slot {
        match sort {
            Sort::Integer | Sort::Float => Slot(sort, self.code.scalar().0),
            Sort::String | Sort::Word => Slot(sort, self.code.reference().0),
        }
    }

    /// The state of a virtual object, which from now on counts as used.
    pub fn state(&mut self, id: ObjectId) -> &mut State {
        self.unit.objects[id].state.get_or_insert_with(|| {
            Box::new(State {
                register: Ref(self.code.reference().0),
                switch: self.code.switches.push(false),
                class: None,
                is_filled: false,
                cell: None,
                fields: Vec::new(),
                links: FxHashMap::default(),
                depth: 0,
                running: false,
                generator: None,
            })
        })
    }

    pub fn has_escaped(&mut self, id: ObjectId) -> bool {
        self.state(id).class.is_some()
    }
}
