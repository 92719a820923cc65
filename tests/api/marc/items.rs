//! What a load does with embedded holdings and items, and with those that it did not make.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::{ITEMS, Site, record::*};
use crate::{support::fixtures::*, terminal::storage_of};

const HOLDINGS: &str = "/holdings-storage/holdings";
const SIRSI: &str = "--items sirsi";

async fn item_with(site: &Site, barcode: &str) -> Value {
    site.gateway.rows(ITEMS).await.into_iter().find(|own| own["barcode"] == barcode).unwrap()
}

#[tokio::test]
async fn a_reload_finds_its_records_in_any_order_and_writes_nothing() {
    let site = Site::new();
    site.load(
        &[stocked("b1", &[("QA1", "x"), ("QA2", "y"), ("QA1", "z"), ("QA1", ""), ("QA1", "")])],
        SIRSI,
    )
    .expect(0);
    assert_eq!(site.shelves().await, "b1(QA1(- - x z) QA2(y))");
    let before = Vec::from_iter(site.gateway.stored().await.rows().cloned());
    site.load(
        &[stocked("b1", &[("QA1", ""), ("QA2", "y"), ("QA1", "z"), ("QA1", ""), ("QA1", "x")])],
        SIRSI,
    )
    .expect(0);
    assert_eq!(Vec::from_iter(site.gateway.stored().await.rows().cloned()), before);
}

/// Stored records are found by them, so they can never change.
#[tokio::test]
async fn derived_hrids_are_fixed() {
    let site = Site::new();
    site.load(&[stocked("b1", &[("QA1", "x"), ("QA1", "")])], SIRSI).expect(0);
    site.load(
        &[book("b2", "Sandbanks").and("952 __ $aMAIN$oQA2$py$977")],
        "--items koha --hrid-prefix v-",
    )
    .expect(0);
    assert_eq!(
        site.gateway.stored().await.outline(),
        "b1(sirsi-h-b1-35edacbc1b(sirsi-b-x sirsi-n-b1-40b5a9ae78-1)) v-b2(v-koha-h-v-b2-5c7dbe7d62(v-koha-i-77))"
    );
}

#[tokio::test]
async fn an_item_keeps_its_uuid_when_it_moves() {
    let site = Site::new();
    site.load(
        &[
            stocked("b1", &[("QA1", "x"), ("QA1", "y"), ("QA1", "gone")]),
            stocked("b2", &[("QB1", "z")]),
        ],
        SIRSI,
    )
    .expect(0);
    let ids = async || {
        [item_with(&site, "x").await["id"].take(), item_with(&site, "y").await["id"].take()]
    };
    let before = ids().await;
    site.load(
        &[stocked("b1", &[("QA9", "x")]), stocked("b2", &[("QB1", "z"), ("QB1", "y")])],
        SIRSI,
    )
    .expect(0);
    assert_eq!((&*site.shelves().await, ids().await), ("b1(QA9(x)) b2(QB1(y z))", before));
}

#[tokio::test]
async fn stored_holdings_stay_without_a_profile_or_without_item_fields() {
    let site = Site::new();
    site.load(&[stocked("b1", &[("QA1", "x")])], SIRSI).expect(0);
    site.load(&[stocked("b1", &[("QA2", "y")])], "").expect(0);
    site.load(&[stocked("b1", &[])], SIRSI)
        .expect(0)
        .says("No record has the fields that the profile sirsi reads: 999");
    assert_eq!(site.shelves().await, "b1(QA1(x))");
}

#[tokio::test]
async fn what_the_profile_did_not_derive_stays() {
    let site = Site::new();
    let online =
        stocked("b1", &[("QA1", "x"), ("QA2", "y")]).and("856 40 $uhttps://example.org/tides");
    site.load(std::slice::from_ref(&online), SIRSI).expect(0);
    site.load(&[online], "--items electronic").expect(0);
    let y = item_with(&site, "y").await;
    site.gateway
        .insert(
            ITEMS,
            item("it1")
                .with("barcode", "staff")
                .with("holdingsRecordId", y["holdingsRecordId"].clone()),
        )
        .await;
    let own = holdings("ho1", [])
        .without("items")
        .with("callNumber", "OWN")
        .with("instanceId", site.instance("b1").await["id"].take());
    site.gateway.insert(HOLDINGS, own).await;
    site.load(&[stocked("b1", &[("QA1", "x")])], SIRSI).expect(0);
    assert_eq!(site.shelves().await, "b1(-() OWN() QA1(x) QA2(staff))");
}

#[tokio::test]
async fn a_circulating_status_and_staffs_additions_stay() {
    let site = Site::new();
    site.load(&[stocked("b1", &[("QA1", "x"), ("QA1", "y")])], SIRSI).expect(0);
    site.gateway.edit(ITEMS, "sirsi-b-x", "status", json!({"name": "Checked out"})).await;
    site.gateway.edit(ITEMS, "sirsi-b-y", "accessionNumber", "2020-7").await;
    let missing = ["x", "y"].iter().fold(stocked("b1", &[]), |own, barcode| {
        own.and(&format!("999 __ $aQA1$i{barcode}$mMAIN$lSTACKS$tBOOK$kMISSING"))
    });
    site.load(&[missing], SIRSI).expect(0);
    let (x, y) = (item_with(&site, "x").await, item_with(&site, "y").await);
    assert_eq!(
        [&x["status"]["name"], &y["status"]["name"], &y["accessionNumber"]],
        ["Checked out", "Missing", "2020-7"]
    );
    site.load(&[stocked("b1", &[("QA1", "y")])], SIRSI);
    assert_eq!(site.shelves().await, "b1(QA1(x y))");
}

#[tokio::test]
async fn an_item_that_moves_to_a_later_batch_keeps_its_uuid() {
    let site = Site::new();
    site.load(
        &[
            stocked("b1", &[("QA1", "x"), ("QA2", "y"), ("QA3", "gone")]),
            stocked("b2", &[("QB1", "z")]),
        ],
        SIRSI,
    )
    .expect(0);
    let (id, moved) = (
        item_with(&site, "y").await["id"].take(),
        [stocked("b1", &[("QA1", "x")]), stocked("b2", &[("QB1", "z"), ("QB1", "y")])],
    );
    site.load(&moved, "--items sirsi --batch-size 1 --dry-run").expect(0).says("MAY_HAVE_MOVED");
    for shelves in ["b1(QA1(x) QA2()) b2(QB1(y z))", "b1(QA1(x)) b2(QB1(y z))"] {
        site.load(&moved, "--items sirsi --batch-size 1").expect(0);
        assert_eq!((&*site.shelves().await, &item_with(&site, "y").await["id"]), (shelves, &id));
    }
}

#[tokio::test]
async fn holdings_with_a_new_call_number_keep_what_staff_have_added() {
    let site = Site::new();
    site.load(&[stocked("b1", &[("QA1", "x"), ("QA2", "y"), ("QA2", "z")])], SIRSI).expect(0);
    for hrid in site.gateway.stored().await.holdings.keys() {
        site.gateway.edit(HOLDINGS, hrid, "discoverySuppress", true).await;
    }
    site.load(&[stocked("b1", &[("QB1", "x"), ("QA2", "y"), ("QB2", "z")])], SIRSI).expect(0);
    let holdings = site.gateway.stored().await.holdings.into_values();
    let hidden = holdings
        .filter(|own| own["discoverySuppress"] == true)
        .map(|own| own["callNumber"].to_string());
    assert_eq!(BTreeSet::from_iter(hidden), ["\"QA2\"", "\"QB1\""].map(String::from).into());
    assert_eq!(site.shelves().await, "b1(QA2(y) QB1(x) QB2(z))");
}

#[tokio::test]
async fn a_deleted_record_removes_no_item() {
    let site = Site::new();
    site.load(&[stocked("b1", &[("QA1", "x"), ("QA1", "y")])], SIRSI).expect(0);
    site.load(&[stocked("b1", &[("QA1", "x")]).leader(5, "d")], SIRSI).expect(0);
    assert_eq!(site.shelves().await, "b1(QA1(x y))");
}

#[tokio::test]
async fn unmapped_codes_are_listed_once_and_can_be_pasted_into_the_profile() {
    let site = Site::new();
    site.gateway.admit(crate::support::members::NORTH).await;
    let records = [stocked("b1", &[("QA1", "x")]), stocked("b2", &[("QB1", "y")])];
    let listed =
        site.load(&records, "--items sirsi --dry-run --json").expect(1).json()["unmappedCodes"]
            .take();
    assert_eq!(listed, json!({"location": {"MAIN/STACKS": 2}}));

    let out = site.load(&records, "--items sirsi --dry-run").expect(1).out;
    let pasted = out[out.find("# Unmapped").unwrap()..].split("\n\n").next().unwrap();
    let profile = site.desk.run("profile sirsi").expect(0).out;
    let location = site.gateway.rows("/locations").await.remove(0);
    site.desk
        .write("own.toml", profile + &pasted.replace("= \"\"", &format!("= {}", location["name"])));
    site.load(&records, "--items own.toml").expect(0).never_says("Unmapped");
    assert_eq!(item_with(&site, "x").await["effectiveLocationId"], location["id"]);
}

#[tokio::test]
async fn a_protection_from_processing_holds() {
    let site = Site::new();
    site.load(&[stocked("b1", &[("QA1", "x"), ("QA1", "keep"), ("QA1", "y")])], SIRSI).expect(0);
    site.desk.write(
        "own.json",
        json!({"item": {"retainOmittedRecord": matching("barcode", "k.*")}}).to_string(),
    );
    site.load(&[stocked("b1", &[("QA1", "x")])], "--items sirsi --processing own.json").expect(0);
    assert_eq!(site.shelves().await, "b1(QA1(keep x))");
}

#[tokio::test]
async fn holdings_without_items_are_replaced_but_stored_items_keep_theirs() {
    let (site, shelved) =
        (Site::new(), |call| book("b1", "Tides").and(&format!("852 0_ $aMAIN$h{call}")));
    site.load(&[shelved("QA1")], "--items marc21").expect(0);
    let hrid = site.gateway.stored().await.holdings.into_keys().next().unwrap();
    site.gateway.edit(HOLDINGS, &hrid, "administrativeNotes", ["Checked"]).await;
    site.load(&[shelved("QA2")], "--items marc21").expect(0);
    assert_eq!(
        (
            &*site.shelves().await,
            site.gateway.rows(HOLDINGS).await[0]["administrativeNotes"].take()
        ),
        ("b1(QA2())", json!(["Checked"]))
    );
    site.load(&[shelved("QA2").and("876 __ $a1$px")], "--items marc21").expect(0);
    site.load(&[shelved("QA3")], "--items marc21").expect(0);
    assert_eq!(site.shelves().await, "b1(QA2(x) QA3())");
}

#[tokio::test]
async fn holdings_that_become_one_keep_the_notes_of_both() {
    let site = Site::new();
    site.load(&[stocked("b1", &[("QA1", "x"), ("QA2", "y")])], SIRSI).expect(0);
    for (hrid, own) in site.gateway.stored().await.holdings {
        site.gateway
            .edit(HOLDINGS, &hrid, "administrativeNotes", [own["callNumber"].clone()])
            .await;
    }
    site.load(&[stocked("b1", &[("QB1", "x"), ("QB1", "y")])], SIRSI).expect(0);
    let notes: BTreeSet<String> =
        serde_json::from_value(site.gateway.rows(HOLDINGS).await[0]["administrativeNotes"].take())
            .unwrap();
    assert_eq!(Vec::from_iter(&notes), ["QA1", "QA2"]);
}

#[tokio::test]
async fn spaces_and_the_spelling_of_accents_replace_no_holdings() {
    let site = Site::new();
    let mut outlines = Vec::new();
    for call in ["QA1 Mü", "QA1  Mu\u{308}"] {
        site.load(&[stocked("b1", &[(call, "")])], SIRSI).expect(0);
        outlines.push(site.gateway.stored().await.outline());
    }
    assert_eq!(outlines[0], outlines[1]);
}

#[tokio::test]
async fn no_item_is_deleted_while_it_may_have_moved_to_an_unreadable_record() {
    let site = Site::new();
    site.load(&[stocked("b1", &[("QA1", "x"), ("QA1", "y")])], SIRSI).expect(0);
    let file = iso(&[stocked("b1", &[("QA1", "x")]), stocked("b2", &[("QB1", "y")])]);
    site.desk.write("cut.mrc", &file[..file.len() - 5]);
    site.desk
        .run(&format!("load cut.mrc {SIRSI} {}", storage_of(&site.gateway)))
        .expect(1)
        .says("No item is deleted");
    assert_eq!(site.shelves().await, "b1(QA1(x y))");
}

#[tokio::test]
async fn an_item_with_the_same_id_is_not_taken_from_another_library() {
    let site = Site::new();
    site.load(&[book("b1", "Tides").and("952 __ $aMAIN$oQA1$91")], "--items koha").expect(0);
    site.load(&[book("900", "Cheese").and("952 __ $aFARM$oSF1$px$91")], "--items koha")
        .expect(1)
        .says("with no barcode");
    assert_eq!(site.shelves().await, "b1(QA1(-))");
}

#[tokio::test]
async fn a_copy_in_common_makes_titles_related() {
    let site = Site::new();
    for title in ["Tides", "Ebb and flow"] {
        site.load(&[book("b1", title).and("952 __ $aMAIN$oQA1$px")], "--items koha").expect(0);
    }
    assert_eq!(site.instance("b1").await["title"], "Ebb and flow");
}
