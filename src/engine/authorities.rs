//! Writes local authorities, and the rows that link instances to authorities.
//!
//! A number that is drawn cannot be given back. So a new authority is first stored under a
//! claim in place of its natural id, and only the request whose claim was accepted draws one.

use std::{
    collections::HashMap,
    time::{Duration, Instant},
};

use uuid::Uuid;

use super::side_by_side::{Sent, write_each};
use crate::{
    folio::{Outage, Ruling, Storage},
    model::{
        authority::SourceFile,
        failure::Refusal,
        local_authority::{CLAIM, NATURAL_ID, invalid, is_current, natural_id},
        record::{Properties, Record, RecordKind::Instance, StoredRecord},
        row::{Held, Row},
    },
    plan::{AuthorityModule, Fate, Purpose, Write},
};

/// After so long, another request's claim is taken for that of one which has crashed.
const PATIENCE: Duration = Duration::from_secs(3);
const POLL: Duration = Duration::from_millis(25);

pub(super) fn module_down(outage: &Outage) -> AuthorityModule {
    tracing::warn!(call = outage.call, status = outage.reply_status(), "authorities failed");
    let summary = format!("Not written, as authorities could not be reached: {}", outage.call);
    AuthorityModule::Down(outage.to_refusal().summarised(&summary))
}

/// Why a write goes no further.
enum Setback {
    Ended(Fate),
    Outage(Outage),
}

impl From<Outage> for Setback {
    fn from(outage: Outage) -> Self {
        Self::Outage(outage)
    }
}

fn refused(refusal: Refusal) -> Setback {
    Setback::Ended(Fate::Refused(refusal))
}

/// One request's work on authorities.
pub(super) struct Registrar<'a> {
    storage: &'a Storage,
    claim: String,
    /// The numbers that are drawn, by their authority.
    drawn: HashMap<Uuid, String>,
    /// Read when the first authority is created.
    source_files: Option<Vec<StoredRecord>>,
}

impl<'a> Registrar<'a> {
    pub(super) fn new(storage: &'a Storage, claimant: Uuid) -> Self {
        Self {
            storage,
            claim: format!("{CLAIM}{claimant}"),
            drawn: HashMap::new(),
            source_files: None,
        }
    }

    pub(super) async fn write_all(&mut self, writes: &[Write]) -> Sent {
        let mut fates = Vec::new();
        for write in writes {
            fates.push(match self.write(write).await {
                Ok(record) => Fate::Done(Some(Row::stored(write.row, &record))),
                Err(Setback::Ended(fate)) => fate,
                Err(Setback::Outage(outage)) => return (fates, Err(outage)),
            });
        }
        (fates, Ok(()))
    }

    /// Returns the authority as storage has it afterwards.
    async fn write(&mut self, write: &Write) -> Result<Record, Setback> {
        let (id, next) =
            (write.row.1, write.after.as_ref().map(|after| after.text.open()).unwrap_or_default());
        let mut stored = match (&write.before, &write.author.purpose) {
            (Some(before), _) => before.text.open(),
            (None, Purpose::Authority(file)) => self.create(id, &next, file).await?,
            (None, _) => return Err(refused(invalid("The authority has no source file"))),
        };
        if natural_id(&stored).is_none() && stored.text(NATURAL_ID) != Some(&self.claim) {
            self.await_claimant(id, &stored).await?;
            let claimed = replacing(&stored, next.clone(), &self.claim);
            stored = self.replace(id, claimed).await?;
        }
        let number = match natural_id(&stored).or(self.drawn.get(&id).map(String::as_str)) {
            Some(number) => number.to_owned(),
            None => match self
                .storage
                .draw_natural_id(stored.uuid("sourceFileId").unwrap_or_default())
                .await?
            {
                Ruling::Accepted(number) => self.drawn.entry(id).or_insert(number).clone(),
                Ruling::Overtaken(refusal) | Ruling::Refused(refusal) => {
                    return Err(refused(refusal));
                }
            },
        };
        self.replace(id, replacing(&stored, next, &number)).await
    }

    async fn replace(&self, id: Uuid, next: Record) -> Result<Record, Setback> {
        self.outcome(id, &next, self.storage.replace_authority(id, next.clone()).await?).await
    }

    /// A write whose answer was lost is overtaken by itself when it is sent again.
    async fn outcome(
        &self,
        id: Uuid,
        sent: &Record,
        ruling: Ruling<Record>,
    ) -> Result<Record, Setback> {
        match ruling {
            Ruling::Accepted(written) => Ok(written),
            Ruling::Refused(refusal) => Err(refused(refusal)),
            Ruling::Overtaken(refusal) => match self.read(id).await?.map(|now| now.text.open()) {
                Some(now)
                    if now.get(NATURAL_ID) == sent.get(NATURAL_ID) && is_current(sent, &now) =>
                {
                    Ok(now)
                }
                None if refusal.status != 500 => Err(refused(invalid(
                    "The authority of this key was deleted. Give it a new key.",
                ))),
                _ => Err(Setback::Ended(Fate::Outdated(refusal))),
            },
        }
    }

    async fn create(
        &mut self,
        id: Uuid,
        next: &Record,
        file: &SourceFile,
    ) -> Result<Record, Setback> {
        let mut first = replacing(&Record::new(), next.clone(), &self.claim);
        first.set_uuid("sourceFileId", self.source_file(file).await?);
        self.outcome(id, &first, self.storage.create_authority(first.clone()).await?).await
    }

    /// Ends the write as outdated as soon as the other request has got on.
    async fn await_claimant(&self, id: Uuid, claimed: &Record) -> Result<(), Setback> {
        let since = Instant::now();
        while since.elapsed() < PATIENCE {
            tokio::time::sleep(POLL).await;
            if self
                .read(id)
                .await?
                .is_none_or(|now| now.text.open().get(NATURAL_ID) != claimed.get(NATURAL_ID))
            {
                return Err(Setback::Ended(Fate::Outdated(Refusal::from_storage(
                    409,
                    "Another request is numbering the authority",
                ))));
            }
        }
        Ok(())
    }

    async fn read(&self, id: Uuid) -> Result<Option<Held>, Outage> {
        Ok(self.storage.authorities_by_id(&[id]).await?.and_then(|mut found| found.pop()))
    }

    async fn source_file(&mut self, wanted: &SourceFile) -> Result<Uuid, Setback> {
        let mut rival = None;
        loop {
            let files = match self.source_files.take() {
                Some(files) => self.source_files.insert(files),
                None => self.source_files.insert(self.storage.source_files().await?),
            };
            let has_code = |file: &&StoredRecord| {
                let mut codes = file.json.list("codes").iter().filter_map(|code| code.as_str());
                codes.any(|code| code.eq_ignore_ascii_case(&wanted.code))
            };
            match (files.iter().find(has_code), rival.take()) {
                (Some(file), _) if file.json.text("source") == Some("folio") => {
                    return Err(refused(invalid(
                        "The code is that of one of FOLIO's own source files",
                    )));
                }
                (Some(file), _) => return Ok(file.id),
                (None, Some(refusal)) => return Err(refused(refusal)),
                (None, None) => {}
            }
            match self.storage.create_source_file(wanted).await? {
                Ruling::Accepted(file) => return Ok(files.push_mut(file).id),
                // Another request may have created it just now.
                Ruling::Overtaken(refusal) => (rival, self.source_files) = (Some(refusal), None),
                Ruling::Refused(refusal) => return Err(refused(refusal)),
            }
        }
    }
}

/// Makes `next` an update of the stored version, under that natural id.
fn replacing(stored: &Record, mut next: Record, natural_id: &str) -> Record {
    let kept =
        ["_version", "sourceFileId"].into_iter().filter_map(|name| stored.get_key_value(name));
    next.extend(kept.map(|(name, value)| (name.clone(), value.clone())));
    next.insert(NATURAL_ID.to_owned(), natural_id.into());
    next
}

/// `versions` are those of the instances as they were planned with. The rows have none of their
/// own, but a cataloguer who has just made a link has changed the instance too.
pub(super) async fn replace_link_rows(
    storage: &Storage,
    writes: &[Write],
    versions: Vec<Option<i64>>,
) -> Sent {
    let now: HashMap<Uuid, Option<i64>> = match storage
        .records_by_id(Instance, &Vec::from_iter(writes.iter().map(|write| write.row.1)))
        .await
    {
        Ok(instances) => instances.iter().map(|instance| (instance.id, instance.version)).collect(),
        Err(outage) => return (Vec::new(), Err(outage)),
    };
    let replace = async |write: &Write, version: Option<i64>| {
        let Some(rows) = write.after.as_ref().filter(|_| now.get(&write.row.1) == Some(&version))
        else {
            return Ok(Fate::Outdated(Refusal::from_storage(
                409,
                "The instance was changed meanwhile",
            )));
        };
        Ok(match storage.replace_link_rows(write.row.1, rows).await {
            Ok(Ruling::Accepted(())) => write.accepted(),
            Ok(Ruling::Overtaken(refusal) | Ruling::Refused(refusal)) => Fate::Refused(refusal),
            // The records are in, so this module's outage is only an error.
            Err(outage) => Fate::Refused(outage.to_refusal()),
        })
    };
    write_each(
        storage.write_lanes(),
        writes.iter().zip(versions).map(|(write, version)| replace(write, version)).collect(),
    )
    .await
}
