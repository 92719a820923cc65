//! Gathers reversals into what is sent in one request.

use std::{
    mem,
    sync::{Arc, atomic::Ordering},
};

use super::{
    books::Books,
    index::{Cluster, Index, Pass},
};
use crate::{
    cli::job::{
        stop::Stop,
        unit::{self, Outlet, Unit, Units, Work},
    },
    input::{Entry, Extent, Origin, interpret::BYTES_PER_BATCH},
    model::{
        change::Change,
        handle::Handle,
        history::{Reversal, Step},
    },
};

const REVERSALS_PER_BATCH: usize = 100;

struct Gatherer {
    outlet: Outlet,
    file: Arc<str>,
    extent: Extent,
    books: Option<Arc<Books>>,
    entries: Vec<Entry>,
    reversals: Vec<Reversal>,
    disturbed: Vec<Handle>,
    bytes: usize,
}

/// `extent` counts writes in the place of bytes.
pub(super) fn read(
    mut index: Index,
    file: Arc<str>,
    extent: Extent,
    books: Option<Arc<Books>>,
) -> Units {
    unit::produce(move |outlet| {
        let (entries, reversals, disturbed) = Default::default();
        let mut gatherer =
            Gatherer { outlet, file, extent, books, entries, reversals, disturbed, bytes: 0 };
        for pass in [Pass::Records, Pass::Relations] {
            index.each_cluster(pass, |cluster| gatherer.add(&cluster))?;
            gatherer.flush()?;
        }
        Ok(())
    })
}

impl Gatherer {
    fn add(&mut self, Cluster { changes, attached, line }: &Cluster) -> Result<(), Stop> {
        self.extent.bytes_read.fetch_add(changes.len() as u64, Ordering::Relaxed);
        if self.books.is_some() {
            self.disturbed.extend(changes.iter().chain(attached).flat_map(Change::disturbs));
        }
        for reversal in Reversal::steps(changes, attached) {
            let is_awaited = reversal.step == Step::Early;
            self.extent.entries_read.fetch_add(1, Ordering::Relaxed);
            self.bytes += reversal.bytes();
            self.reversals.push(reversal);
            self.entries.push(Entry::standing_for(Origin::at_line(self.file.clone(), *line)));
            if is_awaited
                || self.reversals.len() >= REVERSALS_PER_BATCH
                || self.bytes >= BYTES_PER_BATCH
            {
                self.flush()?;
            }
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<(), Stop> {
        if self.reversals.is_empty() {
            return Ok(());
        }
        // Also for what is back already, since an earlier undo may have run without the state.
        if let Some(books) = &self.books {
            books.state.disturb(&mem::take(&mut self.disturbed)).map_err(Stop::Books)?;
        }
        self.bytes = 0;
        self.outlet.send(Unit {
            keeper: self.books.as_ref().map(|own| own.keeper(&self.reversals)),
            positions: (0..self.entries.len()).collect(),
            entries: mem::take(&mut self.entries),
            work: Work::Undo(mem::take(&mut self.reversals)),
            ..Unit::default()
        })
    }
}
