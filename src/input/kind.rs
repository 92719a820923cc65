//! What a file is, if it is no feed.

use std::collections::HashMap;

use serde::de::IgnoredAny;

pub(crate) const ZIP_MAGIC: &[u8] = b"PK\x03\x04";
pub(super) const TABLE: &str = "a table (CSV or TSV)";
pub(super) const STYLESHEET: &str = "a stylesheet";
pub(super) const TEXT: &str = "plain text";

/// Where each format has its signature, and what it is.
const SIGNATURES: [(usize, &[u8], &str); 14] = [
    (257, b"ustar", "a tar archive. Unpack it, and load the files in it"),
    (0, ZIP_MAGIC, "a zip archive or a spreadsheet"),
    (0, b"\xd0\xcf\x11\xe0", "an old or encrypted Excel or Word file. Save a table as xlsx or CSV"),
    (0, b"7z\xbc\xaf", "a 7z archive"),
    (0, b"Rar!\x1a", "a RAR archive"),
    (0, b"\x1f\x8b", "gzipped twice"),
    (0, b"\xfd7zXZ\0", "compressed with xz"),
    (0, b"\x28\xb5\x2f\xfd", "compressed with zstd"),
    (0, b"BZh", "compressed with bzip2"),
    (0, b"%PDF-", "a PDF document"),
    (0, b"{\\rtf", "an RTF document"),
    (0, b"SQLite format 3", "an SQLite database"),
    (0, b"\xff\xfe\0\0", "UTF-32"),
    (0, b"\0\0\xfe\xff", "UTF-32"),
];

/// By its bytes, before they are decoded.
pub(super) fn of_bytes(start: &[u8]) -> Option<&'static str> {
    // A record's text may have any word at the place of a later signature.
    let has = |at: usize, signature: &[u8]| {
        start.get(at..).is_some_and(|rest| rest.starts_with(signature))
            && (at == 0 || start[..at].ends_with(b"\0"))
    };
    SIGNATURES.iter().find(|(at, signature, _)| has(*at, signature)).map(|(.., what)| *what)
}

/// A table's title may begin with a bracket too.
pub(super) fn is_surely_json(start: &[u8]) -> bool {
    let mut signs = content(start).iter().filter(|byte| !byte.is_ascii_whitespace());
    matches!((signs.next(), signs.next()), (Some(b'{'), Some(b'"')) | (Some(b'['), Some(b'{')))
}

fn begins_as_json(start: &[u8]) -> bool {
    matches!(content(start).first(), Some(b'{' | b'['))
}

/// By the start of its text. A heading above the first entry does not make it another kind.
pub(super) fn of_text(start: &[u8]) -> Option<&'static str> {
    let text = content(start);
    if text.is_empty() || begins_as_json(text) {
        return None;
    }
    let is_control = |byte: &&u8| byte.is_ascii_control() && !byte.is_ascii_whitespace();
    if text.iter().filter(is_control).count() > 2 + text.len() / 50 {
        return Some("a binary file");
    }
    let mut lines = text.split(|byte| matches!(byte, b'\n' | b'\r')).map(<[u8]>::trim_ascii);
    let opens_entry = |line: &[u8]| {
        let mut signs = line.iter().filter(|byte| !b" \t[".contains(byte));
        match (signs.next(), signs.next()) {
            (Some(b'{'), next) => matches!(next, None | Some(b'"')),
            _ => false,
        }
    };
    let first = lines.clone().next().unwrap_or_default();
    Some(match first {
        [b'<', ..] => "XML or HTML without MARC records",
        _ if lines.any(opens_entry) => return None,
        _ if first.iter().any(|byte| b",;\t|".contains(byte)) => TABLE,
        _ => TEXT,
    })
}

/// What it is, if it is not XML for stylesheets to read. A blank file has no records, and passes.
pub(super) fn unlike_xml(start: &[u8]) -> Option<&'static str> {
    let has = |sign: &str| memchr::memmem::find(start, sign.as_bytes()).is_some();
    match content(start) {
        [b'<', ..] if has("www.w3.org/1999/XSL/Transform") && has(":template") => Some(STYLESHEET),
        [] | [b'<', ..] => None,
        [b'{' | b'[', ..] => Some("JSON"),
        _ => Some("not XML"),
    }
}

/// Without the byte-order marks, blank lines and padding before it.
fn content(mut text: &[u8]) -> &[u8] {
    while let [0..=b' ', rest @ ..] | [0xef, 0xbb, 0xbf, rest @ ..] = text {
        text = rest;
    }
    text
}

/// JSON that is no entry of a feed, though it is easily taken for one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stranger {
    BareDelete,
    BareRecord,
    StorageList,
    Marc,
    Result,
}

impl Stranger {
    pub(crate) fn of(entry: &[u8]) -> Option<Self> {
        const OF_A_DELETE: [&str; 6] = [
            "hrid",
            "localIdentifier",
            "oaiIdentifier",
            "institutionId",
            "identifierTypeId",
            "processing",
        ];
        let members: HashMap<String, IgnoredAny> = serde_json::from_slice(entry).ok()?;
        let has_any = |names: &[&str]| names.iter().any(|name| members.contains_key(*name));
        Some(match () {
            () if has_any(&["instance", "delete"]) => return None,
            () if has_any(&["leader", "fields"]) => Self::Marc,
            () if has_any(&["metrics"]) => Self::Result,
            () if has_any(&["totalRecords", "instances"]) => Self::StorageList,
            () if has_any(&["title", "instanceId", "permanentLocationId", "materialTypeId"]) => {
                Self::BareRecord
            }
            () if has_any(&OF_A_DELETE[..3])
                && members.keys().all(|name| OF_A_DELETE.contains(&name.as_str())) =>
            {
                Self::BareDelete
            }
            () => return None,
        })
    }

    /// It goes on from "it looks like".
    pub(crate) fn description(self) -> &'static str {
        match self {
            Self::BareDelete => r#"the body of a delete. To delete, write {"delete": …} around it"#,
            Self::BareRecord => {
                r#"a bare record. A record set is {"instance": …, "holdingsRecords": […]}"#
            }
            Self::StorageList => {
                r#"a list from FOLIO's storage. A record set is {"instance": …}, as export writes it"#
            }
            Self::Marc => "MARC-in-JSON. Load it from a file of its own",
            Self::Result => "the result of a load, not its input",
        }
    }
}
