//! The front end for RPL.
//!
//! A description is parsed, checked, and has its references resolved. It is then lowered to the
//! syntax tree of an o42a module, in which structs are objects and references are links, and
//! from there on it is compiled like any other module.

mod check;
mod clones;
mod lexer;
mod lower;
mod parser;
mod resolve;
mod tree;

use bumpalo::Bump;

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};
use crate::syntax::ast;
use resolve::Resolution;

/// What an RPL file is compiled for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// It is the main file, and the VM will read all of it.
    Description,
    /// An o42a program imports its statics.
    Module,
}

/// Gives the module that an RPL file stands for, unless the file has errors.
pub fn translate<'a>(
    arena: &'a Bump,
    file: FileId,
    text: &str,
    purpose: Purpose,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<ast::File<'a>> {
    let mut found = Vec::new();
    let tree = parser::parse(file, text, &mut found);
    check::check(&tree, &mut found);
    let body = found.is_empty().then(|| {
        let resolution = Resolution::new(&tree, purpose, &mut found);
        let builder = lower::Builder::new(arena, Span { file, start: 0, end: 0 });
        match purpose {
            Purpose::Description => lower::description(&tree, &resolution, builder),
            Purpose::Module => lower::module(&tree, &resolution, builder, &mut found),
        }
    });
    found.sort_by_key(|diagnostic| diagnostic.span.start);
    diagnostics.extend(found);
    let body = body?;
    let header = ast::Block { sentences: &[], ..body };
    Some(ast::File { header, title: None, type_definition: None, body })
}
