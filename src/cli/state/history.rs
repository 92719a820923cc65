//! How titles stood before a run with a journal, so that an undo can take the state back too.
//!
//! Without this, the titles of a wrong file would count as gone on the night after its undo.

use uuid::Uuid;

use super::{Standing, Tables};

const COLUMNS: &str = "standing, is_kept, is_suppressed_by_feed, orders";

impl Tables<'_> {
    /// From now on, until the file is closed.
    pub(in crate::cli) fn keep_history_for(self, run: Uuid) -> rusqlite::Result<()> {
        let run = self.statement("INSERT INTO run (uuid) VALUES (?)")?.insert([run.to_string()])?;
        let of = |row: &str| format!("{row}.{}", COLUMNS.replace(", ", &format!(", {row}.")));
        let (old, new, unknown) = (of("old"), of("new"), Standing::Deleted as i64);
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

    /// Returns whether it knows the run. A title that a later load has dealt with stays as it is.
    pub(super) fn forget_run(self, run: Uuid) -> rusqlite::Result<bool> {
        const OF_RUN: &str = "turnover WHERE run = (SELECT id FROM run WHERE uuid = ?1)";
        let [suppressed, perhaps] =
            [Standing::Suppressed, Standing::Suppressing].map(|own| own as i64);
        let present = Standing::Present as i64;
        let steps = [
            format!("UPDATE sent SET is_settled = 0 WHERE title IN (SELECT title FROM {OF_RUN})"),
            format!(
                "DELETE FROM {OF_RUN}
                 AND (SELECT standing FROM title WHERE id = title) NOT IN (standing_after, {perhaps})"
            ),
            // The undo may have to leave a suppression, which is then still a load's.
            format!(
                "UPDATE turnover SET standing = {perhaps} WHERE (run, title) IN (SELECT run, title FROM {OF_RUN})
                 AND standing = {present} AND standing_after IN ({suppressed}, {perhaps})"
            ),
            format!(
                "UPDATE title SET ({COLUMNS}) = (SELECT {COLUMNS} FROM {OF_RUN} AND title = title.id)
                 WHERE id IN (SELECT title FROM {OF_RUN})"
            ),
            format!("DELETE FROM {OF_RUN}"),
        ];
        steps.iter().try_for_each(|step| self.0.execute(step, [run.to_string()]).map(drop))?;
        self.statement("SELECT 1 FROM run WHERE uuid = ?")?.exists([run.to_string()])
    }
}
