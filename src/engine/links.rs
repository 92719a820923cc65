//! Creates and deletes the rows of relations and bound-withs.

use std::collections::BTreeSet;

use super::side_by_side::{Sent, write_each};
use crate::{
    folio::{Answer, Fault, Outage, Storage},
    model::{link::LinkKind, row::Held},
    plan::{Fate, Write},
};

pub(super) async fn write_all(storage: &Storage, writes: &[Write]) -> Sent {
    let sibling_kind = |write: &Write| write.after.as_ref()?.link.as_ref()?.sibling_kind();
    let kinds = Vec::from_iter(BTreeSet::from_iter(writes.iter().filter_map(sibling_kind)));
    let without_type = match storage.provide_types(&kinds).await {
        Ok(refused) => refused,
        Err(outage) => return (Vec::new(), Err(outage)),
    };
    let send = async |write: &Write| match (LinkKind::of(write.row.0), &write.after, &write.before)
    {
        _ if let Some(refusal) = sibling_kind(write).and_then(|kind| without_type.get(&kind)) => {
            Ok(Fate::Refused(refusal.clone()))
        }
        (Some(kind), Some(row), _) => create(storage, kind, row).await,
        (Some(kind), None, Some(row)) => {
            Ok(match storage.delete_link(kind, row.id).await?.unless_unexplained()? {
                Answer::Done => Fate::Done(None),
                Answer::Rejected(rejection) => Fate::Refused(rejection.refusal),
            })
        }
        _ => Ok(Fate::Done(None)),
    };
    write_each(storage.write_lanes(), writes.iter().map(|write| send(write)).collect()).await
}

async fn create(storage: &Storage, kind: LinkKind, row: &Held) -> Result<Fate, Outage> {
    let Answer::Rejected(rejection) =
        storage.create_link(kind, &row.text).await?.unless_unexplained()?
    else {
        return Ok(Fate::Done(Some(row.clone())));
    };
    if !matches!(rejection.fault, Fault::DuplicateId) {
        return Ok(Fate::Refused(rejection.refusal));
    }
    Ok(match storage.records_by_id(kind, &[row.id]).await?.pop() {
        Some(found) if rejection.is_repeat && found.link == row.link => Fate::Done(Some(found)),
        Some(holder) => Fate::Duplicate { holder, refusal: rejection.refusal },
        None => Fate::Outdated(rejection.refusal),
    })
}
