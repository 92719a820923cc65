//! A gateway with a storage of its own.

use std::{collections::BTreeMap, ops::Deref};

use reqwest::Method;
use serde_json::{Value, json};
use tempfile::TempDir;

use super::{
    Client, Process, Reply,
    fixtures::{self, Vary},
    relay::Relay,
};

const TENANT: &str = "test";

pub(crate) struct Gateway {
    client: Client,
    /// Straight to storage, as staff and other modules reach it.
    pub(crate) storage: Client,
    pub(crate) process: Process,
    _storage_process: Option<Process>,
    data: Option<TempDir>,
}

impl Deref for Gateway {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}

impl Gateway {
    pub(crate) fn start() -> Self {
        Self::start_with(&[])
    }

    /// On embedded storage.
    pub(crate) fn start_with(flags: &[&str]) -> Self {
        let data = TempDir::new().unwrap();
        let mut command = Process::command(&["serve", "--port", "0", "--storage-port", "0"]);
        command.args(flags).arg("--data").arg(data.path());
        let mut process = Process::spawn(command);
        let storage = Client::new(&process.address_of("storage"), TENANT);
        let client = Client::new(&process.address_of("gateway"), TENANT);
        Self { client, storage, process, _storage_process: None, data: Some(data) }
    }

    /// With a relay on the way to storage, which records calls and makes faults.
    pub(crate) async fn relayed(flags: &[&str]) -> (Self, Relay) {
        let data = TempDir::new().unwrap();
        let (storage_process, storage) = Process::storage(data.path());
        let relay = Relay::to(&storage).await;
        let gateway = Self::in_front_of(&relay.address(), Client::new(&storage, TENANT), flags);
        (Self { _storage_process: Some(storage_process), data: Some(data), ..gateway }, relay)
    }

    pub(crate) fn in_front_of(address: &str, storage: Client, flags: &[&str]) -> Self {
        let mut command = Process::command(&["serve", "--port", "0", "--storage-url", address]);
        command.args(flags);
        Self::run(command, storage)
    }

    /// The command must name its storage.
    pub(crate) fn run(command: std::process::Command, storage: Client) -> Self {
        let mut process = Process::spawn(command);
        let client = Client::new(&process.address_of("gateway"), &storage.tenant);
        Self { client, storage, process, _storage_process: None, data: None }
    }

    pub(crate) fn data(&self) -> &std::path::Path {
        self.data.as_ref().unwrap().path()
    }

    /// Sends these parameters with each request from now on.
    pub(crate) fn set_query(&mut self, query: &str) {
        self.client.suffix = if query.is_empty() { String::new() } else { format!("?{query}") };
    }

    /// Moves on to an empty tenant, which is quicker than a new process.
    pub(crate) fn switch_tenant(&mut self, tenant: &str) {
        self.client = self.client.for_tenant(tenant);
        self.storage = self.storage.for_tenant(tenant);
    }

    pub(crate) async fn put(&self, set: Value) -> Reply {
        self.send(Method::PUT, "/inventory-upsert-hrid", &set).await
    }

    pub(crate) async fn put_all(&self, sets: impl IntoIterator<Item = Value>) -> Reply {
        self.send(Method::PUT, "/inventory-batch-upsert-hrid", &fixtures::batch(sets)).await
    }

    pub(crate) async fn delete(&self, hrid: &str, processing: Value) -> Reply {
        let body = json!({"hrid": hrid, "processing": processing});
        self.send(Method::DELETE, "/inventory-upsert-hrid", &body).await
    }

    pub(crate) async fn fetch(&self, id: &str) -> Reply {
        let id = percent_encoding::utf8_percent_encode(id, percent_encoding::NON_ALPHANUMERIC);
        self.get(&format!("/inventory-upsert-hrid/fetch/{id}")).await
    }

    /// Every row of a collection in storage.
    pub(crate) async fn rows(&self, path: &str) -> Vec<Value> {
        self.rows_up_to(path, 100_000).await
    }

    pub(crate) async fn rows_up_to(&self, path: &str, limit: usize) -> Vec<Value> {
        let reply = self.storage.get(&format!("{path}?limit={limit}")).await.expect(200);
        reply.json.as_object().unwrap().values().find_map(Value::as_array).unwrap().clone()
    }

    pub(crate) async fn stored(&self) -> Stored {
        let by_hrid = async |path| {
            let rows = self.rows(path).await.into_iter();
            rows.map(|row| (row["hrid"].as_str().unwrap().to_owned(), row)).collect()
        };
        Stored {
            instances: by_hrid("/instance-storage/instances").await,
            holdings: by_hrid("/holdings-storage/holdings").await,
            items: by_hrid("/item-storage/items").await,
            relationships: self.rows("/instance-storage/instance-relationships").await,
            titles: self.rows("/preceding-succeeding-titles").await,
            parts: self.rows("/inventory-storage/bound-with-parts").await,
        }
    }

    /// Adds a row straight to storage.
    pub(crate) async fn insert(&self, path: &str, row: Value) -> Value {
        self.storage.send(Method::POST, path, &row).await.expect(201).json
    }

    /// Changes a property of the record with this HRID straight in storage, as staff would.
    pub(crate) async fn edit(&self, path: &str, hrid: &str, name: &str, value: impl Into<Value>) {
        let row = self.rows(path).await.into_iter().find(|own| own["hrid"] == hrid).unwrap();
        let path = format!("{path}/{}", row["id"].as_str().unwrap());
        let row = row.without("holdingsItems").without("bareHoldingsItems");
        self.storage.send(Method::PUT, &path, &row.with(name, value)).await.expect(204);
    }

    /// Two instance types, of which the second has the first one's code as its name.
    pub(crate) async fn add_confusable_types(&self, [text, odd]: [&str; 2]) {
        for (id, name, code) in [(text, "text", "txt"), (odd, "txt", "odd")] {
            let row = json!({"id": id, "name": name, "code": code, "source": "local"});
            self.insert("/instance-types", row).await;
        }
    }
}

/// All that a tenant holds.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Stored {
    pub(crate) instances: BTreeMap<String, Value>,
    pub(crate) holdings: BTreeMap<String, Value>,
    pub(crate) items: BTreeMap<String, Value>,
    pub(crate) relationships: Vec<Value>,
    pub(crate) titles: Vec<Value>,
    pub(crate) parts: Vec<Value>,
}

fn hrid_of<'a>(records: &'a BTreeMap<String, Value>, id: &Value) -> &'a str {
    records.iter().find(|(_, record)| record["id"] == *id).map_or("-", |(hrid, _)| hrid)
}

impl Stored {
    pub(crate) fn instance_of(&self, holdings: &Value) -> &str {
        hrid_of(&self.instances, &holdings["instanceId"])
    }

    pub(crate) fn holdings_of(&self, item: &Value) -> &str {
        hrid_of(&self.holdings, &item["holdingsRecordId"])
    }

    /// The HRIDs in their nesting, as in `a(h1(i1 i2) h2) b`.
    pub(crate) fn outline(&self) -> String {
        fn nest(hrid: &str, inner: &[String]) -> String {
            if inner.is_empty() { hrid.to_owned() } else { format!("{hrid}({})", inner.join(" ")) }
        }
        let items = |parent: &str| -> Vec<String> {
            let own = self.items.iter().filter(|(_, item)| self.holdings_of(item) == parent);
            own.map(|(hrid, _)| hrid.clone()).collect()
        };
        let holdings = |parent: &str| -> Vec<String> {
            let own =
                self.holdings.iter().filter(|(_, holdings)| self.instance_of(holdings) == parent);
            own.map(|(hrid, _)| nest(hrid, &items(hrid))).collect()
        };
        self.instances.keys().map(|hrid| nest(hrid, &holdings(hrid))).collect::<Vec<_>>().join(" ")
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = &Value> {
        let records =
            [&self.instances, &self.holdings, &self.items].into_iter().flat_map(BTreeMap::values);
        records.chain(&self.relationships).chain(&self.titles).chain(&self.parts)
    }

    /// What each row was that is still there under the same UUID.
    pub(crate) fn survivors_in(&self, later: &Self) -> Vec<String> {
        let is_left = |row: &&Value| later.rows().any(|other| other["id"] == row["id"]);
        let mut rows = Vec::from_iter(self.rows().filter(is_left).map(Self::essentials));
        rows.sort();
        rows
    }

    /// Each row whole, but for what storage stamps on it.
    pub(crate) fn unstamped(&self) -> Vec<String> {
        let unstamped = |row: &Value| {
            let mut row = row.as_object().unwrap().clone();
            row.retain(|name, _| !["_version", "metadata", "statusUpdatedDate"].contains(&&**name));
            row.get_mut("status").and_then(|status| status.as_object_mut()?.remove("date"));
            Value::from(row).to_string()
        };
        let mut rows = Vec::from_iter(self.rows().map(unstamped));
        rows.sort();
        rows
    }

    /// A row without what differs from one tenant to the next: ids, generated HRIDs, times, versions.
    pub(crate) fn essentials(row: &Value) -> String {
        let mut row = row.as_object().unwrap().clone();
        row.retain(|name, value| match name.as_str() {
            "id" | "instanceId" | "holdingsRecordId" | "itemId" | "_version" | "metadata"
            | "statusUpdatedDate" => false,
            "hrid" => !value.as_str().unwrap().contains("000000"),
            name => !name.ends_with("InstanceId"),
        });
        row.get_mut("status").and_then(|status| status.as_object_mut()?.remove("date"));
        for note in
            row.get_mut("administrativeNotes").and_then(Value::as_array_mut).into_iter().flatten()
        {
            *note = note.as_str().and_then(|note| note.split("; gateway link").next()).into();
        }
        Value::from(row).to_string()
    }

    /// A line for each record with its parents, and each link: equal for tenants of equal content.
    pub(crate) fn content(&self) -> Vec<String> {
        let instance = |row: &Value| Self::essentials(row);
        let holdings = |row: &Value| {
            format!(
                "{} in {}",
                Self::essentials(row),
                instance(&self.instances[self.instance_of(row)])
            )
        };
        let item = |row: &Value| {
            format!(
                "{} in {}",
                Self::essentials(row),
                holdings(&self.holdings[self.holdings_of(row)])
            )
        };
        let mut lines = self.links();
        lines.extend(self.instances.values().map(instance));
        lines.extend(self.holdings.values().map(holdings));
        lines.extend(self.items.values().map(item));
        lines.sort();
        lines
    }

    /// Sorted: `parent>child`, `sibling=sibling`, `earlier~later` and `item+holdings`.
    /// An unconnected title stands for its end.
    pub(crate) fn links(&self) -> Vec<String> {
        let end = |row: &Value, name: &str| match row[name].is_null() {
            true => row["title"].as_str().unwrap_or("-").to_owned(),
            false => hrid_of(&self.instances, &row[name]).to_owned(),
        };
        let relationship = |row: &Value| {
            let (upper, lower) = (end(row, "superInstanceId"), end(row, "subInstanceId"));
            let type_id = row["instanceRelationshipTypeId"].as_str().unwrap();
            // Only the types that the gateway creates have name-based UUIDs.
            match uuid::Uuid::parse_str(type_id).unwrap().get_version_num() {
                5 => format!("{}={}", (&upper).min(&lower), (&upper).max(&lower)),
                _ => format!("{upper}>{lower}"),
            }
        };
        let title = |row| {
            format!("{}~{}", end(row, "precedingInstanceId"), end(row, "succeedingInstanceId"))
        };
        let part = |row: &Value| {
            format!("{}+{}", hrid_of(&self.items, &row["itemId"]), self.holdings_of(row))
        };
        let mut links: Vec<String> = self.relationships.iter().map(relationship).collect();
        links.extend(self.titles.iter().map(title).chain(self.parts.iter().map(part)));
        links.sort();
        links
    }
}

impl Reply {
    /// The metrics that are not zero, keyed like `ITEM CREATE FAILED`.
    pub(crate) fn counts(&self) -> BTreeMap<String, u64> {
        let mut counts = BTreeMap::new();
        for (entity, operations) in self.json["metrics"].as_object().unwrap() {
            for (operation, outcomes) in operations.as_object().unwrap() {
                let counted =
                    outcomes.as_object().unwrap().iter().filter(|(_, count)| **count != 0);
                counts.extend(counted.map(|(outcome, count)| {
                    (format!("{entity} {operation} {outcome}"), count.as_u64().unwrap())
                }));
            }
        }
        counts
    }

    /// Asserts all that was counted for one entity, as in `CREATE COMPLETED 2, DELETE SKIPPED 1`.
    #[track_caller]
    pub(crate) fn counted(self, entity: &str, expected: &str) -> Self {
        let own = |(key, count): (String, u64)| {
            Some(format!("{} {count}", key.strip_prefix(entity)?.strip_prefix(' ')?))
        };
        let found: Vec<String> = self.counts().into_iter().filter_map(own).collect();
        assert_eq!(found.join(", "), expected, "{entity} in {}", self.text);
        self
    }

    pub(crate) fn errors(&self) -> &[Value] {
        self.json["errors"].as_array().map_or(&[], Vec::as_slice)
    }

    /// The HRID of each error's entity.
    pub(crate) fn refused_hrids(&self) -> Vec<&str> {
        self.errors().iter().map(|error| error["entity"]["hrid"].as_str().unwrap_or("-")).collect()
    }

    pub(crate) fn warning_codes(&self) -> Vec<&str> {
        let warnings = self.json["warnings"].as_array().into_iter().flatten();
        warnings.map(|warning| warning["code"].as_str().unwrap()).collect()
    }
}
