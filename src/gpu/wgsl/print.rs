//! Turns the steps of one formula into the text of a WGSL function.
//!
//! A value gets a `let` if the formula names it or uses it twice, and otherwise stands where it is used.

use super::tape::{Kind, Step, Tape, map_symbols};
use gjfr_core::physics::{Signature, Tree};
use itertools::Itertools;
use std::collections::HashMap;
use wgpu::naga::keywords::wgsl::RESERVED;

/// How tightly an expression binds: a comparison, a sum, a product, and anything that needs no brackets.
const LOOSEST: u8 = 0;
const SUM: u8 = 1;
const PRODUCT: u8 = 2;
const ATOM: u8 = 3;

/// Adds the function whose steps start at `first` to the tape's items, unless it is there. Returns its name.
pub(super) fn define(tape: &mut Tape, signature: Signature<'_>, first: usize, result: &Tree) -> String {
    let mut printer = Printer { uses: count_uses(tape, first, result), tape, first, names: HashMap::new() };
    let rest = printer.function(result);
    let comment: String =
        signature.comment.lines().map(|line| format!("//{}\n", line.replace(['[', ']'], ""))).collect();
    // A formula that is called with other plain data is another function.
    for copy in 1.. {
        let name = if copy == 1 { signature.name.into() } else { format!("{}_{copy}", signature.name) };
        let text = format!("{comment}fn {name}{rest}");
        match tape.items.iter().find(|item| item.0 == name) {
            Some(item) if item.1 != text => continue,
            Some(_) => {}
            None => tape.items.push((name.clone(), text)),
        }
        return name;
    }
    unreachable!("some name is free")
}

/// How often each step from `first` on is used, on the way to the `result`.
fn count_uses(tape: &Tape, first: usize, result: &Tree) -> Vec<usize> {
    let mut uses = vec![0; tape.nodes.len()];
    let use_tree =
        |uses: &mut Vec<usize>, tree: &Tree| used_by(tape, tree).into_iter().for_each(|node| uses[node] += 1);
    use_tree(&mut uses, result);
    for (index, node) in tape.nodes.iter().enumerate().skip(first).rev() {
        match &node.step {
            Step::Variable(tree) => use_tree(&mut uses, tree),
            Step::If(condition) => uses[*condition] += 1,
            Step::End(updates, goes_on) => {
                updates.iter().for_each(|(_, tree)| use_tree(&mut uses, tree));
                goes_on.iter().for_each(|&condition| uses[condition] += 1);
            }
            _ if uses[index] == 0 => {}
            &Step::Infix(_, left, right) => [left, right].into_iter().for_each(|operand| uses[operand] += 1),
            &Step::Negate(operand) => uses[operand] += 1,
            Step::BuiltIn(_, operands) => operands.iter().for_each(|&operand| uses[operand] += 1),
            Step::Call(_, arguments) => arguments.iter().for_each(|tree| use_tree(&mut uses, tree)),
            &Step::Part(whole, _) => uses[whole] += uses[index],
            Step::Literal(_) | Step::Argument | Step::Repeat(_) => {}
        }
    }
    uses
}

/// The steps that the text of a value refers to.
fn used_by(tape: &Tape, tree: &Tree) -> Vec<usize> {
    match (tape.place_of(tree), tree) {
        (Some((whole, _)), _) => vec![whole],
        (_, Tree::Symbol(symbol)) => vec![*symbol],
        _ => members(tree).flat_map(|member| used_by(tape, member)).collect(),
    }
}

fn has_symbols(tree: &Tree) -> bool {
    let mut count = 0;
    map_symbols(tree, "", &mut |_, _| {
        count += 1;
        0
    });
    count > 0
}

/// The members of a structure or an array that have a place in WGSL.
fn members(tree: &Tree) -> impl Iterator<Item = &Tree> {
    let all = match tree {
        Tree::Structure(_, members) => members.iter().map(|member| &member.1).collect(),
        Tree::Array(members) => members.iter().collect(),
        _ => Vec::new(),
    };
    all.into_iter().filter(|member| has_symbols(member))
}

struct Printer<'a> {
    tape: &'a mut Tape,
    first: usize,
    uses: Vec<usize>,
    /// The steps that have been declared.
    names: HashMap<usize, String>,
}

impl Printer<'_> {
    /// The text of the function from its arguments on.
    fn function(&mut self, result: &Tree) -> String {
        let (mut arguments, mut body, mut depth) = (Vec::new(), String::new(), 1);
        for index in self.first..self.tape.nodes.len() {
            let (step, parts) = (self.tape.nodes[index].step.clone(), self.tape.nodes[index].parts.clone());
            let mut lines = Vec::new();
            match &step {
                Step::Argument if has_symbols(&parts) => {
                    arguments.push(format!("{}: {}", self.declare(index, "argument"), self.type_of(&parts)));
                }
                Step::Variable(first) => {
                    let (kind, value) = (self.type_of(&parts), self.value(first));
                    lines.push(format!("var {}: {kind} = {value};", self.declare(index, "result")));
                }
                Step::If(condition) => lines.push(format!("if {} {{", self.operand(*condition, LOOSEST))),
                Step::Repeat(times) => lines.push(format!("for (var turn = 0; turn < {times}; turn++) {{")),
                Step::End(updates, goes_on) => lines = self.end_of_block(updates, *goes_on),
                Step::Infix(..) | Step::Negate(_) | Step::BuiltIn(..) | Step::Call(..)
                    if self.uses[index] > usize::from(self.tape.nodes[index].name.is_none()) =>
                {
                    let value = self.operand(index, LOOSEST);
                    lines.push(format!("let {} = {value};", self.declare(index, "term")));
                }
                _ => {}
            }
            for line in lines {
                depth -= usize::from(line == "}");
                body += &format!("{}{line}\n", "    ".repeat(depth));
                depth += usize::from(line.ends_with('{'));
            }
        }
        format!(
            "({}) -> {} {{\n{body}    return {};\n}}\n",
            arguments.join(", "),
            self.type_of(result),
            self.value(result)
        )
    }

    fn end_of_block(&mut self, updates: &[(usize, Tree)], goes_on: Option<usize>) -> Vec<String> {
        let (mut lines, mut assignments) = (Vec::new(), Vec::new());
        // All that a loop carries on is found before any of its variables changes.
        let mut settled = |name: String, value: String| {
            if updates.len() + usize::from(goes_on.is_some()) == 1 {
                return value;
            }
            lines.push(format!("let {name} = {value};"));
            name
        };
        for (variable, tree) in updates {
            let (name, value) = (self.names[variable].clone(), self.value(tree));
            assignments.push(format!("{name} = {};", settled(format!("next_{name}"), value)));
        }
        let exit = goes_on.map(|condition| settled("goes_on".into(), self.operand(condition, LOOSEST)));
        lines.extend(assignments);
        lines.extend(exit.map(|name| format!("if !{name} {{ break; }}")).into_iter().chain(["}".into()]));
        lines
    }

    /// Gives a step its name, or the `usual` one, made unlike every other that is in reach.
    fn declare(&mut self, index: usize, usual: &str) -> String {
        let wanted = self.tape.nodes[index].name.clone().unwrap_or_else(|| usual.into());
        let is_free = |name: &String| {
            let mut taken = self.names.values().chain(self.tape.items.iter().map(|item| &item.0));
            !RESERVED.contains(&name.as_str()) && !taken.any(|other| other == name)
        };
        let others = (2..).map(|copy| format!("{wanted}_{copy}"));
        let name = [wanted.clone()].into_iter().chain(others).find(is_free).expect("some name is free");
        self.names.insert(index, name.clone());
        name
    }

    fn scalar_type(&self, kind: Kind) -> &'static str {
        match kind {
            Kind::Number => self.tape.dialect.number,
            Kind::Parameter => "Real",
            Kind::Condition => "bool",
        }
    }

    fn constructor(&self, structure: &str) -> Option<&'static str> {
        self.tape.dialect.constructors.iter().find(|known| known.0 == structure).map(|known| known.1)
    }

    /// The type of a value. A structure is declared when it is first met.
    fn type_of(&mut self, tree: &Tree) -> String {
        match tree {
            Tree::Symbol(symbol) => self.scalar_type(self.tape.nodes[*symbol].kind).into(),
            // The kernels must use this name too, as naga takes the array spelt out for another type.
            Tree::Array(members) if matches!(members[0], Tree::Structure("State", _)) => "Gradient".into(),
            Tree::Array(members) => format!("array<{}, {}>", self.type_of(&members[0]), members.len()),
            Tree::Structure(name, members) => {
                if self.constructor(name).is_none() && !self.tape.items.iter().any(|item| item.0 == *name) {
                    let declare = |(own, tree): &(&str, Tree)| format!("    {own}: {},\n", self.type_of(tree));
                    let members: String = members.iter().filter(|member| has_symbols(&member.1)).map(declare).collect();
                    self.tape.items.push((name.to_string(), format!("struct {name} {{\n{members}}}\n")));
                }
                name.to_string()
            }
            Tree::Known | Tree::Tuple(_) => unreachable!("plain data and tuples have no type in WGSL"),
        }
    }

    /// An expression for any value.
    fn value(&mut self, tree: &Tree) -> String {
        if let Some((whole, path)) = self.tape.place_of(tree) {
            return self.operand(whole, ATOM) + &path;
        }
        let constructor = match tree {
            Tree::Symbol(symbol) => return self.argument(*symbol, self.tape.dialect.number != "Real"),
            Tree::Structure(name, _) => self.constructor(name).map(String::from),
            _ => None,
        };
        let constructor = constructor.unwrap_or_else(|| self.type_of(tree));
        format!("{constructor}({})", members(tree).map(|member| self.value(member)).join(", "))
    }

    /// An argument of a function. A literal `needs_type` where nothing else tells WGSL what that is.
    fn argument(&mut self, index: usize, needs_type: bool) -> String {
        let text = self.operand(index, LOOSEST);
        match self.tape.literal(index).filter(|_| needs_type) {
            Some(_) => format!("{}({text})", self.scalar_type(self.tape.nodes[index].kind)),
            None => text,
        }
    }

    /// An expression for a step, in brackets unless it binds at `least` so tightly.
    fn operand(&mut self, index: usize, least: u8) -> String {
        if let Some(name) = self.names.get(&index) {
            return name.clone();
        }
        let (text, binding) = match self.tape.nodes[index].step.clone() {
            Step::Literal(value) => (format!("{value:?}"), ATOM),
            Step::Infix(operator, left, right) => {
                let (own, operands) = match operator {
                    "+" | "-" => (SUM, [SUM, PRODUCT]),
                    "*" | "/" => (PRODUCT, [PRODUCT, ATOM]),
                    ">" => (LOOSEST, [SUM; 2]),
                    _ => (LOOSEST, [ATOM; 2]),
                };
                (format!("{} {operator} {}", self.operand(left, operands[0]), self.operand(right, operands[1])), own)
            }
            Step::Negate(operand) => (format!("-{}", self.operand(operand, ATOM)), PRODUCT),
            Step::BuiltIn(name, operands) => {
                let needs_type = name == "select" || self.tape.dialect.number != "Real";
                (
                    format!(
                        "{name}({})",
                        operands.into_iter().map(|operand| self.argument(operand, needs_type)).join(", ")
                    ),
                    ATOM,
                )
            }
            Step::Call(name, arguments) => {
                let passed = arguments.iter().filter(|tree| has_symbols(tree));
                (format!("{name}({})", passed.map(|tree| self.value(tree)).join(", ")), ATOM)
            }
            Step::Part(whole, path) => (self.operand(whole, ATOM) + &path, ATOM),
            step => unreachable!("{step:?} is not a value of this function"),
        };
        if binding < least { format!("({text})") } else { text }
    }
}
