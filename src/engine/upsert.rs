//! An upsert: its sets in rounds, then what had to wait for them all.

use std::collections::{BTreeMap, HashMap};

use uuid::Uuid;

use super::{
    Engine, Interrupted, TRIES,
    apply::OnConflict,
    authority::Authorities,
    bound_with::{Bindings, Stage, wait_for_unbinding},
    dependencies::FailedChecks,
    follow_ups::FormerTitles,
    lookup::{Snapshot, look_up},
    relations::Relations,
    run::{EarlierTries, Fate, Run},
};
use crate::{
    folio::Outage,
    model::{
        failure::{Category, Failure, Transaction},
        metrics::{Entity, Operation, Outcome},
        record::RecordKind,
        report::Report,
        request::{RecordSet, Submission},
        scheme::LocalIdentifier,
    },
    plan::{
        self, Action, Claims, Context, Held, Stored, Transfers, footprint::Footprint,
        protect::Protected,
    },
};

struct Upsert<'a> {
    engine: &'a Engine,
    /// The sets that could be read, by their position in the request.
    sets: BTreeMap<usize, &'a RecordSet>,
    wants_echo: bool,
    claims: Claims<'a>,
    /// Dropped holdings whose items another set takes, with the set that dropped them.
    waiting: HashMap<Uuid, (usize, Held)>,
    /// Records that have yet to leave an old instance, with their latest set.
    withdrawing: HashMap<&'a LocalIdentifier, usize>,
    former_titles: FormerTitles,
    failed_checks: FailedChecks,
    relations: Relations<'a>,
    bindings: Bindings<'a>,
    authorities: Authorities,
    report: Report,
}

impl Engine {
    /// `on_turn` is called once no request that comes later can get ahead of this one.
    pub(crate) async fn upsert(
        &self,
        submissions: &[Submission],
        on_turn: impl FnOnce(),
    ) -> Result<Report, Interrupted> {
        let sets: Vec<&RecordSet> =
            submissions.iter().filter_map(|submission| submission.parsed.as_ref().ok()).collect();
        let marks = |stored: &Stored| {
            sets.iter()
                .flat_map(|set| {
                    Footprint::of_set(set, stored).with_targets(set, stored).into_marks()
                })
                .collect()
        };
        let first_look = || look_up(&self.inventory, &sets, &[]);
        let (_turn, snapshot) = self
            .in_turn(marks(&Stored::default()), first_look, |found: &Snapshot| marks(&found.stored))
            .await?;
        on_turn();
        let transfers = Transfers::find(submissions, &snapshot.stored);
        let mut upsert = Upsert {
            engine: self,
            sets: BTreeMap::new(),
            wants_echo: submissions.len() == 1,
            claims: Claims::of(submissions, &transfers),
            waiting: HashMap::new(),
            withdrawing: HashMap::new(),
            former_titles: FormerTitles::default(),
            failed_checks: FailedChecks::default(),
            relations: Relations::default(),
            bindings: Bindings::default(),
            authorities: Authorities::default(),
            report: self.new_report(),
        };
        for (position, submission) in submissions.iter().enumerate() {
            submission.slips().warnings().for_each(|slip| upsert.report.warn(position, slip));
            match &submission.parsed {
                Ok(set) => drop(upsert.sets.insert(position, set)),
                Err(rejected) => upsert.report.fail(position, rejected.failure.clone()),
            }
        }
        let positions: Vec<usize> = upsert.sets.keys().copied().collect();
        let stored = upsert.learn(snapshot);
        let ended = upsert.apply_all(&positions, stored).await;
        for _ in upsert.waiting {
            upsert.report.metrics.count(
                Entity::HoldingsRecord,
                Operation::Delete,
                Outcome::Pending,
            );
        }
        self.conclude(upsert.report, ended).await
    }
}

impl Upsert<'_> {
    async fn look_up(&mut self, positions: &[usize]) -> Result<Stored, Outage> {
        let sets: Vec<&RecordSet> = positions.iter().map(|position| self.sets[position]).collect();
        let passing: Vec<_> =
            sets.iter().flat_map(|set| self.claims.transfers.passing_to(set)).collect();
        let snapshot = look_up(&self.engine.inventory, &sets, &passing).await?;
        Ok(self.learn(snapshot))
    }

    fn learn(&mut self, Snapshot { stored, links, targets }: Snapshot) -> Stored {
        let own = stored.all(RecordKind::Instance).map(|instance| &**instance);
        self.relations.learn(links, targets.iter().chain(own));
        stored
    }

    async fn apply_all(&mut self, positions: &[usize], stored: Stored) -> Result<(), Outage> {
        let footprints: Vec<_> =
            self.sets.values().map(|set| Footprint::of_set(set, &stored)).collect();
        self.authorities.prepare(self.engine, &self.sets, &mut self.report).await;
        let applied = self.apply_rounds(positions, &footprints, stored).await;
        // Even after an outage, since a resend finds the moves made and cannot tell.
        let followed = self.former_titles.write(self.engine, &mut self.report).await;
        applied.and(followed)?;
        self.bindings.apply(self.engine, Stage::Last, &mut self.report).await?;
        self.drop_waiting_holdings().await?;
        self.finish_withdrawals().await?;
        self.authorities.finish(self.engine, &mut self.report).await?;
        self.relations.apply(self.engine, &mut self.report).await
    }

    async fn apply_rounds(
        &mut self,
        positions: &[usize],
        footprints: &[Footprint],
        stored: Stored,
    ) -> Result<(), Outage> {
        let mut first_look = Some(stored);
        for round in plan::rounds(footprints) {
            let round: Vec<usize> = round.into_iter().map(|index| positions[index]).collect();
            let stored = match first_look.take() {
                Some(stored) => stored,
                None => {
                    self.bindings
                        .apply(self.engine, Stage::BetweenRounds, &mut self.report)
                        .await?;
                    self.look_up(&round).await?
                }
            };
            self.apply_round(&round, stored).await?;
            self.former_titles.end_round();
        }
        Ok(())
    }

    async fn apply_round(&mut self, round: &[usize], mut stored: Stored) -> Result<(), Outage> {
        let mut due: Vec<_> = round.iter().map(|&set| (set, EarlierTries::default())).collect();
        for tries in 1..=TRIES {
            let mut runs = self.plan(due, &stored).await;
            let on_conflict =
                if tries < TRIES { OnConflict::PlanAgain } else { OnConflict::Refuse };
            if on_conflict == OnConflict::PlanAgain {
                wait_for_unbinding(&mut runs);
            }
            let applied = self.engine.apply(&mut runs, on_conflict).await;
            let outdated: Vec<usize> =
                runs.iter().filter(|run| run.is_outdated).map(|run| run.set).collect();
            let looked_up = match applied {
                Ok(()) if !outdated.is_empty() => {
                    self.engine.give_way(outdated.len(), tries).await;
                    self.look_up(&outdated).await.map(Some)
                }
                applied => applied.map(|()| None),
            };
            let goes_on = matches!(looked_up, Ok(Some(_)));
            let (again, finished): (Vec<_>, Vec<_>) =
                runs.into_iter().partition(|run| goes_on && run.is_outdated);
            finished.iter().for_each(|run| self.finish(run));
            let Some(fresh) = looked_up? else { break };
            stored = fresh;
            due = again.into_iter().map(|run| (run.set, run.into_earlier_tries())).collect();
        }
        Ok(())
    }

    async fn plan(&mut self, due: Vec<(usize, EarlierTries)>, stored: &Stored) -> Vec<Run> {
        let mut planned = Vec::with_capacity(due.len());
        for (position, earlier) in due {
            let set = self.sets[&position];
            if let Some(failure) = self.authorities.obstacle(set) {
                self.report.fail(position, failure);
                continue;
            }
            let context = Context {
                authorities: &self.authorities.resolutions,
                stored,
                claims: &self.claims,
                memory: &earlier.memory,
                when_unchanged: self.engine.options.when_unchanged,
                when_governed: self.engine.options.when_governed,
                new_id: Uuid::new_v4,
            };
            match Protected::new(
                plan::upsert(set, context),
                &set.instructions,
                &set.slips,
                context.when_governed,
            ) {
                Ok(plan) => planned.push((position, plan, earlier)),
                Err(failure) => self.report.fail(position, *failure),
            }
        }
        let plans: Vec<&Protected> = planned.iter().map(|(_, plan, _)| plan).collect();
        let references = self.engine.references(&plans, &mut self.failed_checks).await;
        planned
            .into_iter()
            .map(|(set, plan, earlier)| Run::new(set, plan.finish(&references), earlier))
            .collect()
    }

    fn finish(&mut self, run: &Run) {
        let set = self.sets[&run.set];
        let earlier_failures = self.report.failures.len();
        run.report_to(&mut self.report);
        if set.shared().is_some() {
            self.report.failures[earlier_failures..]
                .iter_mut()
                .for_each(|failure| summarise_as_shared(&mut failure.value));
        }
        if self.wants_echo {
            self.report.echo = Some(run.echo());
        }
        let listed = run
            .changes()
            .filter(|(change, _)| change.under.is_some() && change.action.next().is_some());
        self.claims.settle(set, listed.map(|(_, fate)| *fate == Fate::Done));
        for (position, change) in run.plan.of_kind(RecordKind::Holdings) {
            // A later set that deals with the same holdings has the last word.
            self.waiting.remove(&change.id);
            if let (Action::Await(stored), Fate::Pending) = (&change.action, &run.fates[position]) {
                self.waiting.insert(change.id, (run.set, stored.clone()));
            }
        }
        if let Some(identifier) =
            set.shared().and_then(|shared| shared.contributor.identifier.as_ref())
        {
            self.withdrawing.remove(identifier);
            if run.plan.withdraws_later && run.is_settled(0) {
                self.withdrawing.insert(identifier, run.set);
            }
        }
        self.former_titles.add(run);
        self.relations.add(set, run);
        self.bindings.add(set, run, &mut self.report);
        self.authorities.add(set, run);
    }

    async fn drop_waiting_holdings(&mut self) -> Result<(), Outage> {
        let ids: Vec<Uuid> = self.waiting.keys().copied().collect();
        let mut stored = Stored::default();
        stored.extend(RecordKind::Item, self.engine.inventory.items_of(&ids).await?);
        let run = |(set, holdings)| {
            Run::new(set, plan::leftover(&holdings, &stored), EarlierTries::default())
        };
        let runs = self.waiting.drain().map(|(_, waiting)| run(waiting)).collect();
        self.apply_once(runs).await
    }

    /// One by one, since they may concern the same instance.
    async fn finish_withdrawals(&mut self) -> Result<(), Outage> {
        for position in std::mem::take(&mut self.withdrawing).into_values() {
            let stored = self.look_up(&[position]).await?;
            let plan = plan::late_withdrawals(self.sets[&position], &stored);
            self.apply_once(vec![Run::new(position, plan, EarlierTries::default())]).await?;
        }
        Ok(())
    }

    async fn apply_once(&mut self, mut runs: Vec<Run>) -> Result<(), Outage> {
        let applied = self.engine.apply(&mut runs, OnConflict::Refuse).await;
        runs.iter().for_each(|run| run.report_to(&mut self.report));
        applied
    }
}

/// Clients of the shared routes count storage's refusals under this one text.
fn summarise_as_shared(failure: &mut Failure) {
    if failure.refusal.category == Category::Storage
        && matches!(failure.transaction, Some(Transaction::Create | Transaction::Update))
    {
        failure.refusal.summary =
            Some("One or more errors occurred updating Inventory records".to_owned());
    }
}
