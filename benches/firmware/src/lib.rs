//! What the probes share. A probe links only what its `_start` reaches.
#![no_std]

pub mod board;

#[path = "../../peers"]
pub mod peers {
    pub mod by_hand;
    #[cfg(feature = "peers")]
    pub mod with_binrw;
    #[cfg(feature = "peers")]
    pub mod with_deku;
    pub mod with_delbin;
    #[cfg(feature = "peers")]
    pub mod with_zerocopy;

    use crate::{crc32, header_crc};
    include!("../../peers/shared.rs");
}

/// CRC-32 with no table, written for size.
#[inline(never)]
pub fn advance(mut crc: u32, bytes: &[u8]) -> u32 {
    for &byte in bytes {
        crc ^= u32::from(byte);
        for _ in 0..8 {
            crc = (crc >> 1) ^ ((crc & 1) * 0xEDB8_8320);
        }
    }
    crc
}

fn crc32(bytes: &[u8]) -> u32 {
    !advance(!0, bytes)
}

fn header_crc(header: &[u8; 64]) -> u32 {
    !advance(advance(advance(!0, &header[..4]), &[0; 4]), &header[8..])
}

/// Makes a probe of one peer's `verify`.
#[macro_export]
macro_rules! verify_with {
    ($peer:ident) => {
        #[unsafe(no_mangle)]
        fn _start(bytes: &[u8], image: &[u8]) -> bool {
            $crate::peers::$peer::verify(bytes, image)
        }
    };
}

/// Links each function for arguments that the optimizer cannot know: `keep!(Header::parse, (_))`.
#[macro_export]
macro_rules! keep {
    ($($function:expr, ($($argument:ty),*));* $(;)?) => {
        $(core::hint::black_box($function as fn($($argument),*) -> _);)*
    };
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    unsafe extern "C" {
        /// Defined nowhere, so the link fails if anything can call it.
        safe fn a_panic_is_reachable() -> !;
    }
    if cfg!(feature = "peers") { loop {} } else { a_panic_is_reachable() }
}

#[cfg(feature = "peers")]
mod heap {
    use core::alloc::{GlobalAlloc, Layout};
    use core::hint::black_box;

    /// Always full, so that a real allocator's size is not counted against a peer.
    struct Heap;

    #[global_allocator]
    static HEAP: Heap = Heap;

    // SAFETY: it hands out no memory.
    unsafe impl GlobalAlloc for Heap {
        unsafe fn alloc(&self, _: Layout) -> *mut u8 {
            black_box(core::ptr::null_mut())
        }

        unsafe fn dealloc(&self, _: *mut u8, _: Layout) {}
    }
}
