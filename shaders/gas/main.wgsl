// One pass of the kernels for an ideal gas in one to three dimensions, put together from its pieces.
//
// The files are minijinja templates, which fill in the precision and the sizes and unroll the loops over axes and along
// a line. WGSL has no arithmetic on structures, so `each("a.# + b.#")` makes a `State` with every member in the place of #.
{% if real == "f64" %}
enable wgpu_f64;
{% endif %}

{% include "report.wgsl" %}
{% include "functions.wgsl" %}

// The formulas of src/core/physics, which src/gpu/gas/physics.rs chooses.

{{ physics }}
{% for name in ["parameters", "state", "element", "storage", "trace", "mesh", "formulas", "lines", "common_flux", "gradient", "volume", "update", "stage"] %}
{% include "gas/" ~ name ~ ".wgsl" %}
{% endfor %}
{% if viscous or pass == "measure" %}
{% include "gas/quadrature.wgsl" %}
{% endif %}
{% if pass == "measure" %}
{% include "gas/measuring.wgsl" %}
{% endif %}
{% if tracers %}
{% include "gas/tracers.wgsl" %}
{% include "gas/tracer_diffusion.wgsl" %}
{% endif %}
{% if splits %}
{% include "gas/split.wgsl" %}
{% endif %}
{% if adapts %}
{% include "gas/adaptation.wgsl" %}
{% endif %}
{% for name in ["subcells", "limiter", "carbuncle"] if captures %}
{% include "gas/" ~ name ~ ".wgsl" %}
{% endfor %}
