//! The syntax of PyFR's expressions, which Python evaluates for initial data and a C compiler for boundaries and sources.

use std::iter::Peekable;
use std::slice::Iter;

/// How deep brackets may nest, and how many bytes an expression may have once it is rewritten.
const MAX_DEPTH: usize = 64;
const MAX_LENGTH: usize = 1 << 18;

/// The functions of C that gjfr lacks, each with the number of its arguments `#1` and `#2`, and its formula.
const FUNCTIONS: [(&str, usize, &str); 13] = [
    ("fmod", 2, "(sign(#1)*mod(abs(#1), #2))"),
    ("hypot", 2, "sqrt((#1)^2 + (#2)^2)"),
    ("copysign", 2, "if((#2) < 0, -abs(#1), abs(#1))"),
    ("cbrt", 1, "(sign(#1)*abs(#1)^(1/3))"),
    ("trunc", 1, "(sign(#1)*floor(abs(#1)))"),
    ("round", 1, "(sign(#1)*floor(abs(#1) + 0.5))"),
    ("exp2", 1, "pow(2, #1)"),
    ("log2", 1, "(log(#1)/log(2))"),
    ("expm1", 1, "(exp(#1) - 1)"),
    ("log1p", 1, "log(1 + (#1))"),
    ("asinh", 1, "(sign(#1)*log(abs(#1) + sqrt((#1)^2 + 1)))"),
    ("acosh", 1, "log((#1) + sqrt((#1)^2 - 1))"),
    ("atanh", 1, "(log((1 + (#1))/(1 - (#1)))/2)"),
];

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || "_.".contains(c)
}

fn is_blank(token: &str) -> bool {
    token.trim().is_empty()
}

/// Splits a text into names, numbers, operators, brackets and spaces, which join up to the text again.
pub(super) fn tokens(mut text: &str) -> Vec<&str> {
    let word = |text: &str| text.find(|c| !is_in_word(c)).unwrap_or(text.len());
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let mut end =
            if text.starts_with("**") || text.starts_with("//") { 2 } else { word(text).max(first.len_utf8()) };
        let is_number = first.is_ascii_digit() || first == '.';
        if is_number && text[..end].ends_with(['e', 'E']) && text[end..].starts_with(['+', '-']) {
            end += 1 + word(&text[end + 1..]);
        }
        tokens.push(&text[..end]);
        text = &text[end..];
    }
    tokens
}

/// Whether `pasted` needs brackets to keep its meaning between the tokens `before` and `after` it.
pub(super) fn needs_brackets(before: &[&str], pasted: &str, after: &[&str]) -> bool {
    let (mut depth, mut follows_operand, mut is_sum, mut is_product) = (0, false, false, false);
    for token in tokens(pasted).into_iter().filter(|token| !is_blank(token)) {
        depth += i32::from(token == "(") - i32::from(token == ")");
        is_sum |= depth == 0 && follows_operand && ["+", "-"].contains(&token);
        is_product |= depth == 0 && ["*", "/"].contains(&token);
        follows_operand = token == ")" || token.starts_with(is_in_word);
    }
    let operators = before.iter().rev().take_while(|token| is_blank(token) || ["+", "-", "*", "/"].contains(token));
    let is_after = |wanted: &[&str]| operators.clone().any(|token| wanted.contains(token));
    let is_factor = after.iter().find(|token| !is_blank(token)).is_some_and(|token| ["*", "/"].contains(token));
    (is_sum && (is_factor || is_after(&["-", "*", "/"]))) || (is_product && is_after(&["/"]))
}

/// Writes Python's `%` and `//`, and the [`FUNCTIONS`] of C, in gjfr's functions. Any other mistake is left for gjfr's
/// parser to name. The error continues a sentence that starts with the key.
pub(super) fn rewritten(text: &str) -> Result<String, String> {
    let all = tokens(text);
    let mut rest = all.iter().peekable();
    let mut text = arguments(&mut rest, 0)?.join(",");
    text.extend(rest.copied());
    Ok(text)
}

type Tokens<'a> = Peekable<Iter<'a, &'a str>>;

fn within_limit(text: String) -> Result<String, String> {
    if text.len() > MAX_LENGTH { Err("is too long once it is written out; simplify it".into()) } else { Ok(text) }
}

/// The expressions between commas, up to a closing bracket or the end.
fn arguments(rest: &mut Tokens<'_>, depth: usize) -> Result<Vec<String>, String> {
    if depth > MAX_DEPTH {
        return Err(format!("nests deeper than {MAX_DEPTH} levels; simplify it"));
    }
    // `%` and `//` bind as `*` does, so their left operand is the whole term so far.
    let (mut all, mut text, mut term_start, mut follows_operand) = (Vec::new(), String::new(), 0, false);
    while let Some(&&token) = rest.peek().filter(|token| ***token != ")") {
        if token == "(" || token.starts_with(is_in_word) {
            text = within_limit(text + &operand(rest, depth)?)?;
            follows_operand = true;
            continue;
        }
        rest.next();
        match token {
            "," => {
                all.push(std::mem::take(&mut text));
                (term_start, follows_operand) = (0, false);
            }
            "%" | "//" => {
                let (term, divisor) = (text.split_off(term_start), factor(rest, depth)?);
                let (space, term) = term.split_at(term.len() - term.trim_start().len());
                text = within_limit(text + space + &divided(token, term.trim_end(), divisor.trim()))?;
            }
            _ => {
                text += token;
                if follows_operand && ["+", "-", "<", ">", "="].contains(&token) {
                    term_start = text.len();
                }
                follows_operand &= is_blank(token);
            }
        }
    }
    all.push(text);
    Ok(all)
}

/// Rewrites Python's `//` or `%`. Python's remainder has the sign of the divisor, while gjfr's `mod` is never negative.
fn divided(operator: &str, term: &str, divisor: &str) -> String {
    match operator {
        "//" => format!("floor({term}/{divisor})"),
        _ if divisor.parse::<f64>().is_ok_and(|divisor| divisor > 0.0) => format!("mod({term}, {divisor})"),
        _ => format!("(sign({divisor})*mod(sign({divisor})*{term}, {divisor}))"),
    }
}

/// An operand with its signs and its exponents.
fn factor(rest: &mut Tokens<'_>, depth: usize) -> Result<String, String> {
    let mut text = String::new();
    loop {
        while let Some(sign) = rest.next_if(|token| is_blank(token) || ["+", "-"].contains(token)) {
            text += sign;
        }
        text = within_limit(text + &operand(rest, depth)?)?;
        if !next_word(rest).is_some_and(|token| ["^", "**"].contains(&token)) {
            return Ok(text);
        }
        text.extend(rest.find(|token| !is_blank(token)).copied());
    }
}

fn next_word<'a>(rest: &Tokens<'a>) -> Option<&'a str> {
    rest.clone().find(|token| !is_blank(token)).copied()
}

/// A number, a name, a call, or an expression in brackets.
fn operand(rest: &mut Tokens<'_>, depth: usize) -> Result<String, String> {
    let name = rest.next_if(|token| token.starts_with(is_in_word)).copied().unwrap_or_default();
    if next_word(rest) != Some("(") {
        return Ok(name.into());
    }
    rest.find(|token| **token == "(");
    let arguments = arguments(rest, depth + 1)?;
    let closing = rest.next().copied().unwrap_or_default();
    match FUNCTIONS.iter().find(|known| (known.0, known.1, ")") == (name, arguments.len(), closing)) {
        Some((.., formula)) => {
            let filled = |text: String, (index, argument): (usize, &String)| {
                text.replace(&format!("#{}", index + 1), argument.trim())
            };
            Ok(arguments.iter().enumerate().fold(formula.to_string(), filled))
        }
        None => Ok(format!("{name}({}{closing}", arguments.join(","))),
    }
}
