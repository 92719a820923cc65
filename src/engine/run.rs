//! The executor: does what a plan says is next, and tells it what came of that.

use std::{sync::Arc, time::Duration};

use uuid::Uuid;

use super::{
    answers::{Answers, Checks},
    authorities::unreachable_module,
    ledger::Ledger,
    lookup::{self, Found},
    names,
    reader::Reader,
    send::Sender,
    turns::{Turn, Turns},
    witness::Witnesses,
};
use crate::{
    compute::compute,
    folio::{Outage, Storage},
    model::{
        authority::{Headings, LinkEvent},
        handle::Handle,
        listing,
        metrics::Entity,
        record::Properties,
        report::Report,
        request::RecordSet,
        state::State,
        work::{OwnedRequest, Request},
    },
    plan::{AuthorityModule, Next, Plan, Scope, Settings},
};

/// One request's way to storage.
#[derive(Clone)]
pub(crate) struct Engine {
    pub(crate) storage: Storage,
    pub(crate) turns: Arc<Turns>,
    pub(crate) options: Options,
    /// For a dry run of several requests, so that each sees what the earlier ones would have done.
    pub(crate) ledger: Option<Arc<Ledger>>,
    pub(crate) witnesses: Witnesses,
}

#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub(crate) planning: Settings,
    pub(crate) checks: Checks,
}

/// A request that storage did not see through.
#[derive(Debug)]
pub(crate) struct Interrupted {
    pub(crate) outage: Outage,
    /// What had been done by then. `None` if the first look-up failed.
    pub(crate) so_far: Option<Box<Report>>,
}

impl From<Outage> for Interrupted {
    fn from(outage: Outage) -> Self {
        Self { outage, so_far: None }
    }
}

impl Engine {
    /// `None` for a delete of a record that does not exist.
    /// `on_turn` is called once no request that comes later can get ahead of this one.
    pub(crate) async fn run(
        &self,
        request: Request<'_>,
        on_turn: impl FnOnce(),
    ) -> Result<Option<Report>, Interrupted> {
        let reader = Reader { storage: &self.storage, ledger: self.ledger.as_deref() };
        let glossary =
            names::glossary_for(&self.storage, request, self.options.planning.is_dry_run).await?;
        let resolved = glossary
            .as_ref()
            .and_then(|glossary| compute(request.bytes(), || request.resolved(glossary)));
        let request = resolved.as_ref().map_or(request, OwnedRequest::request);
        let glossary = Arc::new(glossary.unwrap_or_default());
        let (_turn, Found { rows, mut facts, scope, authorities }) =
            self.look_up_in_turn(request, reader).await?;
        on_turn();
        facts.glossary = glossary.clone();
        authorities.unwrap_or_else(|outage| {
            facts.authorities = AuthorityModule::Down(unreachable_module(&outage))
        });
        let seed = Uuid::new_v4();
        let mut plan = compute(request.bytes(), || {
            let mut plan = Plan::new(request, self.options.planning, facts, scope, seed);
            plan.absorb(rows.into_rows());
            plan.revise_all();
            plan
        });
        if matches!(request, Request::Delete(_)) && plan.is_empty() {
            return Ok(None);
        }
        let mut sender = Sender::new(&self.storage, &self.witnesses, seed);
        let ended = self.apply(request, &mut plan, reader, &mut sender).await;
        if ended.is_err() {
            sender.mend(compute(request.bytes(), || plan.give_up()), &mut plan).await;
        }
        let mut report = compute(request.bytes(), || plan.into_report());
        if let Some(changes) = report.changes.as_mut().filter(|_| ended.is_ok()) {
            // The UUIDs will do if this fails: the work itself is done.
            let rows = State::from_iter(
                reader.by_ids(listing::unnamed(changes)).await.unwrap_or_default(),
            );
            listing::add_names(changes, |(entity, id)| rows.get(entity, id));
            let mut glossary = Arc::unwrap_or_clone(glossary);
            let _ =
                names::add_tables(&self.storage, listing::tables_in(changes), &mut glossary).await;
            listing::name_references(changes, &glossary);
        }
        self.observe(&report);
        match ended {
            Ok(()) => Ok(Some(report)),
            Err(outage) => Err(Interrupted { outage, so_far: Some(Box::new(report)) }),
        }
    }

    /// Only the look-up tells all that a request touches: the records that a set drops, or takes
    /// from elsewhere. If another request had one of those meanwhile, we queue again and look again.
    async fn look_up_in_turn(
        &self,
        request: Request<'_>,
        reader: Reader<'_>,
    ) -> Result<(Turn<'_>, Found), Outage> {
        let (scope, positions) = (self.storage.scope(), Vec::from_iter(request.positions()));
        let scoped = |handle: Handle| handle.within(scope);
        let is_partial = request.set(0).is_some_and(RecordSet::is_partial);
        let may_guess = positions.len() == 1 && !self.options.planning.is_dry_run && !is_partial;
        self.turns.let_pass(request.consulted().map(scoped).collect()).await;
        let mut handles = request.handles().map(scoped).collect();
        loop {
            let mut turn = self.turns.wait(handles).await;
            let found = lookup::look_up(
                reader,
                request,
                &positions,
                if may_guess { Scope::TitleOnly } else { Scope::Everything },
            )
            .await?;
            let records = found.rows.rows().filter(|row| row.kind().is_some());
            match turn.widen(records.flat_map(|row| row.own_handles()).map(scoped).collect()) {
                Ok(()) => return Ok((turn, found)),
                Err(all) => handles = all,
            }
        }
    }

    async fn apply(
        &self,
        request: Request<'_>,
        plan: &mut Plan<'_>,
        reader: Reader<'_>,
        sender: &mut Sender<'_>,
    ) -> Result<(), Outage> {
        let mut answers = Answers::new(reader, &self.options.checks);
        loop {
            match compute(request.bytes(), || plan.next()) {
                Next::Ask(questions) => {
                    let rows = answers.find(questions, &mut plan.facts).await?;
                    plan.absorb(rows);
                }
                Next::LookUpAgain { sets, known, conflicts } => {
                    self.give_way(sets.len(), conflicts).await;
                    let rows =
                        lookup::look_up_again(reader, request, &sets, known, &mut plan.facts)
                            .await?;
                    plan.refresh(rows.into_rows());
                }
                Next::Write(lanes) => sender.send(lanes, plan).await?,
                Next::Finish => return Ok(()),
                Next::Pretend(changes) => {
                    if let Some(ledger) = &self.ledger {
                        ledger.note(&changes, self.options.planning.edition)?;
                    }
                    return self.witnesses.foresee(|| changes);
                }
            }
        }
    }

    /// Lets the other writer get ahead, so that the two do not collide in step.
    async fn give_way(&self, sets: usize, conflicts: u32) {
        const STEP_MILLISECONDS: u64 = 25;
        if conflicts > 0 {
            self.storage.telemetry().conflicts.inc_by(sets as u64);
            tokio::time::sleep(Duration::from_millis(fastrand::u64(
                ..STEP_MILLISECONDS << conflicts,
            )))
            .await;
        }
    }

    fn observe(&self, report: &Report) {
        if report.is_dry_run {
            return;
        }
        self.storage.telemetry().count_records(report);
        for failure in report.failures.iter().map(|failure| &failure.value) {
            // Not the message: it is storage's or a proxy's text, and may quote anything.
            let record = failure.entity.open();
            let (entity, hrid) = (failure.entity_type.map(Entity::name), record.text("hrid"));
            tracing::warn!(entity, hrid, status = failure.refusal.status, "record refused");
        }
        for event in report.authority_links.iter().map(|event| &event.value) {
            tracing::info!(
                tenant = self.storage.tenant().as_str(),
                hrid = event.hrid,
                match_key = event.match_key,
                property = event.property.map(Headings::name),
                before = event.before,
                after = event.after,
                natural_id = event.natural_id,
                authority_id = event.authority_id.map(tracing::field::display),
                action = event.action.name(),
                "{}",
                LinkEvent::LOG_MESSAGE
            );
        }
    }
}
