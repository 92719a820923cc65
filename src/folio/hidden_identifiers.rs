//! Finds the identifiers that storage's word search is blind to: see `LocalIdentifier::hides_later_entries`.
//!
//! No index leads to them, so they are gathered in one survey of all instances. The gateway
//! writes none that is hidden, so a survey stays good for long, and the longer the more it cost.

use std::{
    collections::HashMap,
    time::{Duration, Instant},
};

use uuid::Uuid;

use super::{Outage, Storage, memo::Survey};
use crate::model::{
    record::{RecordKind, StoredRecord},
    scheme::LocalIdentifier,
};

const HAS_BRACKET: &str = r#"identifiers=="*<*""#;
/// So that no single call runs into a time limit.
const INSTANCES_PER_CALL: u64 = 100_000;
const MOST_CALLS: u64 = 4096;
/// So few are surveyed anew each time.
const FEW_INSTANCES: u64 = 1000;
const GOOD_FOR_EACH_INSTANCE: Duration = Duration::from_millis(10);
const GOOD_FOR_AT_MOST: Duration = Duration::from_secs(86_400);

impl Storage {
    /// Instances that carried one of the identifiers out of sight, at the last survey.
    pub(crate) async fn hidden_carriers_of(
        &self,
        identifiers: &[&LocalIdentifier],
    ) -> Result<Vec<Uuid>, Outage> {
        if identifiers.is_empty() {
            return Ok(Vec::new());
        }
        let asked = Instant::now();
        let slot = self
            .common
            .surveys
            .update(self.place(), (), asked + GOOD_FOR_AT_MOST, |own| own.clone());
        let mut slot = slot.lock().await;
        let survey = match slot.take().filter(|survey| asked < survey.good_until) {
            Some(survey) => slot.insert(survey),
            None => slot.insert(self.survey().await?),
        };
        let carriers = identifiers.iter().filter_map(|&own| survey.carriers.get(own));
        Ok(carriers.flatten().copied().collect())
    }

    async fn survey(&self) -> Result<Survey, Outage> {
        let instances = self.rough_count(RecordKind::Instance.into()).await?;
        let calls = instances.div_ceil(INSTANCES_PER_CALL).clamp(1, MOST_CALLS);
        let queries: Vec<String> = (0..calls).map(|part| query(part, calls)).collect();
        let hidden_in = async |query: &String| {
            let hits: Vec<StoredRecord> =
                self.all_pages(RecordKind::Instance.into(), query).await?;
            let hidden = hits
                .iter()
                .flat_map(|hit| LocalIdentifier::hidden_in(&hit.json).map(|own| (own, hit.id)));
            Ok(hidden.collect::<Vec<_>>())
        };
        let mut carriers: HashMap<_, Vec<Uuid>> = HashMap::new();
        for (identifier, id) in self.gather(queries.iter().map(hidden_in).collect()).await? {
            carriers.entry(identifier).or_default().push(id);
        }
        let many = u32::try_from(instances.saturating_sub(FEW_INSTANCES)).unwrap_or(u32::MAX);
        let good_for = GOOD_FOR_EACH_INSTANCE.saturating_mul(many).min(GOOD_FOR_AT_MOST);
        Ok(Survey { carriers, good_until: Instant::now() + good_for })
    }
}

/// For one of so many equal ranges of ids.
fn query(part: u64, parts: u64) -> String {
    let start = |part: u64| Uuid::from_u128(u128::MAX / u128::from(parts) * u128::from(part));
    let from = (part > 0).then(|| format!(" and id>={}", start(part)));
    let to = (part + 1 < parts).then(|| format!(" and id<{}", start(part + 1)));
    format!("{HAS_BRACKET}{}{}", from.unwrap_or_default(), to.unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ranges_leave_out_no_id() {
        let (third, two_thirds) =
            ("55555555-5555-5555-5555-555555555555", "aaaaaaaa-aaaa-aaaa-aaaa-aaaaaaaaaaaa");
        let bounds = |part, parts| query(part, parts).replace(HAS_BRACKET, "");
        assert_eq!(bounds(0, 1), "");
        assert_eq!(bounds(0, 3), format!(" and id<{third}"));
        assert_eq!(bounds(1, 3), format!(" and id>={third} and id<{two_thirds}"));
        assert_eq!(bounds(2, 3), format!(" and id>={two_thirds}"));
    }
}
