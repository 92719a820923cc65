//! The records that a set can bear on, in a form that is quick to keep and to compare.

use std::collections::HashSet;

use crate::model::footprint::Reach;

/// The lowest bit of a mark: the set only refers to the record.
const REFERRED: i64 = 1;

#[derive(Clone, Default)]
pub(in crate::cli) struct Marks(pub(super) Vec<i64>);

/// Those of several sets.
#[derive(Default)]
pub(in crate::cli) struct MarkSet(HashSet<i64>);

impl Marks {
    pub(in crate::cli) fn of(reach: &Reach) -> Self {
        let own = reach.own.iter().map(|handle| handle.short() & !REFERRED);
        Self(own.chain(reach.referred.iter().map(|handle| handle.short() | REFERRED)).collect())
    }

    pub(in crate::cli) fn all(&self) -> &[i64] {
        &self.0
    }

    pub(in crate::cli) fn own(&self) -> impl Iterator<Item = i64> {
        self.0.iter().copied().filter(|mark| mark & REFERRED == 0)
    }

    /// The marks of the sets that meet this one. Two that only refer to a record do not meet.
    pub(in crate::cli) fn counterparts(&self) -> impl Iterator<Item = i64> {
        let owners = self.0.iter().map(|mark| mark & !REFERRED);
        owners.chain(self.own().map(|mark| mark | REFERRED))
    }

    pub(in crate::cli) fn extend(&mut self, other: &Self) {
        self.0.extend(&other.0);
    }
}

impl MarkSet {
    pub(in crate::cli) fn add(&mut self, marks: &Marks) {
        self.0.extend(&marks.0);
    }

    pub(in crate::cli) fn meets(&self, marks: &Marks) -> bool {
        !self.0.is_empty() && marks.counterparts().any(|mark| self.0.contains(&mark))
    }
}

pub(super) fn to_bytes(hashes: &[i64]) -> Vec<u8> {
    hashes.iter().flat_map(|hash| hash.to_le_bytes()).collect()
}

pub(super) fn from_bytes(bytes: &[u8]) -> Vec<i64> {
    bytes.as_chunks().0.iter().copied().map(i64::from_le_bytes).collect()
}

#[cfg(test)]
mod tests {
    use uuid::Uuid;

    use super::*;
    use crate::model::{handle::Handle, key::Field, record::RecordKind::Item};

    #[test]
    fn they_stay_what_state_files_have() {
        let own = [Handle::value(Item, Field::Barcode, "Bé 7")].into();
        let referred = [Handle::id(Item, Uuid::from_u128(7))].into();
        assert_eq!(
            Marks::of(&Reach { own, referred }).all(),
            [-3671321526537616726, -3896058490086386877]
        );
    }
}
