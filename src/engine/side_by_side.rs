//! Calls that storage has no bulk form of.

use std::sync::OnceLock;

use futures::{StreamExt, stream};

use crate::{folio::Outage, plan::Fate};

/// The fates of writes in their order, and the outage that has left some pending, if any.
pub(super) type Sent = (Vec<Fate>, Result<(), Outage>);

pub(super) async fn write_each(
    lanes: usize,
    writes: Vec<impl Future<Output = Result<Fate, Outage>>>,
) -> Sent {
    let (fates, ended) = until_outage(lanes, writes).await;
    (fates.into_iter().map(|fate| fate.unwrap_or(Fate::Pending)).collect(), ended)
}

/// One result for each call; `None` for one that failed, or that an outage came before.
/// After an outage, none is started and none is cancelled.
pub(super) async fn until_outage<T>(
    lanes: usize,
    calls: Vec<impl Future<Output = Result<T, Outage>>>,
) -> (Vec<Option<T>>, Result<(), Outage>) {
    let outage = OnceLock::new();
    let guarded: Vec<_> = calls.into_iter().map(|call| unless_outage(call, &outage)).collect();
    let results = stream::iter(guarded).buffered(lanes).collect().await;
    (results, outage.into_inner().map_or(Ok(()), Err))
}

async fn unless_outage<T>(
    call: impl Future<Output = Result<T, Outage>>,
    outage: &OnceLock<Outage>,
) -> Option<T> {
    if outage.get().is_some() {
        return None;
    }
    call.await.map_err(|error| outage.set(error)).ok()
}
