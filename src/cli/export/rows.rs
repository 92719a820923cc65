//! An export as a table: a row for each of the lowest records that its columns reach.

use std::io::{self, Write};

use crate::{
    input::table::{Column, Format, Writer},
    model::{
        fetched::by_hrid,
        record::{PerKind, Record, RecordKind},
        remark,
        state::State,
    },
};

/// Enough to create the records elsewhere, and to notice a loan made since the export.
const USUAL: [&str; 16] = [
    "instance.title",
    "instance.source",
    "instance.instanceTypeId",
    "holdings.permanentLocationId",
    "holdings.callNumber",
    "holdings.sourceId",
    "item.barcode",
    "item.status.name",
    "item.materialTypeId",
    "item.permanentLoanTypeId",
    "item.temporaryLocationId",
    "item.volume",
    "item.enumeration",
    "item.chronology",
    "item.copyNumber",
    "item._version",
];

pub(super) struct Rows<W: Write> {
    writer: Writer<W>,
    columns: Vec<&'static Column>,
    lowest: RecordKind,
    count: u64,
}

impl<W: Write> Rows<W> {
    pub(super) fn new(output: W, format: Format, wanted: &[&'static Column]) -> io::Result<Self> {
        let usual =
            USUAL.iter().filter(|_| wanted.is_empty()).filter_map(|name| Column::named(name).ok());
        let wanted = Vec::from_iter(wanted.iter().copied().chain(usual));
        let lowest = wanted.iter().map(|column| column.kind).max().unwrap_or(RecordKind::Item);
        let hrids =
            RecordKind::ALL.into_iter().filter(|kind| *kind <= lowest).filter_map(Column::hrid);
        let mut columns: Vec<&Column> = Vec::new();
        for column in hrids.chain(wanted) {
            if columns.iter().all(|own| own.name != column.name) {
                columns.push(column);
            }
        }
        let mut writer = Writer::new(output, format)?;
        writer.headings(&columns)?;
        Ok(Self { writer, columns, lowest, count: 0 })
    }

    /// Each before the records under it, with no more than the columns show.
    pub(super) fn records_of(&self, rows: &State) -> Vec<(RecordKind, Record)> {
        let mut all = Vec::new();
        for instance in by_hrid(rows.all(RecordKind::Instance)) {
            all.push((RecordKind::Instance, instance));
            for holdings in by_hrid(rows.holdings_of(instance.id)) {
                all.push((RecordKind::Holdings, holdings));
                all.extend(
                    by_hrid(rows.items_of(holdings.id)).map(|item| (RecordKind::Item, item)),
                );
            }
        }
        let shown = all.into_iter().filter(|(kind, _)| *kind <= self.lowest).map(|(kind, row)| {
            let mut record = row.text.open();
            if kind == RecordKind::Instance {
                remark::remove_all(&mut record);
            }
            record.retain(|name, _| {
                self.columns.iter().any(|own| own.kind == kind && own.is_within(name))
            });
            (kind, record)
        });
        shown.collect()
    }

    pub(super) fn write(&mut self, records: &[(RecordKind, Record)]) -> io::Result<()> {
        let mut latest = PerKind::<Option<&Record>>::default();
        for (at, (kind, record)) in records.iter().enumerate() {
            latest[*kind] = Some(record);
            if records.get(at + 1).is_none_or(|(next, _)| next <= kind) {
                let value = |column: &Column| {
                    column.value_in(latest[column.kind].filter(|_| column.kind <= *kind)?)
                };
                self.writer.values(self.columns.iter().map(|column| (*column, value(column))))?;
                self.count += 1;
            }
        }
        self.writer.flush()
    }

    /// Returns the number of rows.
    pub(super) fn finish(self) -> io::Result<u64> {
        self.writer.finish().map(|()| self.count)
    }
}
