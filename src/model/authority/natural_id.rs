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
    /// Those that hardly any authority has: a whole URL, or spaces.
    rare_readings: Vec<String>,
}

impl NaturalId {
    pub(crate) fn read(sent: &str) -> Self {
        let sent = sent.trim();
        let bare = without_source(sent).trim_end_matches(['.', ',', ' ']);
        let (readings, rare) = match url_in(bare) {
            Some(url) => (within(&url), sent),
            None => (iter::once(sent.to_owned()).chain(normalised(bare)).collect(), bare),
        };
        Self {
            sent: sent.to_owned(),
            readings: distinct(readings),
            rare_readings: vec![rare.to_owned()],
        }
    }

    /// One that an authority is to have.
    pub(crate) fn exactly(text: &str) -> Self {
        Self {
            sent: text.to_owned(),
            readings: Vec::new(),
            rare_readings: vec![text.to_owned(), text.replace(' ', "")],
        }
    }

    pub(crate) fn readings(&self) -> impl Iterator<Item = &str> {
        self.readings.iter().map(String::as_str)
    }

    pub(crate) fn handles(&self) -> impl Iterator<Item = Handle> {
        self.readings.iter().chain(&self.rare_readings).map(|own| Handle::natural_id(own))
    }

    /// What to ask for if no authority has a reading. Modules before 5 tell the cases apart.
    pub(crate) fn other_spellings(&self) -> Vec<String> {
        let all = self.readings.iter().chain(&self.rare_readings);
        let cases = all.filter(|own| !own.is_empty()).flat_map(|own| {
            let (first, rest) = own.split_at(own.ceil_char_boundary(1));
            let cases = [
                own.to_lowercase(),
                own.to_uppercase(),
                first.to_uppercase() + &rest.to_lowercase(),
            ];
            iter::once(own.clone()).chain(cases.into_iter().filter(|_| !own.contains('/')))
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
    url.ok().filter(|url| matches!(url.scheme(), "http" | "https" | "info"))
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
    // These addresses leave out the prefix.
    let prefix = match segments.next().map(str::to_ascii_lowercase).as_deref() {
        Some("fast") => "fst",
        Some("aat") => "aat",
        _ => "",
    };
    let prefixed = id.starts_with(|c: char| c.is_ascii_digit()).then(|| format!("{prefix}{id}"));
    let parameter = url.query_pairs().filter(|(name, _)| ["ui", "term"].contains(&&**name)).last();
    let ids = prefixed
        .into_iter()
        .chain([id.to_owned()])
        .chain(parameter.map(|(_, value)| value.into_owned()));
    ids.flat_map(|id| normalised(&id)).collect()
}

/// Without spaces, and then with the zeros that FAST and the Library of Congress leave out in print.
fn normalised(id: &str) -> Vec<String> {
    static PRINTED: LazyLock<Result<Regex, regex::Error>> =
        LazyLock::new(|| Regex::new(r"(?i-u)^(?:(fst)|([a-z]{1,3}(?:\d\d|\d{4}))-)(\d{1,8})$"));
    let id: String = id.split_whitespace().collect();
    let padded = PRINTED.as_ref().ok().and_then(|printed| printed.captures(&id)).map(|parts| {
        let (_, [prefix, serial]) = parts.extract();
        format!("{prefix}{serial:0>width$}", width = if parts.get(1).is_some() { 8 } else { 6 })
    });
    iter::once(id).chain(padded).collect()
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
            ("HTTP://ID.EXAMPLE/FAST/916005", &["fst916005", "fst00916005", "916005"]),
            ("http://id.example/aat/300", &["aat300", "300"]),
            ("https://id.example/n79-21164", &["n79-21164", "n79021164"]),
            ("info:lc/authorities/names/n1", &["n1"]),
            ("https://id.example/record/ui?ui=D010600", &["ui", "D010600"]),
            ("10.5/x", &["10.5/x"]),
            ("(DLC)", &["(DLC)"]),
            ("http://id.example/", &[]),
        ] {
            assert_eq!(NaturalId::read(sent).readings, expected, "{sent}");
        }
    }

    #[test]
    fn the_other_spellings_are_the_cases_and_the_text_as_it_came() {
        assert_eq!(NaturalId::read("LOC1").other_spellings(), ["loc1", "Loc1"]);
        assert_eq!(NaturalId::read("é1").other_spellings(), ["É1"]);
        assert_eq!(NaturalId::read("(X)47 11").other_spellings(), ["(x)47 11", "47 11"]);
        assert_eq!(
            NaturalId::read("http://id.example/7").other_spellings(),
            ["http://id.example/7"]
        );
        assert_eq!(NaturalId::read("4711").other_spellings(), [""; 0]);
    }
}
