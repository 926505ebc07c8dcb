// The weight θ of the second scheme in an invocation's elements. The twin of src/cpu/scalar/adaptation.rs.

var<private> theta: Lanes;

{% if adapts == "element" %}
fn find_theta(run: u32, modes: Modes) -> Lanes {
{% for n in range(1, size) %}
    let mean_square_{{ n }} = modes[{{ n }}] * modes[{{ n }}] * {{ mean_squares[n] }};
{% endfor %}
    let variance = {% for n in range(1, size) %}{{ " + " if n > 1 }}mean_square_{{ n }}{% endfor %};
    let sensor = Sensor(parameters.sensor.x, parameters.sensor.y, parameters.sensor.z, parameters.sensor.w);
    return sensor_weight(sensor, array<Lanes, 2>(mean_square_{{ size - 1 }}, variance));
}
{% else %}
// The host finds one for each run.
@group(0) @binding(8) var<storage, read> run_thetas: array<Real>;

fn find_theta(run: u32, modes: Modes) -> Lanes {
    return Lanes(run_thetas[run]);
}
{% endif %}
