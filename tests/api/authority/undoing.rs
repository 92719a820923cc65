//! Authorities and their links under `undo` and `--state`.

use serde_json::Value;

use super::*;
use crate::terminal::{Desk, lines, storage_of};

async fn linked(gateway: &Gateway) -> Vec<Value> {
    let rows = gateway.storage.get(&links_path(gateway).await.1).await.expect(200).json;
    rows["links"].as_array().unwrap().iter().map(|own| own["authorityId"].clone()).collect()
}

#[tokio::test]
async fn an_undo_puts_back_linked_headings_and_their_link_rows() {
    let gateway = Gateway::start();
    add_authorities(&gateway).await;
    gateway.put(controlled("subjects", [subject("Bees", Some("n1"))])).await.expect(200);
    link(&gateway, &[(FIRST, 12)]).await;
    let (before, target) = (gateway.stored().await.unstamped(), storage_of(&gateway));
    let deleting = deleting("a").with("delete.processing.instance.authorityControl", true);
    for wrong in [controlled("subjects", [subject("Wasps", Some("n2"))]), deleting] {
        let desk = Desk::with_feed([&wrong]);
        desk.run(&format!("load feed.jsonl --journal journal {target}")).expect(0);
        assert_ne!(gateway.stored().await.unstamped(), before);
        desk.run(&format!("undo journal {target}")).expect(0);
        assert_eq!(gateway.stored().await.unstamped(), before);
        assert_eq!(linked(&gateway).await, [FIRST]);
    }
}

#[tokio::test]
async fn an_undo_gives_a_local_authority_its_heading_back_and_leaves_a_new_one() {
    let gateway = Gateway::start();
    gateway.put(keeping([body("k1", "Harbour Board")])).await.expect(200);
    let target = storage_of(&gateway);
    let desk = Desk::with_feed([&keeping([body("k1", "Wrong"), body("k2", "Weir Trust")])]);
    desk.run(&format!("load feed.jsonl --journal journal {target}")).expect(0);
    desk.run(&format!("undo journal {target}")).expect(0).says("1 AUTHORITY_STAYS");
    assert_eq!(subjects(&gateway, "a").await, "Harbour Board*");
    let authorities = gateway.rows_up_to(AUTHORITIES, 10).await;
    let mut names =
        Vec::from_iter(authorities.iter().filter_map(|own| own["corporateName"].as_str()));
    names.sort_unstable();
    assert_eq!(names, ["Harbour Board", "Weir Trust"]);
}

#[tokio::test]
async fn a_state_sends_a_set_again_once_another_has_changed_its_authority() {
    let (gateway, desk) = (Gateway::start(), Desk::new());
    let load = |set: &Value| {
        desk.write("feed.jsonl", lines([set]));
        let target = storage_of(&gateway);
        desk.run(&format!("load feed.jsonl --state state --recheck 0 {target}")).expect(0)
    };
    let own = keeping([body("k1", "Harbour Board")]);
    load(&own);
    load(&own).says("1 remembered");
    load(&keeping([body("k1", "Port Trust")]).with("instance.hrid", "b"));
    load(&own).says("0 remembered");
    assert_eq!(gateway.rows_up_to(AUTHORITIES, 10).await[0]["corporateName"], "Harbour Board");
}
