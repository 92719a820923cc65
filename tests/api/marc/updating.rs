//! What a record does to the instance that is stored under its number.

use serde_json::json;

use super::{INSTANCES, Site, record::*};
use crate::support::fixtures::*;

#[tokio::test]
async fn a_reload_keeps_what_staff_maintain_and_drops_what_the_record_has_lost() {
    let site = Site::new();
    site.load(&[book("b1", "Tides").and("500 __ $aA note").and("780 00 $tEbb")], "").expect(0);
    let code = "22222222-2222-4222-8222-222222222222";
    let kept = json!({
        "discoverySuppress": true, "staffSuppress": true, "previouslyHeld": true, "catalogedDate": "2020-01-02", "statusId": code,
        "statisticalCodeIds": [code], "natureOfContentTermIds": [code], "administrativeNotes": ["Checked"], "tags": {"tagList": ["new"]},
    });
    for (name, value) in kept.as_object().unwrap() {
        site.gateway.edit(INSTANCES, "b1", name, value.clone()).await;
    }
    assert_eq!(site.gateway.stored().await.titles.len(), 1);
    site.load(&[book("b1", "Tides.")], "").expect(0);
    let instance = site.instance("b1").await;
    assert_eq!(
        json!([instance["title"], instance["notes"], site.gateway.stored().await.titles]),
        json!(["Tides.", [], []])
    );
    kept.as_object()
        .unwrap()
        .iter()
        .for_each(|(name, value)| assert_eq!(&instance[name], value, "{name}"));
}

#[tokio::test]
async fn a_deleted_record_suppresses_its_instance_even_if_it_is_brief() {
    let site = Site::new();
    site.load(
        &[
            book("b1", "Tides").and("952 __ $aMAIN$oQA1$px"),
            book("b2", "Sandbanks").and("500 __ $aA note"),
        ],
        "--items koha",
    )
    .expect(0);
    site.load(
        &[book("b1", "Tides"), Marc::of(&["001 b2"])].map(|own| own.leader(5, "d")),
        "--items koha",
    )
    .expect(0);
    for instance in site.gateway.stored().await.instances.values() {
        assert_eq!([&instance["discoverySuppress"], &instance["staffSuppress"]], [true, true]);
    }
    let brief = site.instance("b2").await;
    assert_eq!(
        json!([brief["title"], brief["notes"][0]["note"], site.shelves().await]),
        json!(["Sandbanks", "A note", "b1(QA1(x)) b2()"])
    );
}

#[tokio::test]
async fn a_suppliers_number_does_not_take_over_an_unrelated_title() {
    let site = Site::new();
    site.load(&[book("1", "Tides").and("020 __ $a9780000000019")], "").expect(0);
    let other = [book("1", "Cheese making")];
    for flags in ["--dry-run", ""] {
        site.load(&other, flags)
            .expect(1)
            .says("record 1 (001 1, ")
            .says("\"Tides\"")
            .says("--hrid-prefix")
            .says("--replace-unrelated");
    }
    assert_eq!(site.instance("1").await["title"], "Tides");

    site.load(&[book("1", "Ebb and flow").and("020 __ $a9780000000019 (hardback)")], "").expect(0);
    site.load(&other, "--hrid-prefix v-").expect(0);
    assert_eq!(
        [&site.instance("1").await["title"], &site.instance("v-1").await["title"]],
        ["Ebb and flow", "Cheese making"]
    );
    site.load(&other, "--replace-unrelated").expect(0);
    assert_eq!(site.instance("1").await["title"], "Cheese making");
}

#[tokio::test]
async fn two_titles_of_one_file_do_not_share_a_number() {
    for size in [1, 100] {
        let site = Site::new();
        let ran = site.load(
            &[book("1", "Tides"), book("1", "Cheese making")],
            &format!("--json --batch-size {size}"),
        );
        assert_eq!(
            (ran.expect(1).failed_lines(), site.instance("1").await["title"].take()),
            (vec![2], json!("Tides"))
        );
    }
}

#[tokio::test]
async fn an_instance_with_a_source_record_is_kept_unless_told_otherwise() {
    let site = Site::new();
    site.gateway
        .put(json!({"instance": instance("b1").with("source", "MARC").with("title", "Tides")}))
        .await
        .expect(200);
    let (records, before) =
        ([book("b1", "Tides.").and("952 __ $aMAIN$oQA1$px")], site.instance("b1").await);
    site.load(&records, "--items koha").expect(0);
    assert_eq!(
        (&site.instance("b1").await["title"], &*site.shelves().await),
        (&before["title"], "b1(QA1(x))")
    );
    site.load(&records, "--governed overwrite").expect(0);
    assert_eq!(site.instance("b1").await["title"], "Tides.");
}

#[tokio::test]
async fn merge_keeps_what_the_record_lacks() {
    let site = Site::new();
    site.load(&[book("b1", "Tides").and("500 __ $aA note")], "").expect(0);
    site.load(&[book("b1", "Tides").and("250 __ $a2nd edition")], "--merge").expect(0);
    let instance = site.instance("b1").await;
    assert_eq!(
        json!([instance["notes"][0]["note"], instance["editions"]]),
        json!(["A note", ["2nd edition"]])
    );
}

#[tokio::test]
async fn a_load_of_marc_can_be_undone() {
    let site = Site::new();
    site.load(
        &[book("b1", "Tides").and("952 __ $aMAIN$oQA1$px").and("785 00 $tFlow")],
        "--items koha",
    )
    .expect(0);
    let before = site.gateway.stored().await.unstamped();
    site.load(
        &[book("b1", "Tides.").and("952 __ $aMAIN$oQA2$py"), book("b2", "Sandbanks")],
        "--items koha --journal j",
    )
    .expect(0);
    assert_eq!(site.shelves().await, "b1(QA2(y)) b2()");
    site.desk.run(&format!("undo j {}", crate::terminal::storage_of(&site.gateway))).expect(0);
    assert_eq!(site.gateway.stored().await.unstamped(), before);
}

#[tokio::test]
async fn a_systems_stock_code_in_003_does_not_make_titles_related() {
    for (agency, title, code) in
        [("OSt", "Cheese making", 1), ("OSt", "The tieds", 0), ("XxLib", "Cheese making", 0)]
    {
        let (site, agency) = (Site::new(), format!("003 {agency}"));
        site.load(&[book("1", "The tides").and(&agency)], "").expect(0);
        site.load(&[book("1", title).and(&agency)], "").expect(code);
    }
}

#[tokio::test]
async fn a_notice_for_a_title_that_is_not_there_creates_none() {
    let site = Site::new();
    site.load(&[Marc::of(&["001 b1"]).leader(5, "d")], "")
        .expect(1)
        .says("a deletion notice for a title that is not there");
    assert_eq!(site.shelves().await, "");
}
