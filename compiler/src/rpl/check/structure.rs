//! The rules on how the parts of one struct go together: which keys exclude or need one another,
//! and where conditions, cases, lists and filler may stand.

use o42a_bytecode::rpl::{Key, Kind, Role, StructId};

use crate::diagnostic::Diagnostic;
use crate::rpl::tree::{Entry, Form, Tree, ValueId};

/// The second key of each pair takes the place of the first, for this reason.
const RIVALS: [(Key, Key, &str); 13] = [
    (Key::Size, Key::Align, "`align` decides the size"),
    (Key::Size, Key::Bits, "`bits` decides the size"),
    (Key::Base, Key::At, "each gives the offset"),
    (Key::Base, Key::View, "each gives the offset"),
    (Key::At, Key::View, "each gives the offset"),
    (Key::At, Key::Defer, "a struct with `at` waits by itself for its offset"),
    (Key::Data, Key::Expect, "`data` must hold, and `expect` only warns"),
    (Key::Count, Key::While, "each says where the list ends"),
    (Key::Count, Key::Until, "each says where the list ends"),
    (Key::Size, Key::Source, "a record with a `source` takes no room of its own"),
    (Key::Base, Key::Source, "a record with a `source` takes no room of its own"),
    (Key::At, Key::Source, "a record with a `source` takes no room of its own"),
    (Key::Defer, Key::Source, "a record with a `source` takes no room of its own"),
];

pub fn check(tree: &Tree, id: StructId, diagnostics: &mut Vec<Diagnostic>) {
    let (outline, this) = (&tree.outline, tree.get(id));
    let Some(kind) = Kind::parse(this.word.text) else { return };
    let mut refuse = |span, message: &str, hint: &str| {
        diagnostics.push(Diagnostic::error(span, message).hint(hint));
    };
    let writes = |key: Key| kind.key(key.word()).is_some() && this.keys.contains_key(key.word());
    for (first, second, why) in RIVALS.into_iter().filter(|it| writes(it.0) && writes(it.1)) {
        let (first, second) = (first.word(), second.word());
        let message = format!("a {} has `{first}` or `{second}`, not both", kind.word());
        let name = this.written_keys().find(|(name, _)| name.text == second);
        refuse(name.map_or(this.span, |(name, _)| name.span), &message, why);
    }

    let has_field = this.written_keys().any(|(name, _)| kind.has_field(name.text));
    let is_field = outline.role(id) == Role::Keystruct;
    let is_first_filler = || outline.ids().find(|&it| outline.kind(it) == kind) == Some(id);
    let fault = match kind {
        Kind::Choice if !writes(Key::On) => {
            Some(("this choice has no `on`", "name what decides it: `on: xtag`"))
        }
        Kind::Choice if !has_field => {
            Some(("this choice has no cases", "write them as `1: @Type` and `else: bin`"))
        }
        Kind::List if !is_field => {
            Some(("a list is valid only as a field", "write `xitems: list { ... }` in a record"))
        }
        Kind::List if !has_field => {
            Some(("this list has no `of`", "say what it holds: `of: @Type`"))
        }
        Kind::List if ![Key::Count, Key::While, Key::Until].into_iter().any(writes) => {
            Some(("this list has no end", "give it a `count`, a `while` or an `until`"))
        }
        Kind::Filler if outline.parent(id) != Some(StructId::ROOT) || !is_first_filler() => Some((
            "there may be only one filler, at the top level",
            "it holds every byte of the file that no struct covers",
        )),
        _ => None,
    };
    if let Some((message, hint)) = fault {
        refuse(this.word.span, message, hint);
    }

    let mut open = 0usize;
    for entry in &this.entries {
        match *entry {
            Entry::If(condition) => {
                open += 1;
                if kind != Kind::Data && id != StructId::ROOT {
                    let message = "`if` is valid only in a record, or at the top level";
                    refuse(tree.value(condition).span, message, "in a formula, write `a ? b : c`");
                }
            }
            Entry::End => open -= 1,
            Entry::Key(name, _) if open > 0 && kind.key(name.text).is_some() => refuse(
                name.span,
                "only members may stand under `if`",
                &format!("make its value depend on the condition: `{}: (a ? b : c)`", name.text),
            ),
            Entry::Substruct(inner) if open > 0 && outline.kind(inner) == Kind::Filler => refuse(
                tree.get(inner).word.span,
                "a filler may not stand under `if`",
                "it is left out of the JSON where there is none",
            ),
            Entry::Case(tags) if !are_tags(tree, tags) => refuse(
                tree.value(tags).span,
                "this is no tag",
                "a tag is a number, a range, a string, a named value, or a list of those",
            ),
            _ => {}
        }
    }
}

fn are_tags(tree: &Tree, id: ValueId) -> bool {
    let is_tag =
        |id| matches!(tree.value(id).form, Form::Scalar(_) | Form::Range(_) | Form::Invalid);
    match &tree.value(id).form {
        Form::List(elements) => elements.iter().copied().all(is_tag),
        _ => is_tag(id),
    }
}
