//! A DELETE request.

use super::{
    Engine, Interrupted, TRIES,
    apply::{Lane, OnConflict, due_deletes},
    conclude, give_way,
    lookup::{Snapshot, look_up_subject},
    run::{EarlierTries, Fate, Run},
};
use crate::{
    folio::Outage,
    model::{
        metrics::{Operation, Outcome},
        record::RecordKind,
        report::Report,
        request::DeleteRequest,
    },
    plan::{self, Plan, protect::protect, relations::Links},
};

impl Engine {
    /// `None` if there is no such record.
    pub(crate) async fn delete(
        &self,
        request: &DeleteRequest,
    ) -> Result<Option<Report>, Interrupted> {
        let mut report = Report::default();
        let mut earlier = EarlierTries::default();
        let mut tries = 1;
        loop {
            let snapshot = look_up_subject(&self.storage, &request.subject).await?;
            // On a later try, it is the earlier ones that have left nothing to find.
            let planned = plan::delete(&request.subject, &snapshot.stored);
            let Some(mut plan) = planned.or_else(|| (tries > 1).then(Plan::default)) else {
                return Ok(None);
            };
            let references = self.references(&mut [&mut plan]).await;
            if let Err(failure) = protect(&mut plan, &request.instructions, &references) {
                report.fail(0, *failure);
                return Ok(Some(report));
            }
            let mut runs = [Run::new(0, plan, earlier)];
            let on_conflict =
                if tries < TRIES { OnConflict::PlanAgain } else { OnConflict::Refuse };
            let mut ended = self.apply(&mut runs, on_conflict).await;
            if ended.is_ok() && runs[0].is_outdated {
                let [run] = runs;
                earlier = run.into_earlier_tries();
                give_way(tries).await;
                tries += 1;
                continue;
            }
            if ended.is_ok() {
                ended = self.delete_instance(&mut runs, snapshot, &mut report).await;
            }
            runs[0].report_to(&mut report);
            return conclude(report, ended).map(Some);
        }
    }

    /// An instance keeps its relations unless everything under it is gone.
    async fn delete_instance(
        &self,
        runs: &mut [Run; 1],
        snapshot: Snapshot,
        report: &mut Report,
    ) -> Result<(), Outage> {
        let [run] = &mut *runs;
        let mut links = Links::default();
        snapshot.links.into_iter().for_each(|link| links.insert(link));
        let Some((position, instance)) = run.plan.of_kind(RecordKind::Instance).next() else {
            return Ok(());
        };
        let rows = links.all_of(instance.id);
        if due_deletes(run, RecordKind::Instance).is_empty() {
            for row in rows {
                report.metrics.count(row.link.kind.into(), Operation::Delete, Outcome::Skipped);
            }
            return Ok(());
        }
        let rows: Vec<_> = rows.into_iter().map(|row| (0, row)).collect();
        if self.delete_links(&rows, report).await?.len() < rows.len() {
            run.fates[position] = Fate::Skipped;
        }
        Lane { engine: self, runs, on_conflict: OnConflict::Refuse }
            .delete(RecordKind::Instance)
            .await
    }
}
