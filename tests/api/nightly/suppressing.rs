//! `--gone suppress`, and titles that come back.

use serde_json::{Value, json};

use super::{Site, gone};
use crate::support::{
    Gateway,
    fixtures::*,
    relay::{Call, Treatment},
};

const SUPPRESS: &str = "--gone suppress --max-gone 100% --json";
const INSTANCES: &str = "/instance-storage/instances";

async fn suppressed(site: &Site) -> String {
    let instances = site.gateway.stored().await.instances.into_iter();
    let hidden = instances.filter(|(_, own)| own["discoverySuppress"] == true);
    Vec::from_iter(hidden.map(|(hrid, _)| hrid)).join(" ")
}

#[tokio::test]
async fn a_title_is_hidden_while_it_is_gone_and_nothing_else_of_it_changes() {
    let site = Site::new();
    site.load(&["a", "b"].map(simple), "").expect(0);
    let before = site.gateway.stored().await;
    assert_eq!(gone(&site.load(&[simple("a")], SUPPRESS).expect(0)), "b SUPPRESSED");
    let mut hidden = site.gateway.stored().await;
    let ran = site.again("--gone suppress --max-gone 0 --json").expect(0);
    assert_eq!(gone(&ran), "b ALREADY_SUPPRESSED");
    assert_eq!(site.gateway.stored().await, hidden);
    let flag = &mut hidden.instances.get_mut("b").unwrap()["discoverySuppress"];
    assert_eq!(std::mem::replace(flag, json!(false)), true);
    assert_eq!(hidden.unstamped(), before.unstamped());

    site.load(&["a", "b"].map(simple), SUPPRESS).expect(0);
    assert_eq!(site.gateway.stored().await.unstamped(), before.unstamped());
}

#[tokio::test]
async fn a_comeback_lifts_our_suppression_and_not_that_of_staff_or_the_feed() {
    let retaining = json!({"instance": {"retainExistingValues": {"forOmittedProperties": true}}});
    for processing in [json!({}), retaining] {
        let site = Site::new();
        let own = |set: Value| set.with("processing", processing.clone());
        let by_feed = bare("feed").with("instance.discoverySuppress", true);
        let feed = [bare("a"), bare("ours"), bare("staff"), by_feed].map(own);
        site.load(&feed, "").expect(0);
        site.gateway.edit(INSTANCES, "staff", "discoverySuppress", true).await;
        let ran = site.load(&feed[..1], SUPPRESS).expect(0);
        assert_eq!(
            gone(&ran),
            "feed ALREADY_SUPPRESSED, ours SUPPRESSED, staff ALREADY_SUPPRESSED"
        );
        site.load(&feed, SUPPRESS).expect(0);
        assert_eq!(suppressed(&site).await, "feed staff");
    }
}

#[tokio::test]
async fn a_title_that_staff_have_deleted_is_not_made_again() {
    let site = Site::new();
    site.load(&["a", "b"].map(bare), "").expect(0);
    site.gateway.delete("b", json!({})).await.expect(200);
    assert_eq!(gone(&site.load(&[bare("a")], SUPPRESS).expect(0)), "b ALREADY_DELETED");
    assert_eq!(site.outline().await, "a");
}

#[tokio::test]
async fn a_suppression_whose_answer_was_lost_is_still_ours() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    let target = format!("--storage-url {} --tenant test --storage-retry-time 0", relay.address());
    let site = Site::on(gateway, |_| target.clone());
    site.load(&["a", "b"].map(bare), "").expect(0);
    let mut is_down = false;
    relay.follow(move |call: &Call, _| match (is_down, call.is_write()) {
        (true, _) => Treatment::Cut,
        (_, true) => {
            is_down = true;
            Treatment::LoseAnswer
        }
        _ => Treatment::Pass,
    });
    site.load(&[bare("a")], SUPPRESS).expect(2);
    relay.pass_all();
    site.again(SUPPRESS).expect(0);
    assert_eq!(suppressed(&site).await, "b");
    site.load(&["a", "b"].map(bare), SUPPRESS).expect(0);
    assert_eq!(suppressed(&site).await, "");
}
