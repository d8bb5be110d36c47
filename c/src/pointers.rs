//! Checks the pointers that C gives, as far as that can be done. An error names the parameter.
//!
//! # Safety
//! A pointer that is not null is valid for as long as the result is used.

use std::ffi::{CStr, c_char};
use std::ptr::NonNull;

use crate::status::Fault;

fn null(name: &str) -> Fault {
    Fault::wrong(format_args!("`{name}` is null"))
}

pub unsafe fn given<'p, T>(pointer: *const T, name: &str) -> Result<&'p T, Fault> {
    unsafe { pointer.as_ref() }.ok_or_else(|| null(name))
}

/// A place to write to.
pub fn wanted<T>(pointer: *mut T, name: &str) -> Result<NonNull<T>, Fault> {
    NonNull::new(pointer).ok_or_else(|| null(name))
}

pub unsafe fn slice<'p, T>(start: *const T, count: usize, name: &str) -> Result<&'p [T], Fault> {
    match count {
        0 => Ok(&[]),
        _ if start.is_null() => Err(null(name)),
        _ if count > isize::MAX as usize / size_of::<T>() => {
            Err(Fault::wrong(format_args!("`{name}` cannot have the size {count}")))
        }
        _ => Ok(unsafe { std::slice::from_raw_parts(start, count) }),
    }
}

pub unsafe fn text<'p>(start: *const c_char, name: &str) -> Result<&'p str, Fault> {
    let start = wanted(start.cast_mut(), name)?;
    utf8(unsafe { CStr::from_ptr(start.as_ptr()) }.to_bytes(), name)
}

pub fn utf8<'p>(bytes: &'p [u8], name: &str) -> Result<&'p str, Fault> {
    str::from_utf8(bytes)
        .map_err(|cause| Fault::wrong(format_args!("`{name}` is not text: {cause}")))
}
