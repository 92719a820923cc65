//! Why a load or an undo ended before its input did.

use super::brake::Limit;
use crate::{cli::error::Error, engine::Interrupted, folio::Outage, input::InputError};

#[derive(Debug, thiserror::Error)]
pub(in crate::cli) enum Stop {
    #[error("interrupted")]
    Interrupted,
    #[error("{} failed: {}", .0.call, .0)]
    Outage(#[from] Outage),
    #[error(
        "the next batch would bring the deleted {} to {total}, more than {limit}. See them with --dry-run",
        limit.records.name()
    )]
    TooManyDeletes { total: u64, limit: Limit },
    #[error(
        "{gone} of {known} titles have left the feed, more than --max-gone {limit}, so nothing is \
         done to them. If the input is whole, raise the limit"
    )]
    TooManyGone { gone: u64, known: u64, limit: String },
    /// With the state or the journal, which it names.
    #[error(transparent)]
    Books(std::io::Error),
    #[error(transparent)]
    Command(#[from] Error),
    #[error(transparent)]
    Input(#[from] InputError),
    #[error("cannot write the results: {0}")]
    Output(#[from] std::io::Error),
    #[error("cannot write a temporary file: {0}")]
    Scratch(#[from] rusqlite::Error),
    /// Nobody reads the preview any more, and it has no other result. That is no failure.
    #[error("standard output is closed")]
    Unread,
    #[error("a batch ended unexpectedly")]
    Crashed,
}

impl From<Interrupted> for Stop {
    fn from(interrupted: Interrupted) -> Self {
        Self::Outage(interrupted.outage)
    }
}
