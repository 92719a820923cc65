//! DELETE by HRID.

use serde_json::json;

use crate::support::{
    Gateway,
    fixtures::*,
    relay::{Treatment, answer},
};

#[tokio::test]
async fn the_set_and_its_relations_go_and_related_instances_stay() {
    let gateway = Gateway::start();
    gateway
        .put(simple("a").with("instanceRelations.parentInstances", [provisional("p")]))
        .await
        .expect(200);
    (gateway.delete("A", json!({})).await.expect(200))
        .counted("INSTANCE", "DELETE COMPLETED 1")
        .counted("INSTANCE_RELATIONSHIP", "DELETE COMPLETED 1");
    assert_eq!(gateway.stored().await.outline(), "p");
    assert_eq!(gateway.delete("a", json!({})).await.expect(404).json["statusCode"], 404);
}

#[tokio::test]
async fn protection_keeps_what_each_cause_covers() {
    let gateway = Gateway::start();
    for (kind, expected) in
        [("instance", "a(g(j) h(i))"), ("holdingsRecord", "a(h)"), ("item", "a(h(i))")]
    {
        gateway
            .put(set("a", [holdings("h", [item("i")]), holdings("g", [item("j")])]))
            .await
            .expect(200);
        let processing = json!({kind: {"blockDeletion": matching("hrid", "[ahi]")}});
        gateway.delete("a", processing).await.expect(200).counted("INSTANCE", "DELETE SKIPPED 1");
        assert_eq!(gateway.stored().await.outline(), expected);
    }
}

#[tokio::test]
async fn an_item_that_storage_will_not_delete_keeps_only_its_parents() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    gateway
        .put(set("a", [holdings("h", [item("i").with("id", UNKNOWN)]), holdings("g", [item("j")])]))
        .await
        .expect(200);
    relay.follow(|call, _| match call.is_write() && call.cql.contains(UNKNOWN) {
        true => {
            answer(400, &format!("Key (id)=({UNKNOWN}) is still referenced from table \"other\"."))
        }
        false => Treatment::Pass,
    });
    let reply =
        gateway.delete("a", json!({})).await.expect(207).counted("INSTANCE", "DELETE SKIPPED 1");
    let error = &reply.errors()[0];
    assert_eq!(
        json!([error["statusCode"], error["message"]["statusCode"], error["entity"]["hrid"]]),
        json!([500, 400, "i"])
    );
    assert_eq!(gateway.stored().await.outline(), "a(h(i))");
}

#[tokio::test]
async fn a_record_that_storage_will_not_delete_gets_its_links_back() {
    for (route, links) in [
        ("/holdings-storage/holdings", &["b-i+a-h", "b-i+b-h", "p>a"][..]),
        ("/instance-storage/instances", &["p>a"]),
    ] {
        let (gateway, relay) = Gateway::relayed(&[]).await;
        let bound = item("b-i").with("boundWithHoldings", [json!({"hrid": "a-h"})]);
        let guest = simple("a").with("instanceRelations.parentInstances", [provisional("p")]);
        gateway.put_all([guest, set("b", [holdings("b-h", [bound])])]).await.expect(200);
        relay.follow(move |call, _| match call.is_write() && call.path == route {
            true => answer(400, "Still referenced"),
            false => Treatment::Pass,
        });
        gateway.delete("a", json!({})).await.expect(207);
        assert_eq!(gateway.stored().await.links(), links);
    }
}
