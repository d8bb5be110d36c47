//! What can be laid out in a file, and what each such thing holds.
//!
//! The layout follows from the description alone, and holds for every file.

mod analysis;
mod pattern;
mod tags;

use std::collections::HashMap;
use std::mem::replace;
use std::rc::Rc;

use o42a_bytecode::rpl::{Key, Kind, MAX_DEPTH, Scalar, StructId, field_word};

pub use pattern::{Part, Pattern, PatternId, Placement, Written};

use crate::description::{Description, Entry, Open, Step, Value, ValueId};
use pattern::{Branch, Member};
use tags::Names;

pub struct Layout {
    patterns: Vec<Pattern>,
    /// By key: whether any record or choice passes it on.
    inherited: [bool; Key::VARIANTS],
    /// By value: the record and the position, if it is a reference to one field that has data.
    shortcuts: Vec<Option<(PatternId, u32)>>,
    /// The pattern of a value that is no member of anything.
    pub scratch: PatternId,
}

/// An `if` whose end has not come yet.
struct OpenIf {
    condition: ValueId,
    /// The branch that it stands in.
    outer: Branch,
    /// Its first branch, once `else` has come.
    then: Option<Branch>,
}

impl Layout {
    /// Fails on a field that the compiler would have refused.
    pub fn new(description: &Description) -> Option<Layout> {
        let outline = &description.outline;
        let of_struct = |id| Pattern::new(outline.kind(id), Some(id), outline.label(id));
        let mut layout = Layout {
            patterns: outline.ids().map(of_struct).collect(),
            inherited: Default::default(),
            shortcuts: Vec::new(),
            scratch: PatternId::ROOT,
        };
        layout.scratch = layout.add(Pattern::new(Kind::Value, None, &"".into()));
        let (mut fields, mut names) = (Vec::new(), HashMap::new());
        for id in outline.ids() {
            fields.push(layout.read_keys(id, description, &mut names)?.into_iter());
        }
        layout.patterns[0].placement = Placement::Root;
        for (id, fields) in outline.ids().zip(fields) {
            if id == StructId::ROOT || matches!(outline.kind(id), Kind::Data | Kind::Choice) {
                layout.add_members(id, fields, description)?;
            }
        }
        analysis::analyse(&mut layout.patterns, description);
        let shortcuts = description.values.iter().map(|it| layout.find_shortcut(it, description));
        layout.shortcuts = shortcuts.collect();
        Some(layout)
    }

    fn find_shortcut(&self, value: &Value, description: &Description) -> Option<(PatternId, u32)> {
        let Value::Open(Open { from, steps, .. }) = value else { return None };
        let (&Value::Struct(id), [Step::Key(name)]) = (description.values.get(*from), &steps[..])
        else {
            return None;
        };
        let record = Some(self.get(id.into())).filter(|record| record.kind == Kind::Data)?;
        let position = *record.positions.get(name)?;
        let field = &record.members[position];
        (field.is_field && self.get(field.pattern).kind.has_data())
            .then_some((id.into(), position as u32))
    }

    /// Most references in a file's description are of this one form, and need no search.
    #[inline(always)]
    pub fn shortcut(&self, reference: ValueId) -> Option<(PatternId, usize)> {
        let (record, position) = (*self.shortcuts.get(reference.index())?)?;
        Some((record, position as usize))
    }

    pub fn get(&self, id: PatternId) -> &Pattern {
        &self.patterns[id.index()]
    }

    /// Whether an instance could take this key from one around it.
    pub fn is_inherited(&self, key: Key) -> bool {
        self.inherited[key as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = &Pattern> {
        self.patterns.iter()
    }

    pub fn len(&self) -> usize {
        self.patterns.len()
    }

    fn add(&mut self, pattern: Pattern) -> PatternId {
        self.patterns.push(pattern);
        PatternId(self.patterns.len() as u32 - 1)
    }

    /// Notes the serial keys of a struct, and gives the patterns of its fields.
    fn read_keys(
        &mut self,
        id: StructId,
        description: &Description,
        names: &mut HashMap<StructId, Rc<Names>>,
    ) -> Option<Vec<PatternId>> {
        let kind = description.outline.kind(id);
        let mut fields = Vec::new();
        for entry in &description.get(id).entries {
            let Entry::Key(name, value) = entry else { continue };
            let Some(key) = kind.key(name) else {
                if kind.has_field(name) {
                    fields.push(self.field(name, *value, description)?);
                }
                continue;
            };
            self.inherited[key as usize] |= key.is_inherited() && !kind.has_data();
            self.patterns[id.index()].write(key, *value, description);
            match (key, description.values.get(*value)) {
                (Key::Names, &Value::Struct(table)) => {
                    let table =
                        names.entry(table).or_insert_with(|| Names::new(description, table).into());
                    self.patterns[id.index()].names = Some(table.clone());
                }
                (Key::Source, &Value::Struct(piece))
                    if description.outline.kind(piece) == Kind::Bin =>
                {
                    self.patterns[id.index()].source = Some(piece.into());
                    self.patterns[piece.index()].keeps_clones = true;
                }
                (Key::Names | Key::Source, _) => return None,
                _ => {}
            }
        }
        if kind == Kind::List {
            let element = fields.pop()?;
            self.patterns[element.index()].placement = Placement::Type;
            self.patterns[id.index()].element = Some(element);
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
            // The compiler has worked out a formula of constants.
            Value::Formula(_) | Value::Failure(_) | Value::Scalar(Scalar::Number(_)) => {
                let mut value = Pattern::new(Kind::Value, None, name);
                value.write(Key::Data, id, description);
                return Some(self.add(value));
            }
            Value::List(elements) => (*elements.first()?, &elements[1..]),
            _ => (id, &[][..]),
        };
        if let &Value::Struct(used) = description.values.get(first) {
            description.outline.kind(used).is_serial().then_some(())?;
            self.patterns[used.index()].placement = Placement::Type;
            self.patterns[used.index()].uses += 1;
            let Some(&count) = rest.first() else { return Some(used.into()) };
            let mut list = Pattern::new(Kind::List, None, name);
            list.element = Some(used.into());
            list.write(Key::Count, count, description);
            return Some(self.add(list));
        }
        let kind = Kind::parse(text(first)?).filter(|kind| kind.has_bytes())?;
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
    ) -> Option<()> {
        let outline = &description.outline;
        let is_laid_out = self.patterns[id.index()].placement != Placement::Nowhere;
        let (mut branch, mut open) = (Branch::default(), Vec::new());
        for entry in &description.get(id).entries {
            let owner = &mut self.patterns[id.index()];
            let position = owner.members.len();
            branch.members.end = position;
            let fresh = Branch { parts: Vec::new(), members: position..position };
            let member = match *entry {
                Entry::If(condition) if open.len() < MAX_DEPTH => {
                    open.push(OpenIf { condition, outer: replace(&mut branch, fresh), then: None });
                    continue;
                }
                Entry::Else => {
                    open.last_mut()?.then = Some(replace(&mut branch, fresh));
                    continue;
                }
                Entry::End => {
                    let OpenIf { condition, outer, then } = open.pop()?;
                    let last = replace(&mut branch, outer);
                    let (then, otherwise) = match then {
                        Some(then) => (then, last),
                        None => (last, fresh),
                    };
                    branch.parts.push(Part::If { condition, then, otherwise });
                    continue;
                }
                Entry::Case(tags) => {
                    owner.cases.add(tags, position, description)?;
                    continue;
                }
                Entry::Key(ref name, _) if outline.kind(id).has_field(name) => {
                    let pattern = fields.next()?;
                    if &**name == "else" {
                        owner.cases.otherwise = Some(position);
                    }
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
            branch.parts.push(Part::Member(position));
        }
        let owner = &mut self.patterns[id.index()];
        owner.parts = branch.parts;
        (open.is_empty() && owner.cases.are_within(owner.members.len())).then_some(())
    }

    /// Gives the list of the follower's clones.
    fn add_follower(&mut self, id: PatternId, position: usize, follows: &[StructId]) -> PatternId {
        for followed in follows {
            self.patterns[followed.index()].followers.push(position);
            self.patterns[followed.index()].keeps_clones = true;
        }
        self.patterns[id.index()].placement = Placement::Follower(position);
        let mut list = Pattern::new(Kind::List, None, &self.get(id).label);
        list.element = Some(id);
        self.add(list)
    }
}
