//! A diagnostic as one line of JSON, for editors.

use serde_json::{Value, json};

use super::{Diagnostic, Severity};
use crate::source::{Sources, Span};

/// Lines and columns start at 1, columns count characters, and the end is exclusive.
pub fn to_json(diagnostic: &Diagnostic, sources: &Sources) -> String {
    let mut object = placed(diagnostic.span, "message", &diagnostic.message, sources);
    object["severity"] = json!(match diagnostic.severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
    });
    object["labels"] = diagnostic
        .labels
        .iter()
        .map(|(span, text)| placed(*span, "message", text, sources))
        .collect();
    object["hints"] = json!(diagnostic.hints);
    if !diagnostic.edits.is_empty() {
        let edit = |(span, text): &(Span, String)| placed(*span, "replacement", text, sources);
        object["edits"] = diagnostic.edits.iter().map(edit).collect();
    }
    object.to_string()
}

fn placed(span: Span, key: &str, text: &str, sources: &Sources) -> Value {
    let (line, column) = sources.position(span);
    let (end_line, end_column) = sources.position(Span { start: span.end, ..span });
    json!({
        key: text,
        "file": sources.path(span.file),
        "line": line,
        "column": column,
        "end_line": end_line,
        "end_column": end_column,
    })
}
