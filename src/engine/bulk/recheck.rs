//! Reads again after a conflict or a duplicate.
//!
//! Storage names only the first record concerned. One read tells them all, and tells a
//! bad record from one that another writer, or an earlier sending, has got to first.
//! A function that returns `true` has decided something, and queued the rest.

use std::collections::{HashMap, HashSet};

use uuid::Uuid;

use super::{
    errand::Mode,
    parcels::{Bulk, Parcel},
};
use crate::{
    folio::{Outage, Rejection},
    model::{
        failure::Refusal,
        handle::Handle,
        key::Field,
        record::{Properties, Record, RecordKind, StoredRecord},
        row::{Held, Row},
        sameness::same_content,
        storage::assigned::is_result_of,
    },
    plan::Fate,
};

const MOST_READDRESSINGS: u8 = 3;

impl Bulk<'_> {
    /// A record that the request has written before has an HRID or an order which only storage knows.
    pub(super) async fn learn_assigned_values(&mut self) -> Result<(), Outage> {
        let is_ours = |at: &usize| {
            self.mode == Mode::Update
                && self.errands[*at].stored.as_ref().is_some_and(|own| own.is_draft())
        };
        let members: Vec<usize> = (0..self.errands.len()).filter(is_ours).collect();
        let mut current = self.current(&members).await?;
        for member in members {
            let errand = &mut self.errands[member];
            if let Some(now) =
                current.remove(&errand.id()).filter(|now| now.version == errand.version())
            {
                errand.address(Some(now));
            }
        }
        Ok(())
    }

    pub(super) async fn recheck_versions(
        &mut self,
        parcel: &Parcel,
        rejection: &Rejection,
    ) -> Result<bool, Outage> {
        let current = self.current(&parcel.members).await?;
        let mut made_progress = false;
        for &member in &parcel.members {
            let errand = &mut self.errands[member];
            self.fates[member] = match current.get(&errand.id()).zip(errand.stored.as_ref()) {
                Some((now, was)) if now.version == was.version => continue,
                Some((now, was))
                    if is_in_effect(self.kind, &now.open(), &was.open(), &errand.text.open()) =>
                {
                    Fate::Done(Some(now.clone()))
                }
                // From v30, storage itself rewrites the items of holdings that were updated.
                Some((now, was))
                    if errand.readdressed < MOST_READDRESSINGS
                        && is_result_of(self.kind, &now.open(), &was.writable()) =>
                {
                    errand.address(Some(now.clone()));
                    errand.readdressed += 1;
                    Fate::Pending
                }
                _ => Fate::Outdated(rejection.refusal.clone()),
            };
            made_progress = true;
        }
        if made_progress {
            self.send_next(parcel.members.clone(), parcel.in_doubt);
        }
        Ok(made_progress)
    }

    /// A delete spares a record that has changed since it was read, such as an item just lent.
    pub(super) async fn recheck_deletes(&mut self, parcel: &Parcel) -> Result<(), Outage> {
        let left = self.current(&parcel.members).await;
        for &member in &parcel.members {
            let errand = &self.errands[member];
            self.fates[member] = match left.as_ref().map(|left| left.get(&errand.id())) {
                Err(_) => Fate::Pending,
                // The version that we deleted can only come from a read replica that lags.
                Ok(Some(left)) if left.version != errand.version() => {
                    let text = "The record was not deleted, because it was changed meanwhile";
                    Fate::Outdated(Refusal::from_storage(409, text))
                }
                Ok(_) => Fate::Done(None),
            };
        }
        left.map(drop)
    }

    async fn current(&self, members: &[usize]) -> Result<HashMap<Uuid, Held>, Outage> {
        let ids: Vec<Uuid> = members.iter().map(|&member| self.errands[member].id()).collect();
        Ok(self
            .storage
            .records_by_id(self.kind, &ids)
            .await?
            .into_iter()
            .map(|row| (row.id, row))
            .collect())
    }

    /// Looks for the records that hold the parcel's values of `field`, or its ids.
    pub(super) async fn recheck_values(
        &mut self,
        parcel: &Parcel,
        rejection: &Rejection,
        field: Option<Field>,
    ) -> Result<bool, Outage> {
        let value = |row: &Row| {
            field.map_or(Some(Handle::id(row.entity, row.id)), |field| row.signs.key(field))
        };
        let text = |&member: &usize| {
            self.errands[member]
                .text
                .open()
                .scalar(field.map_or("id", Field::name))
                .unwrap_or_default()
                .to_owned()
        };
        let texts: Vec<String> = parcel.members.iter().map(text).collect();
        let holders = match field {
            Some(field) => {
                let sought = texts.iter().zip(&parcel.members).filter(|(_, at)| {
                    self.errands[**at].write.after.as_deref().and_then(value).is_some()
                });
                let sought: Vec<&str> = sought
                    .map(|(text, _)| text.as_str())
                    .filter(|text| !text.contains('\0'))
                    .collect();
                self.storage.records_by(self.kind, field, &sought).await?
            }
            None => self.current(&parcel.members).await?.into_values().collect(),
        };
        let holders: HashMap<_, _> =
            holders.iter().filter_map(|holder| Some((value(holder)?, holder))).collect();
        let (mut first_users, mut repeats) = (Vec::new(), Vec::new());
        let (mut in_use, mut written_before) = (HashSet::new(), HashSet::new());
        for (&member, text) in parcel.members.iter().zip(&texts) {
            let (errand, is_new) = (&self.errands[member], self.mode == Mode::Create);
            let value = errand.write.after.as_deref().and_then(value);
            let holder = value
                .and_then(|value| holders.get(&value))
                .filter(|holder| !written_before.contains(&holder.id));
            if let Some(&holder) = holder.filter(|holder| is_new || holder.id != errand.id()) {
                let is_ours = parcel.in_doubt
                    && holder.id == errand.id()
                    && is_result_of(self.kind, &holder.open(), &errand.text.open());
                self.fates[member] = match is_ours {
                    true => Fate::Done(Some(holder.clone())),
                    false => Fate::Duplicate {
                        holder: holder.clone(),
                        refusal: rejection.for_duplicate(field, text),
                    },
                };
            } else if value.is_none_or(|value| in_use.insert(value)) {
                first_users.push(member);
                written_before.insert(errand.id());
            } else {
                // It is refused only if the first user of the value is accepted.
                repeats.push(member);
            }
        }
        let made_progress = first_users.len() < parcel.members.len();
        if made_progress {
            self.send_next(repeats, parcel.in_doubt);
            self.send_next(first_users, parcel.in_doubt);
        }
        Ok(made_progress)
    }
}

/// Whether storage already holds what an update was to achieve.
fn is_in_effect(kind: RecordKind, now: &StoredRecord, was: &StoredRecord, next: &Record) -> bool {
    let has_changed = |name: &str| now.json.get(name) != was.json.get(name);
    // An update without a change in content is there to have the effective values derived anew.
    is_result_of(kind, now, next)
        && (!same_content(kind, &was.json, next)
            || has_changed("effectiveLocationId")
            || has_changed("effectiveCallNumberComponents"))
}
