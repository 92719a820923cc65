//! Where other releases of storage differ from the one that the embedded storage acts as.

use serde_json::{Value, json};

use crate::support::{
    Gateway,
    fixtures::*,
    relay::{Call, Treatment, Upstream, answer},
};

/// As v30 does, rewrites the items after their holdings were updated.
fn rewrite_items(call: &Call, storage: &Upstream) -> Treatment {
    let (status, _) = storage.forward(call);
    for hrid in ["changed", "same", "kept"] {
        storage.edit_item(call, hrid, |item| item);
    }
    answer(status, "")
}

#[tokio::test]
async fn items_that_storage_rewrites_with_their_holdings_are_no_conflict() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    gateway
        .put(set("a", [holdings("h", [item("changed"), item("same"), on_loan("kept")])]))
        .await
        .expect(200);
    relay.once(|call| call.is_batch("holdings"), rewrite_items);
    let items = [item("changed").with("volume", "v. 2"), item("same")];
    let reply = gateway
        .put(set("a", [holdings("h", items).with("permanentLocationId", ANNEX)]))
        .await
        .expect(200);
    reply.counted("ITEM", "DELETE SKIPPED 1, UPDATE COMPLETED 2");
    let items = gateway.stored().await.items;
    assert_eq!(
        json!(["changed", "same", "kept"].map(|hrid| &items[hrid]["_version"])),
        json!([3, 2, 2])
    );
    assert_eq!(items["changed"]["volume"], "v. 2");
}

/// Answers look-ups of instance sets as another release would hold them.
fn holding(edit: fn(&mut Value)) -> impl FnMut(&Call, &Upstream) -> Treatment {
    move |call, storage| {
        if call.is_write() {
            return answer(201, "");
        }
        let mut body: Value = serde_json::from_slice(&storage.forward(call).1).unwrap();
        body.pointer_mut("/instanceSets/0").map(edit);
        answer(200, &body.to_string())
    }
}

#[tokio::test]
async fn what_later_releases_add_is_no_change_and_outlives_one() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    gateway.put(simple("a")).await.expect(200);
    relay.follow(holding(|set| {
        set["instance"]["deleted"] = false.into();
        set["items"][0]["order"] = 4.into();
        set["items"][0]["additionalCallNumbers"] = json!([]);
    }));
    relay.take_calls();
    gateway.put(simple("a")).await.expect(200);
    assert_eq!(relay.take_writes().len(), 0);

    gateway
        .put(set("a", [holdings("a-h", [item("a-i").with("fromTheFuture", 1)])]))
        .await
        .expect(200);
    let written = &relay.take_writes()[0].records()[0];
    assert_eq!((&written["order"], &written["fromTheFuture"]), (&json!(4), &json!(1)));
}

#[tokio::test]
async fn retention_does_not_send_back_what_storage_has_retired() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    gateway.put(bare("a")).await.expect(200);
    relay.follow(holding(|set| set["instance"]["publicationPeriod"] = json!({"start": 1990})));
    relay.take_calls();
    let sent = bare("a").with("instance.title", "New");
    gateway
        .put(sent.with("processing.instance.retainExistingValues.forOmittedProperties", true))
        .await
        .expect(200);
    assert_eq!(relay.take_writes()[0].records()[0].get("publicationPeriod"), None);
}
