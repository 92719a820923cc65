//! A set's plan while it is applied, and what it counts as afterwards.

use std::collections::{HashMap, HashSet};

use uuid::Uuid;

use super::links::report_deletion;
use crate::{
    model::{
        authority::{LinkAction, LinkEvent},
        failure::Refusal,
        link::StoredLink,
        listing::{ListedAction, ListedChange},
        metrics::{Operation, Outcome},
        record::{Record, RecordKind},
        report::{Echo, EchoedHoldings, OfSet, Report},
        sameness,
    },
    plan::{Action, Change, Memory, Plan},
};

/// What became of one change.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Fate {
    Pending,
    Done,
    Skipped,
    Refused(Refusal),
    /// Another writer came between the look-up and the write.
    Outdated(Refusal),
}

impl Fate {
    pub(super) fn outcome(&self) -> Outcome {
        match self {
            Self::Done => Outcome::Completed,
            Self::Refused(_) => Outcome::Failed,
            Self::Skipped => Outcome::Skipped,
            Self::Pending | Self::Outdated(_) => Outcome::Pending,
        }
    }
}

pub(super) struct Run {
    /// The position of the set in the request.
    pub(super) set: usize,
    pub(super) plan: Plan,
    /// One for each change.
    pub(super) fates: Vec<Fate>,
    pub(super) earlier: EarlierTries,
    /// The bound-with parts that had to go before their holdings or items could.
    pub(super) unbound: Vec<(StoredLink, Fate)>,
    /// Set by a conflict: nothing more is applied, and the set is planned again.
    pub(super) is_outdated: bool,
}

/// What a set had done before it was planned again.
#[derive(Default)]
pub(super) struct EarlierTries {
    written: HashMap<(RecordKind, Uuid), Operation>,
    deleted: Vec<RecordKind>,
    unbound: Vec<(StoredLink, Fate)>,
    /// From the try that wrote the instance.
    headings: Option<Vec<LinkEvent>>,
    listed: Vec<ListedChange>,
    pub(super) memory: Memory,
}

impl Run {
    pub(super) fn new(set: usize, plan: Plan, earlier: EarlierTries) -> Self {
        let fate = |change: &Change| match change.action {
            Action::Keep { .. } => Fate::Skipped,
            _ => Fate::Pending,
        };
        Self {
            set,
            fates: plan.changes.iter().map(fate).collect(),
            plan,
            earlier,
            unbound: Vec::new(),
            is_outdated: false,
        }
    }

    pub(super) fn changes(&self) -> impl Iterator<Item = (&Change, &Fate)> {
        self.plan.changes.iter().zip(&self.fates)
    }

    pub(super) fn was_written(&self, position: usize) -> bool {
        let is_write =
            matches!(self.plan.changes[position].action, Action::Create(_) | Action::Update { .. });
        is_write && self.fates[position] == Fate::Done
    }

    /// Whether the records that the set lists under this one have somewhere to go.
    pub(super) fn can_hold(&self, position: usize) -> bool {
        match self.fates[position] {
            Fate::Done => true,
            Fate::Refused(_) => {
                self.plan.changes[position].action.stored().is_some()
                    && self.plan.vital != Some(position)
            }
            Fate::Pending | Fate::Skipped | Fate::Outdated(_) => false,
        }
    }

    /// The set's instance, if storage has it.
    pub(super) fn instance(&self) -> Option<Uuid> {
        let (position, change) = self.plan.of_kind(RecordKind::Instance).next()?;
        self.can_hold(position).then_some(change.id)
    }

    /// The set's instance, if it is counted as unchanged.
    pub(super) fn unchanged_instance(&self) -> Option<Uuid> {
        let (position, change) = self.plan.of_kind(RecordKind::Instance).next()?;
        let is_unchanged = matches!(change.action, Action::Unchanged { .. })
            && self.fates[position] == Fate::Done
            && !self.earlier.written.contains_key(&(change.kind, change.id));
        is_unchanged.then_some(change.id)
    }

    /// The plan's holdings as storage has them now.
    pub(super) fn current_holdings(&self) -> HashMap<Uuid, &Record> {
        let current = self.plan.of_kind(RecordKind::Holdings).filter_map(|(position, change)| {
            let stored = || change.action.stored().map(|stored| &stored.json);
            let written = change.action.next().filter(|_| self.was_written(position));
            Some((change.id, written.or_else(stored)?))
        });
        current.collect()
    }

    /// The positions of the stored items whose effective values no longer follow from their holdings.
    pub(super) fn stale_items(&self) -> HashSet<usize> {
        let holdings = self.current_holdings();
        let is_stale = |change: &Change| {
            let item = change.action.stored()?;
            Some(sameness::is_stale(&item.json, holdings.get(&item.parent(RecordKind::Item)?)?))
        };
        let items = self.plan.of_kind(RecordKind::Item);
        items
            .filter(|(_, change)| is_stale(change) == Some(true))
            .map(|(position, _)| position)
            .collect()
    }

    pub(super) fn into_earlier_tries(self) -> EarlierTries {
        let done: Vec<_> =
            self.listed().filter(|change| change.action != ListedAction::Keep).collect();
        let wrote_instance = !self.plan.headings.is_empty() && self.was_written(0);
        let mut earlier = self.earlier;
        earlier.headings = earlier.headings.or(wrote_instance.then_some(self.plan.headings));
        earlier.listed.extend(done);
        earlier.unbound.extend(self.unbound.into_iter().filter(|(_, fate)| *fate == Fate::Done));
        earlier.memory.arrived.extend(self.plan.arriving);
        for (change, fate) in self.plan.changes.iter().zip(self.fates) {
            let key = (change.kind, change.id);
            match (&change.action, fate) {
                (Action::Create(_), Fate::Done) => {
                    earlier.written.insert(key, Operation::Create);
                }
                (Action::Create(_), Fate::Outdated(_)) => {
                    earlier.memory.taken_ids.insert(change.id);
                }
                (Action::Update { .. } | Action::Withdraw { .. }, Fate::Done) => {
                    earlier.written.entry(key).or_insert(Operation::Update);
                }
                (Action::Delete(_), Fate::Done) => earlier.deleted.push(change.kind),
                _ => {}
            }
        }
        earlier
    }

    /// Counts each record once, however many tries it took.
    pub(super) fn report_to(&self, report: &mut Report) {
        let mut written = self.earlier.written.clone();
        for (change, fate) in self.changes() {
            let Some(planned) = change.action.operation() else { continue };
            let earlier = written.remove(&(change.kind, change.id));
            let (operation, outcome) = match (&change.action, fate, earlier) {
                (Action::Await(_), Fate::Pending, _) => continue,
                (_, Fate::Refused(_), _) | (_, _, None) => (planned, fate.outcome()),
                (_, _, Some(written)) => (written, Outcome::Completed),
            };
            report.metrics.count(change.kind.into(), operation, outcome);
            match (&change.action, fate) {
                (Action::Unchanged { .. }, Fate::Done) if earlier.is_none() => {
                    report.unchanged[change.kind] += 1;
                }
                (action, Fate::Refused(refusal)) => {
                    let entity = action.next().or_else(|| Some(&action.stored()?.json));
                    let entity = entity.cloned().unwrap_or_default();
                    report.fail(
                        self.set,
                        refusal.clone().of(change.kind.into(), operation.into(), entity),
                    );
                }
                _ => {}
            }
        }
        // What the last plan no longer mentions.
        let written = written.into_iter().map(|((kind, _), operation)| (kind, operation));
        for (kind, operation) in
            written.chain(self.earlier.deleted.iter().map(|&kind| (kind, Operation::Delete)))
        {
            report.metrics.count(kind.into(), operation, Outcome::Completed);
        }
        report.list(|| self.earlier.listed.iter().cloned().chain(self.listed()));
        report.authority_links.extend(self.headings().map(|value| OfSet { set: self.set, value }));
        for (row, fate) in self.earlier.unbound.iter().chain(&self.unbound) {
            report_deletion(self.set, row, fate, report);
        }
        for failure in &self.plan.failures {
            report.fail(self.set, failure.clone());
        }
        for warning in &self.plan.warnings {
            report.warn(self.set, warning.clone());
        }
    }

    fn headings(&self) -> impl Iterator<Item = LinkEvent> {
        let is_in_place =
            self.earlier.headings.is_some() || self.fates.first() == Some(&Fate::Done);
        let events = self.earlier.headings.as_ref().unwrap_or(&self.plan.headings).iter().cloned();
        events.map(move |event| match is_in_place || event.action == LinkAction::Kept {
            true => event,
            false => LinkEvent { action: LinkAction::Failed, ..event },
        })
    }

    pub(super) fn echo(&self) -> Echo {
        let mut echo = Echo::default();
        for change in &self.plan.changes {
            let Some(record) = change.action.next().cloned() else { continue };
            match (change.kind, echo.holdings_records.last_mut()) {
                (RecordKind::Instance, _) => echo.instance = record,
                (RecordKind::Holdings, _) => {
                    echo.holdings_records.push(EchoedHoldings { record, items: Vec::new() });
                }
                (RecordKind::Item, Some(holdings)) => holdings.items.push(record),
                (RecordKind::Item, None) => {}
            }
        }
        echo
    }
}
