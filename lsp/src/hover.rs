//! What a name stands for: its declaration, its type and ancestor, and its comment.

use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind, TextDocumentPositionParams};
use o42a_compiler::index::{Description, Evaluation, Mention, Role, Sort};
use o42a_compiler::source::{Sources, Span};
use o42a_compiler::syntax::Comments;

use crate::documents::{Documents, is_rpl};
use crate::view::{Locator, View, bytes};

/// Of a long line, this many bytes are shown on each side of the name.
const SHOWN_BYTES: usize = 100;

pub fn hover(documents: &Documents, place: &TextDocumentPositionParams) -> Option<Hover> {
    let view = View::at(documents, place)?;
    let sources = &view.program.sources;
    let around = view.program.occurrences.iter().filter(|it| it.span.holds(view.cursor));
    // A constructor would answer for every blank and comment in its body.
    let around = around.filter(|it| !sources.text(it.span.file)[bytes(it.span)].contains('\n'));
    let expression = around.min_by_key(|it| it.span.end - it.span.start);
    let expression = expression.filter(|_| !is_rpl(sources.path(view.cursor.file).as_ref()));

    let is_inner = |it: &&Mention| {
        it.role != Role::Matches || expression.is_none_or(|inner| !it.span.holds(inner.span))
    };
    let (span, paragraphs) = match view.mention().filter(is_inner) {
        Some(mention) => (mention.span, of_mention(sources, mention)),
        None => expression.map(|it| (it.span, vec![format!("Type: {}", code(&it.type_name))]))?,
    };
    let content = MarkupContent { kind: MarkupKind::Markdown, value: paragraphs.join("\n\n") };
    let range = Locator::new(documents, sources).range(span);
    Some(Hover { contents: HoverContents::Markup(content), range })
}

fn of_mention(sources: &Sources, mention: &Mention) -> Vec<String> {
    let Description { type_name, ancestor, evaluation } = &mention.description;
    let (path, text) =
        (sources.path(mention.definition.file), sources.text(mention.definition.file));
    let language = if is_rpl(path.as_ref()) { "rpl" } else { "o42a" };
    let heading = match mention.definition {
        Span { start, end, .. } if start == end => {
            let what = if mention.sort == Sort::Module { "module" } else { "file" };
            format!("The {what} {}", code(path.rsplit(['/', '\\']).next().unwrap_or(path)))
        }
        name => format!("````{language}\n{}\n````", line_of(text, name)),
    };
    let facts = [("Type", type_name), ("Ancestor", ancestor)].into_iter();
    let facts =
        facts.filter_map(|(label, name)| Some(format!("{label}: {}", code(name.as_ref()?))));
    let comment = (language == "o42a").then(|| Comments::new(text).of(bytes(mention.definition)));
    let rest = [evaluation.map(|it| explained(it).to_owned()), comment.flatten()];
    [heading].into_iter().chain(facts).chain(rest.into_iter().flatten()).collect()
}

fn line_of(text: &str, name: Span) -> &str {
    let at = name.start as usize;
    let start = text[..at].rfind('\n').map_or(0, |it| it + 1);
    let end = text[at..].find('\n').map_or(text.len(), |it| at + it);
    let start = text.floor_char_boundary(start.max(at.saturating_sub(SHOWN_BYTES)));
    text[start..text.floor_char_boundary(end.min(at + SHOWN_BYTES))].trim()
}

fn code(text: &str) -> String {
    if text.contains('`') { format!("``{text}``") } else { format!("`{text}`") }
}

fn explained(evaluation: Evaluation) -> &'static str {
    match evaluation {
        Evaluation::AtEachUse => "Computed at each use. To keep its value, fix it with `>>`.",
        Evaluation::Constant => "A constant, with nothing to compute.",
        Evaluation::Once => "Computed once, where it is declared.",
        Evaluation::AtFirstUse => "Computed once, when it is first used.",
        Evaluation::Stored => "It can be assigned, and a use finds what it holds at that time.",
        Evaluation::Object => {
            "Built once, where it is declared. Its value is computed at each use."
        }
        Evaluation::Target => {
            "Its target is taken once, where it is declared. If that is a formula, it is \
             computed at each use."
        }
    }
}
