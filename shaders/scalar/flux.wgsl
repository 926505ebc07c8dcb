// The fluxes of the scalar equations. The twin of src/physics/burgers.rs.
//
// Burgers' equation is solved for v = u − `mean`. `left` and `right` are the values on the two sides of a face.

// u²/2 − ū²/2.
fn burgers(v: Lanes, mean: Lanes) -> Lanes {
    return v * (0.5 * v + mean);
}

// The sum of the two sides' fluxes.
fn flux_sum(left: Lanes, right: Lanes, mean: Lanes) -> Lanes {
    return burgers(left, mean) + burgers(right, mean);
}

fn central(left: Lanes, right: Lanes, mean: Lanes) -> Lanes {
    return 0.5 * flux_sum(left, right, mean);
}

// (uₗ² + uₗuᵣ + uᵣ²)/6, which conserves u²/2.
fn ranocha(left: Lanes, right: Lanes, mean: Lanes) -> Lanes {
    return central(left, right, mean) - (left - right) * (left - right) * (1.0 / 12.0);
}

fn rusanov(left: Lanes, right: Lanes, mean: Lanes) -> Lanes {
    let speed = max(abs(left + mean), abs(right + mean));
    return 0.5 * (flux_sum(left, right, mean) + speed * (left - right));
}

// Upwinds by the speed of the jump, with no entropy fix.
fn roe(left: Lanes, right: Lanes, mean: Lanes) -> Lanes {
    let speed = abs(0.5 * (left + right) + mean);
    return 0.5 * (flux_sum(left, right, mean) + speed * (left - right));
}

// The flux of the exact Riemann solution. The sonic point u = 0 lies at v = −ū.
fn godunov(left: Lanes, right: Lanes, mean: Lanes) -> Lanes {
    return max(burgers(max(left, -mean), mean), burgers(min(right, -mean), mean));
}

// For advection at `speed` a: a (κ u_upwind + (1 − κ) u_downwind), where `upwinding` is κ − ½.
fn advection(left: Lanes, right: Lanes, speed: Lanes, upwinding: Real) -> Lanes {
    return 0.5 * speed * (left + right) + upwinding * abs(speed) * (left - right);
}
