//! Counts, errors and warnings, from what the sets have done and what storage has yet to be told.

use std::collections::HashSet;

use serde_json::json;
use uuid::Uuid;

use super::{
    account::{Awaited, Entry, Note},
    group::Group,
    listing,
    progress::Progress,
    settings::Settings,
    write::{Phase, Purpose, Write},
};
use crate::model::{
    authority::{NamedAuthority, id_of_key, local},
    failure::{Category, Failure, Refusal, Transaction, Warning, WarningCode},
    metrics::{Entity, Operation, Outcome},
    record::Record,
    report::{OfSet, Report},
    work::Request,
};

pub(super) fn of(
    request: Request,
    groups: impl Iterator<Item = Group>,
    settings: &Settings,
) -> Report {
    let mut report = Report { is_dry_run: settings.is_dry_run, ..Report::default() };
    for set in request.positions() {
        let (slips, rejected) = match request {
            Request::Upsert(submissions) => {
                (submissions[set].slips(), submissions[set].parsed.as_ref().err())
            }
            Request::Delete(request) => (&request.slips, None),
            Request::Undo(_) => break,
        };
        report.warnings.extend(slips.warnings().map(|value| OfSet { set, value }));
        report
            .failures
            .extend(rejected.map(|rejected| OfSet { set, value: rejected.failure.clone() }));
    }
    let (mut changes, mut authorities) = (Vec::new(), Vec::new());
    for Group { mut account, progress, writes, declined, .. } in groups {
        let pending: HashSet<Awaited> = writes.iter().filter_map(awaited).collect();
        let mut kept = Vec::new();
        account.entries.sort_by_key(|entry| entry.order);
        let mut adopted: HashSet<_> =
            progress.adopted.keys().copied().map(Awaited::Write).collect();
        for Entry { set, order, mut note, awaits } in account.entries {
            if let (Note::Count(..) | Note::Unchanged(_), Some(write @ Awaited::Write(row))) =
                (&note, awaits)
                && adopted.remove(&write)
            {
                note = Note::Count(row.0, Operation::Create, Outcome::Completed);
            }
            match (note, awaits.is_some_and(|write| pending.contains(&write))) {
                (Note::Count(entity, operation, outcome), is_pending) => {
                    report.metrics.count(
                        entity,
                        operation,
                        if is_pending { Outcome::Pending } else { outcome },
                    );
                }
                (Note::Unchanged(kind), true) => {
                    report.metrics.count(kind.into(), Operation::Update, Outcome::Pending)
                }
                (Note::Unchanged(kind), false) => {
                    report.metrics.count(kind.into(), Operation::Update, Outcome::Completed);
                    report.unchanged[kind] += 1;
                }
                (Note::Heading(mut event), is_pending) => {
                    if is_pending {
                        event.fail_unless_unchanged();
                    }
                    // A new authority has got its number since.
                    let drawn = || natural_id(&progress, event.authority_id?);
                    event.natural_id = event.natural_id.clone().or_else(drawn);
                    report.authority_links.push(OfSet { set, value: *event });
                }
                (_, true) => {}
                (Note::Failure(failure), _) => {
                    let is_shared = request.set(set).is_some_and(|set| set.shared().is_some());
                    report.failures.push(OfSet {
                        set,
                        value: if is_shared { as_shared(*failure) } else { *failure },
                    });
                }
                (Note::Warning(value), _) => report.warnings.push(OfSet { set, value }),
                (Note::Kept(change), _) => kept.push((order, *change)),
                (Note::Authority(key), _) => {
                    let id = id_of_key(&key);
                    report
                        .warnings
                        .extend(not_kept(&progress, &key).map(|value| OfSet { set, value }));
                    let natural_id = natural_id(&progress, id);
                    authorities.push((set, NamedAuthority { key, id, natural_id }));
                }
            }
        }
        declined.into_iter().for_each(|(write, refusal)| add_declined(write, refusal, &mut report));
        if settings.wants_listing() {
            changes.extend(listing::of_group(&progress, kept, &account.titles, settings.edition));
        }
        report.echo = report.echo.or(account.echo);
    }
    report.failures.sort_by_key(|failure| failure.set);
    report.authority_links.sort_by_key(|event| event.set);
    report.warnings.sort_by_key(|warning| warning.set);
    changes.sort_by_key(|change| change.set);
    authorities.sort_by_key(|(set, _)| *set);
    report.authorities = authorities.into_iter().map(|(_, named)| named).collect();
    report.changes = settings.wants_listing().then_some(changes);
    report
}

fn natural_id(progress: &Progress, authority: Uuid) -> Option<String> {
    local::natural_id(&progress.current((Entity::Authority, authority))?.text.open())
        .map(str::to_owned)
}

/// The module drops what it does not know without a word.
fn not_kept(progress: &Progress, key: &str) -> Option<Warning> {
    let written = progress.written.get(&(Entity::Authority, id_of_key(key)))?;
    let (mut sent, stored) = (written.sent.open(), written.row.as_ref()?.text.open());
    sent.remove(local::NATURAL_ID);
    let names = Vec::from_iter(local::differences(&sent, &stored)).join(", ");
    (!names.is_empty()).then(|| {
        WarningCode::ValueNotKept.saying(format!(
            "FOLIO did not keep {names} of the authority \"{key}\" as sent, so each sending writes it again"
        ))
    })
}

fn awaited(write: &Write) -> Option<Awaited> {
    match (&write.author.purpose, write.stage.0) {
        (Purpose::Touch(_), _) => None,
        (_, Phase::LateInstances) => Some(Awaited::LateWrite(write.row.1)),
        _ => Some(Awaited::Write(write.row)),
    }
}

/// Clients of the shared routes count storage's refusals under this one text.
fn as_shared(mut failure: Failure) -> Failure {
    if failure.refusal.category == Category::Storage
        && failure.entity_type.and_then(Entity::record_kind).is_some()
        && matches!(failure.transaction, Some(Transaction::Create | Transaction::Update))
    {
        failure.refusal.summary =
            Some("One or more errors occurred updating Inventory records".into());
    }
    failure
}

fn add_declined(write: Write, refusal: Refusal, report: &mut Report) {
    let (set, Some(row)) = (write.author.set, write.after.or(write.before)) else { return };
    if row.entity == Entity::AuthorityLink {
        let refusal = refusal.summarised("The instance stayed, but its authority links are gone");
        let entity = Record::from_iter([("instanceId".to_owned(), json!(row.id))]);
        report
            .failures
            .push(OfSet { set, value: refusal.of(row.entity, Transaction::Create, entity) });
    } else {
        report.warnings.push(OfSet { set, value: write.author.purpose.refused(&row, &refusal) });
    }
}
