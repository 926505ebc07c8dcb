// The kernels for an ideal gas in two or three dimensions, put together from their pieces.
//
// The files are minijinja templates, which fill in the precision and the sizes and unroll the loops along a line.
{% if real == "f64" %}
enable wgpu_f64;
{% endif %}

{% include "report.wgsl" %}
{% include "gas/parameters.wgsl" %}
{% include "gas/physics.wgsl" %}
{% include "gas/flux/" ~ flux ~ ".wgsl" %}
{% include "gas/fields.wgsl" %}
{% include "gas/lines.wgsl" %}
{% include "gas/stage.wgsl" %}
