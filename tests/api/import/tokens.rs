//! In whose name a worker calls storage.

use std::sync::{Arc, Mutex};

use reqwest::{Method, RequestBuilder};
use serde_json::{Value, json};
use wiremock::ResponseTemplate;

use super::site::*;
use crate::{
    project::{descriptor::needed_for, read},
    support::{
        Reply,
        fixtures::*,
        relay::{Call, Treatment, answer},
    },
};

fn token_of(call: &Call) -> Option<&str> {
    call.headers.get("x-okapi-token").map(|own| own.to_str().unwrap())
}

/// Plays Okapi. The token `secret-old` runs out at record 100.
fn guard(site: &Site) {
    site.relay.follow(|call, _| match token_of(call) {
        None => answer(400, "Token missing, access requires permission"),
        Some("secret-old") if names_from(call, 100) => answer(401, "Invalid token secret-old"),
        Some(_) => Treatment::Pass,
    });
}

async fn with_token(request: RequestBuilder, token: &str) {
    Reply::to(request.header("X-Okapi-Token", token)).await.expect(200);
}

async fn assert_no_secret(site: &Site) {
    let tables = "SELECT query_to_xml('TABLE ' || tablename, true, false, '')::text FROM pg_tables WHERE schemaname = current_schema()";
    let all = site.database.texts(tables).await.concat() + &site.process.log();
    assert!(
        all.contains("Nightly feed") && !all.contains("secret-") && !all.contains("horse"),
        "{all}"
    );
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_job_pauses_when_its_token_runs_out_and_goes_on_with_the_next() {
    let site = Site::start_with(&["--okapi"]).await;
    guard(&site);
    with_token(site.ordering("upload").body(file(numbered(150))), "secret-old").await;
    says(&site.job_that_is("PAUSED").await["message"], "The job needs a new token");
    // Okapi gives this route's token no permission on storage.
    with_token(site.to(Method::GET, &format!("channels/{CHANNEL}")), "secret-weak").await;
    with_token(site.ordering("resume-job"), "secret-new").await;
    assert_eq!(site.job_that_is("DONE").await["amountImported"], 150);
    assert!(!site.relay.take_calls().iter().any(|call| token_of(call) == Some("secret-weak")));
    assert_no_secret(&site).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn after_a_restart_any_request_with_a_token_on_any_replica_lets_the_job_go_on() {
    let mut site = Site::start_with(&["--okapi"]).await;
    site.hold_from(100);
    with_token(site.ordering("upload").body(file(numbered(150))), "secret-old").await;
    site.wait_for_amount(100).await;
    site.process.signal("KILL");
    guard(&site);
    site.restart();
    says(&site.job_that_is("PAUSED").await["message"], "lost in a restart");
    let other = site.replica();
    let recover = other.request(Method::POST, "/inventory-import/recover-interrupted-channels");
    with_token(recover.header("X-Okapi-Url", site.relay.address()), "secret-new").await;
    site.job_that_is("DONE").await;
    assert_eq!(site.stored().await.items.len(), 150);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_system_user_logs_in_and_a_wrong_password_is_tried_once() {
    let site = Site::start_with(&["--system-user", "importer"]).await;
    let (password, logins) = (Arc::new(Mutex::new("another")), Arc::new(Mutex::new(0)));
    let (wanted, counted) = (password.clone(), logins.clone());
    site.relay.follow(move |call, _| {
        if call.path != "/authn/login-with-expiry" {
            return if token_of(call) == Some("secret-system") {
                Treatment::Pass
            } else {
                answer(401, "Who?")
            };
        }
        *counted.lock().unwrap() += 1;
        let sent: Value = serde_json::from_slice(&call.body).unwrap();
        if sent != json!({"username": "importer", "password": *wanted.lock().unwrap()}) {
            return answer(422, &format!("No match for {sent}"));
        }
        Treatment::Answer(
            ResponseTemplate::new(201)
                .append_header("Set-Cookie", "folioAccessToken=secret-system; Max-Age=600"),
        )
    });
    with_token(site.ordering("upload").body(file(numbered(250))), "secret-caller").await;
    says(&site.job_that_is("PAUSED").await["message"], "POST /authn/login-with-expiry failed: 422");
    *password.lock().unwrap() = "correct horse";
    site.order("resume-job").await.expect(200);
    assert_eq!(site.job_that_is("DONE").await["amountImported"], 250);
    assert_eq!(*logins.lock().unwrap(), 2);
    assert_no_secret(&site).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn on_eureka_the_token_is_left_to_the_sidecar_whose_user_has_all_permissions() {
    let site = Site::start_with(&["--okapi", "--eureka"]).await;
    site.relay.play_empty_neighbours();
    let entries = [
        simple("a"),
        simple("b"),
        set("a", []),
        stating("c", "parentInstances", [provisional("d")]),
        deleting("b"),
    ];
    with_token(site.ordering("upload").body(file(entries)), "secret-caller").await;
    site.job_that_is("DONE").await;
    assert_eq!(site.stored().await.outline(), "a c d");
    let descriptor: Value = serde_json::from_str(&read("ModuleDescriptor.json")).unwrap();
    for call in site.relay.take_calls() {
        assert_eq!(token_of(&call), None);
        for permission in needed_for(&call) {
            says(&descriptor["metadata"]["user"]["permissions"], &format!("\"{permission}\""));
        }
    }
}
