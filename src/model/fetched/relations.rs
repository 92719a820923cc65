//! A fetched set's `instanceRelations`.

use std::{
    cell::LazyCell,
    collections::{BTreeMap, HashSet},
};

use serde_json::{Value, json};
use uuid::Uuid;

use crate::model::{
    link::{Link, LinkKind, RelationList, SiblingKind, TYPE_PROPERTY},
    record::{Properties, Record, RecordKind::Instance, StoredRecord},
    relation::PROVISIONAL_PROPERTIES,
    remark,
    row::Row,
    state::State,
};

pub(super) type Lists = BTreeMap<&'static str, Vec<Value>>;

/// The list in which an instance sees a link, the other instance, and the link.
type End<'a> = (RelationList, Option<Uuid>, &'a Link);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Fetch,
    /// Relations bring a provisional instance, since the other end may come in a later batch of
    /// a load, or in none.
    Export,
}

fn ends(instance: Uuid, state: &State) -> impl Iterator<Item = End<'_>> {
    state.relations_of(instance).filter_map(|row| row.link.as_deref()).flat_map(move |link| {
        let own = link.ends().filter(move |(owner, ..)| *owner == instance);
        own.map(move |(_, list, other)| (list, other, link))
    })
}

pub(crate) fn siblings_of(
    instance: Uuid,
    state: &State,
) -> impl Iterator<Item = (SiblingKind, Uuid)> {
    ends(instance, state).filter_map(|(_, other, link)| link.sibling_kind().zip(other))
}

pub(super) fn lists(instance: &Row, own: &State, others: &State, purpose: Purpose) -> Lists {
    let mut seen = HashSet::new();
    let mut all: Vec<End> = ends(instance.id, own).filter(|end| seen.insert(*end)).collect();
    all.sort_by_key(|&(_, other, link)| {
        let hrid = other.and_then(|id| others.get(Instance, id)?.hrid.as_ref());
        (hrid, other, &link.type_id, &link.title)
    });
    let mut lists = Lists::from(RelationList::CLASSIC.map(|list| (list.name(), Vec::new())));
    let owner = LazyCell::new(|| instance.open());
    for end @ (list, _, link) in all {
        lists.entry(list.name()).or_default().push(match &link.title {
            Some(title) => title.to_record().into(),
            None => entry(&owner, end, others, purpose),
        });
    }
    lists
}

fn entry(owner: &StoredRecord, (list, id, link): End, others: &State, purpose: Purpose) -> Value {
    let other = id.and_then(|id| others.get(Instance, id)).map(|row| row.open());
    let mut entry =
        other.as_ref().map_or_else(|| json!({ "instanceIdentifier": { "uuid": id } }), naming);
    match link.sibling_kind() {
        Some(kind) => entry["type"] = kind.name().into(),
        None => entry[TYPE_PROPERTY] = link.type_id.clone().into(),
    }
    let mut ends = [owner].into_iter().chain(&other);
    let text = ends.find_map(|end| remark::find(&end.json, link.derived_id()));
    if let Some((name, text)) = list.remark_property().zip(text) {
        entry[name] = text.into();
    }
    if let Some(other) = other.as_ref().filter(|_| purpose == Purpose::Export) {
        entry["provisionalInstance"] = excerpt(other, PROVISIONAL_PROPERTIES);
    }
    entry
}

pub(super) fn add_derived(lists: &mut Lists, kind: SiblingKind, other: &Row) {
    let mut entry = naming(&other.open());
    (entry["type"], entry["derived"]) = (kind.name().into(), true.into());
    lists.entry(RelationList::Siblings.name()).or_default().push(entry);
}

/// What every entry says of the other instance.
fn naming(other: &StoredRecord) -> Value {
    let identifier = match other.hrid() {
        Some(hrid) => json!({ "hrid": hrid }),
        None => json!({ "uuid": other.id }),
    };
    let mut related = excerpt(other, ["title", "hrid", "identifiers"]);
    let editions = other.json.list("editions").iter().filter_map(Value::as_str);
    let editions = Vec::from_iter(editions.filter(|text| !text.trim().is_empty()));
    let edition = (!editions.is_empty()).then(|| editions.join("; "));
    for (name, text) in [("edition", edition), ("year", year(&other.json))] {
        text.into_iter().for_each(|text| related[name] = text.into());
    }
    json!({ "instanceIdentifier": identifier, "related": related })
}

/// The coded date, or else the first year in an imprint such as `[c1998]` or `5760 [1999]`.
fn year(instance: &Record) -> Option<String> {
    let coded = instance.get("dates").map(|dates| &dates["date1"]);
    let imprints = instance.list("publication").iter().map(|own| &own["dateOfPublication"]);
    let texts = coded.into_iter().chain(imprints).filter_map(Value::as_str);
    let numbers = texts.flat_map(|text| text.split(|c: char| !c.is_ascii_digit()));
    let mut years =
        numbers.filter(|digits| matches!(digits.len(), 4 | 8)).map(|digits| &digits[..4]);
    years.find(|year| ("1000".."2200").contains(year)).map(str::to_owned)
}

fn excerpt(instance: &StoredRecord, names: [&str; 3]) -> Value {
    let properties = names.into_iter().filter_map(|name| instance.json.get_key_value(name));
    properties.map(|(name, value)| (name.clone(), value.clone())).collect()
}

pub(super) fn rows(instance: &Row, own: &State) -> Lists {
    let rows = |kind: LinkKind| {
        let of_kind = own.relations_of(instance.id).filter(|row| row.entity == kind.into());
        of_kind.map(|row| row.text.open().into()).collect()
    };
    Lists::from([
        ("existingParentChildRelations", rows(LinkKind::Relationship)),
        ("existingPrecedingSucceedingTitles", rows(LinkKind::Succession)),
    ])
}
