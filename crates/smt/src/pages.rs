//! A new Z3 context clears some 17 MB of tables. In small pages that is a third of the time of a typical analysis.

use std::cell::Cell;
use std::hint::black_box;

const TABLES: usize = 20 << 20;
const HUGE_PAGE: usize = 2 << 20;

thread_local!(static IS_PREPARED: Cell<bool> = const { Cell::new(false) });

/// Asks for huge pages where the thread's next large blocks will lie. It is only a hint.
#[expect(unsafe_code)]
pub(crate) fn prepare_heap() {
    if IS_PREPARED.replace(true) {
        return;
    }
    // Once glibc has freed a block that it has mapped on its own, it takes smaller ones from the heap and keeps them.
    drop(black_box(Vec::<u8>::with_capacity(TABLES + HUGE_PAGE)));
    let mut block = Vec::<u8>::with_capacity(TABLES);
    let start = block.as_mut_ptr().map_addr(|address| address.next_multiple_of(HUGE_PAGE));
    // SAFETY: the range lies within the block, and this advice changes no contents.
    unsafe { libc::madvise(start.cast(), TABLES - HUGE_PAGE, libc::MADV_HUGEPAGE) };
}
