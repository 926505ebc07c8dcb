// What a kernel tells the host. Cleared before each submission.
struct Report {
    // Counted as they are taken, since some drivers leave long loops or whole dispatches undone without a word.
    steps: atomic<u32>,
    // The complement of (step << CELL_BITS | cell) at the first blow-up, so that the earliest is the largest.
    blow_up: atomic<u32>,
}
const CELL_BITS = {{ cell_bits }}u;
