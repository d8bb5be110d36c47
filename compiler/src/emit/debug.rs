//! The names, lines and excerpts of a module.

use o42a_bytecode::{DebugInfo, Excerpt, FunctionId, FunctionInfo, Instruction, Place};
use rustc_hash::FxHashMap;

use crate::lower::mir::{self, ExcerptId, Module, PlaceId};
use crate::project::Project;
use crate::source::FileId;
use crate::stack::deeper;
use crate::table::{Interner, ids};

ids! { Index }

/// The most characters of the source in an excerpt.
const MAX_TEXT: usize = 70;

struct Numbering<'m> {
    known: &'m mir::Places,
    project: &'m Project<'m>,
    files: Interner<Index, FileId>,
    names: Interner<Index, String>,
    places: Interner<Index, Place>,
    excerpts: Interner<Index, Excerpt>,
    place_numbers: FxHashMap<PlaceId, u32>,
    excerpt_numbers: FxHashMap<ExcerptId, u32>,
}

/// For the functions that are kept, and the builders of the globals that are. It renumbers their excerpts.
pub fn debug_info(
    module: &mut Module<'_>,
    functions: &[usize],
    globals: &[FunctionId],
    project: &Project<'_>,
) -> DebugInfo {
    let (files, names, places, excerpts, place_numbers, excerpt_numbers) = Default::default();
    let known = &module.places;
    let mut numbering = Numbering {
        known,
        project,
        files,
        names,
        places,
        excerpts,
        place_numbers,
        excerpt_numbers,
    };
    let (mut infos, mut blames_objects) = (Vec::new(), false);
    for &id in functions {
        let function = &mut module.functions[id];
        for line in &mut function.lines {
            blames_objects |= matches!(line.instruction, Instruction::BlameObject { .. });
            if let Instruction::Blame { excerpt } = &mut line.instruction {
                excerpt.0 = numbering.excerpt(ExcerptId(excerpt.0));
            }
        }
        let places = function.lines.iter().map(|it| numbering.place(it.place)).collect();
        infos.push(FunctionInfo { name: known.names[function.name].to_string(), places });
    }
    let layers = module.layer_excerpts.iter().filter(|_| blames_objects);
    DebugInfo {
        layer_excerpts: layers.map(|it| it.map(|it| numbering.excerpt(it))).collect(),
        functions: infos,
        files: numbering.files.iter().map(|&it| project.portable_path(it)).collect(),
        keys: module.keys.iter().map(|it| it.name.to_string()).collect(),
        layers: module.layer_names.iter().map(|it| it.to_string()).collect(),
        globals: globals
            .iter()
            .map(|it| known.names[module.functions[it.index()].name].to_string())
            .collect(),
        names: numbering.names.iter().cloned().collect(),
        places: numbering.places.iter().copied().collect(),
        excerpts: numbering.excerpts.iter().copied().collect(),
    }
}

impl Numbering<'_> {
    fn place(&mut self, id: PlaceId) -> u32 {
        if let Some(&number) = self.place_numbers.get(&id) {
            return number;
        }
        let place = self.known.all[id];
        let place = Place {
            caller: place.caller.map(|it| deeper(|| self.place(it))),
            name: self.names.intern(self.known.names[place.name].to_string()).0,
            file: self.files.intern(place.span.file).0,
            line: self.project.sources.line(place.span),
        };
        let number = self.places.intern(place).0;
        self.place_numbers.insert(id, number);
        number
    }

    fn excerpt(&mut self, id: ExcerptId) -> u32 {
        if let Some(&number) = self.excerpt_numbers.get(&id) {
            return number;
        }
        let mir::Excerpt { name, has_text, span, role, outer } = self.known.excerpts[id];
        let source = &self.project.sources.text(span.file)[span.start as usize..span.end as usize];
        let excerpt = Excerpt {
            outer: outer.map(|it| deeper(|| self.excerpt(it))),
            name: self.names.intern(self.known.names[name].to_string()).0,
            text: self.names.intern(if has_text { start_of(source) } else { String::new() }).0,
            file: self.files.intern(span.file).0,
            line: self.project.sources.line(span),
            role,
        };
        let number = self.excerpts.intern(excerpt).0;
        self.excerpt_numbers.insert(id, number);
        number
    }
}

/// The first line, or as much of it as a report shows.
fn start_of(source: &str) -> String {
    let start: String =
        source.chars().take(MAX_TEXT).take_while(|it| !matches!(it, '\n' | '\r')).collect();
    if start.len() < source.len() { start.trim_end().to_owned() + " …" } else { start }
}
