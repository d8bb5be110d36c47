//! Values as C lays them out, and the objects that it holds.

use std::ffi::c_char;
use std::sync::atomic::{AtomicU64, Ordering};

use o42a_vm::{Object, Value};
use rustc_hash::FxHashMap;

use crate::pointers::{slice, utf8};
use crate::status::Fault;

pub type Handle = u64;

const VOID: i32 = 0;
const INTEGER: i32 = 1;
const FLOAT: i32 = 2;
const STRING: i32 = 3;
const BYTES: i32 = 4;
const LIST: i32 = 5;
const OBJECT: i32 = 6;

/// No program takes lists that are nested this deep, so a deeper one most likely holds itself.
const MAX_NESTING: u32 = 16;

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct CValue {
    sort: i32,
    integer: i64,
    real: f64,
    data: *const u8,
    items: *const CValue,
    size: usize,
    object: Handle,
}

#[repr(C)]
pub struct CInput {
    pub name: *const c_char,
    pub value: CValue,
}

/// One that no thing of any sort has had.
pub fn new_handle() -> Handle {
    static LAST: AtomicU64 = AtomicU64::new(0);
    LAST.fetch_add(1, Ordering::Relaxed) + 1
}

/// What the values that C has been given point to.
#[derive(Default)]
pub struct Storage {
    texts: Vec<Vec<u8>>,
    lists: Vec<Vec<CValue>>,
    pub objects: Vec<Handle>,
}

#[derive(Default)]
pub struct Objects(FxHashMap<Handle, Object>);

impl Objects {
    pub fn add(&mut self, object: Object) -> Handle {
        let handle = new_handle();
        self.0.insert(handle, object);
        handle
    }

    pub fn find(&self, handle: Handle) -> Result<Object, Fault> {
        let stale = || Fault::wrong("the object is null, has been freed, or belongs to another VM");
        self.0.get(&handle).cloned().ok_or_else(stale)
    }

    pub fn remove(&mut self, handle: Handle) -> Result<(), Fault> {
        self.find(handle).map(|_| _ = self.0.remove(&handle))
    }

    /// # Safety
    /// The pointers that belong to the type of the value are null or valid.
    pub unsafe fn read(&self, value: &CValue) -> Result<Value, Fault> {
        unsafe { self.read_within(value, 0) }
    }

    unsafe fn read_within(&self, value: &CValue, lists: u32) -> Result<Value, Fault> {
        let data = || unsafe { slice(value.data, value.size, "data") };
        Ok(match value.sort {
            VOID => Value::Void,
            INTEGER => value.integer.into(),
            FLOAT => value.real.into(),
            STRING => utf8(data()?, "data")?.into(),
            BYTES => data()?.into(),
            LIST if lists == MAX_NESTING => return Err(Fault::wrong("lists are nested too deep")),
            LIST => unsafe {
                let items = slice(value.items, value.size, "items")?.iter();
                Value::List(
                    items.map(|it| self.read_within(it, lists + 1)).collect::<Result<_, _>>()?,
                )
            },
            OBJECT => self.find(value.object)?.into(),
            other => return Err(Fault::wrong(format_args!("{other} is no type of a value"))),
        })
    }

    pub fn write(&mut self, value: &Value, storage: &mut Storage) -> CValue {
        let of = |sort| CValue { sort, ..CValue::default() };
        let mut text = |sort, bytes: &[u8]| {
            let ended = storage.texts.push_mut([bytes, &[0]].concat());
            CValue { data: ended.as_ptr(), size: bytes.len(), ..of(sort) }
        };
        match *value {
            Value::Integer(integer) => CValue { integer, ..of(INTEGER) },
            Value::Float(real) => CValue { real, ..of(FLOAT) },
            Value::String(ref string) => text(STRING, string.as_bytes()),
            Value::Bytes(ref bytes) => text(BYTES, bytes),
            Value::List(ref values) => {
                let items = values.iter().map(|it| self.write(it, storage)).collect();
                CValue {
                    items: storage.lists.push_mut(items).as_ptr(),
                    size: values.len(),
                    ..of(LIST)
                }
            }
            Value::Object(ref object) => {
                CValue { object: *storage.objects.push_mut(self.add(object.clone())), ..of(OBJECT) }
            }
            _ => of(VOID),
        }
    }
}
