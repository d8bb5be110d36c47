//! The names and lines of a module.

use o42a_bytecode::{DebugInfo, FunctionId, FunctionInfo, Place};
use rustc_hash::FxHashMap;

use crate::lower::mir::{self, Module, NameId, PlaceId};
use crate::project::Project;
use crate::source::FileId;
use crate::table::{Interner, ids};

ids! { Index }

struct Places<'m> {
    known: &'m mir::Places,
    project: &'m Project<'m>,
    files: Interner<Index, FileId>,
    names: Interner<Index, NameId>,
    places: Interner<Index, Place>,
    numbers: FxHashMap<PlaceId, u32>,
}

/// For the functions that are kept, and the builders of the globals that are.
pub fn debug_info<'m>(
    module: &'m Module<'_>,
    functions: &[usize],
    globals: &[FunctionId],
    project: &'m Project<'m>,
) -> DebugInfo {
    let (files, names, places, numbers) = Default::default();
    let mut places = Places { known: &module.places, project, files, names, places, numbers };
    let name = |id: NameId| module.places.names[id].to_string();
    let functions =
        functions.iter().map(|&it| &module.functions[it]).map(|function| FunctionInfo {
            name: name(function.name),
            places: function.lines.iter().map(|it| places.number(it.place)).collect(),
        });
    DebugInfo {
        functions: functions.collect(),
        files: places.files.iter().map(|&it| project.portable_path(it)).collect(),
        keys: module.keys.iter().map(|it| it.name.to_string()).collect(),
        layers: module.layer_names.iter().map(|it| it.to_string()).collect(),
        globals: globals.iter().map(|it| name(module.functions[it.index()].name)).collect(),
        names: places.names.iter().map(|&it| name(it)).collect(),
        places: places.places.iter().copied().collect(),
    }
}

impl Places<'_> {
    fn number(&mut self, id: PlaceId) -> u32 {
        if let Some(&number) = self.numbers.get(&id) {
            return number;
        }
        let place = self.known.all[id];
        let place = Place {
            caller: place.caller.map(|it| crate::stack::deeper(|| self.number(it))),
            name: self.names.intern(place.name).0,
            file: self.files.intern(place.span.file).0,
            line: self.project.sources.line(place.span),
        };
        let number = self.places.intern(place).0;
        self.numbers.insert(id, number);
        number
    }
}
