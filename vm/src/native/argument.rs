//! Copies of the strings that natives take, for use while the heap may move.

use super::reason::refuse;
use super::{Call, End};

/// No system takes a longer path or name, but a host and a message would copy it.
pub const LONGEST_NAME: usize = 1 << 20;

pub fn copy(call: &mut Call<'_, '_>, position: u32) -> Result<String, End> {
    call.reserve_copies(position, 1)?;
    Ok(call.text(position).to_utf8()?)
}

/// `verb` is what is to be done with the file.
pub fn path(call: &mut Call<'_, '_>, position: u32, verb: &str) -> Result<String, End> {
    match call.text(position).len() {
        ..=LONGEST_NAME => Ok(call.text(position).to_utf8()?),
        length => {
            let why = format!("cannot {verb} a file whose path has {length} characters");
            Err(refuse(call, why.into()))
        }
    }
}

/// A list is one string, in which each element follows its length and a colon.
pub fn listed(call: &mut Call<'_, '_>, position: u32) -> Result<Vec<String>, End> {
    call.reserve_copies(position, 1 + size_of::<String>() / 2)?;
    let (mut chars, mut elements) = (call.text(position).chars(), Vec::new());
    while let Ok(length) = chars.by_ref().take_while(|&it| it != ':').collect::<String>().parse() {
        elements.push(chars.by_ref().take(length).collect());
    }
    Ok(elements)
}
