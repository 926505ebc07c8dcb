// The weight θ of the second scheme, for a number or for each of several elements. The twin of
// src/physics/adaptation.rs.
//
// `sensor` has the share at which θ starts to rise, its slope, the floor of the variance, and a gas's squared speed.
fn sensor_weight(sensor: vec4<Real>, highest: {{ number }}, variance: {{ number }}) -> {{ number }} {
    let share = highest / (variance + sensor.z);
    return min(max((share - sensor.x) * sensor.y, {{ number }}()), {{ number }}(1.0));
}
