// The formulas of shock capturing that serve any equation. The twin of src/physics/capturing.rs.
//
// They act on each component of a `Lanes`.

// The weight α of the finite volumes on a line, from its two highest Legendre modes and its range, each over the size of its
// values.
fn blending_weight(highest: Lanes, next: Lanes, range: Lanes, tolerances: vec2<Real>) -> Lanes {
    let excess = 4.0 * next * next + abs(highest) / (range * tolerances.y + tolerances.x);
    return min(max((excess - 1.0) * 0.5, Lanes()), Lanes(1.0));
}

// The smaller in size of two numbers that have one sign, and otherwise zero.
fn minmod(a: Lanes, b: Lanes) -> Lanes {
    return max(min(a, b), min(max(a, b), Lanes()));
}

// What a value gains from its solution point to a subcell face, by van Leer's monotonised central limiter (1977).
fn increment(across: Lanes, beside: Lanes, reach: Real) -> Lanes {
    let slope = minmod(minmod(across, beside) * 2.0, (across + beside) * 0.5);
    return minmod(slope * reach, across * 0.9);
}
