//! How many records each property was changed in.

use std::{cmp::Reverse, collections::BTreeMap};

use indicatif::HumanCount;
use serde::{Serialize, Serializer};

use super::names::names;
use crate::model::{
    listing::{ListedAction, ListedChange},
    metrics::Entity,
};

#[derive(Default)]
pub(super) struct Properties(BTreeMap<(Entity, String), u64>);

#[derive(Serialize)]
struct Tally<'a> {
    entity: Entity,
    name: &'a str,
    count: u64,
    /// As in `callNumber: 2,800 holdings`.
    text: String,
}

impl Properties {
    pub(super) fn add(&mut self, changes: &[ListedChange]) {
        for change in changes.iter().filter(|change| change.action == ListedAction::Update) {
            for property in &change.properties {
                *self.0.entry((change.entity, property.name.clone())).or_default() += 1;
            }
        }
    }

    pub(super) fn lines(&self) -> Vec<String> {
        self.tallies().into_iter().map(|tally| tally.text).collect()
    }

    /// Most frequent first.
    fn tallies(&self) -> Vec<Tally<'_>> {
        let mut all = Vec::from_iter(self.0.iter().map(|(&(entity, ref name), &count)| {
            let (one, several) = names(entity);
            let noun = if count == 1 { one.to_owned() } else { several.to_lowercase() };
            Tally { entity, name, count, text: format!("{name}: {} {noun}", HumanCount(count)) }
        }));
        all.sort_by_key(|tally| Reverse(tally.count));
        all
    }
}

impl Serialize for Properties {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.tallies().serialize(serializer)
    }
}
