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

/// Gives the module that an RPL file stands for. After an error the module only declares its
/// names, so that a program which uses them is not blamed too.
pub fn translate<'a>(
    arena: &'a Bump,
    file: FileId,
    text: &str,
    purpose: Purpose,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<ast::File<'a>, ast::File<'a>> {
    let mut found = Vec::new();
    let tree = parser::parse(file, text, &mut found);
    check::check(&tree, &mut found);
    let (is_sound, builder) =
        (found.is_empty(), lower::Builder::new(arena, Span { file, start: 0, end: 0 }));
    let resolution = is_sound.then(|| Resolution::new(&tree, purpose, &mut found));
    let body = match (&resolution, purpose) {
        (Some(resolution), Purpose::Description) => lower::description(&tree, resolution, builder),
        (Some(resolution), Purpose::Module) => {
            lower::module(&tree, resolution, builder, &mut found)
        }
        (None, _) => lower::names_only(&tree, builder),
    };
    found.sort_by_key(|diagnostic| diagnostic.span.start);
    diagnostics.extend(found);
    let header = ast::Block { sentences: &[], ..body };
    let module = ast::File { header, title: None, type_definition: None, body };
    if is_sound { Ok(module) } else { Err(module) }
}
