//! What `o42a-compile --check` says of the programs that have an open file, and the fixes for it.
//!
//! An edit makes the programs that read the file stale. They are checked one at a time while no
//! message waits, that of the edited file first. A file shows what all fresh programs say of it.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use lsp_types::{
    CodeAction, CodeActionKind, CodeActionOrCommand, CodeActionParams, Diagnostic,
    DiagnosticRelatedInformation, DiagnosticSeverity, Location, PublishDiagnosticsParams, Range,
    TextEdit, Uri, WorkspaceEdit,
};
use o42a_compiler::compile::compile;
use o42a_compiler::diagnostic::{self, Severity};
use o42a_compiler::editor;
use o42a_compiler::source::Sources;

use crate::documents::{Documents, Drafts, Overlay, identity};
use crate::view::Locator;

/// No one reads more of one file, and an editor slows down.
const MAX_PER_FILE: usize = 1000;

struct Finding {
    shown: Diagnostic,
    /// With its title.
    fix: Option<(String, Vec<(Location, String)>)>,
}

/// The findings in each file that a program has read, by the identity of the file.
type Report = BTreeMap<PathBuf, (PathBuf, Vec<Finding>)>;

#[derive(Default)]
pub struct Diagnostics {
    /// By main file.
    fresh: BTreeMap<PathBuf, Report>,
    /// The next to check is the last.
    stale: Vec<PathBuf>,
    /// What the editor shows, by the identity of the file.
    published: BTreeMap<PathBuf, PublishDiagnosticsParams>,
    is_settled: bool,
}

impl Diagnostics {
    /// The text of an open file has changed.
    pub fn edited(&mut self, documents: &Documents, path: &Path) {
        let (file, own) = (identity(path), documents.program_of(path));
        let readers = self.fresh.extract_if(.., |_, report| report.contains_key(&file));
        self.stale.extend(readers.map(|it| it.0));
        if let Some(at) = self.stale.iter().position(|it| *it == own) {
            self.stale[at..].rotate_left(1);
        }
        self.is_settled = false;
    }

    /// Files may have come or gone, and so any import may find another.
    pub fn rearranged(&mut self, documents: &Documents) {
        self.fresh.clear();
        self.stale = documents.open_programs().into_iter().collect();
        self.is_settled = false;
    }

    pub fn has_work(&self) -> bool {
        !self.is_settled
    }

    /// Checks one program, and gives what the editor is to show anew.
    pub fn work(&mut self, documents: &Documents) -> Vec<PublishDiagnosticsParams> {
        let mut files = BTreeMap::new();
        if let Some(main) = self.stale.pop() {
            let report = check(documents, &main);
            files.extend(report.iter().map(|(file, (path, _))| (file.clone(), path.clone())));
            self.fresh.insert(main, report);
        }
        self.is_settled = self.stale.is_empty();
        let mut news = Vec::new();
        if self.is_settled {
            let is_read = |file: &PathBuf| self.fresh.values().any(|it| it.contains_key(file));
            let left = self.published.extract_if(.., |file, _| !is_read(file));
            news.extend(left.map(|it| PublishDiagnosticsParams::new(it.1.uri, Vec::new(), None)));
            // What a stale program had said of these has not been taken back yet.
            let shown = self.published.iter().filter(|it| !it.1.diagnostics.is_empty());
            files.extend(shown.map(|it| (it.0.clone(), it.0.clone())));
        }
        for (file, path) in files {
            news.extend(self.publish(documents, file, &path));
        }
        news
    }

    fn publish(
        &mut self,
        documents: &Documents,
        file: PathBuf,
        path: &Path,
    ) -> Option<PublishDiagnosticsParams> {
        let version = documents.get(path).map(|it| it.version);
        if version.is_some() && self.stale.contains(&documents.program_of(path)) {
            return None;
        }
        let shown: Vec<_> = self.findings(&file).map(|it| it.shown.clone()).collect();
        let before = self.published.get(&file);
        if before.is_none() && version.is_none() && shown.is_empty() {
            return None;
        }
        let known = before.filter(|_| version.is_none()).map(|it| it.uri.clone());
        let uri = known.or_else(|| documents.uri(path.to_str()?))?;
        let news = Some(PublishDiagnosticsParams::new(uri, shown, version));
        let news = news.filter(|it| before != Some(it))?;
        self.published.insert(file, news.clone());
        Some(news)
    }

    fn findings(&self, file: &Path) -> impl Iterator<Item = &Finding> {
        let mut seen = BTreeSet::new();
        let all = self.fresh.values().filter_map(move |it| it.get(file)).flat_map(|it| &it.1);
        all.filter(move |it| seen.insert((it.shown.range.start, it.shown.message.lines().next())))
    }

    /// The fixes for what is found on the lines of the range. Nothing may be stale.
    pub fn fixes(
        &self,
        documents: &Documents,
        asked: &CodeActionParams,
    ) -> Vec<CodeActionOrCommand> {
        let is_wanted = asked.context.only.as_ref().is_none_or(|kinds| {
            kinds.contains(&CodeActionKind::QUICKFIX) || kinds.contains(&CodeActionKind::EMPTY)
        });
        let path = documents.path(&asked.text_document.uri).filter(|_| is_wanted);
        let Some(file) = path.map(|it| identity(&it)) else { return Vec::new() };
        let is_near = |it: &&Finding| {
            let (found, range) = (it.shown.range, asked.range);
            found.start.line <= range.end.line && range.start.line <= found.end.line
        };
        let actions = self.findings(&file).filter(is_near).filter_map(|finding| {
            let (title, edits) = finding.fix.clone()?;
            Some(CodeActionOrCommand::CodeAction(CodeAction {
                title,
                kind: Some(CodeActionKind::QUICKFIX),
                diagnostics: Some(vec![finding.shown.clone()]),
                edit: Some(workspace_edit(edits)),
                is_preferred: Some(true),
                ..CodeAction::default()
            }))
        });
        actions.collect()
    }
}

#[expect(clippy::mutable_key_type, reason = "the protocol's type has addresses as its keys")]
pub fn workspace_edit(edits: impl IntoIterator<Item = (Location, String)>) -> WorkspaceEdit {
    let mut changes = HashMap::<Uri, Vec<_>>::new();
    for (place, text) in edits {
        changes.entry(place.uri).or_default().push(TextEdit::new(place.range, text));
    }
    WorkspaceEdit::new(changes)
}

fn check(documents: &Documents, main: &Path) -> Report {
    let entry = |path: &Path| (identity(path), (path.to_owned(), Vec::new()));
    let compiled = match compile(main, &documents.options, &Overlay(documents, &Drafts::new())) {
        Ok(compiled) => compiled,
        Err(fault) => {
            let shown = shown(Range::default(), Severity::Error, fault.to_string());
            let findings = vec![Finding { shown, fix: None }];
            return Report::from([(identity(main), (main.to_owned(), findings))]);
        }
    };
    let (sources, locator) = (&compiled.sources, Locator::new(documents, &compiled.sources));
    let mut report: Report = compiled.inputs.iter().map(|path| entry(path)).collect();
    for in_file in compiled.diagnostics.chunk_by(|one, other| one.span.file == other.span.file) {
        // What lies in no file of the user's shows at the start of the main one.
        let own = own_path(sources, &in_file[0]).map(identity).filter(|it| report.contains_key(it));
        let is_own = own.is_some();
        let (file, empty) = entry(main);
        let findings = &mut report.entry(own.unwrap_or(file)).or_insert(empty).1;
        findings.extend(in_file.iter().take(MAX_PER_FILE).map(|it| finding(it, is_own, &locator)));
    }
    report
}

fn own_path<'s>(sources: &'s Sources, found: &diagnostic::Diagnostic) -> Option<&'s Path> {
    let path = sources.path(found.span.file);
    editor::library_path(path).is_none().then_some(Path::new(path))
}

fn shown(range: Range, severity: Severity, message: String) -> Diagnostic {
    let severity = Some(match severity {
        Severity::Error => DiagnosticSeverity::ERROR,
        Severity::Warning => DiagnosticSeverity::WARNING,
    });
    Diagnostic { range, severity, source: Some("o42a".into()), message, ..Diagnostic::default() }
}

fn finding(found: &diagnostic::Diagnostic, is_placed: bool, locator: &Locator<'_>) -> Finding {
    let range = locator.range(found.span).filter(|_| is_placed).unwrap_or_default();
    let hints = found.hints.iter().map(|hint| format!("\nhelp: {hint}"));
    let mut shown = shown(range, found.severity, found.message.clone() + &String::from_iter(hints));
    let labels = found.labels.iter().filter_map(|(span, message)| {
        let location = locator.location(*span)?;
        Some(DiagnosticRelatedInformation { location, message: message.clone() })
    });
    shown.related_information = Some(Vec::from_iter(labels)).filter(|it| !it.is_empty());

    let edits =
        found.edits.iter().map(|(span, text)| Some((locator.location(*span)?, text.clone())));
    let fix = edits.collect::<Option<Vec<_>>>().and_then(|edits| {
        let text = edits.first()?.1.split_whitespace().collect::<Vec<_>>().join(" ");
        Some((format!("Change to `{text}`"), edits))
    });
    Finding { shown, fix }
}
