//! Inline caches: what an instruction has found out about the shapes that it has met.

use o42a_bytecode::{FunctionId, Instruction, Module, Ref, SelectorId};
use rustc_hash::FxHashMap;

use super::op::Op;
use crate::program::Site;
use crate::shape::Shape;

/// What one instruction has found for the last few shapes.
pub struct Cache {
    pub entries: [Entry; 4],
    /// The key, layer or selector.
    pub id: u32,
    /// Of a capture in its layer.
    pub position: u32,
    pub site: Option<Site>,
}

#[derive(Clone, Copy)]
pub struct Entry {
    pub shape: *const Shape,
    /// Of a remembered field, a capture, or what a method only returns; otherwise 0.
    pub slot: u32,
    pub getter: Getter,
    /// A builder or a method. Null if there is none, or the method only fails.
    pub code: *const Op,
}

/// What a method with a slot gives.
#[derive(Clone, Copy, PartialEq)]
pub enum Getter {
    /// What the slot has.
    Capture,
    /// That too, unless it is the thunk of a target.
    Target,
    /// That too, if it has been remembered for good.
    Outcome,
    /// That too, if it is a small number.
    Number,
    /// It only succeeds.
    Nothing,
    /// It only fails, and says why. The slot is the number of its function, plus one.
    Failure,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Wanted {
    Field,
    Method,
    Capture(u32),
}

/// Behind the caches of the instructions that see many shapes.
pub type SharedCache = FxHashMap<(*const Shape, Wanted, u32), Entry>;

impl Cache {
    pub fn new(id: u32, position: u32, site: Option<Site>) -> Self {
        Cache {
            entries: [Entry {
                shape: std::ptr::null(),
                slot: 0,
                getter: Getter::Capture,
                code: std::ptr::null(),
            }; 4],
            id,
            position,
            site,
        }
    }
}

/// The slot of a method, what it does with that, and its function. Most links only return a capture,
/// and most marks of a kind only succeed or fail, so these need no call.
pub fn method(
    module: &Module,
    shape: &Shape,
    id: SelectorId,
) -> (Option<u32>, Getter, Option<FunctionId>) {
    use Instruction::*;
    let function = shape.method(module, id);
    let capture = |layer, position: u32| shape.first_capture(layer).map(|it| it + position);
    let (slot, getter) = match function.map_or(&[][..], |it| &module.functions[it.index()].code) {
        [Fail {}] => return (None, Getter::Capture, None),
        code if let Some(function) = function
            && code.iter().find(|it| !matches!(it, Because { .. } | Blame { .. }))
                == Some(&Fail {}) =>
        {
            (Some(function.0 + 1), Getter::Failure)
        }
        [Return {}] => (Some(u32::MAX), Getter::Nothing),
        &[Capture { to, object: Ref(0), layer, position }, ReturnRef { value }]
            if value.0 == to.0 =>
        {
            (capture(layer, position), Getter::Capture)
        }
        &[
            Capture { to: captured, object: Ref(0), layer, position },
            Force { to, object, .. } | PeekTarget { to, object, .. },
            ReturnRef { value },
            ..,
        ] if (object.0, value.0) == (captured.0, to.0) => {
            (capture(layer, position), Getter::Target)
        }
        &[
            Capture { to: captured, object: Ref(0), layer, position },
            Value { to, object, .. },
            ReturnRef { value },
            ..,
        ] if (object.0, value.0) == (captured.0, to.0) => {
            (capture(layer, position), Getter::Number)
        }
        &[Recall { to, object: Ref(0), key, .. }, ReturnRef { value }, ..] if value.0 == to.0 => {
            (shape.field_slot(key), Getter::Outcome)
        }
        _ => (None, Getter::Capture),
    };
    (slot, getter, function)
}
