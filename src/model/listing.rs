//! The changes of a request, one by one, for a preview or a report.

use std::collections::{BTreeSet, HashMap};

use serde::{Deserialize, Serialize};
use serde_json::Value;
use uuid::Uuid;

use super::{
    link::{Link, SiblingKind, TYPE_PROPERTY},
    metrics::Entity,
    names::{self, Glossary, Site},
    record::{Properties, Record, parse_uuid},
    row::{Held, RowId},
    schema::{Property, Release},
};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ListedChange {
    /// The position of its set in the request.
    pub(crate) set: usize,
    pub(crate) entity: Entity,
    pub(crate) action: ListedAction,
    /// `None` for a relation, and for a new record whose HRID storage assigns.
    pub(crate) hrid: Option<String>,
    /// What a person knows it by: a title, a call number, a barcode, the two ends of a relation.
    pub(crate) label: String,
    #[serde(flatten)]
    pub(crate) title: Title,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) reasons: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) properties: Vec<ChangedProperty>,
}

/// The instance that a change belongs to, as far as it is known yet.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Title {
    #[serde(skip)]
    pub(crate) id: Option<Uuid>,
    #[serde(rename = "title")]
    pub(crate) text: Option<String>,
    /// `None` in a dry run, for a new instance whose HRID storage assigns.
    #[serde(rename = "titleHrid")]
    pub(crate) hrid: Option<String>,
}

impl Title {
    pub(crate) fn of(instance: &Record) -> Self {
        let text = |name| instance.scalar(name).map(str::to_owned);
        Self { id: instance.uuid("id"), text: text("title"), hrid: text("hrid") }
    }

    /// That of a holdings record.
    pub(crate) fn above(holdings: &Record) -> Self {
        Self { id: holdings.uuid("instanceId"), ..Self::default() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub(crate) enum ListedAction {
    Create,
    Update,
    Delete,
    /// Due for deletion, but it stays.
    Keep,
}

/// `null` stands for absent.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct ChangedProperty {
    pub(crate) name: String,
    pub(crate) before: Value,
    pub(crate) after: Value,
    /// For a reference to another record, that record's HRID.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) before_hrid: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) after_hrid: Option<String>,
    /// For a value that refers to reference data, the same with names in the place of UUIDs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) before_name: Option<Value>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) after_name: Option<Value>,
}

/// The reason for keeping a record that would go if its set had no refusal.
pub(crate) const HELD_BACK: &str = "SET_HAS_REFUSAL";

impl ListedChange {
    pub(crate) fn new(set: usize, entity: Entity, action: ListedAction, record: &Record) -> Self {
        let label = ["title", "callNumber", "barcode", "volume"]
            .into_iter()
            .find_map(|name| record.scalar(name));
        Self {
            set,
            entity,
            action,
            hrid: record.text("hrid").map(str::to_owned),
            label: label.unwrap_or_default().to_owned(),
            title: if entity == Entity::Instance {
                Title::of(record)
            } else {
                Title::above(record)
            },
            reasons: Vec::new(),
            properties: Vec::new(),
        }
    }

    pub(crate) fn because(mut self, reason: &str) -> Self {
        self.reasons.push(reason.to_owned());
        self
    }

    /// Whether it deletes its record, or would but for a refusal.
    pub(crate) fn drops(&self) -> bool {
        self.action == ListedAction::Delete || self.reasons.iter().any(|reason| reason == HELD_BACK)
    }
}

impl ChangedProperty {
    pub(crate) fn new(name: &str, before: Option<&Value>, after: Option<&Value>) -> Self {
        let (before, after) =
            (before.cloned().unwrap_or_default(), after.cloned().unwrap_or_default());
        Self {
            name: name.to_owned(),
            before,
            after,
            before_hrid: None,
            after_hrid: None,
            before_name: None,
            after_name: None,
        }
    }
}

pub(crate) fn of_link(set: usize, action: ListedAction, link: &Link) -> ListedChange {
    let property = |(name, value): (&String, &Value)| match action {
        ListedAction::Create => ChangedProperty::new(name, None, Some(value)),
        _ => ChangedProperty::new(name, Some(value), None),
    };
    let properties = link.to_row().iter().map(property).collect();
    ListedChange { properties, ..ListedChange::new(set, link.kind.into(), action, &Record::new()) }
}

/// The record that one of a property's values refers to.
fn referent(name: &str, value: &Value) -> Option<RowId> {
    let entity = match name {
        "itemId" => Entity::Item,
        "holdingsRecordId" => Entity::HoldingsRecord,
        _ if name == "instanceId" || name.ends_with("InstanceId") => Entity::Instance,
        _ => return None,
    };
    Some((entity, parse_uuid(value.as_str()?)?))
}

/// The records whose HRIDs the changes lack: storage has assigned them, or they were not looked up.
pub(crate) fn unnamed(changes: &[ListedChange]) -> BTreeSet<RowId> {
    let titles = changes.iter().filter(|change| change.title.hrid.is_none());
    let titles = titles.filter_map(|change| Some((Entity::Instance, change.title.id?)));
    let properties = changes.iter().flat_map(|change| &change.properties).flat_map(|own| {
        let sides = [(&own.before, &own.before_hrid), (&own.after, &own.after_hrid)].into_iter();
        sides.filter(|(_, hrid)| hrid.is_none()).filter_map(|(value, _)| referent(&own.name, value))
    });
    titles.chain(properties).collect()
}

/// Adds titles, and the HRIDs of the records that changes refer to, as people know no UUIDs.
pub(crate) fn add_names<'a>(
    changes: &mut [ListedChange],
    row_of: impl Fn(RowId) -> Option<&'a Held>,
) {
    let mut titles: HashMap<Uuid, Title> = HashMap::new();
    for change in changes {
        let open = change.title.id.filter(|_| change.title.hrid.is_none());
        if let Some(instance) = open.and_then(|id| row_of((Entity::Instance, id))) {
            change.title = titles
                .entry(instance.id)
                .or_insert_with(|| Title::of(&instance.text.open()))
                .clone();
        }
        for own in &mut change.properties {
            for (value, hrid) in
                [(&own.before, &mut own.before_hrid), (&own.after, &mut own.after_hrid)]
            {
                let found =
                    || Some(row_of(referent(&own.name, value)?)?.hrid.as_deref()?.to_owned());
                *hrid = hrid.take().or_else(found);
            }
        }
        label_link(change);
    }
}

/// The tables of reference data that the changed values refer to.
pub(crate) fn tables_in(changes: &mut [ListedChange]) -> BTreeSet<&'static str> {
    let mut tables = BTreeSet::new();
    each_reference(changes, &mut |site, _| _ = tables.insert(site.table));
    tables
}

pub(crate) fn name_references(changes: &mut [ListedChange], glossary: &Glossary) {
    each_reference(changes, &mut |site, value| glossary.name(site, value));
}

/// Visits a copy of each value, and keeps it as the value's name if it has been changed.
fn each_reference(changes: &mut [ListedChange], visit: &mut dyn FnMut(&Site, &mut Value)) {
    for change in changes {
        let Some(kind) = change.entity.record_kind() else { continue };
        let may_refer = |name: &str| kind.shape().property(name).is_some_and(Property::may_refer);
        for own in change.properties.iter_mut().filter(|own| may_refer(&own.name)) {
            for (value, named) in
                [(&own.before, &mut own.before_name), (&own.after, &mut own.after_name)]
            {
                let mut copy = Record::from_iter(
                    (!value.is_null()).then(|| (own.name.clone(), value.clone())),
                );
                names::in_record(kind.shape(), &mut copy, Release::V30, visit);
                *named = copy.remove(&own.name).filter(|copy| copy != value);
            }
        }
    }
}

fn label_link(change: &mut ListedChange) {
    let property = |name: &str| change.properties.iter().find(|property| property.name == name);
    let text = |name| property(name).and_then(|own| own.after.as_str().or(own.before.as_str()));
    let end = |name| {
        let hrid =
            property(name).and_then(|end| end.after_hrid.as_deref().or(end.before_hrid.as_deref()));
        hrid.or(text("title")).unwrap_or("another title")
    };
    let (first, verb, second) = match change.entity {
        Entity::InstanceRelationship => match text(TYPE_PROPERTY).and_then(SiblingKind::of_type) {
            Some(_) => ("subInstanceId", "is a sibling of", "superInstanceId"),
            None => ("subInstanceId", "is part of", "superInstanceId"),
        },
        Entity::InstanceTitleSuccession => {
            ("succeedingInstanceId", "continues", "precedingInstanceId")
        }
        Entity::BoundWithPart => ("itemId", "is bound with", "holdingsRecordId"),
        _ => return,
    };
    change.label = format!("{} {verb} {}", end(first), end(second));
}
