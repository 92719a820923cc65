//! A tenant's schema, which has the Java module's name and tables.

use tokio_postgres::error::SqlState;
use uuid::Uuid;

use super::{Database, Tx, locks};
use crate::{import::Error, model::tenant::Tenant};

/// Of the tables that only the gateway has.
pub(super) const FORMAT: i32 = 1;
const SUFFIX: &str = "_mod_inventory_update";
/// PostgreSQL would cut a longer name, and two tenants could share what is left.
const LONGEST_NAME: usize = 63;

/// It needs no quoting, since a tenant's name has only letters, digits and `_`.
pub(super) fn name(tenant: &Tenant) -> Result<String, Error> {
    let longest = LONGEST_NAME - SUFFIX.len();
    if tenant.as_str().len() > longest {
        return Err(Error::Invalid(format!(
            "The XML import takes tenant names of up to {longest} characters."
        )));
    }
    Ok(format!("{tenant}{SUFFIX}"))
}

impl Database {
    /// Makes whatever is missing.
    pub(in crate::import) async fn set_up(&self, tenant: &Tenant) -> Result<Tx, Error> {
        let (tx, name) = (self.enter_alone(tenant).await?, name(tenant)?);
        if tx.query_opt("SELECT FROM pg_namespace WHERE nspname = $1", &[&name]).await?.is_none() {
            let has_role =
                attempt(&tx, &format!("CREATE ROLE {name}; GRANT {name} TO CURRENT_USER")).await?;
            let owner = if has_role { &name } else { "CURRENT_USER" };
            tx.batch_execute(&format!("CREATE SCHEMA {name} AUTHORIZATION {owner}")).await?;
        }
        tx.batch_execute(include_str!("java-tables.sql")).await?;
        tx.batch_execute(include_str!("format-1.sql")).await?;
        match tx
            .query_one("UPDATE gateway_tenant SET is_enabled = true RETURNING format", &[])
            .await?
            .get(0)
        {
            FORMAT => Ok(tx),
            format => Err(Error::LaterFormat(format)),
        }
    }

    pub(in crate::import) async fn purge(&self, tenant: &Tenant) -> Result<(), Error> {
        let (tx, name) = (self.enter_alone(tenant).await?, name(tenant)?);
        tx.batch_execute(&format!("DROP SCHEMA IF EXISTS {name} CASCADE")).await?;
        attempt(&tx, &format!("DROP ROLE IF EXISTS {name}")).await?;
        tx.commit().await
    }

    /// Those that have ever been set up.
    pub(in crate::import) async fn tenants(&self) -> Result<Vec<Tenant>, Error> {
        const FIND: &str = "SELECT nspname::text FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
            WHERE relname = 'gateway_tenant' AND has_schema_privilege(pg_namespace.oid, 'USAGE')";
        let rows = self.pool.get().await?.query_typed(FIND, &[]).await?;
        Ok(rows
            .iter()
            .filter_map(|row| row.get::<_, &str>(0).strip_suffix(SUFFIX)?.parse().ok())
            .collect())
    }

    /// Two replicas may be asked to set a tenant up at once.
    async fn enter_alone(&self, tenant: &Tenant) -> Result<Tx, Error> {
        let tx = self.enter(tenant).await?;
        tx.execute("SELECT pg_advisory_xact_lock($1)", &[&locks::key(tenant, Uuid::nil())]).await?;
        Ok(tx)
    }
}

/// The role is FOLIO's custom, and nothing needs it. It belongs to the whole server, so it may be
/// there already, serve another database, or be beyond our rights.
async fn attempt(tx: &Tx, statements: &str) -> Result<bool, Error> {
    const HARMLESS: [SqlState; 4] = [
        SqlState::DUPLICATE_OBJECT,
        SqlState::UNIQUE_VIOLATION,
        SqlState::DEPENDENT_OBJECTS_STILL_EXIST,
        SqlState::INSUFFICIENT_PRIVILEGE,
    ];
    match tx.batch_execute(&format!("SAVEPOINT role; {statements}")).await {
        Err(error) if error.code().is_some_and(|own| HARMLESS.contains(own)) => {
            Ok(tx.batch_execute("ROLLBACK TO role").await.map(|()| false)?)
        }
        done => Ok(done.map(|()| true)?),
    }
}
