//! Writes and deletes.

use std::collections::BTreeMap;

use reqwest::Method;
use uuid::Uuid;

use super::{
    Fault, Outage, Rejection, Storage, call::Call, collection::Collection, cql::QUERY_BYTES,
};
use crate::model::{chunks::chunks, record::RecordKind, row::Row};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum WriteMode {
    /// Refuses an id that exists, so a new record cannot overwrite another.
    Insert,
    Replace,
}

/// A call to storage is all or nothing.
#[derive(Debug)]
pub(crate) enum Answer {
    Done,
    Rejected(Rejection),
}

impl Answer {
    /// For a call that has a single row, where a 500 in unknown words is taken for an outage.
    pub(crate) fn unless_unexplained(self) -> Result<Self, Outage> {
        match self {
            Self::Rejected(Rejection { fault: Fault::Unexplained(outage), .. }) => Err(outage),
            answer => Ok(answer),
        }
    }
}

impl Storage {
    /// Writes records, given as JSON, in their order.
    pub(crate) async fn write_records(
        &self,
        kind: RecordKind,
        mode: WriteMode,
        records: &[&str],
    ) -> Result<Answer, Outage> {
        let path = match kind {
            RecordKind::Instance => "/instance-storage/batch/synchronous",
            RecordKind::Holdings => "/holdings-storage/batch/synchronous",
            RecordKind::Item => "/item-storage/batch/synchronous",
        };
        let body = format!(r#"{{"{}":[{}]}}"#, Collection::from(kind).property, records.join(","));
        let call = Call::writing_batch(path).sending(body);
        match mode {
            WriteMode::Insert => self.write(&call).await,
            WriteMode::Replace => self.write(&call.with("upsert", "true")).await,
        }
    }

    /// Whether storage serves this kind of record at all, which tells an outage from a bad record.
    pub(crate) async fn is_working(&self, kind: RecordKind, mode: WriteMode) -> bool {
        matches!(self.write_records(kind, mode, &[]).await, Ok(Answer::Done))
            && self.records_by_id(kind, &[Uuid::nil()]).await.is_ok()
    }

    /// Deletes each record unless it has changed since it was read. Storage does not say which it kept.
    pub(crate) async fn delete_records(
        &self,
        kind: RecordKind,
        records: &[&Row],
    ) -> Result<Answer, Outage> {
        let mut by_version: BTreeMap<Option<i64>, Vec<String>> = BTreeMap::new();
        for record in records {
            by_version.entry(record.version).or_default().push(record.id.to_string());
        }
        let clause = |(version, ids): (Option<i64>, Vec<String>)| match version {
            Some(version) => format!("(id==({}) and _version=={version})", ids.join(" or ")),
            None => format!("id==({})", ids.join(" or ")),
        };
        let query = by_version.into_iter().map(clause).collect::<Vec<_>>().join(" or ");
        self.write(&Call::new(Method::DELETE, Collection::from(kind).path).with("query", &query))
            .await
    }

    /// Cuts records into lists that `delete_records` can name in one request line, as positions.
    pub(crate) fn delete_calls(records: &[&Row]) -> Vec<Vec<usize>> {
        const ID_BYTES: usize = 44;
        const CLAUSE_BYTES: usize = 70;
        let version = |position: usize| records[position].version;
        let mut order: Vec<usize> = (0..records.len()).collect();
        order.sort_by_key(|&position| version(position));
        let same_version = order.chunk_by(|&a, &b| version(a) == version(b));
        let sized = same_version.flat_map(|group| {
            group
                .iter()
                .enumerate()
                .map(|(n, &position)| (position, ID_BYTES + usize::from(n == 0) * CLAUSE_BYTES))
        });
        let calls = chunks(sized, usize::MAX, QUERY_BYTES - CLAUSE_BYTES, |(_, bytes)| *bytes);
        calls
            .into_iter()
            .map(|call| call.into_iter().map(|(position, _)| position).collect())
            .collect()
    }

    pub(super) async fn write(&self, call: &Call) -> Result<Answer, Outage> {
        let reply = self.send(call).await?;
        if reply.is_success() {
            // Storage answers a write with nothing, or with JSON.
            if reply.status == 200
                && !matches!(reply.body.trim_ascii_start(), [] | [b'{' | b'[', ..])
            {
                return Err(reply.into_outage(call));
            }
            return Ok(Answer::Done);
        }
        match Rejection::read(call.name(), reply.status, &reply.text()) {
            Some(mut rejection) => {
                rejection.is_repeat = reply.is_repeat;
                Ok(Answer::Rejected(rejection))
            }
            None => Err(reply.into_outage(call)),
        }
    }
}
