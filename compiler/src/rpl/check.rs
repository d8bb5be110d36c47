//! The rules that a description must keep besides its grammar.
//!
//! What a reference leads to is no concern here, except for the type of a field: any other
//! reference fails only when it is read.

mod structure;

use o42a_bytecode::rpl::{DEFS, Key, Kind, Role, Scalar, Special, StructId, field_word};
use rustc_hash::FxHashMap;

use super::tree::{Entry, Form, Head, Reference, Step, Tree, Value, ValueId, Word};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

const FIELD_FORMS: &str = "a field is `number`, `float`, `string` or `bin`, `[kind, size, word...]`, \
                           `@Type`, `[@Type, count]`, `(formula)` or a keystruct such as \
                           `bin { size: 4 }`";

pub fn check(tree: &Tree, diagnostics: &mut Vec<Diagnostic>) {
    let mut checker = Checker { tree, diagnostics };
    for id in tree.outline.ids() {
        checker.heading(id);
        checker.names(id);
        checker.keys(id);
        structure::check(tree, id, checker.diagnostics);
    }
    checker.defs();
    for value in &tree.values {
        match &value.form {
            Form::Malformed(lack, hint) => checker.refuse(value.span, *lack, *hint),
            Form::Reference(reference) => {
                checker.reserved_names(reference);
                checker.formula_head(value, reference);
            }
            _ => {}
        }
    }
}

struct Checker<'t, 's> {
    tree: &'t Tree<'s>,
    diagnostics: &'t mut Vec<Diagnostic>,
}

impl Checker<'_, '_> {
    fn error(&mut self, span: Span, message: impl Into<String>) {
        self.diagnostics.push(Diagnostic::error(span, message));
    }

    fn refuse(&mut self, span: Span, message: impl Into<String>, hint: impl Into<String>) {
        self.diagnostics.push(Diagnostic::error(span, message).hint(hint));
    }

    /// `None` for an unknown type, about whose use nothing more is said.
    fn kind(&self, id: StructId) -> Option<Kind> {
        Kind::parse(self.tree.get(id).word.text)
    }

    fn heading(&mut self, id: StructId) {
        let (outline, this) = (&self.tree.outline, self.tree.get(id));
        let Word { text: word, span } = this.word;
        let role = outline.role(id);
        let owner = outline.parent(id).and_then(|parent| self.kind(parent));
        match (self.kind(id), owner) {
            (None, _) if word == "meta" => {
                self.refuse(span, "`meta` is no value", "write it without a key: `meta { ... }`");
            }
            (None, _) => {
                let hint = match Kind::parse(&word.to_lowercase()) {
                    Some(kind) => format!("types are in lower case: `{}`", kind.word()),
                    None => {
                        format!("the types are {} and meta", Kind::ALL.map(Kind::word).join(", "))
                    }
                };
                self.refuse(span, format!("unknown type `{word}`"), hint);
            }
            (Some(kind), Some(owner))
                if kind.is_serial()
                    && owner.is_serial()
                    && owner != Kind::Data
                    && role != Role::Keystruct =>
            {
                let message = format!("a {} may not hold a serial struct", owner.word());
                self.refuse(span, message, "only a `data` struct has members");
            }
            _ => {}
        }
        let name = outline.label(id);
        if role == Role::Named && Special::parse(name).is_some() {
            let message = format!("a struct may not have the special name `{name}`");
            self.refuse(this.span, message, format!("`@{name}` would never mean this struct"));
        }
    }

    fn names(&mut self, id: StructId) {
        let tree = self.tree;
        let mut seen = FxHashMap::default();
        for entry in &tree.get(id).entries {
            let (name, span) = match *entry {
                Entry::Key(name, _) => (name.text, name.span),
                Entry::Substruct(inner) => (&**tree.outline.label(inner), tree.get(inner).span),
                _ => continue,
            };
            let first = *seen.entry(name).or_insert(span);
            if first != span {
                let message = format!("`{name}` is used twice in {}", tree.outline.describe(id));
                self.diagnostics.push(Diagnostic::error(span, message).label(first, "first here"));
            }
        }
    }

    fn keys(&mut self, id: StructId) {
        let Some(kind) = self.kind(id) else { return };
        let this = self.tree.get(id);
        for (name, value) in this.written_keys() {
            match kind.key(name.text) {
                Some(key) => self.serial_value(kind, key, value),
                None if kind.has_field(name.text) => self.field(value),
                None if kind.is_serial() => self.unknown_key(kind, name),
                None => self.plain_value(value),
            }
        }
    }

    fn unknown_key(&mut self, kind: Kind, name: Word) {
        let keys: Vec<_> = kind.keys().map(Key::word).collect();
        let message = format!("a {} struct has no key `{}`", kind.word(), name.text);
        let mut error = Diagnostic::error(name.span, message);
        if kind == Kind::Data {
            error = error.hint(format!("the name of a field starts with `x`: `x{}`", name.text));
        }
        self.diagnostics.push(error.hint(match kind {
            Kind::Filler => "it has no keys".to_owned(),
            Kind::List => format!("its keys are of, {}", keys.join(", ")),
            _ => format!("its keys are {}", keys.join(", ")),
        }));
    }

    fn plain_value(&mut self, id: ValueId) {
        let value = self.tree.value(id);
        match &value.form {
            Form::List(elements) => elements.iter().for_each(|&element| self.plain_value(element)),
            Form::Keystruct(inner) if self.kind(*inner).is_some() => self.refuse(
                self.tree.get(*inner).word.span,
                "a keystruct is valid only as a field of a `data` struct",
                "a substruct is written `type Name { ... }`, with no colon",
            ),
            _ => {}
        }
    }

    fn serial_value(&mut self, kind: Kind, key: Key, id: ValueId) {
        let value = self.tree.value(id);
        let fault = match &value.form {
            Form::Reference(reference) if matches!(key, Key::Names | Key::Source) => {
                let wanted = if key == Key::Names { Kind::Static } else { Kind::Bin };
                match self.tree.lead(value.this, reference) {
                    Ok((end, taken)) if taken == reference.steps.len() => (self.kind(end))
                        .filter(|&found| found != wanted)
                        .map(|_| key.refuse(kind, self.tree.outline.describe(end))),
                    Ok(_) => Some(key.refuse(kind, "a key or an element")),
                    Err(reason) => Some(reason),
                }
            }
            Form::Formula(_) if matches!(key, Key::Names | Key::Source | Key::Unset) => {
                Some(key.refuse(kind, "a formula"))
            }
            Form::Reference(_) if key == Key::Unset => Some(key.refuse(kind, "a reference")),
            Form::Scalar(scalar) => key.normalise(kind, scalar).err(),
            Form::List(elements) if key.takes_bytes(kind) => {
                return elements.iter().for_each(|&element| self.byte(element));
            }
            Form::Range(range) if key.takes_bytes(kind) => {
                range.elements().find_map(|element| Scalar::Number(element).byte().err())
            }
            Form::List(_) | Form::Range(_) => Some(key.refuse(kind, "a list")),
            Form::Keystruct(_) => Some(key.refuse(kind, "a struct")),
            Form::Reference(_) | Form::Formula(_) | Form::Malformed(..) | Form::Invalid => None,
        };
        if let Some(fault) = fault {
            self.error(value.span, fault);
        }
    }

    fn byte(&mut self, id: ValueId) {
        let value = self.tree.value(id);
        match &value.form {
            Form::Scalar(scalar) => {
                if let Err(fault) = scalar.byte() {
                    self.error(value.span, fault);
                }
            }
            Form::List(_) | Form::Range(_) | Form::Keystruct(_) => {
                self.error(value.span, "a byte is a number from 0 to 255");
            }
            Form::Reference(_) | Form::Formula(_) | Form::Malformed(..) | Form::Invalid => {}
        }
    }

    fn field(&mut self, id: ValueId) {
        let value = self.tree.value(id);
        let well_formed = match &value.form {
            Form::Keystruct(inner) => self.kind(*inner).is_none_or(Kind::is_serial),
            Form::List(elements) => self.bracketed_field(elements),
            Form::Reference(reference) => {
                self.field_type(id, reference);
                true
            }
            Form::Scalar(_) | Form::Range(_) => self.field_kind(id).is_some(),
            Form::Formula(_) | Form::Malformed(..) | Form::Invalid => true,
        };
        if well_formed {
            return;
        }
        let first = match &value.form {
            Form::List(elements) => elements.first().copied(),
            _ => Some(id),
        };
        let named = first.and_then(|first| self.text(first));
        let hint = match named.filter(|name| self.tree.outline.head(name).is_ok()) {
            Some(name) => format!("a struct is used as a type by a reference: `@{name}`"),
            None => FIELD_FORMS.to_owned(),
        };
        self.refuse(value.span, "this is no form of a field", hint);
    }

    /// Whether the elements have the outline of a field. Reports what else is wrong with them.
    fn bracketed_field(&mut self, elements: &[ValueId]) -> bool {
        let &[first, amount, ref words @ ..] = elements else { return false };
        match (&self.tree.value(first).form, self.field_kind(first)) {
            (Form::Reference(reference), _) if words.is_empty() => {
                self.field_type(first, reference);
                self.serial_value(Kind::Data, Key::Count, amount);
            }
            (_, Some(kind)) => {
                self.serial_value(kind, Key::Size, amount);
                self.field_words(words);
            }
            (form, None) => return matches!(form, Form::Malformed(..) | Form::Invalid),
        }
        true
    }

    fn text(&self, id: ValueId) -> Option<&str> {
        match &self.tree.value(id).form {
            Form::Scalar(Scalar::Text(text)) => Some(text),
            _ => None,
        }
    }

    fn field_kind(&self, id: ValueId) -> Option<Kind> {
        self.text(id).and_then(Kind::parse).filter(|kind| kind.has_bytes())
    }

    fn field_words(&mut self, words: &[ValueId]) {
        let mut set = Vec::new();
        for &word in words {
            let value = self.tree.value(word);
            match self.text(word).and_then(field_word) {
                Some(key) if set.contains(&key) => {
                    self.error(value.span, format!("this field has its `{}` already", key.word()));
                }
                Some(key) => set.push(key),
                None if matches!(value.form, Form::Malformed(..) | Form::Invalid) => {}
                None => self.refuse(
                    value.span,
                    "expected big, little, signed or unsigned after the size of a field",
                    "for other keys write a keystruct: `string { size: 4, encoding: ascii }`",
                ),
            }
        }
    }

    fn field_type(&mut self, id: ValueId, reference: &Reference) {
        let (tree, value) = (self.tree, self.tree.value(id));
        if reference.reserved_names().next().is_some() {
            return;
        }
        let start = format!("`{}` is no type", reference.text);
        match tree.lead(value.this, reference) {
            Err(reason) => self.error(value.span, format!("{start}: {reason}")),
            Ok((_, taken)) if taken < reference.steps.len() => self.refuse(
                value.span,
                format!("{start}: it has a key or an index"),
                "to tie a field to a value, write `number { data: @Name.key }`",
            ),
            Ok((end, _)) if self.kind(end) == Some(Kind::Static) => {
                let message = format!("{start}: {} is not serial", tree.outline.describe(end));
                let error = Diagnostic::error(value.span, message)
                    .hint("a type is a data, number, string or bin struct");
                self.diagnostics.push(match tree.outline.role(end) {
                    Role::Named => error.label(tree.get(end).word.span, "declared here"),
                    _ => error,
                });
            }
            Ok((end, _)) if matches!(self.kind(end), Some(Kind::List | Kind::Filler)) => {
                let kind = tree.outline.kind(end).word();
                self.error(value.span, format!("{start}: it is a {kind}"));
            }
            Ok(_) => {}
        }
    }

    fn defs(&mut self) {
        let tree = self.tree;
        let Some((&defs, others)) = tree.outline.named(DEFS).split_first() else { return };
        let first = tree.get(defs);
        // Two with one parent are reported as any name used twice.
        for &other in
            others.iter().filter(|&&o| tree.outline.parent(o) != tree.outline.parent(defs))
        {
            let error = Diagnostic::error(tree.get(other).span, "only one struct may be `Defs`");
            self.diagnostics.push(error.label(first.span, "first here"));
        }
        if self.kind(defs).is_some_and(Kind::is_serial) {
            let hint = "it holds the values that `-D` may replace";
            return self.refuse(first.word.span, "`Defs` must be static", hint);
        }
        for entry in &first.entries {
            if let Entry::Substruct(inner) = *entry {
                self.error(tree.get(inner).word.span, "`Defs` may have no substruct but `meta`");
            }
        }
    }

    /// A name in a formula that finds nothing is a slip, so it does not wait until it is read.
    fn formula_head(&mut self, value: &Value, reference: &Reference) {
        let is_last = matches!(reference.steps[..], [Step::Last, ..]);
        if (is_last || matches!(reference.head, Head::Field(_)))
            && let Err(reason) = self.tree.lead(value.this, reference)
        {
            let hint = match is_last {
                true => "`last(Type)` is the latest clone of a type",
                false => "a field of another record is written `@Record.xname`",
            };
            self.refuse(value.span, reason, hint);
        }
    }

    fn reserved_names(&mut self, reference: &Reference) {
        for name in reference.reserved_names() {
            let message = format!("`{}` is reserved, and has no meaning yet", name.text);
            self.refuse(name.span, message, "a key of that name is reached by `@Name.back`");
        }
    }
}

impl<'s> Reference<'s> {
    fn reserved_names(&self) -> impl Iterator<Item = Word<'s>> {
        let head = match self.head {
            Head::Special(Special::Reserved, name) => Some(name),
            _ => None,
        };
        head.into_iter().chain(self.steps.iter().filter_map(|step| match *step {
            Step::Special(Special::Reserved, name) => Some(name),
            _ => None,
        }))
    }
}
