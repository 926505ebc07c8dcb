{# Returns `result` with each tracer set to an expression, in which # is its member and @ its constants. #}
{% macro filled(result, expression) %}
    var all = {{ result }};
    {% for tracer in tracers %}
    all.{{ tracer }} = {{ expression | replace("#", tracer) | replace("@", "tracer_constants(" ~ loop.index0 ~ "u)") }};
    {% endfor %}
    return all;
{%- endmacro %}
