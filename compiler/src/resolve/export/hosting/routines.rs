//! Writes a routine for each thing that a host can ask, and the definition of each host function.

use o42a_bytecode::{HostFunction, Interface, Kind, ObjectField, Prototype};

use super::code::{Block, Writer};
use super::inputs::{self, Field};
use super::types::{self, Form, Way};
use super::values::{self, Fixed};
use crate::diagnostic::Diagnostic;
use crate::ir::{Action, BodyId, Expr, KeyId, Statement, Value};
use crate::resolve::fault::{Res, fail};
use crate::resolve::id::ObjectId;
use crate::resolve::model::Reference;
use crate::resolve::{objects, statements};
use crate::source::Span;

pub fn interface(w: &mut Writer<'_, '_, '_>, main: BodyId) -> Res<Interface> {
    let mut functions = Vec::new();
    for (body, span) in w.cx.statements.host_functions().to_vec() {
        let function = host_function(w, body, span, functions.len());
        functions.extend(w.cx.reports.settle(w.cx.bodies[body].scope, function));
    }
    let module = objects::global_reference(w.cx, KeyId(main.0), w.span)?;
    let mut prototypes = Vec::new();
    for Field { name, key, is_public, is_prototype, .. } in inputs::fields(w, module.object)? {
        let is_own = !objects::is_built_in(w.cx, key.declaration());
        if let Some(name) = name.filter(|_| is_public && is_prototype && is_own) {
            let found = objects::member_of(w.cx, module, key, w.span)?;
            prototypes.extend(prototype(w, name, found)?);
        }
    }
    let (mut giving, mut releasing) = (w.block(), w.block());
    let form = Form::Object(types::number(w, module.object)?);
    values::give(w, &mut giving, Fixed(module.expr, form))?;
    let release = w.library("host", "release")?.expr;
    releasing.steps.push(w.act(Action::Test(release, Kind::Void)));
    let (module, release) = (w.routine(giving), w.routine(releasing));
    describe_types(w)?;
    let types = std::mem::take(&mut w.types).into_iter().map(|it| it.1).collect();
    Ok(Interface { types, prototypes, functions, module, release })
}

/// Nothing if it has an abstract field that only o42a code can override.
fn prototype(w: &mut Writer<'_, '_, '_>, name: String, found: Reference) -> Res<Option<Prototype>> {
    let (mut block, heir) = (w.block(), w.block());
    let (mut inputs, mut members) = (Vec::new(), Vec::new());
    for field in inputs::fields(w, found.object)? {
        match inputs::take(w, &mut block, (found.object, heir.body), &field)? {
            Some((input, member)) => (inputs.push(input), members.push(member)).0,
            None if field.is_abstract => return Ok(None),
            None => {}
        }
    }
    let object = w.heir(found, heir, members)?;
    let result = values::offer(w, &mut block, w.typed(object, found.object))?;
    values::give(w, &mut block, result)?;
    Ok(Some(Prototype { name, inputs, call: w.routine(block) }))
}

/// The fields of one type bring up further types.
fn describe_types(w: &mut Writer<'_, '_, '_>) -> Res<()> {
    let mut number = 0;
    while let Some(&(object, _)) = w.types.get(number) {
        for field in inputs::fields(w, object)? {
            if let Some(name) = field.name.filter(|_| field.is_public && !field.is_prototype) {
                let field = accessors(w, object, field.key, name)?;
                w.types[number].1.fields.push(field);
            }
        }
        if types::is_generator(w, object)? {
            let (mut block, generator) = on_object(w, object)?;
            let next = values::request(w, &mut block, generator)?;
            values::give(w, &mut block, next)?;
            w.types[number].1.next = Some(w.routine(block));
        }
        number += 1;
    }
    for (one, other) in (0..number).flat_map(|one| (0..number).map(move |other| (one, other))) {
        if one != other && objects::fits(w.cx, w.types[one].0, w.types[other].0)? {
            w.types[one].1.fits.push(other as u32);
        }
    }
    Ok(())
}

/// Starts a routine that takes an object of a type.
fn on_object(w: &mut Writer<'_, '_, '_>, object: ObjectId) -> Res<(Block, Reference)> {
    let (mut block, taken) = (w.block(), values::take(w, &Form::Object(0))?);
    let local = w.bind(&mut block, taken);
    Ok((block, w.typed(local, object)))
}

fn accessors(
    w: &mut Writer<'_, '_, '_>,
    object: ObjectId,
    key: KeyId,
    name: String,
) -> Res<ObjectField> {
    let (mut block, owner) = on_object(w, object)?;
    let field = objects::member_of(w.cx, owner, key, w.span)?;
    let value = values::offer(w, &mut block, field)?;
    values::give(w, &mut block, value)?;
    let (get, mut set) = (w.routine(block), None);
    if objects::kind(w.cx, field.object)? == Kind::Variable
        && let Some(interface) = objects::interface(w.cx, field.object)?
    {
        let ((mut block, owner), form) =
            (on_object(w, object)?, types::form(w, interface, Way::In)?);
        let target = values::take(w, &form)?;
        let target = w.bind(&mut block, target);
        let variable = objects::member_of(w.cx, owner, key, w.span)?.expr;
        block.steps.push(w.act(Action::Assign { variable, target }));
        set = Some((w.routine(block), form.passed()));
    }
    Ok(ObjectField { name, get, set })
}

/// `span` is that of its `Call host`. Its inputs are its abstract fields and its public links.
fn host_function(
    w: &mut Writer<'_, '_, '_>,
    body: BodyId,
    span: Span,
    position: usize,
) -> Res<HostFunction> {
    let is_alone =
        matches!(statements::definition(w.cx, body)?.as_deref(), Some(Statement::Act(..)));
    let name = w.cx.bodies.name_of(body).filter(|_| is_alone && !w.cx.modules.is_module(body));
    let Some(name) = name else {
        let error = Diagnostic::error(span, "`Call host` must be the whole definition of a field");
        return Err(error
            .hint("write, for example, ``Stock :=> integer (Item :=< string` link. Call host)``")
            .into());
    };
    let (object, this) = (objects::home_object(w.cx, body)?, w.expr(Expr::This(body)));
    let (mut block, mut given) = (Block { body, steps: Vec::new() }, Vec::new());
    for field in inputs::fields(w, object)? {
        let input = objects::member_of(w.cx, w.typed(this, object), field.key, span)?;
        let is_link = objects::kind(w.cx, input.object)? == Kind::Link;
        let is_own = !objects::is_built_in(w.cx, field.key.declaration());
        if is_own && !field.is_prototype && (field.is_abstract || field.is_public && is_link) {
            let Fixed(value, mut form) = values::offer(w, &mut block, input)?;
            // The signature names what the input is declared as, and not the field itself.
            if let Form::Object(number) = &mut form
                && w.types[*number as usize].0 == input.object
            {
                *number = types::number_of_ancestor(w, input.object)?;
            }
            given.push(Fixed(value, form));
        }
    }
    let inputs = given.iter().map(|it| it.1.passed()).collect();
    given.into_iter().try_for_each(|it| values::give(w, &mut block, it))?;
    let position = w.expr(Expr::Integer(position as i64));
    block.steps.push(Statement::Act(w.native("call_host", &[(position, Kind::Integer)])?, span));
    let (kind, interface) = (objects::kind(w.cx, object)?, objects::interface(w.cx, object)?);
    let form = match (kind, interface) {
        (Kind::Variable, _) => return fail(span, "a host function may be a link, but no variable"),
        (Kind::Void, _) => Form::Value(kind),
        (_, Some(interface)) => types::form(w, interface, Way::In)?,
        (_, None) => types::form_of_ancestor(w, object)?,
    };
    if kind != Kind::Void {
        let taken = values::take(w, &form)?;
        let taken = w.bind(&mut block, taken);
        let value = if interface.is_some() { Value::Target(taken) } else { Value::Of(taken) };
        block.steps.push(w.act(Action::Return(value)));
    }
    w.hosting.definitions.insert(body, Statement::all(block.steps));
    Ok(HostFunction { name: name.canonical.to_owned(), inputs, result: form.passed() })
}
