//! Authority control and local authorities.

mod control;
mod headings;
mod identifiers;
mod link_rows;
mod local;
mod local_content;
mod report;
mod undoing;

use reqwest::Method;
use serde_json::{Value, json};

use crate::support::{Gateway, Reply, fixtures::*};

const AUTHORITIES: &str = "/authority-storage/authorities";
const FILES: &str = "/authority-source-files";
/// The authorities with the natural ids `n1` and `n2`, and the headings `Bees` and `Wasps`.
const FIRST: &str = "a0000000-0000-4000-8000-000000000001";
const SECOND: &str = "a0000000-0000-4000-8000-000000000002";

async fn add_authorities(gateway: &Gateway) {
    for (id, natural_id, heading) in [(FIRST, "n1", "Bees"), (SECOND, "n2", "Wasps")] {
        let row =
            json!({"id": id, "naturalId": natural_id, "source": "MARC", "topicalTerm": heading});
        gateway.insert(AUTHORITIES, row).await;
    }
}

fn subject(text: &str, natural_id: Option<&str>) -> Value {
    json!({"value": text, "authorityNaturalId": natural_id})
}

/// The set `a`, under authority control.
fn controlled(list: &str, entries: impl IntoIterator<Item = Value>) -> Value {
    bare("a")
        .with(&format!("instance.{list}"), Vec::from_iter(entries))
        .with("processing.instance.authorityControl", true)
}

fn body(key: &str, name: &str) -> Value {
    json!({"key": key, "sourceFile": {"code": "loc", "name": "Local names"}, "corporateName": name})
}

/// The set `a` with these authorities, and a subject for each.
fn keeping(authorities: impl IntoIterator<Item = Value>) -> Value {
    let authorities = Vec::from_iter(authorities);
    let subject = |own: &Value| json!({"value": own["corporateName"].as_str().unwrap_or("?"), "authorityKey": own["key"]});
    bare("a")
        .with("instance.subjects", Vec::from_iter(authorities.iter().map(subject)))
        .with("authorities", authorities)
}

fn numbers(reply: &Reply) -> Vec<&str> {
    let named = reply.json["authorities"].as_array().into_iter().flatten();
    named.map(|own| own["naturalId"].as_str().unwrap_or("-")).collect()
}

/// The subjects of an instance, with `*` on those that are linked.
async fn subjects(gateway: &Gateway, hrid: &str) -> String {
    let brief = |own: &Value| {
        format!("{}{}", own["value"].as_str().unwrap(), own.get("authorityId").map_or("", |_| "*"))
    };
    let stored = gateway.stored().await.instances[hrid]["subjects"].clone();
    Vec::from_iter(stored.as_array().unwrap().iter().map(brief)).join(", ")
}

/// Each as its action and the last digit of its authority.
fn actions(reply: &Reply) -> String {
    let events = reply.json["authorityLinks"].as_array().into_iter().flatten();
    let brief = |event: &Value| {
        let authority = event["authorityId"].as_str().map_or("-", |id| &id[35..]);
        format!("{} {authority}", event["action"].as_str().unwrap())
    };
    Vec::from_iter(events.map(brief)).join(", ")
}

async fn links_path(gateway: &Gateway) -> (Value, String) {
    let id = gateway.stored().await.instances["a"]["id"].clone();
    let path = format!("/links/instances/{}", id.as_str().unwrap());
    (id, path)
}

/// Gives `a` link rows as a cataloguer's linking would, and returns their path.
async fn link(gateway: &Gateway, rows: &[(&str, u8)]) -> String {
    let (id, path) = links_path(gateway).await;
    let row = |(authority, rule): &(&str, u8)| json!({"instanceId": id, "authorityId": authority, "linkingRuleId": rule});
    let links: Value = rows.iter().map(row).collect();
    gateway.storage.send(Method::PUT, &path, &json!({ "links": links })).await.expect(204);
    path
}
