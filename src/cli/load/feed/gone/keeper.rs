//! Notes what has become of the titles that a unit suppresses or deletes.

use std::{io, sync::Arc};

use crate::{
    cli::{
        job::{
            departure::{Action, Departure},
            outcome::Outcome,
            unit::Keeper,
        },
        load::feed::{books::Books, settings::Fate},
        state::{Standing, Title},
    },
    engine::Witness,
    model::{
        change::Change,
        footprint::{Arrival, Footprint},
        handle::Handle,
        key::Field,
        listing::ListedAction,
        record::RecordKind::Instance,
    },
};

pub(super) struct GoneKeeper {
    pub(super) books: Arc<Books>,
    /// One for each set, or for the delete.
    pub(super) titles: Vec<Title>,
    pub(super) fate: Fate,
}

impl Witness for GoneKeeper {
    fn foresee(&self, changes: &[Change]) -> io::Result<()> {
        let written =
            changes.iter().filter_map(|change| change.after.as_ref()?.signs.key(Field::Hrid));
        let written = Vec::from_iter(written.filter(|_| self.fate == Fate::Suppress));
        let is_written = |title: &&Title| {
            written.contains(&Handle::value(Instance, Field::Hrid, &title.name.to_string()))
        };
        self.books.state.change(|tables| {
            // Or a load that is killed now would take its own work for staff's.
            for title in self.titles.iter().filter(is_written) {
                tables.save_title(&Title { standing: Standing::Suppressing, ..title.clone() })?;
            }
            tables.disturb(changes.iter().flat_map(Change::disturbs).map(Handle::short))
        })
    }
}

impl Keeper for GoneKeeper {
    fn conclude(&self, outcome: &mut Outcome) -> io::Result<()> {
        self.books.state.change(|tables| {
            for (position, title) in self.titles.iter().enumerate() {
                let footprint = outcome.footprints.iter().find(|own| own.set == position);
                let mut now = tables.title(title.id)?;
                let action = match self.fate {
                    Fate::Delete => after_delete(&mut now, outcome),
                    _ => {
                        after_suppression(&mut now, title.standing, footprint.map(|own| &own.value))
                    }
                };
                tables.unsettle_title(title.id)?;
                tables.save_title(&now)?;
                let own = outcome.changes.iter().filter(|own| own.set == position);
                let kept = own.filter(|own| own.action == ListedAction::Keep);
                let reasons = kept.flat_map(|own| own.reasons.iter().cloned()).collect();
                outcome.departures.push(Departure { title: now.name, action, reasons });
            }
            // It is said of the title, and no entry has asked for it.
            outcome.counts.nothing_to_delete = 0;
            self.books.terms.allowance.spend(tables, outcome)
        })
    }
}

fn after_delete(title: &mut Title, outcome: &Outcome) -> Action {
    title.is_kept = !outcome.is_complete();
    if title.is_kept {
        return Action::Kept;
    }
    title.standing = Standing::Deleted;
    if outcome.counts.nothing_to_delete > 0 { Action::AlreadyDeleted } else { Action::Deleted }
}

fn after_suppression(title: &mut Title, before: Standing, footprint: Option<&Footprint>) -> Action {
    let is_ours = title.standing == Standing::Suppressing || title.is_suppressed_by_feed;
    let (standing, action) = match footprint.map(|own| (own.arrival, own.has_written)) {
        None | Some((Arrival::AsBefore, _)) => (before, Action::Kept),
        Some((Arrival::Missing, _)) => (Standing::Deleted, Action::AlreadyDeleted),
        Some((Arrival::InPlace, true)) => (Standing::Suppressed, Action::Suppressed),
        Some((Arrival::InPlace, false)) if is_ours => {
            (Standing::Suppressed, Action::AlreadySuppressed)
        }
        Some((Arrival::InPlace, false)) => (Standing::SuppressedByStaff, Action::AlreadySuppressed),
    };
    title.standing = standing;
    action
}
