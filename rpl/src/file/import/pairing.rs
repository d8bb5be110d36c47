//! Pairs the entries of a directory with the elements of the struct that follows it.
//!
//! The follower decides. An edit of the directory alone looks just like the opposite edit of the
//! follower, so whatever is passed over in the directory gets a warning.

use std::collections::VecDeque;

use o42a_bytecode::rpl::Key;
use rustc_hash::FxHashMap;

use super::given::Given;
use crate::error::listed;
use crate::json::{Array, Json};

pub struct Pairing<'a, 'f> {
    entries: Array<'a>,
    /// The member of an entry that has the name of its element.
    field: Option<&'f str>,
    /// For each element, the index of its entry.
    indexes: Vec<Option<usize>>,
}

impl<'a, 'f> Pairing<'a, 'f> {
    /// An element gets the next entry that has its name, if there is one. Those without a name go
    /// by position, unless some have come or gone.
    pub fn new(entries: Array<'a>, elements: Array<'a>, field: Option<&'f str>) -> Self {
        let mut pairing = Pairing { entries, field, indexes: Vec::new() };
        let mut by_name: FxHashMap<&str, VecDeque<usize>> = FxHashMap::default();
        for index in 0..entries.len() {
            if let Some(name) = pairing.name(index).and_then(Json::text) {
                by_name.entry(name).or_default().push_back(index);
            }
        }
        let mut entry = |index| {
            let name = elements.get(index)?.member(Key::Name.word()).and_then(Json::text);
            match name.filter(|_| !by_name.is_empty()) {
                Some(name) => by_name.get_mut(name)?.pop_front(),
                None => Some(index).filter(|_| entries.len() == elements.len()),
            }
        };
        pairing.indexes = (0..elements.len()).map(&mut entry).collect();
        pairing
    }

    fn name(&self, index: usize) -> Option<Json<'a>> {
        let mut name = self.entries.get(index)?.member(self.field?)?;
        while let Json::Case(_, value) = name {
            name = value.json();
        }
        // It may be wrapped with its junk.
        Some(name.member(Key::Data.word()).unwrap_or(name))
    }

    pub fn entries(&self) -> Vec<Given<'a>> {
        self.indexes.iter().map(|index| index.and_then(|it| self.entries.get(it)).into()).collect()
    }

    /// Says what the file will not have as the directory has it.
    pub fn warning(&self, directory: impl Fn() -> String, follower: &str) -> Option<String> {
        let mut is_used = vec![false; self.entries.len()];
        self.indexes.iter().flatten().for_each(|&index| is_used[index] = true);
        let is_given = |index| self.entries.get(index).and_then(Json::given).is_some();
        let dropped = (0..is_used.len()).filter(|&index| !is_used[index] && is_given(index));
        let shown =
            |index| self.name(index).map_or(format!("the one at {index}"), |it| it.to_string());
        let dropped: Vec<_> = dropped.take(21).map(shown).collect();
        let mut changes = Vec::new();
        if !dropped.is_empty() {
            let dropped = listed(dropped.iter().map(String::as_str));
            changes.push(format!("loses the entries that match no `{follower}`: {dropped}"));
        }
        if !self.indexes.iter().flatten().is_sorted() {
            changes.push(format!("takes the order of `{follower}`"));
        }
        (!changes.is_empty()).then(|| {
            format!(
                "`{}` {}\n  to add, remove, move or rename one, edit `{follower}`",
                directory(),
                changes.join(", and ")
            )
        })
    }
}
