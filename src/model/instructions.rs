//! What a caller asks for under `processing`.

use super::record::PerKind;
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
}

impl RecordInstructions {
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
        }
    }
}
