//! The authority controls the heading, and the feed what follows it.

use super::*;
use crate::{
    support::relay::{Treatment, answer},
    terminal::{Desk, lines},
};

/// `a` with these subjects, each with the natural id `n1` if it ends in `*`.
fn about(texts: &str) -> Value {
    let entry =
        |text: &str| subject(text.trim_end_matches('*'), text.ends_with('*').then_some("n1"));
    controlled("subjects", texts.split(", ").map(entry))
}

#[tokio::test]
async fn subdivisions_follow_the_feed_and_a_second_sending_writes_nothing() {
    let gateway = Gateway::start();
    add_authorities(&gateway).await;
    for (first, second, expected) in [
        ("Bees--Maps*", "Bees--Tables*", "Bees--Tables*"),
        ("Bees--Maps*", "Bees--Tables", "Bees--Tables*"),
        ("Bees--Maps*", "Beas--Tables*", "Bees--Tables*"),
        ("Bees--Maps*", "Bees and men", "Bees and men"),
        ("Bees--Maps*", "Bees--Tables, Bees--Maps", "Bees--Tables, Bees--Maps*"),
        (
            "Bees--Maps*, Bees--Law*",
            "Beas--Law*, Beas--Art*, Beas*",
            "Bees--Law*, Bees--Art*, Bees*",
        ),
        ("Honey", "BEES.*", "BEES.*"),
        ("BEES.*", "bees*", "BEES.*"),
        ("BEES.*", "Bees*", "Bees*"),
        ("Honey", "Beas*, Bees*", "Bees*"),
        ("Bees--Maps*, Bees*", "Bees*, Bees.", "Bees*, Bees.*"),
        ("Bees--Maps*", "Bees.*, Beas*", "Bees.*, Bees*"),
        ("BEES*", "Bees--Maps*, Beas--Maps*", "Bees--Maps*"),
        ("Bees--Law, Bees--Maps*", "Bees--Law, Bees--Law", "Bees--Law"),
    ] {
        gateway.put_all([bare("a"), about(first)]).await.expect(200);
        gateway.put(about(second)).await.expect(200);
        assert_eq!(subjects(&gateway, "a").await, expected, "{first} then {second}");
        let again = gateway.put(about(second)).await.expect(200);
        assert_eq!(
            (&again.json["unchanged"]["INSTANCE"], again.warning_codes().len()),
            (&json!(1), 0)
        );
    }
}

#[tokio::test]
async fn no_list_of_near_repeats_is_written_a_second_time() {
    const SETS: usize = 400;
    let gateway = Gateway::start();
    add_authorities(&gateway).await;
    let ants = json!({"naturalId": "n3", "source": "MARC", "topicalTerm": "Ants", "sftTopicalTerm": ["Emmets"]});
    gateway.insert(AUTHORITIES, ants).await;
    let texts = [
        "Bees",
        "Bees.",
        "BEES",
        "Beas",
        "Bees--Maps",
        "Beas--Maps",
        "Bees--Law",
        "Ants",
        "Emmets",
        "Emmets--Maps",
        "Ants--Maps",
    ];
    let ids = [Some("n1"), Some("n1"), Some("n3"), Some("n9"), None, None];
    let mut random = fastrand::Rng::with_seed(1);
    let mut any_set = |n| {
        let count = random.usize(1..=4);
        let entry = |_| subject(texts[random.usize(..texts.len())], ids[random.usize(..ids.len())]);
        controlled("subjects", (0..count).map(entry)).with("instance.hrid", format!("a{n}"))
    };
    gateway.put_all((0..SETS).map(&mut any_set)).await.expect(200);
    let sets = Vec::from_iter((0..SETS).map(any_set));
    let before = gateway.stored().await.instances;
    gateway.put_all(sets.clone()).await.expect(200);
    let first = gateway.stored().await.instances;
    gateway.put_all(sets.clone()).await.expect(200);
    let second = gateway.stored().await.instances;
    assert_eq!(second.len(), SETS);
    for set in &sets {
        let hrid = set["instance"]["hrid"].as_str().unwrap();
        let [before, first, second] =
            [&before, &first, &second].map(|all| all[hrid]["subjects"].to_string());
        assert_eq!(first, second, "{} over {before}", set["instance"]["subjects"]);
    }
}

#[tokio::test]
async fn the_reply_has_each_text_and_warns_once_of_one_that_is_unlike_its_authoritys() {
    let gateway = Gateway::start();
    add_authorities(&gateway).await;
    let first = gateway.put(about("Hornets--Maps*")).await.expect(200);
    assert_eq!(first.warning_codes(), ["HEADING_REPLACED"]);
    assert_eq!(gateway.put(about("Hornets--Maps*")).await.warning_codes(), [""; 0]);
    let event = &gateway.put(about("Beas--Law*")).await.json["authorityLinks"][0];
    assert_eq!(
        json!([event["action"], event["before"], event["after"], event["sent"]]),
        json!(["KEPT", "Bees--Maps", "Bees--Law", "Beas--Law"])
    );
    let refused = gateway.put(about("Bees--Art*").with("instance.title", Value::Null)).await;
    assert_eq!(actions(&refused.expect(207)), "FAILED 1");
}

#[tokio::test]
async fn a_heading_that_was_stored_wrong_is_corrected_however_it_is_named() {
    let gateway = Gateway::start();
    add_authorities(&gateway).await;
    let wrong = json!({"value": "Beas--Maps", "authorityId": FIRST});
    for entry in [wrong.clone(), subject("Beas--Maps", Some("n1")), subject("Bees--Maps", None)] {
        gateway.put(bare("a").with("instance.subjects", [wrong.clone()])).await.expect(200);
        assert_eq!(actions(&gateway.put(controlled("subjects", [entry])).await), "KEPT 1");
        assert_eq!(subjects(&gateway, "a").await, "Bees--Maps*");
    }
}

/// Each names the authority `x` in another way, under its first heading.
fn followers(id: &Value) -> Vec<Value> {
    let entries = [
        json!({"authorityKey": "x"}),
        json!({"authorityNaturalId": "loc1"}),
        json!({"authorityId": id}),
        json!({}),
    ];
    let set = |(entry, n): (Value, u8)| {
        controlled("subjects", [entry.with("value", "Hive Press Ltd--History")])
            .with("instance.hrid", format!("f{n}"))
    };
    entries.into_iter().zip(0..).map(set).collect()
}

#[tokio::test]
async fn other_instances_follow_a_local_authority_in_its_request_or_at_their_next_upsert() {
    let mut gateway = Gateway::start();
    for (tenant, heading) in
        [("together", "Apiary Books"), ("later", "Apiary Books"), ("shorter", "Hive Press")]
    {
        gateway.switch_tenant(tenant);
        let created = gateway.put(keeping([body("x", "Hive Press Ltd")])).await.expect(200);
        let sets = followers(&created.json["authorities"][0]["id"]);
        let linked = (0..4).map(|n| sets[0].clone().with("instance.hrid", format!("f{n}")));
        gateway.put_all(linked).await.expect(200);

        let renaming = keeping([body("x", heading)]);
        let all = Vec::from_iter(sets.iter().cloned().chain([renaming.clone()]));
        if tenant != "together" {
            gateway.put(renaming).await.expect(200);
        }
        gateway.put_all(if tenant == "together" { all.clone() } else { sets }).await.expect(200);
        for n in 0..4 {
            assert_eq!(subjects(&gateway, &format!("f{n}")).await, format!("{heading}--History*"));
        }
        assert_eq!(gateway.put_all(all).await.json["unchanged"]["INSTANCE"], 5);
    }
}

#[tokio::test]
async fn a_link_that_only_its_authority_can_vouch_for_outlives_an_outage() {
    let (gateway, relay) = Gateway::relayed(&["--storage-retry-time", "0"]).await;
    add_authorities(&gateway).await;
    gateway.put(about("Bees--Maps*")).await.expect(200);
    relay
        .follow(|call, _| if call.path == AUTHORITIES { answer(503, "") } else { Treatment::Pass });
    let reply = gateway.put_all([about("Bees--Tables"), bare("b")]).await.expect(207);
    assert_eq!(reply.counts()["INSTANCE UPDATE PENDING"], 1);
    gateway.put(about("Bees--Maps, Honey")).await.expect(200);
    assert_eq!(subjects(&gateway, "a").await, "Bees--Maps*, Honey");
}

#[test]
fn a_load_and_its_preview_see_the_authorities_of_earlier_batches() {
    let desk = Desk::new();
    let stating =
        |heading| bare("s").with("authorities", [body("x", heading).with("naturalId", "own7")]);
    let naming = controlled("subjects", [subject("Hive Pres", Some("OWN7"))]);
    desk.write("feed", lines([&stating("Hive"), &stating("Hive Press"), &naming]));
    for flags in ["--dry-run", "--dry-run --batch-size 1", "--batch-size 1"] {
        let result = desk.run(&format!("load feed --data data --json {flags}")).expect(0).json();
        let link = &result["authorityLinks"][0];
        assert_eq!(
            json!([link["action"], link["after"]]),
            json!(["LINKED", "Hive Press"]),
            "{flags}"
        );
    }
}
