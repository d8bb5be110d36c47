//! Makes machine code of a translation, and leads the calls of its function there.
//!
//! # Safety
//! The tier is attached to the machine.

use o42a_bytecode::printable;

use super::backend::Backend;
use super::books::{Runtime, Unit, tier};
use super::translate::Translated;
use crate::machine::Machine;
use crate::program::Site;

/// Gives the unit with the size of its code, unless that is past a budget or the system refuses.
pub unsafe fn install(
    machine: &mut Machine<'_>,
    site: Site,
    translated: Translated,
) -> Option<(Unit, usize)> {
    let Translated { function, unit, mut exits, .. } = translated;
    // SAFETY: see the module's comment.
    let tier = unsafe {
        if tier(machine).runtime.is_none() {
            tier(machine).runtime = start(machine);
            tier(machine).is_closed = tier(machine).runtime.is_none();
        }
        tier(machine)
    };
    let name = || match machine.program.frames(site).last() {
        Some((name, Some((file, line)))) => printable(format!("{name} ({file}:{line})")),
        _ => format!("function {}", site.function),
    };
    let runtime = tier.runtime.as_mut()?;
    let (code, bytes) = runtime.backend.install(function, name)?;
    runtime.exits.append(&mut exits);
    if unit.is_callable {
        tier.entries[site.function as usize] = code;
    }
    machine.code.max_extent = machine.code.max_extent.max(unit.extent);
    Some((Unit { code, ..unit }, bytes))
}

unsafe fn start(machine: &mut Machine<'_>) -> Option<Box<Runtime>> {
    // Machine code reads no clock, so it has to be told when the time is up.
    machine.watch.tick_at_limit(&machine.interrupt)?;
    // SAFETY: see the module's comment.
    let tier = unsafe { tier(machine) };
    let (mut backend, arguments) =
        (Backend::new(tier.wants_perf_map)?, &raw mut tier.crossing.arguments);
    let enter = backend.way_in(arguments)?;
    let stub = backend.way_out(
        arguments,
        tier.hooks.interpret as usize,
        std::ptr::from_mut(machine) as usize,
    )?;
    tier.entries.fill(stub);
    Some(Box::new(Runtime { backend, enter, exits: Vec::new() }))
}
