//! Makes use of what `points_to` has proved: that code never runs, that an instruction cannot fail,
//! that an object is its own value, or that a method is always the same.
//!
//! No line moves, so the analyses stay of use.

use o42a_bytecode::{FunctionId, Instruction, NATIVES, OperandMut, Output, Ref};

use crate::lower::analysis::points_to::{Atom, Origin, Outcome, PointsTo};
use crate::lower::mir::{Line, Module, NEXT, Role};

pub fn fold(module: &mut Module<'_>, points_to: &PointsTo) {
    for (function, id) in module.functions.iter_mut().zip((0..).map(FunctionId)) {
        let outcomes = &points_to.outcomes[id.index()];
        if outcomes.is_empty() {
            function.lines.truncate(1);
            function.lines[0].replace(Instruction::Fail {});
            function.role = Role::Dead;
        }
        for (line, outcome) in function.lines.iter_mut().zip(outcomes) {
            fold_line(line, outcome, |register| points_to.held(id, register), points_to);
        }
    }
    for class in &mut module.classes {
        class.methods.retain(|it| module.functions[it.1.index()].role != Role::Dead);
    }
}

fn fold_line<'p>(
    line: &mut Line,
    outcome: &Outcome,
    held: impl Fn(Ref) -> &'p [Atom],
    points_to: &PointsTo,
) {
    use Instruction::*;
    if !outcome.is_reached {
        return line.replace(Fail {});
    }
    let all = |register, test: &dyn Fn(Origin) -> bool| {
        held(register).iter().all(|&it| test(points_to.origin(it)))
    };
    let is_value = |origin| matches!(origin, Origin::Bare(_) | Origin::Items);
    let is_target =
        |origin| !matches!(origin, Origin::Thunk(class, _) if points_to.is_target(class));
    let is_hidden = |origin| match origin {
        Origin::Bare(class) | Origin::Object(class) | Origin::Thunk(class, _) => {
            points_to.layouts[class.index()].is_hidden
        }
        Origin::Heir | Origin::Items => false,
    };
    match line.instruction {
        Value { to, object, .. } | Deref { to, link: object, .. } | Peek { to, object, .. }
            if all(object, &is_value) =>
        {
            line.replace(MoveRef { to, from: object })
        }
        Force { to, object, .. } | PeekTarget { to, object, .. } if all(object, &is_target) => {
            line.replace(MoveRef { to, from: object })
        }
        Eager { to, object, value, .. } if all(object, &is_hidden) => {
            line.replace(MoveRef { to, from: value })
        }
        Item { fail, .. } if !outcome.succeeds && fail != NEXT => {
            line.replace(Jump { target: fail })
        }
        Native { native, result: Output::Scalar(to), ref refs, fail, .. }
            if NATIVES[native.index()].name == "bare_integer" =>
        {
            match (outcome.succeeds, outcome.fails) {
                (true, false) => line.replace(UnboxInteger { to, from: refs[0] }),
                (false, true) if fail != NEXT => line.replace(Jump { target: fail }),
                _ => {}
            }
        }
        Invoke { result, ref scalars, ref refs, fail, .. }
            if let [(function, _)] = outcome.callees[..]
                && !outcome.lacks_method =>
        {
            let (scalars, refs) = (scalars.clone(), refs.clone());
            line.instruction = Call { function, result, scalars, refs, fail };
        }
        _ => {}
    }
    if !outcome.fails {
        line.instruction.operands_mut(|operand| {
            if let OperandMut::Label(label) = operand {
                *label = NEXT.0;
            }
        });
    }
}
