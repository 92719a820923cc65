//! A gateway with its database, storage behind a relay, and the channel `feed`.

use std::{
    ops::Deref,
    process::Command,
    time::{Duration, Instant},
};

use reqwest::{Method, RequestBuilder};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::{
    Client, Database, Gateway, Process, Reply,
    fixtures::*,
    relay::{Call, Relay, Treatment},
};

pub(super) const CHANNEL: &str = "cccccccc-0000-4000-8000-000000000001";
pub(super) const PIPELINE: &str = "dddddddd-0000-4000-8000-000000000001";

pub(super) struct Site {
    pub(super) gateway: Gateway,
    pub(super) database: Database,
    pub(super) relay: Relay,
    flags: Vec<String>,
    _storage: (Process, TempDir),
}

impl Deref for Site {
    type Target = Gateway;

    fn deref(&self) -> &Gateway {
        &self.gateway
    }
}

fn command(database: &Database, relay: &Relay, flags: &[String]) -> Command {
    let mut command = Process::command(&["serve", "--port", "0", "--storage-retry-time", "0"]);
    if !flags.iter().any(|own| own == "--okapi") {
        command.args(["--storage-url", &relay.address()]);
    }
    command
        .args(flags)
        .envs(database.variables())
        .env("INVENTORY_GATEWAY_SYSTEM_PASSWORD", "correct horse");
    command
}

impl Site {
    pub(super) async fn start() -> Self {
        Self::start_with(&[]).await
    }

    pub(super) async fn start_with(flags: &[&str]) -> Self {
        let site = Self::bare(flags).await;
        site.enable(json!([])).await;
        site.post("transformations", json!({"id": PIPELINE, "name": "As it is"})).await.expect(201);
        site.post("channels", channel()).await.expect(201);
        site
    }

    /// Its tenant is not enabled yet.
    pub(super) async fn bare(flags: &[&str]) -> Self {
        let (data, database) = (TempDir::new().unwrap(), Database::create().await);
        let (storage, address) = Process::storage(data.path());
        let (relay, flags) =
            (Relay::to(&address).await, Vec::from_iter(flags.iter().map(|own| own.to_string())));
        let gateway =
            Gateway::run(command(&database, &relay, &flags), Client::new(&address, "test"));
        Self { gateway, database, relay, flags, _storage: (storage, data) }
    }

    pub(super) fn command(&self) -> Command {
        command(&self.database, &self.relay, &self.flags)
    }

    pub(super) fn replica(&self) -> Gateway {
        Gateway::run(self.command(), self.storage.clone())
    }

    /// With `kill -9`.
    pub(super) fn restart(&mut self) {
        self.process.signal("KILL");
        self.gateway = self.replica();
    }

    pub(super) async fn change_tenant(&self, body: Value) -> Reply {
        Reply::to(
            self.request(Method::POST, "/_/tenant")
                .header("X-Okapi-Url", self.relay.address())
                .json(&body),
        )
        .await
    }

    pub(super) async fn enable(&self, parameters: Value) -> Reply {
        self.change_tenant(
            json!({"module_to": "mod-inventory-gateway-0.1.0", "parameters": parameters}),
        )
        .await
        .expect(201)
    }

    pub(super) fn to(&self, method: Method, path: &str) -> RequestBuilder {
        self.request(method, &format!("/inventory-import/{path}"))
            .header("X-Okapi-Url", self.relay.address())
    }

    pub(super) async fn read(&self, path: &str) -> Reply {
        Reply::to(self.to(Method::GET, path)).await
    }

    pub(super) async fn post(&self, path: &str, body: Value) -> Reply {
        Reply::to(self.to(Method::POST, path).json(&body)).await
    }

    pub(super) async fn replace(&self, path: &str, body: Value) -> Reply {
        Reply::to(self.to(Method::PUT, path).json(&body)).await
    }

    pub(super) async fn remove(&self, path: &str) -> Reply {
        Reply::to(self.to(Method::DELETE, path)).await
    }

    pub(super) fn ordering(&self, command: &str) -> RequestBuilder {
        self.to(Method::POST, &format!("channels/feed/{command}"))
    }

    pub(super) async fn order(&self, command: &str) -> Reply {
        Reply::to(self.ordering(command)).await
    }

    pub(super) async fn upload(&self, name: &str, file: impl Into<Vec<u8>>) -> Reply {
        Reply::to(self.ordering(&format!("upload?filename={name}")).body(file.into()))
            .await
            .expect(200)
    }

    /// Uploads it, and gives its job once that is no longer running.
    pub(super) async fn import(&self, file: impl Into<Vec<u8>>) -> Value {
        let before = self.jobs().await.len();
        self.upload("feed.xml", file).await;
        eventually(async || {
            self.jobs().await.get(before).filter(|own| own["status"] != "RUNNING").cloned()
        })
        .await
    }

    /// Gives the channel one step with these templates beside the identity, and returns its id.
    pub(super) async fn use_step(&self, templates: &str) -> String {
        let step = self
            .post("steps", json!({"name": "Only step", "script": stylesheet(templates)}))
            .await
            .expect(201)
            .json;
        let pipeline = json!({"name": "One step", "steps": [{"id": step["id"]}]});
        self.replace(&format!("transformations/{PIPELINE}"), pipeline).await.expect(204);
        step["id"].as_str().unwrap().to_owned()
    }

    pub(super) async fn list(&self, path: &str) -> Vec<Value> {
        let reply = self.read(path).await.expect(200);
        reply.json.as_object().unwrap().values().find_map(Value::as_array).unwrap().clone()
    }

    pub(super) async fn jobs(&self) -> Vec<Value> {
        self.list("import-jobs").await
    }

    /// The latest job, once it has this status.
    pub(super) async fn job_that_is(&self, status: &str) -> Value {
        eventually(async || self.jobs().await.pop().filter(|own| own["status"] == status)).await
    }

    pub(super) async fn wait_for_amount(&self, amount: u64) {
        eventually(async || self.jobs().await.pop().filter(|own| own["amountImported"] == amount))
            .await;
    }

    pub(super) async fn log(&self) -> String {
        column(&self.list("job-logs?limit=1000").await, "line").join("\n")
    }

    pub(super) async fn queued(&self) -> Value {
        self.read(&format!("channels/{CHANNEL}")).await.expect(200).json["queuedFiles"].take()
    }

    pub(super) async fn titles(&self) -> Vec<String> {
        column(&self.rows("/instance-storage/instances").await, "title")
    }

    /// Fails each call that names the record with this number, or a later one, until another rule is set.
    pub(super) fn hold_from(&self, number: usize) {
        self.relay.follow(
            move |call, _| if names_from(call, number) { Treatment::Cut } else { Treatment::Pass },
        );
    }
}

/// Whether it names one of the `numbered` records from this one on.
pub(super) fn names_from(call: &Call, number: usize) -> bool {
    let text = format!("{} {}", call.cql, String::from_utf8_lossy(&call.body));
    text.split("n-").skip(1).any(|rest| {
        rest.get(..4).and_then(|own| own.parse().ok()).is_some_and(|own: usize| own >= number)
    })
}

pub(super) fn channel() -> Value {
    json!({"id": CHANNEL, "name": "Nightly feed", "tag": "feed", "type": "XML", "transformationId": PIPELINE, "enabled": true, "listening": true})
}

pub(super) fn column(rows: &[Value], name: &str) -> Vec<String> {
    rows.iter()
        .map(|own| own[name].as_str().map_or_else(|| own[name].to_string(), str::to_owned))
        .collect()
}

#[track_caller]
pub(super) fn says(text: impl ToString, words: &str) {
    assert!(text.to_string().contains(words), "{} lacks {words}", text.to_string());
}

pub(super) async fn eventually<T>(mut look: impl AsyncFnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        if let Some(found) = look().await {
            return found;
        }
        assert!(began.elapsed() < Duration::from_secs(120), "it never came");
        tokio::time::sleep(Duration::from_millis(40)).await;
    }
}

pub(super) fn stylesheet(templates: &str) -> String {
    format!(
        r#"<xsl:stylesheet version="2.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
        <xsl:template match="@*|node()"><xsl:copy><xsl:apply-templates select="@*|node()"/></xsl:copy></xsl:template>
        {templates}</xsl:stylesheet>"#
    )
}

fn elements(value: &Value) -> String {
    match value {
        Value::Object(members) => members
            .iter()
            .map(|(name, own)| format!("<{name}>{}</{name}>", elements(own)))
            .collect(),
        Value::Array(all) => format!(
            "<arr>{}</arr>",
            all.iter().map(|own| format!("<i>{}</i>", elements(own))).collect::<String>()
        ),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

/// The file that gives these entries without any step. Each record has a line of its own, from line 2.
pub(super) fn file(entries: impl IntoIterator<Item = Value>) -> String {
    let records: String =
        entries.into_iter().map(|own| format!("<record>{}</record>\n", elements(&own))).collect();
    format!("<collection>\n{records}</collection>")
}

pub(super) fn titled(hrid: &str, title: &str) -> Value {
    bare(hrid).with("instance.title", title)
}

pub(super) fn numbered(count: usize) -> impl Iterator<Item = Value> {
    (0..count).map(|number| simple(&format!("n-{number:04}")))
}
