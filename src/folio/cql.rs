//! Queries in which users' text stays text, cut to fit storage's request line.

use std::collections::HashSet;

use uuid::Uuid;

use crate::model::{chunks::chunks, fold, key::Field};

/// For one percent-encoded query. Storage takes request lines of 4096 bytes, which must also
/// hold the path, its prefix and the other parameters.
pub(super) const QUERY_BYTES: usize = 3450;
pub(super) const ALL: &str = "cql.allRecords=1";
const OR: &str = " or ";

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Term {
    Exact(String),
    /// With a wildcard, so it may match others too: the start of a text too long for a request line.
    Prefix(String),
}

impl Term {
    pub(super) fn id(id: Uuid) -> Self {
        Self::Exact(id.to_string())
    }

    pub(super) fn text(field: Field, text: &str) -> Self {
        const ROOM: usize = QUERY_BYTES - 100;
        let mut quoted = String::from('"');
        let mut length = 0;
        for c in text.chars() {
            let start = quoted.len();
            if matches!(c, '\\' | '"' | '*' | '?' | '^') {
                quoted.push('\\');
            } else if field != Field::Barcode && fold::like_special(c) {
                // Storage folds after it has escaped, so this becomes the missing backslash.
                quoted.push('＼');
            }
            quoted.push(c);
            length += encoded_length(&quoted[start..]);
            if length > ROOM {
                quoted.truncate(start);
                return Self::Prefix(quoted + "*\"");
            }
        }
        Self::Exact(quoted + "\"")
    }

    /// Matches any text that has this one in it, as a field without an index compares them.
    pub(super) fn containing(text: &str) -> Self {
        let term = Self::text(Field::Hrid, text);
        let quoted = term.as_str();
        let end = if matches!(term, Self::Prefix(_)) { "" } else { "*" };
        Self::Prefix(format!("\"*{}{end}\"", &quoted[1..quoted.len() - 1]))
    }

    fn as_str(&self) -> &str {
        let (Self::Exact(term) | Self::Prefix(term)) = self;
        term
    }
}

/// Queries `<relation>(a or b …)` that between them name each term once, at most `most` each.
pub(super) fn any_of(
    relation: &str,
    terms: impl IntoIterator<Item = Term>,
    most: usize,
) -> Vec<String> {
    let terms: Vec<Term> = terms.into_iter().collect();
    let mut seen = HashSet::new();
    let distinct = terms.iter().map(Term::as_str).filter(|term| seen.insert(*term));
    let room = QUERY_BYTES.saturating_sub(encoded_length(relation));
    let chunks = chunks(distinct, most, room, |term| encoded_length(term) + encoded_length(OR));
    chunks.iter().map(|terms| format!("{relation}({})", terms.join(OR))).collect()
}

/// A user's query without its `sortBy`, which cannot stand inside another query.
pub(super) fn unsorted(query: &str) -> &str {
    let start = query.to_ascii_lowercase().rfind(" sortby ");
    start.filter(|&start| !query[start..].contains('"')).map_or(query, |start| &query[..start])
}

/// The next page of a query: unlike an offset, it skips nothing when records come and go.
pub(super) fn after(query: &str, last: Uuid) -> String {
    format!("({query}) and id>{last} sortBy id")
}

/// We send a space as `+`, but a sidecar passes it on as `%20`.
pub(super) fn encoded_length(text: &str) -> usize {
    let as_sent: usize = url::form_urlencoded::byte_serialize(text.as_bytes()).map(str::len).sum();
    as_sent + 2 * text.matches(' ').count()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hrid(text: &str) -> Term {
        Term::text(Field::Hrid, text)
    }

    #[test]
    fn wildcards_and_quotes_are_literal() {
        let terms = [r#"a*"?^\"#, "５０％", "b", "b"].map(hrid);
        let expected = r#"hrid==("a\*\"\?\^\\" or "５０＼％" or "b")"#;
        assert_eq!(any_of("hrid==", terms, 10), [expected]);
    }

    #[test]
    fn queries_are_cut_by_count_and_by_length() {
        let short = (0..25).map(|n| hrid(&n.to_string()));
        assert_eq!(any_of("hrid==", short, 10).len(), 3);

        let long = (0..10).map(|n| hrid(&format!("{n}{}", "ü".repeat(200))));
        let queries = any_of("hrid==", long, 10);
        assert_eq!(queries.len(), 5);
        assert!(queries.iter().all(|query| encoded_length(query) <= QUERY_BYTES));
    }

    #[test]
    fn a_text_longer_than_a_request_line_is_sought_by_its_start() {
        let Term::Prefix(term) = hrid(&"書".repeat(500)) else { panic!("not cut") };
        assert!(term.ends_with("書*\"") && encoded_length(&term) <= QUERY_BYTES);
    }
}
