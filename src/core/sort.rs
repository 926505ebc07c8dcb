//! Stable sorts by a number, in rising order.
//!
//! Each use of the standard library's sort compiles it anew. These share one copy, which shortens the build.

pub fn sort_by<T>(items: &mut [T], key: impl Fn(&T) -> f64) {
    for (place, other) in swaps(items.len(), &|index| key(&items[index])).into_iter().enumerate() {
        items.swap(place, other);
    }
}

pub fn sorted_by<T>(items: impl IntoIterator<Item = T>, key: impl Fn(&T) -> f64) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    sort_by(&mut items, key);
    items
}

/// For each place in turn, the place to swap it with.
#[inline(never)]
fn swaps(count: usize, key: &dyn Fn(usize) -> f64) -> Vec<usize> {
    let keys: Vec<f64> = (0..count).map(key).collect();
    let mut swaps: Vec<usize> = (0..count).collect();
    swaps.sort_by(|&a, &b| keys[a].total_cmp(&keys[b]));
    for place in 0..count {
        // An item that was wanted from an earlier place has been swapped away since.
        while swaps[place] < place {
            swaps[place] = swaps[swaps[place]];
        }
    }
    swaps
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{RngExt, SeedableRng};

    #[test]
    fn the_order_is_that_of_the_standard_stable_sort() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for count in (0..40).chain([10_000]) {
            let mut items: Vec<(i32, usize)> = (0..count).map(|index| (random.random_range(-9..9), index)).collect();
            let sorted = sorted_by(items.clone(), |item| item.0.into());
            items.sort();
            assert_eq!(sorted, items);
        }
    }
}
