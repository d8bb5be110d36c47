//! Writes the code by which a host calls the main module's prototypes, reads and sets the fields of
//! objects, and is called.
//!
//! It is ordinary core language, and the objects that the host holds lie in an array of the library.
//! So the optimiser sees all that a host can do, and needs to know only that `call_host` may run
//! any export.

mod code;
mod inputs;
mod routines;
mod types;
mod values;

use o42a_bytecode::{Interface, Kind};

use crate::ir::{self, BodyId, ExprId, Statement};
use crate::resolve::Resolver;
use crate::resolve::fault::Res;
use crate::table::IdMap;

/// What has been written for a host.
#[derive(Default)]
pub struct Hosting {
    pub interface: Option<Interface>,
    /// They are the first exports.
    pub routines: Vec<(String, ExprId, Kind)>,
    /// The bodies that have no source.
    pub bodies: IdMap<BodyId, ir::Body>,
    /// What takes the place of each `Call host`.
    pub definitions: IdMap<BodyId, Statement>,
}

pub fn write(cx: &mut Resolver<'_, '_>, main: BodyId) -> Res<Hosting> {
    let mut writer = code::Writer::new(cx, main)?;
    let interface = routines::interface(&mut writer, main)?;
    Ok(Hosting { interface: Some(interface), ..writer.hosting })
}
