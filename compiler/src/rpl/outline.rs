//! The structs and keys of a description, and the references to them, for an editor.

use o42a_bytecode::rpl::{Role as Standing, StructId};

use super::parser;
use super::tree::{Entry, Form, Head, Reference, Step, Tree};
use crate::index::{Description, Mention, Role, Sort, Symbol};
use crate::source::{FileId, Span};

pub fn symbols(file: FileId, text: &str) -> Vec<Symbol> {
    let tree = parser::parse(file, text, &mut Vec::new());
    // A struct comes after its parent, so its end is known when the parent needs it.
    let mut ends = vec![0; tree.structs.len()];
    let mut symbols = Vec::new();
    let mut add = |name_span: Span, sort, start, end| {
        let name = text[name_span.start as usize..name_span.end as usize].to_owned();
        symbols.push(Symbol { name, sort, name_span, span: Span { file, start, end } });
    };
    for id in Vec::from_iter(tree.outline.ids()).into_iter().rev() {
        let node = tree.get(id);
        let mut end = node.span.end;
        for entry in &node.entries {
            match *entry {
                Entry::Key(key, value) => {
                    let last = tree.value(value).span.end.max(key.span.end);
                    add(key.span, Sort::Key, key.span.start, last);
                    end = end.max(last);
                }
                Entry::Substruct(inner) => end = end.max(ends[inner.index()]),
                _ => {}
            }
        }
        ends[id.index()] = end;
        let is_written = matches!(tree.outline.role(id), Standing::Named | Standing::Nameless);
        if is_written && id != StructId::ROOT {
            add(node.span, Sort::Struct, node.word.span.start.min(node.span.start), end);
        }
    }
    symbols.retain(|it| !it.name.is_empty());
    symbols.sort_by_key(|it| it.span.start);
    symbols
}

pub fn mentions(file: FileId, text: &str) -> Vec<Mention> {
    let tree = parser::parse(file, text, &mut Vec::new());
    let mut found = Vec::new();
    for id in tree.outline.ids() {
        let node = tree.get(id);
        if tree.outline.role(id) == Standing::Named {
            found.push(of_struct(&tree, node.span, id));
        }
        found.extend(node.written_keys().map(|it| mention(it.0.span, Sort::Key, it.0.span)));
    }
    for value in &tree.values {
        if let Form::Reference(reference) = &value.form {
            let place = |name: &str| {
                let start = (name.as_ptr().addr() - text.as_ptr().addr()) as u32;
                Span { file, start, end: start + name.len() as u32 }
            };
            follow(&tree, value.this, reference, place, &mut found);
        }
    }
    found.retain(|it| it.definition.start < it.definition.end);
    found
}

fn mention(span: Span, sort: Sort, declaration: Span) -> Mention {
    let role = if span == declaration { Role::Declares } else { Role::Uses };
    let description = Description::default();
    Mention { span, role, sort, declaration, definition: declaration, description }
}

fn of_struct(tree: &Tree, span: Span, id: StructId) -> Mention {
    let type_name = Some(tree.outline.kind(id).word().to_owned());
    let description = Description { type_name, ..Description::default() };
    Mention { description, ..mention(span, Sort::Struct, tree.get(id).span) }
}

/// Notes the names of a reference, as far as they lead from struct to struct.
fn follow(
    tree: &Tree,
    this: StructId,
    reference: &Reference,
    place: impl Fn(&str) -> Span,
    found: &mut Vec<Mention>,
) -> Option<()> {
    let mut reached = tree.head(this, reference.head).ok()?;
    if let Head::Name(name) | Head::Nearest(name) = reference.head {
        found.push(of_struct(tree, place(name), reached));
    }
    for &step in &reference.steps {
        match step {
            Step::Special(special, _) => reached = tree.outline.special(reached, special).ok()?,
            Step::Substruct(name) => {
                reached = tree.outline.substruct(reached, name).ok()?;
                found.push(of_struct(tree, place(name), reached));
            }
            Step::Key(name) => {
                let (key, value) = tree.get(reached).written_keys().find(|it| it.0.text == name)?;
                found.push(mention(place(name), Sort::Key, key.span));
                let Form::Keystruct(inner) = tree.value(value).form else { return None };
                reached = inner;
            }
            Step::Last | Step::Previous => {}
            Step::Index(_) => return None,
        }
    }
    Some(())
}
