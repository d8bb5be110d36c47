//! The operations beneath the library, which its files call as `native 'name' [arguments]`.

use o42a_bytecode::{DivideOp, FloatOp, IntegerOp, Native, NativeType, UnaryOp};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Primitive {
    Integer(IntegerOp),
    Divide(DivideOp),
    Float(FloatOp),
    Unary(UnaryOp),
    IntegersEqual,
    FloatsEqual,
    /// Fails if either is NaN.
    CompareFloats,
    CompareStrings,
    Length,
    /// Takes the string and the index.
    CodePoint,
    /// Takes the index and the string.
    Char,
    CountItems,
    /// Gives the very items that it takes.
    SharedItems,
    /// Gives the items as an object, of which nothing but the value may be asked.
    BareItems,
    /// Gives the integer as an object of any type.
    AsObject,
    /// Takes the index and the items.
    Item,
    /// Takes the index, the items and the object, which is resolved only if the slot exists.
    SetItem,
    /// Takes the size and the object for every slot.
    FilledItems,
    EmptyItems,
    /// Fails, and says why by a constant text with placeholders for the two objects.
    FailBecause,
    /// Fails as `false` does, with no report.
    GiveUp,
    /// Makes a report of the failure that has just been handled.
    Explain,
    /// Gives the target that a thunk stands for. Only the specialiser uses it.
    Force,
    Native(&'static Native),
}

pub struct Signature {
    pub parameters: &'static [NativeType],
    pub result: Option<NativeType>,
}

impl Primitive {
    pub fn named(name: &str) -> Option<Self> {
        fn find<T: Copy>(all: &[T], name: &str, name_of: fn(T) -> &'static str) -> Option<T> {
            all.iter().copied().find(|op| name_of(*op) == name)
        }
        Some(match name {
            "integers_equal" => Self::IntegersEqual,
            "floats_equal" => Self::FloatsEqual,
            "compare_floats" => Self::CompareFloats,
            "compare_strings" => Self::CompareStrings,
            "length" => Self::Length,
            "code_point" => Self::CodePoint,
            "char" => Self::Char,
            "count_items" => Self::CountItems,
            "shared_items" => Self::SharedItems,
            "bare_items" => Self::BareItems,
            "as_object" => Self::AsObject,
            "fail_because" => Self::FailBecause,
            "give_up" => Self::GiveUp,
            "explain" => Self::Explain,
            "item" => Self::Item,
            "set_item" => Self::SetItem,
            "filled_items" => Self::FilledItems,
            "empty_items" => Self::EmptyItems,
            _ => {
                return match name.split_once('.') {
                    Some(("integer", op)) => find(IntegerOp::ALL, op, IntegerOp::name)
                        .map(Self::Integer)
                        .or_else(|| find(DivideOp::ALL, op, DivideOp::name).map(Self::Divide)),
                    Some(("float", op)) => find(FloatOp::ALL, op, FloatOp::name).map(Self::Float),
                    Some(("unary", op)) => find(UnaryOp::ALL, op, UnaryOp::name).map(Self::Unary),
                    _ => Native::named(name).map(Self::Native),
                };
            }
        })
    }

    pub fn signature(self) -> Signature {
        use NativeType::{Float, Integer, Items, Object, String};
        let (parameters, result): (&[NativeType], _) = match self {
            Self::Integer(_) | Self::Divide(_) => (&[Integer, Integer], Some(Integer)),
            Self::Float(_) => (&[Float, Float], Some(Float)),
            Self::Unary(UnaryOp::ToFloat) => (&[Integer], Some(Float)),
            Self::Unary(UnaryOp::ToInteger) => (&[Float], Some(Integer)),
            Self::Unary(_) => (&[Float], Some(Float)),
            Self::IntegersEqual => (&[Integer, Integer], None),
            Self::FloatsEqual => (&[Float, Float], None),
            Self::CompareFloats => (&[Float, Float], Some(Integer)),
            Self::CompareStrings => (&[String, String], Some(Integer)),
            Self::Length => (&[String], Some(Integer)),
            Self::CodePoint => (&[String, Integer], Some(Integer)),
            Self::Char => (&[Integer, String], Some(String)),
            Self::CountItems => (&[Items], Some(Integer)),
            Self::SharedItems => (&[Items], Some(Items)),
            Self::BareItems => (&[Items], Some(Object)),
            Self::AsObject => (&[Integer], Some(Object)),
            Self::Item => (&[Integer, Items], Some(Object)),
            Self::SetItem => (&[Integer, Items, Object], None),
            Self::FilledItems => (&[Integer, Object], Some(Items)),
            Self::EmptyItems => (&[Integer], Some(Items)),
            Self::FailBecause => (&[String, Object, Object], None),
            Self::GiveUp | Self::Explain => (&[], None),
            Self::Force => (&[Object], Some(Object)),
            Self::Native(native) => (native.parameters, native.result),
        };
        Signature { parameters, result }
    }
}
