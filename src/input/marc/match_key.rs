//! The object form of `matchKey`, as the harvesters of shared indexes make it of 245.
//!
//! With any other cleaning, a library's MARC file would not meet the records that others have harvested.

use serde_json::Value;

use super::record::{Record, Tag};

const PUNCTUATION: &[char] = &[',', '-', '.', '/', ' ', ':', ';'];

/// A member, its subfield, what goes before it, and what is cut off its end.
const MEMBERS: [(&str, char, &str, &[char]); 6] = [
    ("title", 'a', "", PUNCTUATION),
    ("remainder-of-title", 'b', " : ", PUNCTUATION),
    ("medium", 'h', "", PUNCTUATION),
    ("name-of-part-section-of-work", 'p', "", &[]),
    ("number-of-part-section-of-work", 'n', "", &[]),
    ("inclusive-dates", 'f', "", &[]),
];

pub(super) fn of(record: &Record) -> Option<Value> {
    let title = record.fields_of(Tag::TITLE).next()?;
    let members = MEMBERS.into_iter().filter_map(|(name, code, lead, cut)| {
        Some((name, [lead, title.all(code).next()?.trim_end_matches(cut)].concat()))
    });
    Some(members.collect())
}
