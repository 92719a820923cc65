//! Whose holdings are whose.

use serde_json::{Value, json};

use crate::support::{Gateway, fixtures::*, members::*};

/// Holdings as the Java module left them: without a mark.
async fn leave_unmarked(gateway: &Gateway, member: Member, call_number: &str) {
    let instance = gateway.stored().await.instances.into_values().next().unwrap();
    let holdings =
        member.shelf(call_number, []).without("items").with("instanceId", instance["id"].clone());
    gateway.insert("/holdings-storage/holdings", holdings).await;
}

fn anonymous(set: Value) -> Value {
    set.with("processing.localIdentifier", "")
}

#[tokio::test]
async fn two_records_of_one_library_share_a_key_with_or_without_locations() {
    for gateway in [Gateway::consortium().await, Gateway::start()] {
        let sets = || {
            [("a", "1"), ("b", "2")].map(|(local, barcode)| {
                NORTH.record(local, "k", [NORTH.shelf("N", [copy(barcode)])])
            })
        };
        gateway.contribute(BY_KEY, sets()).await.expect(200);
        gateway.contribute(BY_KEY, sets()).await.expect(200).counted("ITEM", "UPDATE COMPLETED 2");
        assert_eq!(gateway.index().await, "k[a b](N(1) N(2))");
        gateway
            .withdraw(NORTH.naming("a"))
            .await
            .expect(200)
            .counted("INSTANCE", "UPDATE COMPLETED 1");
        assert_eq!(gateway.index().await, "k[b](N(2))");
    }
}

#[tokio::test]
async fn unmarked_holdings_belong_to_any_record_of_their_institution() {
    let gateway = Gateway::consortium().await;
    gateway.contribute(BY_KEY, [NORTH.bare("n", "k")]).await.expect(200);
    for (member, call_number) in [(NORTH, "same"), (NORTH, "gone"), (SOUTH, "theirs")] {
        leave_unmarked(&gateway, member, call_number).await;
    }
    let sent =
        NORTH.record("n", "k", [NORTH.shelf("same", []).with("administrativeNotes", json!([]))]);
    let reply = gateway.contribute(BY_KEY, [sent]).await.expect(200);
    reply.counted("HOLDINGS_RECORD", "DELETE COMPLETED 1, UPDATE COMPLETED 1");
    let mark = format!("[source record] {} \"n\"", NORTH.identifier_type());
    assert_eq!(
        gateway.stored().await.holdings["ho00000000001"]["administrativeNotes"],
        json!([mark])
    );
    assert_eq!(gateway.index().await, "k[n](same theirs)");
}

#[tokio::test]
async fn a_set_without_an_identifier_owns_only_unmarked_holdings() {
    for gateway in [Gateway::consortium().await, Gateway::start()] {
        let sets = [
            NORTH.record("n", "k", [NORTH.shelf("marked", [])]),
            anonymous(NORTH.record("n", "k", [NORTH.shelf("first", [])])),
            anonymous(NORTH.record("n", "k", [NORTH.shelf("second", [])])),
        ];
        gateway.contribute(BY_KEY, sets).await.expect(200);
        assert_eq!(gateway.index().await, "k[n](marked second)");
    }
}

#[tokio::test]
async fn holdings_at_another_institutions_location_are_refused() {
    let gateway = Gateway::consortium().await;
    gateway.contribute(BY_KEY, [SOUTH.record("s", "k", [SOUTH.shelf("S", [])])]).await.expect(200);
    let mut mixed =
        NORTH.record("n", "k", [NORTH.shelf("N", []), SOUTH.shelf("stray", [copy("1")])]);
    for _ in 0..2 {
        let reply = gateway
            .contribute(BY_KEY, [mixed.clone()])
            .await
            .expect(207)
            .counted("ITEM", "CREATE SKIPPED 1");
        assert_eq!(
            reply.errors()[0]["shortMessage"],
            "The location belongs to another institution"
        );
        assert_eq!(gateway.index().await, "k[n s](N S)");
        // The first location then tells the institution.
        mixed["processing"].as_object_mut().unwrap().remove("institutionId");
    }
}

#[tokio::test]
async fn two_libraries_may_use_the_same_local_identifier() {
    let gateway = Gateway::consortium().await;
    let as_south = |set: Value| set.with("processing.institutionId", SOUTH.institution());
    let sets = [
        NORTH.record("1", "a", [NORTH.shelf("N", [])]),
        as_south(NORTH.record("1", "b", [SOUTH.shelf("S", [])])),
    ];
    gateway.contribute(BY_KEY, sets).await.expect(200);
    assert_eq!(gateway.index().await, "a[1](N) b[1](S)");
    gateway.withdraw(NORTH.naming("1")).await.expect(200);
    assert_eq!(gateway.index().await, "a[] b[1](S)");
}

#[tokio::test]
async fn locations_are_read_once_and_again_when_one_is_unknown() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    gateway.admit(NORTH).await;
    let reads = async |member: Member| {
        gateway
            .contribute(BY_KEY, [member.record("r", "k", [member.shelf("A", [])])])
            .await
            .expect(200);
        relay.take_calls().iter().filter(|call| call.path == "/locations").count()
    };
    assert_eq!([reads(NORTH).await, reads(NORTH).await], [1, 0]);
    gateway.admit(SOUTH).await;
    assert_eq!([reads(SOUTH).await, reads(SOUTH).await], [1, 0]);
}

fn without_institution(mut set: Value) -> Value {
    set["processing"].as_object_mut().unwrap().remove("institutionId");
    set
}

#[tokio::test]
async fn unmarked_holdings_are_neither_dropped_nor_stranded_on_a_guess() {
    let gateway = Gateway::consortium().await;
    gateway.contribute(BY_KEY, [NORTH.bare("n", "k")]).await.expect(200);
    leave_unmarked(&gateway, NORTH, "N").await;
    leave_unmarked(&gateway, SOUTH, "S").await;
    let sets = [
        NORTH.record("n", "k", [SOUTH.shelf("stray", []), NORTH.shelf("N", [])]),
        NORTH.bare("m", "k"),
    ];
    gateway.contribute(BY_KEY, sets.map(without_institution)).await.expect(200);
    gateway.contribute(BY_KEY, [without_institution(NORTH.bare("m", "new"))]).await.expect(200);
    assert_eq!(gateway.index().await, "k[m n](N S stray) new[m]");
    gateway.withdraw(NORTH.naming("m").with("institutionId", "")).await.expect(400);
}

#[tokio::test]
async fn a_withdrawal_without_an_institution_takes_only_the_holdings_under_its_key() {
    let gateway = Gateway::consortium().await;
    let sets = [
        NORTH.record("1", "a", [NORTH.shelf("N", [])]),
        NORTH.record("1", "b", [SOUTH.shelf("S", [])]),
        NORTH.record("1", "b", []),
    ];
    gateway.contribute(BY_KEY, sets.map(without_institution)).await.expect(200);
    assert_eq!(gateway.index().await, "a[1](N) b[1]");
}

#[tokio::test]
async fn a_record_joins_an_instance_whose_identifiers_are_retained() {
    let gateway = Gateway::start();
    let retaining = SOUTH
        .bare("s", "k")
        .with("processing.instance.retainExistingValues.forTheseProperties", ["identifiers"]);
    gateway.contribute(BY_KEY, [NORTH.bare("n", "k"), retaining]).await.expect(200);
    assert_eq!(gateway.index().await, "k[n s]");
}

#[tokio::test]
async fn holdings_that_are_taken_on_the_identifier_alone_draw_a_warning() {
    let mut gateway = Gateway::start();
    let (moving, dropping) = (NORTH.bare("n", "new"), NORTH.record("n", "new", []));
    let cases = [
        (without_institution(moving.clone()), "moved"),
        (without_institution(dropping), "deleted"),
        (without_institution(NORTH.record("n", "old", [])), ""),
        (without_institution(NORTH.record("n", "new", [NORTH.shelf("N", [])])), ""),
        (moving, ""),
    ];
    for (n, (sent, verb)) in cases.into_iter().enumerate() {
        gateway.switch_tenant(&format!("t{n}"));
        gateway.admit(NORTH).await;
        gateway
            .contribute(BY_KEY, [NORTH.record("n", "old", [NORTH.shelf("N", [])])])
            .await
            .expect(200);
        let reply = gateway.contribute(BY_KEY, [sent]).await.expect(200);
        assert_eq!(reply.warning_codes() == ["OWNER_ASSUMED"], !verb.is_empty(), "case {n}");
        assert!(reply.json["warnings"].to_string().contains(verb));
    }
}
