//! Passes what is known of objects to a function, and receives it there.

use std::rc::Rc;

use o42a_bytecode::{Kind, Ref, Scalar};

use super::form::{Arguments, Form, LayerForm, Parameters};
use super::known::{Backing, Layer, Sort, Val};
use super::{Specialiser, escape, field, register};
use crate::lower::mir::Reason;
use crate::stack::deeper;

/// Takes an object apart into a form and arguments.
fn pass(
    cx: &mut Specialiser<'_, '_>,
    (val, is_enclosing): (Val, bool),
    arguments: &mut Arguments,
) -> Form {
    let val = register::loaded(cx, val);
    let val = if is_enclosing { val } else { cx.stand_in(val, Reason::Passed) };
    let is_scalar = match Sort::of(val) {
        Sort::Integer => Some((Kind::Integer, Form::Integer)),
        Sort::Float => Some((Kind::Float, Form::Float)),
        _ => None,
    };
    if let Some((kind, form)) = is_scalar {
        arguments.scalars.push(register::scalar(cx, val, kind));
        return form;
    }
    if let Val::Object(id) = val {
        let object = cx.object(id);
        let recurs = object.layers.iter().any(|it| Some(it.body) == arguments.callee);
        if let Backing::Static(object) = object.backing {
            return Form::Static(object);
        }
        if arguments.room > 0 && !recurs && field::may_be_copied(cx, id) {
            arguments.room -= 1;
            let layers = deeper(|| cx.with_inputs_evaluated(id));
            return Form::Virtual(deeper(|| pass_layers(cx, &layers, arguments)));
        }
    }
    let is_stateless =
        matches!(val, Val::Object(id) if cx.object(id).backing == Backing::Stateless);
    let (register, form) = match arguments.plain || is_stateless {
        true => (escape::exposed(cx, val, Reason::Passed), Form::Word),
        false if val == Val::Void => return Form::Void,
        false => escape::real(cx, val, Reason::Passed),
    };
    arguments.refs.push(register);
    form
}

pub fn pass_layers(
    cx: &mut Specialiser<'_, '_>,
    layers: &[Layer],
    arguments: &mut Arguments,
) -> Rc<[LayerForm]> {
    let mut pass = |layer: &Layer| LayerForm {
        body: layer.body,
        captures: cx
            .outgoing_captures(layer)
            .into_iter()
            .map(|it| self::pass(cx, it, arguments))
            .collect(),
    };
    layers.iter().map(&mut pass).collect()
}

/// Puts an object together again from the arguments of the present function.
pub fn receive(cx: &mut Specialiser<'_, '_>, form: &Form, next: &mut Parameters) -> Val {
    let (scalar, register) = (Scalar::Register(next.scalars), Ref(next.refs));
    let Form::Virtual(layers) = form else {
        next.count(form);
        return match form {
            Form::Integer => Val::Integer(scalar),
            Form::Float => Val::Float(scalar),
            _ => register::adopt(cx, form, register),
        };
    };
    let layers = layers.iter().map(|it| receive_layer(cx, it, next)).collect();
    escape::construct(cx, layers)
}

pub fn receive_layer(
    cx: &mut Specialiser<'_, '_>,
    layer: &LayerForm,
    next: &mut Parameters,
) -> Layer {
    Layer {
        body: layer.body,
        captures: layer.captures.iter().map(|it| receive(cx, it, next)).collect(),
    }
}
