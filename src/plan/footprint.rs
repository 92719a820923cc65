//! Tells of each set whether sending it again would write, and which writes could change that.

use std::collections::{BTreeSet, HashSet};

use super::{
    account::{Account, Note},
    facts::Facts,
    fold::fold,
    group::Group,
    settings::{Settings, WhenUnchanged},
};
use crate::model::{
    authority::Headings,
    failure::WarningCode,
    footprint::{Arrival, Footprint, Reach},
    handle::Handle,
    key::Field,
    metrics::{Entity, Operation, Outcome},
    record::RecordKind::{Instance, Item},
    relation::RemarkWish,
    report::OfSet,
    request::{DeleteSubject, RecordSet},
    row::Held,
    state::State,
    work::Request,
};

/// Each set of a group is tried on a copy of all its rows. Past so many copies of rows, the sets
/// count as unsettled, and their next sending settles them without a trial.
const MOST_TRIED: usize = 2_000_000;

pub(super) fn of_group(
    request: Request,
    group: &Group,
    facts: &Facts,
    settings: &Settings,
) -> Vec<OfSet<Footprint>> {
    let state = group.progress.outcome();
    let mut troubled = troubled(request, &group.account);
    troubled.extend(group.declined.iter().map(|(write, _)| write.author.set));
    let writers: HashSet<usize> =
        group.progress.written.values().map(|own| own.author.set).collect();
    // Repeats can cancel out, so that sets have done something although nothing was written.
    let is_quiet = writers.is_empty()
        && !group.account.entries.iter().any(|own| matches!(own.note, Note::Count(..)));
    let settings = Settings { when_unchanged: WhenUnchanged::Skip, ..*settings };
    let is_at_rest = |position: usize| {
        let (target, account) = fold(request, &[position], &state, facts, &settings);
        target.edits.is_empty()
            && target.late.is_empty()
            && target.trials.is_empty()
            && self::troubled(request, &account).is_empty()
    };
    let may_try = group.sets.len() * state.size() <= MOST_TRIED;
    let footprint = |&position: &usize| {
        let set = request.set(position)?;
        let instance = group.account.titles.get(&position).and_then(|&id| state.get(Instance, id));
        let is_settled = instance.is_some()
            && !troubled.contains(&position)
            && (is_quiet || (may_try && is_at_rest(position)));
        let mut reach = Reach::of(request, position);
        reach.extend(stored_reach(set, instance, &state, is_settled));
        let mut subject = set.subject();
        if let DeleteSubject::Shared(contributor) = &mut subject {
            contributor.institution = group.account.institutions.get(&position).cloned();
        }
        let value = Footprint {
            subject,
            arrival: match instance {
                None => Arrival::Missing,
                Some(_) if group.account.in_place.contains(&position) => Arrival::InPlace,
                Some(_) => Arrival::AsBefore,
            },
            is_settled,
            has_written: writers.contains(&position),
            anchors: instance
                .map(|instance| anchors(request, position, instance, &state))
                .unwrap_or_default(),
            reach,
        };
        Some(OfSet { set: position, value })
    };
    group.sets.iter().filter_map(footprint).collect()
}

/// The sets that have left something undone.
fn troubled(request: Request, account: &Account) -> HashSet<usize> {
    let is_by_hrid = |position| request.set(position).is_some_and(|set| set.shared().is_none());
    let entries = account.entries.iter().filter(|entry| match &entry.note {
        // A governed instance is left on purpose.
        Note::Count(Entity::Instance, Operation::Update, Outcome::Skipped) => {
            !is_by_hrid(entry.set)
        }
        Note::Count(.., outcome) => *outcome != Outcome::Completed,
        Note::Warning(warning) => warning.code == WarningCode::SideWriteRefused,
        Note::Failure(_) => true,
        _ => false,
    });
    entries.map(|entry| entry.set).collect()
}

/// The names that other sets may use for its records, and what it has yet to drop.
fn stored_reach(
    set: &RecordSet,
    instance: Option<&Held>,
    state: &State,
    is_settled: bool,
) -> Reach {
    let may_drop = instance.filter(|_| !is_settled && !set.is_partial());
    let holdings = may_drop.into_iter().flat_map(|instance| state.holdings_of(instance.id));
    let stock = holdings.flat_map(|own| state.items_of(own.id).chain([own]));
    let others = set.named_ids().filter_map(|id| state.get(Instance, id)?.signs.key(Field::Hrid));
    let own = instance.into_iter().flat_map(|row| row.own_handles());
    Reach {
        own: own.chain(stock.flat_map(|row| row.signs.keys())).collect(),
        referred: others.collect(),
    }
}

fn anchors(request: Request, position: usize, instance: &Held, state: &State) -> BTreeSet<Handle> {
    let mut anchors = BTreeSet::from([Handle::id(Instance, instance.id)]);
    anchors.extend(request.identifier(position).into_iter().chain(request.consulted_at(position)));
    let Some(set) = request.set(position) else { return anchors };
    for stated in &set.relations {
        let list = Handle::list(instance.id, stated.list);
        anchors.insert(list);
        if stated.entries.iter().any(|entry| entry.remark != RemarkWish::Leave) {
            let links = state.find(stated.list.kind(), list).filter_map(|row| row.link.as_deref());
            anchors.extend(links.map(Handle::link));
        }
    }
    for listed in set.listed_items().filter(|item| item.bound_with.is_some()) {
        let found = listed.signs.keys().flat_map(|key| state.find(Item, key)).map(|row| row.id);
        anchors.extend(found.chain(listed.signs.id).map(|id| Handle::id(Item, id)));
    }
    if set.control.is_some() {
        let record = instance.text.open();
        let linked = Headings::links(&record).map(|(_, id, _)| id).chain(set.authority_keys());
        anchors.extend(linked.map(|id| Handle::id(Entity::Authority, id)));
    }
    anchors
}
