//! Three member libraries of a shared index.

use reqwest::Method;
use serde_json::{Value, json};

use super::{Gateway, Reply, fixtures::*};

pub(crate) const BY_KEY: &str = "matchkey";
pub(crate) const BY_KEY_AND_HRID: &str = "matchkey-and-hrid";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Member(pub(crate) u8);

pub(crate) const NORTH: Member = Member(1);
pub(crate) const SOUTH: Member = Member(2);

impl Member {
    fn id(self, what: char) -> String {
        format!("{what}000000{}-0000-4000-8000-000000000000", self.0)
    }

    pub(crate) fn institution(self) -> String {
        self.id('a')
    }

    pub(crate) fn location(self) -> String {
        self.id('b')
    }

    pub(crate) fn identifier_type(self) -> String {
        self.id('c')
    }

    /// Its record `local`, saying nothing of holdings.
    pub(crate) fn bare(self, local: &str, key: &str) -> Value {
        let identifiers = json!([{"identifierTypeId": self.identifier_type(), "value": local}]);
        let instance =
            instance("").without("hrid").with("matchKey", key).with("identifiers", identifiers);
        json!({"instance": instance, "processing": self.naming(local)})
    }

    pub(crate) fn record(
        self,
        local: &str,
        key: &str,
        holdings: impl IntoIterator<Item = Value>,
    ) -> Value {
        self.bare(local, key).with("holdingsRecords", Vec::from_iter(holdings))
    }

    /// Holdings without an HRID.
    pub(crate) fn shelf(self, call_number: &str, items: impl IntoIterator<Item = Value>) -> Value {
        let own = holdings("", items).without("hrid");
        own.with("permanentLocationId", self.location()).with("callNumber", call_number)
    }

    /// The body of a delete.
    pub(crate) fn naming(self, local: &str) -> Value {
        json!({"institutionId": self.institution(), "identifierTypeId": self.identifier_type(), "localIdentifier": local})
    }
}

/// An item without an HRID.
pub(crate) fn copy(barcode: &str) -> Value {
    item("").without("hrid").with("barcode", barcode)
}

impl Gateway {
    /// Adds a member's institution and location.
    pub(crate) async fn admit(&self, member: Member) {
        let (id, name) = (member.institution(), format!("Member {}", member.0));
        let mut row = json!({"id": id, "name": name, "code": name});
        for (unit, reference) in [("institutions", "institutionId"), ("campuses", "campusId")] {
            self.insert(&format!("/location-units/{unit}"), row.clone()).await;
            row = json!({"id": id, "name": name, "code": name, reference: id});
        }
        self.insert("/location-units/libraries", row.clone()).await;
        let location =
            row.with("id", member.location()).with("institutionId", &*id).with("libraryId", &*id);
        self.insert(
            "/locations",
            location.with("primaryServicePoint", &*id).with("servicePointIds", [id]),
        )
        .await;
    }

    pub(crate) async fn consortium() -> Self {
        let gateway = Self::start();
        gateway.admit(NORTH).await;
        gateway.admit(SOUTH).await;
        gateway
    }

    pub(crate) async fn contribute(
        &self,
        scheme: &str,
        sets: impl IntoIterator<Item = Value>,
    ) -> Reply {
        self.send(Method::PUT, &format!("/shared-inventory-batch-upsert-{scheme}"), &batch(sets))
            .await
    }

    pub(crate) async fn withdraw(&self, naming: Value) -> Reply {
        self.send(Method::DELETE, "/shared-inventory-upsert-matchkey", &naming).await
    }

    /// Keys, local identifiers, call numbers and barcodes, as in `key[r1 r2](A(x y) B)`.
    pub(crate) async fn index(&self) -> String {
        fn sorted(texts: impl Iterator<Item = String>) -> String {
            let mut texts: Vec<String> = texts.collect();
            texts.sort();
            texts.join(" ")
        }
        let text = |value: &Value| value.as_str().unwrap_or("-").to_owned();
        let stored = self.stored().await;
        let shelf = |holdings: &Value| {
            let items =
                stored.items.values().filter(|item| item["holdingsRecordId"] == holdings["id"]);
            format!(
                "{}({})",
                text(&holdings["callNumber"]),
                sorted(items.map(|item| text(&item["barcode"])))
            )
        };
        let title = |instance: &Value| {
            let identifiers = instance["identifiers"]
                .as_array()
                .unwrap()
                .iter()
                .map(|entry| text(&entry["value"]));
            let holdings = stored
                .holdings
                .values()
                .filter(|holdings| holdings["instanceId"] == instance["id"]);
            format!(
                "{}[{}]({})",
                text(&instance["matchKey"]),
                sorted(identifiers),
                sorted(holdings.map(shelf))
            )
        };
        sorted(stored.instances.values().map(title)).replace("()", "")
    }
}
