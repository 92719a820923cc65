//! Logging in to FOLIO.

use serde_json::{Value, json};
use wiremock::ResponseTemplate;

use super::{Desk, Ran};
use crate::support::{
    Gateway,
    fixtures::*,
    relay::{Relay, Treatment, answer},
};

const LOGIN: &str = "/authn/login-with-expiry";
const PASSWORD: &str = "correct horse";

/// Plays Okapi with tokens that claim to live `max_age` seconds and are good for `uses` calls.
fn guard(relay: &Relay, max_age: u32, uses: u32) {
    let (mut issued, mut used) = (0, 0);
    relay.follow(move |call, _| {
        if call.path != LOGIN {
            used += 1;
            let token =
                call.headers.get("x-okapi-token").map_or("", |token| token.to_str().unwrap());
            let is_good = token.starts_with("secret-")
                && (used <= uses || token != format!("secret-{issued}"));
            return if is_good {
                Treatment::Pass
            } else {
                answer(401, &format!("Invalid token {token}"))
            };
        }
        let sent: Value = serde_json::from_slice(&call.body).unwrap();
        if sent != json!({"username": "loader", "password": PASSWORD}) {
            return answer(422, &format!("No match for {sent}"));
        }
        (issued, used) = (issued + 1, 0);
        let cookies = ResponseTemplate::new(201)
            .append_header("Set-Cookie", "folioRefreshToken=other; Max-Age=604800");
        Treatment::Answer(cookies.append_header(
            "Set-Cookie",
            format!("folioAccessToken=secret-{issued}; Max-Age={max_age}; Secure"),
        ))
    });
}

fn load(relay: &Relay, password: &str, more: &str) -> Ran {
    let desk = Desk::with_feed(&["a", "b", "c"].map(simple));
    let flags =
        format!("--storage-url {} --tenant test --username loader --batch-size 1", relay.address());
    desk.command(&format!("load feed.jsonl {flags} {more}"))
        .env("INVENTORY_GATEWAY_PASSWORD", password)
        .output()
        .unwrap()
        .into()
}

#[tokio::test]
async fn the_token_is_renewed_before_it_runs_out_and_when_it_is_refused() {
    let (_gateway, relay) = Gateway::relayed(&[]).await;
    for (max_age, uses, renews) in [(600, u32::MAX, false), (0, u32::MAX, true), (600, 2, true)] {
        guard(&relay, max_age, uses);
        load(&relay, PASSWORD, "").expect(0);
        assert_eq!(relay.take_calls().iter().filter(|call| call.path == LOGIN).count() > 1, renews);
    }
}

#[tokio::test]
async fn a_refused_login_or_token_stops_the_load_and_is_not_shown() {
    let (_gateway, relay) = Gateway::relayed(&[]).await;
    guard(&relay, 600, u32::MAX);
    assert!(
        !load(&relay, "wrong horse", "")
            .expect(2)
            .says("cannot log in as loader")
            .err
            .contains("horse")
    );

    let desk = Desk::with_feed(&[simple("a")]);
    let with_token = |token| {
        desk.run(&format!(
            "load feed.jsonl --storage-url {} --tenant test --token {token}",
            relay.address()
        ))
    };
    with_token("secret-0").expect(0);
    assert!(!with_token("expired-0").expect(2).says("401").err.contains("expired-0"));
}

#[tokio::test]
async fn a_consortiums_user_logs_in_at_one_tenant_and_loads_another() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    guard(&relay, 600, u32::MAX);
    load(&relay, PASSWORD, "--login-tenant central").expect(0);
    for call in relay.take_calls() {
        let tenant = if call.path == LOGIN { "central" } else { "test" };
        assert_eq!(call.headers["x-okapi-tenant"], tenant);
    }
    assert_eq!(gateway.stored().await.items.len(), 3);
}

#[tokio::test]
async fn a_403_is_tried_again_only_on_a_route_that_has_served_the_caller() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    let desk = Desk::with_feed(&["a", "b"].map(simple));
    let flags =
        format!("--storage-url {} --tenant test --batch-size 1 --concurrency 1", relay.address());
    for (hrid, code, items) in [("a-i", 2, 0), ("b-i", 0, 2)] {
        relay.once(
            move |call| call.records().iter().any(|record| record["hrid"] == hrid),
            |_, _| answer(403, "Access requires permission"),
        );
        desk.run(&format!("load feed.jsonl {flags} --token secret-0")).expect(code);
        assert_eq!(gateway.stored().await.items.len(), items);
    }
}
