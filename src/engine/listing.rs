//! Lists what a request has changed, or in a dry run would change.

use std::collections::{BTreeMap, HashMap};

use serde_json::Value;
use uuid::Uuid;

use super::{
    Engine,
    run::{Fate, Run},
};
use crate::{
    model::{
        instructions::Cause,
        link::{Link, TYPE_PROPERTY},
        listing::{ChangedProperty, HELD_BACK, ListedAction, ListedChange, Title},
        metrics::Entity,
        record::{Properties, Record, RecordKind, StoredRecord, parse_uuid},
        relation::SiblingKind,
        sameness,
    },
    plan::{Action, Change},
};

impl Run {
    /// Unchanged records are left out, and so are refused ones, which have their errors.
    pub(super) fn listed(&self) -> impl Iterator<Item = ListedChange> {
        let (following, retitled) = (self.items_to_follow(), self.retitled_holdings());
        let holdings = self.current_holdings();
        self.changes().enumerate().filter_map(move |(position, (change, fate))| {
            let mut listed = self.list(position, change, fate)?;
            let record = change.action.next().or_else(|| Some(&change.action.stored()?.json));
            let Some(home) = record.and_then(|item| item.uuid("holdingsRecordId")) else {
                return Some(listed);
            };
            listed.title = holdings.get(&home).map(|own| Title::above(own)).unwrap_or_default();
            let only_follows = listed.action == ListedAction::Update
                && listed.properties.is_empty()
                && (following.contains(&position) || self.written_aside.contains(&position));
            let reason =
                if retitled.contains(&home) { "HOLDINGS_MOVED" } else { "EFFECTIVE_VALUES" };
            Some(if only_follows { listed.because(reason) } else { listed })
        })
    }

    fn list(&self, position: usize, change: &Change, fate: &Fate) -> Option<ListedChange> {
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
            (Action::Leave(stored), _) if self.written_aside.contains(&position) => {
                of(ListedAction::Update, &stored.json)
            }
            (Action::Spare { stored, .. }, _) => {
                of(ListedAction::Keep, &stored.json).because(Cause::Governed.name())
            }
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

/// Gives each change its set's title, unless it concerns another instance.
pub(super) fn add_own_titles(changes: &mut [ListedChange], titles: &BTreeMap<usize, Title>) {
    for change in changes.iter_mut().filter(|change| change.title.text.is_none()) {
        let is_own = |own: &&Title| change.title.id.is_none() || change.title.id == own.id;
        if let Some(own) = titles.get(&change.set).filter(is_own) {
            change.title = own.clone();
        }
    }
}

impl Engine {
    /// Reads the titles that the sets did not give, and the HRIDs that storage has assigned.
    async fn add_other_titles(&self, changes: &mut [ListedChange]) {
        let mut open: Vec<&mut Title> =
            changes.iter_mut().map(|change| &mut change.title).collect();
        open.retain(|title| title.hrid.is_none());
        let ids: Vec<Uuid> = open.iter().filter_map(|title| title.id).collect();
        let found =
            self.inventory.records_by_id(RecordKind::Instance, &ids).await.unwrap_or_default();
        let found: HashMap<Uuid, Title> =
            found.iter().map(|own| (own.id, Title::of(&own.json))).collect();
        for title in open {
            if let Some(stored) = title.id.and_then(|id| found.get(&id)) {
                title.hrid.clone_from(&stored.hrid);
                title.text = title.text.take().or_else(|| stored.text.clone());
            }
        }
    }

    /// Adds the HRIDs of the records that changes refer to, as people know no UUIDs.
    pub(super) async fn add_names(&self, changes: &mut [ListedChange]) {
        self.add_other_titles(changes).await;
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
