//! Notes on each way out for a failure why it is taken, and which piece of the user's source fails.
//!
//! The notes are made by the same rules with and without the optimiser, so the report is the same.

use o42a_bytecode::{Cause, ExcerptRole, Instruction, Label, Ref, Scalar, StringId};

use super::Specialiser;
use super::unit::Unit;
use crate::ir::BodyId;
use crate::lower::mir::{Excerpt, ExcerptId};
use crate::source::Span;

/// What a comparison has compared.
#[derive(Clone, Copy)]
pub enum Sides {
    Integers(Scalar, Scalar),
    Floats(Scalar, Scalar),
    Characters(Scalar, Scalar),
    Strings(Ref, Ref),
}

impl Sides {
    fn operands(self) -> (&'static str, Vec<Scalar>, Vec<Ref>) {
        match self {
            Sides::Integers(left, right) => {
                ("the left side is {i}, and the right {i}", vec![left, right], Vec::new())
            }
            Sides::Floats(left, right) => {
                ("the left side is {f}, and the right {f}", vec![left, right], Vec::new())
            }
            Sides::Characters(left, right) => {
                ("the left side is {c}, and the right {c}", vec![left, right], Vec::new())
            }
            Sides::Strings(left, right) => {
                ("the left side is {v}, and the right {v}", Vec::new(), vec![left, right])
            }
        }
    }
}

/// A label that leads to `fail` for a cause that needs no words.
pub fn simple(cx: &mut Specialiser<'_, '_>, cause: Cause, fail: Label) -> Label {
    detailed(cx, cause, "", (&[], &[]), fail)
}

/// Fails for such a cause, and gives nothing.
pub fn fail_for<T>(cx: &mut Specialiser<'_, '_>, cause: Cause, fail: Label) -> Option<T> {
    let fail = simple(cx, cause, fail);
    cx.code.jump(fail)
}

pub fn detailed<'a>(
    cx: &mut Specialiser<'_, 'a>,
    cause: Cause,
    text: &'a str,
    (scalars, refs): (&[Scalar], &[Ref]),
    fail: Label,
) -> Label {
    let text = StringId(cx.unit.texts.intern(text).0);
    cx.code.noting(
        Instruction::Because { cause, text, scalars: scalars.into(), refs: refs.into() },
        fail,
    )
}

/// For the latest comparison, which does not hold.
pub fn of_comparison(cx: &mut Specialiser<'_, '_>, fail: Label) -> Label {
    match cx.sides.map(Sides::operands) {
        Some((text, scalars, refs)) => detailed(cx, Cause::Sides, text, (&scalars, &refs), fail),
        None if cx.unit.optimize => simple(cx, Cause::Untrue, fail),
        None => simple(cx, Cause::Compared, fail),
    }
}

/// Where the code that tests the outcome is in another function, the VM must keep the sides for it.
pub fn note_sides(cx: &mut Specialiser<'_, '_>, sides: Sides) {
    cx.sides = Some(sides);
    if !cx.unit.optimize {
        let (text, scalars, refs) = sides.operands();
        let text = StringId(cx.unit.texts.intern(text).0);
        cx.code.emit_note(Instruction::Compared {
            text,
            scalars: scalars.into(),
            refs: refs.into(),
        });
    }
}

/// Makes a piece of a body the present excerpt, within the one that has been.
pub fn enter(cx: &mut Specialiser<'_, '_>, body: BodyId, span: Span, role: ExcerptRole) {
    if cx.code.explains && cx.unit.is_users(body, span) {
        cx.code.excerpt = Some(excerpt(cx.unit, body, span, role, cx.code.excerpt));
    }
}

pub fn excerpt(
    unit: &mut Unit<'_>,
    body: BodyId,
    span: Span,
    role: ExcerptRole,
    outer: Option<ExcerptId>,
) -> ExcerptId {
    let role = ExcerptRole { is_comparison: unit.program.comparisons.contains_key(&span), ..role };
    let excerpt = Excerpt { name: unit.name(body), has_text: true, span, role, outer };
    unit.places.excerpts.intern(excerpt)
}

/// For a definition that has reached its end without giving a value.
pub fn of_end(cx: &mut Specialiser<'_, '_>, body: BodyId, fail: Label) -> Label {
    let (span, outer) = (cx.unit.body(body).span, cx.code.excerpt);
    if !cx.code.explains || !cx.unit.is_users(body, span) {
        return simple(cx, Cause::Valueless, fail);
    }
    let excerpt = Excerpt {
        name: cx.unit.name(body),
        has_text: false,
        span,
        role: ExcerptRole::default(),
        outer,
    };
    cx.code.excerpt = Some(cx.unit.places.excerpts.intern(excerpt));
    let label = simple(cx, Cause::Unfinished, fail);
    cx.code.excerpt = outer;
    label
}
