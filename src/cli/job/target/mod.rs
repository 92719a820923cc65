//! Where a load goes: through the engine in this process, or to a deployed gateway.

mod gateway;
mod remote;

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering},
};

use tokio::sync::oneshot;

pub(in crate::cli) use self::remote::Remote;
use super::{
    Job,
    brake::{Limit, Records},
    outcome::Outcome,
    stop::Stop,
    unit::Work,
};
use crate::{
    engine::{Engine, Interrupted, Options, Witnesses},
    folio::Storage,
};

pub(in crate::cli) struct Target {
    way: Way,
    brakes: Vec<Brake>,
}

enum Way {
    InProcess(Engine),
    Remote(Remote),
}

/// Counts the deletes of each request in a preview, before it is really sent.
struct Brake {
    limit: Limit,
    planned: AtomicU64,
}

/// Lets the next request start, once it can no longer get ahead of this one.
pub(in crate::cli) struct Baton(Option<oneshot::Sender<()>>);

impl Baton {
    pub(in crate::cli) fn new() -> (Self, oneshot::Receiver<()>) {
        let (sender, receiver) = oneshot::channel();
        (Self(Some(sender)), receiver)
    }

    fn pass(&mut self) {
        self.0.take().map(|next| next.send(()));
    }
}

impl Target {
    pub(in crate::cli) fn in_process(client: Storage, mut options: Options, job: &Job) -> Self {
        options.planning.lists_changes = job.report.is_some();
        options.planning.is_dry_run = job.dry_run;
        options.planning.tells_footprints = job.state.is_some();
        let (turns, witnesses) = Default::default();
        let ledger = job.dry_run.then(Arc::default);
        Self::new(
            Way::InProcess(Engine { storage: client, turns, options, ledger, witnesses }),
            job,
        )
    }

    pub(in crate::cli) fn remote(remote: Remote, job: &Job) -> Self {
        Self::new(Way::Remote(remote), job)
    }

    fn new(way: Way, job: &Job) -> Self {
        // A preview is there to show everything. It is compared with the limit at its end.
        let limits = job.limits.iter().filter(|_| !job.dry_run);
        let brakes = limits.map(|&limit| Brake { limit, planned: AtomicU64::new(0) });
        Self { way, brakes: brakes.collect() }
    }

    /// A gateway tells no witness of its writes.
    pub(in crate::cli) async fn send(
        &self,
        work: &Work,
        witnesses: Witnesses,
        mut baton: Baton,
    ) -> Result<Outcome, Stop> {
        let outcome = match &self.way {
            Way::InProcess(engine) => {
                if self.is_braked(work) {
                    let mut preview = engine.clone();
                    preview.options.planning.is_dry_run = true;
                    preview.options.planning.tells_footprints = false;
                    self.allow(&run(&preview, work, || ()).await?)?;
                }
                let mut engine = Engine { witnesses, ..engine.clone() };
                // So that a state can say why a title that has left is kept.
                let planning = &mut engine.options.planning;
                planning.lists_changes |=
                    planning.tells_footprints && matches!(work, Work::Delete { .. });
                run(&engine, work, || baton.pass()).await?
            }
            Way::Remote(remote) => {
                let _turn = remote.turn(work).await;
                if self.is_braked(work) {
                    self.allow(&remote.preview(work).await?)?;
                }
                baton.pass();
                remote.send(work).await?
            }
        };
        baton.pass();
        Ok(outcome)
    }

    /// Only a delete can cost a title, so a limit on those needs no preview of sets.
    fn is_braked(&self, work: &Work) -> bool {
        self.brakes.iter().any(|brake| {
            matches!((brake.limit.records, work), (Records::Copies, _) | (_, Work::Delete { .. }))
        })
    }

    fn allow(&self, preview: &Outcome) -> Result<(), Stop> {
        for &Brake { limit, ref planned } in &self.brakes {
            let more = limit.records.at_stake_in(&preview.changes);
            let total = planned.fetch_add(more, Ordering::Relaxed) + more;
            if total > limit.most {
                return Err(Stop::TooManyDeletes { total, limit });
            }
        }
        Ok(())
    }
}

async fn run(engine: &Engine, work: &Work, on_turn: impl FnOnce()) -> Result<Outcome, Interrupted> {
    Ok(match engine.run(work.request(), on_turn).await? {
        Some(report) => Outcome::of_report(report, work.request()),
        None => Outcome::of_nothing_to_delete(),
    })
}
