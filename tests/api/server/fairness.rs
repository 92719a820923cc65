//! One tenant's work does not hold up another's, or the staff's.

use std::time::Duration;

use futures::future::join_all;
use reqwest::Method;
use serde_json::json;

use crate::support::{
    Gateway, Reply,
    fixtures::*,
    relay::{Call, Treatment},
};

const FOREVER: Treatment = Treatment::Delay(Duration::from_secs(600));

fn is_busy_tenants(call: &Call) -> bool {
    call.headers["x-okapi-tenant"] == "busy"
}

#[tokio::test]
async fn a_small_request_passes_another_tenants_large_ones() {
    let (gateway, relay) = Gateway::relayed(&["--storage-writes", "8"]).await;
    let is_stuck = |call: &Call| is_busy_tenants(call) && call.is_write();
    relay.follow(move |call, _| if is_stuck(call) { FOREVER } else { Treatment::Pass });
    let busy = gateway.for_tenant("busy");
    let large = |n: usize| {
        let text = format!("{}{}", batch([bare(&n.to_string())]), " ".repeat(13_000_000));
        let request = busy.request(Method::PUT, "/inventory-batch-upsert-hrid");
        Reply::to(request.header("Content-Type", "application/json").body(text))
    };
    let small = async {
        relay.wait_for(is_stuck).await;
        gateway.put(simple("a")).await.expect(200);
    };
    tokio::select! {
        _ = join_all((0..4).map(large)) => panic!("the large ones were answered"),
        () = small => {}
    }
}

#[tokio::test]
async fn a_delete_passes_those_that_wait_for_another_tenants_orders_module() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    let busy = gateway.for_tenant("busy");
    let names = Vec::from_iter((0..8).map(|n| n.to_string()));
    let sets = batch(names.iter().map(|name| simple(name)));
    busy.send(Method::PUT, "/inventory-batch-upsert-hrid", &sets).await.expect(200);
    gateway.put(simple("a")).await.expect(200);
    let is_stuck = |call: &Call| is_busy_tenants(call) && call.is_to_neighbour();
    relay.follow(move |call, _| if is_stuck(call) { FOREVER } else { Treatment::Pass });
    let delete = async |name: &String| {
        busy.send(Method::DELETE, "/inventory-upsert-hrid", &json!({ "hrid": name })).await
    };
    let other = async {
        relay.wait_for(is_stuck).await;
        gateway.delete("a", json!({})).await.expect(200);
    };
    tokio::select! {
        _ = join_all(names.iter().map(delete)) => panic!("the stuck ones were answered"),
        () = other => {}
    }
}

/// A third would leave FOLIO's packaged pool with no connection to finish any of them.
#[tokio::test]
async fn distant_storage_never_gets_a_third_batch_while_two_are_unanswered() {
    const FAR: Treatment = Treatment::Delay(Duration::from_millis(100));
    let (gateway, relay) = Gateway::relayed(&[]).await;
    relay.follow(|_, _| FAR);
    let volumes = (0..20).map(|n| provisional(&format!("volume-{n}")));
    gateway.put(stating("series", "childInstances", volumes)).await.expect(200);
    relay.take_calls();

    relay.follow(|call, _| if call.is_write() { FOREVER } else { FAR });
    let a_while = async {
        relay.wait_for(Call::is_write).await;
        tokio::time::sleep(Duration::from_secs(1)).await;
    };
    tokio::select! {
        _ = join_all(["a", "b", "c", "d"].map(|name| gateway.put(bare(name)))) => panic!("answered"),
        () = a_while => assert_eq!(relay.take_writes().len(), 2),
    }
}
