//! What a file declares, as a tree or as a list.

use std::iter::Peekable;

use lsp_types::{
    DocumentSymbol, DocumentSymbolResponse, Location, SymbolInformation, SymbolKind, Uri,
};
use o42a_compiler::editor;
use o42a_compiler::index::{Sort, Symbol};
use o42a_compiler::source::Span;

use crate::documents::Documents;
use crate::view::{Source, bytes};

/// Deeper symbols are listed side by side, since readers of JSON limit its nesting.
const MAX_DEPTH: usize = 32;

#[expect(deprecated, reason = "the protocol's types need a value for an old field")]
pub fn outline(documents: &Documents, uri: &Uri, nested: bool) -> Option<DocumentSymbolResponse> {
    let source = Source::load(documents, uri)?;
    let symbols = editor::outline(&source.sources, source.file).into_iter();
    let listed = |symbol: Symbol| SymbolInformation {
        kind: kind(symbol.sort),
        location: Location::new(uri.clone(), source.lines.range(bytes(symbol.span))),
        name: symbol.name,
        container_name: None,
        tags: None,
        deprecated: None,
    };
    Some(match nested {
        true => within(None, &mut symbols.peekable(), &source, 0).into(),
        false => Vec::from_iter(symbols.map(listed)).into(),
    })
}

#[expect(deprecated, reason = "the protocol's types need a value for an old field")]
fn within(
    outer: Option<Span>,
    symbols: &mut Peekable<impl Iterator<Item = Symbol>>,
    source: &Source,
    depth: usize,
) -> Vec<DocumentSymbol> {
    let mut found = Vec::new();
    while let Some(symbol) = symbols.next_if(|it| outer.is_none_or(|outer| outer.holds(it.span))) {
        let children =
            (depth < MAX_DEPTH).then(|| within(Some(symbol.span), symbols, source, depth + 1));
        found.push(DocumentSymbol {
            kind: kind(symbol.sort),
            range: source.lines.range(bytes(symbol.span)),
            selection_range: source.lines.range(bytes(symbol.name_span)),
            name: symbol.name,
            children: children.filter(|it| !it.is_empty()),
            detail: None,
            tags: None,
            deprecated: None,
        });
    }
    found
}

fn kind(sort: Sort) -> SymbolKind {
    match sort {
        Sort::Module => SymbolKind::MODULE,
        Sort::Field | Sort::Key => SymbolKind::FIELD,
        Sort::Prototype => SymbolKind::CLASS,
        Sort::Adapter => SymbolKind::INTERFACE,
        Sort::Macro => SymbolKind::FUNCTION,
        Sort::TypeParameter => SymbolKind::TYPE_PARAMETER,
        Sort::Clause => SymbolKind::OPERATOR,
        Sort::Block | Sort::Local => SymbolKind::VARIABLE,
        Sort::Struct => SymbolKind::STRUCT,
    }
}
