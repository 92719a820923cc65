//! What other people and modules have done between a load and its undo.

use serde_json::{Value, json};

use super::Site;
use crate::support::{
    fixtures::*,
    members::*,
    relay::{Treatment, answer},
};

const ITEMS: &str = "/item-storage/items";

#[tokio::test]
async fn a_record_that_someone_has_changed_since_is_left_and_the_rest_goes_back() {
    let site = Site::with(["a", "b"].map(simple)).await;
    let wrong = |hrid: &str| simple(hrid).with("instance.title", "Wrong");
    site.load(&[wrong("a"), wrong("b")], "").expect(0);
    site.gateway.edit("/instance-storage/instances", "b", "title", "Mended").await;
    for _ in 0..2 {
        site.undo("").expect(1).says("INSTANCE b: left as it is, as someone has changed it since");
        let stored = site.gateway.stored().await.instances;
        assert_eq!([&stored["a"]["title"], &stored["b"]["title"]], ["Tide tables", "Mended"]);
    }
}

#[tokio::test]
async fn an_edit_between_the_look_up_and_the_write_is_left_too() {
    let site = Site::with([simple("a")]).await;
    site.load(&[set("a", [holdings("a-h", [item("a-i").with("copyNumber", "wrong")])])], "")
        .expect(0);
    site.relay.once(
        |call| call.is_write(),
        |call, storage| {
            storage.edit_item(call, "a-i", |own| own.with("copyNumber", "staff's"));
            Treatment::Pass
        },
    );
    site.undo("").expect(1).says("changed it since");
    assert_eq!(site.gateway.stored().await.items["a-i"]["copyNumber"], "staff's");
}

#[tokio::test]
async fn a_new_record_that_is_lent_ordered_or_built_upon_stays_with_what_it_needs() {
    let site = Site::with([bare("a")]).await;
    site.load(&["built", "idle", "lent", "ordered"].map(simple), "").expect(0);
    site.gateway.edit(ITEMS, "lent-i", "status.name", "Checked out").await;
    let stored = site.gateway.stored().await;
    let home = stored.holdings["built-h"]["id"].clone();
    site.gateway.insert(ITEMS, item("staff").with("holdingsRecordId", home)).await;
    let lines = json!({"poLines": [{"instanceId": stored.instances["ordered"]["id"]}]});
    site.relay.follow(move |call, _| match call.path.ends_with("/po-lines") {
        true => answer(200, &lines.to_string()),
        false => Treatment::Pass,
    });
    let ran = site.undo("").expect(1).says("INSTANCE ordered: not removed, as it is in use");
    ran.says("HOLDINGS_RECORD built-h: not removed, as a record that stays needs it: ITEM staff");
    assert_eq!(site.outline().await, "a built(built-h(staff)) lent(lent-h(lent-i)) ordered");
}

#[tokio::test]
async fn a_new_record_stays_if_its_check_fails() {
    let site = Site::with([bare("a")]).await;
    site.load(&[simple("b")], "").expect(0);
    site.relay.follow(|call, _| match call.path.starts_with("/loan-") {
        true => answer(403, "Access requires permission"),
        false => Treatment::Pass,
    });
    site.undo("").expect(1);
    assert_eq!(site.outline().await, "a b(b-h(b-i))");
}

#[tokio::test]
async fn a_deleted_record_that_was_made_again_is_not_doubled() {
    let site = Site::with([simple("a"), simple("b")]).await;
    site.load(&[deleting("a"), deleting("b")], "").expect(0);
    site.gateway.put(simple("a")).await.expect(200);
    let remade = site.gateway.stored().await.items["a-i"].clone();
    site.undo("").expect(1).says("not put back, as another record has its HRID");
    let stored = site.gateway.stored().await;
    assert_eq!(
        (stored.outline(), &stored.items["a-i"]),
        ("a(a-h(a-i)) b(b-h(b-i))".into(), &remade)
    );
}

#[tokio::test]
async fn a_record_that_staff_have_deleted_since_stays_deleted() {
    let site = Site::with([bare("a"), bare("b")]).await;
    site.load(&[bare("a").with("instance.title", "Wrong")], "").expect(0);
    site.gateway.delete("a", json!({})).await.expect(200);
    site.undo("").expect(1).says("not put back, as someone has deleted it since");
    assert_eq!(site.outline().await, "b");
}

#[tokio::test]
async fn items_follow_their_holdings_back_although_the_undo_was_cut_short_between_them() {
    let shelved = |number| holdings("h", [item("i")]).with("callNumber", number);
    let site = Site::with([set("a", [shelved("A1")])]).await;
    let before = site.gateway.stored().await.unstamped();
    site.load(&[set("b", [shelved("B2").with("items", json!([]))])], "").expect(0);
    site.relay.follow(|call, _| match call.is_write() && call.path.starts_with("/item-") {
        true => Treatment::Cut,
        false => Treatment::Pass,
    });
    site.undo("--storage-retry-time 0").expect(2).says("run the same command again");
    site.relay.pass_all();
    site.undo("").expect(0);
    assert_eq!(site.gateway.stored().await.unstamped(), before);
}

#[tokio::test]
async fn links_that_staff_made_come_back_in_the_place_of_their_twins() {
    let site = Site::with(["a", "b"].map(simple)).await;
    let stored = site.gateway.stored().await;
    let ids = ["a", "b"].map(|hrid| &stored.instances[hrid]["id"]);
    let title = json!({"precedingInstanceId": ids[1], "succeedingInstanceId": ids[0]});
    site.gateway.insert("/preceding-succeeding-titles", title).await;
    for home in stored.holdings.values() {
        let part = json!({"itemId": stored.items["a-i"]["id"], "holdingsRecordId": home["id"]});
        site.gateway.insert("/inventory-storage/bound-with-parts", part).await;
    }
    let before = site.gateway.stored().await;
    let linking = |titles: Value, shelves: Value| {
        set("a", [holdings("a-h", [item("a-i").with("boundWithHoldings", shelves)])])
            .with("instanceRelations.precedingTitles", titles)
    };
    site.load(&[linking(json!([]), json!([]))], "").expect(0);
    site.load(&[linking(json!([related("b")]), json!([{"hrid": "b-h"}]))], "").expect(0);
    assert_eq!(site.gateway.stored().await.links(), before.links());
    site.undo("").expect(0);
    assert_eq!(site.gateway.stored().await.unstamped(), before.unstamped());
}

#[tokio::test]
async fn a_link_comes_back_that_the_load_deleted_after_it_had_made_its_twin() {
    let old_style = related("b").with("instanceRelationshipTypeId", RETIRED);
    let site = Site::with([bare("b"), stating("a", "childInstances", [old_style])]).await;
    let before = site.gateway.stored().await.unstamped();
    site.load(&[stating("b", "precedingTitles", [related("a")])], "").expect(0);
    assert_ne!(site.gateway.stored().await.unstamped(), before);
    site.undo("").expect(0);
    assert_eq!(site.gateway.stored().await.unstamped(), before);
}

#[tokio::test]
async fn a_withdrawn_record_is_its_librarys_again_although_another_has_joined_its_instance() {
    let site = Site::with([bare("z")]).await;
    let record = |member: Member, local| member.record(local, "k", [member.shelf(local, [])]);
    site.gateway.admit(NORTH).await;
    site.gateway.admit(SOUTH).await;
    site.gateway.contribute(BY_KEY, [record(NORTH, "n")]).await.expect(200);
    site.load(&[json!({"delete": NORTH.naming("n")})], "--scheme matchkey").expect(0);
    site.gateway.contribute(BY_KEY, [record(SOUTH, "s")]).await.expect(200);
    site.undo("").expect(1).says("taken back only in part");
    site.undo("").expect(1).says("left as it is");
    assert_eq!(site.gateway.index().await, "-[] k[n s](n s)");
    site.gateway.withdraw(NORTH.naming("n")).await.expect(200);
    assert_eq!(site.gateway.index().await, "-[] k[s](s)");
}
