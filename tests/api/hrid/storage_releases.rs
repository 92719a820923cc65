//! Where other releases of storage differ from 28.

use serde_json::{Value, json};

use crate::support::{
    Gateway,
    fixtures::*,
    members::*,
    relay::{Call, Treatment, Upstream, answer},
};

#[tokio::test]
async fn items_that_storage_rewrites_with_their_holdings_are_no_conflict() {
    let gateway = Gateway::start_with(&["--release", "30"]);
    gateway
        .put(set("a", [holdings("h", [item("changed"), item("same"), on_loan("kept")])]))
        .await
        .expect(200);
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

#[tokio::test]
async fn a_fetch_leaves_out_what_storage_has_retired() {
    let gateway = Gateway::start_with(&["--release", "27"]);
    let publication = json!([{"dateOfPublication": "[1990]-1995"}]);
    gateway.put(bare("a").with("instance.publication", publication)).await.expect(200);
    let stored = gateway.stored().await;
    assert_eq!(stored.instances["a"]["publicationPeriod"], json!({"start": 1990, "end": 1995}));
    assert_eq!(gateway.fetch("a").await.json["instance"].get("publicationPeriod"), None);
}

#[tokio::test]
async fn each_release_takes_its_own_properties_and_a_dry_run_knows_which() {
    let with_item = |name, value: Value| set("a", [holdings("h", [item("i").with(name, value)])]);
    let sets = [
        set("a", [holdings("h", []).without("sourceId")]),
        bare("a").with("instance.deleted", false).with("instance.sourceUri", "urn:a"),
        with_item("order", json!(4)),
        with_item("additionalCallNumbers", json!([{"callNumber": "B"}])),
    ];
    for (flags, expected) in [
        (&[][..], [207, 200, 200, 200]),
        (&["--release", "27"], [200, 207, 207, 207]),
        (&["--release", "28"], [207, 207, 207, 207]),
        (&["--release", "29"], [207, 200, 207, 207]),
        (&["--release", "30"], [207, 200, 200, 200]),
    ] {
        let mut gateway = Gateway::start_with(flags);
        for query in ["dryRun=true", ""] {
            gateway.set_query(query);
            let mut statuses = Vec::new();
            for set in &sets {
                statuses.push(gateway.put(set.clone()).await.status);
            }
            assert_eq!(statuses, expected, "{flags:?} {query}");
        }
    }
}

#[tokio::test]
async fn what_a_later_release_gives_loads_into_the_default_and_back_without_a_write() {
    for release in ["29", "30"] {
        let (later, usual) = (Gateway::start_with(&["--release", release]), Gateway::start());
        later.put(simple("a")).await.expect(200);
        let fetched = later.fetch("a").await.json;
        assert_eq!(fetched["instance"]["deleted"], false);
        assert_eq!(fetched["holdingsRecords"][0]["items"][0]["order"] == 1, release == "30");
        usual.put(fetched.clone()).await.expect(200);
        for gateway in [usual, later] {
            let unchanged = gateway.put(fetched.clone()).await.json["unchanged"].take();
            assert_eq!(unchanged, json!({"INSTANCE": 1, "HOLDINGS_RECORD": 1, "ITEM": 1}));
        }
    }
}

#[tokio::test]
async fn release_30_refuses_bad_holdings_in_its_own_words_and_they_cost_only_themselves() {
    let gateway = Gateway::start_with(&["--release", "30"]);
    gateway
        .insert("/holdings-types", json!({"id": TYPE, "name": "Print", "source": "local"}))
        .await;
    let sent = |types: [&str; 2]| {
        set("a", [0, 1].map(|n| holdings(&format!("h{n}"), []).with("holdingsTypeId", types[n])))
    };
    gateway.put(set("a", ["h0", "h1"].map(|hrid| holdings(hrid, [])))).await.expect(200);
    let reply = gateway.put(sent([TYPE, UNKNOWN])).await.expect(207);
    assert_eq!(
        (reply.refused_hrids(), &reply.errors()[0]["statusCode"]),
        (vec!["h1"], &json!(400))
    );
}

#[tokio::test]
async fn neither_blanks_nor_the_case_of_an_id_make_shared_holdings_new_ones() {
    let gateway = Gateway::start_with(&["--release", "30"]);
    let record = |type_id: &str| {
        let copy = copy("")
            .without("barcode")
            .with("yearCaption", [" ", "1990"])
            .with("materialTypeId", type_id);
        let shelf = NORTH
            .shelf("N", [copy])
            .with("administrativeNotes", ["", "Gift"])
            .with("holdingsTypeId", type_id);
        let mut record = NORTH.record("n", "k", [shelf]);
        record["instance"]["identifiers"]
            .as_array_mut()
            .unwrap()
            .push(json!({"identifierTypeId": type_id, "value": "x"}));
        record
    };
    let lower = NORTH.institution();
    gateway.contribute(BY_KEY, [record(&lower.to_uppercase())]).await.expect(200);
    for unchanged in [0, 1] {
        let reply = gateway.contribute(BY_KEY, [record(&lower)]).await.expect(200);
        let reply = reply
            .counted("HOLDINGS_RECORD", "UPDATE COMPLETED 1")
            .counted("ITEM", "UPDATE COMPLETED 1");
        assert_eq!(
            reply.json["unchanged"],
            json!({"INSTANCE": unchanged, "HOLDINGS_RECORD": unchanged, "ITEM": unchanged})
        );
    }
}

#[tokio::test]
async fn request_lines_fit_even_when_a_sidecar_spells_out_each_space() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    relay.play_empty_neighbours();
    let items = (0..200).map(|n| item(&format!("{n}{}", " a".repeat(20))));
    gateway.put_all([set("a", [holdings("h", items)]), set("a", [])]).await.expect(200);
    let line =
        |call: &Call| format!("{} {} HTTP/1.1", call.method, call.target.replace('+', "%20")).len();
    let longest = relay.take_calls().iter().map(line).max().unwrap();
    // The rest is for the path prefix of the address.
    assert!((3000..4096 - 300).contains(&longest), "{longest}");
}
