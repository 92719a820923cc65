//! The institution of each location, cached for each tenant and address.

use std::{
    collections::HashMap,
    sync::Arc,
    time::{Duration, Instant},
};

use uuid::Uuid;

use super::{Outage, Storage, collection::Collection};
use crate::model::{
    record::{Properties, StoredRecord},
    scheme::Locations,
};

const FRESH_FOR: Duration = Duration::from_secs(60);

impl Storage {
    /// Reads them again if they have grown old, or if one of `needed` is not among them.
    pub(crate) async fn locations(&self, needed: &[Uuid]) -> Result<Arc<Locations>, Outage> {
        let cache = &self.common.locations;
        let is_complete = |known: &Arc<Locations>| needed.iter().all(|id| known.contains_key(id));
        if let Some(known) = cache.get(self.place(), ()).filter(is_complete) {
            return Ok(known);
        }
        let started = Instant::now();
        let collection = Collection::at("/locations", "locations");
        let rows = self.all_rows(collection).await?;
        let institution = |row: &StoredRecord| {
            Some((row.id, row.json.text("institutionId")?.to_ascii_lowercase()))
        };
        let locations: Arc<HashMap<_, _>> = Arc::new(rows.iter().filter_map(institution).collect());
        cache.update(self.place(), (), started + FRESH_FOR, |known| known.clone_from(&locations));
        Ok(locations)
    }
}
