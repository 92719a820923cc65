//! The embedded storage, held to what FOLIO's storage answers.

mod authorities;
mod constraints;
mod file;
mod queries;
mod records;
mod relations;
mod transport;

use std::ops::Deref;

use reqwest::Method;
use serde_json::{Value, json};
use tempfile::TempDir;
use uuid::Uuid;

use crate::support::{Client, Process, Reply};

const INSTANCES: &str = "/instance-storage/instances";
const HOLDINGS: &str = "/holdings-storage/holdings";
const ITEMS: &str = "/item-storage/items";

/// Stands for any row of reference data, which an empty table accepts.
const ANY_TYPE: &str = "7a0e3c52-91d4-4b6f-8a27-c5e1f09b3d68";

/// A storage process on a folder of its own.
struct Storage {
    client: Client,
    process: Process,
    folder: TempDir,
}

impl Deref for Storage {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}

impl Storage {
    fn start() -> Self {
        Self::start_in(TempDir::new().unwrap())
    }

    fn start_in(folder: TempDir) -> Self {
        let (process, address) = Process::storage(folder.path());
        Self { client: Client::new(&address, "library"), process, folder }
    }

    /// Ends the process without warning and leaves its folder.
    fn kill(self) -> TempDir {
        drop(self.process);
        self.folder
    }

    async fn post(&self, path: &str, record: &Value) -> Reply {
        self.send(Method::POST, path, record).await
    }

    async fn put(&self, path: &str, record: &Value) -> Reply {
        self.send(Method::PUT, &path_of(path, record), record).await
    }

    async fn delete(&self, path: &str, record: &Value) -> Reply {
        Reply::to(self.request(Method::DELETE, &path_of(path, record))).await
    }

    async fn delete_where(&self, path: &str, query: &str) -> Reply {
        Reply::to(self.request(Method::DELETE, path).query(&[("query", query)])).await
    }

    async fn upsert(&self, path: &str, records: &[&Value]) -> Reply {
        let (module, last) = path.rsplit_once('/').unwrap();
        let array = if path == HOLDINGS { "holdingsRecords" } else { last };
        self.post(&format!("{module}/batch/synchronous?upsert=true"), &json!({array: records}))
            .await
    }

    /// The record as it is stored now.
    async fn reread(&self, path: &str, record: &Value) -> Value {
        self.get(&path_of(path, record)).await.expect(200).json
    }

    async fn query(&self, path: &str, query: &str) -> Reply {
        Reply::to(self.request(Method::GET, path).query(&[("query", query), ("limit", "100")]))
            .await
    }

    /// One property of each match, in the reply's order.
    async fn found(&self, path: &str, query: &str, property: &str) -> Vec<String> {
        let reply = self.query(path, query).await.expect(200).json;
        let records = reply.as_object().unwrap().values().find_map(Value::as_array).unwrap();
        records.iter().map(|record| record[property].as_str().unwrap().to_owned()).collect()
    }

    /// Stores an instance, a holdings record and an item, all with this HRID.
    async fn shelve(&self, hrid: &str) -> [Value; 3] {
        let instance = instance(hrid);
        let holdings = holdings(hrid, &instance);
        let item = item(hrid, &holdings);
        for (path, record) in [(INSTANCES, &instance), (HOLDINGS, &holdings), (ITEMS, &item)] {
            self.upsert(path, &[record]).await.expect(201);
        }
        [instance, holdings, item]
    }
}

fn instance(hrid: &str) -> Value {
    json!({"id": Uuid::new_v4(), "hrid": hrid, "source": "test", "title": hrid, "instanceTypeId": ANY_TYPE})
}

fn holdings(hrid: &str, instance: &Value) -> Value {
    json!({
        "id": Uuid::new_v4(), "hrid": hrid, "instanceId": instance["id"],
        "permanentLocationId": ANY_TYPE, "sourceId": ANY_TYPE,
    })
}

fn item(hrid: &str, holdings: &Value) -> Value {
    json!({
        "id": Uuid::new_v4(), "hrid": hrid, "holdingsRecordId": holdings["id"],
        "materialTypeId": ANY_TYPE, "permanentLoanTypeId": ANY_TYPE, "status": {"name": "Available"},
    })
}

fn with(record: &Value, changes: Value) -> Value {
    let mut record = record.clone();
    record.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    record
}

fn id(record: &Value) -> &str {
    record["id"].as_str().unwrap()
}

fn path_of(collection: &str, record: &Value) -> String {
    format!("{collection}/{}", id(record))
}

#[track_caller]
fn assert_refused(reply: Reply, status: u16, words: &str) {
    let reply = reply.expect(status);
    let message = reply.json["errors"][0]["message"].as_str().unwrap_or(&reply.text);
    assert!(message.contains(words), "{message}");
}
