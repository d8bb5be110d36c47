//! A table that grows by pages.
//!
//! A large file fills tables with millions of items. Growing a `Vec` to that size would copy them
//! again and again, and touch twice the memory.

use std::ops::{Index, IndexMut};

const PAGE: usize = 1 << 10;

#[derive(Default)]
pub struct Paged<T> {
    pages: Vec<Box<[T; PAGE]>>,
    length: usize,
}

impl<T: Default> Paged<T> {
    pub fn len(&self) -> usize {
        self.length
    }

    /// Returns the index of the item.
    #[inline]
    pub fn push(&mut self, item: T) -> usize {
        let index = self.length;
        if index.is_multiple_of(PAGE) {
            self.add_page();
        }
        self[index] = item;
        self.length += 1;
        index
    }

    #[cold]
    fn add_page(&mut self) {
        let page: Box<[T]> = std::iter::repeat_with(T::default).take(PAGE).collect();
        self.pages.extend(page.try_into());
    }
}

impl<T> Index<usize> for Paged<T> {
    type Output = T;

    fn index(&self, index: usize) -> &T {
        &self.pages[index / PAGE][index % PAGE]
    }
}

impl<T> IndexMut<usize> for Paged<T> {
    fn index_mut(&mut self, index: usize) -> &mut T {
        &mut self.pages[index / PAGE][index % PAGE]
    }
}
