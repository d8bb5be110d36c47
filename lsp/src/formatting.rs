//! `o42a fmt` as edits. Each changes one run of blanks, so the cursor and the marks stay in place.

use std::ops::Range;

use lsp_types::{TextEdit, Uri};
use o42a_compiler::source::Sources;
use o42a_compiler::syntax;

use crate::documents::{Documents, is_rpl};
use crate::lines::Lines;

/// Nothing for RPL, and for a file with a syntax error.
pub fn edits(documents: &Documents, uri: &Uri) -> Option<Vec<TextEdit>> {
    let path = documents.path(uri).filter(|it| !is_rpl(it))?;
    let old = &documents.get(&path)?.text;
    let new = syntax::format(String::new(), old.as_bytes(), &mut Sources::default()).ok()?;
    let (new, lines) = (String::from_utf8(new).ok()?, Lines::new(old, documents.encoding));
    let changed = gaps(old).zip(gaps(&new)).filter(|(was, is)| old[was.clone()] != new[is.clone()]);
    Some(changed.map(|(was, is)| TextEdit::new(lines.range(was), new[is].to_owned())).collect())
}

/// The white space before each other character, and at the end.
fn gaps(text: &str) -> impl Iterator<Item = Range<usize>> {
    let others = text.char_indices().filter(|it| !it.1.is_whitespace());
    let bounds = others.map(|(at, it)| (at, at + it.len_utf8())).chain([(text.len(), text.len())]);
    bounds.scan(0, |start, (end, next)| Some(std::mem::replace(start, next)..end))
}
