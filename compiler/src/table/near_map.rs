//! A hash map in many small parts, for keys that are made of indices.
//!
//! The highest `u32` in a key chooses the part, so each must be an index or an offset in a file.

use std::collections::hash_map::Entry;
use std::hash::{Hash, Hasher};

use rustc_hash::FxHashMap;

/// So many indices in a row share a part.
const PART: u32 = 1024;

#[derive(Clone, Debug)]
pub struct NearMap<K, V> {
    parts: Vec<FxHashMap<K, V>>,
}

impl<K, V> Default for NearMap<K, V> {
    fn default() -> Self {
        NearMap { parts: Vec::new() }
    }
}

impl<K: Eq + Hash, V> NearMap<K, V> {
    pub fn get(&self, key: &K) -> Option<&V> {
        self.parts.get(part(key))?.get(key)
    }

    pub fn insert(&mut self, key: K, value: V) {
        self.entry(key).insert_entry(value);
    }

    pub fn entry(&mut self, key: K) -> Entry<'_, K, V> {
        let part = part(&key);
        if self.parts.len() <= part {
            self.parts.resize_with(part + 1, FxHashMap::default);
        }
        self.parts[part].entry(key)
    }
}

fn part(key: &impl Hash) -> usize {
    let mut highest = Highest(0);
    key.hash(&mut highest);
    highest.finish() as usize
}

struct Highest(u32);

impl Hasher for Highest {
    fn write_u32(&mut self, index: u32) {
        self.0 = self.0.max(index);
    }

    fn write(&mut self, _other: &[u8]) {}

    fn finish(&self) -> u64 {
        (self.0 / PART).into()
    }
}
