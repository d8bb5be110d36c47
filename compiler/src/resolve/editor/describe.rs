//! What kind of thing a name stands for, and what an editor shows of it.

use o42a_bytecode::Kind;

use crate::index::{Description, Evaluation, Sort};
use crate::ir::{BodyId, Expr, LocalId};
use crate::resolve::id::ObjectId;
use crate::resolve::model::Reference;
use crate::resolve::{Resolver, objects};
use crate::source::Span;
use crate::syntax;

/// What has a name.
#[derive(Clone, Copy)]
pub enum Named {
    /// The first declaration of a field.
    Field(BodyId),
    Local(LocalId),
}

pub fn named(cx: &mut Resolver<'_, '_>, found: Reference) -> Option<Named> {
    let mut expr = cx.exprs[found.expr];
    while let Expr::Within(_, _, inner) = expr {
        expr = cx.exprs[inner];
    }
    match expr {
        Expr::Member(_, key, _) | Expr::Global(key) => Some(Named::Field(key.declaration())),
        Expr::This(body) => declared(cx, body),
        Expr::Local(local) => Some(Named::Local(local)),
        _ => None,
    }
}

/// The field that a body declares or overrides.
pub fn declared(cx: &mut Resolver<'_, '_>, body: BodyId) -> Option<Named> {
    cx.bodies.syntax(body)?;
    objects::key(cx, body).ok().map(|key| Named::Field(key.declaration()))
}

impl Named {
    pub fn name<'a>(self, cx: &Resolver<'a, '_>) -> Option<syntax::ast::Name<'a>> {
        match self {
            Named::Field(body) => cx.bodies.name_of(body),
            Named::Local(local) => cx.locals[local].name,
        }
    }

    pub fn place(self, cx: &Resolver<'_, '_>) -> Option<Span> {
        match self {
            Named::Field(body) => Some(objects::place(cx, body)),
            Named::Local(_) => self.name(cx).map(|it| it.span),
        }
    }

    pub fn sort(self, cx: &Resolver<'_, '_>) -> Sort {
        match self {
            Named::Local(_) => Sort::Local,
            Named::Field(body) if cx.modules.is_module(body) => Sort::Module,
            Named::Field(body) if cx.bodies.is_parameter(body) => Sort::TypeParameter,
            Named::Field(body) => cx.bodies.syntax(body).map_or(Sort::Field, syntax::sort_of),
        }
    }

    /// `object` is what it stands for at the place in question.
    pub fn type_name(self, cx: &mut Resolver<'_, '_>, object: Option<ObjectId>) -> Option<String> {
        let is_typed = !matches!(self.sort(cx), Sort::TypeParameter | Sort::Module);
        let object = object.filter(|&it| is_typed && objects::shape(cx, it).is_ok())?;
        Some(objects::value_type_name(cx, object))
    }

    pub fn description(self, cx: &mut Resolver<'_, '_>, object: Option<ObjectId>) -> Description {
        let type_name = self.type_name(cx, object);
        let shape = object.filter(|_| type_name.is_some()).map(|it| objects::shape(cx, it));
        let ancestor = shape.and_then(|it| it.ok()?.ancestor).map(|it| objects::type_name(cx, it));
        let evaluation = match self {
            Named::Local(local) => evaluation(cx, local),
            Named::Field(_) => None,
        };
        Description { type_name, ancestor, evaluation }
    }
}

fn evaluation(cx: &mut Resolver<'_, '_>, mut local: LocalId) -> Option<Evaluation> {
    let value = loop {
        let value = objects::force(cx, cx.locals[local].value).ok()?;
        match named(cx, value) {
            Some(Named::Local(earlier)) => local = earlier,
            _ => break value,
        }
    };
    let (expr, kind) = (cx.exprs[value.expr], objects::kind(cx, value.object).ok()?);
    let keeps = objects::layers(cx, value.object)
        .ok()?
        .last()
        .is_some_and(|layer| objects::head(cx, layer.body).is_ok_and(|head| head.keeps));
    Some(match kind {
        _ if expr.is_literal() => Evaluation::Constant,
        Kind::Variable | Kind::Array => Evaluation::Stored,
        Kind::Link if value.eager => Evaluation::Target,
        _ if value.eager => Evaluation::Once,
        _ if keeps => Evaluation::AtFirstUse,
        _ if value.target => Evaluation::Target,
        Kind::Void if matches!(expr, Expr::Derive(..)) => Evaluation::Object,
        _ => Evaluation::AtEachUse,
    })
}
