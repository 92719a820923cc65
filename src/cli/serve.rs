//! The commands `serve` and `storage`.

use std::{
    io::{self, Write},
    net::{IpAddr, Ipv4Addr, SocketAddr, TcpListener},
    path::Path,
    sync::Arc,
    time::Duration,
};

use actix_web::dev::{Server, ServerHandle};
use tokio::runtime::Handle;
use tokio_util::{sync::CancellationToken, task::TaskTracker};

use super::{error::Error, settings, signals::StopSignals};
use crate::{
    embedded,
    engine::Turns,
    folio::{Folio, StorageChoice},
    http::{self, Gateway},
    import::{self, Access, Database, Import, Unconfigured},
    model::{schema::Edition, tenant::Tenant},
    telemetry::Telemetry,
};

const DEFAULT_PORT: u16 = 8080;
/// For the last replies to leave. Idle connections are not waited for beyond it.
const LAST_WORDS: Duration = Duration::from_secs(2);

/// A server that accepts connections.
struct Running {
    address: SocketAddr,
    handle: ServerHandle,
}

impl Running {
    fn start(name: &str, address: SocketAddr, server: Server) -> Self {
        let handle = server.handle();
        tokio::spawn(server);
        // Scripts read this line to learn a port that was chosen for them; nobody has to.
        let _ = writeln!(io::stdout(), "{name} listening on http://{address}");
        Self { address, handle }
    }

    fn embedded(listener: TcpListener, data: &Path, edition: Edition) -> Result<Self, Error> {
        Ok(Self::start(
            "storage",
            listener.local_addr()?,
            embedded::serve(listener, data, edition)?,
        ))
    }

    /// Stops accepting, and waits for `in_flight`.
    async fn stop(self, in_flight: impl Future<Output = ()>) {
        let stopped = self.handle.stop(true);
        in_flight.await;
        let _ = tokio::time::timeout(LAST_WORDS, stopped).await;
    }
}

pub(super) async fn gateway(settings: settings::Serve) -> Result<(), Error> {
    settings.logging.start();
    let mut signals = StopSignals::listen()?;
    if !settings.okapi && !settings.allow_storage_url.is_empty() {
        return Err(Error::Usage("--allow-storage-url goes with --okapi".to_owned()));
    }
    let listener =
        listen(settings.host, settings.port.map_or_else(port_from_folio, Ok)?, "--port")?;
    let (mut embedded, mut default_tenant) = (None, settings.tenant);
    let storage = match (settings.storage_url, settings.okapi) {
        (Some(_), true) => {
            return Err(Error::Usage("give either --storage-url or --okapi".to_owned()));
        }
        (Some(address), false) => StorageChoice::Fixed(address),
        (None, true) => StorageChoice::PerRequest { allowed: settings.allow_storage_url },
        (None, false) => {
            let listener =
                listen(Ipv4Addr::LOCALHOST.into(), settings.storage_port, "--storage-port")?;
            default_tenant.get_or_insert_with(Tenant::local);
            let running = embedded.insert(Running::embedded(
                listener,
                &settings.data,
                settings.release.edition(),
            )?);
            StorageChoice::Embedded {
                address: running.address.into(),
                folder: settings.data.canonicalize()?,
            }
        }
    };
    let requests = TaskTracker::new();
    let (telemetry, turns) = (Arc::new(Telemetry::default()), Arc::<Turns>::default());
    let folio = Arc::new(Folio::new(settings.engine.calls.client(), telemetry.clone()));
    let options = settings.engine.options(settings.release.edition());
    let parsing = settings.engine.parsing(settings.max_batch_sets, settings.release.edition());
    let access = Access::new(folio.clone(), storage.clone(), settings.import.identity(&storage)?);
    let import = Database::from_environment().map(|database| {
        let settings = settings.import.with(options.clone(), parsing);
        Arc::new(Import::new(database, access, settings, (turns.clone(), telemetry.clone())))
    });
    let stopping = CancellationToken::new();
    match &import {
        Ok(import) => drop(requests.spawn(import::run_workers(import.clone(), stopping.clone()))),
        // The upserts need no database, so they are served all the same.
        Err(error @ Unconfigured::Wrong(..)) => tracing::error!("{error}"),
        Err(Unconfigured::Unset) => {}
    }
    let gateway = Gateway {
        folio,
        storage,
        default_tenant,
        options,
        parsing,
        import,
        admission: Arc::default(),
        turns,
        telemetry,
        max_body_bytes: settings.max_body_bytes,
        requests: requests.clone(),
        runtime: Handle::current(),
    };
    let running =
        Running::start("gateway", listener.local_addr()?, http::serve(listener, gateway)?);

    signals.next().await;
    tracing::info!("finishing the requests in flight");
    stopping.cancel();
    requests.close();
    running.stop(requests.wait()).await;
    // A request may have come in over a connection that was open already.
    requests.wait().await;
    if let Some(embedded) = embedded {
        embedded.handle.stop(false).await;
    }
    Ok(())
}

pub(super) async fn storage(settings: settings::Storage) -> Result<(), Error> {
    settings.logging.start();
    let mut signals = StopSignals::listen()?;
    let running = Running::embedded(
        listen(settings.host, settings.port, "--port")?,
        &settings.data,
        settings.release.edition(),
    )?;
    signals.next().await;
    running.stop(async {}).await;
    Ok(())
}

fn listen(host: IpAddr, port: u16, flag: &'static str) -> Result<TcpListener, Error> {
    let address = SocketAddr::new(host, port);
    TcpListener::bind(address).map_err(|source| Error::Listen { address, flag, source })
}

/// FOLIO's deployment tools pass a module's port as a Java system property.
fn port_from_folio() -> Result<u16, Error> {
    let options = std::env::var("JAVA_OPTIONS").unwrap_or_default();
    let property =
        |prefix| options.split_whitespace().rev().find_map(|option| option.strip_prefix(prefix));
    property("-Dhttp.port=").or_else(|| property("-Dport=")).map_or(Ok(DEFAULT_PORT), |port| {
        port.parse().map_err(|_| Error::Usage(format!("{port:?} in JAVA_OPTIONS is not a port")))
    })
}
