//! Works through one channel's queue, and says why a job pauses.

use super::{
    batch::Halt,
    books::{Books, Leave},
    course::{Course, End, TICK, Worker},
};
use crate::{
    folio::Outage,
    import::{Error, access::Pass, job::Cause, queue::QueuedFile, steps::Scripts},
};

impl Worker {
    pub(super) async fn run(&self, may_have_token: bool) -> Result<(), Error> {
        let Some((mut books, scripts)) =
            Books::open(&self.import, &self.channel, may_have_token).await?
        else {
            // Or the dispatcher might send the next one at once.
            tokio::time::sleep(TICK).await;
            return Ok(());
        };
        match self.work(&mut books, &scripts).await {
            // These would come again and again.
            Err(
                error @ (Error::Invalid(_)
                | Error::Database(_)
                | Error::Scratch(_)
                | Error::Storage(_)),
            ) => {
                let reason =
                    Leave::Pause(format!("The import cannot go on. {error}"), Cause::Trouble);
                books.leave(None, reason).await.and(Err(error))
            }
            ended => ended,
        }
    }

    async fn work(&self, books: &mut Books<'_>, scripts: &Scripts) -> Result<(), Error> {
        let (steps, mut finished) = (scripts.compile(), None);
        while let Some(file) = books.advance(finished.take().as_ref()).await? {
            let reason = match &steps {
                _ if self.stopping.is_cancelled() => Leave::Stopping,
                Err(fault) => {
                    books.forget_steps().await?;
                    Leave::Pause(format!("{fault}. Mend it, and resume the job."), Cause::Trouble)
                }
                Ok(steps) => match Course::run(self, books, &file, (steps, scripts)).await? {
                    _ if !self.lease.is_held() => {
                        return Err(Error::DatabaseAway("the channel's lock is lost".to_owned()));
                    }
                    End::Unwanted => continue,
                    End::Finished => {
                        finished = Some(file);
                        continue;
                    }
                    End::Halted(halt @ Halt::Broken(_)) if books.is_replaced(&file).await? => {
                        let failure = failure(&file, &halt, books.entries_done());
                        books.note(&format!("{failure} A later file of its name follows.")).await?;
                        finished = Some(file);
                        continue;
                    }
                    End::Halted(halt) => unreadable(&file, &halt, books.entries_done()),
                    End::Outage(outage, pass) => self.reason_for(&outage, &pass),
                },
            };
            if books.leave(Some(&file), reason).await? {
                break;
            }
        }
        Ok(())
    }

    fn reason_for(&self, outage: &Outage, pass: &Pass) -> Leave {
        const RESUME: &str = "Nothing is lost: resume the job when this is mended.";
        let (access, cause) = (&self.import.access, format!("{} failed: {outage}", outage.call));
        if outage.is_denial() && access.relies_on_callers() {
            access.discard(pass);
            let message = format!(
                "The job needs a new token: the last one has run out, lacks a permission, or was lost in a restart. \
                 Resume the job or upload a file, and it goes on. A system user avoids this. {cause}"
            );
            return Leave::Pause(message, Cause::Token);
        }
        let message = match access.system_user().filter(|_| outage.is_lasting()) {
            Some(name) => format!(
                "FOLIO refuses the system user {name}. Check its password and its permissions. {RESUME} {cause}"
            ),
            None => format!(
                "Fatal error during upsert. Halting processing, skipping pending batches. \
                 Inventory update failed with status code {}. {RESUME} {cause}",
                outage.reply_status()
            ),
        };
        Leave::Pause(message, Cause::Trouble)
    }
}

fn failure(file: &QueuedFile, halt: &Halt, done: u64) -> String {
    let state = match done {
        0 => "Nothing of the file is imported.".to_owned(),
        done => format!("The file is imported only up to record {done}."),
    };
    format!(
        "Processing of {} failed with {}. {state}",
        file.name,
        halt.to_string().trim_end_matches('.')
    )
}

fn unreadable(file: &QueuedFile, halt: &Halt, done: u64) -> Leave {
    let (advice, cause) = match halt {
        Halt::Broken(_) => (
            "Upload it again under this name and resume the job, or resume it with skipCurrentFile=true.",
            Cause::File,
        ),
        Halt::Scratch(_) | Halt::Abandoned => ("Resume the job to try again.", Cause::Trouble),
    };
    Leave::Pause(format!("{} {advice}", failure(file, halt, done)), cause)
}
