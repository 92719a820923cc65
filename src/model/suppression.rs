//! An instance's `discoverySuppress`, where its title leaves a feed or comes back to it.

use serde_json::Value;

use super::record::{Properties, Record, StoredRecord};

pub(crate) const SUPPRESS: &str = "discoverySuppress";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Suppression {
    AsStated,
    /// The set only suppresses its instance, and does nothing if there is none.
    Impose,
    /// The stored value is a load's doing, so no instruction retains it.
    Lift,
    /// The stored value is staff's doing, and stays.
    Keep,
}

impl Suppression {
    /// Gives the next version of an instance its value. `stated` is the set's own.
    pub(crate) fn apply(self, next: &mut Record, stated: Option<Value>, stored: &StoredRecord) {
        let value = match self {
            Self::Lift => stated.filter(|own| !own.is_null()).unwrap_or(false.into()),
            Self::Keep if is_suppressed(&stored.json) => true.into(),
            Self::AsStated | Self::Impose | Self::Keep => return,
        };
        next.insert(SUPPRESS.to_owned(), value);
    }
}

pub(crate) fn is_suppressed(instance: &Record) -> bool {
    instance.scalar(SUPPRESS).is_some_and(|value| value.eq_ignore_ascii_case("true"))
}
