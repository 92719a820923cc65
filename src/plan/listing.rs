//! Lists what a request has changed, or in a dry run would change: each row once, from first to last.

use std::collections::BTreeMap;

use uuid::Uuid;

use super::{
    progress::{Progress, Written},
    reuse::is_another_record,
    write::{Author, Purpose},
};
use crate::model::{
    authority::{heading_of, local},
    listing::{ChangedProperty, ListedAction, ListedChange, add_names, of_link},
    metrics::Entity,
    record::{Properties, RecordKind::Item},
    row::{Held, RowId},
    sameness::{changed_properties, is_stale},
    schema::Edition,
    storage::assigned::keep_assigned_values,
};

/// `titles` has the instance of each set.
pub(super) fn of_group(
    progress: &Progress,
    mut changes: Vec<(usize, ListedChange)>,
    titles: &BTreeMap<usize, Uuid>,
    edition: Edition,
) -> Vec<ListedChange> {
    let adopted = progress.adopted.iter().filter(|(row, _)| !progress.written.contains_key(row));
    for (row, written) in progress.written.iter().chain(adopted) {
        let mut before =
            progress.before.get(row.0, row.1).filter(|_| !progress.adopted.contains_key(row));
        let (order, set) = (written.author.order, written.author.set);
        let replaced = before
            .take_if(|old| written.row.as_ref().is_some_and(|new| is_another_record(old, new)));
        let deleted = replaced
            .map(|old| ListedChange::new(set, old.entity, ListedAction::Delete, &old.text.open()));
        let listed = deleted.into_iter().chain(of_row(before, written, progress, edition));
        changes.extend(listed.map(|listed| (order, listed)));
    }
    changes.sort_by_key(|(order, change)| (change.set, *order));
    let mut changes: Vec<ListedChange> = changes.into_iter().map(|(_, change)| change).collect();
    for change in &mut changes {
        change.title.id = change.title.id.or(titles.get(&change.set).copied());
    }
    add_names(&mut changes, |row| latest(progress, row));
    changes
}

fn latest(progress: &Progress, row: RowId) -> Option<&Held> {
    progress.current(row).or(progress.before.get(row.0, row.1))
}

fn of_row(
    before: Option<&Held>,
    written: &Written,
    progress: &Progress,
    edition: Edition,
) -> Option<ListedChange> {
    let (row, Author { set, purpose, .. }) = (written.row.as_ref().or(before)?, &written.author);
    let action = match (before, &written.row) {
        (None, _) => ListedAction::Create,
        (_, None) => ListedAction::Delete,
        _ => ListedAction::Update,
    };
    if let Some(link) = &row.link {
        let item = link.upper.and_then(|id| latest(progress, (Entity::Item, id)));
        let is_own_part = item
            .into_iter()
            .chain(link.upper.and_then(|id| progress.before.get(Item, id)))
            .any(|item| item.parent == link.lower);
        return (!is_own_part && action != ListedAction::Update)
            .then(|| of_link(*set, action, link));
    }
    let record = row.text.open();
    let mut listed = ListedChange::new(*set, row.entity, action, &record);
    let Some(kind) = row.kind() else {
        let (_, heading) = heading_of(&record).filter(|_| row.entity == Entity::Authority)?;
        let stored = before.map(|before| before.text.open());
        let properties = stored.iter().flat_map(|stored| {
            let changed = local::differences(&record, stored).filter(|name| *name != "metadata");
            changed.map(|name| ChangedProperty::new(name, stored.get(name), record.get(name)))
        });
        return Some(ListedChange {
            hrid: local::natural_id(&record).map(str::to_owned),
            label: heading.to_owned(),
            properties: properties.collect(),
            ..listed
        });
    };
    let holdings = row.parent.and_then(|id| latest(progress, (Entity::HoldingsRecord, id)));
    listed.title.id = listed.title.id.or(holdings.and_then(|holdings| holdings.parent));
    let (Some(before), ListedAction::Update) = (before, action) else {
        return Some(if matches!(purpose, Purpose::Provisional) {
            listed.because("PROVISIONAL")
        } else {
            listed
        });
    };
    let (stored, mut record) = (before.as_stored(edition), record);
    keep_assigned_values(kind, &mut record, &stored);
    listed.hrid = record.text("hrid").map(str::to_owned);
    let changed = changed_properties(kind, &stored.json, &record);
    listed.properties = changed
        .map(|name| ChangedProperty::new(name, stored.json.get(name), record.get(name)))
        .collect();
    let is_stale = || holdings.is_some_and(|own| is_stale(&stored.json, &own.text.open()));
    match purpose {
        // The record is listed as kept, with its codes.
        Purpose::Codes if listed.properties.len() == 1 => None,
        _ if !listed.properties.is_empty() => Some(listed),
        Purpose::Restore => None,
        Purpose::Touch(reason) => Some(listed.because(reason)),
        _ if kind == Item && progress.before.title_of(before) != listed.title.id => {
            Some(listed.because("HOLDINGS_MOVED"))
        }
        _ if kind == Item && is_stale() => Some(listed.because("EFFECTIVE_VALUES")),
        _ => Some(listed),
    }
}
