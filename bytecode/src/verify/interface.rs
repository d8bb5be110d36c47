//! The tables for a host name only exports and types that exist.

use super::{Checked, each, in_range, require};
use crate::interface::{Base, Interface, Passed};
use crate::module::Module;

pub(super) fn check(module: &Module, interface: &Interface) -> Checked {
    let routine = |id| in_range("export", id, module.exports.len());
    let object = |id| in_range("type", id, interface.types.len());
    let passed = |it: &Passed| {
        require!(it.lists <= Passed::MAX_LISTS, "lists are nested too deep");
        if let Base::Object(id) = it.base { object(id) } else { Ok(()) }
    };
    each("type", &interface.types, |it| {
        it.fits.iter().copied().try_for_each(object)?;
        it.next.map_or(Ok(()), routine)?;
        each("field", &it.fields, |field| {
            routine(field.get)?;
            field.set.map_or(Ok(()), |(set, target)| routine(set).and(passed(&target)))
        })
    })?;
    each("prototype", &interface.prototypes, |it| {
        routine(it.call).and(each("input", &it.inputs, |input| passed(&input.passed)))
    })?;
    each("function", &interface.functions, |it| {
        each("input", &it.inputs, passed).and(passed(&it.result))
    })?;
    routine(interface.module).and(routine(interface.release))
}
