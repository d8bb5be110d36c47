//! Puts together bodies, locals and statements that have no source.

use o42a_bytecode::{Kind, ObjectType};
use rustc_hash::FxHashMap;

use super::Hosting;
use crate::ir::{self, Action, BodyId, Call, Expr, ExprId, KeyId, Member, Primitive, Statement};
use crate::resolve::fault::{Fault, Res};
use crate::resolve::id::{ObjectId, ScopeId};
use crate::resolve::model::{self, Reference};
use crate::resolve::objects::{self, Access};
use crate::resolve::{Resolver, names};
use crate::source::Span;

pub struct Writer<'r, 'a, 'p> {
    pub cx: &'r mut Resolver<'a, 'p>,
    pub hosting: Hosting,
    /// The types of the objects that the host may come to hold, each with one such object.
    pub types: Vec<(ObjectId, ObjectType)>,
    pub type_numbers: FxHashMap<Vec<BodyId>, u32>,
    /// It lies in the library, so that no report shows this code.
    pub span: Span,
    scope: ScopeId,
}

/// A definition that is being written.
pub struct Block {
    pub body: BodyId,
    pub steps: Vec<Statement>,
}

impl<'r, 'a, 'p> Writer<'r, 'a, 'p> {
    pub fn new(cx: &'r mut Resolver<'a, 'p>, main: BodyId) -> Res<Self> {
        let library = names::library_module(cx, "host").ok_or(Fault::Reported)?;
        let span = cx.bodies[library.declaration()].span;
        let scope = model::vary(cx, cx.bodies[main].scope, |it| it.checked = false);
        let (hosting, types, type_numbers) = Default::default();
        Ok(Writer { cx, hosting, types, type_numbers, span, scope })
    }

    /// A field of a module of the library.
    pub fn library(&mut self, module: &str, name: &str) -> Res<Reference> {
        let module = names::library_module(self.cx, module).ok_or(Fault::Reported)?;
        let module = objects::global_reference(self.cx, module, self.span)?;
        self.member(module, name)
    }

    pub fn key(&mut self, owner: ObjectId, name: &str) -> Res<KeyId> {
        objects::find_member(self.cx, owner, name, Access::All, |_| true)?.ok_or(Fault::Reported)
    }

    pub fn member(&mut self, owner: Reference, name: &str) -> Res<Reference> {
        let key = self.key(owner.object, name)?;
        objects::member_of(self.cx, owner, key, self.span)
    }

    pub fn expr(&mut self, expr: Expr<'a>) -> ExprId {
        self.cx.exprs.intern(expr)
    }

    /// An expression that is known to have a type.
    pub fn typed(&self, expr: ExprId, object: ObjectId) -> Reference {
        Reference::new(expr, object, self.span)
    }

    pub fn act(&self, action: Action) -> Statement {
        Statement::Act(action, self.span)
    }

    pub fn native(&self, name: &str, arguments: &[(ExprId, Kind)]) -> Res<Action> {
        let primitive = Primitive::named(name).ok_or(Fault::Reported)?;
        let arguments = arguments.iter().map(|&(expr, kind)| (expr, Some(kind))).collect();
        Ok(Action::Perform(Call { primitive, arguments }))
    }

    pub fn block(&mut self) -> Block {
        Block { body: model::add_body(self.cx, self.scope, self.span), steps: Vec::new() }
    }

    /// Evaluates an expression at this point of a block, and gives the local that has the object.
    pub fn bind(&mut self, block: &mut Block, expr: ExprId) -> ExprId {
        let scope = model::vary(self.cx, self.scope, |it| it.body = block.body);
        let untyped = objects::void(self.cx, self.span);
        let value = model::known(self.cx, untyped, scope);
        let local = model::add_local(self.cx, None, value, scope);
        block.steps.push(self.act(Action::Bind(local, expr)));
        self.expr(Expr::Local(local))
    }

    fn finish(&mut self, block: Block, kind: Kind, base: Option<BodyId>) -> &mut ir::Body {
        let definition = (!block.steps.is_empty()).then(|| Statement::all(block.steps).into());
        let body = ir::Body { base, definition, ..ir::Body::new("host".into(), self.span, kind) };
        self.hosting.bodies.insert(block.body, body);
        &mut self.hosting.bodies[block.body]
    }

    /// Overrides the definition of a field of an object, in the heir that `owner` will be the body of.
    pub fn overriding(
        &mut self,
        (object, owner): (ObjectId, BodyId),
        key: KeyId,
        block: Block,
    ) -> Res<Member> {
        let field = objects::field(self.cx, object, key)?;
        let (kind, body) = (objects::kind(self.cx, field)?, Some(block.body));
        self.finish(block, kind, Some(key.declaration())).owner = Some(owner);
        Ok(Member { key, ancestor: None, body })
    }

    /// A new heir of a prototype. The block is its body, and has no steps.
    pub fn heir(
        &mut self,
        prototype: Reference,
        block: Block,
        members: Vec<Member>,
    ) -> Res<ExprId> {
        let kind = objects::kind(self.cx, prototype.object)?;
        let (base, body) = (objects::base(self.cx, prototype.object)?, block.body);
        self.finish(block, kind, base).members = members;
        Ok(self.expr(Expr::Derive(prototype.expr, body)))
    }

    /// A new heir of a prototype of the module `Host`, with these definitions of its fields.
    pub fn part(&mut self, name: &str, fields: Vec<(&str, Block)>) -> Res<ExprId> {
        let (prototype, heir) = (self.library("host", name)?, self.block());
        let members = fields.into_iter().map(|(name, block)| {
            let key = self.key(prototype.object, name)?;
            self.overriding((prototype.object, heir.body), key, block)
        });
        let members = members.collect::<Res<_>>()?;
        self.heir(prototype, heir, members)
    }

    /// The definition of a link to an object.
    pub fn link_to(&mut self, target: ExprId) -> Block {
        Block { steps: vec![self.act(Action::Return(ir::Value::Target(target)))], ..self.block() }
    }

    /// Makes the block an export, and gives its position.
    pub fn routine(&mut self, block: Block) -> u32 {
        let (void, body) = (self.expr(Expr::Void), block.body);
        self.finish(block, Kind::Void, None);
        let object = self.expr(Expr::Derive(void, body));
        self.hosting.routines.push((String::new(), object, Kind::Void));
        self.hosting.routines.len() as u32 - 1
    }
}
