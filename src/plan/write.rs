//! A write of a plan, and what can become of it.

use super::facts::Slot;
use crate::model::{
    authority::SourceFile,
    failure::{Refusal, Warning, WarningCode},
    row::{Held, Row, RowId},
};

/// A create has no `before`, and a delete no `after`.
#[derive(Clone, Debug)]
pub(crate) struct Write {
    pub(crate) row: RowId,
    pub(crate) before: Option<Held>,
    pub(crate) after: Option<Held>,
    pub(crate) author: Author,
    pub(super) stage: Stage,
}

/// On whose behalf a row is written.
#[derive(Clone, Debug)]
pub(crate) struct Author {
    pub(crate) set: usize,
    pub(crate) purpose: Purpose,
    pub(super) slot: Slot,
    /// Its place among the listed changes of its set.
    pub(super) order: usize,
}

#[derive(Clone, Debug)]
pub(crate) enum Purpose {
    /// What a set says, or drops.
    Stated,
    Authority(Box<Numbering>),
    Provisional,
    /// Statistical codes on a record that is kept.
    Codes,
    FreeBarcode,
    /// An item takes the location, call number and title of its holdings only when it is written.
    Follow,
    /// Unchanged, so that FOLIO's search and harvests notice what did change around it.
    Touch(&'static str),
    /// Puts back what a plan has changed that no longer holds.
    Restore,
}

/// How a local authority gets its number, if it is new.
#[derive(Clone, Debug)]
pub(crate) struct Numbering {
    pub(crate) file: Option<SourceFile>,
    /// The set that states it first, and its position there.
    pub(crate) turn: (usize, usize),
}

/// Writes of one stage share their calls. A stage begins when the one before it has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Stage(pub(super) Phase, pub(super) Round);

/// The new goes in before the old goes out, and parents before the records under them.
/// The order also lets a resend finish whatever a crash has left.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Phase {
    Authorities,
    Instances,
    Holdings,
    Items,
    /// A title is dated for harvesting after records have left it.
    LeftTitles,
    /// An item's part for its own holdings. Once the others are in, a resend would not add it.
    OwnParts,
    Parts,
    /// Storage dates the titles that an item is bound with as it is written: now, the old and the new.
    ReboundItems,
    /// First again, as a resend finds the item only by the others.
    OwnPartRemovals,
    PartRemovals,
    ItemRemovals,
    HoldingsRemovals,
    /// What needs the id of a record that has just been removed.
    LateHoldings,
    LateItems,
    LateParts,
    /// Before an instance goes, since a resend could not find its rows afterwards.
    LinkRows,
    /// Only for the relations of instances that are in.
    Provisionals,
    Relations,
    /// An identifier leaves after its holdings, and a remark before its link.
    LateInstances,
    RelationRemovals,
    InstanceRemovals,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Round {
    /// Versions that are sent to learn whether storage accepts them, one a record in each round.
    Trial(usize),
    Final,
}

/// What became of a write.
#[derive(Clone, Debug)]
pub(crate) enum Fate {
    /// An outage came first.
    Pending,
    /// With the row as storage has it now, unless it is deleted.
    Done(Option<Held>),
    Refused(Refusal),
    /// Another record has one of its unique values.
    Duplicate {
        holder: Held,
        refusal: Refusal,
    },
    /// Another writer came between the look-up and the write.
    Outdated(Refusal),
}

impl Purpose {
    pub(crate) fn numbering(&self) -> Option<&Numbering> {
        match self {
            Self::Authority(numbering) => Some(numbering),
            _ => None,
        }
    }

    /// For a write that no metric counts.
    pub(super) fn refused(&self, row: &Row, refusal: &Refusal) -> Warning {
        let purpose = match self {
            Self::FreeBarcode => "freeing its barcode",
            Self::Touch(_) => "marking it for harvesting",
            Self::Restore => "putting it back as it was",
            _ => "updating its statistical codes, or having it follow its holdings",
        };
        let (entity, name) = (row.entity.name(), row.name());
        WarningCode::SideWriteRefused
            .saying(format!("Storage refused {entity} {name} on {purpose}: {}", refusal.text()))
    }
}

impl Author {
    /// For a write that no set asks for by itself.
    pub(super) fn aside(set: usize, row: RowId, purpose: Purpose) -> Self {
        Self { set, purpose, slot: Slot::Edit(row), order: usize::MAX }
    }
}

impl Write {
    /// Its fate if storage takes it as it is.
    pub(crate) fn accepted(&self) -> Fate {
        let replaced = self.before.as_ref().and_then(|before| before.version);
        Fate::Done(self.after.as_ref().map(|after| after.written_over(replaced)))
    }

    pub(super) fn is_trial(&self) -> bool {
        self.stage.1 != Round::Final
    }
}
