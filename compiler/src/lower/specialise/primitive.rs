//! Lowers the operations beneath the library, and folds those on constants.

use o42a_bytecode::{
    Cause, DivideOp, Instruction, IntegerOp, Kind, Label, NEGATIVE_SIZE, Native, NativeEffect,
    NativeType, Outcomes, Ref, SMALL_INTEGER_BITS, Scalar,
};

use super::cause::{self, Sides};
use super::form::Static;
use super::known::{Env, Val};
use super::{Specialiser, escape, expression, register};
use crate::ir::{Call, Expr, Primitive};
use crate::lower::mir::{NEXT, Reason, TextId};

fn float(bits: i64) -> f64 {
    f64::from_bits(bits as u64)
}

pub fn primitive(cx: &mut Specialiser<'_, '_>, call: &Call, env: &Env, fail: Label) -> Option<Val> {
    let (mut values, mut arguments) = (Vec::new(), &call.arguments[..]);
    let mut stated = "";
    if let (Primitive::FailBecause, [(text, _), rest @ ..]) = (call.primitive, arguments)
        && let Expr::String(text) = cx.unit.program.exprs[*text]
    {
        (stated, arguments) = (text, rest);
    }
    for &(expr, kind) in arguments {
        if let (Primitive::SetItem, &[index, items]) = (call.primitive, &values[..]) {
            let (index, items) = (
                register::scalar(cx, index, Kind::Integer),
                escape::word(cx, items, Reason::Stored),
            );
            let fail =
                cause::detailed(cx, Cause::Slot, owner_of_items(call), (&[index], &[items]), fail);
            cx.code.emit(Instruction::CheckIndex { items, index, fail });
        }
        values.push(match kind {
            Some(kind) => expression::value_of(cx, expr, kind, env, fail)?,
            None if matches!(call.primitive, Primitive::Native(_) | Primitive::FailBecause) => {
                let object = expression::expr(cx, expr, env, fail)?;
                if_bare(cx, object)
            }
            None => {
                let object = expression::expr(cx, expr, env, fail)?;
                Val::Word(escape::word(cx, object, Reason::Stored))
            }
        });
    }
    match call.primitive {
        Primitive::GiveUp => return cause::fail_for(cx, Cause::Chosen, fail),
        Primitive::FailBecause => {
            let refs: Vec<_> =
                values.into_iter().map(|it| escape::word(cx, it, Reason::Stored)).collect();
            let fail = cause::detailed(cx, Cause::Stated, stated, (&[], &refs), fail);
            return cx.code.jump(fail);
        }
        _ => {}
    }
    if let Some(folded) = on_known_strings(cx, call.primitive, &values) {
        return Some(folded);
    }
    if let Some(number) = parsed_once(cx, call.primitive, &values) {
        return Some(number);
    }
    if let (Primitive::Native(native), &[value], true) =
        (call.primitive, &values[..], cx.unit.optimize)
    {
        match (native.name, value) {
            ("hash_integer", _) => {
                return Some(Val::IntegerHash(register::scalar(cx, value, Kind::Integer)));
            }
            ("hashed_integer", Val::IntegerHash(integer)) => {
                let fail = cause::simple(cx, Cause::Untrue, fail);
                return small_integer(cx, integer, fail);
            }
            ("hashed_integer", Val::Integer(hash)) if cx.text_hashes.contains(&hash) => {
                return cause::fail_for(cx, Cause::Untrue, fail);
            }
            ("bare_integer", Val::Integer(_)) => return Some(value),
            ("hash_string", _) => {
                let text = escape::word(cx, value, Reason::Stored);
                let hash = register::named_native(cx, native.name, Vec::new(), vec![text]);
                let scalar = register::scalar(cx, hash, Kind::Integer);
                cx.text_hashes.insert(scalar);
                return Some(hash);
            }
            _ => {}
        }
    }
    let (mut scalars, mut refs) = (Vec::new(), Vec::new());
    for (&value, parameter) in values.iter().zip(call.primitive.signature().parameters) {
        match parameter {
            NativeType::Integer => scalars.push(register::scalar(cx, value, Kind::Integer)),
            NativeType::Float => scalars.push(register::scalar(cx, value, Kind::Float)),
            _ => refs.push(escape::word(cx, value, Reason::Stored)),
        }
    }
    let fail = explained(cx, call, (&scalars, &refs), fail);
    let is_row = call.arguments.iter().any(|it| it.1 == Some(Kind::Row));
    let is_constant = is_row && !cx.unit.rows_change
        || refs.first().is_some_and(|it| cx.constant_items.contains_key(&it.0));
    if matches!(call.primitive, Primitive::Native(it) if it.name == "clone_items")
        && cx.constant_items.get(&refs[0].0) == Some(&true)
    {
        return Some(on_references(cx, Primitive::EmptyItems, &[Scalar::Constant(0)], &[], fail));
    }
    cx.effects.impure |= !is_constant
        && match call.primitive {
            Primitive::Native(native) => native.effect == NativeEffect::Reads,
            primitive => primitive == Primitive::Item,
        };
    match call.primitive {
        Primitive::Native(native) => Some(register::native(cx, native, scalars, refs, Some(fail))),
        Primitive::AsObject => Some(Val::Word(escape::word(cx, values[0], Reason::Stored))),
        _ if refs.is_empty() && call.primitive != Primitive::EmptyItems => {
            arithmetic(cx, call.primitive, &scalars, fail)
        }
        _ => Some(on_references(cx, call.primitive, &scalars, &refs, fail)),
    }
}

/// A label that leads to `fail` and says why a primitive has failed on these operands.
fn explained(
    cx: &mut Specialiser<'_, '_>,
    call: &Call,
    (scalars, refs): (&[Scalar], &[Ref]),
    fail: Label,
) -> Label {
    let (cause, text, refs) = match call.primitive {
        Primitive::Native(Native { failure: Some(""), .. }) => {
            return cause::simple(cx, Cause::Untrue, fail);
        }
        Primitive::Native(&Native { failure: Some(text), .. }) => (Cause::Stated, text, refs),
        Primitive::Divide(_) => (Cause::Stated, "division by zero: {i} is divided by 0", refs),
        Primitive::CodePoint | Primitive::Char => {
            (Cause::Stated, "index {i} is outside a string of {n}", refs)
        }
        Primitive::Item | Primitive::SetItem => (Cause::Slot, owner_of_items(call), &refs[..1]),
        Primitive::CountItems | Primitive::FilledItems | Primitive::EmptyItems => {
            return cause::detailed(cx, Cause::Stated, NEGATIVE_SIZE, (&[], &[]), fail);
        }
        Primitive::IntegersEqual | Primitive::Integer(IntegerOp::Compare) => {
            cause::note_sides(cx, Sides::Integers(scalars[0], scalars[1]));
            return cause::of_comparison(cx, fail);
        }
        Primitive::FloatsEqual | Primitive::CompareFloats => {
            cause::note_sides(cx, Sides::Floats(scalars[0], scalars[1]));
            return cause::of_comparison(cx, fail);
        }
        Primitive::CompareStrings => {
            cause::note_sides(cx, Sides::Strings(refs[0], refs[1]));
            return fail;
        }
        _ => return fail,
    };
    cause::detailed(cx, cause, text, (scalars, refs), fail)
}

fn owner_of_items(call: &Call) -> &'static str {
    if call.arguments.iter().any(|it| it.1 == Some(Kind::Row)) { "a row" } else { "an array" }
}

/// A native asks of an object only whether it is a bare integer or string, so no other is made real.
fn if_bare(cx: &mut Specialiser<'_, '_>, object: Val) -> Val {
    match escape::reduced(cx, object) {
        Val::Object(id) if !matches!(cx.object(id).traits.kind, Kind::Integer | Kind::String) => {
            Val::Void
        }
        other => other,
    }
}

/// What `hashed_integer` gives for the hash of an integer.
fn small_integer(cx: &mut Specialiser<'_, '_>, integer: Scalar, fail: Label) -> Option<Val> {
    let high = register::integer_op(
        cx,
        IntegerOp::ShiftRight,
        integer,
        Scalar::Constant(SMALL_INTEGER_BITS.into()),
    );
    require_sign(cx, Val::Integer(high), Outcomes::EQUAL, fail)?;
    Some(Val::Integer(integer))
}

fn arithmetic(
    cx: &mut Specialiser<'_, '_>,
    primitive: Primitive,
    scalars: &[Scalar],
    fail: Label,
) -> Option<Val> {
    let (left, right) = (scalars[0], scalars[scalars.len() - 1]);
    let constants = match (left, right) {
        (Scalar::Constant(left), Scalar::Constant(right)) if cx.unit.optimize => {
            Some((left, right))
        }
        _ => None,
    };
    let result = match (primitive, constants) {
        (Primitive::Integer(IntegerOp::Compare), _) => {
            return Some(Val::IntegerOrder(left, right));
        }
        (Primitive::Integer(op), _) => register::integer_op(cx, op, left, right),
        (Primitive::Divide(op), Some((left, right))) => match op.apply(left, right) {
            Some(result) => Scalar::Constant(result),
            None => return cx.code.jump(fail),
        },
        (Primitive::Divide(op), None) => divide(cx, op, left, right, fail),
        (Primitive::Float(op), Some((left, right))) => {
            Scalar::Constant(op.apply(float(left), float(right)).to_bits() as i64)
        }
        (Primitive::Float(op), None) => {
            cx.code.compute(|to| Instruction::Float { op, to, left, right })
        }
        (Primitive::Unary(op), Some((bits, _))) => Scalar::Constant(op.apply(bits)),
        (Primitive::Unary(op), None) => {
            cx.code.compute(|to| Instruction::Unary { op, to, from: left })
        }
        (Primitive::IntegersEqual, _) => {
            return require_sign(cx, Val::IntegerOrder(left, right), Outcomes::EQUAL, fail)
                .map(|()| Val::Void);
        }
        (Primitive::FloatsEqual, _) => {
            return branch_float(cx, Outcomes::EQUAL.complement(), left, right, fail)
                .map(|()| Val::Void);
        }
        _ => {
            return branch_float(cx, Outcomes::UNORDERED, left, right, fail)
                .map(|()| Val::FloatOrder(left, right));
        }
    };
    Some(if primitive.signature().result == Some(NativeType::Float) {
        Val::Float(result)
    } else {
        Val::Integer(result)
    })
}

fn divide(
    cx: &mut Specialiser<'_, '_>,
    op: DivideOp,
    left: Scalar,
    right: Scalar,
    fail: Label,
) -> Scalar {
    let fail = if matches!(right, Scalar::Constant(divisor) if divisor != 0) { NEXT } else { fail };
    cx.code.compute(|to| Instruction::Divide { op, to, left, right, fail })
}

fn branch_float(
    cx: &mut Specialiser<'_, '_>,
    when: Outcomes,
    left: Scalar,
    right: Scalar,
    target: Label,
) -> Option<()> {
    match (left, right) {
        (Scalar::Constant(left), Scalar::Constant(right))
            if when.admit(float(left).partial_cmp(&float(right))) =>
        {
            return cx.code.jump(target);
        }
        (Scalar::Constant(_), Scalar::Constant(_)) => {}
        _ => cx.code.emit(Instruction::BranchFloat { when, left, right, target }),
    }
    Some(())
}

/// Fails unless comparing the integer with zero has one of the outcomes.
pub fn require_sign(
    cx: &mut Specialiser<'_, '_>,
    integer: Val,
    outcomes: Outcomes,
    target: Label,
) -> Option<()> {
    let (left, right) = match integer {
        Val::FloatOrder(left, right) => {
            return branch_float(cx, outcomes.complement(), left, right, target);
        }
        Val::IntegerOrder(left, right) => (left, right),
        _ => (register::scalar(cx, integer, Kind::Integer), Scalar::Constant(0)),
    };
    match (left, right) {
        (Scalar::Constant(left), Scalar::Constant(right))
            if outcomes.admit(Some(left.cmp(&right))) => {}
        (Scalar::Constant(_), Scalar::Constant(_)) => return cx.code.jump(target),
        _ => cx.code.emit(Instruction::BranchInteger {
            when: outcomes.complement(),
            left,
            right,
            target,
        }),
    }
    Some(())
}

/// The code point of a string that is known to have just one.
fn code_point(cx: &Specialiser<'_, '_>, string: Val) -> Option<Scalar> {
    match string {
        Val::Char(code) => Some(code),
        Val::Text(text) => {
            let mut chars = cx.unit.texts[text].chars();
            chars.next().filter(|_| chars.next().is_none()).map(|it| Scalar::Constant(it as i64))
        }
        _ => None,
    }
}

fn on_known_strings(
    cx: &mut Specialiser<'_, '_>,
    primitive: Primitive,
    values: &[Val],
) -> Option<Val> {
    match (primitive, values) {
        _ if !cx.unit.optimize => None,
        (Primitive::CompareStrings, &[left, right]) => {
            let (left, right) = (code_point(cx, left)?, code_point(cx, right)?);
            cause::note_sides(cx, Sides::Characters(left, right));
            Some(Val::IntegerOrder(left, right))
        }
        (Primitive::CodePoint, &[string, Val::Integer(Scalar::Constant(0))]) => {
            code_point(cx, string).map(Val::Integer)
        }
        (Primitive::Length, [Val::Char(_)]) => Some(Val::Integer(Scalar::Constant(1))),
        (Primitive::Length, &[Val::Text(text)]) => {
            Some(Val::Integer(Scalar::Constant(cx.unit.texts[text].chars().count() as i64)))
        }
        _ => None,
    }
}

fn on_references(
    cx: &mut Specialiser<'_, '_>,
    primitive: Primitive,
    scalars: &[Scalar],
    refs: &[Ref],
    fail: Label,
) -> Val {
    match primitive {
        Primitive::Length => {
            Val::Integer(cx.code.compute(|to| Instruction::Length { to, string: refs[0] }))
        }
        Primitive::CodePoint | Primitive::Char => {
            let code = cx.code.compute(|to| Instruction::CodePoint {
                to,
                string: refs[0],
                index: scalars[0],
                fail,
            });
            if primitive == Primitive::Char { Val::Char(code) } else { Val::Integer(code) }
        }
        Primitive::CountItems if cx.constant_items.get(&refs[0].0) == Some(&true) => {
            Val::Integer(Scalar::Constant(0))
        }
        Primitive::CountItems => {
            Val::Integer(cx.code.compute(|to| Instruction::CountItems { to, items: refs[0], fail }))
        }
        Primitive::Item => Val::Word(cx.code.load(|to| Instruction::Item {
            to,
            items: refs[0],
            index: scalars[0],
            fail,
        })),
        Primitive::SetItem => {
            cx.emit_impure(Instruction::SetItem {
                items: refs[0],
                index: scalars[0],
                value: refs[1],
                fail,
            });
            Val::Void
        }
        Primitive::FilledItems | Primitive::EmptyItems => {
            let fill = refs
                .first()
                .copied()
                .unwrap_or_else(|| cx.code.load(|to| Instruction::Absent { to }));
            let items = register::new_items(cx, scalars[0], fill, fail);
            if scalars[0] == Scalar::Constant(0) {
                cx.constant_items.insert(items.0, true);
            }
            Val::Word(items)
        }
        Primitive::CompareStrings => {
            register::named_native(cx, "compare_strings", Vec::new(), refs.to_vec())
        }
        Primitive::Force => register::force(cx, refs[0], Kind::Link, fail),
        Primitive::BareItems => {
            cx.held.insert(refs[0].0, Val::Word(refs[0]));
            Val::Word(refs[0])
        }
        _ => Val::Word(refs[0]),
    }
}

/// The number in a constant that is plainly one, so that reading it reports nothing.
fn parsed_once(cx: &mut Specialiser<'_, '_>, primitive: Primitive, values: &[Val]) -> Option<Val> {
    let (Primitive::Native(native), &[Val::Text(text)]) = (primitive, values) else {
        return None;
    };
    let digits = cx.unit.texts[text];
    let kind = match native.name {
        "parse_integer" if digits.parse::<i64>().is_ok() => Kind::Integer,
        "parse_float" if digits.parse().is_ok_and(f64::is_finite) => Kind::Float,
        _ => return None,
    };
    if !cx.unit.optimize || !digits.bytes().all(|it| matches!(it, b'0'..=b'9' | b'-' | b'.')) {
        return None;
    }
    let number = cx.unit.statics.intern(Static::Parsed(text, kind));
    let number = register::known_static(cx, number);
    Some(register::unboxed(cx, number, kind))
}

/// Reads a number from a constant that is plainly one.
pub fn parse(cx: &mut Specialiser<'_, '_>, text: TextId, kind: Kind) -> Val {
    let name = if kind == Kind::Float { "parse_float" } else { "parse_integer" };
    let digits = escape::word(cx, Val::Text(text), Reason::Stored);
    register::named_native(cx, name, Vec::new(), vec![digits])
}
