//! What passes between a host and a program.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The value of a field, an input or a call.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// The field has no value.
    False,
    /// The value of an `integer`.
    Integer(i64),
    /// The value of a `float`.
    Float(f64),
    /// The value of a `string`.
    String(String),
    /// What a `void` host function gives when it has succeeded.
    Void,
    /// A copy of `bytes`.
    Bytes(Vec<u8>),
    /// A copy of a row, an array or a list.
    List(Vec<Value>),
    /// Any other object.
    Object(Object),
}

macro_rules! conversions {
    ($($from:ty => $variant:ident),*) => {$(
        impl From<$from> for Value {
            fn from(value: $from) -> Self {
                Value::$variant(value.into())
            }
        }
    )*};
}

conversions!(i32 => Integer, i64 => Integer, f64 => Float, &str => String, String => String);
conversions!(&[u8] => Bytes, Vec<Value> => List, Object => Object);

/// A handle, which keeps an object of one VM alive until it and all its clones are dropped.
///
/// Two are equal if one is a clone of the other.
#[derive(Clone)]
pub struct Object(pub(crate) Arc<Held>);

pub(crate) struct Held {
    /// It also tells which VM has the object.
    pub released: Arc<Released>,
    pub slot: u32,
    /// Its position among the types of the program.
    pub type_number: u32,
}

/// The slots whose handles have been dropped, on whichever thread.
#[derive(Default)]
pub(crate) struct Released {
    pub has_any: AtomicBool,
    slots: Mutex<Vec<u32>>,
}

impl Released {
    pub fn slots(&self) -> MutexGuard<'_, Vec<u32>> {
        self.slots.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        let mut slots = self.released.slots();
        slots.push(self.slot);
        self.released.has_any.store(true, Ordering::Relaxed);
    }
}

impl PartialEq for Object {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl fmt::Debug for Object {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Object({})", self.0.slot)
    }
}
