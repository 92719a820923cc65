//! The sets that have been sent, and the ties by which a write unsettles them.

use roaring::RoaringTreemap;
use rusqlite::{OptionalExtension, Row, params};

use super::{
    Digest, Marks, Tables,
    marks::{from_bytes, to_bytes},
};

/// A set, as it was just sent.
pub(in crate::cli) struct Sent<'a> {
    pub(in crate::cli) digest: Digest,
    pub(in crate::cli) title: Option<u64>,
    pub(in crate::cli) is_settled: bool,
    pub(in crate::cli) marks: &'a Marks,
    pub(in crate::cli) anchors: &'a [i64],
}

/// A set that was sent before, and has stayed settled since.
pub(in crate::cli) struct Known {
    pub(in crate::cli) id: u64,
    pub(in crate::cli) turn: i64,
    pub(in crate::cli) title: Option<u64>,
    pub(in crate::cli) marks: Marks,
}

#[derive(Default)]
pub(in crate::cli) struct Rechecks {
    last_turn: i64,
    /// Or all the sets that a wrong file has lacked would be due on the night after it.
    left: i64,
}

impl Rechecks {
    /// Whether a set with this turn gets one.
    pub(in crate::cli) fn take(&mut self, turn: i64) -> bool {
        let is_due = turn <= self.last_turn && self.left > 0;
        self.left -= i64::from(is_due);
        is_due
    }
}

fn id_at(row: &Row, column: usize) -> rusqlite::Result<Option<u64>> {
    Ok(row.get::<_, Option<i64>>(column)?.map(i64::cast_unsigned))
}

fn hashes_at(row: &Row, column: usize) -> rusqlite::Result<Vec<i64>> {
    Ok(from_bytes(row.get_ref(column)?.as_blob()?))
}

impl Tables<'_> {
    /// Notes that the input has it.
    pub(in crate::cli) fn recall(self, digest: Digest) -> rusqlite::Result<Option<Known>> {
        const FIND: &str =
            "SELECT id, turn, title, marks, is_absent FROM sent WHERE digest = ? AND is_settled";
        let read = |row: &Row| {
            let (id, marks) = (row.get::<_, i64>(0)?.cast_unsigned(), Marks(hashes_at(row, 3)?));
            Ok((Known { id, turn: row.get(1)?, title: id_at(row, 2)?, marks }, row.get(4)?))
        };
        let found = self.statement(FIND)?.query_row([digest.0], read).optional()?;
        if let Some((known, true)) = &found {
            self.statement("UPDATE sent SET is_absent = 0 WHERE id = ?")?
                .execute([known.id.cast_signed()])?;
        }
        Ok(found.map(|(known, _)| known))
    }

    /// For that share of the sets which has waited longest.
    pub(in crate::cli) fn rechecks(self, percent: f64) -> rusqlite::Result<Rechecks> {
        const COUNT: &str = "SELECT count(*) FROM sent WHERE NOT is_absent";
        const FIND: &str =
            "SELECT turn FROM sent WHERE NOT is_absent ORDER BY turn LIMIT 1 OFFSET ?";
        if percent >= 100.0 {
            return Ok(Rechecks { last_turn: i64::MAX, left: i64::MAX });
        }
        let count: i64 = self.0.query_row(COUNT, [], |row| row.get(0))?;
        let left = (count as f64 * percent / 100.0).ceil() as i64;
        let last_turn = self.0.query_row(FIND, [left - 1], |row| row.get(0)).optional()?;
        Ok(Rechecks { last_turn: last_turn.unwrap_or_default(), left })
    }

    /// Returns its id.
    pub(in crate::cli) fn note(self, sent: &Sent) -> rusqlite::Result<u64> {
        const PUT: &str = "
            INSERT INTO sent (digest, turn, title, is_settled, is_absent, marks, anchors)
            VALUES (?1, (SELECT coalesce(max(turn), 0) + 1 FROM sent WHERE NOT is_absent), ?2, ?3, 0, ?4, ?5)
            ON CONFLICT DO UPDATE SET turn = excluded.turn, title = ?2, is_settled = ?3,
                is_absent = 0, marks = ?4, anchors = ?5";
        let Sent { digest, title, is_settled, marks, anchors } = *sent;
        let mut find = self.statement("SELECT id, anchors FROM sent WHERE digest = ?")?;
        let earlier =
            find.query_row([digest.0], |row| Ok((row.get(0)?, hashes_at(row, 1)?))).optional()?;
        let title = title.map(u64::cast_signed);
        self.statement(PUT)?.execute(params![
            digest.0,
            title,
            is_settled,
            to_bytes(&marks.0),
            to_bytes(anchors)
        ])?;
        let (id, tied) = earlier.unwrap_or_else(|| (self.0.last_insert_rowid(), Vec::new()));
        if tied != anchors {
            self.untie(id, &tied)?;
            let mut tie = self.statement("INSERT OR IGNORE INTO tie VALUES (?, ?)")?;
            anchors.iter().try_for_each(|&anchor| tie.execute([anchor, id]).map(drop))?;
        }
        Ok(id.cast_unsigned())
    }

    fn untie(self, id: i64, anchors: &[i64]) -> rusqlite::Result<()> {
        let mut untie = self.statement("DELETE FROM tie WHERE anchor = ? AND sent = ?")?;
        anchors.iter().try_for_each(|&anchor| untie.execute([anchor, id]).map(drop))
    }

    pub(in crate::cli) fn disturb(
        self,
        anchors: impl IntoIterator<Item = i64>,
    ) -> rusqlite::Result<()> {
        let mut unsettle = self.statement(
            "UPDATE sent SET is_settled = 0
             WHERE id IN (SELECT sent FROM tie WHERE anchor = ?) AND is_settled",
        )?;
        anchors.into_iter().try_for_each(|anchor| unsettle.execute([anchor]).map(drop))
    }

    pub(in crate::cli) fn unsettle(self, digest: Digest) -> rusqlite::Result<()> {
        self.statement("UPDATE sent SET is_settled = 0 WHERE digest = ?")?
            .execute([digest.0])
            .map(drop)
    }

    pub(in crate::cli) fn unsettle_title(self, title: u64) -> rusqlite::Result<()> {
        const UNSETTLE: &str = "UPDATE sent SET is_settled = 0 WHERE title = ? AND is_settled";
        self.statement(UNSETTLE)?.execute([title.cast_signed()]).map(drop)
    }

    /// Those of the sets that it has had, which tell what its next set may drop.
    pub(in crate::cli) fn marks_of_title(self, title: u64) -> rusqlite::Result<Marks> {
        let mut find = self.statement("SELECT marks FROM sent WHERE title = ?")?;
        let lists = find.query_map([title.cast_signed()], |row| hashes_at(row, 0))?;
        Ok(Marks(lists.collect::<rusqlite::Result<Vec<_>>>()?.concat()))
    }

    /// After a whole input, forgets the sets that it lacked, but for those of the titles that are gone.
    pub(in crate::cli) fn prune(
        self,
        seen: &RoaringTreemap,
        gone: &RoaringTreemap,
    ) -> rusqlite::Result<()> {
        let (mut outdated, mut absent) = (RoaringTreemap::new(), RoaringTreemap::new());
        let mut all = self.statement("SELECT id, title FROM sent INDEXED BY sent_by_title")?;
        let mut rows = all.query([])?;
        while let Some(row) = rows.next()? {
            let id = row.get::<_, i64>(0)?.cast_unsigned();
            match id_at(row, 1)? {
                _ if seen.contains(id) => false,
                Some(title) if gone.contains(title) => absent.insert(id),
                _ => outdated.insert(id),
            };
        }
        let mut mark =
            self.statement("UPDATE sent SET is_absent = 1 WHERE id = ? AND NOT is_absent")?;
        absent.iter().try_for_each(|id| mark.execute([id.cast_signed()]).map(drop))?;
        let mut delete = self.statement("DELETE FROM sent WHERE id = ? RETURNING anchors")?;
        outdated
            .iter()
            .map(u64::cast_signed)
            .try_for_each(|id| self.untie(id, &delete.query_row([id], |row| hashes_at(row, 0))?))
    }
}
