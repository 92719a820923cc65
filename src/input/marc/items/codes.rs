//! A profile's table from local codes to FOLIO's names.

use std::collections::BTreeMap;

/// As a name, it stands for no value.
pub(super) const NOTHING: &str = "-";
const ANY: &str = "*";

#[derive(Default)]
pub(super) struct Codes(BTreeMap<String, String>);

impl Codes {
    /// An empty name is a line that was pasted and has yet to be filled in.
    pub(super) fn insert(&mut self, code: &str, name: &str) {
        if !name.trim().is_empty() {
            self.0.insert(code.trim().to_owned(), name.trim().to_owned());
        }
    }

    /// By the code itself, or else by the longest pattern that fits it.
    pub(super) fn name_of(&self, code: &str) -> Option<&str> {
        let fits = |pattern: &str| match (pattern.strip_prefix(ANY), pattern.strip_suffix(ANY)) {
            _ if pattern == ANY => false,
            (Some(rest), Some(_)) => code.contains(rest.trim_end_matches(ANY)),
            (Some(end), None) => code.ends_with(end),
            (None, Some(start)) => code.starts_with(start),
            (None, None) => false,
        };
        let by_pattern =
            || Some(self.0.iter().filter(|(own, _)| fits(own)).max_by_key(|(own, _)| own.len())?.1);
        self.0.get(code).or_else(by_pattern).map(String::as_str)
    }

    /// For any other code.
    pub(super) fn fallback(&self) -> Option<&str> {
        self.0.get(ANY).map(String::as_str)
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.0.values().map(String::as_str).filter(|own| *own != NOTHING)
    }
}
