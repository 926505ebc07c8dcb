// Measures an element for the monitors. The twin of src/cpu/gas/measuring.rs.
//
// Each invocation leaves its part of the channels, each flux point on a boundary its values, and each solution point its
// running averages. The kernel of shaders/sums.wgsl then adds up the first two.
//
// A viscous gas has taken the first pass of its next step beforehand. That has left the integrals of the gradient and the
// viscous fluxes through the boundaries, so only an inviscid gas finds a gradient here.

{% set variables = ["density"] + ["momentum.x", "momentum.y", "momentum.z"][:dimensions] + ["energy"] + tracers %}
{% set line_values = size * monitored.fields %}
// The channels by vector and invocation; the averages by workgroup, vector and line; and then the boundaries' values by face,
// vector and flux point. src/gpu/gas/monitoring.rs knows the same.
@group(0) @binding(10) var<storage, read_write> monitored: array<vec4<Real>>;
const CHANNEL_VECTORS = {{ (monitored.sums + monitored.maxima + 3) // 4 }}u;
const AVERAGE_VECTORS = {{ (line_values + 3) // 4 if monitored.averages else 0 }}u;
const BOUNDARY_VECTORS = 5u;

// The volume, the kinetic energy and the entropy; and the conserved variables.
var<private> integrals: array<Real, 3>;
var<private> totals: State;
var<private> is_rough: bool;
var<private> maxima: array<Real, {{ monitored.maxima }}>;

{% if not viscous %}
// The derivative along the last axis is found here, and does not pass through the fields.
fn integrate_gradient_on_line() {
    let line = line_along(LAST_AXIS);
    let solution = load_line(SOLUTION, line);
    let slopes = corrected_slopes(LAST_AXIS, solution);
    {% for i in range(size) %}
    {
        let point = point_of(line, {{ i }}u);
        let in_reference = Gradient({% for j in range(dimensions - 1) %}load_field(GRADIENT + {{ j }}u, point), {% endfor %}slopes[{{ i }}]);
        integrate_gradient({{ i }}u, solution[{{ i }}], {{ "physical_gradient(point, in_reference)" if curved else "in_reference" }});
    }
    {% endfor %}
}
{% endif %}

// The share of the averages' time that this sample ends. It is negative if they do not take it. They take none after a blow-up,
// which the host may not have heard of yet.
fn sample_share() -> Real {
    return select(stages[row].coefficients.w, -1.0, atomicLoad(&reports[run].run.blow_up) != 0u);
}

// The channels and the averages that need no gradient. It takes nothing from the fields, so it need not be unrolled.
fn integrate_flow(share: Real) {
    let solution = load_register(U_N);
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
// What the first pass has left in an element's own slot, at the current flux point.
fn stored_viscous_flux(slot: u32) -> State {
    return unpacked(new_faces[run * parameters[run].slots + slot].four[flux_point]{{ ", 0.0" * (apart | length) }});
}

// The values at the current flux point of the boundary face with this number. They are those of `boundary_values`, and then
// the variance of the pressure, the last sample, and the means.
fn measure_boundary_point(number: u32, share: Real) {
    let entry = (SIDES + 1u) * parameters[run].elements + BOUNDARY_RECORD * number;
    let slot = table_entry(entry + 2u);
    let places = parameters[run].groups * GROUP_ELEMENTS;
    let side = slot / places;
    element = slot % places;
    load_geometry_record();
    let boundary = on_boundary(entry, load_face(slot, flux_point, true), normal_and_area(side).{{ "xyz"[:components] }} * outward(side));
    let held = viscous_values(case_fluid(), boundary, Slopes()).held;
    let along_normal = {{ "stored_viscous_flux(slot)" if viscous else "State()" }};
    let viscous = ViscousValues(held, {{ each("along_normal.# * outward(side)") }});
    let flux = boundary_flux(boundary.point.normal, boundary_state(case_fluid(), boundary), viscous);

    let before = parameters[run].groups * (INVOCATIONS * CHANNEL_VECTORS + AVERAGE_VECTORS * GROUP_LINES);
    let first = before + number * BOUNDARY_VECTORS * FLUX_POINTS + flux_point;
    let sample = vec4(flux.pressure, flux.stress{{ ", 0.0" if dimensions < 3 }});
    var variance = monitored[first + 2u * FLUX_POINTS].w;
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

// The flux points of all boundaries are dealt out to the invocations, whichever elements those have. So few of them take more
// than one, and neighbouring ones take the same branches.
fn measure_boundaries(share: Real) {
    let points = (arrayLength(&face_table) - (SIDES + 1u) * parameters[run].elements) / BOUNDARY_RECORD * FLUX_POINTS;
    for (var point = group * INVOCATIONS + invocation; point < points; point += parameters[run].groups * INVOCATIONS) {
        flux_point = point % FLUX_POINTS;
        measure_boundary_point(point / FLUX_POINTS, share);
    }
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
{% set channels = namespace(all=["integrals[0]", "integrals[1]", "integrals[2]", "gradient_integrals.x", "gradient_integrals.y", "of_element * Real(u32(is_rough))", "of_element * theta" if adapts else "0.0"]) %}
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
