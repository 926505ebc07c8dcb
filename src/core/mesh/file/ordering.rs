//! Puts cells in an order that keeps neighbours close in memory. Checkpoints depend on it, so it must never change.

use super::contents::MeshFile;
use super::links::{Links, SideLink};

/// Orders the cells breadth first, after Cuthill and McKee, "Reducing the bandwidth of sparse symmetric matrices"
/// (1969). The file's own order stays if it is about as good, as that of a structured mesh is.
pub(super) fn cell_order(file: &MeshFile, links: &Links) -> Vec<usize> {
    let count = file.cells.len();
    let neighbours = |cell: usize| {
        let sides = (0..file.cells[cell].kind.shape.sides().len()).map(move |side| links.get((cell, side)));
        sides.filter_map(|link| if let SideLink::Neighbour { cell, .. } = link { Some(cell as usize) } else { None })
    };
    let breadth_first = |start: usize| {
        let (mut order, mut is_seen) = (Vec::with_capacity(count), vec![false; count]);
        let mut is_new = |cell: &usize| !std::mem::replace(&mut is_seen[*cell], true);
        // A mesh may have several parts.
        let (mut seeds, mut next) = ([start].into_iter().chain(0..count), 0);
        while order.len() < count {
            if next == order.len() {
                order.extend(seeds.find(&mut is_new));
            }
            order.extend(neighbours(order[next]).filter(&mut is_new));
            next += 1;
        }
        order
    };
    // The cell that is reached last lies at an end of the mesh.
    let (order, mut places) = (breadth_first(breadth_first(0)[count - 1]), vec![0; count]);
    order.iter().enumerate().for_each(|(place, &cell)| places[cell] = place);
    let distances = |place: &dyn Fn(usize) -> usize| -> u64 {
        (0..count).flat_map(|cell| neighbours(cell).map(move |other| place(cell).abs_diff(place(other)) as u64)).sum()
    };
    if distances(&|cell| cell) <= 2 * distances(&|cell| places[cell]) { (0..count).collect() } else { order }
}
