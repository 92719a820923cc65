//! Rows that would create a record which nothing identifies.

use std::collections::{HashMap, HashSet};

use uuid::Uuid;

use super::{
    column::prefix,
    row::{Records, Row},
};
use crate::model::{
    failure::WarningCode,
    parse::id_from_content,
    record::{Properties, RecordKind, strip_nulls},
    schema::Release,
};

const IDENTIFIERS: [&str; 3] = ["hrid", "id", "barcode"];

#[derive(Default)]
pub(super) struct Unnamed {
    /// How often each such item row has come, by its digest. Two equal rows are two copies.
    copies: HashMap<u64, u32>,
    warned_of: HashSet<RecordKind>,
}

impl Unnamed {
    /// Gives such an item an id that follows from its row, so that loading again finds it.
    /// `records` is `None` for a row that could not be read.
    pub(super) fn identify(&mut self, row: &mut Row, records: Option<&mut Records>) {
        let filled = row
            .header
            .columns()
            .filter(|(at, _)| row.cells.get(*at).is_some_and(|cell| !cell.is_blank()));
        let of_item =
            Vec::from_iter(filled.map(|(_, own)| own).filter(|own| own.kind == RecordKind::Item));
        let is_named = of_item.iter().any(|own| IDENTIFIERS.iter().any(|name| own.is_within(name)));
        if !of_item.is_empty() && !is_named && row.header.can_create_items() {
            let content = records.as_ref().map_or_else(
                || format!("{:?}", Vec::from_iter(row.cells.iter().map(|cell| &cell.text))),
                |records| {
                    let mut set = records.to_set();
                    set.as_object_mut().map(strip_nulls);
                    set.to_string()
                },
            );
            row.item_id = Some(self.next_id(&content));
        }
        let Some(records) = records else { return };
        for kind in RecordKind::ALL.into_iter().filter(|kind| *kind <= records.lowest) {
            // Holdings are found again through their items.
            let is_at_risk = kind != RecordKind::Holdings || kind == records.lowest;
            let is_new = records.values[kind].as_object().is_some_and(|record| {
                IDENTIFIERS.iter().all(|name| record.scalar(name).is_none())
                    && kind.lacking(record, Release::V27).is_empty()
            });
            if let Some(id) = row.item_id.filter(|_| is_new && kind == RecordKind::Item) {
                records.values.item["id"] = id.to_string().into();
            }
            if is_new && is_at_risk && self.warned_of.insert(kind) {
                row.warnings.push(WarningCode::NoIdentifier.saying(warning(kind)));
            }
        }
    }

    fn next_id(&mut self, content: &str) -> Uuid {
        let digest = id_from_content(content);
        let copy = self.copies.entry(digest.as_u64_pair().0).or_default();
        *copy += 1;
        id_from_content(&format!("{digest} {copy}"))
    }
}

fn warning(kind: RecordKind) -> String {
    let rule = match kind {
        RecordKind::Instance => {
            ", so a new copy joins a title only if that was first loaded with the same instance values. Otherwise it gets a title of its own"
        }
        RecordKind::Holdings => {
            ", so they add holdings unless the title has some with these values"
        }
        RecordKind::Item => {
            " and no item.barcode, so only a row with the same values finds the item again. Any other makes a second item"
        }
    };
    format!("Rows like this one have no {}.hrid{rule}.", prefix(kind))
}
