//! Warns of HRIDs that storage takes, but that are probably slips.

use super::register::parts;
use crate::model::{
    failure::{Warning, WarningCode},
    key::is_padding,
    metrics::Entity,
    record::RecordKind,
    request::RecordSet,
};

pub(super) fn spaces_in(set: &RecordSet) -> impl Iterator<Item = Warning> {
    let instance = set.instance.hrid.as_ref().map(|hrid| (RecordKind::Instance, hrid.as_str()));
    let hrids = instance
        .into_iter()
        .chain(parts(set.listed_holdings()).map(|(kind, hrid)| (kind, hrid.as_str())));
    hrids
        .chain(set.named_others().map(|(kind, hrid)| (kind, hrid.as_str())))
        .filter_map(|(kind, hrid)| space_around(kind, hrid))
}

pub(super) fn space_around(kind: RecordKind, hrid: &str) -> Option<Warning> {
    let trimmed = hrid.trim_matches(is_padding);
    (trimmed != hrid && !trimmed.is_empty()).then(|| {
        WarningCode::SpaceAroundHrid.saying(format!(
            "The {} HRID {hrid:?} has a space at its start or end, so it is another than {trimmed:?}.",
            Entity::from(kind).name()
        ))
    })
}
