//! Writes or deletes many records in few calls, so that a bad one costs only itself.
//!
//! A refused call stores nothing. The records that the error names are taken out and the
//! rest is sent again; if it names none, the call is halved. The order is kept throughout.

mod recheck;
mod unexplained;

use std::{borrow::Cow, collections::VecDeque};

use uuid::Uuid;

use self::unexplained::Suspects;
use super::{Engine, run::Fate};
use crate::{
    folio::{Answer, Fault, Field, Inventory, Outage, Rejection, Storage, WriteMode},
    model::{
        chunks::chunks,
        record::{Record, RecordKind, StoredRecord},
    },
};

const RECORDS_PER_CALL: usize = 250;
/// Kong's default limit is 1 MB.
const BYTES_PER_CALL: usize = 900_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Create,
    Update,
    Delete,
}

/// One record to write or delete.
pub(super) struct Errand<'a> {
    id: Uuid,
    record: Cow<'a, Record>,
    /// What it was planned against.
    stored: Option<&'a StoredRecord>,
    json: String,
    /// By what a look-up would find it, if another writer has created it meanwhile.
    found_by: Field,
    /// How often it has followed a new version that changed nothing.
    readdressed: u8,
}

impl<'a> Errand<'a> {
    pub(super) fn create(id: Uuid, next: &'a Record) -> Self {
        Self {
            id,
            record: Cow::Borrowed(next),
            stored: None,
            json: to_json(next),
            found_by: Field::Hrid,
            readdressed: 0,
        }
    }

    pub(super) fn found_by(self, found_by: Field) -> Self {
        Self { found_by, ..self }
    }

    pub(super) fn update(stored: &'a StoredRecord, next: &'a Record) -> Self {
        Self { stored: Some(stored), ..Self::create(stored.id, next) }
    }

    pub(super) fn delete(stored: &'a StoredRecord) -> Self {
        let record = Cow::Borrowed(&stored.json);
        Self {
            id: stored.id,
            record,
            stored: Some(stored),
            json: String::new(),
            found_by: Field::Hrid,
            readdressed: 0,
        }
    }
}

fn to_json(record: &Record) -> String {
    // Only a key that is no string could fail, and a record has none.
    serde_json::to_string(record).unwrap_or_default()
}

/// The errands of one call, by position.
struct Parcel {
    members: Vec<usize>,
    /// An earlier sending ended in a way that leaves open whether it took effect.
    in_doubt: bool,
}

pub(super) struct Bulk<'a> {
    inventory: &'a Inventory,
    kind: RecordKind,
    mode: Mode,
    errands: Vec<Errand<'a>>,
    fates: Vec<Fate>,
    queue: VecDeque<Parcel>,
    suspects: Suspects,
}

impl<'a> Bulk<'a> {
    pub(super) fn new(
        engine: &'a Engine,
        kind: RecordKind,
        mode: Mode,
        errands: Vec<Errand<'a>>,
    ) -> Self {
        Self {
            inventory: &engine.inventory,
            kind,
            mode,
            fates: vec![Fate::Pending; errands.len()],
            queue: parcels(mode, &errands),
            errands,
            suspects: Suspects::default(),
        }
    }

    /// One fate for each errand. After an outage, those not yet decided are pending.
    pub(super) async fn send(mut self) -> (Vec<Fate>, Result<(), Outage>) {
        let mut ended = Ok(());
        while let Some(parcel) = self.queue.pop_front().filter(|_| ended.is_ok()) {
            ended = self.deliver(parcel).await;
        }
        let ended = self.judge_suspects(ended);
        (self.fates, ended)
    }

    async fn deliver(&mut self, mut parcel: Parcel) -> Result<(), Outage> {
        let rejection = match self.call(&parcel.members).await? {
            Answer::Done => {
                parcel.members.iter().for_each(|&member| self.fates[member] = Fate::Done);
                self.suspects.note_success();
                return if self.mode == Mode::Delete {
                    self.recheck_deletes(&parcel).await
                } else {
                    Ok(())
                };
            }
            Answer::Foreseen(refused) => {
                parcel.members.iter().for_each(|&member| self.fates[member] = Fate::Done);
                for (position, refusal) in refused {
                    self.fates[parcel.members[position]] = Fate::Refused(refusal);
                }
                return Ok(());
            }
            Answer::Rejected(rejection) => rejection,
        };
        parcel.in_doubt |= rejection.is_repeat;
        let made_progress = match (&rejection.fault, self.mode) {
            (Fault::Unexplained(outage), _) => self.try_again(&parcel, outage).await?,
            (Fault::Version, Mode::Update) => self.recheck_versions(&parcel, &rejection).await?,
            (Fault::DuplicateId, Mode::Create) => {
                self.recheck_values(&parcel, &rejection, None).await?
            }
            (&Fault::Duplicate(field), _) => {
                self.recheck_values(&parcel, &rejection, Some(field)).await?
            }
            _ => false,
        };
        if !made_progress {
            self.isolate(parcel, &rejection);
        }
        Ok(())
    }

    async fn call(&self, members: &[usize]) -> Result<Answer, Outage> {
        let errands = members.iter().map(|&member| &self.errands[member]);
        if self.mode == Mode::Delete {
            let records: Vec<&StoredRecord> = errands.filter_map(|errand| errand.stored).collect();
            return self.inventory.delete(self.kind, &records).await;
        }
        let records: Vec<_> =
            errands.map(|errand| (&*errand.record, errand.json.as_str())).collect();
        self.inventory.write(self.kind, self.write_mode(), &records).await
    }

    fn write_mode(&self) -> WriteMode {
        if self.mode == Mode::Create { WriteMode::Insert } else { WriteMode::Replace }
    }

    fn isolate(&mut self, parcel: Parcel, rejection: &Rejection) {
        let records: Vec<&Record> =
            parcel.members.iter().map(|&member| &*self.errands[member].record).collect();
        let mut culprits = rejection.culprits(self.kind, &records);
        if culprits.is_empty() && records.len() == 1 {
            culprits.push((0, rejection.refusal.clone()));
        }
        if culprits.is_empty() {
            let (first, second) = parcel.members.split_at(parcel.members.len() / 2);
            for half in [second, first] {
                self.queue.push_front(Parcel { members: half.to_vec(), in_doubt: parcel.in_doubt });
            }
            return;
        }
        for (position, refusal) in culprits {
            self.fates[parcel.members[position]] = match rejection.fault {
                Fault::Version => Fate::Outdated(refusal),
                _ => Fate::Refused(refusal),
            };
        }
        self.send_next(parcel.members, parcel.in_doubt);
    }

    /// Queues those of the members that are still undecided.
    fn send_next(&mut self, mut members: Vec<usize>, in_doubt: bool) {
        members.retain(|&member| self.fates[member] == Fate::Pending);
        if !members.is_empty() {
            self.queue.push_front(Parcel { members, in_doubt });
        }
    }
}

fn parcels(mode: Mode, errands: &[Errand]) -> VecDeque<Parcel> {
    let calls = match mode {
        Mode::Delete => Storage::delete_calls(&Vec::from_iter(
            errands.iter().filter_map(|errand| errand.stored),
        )),
        _ => chunks(0..errands.len(), RECORDS_PER_CALL, BYTES_PER_CALL, |&member| {
            errands[member].json.len()
        }),
    };
    calls.into_iter().map(|members| Parcel { members, in_doubt: false }).collect()
}
