//! A DELETE request.

use std::collections::HashSet;

use super::{
    Engine, Interrupted, TRIES,
    apply::{Lane, OnConflict, due_deletes},
    authority::report_unlinked,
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
        let mut failed_checks = FailedChecks::default();
        for tries in 1.. {
            let protected = match Protected::new(plan, &request.instructions) {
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
        let (instance, mut links) = (instance.id, Links::default());
        stored_links.into_iter().for_each(|link| links.insert(link));
        let rows = links.all_of(instance);
        let controlled = run.plan.changes[position]
            .action
            .stored()
            .filter(|_| request.control.is_some())
            .cloned();
        let is_due = !due_deletes(run, RecordKind::Instance).is_empty();
        if let Some(stored) = controlled.as_ref().filter(|_| is_due)
            && !self.remove_all_rows(stored, report).await
        {
            run.fates[position] = Fate::Skipped;
        }
        if !is_due || run.fates[position] == Fate::Skipped {
            for row in rows {
                report.metrics.count(row.link.kind.into(), Operation::Delete, Outcome::Skipped);
            }
            return Ok(());
        }
        // Remarks that other instances keep. Its own go with it.
        let edits = rows.iter().filter_map(|row| RemarkEdit::new(0, instance, &row.link, None));
        let edits = edits.filter_map(|edit| edit.sparing(instance)).collect();
        self.edit_remarks(edits, &mut HashSet::new(), report).await?;
        let rows: Vec<_> = rows.into_iter().map(|row| (0, row)).collect();
        if self.delete_links(&rows, report).await?.len() < rows.len() {
            run.fates[position] = Fate::Skipped;
        }
        Lane { engine: self, runs, on_conflict }.delete(RecordKind::Instance).await?;
        if let Some(stored) = controlled.filter(|_| runs[0].fates[position] == Fate::Done) {
            report_unlinked(&stored, report);
        }
        Ok(())
    }
}
