//! A channel of the benchmark's own, in one of the modules.

use std::time::{Duration, Instant};

use anyhow::{Result, bail, ensure};
use reqwest::{Client, RequestBuilder, header::HeaderMap};
use serde_json::{Value, json};
use uuid::Uuid;

use crate::{Settings, word};

pub(crate) struct Channel {
    pub(crate) address: String,
    http: Client,
    id: Uuid,
}

async fn send(request: RequestBuilder) -> Result<Value> {
    let response = request.send().await?;
    let (status, text) = (response.status(), response.text().await?);
    ensure!(status.is_success(), "{status}: {text}");
    Ok(serde_json::from_str(&text).unwrap_or_default())
}

impl Channel {
    pub(crate) async fn create(address: &str, settings: &Settings) -> Result<Self> {
        let mut headers = HeaderMap::new();
        headers.insert("x-okapi-tenant", settings.tenant.parse()?);
        headers.insert("x-okapi-url", settings.storage.parse()?);
        let http = Client::builder().default_headers(headers).build()?;
        let own = Self { address: address.to_owned(), http, id: Uuid::new_v4() };
        let job = send(
            own.http
                .post(format!("{address}/_/tenant"))
                .json(&json!({"module_to": "benchmark-1.0.0"})),
        )
        .await?;
        send(own.http.get(format!(
            "{address}/_/tenant/{}?wait=60000",
            job["id"].as_str().unwrap_or_default()
        )))
        .await?;
        let mut steps = Vec::new();
        for path in &settings.xslt {
            let step = json!({"id": Uuid::new_v4(), "name": word(), "script": std::fs::read_to_string(path)?});
            send(own.post("steps").json(&step)).await?;
            steps.push(json!({"id": step["id"]}));
        }
        send(
            own.post("transformations")
                .json(&json!({"id": own.id, "name": word(), "steps": steps})),
        )
        .await?;
        let channel = json!({"id": own.id, "name": word(), "type": "XML", "transformationId": own.id, "enabled": true, "listening": true});
        send(own.post("channels").json(&channel)).await.map(|_| own)
    }

    fn post(&self, path: &str) -> RequestBuilder {
        self.http.post(format!("{}/inventory-import/{path}", self.address))
    }

    async fn first_of(&self, list: &str, query: &str) -> Result<Value> {
        let request = self.http.get(format!("{}/inventory-import/{list}", self.address));
        send(request.query(&[("query", query), ("limit", "1")])).await
    }

    /// The time from the start of the upload to the end of the job, and the number of failed records.
    pub(crate) async fn import(&self, file: &str, records: usize) -> Result<(Duration, u64)> {
        let latest = format!("channelId=={} sortby started/sort.descending", self.id);
        let before = self.first_of("import-jobs", &latest).await?["importJobs"][0]["id"].clone();
        let began = Instant::now();
        send(
            self.post(&format!("channels/{}/upload", self.id))
                .header("content-type", "application/xml")
                .body(file.to_owned()),
        )
        .await?;
        loop {
            tokio::time::sleep(Duration::from_millis(100)).await;
            let job = self.first_of("import-jobs", &latest).await?["importJobs"][0].clone();
            match job["status"].as_str().filter(|_| job["id"] != before) {
                None | Some("RUNNING") => {}
                Some("DONE") if job["amountImported"] == records => {
                    let time = began.elapsed();
                    let failed = self
                        .first_of("failed-records", &format!("importJobId=={}", job["id"]))
                        .await?;
                    return Ok((time, failed["totalRecords"].as_u64().unwrap_or_default()));
                }
                Some(_) => bail!("the job has ended otherwise: {job}"),
            }
        }
    }
}
