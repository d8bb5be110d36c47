//! What can be laid out in a file, and what each such thing holds.
//!
//! The layout follows from the description alone, and holds for every file.

mod analysis;
mod pattern;

use std::rc::Rc;

use o42a_bytecode::rpl::{Key, Kind, Scalar, StructId, field_word};

pub use pattern::{Pattern, PatternId, Placement, Written};

use crate::description::{Description, Entry, Value, ValueId};
use pattern::Member;

pub struct Layout {
    patterns: Vec<Pattern>,
    /// By key: whether any record writes it.
    inherited: [bool; Key::VARIANTS],
}

impl Layout {
    /// Fails on a field that the compiler would have refused.
    pub fn new(description: &Description) -> Option<Layout> {
        let outline = &description.outline;
        let of_struct = |id| Pattern::new(outline.kind(id), Some(id), outline.label(id));
        let mut layout = Layout {
            patterns: outline.ids().map(of_struct).collect(),
            inherited: Default::default(),
        };
        let mut fields = Vec::new();
        for id in outline.ids() {
            fields.push(layout.read_keys(id, description)?.into_iter());
        }
        layout.patterns[0].placement = Placement::Root;
        for (id, fields) in outline.ids().zip(fields) {
            if id == StructId::ROOT || outline.kind(id) == Kind::Data {
                layout.add_members(id, fields, description);
            }
        }
        analysis::analyse(&mut layout.patterns, description);
        Some(layout)
    }

    pub fn get(&self, id: PatternId) -> &Pattern {
        &self.patterns[id.index()]
    }

    /// Whether an instance could take this key from one around it.
    pub fn is_inherited(&self, key: Key) -> bool {
        self.inherited[key as usize]
    }

    pub fn len(&self) -> usize {
        self.patterns.len()
    }

    fn add(&mut self, pattern: Pattern) -> PatternId {
        self.patterns.push(pattern);
        PatternId(self.patterns.len() as u32 - 1)
    }

    /// Notes the serial keys of a struct, and gives the patterns of its fields.
    fn read_keys(&mut self, id: StructId, description: &Description) -> Option<Vec<PatternId>> {
        let kind = description.outline.kind(id);
        let mut fields = Vec::new();
        for entry in &description.get(id).entries {
            let Entry::Key(name, value) = entry else { continue };
            match kind.key(name) {
                Some(key) => {
                    self.inherited[key as usize] |= kind == Kind::Data;
                    self.patterns[id.index()].write(key, *value, description);
                }
                None if kind.has_field(name) => {
                    fields.push(self.field(name, *value, description)?)
                }
                None => {}
            }
        }
        Some(fields)
    }

    fn field(
        &mut self,
        name: &Rc<str>,
        id: ValueId,
        description: &Description,
    ) -> Option<PatternId> {
        let text = |id| match description.values.get(id) {
            Value::Scalar(Scalar::Text(text)) => Some(text),
            _ => None,
        };
        let (first, rest) = match description.values.get(id) {
            &Value::Keystruct(inner) => {
                return description.outline.kind(inner).is_serial().then_some(inner.into());
            }
            Value::List(elements) => (*elements.first()?, &elements[1..]),
            _ => (id, &[][..]),
        };
        if let &Value::Struct(used) = description.values.get(first) {
            description.outline.kind(used).is_serial().then_some(())?;
            self.patterns[used.index()].placement = Placement::Type;
            let Some(&count) = rest.first() else { return Some(used.into()) };
            let mut list = Pattern::new(Kind::Data, None, name);
            list.element = Some(used.into());
            list.write(Key::Count, count, description);
            return Some(self.add(list));
        }
        let kind = Kind::parse(text(first)?).filter(|kind| kind.has_data())?;
        let mut field = Pattern::new(kind, None, name);
        if let Some((&size, words)) = rest.split_first() {
            field.write(Key::Size, size, description);
            for &word in words {
                field.write(field_word(text(word)?)?, word, description);
            }
        }
        Some(self.add(field))
    }

    /// Comes after the same for the struct's parent, and after every type is known.
    fn add_members(
        &mut self,
        id: StructId,
        mut fields: impl Iterator<Item = PatternId>,
        description: &Description,
    ) {
        let outline = &description.outline;
        let is_laid_out = self.patterns[id.index()].placement != Placement::Nowhere;
        for entry in &description.get(id).entries {
            let position = self.patterns[id.index()].members.len();
            let member = match *entry {
                Entry::Key(ref name, _) if outline.kind(id).has_field(name) => {
                    let Some(pattern) = fields.next() else { continue };
                    Member { name: name.clone(), pattern, is_field: true }
                }
                Entry::Substruct(inner)
                    if outline.kind(inner).is_serial()
                        && self.get(inner.into()).placement != Placement::Type =>
                {
                    let follows = &description.get(inner).follows;
                    let pattern = match id == StructId::ROOT && !follows.is_empty() {
                        true => self.add_follower(inner.into(), position, follows),
                        false => inner.into(),
                    };
                    Member { name: outline.label(inner).clone(), pattern, is_field: false }
                }
                _ => continue,
            };
            let placement = &mut self.patterns[member.pattern.index()].placement;
            if is_laid_out && *placement == Placement::Nowhere {
                *placement = Placement::Member(id.into(), position);
            }
            let owner = &mut self.patterns[id.index()];
            owner.positions.insert(member.name.clone(), position);
            owner.members.push(member);
        }
    }

    /// Gives the list of the follower's clones.
    fn add_follower(&mut self, id: PatternId, position: usize, follows: &[StructId]) -> PatternId {
        for followed in follows {
            self.patterns[followed.index()].followers.push(position);
        }
        self.patterns[id.index()].placement = Placement::Follower(position);
        let mut list = Pattern::new(Kind::Data, None, &self.get(id).label);
        list.element = Some(id);
        self.add(list)
    }
}
