//! What the VM will make of a class, by the rules of `docs/bytecode.md`.

use o42a_bytecode::{ClassId, FunctionId, KeyId, Kind, LayerId, Member, SelectorId};

use super::Module;

#[derive(Clone, Copy, PartialEq)]
pub enum Definition {
    None,
    /// The value is the capture of this layer.
    Held(LayerId),
    Function(FunctionId),
    /// It runs, and the object is false.
    Futile(FunctionId),
}

#[derive(Clone, Copy)]
pub struct Layout {
    pub kind: Kind,
    pub definition: Definition,
    /// Its definition runs once.
    pub stores_value: bool,
    /// A program can tell two such objects apart.
    pub has_state: bool,
    /// An eager heir of it is its bare value.
    pub is_hidden: bool,
}

fn find<K: Ord + Copy>(sorted: &[(K, FunctionId)], key: K) -> Option<FunctionId> {
    sorted.binary_search_by_key(&key, |it| it.0).ok().map(|at| sorted[at].1)
}

impl Module<'_> {
    pub fn layout(&self, class: ClassId) -> Layout {
        let class = &self.classes[class.index()];
        let layers = || class.layers.iter().map(|it| &self.layers[it.index()]);
        let kind = layers().map(|it| it.kind).find(|&it| it != Kind::Void).unwrap_or(Kind::Void);
        let inherited =
            class.layers.iter().zip(layers()).rev().find_map(|(&id, layer)| {
                match layer.definition {
                    _ if layer.holds => Some(Definition::Held(id)),
                    Some(it) if layer.kind == Kind::Void && kind != Kind::Void => {
                        Some(Definition::Futile(it))
                    }
                    definition => definition.map(Definition::Function),
                }
            });
        let definition =
            class.definition.map(Definition::Function).or(inherited).unwrap_or(Definition::None);
        let stores_value = kind == Kind::Variable
            || !matches!(definition, Definition::Held(_))
                && (kind == Kind::Array || layers().any(|it| it.keeps));
        let members = layers().flat_map(|it| &it.members).map(|it| it.key);
        let keys = class.builders.iter().map(|it| it.0).chain(members);
        Layout {
            kind,
            definition,
            stores_value,
            has_state: stores_value
                || layers().any(|it| it.generator)
                || keys.map(|it| &self.keys[it.index()]).any(|it| it.remembered && !it.is_memo),
            is_hidden: crate::ir::is_bare_kind(kind) && layers().all(|it| it.hidden),
        }
    }

    /// The layer and the position of each capture of a class, in the order in which `new` takes them.
    pub fn captures(&self, class: ClassId) -> impl Iterator<Item = (LayerId, u32)> {
        let layers = self.classes[class.index()].layers.iter();
        layers.flat_map(|&id| (0..self.layers[id.index()].captures).map(move |at| (id, at)))
    }

    pub fn member(&self, layer: LayerId, key: KeyId) -> Option<&Member> {
        let members = &self.layers[layer.index()].members;
        members.binary_search_by_key(&key, |it| it.key).ok().map(|at| &members[at])
    }

    pub fn builder(&self, class: ClassId, key: KeyId) -> Option<FunctionId> {
        let class = &self.classes[class.index()];
        let inherited = || class.layers.iter().rev().find_map(|&it| self.member(it, key)?.builder);
        find(&class.builders, key).or_else(inherited)
    }

    /// Without a class, the fallback.
    pub fn method(&self, class: Option<ClassId>, selector: SelectorId) -> Option<FunctionId> {
        let own = class.and_then(|it| find(&self.classes[it.index()].methods, selector));
        own.or(self.selectors[selector.index()].fallback)
    }
}
