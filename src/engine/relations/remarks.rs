//! Writes the volumes and notes of relations to the instances that keep them.

use std::collections::HashSet;

use uuid::Uuid;

use crate::{
    engine::{
        Engine, TRIES,
        bulk::{Bulk, Errand, Mode},
        listing::listed_update,
        run::Fate,
    },
    folio::Outage,
    model::{failure::Transaction, record::RecordKind::Instance, report::Report},
    plan::relations::remarks::{self, RemarkEdit, Rewrite},
};

impl Engine {
    /// A set in `unchanged` no longer counts as such once it has had its own instance written.
    pub(in crate::engine) async fn edit_remarks(
        &self,
        edits: Vec<RemarkEdit>,
        unchanged: &mut HashSet<(usize, Uuid)>,
        report: &mut Report,
    ) -> Result<(), Outage> {
        let ids: Vec<Uuid> = edits.iter().flat_map(RemarkEdit::ends).collect();
        let mut refused = HashSet::new();
        for tries in 1..=TRIES {
            let instances = self.inventory.records_by_id(Instance, &ids).await?;
            let mut due = remarks::rewrites(&edits, &instances);
            due.retain(|own| !refused.contains(&own.stored.id));
            let errands = due.iter().map(|own| Errand::update(own.stored, &own.next)).collect();
            let (fates, ended) = Bulk::new(self, Instance, Mode::Update, errands).send().await;
            let mut outdated = 0;
            for (Rewrite { stored, next, causes }, fate) in due.iter().zip(fates) {
                match fate {
                    Fate::Done => {
                        let set = causes.last().map_or(0, |edit| edit.set);
                        report.list(|| [listed_update(set, Instance, stored, next)]);
                        let own = causes.iter().filter(|it| unchanged.remove(&(it.set, stored.id)));
                        report.unchanged.instance -= own.count() as u64;
                    }
                    Fate::Outdated(_) if tries < TRIES => outdated += 1,
                    Fate::Refused(refusal) | Fate::Outdated(refusal) => {
                        refused.insert(stored.id);
                        let refusal = refusal.summarised("The volume or note could not be stored");
                        for RemarkEdit { set, link, .. } in causes {
                            let (entity, row) = (link.kind.into(), link.to_row());
                            report.fail(*set, refusal.clone().of(entity, Transaction::Update, row));
                        }
                    }
                    Fate::Pending | Fate::Skipped => {}
                }
            }
            ended?;
            if outdated == 0 {
                break;
            }
            self.give_way(outdated, tries).await;
        }
        Ok(())
    }
}
