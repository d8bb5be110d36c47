//! A description as the main module, in the objects that [`schema`] lists.

use o42a_bytecode::rpl::schema::{self, form};
use o42a_bytecode::rpl::{Role, StructId};

use super::builder::{Builder, Node};
use crate::rpl::followers::Followers;
use crate::rpl::resolve::{Failure, Outcome, Resolution, Target};
use crate::rpl::tree::{Entry, Form, Formula, Reference, Step, Tree, ValueId};
use crate::stack::deeper;
use crate::syntax::ast::{Block, Sentence};

pub fn description<'a>(
    tree: &Tree,
    resolution: &Resolution,
    followers: Followers,
    builder: Builder<'a>,
) -> Block<'a> {
    let mut locations = vec![None; tree.values.len()];
    for id in tree.outline.ids() {
        for (name, value) in tree.get(id).written_keys() {
            locations[value.0 as usize] = Some(Location::Key(name.text));
        }
    }
    for list in tree.value_ids() {
        if let Form::List(elements) = &tree.value(list).form {
            for (index, element) in elements.iter().enumerate() {
                locations[element.0 as usize] = Some(Location::Element(list, index));
            }
        }
    }
    let mut lowering = Lowering { tree, resolution, builder, locations, followers, places: 0 };
    builder.block(&lowering.struct_fields(StructId::ROOT))
}

/// Where a value is written. An index or an operand has no location, and nothing links to it.
#[derive(Clone, Copy)]
enum Location<'s> {
    Key(&'s str),
    Element(ValueId, usize),
}

struct Lowering<'t, 's, 'a> {
    tree: &'t Tree<'s>,
    resolution: &'t Resolution,
    builder: Builder<'a>,
    locations: Vec<Option<Location<'s>>>,
    followers: Followers,
    /// How many places have been given out.
    places: i64,
}

impl<'a> Lowering<'_, '_, 'a> {
    /// The fields that every object starts with.
    fn marks(&mut self, build: Builder<'a>, form: &str) -> Vec<Sentence<'a>> {
        self.places += 1;
        vec![
            build.field(schema::FORM, build.string(form)),
            build.field(schema::PLACE, build.integer(self.places)),
        ]
    }

    fn numbered(
        build: Builder<'a>,
        mut fields: Vec<Sentence<'a>>,
        items: Vec<Node<'a>>,
    ) -> Node<'a> {
        let items = items.into_iter().enumerate();
        fields
            .extend(items.map(|(index, item)| build.at(item.span).field(&index.to_string(), item)));
        build.object(&fields)
    }

    fn struct_fields(&mut self, id: StructId) -> Vec<Sentence<'a>> {
        let (tree, outline) = (self.tree, &self.tree.outline);
        let build = self.builder.at(tree.get(id).span);
        let form = match outline.role(id) {
            Role::Named | Role::Nameless => form::STRUCT,
            Role::Keystruct => form::KEYSTRUCT,
            Role::Implied => form::IMPLIED,
        };
        let mut fields = self.marks(build, form);
        fields.push(build.field(schema::KIND, build.string(outline.kind(id).word())));
        if let Some(types) = self.followers.remove(&id) {
            let links = types.iter().map(|&id| build.link(self.struct_path(build, id))).collect();
            let list = Self::numbered(build, self.marks(build, form::LIST), links);
            fields.push(build.field(schema::FOLLOWS, list));
        }
        for (index, entry) in tree.get(id).entries.iter().enumerate() {
            let mark = |name: &str, value| build.field(&format!("{name}{index}"), value);
            fields.push(match *entry {
                Entry::Case(tags) => mark(schema::CASE, self.value(tags)),
                Entry::If(condition) => mark(schema::IF, self.value(condition)),
                Entry::Else => mark(schema::ELSE, build.integer(0)),
                Entry::End => mark(schema::END, build.integer(0)),
                Entry::Key(name, value) => build.at(name.span).field(name.text, self.value(value)),
                Entry::Substruct(inner) => {
                    let build = build.at(tree.get(inner).span);
                    build.field(outline.label(inner), build.object(&self.struct_fields(inner)))
                }
            });
        }
        fields
    }

    fn value(&mut self, id: ValueId) -> Node<'a> {
        let value = self.tree.value(id);
        let build = self.builder.at(value.span);
        match &value.form {
            _ if build.is_spent() => build.invalid(),
            Form::Scalar(scalar) => build.scalar(scalar),
            Form::Range(range) => {
                let mut fields = self.marks(build, form::RANGE);
                fields.push(build.field(schema::FIRST, build.integer(range.first)));
                fields.push(build.field(schema::STEP, build.integer(range.step)));
                fields.push(build.field(schema::COUNT, build.integer(range.count.into())));
                build.object(&fields)
            }
            Form::List(elements) => {
                let marks = self.marks(build, form::LIST);
                Self::numbered(build, marks, elements.iter().map(|&id| self.value(id)).collect())
            }
            Form::Keystruct(inner) => build.object(&self.struct_fields(*inner)),
            Form::Reference(reference) => self.reference(build, id, reference),
            Form::Formula(formula) => deeper(|| self.formula(build, id, formula)),
            Form::Malformed(..) | Form::Invalid => {
                unreachable!("a file with errors is not lowered")
            }
        }
    }

    fn formula(&mut self, build: Builder<'a>, id: ValueId, formula: &Formula) -> Node<'a> {
        match self.resolution.outcome(id) {
            Outcome::Link(Target::Constant(scalar)) => build.scalar(scalar),
            Outcome::Failure(failure) => self.failure(build, failure),
            _ => {
                let mut fields = self.marks(build, form::FORMULA);
                fields.push(build.field(schema::TEXT, build.string(&formula.text)));
                fields.push(build.field(schema::OPERATOR, build.string(formula.operator.word())));
                let operands = formula.operands.iter().map(|&id| self.value(id)).collect();
                Self::numbered(build, fields, operands)
            }
        }
    }

    fn failure(&mut self, build: Builder<'a>, failure: &Failure) -> Node<'a> {
        let mut fields = self.marks(build, form::FAILURE);
        fields.push(build.field(schema::TEXT, build.string(self.tree.text(failure.culprit))));
        fields.push(build.field(schema::REASON, build.string(&failure.reason)));
        build.object(&fields)
    }

    fn reference(&mut self, build: Builder<'a>, id: ValueId, reference: &Reference) -> Node<'a> {
        match self.resolution.outcome(id) {
            Outcome::Link(target) => self.link(build, target),
            Outcome::Failure(failure) => self.failure(build, failure),
            Outcome::Open { from, taken } => {
                let mut fields = self.marks(build, form::OPEN);
                fields.push(build.field(schema::TEXT, build.string(&reference.text)));
                fields.push(build.field(schema::FROM, self.link(build, from)));
                let steps = reference.steps[*taken..].iter().map(|step| match *step {
                    Step::Key(name) => build.string(&format!("{}{name}", schema::KEY_STEP)),
                    Step::Substruct(name) => {
                        build.string(&format!("{}{name}", schema::SUBSTRUCT_STEP))
                    }
                    Step::Index(index) => self.value(index),
                    Step::Last => build.string(schema::LAST_STEP),
                    Step::Previous => build.string(schema::PREVIOUS_STEP),
                    Step::Special(..) => unreachable!("special names are in the leading part"),
                });
                Self::numbered(build, fields, steps.collect())
            }
        }
    }

    fn link(&self, build: Builder<'a>, target: &Target) -> Node<'a> {
        build.link(match target {
            Target::Struct(id) => self.struct_path(build, *id),
            Target::Value(id) | Target::Open(id) => self.value_path(build, *id),
            Target::Constant(scalar) => build.scalar(scalar),
        })
    }

    fn struct_path(&self, build: Builder<'a>, id: StructId) -> Node<'a> {
        let outline = &self.tree.outline;
        match outline.parent(id) {
            _ if build.is_spent() => build.invalid(),
            Some(parent) => build.member(self.struct_path(build, parent), outline.label(id)),
            None => build.module(),
        }
    }

    fn value_path(&self, build: Builder<'a>, id: ValueId) -> Node<'a> {
        match self.locations[id.0 as usize].expect("no step leads to an index") {
            Location::Key(name) => {
                build.member(self.struct_path(build, self.tree.value(id).this), name)
            }
            Location::Element(list, index) => {
                build.member(self.value_path(build, list), &index.to_string())
            }
        }
    }
}
