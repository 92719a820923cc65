//! What each set of a unit has left in storage, as far as the target tells.

use super::{
    books::Sight,
    ticket::{Errand, Ticket},
};
use crate::{
    cli::{
        job::{departure::TitleName, outcome::Outcome},
        state::{MarkSet, Marks},
    },
    model::{
        footprint::{Arrival, Footprint},
        listing::{ListedAction, ListedChange},
        metrics::Operation,
    },
};

/// That of a set whose instance is stored.
pub(super) struct Trace {
    pub(super) name: Option<TitleName>,
    pub(super) is_in_place: bool,
    pub(super) is_settled: bool,
    pub(super) has_written: bool,
    pub(super) anchors: Vec<i64>,
    pub(super) marks: Marks,
}

/// One for each ticket.
pub(super) fn all(sight: Sight, tickets: &[Ticket], outcome: &Outcome) -> Vec<Option<Trace>> {
    let mut traces = Vec::from_iter(tickets.iter().map(|_| None));
    match sight {
        Sight::Full => {
            for footprint in &outcome.footprints {
                traces[footprint.set] = Trace::of(&footprint.value);
            }
        }
        Sight::Blind => {
            let mut later = MarkSet::default();
            for (position, ticket) in tickets.iter().enumerate().rev() {
                let trace = Trace::guessed(ticket, position, outcome);
                let is_last = !later.meets(&ticket.marks);
                traces[position] =
                    trace.map(|own| Trace { is_settled: own.is_settled && is_last, ..own });
                later.add(&ticket.wide_marks);
            }
        }
    }
    traces
}

impl Trace {
    fn of(footprint: &Footprint) -> Option<Self> {
        (footprint.arrival != Arrival::Missing).then(|| Self {
            name: TitleName::of(&footprint.subject),
            is_in_place: footprint.arrival == Arrival::InPlace,
            is_settled: footprint.is_settled,
            has_written: footprint.has_written,
            anchors: footprint.anchors.iter().map(|anchor| anchor.short()).collect(),
            marks: Marks::of(&footprint.reach),
        })
    }

    fn guessed(ticket: &Ticket, position: usize, outcome: &Outcome) -> Option<Self> {
        let mut problems = outcome.problems.iter().filter(|own| own.set == position);
        let is_only_a_part = |entity: &str| matches!(entity, "HOLDINGS_RECORD" | "ITEM");
        if !matches!(ticket.errand, Errand::Set(_))
            || !problems.all(|own| is_only_a_part(&own.value.entity_type))
        {
            return None;
        }
        let changes = Vec::from_iter(outcome.changes.iter().filter(|own| own.set == position));
        let is_settled = !changes.iter().copied().any(leaves_work)
            && !outcome.warnings.iter().any(|own| own.set == position)
            && !has_unlisted_skips(outcome);
        Some(Self {
            name: ticket.name.clone(),
            is_in_place: true,
            is_settled,
            has_written: !changes.is_empty(),
            anchors: ticket.marks.all().to_vec(),
            marks: if is_settled { &ticket.marks } else { &ticket.wide_marks }.clone(),
        })
    }
}

/// Unlisted items travel along with holdings that move, and go at the next sending.
fn leaves_work(change: &ListedChange) -> bool {
    let moves = || change.properties.iter().any(|property| property.name == "instanceId");
    change.action == ListedAction::Keep || (change.action == ListedAction::Update && moves())
}

/// The Java module does not say whose deletes it has skipped.
fn has_unlisted_skips(outcome: &Outcome) -> bool {
    let mut rows = outcome.counts.metrics.rows();
    rows.any(|(_, operation, counts)| operation == Operation::Delete && counts.skipped > 0)
        && !outcome.changes.iter().any(|change| change.action == ListedAction::Keep)
}
