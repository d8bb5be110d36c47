//! Gives a declaration and all its uses another name.
//!
//! A name may be found in many places, so the new one may hide another, or be hidden. Each program
//! is compiled with the edits made, and they are given out only if every name still finds what it
//! found before.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use lsp_types::{PrepareRenameResponse, TextDocumentPositionParams, WorkspaceEdit};
use o42a_compiler::compile::Inspection;
use o42a_compiler::diagnostic::{Diagnostic, Severity};
use o42a_compiler::editor;
use o42a_compiler::index::{Mention, Role, Sort};
use o42a_compiler::source::{Sources, Span};
use o42a_compiler::syntax::{canonical_name, spelled_like};

use crate::diagnostics::workspace_edit;
use crate::documents::{Documents, Drafts, is_rpl};
use crate::references::{self, Place};
use crate::view::{self, Locator, View, text_of};

const NO_NAME: &str = "there is no name here that leads to a declaration";

/// For each file, the start and the length of each old name with its new text, in order.
type Edits = BTreeMap<String, Vec<(u32, usize, String)>>;

/// Tells the editor where the name is, since it would stop at a blank.
pub fn prepare(
    documents: &Documents,
    place: &TextDocumentPositionParams,
) -> Result<PrepareRenameResponse, String> {
    let view = View::at(documents, place).ok_or(NO_NAME)?;
    let (span, sources) = (renamable(&view)?.span, &view.program.sources);
    let range = Locator::new(documents, sources).range(span).ok_or(NO_NAME)?;
    let placeholder = text_of(sources, span).to_owned();
    Ok(PrepareRenameResponse::RangeWithPlaceholder { range, placeholder })
}

fn renamable(view: &View) -> Result<&Mention, String> {
    let mention = view.mention().filter(|it| it.role != Role::Matches).ok_or(NO_NAME)?;
    let (sources, declaration) = (&view.program.sources, mention.declaration);
    let (name, path) = (text_of(sources, mention.span), sources.path(declaration.file));
    let is_alias = declaration != mention.definition;
    let why = if editor::library_path(path).is_some() {
        "it is declared in the library"
    } else if is_rpl(path.as_ref()) {
        "it is a name of RPL, which data files and commands use too"
    } else if declaration.start == declaration.end || mention.sort == Sort::Module && !is_alias {
        "it is named after its file; rename that, and then its uses"
    } else {
        return Ok(mention);
    };
    Err(format!("`{name}` cannot be renamed: {why}"))
}

pub fn rename(
    documents: &Documents,
    place: &TextDocumentPositionParams,
    name: &str,
) -> Result<WorkspaceEdit, String> {
    let (view, name) = (View::at(documents, place).ok_or(NO_NAME)?, name.trim());
    let mention = renamable(&view)?;
    if canonical_name(name).is_none() {
        let rule = "a name starts with a letter, and holds letters, digits, blanks and `-`";
        return Err(format!("`{name}` is not a name: {rule}"));
    }
    let old = canonical_name(text_of(&view.program.sources, mention.span));
    let references = references::search(documents, &view, mention);
    let (mut edits, mut shown) = (Edits::new(), Vec::new());
    for (place, reference) in references.found {
        if reference.role != Role::Matches && canonical_name(&reference.text) == old {
            let text = spelled_like(name, &reference.text);
            let edit = (place.offset, reference.text.len(), text.clone());
            edits.entry(place.path).or_default().push(edit);
            shown.push((reference.location, text));
        }
    }
    for main in references.programs {
        let Some(before) = view::inspect(documents, &main, &Drafts::new()) else { continue };
        let Some(after) = view::inspect(documents, &main, &drafts(&before.sources, &edits)) else {
            continue;
        };
        if let Some(harm) = harm(&before, &after, &edits) {
            return Err(format!("with the name `{name}`, {harm}"));
        }
    }
    Ok(workspace_edit(shown))
}

fn drafts(sources: &Sources, edits: &Edits) -> Drafts {
    let edited = sources.files().filter_map(|file| {
        let (old, mut new, mut end) = (sources.text(file), String::new(), 0);
        for (start, length, name) in edits.get(sources.path(file))? {
            new.extend([old.get(end..*start as usize)?, name]);
            end = *start as usize + length;
        }
        Some((PathBuf::from(sources.path(file)), new + old.get(end..)?))
    });
    edited.collect()
}

/// How the program would change, if it would.
fn harm(before: &Inspection, after: &Inspection, edits: &Edits) -> Option<String> {
    let moved = |span: Span| {
        let mut place = Place::of(&before.sources, span);
        let earlier =
            edits.get(&place.path).into_iter().flatten().take_while(|it| it.0 < span.start);
        let growth: isize = earlier.map(|it| it.2.len() as isize - it.1 as isize).sum();
        place.offset = place.offset.saturating_add_signed(growth as i32);
        place
    };
    let line = |sources: &Sources, span: Span| {
        let path = sources.path(span.file);
        format!("{}:{}", path.rsplit(['/', '\\']).next().unwrap_or(path), sources.line(span))
    };

    let known: BTreeSet<_> = errors(before).map(|it| moved(it.span)).collect();
    if errors(after).count() > errors(before).count()
        && let Some(new) =
            errors(after).find(|it| !known.contains(&Place::of(&after.sources, it.span)))
    {
        return Some(format!(
            "{} would have an error: {}",
            line(&after.sources, new.span),
            new.message
        ));
    }
    let places = |it: &Mention| [it.span, it.declaration].map(|it| Place::of(&after.sources, it));
    let meanings: BTreeSet<_> = after.mentions.iter().map(places).collect();
    let changed = before.mentions.iter().find(|it| {
        it.role != Role::Matches && !meanings.contains(&[it.span, it.declaration].map(moved))
    })?;
    let (name, line) =
        (text_of(&before.sources, changed.span), line(&before.sources, changed.span));
    Some(format!("what is now `{name}` at {line} would mean something else"))
}

fn errors(program: &Inspection) -> impl Iterator<Item = &Diagnostic> {
    program.diagnostics.iter().filter(|it| it.severity == Severity::Error)
}
