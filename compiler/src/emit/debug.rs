//! The names and lines of a module.

use o42a_bytecode::{DebugInfo, FunctionInfo, Place};
use rustc_hash::FxHashMap;

use crate::lower::code::PlaceId;
use crate::lower::job::{Job, Lowered};
use crate::lower::unit::Unit;
use crate::project::Project;
use crate::source::FileId;
use crate::table::{Interner, ids};

ids! { Index }

struct Places<'u, 'a> {
    unit: &'u Unit<'a>,
    project: &'u Project<'u>,
    files: Interner<Index, FileId>,
    names: Interner<Index, &'u str>,
    places: Interner<Index, Place>,
    known: FxHashMap<PlaceId, u32>,
}

pub fn debug_info<'u>(
    unit: &'u Unit<'_>,
    lowered: &Lowered,
    project: &'u Project<'u>,
) -> DebugInfo {
    let (files, names, places, known) = Default::default();
    let mut places = Places { unit, project, files, names, places, known };
    let name = |job: &Job| unit.body(unit.subject(job).0).name.to_string();
    let functions = lowered.functions.iter().map(|(&job, finished)| FunctionInfo {
        name: name(&unit.jobs[job]),
        places: finished.places.iter().map(|&it| places.number(it)).collect(),
    });
    DebugInfo {
        functions: functions.collect(),
        files: places.files.iter().map(|&it| project.portable_path(it)).collect(),
        keys: lowered.keys.iter().map(|&it| unit.program.keys[it].name.to_string()).collect(),
        layers: lowered.layers.iter().map(|&it| unit.body(it).name.to_string()).collect(),
        globals: lowered.statics.iter().map(|&it| name(&Job::Static(it))).collect(),
        names: places.names.iter().map(|&it| it.to_owned()).collect(),
        places: places.places.iter().copied().collect(),
    }
}

impl Places<'_, '_> {
    fn number(&mut self, id: PlaceId) -> u32 {
        if let Some(&number) = self.known.get(&id) {
            return number;
        }
        let place = self.unit.places[id];
        let place = Place {
            caller: place.caller.map(|it| self.number(it)),
            name: self.names.intern(&self.unit.body(place.body).name).0,
            file: self.files.intern(place.span.file).0,
            line: self.project.sources.line(place.span),
        };
        let number = self.places.intern(place).0;
        self.known.insert(id, number);
        number
    }
}
