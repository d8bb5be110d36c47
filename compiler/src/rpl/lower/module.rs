//! The statics of an RPL file as a module for o42a programs.
//!
//! A reference may lead to something that a program cannot name: a nameless struct, a list
//! inside a list, a key whose o42a name is taken twice. Each of those is a field too, under a
//! name that no source can spell.

use o42a_bytecode::rpl::{Role, Scalar, Special, StructId};
use rustc_hash::FxHashMap;

use super::builder::{Builder, Node};
use super::types::{Item, Type, types};
use crate::diagnostic::Diagnostic;
use crate::rpl::resolve::{Outcome, Resolution, Target};
use crate::rpl::tree::{Form, Head, Reference, Step, Tree, ValueId, Word};
use crate::syntax::ast::{Block, Sentence};
use crate::syntax::canonical_name;

pub fn module<'a>(
    tree: &Tree,
    resolution: &Resolution,
    builder: Builder<'a>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Block<'a> {
    let types = types(tree, resolution);
    let fields = Fields::new(tree, diagnostics);
    builder.block(&Lowering { tree, resolution, builder, types, fields }.body(StructId::ROOT))
}

/// The module of a file with errors. Each field is one whose error has been reported.
pub fn names_only<'a>(tree: &Tree, builder: Builder<'a>) -> Block<'a> {
    let Fields { members, homes } = Fields::new(tree, &mut Vec::new());
    let field = |member| builder.field(&homes[member].1, builder.invalid());
    builder.block(&members[StructId::ROOT.index()].iter().map(field).collect::<Vec<_>>())
}

/// What becomes a field.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Member {
    Static(StructId),
    Value(ValueId),
}

struct Fields {
    /// By owner.
    members: Vec<Vec<Member>>,
    /// The owner and name of each field.
    homes: FxHashMap<Member, (StructId, String)>,
}

impl Fields {
    fn new(tree: &Tree, diagnostics: &mut Vec<Diagnostic>) -> Self {
        let outline = &tree.outline;
        let mut fields =
            Fields { members: vec![Vec::new(); tree.structs.len()], homes: FxHashMap::default() };
        let mut named = Vec::new();
        for id in outline.ids().skip(1).filter(|&id| !outline.kind(id).is_serial()) {
            let name = Word { text: outline.label(id), span: tree.get(id).span };
            let owner = outline.lineage(id).skip(1).find(|&o| outline.role(o) != Role::Nameless);
            let owner = owner.unwrap_or(StructId::ROOT);
            if !outline.kind(owner).is_serial() && outline.finds(owner, id) {
                named.push((owner, name, Member::Static(id)));
                fields.add(owner, Member::Static(id));
            } else {
                fields.add(StructId::ROOT, Member::Static(id));
            }
            for (name, value) in tree.get(id).written_keys() {
                named.push((id, name, Member::Value(value)));
                fields.add(id, Member::Value(value));
                fields.add_inner_lists(tree, id, value);
            }
        }
        fields.name(named, diagnostics);
        fields
    }

    fn add(&mut self, owner: StructId, member: Member) {
        self.members[owner.index()].push(member);
        self.homes.insert(member, (owner, format!("#{}", self.homes.len())));
    }

    fn add_inner_lists(&mut self, tree: &Tree, owner: StructId, list: ValueId) {
        let Form::List(elements) = &tree.value(list).form else { return };
        for &element in elements {
            if matches!(tree.value(element).form, Form::List(_) | Form::Range(_)) {
                self.add(owner, Member::Value(element));
                self.add_inner_lists(tree, owner, element);
            }
        }
    }

    /// Gives o42a names, except where two fields of one owner would share one.
    fn name(&mut self, named: Vec<(StructId, Word, Member)>, diagnostics: &mut Vec<Diagnostic>) {
        let mut claims: FxHashMap<_, (Word, Option<Member>)> = FxHashMap::default();
        for (owner, name, member) in named {
            let Some(canonical) = canonical_name(name.text.replace('_', " ").trim()) else {
                continue;
            };
            let (first, sole) = claims.entry((owner, canonical)).or_insert((name, Some(member)));
            if *sole != Some(member) {
                *sole = None;
                let message = format!(
                    "`{}` and `{}` are one name in o42a, so a program can use neither",
                    first.text, name.text
                );
                let warning = Diagnostic::warning(name.span, message);
                diagnostics.push(warning.label(first.span, "the other name"));
            }
        }
        let unique = claims.into_iter().filter_map(|(home, (_, sole))| Some((sole?, home)));
        self.homes.extend(unique);
    }
}

struct Lowering<'t, 's, 'a> {
    tree: &'t Tree<'s>,
    resolution: &'t Resolution,
    builder: Builder<'a>,
    types: Vec<Type>,
    fields: Fields,
}

impl<'a> Lowering<'_, '_, 'a> {
    fn body(&self, owner: StructId) -> Vec<Sentence<'a>> {
        let field = |&member: &Member| {
            let name = &self.fields.homes[&member].1;
            match member {
                Member::Static(id) => {
                    let build = self.builder.at(self.tree.get(id).span);
                    build.field(name, build.object(&self.body(id)))
                }
                Member::Value(id) => {
                    let build = self.builder.at(self.tree.value(id).span);
                    build.field(name, self.definition(build, id))
                }
            }
        };
        self.fields.members[owner.index()].iter().map(field).collect()
    }

    fn type_of(&self, id: ValueId) -> Type {
        self.types[id.0 as usize]
    }

    fn written_type(&self, build: Builder<'a>, id: ValueId) -> Node<'a> {
        let Type { rows, item } = self.type_of(id);
        let item = match item {
            Item::Void => build.built_in("void"),
            Item::Integer => build.built_in("integer"),
            Item::String => build.built_in("string"),
            Item::Static(id) => self.struct_path(build, id),
        };
        (0..rows).fold(item, |item, _| build.applied(item, "row"))
    }

    fn definition(&self, build: Builder<'a>, id: ValueId) -> Node<'a> {
        let absent = || build.built_in("false");
        let items: Vec<_> = match &self.tree.value(id).form {
            _ if build.is_spent() => return build.invalid(),
            Form::Scalar(scalar) => return build.scalar(scalar),
            Form::Range(range) => range.elements().map(|n| build.integer(n as i64)).collect(),
            Form::List(elements) => {
                elements.iter().map(|&id| self.object(build, id).unwrap_or_else(absent)).collect()
            }
            _ => {
                let link = |target| build.typed_link(self.written_type(build, id), target);
                return self.object(build, id).map_or_else(absent, link);
            }
        };
        build.row(self.written_type(build, id), &items)
    }

    /// The object that a value is or leads to, as seen from the struct that holds the value.
    fn object(&self, build: Builder<'a>, id: ValueId) -> Option<Node<'a>> {
        let value = self.tree.value(id);
        let fixed = self.fixed(build, &self.target(id)?)?;
        let relative = match &value.form {
            Form::Reference(reference) => self.relative(build, value.this, reference),
            Form::Scalar(_) | Form::Formula(_) => None,
            _ => Some(build.member(build.this(), &self.fields.homes.get(&Member::Value(id))?.1)),
        };
        Some(relative.unwrap_or(fixed))
    }

    /// The target itself, whatever an heir overrides.
    fn fixed(&self, build: Builder<'a>, target: &Target) -> Option<Node<'a>> {
        match *target {
            _ if build.is_spent() => None,
            Target::Struct(id) if self.tree.outline.kind(id).is_serial() => None,
            Target::Struct(id) => Some(self.struct_path(build, id)),
            Target::Value(id) => match &self.tree.value(id).form {
                _ if self.fields.homes.contains_key(&Member::Value(id)) => {
                    let (owner, name) = &self.fields.homes[&Member::Value(id)];
                    Some(build.member(self.struct_path(build, *owner), name))
                }
                Form::Scalar(scalar) => Some(build.scalar(scalar)),
                _ => None,
            },
            Target::Constant(ref scalar) => Some(build.scalar(scalar)),
            Target::Open(_) => None,
        }
    }

    /// A reference from `@this`, step by step, so that it sees what an heir overrides. `None`
    /// if it has another head, or if o42a cannot take one of its steps and keep the type.
    fn relative(&self, build: Builder<'a>, this: StructId, from: &Reference) -> Option<Node<'a>> {
        let Head::Special(Special::Up(0), _) = from.head else { return None };
        let (mut path, mut reached) = (build.this(), Target::Struct(this));
        for step in &from.steps {
            (path, reached) = match (*step, reached) {
                (Step::Substruct(name), Target::Struct(owner)) => {
                    let inner = self.tree.outline.substruct(owner, name).ok()?;
                    (self.own(build, path, owner, Member::Static(inner))?, Target::Struct(inner))
                }
                (Step::Key(name), Target::Struct(owner)) => {
                    let id = *self.tree.get(owner).keys.get(name)?;
                    let field = self.own(build, path, owner, Member::Value(id))?;
                    let target = self.target(id)?;
                    self.fixed(build, &target)?;
                    let is_link = !self.tree.text(id).is_empty();
                    (if is_link { build.dereference(field) } else { field }, target)
                }
                (Step::Index(index), Target::Value(list)) => {
                    let element = self.element(list, index)?;
                    (build.item(path, self.object(build, index)?), element)
                }
                _ => return None,
            };
        }
        Some(path)
    }

    fn own(
        &self,
        build: Builder<'a>,
        path: Node<'a>,
        owner: StructId,
        member: Member,
    ) -> Option<Node<'a>> {
        let (home, name) = self.fields.homes.get(&member)?;
        (*home == owner).then(|| build.member(path, name))
    }

    fn target(&self, id: ValueId) -> Option<Target> {
        match self.resolution.outcome(id) {
            Outcome::Link(target) => Some(target.clone()),
            _ => None,
        }
    }

    /// What an index leads to, if the row's item type says all about it.
    fn element(&self, list: ValueId, index: ValueId) -> Option<Target> {
        let index = self.target(index)?;
        let Form::List(elements) = &self.tree.value(list).form else {
            // The element of a range is some integer, and no step can follow.
            return Some(index);
        };
        let &Scalar::Number(index) = index.scalar(self.tree)? else { return None };
        let element = *elements.get(index as usize)?;
        let Type { rows, item } = self.type_of(element);
        self.target(element).filter(|_| self.type_of(list) == Type { rows: rows + 1, item })
    }

    fn struct_path(&self, build: Builder<'a>, id: StructId) -> Node<'a> {
        match self.fields.homes.get(&Member::Static(id)) {
            Some((owner, name)) => build.member(self.struct_path(build, *owner), name),
            None => build.module(),
        }
    }
}
