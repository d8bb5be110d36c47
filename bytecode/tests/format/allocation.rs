//! No length in a file makes the loader ask for memory that the file does not justify.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use o42a_bytecode::{decode, encode};

use crate::specimen::{HEADER_SIZE, file_with, module, section};

thread_local! {
    static LARGEST: Cell<usize> = const { Cell::new(0) };
}

/// Notes the largest request of each thread.
struct Watched;

// SAFETY: every request goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Watched {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LARGEST.set(LARGEST.get().max(layout.size()));
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the pointer came from `System.alloc` with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Watched = Watched;

#[test]
fn a_huge_number_anywhere_in_a_section_allocates_little() {
    let quarter_billion = [252, 0, 0, 0, 16];
    let file = encode(&module());
    let mut rest = &file[HEADER_SIZE..];
    let mut refused = 0;
    while let Some((tag, after)) = rest.split_first_chunk() {
        let (length, after) = after.split_first_chunk().unwrap();
        let content;
        (content, rest) = after.split_at(u64::from_le_bytes(*length) as usize);
        for position in 0..content.len() {
            let content = [&content[..position], &quarter_billion, &content[position + 1..]];
            let file = file_with(tag, &section(tag, &content.concat()));
            refused += usize::from(decode(&file).is_err());
            assert!(LARGEST.get() <= 1 << 20, "byte {position} of {}", tag.escape_ascii());
        }
    }
    assert!(refused > 200);
}
