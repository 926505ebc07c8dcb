// One Runge–Kutta stage, step by step. The twin of src/backend/cpu/gas/stage.rs.
//
// Elements meet only through arrays of face values. Euler's equations take one dispatch, which reads the traces of the
// solution and writes new ones. The Navier–Stokes equations take two, which pass on each side's part of the common
// flux.

{# Each entry point takes the built-ins itself: in HLSL, `num_workgroups` has its true value only there. #}
{% macro entry_point(name) %}
@compute @workgroup_size(GROUP_ELEMENTS * FLUX_POINTS)
fn {{ name }}(@builtin(workgroup_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>, @builtin(local_invocation_index) invocation: u32) {
    let group = id.y * groups.x + id.x;
    if group * GROUP_ELEMENTS >= parameters.elements { return; }
    start_invocation(group, invocation);
    let solution = load_own_line(SOLUTION);
{%- endmacro %}
fn finish_stage(solution: Values, divergence: Values) {
    let updated = Values({% for i in range(size) %}runge_kutta({{ i }}u, solution[{{ i }}], divergence[{{ i }}]), {% endfor %});
    let limited = face_values(updated);
    check_positivity(limited);
    store_solution(limited);
    if element == 0u && flux_point == 0u && !is_padding { atomicAdd(&report.run.steps, 1u); }
}

{{ entry_point("inviscid_stage") }}
    store_solution_field(solution);
    let divergence = common_flux_and_volume_term();
    finish_stage(solution, with_source(divergence, solution));
}

{{ entry_point("viscous_divergence") }}
    store_solution_field(solution);
    gradient_fields();
    let divergence = with_source(common_flux_and_volume_term(), solution);
{% for i in range(size) %}
    save_divergence({{ i }}u, divergence[{{ i }}]);
{% endfor %}
}

{{ entry_point("viscous_update") }}
    finish_stage(solution, correction());
}

// Before the first stage.
{{ entry_point("initial_face_values") }}
    face_values(solution);
}

// Between steps: the largest of each of the `wave_speeds`.
{{ entry_point("fastest_waves") }}
    var fastest = array<u32, 5>();
{% for i in range(size) %}
    let speeds_{{ i }} = wave_speeds(case_fluid(), primitives(case_fluid(), solution[{{ i }}]));
    {% for wave in range(5) %}
    fastest[{{ wave }}] = max(fastest[{{ wave }}], bitcast<u32>(f32(speeds_{{ i }}[{{ wave }}])));
    {% endfor %}
{% endfor %}
    for (var wave = 0u; wave < 5u; wave++) {
        // Few invocations get past the test, so they do not queue for the atomic.
        if fastest[wave] > atomicLoad(&report.waves[wave]) { atomicMax(&report.waves[wave], fastest[wave]); }
    }
}
