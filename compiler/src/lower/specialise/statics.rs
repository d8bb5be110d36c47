//! Objects that exist once: modules, static fields, and the fields that those remember.
//!
//! If building one has no effect, its layers are known at compile time, and the object itself is
//! needed only for its state. Each has a global, which is built at the first access.

use o42a_bytecode::{GlobalId, Instruction, Kind, Label, Ref, Scalar};

use super::Specialiser;
use super::code::{Item, Note};
use super::expression::{Base, Env};
use super::form::{ClassId, Form};
use super::job::JobId;
use super::known::{Backing, Layer, ObjectId, Val};
use super::sharing::Sharing;
use super::unit::RowId;
use crate::ir::KeyId;
use crate::lower::mir::{Access, NEXT, Reason, Remark, TextId};
use crate::stack::deeper;
use crate::table::ids;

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

/// How many remembered fields deep an object may still count as static.
const MAX_FIELD_DEPTH: usize = 16;

impl Specialiser<'_, '_> {
    pub fn static_value(&mut self, object: Static, fail: Label) -> Option<Val> {
        let id = self.unit.statics.intern(object);
        if self.unit.optimize
            && let Some(val) = self.known_value(id)
        {
            return Some(val);
        }
        Some(Val::Word(self.load_static(object, fail)))
    }

    pub fn load_static(&mut self, object: Static, fail: Label) -> Ref {
        let (to, id) = (self.code.reference(), self.unit.statics.intern(object));
        self.emit_impure(Instruction::Global { to, global: GlobalId(id.0), fail });
        Ref(to.0)
    }

    /// Loads a static object whose building neither fails nor has an effect.
    pub fn known_static(&mut self, id: StaticId) -> Ref {
        let object =
            self.code.load(|to| Instruction::Global { to, global: GlobalId(id.0), fail: NEXT });
        if let Some(Item::Line(line)) = self.code.items.last_mut().filter(|_| self.code.live) {
            line.access = Some(Access::PURE.into());
        }
        object
    }

    pub fn known_value(&mut self, id: StaticId) -> Option<Val> {
        if let Some(&known) = self.unit.static_values.get(id) {
            return known;
        }
        self.unit.static_values.insert(id, None);
        let (main, first) = (self.unit.program.main, self.next_object());
        let span = self.unit.body(main).span;
        let known = deeper(|| Specialiser::new(self.unit, main, span).work_out(id));
        // These will serve other functions, so nothing may be kept of this one's code.
        for id in (first.0..self.next_object().0).map(ObjectId) {
            let object = &mut self.unit.objects[id];
            (object.birth, object.sharing, object.evaluated) = (None, Sharing::Never, None);
            object.is_lasting = true;
            object.fields.clear();
        }
        self.unit.static_values.insert(id, known);
        self.unit.lasting_objects = self.unit.objects.len();
        known
    }

    fn work_out(&mut self, id: StaticId) -> Option<Val> {
        let owners = std::iter::successors(Some(id), |&it| match self.unit.statics[it] {
            Static::Field(owner, _) => Some(owner),
            _ => None,
        });
        if owners.count() > MAX_FIELD_DEPTH {
            return None;
        }
        let build = |this: &mut Self, fail| match this.unit.statics[id] {
            Static::Key(key) => this.build_global(key, fail),
            Static::Field(owner, key) => {
                let owner = this.known_value(owner)?;
                this.build_field(owner, key, &this.holders(owner, key)?, fail)
            }
            _ => None,
        };
        let base = self.attempt(build, |it| it.fail.is_none())?.result;
        let is_work = |it: &Item| matches!(it, Item::Line(line) if !matches!(line.instruction, Instruction::Jump { .. }));
        if self.code.flatten().iter().any(is_work) {
            return None;
        }
        match base {
            Base::Existing(val) => self.is_constant(val).then_some(val),
            Base::Layers(layers) => self
                .captures_constants(&layers)
                .then(|| Val::Object(self.add_object(layers.into(), Backing::Static(id)))),
        }
    }

    pub fn is_constant(&self, val: Val) -> bool {
        match val {
            Val::Void | Val::Text(_) => true,
            Val::Integer(scalar) | Val::Float(scalar) | Val::Char(scalar) => {
                matches!(scalar, Scalar::Constant(_))
            }
            Val::Object(id) => match self.object(id).backing {
                Backing::Static(_) => true,
                Backing::Stateless => {
                    self.object(id).size < 64 && self.captures_constants(&self.object(id).layers)
                }
                Backing::Virtual | Backing::Real(..) | Backing::Loaded(_) => false,
            },
            _ => false,
        }
    }

    fn captures_constants(&self, layers: &[Layer]) -> bool {
        layers.iter().flat_map(|it| it.captures.iter()).all(|&it| self.is_constant(it))
    }

    fn build_global(&mut self, key: KeyId, fail: Label) -> Option<Base> {
        let global = self.unit.program.globals[key];
        let owner =
            global.owner.map_or(Some(Val::Void), |it| self.static_value(Static::Key(it), fail))?;
        let env = Env::new(owner, global.owner.unwrap_or(key).declaration());
        let Some(body) = global.body else {
            return self.expr(global.ancestor, &env, fail).map(Base::Existing);
        };
        let base = self.ancestor(global.ancestor, &env, fail)?;
        let captures = self.unit.body(body).captures.iter().map(|_| owner).collect();
        Some(self.derive(base, Layer { body, captures }))
    }

    /// The code of a global.
    pub fn build_static(&mut self, id: StaticId, fail: Label) -> Option<Ref> {
        Some(match self.unit.statics[id] {
            Static::Key(key) => {
                let base = self.build_global(key, fail)?;
                self.built(base)
            }
            Static::Field(owner, key) => {
                let owner = Val::Word(self.known_static(owner));
                let field = self.look_up(owner, key, fail);
                self.word(field, Reason::Shared)
            }
            Static::Value(object, kind) => {
                let object = self.known_static(object);
                self.request_word(object, kind, fail)
            }
            Static::Row(row) => {
                let env = Env::new(Val::Void, self.unit.program.held);
                self.new_row(&self.unit.rows[row].clone(), &env, fail)?
            }
            Static::Parsed(text, kind) => {
                let number = self.parse(text, kind);
                self.word(number, Reason::Shared)
            }
            Static::Constant(class) => {
                let forms: Vec<_> = self.unit.classes[class]
                    .layers
                    .iter()
                    .flat_map(|it| it.captures.to_vec())
                    .collect();
                let captures = forms.into_iter().map(|form| match form {
                    Form::Static(object) => self.known_static(object),
                    _ => self.word(Val::Void, Reason::Captured),
                });
                let captures = captures.collect();
                let to = self.code.reference();
                self.code.emit(self.allocation(to, class, captures));
                Ref(to.0)
            }
            Static::Thunk(job) => {
                let to = self.code.reference();
                let instruction = self.delay_job(to, job, Box::default(), Box::default());
                let remark = Remark {
                    span: self.unit.subject(&self.unit.jobs[job]).1,
                    reason: Reason::Shared,
                };
                self.code.emit_with(instruction, Some(remark));
                Ref(to.0)
            }
        })
    }

    /// A global or a field as its builder gives it: a real object with all its layers.
    pub fn built(&mut self, base: Base) -> Ref {
        let Base::Layers(layers) = base else {
            let val = self.existing(base);
            return self.word(val, Reason::Shared);
        };
        let id = self.add_object(layers.into(), Backing::Stateless);
        let (object, class) = self.instantiate(id, Reason::Shared);
        self.code.note(Note::Exposes(class));
        object
    }
}
