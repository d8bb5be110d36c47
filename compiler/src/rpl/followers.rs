//! Which top-level structs are cloned along with a type.
//!
//! This depends on the leading parts of references as they are written, which the compiled
//! links no longer show. So it is worked out here, and the VM is told the outcome.

use std::collections::BTreeSet;

use o42a_bytecode::rpl::{Key, StructId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::tree::{Step, Tree, ValueId};
use crate::diagnostic::Diagnostic;

/// Each follower, with the types that it follows, directly or through other followers.
pub type Followers = FxHashMap<StructId, Vec<StructId>>;

/// The most pairs of a follower and a type. A chain of followers makes a square number of them.
const MAX_PAIRS: usize = 1 << 16;

fn type_references(tree: &Tree) -> impl Iterator<Item = ValueId> {
    (tree.outline.ids())
        .flat_map(|id| tree.get(id).written_keys().map(move |key| (id, key)))
        .filter(|(id, (name, _))| tree.outline.kind(*id).has_field(name.text))
        .filter_map(|(_, (_, field))| tree.type_reference(field))
}

/// The structs that fields are clones of.
pub fn types(tree: &Tree) -> FxHashSet<StructId> {
    type_references(tree).filter_map(|id| tree.end(id)).collect()
}

pub fn followers(tree: &Tree) -> Result<Followers, Diagnostic> {
    let (outline, types) = (&tree.outline, types(tree));
    let type_references: FxHashSet<ValueId> = type_references(tree).collect();
    let units = outline.units(|id| types.contains(&id));

    // `source` means all the clones of a type, and `last` says which one it means.
    let sources: FxHashSet<ValueId> =
        tree.structs.iter().filter_map(|it| it.keys.get(Key::Source.word()).copied()).collect();
    let is_last =
        |id| tree.reference(id).is_some_and(|it| matches!(it.steps[..], [Step::Last, ..]));
    let means_one = |&id: &ValueId| {
        let is_source = sources.contains(&id) && outline.kind(tree.value(id).this).is_serial();
        !type_references.contains(&id) && !is_source && !is_last(id)
    };

    let mut readers: FxHashMap<StructId, BTreeSet<StructId>> = FxHashMap::default();
    for id in tree.value_ids().filter(means_one) {
        let reader = units[tree.value(id).this.index()];
        if outline.kind(reader).is_serial()
            && !types.contains(&reader)
            && let Some(end) = tree.end(id)
        {
            readers.entry(units[end.index()]).or_default().insert(reader);
        }
    }

    let (mut followers, mut pairs) = (Followers::default(), 0);
    for followed in outline.ids().filter(|id| types.contains(id)) {
        let mut cloned = vec![followed];
        while let Some(unit) = cloned.pop() {
            for &reader in readers.get(&unit).into_iter().flatten() {
                let follows = followers.entry(reader).or_default();
                if follows.last() != Some(&followed) {
                    follows.push(followed);
                    cloned.push(reader);
                    pairs += 1;
                }
            }
        }
        if pairs > MAX_PAIRS {
            let message = format!(
                "with this type, there are over {MAX_PAIRS} pairs of a type and its follower"
            );
            let hint =
                "a struct follows every type that it refers into, through other followers too";
            return Err(Diagnostic::error(tree.get(followed).span, message).hint(hint));
        }
    }
    Ok(followers)
}
