//! Where a load goes: through the engine in this process, or to a deployed gateway.

mod remote;

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering},
};

use tokio::sync::oneshot;

use self::remote::Remote;
use super::{Load, Stop, outcome::Outcome, units::Work};
use crate::{
    cli::Error,
    engine::{Engine, Interrupted, Options},
    folio::{Inventory, Rehearsal, Storage},
};

pub(super) struct Target {
    way: Way,
    brake: Option<Brake>,
}

enum Way {
    InProcess(Engine),
    Remote(Remote),
}

/// Counts the deletes of each request in a preview, before it is really sent.
struct Brake {
    limit: usize,
    planned: AtomicUsize,
}

/// Lets the next request start, once it can no longer get ahead of this one.
pub(super) struct Baton(Option<oneshot::Sender<()>>);

impl Baton {
    pub(super) fn new() -> (Self, oneshot::Receiver<()>) {
        let (sender, receiver) = oneshot::channel();
        (Self(Some(sender)), receiver)
    }

    fn pass(&mut self) {
        self.0.take().map(|next| next.send(()));
    }
}

impl Target {
    pub(super) async fn new(client: Storage, settings: &Load) -> Result<Self, Error> {
        let options =
            Options { lists_changes: settings.report.is_some(), ..settings.engine.options() };
        let way = if settings.gateway.is_some() {
            Way::Remote(Remote::new(client, settings, &options).await?)
        } else {
            let inventory =
                Inventory { storage: client, rehearsal: settings.dry_run.then(Arc::default) };
            Way::InProcess(Engine { inventory, turns: Arc::default(), options })
        };
        // A preview is there to show everything. It is compared with the limit at its end.
        let limit = settings.max_deletes.filter(|_| !settings.dry_run);
        Ok(Self { way, brake: limit.map(|limit| Brake { limit, planned: AtomicUsize::new(0) }) })
    }

    pub(super) async fn send(&self, work: &Work, mut baton: Baton) -> Result<Outcome, Stop> {
        let outcome = match &self.way {
            Way::InProcess(engine) => {
                if let Some(brake) = &self.brake {
                    let rehearsal = Some(Arc::new(Rehearsal::default()));
                    let inventory =
                        Inventory { storage: engine.inventory.storage.clone(), rehearsal };
                    let preview = Engine {
                        inventory,
                        turns: engine.turns.clone(),
                        options: engine.options.clone(),
                    };
                    brake.allow(&run(&preview, work, || ()).await?)?;
                }
                run(engine, work, || baton.pass()).await?
            }
            Way::Remote(remote) => {
                let _turn = remote.turn(work).await;
                if let Some(brake) = &self.brake {
                    brake.allow(&remote.preview(work).await?)?;
                }
                baton.pass();
                remote.send(work).await?
            }
        };
        baton.pass();
        Ok(outcome)
    }
}

async fn run(engine: &Engine, work: &Work, on_turn: impl FnOnce()) -> Result<Outcome, Interrupted> {
    Ok(match work {
        Work::Upsert(sets) => engine.upsert(sets, on_turn).await?.into(),
        Work::Delete { request, .. } => engine
            .delete(request, on_turn)
            .await?
            .map_or_else(Outcome::of_nothing_to_delete, Outcome::from),
    })
}

impl Brake {
    fn allow(&self, preview: &Outcome) -> Result<(), Stop> {
        let more = preview.changes.iter().filter(|change| change.drops_a_copy()).count();
        let total = self.planned.fetch_add(more, Ordering::Relaxed) + more;
        if total > self.limit {
            Err(Stop::TooManyDeletes { total, limit: self.limit })
        } else {
            Ok(())
        }
    }
}
