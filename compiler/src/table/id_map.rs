//! Maps and sets with a slot for every index up to the highest.

use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

use super::Id;

#[derive(Clone, Debug)]
pub struct IdMap<I, T> {
    slots: Vec<Option<T>>,
    len: usize,
    id: PhantomData<I>,
}

impl<I, T> Default for IdMap<I, T> {
    fn default() -> Self {
        IdMap { slots: Vec::new(), len: 0, id: PhantomData }
    }
}

impl<I: Id, T> IdMap<I, T> {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn get(&self, id: I) -> Option<&T> {
        self.slots.get(id.index())?.as_ref()
    }

    pub fn get_mut(&mut self, id: I) -> Option<&mut T> {
        self.slots.get_mut(id.index())?.as_mut()
    }

    pub fn contains(&self, id: I) -> bool {
        self.get(id).is_some()
    }

    /// Gives what was there before.
    pub fn insert(&mut self, id: I, item: T) -> Option<T> {
        if self.slots.len() <= id.index() {
            self.slots.resize_with(id.index() + 1, || None);
        }
        let before = self.slots[id.index()].replace(item);
        self.len += usize::from(before.is_none());
        before
    }

    pub fn or_default(&mut self, id: I) -> &mut T
    where
        T: Default,
    {
        if !self.contains(id) {
            self.insert(id, T::default());
        }
        &mut self[id]
    }

    /// In rising order of indices.
    pub fn iter(&self) -> impl Iterator<Item = (I, &T)> {
        self.slots.iter().enumerate().filter_map(|(at, slot)| Some((I::new(at), slot.as_ref()?)))
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = (I, &mut T)> {
        let slots = self.slots.iter_mut().enumerate();
        slots.filter_map(|(at, slot)| Some((I::new(at), slot.as_mut()?)))
    }

    pub fn values(&self) -> impl Iterator<Item = &T> {
        self.slots.iter().flatten()
    }
}

impl<I: Id, T> Index<I> for IdMap<I, T> {
    type Output = T;

    fn index(&self, id: I) -> &T {
        self.get(id).expect("the map has the index")
    }
}

impl<I: Id, T> IndexMut<I> for IdMap<I, T> {
    fn index_mut(&mut self, id: I) -> &mut T {
        self.get_mut(id).expect("the map has the index")
    }
}

pub struct IdSet<I>(IdMap<I, ()>);

impl<I> Default for IdSet<I> {
    fn default() -> Self {
        IdSet(IdMap::default())
    }
}

impl<I: Id> IdSet<I> {
    pub fn contains(&self, id: I) -> bool {
        self.0.contains(id)
    }

    /// Tells whether it is new.
    pub fn insert(&mut self, id: I) -> bool {
        self.0.insert(id, ()).is_none()
    }
}
