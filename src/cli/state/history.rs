//! How titles stood before a run with a journal, so that an undo can take the state back too.
//!
//! Without this, the titles of a wrong file would count as gone on the night after its undo.

use uuid::Uuid;

use super::{
    Standing::{Deleted, Present, Suppressed, Suppressing},
    Tables,
};

const OF_RUN: &str = "turnover WHERE run = (SELECT id FROM run WHERE uuid = ?1)";
const COLUMNS: &str = "standing, is_kept, is_suppressed_by_feed, orders";

fn columns_of(row: &str) -> String {
    format!("{row}.{}", COLUMNS.replace(", ", &format!(", {row}.")))
}

impl Tables<'_> {
    /// From now on, until the file is closed.
    pub(in crate::cli) fn keep_history_for(self, run: Uuid) -> rusqlite::Result<()> {
        let run = self.statement("INSERT INTO run (uuid) VALUES (?)")?.insert([run.to_string()])?;
        let (old, new, unknown) = (columns_of("old"), columns_of("new"), Deleted as i64);
        self.0.execute_batch(&format!(
            "CREATE TEMP TRIGGER learnt AFTER INSERT ON title BEGIN
                 INSERT INTO turnover VALUES ({run}, new.id, {unknown}, 0, 0, NULL, new.standing);
             END;
             CREATE TEMP TRIGGER changed AFTER UPDATE ON title WHEN ({old}) IS NOT ({new}) BEGIN
                 INSERT INTO turnover VALUES ({run}, old.id, {old}, new.standing)
                 ON CONFLICT DO UPDATE SET standing_after = new.standing;
             END;"
        ))
    }

    /// Before an undo, for the titles that it knew before the run. Returns whether it knows the run.
    pub(super) fn rewind(self, run: Uuid) -> rusqlite::Result<bool> {
        let [present, perhaps, suppressed, deleted] =
            [Present, Suppressing, Suppressed, Deleted].map(|own| own as i64);
        let either = format!("({present}, {perhaps}, {suppressed})");
        self.run_all(run, &[
            format!("UPDATE sent SET is_settled = 0 WHERE title IN (SELECT title FROM {OF_RUN})"),
            // The undo may have to leave an instance, be it suppressed or not.
            format!(
                "UPDATE turnover SET standing = {perhaps} WHERE (run, title) IN (SELECT run, title FROM {OF_RUN})
                 AND standing != standing_after AND standing IN {either} AND standing_after IN {either}"
            ),
        ])?;
        self.restore(run, &format!("standing != {deleted}"))?;
        self.statement("SELECT 1 FROM run WHERE uuid = ?")?.exists([run.to_string()])
    }

    /// After an undo, forgets the titles that the run has brought, but for the new instances that stay.
    pub(super) fn forget(self, run: Uuid, staying: &[i64]) -> rusqlite::Result<()> {
        let titles = format!(
            "SELECT title FROM sent JOIN tie ON sent.id = tie.sent
             WHERE title IS NOT NULL AND anchor IN (SELECT value FROM json_each('{staying:?}'))"
        );
        self.restore(run, &format!("(standing != {} OR title NOT IN ({titles}))", Deleted as i64))
    }

    /// A title that a later load has dealt with stays as it is.
    fn restore(self, run: Uuid, condition: &str) -> rusqlite::Result<()> {
        let perhaps = Suppressing as i64;
        self.run_all(
            run,
            &[
                format!(
                    "CREATE TEMP TABLE due AS SELECT * FROM {OF_RUN} AND {condition}
                 AND (SELECT standing FROM title WHERE id = title) IN (standing_after, {perhaps})"
                ),
                format!("DELETE FROM {OF_RUN} AND title IN (SELECT title FROM due)"),
            ],
        )?;
        let values = columns_of("due");
        self.0.execute_batch(&format!(
            "UPDATE title SET ({COLUMNS}) = ({values}) FROM due WHERE id = due.title; DROP TABLE due"
        ))
    }

    fn run_all(self, run: Uuid, steps: &[String]) -> rusqlite::Result<()> {
        steps.iter().try_for_each(|step| self.0.execute(step, [run.to_string()]).map(drop))
    }
}
