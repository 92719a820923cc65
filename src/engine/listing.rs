//! Lists what a request has changed, or in a dry run would change.

use std::collections::HashMap;

use serde_json::Value;
use uuid::Uuid;

use super::{
    Engine,
    run::{Fate, Run},
};
use crate::{
    model::{
        link::{Link, TYPE_PROPERTY},
        listing::{ChangedProperty, HELD_BACK, ListedAction, ListedChange},
        metrics::Entity,
        record::{Record, RecordKind, StoredRecord, parse_uuid},
        relation::SiblingKind,
        sameness,
    },
    plan::{Action, Change},
};

impl Run {
    /// Unchanged records are left out, and so are refused ones, which have their errors.
    pub(super) fn listed(&self) -> impl Iterator<Item = ListedChange> {
        let stale = self.stale_items();
        self.changes().enumerate().filter_map(move |(position, (change, fate))| {
            let listed = self.list(change, fate)?;
            let only_follows = listed.action == ListedAction::Update
                && listed.properties.is_empty()
                && stale.contains(&position);
            Some(if only_follows { listed.because("EFFECTIVE_VALUES") } else { listed })
        })
    }

    fn list(&self, change: &Change, fate: &Fate) -> Option<ListedChange> {
        let of = |action, record: &Record| {
            ListedChange::new(self.set, change.kind.into(), action, record)
        };
        Some(match (&change.action, fate) {
            (Action::Create(next), Fate::Done) => of(ListedAction::Create, next),
            (
                Action::Update { stored, next } | Action::Withdraw { stored, next, .. },
                Fate::Done,
            ) => listed_update(self.set, change.kind, stored, next),
            (Action::Delete(stored), Fate::Done) => of(ListedAction::Delete, &stored.json),
            (Action::Keep { stored, causes, codes }, _) => {
                let mut kept =
                    causes.iter().fold(of(ListedAction::Keep, &stored.json), |kept, cause| {
                        kept.because(cause.name())
                    });
                if !codes.is_empty() {
                    kept.properties.push(ChangedProperty::new(
                        "statisticalCodeIds",
                        None,
                        Some(&codes.clone().into()),
                    ));
                }
                if causes.is_empty() { kept.because("MOVE_REFUSED") } else { kept }
            }
            (Action::Delete(stored) | Action::Await(stored), Fate::Skipped) => {
                of(ListedAction::Keep, &stored.json).because(HELD_BACK)
            }
            _ => return None,
        })
    }
}

pub(super) fn listed_update(
    set: usize,
    kind: RecordKind,
    stored: &StoredRecord,
    next: &Record,
) -> ListedChange {
    let changed = sameness::changed_properties(kind, &stored.json, next);
    let properties =
        changed.map(|name| ChangedProperty::new(name, stored.json.get(name), next.get(name)));
    let update = ListedChange::new(set, kind.into(), ListedAction::Update, next);
    ListedChange { properties: properties.collect(), ..update }
}

pub(super) fn listed_link(set: usize, action: ListedAction, link: &Link) -> ListedChange {
    let property = |(name, value): (&String, &Value)| match action {
        ListedAction::Create => ChangedProperty::new(name, None, Some(value)),
        _ => ChangedProperty::new(name, Some(value), None),
    };
    let properties = link.to_row().iter().map(property).collect();
    ListedChange { properties, ..ListedChange::new(set, link.kind.into(), action, &Record::new()) }
}

/// The kind of record that a property refers to.
fn referent(property: &ChangedProperty) -> Option<RecordKind> {
    match property.name.as_str() {
        "itemId" => Some(RecordKind::Item),
        "holdingsRecordId" => Some(RecordKind::Holdings),
        name => {
            (name == "instanceId" || name.ends_with("InstanceId")).then_some(RecordKind::Instance)
        }
    }
}

fn as_id(value: &Value) -> Option<Uuid> {
    parse_uuid(value.as_str()?)
}

impl Engine {
    /// Adds the HRIDs of the records that changes refer to, as people know no UUIDs.
    pub(super) async fn add_names(&self, changes: &mut [ListedChange]) {
        for kind in RecordKind::ALL {
            let own = changes.iter().filter(|change| change.entity == kind.into());
            let mut hrids: HashMap<Uuid, String> =
                own.filter_map(|change| change.id.zip(change.hrid.clone())).collect();
            let properties = changes.iter().flat_map(|change| &change.properties);
            let ids = properties
                .filter(|property| referent(property) == Some(kind))
                .flat_map(|property| [&property.before, &property.after]);
            let unnamed: Vec<Uuid> =
                ids.filter_map(as_id).filter(|id| !hrids.contains_key(id)).collect();
            // The UUIDs will do if this fails: the work itself is done.
            let records = self.inventory.records_by_id(kind, &unnamed).await.unwrap_or_default();
            hrids.extend(
                records.iter().filter_map(|record| Some((record.id, record.hrid()?.to_owned()))),
            );

            let hrid = |value: &Value| hrids.get(&as_id(value)?).cloned();
            for property in changes.iter_mut().flat_map(|change| &mut change.properties) {
                if referent(property) == Some(kind) {
                    (property.before_hrid, property.after_hrid) =
                        (hrid(&property.before), hrid(&property.after));
                }
            }
        }
        changes.iter_mut().for_each(label_link);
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
