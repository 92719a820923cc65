//! What the promises say that storage holds and the reply counts, worked out in the plainest way.

mod records;
mod relations;

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::requests::Request;
use crate::support::{Reply, Stored};

#[derive(Clone, Debug, Default)]
pub(super) struct Catalogue {
    instances: Table,
    holdings: Table,
    items: Table,
    /// As `Stored::links` writes them.
    links: BTreeSet<String>,
    clock: u32,
}

type Table = BTreeMap<String, Record>;

#[derive(Clone, Debug)]
struct Record {
    content: Content,
    /// A record keeps its version as long as this stays.
    written: u32,
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Content {
    parent: String,
    /// The title, or the call number; an item's is the one it has from its holdings.
    text: String,
    /// The instance that holdings or an item are under.
    title: String,
    barcode: Option<String>,
    is_on_loan: bool,
}

#[derive(Debug, Default)]
pub(super) struct Expected {
    is_unknown: bool,
    counts: BTreeMap<String, u64>,
    unchanged: BTreeMap<&'static str, u64>,
    /// The position of each error's set.
    errors: Vec<usize>,
}

impl Expected {
    fn count(&mut self, entity: &str, operation: &str, outcome: &str) {
        *self.counts.entry(format!("{entity} {operation} {outcome}")).or_default() += 1;
    }

    pub(super) fn assert_is(mut self, reply: &Reply) {
        if self.is_unknown {
            return assert_eq!(reply.status, 404);
        }
        assert_eq!(reply.counts(), self.counts);
        assert_eq!(reply.status, if self.errors.is_empty() { 200 } else { 207 });
        self.errors.sort_unstable();
        let indexes: Vec<_> = reply
            .errors()
            .iter()
            .map(|error| &error["requestJson"]["processing"]["batchIndex"])
            .collect();
        assert_eq!(json!(indexes), json!(self.errors));
        for (entity, count) in reply.json["unchanged"].as_object().into_iter().flatten() {
            assert_eq!(
                *count,
                self.unchanged.get(entity.as_str()).copied().unwrap_or(0),
                "unchanged {entity}"
            );
        }
    }
}

impl Catalogue {
    pub(super) fn apply(&mut self, request: &Request) -> Expected {
        let mut expected = Expected::default();
        match request {
            Request::Upsert(sets) => {
                let in_place = self.upsert_records(sets, &mut expected);
                self.upsert_relations(sets, &in_place, &mut expected);
            }
            Request::Delete(hrid) if self.instances.contains_key(hrid) => {
                let is_gone = self.delete_records(hrid, &mut expected);
                self.delete_relations(hrid, is_gone, &mut expected);
            }
            Request::Delete(_) => expected.is_unknown = true,
        }
        expected
    }

    /// Compares content, and UUIDs and versions with those before the request.
    pub(super) fn assert_is(&self, stored: &Stored, earlier: &Self, before: &Stored) {
        let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
        let instance = |row: &Value| Content { text: text(&row["title"]), ..Content::default() };
        let holdings = |row: &Value| Content {
            parent: stored.instance_of(row).to_owned(),
            title: stored.instance_of(row).to_owned(),
            text: text(&row["callNumber"]),
            ..Content::default()
        };
        let item = |row: &Value| Content {
            parent: stored.holdings_of(row).to_owned(),
            title: stored.instance_of(&stored.holdings[stored.holdings_of(row)]).to_owned(),
            text: text(&row["effectiveCallNumberComponents"]["callNumber"]),
            barcode: row.get("barcode").map(text),
            is_on_loan: row["status"]["name"] == "Checked out",
        };
        compare(
            (&self.instances, &stored.instances),
            (&earlier.instances, &before.instances),
            instance,
        );
        compare(
            (&self.holdings, &stored.holdings),
            (&earlier.holdings, &before.holdings),
            holdings,
        );
        compare((&self.items, &stored.items), (&earlier.items, &before.items), item);
        for (table, earlier) in [(&self.holdings, &earlier.holdings), (&self.items, &earlier.items)]
        {
            for (hrid, Record { content: Content { title, .. }, .. }) in earlier {
                if table.get(hrid).is_some_and(|now| now.content.title != *title) {
                    assert_ne!(
                        stored.instances[title], before.instances[title],
                        "{hrid} left {title} unnoticed"
                    );
                }
            }
        }
        assert_eq!(stored.links(), Vec::from_iter(self.links.iter().cloned()));
    }

    fn tick(&mut self) -> u32 {
        self.clock += 1;
        self.clock
    }
}

type Sides<'a> = (&'a Table, &'a BTreeMap<String, Value>);

fn compare(
    (model, rows): Sides,
    (earlier_model, earlier_rows): Sides,
    content: impl Fn(&Value) -> Content,
) {
    let found: Vec<_> = rows.iter().map(|(hrid, row)| (hrid, content(row))).collect();
    assert_eq!(
        found,
        Vec::from_iter(model.iter().map(|(hrid, record)| (hrid, record.content.clone())))
    );
    for (hrid, earlier) in earlier_model {
        let Some(now) = model.get(hrid) else { continue };
        assert_eq!(rows[hrid]["id"], earlier_rows[hrid]["id"], "UUID of {hrid}");
        // One that ends as it began need not be written.
        if now.written == earlier.written {
            assert_eq!(rows[hrid], earlier_rows[hrid], "{hrid} was written for nothing");
        } else if now.content != earlier.content {
            assert_ne!(rows[hrid], earlier_rows[hrid], "{hrid} was not written");
        }
    }
}
