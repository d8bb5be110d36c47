//! From a name to its declaration, and from that to all its uses.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use lsp_types::{DocumentHighlight, Location, TextDocumentPositionParams};
use o42a_compiler::compile::Inspection;
use o42a_compiler::diagnostic::Severity;
use o42a_compiler::editor;
use o42a_compiler::index::{Mention, Role, Sort};
use o42a_compiler::source::{Sources, Span};
use o42a_compiler::syntax::{self, canonical_name};

use crate::documents::{Documents, Drafts, is_rpl};
use crate::view::{self, Locator, View, bytes, text_of};

/// Each name on an unfinished line takes a compilation, so only this many in a program get one.
const MAX_MENDED: usize = 20;

/// Where a span starts, in a form that holds across compilations.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub path: String,
    pub offset: u32,
    /// It stands for the file, and not for a name at its start.
    is_empty: bool,
}

impl Place {
    pub fn of(sources: &Sources, span: Span) -> Self {
        let path = sources.path(span.file).to_owned();
        Place { path, offset: span.start, is_empty: span.start == span.end }
    }

    fn is(&self, sources: &Sources, span: Span) -> bool {
        self.offset == span.start && *self == Place::of(sources, span)
    }
}

pub struct Reference {
    pub location: Location,
    pub role: Role,
    pub text: String,
}

#[derive(Default)]
pub struct References {
    pub found: BTreeMap<Place, Reference>,
    /// The main files of the programs that read the declaration.
    pub programs: Vec<PathBuf>,
}

pub fn definition(documents: &Documents, place: &TextDocumentPositionParams) -> Option<Location> {
    let view = View::at(documents, place)?;
    Locator::new(documents, &view.program.sources).location(view.mention()?.definition)
}

/// The other mentions in the same file.
pub fn highlights(
    documents: &Documents,
    place: &TextDocumentPositionParams,
) -> Option<Vec<DocumentHighlight>> {
    let view = View::at(documents, place)?;
    let name = view.mention().filter(|it| it.role != Role::Matches)?;
    let locator = Locator::new(documents, &view.program.sources);
    let is_alike =
        |it: &&Mention| it.declaration == name.declaration && it.span.file == name.span.file;
    let ranges =
        view.program.mentions.iter().filter(is_alike).filter_map(|it| locator.range(it.span));
    Some(ranges.map(|range| DocumentHighlight { range, kind: None }).collect())
}

pub fn locations(
    documents: &Documents,
    place: &TextDocumentPositionParams,
    with_declaration: bool,
) -> Option<Vec<Location>> {
    let view = View::at(documents, place)?;
    let all = search(documents, &view, view.mention()?).found.into_values();
    Some(
        all.filter(|it| with_declaration || it.role != Role::Declares)
            .map(|it| it.location)
            .collect(),
    )
}

/// Every mention of the same declaration, in every program that may have one.
pub fn search(documents: &Documents, view: &View, name: &Mention) -> References {
    let sources = &view.program.sources;
    let declaration = Place::of(sources, name.declaration);
    let own_files = [name.span.file, name.declaration.file].map(|it| sources.path(it));
    let own_files = own_files.into_iter().filter(|it| editor::library_path(it).is_none());
    let programs: BTreeSet<_> = match name.sort {
        Sort::Local | Sort::Block => {
            own_files.map(|it| documents.program_of(it.as_ref())).collect()
        }
        _ => own_files.flat_map(|it| documents.programs_around(it.as_ref())).collect(),
    };

    let mut search = Search { documents, declaration, references: References::default() };
    search.add(sources, name.declaration, Role::Declares);
    search.program(&view.program);
    let canonical = canonical_name(text_of(sources, name.declaration));
    for main in programs {
        let Some(program) = view::inspect(documents, &main, &Drafts::new()) else { continue };
        if program.sources.files().any(|it| program.sources.path(it) == search.declaration.path) {
            search.program(&program);
            canonical.iter().for_each(|name| search.unfinished_lines(&program, name));
            search.references.programs.push(main);
        }
    }
    search.references
}

struct Search<'d> {
    documents: &'d Documents,
    declaration: Place,
    references: References,
}

impl Search<'_> {
    fn add(&mut self, sources: &Sources, span: Span, role: Role) {
        self.add_with(&Locator::new(self.documents, sources), sources, span, role);
    }

    fn add_with(&mut self, locator: &Locator<'_>, sources: &Sources, span: Span, role: Role) {
        if let Some(location) = locator.location(span) {
            let reference = Reference { location, role, text: text_of(sources, span).to_owned() };
            self.references.found.insert(Place::of(sources, span), reference);
        }
    }

    fn program(&mut self, Inspection { mentions, sources, .. }: &Inspection) {
        let locator = Locator::new(self.documents, sources);
        for mention in mentions {
            if self.declaration.is(sources, mention.declaration) {
                self.add_with(&locator, sources, mention.span, mention.role);
            }
        }
    }

    /// A statement that does not parse has no mentions, until its line is mended.
    fn unfinished_lines(&mut self, program: &Inspection, canonical: &str) {
        let sources = &program.sources;
        let errors = program.diagnostics.iter().filter(|it| it.severity == Severity::Error);
        let lines: BTreeSet<_> = errors.map(|it| (it.span.file, sources.line(it.span))).collect();
        let mut files: BTreeSet<_> = lines.iter().map(|it| it.0).collect();
        files.retain(|&file| !is_rpl(sources.path(file).as_ref()));
        let names = files.into_iter().flat_map(|file| {
            let names = syntax::names(sources.text(file)).into_iter();
            names.map(move |it| Span { file, start: it.start as u32, end: it.end as u32 })
        });
        let unknown = names.filter(|&span| {
            lines.contains(&(span.file, sources.line(span)))
                && program.mentions.binary_search_by_key(&span, |it| it.span).is_err()
                && canonical_name(text_of(sources, span)).is_some_and(|it| it == canonical)
        });
        for span in unknown.take(MAX_MENDED) {
            let (path, text) = (Path::new(sources.path(span.file)), sources.text(span.file));
            let Some(view) = View::mended(self.documents, path, text, bytes(span)) else {
                continue;
            };
            if view
                .mention()
                .is_some_and(|it| self.declaration.is(&view.program.sources, it.declaration))
            {
                self.add(sources, span, Role::Uses);
            }
        }
    }
}
