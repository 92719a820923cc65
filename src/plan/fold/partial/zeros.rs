//! A spreadsheet takes a barcode or an HRID for a number, and saves it without its leading zeros.
//! Taken at its word, such a row would spoil the stored value or double the record.

use std::cell::LazyCell;

use super::doubt::Doubt;
use crate::{
    model::{
        failure::WarningCode,
        handle::Handle,
        key::{Field, with_zeros},
        record::{Properties, Record, RecordKind},
        request::{Incoming, RecordSet},
        row::Row,
        state::State,
    },
    plan::fold::{pairs::Pairs, world::World},
};

/// For an item that has been found.
pub(super) fn check_change(item: &Incoming, stored: &Row) -> Result<(), Doubt> {
    let barcode = item.signs.telling_barcode();
    if barcode.is_none() || barcode == stored.signs.telling_barcode() {
        return Ok(());
    }
    let (sent, stored) = (item.record.open(), stored.text.open());
    lost(Field::Barcode, longer_form("barcode", &sent, &stored).map(str::to_owned))
}

/// In other properties, dropping zeros may well be what the edit is for.
pub(in crate::plan::fold) fn warn_of_dropped_zeros(
    world: &mut World,
    set: &RecordSet,
    pairs: &Pairs,
) {
    for ((_, incoming), row) in set.records().zip(pairs.stored()).filter(|_| set.is_partial()) {
        let Some(row) = row else { continue };
        let (sent, stored) = (incoming.record.open(), LazyCell::new(|| row.text.open()));
        for name in sent
            .keys()
            .filter(|name| *name != "barcode" && sent.scalar(name).is_some_and(is_number))
        {
            if let Some(before) = longer_form(name, &sent, &stored) {
                let warning = WarningCode::ZerosDropped.saying(format!(
                    "The {name} {before:?} of {} {} loses its leading zeros, as when a spreadsheet saves it.",
                    row.entity.name(),
                    row.name()
                ));
                world.caution(row.key(), warning);
            }
        }
    }
}

fn is_number(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The stored value, if the one that is sent is the same without its leading zeros.
fn longer_form<'a>(name: &str, sent: &Record, stored: &'a Record) -> Option<&'a str> {
    let sent = sent.scalar(name).filter(|own| !own.is_empty())?;
    stored
        .scalar(name)
        .filter(|own| is_number(own) && *own != sent && own.trim_start_matches('0') == sent)
}

/// For an item that has not been found. Only those of its own title are known.
pub(super) fn check_barcode(item: &Incoming, instance: &Row, state: &State) -> Result<(), Doubt> {
    let is_stored = |text: &String| {
        let mut found =
            state.find(RecordKind::Item, Handle::value(RecordKind::Item, Field::Barcode, text));
        found.any(|row| state.title_of(row) == Some(instance.id))
    };
    lost(
        Field::Barcode,
        with_zeros(item.record.open().scalar("barcode").unwrap_or_default()).find(is_stored),
    )
}

/// For a record that has not been found.
pub(super) fn check_hrid(
    kind: RecordKind,
    incoming: &Incoming,
    state: &State,
) -> Result<(), Doubt> {
    let is_stored =
        |text: &String| state.find(kind, Handle::value(kind, Field::Hrid, text)).next().is_some();
    lost(Field::Hrid, incoming.hrids_with_zeros().find(is_stored))
}

fn lost(field: Field, stored: Option<String>) -> Result<(), Doubt> {
    stored.map_or(Ok(()), |stored| Err(Doubt::ZerosLost(field, stored)))
}
