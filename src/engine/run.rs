//! A set's plan while it is applied, and what it counts as afterwards.

use std::collections::{HashMap, HashSet};

use uuid::Uuid;

use super::links::report_deletion;
use crate::{
    model::{
        authority::{LinkAction, LinkEvent},
        failure::{Refusal, Warning},
        link::StoredLink,
        listing::{ListedAction, ListedChange, Title},
        metrics::{Operation, Outcome},
        record::{Properties, Record, RecordKind},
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
    /// The positions of the records that were written although the plan has no write for them.
    pub(super) written_aside: HashSet<usize>,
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
    cautions: Vec<Warning>,
    former_titles: Vec<Uuid>,
    retitled: HashSet<Uuid>,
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
            written_aside: HashSet::new(),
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

    /// Whether a change is made, or has no need to be.
    pub(super) fn is_settled(&self, position: usize) -> bool {
        self.fates[position] == Fate::Done || self.is_spared(position)
    }

    pub(super) fn is_spared(&self, position: usize) -> bool {
        self.plan
            .changes
            .get(position)
            .is_some_and(|own| matches!(own.action, Action::Spare { .. }))
    }

    /// Whether the records that the set lists under this one have somewhere to go.
    pub(super) fn can_hold(&self, position: usize) -> bool {
        match self.fates[position] {
            _ if self.is_spared(position) => true,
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

    /// The instances that the set has taken holdings or items from.
    pub(super) fn former_titles(&self) -> impl Iterator<Item = Uuid> {
        // An item belongs to the title of its holdings, whose own move may have been refused.
        let holdings = self.current_holdings();
        let has_left = move |position: usize, former: Uuid| {
            let home = self.plan.changes[position]
                .action
                .next()
                .and_then(|next| holdings.get(&next.uuid("holdingsRecordId")?).copied());
            self.was_written(position)
                && home.is_none_or(|home| home.uuid("instanceId") != Some(former))
        };
        let made = self.plan.departures.iter().filter(move |(at, former)| has_left(*at, *former));
        made.map(|(_, id)| *id).chain(self.earlier.former_titles.iter().copied())
    }

    /// The holdings that the set has taken from another title.
    pub(super) fn retitled_holdings(&self) -> HashSet<Uuid> {
        let made = self.plan.departures.iter().filter(|(position, _)| self.was_written(*position));
        let changes = made.map(|(position, _)| &self.plan.changes[*position]);
        let holdings = changes.filter(|change| change.kind == RecordKind::Holdings);
        holdings.map(|change| change.id).chain(self.earlier.retitled.iter().copied()).collect()
    }

    /// The positions of the stored items whose holdings now have another title, location or call number.
    pub(super) fn items_to_follow(&self) -> HashSet<usize> {
        let (holdings, retitled) = (self.current_holdings(), self.retitled_holdings());
        let must_follow = |change: &Change| {
            let item = change.action.stored()?;
            let home = item.parent(RecordKind::Item)?;
            let has_followed = self.earlier.written.contains_key(&(change.kind, change.id));
            Some(
                (retitled.contains(&home) && !has_followed)
                    || sameness::is_stale(&item.json, holdings.get(&home)?),
            )
        };
        let items = self.plan.of_kind(RecordKind::Item);
        items
            .filter(|(_, change)| must_follow(change) == Some(true))
            .map(|(position, _)| position)
            .collect()
    }

    fn cautions(&self) -> impl Iterator<Item = &Warning> {
        let made = self.plan.cautions.iter().filter(|(at, _)| self.fates[*at] == Fate::Done);
        self.earlier.cautions.iter().chain(made.map(|(_, caution)| caution))
    }

    /// The set's instance as storage has it now, or had it last.
    fn title(&self) -> Option<Title> {
        let (position, change) = self.plan.of_kind(RecordKind::Instance).next()?;
        let stored = change.action.stored().map(|stored| &stored.json);
        let written = change.action.next().filter(|_| self.was_written(position));
        written.or(stored).or(change.action.next()).map(Title::of)
    }

    pub(super) fn into_earlier_tries(self) -> EarlierTries {
        let done: Vec<_> =
            self.listed().filter(|change| change.action != ListedAction::Keep).collect();
        let wrote_instance = !self.plan.headings.is_empty() && self.was_written(0);
        let (cautions, former_titles) =
            (self.cautions().cloned().collect(), self.former_titles().collect());
        let retitled = self.retitled_holdings();
        let mut earlier = EarlierTries { cautions, former_titles, retitled, ..self.earlier };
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
        if let Some(title) = report.changes.as_ref().and_then(|_| self.title()) {
            report.titles.entry(self.set).or_insert(title);
        }
        report.authority_links.extend(self.headings().map(|value| OfSet { set: self.set, value }));
        for (row, fate) in self.earlier.unbound.iter().chain(&self.unbound) {
            report_deletion(self.set, row, fate, report);
        }
        for failure in &self.plan.failures {
            report.fail(self.set, failure.clone());
        }
        for warning in self.plan.warnings.iter().chain(self.cautions()) {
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
