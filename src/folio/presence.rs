//! Whether a tenant has an optional module. An answer that says "no" is not always true:
//! Kong gives it while it rewrites its routes, and a sidecar while it starts.

use std::time::{Duration, Instant};

use super::{
    Outage, Storage,
    outage::Absence,
    sightings::{History, Sighting},
};

/// For how long a module that was never there is not asked again.
const ABSENT_FOR: Duration = Duration::from_secs(300);
/// Bounds the memory that tenants take which no longer call.
const FORGOTTEN_AFTER: Duration = Duration::from_secs(90 * 86_400);

/// A route of an optional module.
#[derive(Clone, Copy)]
pub(super) struct Route {
    pub(super) module: &'static str,
    pub(super) path: &'static str,
}

/// What to make of a route that looks absent.
pub(crate) enum Gap {
    NotInstalled,
    /// Probably not installed, on a word that an installed module gives too.
    NotEnabled,
    Down(Outage),
}

impl Storage {
    /// Whether the route was lacking so recently that it is not worth a call.
    pub(super) fn is_known_to_lack(&self, route: Route) -> bool {
        let history = self.common.modules.get(self.place(), route.module).unwrap_or_default();
        match history.routes.get(route.path) {
            Some(&Sighting::Absent { sign, asked }) => {
                let is_credible = sign != Absence::NotEnabled && history.first_answer.is_none();
                is_credible && asked.elapsed() < ABSENT_FOR
            }
            _ => false,
        }
    }

    pub(super) fn note_answer(&self, route: Route) {
        self.remember(route, |history| {
            history.first_answer.get_or_insert_with(Instant::now);
            history.routes.insert(route.path, Sighting::Answered);
        });
    }

    /// Judges the failure of a call that began at `asked`.
    pub(super) fn judge(&self, route: Route, outage: Outage, asked: Instant) -> Gap {
        let Some(sign) = outage.absence() else { return Gap::Down(outage) };
        let patience = self.settings.absence_time;
        match self.remember(route, |history| history.judge(route.path, sign, asked, patience)) {
            Sighting::Absent { sign: Absence::NotEnabled, .. } => Gap::NotEnabled,
            Sighting::Absent { .. } => Gap::NotInstalled,
            Sighting::Answered | Sighting::Missing { .. } => Gap::Down(outage),
        }
    }

    /// `None` if the tenant lacks the module.
    pub(super) async fn unless_absent<T>(
        &self,
        path: &'static str,
        read: impl Future<Output = Result<T, Outage>>,
    ) -> Result<Option<T>, Outage> {
        let (route, asked) = (Route { module: path, path }, Instant::now());
        if self.is_known_to_lack(route) {
            return Ok(None);
        }
        match read.await.map_err(|outage| self.judge(route, outage, asked)) {
            Ok(found) => {
                self.note_answer(route);
                Ok(Some(found))
            }
            Err(Gap::Down(outage)) => Err(outage),
            Err(Gap::NotInstalled | Gap::NotEnabled) => Ok(None),
        }
    }

    fn remember<T>(&self, route: Route, change: impl FnOnce(&mut History) -> T) -> T {
        self.common.modules.update(
            self.place(),
            route.module,
            Instant::now() + FORGOTTEN_AFTER,
            change,
        )
    }
}
