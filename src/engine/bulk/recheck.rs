//! Reads again after a conflict or a duplicate.
//!
//! Storage names only the first record concerned. One read tells them all, and tells a
//! bad record from one that another writer, or an earlier sending, has got to first.
//! A function that returns `true` has decided something, and queued the rest.

use std::collections::{HashMap, HashSet};

use uuid::Uuid;

use super::{Bulk, Errand, Mode, Parcel, to_json};
use crate::{
    engine::run::Fate,
    folio::{Field, Outage, Rejection},
    model::{
        failure::Refusal,
        record::{Properties, Record, RecordKind, StoredRecord},
        sameness::same_content,
    },
    plan,
};

const MOST_READDRESSINGS: u8 = 3;

impl Bulk<'_> {
    pub(super) async fn recheck_versions(
        &mut self,
        parcel: &Parcel,
        rejection: &Rejection,
    ) -> Result<bool, Outage> {
        let current = self.current(parcel).await?;
        let mut made_progress = false;
        for &member in &parcel.members {
            let errand = &mut self.errands[member];
            let was = errand.stored;
            self.fates[member] = match current.get(&errand.id).zip(was) {
                Some((now, _)) if now.version() == errand.record.get("_version") => continue,
                Some((now, was)) if is_in_effect(self.kind, now, was, &errand.record) => Fate::Done,
                // From v30, storage itself rewrites the items of holdings that were updated.
                Some((now, was))
                    if errand.readdressed < MOST_READDRESSINGS
                        && same_content(self.kind, &now.json, &was.json) =>
                {
                    now.address(errand.record.to_mut());
                    errand.json = to_json(&errand.record);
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
        let left = self.current(parcel).await;
        for &member in &parcel.members {
            let errand = &self.errands[member];
            self.fates[member] = match left.as_ref().map(|left| left.get(&errand.id)) {
                Err(_) => Fate::Pending,
                // The version that we deleted can only come from a read replica that lags.
                Ok(Some(left)) if left.version() != errand.record.get("_version") => {
                    let text = "The record was not deleted, because it was changed meanwhile";
                    Fate::Outdated(Refusal::from_storage(409, text))
                }
                Ok(_) => Fate::Done,
            };
        }
        left.map(drop)
    }

    async fn current(&self, parcel: &Parcel) -> Result<HashMap<Uuid, StoredRecord>, Outage> {
        let records = self.inventory.records_by_id(self.kind, &self.ids(parcel)).await?;
        Ok(records.into_iter().map(|record| (record.id, record)).collect())
    }

    /// Looks for the records that hold the parcel's values of `field`, or its ids.
    pub(super) async fn recheck_values(
        &mut self,
        parcel: &Parcel,
        rejection: &Rejection,
        field: Option<Field>,
    ) -> Result<bool, Outage> {
        let value = |record: &Record| match field {
            Some(field) => record.scalar(field.name()).map(|text| field.fold(text)),
            None => record.uuid("id").map(|id| id.to_string()),
        };
        let holders = self.holders(parcel, field).await?;
        let holders: HashMap<_, _> =
            holders.iter().filter_map(|holder| Some((value(&holder.json)?, holder))).collect();

        let (mut first_users, mut repeats) = (Vec::new(), Vec::new());
        let (mut in_use, mut written_before) = (HashSet::new(), HashSet::new());
        for &member in &parcel.members {
            let errand = &self.errands[member];
            let Some(value) = value(&errand.record) else {
                first_users.push(member);
                written_before.insert(errand.id);
                continue;
            };
            let holder = holders.get(&value).filter(|holder| !written_before.contains(&holder.id));
            if let Some(holder) =
                holder.filter(|holder| self.mode == Mode::Create || holder.id != errand.id)
            {
                let sent =
                    field.and_then(|field| errand.record.scalar(field.name())).unwrap_or(&value);
                let refusal = rejection.for_duplicate(field, sent);
                self.fates[member] = match self.mode {
                    Mode::Create if parcel.in_doubt && self.has_created(errand, holder) => {
                        Fate::Done
                    }
                    Mode::Create if is_same_record(errand, holder) => Fate::Outdated(refusal),
                    _ => Fate::Refused(refusal),
                };
            } else if in_use.insert(value) {
                first_users.push(member);
                written_before.insert(errand.id);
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

    async fn holders(
        &self,
        parcel: &Parcel,
        field: Option<Field>,
    ) -> Result<Vec<StoredRecord>, Outage> {
        let Some(field) = field else {
            return self.inventory.records_by_id(self.kind, &self.ids(parcel)).await;
        };
        let values = parcel
            .members
            .iter()
            .filter_map(|&member| self.errands[member].record.scalar(field.name()));
        let values: Vec<&str> = values.filter(|value| !value.contains('\0')).collect();
        self.inventory.records_by(self.kind, field, &values).await
    }

    fn has_created(&self, errand: &Errand, holder: &StoredRecord) -> bool {
        holder.id == errand.id && plan::is_result_of(self.kind, holder, &errand.record)
    }

    fn ids(&self, parcel: &Parcel) -> Vec<Uuid> {
        parcel.members.iter().map(|&member| self.errands[member].id).collect()
    }
}

/// Whether storage already holds what an update was to achieve.
fn is_in_effect(kind: RecordKind, now: &StoredRecord, was: &StoredRecord, next: &Record) -> bool {
    let has_changed = |name: &str| now.json.get(name) != was.json.get(name);
    // An update without a change in content is there to have the effective values derived anew.
    plan::is_result_of(kind, now, next)
        && (!same_content(kind, &was.json, next)
            || has_changed("effectiveLocationId")
            || has_changed("effectiveCallNumberComponents"))
}

/// Whether a look-up would now pair the new record with the stored one.
fn is_same_record(errand: &Errand, holder: &StoredRecord) -> bool {
    let field = errand.found_by;
    match errand.record.scalar(field.name()).filter(|sent| !sent.is_empty()) {
        Some(sent) => {
            holder.json.text(field.name()).is_some_and(|held| field.fold(held) == field.fold(sent))
        }
        None => holder.id == errand.id,
    }
}
