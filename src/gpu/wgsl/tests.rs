//! The text that formulas become. That it computes what they do is tested wherever a GPU meets an exact solution.

use super::*;
use gjfr_core::physics::{Arithmetic, BurgersFlux, Condition, Signature, select};

const DIALECT: Dialect = Dialect { number: "Real", constructors: &[], has_reference: false };

fn text_of(body: impl Fn(Symbol, Symbol) -> Symbol) -> String {
    write(DIALECT, || {
        let signature = Signature { name: "f", arguments: &["a", "b"], comment: "" };
        function(signature, (Symbol::from(0.0), Symbol::from(0.0)), |(a, b)| body(a, b));
    })
}

#[test]
fn a_formula_keeps_its_names_its_calls_and_its_comment() {
    let text = write(DIALECT, || _ = BurgersFlux::Roe.common_flux(Symbol::from(0.0), 0.0.into(), 0.0.into()));
    let expected = "// Upwinds by the speed of the jump, with no entropy fix.
fn roe(left: Real, right: Real, mean: Real) -> Real {
    let speed = abs((left + right) * 0.5 + mean);
    return (speed * (left - right) + flux_sum(left, right, mean)) * 0.5;
}";
    assert!(text.contains(expected) && text.contains("fn flux_sum(") && text.contains("fn burgers("), "{text}");
}

#[test]
fn brackets_keep_the_order_of_every_operation() {
    let text = text_of(|a, b| (a - (b - a)) + (a + b) * -(-a) / (b * a) - -(a * b));
    assert!(text.contains("return a - (b - a) + (a + b) * (-(-a)) / (b * a) - -(a * b);"), "{text}");
}

#[test]
fn no_literal_is_left_to_become_an_f32() {
    let text = text_of(|a, b| select(a.constant(1.0) * 0.1, (-a.constant(2.0)).abs(), a.exceeds(b)));
    assert!(text.contains("return select(Real(0.1), Real(2.0), a > b);"), "{text}");
}

#[test]
fn a_branch_evaluates_only_the_side_that_is_taken() {
    let text = text_of(|a, b| {
        let is_positive = b.exceeds(b.constant(0.0));
        is_positive.if_any(a, || select(a, a / b, is_positive))
    });
    assert!(text.contains("var result: Real = a;\n    if b > 0.0 {\n        result = a / b;\n    }"), "{text}");
}

#[test]
fn a_loop_changes_its_variables_together() {
    let text = text_of(|a, b| Condition::repeat(9, (a, b), |(a, b)| ((b, a + b), b.exceeds(a))).0);
    let lines: Vec<&str> = text.lines().map(str::trim).skip(3).take(7).collect();
    let expected = [
        "for (var turn = 0; turn < 9; turn++) {",
        "let next_result = result_2;",
        "let next_result_2 = result + result_2;",
        "let goes_on = result_2 > result;",
        "result = next_result;",
        "result_2 = next_result_2;",
        "if !goes_on { break; }",
    ];
    assert_eq!(lines, expected);
}
