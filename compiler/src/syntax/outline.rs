//! What the tree alone tells of the names in a file.

use super::ast::{Declaration, File, Mark, Name, Sign, StatementKind, Subject};
use super::walk::{Node, nodes};
use crate::index::{Sort, Symbol};
use crate::source::Span;

/// The declarations, overrides, clauses and locals. The title holds all that follows it.
pub fn symbols(file: &File<'_>, text: &str) -> Vec<Symbol> {
    let symbol = |name_span: Span, sort, span| {
        let name = text[name_span.start as usize..name_span.end as usize].replace('\n', " ");
        Symbol { name, sort, name_span, span }
    };
    let found = nodes(file).filter_map(|(node, depth)| match node {
        Node::Declaration(declaration) => {
            let name = match declaration.subject {
                Subject::Field(name) => name.span,
                Subject::Adapter(interface) => declaration.span.to(interface.span),
            };
            let span =
                if depth == 0 { declaration.span.to(file.body.span) } else { declaration.span };
            Some(symbol(name, sort_of(declaration), span))
        }
        Node::Statement(statement) => match statement.kind {
            StatementKind::Clause(it) => Some(symbol(it.span, Sort::Clause, statement.span)),
            StatementKind::Local { name, .. } => {
                Some(symbol(name.span, Sort::Local, statement.span))
            }
            _ => None,
        },
        _ => None,
    });
    found.collect()
}

pub fn sort_of(declaration: &Declaration<'_>) -> Sort {
    match (declaration.subject, declaration.sign) {
        (Subject::Adapter(_), _) => Sort::Adapter,
        _ if declaration.is_macro => Sort::Macro,
        (_, Sign::New { prototype: true, .. } | Sign::Override { prototype: true, .. }) => {
            Sort::Prototype
        }
        _ => Sort::Field,
    }
}

/// Each name of a block, where it is given and after a jump, with the place that gives it and
/// what that is: a local names the braces of its scope.
pub fn block_names(file: &File<'_>) -> Vec<(Span, Span, Sort)> {
    let (mut found, mut around) = (Vec::new(), Vec::<(Name<'_>, Sort, usize)>::new());
    for (node, depth) in nodes(file) {
        around.truncate(around.partition_point(|it| it.2 < depth));
        match node {
            Node::ElementLoop { name, .. } => around.push((name, Sort::Local, depth)),
            Node::Statement(statement) => match statement.kind {
                StatementKind::Braces(Some(name), _) => {
                    found.push((name.span, name.span, Sort::Block));
                    around.push((name, Sort::Block, depth));
                }
                StatementKind::LocalScope { name: Some(name), content, .. }
                    if matches!(content.kind, StatementKind::Braces(None, _)) =>
                {
                    around.push((name, Sort::Local, depth));
                }
                _ => {}
            },
            Node::Sentence(sentence) => {
                if let Mark::Exit(Some(label)) | Mark::Repeat(Some(label)) = sentence.mark
                    && let Some(block) = around.iter().rfind(|it| it.0.canonical == label.canonical)
                {
                    found.push((label.span, block.0.span, block.1));
                }
            }
            _ => {}
        }
    }
    found
}
