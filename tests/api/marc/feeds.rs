//! MARC as a nightly feed.

use serde_json::json;

use super::{ITEMS, Site, record::*};
use crate::{support::fixtures::*, terminal::storage_of};

const NIGHTLY: &str = "--items koha --state state --gone delete --max-gone 100% --json";

fn held(number: &str) -> Marc {
    book(number, &format!("Title {number}")).and(&format!("952 __ $aMAIN$oQA$p{number}x"))
}

#[tokio::test]
async fn unchanged_records_are_remembered_and_missing_ones_are_gone() {
    let site = Site::new();
    site.load(&["b1", "b2"].map(held), NIGHTLY).expect(0);
    let authority = book("n1", "Marsh").leader(6, "z");
    let ran = site.load(&[held("b1"), authority], NIGHTLY).expect(1).json();
    assert_eq!(
        json!([
            ran["remembered"].as_u64().unwrap() + ran["rechecked"].as_u64().unwrap(),
            site.shelves().await
        ]),
        json!([1, "b1(QA(b1x))"])
    );
}

#[tokio::test]
async fn a_title_that_has_left_takes_only_what_the_profile_derived() {
    let site = Site::new();
    site.load(&["b1", "b2"].map(held), NIGHTLY).expect(0);
    let home = site.gateway.stored().await.items["koha-b-b2x"]["holdingsRecordId"].clone();
    site.gateway
        .insert(ITEMS, item("it1").with("barcode", "staff").with("holdingsRecordId", home))
        .await;
    site.load(&[held("b1")], NIGHTLY);
    assert!(site.shelves().await.ends_with("staff))"));
}

#[tokio::test]
async fn nothing_is_gone_while_a_record_is_unreadable() {
    let site = Site::new();
    site.load(&["b1", "b2"].map(held), NIGHTLY).expect(0);
    let file = iso(&["b1", "b2"].map(held));
    site.desk.write("in.mrc", &file[..file.len() - 30]);
    assert_ne!(
        site.desk.run(&format!("load in.mrc {} {NIGHTLY}", storage_of(&site.gateway))).code,
        0
    );
    assert_eq!(site.shelves().await, "b1(QA(b1x)) b2(QA(b2x))");
}

#[tokio::test]
async fn a_harvests_deletion_notice_is_a_warning() {
    let site = Site::new();
    let notice = r#"<record><header status="deleted"><identifier>oai:example.org:7</identifier></header></record>"#;
    site.desk.write(
        "in.xml",
        format!(
            "<OAI-PMH>{notice}<record><metadata>{}</metadata></record></OAI-PMH>",
            held("b1").xml()
        ),
    );
    for flags in ["", NIGHTLY] {
        site.desk
            .run(&format!("load in.xml {} {flags}", storage_of(&site.gateway)))
            .expect(0)
            .says("oai:example.org:7 as deleted");
    }
    assert_eq!(site.shelves().await, "b1(QA(b1x))");
}
