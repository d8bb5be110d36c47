//! Memory straight from the system, which takes it back as soon as it is freed.

use std::alloc::{GlobalAlloc, Layout, System};

use memmap2::MmapMut;

/// Pages that are never touched cost nothing.
pub struct Block {
    pub start: *mut u8,
    pub size: usize,
    /// Missing if it is from the system's allocator.
    pages: Option<MmapMut>,
}

/// A block of this size has pages of its own. An allocator would keep them when it is freed.
const MAPPED: usize = 1 << 20;
/// Past so many bytes a space of the collector, and any other block, asks for huge pages. They are far
/// quicker to get for each byte, but a space is seldom full, so there they would waste more.
const SMALL_PAGES: (usize, usize) = (8 << 20, 2 << 20);

impl Block {
    pub fn new(size: usize) -> Option<Self> {
        // SAFETY: the layout is not empty.
        Self::obtain(size, SMALL_PAGES.0, |layout| unsafe { System.alloc(layout) })
    }

    pub fn zeroed(size: usize) -> Option<Self> {
        // SAFETY: the layout is not empty.
        Self::obtain(size, SMALL_PAGES.1, |layout| unsafe { System.alloc_zeroed(layout) })
    }

    fn layout(size: usize) -> Option<Layout> {
        Layout::from_size_align(size.max(8), 8).ok()
    }

    fn obtain(size: usize, small: usize, allocate: impl FnOnce(Layout) -> *mut u8) -> Option<Self> {
        let layout = Self::layout(size)?;
        if size >= MAPPED
            && let Ok(mut pages) = MmapMut::map_anon(size)
        {
            ask_for_huge_pages(&pages, small);
            return Some(Block { start: pages.as_mut_ptr(), size, pages: Some(pages) });
        }
        let start = allocate(layout);
        (!start.is_null()).then(|| Block { start, size, pages: None })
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
        if let Some(layout) = Self::layout(self.size).filter(|_| self.pages.is_none()) {
            // SAFETY: it was allocated with this layout.
            unsafe { System.dealloc(self.start, layout) };
        }
    }
}

#[cfg(target_os = "linux")]
fn ask_for_huge_pages(pages: &MmapMut, start: usize) {
    if let Some(rest) = pages.len().checked_sub(start) {
        // It is only advice, which a kernel without such pages refuses.
        let _ = pages.advise_range(memmap2::Advice::HugePage, start, rest);
    }
}

#[cfg(not(target_os = "linux"))]
fn ask_for_huge_pages(_: &MmapMut, _: usize) {}
