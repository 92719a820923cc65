//! Random requests of three libraries: none changes what belongs to another.

use std::collections::BTreeSet;

use proptest::{collection::vec, option::weighted, prelude::*};
use serde_json::{Value, json};

use crate::{
    model::for_all,
    support::{Gateway, Reply, Stored, fixtures::*, members::*},
};

const MEMBERS: [Member; 3] = [Member(1), Member(2), Member(3)];

#[derive(Clone, Debug)]
pub(crate) struct Request {
    member: Member,
    action: Action,
}

#[derive(Clone, Debug)]
enum Action {
    Upsert(&'static str, Vec<Value>),
    Delete(String),
}

/// Local identifiers, HRIDs and barcodes are drawn from the same few for all libraries.
fn any_record(member: Member, scheme: &str) -> impl Strategy<Value = Value> + use<> {
    let name =
        |prefix: &'static str, count: u8| (0..count).prop_map(move |n| format!("{prefix}{n}"));
    let hrid = |prefix, count| match scheme {
        BY_KEY => weighted(0.2, name(prefix, count)).boxed(),
        _ => name(prefix, count).prop_map(Some).boxed(),
    };
    let status =
        prop_oneof![8 => Just("Available"), 1 => Just("Checked out"), 1 => Just("No such status")];
    let item = (hrid("i", 20), weighted(0.7, name("b", 12)), status).prop_map(
        |(hrid, barcode, status)| {
            copy("").with("barcode", barcode).with("status.name", status).with("hrid", hrid)
        },
    );
    let place = prop_oneof![9 => Just(member), 1 => prop::sample::select(&MEMBERS[..])];
    let shelf = (place, hrid("h", 9), name("c", 2), vec(item, 0..3)).prop_map(
        |(place, hrid, call_number, items)| place.shelf(&call_number, items).with("hrid", hrid),
    );
    (name("r", 2), name("k", 3), weighted(0.85, vec(shelf, 0..3))).prop_map(
        move |(local, key, holdings)| match holdings {
            Some(holdings) => member.record(&local, &key, holdings),
            None => member.bare(&local, &key),
        },
    )
}

pub(crate) fn any_request() -> impl Strategy<Value = Request> {
    let scheme = prop::sample::select(&[BY_KEY, BY_KEY_AND_HRID][..]);
    (prop::sample::select(&MEMBERS[..]), scheme).prop_flat_map(|(member, scheme)| {
        let upsert = vec(any_record(member, scheme), 1..4)
            .prop_map(move |sets| Action::Upsert(scheme, sets));
        let delete = (0..2).prop_map(|n| Action::Delete(format!("r{n}")));
        prop_oneof![5 => upsert, 1 => delete].prop_map(move |action| Request { member, action })
    })
}

impl Request {
    /// With one version of each record, and no HRID or barcode that two of them want.
    pub(crate) fn consistent(mut self) -> Self {
        if let Action::Upsert(_, sets) = &mut self.action {
            let names = regex::Regex::new(r#""(localIdentifier|hrid|barcode)":"\w+""#).unwrap();
            let mut seen = BTreeSet::new();
            sets.retain(|set| {
                names.find_iter(&set.to_string()).all(|name| seen.insert(name.as_str().to_owned()))
            });
        }
        self
    }

    pub(crate) async fn send(&self, gateway: &Gateway) -> Reply {
        match &self.action {
            Action::Upsert(scheme, sets) => gateway.contribute(scheme, sets.clone()).await,
            Action::Delete(local) => gateway.withdraw(self.member.naming(local)).await,
        }
    }
}

/// A library's holdings and items in full, and its identifiers with their instances.
fn property_of(member: Member, stored: &Stored) -> BTreeSet<String> {
    let is_own = |holdings: &Value| holdings["permanentLocationId"] == member.location();
    let holdings = stored.holdings.values().filter(|holdings| is_own(holdings));
    let items =
        stored.items.values().filter(|item| is_own(&stored.holdings[stored.holdings_of(item)]));
    let identifiers = stored.instances.values().flat_map(|instance| {
        let own = |entry: &&Value| entry["identifierTypeId"] == member.identifier_type();
        instance["identifiers"]
            .as_array()
            .unwrap()
            .iter()
            .filter(own)
            .map(|entry| json!([instance["id"], entry]).to_string())
    });
    holdings.chain(items).map(Value::to_string).chain(identifiers).collect()
}

/// Or no later request of their record would find them.
fn assert_holdings_can_be_found(stored: &Stored) {
    for holdings in stored.holdings.values() {
        let identifiers =
            stored.instances[stored.instance_of(holdings)]["identifiers"].as_array().unwrap();
        let mark = |entry: &Value| {
            json!([format!(
                "[source record] {} {}",
                entry["identifierTypeId"].as_str().unwrap(),
                entry["value"]
            )])
        };
        assert!(
            identifiers.iter().any(|entry| mark(entry) == holdings["administrativeNotes"]),
            "{holdings}"
        );
    }
}

#[test]
fn no_library_changes_anothers_holdings_items_or_identifiers() {
    for_all(30, &vec(any_request(), 4..14), async |gateway, requests| {
        for member in MEMBERS {
            gateway.admit(member).await;
        }
        let mut before = gateway.stored().await;
        for request in &requests {
            assert!([200, 207, 404].contains(&request.send(gateway).await.status));
            let after = gateway.stored().await;
            for other in MEMBERS.into_iter().filter(|other| *other != request.member) {
                assert_eq!(property_of(other, &after), property_of(other, &before));
            }
            assert_holdings_can_be_found(&after);
            before = after;
        }
    });
}
