//! The links in a web server's listing of a directory, and the times beside them.

use std::{
    collections::{BTreeMap, HashMap},
    sync::LazyLock,
};

use jiff::civil::DateTime;
use percent_encoding::percent_decode_str;
use regex::Regex;
use url::Url;

pub(super) struct Link {
    pub(super) url: Url,
    pub(super) name: String,
    pub(super) time: Option<DateTime>,
    /// As it stands after the time.
    pub(super) size: String,
}

static PATTERNS: LazyLock<Option<[Regex; 3]>> = LazyLock::new(|| {
    let link = r#"(?is)<a\s(?:[^>]*?\s)?href\s*=\s*(?:"([^"]*)"|'([^']*)')[^>]*>(?:.*?)</a\s*>"#;
    let time = r"\b(\d{4}-\d\d-\d\d|\d\d-[A-Za-z]{3}-\d\d(?:\d\d)?)(?:T|\s+)(\d\d:\d\d)(:\d\d)?\s*(\d\S*)?";
    Some([Regex::new(link).ok()?, Regex::new(time).ok()?, Regex::new("<[^>]*>|&nbsp;").ok()?])
});

pub(super) fn links(base: &Url, page: &str) -> Vec<Link> {
    let Some([anchor, time, markup]) = &*PATTERNS else { return Vec::new() };
    let (mut anchors, mut links) = (anchor.captures_iter(page).peekable(), BTreeMap::new());
    while let Some(found) = anchors.next() {
        let next = anchors.peek().map_or(page.len(), |own| own.get_match().start());
        let after = markup.replace_all(
            page[found.get_match().end()..next].lines().next().unwrap_or_default(),
            " ",
        );
        let href = found.get(1).or(found.get(2)).map_or("", |own| own.as_str().trim());
        let Some((url, name)) = target(base, href) else { continue };
        let beside = time.captures(&after);
        let part = |at| beside.as_ref().and_then(|own| own.get(at)).map(|own| own.as_str());
        let time = part(1)
            .zip(part(2))
            .and_then(|(date, clock)| read_time(date, clock, part(3).unwrap_or(":00")));
        // An icon may link to the file too.
        if time.is_some() || !links.contains_key(&url) {
            links.insert(
                url.clone(),
                Link { url, name, time, size: part(4).unwrap_or_default().to_owned() },
            );
        }
    }
    with_distinct_names(links.into_values().collect())
}

fn target(base: &Url, href: &str) -> Option<(Url, String)> {
    if href.is_empty() || href.starts_with(['?', '#']) {
        return None;
    }
    let mut url = base.join(&quick_xml::escape::unescape(href).unwrap_or(href.into())).ok()?;
    url.set_fragment(None);
    let name =
        percent_decode_str(url.path_segments()?.next_back()?).decode_utf8_lossy().into_owned();
    (!name.is_empty() && url != *base).then_some((url, name))
}

fn read_time(date: &str, clock: &str, seconds: &str) -> Option<DateTime> {
    let format = match date.len() {
        9 => "%d-%b-%y %T",
        10 => "%F %T",
        _ => "%d-%b-%Y %T",
    };
    DateTime::strptime(format, format!("{date} {clock}{seconds}")).ok()
}

/// In the queue, a file would replace another of its name.
fn with_distinct_names(mut links: Vec<Link>) -> Vec<Link> {
    let mut counts = HashMap::<String, usize>::new();
    links.iter().for_each(|own| *counts.entry(own.name.clone()).or_default() += 1);
    for link in links.iter_mut().filter(|own| counts[&own.name] > 1) {
        link.name = link.url[url::Position::BeforePath..].trim_start_matches('/').to_owned();
    }
    links
}

/// So that `part9` comes before `part10`.
pub(super) fn in_natural_order(name: &str) -> Vec<u8> {
    let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let padding =
        |run: &[u8]| if run[0].is_ascii_digit() { 30_usize.saturating_sub(run.len()) } else { 0 };
    runs.flat_map(|run| std::iter::repeat_n(b'0', padding(run)).chain(run.iter().copied()))
        .collect()
}
