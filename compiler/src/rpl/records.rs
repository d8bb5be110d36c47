//! The types in which a program holds the data of a file, with their o42a names.
//!
//! A record, a choice and a struct with a `name` each become a *record* of numbered slots. The
//! engine numbers them in the same way: by position among the members.

use o42a_bytecode::rpl::{Key, Kind, Role, Scalar, StructId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::followers::{Followers, types};
use super::resolve::{Outcome, Resolution};
use super::tree::{Entry, Form, Tree, ValueId};
use crate::syntax::canonical_name;

/// The most lists that may lie directly in one another.
const MAX_LISTS: usize = 16;
/// A longer name of a record is cut, so that the names of nested ones do not grow without end.
const LONGEST_NAME: usize = 200;

pub struct Records {
    /// The first is that of the whole file.
    pub all: Vec<Record>,
    /// The names of the phrases that read, decode, write and encode a file.
    pub phrases: [String; 4],
}

pub struct Record {
    pub name: String,
    pub members: Vec<Member>,
}

impl Record {
    /// Makes the names differ. Those that the description has written come first.
    fn settle_names(&mut self) {
        let (mut names, mut slot) = (Names::default(), None);
        let (written, added): (Vec<_>, Vec<_>) =
            self.members.iter_mut().partition(|it| slot.replace(it.slot) != Some(it.slot));
        let mut members: Vec<_> = written.into_iter().chain(added).collect();
        members.iter_mut().for_each(|member| member.name = names.take(&member.name));
        for Member { name, names: values, .. } in members {
            values.iter_mut().for_each(|it| it.0 = names.take(&format!("{name} name")));
        }
    }
}

pub struct Member {
    pub name: String,
    pub slot: usize,
    pub item: Item,
    /// How many lists lie around the item.
    pub lists: usize,
    /// A file may lack it.
    pub is_optional: bool,
    /// The member that gives the name of its value, and the static that has the names.
    pub names: Option<(String, StructId)>,
}

#[derive(Clone, Copy)]
pub enum Item {
    Integer,
    Float,
    String,
    Bytes,
    /// By its position.
    Record(usize),
}

/// What a member is made from, once the lists around it are taken off.
#[derive(Clone, Copy)]
enum Source {
    Struct(StructId),
    /// A field without braces.
    Plain(Kind),
}

/// The names of one owner. One that is taken gets a number.
#[derive(Default)]
struct Names(FxHashMap<String, usize>);

impl Names {
    fn take(&mut self, wanted: &str) -> String {
        let canonical = |name: &str| canonical_name(name).unwrap_or_default();
        let mut name = wanted.to_owned();
        while self.0.contains_key(&canonical(&name)) {
            let count = self.0.entry(canonical(wanted)).or_default();
            *count += 1;
            name = format!("{wanted} {count}");
        }
        self.0.insert(canonical(&name), 1);
        name
    }
}

/// The words of a text, with a blank between them.
fn words(text: &str) -> String {
    let words = text.split(|it: char| !it.is_alphabetic() && !it.is_ascii_digit());
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

/// `module` starts the name of each record. Gives `None` if lists are nested too deep.
pub fn records(tree: &Tree, followers: &Followers, module: &str) -> Option<Records> {
    let (outline, mut names) = (&tree.outline, Names::default());
    let named = || outline.ids().filter(|&id| outline.role(id) == Role::Named);
    for id in named().filter(|&id| !outline.kind(id).is_serial()) {
        names.0.extend(canonical_name(&words(outline.label(id))).map(|name| (name, 1)));
    }
    let phrases =
        ["read", "decode", "write", "encode"].map(|verb| names.take(&format!("{verb} {module}")));
    let mut finder = Finder {
        tree,
        followers,
        types: types(tree),
        module,
        names,
        all: Vec::new(),
        known: FxHashMap::default(),
        waiting: Vec::new(),
    };
    finder.record(StructId::ROOT, format!("{module} file"));
    let mut done = 0;
    while let Some(&(id, record)) = finder.waiting.get(done) {
        finder.add_members(id, record)?;
        done += 1;
    }
    finder.all.iter_mut().for_each(Record::settle_names);
    Some(Records { all: finder.all, phrases })
}

/// The keys of a static that hold numbers.
pub fn named_values<'t>(
    tree: &'t Tree,
    resolution: &'t Resolution,
    id: StructId,
) -> impl Iterator<Item = (&'t str, i128)> {
    tree.get(id).written_keys().filter_map(|(name, value)| match resolution.outcome(value) {
        Outcome::Link(target) if let Some(&Scalar::Number(number)) = target.scalar(tree) => {
            Some((name.text, number))
        }
        _ => None,
    })
}

struct Finder<'t, 's> {
    tree: &'t Tree<'s>,
    followers: &'t Followers,
    types: FxHashSet<StructId>,
    module: &'t str,
    names: Names,
    all: Vec<Record>,
    /// The record of a struct, and whether that is the one with the struct's `name`.
    known: FxHashMap<(StructId, bool), usize>,
    /// The structs in the order in which they were met.
    waiting: Vec<(StructId, usize)>,
}

/// Where a member goes.
#[derive(Clone)]
struct Slot {
    record: usize,
    name: String,
    position: usize,
    is_optional: bool,
}

impl Finder<'_, '_> {
    fn add(&mut self, name: &str) -> usize {
        let name = name[..name.floor_char_boundary(LONGEST_NAME)].trim_end_matches([' ', '-']);
        self.all.push(Record {
            name: self.names.take(&name.to_ascii_lowercase()),
            members: Vec::new(),
        });
        self.all.len() - 1
    }

    fn record(&mut self, id: StructId, name: String) -> usize {
        if let Some(&known) = self.known.get(&(id, false)) {
            return known;
        }
        let record = self.add(&name);
        self.known.insert((id, false), record);
        self.waiting.push((id, record));
        record
    }

    fn add_members(&mut self, id: StructId, record: usize) -> Option<()> {
        let (tree, outline) = (self.tree, &self.tree.outline);
        let kind = outline.kind(id);
        let (mut position, mut conditions, mut tags) = (0, 0, None);
        for entry in &tree.get(id).entries {
            let (name, (source, lists)) = match *entry {
                Entry::Key(name, field) if kind.has_field(name.text) => {
                    let name = match tags.take() {
                        Some(tags) => format!("as {}", self.tag(tags)),
                        None if kind == Kind::Choice => "otherwise".to_owned(),
                        None => field_name(name.text),
                    };
                    (name, self.field(field)?)
                }
                Entry::Substruct(inner)
                    if outline.kind(inner).is_serial() && !self.types.contains(&inner) =>
                {
                    let name = match outline.role(inner) {
                        Role::Named => words(outline.label(inner)),
                        _ => outline.kind(inner).word().to_owned(),
                    };
                    let follows = id == StructId::ROOT && self.followers.contains_key(&inner);
                    (name, (Source::Struct(inner), usize::from(follows)))
                }
                Entry::Case(case) => {
                    tags = Some(case);
                    continue;
                }
                Entry::If(_) | Entry::End => {
                    conditions += if let Entry::End = entry { -1 } else { 1 };
                    continue;
                }
                _ => continue,
            };
            let is_optional = conditions > 0 || kind == Kind::Choice;
            let slot = Slot { record, name, position, is_optional };
            self.add_member(slot, source, lists);
            position += 1;
        }
        Some(())
    }

    /// The first tag of a case, in words.
    fn tag(&self, id: ValueId) -> String {
        let number = |number: i128| number.to_string().replace('-', "minus ");
        let tag = match &self.tree.value(id).form {
            Form::List(tags) => tags.first().map(|&first| self.tag(first)),
            Form::Range(range) => range.elements().next().map(number),
            &Form::Scalar(Scalar::Number(tag)) => Some(number(tag)),
            Form::Scalar(Scalar::Text(tag)) => Some(words(tag)),
            _ => None,
        };
        tag.filter(|tag| !tag.is_empty()).unwrap_or_else(|| "case".to_owned())
    }

    fn field(&self, mut id: ValueId) -> Option<(Source, usize)> {
        let tree = self.tree;
        for lists in 0..MAX_LISTS {
            let (first, is_listed) = match &tree.value(id).form {
                Form::List(parts) => (parts[0], true),
                _ => (id, false),
            };
            return Some(match &tree.value(first).form {
                &Form::Keystruct(list) if tree.outline.kind(list) == Kind::List => {
                    id = tree.get(list).keys["of"];
                    continue;
                }
                &Form::Keystruct(inner) => (Source::Struct(inner), lists),
                Form::Reference(_) => {
                    (Source::Struct(tree.end(first)?), lists + usize::from(is_listed))
                }
                Form::Scalar(Scalar::Text(word)) => (Source::Plain(Kind::parse(word)?), lists),
                _ => (Source::Plain(Kind::Value), lists),
            });
        }
        None
    }

    fn kind(&self, source: Source) -> Kind {
        match source {
            Source::Struct(id) => self.tree.outline.kind(id),
            Source::Plain(kind) => kind,
        }
    }

    fn key(&self, source: Source, key: Key) -> Option<ValueId> {
        let Source::Struct(id) = source else { return None };
        self.kind(source).key(key.word())?;
        self.tree.get(id).keys.get(key.word()).copied()
    }

    fn type_name(&self, slot: &Slot, source: Source, lists: usize) -> String {
        match source {
            Source::Struct(id) if self.tree.outline.role(id) == Role::Named => {
                format!("{} {}", self.module, words(self.tree.outline.label(id)))
            }
            _ => {
                let (owner, name) = (&self.all[slot.record].name, &slot.name);
                format!("{owner} {name}{}", if lists > 0 { " item" } else { "" })
            }
        }
    }

    fn add_member(&mut self, slot: Slot, source: Source, lists: usize) {
        let has_name = self.key(source, Key::Name).is_some();
        let name = self.type_name(&slot, source, lists);
        if !has_name && (lists == 0 || self.kind(source) != Kind::Value) {
            return self.add_data(slot, source, lists, name);
        }
        let key = if let Source::Struct(id) = source { Some((id, true)) } else { None };
        let known = key.and_then(|key| self.known.get(&key).copied());
        let record = known.unwrap_or_else(|| self.add(&name));
        if known.is_none() {
            self.known.extend(key.map(|key| (key, record)));
            for (member, item) in [("name", Item::String), ("name number", Item::Integer)] {
                let name = member.to_owned();
                if has_name {
                    self.push(Slot { record, name, position: 0, is_optional: true }, item, 0);
                }
            }
            let data = Slot { record, name: "data".into(), position: 1, is_optional: false };
            self.add_data(data, source, 0, format!("{name} data"));
        }
        self.push(slot, Item::Record(record), lists);
    }

    fn add_data(&mut self, slot: Slot, source: Source, lists: usize, type_name: String) {
        let kind = self.kind(source);
        let item = match (kind, source) {
            (Kind::Number | Kind::Value, _) => Item::Integer,
            (Kind::Float, _) => Item::Float,
            (Kind::String, _) => Item::String,
            (Kind::Bin, _) => Item::Bytes,
            (Kind::Data | Kind::Choice, Source::Struct(id)) => {
                Item::Record(self.record(id, type_name))
            }
            _ => return,
        };
        // A value may be a number in one file and text in the next.
        let slot = Slot { is_optional: slot.is_optional || kind == Kind::Value, ..slot };
        let table = self.key(source, Key::Names).filter(|_| lists == 0);
        let names = table.and_then(|table| Some((String::new(), self.tree.end(table)?)));
        self.push(slot.clone(), item, lists).names = names;
        if kind == Kind::Value {
            self.push(Slot { name: format!("{} text", slot.name), ..slot }, Item::String, 0);
        }
    }

    fn push(&mut self, slot: Slot, item: Item, lists: usize) -> &mut Member {
        let Slot { record, name, position: slot, is_optional } = slot;
        let member = Member { name, slot, item, lists, is_optional, names: None };
        self.all[record].members.push_mut(member)
    }
}

/// Without its `x`, if that leaves a name.
fn field_name(key: &str) -> String {
    Some(words(&key[1..]))
        .filter(|name| canonical_name(name).is_some())
        .unwrap_or_else(|| words(key))
}
