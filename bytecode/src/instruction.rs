//! The stored instruction set.
//!
//! One table declares each instruction. A file stores an instruction by its position in the
//! table, so new ones go at the end. What the VM really executes is its own affair.
//!
//! Failure is a branch: an instruction that can fail jumps to its `fail` label and writes
//! nothing. No operand can make an instruction misbehave. Given an object of the wrong kind, it
//! fails if it can, and otherwise gives zero or `void`, or does nothing.

use serde::{Deserialize, Serialize};

use crate::operand::*;
use crate::operator::*;

/// What the table says about one instruction.
pub struct Opcode {
    pub name: &'static str,
    /// The name and Rust type of each field, in stored order.
    pub fields: &'static [(&'static str, &'static str)],
    pub description: &'static str,
}

macro_rules! instructions {
    ($($(#[doc = $doc:literal])+ $variant:ident $name:literal { $($field:ident: $kind:ty),* })*) => {
        #[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub enum Instruction {
            $($(#[doc = $doc])+ $variant { $($field: $kind),* },)*
        }

        /// Every instruction, in stored order.
        pub const OPCODES: &[Opcode] = &[$(Opcode {
            name: $name,
            fields: &[$((stringify!($field), stringify!($kind))),*],
            description: concat!($($doc),+),
        }),*];

        impl Instruction {
            pub fn name(&self) -> &'static str {
                match self {
                    $(Self::$variant { .. } => $name,)*
                }
            }

            pub fn operands(&self, mut visit: impl FnMut(Operand)) {
                match self {
                    $(Self::$variant { $($field),* } => { $($field.visit(&mut visit);)* })*
                }
            }

            pub fn operands_mut(&mut self, mut visit: impl FnMut(OperandMut<'_>)) {
                match self {
                    $(Self::$variant { $($field),* } => { $($field.visit_mut(&mut visit);)* })*
                }
            }
        }
    };
}

instructions! {
    /// Copies a scalar.
    MoveScalar "move_scalar" { to: ToScalar, from: Scalar }
    /// Copies a reference.
    MoveRef "move_ref" { to: ToRef, from: Ref }
    /// Integer arithmetic.
    Integer "integer" { op: IntegerOp, to: ToScalar, left: Scalar, right: Scalar }
    /// Integer division. Fails if `right` is zero.
    Divide "divide" { op: DivideOp, to: ToScalar, left: Scalar, right: Scalar, fail: Label }
    /// Float arithmetic.
    Float "float" { op: FloatOp, to: ToScalar, left: Scalar, right: Scalar }
    /// Arithmetic on one scalar, or a conversion.
    Unary "unary" { op: UnaryOp, to: ToScalar, from: Scalar }

    /// Goes on at `target`.
    Jump "jump" { target: Label }
    /// Jumps if comparing two integers has one of the outcomes.
    BranchInteger "branch_integer" { when: Outcomes, left: Scalar, right: Scalar, target: Label }
    /// Jumps if comparing two floats has one of the outcomes.
    BranchFloat "branch_float" { when: Outcomes, left: Scalar, right: Scalar, target: Label }
    /// Fails if the reference is absent.
    CheckPresent "check_present" { object: Ref, fail: Label }
    /// Fails unless the object has the layer.
    CheckLayer "check_layer" { object: Ref, layer: LayerId, fail: Label }

    /// Calls a function. The arguments become its first registers.
    Call "call" { function: FunctionId, result: Output, scalars: Box<[Scalar]>, refs: Box<[Ref]>, fail: Label }
    /// Calls the method that the class of the first reference has for the selector, or else the
    /// selector's fallback. Fails if there is neither.
    Invoke "invoke" { selector: SelectorId, result: Output, scalars: Box<[Scalar]>, refs: Box<[Ref]>, fail: Label }
    /// Calls a native.
    Native "native" { native: NativeId, result: Output, scalars: Box<[Scalar]>, refs: Box<[Ref]>, fail: Label }
    /// Ends a function that has no result.
    Return "return" {}
    /// Ends a function whose result is a scalar.
    ReturnScalar "return_scalar" { value: Scalar }
    /// Ends a function whose result is a reference.
    ReturnRef "return_ref" { value: Ref }
    /// Ends a function, and makes the instruction that called it fail.
    Fail "fail" {}

    /// Gives the bare `void` value.
    Void "void" { to: ToRef }
    /// Gives the mark that stands for no object, as in an empty slot of an array.
    Absent "absent" { to: ToRef }
    /// Gives a constant as a bare string.
    String "string" { to: ToRef, text: StringId }
    /// Gives a bare integer.
    BoxInteger "box_integer" { to: ToRef, from: Scalar }
    /// Gives a bare float.
    BoxFloat "box_float" { to: ToRef, from: Scalar }
    /// Reads a bare integer.
    UnboxInteger "unbox_integer" { to: ToScalar, from: Ref }
    /// Reads a bare float.
    UnboxFloat "unbox_float" { to: ToScalar, from: Ref }
    /// Gives a global. Its function runs at the first access, and the outcome is kept.
    Global "global" { to: ToRef, global: GlobalId, fail: Label }

    /// Makes an object of a class from the captures of all its layers, base first.
    New "new" { to: ToRef, class: ClassId, captures: Box<[Ref]> }
    /// Makes a link or a variable of a class, as `new` makes other objects.
    Link "link" { to: ToRef, class: ClassId, captures: Box<[Ref]> }
    /// Makes an heir with one more layer, which moves to the end if the ancestor has it.
    Derive "derive" { to: ToRef, ancestor: Ref, layer: LayerId, captures: Box<[Ref]> }
    /// Makes an heir of `ancestor` with those layers of `sample` that it lacks.
    Mix "mix" { to: ToRef, ancestor: Ref, sample: Ref }
    /// Makes an heir of `ancestor` with the bodies that the owner's layers give to the key. A body
    /// that has a capture captures the owner.
    Field "field" { to: ToRef, ancestor: Ref, owner: Ref, key: KeyId }
    /// Makes an eager heir of `object` by adding `layer`, whose one capture is `value`. Gives
    /// `value` itself if the object is an integer, float or string whose layers are all hidden.
    Eager "eager" { to: ToRef, object: Ref, layer: LayerId, value: Ref }

    /// Gives a field, built by its builder. The outcome is kept if the key is remembered.
    Lookup "lookup" { to: ToRef, object: Ref, key: KeyId, fail: Label }
    /// Gives one of the references that a layer of the object has captured.
    Capture "capture" { to: ToRef, object: Ref, layer: LayerId, position: u32 }
    /// Requests the value of an object. A bare value is its own value.
    Value "value" { to: ToRef, object: Ref, fail: Label }
    /// Gives the target of a link or a variable.
    Deref "deref" { to: ToRef, link: Ref, fail: Label }
    /// Gives the value of an object if that needs nothing to run: a bare value, or one that the
    /// object holds or has kept. Otherwise it fails.
    Peek "peek" { to: ToRef, object: Ref, fail: Label }
    /// Sets the target of a variable.
    Assign "assign" { variable: Ref, target: Ref }
    /// Stores registers in a generator.
    Save "save" { generator: Ref, scalars: Box<[Scalar]>, refs: Box<[Ref]> }
    /// Loads what `save` stored. Gives zeros if nothing of that size has been stored.
    Restore "restore" { generator: Ref, scalars: Box<[ToScalar]>, refs: Box<[ToRef]> }

    /// Makes the slots of a row or an array, each holding `fill`. Fails if `size` is negative.
    NewItems "new_items" { to: ToRef, size: Scalar, fill: Ref, fail: Label }
    /// Gives the number of slots.
    CountItems "count_items" { to: ToScalar, items: Ref, fail: Label }
    /// Fails unless there is a slot at the index.
    CheckIndex "check_index" { items: Ref, index: Scalar, fail: Label }
    /// Reads a slot. Fails if there is none at the index, or if it is empty.
    Item "item" { to: ToRef, items: Ref, index: Scalar, fail: Label }
    /// Writes a slot. Fails if there is none at the index.
    SetItem "set_item" { items: Ref, index: Scalar, value: Ref, fail: Label }
    /// Gives the number of code points in a bare string.
    Length "length" { to: ToScalar, string: Ref }
    /// Gives the code point at an index of a bare string. Fails if there is none.
    CodePoint "code_point" { to: ToScalar, string: Ref, index: Scalar, fail: Label }

    /// Ends a function by a call, whose result or failure is its own. It takes no stack.
    TailCall "tail_call" { function: FunctionId, scalars: Box<[Scalar]>, refs: Box<[Ref]> }
    /// As `tail_call`, with the method that `invoke` would call.
    TailInvoke "tail_invoke" { selector: SelectorId, scalars: Box<[Scalar]>, refs: Box<[Ref]> }

    /// Makes a thunk: a call that is put off until its value is requested.
    Delay "delay" { to: ToRef, class: ClassId, function: FunctionId, scalars: Box<[Scalar]>, refs: Box<[Ref]> }
    /// Requests the value of a thunk whose class is a link. Any other reference gives itself.
    Force "force" { to: ToRef, object: Ref, fail: Label }
    /// As `force`, but fails if that would run a function.
    PeekTarget "peek_target" { to: ToRef, object: Ref, fail: Label }
    /// As `global`, but fails if that would run a function.
    PeekGlobal "peek_global" { to: ToRef, global: GlobalId, fail: Label }

    /// Sets the outcome of an object that stores its value. The absent mark stands for failure.
    Keep "keep" { object: Ref, value: Ref }
    /// Sets the outcome of a remembered key, or for good that of a thunk.
    Remember "remember" { object: Ref, key: KeyId, value: Ref }
    /// Gives the outcome that `remember`, `memoize` or `lookup` has left, which may be the absent
    /// mark. Fails if there is none, or if it is out of date. Of a thunk it reads only the memo.
    Recall "recall" { to: ToRef, object: Ref, key: KeyId, fail: Label }
    /// Gives the set of observed stores, and replaces it.
    Observe "observe" { to: ToScalar, stores: Scalar }
    /// Adds to the set of observed stores.
    Depend "depend" { stores: Scalar }
    /// As `remember`, until one of the observed stores is touched. Then adds `outer` to those.
    Memoize "memoize" { object: Ref, key: KeyId, value: Ref, outer: Scalar }
    /// Puts out of date all that was memoized with one of these stores.
    Touch "touch" { stores: Scalar }

    /// Notes why what follows fails. The text has placeholders for the operands.
    Because "because" { cause: Cause, text: StringId, scalars: Box<[Scalar]>, refs: Box<[Ref]> }
    /// Notes the two sides of a comparison, for a later `because`.
    Compared "compared" { text: StringId, scalars: Box<[Scalar]>, refs: Box<[Ref]> }
    /// Notes that an excerpt of the source, and those around it, fail for the present cause.
    Blame "blame" { excerpt: ExcerptId }
    /// As `blame`, with the excerpt of the last layer of the object that has one.
    BlameObject "blame_object" { object: Ref }
    /// Makes a report of the present cause. It may call again a function whose failure was kept.
    Explain "explain" {}
}

/// Why `new_items` fails. It is also the `slot` cause of what is no items.
pub const NEGATIVE_SIZE: &str = "an array cannot have a negative size";

/// The most scalars, and the most references, of a `because` or a `compared`.
pub const MAX_DETAILS: usize = 3;

/// In a set of stores, the one that changes all the time. Nothing that observes it is memoized.
pub const VOLATILE: u64 = 1 << 63;

impl Instruction {
    /// Whether the next instruction can run after this one.
    pub fn falls_through(&self) -> bool {
        !matches!(
            self,
            Self::Jump { .. }
                | Self::Return {}
                | Self::ReturnScalar { .. }
                | Self::ReturnRef { .. }
                | Self::Fail {}
                | Self::TailCall { .. }
                | Self::TailInvoke { .. }
        )
    }
}
