//! The calls for records of one kind.
//!
//! A refused call stores nothing. The records that the error names are taken out and the
//! rest is sent again; if it names none, the call is halved. The order is kept throughout.

use std::collections::VecDeque;

use super::{
    errand::{Errand, Mode},
    parcels::{Bulk, Parcel, Suspects},
};
use crate::{
    engine::side_by_side::Sent,
    folio::{Answer, Fault, Outage, Rejection, Storage},
    model::{
        chunks::chunks,
        record::{Record, RecordKind},
        row::Row,
    },
    plan::{Fate, Write},
};

const RECORDS_PER_CALL: usize = 250;
/// Kong's default limit is 1 MB.
const BYTES_PER_CALL: usize = 900_000;

/// Updates go first, since one may free a value that a new record takes.
pub(in crate::engine) async fn write_all(
    storage: &Storage,
    kind: RecordKind,
    writes: &[Write],
) -> Sent {
    let mut fates = vec![Fate::Pending; writes.len()];
    for mode in [Mode::Update, Mode::Create, Mode::Delete] {
        let due = writes.iter().enumerate().filter(|(_, write)| Mode::of(write) == mode);
        let (positions, errands): (Vec<usize>, Vec<Errand>) =
            due.map(|(at, write)| (at, Errand::new(write))).unzip();
        let pending = vec![Fate::Pending; errands.len()];
        let mut bulk = Bulk {
            storage,
            kind,
            mode,
            queue: parcels(mode, &errands),
            errands,
            fates: pending,
            suspects: Suspects::default(),
        };
        let ended = bulk.send().await;
        positions.into_iter().zip(bulk.fates).for_each(|(at, fate)| fates[at] = fate);
        if ended.is_err() {
            return (fates, ended);
        }
    }
    (fates, Ok(()))
}

impl Bulk<'_> {
    async fn send(&mut self) -> Result<(), Outage> {
        let mut ended = self.learn_assigned_values().await;
        while let Some(parcel) = self.queue.pop_front().filter(|_| ended.is_ok()) {
            ended = self.deliver(parcel).await;
        }
        self.judge_suspects(ended)
    }

    async fn deliver(&mut self, mut parcel: Parcel) -> Result<(), Outage> {
        let rejection = match self.call(&parcel.members).await? {
            Answer::Done => {
                parcel
                    .members
                    .iter()
                    .for_each(|&member| self.fates[member] = self.errands[member].done());
                self.suspects.note_success();
                return if self.mode == Mode::Delete {
                    self.recheck_deletes(&parcel).await
                } else {
                    Ok(())
                };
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
            let records: Vec<&Row> =
                errands.filter_map(|errand| errand.stored.as_deref()).collect();
            return self.storage.delete_records(self.kind, &records).await;
        }
        let records: Vec<&str> = errands.map(|errand| errand.text.as_str()).collect();
        self.storage.write_records(self.kind, self.write_mode(), &records).await
    }

    fn isolate(&mut self, parcel: Parcel, rejection: &Rejection) {
        let records: Vec<Record> =
            parcel.members.iter().map(|&member| self.errands[member].text.open()).collect();
        let mut culprits = rejection.culprits(self.kind, &Vec::from_iter(&records));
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
}

fn parcels(mode: Mode, errands: &[Errand]) -> VecDeque<Parcel> {
    let calls = match mode {
        Mode::Delete => Storage::delete_calls(&Vec::from_iter(
            errands.iter().filter_map(|errand| errand.stored.as_deref()),
        )),
        _ => chunks(0..errands.len(), RECORDS_PER_CALL, BYTES_PER_CALL, |&member| {
            errands[member].text.as_str().len()
        }),
    };
    calls.into_iter().map(|members| Parcel { members, in_doubt: false }).collect()
}
