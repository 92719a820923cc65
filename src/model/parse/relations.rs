//! Reads `instanceRelations` and `boundWithHoldings`.

use serde_json::Value;

use super::place::{Malformed, Place, object, scalar, string};
use crate::model::{
    authority::Reference,
    key::{Key, KeyError},
    link::{
        LinkKind, RETIRED_SUCCESSION,
        RelationList::{self, Children, Parents, Preceding, Succeeding},
        SiblingKind, TYPE_PROPERTY, UnconnectedTitle,
    },
    packed::Packed,
    record::{Properties, Record},
    relation::{BOUND_WITH_PROPERTY, Extent, RelationEntry, RemarkWish, StatedList, Style, Target},
    remark,
};

pub(super) const RELATIONS: &str = "instanceRelations";
pub(super) const IDENTIFIER: &str = "instanceIdentifier";

pub(super) fn read(place: &Place, value: Value) -> Result<Vec<StatedList>, Malformed> {
    let lists = &mut object(place, value)?;
    let mut stated = Vec::new();
    for list in RelationList::ALL {
        let read_entry = |at: &Place, value| entry(at, value, list);
        let sent = place.optional(lists, list.name(), |at, all| at.array(all, read_entry))?;
        let Some(sent) = sent else { continue };
        let has_lone_title = sent.iter().any(|own| matches!(own, Sent::LoneTitle));
        let extent = if has_lone_title { Extent::Additions } else { Extent::Whole };
        let entries = unless_leftovers(sent.into_iter().filter_map(Sent::unless_derived).collect());
        stated.extend(entries.map(|entries| StatedList { list, entries, extent }));
    }
    move_successions(&mut stated, Parents, Preceding);
    move_successions(&mut stated, Children, Succeeding);
    Ok(stated)
}

/// Entries that all name nothing are a transformation's leftovers, not an empty list.
fn unless_leftovers<T>(sent: Vec<Option<T>>) -> Option<Vec<T>> {
    (sent.is_empty() || sent.iter().any(Option::is_some))
        .then(|| sent.into_iter().flatten().collect())
}

enum Sent {
    /// `None` if it names nothing.
    Entry(Option<RelationEntry>),
    /// A sibling's sibling, as a fetch lists it.
    Derived,
    /// A title that names no instance.
    LoneTitle,
}

impl Sent {
    fn unless_derived(self) -> Option<Option<RelationEntry>> {
        match self {
            Self::Entry(entry) => Some(entry),
            Self::LoneTitle => Some(None),
            Self::Derived => None,
        }
    }
}

fn entry(place: &Place, value: Value, list: RelationList) -> Result<Sent, Malformed> {
    let counts_in = counted_in(&value, list);
    let entry = &mut object(place, value)?;
    let hint = unconnected_hint(counts_in).filter(|_| has_title(entry));
    let target = match list {
        RelationList::Siblings if entry.scalar("derived") == Some("true") => {
            return Ok(Sent::Derived);
        }
        Parents => place.nullable(entry, IDENTIFIER, target)?.flatten(),
        RelationList::UnconnectedPreceding | RelationList::UnconnectedSucceeding => {
            Some(Target::Unconnected(unconnected(place, entry)?.into()))
        }
        _ => place.required(entry, IDENTIFIER, target).map_err(|error| match &hint {
            Some(hint) => Malformed(format!("{error}. {hint}")),
            None => error,
        })?,
    };
    if target.is_none() && hint.is_some() {
        return Ok(Sent::LoneTitle);
    }
    let mut provisional = place.nullable(entry, "provisionalInstance", object)?;
    if let Some(instance) = &mut provisional {
        remark::remove_all(instance);
        Reference::remove_all(instance);
    }
    let type_id = match (list, list.kind()) {
        (RelationList::Siblings, _) => SiblingKind::ALL
            .into_iter()
            .find(|kind| entry.text("type") == Some(kind.name()))
            .map(|kind| kind.type_id().to_string()),
        (_, LinkKind::Relationship) => entry.scalar(TYPE_PROPERTY).map(str::to_ascii_lowercase),
        _ => None,
    };
    let remark = match list.remark_property() {
        Some(name) => place.optional(entry, name, remark_wish)?,
        None => None,
    };
    let remark = remark.unwrap_or(RemarkWish::Leave);
    Ok(Sent::Entry(target.map(|target| RelationEntry {
        target,
        type_id,
        provisional: provisional.map(Packed::from),
        remark,
        style: if entry.contains_key("related") { Style::Fetched } else { Style::Listed },
    })))
}

/// The list that an entry counts in.
pub(super) fn counted_in(entry: &Value, list: RelationList) -> RelationList {
    let is_retired =
        entry[TYPE_PROPERTY].as_str().is_some_and(|id| id.eq_ignore_ascii_case(RETIRED_SUCCESSION));
    match list {
        Parents if is_retired => Preceding,
        Children if is_retired => Succeeding,
        list => list,
    }
}

pub(super) fn has_title(entry: &Record) -> bool {
    entry.scalar("title").is_some_and(|title| !title.trim().is_empty())
}

/// For an entry of a list of connected titles that has a title of its own.
pub(super) fn unconnected_hint(list: RelationList) -> Option<String> {
    let unconnected = match list {
        Preceding => RelationList::UnconnectedPreceding,
        Succeeding => RelationList::UnconnectedSucceeding,
        _ => return None,
    };
    Some(format!("A title that is not in the catalogue belongs in {}", unconnected.name()))
}

fn target(place: &Place, value: Value) -> Result<Option<Target>, Malformed> {
    let identifier = &mut object(place, value)?;
    let uuid = identifier.scalar("uuid").filter(|uuid| !uuid.is_empty());
    let by_uuid = uuid.map(|uuid| Target::Uuid(uuid.to_owned()));
    Ok(hrid(place, identifier)?.map(Target::Hrid).or(by_uuid))
}

/// `None` if it is absent or blank.
fn hrid(place: &Place, entry: &mut Record) -> Result<Option<Key>, Malformed> {
    match Key::new(&place.optional(entry, "hrid", string)?.unwrap_or_default()) {
        Ok(hrid) => Ok(Some(hrid)),
        Err(KeyError::Blank) => Ok(None),
        Err(error) => Err(place.property("hrid").error(error)),
    }
}

fn unconnected(place: &Place, entry: &Record) -> Result<UnconnectedTitle, Malformed> {
    let checked = &mut entry.clone();
    place.nullable(checked, "title", scalar)?;
    place.nullable(checked, "hrid", scalar)?;
    place.nullable(checked, "identifiers", |at, all| at.array(all, object))?;
    Ok(UnconnectedTitle::of(entry))
}

fn remark_wish(place: &Place, value: Value) -> Result<RemarkWish, Malformed> {
    let text = if value.is_null() { String::new() } else { scalar(place, value)? };
    Ok(if text.trim().is_empty() { RemarkWish::Remove } else { RemarkWish::Set(text) })
}

/// Entries of the retired relationship type are titles.
fn move_successions(stated: &mut Vec<StatedList>, from: RelationList, to: RelationList) {
    let Some(source) = stated.iter_mut().find(|stated| stated.list == from) else { return };
    let entries: Vec<_> = (source.entries)
        .extract_if(.., |entry| entry.type_id.as_deref() == Some(RETIRED_SUCCESSION))
        .map(|entry| RelationEntry {
            type_id: None,
            remark: RemarkWish::Leave,
            style: Style::Old,
            ..entry
        })
        .collect();
    match stated.iter_mut().find(|stated| stated.list == to) {
        Some(titles) => titles.entries.extend(entries),
        None => stated.push(StatedList { list: to, entries, extent: Extent::OldStyle(from) }),
    }
}

/// Takes the list out of an item, since storage's items have no such property.
pub(super) fn bound_with(place: &Place, item: &mut Record) -> Result<Option<Vec<Key>>, Malformed> {
    let entry = |at: &Place, value| hrid(at, &mut object(at, value)?);
    let sent = place.optional(item, BOUND_WITH_PROPERTY, |at, all| at.array(all, entry))?;
    Ok(sent.and_then(unless_leftovers))
}
