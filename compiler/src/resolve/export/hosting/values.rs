//! Writes the code that takes a value from the host, and that gives it one.
//!
//! No code of the user's runs while values are taken or given, so the VM needs only one place for them.

use o42a_bytecode::Kind;

use super::code::{Block, Writer};
use super::types::{self, Form, Way};
use crate::ir::{Action, Expr, ExprId};
use crate::resolve::fault::{Fault, Res};
use crate::resolve::model::Reference;
use crate::resolve::objects;

/// An object that is ready to be given: to do so cannot fail, and runs no code of the user's.
pub struct Fixed(pub ExprId, pub Form);

/// An expression that takes the host's next value when it is evaluated.
pub fn take(w: &mut Writer<'_, '_, '_>, form: &Form) -> Res<ExprId> {
    let link = match *form {
        Form::Value(kind) => {
            let name = match kind {
                Kind::Integer => "taken integer",
                Kind::Float => "taken float",
                _ => "taken string",
            };
            let taken = w.library("host", name)?.expr;
            return Ok(plain(w, taken, kind));
        }
        Form::Bytes => w.library("host", "taken bytes")?.expr,
        Form::Object(_) => w.library("host", "taken object")?.expr,
        Form::List(maker, _, ref element) => {
            let element = take(w, element)?;
            let element = w.link_to(element);
            w.part(maker, vec![("element", element)])?
        }
    };
    Ok(w.expr(Expr::Deref(link, Kind::Link)))
}

/// The value that an object has when the expression is evaluated.
fn plain(w: &mut Writer<'_, '_, '_>, object: ExprId, kind: Kind) -> ExprId {
    let eager = w.expr(Expr::Eager(object, kind));
    w.expr(Expr::Plain(eager, kind))
}

/// Requests the value of an object, and follows it if it is a link.
pub fn request(w: &mut Writer<'_, '_, '_>, block: &mut Block, object: Reference) -> Res<Fixed> {
    let object = Reference { expr: w.bind(block, object.expr), ..object };
    let (object, way) = match objects::kind(w.cx, object.object)? {
        Kind::Link | Kind::Variable => (objects::dereference(w.cx, object)?, Way::Out),
        Kind::Void => {
            block.steps.push(w.act(Action::Test(object.expr, Kind::Void)));
            (object, Way::Own)
        }
        _ => (object, Way::Own),
    };
    let object = Reference { expr: w.bind(block, object.expr), ..object };
    let form = types::form(w, object.object, way)?;
    let fixed = fix(w, object, &form)?;
    Ok(Fixed(w.bind(block, fixed), form))
}

/// As `request`, but a generator is left for the host to run.
pub fn offer(w: &mut Writer<'_, '_, '_>, block: &mut Block, object: Reference) -> Res<Fixed> {
    match types::is_generator(w, object.object)? {
        true => {
            Ok(Fixed(w.bind(block, object.expr), Form::Object(types::number(w, object.object)?)))
        }
        false => request(w, block, object),
    }
}

fn fix(w: &mut Writer<'_, '_, '_>, object: Reference, form: &Form) -> Res<ExprId> {
    Ok(match *form {
        Form::Value(kind) => plain(w, object.expr, kind),
        Form::Bytes => {
            let data = w.member(object, "data")?;
            let data = objects::dereference(w.cx, data)?.expr;
            plain(w, data, Kind::String)
        }
        Form::Object(_) => object.expr,
        Form::List(_, element, ref inner) => {
            let sequence = objects::named_root(w.cx, "sequence", w.span)?.object;
            let key = objects::find_adapter(w.cx, object.object, sequence)?;
            let source = objects::adapter_of(w.cx, object, key.ok_or(Fault::Reported)?)?.expr;
            // A collection is false afterwards if it broke off. A list may be filled by its definition.
            let (list, mut check) = (w.library("collections", "list")?.object, w.block());
            if !objects::derives(w.cx, object.object, list)? {
                check.steps.push(w.act(Action::Test(source, Kind::Void)));
            }
            let (source, mut step) = (w.link_to(source), w.block());
            let current = element_of(w, "fixed list", &mut step)?;
            let fixed = fix(w, w.typed(current, element), inner)?;
            step.steps.extend(w.link_to(fixed).steps);
            let fields = vec![("source", source), ("step", step), ("check", check)];
            let list = w.part("fixed list", fields)?;
            w.expr(Expr::Deref(list, Kind::Link))
        }
    })
}

/// The element for which a part of the library runs its `step`.
fn element_of(w: &mut Writer<'_, '_, '_>, part: &str, step: &mut Block) -> Res<ExprId> {
    let part = w.library("host", part)?;
    let this = Reference { expr: w.expr(Expr::This(step.body)), ..w.member(part, "step")? };
    let link = w.member(this, "element")?;
    let element = objects::dereference(w.cx, link)?.expr;
    Ok(w.bind(step, element))
}

pub fn give(w: &mut Writer<'_, '_, '_>, block: &mut Block, Fixed(expr, form): Fixed) -> Res<()> {
    let action = match form {
        Form::Value(Kind::Integer) => w.native("give_integer", &[(expr, Kind::Integer)])?,
        Form::Value(Kind::Float) => w.native("give_float", &[(expr, Kind::Float)])?,
        Form::Value(_) => w.native("give_string", &[(expr, Kind::String)])?,
        Form::Bytes => w.native("give_bytes", &[(expr, Kind::String)])?,
        Form::Object(number) => {
            let number = w.expr(Expr::Integer(number.into()));
            let fields = vec![("source", w.link_to(expr)), ("type", w.link_to(number))];
            Action::Test(w.part("given object", fields)?, Kind::Void)
        }
        Form::List(_, _, inner) => {
            let (source, mut step) = (w.link_to(expr), w.block());
            let current = element_of(w, "given list", &mut step)?;
            give(w, &mut step, Fixed(current, *inner))?;
            Action::Test(
                w.part("given list", vec![("source", source), ("step", step)])?,
                Kind::Void,
            )
        }
    };
    block.steps.push(w.act(action));
    Ok(())
}
