//! Barcodes that pass from one item to another.
//!
//! Storage checks uniqueness row by row, so the giver must let go first.

use std::collections::{BTreeMap, HashMap};

use serde_json::Value;

use super::{
    difference::planned,
    progress::Progress,
    write::{Author, Phase, Purpose, Write},
};
use crate::model::{
    key::Field,
    row::{Held, Row, RowId},
};

const BARCODE: &str = "barcode";

/// Puts each giver's write before its taker's. Returns a write for each giver that needs one of
/// its own to let go, since it is to be deleted or is part of a swap.
pub(super) fn hand_over(writes: &mut Vec<Write>, progress: &Progress) -> Vec<Write> {
    let wanted = |write: &Write| write.after.as_ref()?.signs.key(Field::Barcode);
    let giver = |write: &Write| {
        progress.holder_of(wanted(write)?).filter(|holder| holder.key() != write.row)
    };
    let positions: HashMap<RowId, usize> =
        writes.iter().enumerate().map(|(at, write)| (write.row, at)).collect();
    let (mut order, mut releases) = (Vec::with_capacity(writes.len()), BTreeMap::new());
    // The write from which each was reached.
    let mut reached = vec![None; writes.len()];
    for start in 0..writes.len() {
        // Walk from taker to giver, then write that chain backwards.
        let (mut chain, mut next) = (Vec::new(), Some(start));
        while let Some(taker) = next.take().filter(|&at| reached[at].is_none()) {
            reached[taker] = Some(start);
            chain.push(taker);
            let Some(giver) = giver(&writes[taker]) else { break };
            match positions.get(&giver.key()) {
                Some(&at) if wanted(&writes[at]) == wanted(&writes[taker]) => {}
                Some(&at) if reached[at] != Some(start) => next = Some(at),
                _ => drop(releases.insert(giver.id, (giver, taker))),
            }
        }
        order.extend(chain.into_iter().rev());
    }
    let release = |(giver, taker): (&Held, usize)| {
        let author = Author::aside(writes[taker].author.set, giver.key(), Purpose::FreeBarcode);
        let write =
            planned(progress, Phase::Items, giver.key(), Some(&with_barcode(giver, None)), author);
        Write { stage: writes[taker].stage, ..write }
    };
    let releases = releases.into_values().map(release).collect();
    *writes = order.into_iter().map(|at| writes[at].clone()).collect();
    releases
}

/// For the items that have let go of a barcode which nobody has taken.
pub(super) fn give_back(progress: &Progress) -> impl Iterator<Item = Write> {
    let released = progress
        .written
        .iter()
        .filter(|(_, own)| matches!(own.author.purpose, Purpose::FreeBarcode));
    released.filter_map(|(&row, written)| {
        let before = progress.before.get(row.0, row.1)?;
        progress.holder_of(before.signs.key(Field::Barcode)?).is_none().then_some(())?;
        let after = with_barcode(written.row.as_ref()?, before.text.open().remove(BARCODE));
        Some(planned(
            progress,
            Phase::Items,
            row,
            Some(&after),
            Author::aside(written.author.set, row, Purpose::Restore),
        ))
    })
}

fn with_barcode(item: &Row, barcode: Option<Value>) -> Held {
    let mut next = item.writable();
    next.remove(BARCODE);
    next.extend(barcode.map(|barcode| (BARCODE.to_owned(), barcode)));
    Row::draft(item.key(), &next, item.home().cloned())
}
