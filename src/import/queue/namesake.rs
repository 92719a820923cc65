//! A queue can have each name only once. What if a file comes whose name is taken?

use tokio::task::block_in_place;
use uuid::Uuid;

use super::{FileName, NewFile, Origin, Queue, QueuedFile};
use crate::import::{
    Error,
    job::{self, Cause, Status},
};

/// What becomes of the earlier file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::import) enum Namesake {
    Dropped,
    /// The new file takes its place at the front.
    Repaired,
    /// It is imported first, but given up where it breaks.
    Replaced,
    /// It is another file altogether.
    Kept,
}

const REPLACED: &str = "replaced ";

/// Ends a name that would be there twice.
fn mark(word: &str, id: Uuid) -> String {
    format!(" ({word}{:08x})", id.as_fields().0)
}

fn marked(FileName(name): &FileName, word: &str, id: Uuid) -> String {
    let mark = mark(word, id);
    name.chars().take(FileName::LONGEST - mark.len()).chain(mark.chars()).collect()
}

impl QueuedFile {
    pub(super) fn of(id: Uuid, name: &str) -> Self {
        let replaced = name.strip_suffix(&mark(REPLACED, id));
        let plain = replaced.or_else(|| name.strip_suffix(&mark("", id))).unwrap_or(name);
        Self { id, name: plain.to_owned(), is_replaced: replaced.is_some() }
    }
}

impl Queue<'_> {
    /// Gives the name for the new file's row, which will have this id.
    pub(super) async fn make_room_for(
        self,
        id: Uuid,
        file: &NewFile<'_>,
    ) -> Result<(String, Option<Namesake>), Error> {
        const FIND: &str = "SELECT id, processing IS NOT NULL FROM source_file WHERE channel_id = $1 AND file_name = $2";
        const RENAME: &str = "UPDATE source_file SET file_name = $2 WHERE id = $1";
        let name = file.name.0.clone();
        let Some(row) = self.tx.query_opt(FIND, &[&self.channel.id, &name]).await? else {
            return Ok((name, None));
        };
        let (earlier, is_in_process) = (QueuedFile::of(row.get(0), &name), row.get(1));
        // That module knows its file only by the name.
        if is_in_process && job::is_java_module_at_work(self.tx, self.channel.id).await? {
            return Ok((marked(file.name, "", id), Some(Namesake::Kept)));
        }
        // The file that is to be repaired has given its name to one that waits.
        let is_repair =
            file.origin == Origin::Upload && self.channel.status() == Status::Paused(Cause::File);
        if is_repair
            && !is_in_process
            && let Some(broken) = self.in_process().await?.filter(|own| own.name == name)
        {
            self.remove(&broken).await?;
            return Ok((marked(file.name, "", id), Some(Namesake::Repaired)));
        }
        let namesake = self.judge(&earlier, is_in_process, file).await?;
        match namesake {
            Namesake::Dropped | Namesake::Repaired => self.remove(&earlier).await?,
            Namesake::Replaced | Namesake::Kept => {
                let word = if namesake == Namesake::Replaced { REPLACED } else { "" };
                self.tx
                    .execute(RENAME, &[&earlier.id, &marked(file.name, word, earlier.id)])
                    .await?;
            }
        }
        if let Some(job) = self.channel.job_that(|own| own != Status::Ended) {
            job.log(self.tx, &format!("A new {name} has come. {}", namesake.sentence())).await?;
        }
        Ok((name, Some(namesake)))
    }

    async fn judge(
        self,
        earlier: &QueuedFile,
        is_in_process: bool,
        file: &NewFile<'_>,
    ) -> Result<Namesake, Error> {
        if file.origin == Origin::Harvest {
            let earlier = earlier.fetch(self.tx).await?;
            if !block_in_place(|| file.text.continues(&earlier))? {
                return Ok(Namesake::Kept);
            }
        }
        let awaits_repair =
            matches!(self.channel.status(), Status::Paused(Cause::File | Cause::Operator));
        Ok(match (is_in_process, file.origin) {
            (true, _) if awaits_repair => Namesake::Repaired,
            (false, Origin::Upload) => Namesake::Dropped,
            (true, _) | (false, Origin::Harvest) => Namesake::Replaced,
        })
    }
}

impl Namesake {
    pub(in crate::import) fn sentence(self) -> &'static str {
        match self {
            Self::Dropped => "It replaces the waiting file of that name, which is not imported.",
            Self::Repaired => {
                "It replaces the file of the paused job, and starts at its first record."
            }
            Self::Replaced | Self::Kept => "The earlier file of that name is imported first.",
        }
    }
}
