//! Writes the rows that link instances to authorities, and says when their module is down.

use std::collections::HashMap;

use uuid::Uuid;

use super::side_by_side::{Sent, write_each};
use crate::{
    folio::{Outage, Ruling, Storage},
    model::{failure::Refusal, record::RecordKind::Instance},
    plan::{Fate, Write},
};

pub(super) fn unreachable_module(outage: &Outage) -> Refusal {
    tracing::warn!(call = outage.call, status = outage.reply_status(), "authorities failed");
    let summary = format!("Not written, as authorities could not be reached: {}", outage.call);
    outage.to_refusal().summarised(&summary)
}

/// `versions` are those of the instances as they were planned with. The rows have none of their
/// own, but a cataloguer who has just made a link has changed the instance too.
pub(super) async fn replace_link_rows(
    storage: &Storage,
    writes: &[Write],
    versions: Vec<Option<i64>>,
) -> Sent {
    let now: HashMap<Uuid, Option<i64>> = match storage
        .records_by_id(Instance, &Vec::from_iter(writes.iter().map(|write| write.row.1)))
        .await
    {
        Ok(instances) => instances.iter().map(|instance| (instance.id, instance.version)).collect(),
        Err(outage) => return (Vec::new(), Err(outage)),
    };
    let replace = async |write: &Write, version: Option<i64>| {
        let Some(rows) = write.after.as_ref().filter(|_| now.get(&write.row.1) == Some(&version))
        else {
            return Ok(Fate::Outdated(Refusal::from_storage(
                409,
                "The instance was changed meanwhile",
            )));
        };
        Ok(match storage.replace_link_rows(write.row.1, rows).await {
            Ok(Ruling::Accepted(())) => write.accepted(),
            Ok(Ruling::Overtaken(refusal) | Ruling::Refused(refusal)) => Fate::Refused(refusal),
            // The records are in, so this module's outage is only an error.
            Err(outage) => Fate::Refused(outage.to_refusal()),
        })
    };
    write_each(
        storage.write_lanes(),
        writes.iter().zip(versions).map(|(write, version)| replace(write, version)).collect(),
    )
    .await
}
