//! Static objects: what the compiler knows of the object that an expression denotes.
//!
//! An object is named by how it comes about, and its layers are listed only on demand. The type of
//! an inherited expression in an heir is that expression evaluated again in the heir's context.

use o42a_bytecode::Kind;
use o42a_bytecode::layering::{add_field_layers, add_layer, add_sample_layers};

use super::Resolver;
use super::fault::{Fault, Memo, Res, fail, remembered};
use crate::ir::{BodyId, Expr, ExprId, KeyId};
use crate::stack::deeper;
use crate::table::{IdMap, Interner, NearMap, Table, ids};

ids! { ObjectId, ContextId }

pub const VOID: ObjectId = ObjectId(0);

/// The most layers of one object.
const MAX_LAYERS: usize = 2_000;
/// How often working out a field may need the same field of another owner.
const MAX_REENTRIES: u32 = 100;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Origin {
    Void,
    Root(BodyId),
    /// A constant, which inherits the given type.
    Literal(ExprId, ObjectId),
    /// With `before`, the field as that layer of the owner inherits it.
    Field {
        owner: ObjectId,
        key: KeyId,
        before: Option<BodyId>,
    },
    Derived {
        ancestor: ObjectId,
        body: BodyId,
        outer: ContextId,
    },
    Mixed {
        ancestor: ObjectId,
        sample: ObjectId,
    },
}

/// An object as the code of one of its layers sees it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Context {
    pub object: ObjectId,
    pub body: BodyId,
    pub outer: Option<ContextId>,
}

#[derive(Clone, Copy)]
pub struct Layer {
    pub body: BodyId,
    pub outer: Option<ContextId>,
}

impl Layer {
    fn id(&self) -> u32 {
        self.body.0
    }
}

/// The type of an object's value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ValueType {
    Plain(Kind),
    Macro,
    Directive,
}

impl ValueType {
    pub const VOID: Self = Self::Plain(Kind::Void);

    /// The kind at run time, when macros and directives have done their work.
    pub fn kind(self) -> Kind {
        match self {
            Self::Plain(kind) => kind,
            Self::Macro | Self::Directive => Kind::Void,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Shape<'a> {
    /// Base first. No body is there twice.
    pub layers: &'a [Layer],
    pub value_type: ValueType,
    /// The object that the ancestor expression denotes.
    pub ancestor: Option<ObjectId>,
    /// Whether samples had a part in it.
    pub mixed: bool,
}

pub struct Objects<'a> {
    pub origins: Interner<ObjectId, Origin>,
    pub contexts: Interner<ContextId, Context>,
    shapes: Table<ObjectId, Memo<Shape<'a>>>,
    evaluated: NearMap<(ExprId, ContextId), ObjectId>,
    /// How many times each body is being worked out.
    reentries: IdMap<BodyId, u32>,
    pub derivations: NearMap<(ObjectId, ObjectId), bool>,
    pub parameters: NearMap<(ObjectId, KeyId), ObjectId>,
}

impl Default for Objects<'_> {
    fn default() -> Self {
        let mut objects = Objects {
            origins: Interner::default(),
            contexts: Interner::default(),
            shapes: Table::default(),
            evaluated: NearMap::default(),
            reentries: IdMap::default(),
            derivations: NearMap::default(),
            parameters: NearMap::default(),
        };
        objects.intern(Origin::Void);
        objects
    }
}

impl<'a> Objects<'a> {
    pub fn known_shape(&self, object: ObjectId) -> Option<Shape<'a>> {
        self.shapes[object].done().copied()
    }

    pub fn intern(&mut self, origin: Origin) -> ObjectId {
        let object = self.origins.intern(origin);
        if self.shapes.len() < self.origins.len() {
            self.shapes.push(Memo::Fresh);
        }
        object
    }

    pub fn context(
        &mut self,
        object: ObjectId,
        body: BodyId,
        outer: Option<ContextId>,
    ) -> ContextId {
        self.contexts.intern(Context { object, body, outer })
    }

    pub fn inside(&mut self, object: ObjectId, layer: Layer) -> ContextId {
        self.context(object, layer.body, layer.outer)
    }
}

impl<'a> Resolver<'a, '_> {
    pub(super) fn evaluate(&mut self, expr: ExprId, context: ContextId) -> Res<ObjectId> {
        match self.exprs[expr] {
            Expr::Void => return Ok(VOID),
            Expr::This(body) => {
                return self.enclosing(context, body).map(|it| self.objects.contexts[it].object);
            }
            Expr::Global(key) => return self.global(key),
            _ => {}
        }
        if let Some(&object) = self.objects.evaluated.get(&(expr, context)) {
            return Ok(object);
        }
        let object = deeper(|| self.evaluate_anew(expr, context))?;
        self.objects.evaluated.insert((expr, context), object);
        Ok(object)
    }

    fn evaluate_anew(&mut self, expr: ExprId, context: ContextId) -> Res<ObjectId> {
        let origin = match self.exprs[expr] {
            Expr::Void | Expr::This(_) | Expr::Global(_) => return self.evaluate(expr, context),
            Expr::Integer(_) => Origin::Literal(expr, self.root_type(Kind::Integer)?),
            Expr::Float(_) => Origin::Literal(expr, self.root_type(Kind::Float)?),
            Expr::String(_) => Origin::Literal(expr, self.root_type(Kind::String)?),
            Expr::Local(local) => {
                let context = self.enclosing(context, self.locals[local].body)?;
                let value = self.force(self.locals[local].value)?;
                return self.evaluate(value.expr, context);
            }
            Expr::Member(owner, key, _) => {
                let owner = self.evaluate(owner, context)?;
                return self.field(owner, key);
            }
            Expr::Derive(ancestor, body) => {
                let outer = self.enclosing(context, self.parent(body).unwrap_or(body))?;
                Origin::Derived { ancestor: self.evaluate(ancestor, context)?, body, outer }
            }
            Expr::Mix(ancestor, sample) => Origin::Mixed {
                ancestor: self.evaluate(ancestor, context)?,
                sample: self.evaluate(sample, context)?,
            },
            Expr::Deref(link, _) => {
                let link = self.evaluate(link, context)?;
                return Ok(self.interface(link)?.unwrap_or(VOID));
            }
            Expr::Eager(inner, _) | Expr::Plain(inner, _) => return self.evaluate(inner, context),
            Expr::Within(object, layer, inner) => {
                let object = self.evaluate(object, context)?;
                let context = self.context_in(object, layer)?;
                return self.evaluate(inner, context);
            }
        };
        Ok(self.objects.intern(origin))
    }

    /// The context of a body that encloses the given one.
    fn enclosing(&mut self, context: ContextId, body: BodyId) -> Res<ContextId> {
        let contexts = &self.objects.contexts;
        let mut outward = std::iter::successors(Some(context), |it| contexts[*it].outer);
        match outward.find(|it| contexts[*it].body == body) {
            Some(found) => Ok(found),
            None => self.home(body),
        }
    }

    /// The context of a layer of an object. One that lacks the layer stands for the layer's own.
    pub(super) fn context_in(&mut self, object: ObjectId, body: BodyId) -> Res<ContextId> {
        match self.layers(object)?.iter().rfind(|layer| layer.body == body) {
            Some(&layer) => Ok(self.objects.inside(object, layer)),
            None => self.home(body),
        }
    }

    pub(super) fn home_object(&mut self, body: BodyId) -> Res<ObjectId> {
        self.home(body).map(|home| self.objects.contexts[home].object)
    }

    pub(super) fn global(&mut self, key: KeyId) -> Res<ObjectId> {
        match self.denoted(key)? {
            Some(denoted) => Ok(denoted.object),
            None => self.home_object(key.declaration()),
        }
    }

    pub(super) fn field(&mut self, owner: ObjectId, key: KeyId) -> Res<ObjectId> {
        let Some(denoted) = self.denoted(key)? else {
            return Ok(self.objects.intern(Origin::Field { owner, key, before: None }));
        };
        let body = key.declaration();
        let context = self.context_in(owner, self.parent(body).unwrap_or(body))?;
        self.guarded(body, |this| this.evaluate(denoted.expr, context))
    }

    /// Runs a step that may need itself for ever new objects.
    pub(super) fn guarded<T>(
        &mut self,
        body: BodyId,
        step: impl FnOnce(&mut Self) -> Res<T>,
    ) -> Res<T> {
        let count = self.objects.reentries.or_default(body);
        if *count >= MAX_REENTRIES {
            return Err(self.ancestor_cycle(body));
        }
        *count += 1;
        let outcome = deeper(|| step(self));
        self.objects.reentries[body] -= 1;
        outcome
    }

    pub(super) fn layers(&mut self, object: ObjectId) -> Res<&'a [Layer]> {
        Ok(self.shape(object)?.layers)
    }

    pub(super) fn kind(&mut self, object: ObjectId) -> Res<Kind> {
        Ok(self.shape(object)?.value_type.kind())
    }

    pub(super) fn shape(&mut self, object: ObjectId) -> Res<Shape<'a>> {
        if let Some(shape) = self.objects.known_shape(object) {
            return Ok(shape);
        }
        let body = match self.objects.origins[object] {
            Origin::Field { key, .. } => key.declaration(),
            Origin::Derived { body, .. } => body,
            _ => self.modules.root,
        };
        let scope = self.bodies[body].scope;
        remembered!(self, self.objects.shapes[object], scope, Err(self.ancestor_cycle(body)), {
            self.list_layers(object, body)
        })
    }

    fn list_layers(&mut self, object: ObjectId, body: BodyId) -> Res<Shape<'a>> {
        let mut draft = Draft::default();
        match self.objects.origins[object] {
            Origin::Void => {}
            Origin::Root(body) => draft.layers.push(Layer { body, outer: None }),
            Origin::Literal(_, base) => {
                return Ok(Shape { ancestor: Some(base), ..self.shape(base)? });
            }
            Origin::Derived { ancestor, body, outer } => {
                draft = Draft::of(ancestor, self.shape(ancestor)?);
                add_layer(&mut draft.layers, Layer { body, outer: Some(outer) }, Layer::id);
            }
            Origin::Mixed { ancestor, sample } => {
                draft = Draft { mixed: true, ..Draft::of(ancestor, self.shape(ancestor)?) };
                let added = self.layers(sample)?.iter().copied();
                add_sample_layers(&mut draft.layers, added, Layer::id);
            }
            Origin::Field { owner, key, before } => {
                draft = self.guarded(body, |this| this.field_layers(owner, key, before))?;
            }
        }
        if draft.layers.len() > MAX_LAYERS {
            let message = format!("inheritance is nested more than {MAX_LAYERS} deep");
            return fail(self.bodies[body].span, message);
        }
        let value_type = draft.layers.iter().find_map(|layer| self.introduced_type(layer.body));
        Ok(Shape {
            layers: self.arena.alloc_slice_copy(&draft.layers),
            value_type: value_type.unwrap_or(ValueType::VOID),
            ancestor: draft.ancestor,
            mixed: draft.mixed,
        })
    }

    /// The bodies that an owner's layers give to a field, each with the context that holds it.
    pub(super) fn field_bodies(
        &mut self,
        owner: ObjectId,
        key: KeyId,
        before: Option<BodyId>,
    ) -> Res<Vec<(BodyId, ContextId)>> {
        let declaration = key.declaration();
        let mut bodies = Vec::new();
        if !self.is_static(declaration) {
            for &layer in self.layers(owner)?.iter().take_while(|it| Some(it.body) != before) {
                if let Some(body) = self.member(layer.body, key)? {
                    bodies.push((body, self.objects.inside(owner, layer)));
                }
            }
        }
        if bodies.first().is_none_or(|&(first, _)| first != declaration) {
            bodies.insert(0, (declaration, self.context_of(self.bodies[declaration].scope)?));
        }
        Ok(bodies)
    }

    fn field_layers(&mut self, owner: ObjectId, key: KeyId, before: Option<BodyId>) -> Res<Draft> {
        let bodies = self.field_bodies(owner, key, before)?;
        let mut last = None;
        for (at, &(body, context)) in bodies.iter().enumerate() {
            last = self.head(body)?.ancestor.map(|it| (at, it.expr, context)).or(last);
        }
        let (upgraded, ancestor, context) = last.ok_or(Fault::Reported)?;
        let ancestor = self.evaluate(ancestor, context)?;
        let mut draft = Draft::of(ancestor, self.shape(ancestor)?);
        draft.mixed |= self.shape(owner)?.mixed;
        let bodies = bodies.iter().enumerate();
        let bodies =
            bodies.map(|(at, &(body, outer))| (Layer { body, outer: Some(outer) }, at < upgraded));
        add_field_layers(&mut draft.layers, bodies, Layer::id);
        Ok(draft)
    }
}

#[derive(Default)]
struct Draft {
    layers: Vec<Layer>,
    ancestor: Option<ObjectId>,
    mixed: bool,
}

impl Draft {
    fn of(ancestor: ObjectId, shape: Shape<'_>) -> Self {
        Draft { layers: shape.layers.to_vec(), ancestor: Some(ancestor), mixed: shape.mixed }
    }
}
