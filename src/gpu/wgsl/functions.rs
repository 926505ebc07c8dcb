//! Gathers the formulas that are called as functions of WGSL.

use super::print;
use super::tape::{Dialect, Step, TAPE, Tape, with_tape};
use gjfr_core::physics::{Signature, Traced, Tree};

/// The WGSL of every formula that `call_formulas` calls, on symbols of any value, and of all that those call.
pub(crate) fn write(dialect: Dialect, call_formulas: impl FnOnce()) -> String {
    TAPE.set(Some(Tape { dialect, nodes: Vec::new(), known_true: Vec::new(), items: Vec::new() }));
    call_formulas();
    let items = TAPE.take().map_or(Vec::new(), |tape| tape.items);
    items.into_iter().map(|(_, text)| text + "\n").collect()
}

/// Writes `body` as a function, and returns the symbols of a call to it.
pub(crate) fn function<A: Traced, R: Traced>(signature: Signature<'_>, arguments: A, body: impl FnOnce(A) -> R) -> R {
    let Tree::Tuple(given) = arguments.tree() else { unreachable!("the arguments are a tuple") };
    let (first, inner) = with_tape(|tape| {
        let first = tape.nodes.len();
        let declare = |(tree, &name): (&Tree, &&str)| tape.whole(Step::Argument, Some(name.into()), tree).1;
        (first, Tree::Tuple(given.iter().zip(signature.arguments).map(declare).collect()))
    });
    let result = body(arguments.rebuilt(&inner));
    result.rebuilt(&with_tape(|tape| {
        let name = print::define(tape, signature, first, &result.tree());
        // The function's own steps give way to the call, once that has taken the kinds of its symbols from them.
        let (end, _) = tape.whole(Step::Call(name, given), None, &result.tree());
        tape.nodes.drain(first..end);
        tape.renumber_from(first, end - first)
    }))
}
