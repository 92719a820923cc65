//! MARC's `$0`, and the natural ids that it may stand for.

use std::{iter, sync::LazyLock};

use percent_encoding::percent_decode_str;
use regex::Regex;
use url::Url;

use crate::model::handle::Handle;

/// The formats in which authority files serve a record's page.
const EXTENSIONS: [&str; 12] = [
    "html", "htm", "json", "jsonld", "xml", "rdf", "nt", "ttl", "madsrdf", "madsxml", "marcxml",
    "skos",
];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct NaturalId {
    pub(crate) sent: String,
    /// The surest first.
    readings: Vec<String>,
}

impl NaturalId {
    pub(crate) fn read(sent: &str) -> Self {
        let sent = sent.trim();
        let bare = without_source(sent).trim_end_matches(['.', ',', ' ']);
        let readings = match url_in(bare) {
            Some(url) => within(&url),
            None => Vec::from_iter(
                [sent.to_owned(), bare.split_whitespace().collect()].into_iter().chain(lccn(bare)),
            ),
        };
        Self { sent: sent.to_owned(), readings: distinct(readings) }
    }

    /// One that is known to be spelt as its authority has it.
    pub(crate) fn exactly(text: &str) -> Self {
        Self { sent: text.to_owned(), readings: vec![text.to_owned()] }
    }

    pub(crate) fn readings(&self) -> impl Iterator<Item = &str> {
        self.readings.iter().map(String::as_str)
    }

    pub(crate) fn handles(&self) -> impl Iterator<Item = Handle> {
        self.readings().map(Handle::natural_id)
    }

    /// What else to ask a module for that tells the cases apart.
    pub(crate) fn other_cases(&self) -> Vec<String> {
        let cases = self.readings().flat_map(|own| {
            let (first, rest) = own.split_at(own.ceil_char_boundary(1));
            [own.to_lowercase(), own.to_uppercase(), first.to_uppercase() + &rest.to_lowercase()]
        });
        distinct(cases.filter(|case| !self.readings.contains(case)).collect())
    }
}

fn distinct(texts: Vec<String>) -> Vec<String> {
    let is_first = |(at, text): &(usize, &String)| !text.is_empty() && !texts[..*at].contains(text);
    texts.iter().enumerate().filter(is_first).map(|(_, text)| text.clone()).collect()
}

/// Without `(DLC)` or `(uri)`.
fn without_source(sent: &str) -> &str {
    sent.strip_prefix('(').and_then(|rest| rest.split_once(')')).map_or(sent, |own| own.1.trim())
}

fn url_in(text: &str) -> Option<Url> {
    let (host, _) = text.split_once('/')?;
    let lacks_scheme = host.rsplit_once('.').is_some_and(|(_, domain)| {
        domain.len() > 1 && domain.bytes().all(|c| c.is_ascii_alphabetic())
    });
    let url = Url::parse(&format!("{}{text}", if lacks_scheme { "http://" } else { "" }));
    url.ok().filter(|url| matches!(url.scheme(), "http" | "https"))
}

fn within(url: &Url) -> Vec<String> {
    let mut segments = url.path().rsplit('/').filter(|part| !part.is_empty());
    let last = percent_decode_str(segments.next().unwrap_or_default()).decode_utf8_lossy();
    // VIAF has `LC|n79021164`.
    let mut id = last.rsplit('|').next().unwrap_or_default();
    while let Some((stem, extension)) = id.rsplit_once('.')
        && EXTENSIONS.iter().any(|known| known.eq_ignore_ascii_case(extension))
    {
        id = stem;
    }
    // FAST's addresses leave out the prefix and the zeros.
    let is_fast = segments.next() == Some("fast") && id.bytes().all(|c| c.is_ascii_digit());
    let parameter = url.query_pairs().filter(|(name, _)| ["ui", "term"].contains(&&**name)).last();
    (is_fast.then(|| format!("fst{id:0>8}")).into_iter())
        .chain(iter::once(id.split_whitespace().collect()))
        .chain(parameter.map(|(_, value)| value.into_owned()))
        .collect()
}

/// The Library of Congress prints `n79021164` as `n 79-21164`.
fn lccn(text: &str) -> Option<String> {
    static PRINTED: LazyLock<Result<Regex, regex::Error>> =
        LazyLock::new(|| Regex::new(r"(?-u)^([a-zA-Z]{1,3}) *(\d\d|\d{4})-(\d{1,6})$"));
    let (_, [prefix, year, serial]) = PRINTED.as_ref().ok()?.captures(text)?.extract();
    Some(format!("{prefix}{year}{serial:0>6}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_spelling_has_its_readings() {
        for (sent, expected) in [
            (" n79021164 ", &["n79021164"][..]),
            ("(DLC)n  79021164", &["(DLC)n  79021164", "n79021164"]),
            ("n 79-21164", &["n 79-21164", "n79-21164", "n79021164"]),
            ("(OCoLC)fst01207534.", &["(OCoLC)fst01207534.", "fst01207534"]),
            ("(uri) http://id.example/names/n1", &["n1"]),
            ("(URI)HTTPS://id.example/names/n1/", &["n1"]),
            ("https://id.example/names/n1.HTML#top", &["n1"]),
            ("id.example/names/n%201.madsxml.xml.", &["n1"]),
            ("http://id.example/sourceID/LC|n1", &["n1"]),
            ("http://id.example/fast/916005", &["fst00916005", "916005"]),
            ("https://id.example/record/ui?ui=D010600", &["ui", "D010600"]),
            ("10.5/x", &["10.5/x"]),
            ("(DLC)", &["(DLC)"]),
            ("http://id.example/", &[]),
        ] {
            assert_eq!(NaturalId::read(sent).readings, expected, "{sent}");
        }
    }

    #[test]
    fn the_other_cases_are_lower_upper_and_capitalised() {
        assert_eq!(NaturalId::read("LOC1").other_cases(), ["loc1", "Loc1"]);
        assert_eq!(NaturalId::read("é1").other_cases(), ["É1"]);
        assert_eq!(NaturalId::read("4711").other_cases(), [""; 0]);
    }
}
