//! The lines of a journal.

use std::{io, sync::Arc};

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use uuid::Uuid;

use crate::{
    cli::{job::Command, place::Place},
    input::on_one_line,
    model::{
        change::Change,
        metrics::Entity,
        row::{Held, Row},
    },
};

pub(super) const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Line {
    Run(Run),
    Write(Written),
    /// The numbers of writes of this run that storage has refused.
    Unmade(Vec<u64>),
    /// When.
    Ended(String),
}

#[derive(Clone, Serialize, Deserialize)]
pub(in crate::cli) struct Run {
    pub(super) format: u32,
    pub(in crate::cli) id: Uuid,
    pub(in crate::cli) command: Command,
    pub(in crate::cli) started: String,
    #[serde(flatten)]
    pub(in crate::cli) place: Place,
    pub(in crate::cli) files: Vec<String>,
    pub(in crate::cli) state: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Written {
    pub(super) number: u64,
    entity: Entity,
    id: Uuid,
    titles: Vec<Uuid>,
    before: Option<Box<RawValue>>,
    after: Option<Box<RawValue>>,
}

impl Line {
    pub(super) fn of_write(number: u64, change: &Change) -> io::Result<Self> {
        let text = |row: &Held| serde_json::from_slice(&on_one_line(row.text.as_str().as_bytes()));
        Ok(Self::Write(Written {
            number,
            entity: change.row.0,
            id: change.row.1,
            titles: change.titles.clone(),
            before: change.before.as_ref().map(text).transpose()?,
            after: change.after.as_ref().map(text).transpose()?,
        }))
    }
}

impl Written {
    pub(super) fn into_change(self) -> serde_json::Result<Change> {
        let row = |text: Box<RawValue>| Row::read(self.entity, text.get()).map(Arc::new);
        Ok(Change {
            row: (self.entity, self.id),
            before: self.before.map(row).transpose()?,
            after: self.after.map(row).transpose()?,
            titles: self.titles,
        })
    }
}
