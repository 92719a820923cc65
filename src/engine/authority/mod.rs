//! Authority control around an upsert: references are resolved before it, and link rows removed after.

mod link_rows;
mod local;

use std::collections::{BTreeMap, HashMap, HashSet};

use uuid::Uuid;

use super::{Engine, run::Run};
use crate::{
    folio::Outage,
    model::{
        authority::{Reference, heading_of, id_of_key},
        failure::{Failure, Transaction},
        fold,
        metrics::Entity,
        record::Properties,
        report::Report,
        request::RecordSet,
    },
    plan::authority::{Resolution, Resolutions},
};

#[derive(Default)]
pub(super) struct Authorities {
    pub(super) resolutions: Resolutions,
    /// Why references could not be resolved. Writing their sets could erase links.
    outage: Option<Outage>,
    /// The stored instances under control, each with its last set.
    instances: BTreeMap<Uuid, usize>,
}

fn references(set: &RecordSet) -> impl Iterator<Item = Reference> {
    set.control.iter().flat_map(|_| Reference::all_of(&set.instance))
}

impl Authorities {
    /// Puts the local authorities in place, and finds those that headings refer to.
    pub(super) async fn prepare(
        &mut self,
        engine: &Engine,
        sets: &BTreeMap<usize, &RecordSet>,
        report: &mut Report,
    ) {
        let resolved = async {
            engine.upsert_authorities(sets, &mut self.resolutions, report).await?;
            let all = sets.values().flat_map(|set| references(set));
            let open: HashSet<_> = all.filter(|own| !self.resolutions.contains_key(own)).collect();
            engine.resolve(open, &mut self.resolutions).await
        };
        self.outage = resolved.await.err();
        if let Some(outage) = &self.outage {
            tracing::warn!(
                call = outage.call,
                status = outage.reply_status(),
                "authorities failed"
            );
        }
    }

    /// The reason to write nothing of a set.
    pub(super) fn obstacle(&self, set: &RecordSet) -> Option<Failure> {
        let (outage, control) = self.outage.as_ref().zip(set.control.as_ref())?;
        let summary = format!("Not written, as authorities could not be reached: {}", outage.call);
        let refusal = outage.to_refusal().summarised(&summary);
        let own = control.authorities.iter().flatten().map(|own| Reference::Key(own.key.clone()));
        (own.chain(references(set)).any(|needed| !self.resolutions.contains_key(&needed)))
            .then(|| refusal.of(Entity::Instance, Transaction::Get, set.instance.clone()))
    }

    pub(super) fn add(&mut self, set: &RecordSet, run: &Run) {
        let was_stored = run.plan.changes.first().is_some_and(|top| top.action.stored().is_some());
        if let Some(id) =
            run.instance().filter(|_| was_stored && !run.is_spared(0) && set.control.is_some())
        {
            self.instances.insert(id, run.set);
        }
    }

    pub(super) async fn finish(&self, engine: &Engine, report: &mut Report) -> Result<(), Outage> {
        engine.remove_obsolete_rows(&self.instances, report).await
    }
}

impl Engine {
    async fn resolve(
        &self,
        references: HashSet<Reference>,
        resolutions: &mut Resolutions,
    ) -> Result<(), Outage> {
        let (mut ids, mut natural_ids) = (Vec::new(), Vec::new());
        for reference in &references {
            match reference {
                Reference::Key(key) => ids.push(id_of_key(key)),
                Reference::NaturalId(text) => natural_ids.push(text.as_str()),
            }
        }
        natural_ids.sort_unstable();
        let found = futures::try_join!(
            self.inventory.authorities_by_id(&ids),
            self.inventory.storage.authorities_named(&natural_ids)
        )?;
        let (Some(local), Some(named)) = found else { return Ok(()) };

        let local: HashMap<Uuid, _> = local.iter().map(|own| (own.id, &own.json)).collect();
        let mut candidates: HashMap<String, Vec<Uuid>> = HashMap::new();
        let mut seen = HashSet::new();
        for authority in named.iter().filter(|authority| seen.insert(authority.id)) {
            let natural_id = authority.json.text("naturalId").unwrap_or_default();
            candidates.entry(fold::case_and_accents(natural_id)).or_default().push(authority.id);
        }
        for reference in references {
            let resolution = match &reference {
                Reference::Key(key) => {
                    local.get_key_value(&id_of_key(key)).map(|(&id, own)| Resolution::Local {
                        id,
                        headings: Vec::from_iter(heading_of(own).map(str::to_owned)),
                    })
                }
                Reference::NaturalId(text) => candidates
                    .get(&fold::case_and_accents(text))
                    .cloned()
                    .map(Resolution::Candidates),
            };
            resolutions.insert(reference, resolution.unwrap_or(Resolution::Candidates(Vec::new())));
        }
        Ok(())
    }
}
