//! Connections to storage: shared by all requests, and limited for each address.

use std::{
    collections::HashMap,
    hash::{BuildHasher, BuildHasherDefault, DefaultHasher},
    num::NonZeroU16,
    sync::{Arc, Mutex, OnceLock, PoisonError},
    time::{Duration, Instant},
};

use reqwest::{
    Client, ClientBuilder,
    header::{ACCEPT, HeaderMap, HeaderValue},
};

use super::{
    Outage,
    gate::{Gate, Lane},
    memo::{LocationCache, Memo, Place, Surveys},
    served::Served,
    sightings::Modules,
};
use crate::{
    model::{address::Address, names::Vocabulary, tenant::Tenant},
    queue::Party,
    telemetry::Telemetry,
};

#[derive(Clone, Copy, Debug)]
pub(crate) struct ClientSettings {
    /// In flight at once. `None` to follow how storage answers.
    pub(crate) reads: Option<NonZeroU16>,
    pub(crate) writes: Option<NonZeroU16>,
    /// For one call, once it is sent.
    pub(crate) timeout: Duration,
    /// For how long after its first sending a call may be sent again.
    pub(crate) retry_time: Duration,
    /// For how long a module that has answered must look absent before that is believed.
    pub(crate) absence_time: Duration,
}

pub(crate) const USER_AGENT: &str = concat!("inventory-gateway/", env!("CARGO_PKG_VERSION"));

/// On whose behalf calls are made.
#[derive(Clone)]
pub(crate) struct Caller {
    pub(crate) tenant: Tenant,
    pub(crate) token: Option<HeaderValue>,
    pub(crate) user_id: Option<HeaderValue>,
    pub(crate) request_id: Option<HeaderValue>,
}

impl Caller {
    pub(crate) fn anonymous(tenant: Tenant) -> Self {
        Self { tenant, token: None, user_id: None, request_id: None }
    }
}

pub(crate) struct Folio {
    settings: ClientSettings,
    /// Loading the system's certificates is slow, and fails where there are none.
    plain: OnceLock<reqwest::Result<Client>>,
    tls: OnceLock<reqwest::Result<Client>>,
    gates: Mutex<HashMap<Address, Arc<Gate>>>,
    common: Arc<Common>,
}

/// What all requests have in common.
pub(super) struct Common {
    pub(super) telemetry: Arc<Telemetry>,
    pub(super) locations: LocationCache,
    pub(super) vocabularies: Memo<&'static str, Arc<Vocabulary>>,
    pub(super) modules: Modules,
    pub(super) surveys: Surveys,
    pub(super) served: Served,
}

/// One tenant's storage, for one caller.
#[derive(Clone)]
pub(crate) struct Storage {
    pub(super) http: Client,
    pub(super) address: Address,
    pub(super) tenant: Tenant,
    pub(super) headers: HeaderMap,
    /// Gives the token, if the caller has not.
    pub(super) login: Option<Arc<Login>>,
    pub(super) common: Arc<Common>,
    pub(super) gate: Arc<Gate>,
    pub(super) settings: ClientSettings,
    /// Whether its calls queue apart from those of the tenant's requests.
    is_background: bool,
}

impl Folio {
    pub(crate) fn new(settings: ClientSettings, telemetry: Arc<Telemetry>) -> Self {
        Self {
            settings,
            plain: OnceLock::new(),
            tls: OnceLock::new(),
            gates: Mutex::default(),
            common: Arc::new(Common {
                telemetry,
                locations: Memo::default(),
                vocabularies: Memo::default(),
                modules: Memo::default(),
                surveys: Memo::default(),
                served: Served::default(),
            }),
        }
    }

    pub(crate) fn storage(&self, address: Address, caller: Caller) -> Result<Storage, Outage> {
        Ok(Storage {
            http: self.client(&address)?,
            tenant: caller.tenant.clone(),
            login: None,
            headers: headers(&address, caller),
            common: self.common.clone(),
            gate: self.gate(&address),
            address,
            settings: self.settings,
            is_background: false,
        })
    }

    fn client(&self, address: &Address) -> Result<Client, Outage> {
        let client = if address.uses_tls() {
            self.tls.get_or_init(|| self.builder().build())
        } else {
            self.plain.get_or_init(|| self.builder().no_proxy().tls_certs_only([]).build())
        };
        client.as_ref().cloned().map_err(|error| Outage::silence(address.to_string(), error))
    }

    fn builder(&self) -> ClientBuilder {
        const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
        /// Shorter than the time for which common servers keep an idle connection.
        const IDLE_TIMEOUT: Duration = Duration::from_secs(4);
        Client::builder()
            .user_agent(USER_AGENT)
            // A redirect would carry the token to an address that nobody configured.
            .redirect(reqwest::redirect::Policy::none())
            .connect_timeout(CONNECT_TIMEOUT)
            .pool_idle_timeout(IDLE_TIMEOUT)
            .timeout(self.settings.timeout)
    }

    fn gate(&self, address: &Address) -> Arc<Gate> {
        let mut gates = self.gates.lock().unwrap_or_else(PoisonError::into_inner);
        gates.retain(|_, gate| Arc::strong_count(gate) > 1 || !gate.is_idle());
        let new = || Arc::new(Gate::new(self.settings.reads, self.settings.writes));
        gates.entry(address.clone()).or_insert_with(new).clone()
    }
}

fn headers(address: &Address, caller: Caller) -> HeaderMap {
    let token = caller.token.map(|mut token| {
        token.set_sensitive(true);
        token
    });
    let mut headers = HeaderMap::new();
    headers.insert(ACCEPT, HeaderValue::from_static("application/json, text/plain"));
    for (name, value) in [
        // Storage calls back to this address when it writes holdings.
        ("x-okapi-url", address.as_str().parse().ok()),
        ("x-okapi-tenant", caller.tenant.as_str().parse().ok()),
        (TOKEN, token),
        ("x-okapi-user-id", caller.user_id),
        ("x-okapi-request-id", caller.request_id),
    ] {
        if let Some(value) = value {
            headers.insert(name, value);
        }
    }
    headers
}

impl Storage {
    pub(crate) fn logged_in(self, login: Option<Arc<Login>>) -> Self {
        Self { login, ..self }
    }

    pub(crate) fn in_background(self) -> Self {
        Self { is_background: true, ..self }
    }

    pub(super) fn party(&self) -> Party {
        self.scope() ^ u64::from(self.is_background)
    }

    /// Tells the callee where storage is, or leaves that to Okapi.
    pub(crate) fn pointing_to(mut self, storage: Option<&Address>) -> Self {
        self.headers.remove("x-okapi-url");
        let address = storage.and_then(|address| address.as_str().parse().ok());
        address.map(|address| self.headers.insert("x-okapi-url", address));
        self
    }

    pub(crate) fn tenant(&self) -> &Tenant {
        &self.tenant
    }

    pub(super) fn place(&self) -> Place {
        (self.address.clone(), self.tenant.clone())
    }

    pub(crate) fn telemetry(&self) -> &Telemetry {
        &self.common.telemetry
    }

    /// A hash of the address and the tenant.
    pub(crate) fn scope(&self) -> u64 {
        BuildHasherDefault::<DefaultHasher>::default().hash_one((&self.address, &self.tenant))
    }

    pub(crate) fn read_lanes(&self) -> usize {
        self.gate.capacity(Lane::Reads)
    }

    /// How many writes are worth preparing side by side.
    pub(crate) fn write_lanes(&self) -> usize {
        self.gate.capacity(Lane::Writes)
    }

    /// The same for batches of records, of which distance allows no more.
    pub(crate) fn batch_lanes(&self) -> usize {
        self.gate.room_inside(Lane::Writes)
    }
}

pub(super) const TOKEN: &str = "x-okapi-token";

pub(crate) struct Login {
    /// Without a login of its own.
    pub(super) folio: Storage,
    pub(super) username: String,
    pub(super) password: String,
    pub(super) token: tokio::sync::Mutex<Option<Token>>,
}

pub(super) struct Token {
    pub(super) value: HeaderValue,
    pub(super) renew_at: Instant,
}
