//! Moves what is known into registers and out of them, where that runs no code of the program.

use o42a_bytecode as bytecode;
use o42a_bytecode::{
    GlobalId, Instruction, IntegerOp, Kind, Label, LayerId, NATIVES, Native, NativeEffect,
    NativeId, NativeType, Outcomes, Output, Ref, RegisterFile, Scalar, ToRef,
};

use super::Specialiser;
use super::code::Item;
use super::form::{ClassId, Form, Static, StaticId, result_file};
use super::known::{Backing, Layer, ObjectId, Sharing, Stored, StoredId, Val};
use crate::ir::{BodyId, KeyId};
use crate::lower::mir::{Access, NEXT, Reason};
use crate::stack::deeper;

/// Making more slots than this is heavy.
const FEW_SLOTS: i64 = 16;

pub fn output(cx: &mut Specialiser<'_, '_>, request: Option<Kind>) -> (Output, Val) {
    match result_file(request) {
        None => (Output::None, Val::Void),
        Some(RegisterFile::Scalar) => {
            let to = cx.code.scalar();
            let val = if request == Some(Kind::Float) { Val::Float } else { Val::Integer };
            (Output::Scalar(to), val(Scalar::Register(to.0)))
        }
        Some(RegisterFile::Ref) => {
            let to = cx.code.reference();
            let val = if request == Some(Kind::String) { Val::String } else { Val::Word };
            (Output::Ref(to), val(Ref(to.0)))
        }
    }
}

/// Whether a program can ask nothing of an object but its value.
pub fn is_only_value(cx: &Specialiser<'_, '_>, id: ObjectId) -> bool {
    let object = cx.object(id);
    // An heir of a kept object keeps its own value, even if the ancestor's was only held.
    let mut bodies = object.layers.iter().map(|it| cx.unit.body(it.body));
    matches!(object.backing, Backing::Stateless | Backing::Static(_))
        && !object.traits.stateful
        && bodies.all(|it| it.hidden && !it.keeps)
}

pub fn allocation(
    cx: &Specialiser<'_, '_>,
    to: ToRef,
    id: ClassId,
    captures: Box<[Ref]>,
) -> Instruction {
    let class = bytecode::ClassId(id.0);
    match cx.unit.class_traits(id).kind {
        Kind::Link | Kind::Variable => Instruction::Link { to, class, captures },
        _ => Instruction::New { to, class, captures },
    }
}

pub fn known_holders(
    cx: &Specialiser<'_, '_>,
    owner: Val,
    key: KeyId,
    kind: Kind,
) -> Option<Vec<BodyId>> {
    match (self::holders(cx, owner, key), owner) {
        (None, Val::Word(_)) => cx.unit.certain_holders(key, kind),
        (holders, _) => holders,
    }
}

/// The layers of an object that declare or override a key, if they are known.
pub fn holders(cx: &Specialiser<'_, '_>, owner: Val, key: KeyId) -> Option<Vec<BodyId>> {
    let layers = cx.layers(owner)?;
    Some(
        layers
            .iter()
            .map(|it| it.body)
            .filter(|&it| cx.unit.body(it).member(key).is_some())
            .collect(),
    )
}

/// The real object of that form which a register holds.
pub fn adopt(cx: &mut Specialiser<'_, '_>, form: &Form, object: Ref) -> Val {
    match *form {
        Form::Void => Val::Void,
        Form::Integer => unboxed(cx, object, Kind::Integer),
        Form::Float => unboxed(cx, object, Kind::Float),
        Form::String => Val::String(object),
        Form::Word | Form::Virtual(_) => Val::Word(object),
        Form::Static(id) => known_value(cx, id).unwrap_or(Val::Word(object)),
        Form::Class(class) => {
            let layers = cx.unit.classes[class].layers.clone();
            let layers = layers.iter().map(|layer| {
                let captures = layer.captures.iter().zip(0..).map(|(form, position)| match form {
                    Form::Void | Form::Static(_) => adopt(cx, form, object),
                    _ => Val::Stored(cx.stored.push(Stored {
                        object,
                        layer: layer.body,
                        position,
                        form: form.clone(),
                    })),
                });
                Layer { body: layer.body, captures: captures.collect() }
            });
            let layers = layers.collect();
            Val::Object(cx.add_object(layers, Backing::Real(object, class)))
        }
    }
}

/// Loads a stored capture.
pub fn loaded(cx: &mut Specialiser<'_, '_>, val: Val) -> Val {
    let Val::Stored(id) = val else { return val };
    let form = cx.stored[id].form.clone();
    let register = load_stored(cx, id);
    adopt(cx, &form, register)
}

pub fn load_stored(cx: &mut Specialiser<'_, '_>, id: StoredId) -> Ref {
    let Stored { object, layer, position, .. } = cx.stored[id];
    cx.code.load(|to| Instruction::Capture { to, object, layer: LayerId(layer.0), position })
}

/// The value of an object of the kind, which the register holds.
pub fn unboxed(cx: &mut Specialiser<'_, '_>, from: Ref, kind: Kind) -> Val {
    match kind {
        Kind::Void => Val::Void,
        Kind::Integer => Val::Integer(cx.code.compute(|to| Instruction::UnboxInteger { to, from })),
        Kind::Float => Val::Float(cx.code.compute(|to| Instruction::UnboxFloat { to, from })),
        Kind::String => Val::String(from),
        Kind::Link | Kind::Variable | Kind::Row | Kind::Array => Val::Word(from),
    }
}

/// The bits of an integer or float value.
pub fn scalar(cx: &mut Specialiser<'_, '_>, val: Val, kind: Kind) -> Scalar {
    match (val, kind) {
        (Val::Integer(scalar), Kind::Integer) | (Val::Float(scalar), Kind::Float) => scalar,
        (Val::IntegerOrder(left, right), Kind::Integer) => {
            integer_op(cx, IntegerOp::Compare, left, right)
        }
        (Val::IntegerHash(integer), Kind::Integer) => {
            let hash = named_native(cx, "hash_integer", vec![integer], Vec::new());
            self::scalar(cx, hash, kind)
        }
        (Val::FloatOrder(left, right), Kind::Integer) => {
            let (to, end) = (cx.code.scalar(), cx.code.label());
            for (order, when) in [(-1, Outcomes::LESS), (1, Outcomes::GREATER)] {
                cx.code.set(to, order);
                cx.code.emit(Instruction::BranchFloat { when, left, right, target: end });
            }
            cx.code.set(to, 0);
            cx.code.bind(end, false);
            Scalar::Register(to.0)
        }
        _ => {
            let from = cx.word(val, Reason::Stored);
            match kind {
                Kind::Float => cx.code.compute(|to| Instruction::UnboxFloat { to, from }),
                _ => cx.code.compute(|to| Instruction::UnboxInteger { to, from }),
            }
        }
    }
}

pub fn integer_op(
    cx: &mut Specialiser<'_, '_>,
    op: IntegerOp,
    left: Scalar,
    right: Scalar,
) -> Scalar {
    match (op, left, right) {
        _ if !cx.unit.optimize => {}
        (_, Scalar::Constant(left), Scalar::Constant(right)) => {
            return Scalar::Constant(op.apply(left, right));
        }
        (IntegerOp::Add | IntegerOp::Subtract, same, Scalar::Constant(0))
        | (IntegerOp::Add, Scalar::Constant(0), same)
        | (IntegerOp::Multiply, same, Scalar::Constant(1))
        | (IntegerOp::Multiply, Scalar::Constant(1), same) => return same,
        _ => {}
    }
    cx.code.compute(|to| Instruction::Integer { op, to, left, right })
}

/// The string of a code point that has come from a string.
pub fn character(cx: &mut Specialiser<'_, '_>, code: Scalar) -> Ref {
    let string = named_native(cx, "character", vec![code], Vec::new());
    cx.word(string, Reason::Stored)
}

/// Calls a native that cannot fail on these arguments.
pub fn named_native(
    cx: &mut Specialiser<'_, '_>,
    name: &str,
    scalars: Vec<Scalar>,
    refs: Vec<Ref>,
) -> Val {
    let native = Native::named(name).expect("the compiler names only natives that exist");
    self::native(cx, native, scalars, refs, None)
}

/// Without a label, the call is known neither to fail nor to have an effect.
pub fn native(
    cx: &mut Specialiser<'_, '_>,
    native: &'static Native,
    scalars: Vec<Scalar>,
    refs: Vec<Ref>,
    fail: Option<Label>,
) -> Val {
    let (result, val) = match native.result {
        None => (Output::None, Val::Void),
        Some(NativeType::Integer) => output(cx, Some(Kind::Integer)),
        Some(NativeType::Float) => output(cx, Some(Kind::Float)),
        Some(NativeType::String) => output(cx, Some(Kind::String)),
        Some(NativeType::Items | NativeType::Object) => output(cx, None),
    };
    match native.effect {
        _ if fail.is_none() => {}
        NativeEffect::CallsBack => cx.effects.change(ObjectId(0)),
        NativeEffect::Host if native.name != "argument" => cx.effects.change(ObjectId(0)),
        NativeEffect::Host | NativeEffect::Writes | NativeEffect::Warns => cx.effects.impure = true,
        NativeEffect::None => cx.effects.is_heavy |= !refs.is_empty(),
        NativeEffect::Reads => {}
    }
    cx.effects.fresh |= native.result == Some(NativeType::Items);
    let id =
        NativeId(NATIVES.iter().position(|it| it.name == native.name).unwrap_or_default() as u32);
    let fail = fail.filter(|_| native.failure.is_some()).unwrap_or(NEXT);
    cx.code.emit(Instruction::Native {
        native: id,
        result,
        scalars: scalars.into(),
        refs: refs.into(),
        fail,
    });
    val
}

pub fn force(cx: &mut Specialiser<'_, '_>, object: Ref, kind: Kind, fail: Label) -> Val {
    let to = cx.code.reference();
    cx.emit_impure(match kind {
        Kind::Link | Kind::Variable => Instruction::Force { to, object, fail },
        _ => Instruction::Value { to, object, fail },
    });
    unboxed(cx, Ref(to.0), kind)
}

pub fn new_items(cx: &mut Specialiser<'_, '_>, size: Scalar, fill: Ref, fail: Label) -> Ref {
    cx.effects.fresh = true;
    cx.effects.is_heavy |= !matches!(size, Scalar::Constant(..=FEW_SLOTS));
    let fail = if matches!(size, Scalar::Constant(0..)) { NEXT } else { fail };
    cx.code.load(|to: ToRef| Instruction::NewItems { to, size, fill, fail })
}

pub fn load_static(cx: &mut Specialiser<'_, '_>, object: Static, fail: Label) -> Ref {
    let (to, id) = (cx.code.reference(), cx.unit.statics.intern(object));
    cx.emit_impure(Instruction::Global { to, global: GlobalId(id.0), fail });
    Ref(to.0)
}

/// Loads a static object whose building neither fails nor has an effect.
pub fn known_static(cx: &mut Specialiser<'_, '_>, id: StaticId) -> Ref {
    let object = cx.code.load(|to| Instruction::Global { to, global: GlobalId(id.0), fail: NEXT });
    if let Some(Item::Line(line)) = cx.code.items.last_mut().filter(|_| cx.code.live) {
        line.access = Some(Access::PURE.into());
    }
    object
}

pub fn known_value(cx: &mut Specialiser<'_, '_>, id: StaticId) -> Option<Val> {
    if let Some(&known) = cx.unit.static_values.get(id) {
        return known;
    }
    cx.unit.static_values.insert(id, None);
    let (main, first) = (cx.unit.program.main, cx.next_object());
    let span = cx.unit.body(main).span;
    let known = deeper(|| Specialiser::new(cx.unit, main, span).work_out(id));
    // These will serve other functions, so nothing may be kept of this one's code.
    for id in (first.0..cx.next_object().0).map(ObjectId) {
        let object = &mut cx.unit.objects[id];
        (object.birth, object.sharing, object.evaluated) = (None, Sharing::Never, None);
        object.is_lasting = true;
        object.fields.clear();
    }
    cx.unit.static_values.insert(id, known);
    cx.unit.lasting_objects = cx.unit.objects.len();
    known
}

pub fn is_constant(cx: &Specialiser<'_, '_>, val: Val) -> bool {
    match val {
        Val::Void | Val::Text(_) => true,
        Val::Integer(scalar) | Val::Float(scalar) | Val::Char(scalar) => {
            matches!(scalar, Scalar::Constant(_))
        }
        Val::Object(id) => match cx.object(id).backing {
            Backing::Static(_) => true,
            Backing::Stateless => {
                cx.object(id).size < 64 && captures_constants(cx, &cx.object(id).layers)
            }
            Backing::Virtual | Backing::Real(..) | Backing::Loaded(_) => false,
        },
        _ => false,
    }
}

pub fn captures_constants(cx: &Specialiser<'_, '_>, layers: &[Layer]) -> bool {
    layers.iter().flat_map(|it| it.captures.iter()).all(|&it| is_constant(cx, it))
}
