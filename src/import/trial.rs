//! Shows what a channel would make of a file, and stores nothing.

use std::sync::Arc;

use serde::Serialize;
use serde_json::{Value, json};
use tokio::task::block_in_place;

use super::{
    Error, Visit,
    channel::Channel,
    steps::Scripts,
    work::{Event, Outcome, Sending, Tally},
};
use crate::{
    engine::{Engine, Witnesses},
    input::{
        Input,
        xml::{Goal, Part, Text},
    },
};

/// For each list of a preview. The counts are always those of the whole file.
const LONGEST_LIST: usize = 8 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Output {
    Json,
    Xml,
}

#[derive(Default)]
struct Preview {
    tally: Tally,
    changes: List,
    failed: List,
    warnings: List,
}

#[derive(Default)]
struct List {
    entries: Vec<Box<serde_json::value::RawValue>>,
    bytes: usize,
    left_out: u64,
}

fn unreadable(fault: impl std::fmt::Display) -> Error {
    Error::Invalid(format!("The file cannot be used: {fault}"))
}

impl Visit {
    pub(crate) async fn try_first_record(
        &self,
        name: &str,
        text: &Text,
        output: Output,
    ) -> Result<String, Error> {
        let _turn = self.import.trials.acquire().await;
        let goal = if output == Output::Xml { Goal::Document } else { Goal::RecordSet };
        let (mut input, mut gap) = (self.input(name, text, goal).await?, None);
        while let Some(entry) =
            block_in_place(|| input.next()).map_err(|error| unreadable(error.cause()))?
        {
            let fault = entry.fault().map(|own| format!("{}: {own}", entry.origin));
            match (fault, entry.xml().map(|own| own.part)) {
                (fault, Some(Part::Gap)) => gap = gap.or(fault),
                (Some(fault), _) => return Err(Error::Invalid(fault)),
                (None, _) if entry.text.is_empty() && output == Output::Json => {
                    return Ok("{}".to_owned());
                }
                (None, _) => {
                    let set =
                        serde_json::from_slice(&entry.text).ok().filter(|_| output == Output::Json);
                    return Ok(set.map_or_else(
                        || String::from_utf8_lossy(&entry.text).into(),
                        |own: Value| format!("{own:#}"),
                    ));
                }
            }
        }
        Err(gap.map_or_else(|| unreadable("it has no <record> element."), Error::Invalid))
    }

    /// A dry run of the whole file, as JSON.
    pub(crate) async fn preview(&self, name: &str, text: &Text) -> Result<String, Error> {
        let _turn = self.import.previews.acquire().await;
        let input = self.input(name, text, Goal::RecordSet).await?;
        let mut options = self.import.settings.options.clone();
        (options.planning.is_dry_run, options.planning.lists_changes) = (true, true);
        let engine = Engine {
            storage: self.import.access.storage(self.require_grant()?.clone())?,
            turns: Arc::default(),
            options,
            ledger: Some(Arc::default()),
            witnesses: Witnesses::default(),
        };
        let (mut sending, mut preview) =
            (Sending::start(&self.import, input, 0), Preview::default());
        while let Some(event) = sending.next(&engine).await {
            match event {
                Event::Done(outcome) => preview.add(outcome),
                Event::Interrupted { outage, .. } => return Err(outage.into()),
                Event::Ended(ended) => ended
                    .map_err(|halt| Error::Invalid(format!("The job would pause with {halt}")))?,
            }
        }
        Ok(serde_json::to_string_pretty(&preview.to_reply()).map_err(std::io::Error::other)?)
    }

    async fn input(&self, name: &str, text: &Text, goal: Goal) -> Result<Input, Error> {
        let scripts = {
            let tx = self.begin().await?;
            Scripts::of(&tx, Channel::find(&tx, name).await?.transformation).await?
        };
        let pipeline =
            self.import.settings.pipeline(scripts.compile().map_err(Error::Invalid)?, goal);
        Input::of_text("The file", text, pipeline).map_err(|error| unreadable(error.cause()))
    }
}

impl Preview {
    fn add(&mut self, Outcome { tally, failed, notices, changes, .. }: Outcome) {
        self.tally.add(&tally);
        failed.iter().for_each(|own| self.failed.add(own));
        notices.iter().for_each(|own| self.warnings.add(own));
        for (record, change) in changes {
            let mut change = json!(change);
            change.as_object_mut().map(|own| own.remove("set"));
            change["record"] = record.into();
            self.changes.add(&change);
        }
    }

    fn to_reply(&self) -> impl Serialize {
        #[derive(Serialize)]
        #[serde(rename_all = "camelCase")]
        struct Reply<M, U, L> {
            dry_run: bool,
            records: u64,
            failed: u64,
            filtered: u64,
            #[serde(flatten)]
            metrics: M,
            unchanged: U,
            left_out: Value,
            failed_records: L,
            warnings: L,
            changes: L,
        }
        let Self { tally, changes, failed, warnings } = self;
        Reply {
            dry_run: true,
            records: tally.records,
            failed: tally.failed,
            filtered: tally.filtered,
            metrics: &tally.metrics,
            unchanged: &tally.unchanged,
            left_out: json!({"failedRecords": failed.left_out, "warnings": warnings.left_out, "changes": changes.left_out}),
            failed_records: &failed.entries,
            warnings: &warnings.entries,
            changes: &changes.entries,
        }
    }
}

impl List {
    fn add(&mut self, entry: &impl Serialize) {
        match (self.bytes < LONGEST_LIST).then(|| serde_json::value::to_raw_value(entry)) {
            Some(Ok(entry)) => {
                self.bytes += entry.get().len();
                self.entries.push(entry);
            }
            _ => self.left_out += 1,
        }
    }
}
