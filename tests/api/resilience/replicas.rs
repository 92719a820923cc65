//! Two gateways that are sent the same feed at once end where one would.

use serde_json::Value;
use wiremock::http::Method;

use crate::support::{
    Gateway, Reply,
    fixtures::*,
    members::*,
    relay::{Treatment, Upstream, answer},
};

const ROUTE: &str = "/shared-inventory-batch-upsert-matchkey";

fn by_hrid(night: usize) -> Vec<Value> {
    let one = |n: usize| {
        let items = [item(&format!("i{n}")).with("barcode", n), item(&format!("j{n}-{night}"))];
        set(&format!("a{n}"), [holdings(&format!("h{n}"), items).with("callNumber", night)])
            .with(
                "instanceRelations.parentInstances",
                [provisional(&format!("p{}", (n + night) % 3))],
            )
            .with("instanceRelations.precedingTitles", [provisional(&format!("a{}", n + 1))])
    };
    (0..12).map(one).collect()
}

fn by_key(night: usize) -> Vec<Value> {
    let one = |n: usize| {
        let (member, plain) = ([NORTH, SOUTH][n % 2], || copy("").without("barcode"));
        let shelves = [
            vec![copy(&n.to_string()), plain(), plain()],
            vec![plain().with("volume", night)],
            vec![],
        ];
        let key = format!("k{}", n / 2 + night * (n % 3));
        member.record(&n.to_string(), &key, shelves.map(|items| member.shelf("A", items)))
    };
    (0..12).map(one).collect()
}

async fn race(send: impl AsyncFn(&Gateway, usize) -> Reply) {
    let mut alone = Gateway::start();
    let replica = || Gateway::in_front_of(&alone.storage.address, alone.storage.clone(), &[]);
    let (mut first, mut second) = (replica(), replica());
    let mut expected = Vec::new();
    alone.switch_tenant("alone");
    for night in 0..2 {
        send(&alone, night).await.expect(200);
        expected.push(alone.stored().await.content());
    }
    let races = std::env::var("PROPTEST_CASES").map_or(6, |cases| cases.parse().unwrap());
    for race in 0..races {
        first.switch_tenant(&format!("t{race}"));
        second.switch_tenant(&format!("t{race}"));
        for (night, expected) in expected.iter().enumerate() {
            let (a, b) = tokio::join!(send(&first, night), send(&second, night));
            assert_eq!(
                (a.status, b.status),
                (200, 200),
                "{} {}",
                a.json["errors"],
                b.json["errors"]
            );
            assert_eq!(first.stored().await.content(), *expected);
        }
    }
}

#[tokio::test]
async fn by_hrid_no_relation_or_provisional_instance_is_doubled() {
    race(async |gateway, night| gateway.put_all(by_hrid(night)).await).await;
}

#[tokio::test]
async fn in_a_shared_index_no_holdings_or_item_is_doubled() {
    race(async |gateway, night| gateway.contribute(BY_KEY, by_key(night)).await).await;
}

#[tokio::test]
async fn a_replica_that_overtakes_any_write_doubles_nothing() {
    let plain = || copy("").without("barcode");
    for items in [[plain(), plain()], [copy("1"), plain().with("hrid", "i")]] {
        let sent = batch([NORTH.record("r", "k", [NORTH.shelf("A", items)])]);
        for (kind, created) in [("instance", 0), ("holdings", 1), ("item", 2)] {
            let (gateway, relay) = Gateway::relayed(&[]).await;
            let replica =
                Gateway::in_front_of(&gateway.storage.address, gateway.storage.clone(), &[]);
            let (other, body) = (Upstream::at(&replica.address), sent.to_string());
            relay.once(
                move |call| call.is_batch(kind),
                move |call, _| {
                    assert_eq!(other.send(call, Method::PUT, ROUTE, body.as_bytes()).0, 200);
                    Treatment::Pass
                },
            );
            let route = format!("{ROUTE}?listChanges=true");
            let reply = gateway.send(Method::PUT, &route, &sent).await.expect(200);
            let stored = gateway.stored().await;
            assert_eq!((stored.holdings.len(), stored.items.len()), (1, 2), "{kind}");
            let creates =
                reply.counts().into_keys().filter(|key| key.ends_with("CREATE COMPLETED"));
            assert_eq!(creates.count(), created, "{}", reply.text);
            assert_eq!(reply.json["changes"].as_array().unwrap().len(), created);
        }
    }
}

#[tokio::test]
async fn a_replica_that_finishes_a_key_shift_between_two_reads_doubles_nothing() {
    let under =
        |key| batch([NORTH.record("r", key, [NORTH.shelf("A", [copy("").without("barcode")])])]);
    let (gateway, relay) = Gateway::relayed(&[]).await;
    gateway.send(Method::PUT, ROUTE, &under("old")).await.expect(200);
    // The new title is made, and the holdings are still on the old one.
    relay.once(|call| call.is_batch("holdings"), |_, _| answer(401, "Invalid token"));
    assert_eq!(gateway.send(Method::PUT, ROUTE, &under("new")).await.status, 401);
    assert_eq!(gateway.stored().await.instances.len(), 2);

    let replica = Gateway::in_front_of(&gateway.storage.address, gateway.storage.clone(), &[]);
    let (other, body) = (Upstream::at(&replica.address), under("new").to_string());
    relay.once(
        |call| !call.is_write() && call.cql.starts_with("id=="),
        move |call, _| {
            assert_eq!(other.send(call, Method::PUT, ROUTE, body.as_bytes()).0, 200);
            Treatment::Pass
        },
    );
    gateway.send(Method::PUT, ROUTE, &under("new")).await.expect(200);
    let stored = gateway.stored().await;
    assert_eq!((stored.holdings.len(), stored.items.len()), (1, 1));
}
