//! What may be written at the cursor.
//!
//! A few letters are put there, so that a name is due even where nothing is typed yet. The line is
//! mended if need be, and the resolver tells what it would look for in the place of that name.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use lsp_types::{
    CompletionItem, CompletionItemKind, CompletionParams, CompletionTextEdit, Documentation,
    TextEdit,
};
use o42a_compiler::editor;
use o42a_compiler::index::{Sort, Suggestion, Usage};
use o42a_compiler::syntax::{self, Comments, with_initial};

use crate::documents::{Documents, Drafts, Overlay, is_rpl};
use crate::view::{Source, bytes};

/// The characters after which the editor asks by itself.
pub const TRIGGERS: [&str; 4] = [":", " ", "_", "$"];

/// No program has this name, and it is no hexadecimal digit or exponent.
const PROBE: &str = "zqzqzq";

pub fn complete(documents: &Documents, asked: &CompletionParams) -> Option<Vec<CompletionItem>> {
    let place = &asked.text_document_position;
    let source =
        Source::load(documents, &place.text_document.uri).filter(|it| !is_rpl(&it.path))?;
    let cursor = source.lines.offset(source.text(), place.position);
    let (before, after) = source.text().split_at(cursor);
    let trigger = asked.context.as_ref().and_then(|it| it.trigger_character.as_deref());
    // A blank asks only after the colon of a member, and a colon after a blank starts a sign.
    if trigger == Some(" ") && !before.ends_with(": ")
        || trigger == Some(":") && before.ends_with(" :")
    {
        return None;
    }

    // The rest of the word is left out. What follows a blank is parted from the probe.
    let rest = after.trim_start_matches(char::is_alphanumeric);
    let rest = format!("{}{rest}", if rest.starts_with([' ', '-']) { "_" } else { "" });
    let end = cursor + PROBE.len();
    let name =
        syntax::names(&format!("{before}{PROBE}{rest}")).into_iter().find(|it| it.end == end)?;
    let completer = Completer { documents, source: &source, rest: &rest };
    let mut items = completer.items(before, name.start..cursor, "");

    // Words side by side are one name, but the last may be meant as the next word of a phrase.
    let word = before.trim_end_matches(char::is_alphanumeric).len();
    if word > name.start && before[..word].ends_with(' ') {
        let parted = format!("{}_{}", &before[..word], &before[word..]);
        items.extend(completer.items(&parted, word..cursor, "_"));
    }
    for (rank, item) in items.iter_mut().enumerate() {
        item.sort_text = Some(format!("{rank:05}"));
    }
    Some(items)
}

struct Completer<'a> {
    documents: &'a Documents,
    source: &'a Source,
    /// The text after the probe.
    rest: &'a str,
}

impl Completer<'_> {
    /// `before` is the text before the probe. Each item replaces `typed`, and starts with `lead`.
    fn items(&self, before: &str, typed: Range<usize>, lead: &str) -> Vec<CompletionItem> {
        let (documents, path) = (self.documents, &self.source.path);
        let (text, end) = (format!("{before}{PROBE}{}", self.rest), before.len() + PROBE.len());
        let ask = |text| {
            let (drafts, main) = (Drafts::from([(path.clone(), text)]), documents.program_of(path));
            let loader = Overlay(documents, &drafts);
            let answer = editor::suggest(&main, &documents.options, &loader, (path, end as u32));
            answer.ok().filter(|it| !it.0.is_empty())
        };
        let answer = ask(text.clone()).or_else(|| ask(syntax::mend(&text, end)?));
        let Some((mut suggestions, sources)) = answer else { return Vec::new() };

        // In braces `=` assigns. And several words can only be the start of a name that has them.
        let (in_braces, mut seen) = (syntax::ends_in_braces(before), BTreeSet::new());
        let start = self.source.text()[typed.clone()].to_lowercase();
        let whole_words = start.trim_end_matches(char::is_alphanumeric);
        suggestions.retain(|it| {
            let is_override = matches!(it.usage, Usage::Override(_));
            let name = it.name.to_lowercase();
            !(in_braces && is_override)
                && name.starts_with(whole_words)
                && !name.contains(PROBE)
                && seen.insert((name, is_override))
        });

        let lead = if self.source.text()[..typed.start].ends_with(':') && is_step(before) {
            " "
        } else {
            lead
        };
        let (range, mut comments) = (self.source.lines.range(typed), BTreeMap::new());
        let items = suggestions.into_iter().map(|suggestion| {
            let Suggestion { name, sort, usage, definition, type_name } = suggestion;
            let (name, sign) = match usage {
                Usage::Reference | Usage::Word => (with_initial(&name, false), String::new()),
                Usage::Statement | Usage::Overridden => (with_initial(&name, true), String::new()),
                Usage::Override(sign) => (with_initial(&name, true), format!(" {sign} ")),
            };
            let is_o42a = !is_rpl(sources.path(definition.file).as_ref());
            let text = || Comments::new(sources.text(definition.file));
            let comment =
                comments.entry(definition.file).or_insert_with(text).of(bytes(definition));
            let edit = TextEdit::new(range, format!("{lead}{name}{sign}"));
            CompletionItem {
                label: format!("{name}{}", sign.trim_end()),
                kind: Some(kind(sort)),
                detail: type_name,
                documentation: comment.filter(|_| is_o42a).map(Documentation::String),
                filter_text: Some(name),
                text_edit: Some(CompletionTextEdit::Edit(edit)),
                ..CompletionItem::default()
            }
        });
        items.collect()
    }
}

/// Whether the last colon follows an owner, and so has a blank after it in the style.
fn is_step(before: &str) -> bool {
    let owner = before.rsplit_once(':').map_or("", |it| it.0.trim_end_matches(':'));
    owner.ends_with(|it: char| it.is_alphanumeric() || ")]}\">".contains(it))
}

fn kind(sort: Sort) -> CompletionItemKind {
    match sort {
        Sort::Module => CompletionItemKind::MODULE,
        Sort::Field | Sort::Adapter | Sort::Key => CompletionItemKind::FIELD,
        Sort::Prototype | Sort::Struct => CompletionItemKind::CLASS,
        Sort::Macro => CompletionItemKind::FUNCTION,
        Sort::TypeParameter => CompletionItemKind::TYPE_PARAMETER,
        Sort::Clause => CompletionItemKind::KEYWORD,
        Sort::Block | Sort::Local => CompletionItemKind::VARIABLE,
    }
}
