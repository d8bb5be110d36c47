//! The tree of a description's structs, and every way that a reference moves through it: by
//! head, special name and `{}` step.
//!
//! Structs are added in source order, and each is indexed then under the structs that can find
//! it, so that no search walks the tree.

use std::borrow::Cow;
use std::collections::HashMap;
use std::rc::Rc;

use super::keys::Kind;
use super::lexical::brief;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct StructId(u32);

impl StructId {
    pub const ROOT: StructId = StructId(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// How a struct stands in its parent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Named,
    Nameless,
    /// The value of a key: nobody's sibling or substruct.
    Keystruct,
    /// An unwritten `Defs`: nobody's sibling.
    Implied,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Special {
    /// `this` is 0, `parent` 1, `gparent` 2 and so on.
    Up(usize),
    /// `姉`
    Previous,
    /// `妹`
    Next,
    /// `back`, `wback` and so on.
    Reserved,
}

impl Special {
    pub fn parse(name: &str) -> Option<Special> {
        match name {
            "this" => Some(Special::Up(0)),
            "姉" => Some(Special::Previous),
            "妹" => Some(Special::Next),
            _ if name.trim_start_matches('g') == "parent" => {
                Some(Special::Up(name.len() - "parent".len() + 1))
            }
            _ => (name.trim_start_matches('w') == "back").then_some(Special::Reserved),
        }
    }
}

struct Node {
    kind: Kind,
    role: Role,
    label: Rc<str>,
    parent: Option<StructId>,
    depth: usize,
    previous: Option<StructId>,
    next: Option<StructId>,
    last_substruct: Option<StructId>,
    nameless_substructs: usize,
    /// What a `{}` step finds from here.
    within: HashMap<Rc<str>, StructId>,
}

impl Node {
    fn new(kind: Kind, role: Role, label: Rc<str>, parent: Option<StructId>, depth: usize) -> Node {
        Node {
            kind,
            role,
            label,
            parent,
            depth,
            previous: None,
            next: None,
            last_substruct: None,
            nameless_substructs: 0,
            within: HashMap::new(),
        }
    }
}

pub struct Outline {
    nodes: Vec<Node>,
    by_name: HashMap<Rc<str>, Vec<StructId>>,
}

/// Holds the root alone.
impl Default for Outline {
    fn default() -> Self {
        let root = Node::new(Kind::Static, Role::Nameless, "".into(), None, 0);
        Outline { nodes: vec![root], by_name: HashMap::new() }
    }
}

impl Outline {
    /// Adds a struct after those that `parent` has. The name of a keystruct is its key, and that
    /// of a nameless struct is ignored.
    pub fn add(&mut self, parent: StructId, kind: Kind, role: Role, name: &str) -> StructId {
        let id = StructId(self.nodes.len() as u32);
        let owner = &mut self.nodes[parent.index()];
        let label: Rc<str> = if role == Role::Nameless {
            owner.nameless_substructs += 1;
            format!("#{}", owner.nameless_substructs).into()
        } else {
            name.into()
        };
        let mut node = Node::new(kind, role, label.clone(), Some(parent), owner.depth + 1);
        if matches!(role, Role::Named | Role::Nameless) {
            node.previous = owner.last_substruct.replace(id);
        }
        if let Some(previous) = node.previous {
            self.nodes[previous.index()].next = Some(id);
        }
        self.nodes.push(node);
        if matches!(role, Role::Named | Role::Implied) {
            self.index(id, parent, label);
        }
        id
    }

    /// Among structs of one depth, source order is breadth-first order, so a later struct wins
    /// only by being shallower.
    fn index(&mut self, id: StructId, parent: StructId, name: Rc<str>) {
        let mut next = Some(parent);
        while let Some(owner) = next {
            let rival = self.node(owner).within.get(&name);
            if rival.is_none_or(|&rival| self.node(rival).depth > self.node(id).depth) {
                self.nodes[owner.index()].within.insert(name.clone(), id);
            }
            next = self.parent(owner).filter(|_| self.role(owner) == Role::Nameless);
        }
        self.by_name.entry(name).or_default().push(id);
    }

    fn node(&self, id: StructId) -> &Node {
        &self.nodes[id.index()]
    }

    /// Every struct, each after its parent.
    pub fn ids(&self) -> impl Iterator<Item = StructId> + use<> {
        (0..self.nodes.len() as u32).map(StructId)
    }

    pub fn kind(&self, id: StructId) -> Kind {
        self.node(id).kind
    }

    pub fn role(&self, id: StructId) -> Role {
        self.node(id).role
    }

    /// The struct's name, its key, or `#n` if it is the nth nameless one of its parent.
    pub fn label(&self, id: StructId) -> &Rc<str> {
        &self.node(id).label
    }

    pub fn parent(&self, id: StructId) -> Option<StructId> {
        self.node(id).parent
    }

    /// The struct, its parent, and so on to the root.
    pub fn lineage(&self, id: StructId) -> impl Iterator<Item = StructId> {
        std::iter::successors(Some(id), |&id| self.parent(id))
    }

    /// For each struct, the one that it is cloned or laid out with: the innermost type at or
    /// around it, else its top-level struct.
    pub fn units(&self, is_type: impl Fn(StructId) -> bool) -> Vec<StructId> {
        let mut units = Vec::with_capacity(self.nodes.len());
        for id in self.ids() {
            let outer = self.parent(id).filter(|&parent| parent != StructId::ROOT && !is_type(id));
            units.push(outer.map_or(id, |outer| units[outer.index()]));
        }
        units
    }

    /// Whether a `{}` step from `owner` can find the struct.
    pub fn finds(&self, owner: StructId, id: StructId) -> bool {
        self.node(owner).within.get(self.label(id)) == Some(&id)
    }

    /// The structs of that name, at any depth.
    pub fn named(&self, name: &str) -> &[StructId] {
        self.by_name.get(name).map_or(&[], Vec::as_slice)
    }

    /// The struct as a reference: `@Top{Mid}{#1}`, or `@` for the root.
    pub fn path(&self, id: StructId) -> String {
        format!("@{}", self.steps(id, |label| label.into()))
    }

    /// The struct as messages name it.
    pub fn describe(&self, id: StructId) -> String {
        match id {
            StructId::ROOT => "the root".to_owned(),
            _ => format!("`{}`", self.steps(id, brief)),
        }
    }

    fn steps(&self, id: StructId, spell: fn(&str) -> Cow<'_, str>) -> String {
        let step = |id| match (self.parent(id), spell(self.label(id))) {
            (None | Some(StructId::ROOT), label) => label.into_owned(),
            (_, label) if self.role(id) == Role::Keystruct => format!(".{label}"),
            (_, label) => format!("{{{label}}}"),
        };
        let steps: Vec<_> = self.lineage(id).map(step).collect();
        steps.into_iter().rev().collect()
    }

    fn direct(&self, owner: StructId, name: &str) -> Option<StructId> {
        self.node(owner).within.get(name).copied().filter(|&id| self.parent(id) == Some(owner))
    }

    /// `@Name`
    pub fn head(&self, name: &str) -> Result<StructId, String> {
        match (self.direct(StructId::ROOT, name), self.named(name)) {
            (Some(id), _) | (None, &[id]) => Ok(id),
            (None, []) => Err(format!("no struct is named `{name}`")),
            (None, all) => {
                Err(format!("{} structs are named `{name}`, and none is top-level", all.len()))
            }
        }
    }

    /// `@{Name}`
    pub fn nearest(&self, this: StructId, name: &str) -> Result<StructId, String> {
        self.lineage(this).find_map(|owner| self.direct(owner, name)).ok_or_else(|| {
            format!("`{name}` is no direct substruct of {} or its ancestors", self.describe(this))
        })
    }

    /// The step `{Name}`.
    pub fn substruct(&self, owner: StructId, name: &str) -> Result<StructId, String> {
        let found = self.node(owner).within.get(name).copied();
        found.ok_or_else(|| format!("{} has no substruct `{name}`", self.describe(owner)))
    }

    pub fn special(&self, from: StructId, special: Special) -> Result<StructId, String> {
        let above = || "nothing is above the root".to_owned();
        match special {
            Special::Up(levels) => self.lineage(from).nth(levels).ok_or_else(above),
            Special::Previous => self.node(from).previous.or(self.parent(from)).ok_or_else(above),
            Special::Next => (self.lineage(from).find_map(|id| self.node(id).next))
                .ok_or_else(|| format!("no struct comes after {}", self.describe(from))),
            Special::Reserved => Err("`back` and its `w` forms are reserved".to_owned()),
        }
    }

    /// Why a key step finds nothing in `owner`.
    pub fn no_key(&self, owner: StructId, name: &str) -> String {
        let reason = format!("{} has no key `{name}`", self.describe(owner));
        match self.node(owner).within.contains_key(name) {
            true => format!("{reason}; its substruct is `{{{name}}}`"),
            false => reason,
        }
    }
}
