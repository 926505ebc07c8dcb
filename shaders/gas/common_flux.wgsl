// The steps at the faces of an element. The twin of src/backend/cpu/gas/common_flux.rs.
//
// For Euler's equations both sides of a face solve its Riemann problem, which saves a dispatch. With viscosity each
// side stores its part of the common flux: its weighted viscous flux and, if it owns the face, the Riemann solver's
// flux and the penalty.

fn case_fluid() -> Fluid {
    return Fluid(parameters.gamma, parameters.viscosity, parameters.conductivity, parameters.sutherland_reference, parameters.sutherland_constant);
}

// The weight of the neighbour in the common solution, which is also our own weight in the common viscous flux.
fn outer_weight(face: Face) -> Real {
    return 0.5 + select(parameters.bias, -parameters.bias, face.is_owned);
}

// 1 if the face's normal points out of the element, and otherwise −1.
fn outward(side: u32) -> Real {
    return select(Real(-1.0), Real(1.0), side % 2u == 1u);
}

fn from_boundary(side: u32, face: Face, own: State, gradient: Gradient) -> BoundaryValues {
    return boundary_values(face.slot, case_fluid(), primitives(case_fluid(), own), gradient, face.normal * outward(side));
}

fn riemann_flux(side: u32, face: Face, own: State, outer: State) -> State {
    var left = own;
    var right = outer;
    if side % 2u == 0u {
        left = outer;
        right = own;
    }
    let flux = {{ flux }}(case_fluid(), primitives(case_fluid(), left), primitives(case_fluid(), right), face.normal);
    if !VISCOUS || face.is_boundary { return flux; }
    return flux + parameters.penalty * (left - right);
}

// The common flux at the invocation's flux point, times the area element. With viscosity it is this side's part alone.
fn common_flux(side: u32, gradient: Gradient) -> State {
    let face = face_of(side);
    let own = load_face(own_slot(side), flux_point);
    var flux = State();
    var outer = own;
    if face.is_boundary {
        let values = from_boundary(side, face, own, gradient);
        outer = values.outer;
        if VISCOUS { flux = values.viscous_flux * outward(side); }
    } else if VISCOUS {
        flux = viscous_flux(case_fluid(), primitives(case_fluid(), own), gradient, face.normal) * outer_weight(face);
    }
    if !VISCOUS || face.is_owned {
        if !face.is_boundary { outer = load_face(face.slot, face.point); }
        flux += riemann_flux(side, face, own, outer);
    }
    if VISCOUS { store_face(side, flux); }
    return flux * face.area;
}

// The neighbour's part of the common flux, times the area element.
fn part_across(side: u32) -> State {
    let face = face_of(side);
    if face.is_boundary { return State(); }
    return load_face(face.slot, face.point) * (face.sign * face.area);
}
