//! Memory straight from the system, which takes it back as soon as it is freed.

use std::alloc::{GlobalAlloc, Layout, System};

/// Pages that are never touched cost nothing.
pub struct Block {
    pub start: *mut u8,
    pub size: usize,
}

impl Block {
    pub fn new(size: usize) -> Option<Self> {
        // SAFETY: the layout is not empty.
        Self::checked(unsafe { System.alloc(Self::layout(size)?) }, size)
    }

    pub fn zeroed(size: usize) -> Option<Self> {
        // SAFETY: the layout is not empty.
        Self::checked(unsafe { System.alloc_zeroed(Self::layout(size)?) }, size)
    }

    fn layout(size: usize) -> Option<Layout> {
        Layout::from_size_align(size.max(8), 8).ok()
    }

    fn checked(start: *mut u8, size: usize) -> Option<Self> {
        (!start.is_null()).then(|| Block { start, size })
    }

    pub fn end(&self) -> *mut u8 {
        self.start.wrapping_add(self.size)
    }

    #[inline(always)]
    pub fn contains(&self, address: u64) -> bool {
        address.wrapping_sub(self.start as u64) < self.size as u64
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        if let Some(layout) = Self::layout(self.size) {
            // SAFETY: it was allocated with this layout.
            unsafe { System.dealloc(self.start, layout) };
        }
    }
}
