//! Divides the nodes of a graph into compact patches, in an order in which consecutive patches form compact ones too.
//!
//! The graph is halved again and again along the fronts of a breadth-first search, as in Simon, "Partitioning of
//! unstructured problems for parallel processing" (1991). The order then suits caches of every size, and any number of threads.

/// Calls its second argument with each neighbour of a node.
pub(super) type Neighbours<'a> = &'a dyn Fn(usize, &mut dyn FnMut(usize));

struct Bisection<'a> {
    neighbours: Neighbours<'a>,
    largest: usize,
    multiple: usize,
    /// Whether a node is in the patch that is being searched, and has not been reached.
    is_open: Vec<bool>,
    patches: Vec<Vec<usize>>,
}

/// Patches of at most the `largest` size, for a graph of `count` nodes. All sizes but the last are a `multiple` of this.
pub(super) fn compact_patches(
    count: usize,
    neighbours: Neighbours<'_>,
    largest: usize,
    multiple: usize,
) -> Vec<Vec<usize>> {
    let mut bisection = Bisection { neighbours, largest, multiple, is_open: vec![false; count], patches: Vec::new() };
    bisection.halve((0..count).collect());
    bisection.patches
}

impl Bisection<'_> {
    fn halve(&mut self, patch: Vec<usize>) {
        if patch.len() <= self.largest {
            return self.patches.push(patch);
        }
        // The node that a search reaches last lies at an end of the patch.
        let patch = self.by_distance(&patch, patch[0]);
        let mut near = self.by_distance(&patch, patch[patch.len() - 1]);
        let far = near.split_off((patch.len().div_ceil(self.multiple) / 2) * self.multiple);
        drop(patch);
        self.halve(near);
        self.halve(far);
    }

    /// The nodes of a patch, in the order in which a search from `first` reaches them.
    fn by_distance(&mut self, patch: &[usize], first: usize) -> Vec<usize> {
        let (is_open, mut reached) = (&mut self.is_open, Vec::with_capacity(patch.len()));
        patch.iter().for_each(|&node| is_open[node] = true);
        let mut is_new = |node: &usize| std::mem::take(&mut is_open[*node]);
        // A patch may have several parts.
        let mut seeds = [first].into_iter().chain(patch.iter().copied());
        for next in 0..patch.len() {
            if next == reached.len() {
                reached.extend(seeds.find(&mut is_new));
            }
            (self.neighbours)(reached[next], &mut |other| reached.extend(Some(other).filter(&mut is_new)));
        }
        reached
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use itertools::Itertools;

    /// A square of 64 nodes has 32 edges that leave it, and a row of them has 128.
    #[test]
    fn runs_of_a_grid_have_few_edges_that_leave_them() {
        let adjacent = |node: usize| {
            let is_next =
                move |&other: &usize| (node % 64).abs_diff(other % 64) + (node / 64).abs_diff(other / 64) == 1;
            let near = [node + 1, node + 64, node.wrapping_sub(1), node.wrapping_sub(64)];
            near.into_iter().filter(|&other| other < 4096).filter(is_next)
        };
        let patches = compact_patches(4096, &|node, visit| adjacent(node).for_each(visit), 20, 4);
        assert!(patches.iter().all(|patch| patch.len() <= 20 && patch.len() % 4 == 0));
        let order = patches.concat();
        assert!(order.iter().copied().sorted().eq(0..4096));
        let leaving =
            |run: &[usize]| run.iter().flat_map(|&node| adjacent(node)).filter(|other| !run.contains(other)).count();
        let mean = order.chunks(64).map(leaving).sum::<usize>() / 64;
        assert!(mean < 50, "{mean}");
    }
}
