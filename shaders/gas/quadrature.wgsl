// Integrals over an element for the monitors, and those of them that need the gradient.

// Whether a pass is taken for the monitors. Its stage then has their numbers in place of the coefficients.
fn is_measuring() -> bool {
    return stages[row].number == 0u;
}

fn case_scales() -> Scales {
    let numbers = stages[row].coefficients;
    return Scales(numbers.x, numbers.y, numbers.z);
}

fn quadrature_weight(index: u32) -> Real {
    return parameters[run].quadrature[index / 4u][index % 4u];
}

// The volume that a point of the line along the last axis stands for, in the unit of the length scale.
fn point_volume(index: u32) -> Real {
    let length = case_scales().length;
    let weight = quadrature_weight(index){{ " * quadrature_weight(flux_point % SIZE)" if dimensions > 1 }}{{ " * quadrature_weight(flux_point / SIZE)" if dimensions > 2 }};
    return weight / (inv_jacobian(point_of(line_along(LAST_AXIS), index)){% for axis in range(dimensions) %} * (scale({{ axis }}u) * length){% endfor %});
}

// The enstrophy and the viscous work at the invocation's points so far.
var<private> gradient_integrals: vec2<Real>;

// Adds a point of the line along the last axis to those.
fn integrate_gradient(index: u32, state: State, gradient: Gradient) {
    let found = gradient_integrands(case_fluid(), case_scales(), primitives(case_fluid(), state), gradient);
    gradient_integrals += point_volume(index) * vec2(found[0], found[1]);
}

{% if viscous %}
// They pass from the first pass of a stage to the measuring one beside the weights of shock capturing.
const INTEGRALS_ROW = {{ dimensions if captures else 0 }}u;

fn store_gradient_integrals() {
    take_line(0u);
    store_blending(INTEGRALS_ROW, gradient_integrals.x);
    store_blending(INTEGRALS_ROW + 1u, gradient_integrals.y);
}

fn load_gradient_integrals() {
    take_line(0u);
    gradient_integrals = vec2(load_blending(INTEGRALS_ROW), load_blending(INTEGRALS_ROW + 1u));
}
{% endif %}
