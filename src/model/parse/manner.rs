//! Reads `processing.merge` and `processing.refuseStale`.

use serde_json::Value;

use super::place::{Malformed, Place, switch};
use crate::model::{
    instructions::{Coverage, Manner, WhenStale},
    record::Record,
    slips::Slips,
};

pub(crate) const MERGE: &str = "merge";
pub(crate) const REFUSE_STALE: &str = "refuseStale";
pub(super) const KEYS: [&str; 2] = [MERGE, REFUSE_STALE];

pub(super) fn read(place: &Place, processing: &Record) -> Result<Manner, Malformed> {
    let is_on =
        |name| processing.get(name).map_or(Ok(false), |value| switch(&place.property(name), value));
    Ok(Manner {
        coverage: if is_on(MERGE)? { Coverage::Partial } else { Coverage::Whole },
        when_stale: if is_on(REFUSE_STALE)? { WhenStale::Refuse } else { WhenStale::Warn },
    })
}

pub(super) fn is_on(value: &Value) -> bool {
    switch(&Place::BODY, value).unwrap_or_default()
}

/// A set that was meant to be partial would erase what it omits.
pub(super) fn fault_in(slips: &Slips) -> Option<Malformed> {
    let slip = slips.within.iter().chain(&slips.around).find(|slip| KEYS.contains(&slip.meant))?;
    Some(Malformed(format!("{} Until then, the set is not loaded", slip.sentence)))
}
