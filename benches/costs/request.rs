//! A body, and what its reply must say: a request that did nothing would look cheap.

use std::{io::Write, ops::RangeInclusive};

use anyhow::{Result, ensure};
use bytes::Bytes;
use flate2::{Compression, write::GzEncoder};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::feed::{Feed, Workload};

#[derive(Clone)]
pub(crate) struct Request {
    pub(crate) route: &'static str,
    pub(crate) body: Bytes,
    pub(crate) is_gzipped: bool,
    statuses: &'static [u16],
    counts: Vec<(&'static str, RangeInclusive<usize>)>,
}

/// Without the errors, which can be many times the size of the request.
#[derive(Deserialize)]
struct Reply {
    metrics: Value,
    #[serde(default)]
    unchanged: Value,
    #[serde(default, rename = "boundWith")]
    bound_with: Value,
}

impl Request {
    fn new(workload: Workload, body: &Value) -> Self {
        let (route, body) = (workload.route(), body.to_string().into());
        Self { route, body, is_gzipped: false, statuses: &[200], counts: Vec::new() }
    }

    pub(crate) fn single(set: &Value) -> Self {
        Self::new(Workload::SinglePut, set)
    }

    pub(crate) fn batch(sets: impl Iterator<Item = Value>) -> Self {
        Self::new(Workload::FirstLoad, &json!({"inventoryRecordSets": Vec::from_iter(sets)}))
    }

    pub(crate) fn shared_batch(sets: impl Iterator<Item = Value>) -> Self {
        Self { route: Workload::SharedFirstLoad.route(), ..Self::batch(sets) }
    }

    /// So many sets of the feed, in batches of `size`. `run` is a word that no other run has.
    pub(crate) fn from_feed(
        feed: &Feed,
        workload: Workload,
        run: &str,
        sets: usize,
        size: usize,
    ) -> Vec<Self> {
        let count = match workload {
            Workload::FirstLoad | Workload::SharedFirstLoad => "INSTANCE/CREATE/COMPLETED",
            Workload::Unchanged | Workload::SharedUnchanged => "unchanged/INSTANCE",
            _ => "INSTANCE/UPDATE/COMPLETED",
        };
        let batch = |first: usize| {
            let size = size.min(sets - first);
            let request = Self::new(workload, &feed.body(workload, run, first..first + size));
            // Real feeds have some bad records, and some that replace a provisional instance.
            Self { statuses: &[200, 207], ..request }
                .counting_within(count, size.div_ceil(2)..=size)
        };
        (0..sets).step_by(size).map(batch).collect()
    }

    /// `path` leads into the reply's `metrics`, or begins with `unchanged` or `boundWith`.
    pub(crate) fn counting(self, path: &'static str, count: usize) -> Self {
        self.counting_within(path, count..=count)
    }

    pub(crate) fn counting_within(
        mut self,
        path: &'static str,
        range: RangeInclusive<usize>,
    ) -> Self {
        self.counts.push((path, range));
        self
    }

    pub(crate) fn partly_failing(self) -> Self {
        Self { statuses: &[207], ..self }
    }

    pub(crate) fn gzipped(self) -> Result<Self> {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
        encoder.write_all(&self.body)?;
        Ok(Self { body: encoder.finish()?.into(), is_gzipped: true, ..self })
    }

    pub(crate) fn check(&self, status: u16, reply: &[u8]) -> Result<()> {
        ensure!(self.statuses.contains(&status), "the status is not among {:?}", self.statuses);
        let Reply { metrics: mut counts, unchanged, bound_with } = serde_json::from_slice(reply)?;
        (counts["unchanged"], counts["boundWith"]) = (unchanged, bound_with);
        for (path, expected) in &self.counts {
            let count = counts.pointer(&format!("/{path}")).and_then(Value::as_u64).unwrap_or(0);
            let (least, most) = (*expected.start() as u64, *expected.end() as u64);
            ensure!(count >= least, "{path} is {count}, below {least}");
            ensure!(count <= most, "{path} is {count}, above {most}");
        }
        Ok(())
    }
}
