//! The key by which a shared index takes two libraries' records for one title.

pub(crate) mod script;
#[cfg(test)]
mod tests;
mod text;

use serde_json::Value;
use uuid::Uuid;

use self::text::{clean, digit_runs, fold, has_line_break, pad, run, start};
use super::{
    java_text::trim,
    record::{Properties, Record, scalar_text},
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum KeyStyle {
    /// Byte for byte the Java module's.
    #[default]
    Ascii,
    /// The same, except that titles with letters of other scripts are told apart.
    Unicode,
}

const TITLE_WIDTH: usize = 70;
const TITLE: &str = "title";
const REMAINDER: &str = "remainder-of-title";
const PART_NAME: &str = "name-of-part-section-of-work";
const PART_NUMBER: &str = "number-of-part-section-of-work";

const NAME_TYPES: [&str; 3] = [
    "2b94c631-fca9-4892-a730-03ee529ffe2a", // personal
    "2e48e713-17f3-4c13-a9f8-23845bb210aa", // corporate
    "e8b311a6-3b21-43f2-a269-dd9310cb2d0a", // meeting
];
const GOVERNMENT_DOCUMENT: &str = "9075b5f8-7d97-49e1-a431-73fdd468d476";
const INSTANCE_TYPES: [(&str, &str); 9] = [
    ("497b5090-3da2-486c-b57f-de5bb3c2e26d", "d"),
    ("526aa04d-9289-4511-8866-349299592c18", "e"),
    ("535e3160-763a-42f9-b0c0-d8ed7df6e2a2", "g"),
    ("9bce18bd-45bf-4949-8fa8-63163e4b7d7f", "i"),
    ("3be24c14-3551-4180-9292-26a786649c8b", "j"),
    ("df5dddff-9c30-4507-8b82-119ff972d4d7", "m"),
    ("a2c91e87-6bab-44d6-8adb-1fd02481fc4f", "p"),
    ("c1e95c2b-4efc-48cf-9e71-edb622cf0c22", "r"),
    ("6312d172-f0cf-40f6-b27d-9fa8feaf332f", "t"),
];

/// Computes the key from the instance and, if `matchKey` is an object, from its parts.
pub(crate) fn compute(instance: &Record, style: KeyStyle) -> String {
    let parts = instance.get("matchKey").and_then(Value::as_object);
    let part =
        |name: &str| clean(&fold(parts.and_then(|parts| parts.scalar(name)).unwrap_or_default()));
    let first = |list: &str| instance.list(list).iter().find(|element| !element.is_null());
    let first_text = |list: &str| fold(first(list).and_then(scalar_text).unwrap_or_default());
    let publication = |name: &str| {
        first("publication").and_then(|entry| scalar_text(&entry[name])).unwrap_or_default()
    };

    let title = match (other_script_title(instance, parts, style), parts, instance.get(TITLE)) {
        (Some(digest), ..) => digest,
        (None, Some(_), _) => abbreviate(&format!("{} {}", part(TITLE), part(REMAINDER))),
        (None, None, Some(Value::Null)) => String::new(),
        (None, None, _) => abbreviate(&clean(&fold(instance.scalar(TITLE).unwrap_or_default()))),
    };
    let medium = part("medium");
    let edition = first_text("editions");
    let edition =
        run(&edition, u8::is_ascii_digit, 3).or_else(|| run(&edition, u8::is_ascii_alphabetic, 3));
    let type_id = instance.text("instanceTypeId");
    let segments: [&str; 13] = [
        &title,
        &parts
            .map(|_| pad(run(&medium, u8::is_ascii_alphanumeric, 5).unwrap_or_default(), 5))
            .unwrap_or_default(),
        year(publication("dateOfPublication")),
        &pad(pages(&first_text("physicalDescriptions")), 4),
        &pad(edition.unwrap_or_default(), 3),
        &pad(start(&clean(&fold(publication("publisher"))), 10), 10),
        INSTANCE_TYPES
            .iter()
            .find(|(id, _)| Some(*id) == type_id)
            .map_or("_", |(_, letter)| letter),
        &pad(&clean(&part(PART_NAME)), 30),
        &pad(&part(PART_NUMBER), 10),
        &pad(&clean(&authors(instance)), 20),
        &pad(&clean(&part("inclusive-dates")), 15),
        &government_document(instance),
        if medium.contains("electronic") { "e" } else { "p" },
    ];
    trim(&segments.concat()).replace(' ', "_")
}

/// A digest, since storage would ignore some differences between the letters themselves.
fn other_script_title(
    instance: &Record,
    parts: Option<&Record>,
    style: KeyStyle,
) -> Option<String> {
    if style == KeyStyle::Ascii {
        return None;
    }
    let title: String = match parts {
        Some(parts) => [TITLE, REMAINDER, PART_NAME, PART_NUMBER]
            .iter()
            .filter_map(|name| parts.scalar(name))
            .collect(),
        None => instance.scalar(TITLE)?.to_owned(),
    };
    let digest = || Uuid::new_v5(&Uuid::nil(), script::essence(&title).as_bytes());
    // No title of the default key has a colon.
    script::has_other_script(&title).then(|| pad(&format!("u:{}", digest().simple()), TITLE_WIDTH))
}

/// A long title is its first 45 characters and the initials of the rest.
fn abbreviate(title: &str) -> String {
    let Some((head, rest)) = title.split_at_checked(45).filter(|_| title.len() >= TITLE_WIDTH)
    else {
        return pad(title, TITLE_WIDTH);
    };
    let initials = rest.split(' ').filter_map(|word| word.chars().next());
    let short: String = head.chars().chain(initials).take(TITLE_WIDTH).collect();
    if short.len() < TITLE_WIDTH { pad(&short, TITLE_WIDTH) } else { short }
}

/// The last group of four digits, counting groups from the left of each run.
fn year(date: &str) -> &str {
    let last = digit_runs(date).rfind(|run| run.len() >= 4);
    last.and_then(|run| run.get(run.len() / 4 * 4 - 4..run.len() / 4 * 4)).unwrap_or("0000")
}

fn pages(description: &str) -> &str {
    digit_runs(description)
        .next()
        .filter(|_| !has_line_break(description))
        .map_or("", |run| start(run, 4))
}

fn entry_of_type<'a>(
    instance: &'a Record,
    list: &str,
    property: &str,
    type_id: &str,
) -> Option<&'a Value> {
    instance.list(list).iter().find(|entry| entry[property] == type_id)
}

fn authors(instance: &Record) -> String {
    let entries = NAME_TYPES
        .iter()
        .filter_map(|id| entry_of_type(instance, "contributors", "contributorNameTypeId", id));
    entries.map(|entry| scalar_text(&entry["name"]).unwrap_or("null")).collect()
}

fn government_document(instance: &Record) -> String {
    let entry =
        entry_of_type(instance, "classifications", "classificationTypeId", GOVERNMENT_DOCUMENT);
    let number =
        entry.and_then(|entry| scalar_text(&entry["classificationNumber"])).unwrap_or_default();
    let units: Vec<u16> = number.encode_utf16().take(64).collect();
    let cleaned = clean(&String::from_utf16_lossy(&units));
    match cleaned.strip_suffix(char::REPLACEMENT_CHARACTER) {
        // The cut has split a surrogate pair, and Java stores the half as a question mark.
        Some(rest) if String::from_utf16(&units).is_err() => format!("{rest}?"),
        _ => cleaned,
    }
}
