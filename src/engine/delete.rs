//! A DELETE request.

use std::collections::HashSet;

use uuid::Uuid;

use super::{
    Engine, Interrupted, TRIES,
    apply::{Lane, OnConflict, due_deletes},
    dependencies::FailedChecks,
    lookup::{Snapshot, look_up_subject},
    run::{EarlierTries, Fate, Run},
};
use crate::{
    folio::Outage,
    model::{
        link::StoredLink,
        metrics::{Operation, Outcome},
        record::RecordKind,
        report::Report,
        request::DeleteRequest,
    },
    plan::{
        self, Stored,
        footprint::Footprint,
        protect::Protected,
        relations::{Links, remarks::RemarkEdit},
    },
};

impl Engine {
    /// `None` if there is no such record.
    pub(crate) async fn delete(
        &self,
        request: &DeleteRequest,
        on_turn: impl FnOnce(),
    ) -> Result<Option<Report>, Interrupted> {
        let subject = &request.subject;
        let look_up = || look_up_subject(&self.inventory, subject);
        let marks = |stored: &Stored| Footprint::of_subject(subject, stored).into_marks();
        let (_turn, mut snapshot) = self
            .in_turn(marks(&Stored::default()), look_up, |found: &Snapshot| marks(&found.stored))
            .await?;
        on_turn();
        let Some(mut plan) = plan::delete(subject, &snapshot.stored) else { return Ok(None) };

        let (mut report, mut earlier) = (self.new_report(), EarlierTries::default());
        request.slips.warnings().for_each(|warning| report.warn(0, warning));
        let mut failed_checks = FailedChecks::default();
        for tries in 1.. {
            let protected = match Protected::new(
                plan,
                &request.instructions,
                &request.slips,
                self.options.when_governed,
            ) {
                Ok(protected) => protected,
                Err(failure) => {
                    report.fail(0, *failure);
                    break;
                }
            };
            let references = self.references(&[&protected], &mut failed_checks).await;
            let mut runs = [Run::new(0, protected.finish(&references), earlier)];
            let on_conflict =
                if tries < TRIES { OnConflict::PlanAgain } else { OnConflict::Refuse };
            let again = async {
                self.apply(&mut runs, on_conflict).await?;
                self.delete_instance(request, &mut runs, snapshot.links, on_conflict, &mut report)
                    .await?;
                if !runs[0].is_outdated {
                    return Ok(None);
                }
                self.give_way(1, tries).await;
                look_up().await.map(Some)
            };
            let again = again.await;
            let [run] = runs;
            match again {
                Ok(Some(fresh)) => (snapshot, earlier) = (fresh, run.into_earlier_tries()),
                ended => {
                    run.report_to(&mut report);
                    return self.conclude(report, ended.map(drop)).await.map(Some);
                }
            }
            plan = plan::delete(subject, &snapshot.stored).unwrap_or_default();
        }
        Ok(Some(report))
    }

    /// An instance keeps its relations unless everything under it is gone.
    async fn delete_instance(
        &self,
        request: &DeleteRequest,
        runs: &mut [Run; 1],
        stored_links: Vec<StoredLink>,
        on_conflict: OnConflict,
        report: &mut Report,
    ) -> Result<(), Outage> {
        let [run] = &mut *runs;
        let Some((position, instance)) =
            run.plan.of_kind(RecordKind::Instance).next().filter(|_| !run.is_outdated)
        else {
            return Ok(());
        };
        let Some(instance) = instance.action.stored().cloned() else { return Ok(()) };
        let mut links = Links::default();
        stored_links.into_iter().for_each(|link| links.insert(link));
        let rows = links.all_of(instance.id);
        let is_due = !due_deletes(run, RecordKind::Instance).is_empty();
        let link_rows = match (is_due, &request.control) {
            (false, _) => None,
            (true, Some(_)) => self.take_rows(&instance, report).await,
            (true, None) => Some(Vec::new()),
        };
        let Some(link_rows) = link_rows else {
            if is_due {
                run.fates[position] = Fate::Skipped;
            }
            for row in rows {
                report.metrics.count(row.link.kind.into(), Operation::Delete, Outcome::Skipped);
            }
            return Ok(());
        };
        let ended = async {
            if !self.unrelate(instance.id, rows, report).await? {
                runs[0].fates[position] = Fate::Skipped;
            }
            Lane { engine: self, runs, on_conflict }.delete(RecordKind::Instance).await
        };
        let ended = ended.await;
        if request.control.is_some() {
            self.settle_rows(&instance, &runs[0].fates[position], link_rows, report).await;
        }
        ended
    }

    /// Returns whether all the rows are gone.
    async fn unrelate(
        &self,
        instance: Uuid,
        rows: Vec<StoredLink>,
        report: &mut Report,
    ) -> Result<bool, Outage> {
        // Remarks that other instances keep. Its own go with it.
        let edits = rows.iter().filter_map(|row| RemarkEdit::new(0, instance, &row.link, None));
        let edits = edits.filter_map(|edit| edit.sparing(instance)).collect();
        self.edit_remarks(edits, &mut HashSet::new(), report).await?;
        let rows: Vec<_> = rows.into_iter().map(|row| (0, row)).collect();
        Ok(self.delete_links(&rows, report).await?.len() == rows.len())
    }
}
