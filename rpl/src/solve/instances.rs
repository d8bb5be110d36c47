//! The tree of instances in one file.
//!
//! A reference may end at an instance that the walk has not reached, so each is made when it is
//! first asked for. A list is a node too, between its record and its elements, and so is a choice,
//! whose one member is the case that was chosen.

use std::collections::BTreeMap;
use std::ops::Range;

use o42a_bytecode::rpl::{Key, Kind, MAX_DEPTH};

use super::groups::{Groups, Quantity};
use super::paged::Paged;
use crate::layout::{Layout, Pattern, PatternId};

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct InstanceId(u32);

impl InstanceId {
    pub const ROOT: InstanceId = InstanceId(0);
    /// Stands for a member whose condition does not hold.
    const ABSENT: InstanceId = InstanceId(u32::MAX);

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
    /// It only fills up to a boundary, and holds just what import would put there.
    ZeroFiller,
    /// The walk has come to it.
    Reached,
    /// Its bytes are its `unset` number, which its group knows nothing of.
    Unset,
    /// It is a record whose members lie in bytes of their own, such as inflated ones.
    Space,
    /// Its value does not show all of its bytes.
    HasExtra,
    /// Its size comes from a look at the file, which an import cannot repeat. So its text keeps
    /// any padding.
    Verbatim,
}

impl Flag {
    fn bit(self) -> u16 {
        1 << match self {
            Flag::Tied(key) => key as usize,
            Flag::Expands => 8,
            Flag::ZeroFiller => 9,
            Flag::Reached => 10,
            Flag::Unset => 11,
            Flag::Space => 12,
            Flag::HasExtra => 13,
            Flag::Verbatim => 14,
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
        let mut all = Instances {
            layout,
            instances: Paged::default(),
            members: vec![],
            lists: vec![],
            limit: 1 << 22,
            groups: Groups::default(),
        };
        all.allow_for(input_length);
        all.add(PatternId::ROOT, InstanceId::ROOT, 0);
        all.set_flag(InstanceId::ROOT, Flag::Reached);
        all
    }

    /// Raises the limit for more bytes of input.
    pub fn allow_for(&mut self, bytes: usize) {
        self.limit = (bytes as u64).saturating_mul(8).saturating_add(self.limit).min(1 << 29);
    }

    /// An instance that is only there to have data.
    pub fn add_scratch(&mut self, owner: InstanceId) -> InstanceId {
        self.add(self.layout.scratch, owner, u64::MAX)
    }

    fn add(&mut self, id: PatternId, parent: InstanceId, position: u64) -> InstanceId {
        let pattern = self.layout.get(id);
        let is_list = pattern.element.is_some();
        let children = if is_list { self.lists.len() } else { self.members.len() } as u32;
        if is_list {
            self.lists.push(List::default());
        }
        let slots = if pattern.kind == Kind::Choice { 1 } else { pattern.members.len() };
        if slots > 0 {
            self.members.resize(self.members.len() + slots, InstanceId::ROOT);
        }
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

    pub fn clear_flag(&mut self, id: InstanceId, flag: Flag) {
        self.instances[id.index()].flags &= !flag.bit();
    }

    /// The record in whose bytes an instance lies, which is the root for those of the file.
    pub fn space(&self, id: InstanceId) -> InstanceId {
        let mut outer = self.ancestors(id).skip(1);
        outer.find(|&id| self.has_flag(id, Flag::Space)).unwrap_or(InstanceId::ROOT)
    }

    /// The positions that lead to an instance, which are the same in another walk of the same input.
    pub fn address(&self, id: InstanceId) -> Box<[u32]> {
        self.ancestors(id).map(|id| self.instances[id.index()].position).collect()
    }

    /// The innermost list that is or holds an instance, and how many elements come before that.
    pub fn innermost_list(&self, id: InstanceId) -> Result<(InstanceId, u64), &'static str> {
        let is_list = |id| self.pattern(id).element.is_some();
        if is_list(id) && self.pattern(id).writes_any([Key::While, Key::Until]) {
            return Ok((id, self.elements(id).len() as u64));
        }
        let element = self.ancestors(id).find(|&id| is_list(self.parent(id)));
        let element = element.ok_or("there is no list around it")?;
        Ok((self.parent(element), self.position(element) as u64))
    }

    fn children(&self, id: InstanceId) -> usize {
        self.instances[id.index()].children as usize
    }

    /// Not for one that is absent, nor for a case.
    pub fn member(&mut self, record: InstanceId, position: usize) -> InstanceId {
        let slot = self.children(record) + position;
        if self.members[slot] == InstanceId::ROOT {
            let pattern = self.pattern(record).members[position].pattern;
            self.members[slot] = self.add(pattern, record, position as u64);
        }
        self.members[slot]
    }

    pub fn leave_out(&mut self, record: InstanceId, positions: Range<usize>) {
        let first = self.children(record);
        self.members[first..][positions].fill(InstanceId::ABSENT);
    }

    pub fn is_absent(&self, record: InstanceId, position: usize) -> bool {
        self.members[self.children(record) + position] == InstanceId::ABSENT
    }

    pub fn choose(&mut self, choice: InstanceId, case: usize) -> InstanceId {
        let chosen = self.add(self.pattern(choice).members[case].pattern, choice, case as u64);
        let slot = self.children(choice);
        self.members[slot] = chosen;
        chosen
    }

    pub fn chosen(&self, choice: InstanceId) -> Option<InstanceId> {
        Some(self.members[self.children(choice)]).filter(|&id| id != InstanceId::ROOT)
    }

    /// The instance itself, or of a choice that has been walked, the case that it comes to.
    #[inline]
    pub fn content(&self, mut id: InstanceId) -> InstanceId {
        while self.pattern(id).kind == Kind::Choice
            && let Some(chosen) = self.chosen(id)
        {
            id = chosen;
        }
        id
    }

    /// Those that a record has, with their names, once it has been walked.
    pub fn members(&self, record: InstanceId) -> impl Iterator<Item = (&'a str, InstanceId)> {
        let names = self.pattern(record).members.iter().map(|member| &*member.name);
        let members = self.members[self.children(record)..].iter().copied();
        names.zip(members).filter(|&(_, id)| id != InstanceId::ABSENT)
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
        let is_shown = |&id: &InstanceId| {
            self.pattern(self.parent(id)).kind != Kind::Choice
                && self.pattern_id(id) != self.layout.scratch
        };
        let mut steps: Vec<String> = self.ancestors(id).filter(is_shown).map(step).collect();
        steps.reverse();
        if steps.len() > MAX_STEPS {
            steps.splice(MAX_STEPS / 2..steps.len() - MAX_STEPS / 2, [" ... ".to_owned()]);
        }
        steps.concat().trim_start_matches('.').to_owned()
    }
}
