//! Memory as the kernels want it: aligned for vectors, on huge pages if it is large, and fetched ahead of its use.

use gjfr_core::backend::real::Real;
use memmap2::MmapMut;
use std::alloc::{Layout, handle_alloc_error};
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Range};

const CACHE_LINE: usize = 64;
const HUGE_PAGE: usize = 2 << 20;
/// Rounding up to huge pages at most doubles this.
const WORTH_A_HUGE_PAGE: usize = HUGE_PAGE / 2;

/// Zeroed values on pages of their own. A sweep through small pages spends up to half its time translating addresses.
pub(super) struct Pages<T> {
    bytes: MmapMut,
    used: Range<usize>,
    values: PhantomData<T>,
}

impl<T: Real> Pages<T> {
    pub fn new(length: usize) -> Self {
        let size = length * size_of::<T>();
        // Only whole, aligned huge pages are granted. The slack that this takes is never touched.
        let (page, slack) = if size >= WORTH_A_HUGE_PAGE { (HUGE_PAGE, HUGE_PAGE) } else { (CACHE_LINE, 0) };
        let bytes = MmapMut::map_anon(size.max(1).next_multiple_of(page) + slack)
            .unwrap_or_else(|_| handle_alloc_error(Layout::array::<T>(length).unwrap_or(Layout::new::<T>())));
        // It is only advice, which a kernel without huge pages refuses.
        #[cfg(target_os = "linux")]
        bytes.advise(memmap2::Advice::HugePage).ok();
        let start = bytes.as_ptr().addr().wrapping_neg() % page;
        Self { bytes, used: start..start + size, values: PhantomData }
    }
}

impl<T: Real> Deref for Pages<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(&self.bytes[self.used.clone()])
    }
}

impl<T: Real> DerefMut for Pages<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.bytes[self.used.clone()])
    }
}

/// Asks for the memory that lies `distance` values beyond `values`, and is as long. It need not belong to anything.
#[inline(always)]
#[allow(unsafe_code, unused_variables, reason = "which of the two applies depends on the architecture")]
pub(super) fn prefetch<T>(values: &[T], distance: usize) {
    let start = values.as_ptr().wrapping_add(distance).cast::<i8>();
    for line in 0..size_of_val(values).div_ceil(CACHE_LINE) {
        // SAFETY: a prefetch cannot fault, whatever the address, and every x86-64 processor has the instruction.
        #[cfg(target_arch = "x86_64")]
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T1>(start.wrapping_add(line * CACHE_LINE));
        }
    }
}
