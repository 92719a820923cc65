//! The modifiers that a query may have, and the error for what it may not.

use crate::{embedded::refusal::Refusal, model::cql::Modifier};

const MODIFIERS: [&str; 9] = [
    "ignoreCase",
    "respectCase",
    "ignoreAccents",
    "respectAccents",
    "masked",
    "string",
    "number",
    "sort.ascending",
    "sort.descending",
];

pub(super) fn check_modifiers<'a>(
    modifiers: impl IntoIterator<Item = &'a Modifier<'a>>,
) -> Result<(), Refusal> {
    let is_known = |modifier: &&Modifier| {
        MODIFIERS.iter().any(|known| known.eq_ignore_ascii_case(modifier.name))
    };
    match modifiers.into_iter().find(|modifier| !is_known(modifier)) {
        Some(unknown) => Err(unsupported_modifier(unknown)),
        None => Ok(()),
    }
}

pub(super) fn unsupported_modifier(modifier: &Modifier) -> Refusal {
    unsupported(format!("Unsupported modifier {}", modifier.name))
}

pub(super) fn unsupported(reason: String) -> Refusal {
    Refusal::Query(reason)
}
