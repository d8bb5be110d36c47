//! The questions that only an editor asks. What a whole program means is `compile::inspect`.

use std::path::Path;

use bumpalo::Bump;
use o42a_bytecode::DebugInfo;

use crate::compile::{Inspection, Options};
use crate::index::{Suggestion, Symbol};
use crate::project::{Loader, MemoryLoader, Project, ReadError, is_rpl_name};
use crate::source::{FileId, Sources};
use crate::stack::with_room;
use crate::{resolve, rpl, syntax};

/// The files of the library, each with its path and its text.
pub fn library() -> impl Iterator<Item = (&'static str, &'static str)> {
    o42a_stdlib::MODULES.iter().copied().chain([o42a_stdlib::ROOT])
}

/// The path in the library of a file of [`Sources`], if it is from there.
pub fn library_path(path: &str) -> Option<&str> {
    path.strip_prefix(DebugInfo::LIBRARY)?.strip_prefix('/')
}

/// Inspects one file of the library, which a program resolves only as far as it reaches.
pub fn inspect_library(file: &str) -> Result<Inspection, ReadError> {
    let module = file.split(['/', '.']).next().filter(|_| file != o42a_stdlib::ROOT.0);
    let import = module.map(|it| format!("Use object _from '{it}'")).unwrap_or_default();
    let (files, file) = ([("_", &*import)], format!("{}/{file}", DebugInfo::LIBRARY));
    with_room(|| {
        let (arena, loader) = (Bump::new(), MemoryLoader(&files));
        let mut project = Project::new(&arena, &loader, &[]);
        let main = project.load_main(Path::new("_"))?;
        let (occurrences, mentions) = resolve::inspect(&arena, &mut project, main, Some(&file));
        Ok(Inspection { occurrences, mentions, diagnostics: Vec::new(), sources: project.sources })
    })
}

/// What may be written in place of the name that ends at an offset of a file of the program.
pub fn suggest(
    main: &Path,
    options: &Options,
    loader: &dyn Loader,
    (file, offset): (&Path, u32),
) -> Result<(Vec<Suggestion>, Sources), ReadError> {
    with_room(|| {
        let arena = Bump::new();
        let mut project = Project::new(&arena, loader, &options.include);
        let main = project.load_main(main)?;
        Ok((resolve::suggest(&arena, &mut project, main, file, offset), project.sources))
    })
}

/// What a file of either language declares, in order, whatever errors it has.
pub fn outline(sources: &Sources, file: FileId) -> Vec<Symbol> {
    let text = sources.text(file);
    with_room(|| match is_rpl_name(sources.path(file).as_ref()) {
        true => rpl::symbols(file, text),
        false => syntax::symbols(&syntax::parse(&Bump::new(), file, text, &mut Vec::new()), text),
    })
}
