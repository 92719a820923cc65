//! Storage and the gateway as separate processes, so that what /proc tells is the gateway's alone.

use std::time::Duration;

use anyhow::{Context, Result};
use tempfile::TempDir;

use crate::{feed::Feed, process::Server, reference, settings::Settings, tenant::Tenant};

/// A request that takes longer ends the benchmark.
const PATIENCE: Duration = Duration::from_secs(900);

pub(crate) struct Rig {
    binary: String,
    http: reqwest::Client,
    pub(crate) storage: String,
    _embedded: Option<(Server, TempDir)>,
}

impl Rig {
    /// The storage and tenant that the flags name, with the reference data that the feed needs.
    pub(crate) async fn given(settings: &Settings, feed: &Feed) -> Result<(Self, Tenant)> {
        let (storage, name) =
            settings.storage.as_ref().zip(settings.tenant.as_ref()).context("no storage")?;
        let rig = Self::on(storage, &settings.binary)?;
        let tenant = Tenant { token: settings.token.clone(), ..rig.tenant(name) };
        tenant.add_missing(reference::rows(feed)).await.context("cannot add reference data")?;
        Ok((rig, tenant))
    }

    fn on(storage: &str, binary: &str) -> Result<Self> {
        Ok(Self {
            binary: binary.to_owned(),
            http: reqwest::Client::builder().timeout(PATIENCE).build()?,
            storage: storage.trim_end_matches('/').to_owned(),
            _embedded: None,
        })
    }

    pub(crate) async fn embedded(binary: &str) -> Result<Self> {
        let data = tempfile::tempdir()?;
        let args = ["storage", "--data", &data.path().to_string_lossy()];
        let server = Server::start(&reqwest::Client::new(), binary, &args).await;
        let server = server.with_context(|| format!("{binary} storage"))?;
        let rig = Self::on(&server.address, binary)?;
        Ok(Self { _embedded: Some((server, data)), ..rig })
    }

    /// `storage` is the rig's own, or a relay before it.
    pub(crate) async fn start_gateway(&self, storage: &str, flags: &[&str]) -> Result<Server> {
        let args = [&["serve", "--storage-url", storage], flags].concat();
        let server = Server::start(&self.http, &self.binary, &args).await;
        server.with_context(|| format!("{} serve", self.binary))
    }

    pub(crate) fn tenant(&self, name: &str) -> Tenant {
        Tenant {
            http: self.http.clone(),
            storage: self.storage.clone(),
            name: name.to_owned(),
            token: None,
        }
    }
}
