//! Why a row is not taken back.

use std::sync::Arc;

use super::wish::Wish;
use crate::{
    model::{
        failure::Refusal,
        instructions::Cause,
        listing::HELD_BACK,
        metrics::{Entity, Outcome},
        row::Held,
    },
    plan::fold::world::World,
};

#[derive(Clone)]
pub(super) enum Hindrance {
    /// Someone else has changed or deleted it.
    Changed,
    Refused(Refusal),
    /// Another module refers to it.
    Needed(Cause),
    /// Another module could not be asked.
    Unchecked(Arc<Refusal>),
    /// A row that stays is under it, or linked to it.
    Carries(Held),
    /// What it belongs to, or is linked to, is gone or stays as it is.
    Orphaned,
    /// Another record has its HRID, match key or barcode.
    Taken(Held),
    /// What it has replaced could not be put back, so it may be all that is left.
    HeldBack,
}

impl Hindrance {
    pub(super) fn note(&self, world: &mut World, wish: &Wish) {
        let (operation, is_refused) = (wish.operation(), matches!(self, Self::Refused(_)));
        let sent = wish.wanted.as_ref().filter(|_| is_refused);
        let row = sent.or(wish.stored.as_ref()).unwrap_or(&wish.known);
        if !wish.is_granted() {
            world.count(
                row.entity,
                operation,
                if is_refused { Outcome::Failed } else { Outcome::Skipped },
            );
            if let Some(stored) =
                wish.stored.as_ref().filter(|own| own.kind().is_some() && !is_refused)
            {
                world.list_as_kept(stored, |kept| kept.because(self.reason()));
            }
        }
        world.fail(self.refusal(wish).of(row.entity, operation.into(), row.text.clone()));
    }

    fn reason(&self) -> &'static str {
        match self {
            Self::Changed => "CHANGED_SINCE",
            Self::Needed(cause) => cause.name(),
            Self::Unchecked(_) => Cause::CheckFailed.name(),
            Self::Carries(_) => "STILL_NEEDED",
            Self::Refused(_) | Self::Orphaned | Self::Taken(_) => "CANNOT_GO_BACK",
            Self::HeldBack => HELD_BACK,
        }
    }

    fn refusal(&self, wish: &Wish) -> Refusal {
        let name = |row: &Held| format!("{} {}", row.entity.name(), row.name());
        let (summary, detail) = match self {
            Self::Refused(refusal) => return refusal.clone(),
            Self::Unchecked(refusal) => return Refusal::clone(refusal),
            Self::Changed if wish.is_granted() => {
                ("taken back only in part, as someone has changed it since", None)
            }
            Self::Changed if wish.stored.is_none() && wish.row.0 != Entity::AuthorityLink => {
                ("not put back, as someone has deleted it since", None)
            }
            Self::Changed => ("left as it is, as someone has changed it since", None),
            Self::Needed(cause) => ("not removed, as it is in use", Some(cause.name().to_owned())),
            Self::Carries(other) => {
                ("not removed, as a record that stays needs it", Some(name(other)))
            }
            Self::Orphaned => ("not put back, as what it belongs to is not back", None),
            Self::Taken(holder) => (
                "not put back, as another record has its HRID, match key or barcode",
                Some(name(holder)),
            ),
            Self::HeldBack => ("not removed, as storage refused another record of its title", None),
        };
        Refusal::invalid(
            summary,
            detail.map_or(summary.to_owned(), |own| format!("{summary}: {own}")),
        )
    }
}
