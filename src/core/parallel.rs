//! Parallel loops on the current thread pool. Their results are in order, whatever the threads do.
//!
//! Each use of one of rayon's iterators compiles its scheduler anew. These loops share one copy, which shortens the build.

use rayon::prelude::*;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// A loop is cut into at most this many tasks.
const MAX_TASKS: usize = 4096;

/// The items that a task should have at least, if each takes only nanoseconds.
pub const CHEAP_ITEMS: usize = 1024;

#[inline(never)]
fn repeat(count: usize, task: &(dyn Fn() + Sync)) {
    (0..count).into_par_iter().for_each(|_| task());
}

/// Calls `body` with the index and the values of each chunk of `length` values. A task has at least `per_task` chunks.
pub fn for_chunks<T: Send>(values: &mut [T], length: usize, per_task: usize, body: impl Fn(usize, &mut [T]) + Sync) {
    let per_task = per_task.max(values.len().div_ceil(length * MAX_TASKS));
    let tasks = values.chunks_mut(length * per_task).enumerate();
    let (count, tasks) = (tasks.len(), Mutex::new(tasks));
    repeat(count, &|| {
        let Some((task, values)) = tasks.lock().unwrap_or_else(PoisonError::into_inner).next() else { return };
        for (index, chunk) in values.chunks_mut(length).enumerate() {
            body(task * per_task + index, chunk);
        }
    });
}

/// `value` of each index below `count`, where each takes only nanoseconds.
pub fn values<T: Clone + Default + Send>(count: usize, value: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let mut values = vec![T::default(); count];
    for_chunks(&mut values, 1, CHEAP_ITEMS, |index, slot| slot[0] = value(index));
    values
}

/// `result` of each index below `count`.
pub fn map<R: Send>(count: usize, result: &(dyn Fn(usize) -> R + Sync)) -> Vec<R> {
    let mut slots = Vec::new();
    slots.resize_with(count, || None);
    for_chunks(&mut slots, 1, 1, |index, slot| slot[0] = Some(result(index)));
    slots.into_iter().map(|slot| slot.expect("every task has run")).collect()
}

/// `result` of each of some ranges that together cover the indices below `count`. It takes no memory for each index.
pub fn map_ranges<R: Send>(count: usize, result: &(dyn Fn(Range<usize>) -> R + Sync)) -> Vec<R> {
    let tasks = count.min(256);
    map(tasks, &|task| result(task * count / tasks..(task + 1) * count / tasks))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_index_is_visited_once_and_kept_in_order() {
        for count in [0, 1, 7, 5000, 100_003] {
            let expected: Vec<usize> = (0..count).collect();
            assert_eq!(map(count, &|index| index), expected);
            assert_eq!(values(count, |index| index), expected);
            assert_eq!(map_ranges(count, &Vec::from_iter).concat(), expected);
            let mut chunks = vec![0; count];
            for_chunks(&mut chunks, 3, 2, |index, chunk| (0..chunk.len()).for_each(|i| chunk[i] += 3 * index + i));
            assert_eq!(chunks, expected);
        }
    }
}
