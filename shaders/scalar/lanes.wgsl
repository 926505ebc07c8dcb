// An invocation holds LANES neighbouring elements, one in each component of a `Lanes`.

alias Real = {{ real }};
const LANES = {{ lanes }}u;
{% if lanes == 1 %}
alias Lanes = Real;
alias Mask = bool;

fn lane(values: Lanes, index: u32) -> Real { return values; }

// The last that is not padding.
fn last_lane(values: Lanes, padding: Mask) -> Real { return values; }

// Each element's left neighbour's value, given that of the element before the first.
fn from_left(before: Real, values: Lanes) -> Lanes { return before; }

// Each element's right neighbour's value, given that of the element after the last.
fn from_right(values: Lanes, after: Real) -> Lanes { return after; }
{% else %}
alias Lanes = vec{{ lanes }}<Real>;
alias Mask = vec{{ lanes }}<bool>;

fn lane(values: Lanes, index: u32) -> Real { return values[index]; }

fn last_lane(values: Lanes, padding: Mask) -> Real {
    var last = values[0];
    {% for i in range(1, lanes) %}
    last = select(values[{{ i }}], last, padding[{{ i }}]);
    {% endfor %}
    return last;
}

fn from_left(before: Real, values: Lanes) -> Lanes { return Lanes(before, values.{{ "xyzw"[:lanes - 1] }}); }

fn from_right(values: Lanes, after: Real) -> Lanes { return Lanes(values.{{ "xyzw"[1:lanes] }}, after); }
{% endif %}
