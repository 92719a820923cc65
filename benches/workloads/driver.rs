//! Sends a workload to a gateway, and checks that the work was done.

use std::{sync::Arc, time::Instant};

use anyhow::{Context, Result, ensure};
use futures::{StreamExt, TryStreamExt, stream};
use reqwest::{Method, RequestBuilder};
use serde::{Deserialize, de::IgnoredAny};
use serde_json::{Value, json};

use crate::{
    feed::{self, Feed, Workload},
    process, reference,
    relay::Relay,
    results::Tally,
    settings::{Gateway, Settings},
};

/// Bodies are made for so many sets at a time, while the clock stands.
const STRETCH: usize = 2000;

pub(crate) struct Driver<'a> {
    pub(crate) settings: &'a Settings,
    pub(crate) http: reqwest::Client,
    pub(crate) feed: Feed,
    /// Where the gateways are told to find storage.
    pub(crate) storage: String,
    pub(crate) relay: Option<Arc<Relay>>,
}

#[derive(Deserialize)]
struct Reply {
    metrics: Value,
    #[serde(default)]
    errors: Vec<IgnoredAny>,
}

impl Driver<'_> {
    fn request(&self, method: Method, url: String) -> RequestBuilder {
        let request = (self.http.request(method, url))
            .header("x-okapi-tenant", &self.settings.tenant)
            .header("x-okapi-url", &self.storage)
            .header("content-type", "application/json");
        match &self.settings.token {
            Some(token) => request.header("x-okapi-token", token),
            None => request,
        }
    }

    pub(crate) async fn add_reference_data(&self) -> Result<()> {
        let is_linked = self.settings.only.iter().any(|own| *own >= Workload::LinkedFirstLoad);
        let authorities = (0..feed::AUTHORITIES).filter(|_| is_linked).map(feed::authority);
        let authorities = authorities.map(|row| ("/authority-storage/authorities", row));
        for (route, row) in reference::rows(&self.feed).into_iter().chain(authorities) {
            let (url, id) = (format!("{}{route}", self.storage), row["id"].as_str());
            let known = self.request(Method::GET, format!("{url}/{}", id.unwrap_or_default()));
            if !known.send().await?.status().is_success() {
                let reply = self.request(Method::POST, url).body(row.to_string()).send().await?;
                ensure!(reply.status() == 201, "POST {route}: {}", reply.text().await?);
            }
        }
        Ok(())
    }

    pub(crate) async fn take_turn(
        &self,
        gateway: &Gateway,
        workload: Workload,
        run: &str,
        sets: usize,
        tally: &mut Tally,
    ) -> Result<()> {
        let clients = self.settings.clients.get();
        let (batch, sets) = match workload {
            Workload::SinglePut => (1, sets.div_ceil(10)),
            _ => (self.settings.batch.get(), sets),
        };
        let batches: Vec<_> = (0..sets).step_by(batch).map(|at| at..sets.min(at + batch)).collect();
        let cpu = || gateway.pid.and_then(process::cpu_time).unwrap_or_default();
        let counts = || self.relay.as_ref().map(|relay| relay.take_counts()).unwrap_or_default();
        let (cpu_before, _) = (cpu(), counts());
        for stretch in batches.chunks(STRETCH.div_ceil(batch).max(clients)) {
            let body = |numbers: &std::ops::Range<usize>| {
                (numbers.len(), self.feed.body(workload, run, numbers.clone()).to_string())
            };
            let bodies: Vec<_> = stretch.iter().map(body).collect();
            let started = Instant::now();
            let sent =
                stream::iter(bodies).map(|(sets, body)| self.put(gateway, workload, sets, body));
            let errors: Vec<usize> = sent.buffer_unordered(clients).try_collect().await?;
            tally
                .stretches
                .push((stretch.iter().map(|batch| batch.len()).sum(), started.elapsed()));
            tally.errors += errors.iter().sum::<usize>();
        }
        let (calls, writes) = counts();
        tally.calls += calls;
        tally.writes += writes;
        tally.cpu += cpu().saturating_sub(cpu_before);
        if workload == Workload::LinkedFirstLoad {
            self.add_link_rows(run, sets).await?;
        }
        Ok(())
    }

    /// As cataloguers' linking leaves them.
    async fn add_link_rows(&self, run: &str, sets: usize) -> Result<()> {
        const TOPICAL_SUBJECT: u8 = 12;
        for number in 0..sets {
            let body = self.feed.body(Workload::LinkedFirstLoad, run, number..number + 1);
            let id = body["inventoryRecordSets"][0]["instance"]["id"].as_str().unwrap_or_default();
            let authority = feed::authority(number);
            let links = json!({"links": [{
                "instanceId": id, "authorityId": authority["id"], "authorityNaturalId": authority["naturalId"],
                "linkingRuleId": TOPICAL_SUBJECT, "status": "ACTUAL",
            }]});
            let put = self.request(Method::PUT, format!("{}/links/instances/{id}", self.storage));
            put.body(links.to_string()).send().await?.error_for_status()?;
        }
        Ok(())
    }

    /// Returns the number of errors in the reply.
    async fn put(
        &self,
        gateway: &Gateway,
        workload: Workload,
        sets: usize,
        body: String,
    ) -> Result<usize> {
        let url = format!("{}{}", gateway.address, workload.route());
        let reply = self.request(Method::PUT, url).body(body).send().await?;
        let (status, text) = (reply.status(), reply.text().await?);
        let excerpt = || format!("{status} from {}: {text:.2000}", gateway.name);
        ensure!(status.is_success(), excerpt());
        let Reply { metrics, errors } = serde_json::from_str(&text).with_context(excerpt)?;
        let done = |operation| metrics["INSTANCE"][operation]["COMPLETED"].as_u64().unwrap_or(0);
        let done = done("UPDATE") + if workload.follows().is_none() { done("CREATE") } else { 0 };
        // A gateway that refuses whole batches would look fast.
        ensure!(2 * done as usize >= sets, "only {done} of {sets} sets were done: {}", excerpt());
        Ok(errors.len())
    }
}
