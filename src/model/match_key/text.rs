//! The text operations that the match key is made of.
//!
//! Their oddities are the Java module's. Stored keys were made with them, so none may be mended.

use unicode_normalization::UnicodeNormalization;

use crate::model::java_text::trim;

/// Decomposes, then drops all that is not ASCII.
pub(super) fn fold(text: &str) -> String {
    text.nfd().filter(char::is_ascii).collect()
}

pub(super) fn clean(mut text: &str) -> String {
    for spellings in [["a ", "A "], ["an ", "An "], ["the ", "The "]] {
        if let Some(rest) = spellings.iter().find_map(|article| text.strip_prefix(article)) {
            text = rest.trim_start_matches(' ');
        }
    }
    let mut cleaned = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '\'' | '{' | '}' => {}
            '&' => cleaned.push_str("and"),
            _ if "#*$@<>[]\"\\,.?:()=^~|©;`-".contains(c) => cleaned.push(' '),
            _ => cleaned.push(c),
        }
    }
    trim(&cleaned).to_lowercase()
}

/// Never shortens. Widths count UTF-16 code units.
pub(super) fn pad(text: &str, width: usize) -> String {
    text.replace(' ', "_") + &"_".repeat(width.saturating_sub(text.encode_utf16().count()))
}

/// The leftmost run of `longest` characters of a class, else of one fewer, and so on.
pub(super) fn run(ascii: &str, class: fn(&u8) -> bool, longest: usize) -> Option<&str> {
    if has_line_break(ascii) {
        return None;
    }
    (1..=longest).rev().find_map(|length| {
        let start = ascii.as_bytes().windows(length).position(|window| window.iter().all(class))?;
        ascii.get(start..start + length)
    })
}

pub(super) fn has_line_break(text: &str) -> bool {
    text.contains(['\n', '\r'])
}

pub(super) fn digit_runs(text: &str) -> impl DoubleEndedIterator<Item = &str> {
    text.split(|c: char| !c.is_ascii_digit()).filter(|run| !run.is_empty())
}

/// At most the first `length` bytes of ASCII.
pub(super) fn start(ascii: &str, length: usize) -> &str {
    ascii.get(..length).unwrap_or(ascii)
}
