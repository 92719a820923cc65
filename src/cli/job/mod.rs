//! What `load` and `undo` share: units of work, where they go, and one account of them all.

pub(super) mod brake;
pub(super) mod departure;
pub(super) mod outcome;
pub(super) mod output;
pub(super) mod problem;
pub(super) mod stop;
pub(super) mod target;
pub(super) mod unit;

use std::path::PathBuf;

use self::brake::Limit;

/// What the flags of a command say about its course and its results.
pub(super) struct Job {
    pub(super) command: Command,
    pub(super) dry_run: bool,
    pub(super) json: bool,
    pub(super) is_through_gateway: bool,
    pub(super) skip: u64,
    pub(super) limits: Vec<Limit>,
    pub(super) files: Vec<PathBuf>,
    /// The other files that it reads, such as instructions.
    pub(super) aids: Vec<PathBuf>,
    pub(super) report: Option<PathBuf>,
    pub(super) failed: Option<PathBuf>,
    pub(super) state: Option<PathBuf>,
    pub(super) journal: Option<PathBuf>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Command {
    #[default]
    Load,
    Undo,
}

impl Command {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Load => "load",
            Self::Undo => "undo",
        }
    }
}
