//! Checks the size of a case from its tokens alone, since parsing takes a hundred bytes of memory for each value.

use super::limits::{MAX_KEYS, MAX_LIST_ITEMS, MAX_OUTPUT_TIMES, MAX_TOKENS, MAX_VALUES, MAX_WRITTEN_KEYS};
use toml_parser::Source;
use toml_parser::lexer::TokenKind;

/// A list or an inline table that is still open.
struct Open<'t> {
    /// The last part of the key whose value this is.
    key: &'t str,
    is_list: bool,
    items: usize,
    /// Whether the next token starts an item.
    awaits_item: bool,
}

fn check_list(Open { key, items, .. }: &Open<'_>) -> Result<(), String> {
    let (most, what) = match *key {
        "nodes" => (MAX_VALUES, "faces"),
        "history" | "spectra" | "snapshots" => (MAX_OUTPUT_TIMES, "times"),
        _ => (MAX_LIST_ITEMS, "values"),
    };
    if *items > most { Err(format!("`{key}` lists too many {what}: the most is {most}; give fewer")) } else { Ok(()) }
}

/// Refuses text that is past a limit, with the offset at which it passes it. Errors of syntax are left to the parser.
pub(super) fn check_extent(text: &str) -> Result<(), (usize, String)> {
    let (mut open, mut word, mut key) = (Vec::<Open<'_>>::new(), "", "");
    let (mut keys, mut values, mut is_in_key) = (0, 0, true);
    for (count, token) in Source::new(text).lex().enumerate() {
        let (kind, start) = (token.kind(), token.span().start());
        let is_filler =
            matches!(kind, TokenKind::Whitespace | TokenKind::Comment | TokenKind::Newline | TokenKind::Eof);
        if let Some(list) = open.last_mut().filter(|open| open.is_list && open.awaits_item)
            && !is_filler
            && kind != TokenKind::RightSquareBracket
        {
            (list.items, list.awaits_item, values) = (list.items + 1, false, values + 1);
            check_list(list).map_err(|cause| (start, cause))?;
        }
        match kind {
            TokenKind::Atom | TokenKind::BasicString | TokenKind::LiteralString if is_in_key => {
                (word, keys) = (text[start..token.span().end()].trim_matches(['"', '\'']), keys + 1);
            }
            // A swept key may be quoted whole, as in "mesh.nodes".
            TokenKind::Equals => (key, is_in_key) = (word.rsplit('.').next().unwrap_or(word), false),
            TokenKind::LeftSquareBracket | TokenKind::LeftCurlyBracket if !is_in_key => {
                let is_list = kind == TokenKind::LeftSquareBracket;
                let key = open.last().filter(|outer| outer.is_list).map_or(key, |outer| outer.key);
                open.push(Open { key, is_list, items: 0, awaits_item: true });
                is_in_key = !is_list;
            }
            TokenKind::RightSquareBracket | TokenKind::RightCurlyBracket => is_in_key &= open.pop().is_none(),
            TokenKind::Comma => {
                if let Some(inner) = open.last_mut() {
                    (inner.awaits_item, is_in_key) = (true, !inner.is_list);
                }
            }
            TokenKind::Newline => is_in_key |= open.is_empty(),
            _ => {}
        }
        if keys > MAX_WRITTEN_KEYS {
            let most = format!("the most is {MAX_KEYS}, and {MAX_WRITTEN_KEYS} with those of its inline tables");
            return Err((start, format!("the case has too many keys: {most}; is it the right file?")));
        }
        if values > MAX_VALUES || count > MAX_TOKENS {
            let most = format!("the most is {MAX_VALUES} values, and {MAX_TOKENS} words, marks and line ends");
            return Err((start, format!("the case is too long: {most}; is it the right file?")));
        }
    }
    Ok(())
}
