//! FOLIO's tenant API: enabling, disabling and purging.

use serde::Deserialize;
use serde_json::{Value, json};
use uuid::Uuid;

use super::{Error, Visit, database::Tx, job, samples};

/// The body of `POST /_/tenant`.
#[derive(Deserialize)]
pub(crate) struct TenantChange {
    module_from: Option<String>,
    module_to: Option<String>,
    purge: Option<bool>,
    parameters: Option<Vec<Parameter>>,
}

#[derive(Deserialize)]
struct Parameter {
    key: String,
    #[serde(default)]
    value: Value,
}

/// The Java module may have had the tables since we last did. Its latest job becomes ours if it is paused over a file.
const ADOPT: &str = "
    INSERT INTO gateway_channel SELECT id FROM channel ON CONFLICT DO NOTHING;
    UPDATE gateway_channel own SET worker = NULL, steps = NULL, progress = NULL, paused_for = NULL, job_id = (
        SELECT latest.id FROM source_file WHERE channel_id = own.channel_id AND processing = 1 AND latest.status = 'PAUSED')
    FROM (SELECT DISTINCT ON (channel_id) * FROM import_job ORDER BY channel_id, started DESC) latest
    WHERE latest.channel_id = own.channel_id AND latest.id IS DISTINCT FROM job_id";

impl TenantChange {
    fn wants(&self, key: &str) -> bool {
        let is_on = |value: &Value| {
            value == true || value.as_str().is_some_and(|own| own.eq_ignore_ascii_case("true"))
        };
        self.parameters.iter().flatten().any(|own| own.key == key && is_on(&own.value))
    }
}

impl Visit {
    /// Gives the tenant job, which is complete by then. There is none when the module is disabled.
    pub(crate) async fn change_tenant(
        &self,
        change: &TenantChange,
    ) -> Result<Option<Value>, Error> {
        let is_purge = change.purge.unwrap_or_default();
        if change.module_to.is_some() || (change.module_from.is_none() && !is_purge) {
            return self.enable(change).await.map(Some);
        }
        if is_purge {
            self.import.database.purge(&self.tenant).await?;
        } else {
            self.disable().await?;
        }
        self.import.access.forget(|(tenant, _)| *tenant == self.tenant);
        Ok(None)
    }

    async fn enable(&self, change: &TenantChange) -> Result<Value, Error> {
        let was_ours = match self.begin().await {
            Err(Error::NotEnabled(_)) => false,
            tx => tx.map(|_| true)?,
        };
        let tx = self.import.database.set_up(&self.tenant).await?;
        if !was_ours {
            tx.batch_execute(ADOPT).await?;
            interrupt_jobs(&tx, "The module that ran it was replaced.").await?;
        }
        if change.wants("clearPastFileQueues") {
            tx.batch_execute("DELETE FROM source_file").await?;
        }
        if change.wants("loadSample") {
            samples::add(&tx, self.user).await?;
        }
        self.point_channels(&tx).await?;
        let id = Uuid::new_v4();
        let attributes = json!({"module_from": change.module_from, "module_to": change.module_to});
        let job = json!({"id": id, "complete": true, "tenant": self.tenant.as_str(), "tenantAttributes": attributes});
        tx.execute("INSERT INTO job VALUES ($1, $2)", &[&id, &job]).await?;
        self.announce(tx).await.map(|()| job)
    }

    /// The workers leave the tenant alone from now on, so that the Java module can have it back.
    async fn disable(&self) -> Result<(), Error> {
        match self.begin().await {
            Err(Error::NotEnabled(_)) => Ok(()),
            tx => {
                let tx = tx?;
                tx.batch_execute("UPDATE gateway_tenant SET is_enabled = false").await?;
                interrupt_jobs(&tx, "The module was disabled.").await?;
                tx.commit().await
            }
        }
    }

    pub(crate) async fn tenant_job(&self, id: Uuid) -> Result<Value, Error> {
        let row =
            self.begin().await?.query_opt("SELECT jsonb FROM job WHERE id = $1", &[&id]).await?;
        row.map(|own| own.get(0)).ok_or_else(|| no_job(id))
    }

    pub(crate) async fn delete_tenant_job(&self, id: Uuid) -> Result<(), Error> {
        let tx = self.begin().await?;
        match tx.execute("DELETE FROM job WHERE id = $1", &[&id]).await? {
            0 => Err(no_job(id)),
            _ => tx.commit().await,
        }
    }
}

async fn interrupt_jobs(tx: &Tx, message: &str) -> Result<(), Error> {
    for channel in tx.query("SELECT id FROM channel ORDER BY id FOR NO KEY UPDATE", &[]).await? {
        job::interrupt_all(tx, channel.get(0), message).await?;
    }
    Ok(())
}

fn no_job(id: Uuid) -> Error {
    Error::NotFound(format!("Tenant job {id} not found."))
}
