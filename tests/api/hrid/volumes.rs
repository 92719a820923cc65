//! Volumes, and the warnings about doubtful hierarchies.

use serde_json::{Value, json};

use crate::support::{Gateway, fixtures::*, relay::answer};

const STOCK_MULTIPART: &str = "a17daf0a-f057-43b3-9997-13d0724cdf51";

fn volume(text: impl Into<Value>) -> Value {
    stating("c", "parentInstances", [provisional("p").with("volume", text)])
}

async fn notes(gateway: &Gateway) -> Value {
    gateway.stored().await.instances["c"]["administrativeNotes"].clone()
}

#[tokio::test]
async fn a_volume_is_a_note_on_the_child_that_outlives_updates_from_both_ends() {
    let gateway = Gateway::start();
    gateway.put(volume("v. 3 [sic]")).await.expect(200);
    let tagged = notes(&gateway).await[0].clone();
    assert!(tagged.as_str().unwrap().starts_with("v. 3 [sic] [volume in p; gateway link "));

    gateway.put(bare("c").with("instance.administrativeNotes", ["Own"])).await.expect(200);
    gateway.put(stating("p", "childInstances", [related("c")])).await.expect(200);
    assert_eq!(notes(&gateway).await, json!(["Own", tagged]));
    let (child, parent) = (gateway.fetch("c").await.json, gateway.fetch("p").await.json);
    assert_eq!(child["instance"]["administrativeNotes"], json!(["Own"]));
    assert_eq!(child["instanceRelations"]["parentInstances"][0]["volume"], "v. 3 [sic]");
    assert_eq!(parent["instanceRelations"]["childInstances"][0]["volume"], "v. 3 [sic]");

    gateway.delete("p", json!({})).await.expect(200);
    assert_eq!(notes(&gateway).await, json!(["Own"]));
}

#[tokio::test]
async fn an_instance_counts_as_unchanged_only_if_its_volume_is() {
    let gateway = Gateway::start();
    let repeated = [provisional("p"), provisional("p").with("volume", 3)];
    gateway.put(stating("c", "parentInstances", repeated)).await.expect(200);
    for (text, unchanged) in [(json!("3"), 1), (json!("4"), 0), (Value::Null, 0), (json!(""), 1)] {
        assert_eq!(
            gateway.put(volume(text)).await.expect(200).json["unchanged"]["INSTANCE"],
            unchanged
        );
    }
    assert_eq!(notes(&gateway).await, json!([]));
}

#[tokio::test]
async fn a_note_that_staff_add_after_the_volume_causes_no_write() {
    let gateway = Gateway::start();
    gateway.put(volume("3")).await.expect(200);
    let child = gateway.stored().await.instances["c"].clone();
    let path = format!("/instance-storage/instances/{}", child["id"].as_str().unwrap());
    let edited =
        child.with("administrativeNotes", [notes(&gateway).await[0].clone(), "Staff".into()]);
    gateway.storage.send(reqwest::Method::PUT, &path, &edited).await.expect(204);
    let before = gateway.stored().await;
    gateway.put(gateway.fetch("c").await.json).await.expect(200);
    assert_eq!(gateway.stored().await, before);
}

#[tokio::test]
async fn a_volume_that_cannot_be_stored_is_an_error_and_a_conflict_is_not() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    let reply = gateway.put(volume("x".repeat(32_000))).await.expect(207);
    assert_eq!(reply.errors()[0]["shortMessage"], "The volume or note could not be stored");
    assert_eq!(gateway.stored().await.links(), ["p>c"]);

    relay.once(|call| call.is_batch("instance"), |_, _| answer(409, "Changed meanwhile"));
    gateway.put(volume("3")).await.expect(200);
    assert_eq!(notes(&gateway).await.as_array().unwrap().len(), 1);
}

#[tokio::test]
async fn a_volume_or_note_that_is_not_stored_is_a_warning_and_holds_back_nothing() {
    let gateway = Gateway::start();
    let part = |name, text| provisional("p").with(name, text);
    let sibling = |name, text| part(name, text).with("type", "other");
    let old_style = part("volume", "1").with("instanceRelationshipTypeId", RETIRED);
    for (list, entries, warning) in [
        (
            "parentInstances",
            vec![part("volume", "13"), part("volume", "12"), part("volume", "13")],
            r#"p with more than one volume, and only the last is stored, not "12""#,
        ),
        ("siblings", vec![sibling("note", "A"), sibling("note", "B")], "more than one note"),
        (
            "parentInstances",
            vec![part("volume", "13"), part("volume", "13"), part("note", " ")],
            "",
        ),
        ("childInstances", vec![part("note", "A")], "childInstances[0].note is not stored"),
        ("precedingTitles", vec![part("note", "A")], "precedingTitles[0].note is not stored"),
        ("siblings", vec![sibling("volume", "1")], "siblings[0].volume is not stored"),
        ("parentInstances", vec![old_style], "parentInstances[0].volume is not stored"),
        (
            "unconnectedPrecedingTitles",
            vec![json!({"title": "Old", "note": "A"})],
            "[0].note is not stored",
        ),
    ] {
        gateway.put(set("c", [holdings("h", [])])).await.expect(200);
        let sent = stating("c", list, entries).with("holdingsRecords", json!([]));
        let reply =
            gateway.put(sent).await.expect(200).counted("HOLDINGS_RECORD", "DELETE COMPLETED 1");
        let mut warnings = reply.json["warnings"]
            .as_array()
            .into_iter()
            .flatten()
            .filter(|own| own["code"] == "VALUE_NOT_KEPT");
        let message = warnings.next().map_or("", |own| own["message"].as_str().unwrap());
        assert!(message.contains(warning) && message.is_empty() == warning.is_empty(), "{message}");
    }
}

#[tokio::test]
async fn a_second_multipart_parent_is_a_warning_from_either_end() {
    let gateway = Gateway::start();
    let work = |hrid| provisional(hrid).with("instanceRelationshipTypeId", STOCK_MULTIPART);
    let one =
        gateway.put(stating("c", "parentInstances", [work("p"), provisional("series")])).await;
    assert_eq!(one.expect(200).warning_codes(), [""; 0]);
    let other = gateway.put(stating("c", "parentInstances", [work("q")])).await;
    assert_eq!(other.expect(200).warning_codes(), [""; 0]);
    for second in [
        stating("r", "childInstances", [work("c")]),
        stating("d", "parentInstances", [work("p"), work("q")]),
    ] {
        assert_eq!(
            gateway.put(second).await.expect(200).warning_codes(),
            ["SECOND_MULTIPART_PARENT"]
        );
    }
}

#[tokio::test]
async fn a_cycle_is_one_warning_for_the_set_that_closes_it() {
    let gateway = Gateway::start();
    for list in ["parentInstances", "precedingTitles"] {
        let ring = [("a", "b"), ("b", "c"), ("c", "a"), ("d", "a")];
        let sets = ring.map(|(own, other)| stating(own, list, [related(other)]));
        let reply = gateway.put_all(sets).await.expect(200);
        assert_eq!(reply.warning_codes(), ["RELATION_CYCLE"]);
        assert_eq!(reply.json["warnings"][0]["set"], 2);
    }
    assert_eq!(gateway.stored().await.links().len(), 8);
}
