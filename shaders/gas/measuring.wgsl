// Measures an element for the monitors. The twin of src/cpu/gas/measuring.rs.
//
// Each invocation leaves its part of the channels, each flux point on a boundary its values, and each solution point its
// running averages. The kernel of shaders/sums.wgsl then adds up the first two.

{% set variables = ["density"] + ["momentum.x", "momentum.y", "momentum.z"][:dimensions] + ["energy"] + tracers %}
{% set line_values = size * monitored.fields %}
// The channels by vector and invocation; the averages by workgroup, vector and line; and then the boundaries' values by face,
// vector and flux point. src/gpu/gas/monitoring.rs knows the same.
@group(0) @binding(10) var<storage, read_write> monitored: array<vec4<Real>>;
const CHANNEL_VECTORS = {{ (monitored.sums + monitored.maxima + 3) // 4 }}u;
const AVERAGE_VECTORS = {{ (line_values + 3) // 4 if monitored.averages else 0 }}u;
const BOUNDARY_VECTORS = 5u;

// The volume, the kinetic energy, the entropy, the enstrophy and the viscous work; and the conserved variables.
var<private> integrals: array<Real, 5>;
var<private> totals: State;
var<private> is_rough: bool;
var<private> maxima: array<Real, {{ monitored.maxima }}>;

// The share of the averages' time that this sample ends. It is negative if they do not take it.
fn sample_share() -> Real {
    return stages[row].coefficients.x;
}

fn case_scales() -> Scales {
    let numbers = stages[row].coefficients;
    return Scales(numbers.y, numbers.z, numbers.w);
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

// The solution on the last line whose gradient was integrated.
var<private> line_solution: Values;

// The derivative along the last axis is found here, and passes through the fields only if a boundary needs it.
fn integrate_gradient() {
    let line = line_along(LAST_AXIS);
    line_solution = load_line(SOLUTION, line);
    let slopes = corrected_slopes(LAST_AXIS, line_solution);
{% for i in range(size) %}
    {
        let point = point_of(line, {{ i }}u);
        let in_reference = Gradient({% for j in range(dimensions - 1) %}load_field(GRADIENT + {{ j }}u, point), {% endfor %}slopes[{{ i }}]);
        let gradient = {{ "physical_gradient(point, in_reference)" if curved else "in_reference" }};
        {{ ("store_gradient(point, gradient);" if curved else "store_field(GRADIENT + LAST_AXIS, point, gradient[LAST_AXIS]);") if monitored.surfaces }}
        let found = gradient_integrands(case_fluid(), case_scales(), primitives(case_fluid(), line_solution[{{ i }}]), gradient);
        let volume = point_volume({{ i }}u);
        integrals[3] += volume * found[0];
        integrals[4] += volume * found[1];
    }
{% endfor %}
}

// The channels and the averages that need no gradient. It takes nothing from the fields, so it need not be unrolled.
fn integrate_flow() {
    let solution = {{ "line_solution" if own_lines == 1 else "load_register(U_N)" }};
{% for i in range(size) %}
    let gas_{{ i }} = primitives(case_fluid(), solution[{{ i }}]);
    {
        let found = flow_integrands(case_fluid(), case_scales(), gas_{{ i }});
        let volume = point_volume({{ i }}u);
        integrals[0] += volume;
        integrals[1] += volume * found[0];
        integrals[2] += volume * found[1];
        totals = {{ each("totals.# + volume * solution[" ~ i ~ "].#") }};
        maxima[0] = max(maxima[0], found[2]);
    }
{% endfor %}
{% if monitored.averages %}
    let share = sample_share();
    if share < 0.0 { return; }
    let first = parameters[run].groups * INVOCATIONS * CHANNEL_VECTORS + group * AVERAGE_VECTORS * GROUP_LINES + line_in_group();
    {# The value with this index among those of the line, which lie point after point. #}
    {% macro kept(index) %}vector_{{ index // 4 }}.{{ "xyzw"[index % 4] }}{% endmacro %}
    {% for i in range(size) %}
        {% set start = i * monitored.fields %}
        {% set end = start + monitored.fields %}
        {% set count = variables | length %}
        {% for vector in range((start + 3) // 4, (end + 3) // 4) %}
    var vector_{{ vector }} = monitored[first + {{ vector }}u * GROUP_LINES];
        {% endfor %}
    {
        let sample = State(solution[{{ i }}].density, gas_{{ i }}.velocity, gas_{{ i }}.gauge_pressure{% for tracer in tracers %}, concentrations(solution[{{ i }}]).{{ tracer }}{% endfor %});
        var variations = array<vec2<Real>, {{ 3 + tracers | length }}>();
        {% for name in variables %}
            {% set variable = loop.index0 %}
            {% set kind = [variable, 1] | min if variable <= dimensions else variable - dimensions + 1 %}
        let own_{{ variable }} = departure({{ kept(start + count + variable) }}, {{ kept(start + variable) }}, sample.{{ name }});
        variations[{{ kind }}] += vec2(4.0 * own_{{ variable }}.half_change * own_{{ variable }}.half_change, {{ kept(start + 2 * count + variable) }});
        {{ kept(start + variable) }} = sample.{{ name }};
        {{ kept(start + count + variable) }} += share * own_{{ variable }}.of_mean;
        {% endfor %}
        {% for one, other in monitored.pairs %}
            {% set covariance = kept(start + 2 * count + loop.index0) %}
        {{ covariance }} = next_covariance(share, {{ covariance }}, own_{{ one }}, own_{{ other }});
        {% endfor %}
        {% for index in range(monitored.maxima - 1) %}
        maxima[{{ 1 + index }}] = max(maxima[{{ 1 + index }}], variations[{{ index // 2 }}][{{ index % 2 }}]);
        {% endfor %}
    }
        {% for vector in range(start // 4, (end + 3 if loop.last else end) // 4) %}
    monitored[first + {{ vector }}u * GROUP_LINES] = vector_{{ vector }};
        {% endfor %}
    {% endfor %}
{% endif %}
}

{% if monitored.surfaces %}
// The values at the line's flux point on a side, if that lies on a boundary. They are those of `boundary_values`, and then
// the variance of the pressure, the last sample, and the means.
fn measure_boundary(side: u32) {
    let face = face_of(side);
    if !face.is_boundary || place != element { return; }
    let axis = side / 2u;
    let line = line_along(axis);
    var gradient = Gradient();
    {% for i in range(size) %}
    let weight_{{ i }} = face_weight({{ i }}u, side % 2u);
    let gradient_{{ i }} = load_gradient(point_of(line, {{ i }}u));
        {% for j in range(dimensions) %}
    gradient[{{ j }}] = {{ each("gradient[" ~ j ~ "].# + weight_" ~ i ~ " * gradient_" ~ i ~ "[" ~ j ~ "].#") }};
        {% endfor %}
    {% endfor %}
    {{ "gradient = blend_face_gradient(axis, side % 2u, gradient);" if captures }}
    let traces = own_traces(axis, load_line(SOLUTION, line));
    let boundary = boundary_at(side, face, traces[side % 2u]);
    let inv_width = scale(axis) * face.area * inv_jacobian(point_of(line, side % 2u * (SIZE - 1u))) * 0.5;
    let viscous = viscous_values(case_fluid(), boundary, Slopes(gradient, parameters[run].sigmas.y * inv_width));
    let flux = boundary_flux(boundary.point.normal, boundary_state(case_fluid(), boundary), viscous);

    let before = parameters[run].groups * (INVOCATIONS * CHANNEL_VECTORS + AVERAGE_VECTORS * GROUP_LINES);
    let number = (face.slot - (SIDES + 1u) * parameters[run].elements) / 2u;
    let first = before + number * BOUNDARY_VECTORS * FLUX_POINTS + flux_point;
    let sample = vec4(flux.pressure, flux.stress{{ ", 0.0" if dimensions < 3 }});
    var variance = monitored[first + 2u * FLUX_POINTS].w;
    let share = sample_share();
    if share >= 0.0 {
        let last = monitored[first + 3u * FLUX_POINTS];
        let mean = monitored[first + 4u * FLUX_POINTS];
    {% for value in "xyzw" %}
        let own_{{ value }} = departure(mean.{{ value }}, last.{{ value }}, sample.{{ value }});
    {% endfor %}
        variance = next_covariance(share, variance, own_x, own_x);
        monitored[first + 3u * FLUX_POINTS] = sample;
        monitored[first + 4u * FLUX_POINTS] = mean + share * vec4(own_x.of_mean, own_y.of_mean, own_z.of_mean, own_w.of_mean);
    }
    monitored[first] = sample;
    monitored[first + FLUX_POINTS] = vec4(flux.heat, flux.work, flux.carried.density, flux.carried.energy);
    monitored[first + 2u * FLUX_POINTS] = vec4(flux.carried.momentum{{ ", 0.0" if dimensions < 3 }}, variance);
}
{% endif %}

{% if captures %}
// Passes on the largest α of the flux point's lines, in the divergence's field, which measuring does not use.
fn share_alphas() {
    var alpha = Real();
    {% for axis in range(dimensions) %}
    alpha = max(alpha, load_blending({{ axis }}u));
    {% endfor %}
    store_field(DIVERGENCE, flux_point, state_of(alpha, Vector(), 0.0));
}

fn find_roughness() {
    {% for point in range(size ** (dimensions - 1)) %}
    is_rough |= load_field(DIVERGENCE, {{ point }}u).density > 0.0;
    {% endfor %}
}
{% endif %}

// The first invocation of an element speaks for all of it, and the copies that fill the last workgroup count for nothing.
fn store_channels() {
    if place != element { return; }
    let of_element = Real(u32(invocation % (FLUX_POINTS / OWN_LINES) == 0u));
{% set channels = namespace(all=["integrals[0]", "integrals[1]", "integrals[2]", "integrals[3]", "integrals[4]", "of_element * Real(u32(is_rough))", "of_element * theta" if adapts else "0.0"]) %}
{% for name in variables %}
    {% set channels.all = channels.all + ["totals." ~ name] %}
{% endfor %}
{% for index in range(monitored.maxima) %}
    {% set channels.all = channels.all + ["maxima[" ~ index ~ "]"] %}
{% endfor %}
{% for four in channels.all | batch(4, "0.0") %}
    monitored[({{ loop.index0 }}u * parameters[run].groups + group) * INVOCATIONS + invocation] = vec4({{ four | join(", ") }});
{% endfor %}
}
