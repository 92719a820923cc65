//! What a load asks of its target: rules, reference data and the release.

use reqwest::Method;
use serde_json::{Value, json};

use super::{Site, record::*};
use crate::{
    support::{
        Gateway,
        relay::{Treatment, answer},
    },
    terminal::{Desk, storage_of, through},
};

const RULES: &str = "/mapping-rules/marc-bib";

/// They take the title from 246.
fn odd_rules() -> Value {
    let kind = json!([{"conditions": [{"type": "set_instance_type_id", "parameter": {"unspecifiedInstanceTypeCode": "zzz"}}]}]);
    json!({"008": [{"target": "instanceTypeId", "subfield": [], "rules": kind}], "246": [{"target": "title", "subfield": ["a"], "rules": []}]})
}

fn two_titles() -> Marc {
    book("b1", "Tides").and("246 3_ $aEbb and flow")
}

#[tokio::test]
async fn the_tenants_rules_are_used_unless_a_file_is_given() {
    let site = Site::new();
    site.load(&[two_titles()], "--json").expect(0).says("the built-in rules");
    assert_eq!(site.instance("b1").await["title"], "Tides");

    site.gateway.storage.send(Method::PUT, RULES, &odd_rules()).await.expect(200);
    site.load(&[two_titles()], "--replace-unrelated").expect(0).never_says("built-in");
    assert_eq!(site.instance("b1").await["title"], "Ebb and flow");

    site.desk.write("rules.json", odd_rules().to_string().replace("246", "245"));
    site.load(&[two_titles()], "--rules rules.json --replace-unrelated").expect(0);
    assert_eq!(site.instance("b1").await["title"], "Tides");
}

#[tokio::test]
async fn pull_copies_the_rules() {
    let (folio, desk) = (Gateway::start(), Desk::new());
    let pull = format!("pull {} --data data", storage_of(&folio));
    desk.run(&pull).expect(0).says("has no rules");
    for rules in [json!({"245": []}), odd_rules()] {
        folio.storage.send(Method::PUT, RULES, &rules).await.expect(200);
        desk.run(&pull).expect(0).says("were copied too");
    }
    desk.write("in.mrc", two_titles().iso());
    desk.run(&format!("load in.mrc --data data --tenant {} --dry-run", folio.tenant))
        .expect(0)
        .says("Ebb and flow");
}

#[tokio::test]
async fn rules_or_tables_that_cannot_be_read_stop_the_load() {
    let ((gateway, relay), desk) = (Gateway::relayed(&[]).await, Desk::new());
    desk.write("in.mrc", two_titles().iso());
    for (path, said) in [(RULES, "--rules"), ("/identifier-types", "/identifier-types")] {
        relay.follow(move |call, _| {
            if call.path == path { answer(403, "Access denied") } else { Treatment::Pass }
        });
        desk.run(&format!(
            "load in.mrc --storage-url {} --tenant {}",
            relay.address(),
            gateway.tenant
        ))
        .expect(2)
        .says(said);
    }
    assert!(relay.take_writes().is_empty());
}

#[tokio::test]
async fn codes_are_looked_up_in_the_targets_tables() {
    let site = Site::new();
    let add = async |path, name, code| {
        site.gateway.insert(path, json!({"name": name, "code": code, "source": "local"})).await["id"].take()
    };
    let (text, editor) = (
        add("/instance-types", "text", "txt").await,
        add("/contributor-types", "Editor", "edt").await,
    );
    site.load(&[book("b1", "Tides").and("336 __ $btxt").and("700 1_ $aMarsh, Ida$4edt")], "")
        .expect(0);
    let instance = site.instance("b1").await;
    assert_eq!(
        [&instance["instanceTypeId"], &instance["contributors"][0]["contributorTypeId"]],
        [&text, &editor]
    );
}

#[tokio::test]
async fn properties_that_the_release_lacks_are_left_out() {
    for (release, has) in
        [("27", [false, false]), ("28", [true, false]), ("29", [true, true]), ("30", [true, true])]
    {
        let site = Site::of(Gateway::start_with(&["--release", release]));
        let records = [book("b1", "Tides").and("650 _0 $aTides").leader(5, "d")];
        site.load(&records, "").expect(0);
        let instance = site.instance("b1").await;
        assert_eq!([instance["dates"].is_object(), instance["deleted"] == true], has, "{release}");
        assert_eq!(instance["discoverySuppress"], true);
        site.load(&records, "").expect(0);
        assert_eq!(site.instance("b1").await, instance, "{release}");
    }
}

#[tokio::test]
async fn a_dry_run_and_a_second_load_send_no_write() {
    let ((gateway, relay), desk) = (Gateway::relayed(&[]).await, Desk::new());
    desk.write("in.mrc", two_titles().and("780 00 $tEbb").and("952 __ $aMAIN$oQA1$px$yBK").iso());
    let load = |flags| {
        desk.run(&format!(
            "load in.mrc --items koha --storage-url {} --tenant {} {flags}",
            relay.address(),
            gateway.tenant
        ))
        .expect(0)
    };
    let writes =
        ["--dry-run", "", ""].map(|flags| (load(flags), !relay.take_writes().is_empty()).1);
    assert_eq!(writes, [false, true, false]);
}

#[tokio::test]
async fn marc_goes_through_a_gateway_of_ours() {
    let site = Site::new();
    site.desk.write("in.mrc", two_titles().and("952 __ $aMAIN$oQA1$px$yBK").iso());
    site.desk
        .run(&format!("load in.mrc --items koha {}", through(&site.gateway)))
        .expect(0)
        .says("The gateway shows no mapping rules");
    assert_eq!(site.shelves().await, "b1(QA1(x))");
    site.gateway.storage.send(Method::PUT, RULES, &odd_rules()).await.expect(200);
    let both = format!("{} --storage-url {}", through(&site.gateway), site.gateway.storage.address);
    site.desk.run(&format!("load in.mrc --replace-unrelated {both}")).expect(0);
    assert_eq!(site.instance("b1").await["title"], "Ebb and flow");
}
