//! A journal's writes, sorted into those that bear on each other. They are too many for memory.

use std::{
    collections::{BTreeSet, HashSet},
    path::Path,
};

use roaring::RoaringTreemap;
use rusqlite::{OptionalExtension, params};

use super::runs::Runs;
use crate::{
    cli::{
        error::Error,
        journal::{Found, Reader, Spot},
    },
    model::{change::Change, handle::Handle, link::LinkKind, metrics::Entity},
    scratch::Scratch,
};

/// A write goes by its line, and is found by its handles. `tip` has the instances at the ends of a relation.
const SCHEMA: &str = "
    CREATE TABLE write (
        line INTEGER PRIMARY KEY, run INTEGER, number INTEGER, pass INTEGER,
        member INTEGER, position INTEGER);
    CREATE INDEX by_number ON write (run, number);
    CREATE TABLE handle (handle INTEGER, line INTEGER);
    CREATE TABLE tip (handle INTEGER, line INTEGER);";

/// Relations would tie a whole series together, so they wait until every record is back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pass {
    Records,
    Relations,
}

pub(super) struct Index {
    reader: Reader,
    scratch: Scratch,
    /// The writes that have been given out.
    taken: RoaringTreemap,
}

/// Writes that must be reversed together, in the order in which they were made.
pub(super) struct Cluster {
    pub(super) changes: Vec<Change>,
    /// Those of the relations of the instances that it has created.
    pub(super) attached: Vec<Change>,
    /// That of its first write.
    pub(super) line: u64,
}

impl Pass {
    fn of(change: &Change) -> Self {
        let is_relation = LinkKind::of(change.row.0).is_some_and(|own| own != LinkKind::BoundWith);
        if is_relation { Self::Relations } else { Self::Records }
    }
}

fn handles(change: &Change) -> HashSet<i64> {
    let own = change.versions().flat_map(|row| row.unique_handles());
    let others = change.versions().filter(|_| Pass::of(change) == Pass::Records);
    own.chain(others.flat_map(|row| row.references())).map(Handle::short).collect()
}

impl Index {
    pub(super) fn read(path: &Path) -> Result<(Self, Runs), Error> {
        let (mut reader, scratch) = (Reader::open(path)?, Scratch::open(SCHEMA)?);
        let mut runs = Runs::default();
        reader.read_all(|found| {
            match found {
                Found::Run(run) => runs.begin(run),
                Found::Ended => runs.end(),
                Found::Damage(offset) => runs.note_damage(offset),
                Found::Write { change, .. } if change.is_touch() => {}
                Found::Write { number, change, spot } => {
                    add(&scratch, (runs.len(), number), &change, spot)?;
                    runs.count(1);
                }
                Found::Unmade(numbers) => {
                    let mut delete =
                        scratch.statement("DELETE FROM write WHERE run = ? AND number = ?")?;
                    for number in numbers {
                        let deleted = delete.execute([runs.len() as i64, number.cast_signed()])?;
                        runs.count(-(deleted as i64));
                    }
                }
            }
            Ok(())
        })?;
        for table in ["handle", "tip"] {
            scratch
                .statement(&format!("CREATE INDEX by_{table} ON {table} (handle, line)"))?
                .execute([])?;
        }
        Ok((Self { reader, scratch, taken: RoaringTreemap::new() }, runs))
    }

    pub(super) fn leave_out(&self, run: usize) -> Result<(), Error> {
        self.scratch.statement("DELETE FROM write WHERE run = ?")?.execute([run as i64])?;
        Ok(())
    }

    /// Gives each cluster of a pass to `take`, that with the latest write first.
    pub(super) fn each_cluster<E: From<Error>>(
        &mut self,
        pass: Pass,
        mut take: impl FnMut(Cluster) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut line = i64::MAX;
        while let Some(earlier) = self.before(line, pass).map_err(Error::from)? {
            line = earlier;
            if !self.taken.contains(line.cast_unsigned()) {
                take(self.cluster_of(line)?)?;
            }
        }
        Ok(())
    }

    fn before(&self, line: i64, pass: Pass) -> rusqlite::Result<Option<i64>> {
        const FIND: &str = "SELECT line FROM write WHERE line < ? AND pass = ? ORDER BY line DESC";
        self.scratch.statement(FIND)?.query_row([line, pass as i64], |row| row.get(0)).optional()
    }

    fn cluster_of(&mut self, latest: i64) -> Result<Cluster, Error> {
        let (mut due, mut seen, mut found) = (vec![latest], HashSet::new(), Vec::new());
        while let Some(line) = due.pop() {
            if self.taken.insert(line.cast_unsigned()) {
                let change = self.change(line)?;
                for handle in handles(&change).into_iter().filter(|own| seen.insert(*own)) {
                    due.extend(self.lines_in("handle", handle)?);
                }
                found.push((line.cast_unsigned(), change));
            }
        }
        found.sort_by_key(|(line, _)| *line);
        let line = found.first().map_or(0, |(line, _)| *line);
        let changes = Vec::from_iter(found.into_iter().map(|(_, change)| change));
        let mut relations = BTreeSet::new();
        for new in
            changes.iter().filter(|own| own.row.0 == Entity::Instance && own.before.is_none())
        {
            relations.extend(self.lines_in("tip", Handle::id(new.row.0, new.row.1).short())?);
        }
        let attached = relations.into_iter().map(|line| self.change(line));
        Ok(Cluster { attached: attached.collect::<Result<_, _>>()?, changes, line })
    }

    fn lines_in(&self, table: &str, handle: i64) -> rusqlite::Result<Vec<i64>> {
        let find =
            format!("SELECT line FROM {table} CROSS JOIN write USING (line) WHERE handle = ?");
        self.scratch.statement(&find)?.query_map([handle], |row| row.get(0))?.collect()
    }

    fn change(&mut self, line: i64) -> Result<Change, Error> {
        const FIND: &str = "SELECT member, position FROM write WHERE line = ?";
        let (member, position): (i64, u32) =
            self.scratch.statement(FIND)?.query_row([line], |row| row.try_into())?;
        let (member, line) = (member.cast_unsigned(), line.cast_unsigned());
        self.reader.change_at(Spot { member, position: position as usize, line })
    }
}

fn add(
    scratch: &Scratch,
    (run, number): (usize, u64),
    change: &Change,
    spot: Spot,
) -> rusqlite::Result<()> {
    let (pass, line) = (Pass::of(change), spot.line.cast_signed());
    scratch.statement("INSERT INTO write VALUES (?, ?, ?, ?, ?, ?)")?.execute(params![
        line,
        run as i64,
        number.cast_signed(),
        pass as i64,
        spot.member.cast_signed(),
        spot.position as i64,
    ])?;
    for handle in handles(change) {
        scratch.statement("INSERT INTO handle VALUES (?, ?)")?.execute([handle, line])?;
    }
    let relation = change.versions().filter(|_| pass == Pass::Relations);
    for end in relation.flat_map(|row| row.references()) {
        scratch.statement("INSERT INTO tip VALUES (?, ?)")?.execute([end.short(), line])?;
    }
    Ok(())
}
