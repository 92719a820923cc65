//! How a lasting SQLite file tells whose it is and which format it has, and is brought up to date.

use rusqlite::Connection;

pub(crate) struct Format {
    /// For the header field by which SQLite files name their program.
    pub(crate) application_id: i32,
    /// Step `n` turns format `n` into `n + 1`. A released step never changes.
    pub(crate) steps: Steps,
}

type Steps = &'static [&'static str];

/// Why a file is not ours to change.
pub(crate) enum Mismatch {
    Foreign,
    Newer { found: u32, known: usize },
}

impl Format {
    /// It changes nothing. A blank file needs all the steps.
    pub(crate) fn steps_due(&self, file: &Connection) -> rusqlite::Result<Result<Steps, Mismatch>> {
        let (application, found, is_blank): (i32, u32, bool) = file.query_row(
            "SELECT application_id, user_version, NOT EXISTS (SELECT 1 FROM sqlite_schema)
             FROM pragma_application_id, pragma_user_version",
            [],
            |row| row.try_into(),
        )?;
        if application != self.application_id && (application, found, is_blank) != (0, 0, true) {
            return Ok(Err(Mismatch::Foreign));
        }
        let newer = Mismatch::Newer { found, known: self.steps.len() };
        Ok(self.steps.get(found as usize..).ok_or(newer))
    }

    /// Takes the steps that are due, and stamps the file with the newest format.
    pub(crate) fn upgrade(&self, file: &Connection, due: Steps) -> rusqlite::Result<()> {
        let (id, newest) = (self.application_id, self.steps.len());
        let stamp = format!("PRAGMA application_id = {id}; PRAGMA user_version = {newest};");
        file.execute_batch(&(due.concat() + &stamp))
    }
}
