//! The instance that an entry of a list names, and what may be wrong with the entry.

use uuid::Uuid;

use crate::model::{
    failure::Refusal,
    link::{Link, RelationList, SiblingKind},
    record::{RecordKind::Instance, parse_uuid},
    relation::{RelationEntry, Target},
    state::State,
};

pub(super) const CREATE_FAILED: &str =
    "UpdatePlan using repository: There was an error creating instance relations";

pub(super) fn other_end(state: &State, target: &Target) -> Option<Uuid> {
    match target {
        Target::Hrid(hrid) => state.by_hrid(Instance, hrid),
        Target::Uuid(text) => state.get(Instance, parse_uuid(text)?),
        Target::Unconnected(_) => None,
    }
    .map(|instance| instance.id)
}

/// Why an entry has no place in its list.
pub(super) fn wrong_type(list: RelationList, entry: &RelationEntry) -> Option<Refusal> {
    let is_sibling = entry.type_id.as_deref().and_then(SiblingKind::of_type).is_some();
    let text = match (list == RelationList::Siblings, is_sibling) {
        (true, false) => r#"The type of a sibling must be "language", "edition" or "other""#,
        (false, true) => "A parent or child cannot have a sibling's type. List it under siblings.",
        _ => return None,
    };
    Some(Refusal::invalid(text, text))
}

/// Why a link is not created, although storage would take it.
pub(super) fn flaw(list: RelationList, link: &Link) -> Option<Refusal> {
    let text = match &link.title {
        Some(unconnected) if unconnected.is_blank() => "An unconnected title needs a title",
        None if link.upper == link.lower => "An instance cannot be related to itself",
        _ => return None,
    };
    Some(Refusal::invalid(text, format!("{text}: see {}", list.name())))
}

/// The error for a target that was not found, if it needs an instance.
pub(super) fn unresolved(target: &Target) -> Option<Refusal> {
    let text = match target {
        Target::Hrid(hrid) => format!(
            "Cannot create relation: no instance has the HRID {hrid}, and a provisionalInstance \
             needs title, source and instanceTypeId"
        ),
        Target::Uuid(id) => format!("Cannot create relation: no instance has the UUID {id}"),
        Target::Unconnected(_) => return None,
    };
    Some(Refusal::from_storage(422, &text).summarised(CREATE_FAILED))
}
