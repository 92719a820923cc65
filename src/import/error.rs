//! Why the import cannot do what it is asked.

use std::io;

use deadpool_postgres::PoolError;

use crate::{
    folio::Outage,
    input::xml::TextError,
    model::{failure::with_causes, tenant::Tenant},
};

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("{0}")]
    Invalid(String),
    #[error("{0}")]
    NotFound(String),
    #[error(
        "The channel with id or tag [{0}] is not ready to accept files. Enable it, or send it commission?retainQueue=true."
    )]
    NotCommissioned(String),
    #[error("The channel with id or tag [{0}] has no harvesting URL defined.")]
    NoHarvestUrl(String),
    #[error("The XML import is not enabled for the tenant {0}. POST /_/tenant enables it.")]
    NotEnabled(Tenant),
    #[error(
        "The tenant's import tables have the format {0}, which a later release of the gateway \
         has written. Run that release."
    )]
    LaterFormat(i32),
    #[error(
        "The files that wait in the channel {0} are meant for {1}, which this gateway does not write to. \
         Start a gateway that does, or empty the queue with init-queue."
    )]
    OtherStorage(String, &'static str),
    #[error("The file cannot be used: {0}")]
    File(#[from] TextError),
    #[error("{} failed: {}", .0.call, .0)]
    Storage(#[from] Outage),
    #[error("The database cannot be reached: {0}")]
    DatabaseAway(String),
    #[error("The database has refused: {0}")]
    Database(String),
    #[error("A temporary file cannot be used: {0}")]
    Scratch(#[from] io::Error),
}

/// The classes of PostgreSQL's error codes.
const OF_VALUES: [&str; 3] = ["22", "23", "54"];
const PASSING: [&str; 5] = ["08", "25", "40", "53", "57"];

impl From<tokio_postgres::Error> for Error {
    fn from(error: tokio_postgres::Error) -> Self {
        let Some(refusal) = error.as_db_error() else {
            return Self::DatabaseAway(with_causes(&error));
        };
        let is_of =
            |classes: &[&str]| classes.iter().any(|own| refusal.code().code().starts_with(own));
        match refusal.message().to_owned() {
            message if is_of(&OF_VALUES) => {
                Self::Invalid(refusal.detail().map_or(message, str::to_owned))
            }
            message if is_of(&PASSING) => Self::DatabaseAway(message),
            message => Self::Database(message),
        }
    }
}

impl From<PoolError> for Error {
    fn from(error: PoolError) -> Self {
        match error {
            PoolError::Backend(error) => error.into(),
            other => Self::DatabaseAway(other.to_string()),
        }
    }
}
