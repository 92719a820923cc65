//! Writes and deletes.

use reqwest::Method;
use uuid::Uuid;

use super::{
    Collection, Outage, Rejection, Storage,
    call::Call,
    cql::{self, Term},
    read::IDS_PER_CALL,
};
use crate::model::{
    record::{Record, RecordKind},
    relation::LinkKind,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum WriteMode {
    /// Refuses an id that exists, so a new record cannot overwrite another.
    Insert,
    Replace,
}

/// A call is all or nothing.
#[derive(Debug)]
pub(crate) enum Answer {
    Done,
    Rejected(Rejection),
}

impl Storage {
    /// The most ids that `delete_records` takes.
    pub(crate) const DELETES_PER_CALL: usize = IDS_PER_CALL;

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
        let call = Call::new(Method::POST, path).sending(body);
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

    pub(crate) async fn delete_records(
        &self,
        kind: RecordKind,
        ids: &[Uuid],
    ) -> Result<Answer, Outage> {
        for query in cql::any_of("id==", ids.iter().copied().map(Term::id), IDS_PER_CALL) {
            let call = Call::new(Method::DELETE, Collection::from(kind).path).with("query", &query);
            if let rejected @ Answer::Rejected(_) = self.write(&call).await? {
                return Ok(rejected);
            }
        }
        Ok(Answer::Done)
    }

    pub(crate) async fn create_link(&self, kind: LinkKind, row: Record) -> Result<Answer, Outage> {
        let body = serde_json::Value::from(row).to_string();
        self.write(&Call::new(Method::POST, Collection::from(kind).path).sending(body)).await
    }

    pub(crate) async fn delete_link(&self, kind: LinkKind, id: Uuid) -> Result<Answer, Outage> {
        let call = Call::new(Method::DELETE, format!("{}/{id}", Collection::from(kind).path));
        match self.write(&call).await {
            // A 404 may also come from a proxy that has lost the module.
            Err(outage) if self.link_by_id(kind, id).await?.is_some() => Err(outage),
            Err(_) => Ok(Answer::Done),
            answered => answered,
        }
    }

    async fn write(&self, call: &Call) -> Result<Answer, Outage> {
        let reply = self.send(call).await?;
        if reply.is_success() {
            return Ok(Answer::Done);
        }
        match Rejection::read(call.name(), reply.status, &reply.text()) {
            Some(rejection) => Ok(Answer::Rejected(rejection)),
            None => Err(reply.into_outage(call)),
        }
    }
}
