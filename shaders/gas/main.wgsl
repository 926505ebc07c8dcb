// One pass of the kernels for an ideal gas in one to three dimensions, put together from its pieces.
//
// The files are minijinja templates, which fill in the precision and the sizes and unroll the loops over axes and along
// a line.
{% if real == "f64" %}
enable wgpu_f64;
{% endif %}

{% include "report.wgsl" %}
{% include "functions.wgsl" %}
{% for name in ["parameters", "state", "physics", "two_point", "riemann", "element", "storage", "trace", "mesh", "formulas", "lines", "common_flux", "gradient", "volume", "update", "stage"] %}
{% include "gas/" ~ name ~ ".wgsl" %}
{% endfor %}
{% for name in ["wave_curve", "boundary", "viscous_boundary"] if case.conditions %}
{% include "gas/" ~ name ~ ".wgsl" %}
{% endfor %}
{% if splits %}
{% include "gas/split.wgsl" %}
{% endif %}
{% if adapts %}
{% include "gas/adaptation.wgsl" %}
{% endif %}
{% for name in ["capturing", "subcells", "limiter", "carbuncle"] if captures %}
{% include "gas/" ~ name ~ ".wgsl" %}
{% endfor %}
