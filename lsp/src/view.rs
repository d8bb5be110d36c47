//! What the compiler knows of one program, and the way from its spans to the editor's places.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops;
use std::path::{Path, PathBuf};

use lsp_types::{Location, Range, TextDocumentPositionParams, Uri};
use o42a_compiler::compile::{self, Inspection};
use o42a_compiler::editor;
use o42a_compiler::index::{Mention, Role};
use o42a_compiler::source::{FileId, Sources, Span};
use o42a_compiler::syntax;

use crate::documents::{Documents, Drafts, Overlay, is_rpl};
use crate::library;
use crate::lines::Lines;

pub fn bytes(span: Span) -> ops::Range<usize> {
    span.start as usize..span.end as usize
}

pub fn text_of(sources: &Sources, span: Span) -> &str {
    &sources.text(span.file)[bytes(span)]
}

/// Gives the places of the spans of one compilation.
pub struct Locator<'a> {
    documents: &'a Documents,
    sources: &'a Sources,
    files: RefCell<BTreeMap<FileId, (Option<Uri>, Lines)>>,
}

impl<'a> Locator<'a> {
    pub fn new(documents: &'a Documents, sources: &'a Sources) -> Self {
        Locator { documents, sources, files: RefCell::default() }
    }

    pub fn location(&self, span: Span) -> Option<Location> {
        let mut files = self.files.borrow_mut();
        let (uri, lines) = files.entry(span.file).or_insert_with(|| {
            let (path, text) = (self.sources.path(span.file), self.sources.text(span.file));
            (self.documents.uri(path), self.documents.lines(Path::new(path), text))
        });
        Some(Location::new(uri.clone()?, lines.range(bytes(span))))
    }

    pub fn range(&self, span: Span) -> Option<Range> {
        self.location(span).map(|it| it.range)
    }
}

/// One file as the compiler reads it.
pub struct Source {
    pub path: PathBuf,
    pub sources: Sources,
    pub file: FileId,
    pub lines: Lines,
}

impl Source {
    pub fn load(documents: &Documents, uri: &Uri) -> Option<Self> {
        let (path, mut sources) = (documents.path(uri)?, Sources::default());
        let file = sources.load(path.display().to_string(), &documents.read(&path).ok()?).ok()?;
        let lines = documents.lines(&path, sources.text(file));
        Some(Source { path, sources, file, lines })
    }

    pub fn text(&self) -> &str {
        self.sources.text(self.file)
    }
}

/// A program, seen from one place in it.
pub struct View {
    pub program: Inspection,
    /// It is empty.
    pub cursor: Span,
}

impl View {
    /// If the line is unfinished, the program is that with the line mended after the name there.
    pub fn at(documents: &Documents, place: &TextDocumentPositionParams) -> Option<Self> {
        let source = Source::load(documents, &place.text_document.uri)?;
        let offset = source.lines.offset(source.text(), place.position);
        let view = View::of(documents, &source.path, offset, &Drafts::new())?;
        if view.mention().is_some_and(|it| it.role != Role::Matches) || is_rpl(&source.path) {
            return Some(view);
        }
        let name = syntax::names(source.text()).into_iter().find(|it| it.end >= offset);
        let name = name.filter(|it| it.start <= offset);
        name.and_then(|it| View::mended(documents, &source.path, source.text(), it)).or(Some(view))
    }

    /// At a name, with the rest of its line mended. Nothing if that does not help.
    pub fn mended(
        documents: &Documents,
        path: &Path,
        text: &str,
        name: ops::Range<usize>,
    ) -> Option<Self> {
        let drafts = Drafts::from([(path.to_owned(), syntax::mend(text, name.end)?)]);
        let mut view = View::of(documents, path, name.start, &drafts)?;
        view.mention().filter(|it| bytes(it.span) == name)?;
        view.restore(text, name.end as u32);
        Some(view)
    }

    /// Goes back to the text that the editor has, which differs from `cut` to the end of that line.
    fn restore(&mut self, text: &str, cut: u32) {
        let (file, Inspection { sources, mentions, occurrences, .. }) =
            (self.cursor.file, &mut self.program);
        let line_end =
            |text: &str| cut + text[cut as usize..].split('\n').next().map_or(0, str::len) as u32;
        let (mended_end, end) = (line_end(sources.text(file)), line_end(text));
        let moved = |at: u32| if at <= cut { at } else { at.saturating_sub(mended_end) + end };
        for Mention { span, declaration, definition, .. } in mentions {
            for span in [span, declaration, definition].into_iter().filter(|it| it.file == file) {
                (span.start, span.end) = (moved(span.start), moved(span.end));
            }
        }
        occurrences.clear();
        let mut restored = Sources::default();
        for each in sources.files() {
            let text = if each == file { text } else { sources.text(each) };
            restored.add(sources.path(each).to_owned(), text.to_owned());
        }
        *sources = restored;
    }

    fn of(documents: &Documents, path: &Path, offset: usize, drafts: &Drafts) -> Option<Self> {
        let in_library = library::name_of(path);
        let program = match in_library {
            Some(name) => editor::inspect_library(name).ok()?,
            None => inspect(documents, &documents.program_of(path), drafts)?,
        };
        let file = program.sources.files().find(|&file| match program.sources.path(file) {
            known if in_library.is_some() => editor::library_path(known) == in_library,
            known => Path::new(known) == path,
        })?;
        Some(View { program, cursor: Span { file, start: offset as u32, end: offset as u32 } })
    }

    /// The name that the cursor touches, or else the innermost part of a phrase that it is on.
    pub fn mention(&self) -> Option<&Mention> {
        let touched = self.program.mentions.iter().filter(|it| it.span.holds(self.cursor));
        touched.min_by_key(|it| {
            let is_behind = it.span.end == self.cursor.start;
            (it.role == Role::Matches, is_behind, it.span.end - it.span.start)
        })
    }
}

pub fn inspect(documents: &Documents, main: &Path, drafts: &Drafts) -> Option<Inspection> {
    compile::inspect(main, &documents.options, &Overlay(documents, drafts)).ok()
}
