// The kernel for scalar conservation laws in one dimension, put together from its pieces.
//
// The files are minijinja templates. They fill in the precision and the element's matrices, and unroll the loops over
// modes: drivers then keep the modes in registers, and lavapipe's limit on loop iterations is spent on steps alone.
{% if real == "f64" %}
enable wgpu_f64;
{% endif %}

{% include "report.wgsl" %}
{% include "scalar/lanes.wgsl" %}
{% include "scalar/parameters.wgsl" %}
{% include "scalar/element.wgsl" %}
// The formulas of src/core/physics, which src/gpu/scalar/physics.rs chooses.

{{ physics }}
{% include "scalar/law.wgsl" %}
{% include "scalar/stage.wgsl" %}
{% if stabilised %}
{% include "scalar/stabilised.wgsl" %}
{% endif %}
{% if adapts %}
{% include "scalar/adaptation.wgsl" %}
{% endif %}
{% include "scalar/tile.wgsl" %}
