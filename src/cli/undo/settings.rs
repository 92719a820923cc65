//! The flags of `undo`.

use std::{
    env,
    path::{Path, PathBuf},
};

use clap::{Args, builder::BoolishValueParser};

use super::runs::Choice;
use crate::cli::{
    access::Access,
    engine_settings::{CallSettings, CheckSettings},
    job::{Command, Job},
    place::resolved,
};

const JOURNAL: &str = "INVENTORY_GATEWAY_JOURNAL";

#[derive(Args)]
pub(in crate::cli) struct Undo {
    /// The file that --journal has written
    #[arg(value_name = "JOURNAL")]
    pub(super) file: PathBuf,

    /// Reverse only these runs, as in 2,3 or last [default: all]
    #[arg(long, env = "INVENTORY_GATEWAY_RUN", value_name = "LIST", value_delimiter = ',')]
    pub(super) run: Vec<Choice>,

    /// Write nothing, and show what would change
    #[arg(long, env = "INVENTORY_GATEWAY_DRY_RUN", value_parser = BoolishValueParser::new())]
    dry_run: bool,

    /// Write a page with the totals, changes, deletions and errors
    #[arg(long, env = "INVENTORY_GATEWAY_REPORT", value_name = "FILE.html")]
    report: Option<PathBuf>,

    /// Print the result as JSON
    #[arg(long, env = "INVENTORY_GATEWAY_JSON", value_parser = BoolishValueParser::new())]
    json: bool,

    /// Note each write in this other journal, so that the undo can be undone
    #[arg(long, env = JOURNAL, value_name = "FILE")]
    journal: Option<PathBuf>,

    /// The state file of those loads, which forgets their sets
    #[arg(long, env = "INVENTORY_GATEWAY_STATE", value_name = "FILE")]
    state: Option<PathBuf>,

    #[command(flatten)]
    pub(super) checks: CheckSettings,

    #[command(flatten)]
    pub(super) access: Access,

    #[command(flatten)]
    pub(super) calls: CallSettings,
}

impl Undo {
    /// The variable that was set for the load is often still set.
    fn is_journal_the_loads(&self) -> bool {
        let is_it = |path: &Path| resolved(path) == resolved(&self.file);
        self.journal.as_deref().is_some_and(is_it)
            && env::var_os(JOURNAL).is_some_and(|own| is_it(own.as_ref()))
    }

    pub(super) fn job(&self) -> Job {
        Job {
            command: Command::Undo,
            dry_run: self.dry_run,
            json: self.json,
            is_through_gateway: false,
            skip: 0,
            limits: Vec::new(),
            files: vec![self.file.clone()],
            aids: Vec::new(),
            report: self.report.clone(),
            failed: None,
            state: self.state.clone(),
            journal: self.journal.clone().filter(|_| !self.is_journal_the_loads()),
        }
    }
}
