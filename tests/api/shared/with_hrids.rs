//! The instance by match key, holdings and items by HRID.

use serde_json::Value;

use crate::support::{Gateway, fixtures::*, members::*};

fn shelf(member: Member, hrid: &str, barcodes: &[&str]) -> Value {
    member
        .shelf(hrid, barcodes.iter().map(|barcode| copy(barcode).with("hrid", *barcode)))
        .with("hrid", hrid)
}

#[tokio::test]
async fn hrids_are_required() {
    let sent = NORTH.record("n", "k", [NORTH.shelf("N", [])]);
    let reply = Gateway::start().contribute(BY_KEY_AND_HRID, [sent]).await.expect(207);
    assert_eq!(reply.errors()[0]["shortMessage"], "Missing HRID in holdings record");
}

#[tokio::test]
async fn a_key_shift_drops_unlisted_items_and_a_move_brings_them_along() {
    let gateway = Gateway::consortium().await;
    let sets = [
        NORTH.record("n", "a", [shelf(NORTH, "h", &["1", "2"])]),
        NORTH.record("n", "b", [shelf(NORTH, "h", &["1"])]),
    ];
    gateway.contribute(BY_KEY_AND_HRID, sets).await.expect(200);
    assert_eq!(gateway.index().await, "a[] b[n](h(1))");

    let sets = [NORTH.record("n", "b", []), NORTH.record("m", "c", [shelf(NORTH, "h", &[])])];
    gateway
        .contribute(BY_KEY_AND_HRID, sets)
        .await
        .expect(200)
        .counted("HOLDINGS_RECORD", "UPDATE COMPLETED 1");
    gateway.withdraw(NORTH.naming("n")).await.expect(200);
    assert_eq!(gateway.index().await, "a[] b[] c[m](h(1))");
}

#[tokio::test]
async fn another_librarys_hrid_is_an_error_with_or_without_locations() {
    for gateway in [Gateway::consortium().await, Gateway::start()] {
        gateway
            .contribute(BY_KEY_AND_HRID, [NORTH.record("n", "a", [shelf(NORTH, "h", &["1"])])])
            .await
            .expect(200);
        let sent = SOUTH.record("s", "b", [shelf(SOUTH, "h", &[]), shelf(SOUTH, "g", &["1", "2"])]);
        assert_eq!(
            gateway.contribute(BY_KEY_AND_HRID, [sent]).await.expect(207).refused_hrids(),
            ["h", "1"]
        );
        assert_eq!(gateway.index().await, "a[n](h(1)) b[s](g(2))");
    }
}

#[tokio::test]
async fn the_identifier_leaves_an_old_instance_that_a_later_set_empties() {
    for taken in ["h", "g"] {
        let gateway = Gateway::consortium().await;
        gateway
            .contribute(BY_KEY_AND_HRID, [NORTH.record("n", "a", [shelf(NORTH, "h", &["1"])])])
            .await
            .expect(200);
        let sets =
            [NORTH.record("n", "b", []), NORTH.record("m", "c", [shelf(NORTH, taken, &["1"])])];
        gateway
            .contribute(BY_KEY_AND_HRID, sets)
            .await
            .expect(200)
            .counted("INSTANCE", "CREATE COMPLETED 2, UPDATE COMPLETED 1");
        assert_eq!(gateway.index().await, format!("a[] b[n] c[m]({taken}(1))"));
    }
}
