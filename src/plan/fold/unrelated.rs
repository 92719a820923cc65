//! Refuses a set whose HRIDs happen to be those of other records.

use std::collections::HashSet;

use serde_json::Value;

use super::{pairs::Pairs, world::World};
use crate::model::{
    failure::{Failure, Refusal},
    instructions::WhenUnrelated,
    key::Field,
    match_key::script::essence,
    metrics::{Operation, Outcome},
    record::{
        Properties, Record,
        RecordKind::{self, Instance, Item},
        describe,
    },
    request::{Incoming, RecordSet},
    row::Row,
};

pub(super) fn check(world: &mut World, set: &RecordSet, pairs: &Pairs) -> Result<(), Box<Failure>> {
    if set.instructions.instance.when_unrelated == WhenUnrelated::Replace || set.shared().is_some()
    {
        return Ok(());
    }
    let title = pairs.instance.as_ref().map(|row| row.id);
    let has_its_copy = set.records().zip(pairs.stored()).any(|((kind, incoming), row)| {
        let barcode = incoming.signs.key(Field::Barcode).filter(|_| kind == Item);
        row.is_some_and(|row| {
            barcode.is_some()
                && barcode == row.signs.key(Field::Barcode)
                && world.state().title_of(row) == title
        })
    });
    for ((kind, incoming), row) in set.records().zip(pairs.stored()) {
        let objection = row.and_then(|row| match kind {
            Instance if !has_its_copy => other_title(&incoming.record.open(), &row.text.open()),
            Item if world.state().title_of(row) != title => other_copy(incoming, row),
            Instance | Item | RecordKind::Holdings => None,
        });
        if let Some(refusal) = objection {
            world.count(kind, Operation::Update, Outcome::Failed);
            return Err(refusal.about(Some(kind.into()), incoming.record.open()).into());
        }
    }
    Ok(())
}

fn other_copy(incoming: &Incoming, stored: &Row) -> Option<Refusal> {
    (Some(incoming.signs.key(Field::Barcode)?) != stored.signs.key(Field::Barcode)).then(|| {
        let barcode = stored.text.open().get("barcode").map(describe);
        let barcode =
            barcode.map_or_else(|| "no barcode".to_owned(), |own| format!("the barcode {own}"));
        let text = format!("belongs to an item of another title, with {barcode}");
        Refusal::of_property("The HRID belongs to an unrelated item", "hrid", &text)
    })
}

fn other_title(incoming: &Record, stored: &Record) -> Option<Refusal> {
    let hrid = incoming.text("hrid").unwrap_or_default().to_lowercase();
    let known: HashSet<Identifier> = Identifier::all_of(stored).collect();
    let shared: HashSet<Identifier> =
        Identifier::all_of(incoming).filter(|own| known.contains(own)).collect();
    // The very number that is in doubt proves little: many suppliers count from 1.
    let numbers: HashSet<&str> = shared.iter().map(|own| own.value.as_str()).collect();
    let is_only_the_hrid =
        numbers.len() == 1 && numbers.iter().all(|own| significant(&hrid).ends_with(own));
    let titles = [incoming, stored].map(|own| essence(own.scalar("title").unwrap_or_default()));
    let is_related = match is_only_the_hrid {
        true => resemble(&titles) || title_proper(incoming) == title_proper(stored),
        false => !shared.is_empty() || titles[0] == titles[1],
    };
    (!is_related).then(|| {
        let title = stored.get("title").map(describe).unwrap_or_default();
        let text =
            format!("belongs to {title}, which shares no further identifier with this title");
        Refusal::of_property("The HRID belongs to an unrelated title", "hrid", &text)
    })
}

/// Without its subtitle and its statement of responsibility.
fn title_proper(instance: &Record) -> String {
    essence(
        instance
            .scalar("title")
            .unwrap_or_default()
            .split([':', '/', '='])
            .next()
            .unwrap_or_default(),
    )
}

/// As a title does before and after a correction. One that is not given resembles any.
fn resemble([new, old]: &[String; 2]) -> bool {
    const LEAST_LIKENESS: f64 = 0.85;
    const COMPARED: usize = 200;
    const SHORTEST_START: usize = 8;
    let [new, old] = [new, old].map(|title| &title[..title.floor_char_boundary(COMPARED)]);
    let extends =
        |long: &str, short: &str| short.len() >= SHORTEST_START && long.starts_with(short);
    let digits = |title: &str| String::from_iter(title.matches(char::is_numeric));
    new.is_empty()
        || extends(new, old)
        || extends(old, new)
        || (digits(new) == digits(old)
            && strsim::normalized_damerau_levenshtein(new, old) >= LEAST_LIKENESS)
}

#[derive(PartialEq, Eq, Hash)]
struct Identifier {
    value: String,
    /// Only for a short value, which says nothing without it.
    type_id: Option<String>,
}

impl Identifier {
    fn all_of(instance: &Record) -> impl Iterator<Item = Self> {
        instance.list("identifiers").iter().filter_map(Self::of)
    }

    fn of(entry: &Value) -> Option<Self> {
        const LONG: usize = 8;
        /// What systems write in 003 until they are told a library's code.
        const NOBODY: [&str; 4] = ["(OSt)", "(KOHA)", "(SIRSI)", "(CONS)"];
        let text = entry["value"].as_str()?.trim();
        let without = |agency: &&str| {
            text.split_at_checked(agency.len()).filter(|(own, _)| own.eq_ignore_ascii_case(agency))
        };
        let text = NOBODY.iter().find_map(without).map_or(text, |(_, number)| number);
        // An ISBN may be followed by a binding or a price.
        let number = text
            .split(' ')
            .next()
            .filter(|word| word.len() >= LONG && word.starts_with(|c: char| c.is_ascii_digit()));
        let value = significant(&number.unwrap_or(text).to_lowercase());
        let type_id = entry["identifierTypeId"].as_str().filter(|_| value.len() < LONG);
        let is_only_an_agency = text.starts_with('(') && text.ends_with(')');
        let is_telling = !value.is_empty() && !is_only_an_agency;
        is_telling.then(|| Self { type_id: type_id.map(str::to_ascii_lowercase), value })
    }
}

fn significant(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).collect()
}
