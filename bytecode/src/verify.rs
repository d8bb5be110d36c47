//! The checks that a module passes before it runs.
//!
//! The VM relies on them for its memory safety: it never checks an index, a register, a label or
//! a count of arguments again. No check follows the flow of control, since any bits are a valid
//! scalar and every instruction checks the kind of the objects that it is given. Each item is
//! looked at once, so the time is linear in the size of the module.

mod code;
mod debug;
mod interface;
mod tables;

use std::fmt;

use crate::disassemble::brief;
use crate::error::LoadError;
use crate::module::{Module, Signature};
use crate::native::Native;
use crate::operand::{FunctionId, Table};

/// The most registers in each of a function's two files.
pub const MAX_REGISTERS: u32 = 65_535;
/// The most captures of one layer.
pub const MAX_CAPTURES: u32 = 65_535;

/// Checks every rule of the format that the types of the tables do not already keep.
pub fn verify(module: &Module) -> Result<(), LoadError> {
    let natives = module.natives.iter().map(|name| match Native::named(name) {
        Some(native) => Ok(native.signature()),
        None => Err(LoadError::Newer(format!("it calls the unknown native `{}`", brief(name)))),
    });
    let natives = natives.collect::<Result<Vec<_>, _>>()?;
    check(module, &natives).map_err(LoadError::Invalid)
}

fn check(module: &Module, natives: &[Signature]) -> Checked {
    let class_captures = tables::check(module)?;
    code::check(module, natives, &class_captures)?;
    module.interface.iter().try_for_each(|it| interface::check(module, it)).within("interface")?;
    match &module.debug {
        Some(debug) => debug::check(module, debug).within("debug information"),
        None => Ok(()),
    }
}

/// The error says which rule is broken. Each caller puts its own part of the location in front.
type Checked<T = ()> = Result<T, String>;

trait Within {
    fn within(self, location: impl fmt::Display) -> Self;
}

impl<T> Within for Checked<T> {
    fn within(self, location: impl fmt::Display) -> Self {
        self.map_err(|fault| format!("{location}: {fault}"))
    }
}

macro_rules! require {
    ($rule:expr, $($fault:tt)+) => {
        let holds: bool = $rule;
        if !holds {
            return Err(format!($($fault)+));
        }
    };
}
use require;

/// Checks the items of a list, each of which is called `noun` in a message.
fn each<T>(noun: &str, items: &[T], mut check: impl FnMut(&T) -> Checked) -> Checked {
    for (index, item) in items.iter().enumerate() {
        check(item).within(format_args!("{noun} {index}"))?;
    }
    Ok(())
}

fn in_range(noun: &str, index: u32, length: usize) -> Checked {
    require!((index as usize) < length, "there is no {noun} {index}");
    Ok(())
}

fn in_table(module: &Module, table: Table, index: u32) -> Checked {
    let (noun, length) = match table {
        Table::Strings => ("string", module.strings.len()),
        Table::Natives => ("native", module.natives.len()),
        Table::Keys => ("key", module.keys.len()),
        Table::Layers => ("layer", module.layers.len()),
        Table::Classes => ("class", module.classes.len()),
        Table::Selectors => ("selector", module.selectors.len()),
        Table::Globals => ("global", module.globals.len()),
        Table::Functions => ("function", module.functions.len()),
        Table::Excerpts => ("excerpt", module.debug.as_ref().map_or(0, |it| it.excerpts.len())),
    };
    in_range(noun, index, length)
}

fn has_signature(module: &Module, function: FunctionId, expected: Signature) -> Checked {
    in_table(module, Table::Functions, function.0)?;
    let found = module.functions[function.index()].signature;
    require!(
        found == expected,
        "function {} has the signature {found}, not {expected}",
        function.0
    );
    Ok(())
}
