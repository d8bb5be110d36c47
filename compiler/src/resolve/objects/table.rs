//! What is kept of static objects.
//!
//! An object is named by how it comes about, and its layers are listed only on demand.

use std::ops::Index;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{BodyId, ExprId, KeyId};
use crate::resolve::id::{ContextId, ObjectId, ScopeId, TypeId, ValueId, owned_table};
use crate::resolve::memo::{Memo, Memos};
use crate::resolve::model::{Head, Plan, Reference, ValueType};
use crate::source::Span;
use crate::syntax::ast;
use crate::table::{IdMap, Interner, NearMap};

/// What tells interfaces apart. A field is the same one in every owner.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Interface {
    Field(KeyId),
    Object(ObjectId),
}

#[derive(Default)]
pub struct Adapters {
    pub(super) sorted: FxHashMap<(BodyId, Interface), Vec<BodyId>>,
    /// Those that each body has left to sort, last first.
    pub(super) unsorted: FxHashMap<BodyId, Vec<BodyId>>,
}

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
    pub(super) fn id(&self) -> u32 {
        self.body.0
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

/// The static objects, and the outcomes of the queries about them and their bodies.
#[derive(Default)]
pub struct Objects<'a> {
    pub(super) origins: Interner<ObjectId, Origin>,
    pub(super) contexts: Interner<ContextId, Context>,
    pub(super) shapes: Memos<ObjectId, Shape<'a>>,
    pub(super) evaluated: NearMap<(ExprId, ContextId), ObjectId>,
    /// How many times each body is being worked out.
    pub(super) reentries: IdMap<BodyId, u32>,
    pub(super) derivations: NearMap<(ObjectId, ObjectId), bool>,
    pub(super) parameters: NearMap<(ObjectId, KeyId), ObjectId>,
    pub(super) heads: Memos<BodyId, &'a Head<'a>>,
    /// Each body as a layer of the object that it makes where it is written.
    pub(super) homes: Memos<BodyId, ContextId>,
    pub(super) plans: Memos<BodyId, Rc<Plan<'a>>>,
    pub(super) keys: Memos<BodyId, KeyId>,
    /// Those of adapters.
    pub(super) interfaces: Memos<BodyId, Reference>,
    /// The overrides by a name alone, in rising order of keys.
    pub(super) overrides: Memos<BodyId, &'a [(KeyId, BodyId)]>,
    pub(super) values: Memos<ValueId, Reference>,
    pub(super) adapters: Adapters,
    /// The fields that some qualifier reaches.
    pub(super) qualified: FxHashSet<KeyId>,
}

impl Index<ObjectId> for Objects<'_> {
    type Output = Origin;

    fn index(&self, object: ObjectId) -> &Origin {
        &self.origins[object]
    }
}

impl Index<ContextId> for Objects<'_> {
    type Output = Context;

    fn index(&self, context: ContextId) -> &Context {
        &self.contexts[context]
    }
}

impl<'a> Objects<'a> {
    pub fn known_shape(&self, object: ObjectId) -> Option<Shape<'a>> {
        self.shapes[object].done().copied()
    }

    pub fn known_plan(&self, body: BodyId) -> Option<&Plan<'a>> {
        self.plans[body].done().map(|it| &**it)
    }

    pub fn has_asked_head(&self, body: BodyId) -> bool {
        !matches!(self.heads[body], Memo::Fresh)
    }

    pub fn is_finding_head(&self, body: BodyId) -> bool {
        self.heads[body].is_running()
    }

    pub fn note_qualified(&mut self, key: KeyId) {
        self.qualified.insert(key);
    }

    pub fn is_qualified(&self, key: KeyId) -> bool {
        self.qualified.contains(&key)
    }

    /// Makes the first two objects, `void` and the root.
    pub fn start(&mut self, root: BodyId, head: &'a Head<'a>) {
        self.intern(Origin::Void);
        let object = self.intern(Origin::Root(root));
        (self.heads[root], self.homes[root]) =
            (Memo::Done(head), Memo::Done(self.context(object, root, None)));
    }

    pub fn intern(&mut self, origin: Origin) -> ObjectId {
        self.origins.intern(origin)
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

#[derive(Clone, Copy)]
pub enum Type<'a> {
    Object(ExprId),
    /// What a parameter of the object is set to.
    Parameter(ExprId, KeyId),
    /// The expression of the macro.
    Expansion(ExprId),
    /// What all the objects derive from.
    Common(&'a [ExprId]),
    /// The same object in every heir.
    Fixed(ObjectId),
}

#[derive(Clone, Copy)]
pub enum TypeSource<'a> {
    Written(&'a ast::Expr<'a>),
    Known(Type<'a>),
    /// What the interfaces inferred from the values have in common.
    Inferred(&'a [ValueId]),
}

pub struct LazyType<'a> {
    pub source: TypeSource<'a>,
    pub(super) scope: ScopeId,
    pub span: Span,
    pub(super) resolved: Memo<Type<'a>>,
}

impl LazyType<'_> {
    pub fn is_pending(&self) -> bool {
        self.resolved.is_running()
    }
}

owned_table! { Types<'a>: TypeId => LazyType<'a> }
