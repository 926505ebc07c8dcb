// Burgers' inviscid term in split form, or with shock capturing. The twin of src/cpu/scalar/stabilised.rs.

{% if subcells %}
{% macro pair(values) %}array<Lanes, 2>(Lanes({{ values[0] }}), Lanes({{ values[1] }})){% endmacro %}
// The weight α of the finite volumes in an element.
fn element_alpha(u: Values) -> Lanes {
    var roughness = roughness_new(u[0], {{ pair(subcells.modes[0]) }});
    {% for i in range(1, size) %}
    roughness = roughness_with(roughness, u[{{ i }}], {{ pair(subcells.modes[i]) }});
    {% endfor %}
    return roughness_alpha(roughness, Lanes(parameters.inv_amplitude), {{ pair(subcells.tolerances) }});
}

// d/dζ of the flux by finite volumes, with Godunov's flux between the subcells.
fn subcell_divergence(u: Values, common_flux: FaceValues) -> Values {
    {% for i in range(size - 1) %}
    let difference_{{ i }} = u[{{ i + 1 }}] - u[{{ i }}];
    {% endfor %}
    let flux_0 = common_flux.left;
    {% for lower, upper in subcells.faces %}
    let flux_{{ loop.index }} = godunov(
        u[{{ loop.index0 }}] + increment(difference_{{ loop.index0 }}, difference_{{ lower.beside }} * {{ lower.ratio }}, Lanes({{ lower.reach }})),
        u[{{ loop.index }}] - increment(difference_{{ loop.index0 }}, difference_{{ upper.beside }} * {{ upper.ratio }}, Lanes({{ upper.reach }})),
        Lanes(parameters.offset),
    );
    {% endfor %}
    let flux_{{ size }} = common_flux.right;
    return Values({% for width in subcells.widths %}(flux_{{ loop.index }} - flux_{{ loop.index0 }}) * {{ 1.0 / width }}, {% endfor %});
}
{% endif %}

// The modes of d/dζ of the flux. It has an exchange of its own, since the viscous term takes the polynomial's traces.
fn stabilised_divergence(solution: Modes, fixed: Coefficients, given: vec2<Real>, ring: Neighbours) -> Modes {
    let u = to_values(solution);
    var inner = face_values(solution);
{% if subcells %}
    let weight = element_alpha(u);
    inner = FaceValues(inner.left + (u[0] - inner.left) * weight, inner.right + (u[SIZE - 1u] - inner.right) * weight);
{% endif %}
    let common_flux = inviscid_face_fluxes(inner, outer_values_of(inner, fixed, given, ring, 2u), fixed);
    let flux = add_modes(Values({% for i in range(size) %}point_flux(u[{{ i }}], Lanes()), {% endfor %}), Modes());
    var slope = derivative(flux, face_values(flux), common_flux);
{% if differentiation %}
    // 2f#(a, b) = f(a) + f(b) − (a − b)²/6, and the rows of D add up to zero.
    slope = add_modes(Values(
    {% for row in differentiation %}
    {% set i = loop.index0 %}
        Lanes(){% for j in range(size) if j != i %} + {{ -row[j] / 6.0 }} * (u[{{ i }}] - u[{{ j }}]) * (u[{{ i }}] - u[{{ j }}]){% endfor %},
    {% endfor %}
    ), slope);
{% endif %}
{% if subcells %}
    if any(weight > Lanes()) {
        slope = scale_add(weight, add_modes(subcell_divergence(u, common_flux), Modes()), scale(1.0 - weight, slope));
    }
{% endif %}
    return slope;
}
