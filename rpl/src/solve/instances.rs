//! The tree of instances in one file.
//!
//! A reference may end at an instance that the walk has not reached, so each is made when it is
//! first asked for. A list is a node too, between its record and its elements.

use std::collections::BTreeMap;

use o42a_bytecode::rpl::{Key, MAX_DEPTH};

use super::groups::{Groups, Quantity};
use super::paged::Paged;
use crate::layout::{Layout, Pattern, PatternId};

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct InstanceId(u32);

impl InstanceId {
    pub const ROOT: InstanceId = InstanceId(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn quantity(self, key: Key) -> Quantity {
        Quantity::of(self.index(), key)
    }
}

/// Something that has happened to an instance.
#[derive(Clone, Copy)]
pub enum Flag {
    /// The tie of this quantity has been made.
    Tied(Key),
    /// Its size or count is `expand`.
    Expands,
    /// It is a bin with `align` that holds just what import would put there.
    ZeroFiller,
}

impl Flag {
    fn bit(self) -> u16 {
        1 << match self {
            Flag::Tied(key) => key as usize,
            Flag::Expands => Key::VARIANTS,
            Flag::ZeroFiller => Key::VARIANTS + 1,
        }
    }
}

#[derive(Default)]
struct Instance {
    pattern: PatternId,
    parent: InstanceId,
    /// Among the members or elements of the parent.
    position: u32,
    /// Of a list, its index in `lists`. Of a record, that of its first member in `members`.
    children: u32,
    depth: u16,
    flags: u16,
}

#[derive(Default)]
struct List {
    /// Those that the walk has reached.
    elements: Vec<InstanceId>,
    /// Those that only a reference has, by index.
    ahead: BTreeMap<u64, InstanceId>,
    complete: bool,
}

pub struct Instances<'a> {
    layout: &'a Layout,
    instances: Paged<Instance>,
    /// The root stands for a member that has not been made.
    members: Vec<InstanceId>,
    lists: Vec<List>,
    limit: u64,
    pub groups: Groups<'a>,
}

impl<'a> Instances<'a> {
    /// Instances may be empty or overlap, so the input's length alone does not bound them.
    pub fn new(layout: &'a Layout, input_length: usize) -> Self {
        let limit = (input_length as u64).saturating_mul(8).saturating_add(1 << 22).min(1 << 29);
        let mut all = Instances {
            layout,
            instances: Paged::default(),
            members: vec![],
            lists: vec![],
            limit,
            groups: Groups::default(),
        };
        all.add(PatternId::ROOT, InstanceId::ROOT, 0);
        all
    }

    fn add(&mut self, id: PatternId, parent: InstanceId, position: u64) -> InstanceId {
        let pattern = self.layout.get(id);
        let is_list = pattern.element.is_some();
        let children = if is_list { self.lists.len() } else { self.members.len() } as u32;
        self.lists.extend(is_list.then(List::default));
        self.members.resize(self.members.len() + pattern.members.len(), InstanceId::ROOT);
        let depth = match id {
            PatternId::ROOT => 0,
            _ => self.instances[parent.index()].depth + u16::from(!is_list),
        };
        self.groups.add_instance();
        let position = u32::try_from(position).unwrap_or(u32::MAX);
        let instance = Instance { pattern: id, parent, position, children, depth, flags: 0 };
        InstanceId(self.instances.push(instance) as u32)
    }

    /// How many more there may be.
    pub fn remaining(&self) -> u64 {
        self.limit.saturating_sub(self.instances.len().max(self.members.len()) as u64)
    }

    /// About how many bytes they take, with their quantities and the lists that name them.
    pub fn footprint(&self) -> usize {
        self.instances.len() * (size_of::<Instance>() + 3 * size_of::<InstanceId>())
            + size_of_val(&self.members[..])
            + size_of_val(&self.lists[..])
            + self.groups.footprint()
    }

    /// Whoever asks for an instance checks it, before asking for any inside it.
    #[inline]
    pub fn check(&self, id: InstanceId) -> Result<(), String> {
        if usize::from(self.instances[id.index()].depth) > MAX_DEPTH {
            return Err(format!("instances are nested more than {MAX_DEPTH} deep"));
        }
        match self.remaining() {
            0 => Err(format!("an input of this size may have at most {} instances", self.limit)),
            _ => Ok(()),
        }
    }

    pub fn pattern_id(&self, id: InstanceId) -> PatternId {
        self.instances[id.index()].pattern
    }

    pub fn pattern(&self, id: InstanceId) -> &'a Pattern {
        self.layout.get(self.pattern_id(id))
    }

    pub fn parent(&self, id: InstanceId) -> InstanceId {
        self.instances[id.index()].parent
    }

    pub fn position(&self, id: InstanceId) -> usize {
        self.instances[id.index()].position as usize
    }

    /// The instance and those around it, innermost first, without the root.
    pub fn ancestors(&self, id: InstanceId) -> impl Iterator<Item = InstanceId> {
        std::iter::successors(Some(id), |&id| Some(self.parent(id)))
            .take_while(|&id| id != InstanceId::ROOT)
    }

    pub fn has_flag(&self, id: InstanceId, flag: Flag) -> bool {
        self.instances[id.index()].flags & flag.bit() != 0
    }

    pub fn set_flag(&mut self, id: InstanceId, flag: Flag) {
        self.instances[id.index()].flags |= flag.bit();
    }

    fn children(&self, id: InstanceId) -> usize {
        self.instances[id.index()].children as usize
    }

    pub fn member(&mut self, record: InstanceId, position: usize) -> InstanceId {
        let slot = self.children(record) + position;
        if self.members[slot] == InstanceId::ROOT {
            let pattern = self.pattern(record).members[position].pattern;
            self.members[slot] = self.add(pattern, record, position as u64);
        }
        self.members[slot]
    }

    /// Those of a record that has been walked.
    pub fn members(&self, record: InstanceId) -> &[InstanceId] {
        &self.members[self.children(record)..][..self.pattern(record).members.len()]
    }

    /// Those that the walk has reached.
    pub fn elements(&self, list: InstanceId) -> &[InstanceId] {
        &self.lists[self.children(list)].elements
    }

    /// The element that a reference names. Until the list is complete, it may be any.
    pub fn element(&mut self, list: InstanceId, index: u64) -> Option<InstanceId> {
        let (slot, pattern) = (self.children(list), self.pattern(list).element?);
        let List { elements, ahead, complete } = &self.lists[slot];
        let made = usize::try_from(index).ok().and_then(|index| elements.get(index));
        let made = made.or_else(|| ahead.get(&index)).copied();
        if made.is_some() || *complete {
            return made;
        }
        let element = self.add(pattern, list, index);
        self.lists[slot].ahead.insert(index, element);
        Some(element)
    }

    /// The element that the walk has come to.
    pub fn next_element(&mut self, list: InstanceId, pattern: PatternId, index: u64) -> InstanceId {
        let slot = self.children(list);
        let ahead = &mut self.lists[slot].ahead;
        let element = if ahead.is_empty() { None } else { ahead.remove(&index) };
        let element = element.unwrap_or_else(|| self.add(pattern, list, index));
        self.lists[slot].elements.push(element);
        element
    }

    /// Ends a list, and gives an index that a reference has used and the walk has not.
    pub fn complete(&mut self, list: InstanceId) -> Option<u64> {
        let slot = self.children(list);
        self.lists[slot].complete = true;
        self.lists[slot].ahead.keys().next().copied()
    }

    /// The way to an instance in the JSON: `Pack.xdir[1].xlen`.
    pub fn path(&self, id: InstanceId) -> String {
        const MAX_STEPS: usize = 12;
        let step = |id| match self.pattern(self.parent(id)).members.get(self.position(id)) {
            Some(member) => format!(".{}", member.name),
            None => format!("[{}]", self.position(id)),
        };
        let mut steps: Vec<String> = self.ancestors(id).map(step).collect();
        steps.reverse();
        if steps.len() > MAX_STEPS {
            steps.splice(MAX_STEPS / 2..steps.len() - MAX_STEPS / 2, [" ... ".to_owned()]);
        }
        steps.concat().trim_start_matches('.').to_owned()
    }
}
