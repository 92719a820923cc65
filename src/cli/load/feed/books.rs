//! The state, together with what this run has seen and what it has in flight.

use std::{
    collections::{BTreeMap, HashMap, HashSet},
    io,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use roaring::{RoaringBitmap, RoaringTreemap};
use uuid::Uuid;

use super::{allowance::Allowance, settings::FeedSettings, survey::Survey};
use crate::{
    cli::{
        job::stop::Stop,
        state::{Digest, MarkSet, Marks, Rechecks, State, Tables},
    },
    input::{Origin, interpret::Batching, xml::Pages},
    model::{record::Record, suppression::Suppression},
};

/// What stays the same throughout a run.
pub(in crate::cli::load) struct Terms {
    pub(in crate::cli::load) settings: FeedSettings,
    pub(in crate::cli::load) batching: Batching,
    pub(in crate::cli::load) sight: Sight,
    pub(in crate::cli::load) allowance: Allowance,
    /// As the origins of their entries name them.
    pub(in crate::cli::load) files: Vec<String>,
    pub(in crate::cli::load) pages: Option<Arc<Pages>>,
    /// The instructions for every entry.
    pub(in crate::cli::load) defaults: Record,
    /// Of the settings that bear on what a set does.
    pub(in crate::cli::load) digest: Option<Digest>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::cli::load) enum Sight {
    /// The engine tells of each write.
    Full,
    /// Through a gateway, so a set must be taken to write all that it names.
    Blind,
}

pub(super) struct Books {
    pub(super) terms: Terms,
    pub(super) state: State,
    run: Mutex<Run>,
}

#[derive(Default)]
pub(super) struct Run {
    pub(super) seen_sets: RoaringTreemap,
    pub(super) seen_titles: RoaringTreemap,
    /// The units that are not concluded yet, by their numbers.
    pub(super) flights: BTreeMap<u64, Flight>,
    /// The suppressed titles that have come back, with what their further sets do about that.
    pub(super) comebacks: HashMap<u64, Suppression>,
    /// Half of the mark of each record that a faulty set may have been meant to take over.
    claimed: RoaringBitmap,
    /// The first entry that casts doubt on which titles the input has.
    pub(super) doubt: Option<(Origin, Doubt)>,
    pub(super) survey: Survey,
    pub(super) rechecks: Rechecks,
}

#[derive(Clone, Copy)]
pub(super) enum Doubt {
    Unreadable,
    Untransformed,
    LeftOut,
    Nameless,
    FaultyBatch,
    CutOff,
}

#[derive(Default)]
pub(super) struct Flight {
    /// Those of its sets that are not settled.
    pub(super) marks: MarkSet,
    /// The anchors that its writes have disturbed so far.
    pub(super) disturbed: HashSet<i64>,
}

impl Books {
    /// `journalled` is the id of the run in its journal.
    pub(super) fn open(state: State, terms: Terms, journalled: Option<Uuid>) -> Result<Self, Stop> {
        let begin = |tables: Tables| {
            journalled.into_iter().try_for_each(|run| tables.keep_history_for(run))?;
            // A first load that has stopped is all that there is to go by.
            if !tables.has_established_title()? {
                tables.establish(|_| true)?;
            }
            tables.rechecks(terms.settings.recheck())
        };
        let rechecks = state.change(begin).map_err(Stop::Books)?;
        Ok(Self { terms, state, run: Mutex::new(Run { rechecks, ..Run::default() }) })
    }

    pub(super) fn run(&self) -> MutexGuard<'_, Run> {
        self.run.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// No unit is concluded meanwhile, so each is either in the tables or in flight.
    pub(super) fn read<T>(
        &self,
        work: impl FnOnce(Tables, &mut Run) -> rusqlite::Result<T>,
    ) -> Result<T, Stop> {
        let mut run = self.run();
        self.state.read(|tables| work(tables, &mut run)).map_err(Stop::Books)
    }

    /// Likewise, and it is on disk when this returns.
    pub(super) fn change<T>(
        &self,
        work: impl FnOnce(Tables, &mut Run) -> rusqlite::Result<T>,
    ) -> io::Result<T> {
        let mut run = self.run();
        self.state.change(|tables| work(tables, &mut run))
    }

    pub(super) fn close(&self) -> Result<(), Stop> {
        self.state.close().map_err(Stop::Books)
    }
}

impl Run {
    pub(super) fn is_in_flight(&self, marks: &Marks) -> bool {
        self.flights.values().any(|flight| flight.marks.meets(marks))
    }

    /// Before the writes of a unit that do so.
    pub(super) fn disturb(
        &mut self,
        tables: Tables,
        unit: u64,
        anchors: impl Iterator<Item = i64>,
    ) -> rusqlite::Result<()> {
        let anchors = HashSet::<_>::from_iter(anchors);
        self.flights.entry(unit).or_default().disturbed.extend(&anchors);
        tables.disturb(anchors)
    }

    /// The sets of a unit are not in the tables until it is concluded, so later units miss them there.
    pub(super) fn is_disturbed_after(&self, unit: u64, anchors: &[i64]) -> bool {
        let mut later = self.flights.range(unit + 1..).map(|(_, flight)| &flight.disturbed);
        later.any(|disturbed| anchors.iter().any(|anchor| disturbed.contains(anchor)))
    }

    pub(super) fn note_claims(&mut self, marks: &Marks) {
        self.claimed.extend(marks.own().map(upper_half));
    }

    pub(super) fn is_claimed(&self, marks: &Marks) -> bool {
        marks.own().any(|mark| self.claimed.contains(upper_half(mark)))
    }

    pub(super) fn note_doubt(&mut self, origin: &Origin, doubt: Doubt) {
        self.doubt.get_or_insert_with(|| (origin.clone(), doubt));
    }
}

fn upper_half(mark: i64) -> u32 {
    (mark >> 32) as u32
}
