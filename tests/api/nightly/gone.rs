//! `--gone keep` and `--gone delete`, and what keeps them from emptying a catalogue.

use serde_json::{Value, json};

use super::{Site, gone};
use crate::{
    support::{Gateway, fixtures::*, members::*},
    terminal::{lines, storage_of, through},
};

const DELETE: &str = "--gone delete --max-gone 100% --json";

fn titles(count: usize) -> Vec<Value> {
    (0..count).map(|n| bare(&format!("t{n:02}"))).collect()
}

#[tokio::test]
async fn by_default_they_are_listed_every_night_and_stay() {
    let site = Site::new();
    site.gateway.put(simple("staff")).await.expect(200);
    site.load(&["a", "b"].map(simple), "").expect(0);
    site.load(&[simple("a")], "").expect(0).says("Gone from the feed: 1 left alone").says("  b  ");
    assert_eq!(gone(&site.again("--json").expect(0)), "b LISTED");
    assert_eq!(site.gateway.stored().await.instances.len(), 3);
    assert_eq!(site.remembered(&["a", "b"].map(simple), ""), 2);
}

#[tokio::test]
async fn delete_takes_only_the_titles_of_the_feed_and_one_that_returns_is_loaded() {
    for target in [storage_of, through] {
        let site = Site::on(Gateway::start(), target);
        site.gateway.put(bare("staff")).await.expect(200);
        site.load(&["a", "b"].map(simple), "").expect(0);
        assert_eq!(gone(&site.load(&[simple("a")], DELETE).expect(0)), "b DELETED");
        assert_eq!(site.outline().await, "a(a-h(a-i)) staff");

        site.gateway.put(bare("b")).await.expect(200);
        assert_eq!(gone(&site.again(DELETE).expect(0)), "");
        assert_eq!(site.remembered(&["a", "b"].map(simple), "--gone delete"), 1);
        assert_eq!(site.outline().await, "a(a-h(a-i)) b(b-h(b-i)) staff");
    }
}

#[tokio::test]
async fn too_many_at_once_are_left_alone() {
    let site = Site::new();
    site.load(&titles(40), "").expect(0);
    let said = "3 of 40 titles have left the feed, more than --max-gone 5%";
    site.load(&titles(37), "--gone delete").expect(2).says(said);
    site.again("--gone suppress").expect(2).says(said);
    site.again("--gone delete --max-gone 2").expect(2).says("more than --max-gone 2");
    site.load(&[], "--gone delete").expect(2).says("40 of 40 titles");
    let stored = site.gateway.stored().await.instances;
    assert_eq!(stored.values().filter(|own| own["discoverySuppress"] != true).count(), 40);

    site.load(&titles(38), "--gone delete").expect(0).says("2 deleted");
    site.load(&titles(35), "--gone delete --max-gone 3").expect(0).says("3 deleted");
    assert_eq!(site.gateway.stored().await.instances.len(), 35);
}

#[test]
fn the_new_titles_of_a_wrong_file_do_not_make_the_gone_ones_look_few() {
    let site = Site::new();
    site.load(&["a", "b"].map(bare), "").expect(0);
    site.load(&titles(60), "").expect(0).says("warning: the input lacks 2 of the 2 titles");
    for _ in 0..2 {
        site.again("--gone delete").expect(2).says("2 of 2 titles");
    }
}

#[tokio::test]
async fn the_titles_of_a_wrong_file_do_not_become_the_feeds_nor_is_the_whole_feed_rechecked() {
    let site = Site::new();
    site.gateway.put(bare("other")).await.expect(200);
    site.load(&titles(40), "").expect(0);
    site.load(&["other", "stray"].map(bare), "").expect(0);
    let ran = site.load(&titles(40), "--gone delete --recheck 5 --json").expect(0);
    assert_eq!(
        (gone(&ran), &ran.json()["rechecked"]),
        ("other LISTED, stray LISTED".into(), &json!(1))
    );

    site.load(&[titles(40), vec![bare("other")]].concat(), "").expect(0);
    let ran = site.load(&titles(40), "--gone delete --json").expect(0);
    assert_eq!(gone(&ran), "other DELETED, stray LISTED");
    assert_eq!(gone(&site.again(DELETE).expect(0)), "stray DELETED");
}

#[tokio::test]
async fn an_empty_file_among_others_takes_no_title_for_gone() {
    let site = Site::new();
    site.desk.write("branch.jsonl", lines([&bare("b")]));
    site.load(&[bare("a")], &format!("branch.jsonl {DELETE}")).expect(0);
    site.desk.write("branch.jsonl", "");
    site.again(&format!("branch.jsonl {DELETE}")).expect(1).says("branch.jsonl has no entries");
    assert_eq!(site.outline().await, "a b");
}

#[tokio::test]
async fn a_protection_that_all_of_tonights_batches_have_holds_whatever_else_they_say() {
    let site = Site::new();
    site.load(&["a", "b", "c"].map(simple), "").expect(0);
    let part = |hrid: &str| {
        batch([simple(hrid)])
            .with("part", hrid)
            .with("processing.item.blockDeletion", matching("hrid", "c-i"))
    };
    assert_eq!(gone(&site.load(&["a", "b"].map(part), DELETE).expect(0)), "c KEPT");
    assert!(site.gateway.stored().await.items.contains_key("c-i"));
}

#[tokio::test]
async fn a_record_is_not_gone_when_its_library_is_called_by_another_name() {
    for target in [storage_of, through] {
        let site = Site::on(Gateway::consortium().await, target);
        let record = NORTH.record("r1", "k", [NORTH.shelf("s", [copy("7")])]);
        let flags = format!("--scheme matchkey {DELETE}");
        site.load(std::slice::from_ref(&record), &flags).expect(0);
        site.load(&[record.with("processing.institutionId", "Member 1")], &flags).expect(0);
        assert_eq!(gone(&site.again(&flags).expect(0)), "");
        assert_eq!(site.gateway.index().await, "k[r1](s(7))");
    }
}

#[tokio::test]
async fn a_table_that_ends_within_a_row_takes_no_title_for_gone() {
    let site = Site::new();
    let start =
        "instance.hrid,instance.title,instance.source,instance.instanceTypeId\nt4,A,X,text\n";
    let load = |rest: &str| {
        site.desk.write("feed.jsonl", format!("{start}{rest}"));
        site.again(DELETE)
    };
    load("t40,B,X,text").expect(0);
    for cut in ["t4", "t4", "t4,", "\"t4\""] {
        load(cut).expect(1).says("row 3 is cut off");
    }
    assert_eq!(site.outline().await, "t4 t40");
    assert_eq!(gone(&load("t4\n").expect(0)), "t40 DELETED");
}

#[tokio::test]
async fn copies_that_stand_under_a_misspelt_key_keep_their_old_title() {
    let site = Site::new();
    site.load(&[set("old", [holdings("h", [item("i")])])], "").expect(0);
    let ran =
        site.load(&[bare("new").with("holdingRecords", [holdings("h", [item("i")])])], DELETE);
    assert_eq!(
        (ran.code, gone(&ran), ran.json()["failed"].take()),
        (1, "old KEPT".into(), 0.into())
    );
    assert_eq!(site.outline().await, "new old(h(i))");
}

#[tokio::test]
async fn a_title_that_has_left_gives_up_its_barcode_to_the_one_that_replaces_it() {
    let by_hrid = |name: &str| {
        set(
            name,
            [holdings(&format!("{name}-h"), [item(&format!("{name}-i")).with("barcode", "7")])],
        )
    };
    let site = Site::new();
    site.load(&[by_hrid("old")], "").expect(0);
    assert_eq!(gone(&site.load(&[by_hrid("new")], DELETE).expect(1)), "old DELETED");
    site.again(DELETE).expect(0);
    assert_eq!(site.outline().await, "new(new-h(new-i))");

    let site = Site::on(Gateway::consortium().await, storage_of);
    let (record, flags) = (
        |local| NORTH.record(local, "k", [NORTH.shelf("s", [copy("7")])]),
        format!("{DELETE} --scheme matchkey"),
    );
    site.load(&[record("old")], &flags).expect(0);
    assert_eq!(gone(&site.load(&[record("new")], &flags)), "old DELETED");
    site.again(&flags).expect(0);
    assert_eq!(site.gateway.index().await, "k[new](s(7))");
}

#[tokio::test]
async fn nothing_is_gone_unless_the_whole_input_was_read_and_each_entry_has_a_name() {
    let site = Site::new();
    site.load(&["a", "b", "c"].map(bare), "").expect(0);
    let (a, b) = (lines([&bare("a")]), lines([&bare("b")]));
    let whole_batch = batch(["a", "b"].map(bare)).to_string();
    for text in [
        format!("{a}{}", &b[..30]),
        format!("{a}{}\n", json!({"instance": instance("b").without("hrid")})),
        format!("{a}{}\n", json!({"delete": {}})),
        format!("[{a},{b}"),
        whole_batch.trim_end_matches("]}").to_owned(),
    ] {
        site.desk.write("feed.jsonl", &text);
        let ran = site.again(DELETE).expect(1).says("None is taken for gone");
        assert_eq!(
            (gone(&ran), site.outline().await),
            (String::new(), "a b c".to_owned()),
            "{text}"
        );
    }
    site.desk.write("feed.jsonl", a + &b);
    site.again(&format!("{DELETE} --skip 1")).expect(0).says("--gone does nothing with --skip");
    assert_eq!(site.outline().await, "a b c");
}

#[tokio::test]
async fn a_title_whose_set_is_faulty_is_not_gone() {
    let site = Site::new();
    site.load(&["a", "b", "Cé", "d"].map(bare), "").expect(0);
    let feed = [
        json!({"instance": refused(instance("a"))}),
        bare("b").with("holdingsRecords", 7),
        bare("ce"),
    ];
    assert_eq!(gone(&site.load(&feed, DELETE).expect(1)), "d DELETED");
    assert_eq!(site.outline().await, "Cé a b");
}

#[tokio::test]
async fn one_that_is_kept_is_tried_again_and_counts_against_the_limit_only_once() {
    let site = Site::new();
    site.load(&[bare("a"), set("b", [holdings("h", [on_loan("i"), item("j")])])], "").expect(0);
    assert_eq!(gone(&site.load(&[bare("a")], DELETE).expect(0)), "b KEPT");
    site.again("--gone delete").expect(0).says("b  kept for now  (").says("ITEM_STATUS");
    assert_eq!(site.outline().await, "a b(h(i))");
    site.gateway.edit("/item-storage/items", "i", "status.name", "Available").await;
    assert_eq!(gone(&site.again("--gone delete --max-gone 0 --json").expect(0)), "b DELETED");
    assert_eq!(site.outline().await, "a");
}

#[tokio::test]
async fn the_protections_of_its_last_set_and_of_the_load_hold() {
    let site = Site::new();
    let block = json!({"item": {"blockDeletion": matching("hrid", "own-i")}});
    let misspelt = simple("slip").with("processing.item.blockDeleteion", matching("hrid", ".*"));
    site.load(&[bare("a"), simple("own").with("processing", block), simple("all"), misspelt], "")
        .expect(0);
    let block = json!({"holdingsRecord": {"blockDeletion": matching("hrid", "all-h")}});
    site.desk.write("block.json", block.to_string());
    let ran = site.load(&[bare("a")], &format!("{DELETE} --processing block.json"));
    assert_eq!(gone(&ran), "all KEPT, own KEPT, slip KEPT");
    let stored = site.gateway.stored().await;
    assert!(stored.holdings.contains_key("all-h"));
    assert!(stored.items.contains_key("own-i") && stored.items.contains_key("slip-i"));
}

#[tokio::test]
async fn copies_that_pass_to_a_new_title_keep_their_uuids_even_if_that_is_refused_at_first() {
    let site = Site::new();
    site.load(&[set("old", [holdings("h", [item("i")])])], "").expect(0);
    let id = site.gateway.stored().await.items["i"]["id"].clone();
    let new = set("new", [holdings("h", [item("i")])]);
    let ran = site.load(&[new.clone().with("instance.shelfColour", "red")], DELETE).expect(1);
    assert_eq!((gone(&ran), site.outline().await), ("old KEPT".into(), "old(h(i))".into()));
    assert_eq!(gone(&site.load(&[new], DELETE).expect(0)), "old DELETED");
    let stored = site.gateway.stored().await;
    assert_eq!((stored.outline(), &stored.items["i"]["id"]), ("new(h(i))".into(), &id));
}

#[tokio::test]
async fn in_a_shared_index_delete_withdraws_only_that_librarys_record() {
    for (scheme, target) in [(BY_KEY, storage_of as fn(&_) -> _), (BY_KEY_AND_HRID, through)] {
        let site = Site::on(Gateway::consortium().await, target);
        let record = |member: Member, local: &str, key: &str| {
            let name = format!("{}{local}", member.0);
            member.record(local, key, [member.shelf(&name, []).with("hrid", name.as_str())])
        };
        site.gateway.contribute(scheme, [record(SOUTH, "r1", "k")]).await.expect(200);
        let flags = format!("--scheme {scheme} {DELETE}");
        site.load(&[record(NORTH, "r1", "k"), record(NORTH, "r2", "l")], &flags).expect(0);
        let ran = site.load(&[record(NORTH, "r2", "m")], &flags).expect(0);
        assert_eq!(gone(&ran), "r1 DELETED");
        assert_eq!(site.gateway.index().await, "k[r1](2r1) l[] m[r2](1r2)");
    }
}

#[tokio::test]
async fn the_brakes_on_deletes_hold_here_too() {
    let site = Site::new();
    site.load(&["a", "b"].map(simple), "").expect(0);
    let ran = site.load(&[simple("a")], &format!("{DELETE} --max-deletes 1")).expect(2);
    ran.says("more than --max-deletes 1");
    assert_eq!(site.outline().await, "a(a-h(a-i)) b(b-h(b-i))");
}
