//! Finds what entries of relations say that FOLIO has no place for.

use serde_json::Value;

use super::relations::{IDENTIFIER, RELATIONS, counted_in, has_title, unconnected_hint};
use crate::model::{
    failure::{Warning, WarningCode},
    link::RelationList,
    record::scalar_text,
    relation::BOUND_WITH_PROPERTY,
};

const MOST: usize = 10;
/// Each with the entries that keep it.
const REMARKS: [(&str, &str); 2] = [
    ("volume", "a parent or child that is no preceding or succeeding title"),
    ("note", "a sibling"),
];

pub(super) fn in_relations(set: &Value) -> Vec<Warning> {
    let of_instance = RelationList::ALL.into_iter().flat_map(|list| {
        entries(&set[RELATIONS][list.name()]).flat_map(move |(at, entry)| {
            let place = move || format!("{RELATIONS}.{}[{at}]", list.name());
            let list = counted_in(entry, list);
            remarks(entry, list.remark_property(), place).chain(lone_title(entry, list, place))
        })
    });
    let of_items = entries(&set["holdingsRecords"]).flat_map(|(holdings, own)| {
        entries(&own["items"]).flat_map(move |(item, own)| {
            entries(&own[BOUND_WITH_PROPERTY]).flat_map(move |(at, entry)| {
                let place = move || {
                    format!("holdingsRecords[{holdings}].items[{item}].{BOUND_WITH_PROPERTY}[{at}]")
                };
                remarks(entry, None, place)
            })
        })
    });
    of_instance
        .chain(of_items)
        .take(MOST)
        .map(|text| WarningCode::ValueNotKept.saying(text))
        .collect()
}

fn entries(list: &Value) -> impl Iterator<Item = (usize, &Value)> {
    list.as_array().into_iter().flatten().enumerate()
}

fn is_blank(value: &Value) -> bool {
    value.is_null() || scalar_text(value).is_some_and(|text| text.trim().is_empty())
}

fn remarks(
    entry: &Value,
    kept: Option<&'static str>,
    place: impl Fn() -> String,
) -> impl Iterator<Item = String> {
    let lost =
        REMARKS.into_iter().filter(move |(name, _)| kept != Some(name) && !is_blank(&entry[name]));
    lost.map(move |(name, keeper)| {
        format!("{}.{name} is not stored: a {name} is kept only for {keeper}.", place())
    })
}

fn lone_title(entry: &Value, list: RelationList, place: impl Fn() -> String) -> Option<String> {
    let names_nothing = ["hrid", "uuid"].iter().all(|name| is_blank(&entry[IDENTIFIER][name]));
    let hint = unconnected_hint(list)
        .filter(|_| names_nothing && entry.as_object().is_some_and(has_title))?;
    Some(format!(
        "{} names no instance, so it is not stored and its list deletes nothing. {hint}.",
        place()
    ))
}
