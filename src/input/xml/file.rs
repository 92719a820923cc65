//! The records of one XML file, transformed on all cores and given in their order.

use std::{
    io,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
};

use serde_json::json;

use super::{
    piece::Piece,
    pipeline::{Part, Pipeline, Source},
    split::{Cut, Splitter},
    surroundings::Surroundings,
};
use crate::{
    input::{
        Entry, Form, Origin, decode,
        parallel::Parallel,
        place::{Place, Start},
    },
    model::parse::LEFT_OUT,
};

pub(in crate::input) struct XmlFile {
    /// Until the first record is asked for, since a file may only be looked at.
    waiting: Option<(decode::Source, Arc<Pipeline>, Arc<AtomicU64>)>,
    running: Option<Parallel<Entry>>,
}

impl XmlFile {
    pub(in crate::input) fn open(
        source: decode::Source,
        pipeline: Arc<Pipeline>,
        records_read: Arc<AtomicU64>,
    ) -> Self {
        Self { waiting: Some((source, pipeline, records_read)), running: None }
    }

    pub(in crate::input) fn next(&mut self, name: &Arc<str>) -> io::Result<Option<Entry>> {
        if let Some((source, pipeline, records_read)) = self.waiting.take() {
            let cuts = Splitter::new(
                source,
                Surroundings::new(pipeline.pages.clone(), name.clone(), pipeline.doctype),
            );
            let numbered = (1..).zip(cuts).map(move |(number, cut)| {
                records_read.fetch_add(1, Ordering::Relaxed);
                cut.map(|(line, cut)| (number, line, cut))
            });
            let size = |(.., cut): &(u64, u64, Cut)| match cut {
                Cut::Record(piece) => piece.size(),
                Cut::TooLong | Cut::Fault(_) | Cut::Break(_) => 0,
            };
            let name = name.clone();
            self.running =
                Some(Parallel::start(numbered, size, move |cut| entry(cut, &name, &pipeline)));
        }
        self.running.as_mut().map_or(Ok(None), Parallel::next)
    }
}

fn entry((record, line, cut): (u64, u64, Cut), file: &Arc<str>, pipeline: &Pipeline) -> Entry {
    let of_record = Origin::of_record(
        file.clone(),
        Place { record, start: Start::StartLine(line), control_number: None },
    );
    let (part, origin, fault) = match cut {
        Cut::Record(piece) => {
            let mut source = Source::of(piece);
            let set = pipeline.convert(&mut source, line);
            let envelope =
                source.has_left_out().then(|| json!({LEFT_OUT: true}).to_string().into());
            return Entry { envelope, ..Entry::made_of(Form::Xml(source), of_record, set) };
        }
        Cut::TooLong => (Part::Record, of_record, "it is longer than 16 MiB".to_owned()),
        Cut::Fault(fault) => (Part::Gap, Origin::at_line(file.clone(), line), fault),
        Cut::Break(fault) => (Part::Rest, Origin::at_line(file.clone(), line), fault),
    };
    let remark = Piece::remark(&format!("Missing here, and still in its file: {origin}: {fault}."));
    Entry::made_of(Form::Xml(Source { part, ..Source::of(remark) }), origin, Err(fault))
}
