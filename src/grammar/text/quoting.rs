//! Strings and names as DELPH-IN's formats write them.

/// A string in double quotes.
pub fn quoted(text: &str) -> String {
    let mut out = String::with_capacity(text.len() + 2);
    out.push('"');
    for c in text.chars() {
        if matches!(c, '"' | '\\') {
            out.push('\\');
        }
        out.push(c);
    }
    out.push('"');
    out
}

/// A name with `_` for each character that would end it.
pub fn symbol(name: &str, forbidden: &str) -> String {
    let ends_name = |c: char| c.is_whitespace() || forbidden.contains(c);
    if !name.contains(ends_name) {
        return name.to_owned();
    }
    name.replace(" & ", "&").replace(ends_name, "_")
}
