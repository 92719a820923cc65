//! Creates and updates local authorities, one after the other, so that numbers follow the feed's order.

use std::{
    collections::{BTreeMap, HashMap, HashSet},
    time::{Duration, Instant},
};

use uuid::Uuid;

use crate::{
    engine::{Engine, TRIES},
    folio::{Outage, Ruling},
    model::{
        authority::{LocalAuthority, NamedAuthority, Reference, SourceFile, heading_of, id_of_key},
        failure::{Refusal, Transaction},
        listing::{ListedAction, ListedChange},
        metrics::Entity,
        record::{Properties, Record, StoredRecord},
        report::Report,
        request::RecordSet,
    },
    plan::authority::{
        Resolution, Resolutions,
        local::{self as plan, State},
    },
};

/// After so long, another request's claim is taken for that of one which has crashed.
const PATIENCE: Duration = Duration::from_secs(3);
const POLL: Duration = Duration::from_millis(25);

/// Why an authority is not as its feed wants it.
enum Setback {
    Refused(Refusal),
    Outage(Outage),
}

impl From<Outage> for Setback {
    fn from(outage: Outage) -> Self {
        Self::Outage(outage)
    }
}

/// One request's work on authorities.
struct Registrar<'a> {
    engine: &'a Engine,
    claimant: Uuid,
    stored: HashMap<Uuid, Record>,
    /// Read when the first authority is created.
    source_files: Option<Vec<StoredRecord>>,
}

impl Engine {
    pub(super) async fn upsert_authorities(
        &self,
        sets: &BTreeMap<usize, &RecordSet>,
        resolutions: &mut Resolutions,
        report: &mut Report,
    ) -> Result<(), Outage> {
        let mut due = Vec::new();
        for (&position, set) in sets {
            for local in set.control.iter().flat_map(|control| &control.authorities) {
                match local {
                    Ok(local) => due.push((position, local)),
                    Err(failure) => report.fail(position, *failure.clone()),
                }
            }
        }
        let ids: Vec<Uuid> = due.iter().map(|(_, local)| id_of_key(&local.key)).collect();
        let mut registrar = self.inventory.authorities_by_id(&ids).await?.map(|stored| Registrar {
            engine: self,
            claimant: Uuid::new_v4(),
            stored: stored.into_iter().map(|own| (own.id, own.json)).collect(),
            source_files: None,
        });
        let mut named = HashSet::new();
        for ((set, local), id) in due.into_iter().zip(ids) {
            let before = registrar.as_ref().and_then(|own| own.stored.get(&id)).cloned();
            let outcome = match &mut registrar {
                Some(registrar) => registrar.upsert(local, id).await,
                None => Err(invalid("The tenant has no module for authorities")),
            };
            let current = match outcome {
                Ok(after) => {
                    report.list(|| listed(set, before.as_ref(), &after));
                    if named.insert(id) {
                        let natural_id = natural_id(&after).map(str::to_owned);
                        report.authorities.push(NamedAuthority {
                            key: local.key.clone(),
                            id,
                            natural_id,
                        });
                    }
                    Some(after)
                }
                Err(Setback::Outage(outage)) => return Err(outage),
                Err(Setback::Refused(refusal)) => {
                    let mut entity = local.content.clone();
                    entity.insert("key".to_owned(), local.key.as_str().into());
                    let transaction =
                        if before.is_some() { Transaction::Update } else { Transaction::Create };
                    report.fail(set, refusal.of(Entity::Authority, transaction, entity));
                    before
                }
            };
            let known = resolutions.entry(Reference::Key(local.key.clone()));
            match (known.or_insert(Resolution::Unavailable), current.as_ref().and_then(heading_of))
            {
                (Resolution::Local { headings, .. }, Some(heading)) => {
                    headings.push(heading.to_owned())
                }
                (known, Some(heading)) => {
                    *known = Resolution::Local { id, headings: vec![heading.to_owned()] }
                }
                (_, None) => {}
            }
        }
        Ok(())
    }
}

impl Registrar<'_> {
    /// Returns the authority as storage has it afterwards.
    async fn upsert(&mut self, local: &LocalAuthority, id: Uuid) -> Result<Record, Setback> {
        let inventory = &self.engine.inventory;
        let (mut drawn, mut waiting, mut conflicts) = (None, None, 0);
        loop {
            let ruling = match self.stored.get(&id).map(|stored| (stored, plan::state(stored))) {
                None => {
                    let file = self.source_file(&local.source_file).await?;
                    inventory
                        .create_authority(plan::first_version(local, file, self.claimant))
                        .await?
                }
                Some((stored, state)) => {
                    let natural_id = match state {
                        State::Numbered(_) if plan::is_current(local, stored) => {
                            return Ok(stored.clone());
                        }
                        State::Numbered(natural_id) => natural_id.to_owned(),
                        State::ClaimedBy(_) if inventory.is_dry_run() => {
                            match plan::is_current(local, stored) {
                                true => return Ok(stored.clone()),
                                false => plan::claim(self.claimant),
                            }
                        }
                        State::ClaimedBy(claimant) if claimant == Some(self.claimant) => {
                            match drawn.clone() {
                                Some(natural_id) => natural_id,
                                None => drawn.insert(self.draw(stored).await?).clone(),
                            }
                        }
                        State::ClaimedBy(claimant) => {
                            waiting.take_if(|(awaited, _)| *awaited != claimant);
                            if waiting.get_or_insert((claimant, Instant::now())).1.elapsed()
                                < PATIENCE
                            {
                                tokio::time::sleep(POLL).await;
                                self.read_again(id).await?;
                                continue;
                            }
                            plan::claim(self.claimant)
                        }
                    };
                    inventory
                        .replace_authority(id, plan::next_version(local, stored, &natural_id))
                        .await?
                }
            };
            match ruling {
                Ruling::Accepted(written) => drop(self.stored.insert(id, written)),
                Ruling::Overtaken(refusal) if conflicts < TRIES => {
                    conflicts += 1;
                    if !self.read_again(id).await? && refusal.status != 500 {
                        return Err(invalid(
                            "The authority of this key was deleted. Give it a new key.",
                        ));
                    }
                }
                Ruling::Overtaken(refusal) | Ruling::Refused(refusal) => {
                    return Err(Setback::Refused(refusal));
                }
            }
        }
    }

    /// Returns whether it exists.
    async fn read_again(&mut self, id: Uuid) -> Result<bool, Outage> {
        let found = self.engine.inventory.authorities_by_id(&[id]).await?;
        self.stored.remove(&id);
        self.stored.extend(found.into_iter().flatten().map(|own| (own.id, own.json)));
        Ok(self.stored.contains_key(&id))
    }

    async fn draw(&self, claimed: &Record) -> Result<String, Setback> {
        let file = claimed.uuid("sourceFileId").unwrap_or_default();
        match self.engine.inventory.storage.draw_natural_id(file).await? {
            Ruling::Accepted(natural_id) => Ok(natural_id),
            Ruling::Overtaken(refusal) | Ruling::Refused(refusal) => Err(Setback::Refused(refusal)),
        }
    }

    async fn source_file(&mut self, wanted: &SourceFile) -> Result<Uuid, Setback> {
        let inventory = &self.engine.inventory;
        let mut rival = None;
        loop {
            let files = match self.source_files.take() {
                Some(files) => self.source_files.insert(files),
                None => self.source_files.insert(inventory.storage.source_files().await?),
            };
            let has_code = |file: &&StoredRecord| {
                let mut codes = file.json.list("codes").iter().filter_map(|code| code.as_str());
                codes.any(|code| code.eq_ignore_ascii_case(&wanted.code))
            };
            match (files.iter().find(has_code), rival.take()) {
                (Some(file), _) if file.json.text("source") == Some("folio") => {
                    return Err(invalid("The code is that of one of FOLIO's own source files"));
                }
                (Some(file), _) => return Ok(file.id),
                (None, Some(refusal)) => return Err(Setback::Refused(refusal)),
                (None, None) if inventory.is_dry_run() => return Ok(Uuid::nil()),
                (None, None) => {}
            }
            match inventory.storage.create_source_file(wanted).await? {
                Ruling::Accepted(file) => return Ok(files.push_mut(file).id),
                // Another request may have created it just now.
                Ruling::Overtaken(refusal) => (rival, self.source_files) = (Some(refusal), None),
                Ruling::Refused(refusal) => return Err(Setback::Refused(refusal)),
            }
        }
    }
}

fn invalid(text: &str) -> Setback {
    Setback::Refused(Refusal::invalid(text, text))
}

fn natural_id(authority: &Record) -> Option<&str> {
    match plan::state(authority) {
        State::Numbered(natural_id) => Some(natural_id),
        State::ClaimedBy(_) => None,
    }
}

fn listed(set: usize, before: Option<&Record>, after: &Record) -> Option<ListedChange> {
    let action = if before.is_some() { ListedAction::Update } else { ListedAction::Create };
    (before != Some(after)).then(|| ListedChange {
        hrid: natural_id(after).map(str::to_owned),
        label: heading_of(after).unwrap_or_default().to_owned(),
        ..ListedChange::new(set, Entity::Authority, action, after)
    })
}
