//! The record of what some formulas do to their symbols.

use gjfr_core::physics::Tree;
use std::cell::RefCell;

/// What the formulas need to know of the kernels that will call them.
#[derive(Clone, Copy)]
pub(crate) struct Dialect {
    /// The type of a [`Symbol`](super::Symbol): `Real`, or `Lanes` where that may be a vector.
    pub number: &'static str,
    /// The structures that the kernels declare themselves, each with the function that makes one from its members.
    pub constructors: &'static [(&'static str, &'static str)],
    /// Whether states are held about a reference.
    pub has_reference: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Number,
    Parameter,
    Condition,
}

/// One step of a formula. It refers to earlier ones by their places on the tape.
#[derive(Clone, Debug)]
pub(super) enum Step {
    Literal(f64),
    Infix(&'static str, usize, usize),
    Negate(usize),
    /// A function that WGSL or `shaders/functions.wgsl` has.
    BuiltIn(&'static str, Vec<usize>),
    /// The next three are whole values, whose symbols are their [`Part`](Self::Part)s.
    Argument,
    Call(String, Vec<Tree>),
    /// A variable that a branch or a loop changes, with its first value.
    Variable(Tree),
    /// A symbol within a whole value, and the path to it, such as `.velocity.x`.
    Part(usize, String),
    If(usize),
    Repeat(usize),
    /// Ends a branch or a loop. It gives variables their new values, and a loop goes on while the condition holds.
    End(Vec<(usize, Tree)>, Option<usize>),
}

pub(super) struct Node {
    pub step: Step,
    pub kind: Kind,
    /// The name that the formula has for it.
    pub name: Option<String>,
    /// The symbols of a whole value.
    pub parts: Tree,
}

pub(super) struct Tape {
    pub dialect: Dialect,
    /// The steps of the formula that is being written, after those of its callers.
    pub nodes: Vec<Node>,
    /// The conditions of the branches that are open.
    pub known_true: Vec<usize>,
    /// The name and the text of each structure and function so far.
    pub items: Vec<(String, String)>,
}

thread_local! {
    /// Arithmetic operators take no context, so symbols find their tape here.
    pub(super) static TAPE: RefCell<Option<Tape>> = const { RefCell::new(None) };
}

pub(super) fn with_tape<R>(task: impl FnOnce(&mut Tape) -> R) -> R {
    TAPE.with_borrow_mut(|tape| task(tape.as_mut().expect("symbols exist only within `write`")))
}

impl Tape {
    pub fn push(&mut self, step: Step, kind: Kind) -> usize {
        self.nodes.push(Node { step, kind, name: None, parts: Tree::Known });
        self.nodes.len() - 1
    }

    pub fn literal(&self, node: usize) -> Option<f64> {
        if let Step::Literal(value) = self.nodes[node].step { Some(value) } else { None }
    }

    /// Adds a whole value of the same shape as `model`. Returns its place, and its symbols.
    pub fn whole(&mut self, step: Step, name: Option<String>, model: &Tree) -> (usize, Tree) {
        let whole = self.push(step, Kind::Number);
        let parts = map_symbols(model, "", &mut |symbol, path| {
            self.push(Step::Part(whole, path.into()), self.nodes[symbol].kind)
        });
        (self.nodes[whole].name, self.nodes[whole].parts) = (name, parts.clone());
        (whole, parts)
    }

    /// Mends the whole value at `whole`, which has been moved back by a `distance`. Returns its symbols.
    pub fn renumber_from(&mut self, whole: usize, distance: usize) -> Tree {
        for node in &mut self.nodes[whole + 1..] {
            if let Step::Part(owner, _) = &mut node.step {
                *owner = whole;
            }
        }
        self.nodes[whole].parts = map_symbols(&self.nodes[whole].parts, "", &mut |symbol, _| symbol - distance);
        self.nodes[whole].parts.clone()
    }

    /// The whole value and the path in it, if `tree` is just that part of it.
    pub fn place_of(&self, tree: &Tree) -> Option<(usize, String)> {
        let mut places = Vec::new();
        map_symbols(tree, "", &mut |symbol, path| {
            places.push(match &self.nodes[symbol].step {
                Step::Part(whole, own) => own.strip_suffix(path).map(|start| (*whole, start.to_string())),
                _ => None,
            });
            symbol
        });
        let place = places.first()?.clone().filter(|_| places.iter().all(|place| *place == places[0]))?;
        // Another structure may have members of the same names.
        contains(&self.nodes[place.0].parts, tree).then_some(place)
    }

    /// Gives a value the name that a `let` has for it, unless it has one.
    pub fn name(&mut self, name: &str, tree: &Tree) {
        if let Tree::Tuple(_) = tree {
            return;
        }
        if let Some((whole, path)) = self.place_of(tree) {
            if path.is_empty() {
                self.nodes[whole].name.get_or_insert_with(|| name.into());
            }
            return;
        }
        match tree {
            Tree::Symbol(symbol) => _ = self.nodes[*symbol].name.get_or_insert_with(|| name.into()),
            Tree::Structure(_, members) => {
                members.iter().for_each(|(own, tree)| self.name(&format!("{name}_{own}"), tree))
            }
            Tree::Array(members) => {
                members.iter().zip(0..).for_each(|(tree, i)| self.name(&format!("{name}_{i}"), tree))
            }
            Tree::Known | Tree::Tuple(_) => {}
        }
    }
}

/// Replaces each symbol, given its path.
pub(super) fn map_symbols(tree: &Tree, path: &str, replace: &mut dyn FnMut(usize, &str) -> usize) -> Tree {
    match tree {
        Tree::Known => Tree::Known,
        Tree::Symbol(symbol) => Tree::Symbol(replace(*symbol, path)),
        Tree::Structure(name, members) => {
            let member =
                |(own, tree): &(&'static str, Tree)| (*own, map_symbols(tree, &format!("{path}.{own}"), replace));
            Tree::Structure(name, members.iter().map(member).collect())
        }
        Tree::Array(members) => Tree::Array(
            members.iter().zip(0..).map(|(tree, i)| map_symbols(tree, &format!("{path}[{i}]"), replace)).collect(),
        ),
        Tree::Tuple(_) => unreachable!("WGSL has no tuples; return an array or a structure"),
    }
}

fn contains(whole: &Tree, part: &Tree) -> bool {
    whole == part
        || match whole {
            Tree::Structure(_, members) => members.iter().any(|(_, member)| contains(member, part)),
            Tree::Array(members) => members.iter().any(|member| contains(member, part)),
            _ => false,
        }
}
