//! FOLIO's PostgreSQL. A transaction sees one tenant's schema, so no statement names it.

mod environment;
mod locks;
mod schema;
mod tls;

use std::{ops::Deref, time::Duration};

use deadpool_postgres::{Manager, Object, Pool, Runtime};
use tokio::runtime::Handle;
use tokio_postgres::{Client, Config, error::SqlState};
use tokio_postgres_rustls::MakeRustlsConnect;

use self::environment::Environment;
pub(crate) use self::environment::Unconfigured;
pub(super) use self::locks::{Lease, Locks, is_free};
use super::Error;
use crate::model::tenant::Tenant;

const CONNECT_TIME: Duration = Duration::from_secs(10);
const WAIT_TIME: Duration = Duration::from_secs(60);

pub(crate) struct Database {
    pool: Pool,
    config: Config,
    tls: MakeRustlsConnect,
}

/// A transaction that owns its connection. It is rolled back unless it is committed.
pub(super) struct Tx {
    connection: Option<Object>,
    has_ended: bool,
}

impl Database {
    /// It connects only when it is used.
    pub(crate) fn from_environment() -> Result<Self, Unconfigured> {
        let Environment { config, tls, pool_size } = Environment::read()?;
        let pool = Pool::builder(Manager::new(config.clone(), tls.clone()))
            .max_size(pool_size.get())
            .runtime(Runtime::Tokio1)
            .create_timeout(Some(CONNECT_TIME))
            .wait_timeout(Some(WAIT_TIME))
            .build()
            .map_err(|error| Unconfigured::Wrong("DB_MAXPOOLSIZE", error.to_string()))?;
        Ok(Self { pool, config, tls })
    }

    /// Fails for a tenant that is not enabled.
    pub(super) async fn begin(&self, tenant: &Tenant) -> Result<Tx, Error> {
        let tx = self.enter(tenant).await?;
        let row =
            match tx.query_typed_opt("SELECT format, is_enabled FROM gateway_tenant", &[]).await {
                Err(error) if error.code() == Some(&SqlState::UNDEFINED_TABLE) => None,
                row => row?,
            };
        match row.map(|own| (own.get(0), own.get(1))) {
            Some((schema::FORMAT, true)) => Ok(tx),
            Some((format, true)) => Err(Error::LaterFormat(format)),
            _ => Err(Error::NotEnabled(tenant.clone())),
        }
    }

    async fn enter(&self, tenant: &Tenant) -> Result<Tx, Error> {
        let schema = schema::name(tenant)?;
        let tx = Tx { connection: Some(self.pool.get().await?), has_ended: false };
        // A replica that hangs must not keep rows locked.
        tx.batch_execute(
            "BEGIN ISOLATION LEVEL READ COMMITTED;
             SET LOCAL idle_in_transaction_session_timeout = '60s'",
        )
        .await?;
        tx.execute("SELECT set_config('search_path', $1, true)", &[&schema]).await?;
        Ok(tx)
    }
}

impl Tx {
    pub(super) async fn commit(mut self) -> Result<(), Error> {
        self.batch_execute("COMMIT").await?;
        self.has_ended = true;
        Ok(())
    }
}

impl Deref for Tx {
    type Target = Client;

    fn deref(&self) -> &Client {
        self.connection.as_ref().expect("only dropping takes the connection")
    }
}

impl Drop for Tx {
    fn drop(&mut self) {
        let connection = self.connection.take_if(|_| !self.has_ended);
        if let Some((connection, runtime)) = connection.zip(Handle::try_current().ok()) {
            runtime.spawn(async move {
                if connection.batch_execute("ROLLBACK").await.is_err() {
                    drop(Object::take(connection));
                }
            });
        }
    }
}
