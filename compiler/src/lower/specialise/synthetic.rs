//! The bodies that the specialiser makes, to stand for what it has worked out or put off.

use std::rc::Rc;

use o42a_bytecode::Kind;

use super::form::{Class, ClassId, Form, LayerForm};
use super::unit::{Synthetic, SyntheticBodies, Unit};
use crate::ir::{
    Action, Body, BodyId, Call, Expr, KeyId, Member, Primitive, Program, Statement, Value,
    Variable, is_bare_kind,
};
use crate::source::Span;

impl SyntheticBodies {
    pub fn new(program: &mut Program<'_>) -> Self {
        let (given, next) = (program.locals.push(program.held), program.held.0 + 1);
        let (ids, overrides, thunks) = Default::default();
        SyntheticBodies { ids, next, given, overrides, thunks }
    }

    /// Those that override a field.
    pub fn overrides(&self, key: KeyId) -> &[BodyId] {
        self.overrides.get(&key).map_or(&[], Vec::as_slice)
    }

    pub fn is_thunk(&self, body: BodyId) -> bool {
        self.thunks.contains(&body)
    }

    fn new_id(&mut self) -> BodyId {
        self.next += 1;
        BodyId(self.next - 1)
    }
}

impl Unit<'_> {
    /// Whether a body is the compiler's own: the layer of eager objects, or one made here.
    pub fn is_synthetic(&self, id: BodyId) -> bool {
        id >= self.program.held
    }

    /// Whether the user has written a piece of a body.
    pub fn is_users(&self, body: BodyId, span: Span) -> bool {
        !self.is_synthetic(body) && !self.places.is_library(span)
    }

    /// A new one takes its name and its place in the source from `like`.
    pub fn make(&mut self, synthetic: Synthetic, like: BodyId) -> BodyId {
        if let Some(&id) = self.synthetic.ids.get(&synthetic) {
            return id;
        }
        let id = self.synthetic.new_id();
        let like = Rc::clone(self.body(like));
        let empty = |kind| Body::new(Rc::clone(&like.name), like.span, kind);
        let body = match synthetic {
            Synthetic::Override { key, kind, forces } => {
                let (field, giving) = (self.synthetic.new_id(), self.giving(empty(kind), forces));
                self.add_body(
                    field,
                    Body { owner: Some(id), captures: vec![Variable::This(id)], ..giving },
                );
                self.synthetic.overrides.entry(key).or_default().push(id);
                Body {
                    hidden: false,
                    base: Some(self.program.keys[key].declarer),
                    members: vec![Member { key, ancestor: None, body: Some(field) }],
                    captures: vec![Variable::Local(self.synthetic.given)],
                    ..empty(Kind::Void)
                }
            }
            Synthetic::Giving { kind, forces } => self.giving(empty(kind), forces),
            Synthetic::Thunk(kind) => {
                self.synthetic.thunks.push(id);
                Body { definition: Some(Statement::NOTHING.into()), ..empty(kind) }
            }
            Synthetic::Denoted(owner, target) => Body {
                owner: Some(owner),
                keeps: true,
                definition: Some(
                    Statement::Act(Action::Return(Value::Target(target)), like.span).into(),
                ),
                captures: vec![Variable::This(owner)],
                ..empty(Kind::Link)
            },
        };
        self.add_body(id, body);
        self.synthetic.ids.insert(synthetic, id);
        id
    }

    /// The body with a definition that gives what it captures.
    fn giving(&mut self, body: Body, forces: bool) -> Body {
        let given = self.program.exprs.intern(Expr::Local(self.synthetic.given));
        let value = match body.kind {
            _ if forces => {
                Value::Call(Call { primitive: Primitive::Force, arguments: vec![(given, None)] })
            }
            Kind::Link | Kind::Variable => Value::Target(given),
            _ => Value::Of(given),
        };
        Body {
            definition: Some(Statement::Act(Action::Return(value), body.span).into()),
            captures: vec![Variable::Local(self.synthetic.given)],
            ..body
        }
    }

    /// The class of the objects of a kind whose eager layer holds something of the form.
    pub fn holding_class(&mut self, kind: Kind, form: Form, top: Option<BodyId>) -> ClassId {
        let plain = |&body: &BodyId| LayerForm { body, captures: [].into() };
        let held = LayerForm { body: self.program.held, captures: [form].into() };
        let layers = self.program.roots[kind as usize].iter().map(plain).chain([held]);
        self.classes
            .intern(Class { layers: layers.chain(top.iter().map(plain)).collect(), depth: 0 })
    }

    /// The class of the thunks for values of a kind. As a bare value does, each captures itself.
    pub fn thunk_class(&mut self, kind: Kind) -> ClassId {
        let top = is_bare_kind(kind).then(|| self.make(Synthetic::Thunk(kind), self.program.held));
        self.holding_class(kind, Form::Word, top)
    }
}
