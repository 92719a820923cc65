//! What a caller asks for under `processing`.

use super::{key::Field, record::PerKind};
use crate::pattern::JavaPattern;

/// The keys of `processing` that have the instructions, in the order of `RecordKind::ALL`.
pub(crate) const BLOCKS: [&str; 3] = ["instance", "holdingsRecord", "item"];

pub(crate) type Instructions = PerKind<RecordInstructions>;

/// The instructions for a set as a whole.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Manner {
    pub(crate) coverage: Coverage,
    pub(crate) when_stale: WhenStale,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Coverage {
    /// The set replaces its records, and drops what it omits.
    #[default]
    Whole,
    /// What it gives is set, what it omits stays, and nothing is deleted.
    Partial,
}

/// What becomes of a set that would change a record of which it has seen an older version.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum WhenStale {
    #[default]
    Warn,
    Refuse,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct RecordInstructions {
    pub(crate) retention: Retention,
    pub(crate) status: StatusPolicy,
    pub(crate) protection: Protection,
    pub(crate) codings: Vec<Coding>,
    /// Of holdings and items: the start of the HRIDs that the sender gives them, folded.
    pub(crate) own_prefix: Option<String>,
    /// These two are of an instance.
    pub(crate) when_governed: WhenGoverned,
    pub(crate) when_unrelated: WhenUnrelated,
}

/// What becomes of an instance that a consortium or a MARC record maintains.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum WhenGoverned {
    /// As the Java module does, but with a warning.
    #[default]
    Overwrite,
    Keep,
}

/// What becomes of a set whose HRID finds a record that has nothing else in common with it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum WhenUnrelated {
    #[default]
    Replace,
    Refuse,
}

impl Instructions {
    /// Whether they have a safeguard that the Java module would overlook.
    pub(crate) fn have_safeguards(&self) -> bool {
        self.instance.when_governed == WhenGoverned::Keep
            || self.instance.when_unrelated == WhenUnrelated::Refuse
            || self.holdings.own_prefix.is_some()
            || self.item.own_prefix.is_some()
    }
}

impl RecordInstructions {
    /// Whether a stored record is someone else's, and so not the sender's to delete.
    pub(crate) fn disowns(&self, hrid: Option<&str>) -> bool {
        let is_own = |prefix| hrid.is_some_and(|own| Field::Hrid.fold(own).starts_with(prefix));
        self.own_prefix.as_ref().is_some_and(|prefix| !is_own(prefix))
    }

    pub(crate) fn retains_anything(&self) -> bool {
        self.retention.omitted != Omitted::Dropped
            || !self.retention.listed.is_empty()
            || !matches!(self.status, StatusPolicy::Overwrite)
    }
}

/// Which stored values outlive an update.
#[derive(Clone, Debug, Default)]
pub(crate) struct Retention {
    pub(crate) omitted: Omitted,
    /// Properties whose stored value wins over the incoming one.
    pub(crate) listed: Vec<String>,
}

/// What becomes of a stored property that the incoming record lacks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Omitted {
    #[default]
    Dropped,
    Retained,
    /// Also within objects, as `dates.date2` beside a new `dates.date1`.
    RetainedThroughout,
}

#[derive(Clone, Debug, Default)]
pub(crate) enum StatusPolicy {
    #[default]
    Overwrite,
    Retain,
    RetainOnly(Vec<String>),
    OverwriteOnly(Vec<String>),
}

impl StatusPolicy {
    pub(crate) fn retains(&self, stored_status: &str) -> bool {
        let is_listed = |names: &[String]| names.iter().any(|name| name == stored_status);
        match self {
            Self::Overwrite => false,
            Self::Retain => true,
            Self::RetainOnly(names) => is_listed(names),
            Self::OverwriteOnly(names) => !is_listed(names),
        }
    }
}

/// Which records the caller exempts from deletion.
#[derive(Clone, Debug, Default)]
pub(crate) enum Protection {
    #[default]
    None,
    Matching {
        field: String,
        pattern: JavaPattern,
    },
    /// The field or the pattern is missing, so any record may have been meant.
    Incomplete,
}

/// A statistical code for records that were kept for this cause.
#[derive(Clone, Debug)]
pub(crate) struct Coding {
    pub(crate) cause: Cause,
    /// Empty to add nothing.
    pub(crate) code: String,
}

/// Why a record that was due for deletion stays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Cause {
    PoLineReference,
    InstancePatternMatch,
    HoldingsRecordPatternMatch,
    ItemPatternMatch,
    ItemStatus,
    PieceReference,
    OpenLoan,
    OpenRequest,
    CourseReserve,
    BoundWith,
    /// A check that might have protected the record could not be made.
    CheckFailed,
    /// The request has a key that may have been meant to protect it.
    UnknownKey,
    /// An instance that is maintained elsewhere, under `--governed keep`.
    Governed,
    /// Its HRID lacks the sender's prefix.
    NotOwn,
    MayHaveMoved,
}

impl Cause {
    /// The causes that `becauseOf` may name.
    pub(crate) const CODABLE: &[Self] = &[
        Self::ItemStatus,
        Self::ItemPatternMatch,
        Self::HoldingsRecordPatternMatch,
        Self::InstancePatternMatch,
        Self::PoLineReference,
        Self::PieceReference,
        Self::OpenLoan,
        Self::OpenRequest,
        Self::CourseReserve,
        Self::BoundWith,
    ];

    /// Whether it takes a further look-up to tell it.
    pub(crate) fn is_reference(self) -> bool {
        matches!(
            self,
            Self::PoLineReference
                | Self::PieceReference
                | Self::OpenLoan
                | Self::OpenRequest
                | Self::CourseReserve
                | Self::BoundWith
        )
    }

    /// The Java module's cause whose code applies if this one has none.
    pub(crate) fn fallback(self) -> Option<Self> {
        match self {
            Self::PieceReference => Some(Self::PoLineReference),
            Self::OpenLoan => Some(Self::ItemStatus),
            _ => None,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::PoLineReference => "PO_LINE_REFERENCE",
            Self::InstancePatternMatch => "INSTANCE_PATTERN_MATCH",
            Self::HoldingsRecordPatternMatch => "HOLDINGS_RECORD_PATTERN_MATCH",
            Self::ItemPatternMatch => "ITEM_PATTERN_MATCH",
            Self::ItemStatus => "ITEM_STATUS",
            Self::PieceReference => "PIECE_REFERENCE",
            Self::OpenLoan => "OPEN_LOAN",
            Self::OpenRequest => "OPEN_REQUEST",
            Self::CourseReserve => "COURSE_RESERVE",
            Self::BoundWith => "BOUND_WITH",
            Self::CheckFailed => "CHECK_FAILED",
            Self::UnknownKey => "UNKNOWN_KEY",
            Self::Governed => "GOVERNED_RECORD",
            Self::NotOwn => "MADE_BY_OTHERS",
            Self::MayHaveMoved => "MAY_HAVE_MOVED",
        }
    }
}
