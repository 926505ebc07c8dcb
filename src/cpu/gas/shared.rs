//! An array of which several threads use different parts at once.

use std::marker::PhantomData;
use std::ops::Range;

/// The [wavefront](super::wavefront) keeps the threads apart, which the compiler cannot see.
#[derive(Clone, Copy)]
pub(super) struct Shared<'a, T> {
    first: *mut T,
    length: usize,
    borrowed: PhantomData<&'a [T]>,
}

// SAFETY: it gives out only what a slice would, and the callers of its unsafe methods rule out races.
#[allow(unsafe_code)]
unsafe impl<T: Send + Sync> Sync for Shared<'_, T> {}

#[allow(unsafe_code)]
impl<'a, T> Shared<'a, T> {
    pub fn new(values: &'a mut [T]) -> Self {
        Self { first: values.as_mut_ptr(), length: values.len(), borrowed: PhantomData }
    }

    /// # Safety
    /// Nothing else may use this `range` while the result lives.
    #[inline(always)]
    pub unsafe fn part(self, range: Range<usize>) -> &'a mut [T] {
        assert!(range.start <= range.end && range.end <= self.length);
        // SAFETY: the range lies in a slice that is borrowed mutably for 'a.
        unsafe { std::slice::from_raw_parts_mut(self.first.add(range.start), range.len()) }
    }

    /// # Safety
    /// Nothing may write to a part that is viewed through the result, while that view lives.
    #[inline(always)]
    pub unsafe fn reader(self) -> FaceArray<'a, T> {
        FaceArray(self)
    }
}

/// The array of faces that a pass reads.
#[derive(Clone, Copy)]
pub(super) struct FaceArray<'a, T>(Shared<'a, T>);

impl<'a, T> FaceArray<'a, T> {
    pub fn new(values: &'a [T]) -> Self {
        Self(Shared { first: values.as_ptr().cast_mut(), length: values.len(), borrowed: PhantomData })
    }

    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn view(self, start: usize, length: usize) -> &'a [T] {
        assert!(length <= self.0.length && start <= self.0.length - length);
        // SAFETY: the range lies in a slice that is borrowed for 'a. It was shared, or the caller of `reader` keeps writers away.
        unsafe { std::slice::from_raw_parts(self.0.first.add(start), length) }
    }
}
