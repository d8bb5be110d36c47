//! The kinds of operand, and a uniform way to walk over those of any instruction.
//!
//! Registers come in two files. A scalar register holds 64 raw bits, which each instruction
//! reads as an integer or as a float. A reference register holds an object.

use serde::{Deserialize, Serialize};

/// A scalar that an instruction reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Scalar {
    Register(u32),
    /// An integer, or the bits of a float.
    Constant(i64),
}

/// Where a call puts its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Output {
    None,
    Scalar(ToScalar),
    Ref(ToRef),
}

/// The table of a module that an index points into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Table {
    Strings,
    Natives,
    Keys,
    Layers,
    Classes,
    Selectors,
    Globals,
    Functions,
    Excerpts,
}

/// One operand of an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Scalar(Scalar),
    Ref(u32),
    ToScalar(u32),
    ToRef(u32),
    Label(u32),
    Index(Table, u32),
    /// A plain number, such as the position of a capture.
    Number(u32),
    /// The name of an operator.
    Operator(&'static str),
}

/// An operand that the compiler may renumber.
pub enum OperandMut<'a> {
    Scalar(&'a mut Scalar),
    Ref(&'a mut u32),
    ToScalar(&'a mut u32),
    ToRef(&'a mut u32),
    Label(&'a mut u32),
    Index(Table, &'a mut u32),
}

/// A field of an instruction, which holds any number of operands.
pub(crate) trait Operands {
    fn visit(&self, visit: &mut impl FnMut(Operand));
    fn visit_mut(&mut self, _visit: &mut impl FnMut(OperandMut<'_>)) {}
}

macro_rules! numbered {
    ($($(#[$doc:meta])* $name:ident => $variant:ident $(($table:ident))?;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
        pub struct $name(pub u32);

        impl $name {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl Operands for $name {
            fn visit(&self, visit: &mut impl FnMut(Operand)) {
                visit(Operand::$variant($(Table::$table,)? self.0));
            }

            fn visit_mut(&mut self, visit: &mut impl FnMut(OperandMut<'_>)) {
                visit(OperandMut::$variant($(Table::$table,)? &mut self.0));
            }
        }
    )*};
}

numbered! {
    /// A reference register that an instruction reads.
    Ref => Ref;
    /// A scalar register that an instruction writes, unless it jumps.
    ToScalar => ToScalar;
    /// A reference register that an instruction writes, unless it jumps.
    ToRef => ToRef;
    /// The position of an instruction in its function.
    Label => Label;
    StringId => Index(Strings);
    NativeId => Index(Natives);
    KeyId => Index(Keys);
    LayerId => Index(Layers);
    ClassId => Index(Classes);
    SelectorId => Index(Selectors);
    GlobalId => Index(Globals);
    FunctionId => Index(Functions);
    ExcerptId => Index(Excerpts);
}

impl Operands for u32 {
    fn visit(&self, visit: &mut impl FnMut(Operand)) {
        visit(Operand::Number(*self));
    }
}

impl Operands for Scalar {
    fn visit(&self, visit: &mut impl FnMut(Operand)) {
        visit(Operand::Scalar(*self));
    }

    fn visit_mut(&mut self, visit: &mut impl FnMut(OperandMut<'_>)) {
        visit(OperandMut::Scalar(self));
    }
}

impl Operands for Output {
    fn visit(&self, visit: &mut impl FnMut(Operand)) {
        match self {
            Output::None => {}
            Output::Scalar(to) => to.visit(visit),
            Output::Ref(to) => to.visit(visit),
        }
    }

    fn visit_mut(&mut self, visit: &mut impl FnMut(OperandMut<'_>)) {
        match self {
            Output::None => {}
            Output::Scalar(to) => to.visit_mut(visit),
            Output::Ref(to) => to.visit_mut(visit),
        }
    }
}

impl<T: Operands> Operands for Box<[T]> {
    fn visit(&self, visit: &mut impl FnMut(Operand)) {
        self.iter().for_each(|operand| operand.visit(visit));
    }

    fn visit_mut(&mut self, visit: &mut impl FnMut(OperandMut<'_>)) {
        self.iter_mut().for_each(|operand| operand.visit_mut(visit));
    }
}
