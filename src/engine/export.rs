//! A tenant's record sets, page by page.

use uuid::Uuid;

use super::fetch::{self, FetchedSet, Purpose};
use crate::folio::{Outage, Parts, Storage};

const SETS_PER_PAGE: usize = 200;

pub(crate) struct Page {
    pub(crate) sets: Vec<FetchedSet>,
    /// Where the next page begins, if there may be one.
    pub(crate) last: Option<Uuid>,
}

/// The sets whose instances match `query` and have an id after `last`, in the order of those ids.
pub(crate) async fn page(
    storage: &Storage,
    query: Option<&str>,
    last: Uuid,
) -> Result<Page, Outage> {
    let instances = storage.instances_after(query, last, SETS_PER_PAGE).await?;
    let ids: Vec<Uuid> = instances.iter().map(|instance| instance.id).collect();
    let mut sets = storage.sets_by_id(&ids, Parts::ALL).await?;
    sets.sort_by_key(|set| set.instance.id);
    Ok(Page {
        sets: fetch::shape(storage, sets, Purpose::Export).await?,
        last: ids.last().copied().filter(|_| ids.len() == SETS_PER_PAGE),
    })
}
