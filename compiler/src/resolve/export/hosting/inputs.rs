//! Finds the fields of an object, and overrides those that a host gives to a prototype.

use o42a_bytecode::{Input, Kind, Outcomes};

use super::code::{Block, Writer};
use super::types::{self, Form, Way};
use super::values;
use crate::ir::{Action, BodyId, Expr, ExprId, KeyId, Member, Statement, Value};
use crate::resolve::fault::{Fault, Res};
use crate::resolve::id::ObjectId;
use crate::resolve::model::{self, ValueType};
use crate::resolve::objects::{self, Access};
use crate::resolve::statements;

pub struct Field {
    /// Missing from an adapter, and if another field has taken the name.
    pub name: Option<String>,
    pub key: KeyId,
    pub is_public: bool,
    pub is_prototype: bool,
    pub is_abstract: bool,
    /// An heir may override it.
    pub is_open: bool,
}

/// In the order of their declarations, without macros and directives.
pub fn fields(w: &mut Writer<'_, '_, '_>, object: ObjectId) -> Res<Vec<Field>> {
    let (cx, mut fields) = (&mut *w.cx, Vec::new());
    for layer in objects::layers(cx, object)? {
        for &declared in &objects::members(cx, layer.body)?.declarations {
            let key = KeyId(declared.0);
            if cx.bodies.is_parameter(declared) || objects::key(cx, declared)? != key {
                continue;
            }
            let field = objects::field(cx, object, key)?;
            if !matches!(objects::shape(cx, field)?.value_type, ValueType::Plain(_)) {
                continue;
            }
            let mut name = cx.bodies.name_of(declared).map(|it| it.canonical);
            if let Some(text) = name {
                let found = objects::find_member(cx, object, text, Access::All, |_| true)?;
                name = name.filter(|_| found == Some(key));
            }
            let last =
                objects::field_bodies(cx, object, key, None)?.pop().ok_or(Fault::Reported)?.0;
            fields.push(Field {
                name: name.map(str::to_owned),
                key,
                is_public: objects::is_visible(cx, object, key, Access::Public)?,
                is_prototype: objects::is_prototype(cx, declared),
                is_abstract: objects::is_abstract(cx, last),
                is_open: !cx.bodies.is_static(declared) && !cx.bodies.is_transparent(declared),
            });
        }
    }
    Ok(fields)
}

/// Takes an input from the host, and overrides the field with it in `heir`. Gives nothing if it is no
/// input.
pub fn take(
    w: &mut Writer<'_, '_, '_>,
    block: &mut Block,
    (prototype, heir): (ObjectId, BodyId),
    field: &Field,
) -> Res<Option<(Input, Member)>> {
    let is_input = field.is_abstract || field.is_public && field.is_open;
    let Some(name) = field.name.clone().filter(|_| is_input && !field.is_prototype) else {
        return Ok(None);
    };
    let object = objects::field(w.cx, prototype, field.key)?;
    let (kind, interface) = (objects::kind(w.cx, object)?, objects::interface(w.cx, object)?);
    let mut definition = w.block();
    let default = match field.is_abstract {
        true => None,
        false => match default(w, object, definition.body)? {
            Some(default) if kind != Kind::Void => Some(default),
            _ => return Ok(None),
        },
    };
    let form = match interface {
        Some(interface) => types::form(w, interface, Way::In)?,
        None => types::form_of_ancestor(w, object)?,
    };
    let mut taken =
        |w: &mut Writer<'_, '_, '_>, form| values::take(w, form).map(|taken| w.bind(block, taken));
    let is_given = default.as_ref().map(|_| taken(w, &Form::Value(Kind::Integer))).transpose()?;
    let given = taken(w, &form)?;
    let value = if interface.is_some() { Value::Target(given) } else { Value::Of(given) };
    let returned = w.act(Action::Return(value));
    let input = Input { name, passed: form.passed(), is_optional: default.is_some() };
    definition.steps = match is_given.zip(default) {
        Some((is_given, default)) => {
            let test = w.act(Action::Sign(is_given, Outcomes::EQUAL.complement()));
            vec![Statement::If(Box::new([test, returned])), default]
        }
        None if kind == Kind::Void => Vec::new(),
        None => vec![returned],
    };
    let member = w.overriding((prototype, heir), field.key, definition)?;
    Ok(Some((input, Member { ancestor: (kind == Kind::Void).then_some(given), ..member })))
}

/// What a field does without an override, as the override's own code. Nothing if the field works its
/// value out, by an operator, a call or several statements.
fn default(w: &mut Writer<'_, '_, '_>, field: ObjectId, own: BodyId) -> Res<Option<Statement>> {
    let this = w.expr(Expr::This(own));
    let kind = objects::kind(w.cx, field)?;
    for layer in objects::layers(w.cx, field)?.iter().rev() {
        if objects::head(w.cx, layer.body)?.keeps {
            return Ok(None);
        }
        let Some(definition) = statements::definition(w.cx, layer.body)? else { continue };
        let Statement::Act(Action::Return(ref value), span) = *definition else { return Ok(None) };
        let mut inherited = |&expr: &ExprId| model::within(w.cx, this, layer.body, expr);
        let value = match value {
            Value::Of(expr) => Value::Of(inherited(expr)),
            Value::Target(expr) => Value::Target(inherited(expr)),
            Value::Row(items) => Value::Row(items.iter().map(inherited).collect()),
            Value::Void | Value::Call(_) => return Ok(None),
        };
        return Ok(Some(Statement::Act(Action::Return(value), span)));
    }
    let ancestor = objects::shape(w.cx, field)?.ancestor;
    Ok(match ancestor.map(|it| w.cx.objects[it]) {
        Some(objects::Origin::Literal(literal, _)) => {
            Some(w.act(Action::Return(Value::Of(literal))))
        }
        _ if ancestor != Some(objects::root_type(w.cx, kind)?) => None,
        // Nothing defines the built-in type either, so this fails with the same cause.
        _ => {
            let undefined = objects::root_reference(w.cx, kind, w.span)?.expr;
            Some(Statement::All(vec![w.act(Action::Test(undefined, kind)), Statement::FAIL]))
        }
    })
}
