//! Writes local authorities.
//!
//! A number that is drawn cannot be given back. So a new authority is first stored under a
//! claim in place of its natural id, and only the request whose claim was accepted draws one.

use std::{
    collections::{HashMap, HashSet},
    time::{Duration, Instant},
};

use uuid::Uuid;

use super::side_by_side::Sent;
use crate::{
    folio::{Outage, Ruling, Storage},
    model::{
        authority::{
            SourceFile, heading_of, is_heading_type_of_all_releases,
            local::{CLAIM, NATURAL_ID, differences, invalid, is_current, natural_id},
        },
        failure::Refusal,
        handle::Handle,
        record::{Properties, Record, StoredRecord},
        row::{Held, Row},
    },
    plan::{Fate, Write},
};

/// After so long, another request's claim is taken for that of one which has crashed.
const PATIENCE: Duration = Duration::from_secs(3);
const POLL: Duration = Duration::from_millis(25);
/// How many numbers in a row may turn out to be taken. A resend goes on from there.
const MOST_DRAWS: usize = 1000;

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
    /// The natural ids that the request gives its authorities.
    given: HashSet<Handle>,
    /// The types of heading that the module has been seen to drop.
    dropped_types: HashSet<&'static str>,
    /// Read when the first authority is created.
    source_files: Option<Vec<StoredRecord>>,
}

impl<'a> Registrar<'a> {
    pub(super) fn new(storage: &'a Storage, claimant: Uuid) -> Self {
        Self {
            storage,
            claim: format!("{CLAIM}{claimant}"),
            drawn: HashMap::new(),
            given: HashSet::new(),
            dropped_types: HashSet::new(),
            source_files: None,
        }
    }

    pub(super) async fn write_all(&mut self, writes: &[Write]) -> Sent {
        let versions = writes.iter().filter_map(|write| write.after.as_ref());
        self.given.extend(versions.flat_map(|next| next.signs.identifiers.iter()));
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
        let kind = heading_of(&next).map_or("", |(kind, _)| kind);
        if self.dropped_types.contains(kind) {
            return Err(self.refuse_type(kind));
        }
        let given = natural_id(&next);
        let file = write.author.purpose.numbering().and_then(|own| own.file.as_ref());
        let mut stored = match &write.before {
            Some(before) => before.text.open(),
            None => {
                // No `$0` must find one that may turn out to have no heading.
                let at_once = given.filter(|_| is_heading_type_of_all_releases(kind));
                let mut first = replacing(&Record::new(), &next, at_once.unwrap_or(&self.claim));
                if let Some(file) = file {
                    first.set_uuid("sourceFileId", self.source_file(file, given.is_none()).await?);
                }
                let created = self
                    .outcome(id, &first, self.storage.create_authority(first.clone()).await?)
                    .await?;
                match (heading_of(&created), at_once) {
                    (None, _) => return Err(self.refuse_type(kind)),
                    (Some(_), Some(_)) => return Ok(created),
                    (Some(_), None) => created,
                }
            }
        };
        if let Some(given) = given {
            return self.replace(id, &stored, &next, given).await;
        }
        let (claim, is_empty) = (self.claim.clone(), heading_of(&stored).is_none());
        if is_empty || stored.text(NATURAL_ID) != Some(&claim) {
            // Nobody numbers one without a heading.
            if !is_empty {
                self.await_claimant(id, &stored).await?;
            }
            stored = self.replace(id, &stored, &next, &claim).await?;
        }
        let file = match (stored.uuid("sourceFileId"), file) {
            (None, Some(file)) => self.source_file(file, true).await?,
            (file, _) => file.unwrap_or_default(),
        };
        stored.set_uuid("sourceFileId", file);
        let number = self.number(id, file).await?;
        self.replace(id, &stored, &next, &number).await
    }

    /// The next of the file's that no feed has given to another authority.
    async fn number(&mut self, id: Uuid, file: Uuid) -> Result<String, Setback> {
        for _ in 0..MOST_DRAWS {
            let number = match self.drawn.get(&id) {
                Some(number) => number.clone(),
                None => match self.storage.draw_natural_id(file).await? {
                    Ruling::Accepted(number) => self.drawn.entry(id).or_insert(number).clone(),
                    Ruling::Overtaken(refusal) | Ruling::Refused(refusal) => {
                        return Err(refused(refusal));
                    }
                },
            };
            let holders = self.storage.authorities_named(&[&number]).await?.unwrap_or_default();
            if holders.iter().all(|own| own.id == id)
                && !self.given.contains(&Handle::natural_id(&number))
            {
                return Ok(number);
            }
            self.drawn.remove(&id);
        }
        Err(refused(invalid(
            "Other authorities have the source file's next numbers. Send it again.",
        )))
    }

    /// The module answers nothing to an update, so only a read tells what it has kept of it.
    async fn replace(
        &mut self,
        id: Uuid,
        stored: &Record,
        next: &Record,
        natural_id: &str,
    ) -> Result<Record, Setback> {
        let written = self.put(id, replacing(stored, next, natural_id)).await?;
        if differences(next, stored).all(|name| name == NATURAL_ID) {
            return Ok(written);
        }
        let now = self.read(id).await?.map_or(written, |now| now.text.open());
        let (None, Some((kind, _))) = (heading_of(&now), heading_of(next)) else { return Ok(now) };
        if heading_of(stored).is_some() {
            self.put(id, replacing(&now, stored, stored.text(NATURAL_ID).unwrap_or(natural_id)))
                .await?;
        }
        Err(self.refuse_type(kind))
    }

    async fn put(&self, id: Uuid, next: Record) -> Result<Record, Setback> {
        self.outcome(id, &next, self.storage.replace_authority(id, next.clone()).await?).await
    }

    fn refuse_type(&mut self, kind: &'static str) -> Setback {
        self.dropped_types.insert(kind);
        refused(invalid(&format!(
            "The tenant's mod-entities-links does not keep a heading of the type {kind}. Use another type."
        )))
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
                Some(now) if is_current(sent, &now) => Ok(now),
                None if refusal.status != 500 => Err(refused(invalid(
                    "The authority of this key was deleted. Give it a new key.",
                ))),
                _ => Err(Setback::Ended(Fate::Outdated(refusal))),
            },
        }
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

    async fn source_file(
        &mut self,
        wanted: &SourceFile,
        needs_number: bool,
    ) -> Result<Uuid, Setback> {
        let mut rival = None;
        loop {
            let files = match self.source_files.take() {
                Some(files) => self.source_files.insert(files),
                None => self.source_files.insert(self.storage.source_files().await?),
            };
            let has_code = |file: &&StoredRecord| {
                let mut codes = file.json.list("codes").iter().filter_map(|code| code.as_str());
                codes.any(|code| {
                    wanted.code.as_ref().is_some_and(|own| own.eq_ignore_ascii_case(code))
                })
            };
            let by_id = files.iter().find(|file| Some(file.id) == wanted.id);
            match (by_id.or_else(|| files.iter().find(has_code)), rival.take()) {
                (Some(file), _) if needs_number && file.json.text("source") == Some("folio") => {
                    return Err(refused(invalid(
                        "The source file is one of FOLIO's own, which give no numbers. Give the authority a naturalId.",
                    )));
                }
                (Some(file), _) => return Ok(file.id),
                (None, Some(refusal)) => {
                    return Err(refused(name_taken(wanted, files).unwrap_or(refusal)));
                }
                (None, None) if wanted.code.is_none() || wanted.name.is_none() => {
                    return Err(refused(no_such_file(wanted)));
                }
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

fn name_taken(wanted: &SourceFile, files: &[StoredRecord]) -> Option<Refusal> {
    let name = wanted.name.as_deref()?;
    let code = files
        .iter()
        .find(|file| file.json.text("name") == Some(name))?
        .json
        .list("codes")
        .first()?;
    let text =
        format!("The source file \"{name}\" has the code {code}. Use that code, or another name.");
    Some(Refusal::invalid("Another source file has this name", text))
}

fn no_such_file(wanted: &SourceFile) -> Refusal {
    let name = match &wanted.code {
        Some(code) => format!("the code \"{code}\""),
        None => format!("the id {}", wanted.id.unwrap_or_default()),
    };
    let text =
        format!("No source file has {name}. To create one, give sourceFile a code and a name.");
    Refusal::invalid("The source file does not exist", text)
}

/// Makes `next` an update of the stored version, under that natural id.
fn replacing(stored: &Record, next: &Record, natural_id: &str) -> Record {
    let mut next = next.clone();
    let kept =
        ["_version", "sourceFileId"].into_iter().filter_map(|name| stored.get_key_value(name));
    next.extend(kept.map(|(name, value)| (name.clone(), value.clone())));
    next.insert(NATURAL_ID.to_owned(), natural_id.into());
    next
}
