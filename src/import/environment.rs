//! Variables of the environment, which PyFR substitutes into every option.

use std::collections::BTreeMap;

/// Replaces each `$NAME` and `${NAME}` by its value, and adds both to `used`. It stops early once the result is longer than
/// `limit`. The error is the name of a variable that is not set.
pub(super) fn substitute(text: &str, limit: usize, used: &mut BTreeMap<String, String>) -> Result<String, String> {
    let (mut result, mut rest) = (String::new(), text);
    while let Some((before, after)) = rest.split_once('$').filter(|_| result.len() <= limit) {
        let word = after.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(after.len());
        let in_braces = after.strip_prefix('{').and_then(|after| after.split_once('}'));
        let (name, after) = in_braces.unwrap_or(after.split_at(word));
        result += before;
        if name.is_empty() {
            result.push('$');
        } else {
            let value = std::env::var(name).map_err(|_| name.to_string())?;
            result += &value;
            used.insert(name.into(), value);
        }
        rest = after;
    }
    Ok(result + rest)
}
