//! The front end for RPL.
//!
//! A description is parsed, checked, and has its references resolved. It is then lowered to the
//! syntax tree of an o42a module, in which structs are objects and references are links, and
//! from there on it is compiled like any other module.
//!
//! Each module imports only those before it: `lexer`, `tree`, `parser`, `check`, `resolve`,
//! `followers`, `records`, `lower`, `outline`.

mod check;
mod followers;
mod lexer;
mod lower;
mod outline;
mod parser;
mod records;
mod resolve;
mod tree;

use bumpalo::Bump;

pub(crate) use outline::{mentions, symbols};
pub use resolve::Purpose;

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};
use crate::syntax::ast;
use lower::Builder;
use resolve::Resolution;
use tree::Tree;

/// Gives the module that an RPL file stands for. After an error the module only declares its
/// names, so that a program which uses them is not blamed too.
pub fn translate<'a>(
    arena: &'a Bump,
    file: FileId,
    text: &str,
    purpose: Purpose,
    diagnostics: &mut Vec<Diagnostic>,
) -> ast::File<'a> {
    let mut found = Vec::new();
    let tree = parser::parse(file, text, &mut found);
    check::check(&tree, &mut found);
    let builder = Builder::new(arena, Span { file, start: 0, end: 0 }, text.len());
    let lowered = found.is_empty().then(|| lower_checked(&tree, purpose, builder, &mut found));
    let body = lowered.and_then(|body| body.map_err(|error| found.push(error)).ok());
    let body = body.unwrap_or_else(|| lower::names_only(&tree, builder));
    found.sort_by_key(|diagnostic| diagnostic.span.start);
    diagnostics.extend(found);
    let header = ast::Block { sentences: &[], ..body };
    ast::File { header, title: None, type_definition: None, body }
}

/// Gives the name and the o42a source of each file that an imported description includes: the types
/// of its data, and the phrases that read and build a file. There are none after an error, which
/// [`translate`] reports, or if the description has only statics.
pub(crate) fn included(
    file: FileId,
    text: &str,
    module: &str,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<(String, String)> {
    let mut found = Vec::new();
    let tree = parser::parse(file, text, &mut found);
    check::check(&tree, &mut found);
    if !found.is_empty() || !tree.outline.ids().any(|id| tree.outline.kind(id).is_serial()) {
        return Vec::new();
    }
    let (arena, span) = (Bump::new(), Span { file, start: 0, end: 0 });
    let builder = Builder::new(&arena, span, text.len());
    let resolution = Resolution::new(&tree, Purpose::Description, &mut found);
    let files = followers::followers(&tree).ok().and_then(|followers| {
        let records = records::records(&tree, &followers, module)?;
        let objects = lower::description(&tree, &resolution, followers, builder);
        let description = lower::written(objects, builder.room())?;
        lower::included(&tree, &resolution, &records, &description, builder.room())
    });
    files.unwrap_or_else(|| {
        let message = "this file is too large or too deeply nested to give a program its types";
        diagnostics.push(Diagnostic::warning(span, message));
        Vec::new()
    })
}

/// Lowers a tree that has passed its checks. That fails only if it stands for too much.
fn lower_checked<'a>(
    tree: &Tree,
    purpose: Purpose,
    builder: Builder<'a>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<ast::Block<'a>, Diagnostic> {
    let resolution = Resolution::new(tree, purpose, warnings);
    let body = match purpose {
        Purpose::Description => {
            lower::description(tree, &resolution, followers::followers(tree)?, builder)
        }
        Purpose::Module => lower::module(tree, &resolution, builder, warnings),
    };
    if builder.is_spent() {
        let message = "this file is too large once its ranges and references are written out";
        return Err(Diagnostic::error(body.span, message));
    }
    Ok(body)
}
